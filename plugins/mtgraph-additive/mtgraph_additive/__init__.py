"""The edge test `additive`, for curved relations, and the scenarios that show it at work."""

import mtgraph
from mtgraph_additive.edge_test import Additive
from mtgraph_additive.scenarios import Curved, CurvedCovariate, SkewedErrors, UnevenSpread

__all__ = ["Additive", "Curved", "CurvedCovariate", "SkewedErrors", "UnevenSpread"]


@mtgraph.hookimpl
def mtgraph_edge_tests() -> list[type[mtgraph.EdgeTest]]:
    """Offer the test to mtgraph."""
    return [Additive]


@mtgraph.hookimpl
def mtgraph_scenarios() -> list[type[mtgraph.Scenario]]:
    """Offer the scenarios to `simulate` and to the check of plugins."""
    return [Curved, SkewedErrors, UnevenSpread, CurvedCovariate]
