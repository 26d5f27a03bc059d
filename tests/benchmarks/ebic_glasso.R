# qgraph's default network for each correlation matrix on standard input, one to a line.
# Prints the seconds of CPU that it took, and then 1 or 0 for each cell.
observations <- as.integer(commandArgs(TRUE)[1])
fit <- qgraph::EBICglasso
for (line in readLines(file("stdin"))) {
  cells <- scan(text = line, quiet = TRUE)
  correlation <- matrix(cells, sqrt(length(cells)))
  start <- proc.time()
  network <- suppressWarnings(suppressMessages(fit(correlation, observations)))
  cat(sum((proc.time() - start)[1:2]), as.integer(network != 0), "\n")
}
