"""The guided procedures, which spend α where the data point to edges."""

import mtgraph
from mtgraph_guided.procedures import GuidedBH, GuidedExact, GuidedHolm

__all__ = ["GuidedBH", "GuidedExact", "GuidedHolm"]


@mtgraph.hookimpl
def mtgraph_procedures() -> list[type[mtgraph.Procedure]]:
    return [GuidedExact, GuidedHolm, GuidedBH]
