# Writes the files in lavaan/: synthetic answers, and their correlations by lavaan's lavCor.
# Run `Rscript lavaan_reference.R` in this folder. The stored files are from R 4.2.2, lavaan 0.6-14.
library(lavaan)
set.seed(1)

latent <- function(rows, loadings) {
  common <- rnorm(rows)
  sapply(loadings, function(loading) loading * common + sqrt(1 - loading^2) * rnorm(rows))
}

store <- function(name, values, thresholds) {
  answers <- as.data.frame(mapply(findInterval, as.data.frame(values), thresholds))
  correlations <- lavCor(answers, ordered = names(answers))
  # Each pattern of answers once, with the number of rows that have it.
  patterns <- aggregate(list(count = rep(1, nrow(answers))), answers, sum)
  write.csv(patterns, sprintf("lavaan/%s_answers.csv", name), row.names = FALSE)
  write.csv(round(unclass(correlations), 7), sprintf("lavaan/%s_correlations.csv", name), row.names = FALSE)
}

store("ordinal", latent(2000, c(0.97, 0.95, -0.7, 0.5, 0.2)),
      list(c(-1.5, -0.5, 0.5, 1.5), c(0, 0.7, 1.4), c(-1, 0.3), c(-1.2, -0.6, 0.2), 0.4))
store("binary", latent(1000, c(0.99, 0.97, -0.8, 0.5, 0.2, 0)), list(0, 0.2, -0.8, 1.3, 0.5, -1.5))
store("empty_cell", latent(300, c(0.8, -0.8, 0.3)), list(1.2, 1.2, 0))
