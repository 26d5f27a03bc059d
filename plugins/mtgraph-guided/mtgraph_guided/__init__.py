"""The procedures `guided-holm` and `guided-bh`, which spend α where the data point to edges."""

import mtgraph
from mtgraph_guided.procedures import GuidedBH, GuidedHolm

__all__ = ["GuidedBH", "GuidedHolm"]


@mtgraph.hookimpl
def mtgraph_procedures() -> list[type[mtgraph.Procedure]]:
    return [GuidedHolm, GuidedBH]
