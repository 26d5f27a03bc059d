"""The generalised covariance test on normal scores, with additive splines as the regressions."""

import math
from functools import partial

import numpy as np

import mtgraph
from mtgraph_additive.arrays import Indices, Mask
from mtgraph_additive.basis import choose_basis
from mtgraph_additive.marginal import fit_without_curves, needs_curves
from mtgraph_additive.means import Means
from mtgraph_additive.pairs import Basis, correlations_from, fit_pairs

_NAMES_SHOWN = 5


class Additive(mtgraph.EdgeTest):
    """Correlate what smooth curves in all other columns leave of a pair's normal scores."""

    name = "additive"
    summary = "Ranks, splines and a sandwich variance, for curved relations, skew and uneven spread"
    citation = (
        "a generalised covariance test (Shah & Peters, 2020) of normal scores, with additive "
        "natural cubic splines and the HC3 variance of MacKinnon and White (1985)"
    )
    references = (
        "MacKinnon, J. G., & White, H. (1985). Some heteroskedasticity-consistent covariance "
        "matrix estimators with improved finite sample properties. Journal of Econometrics, "
        "29(3), 305-325.",
        "Shah, R. D., & Peters, J. (2020). The hardness of conditional independence testing and "
        "the generalised covariance measure. The Annals of Statistics, 48(3), 1514-1538.",
    )
    assumes = (
        "independent observations, in which the effects of the other variables and covariates on "
        "a pair's normal scores add up, without interactions"
    )
    edge_meaning = (
        "An edge means that the normal scores of two variables are still correlated after curves "
        "in each of the other variables have been removed from both."
    )
    caveat = "A direct relation that rises and then falls can be missed."
    gaussian = False
    on_ranks = True
    tolerates = (
        "margins",
        "heavy-rows",
        "curved-relations",
        "curved-covariate",
        "coarse-scales",
        "unlike-groups",
    )

    def evaluate(self, sample: mtgraph.Sample) -> mtgraph.Evidence:
        """Test every pair, each with its own degrees of freedom."""
        fits = fit_pairs(_basis_of(sample))
        return mtgraph.Evidence.from_estimates(
            fits.correlations,
            np.maximum(fits.degrees_of_freedom, 1) / np.maximum(fits.inflations, 1),
            notices=_determined_notices(sample.names, fits.determined),
        )

    def evaluate_marginal(
        self, sample: mtgraph.Sample, first: Indices, second: Indices
    ) -> mtgraph.Evidence | None:
        """Test all pairs at once, unless each would choose its own curves in the covariates."""
        if needs_curves(sample):
            return None
        return mtgraph.Evidence.from_estimates(*fit_without_curves(sample, first, second))

    def cross_products(self, sample: mtgraph.Sample) -> mtgraph.CrossProducts:
        """The scores and curves that the whole sample chose, with their penalties."""
        basis = _basis_of(sample)
        estimates = partial(correlations_from, basis.widths, basis.penalties)
        return mtgraph.CrossProducts(basis.terms.T, estimates)


def _basis_of(sample: mtgraph.Sample) -> Basis:
    recorded = sample.recorded
    if sample.degrees_of_freedom < 1:
        _ = sample.precision  # declines, with the remedies that suit this sample
    return choose_basis(recorded, list(sample.covariate_values.values()), Means(sample))


def _determined_notices(names: tuple[str, ...], determined: Mask) -> list[str]:
    if not determined.any():
        return []
    positions = np.flatnonzero(determined.any(axis=1))
    lost, pairs = np.count_nonzero(determined | determined.T) // 2, math.comb(len(names), 2)
    shown = ", ".join(repr(names[position]) for position in positions[:_NAMES_SHOWN])
    more = f" and {len(positions) - _NAMES_SHOWN} more" if len(positions) > _NAMES_SHOWN else ""
    return [
        f"Curves in the other columns leave nothing of {shown}{more}, so no edge can be found in "
        f"{lost:,} of the {pairs:,} pairs. If a column is "
        "computed from another, as a logarithm or a square is, leave one of them out with "
        f"{mtgraph.typed('exclude')}."
    ]
