"""The test `polychoric`, for binary, ordinal, censored and mixed variables, and such scenarios."""

import mtgraph
from mtgraph_polychoric.polychoric import Polychoric
from mtgraph_polychoric.scenarios import Binary, Censored, Mixed, SkewedOrdinal

__all__ = ["Binary", "Censored", "Mixed", "Polychoric", "SkewedOrdinal"]


@mtgraph.hookimpl
def mtgraph_edge_tests() -> list[type[mtgraph.EdgeTest]]:
    """Register the test."""
    return [Polychoric]


@mtgraph.hookimpl
def mtgraph_scenarios() -> list[type[mtgraph.Scenario]]:
    """Register the kinds of data that it is for."""
    return [Binary, SkewedOrdinal, Censored, Mixed]
