# Writes qgraph/: for each reference graph, one sample's correlations and EBICglasso's edges.
# Run in this folder. The stored files are from R 4.2.2, qgraph 1.9.3 and glasso 1.11.
set.seed(1)
observations <- 300
for (graph in c("alexithymia", "brain", "depression", "stocks")) {
  source <- sprintf("../../../tests/reference/graph_%s.csv", graph)
  precision <- as.matrix(read.csv(source, row.names = 1))
  noise <- matrix(rnorm(observations * nrow(precision)), observations)
  correlation <- round(cor(noise %*% chol(solve(precision))), 3)
  network <- qgraph::EBICglasso(correlation, observations)
  edges <- which(network != 0 & upper.tri(network), arr.ind = TRUE)
  save <- function(table, what) {
    path <- sprintf("qgraph/%s_%s.csv", graph, what)
    write.table(table, path, sep = ",", row.names = FALSE, col.names = FALSE)
  }
  save(correlation, "correlations")
  save(edges, "edges")
}
