"""The tests `debiased-lasso` and `rank-lasso`, for sparse graphs with few observations."""

import mtgraph
from mtgraph_highdim.debiased_lasso import DebiasedLasso
from mtgraph_highdim.rank_lasso import RankLasso

__all__ = ["DebiasedLasso", "RankLasso"]


@mtgraph.hookimpl
def mtgraph_edge_tests() -> list[type[mtgraph.EdgeTest]]:
    return [DebiasedLasso, RankLasso]
