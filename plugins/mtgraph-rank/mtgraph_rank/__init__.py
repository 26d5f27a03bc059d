"""Two tests on the normal scores of each column's ranks: `normal-scores` and `rank-elliptical`."""

import numpy as np
from numpy.typing import NDArray

import mtgraph

_HEAVILY_TIED = 0.25


def normal_scores(data: NDArray[np.float64]) -> NDArray[np.float64]:
    """Van der Waerden's scores. Tied values share their mid-rank."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    return np.asarray(ndtri(rankdata(data, axis=0) / (len(data) + 1)))


class NormalScores(mtgraph.EdgeTest):
    name = "normal-scores"
    summary = "Partial correlations of the ranks' normal scores, for skewed and ordinal data"
    citation = "the t test of the partial correlation of van der Waerden's normal scores"
    assumes = (
        "independent observations that some increasing transformation of each variable would make "
        "multivariate Gaussian (the nonparanormal model)"
    )
    exact = False
    gaussian = False
    tolerates = ("margins",)

    def evaluate(self, sample: mtgraph.Sample) -> mtgraph.Evidence:
        scores = sample.transformed(normal_scores, covariates=True)
        evidence = mtgraph.get_test("partial-correlation").evaluate(scores)
        return mtgraph.Evidence(
            estimates=evidence.estimates,
            statistics=evidence.statistics,
            p_values=evidence.p_values,
            notices=_tie_notices(sample),
        )


class RankElliptical(mtgraph.EdgeTest):
    name = "rank-elliptical"
    summary = "The test elliptical on the ranks' normal scores, for skewed and heavy-tailed data"
    citation = (
        "the t test of the partial correlation from Tyler's (1987) shape matrix of van der "
        "Waerden's normal scores, with the centre of Hettmansperger and Randles (2002)"
    )
    references = mtgraph.get_test("elliptical").references
    assumes = (
        "independent observations that some increasing transformation of each variable would make "
        "elliptical: Gaussian but for the size of whole rows"
    )
    caveat = (
        "For such data no edge means a zero partial correlation of the scores, which is less than "
        "conditional independence."
    )
    gaussian = False
    tolerates = ("margins", "heavy-rows")

    def evaluate(self, sample: mtgraph.Sample) -> mtgraph.Evidence:
        scores = sample.transformed(normal_scores, covariates=True)
        inner = mtgraph.get_test("elliptical").evaluate(scores)
        assert isinstance(inner.degrees_of_freedom, float)
        notices = [*inner.notices, *_tie_notices(sample)]
        return mtgraph.Evidence.from_estimates(
            inner.estimates, inner.degrees_of_freedom, notices=notices
        )


def _tie_notices(sample: mtgraph.Sample) -> list[str]:
    # A value that fills a quarter of a sorted column appears at both ends of some such stretch.
    ordered = np.sort(sample.data, axis=0)
    stretch = max(2, int(_HEAVILY_TIED * sample.observations))
    coarse = np.count_nonzero((ordered[stretch:] == ordered[:-stretch]).any(axis=0))
    if not coarse:
        return []
    return [
        f"{coarse} of {sample.variables} variables have over a quarter of their values tied. "
        "Conditioning on a coarse scale removes only part of what it measures, so weak false "
        "edges can appear between its neighbours, especially in large samples."
    ]


@mtgraph.hookimpl
def mtgraph_edge_tests() -> list[type[mtgraph.EdgeTest]]:
    return [NormalScores, RankElliptical]
