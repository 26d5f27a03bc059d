"""The test of each partial correlation among the latent Gaussian variables behind the columns."""

from collections.abc import Sequence

import numpy as np

import mtgraph
from mtgraph_polychoric.conditioning import Columns, columns_of
from mtgraph_polychoric.correlations import STRONGEST, LatentCorrelations, latent_correlations
from mtgraph_polychoric.margins import Floats
from mtgraph_polychoric.variance import partial_correlations

_FEWEST_DEGREES_OF_FREEDOM = 10
# The correlations are accurate to about this, so a smaller eigenvalue may as well be negative.
_SMALLEST_EIGENVALUE = 1e-6


class Polychoric(mtgraph.EdgeTest):
    """Tests the graph of latent Gaussian variables, of which each column is a rising function.

    Only the order of each column's values is used, so no column needs to be declared binary,
    ordinal, censored or continuous.
    """

    name = "polychoric"
    summary = "The graph of latent Gaussians behind binary, ordinal, censored and mixed variables"
    citation = (
        "the t test of the partial correlations of polychoric correlations (Olsson, 1979), "
        "estimated from the products of normal scores, with variances from each row's influence"
    )
    references = (
        "Olsson, U. (1979). Maximum likelihood estimation of the polychoric correlation "
        "coefficient. Psychometrika, 44(4), 443–460.",
    )
    assumes = (
        "independent observations in which each variable is a non-decreasing function of a latent "
        "variable, and the latent variables are multivariate Gaussian"
    )
    edge_meaning = (
        "An edge means that the latent variables behind two columns are dependent given all other "
        "latent variables. The recorded values can be dependent where there is no edge."
    )
    caveat = "Coarse or rare answers say little about their latent variables, which costs power."
    gaussian = False
    tolerates = ("margins", "coarse-scales", "censored-values")
    on_ranks = True
    latent = True

    def evaluate(self, sample: mtgraph.Sample) -> mtgraph.Evidence:
        """Test every pair, or decline if the latent correlations are not positive definite."""
        columns = columns_of(sample)
        _require_rows(sample, columns)
        latent = latent_correlations(columns.groups)
        _require_distinct(latent, columns.names, sample.lags)
        _require_positive_definite(latent, columns.names)
        estimates, variances = partial_correlations(columns.groups, latent, sample.variables)
        # The variance of atanh r, as a multiple of what the latent values themselves would give.
        rows = sum(len(group.codes) for group in columns.groups)
        inflation = np.maximum(1, rows * variances / (1 - estimates**2) ** 2)
        freedom = columns.degrees_of_freedom / inflation
        notices = [*_empty_cell_notices(latent, columns.names), *_uncertain_pair_notices(freedom)]
        return mtgraph.Evidence.from_estimates(estimates, freedom, notices=notices)


def _require_rows(sample: mtgraph.Sample, columns: Columns) -> None:
    if (lacking := _FEWEST_DEGREES_OF_FREEDOM - columns.degrees_of_freedom) > 0:
        raise mtgraph.NotApplicableError(
            f"Too few observations: 'polychoric' needs at least {sample.observations + lacking:,} "
            f"here, and there are {sample.observations:,}. Use fewer variables."
        )


def _require_distinct(latent: LatentCorrelations, names: Sequence[str], lags: int) -> None:
    if len(pairs := np.argwhere(np.isnan(latent.matrix))):
        first, second = pairs[0]
        raise mtgraph.NotApplicableError(
            f"'{names[first]}' and '{names[second]}' put the rows in nearly the same or opposite "
            f"order: their latent correlation is beyond ±{STRONGEST:.3f}. 'polychoric' cannot "
            "tell them apart, so leave one out."
            + (" For a series that follows its own lag, use its changes." if lags else "")
        )


def _require_positive_definite(latent: LatentCorrelations, names: Sequence[str]) -> None:
    """Pairs are estimated one by one. A repaired matrix would have no known error rates."""
    values, vectors = np.linalg.eigh(latent.matrix)
    if values[0] < _SMALLEST_EIGENVALUE:
        involved = ", ".join(f"'{names[each]}'" for each in np.argsort(-abs(vectors[:, 0]))[:3])
        raise mtgraph.NotApplicableError(
            "The latent correlations do not fit together: their matrix is not positive definite, "
            f"above all for {involved}. That happens with rare answers, few rows for so many "
            "variables, or a column that is derived from others. Leave out or combine such "
            f"variables, or test the values as recorded with {mtgraph.typed('test', 'sandwich')}."
        )


def _empty_cell_notices(latent: LatentCorrelations, names: Sequence[str]) -> list[str]:
    pairs = np.argwhere(np.triu(latent.unseen))
    if not len(pairs):
        return []
    first, second = pairs[0]
    others = f", and of {len(pairs) - 1:,} more of the pairs," if len(pairs) > 1 else ""
    return [
        f"The table of '{names[first]}' by '{names[second]}'{others} has an empty cell that would "
        "make the latent correlation 1 or -1. Up to half a row was counted there, so such "
        "estimates are rough."
    ]


def _uncertain_pair_notices(freedom: Floats) -> list[str]:
    if not (count := np.count_nonzero(freedom < 1)):
        return []
    return [
        f"The data say almost nothing about {count:,} of the {len(freedom):,} pairs, which have "
        "less than one degree of freedom, because the latent correlations are nearly singular. "
        "For intervals, leave out variables that have rare answers or are derived from others."
    ]
