"""The lasso's test on the normal scores of each column's ranks, for skewed data with few rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

import mtgraph
from mtgraph_highdim.debiased_lasso import DebiasedLasso
from mtgraph_highdim.scaled_lasso import Floats


@dataclass(frozen=True)
class RankLasso(DebiasedLasso):
    """`penalty` is in units of sqrt(2 log N / n). By default it is chosen from the data."""

    name = "rank-lasso"
    summary = "The lasso's test on the ranks' normal scores, for skewed data with few rows"
    citation = (
        "a bias-corrected correlation of scaled-lasso residuals, after Liu (2013), on van der "
        "Waerden's normal scores"
    )
    assumes = (
        "a sparse graph, and independent observations that some increasing transformation of each "
        "variable would make multivariate Gaussian"
    )
    gaussian = False
    tolerates = ("few-rows", "margins")
    former_options: ClassVar[Mapping[str, Any]] = {}

    tails: Literal["calibrated"] = field(default="calibrated", init=False)

    def evaluate(self, sample: mtgraph.Sample) -> mtgraph.Evidence:
        """Score the variables and the numeric covariates, adjust the scores, and test them."""
        return super().evaluate(sample.transformed(_normal_scores, covariates=True))


def _normal_scores(data: Floats) -> Floats:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    return np.asarray(ndtri(rankdata(data, axis=0) / (len(data) + 1)))
