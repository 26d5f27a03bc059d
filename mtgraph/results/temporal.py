"""The TemporalNetwork that `mtgraph.temporal` returns."""

from mtgraph.results.result import Graph


class TemporalNetwork(Graph):
    """The directed graph of whose last value predicts whom.

    `adjacency[i, j]` says that the past of i predicts j, and the diagonal is false. In the tables,
    `source` is the predictor. Each variable's relation to its own past is in `nodes`, untested.
    """
