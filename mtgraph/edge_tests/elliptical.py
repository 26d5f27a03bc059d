"""The t test of partial correlations from Tyler's shape matrix, for heavy-tailed rows.

That matrix depends only on each row's direction from the centre, so its distribution is the same
for every elliptical law. It varies as the covariance of N / (N + 2) times as many Gaussian rows.
"""

import numpy as np

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence
from mtgraph.edge_tests.tyler import tyler_shape
from mtgraph.samples.inverse import invert
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import scale_upper_triangle
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import counted, listed, quoted
from mtgraph.support.references import HETTMANSPERGER_RANDLES, TYLER
from mtgraph.support.spelling import typed

# With fewer spare rows the centre decides the estimate, and is not unique.
_LEAST_FREEDOM = 4
# If more distinct rows than this share gather at the centre, the matrix has flattened onto them.
_MOST_CENTRAL = 0.05


class Elliptical(EdgeTest):
    name = "elliptical"
    summary = "The t test from Tyler's shape matrix, for heavy tails and outlying rows"
    citation = (
        "the t test of the partial correlation from Tyler's (1987) shape matrix, with the centre "
        "of Hettmansperger and Randles (2002)"
    )
    references = (HETTMANSPERGER_RANDLES, TYLER)
    assumes = (
        "independent observations from an elliptical distribution: Gaussian but for the size of "
        "whole rows, as in the multivariate t"
    )
    caveat = (
        "For such data no edge means a zero partial correlation, which is less than conditional "
        "independence: the variables can still be large together."
    )
    gaussian = False
    tolerates = ("heavy-rows",)

    def evaluate(self, sample: Sample) -> Evidence:
        size = sample.size
        if size.degrees_of_freedom < _LEAST_FREEDOM:
            raise NotApplicableError(
                f"Too few observations: Tyler's matrix of {size.variables:,} variables needs at "
                f"least {size.variables + size.covariates + _LEAST_FREEDOM:,} rows here, and there "
                f"are {size.observations:,}. Use fewer variables."
            )
        if (shape := tyler_shape(sample)) is None:
            raise _diagnosis(sample)
        # A centre with k terms can land on k + 1 rows. Any further ones there are lost.
        central, fitted = sample.data[shape.central], size.covariates + 1
        lost = max(0, len(central) - fitted)
        if lost and len(np.unique(central, axis=0)) > fitted + _MOST_CENTRAL * size.observations:
            raise _diagnosis(sample)
        if size.degrees_of_freedom - lost < _LEAST_FREEDOM:
            raise _diagnosis(sample)
        scale_upper_triangle(shape.upper, 1 / np.sqrt(shape.upper.diagonal()))
        try:
            estimates = invert(shape.upper, None, sample.names).partial_correlations
        except InputError:
            raise _diagnosis(sample) from None
        efficiency = size.variables / (size.variables + 2)
        notice = (
            f"Set aside {counted(lost, 'row')} at the very centre, where there is no direction."
        )
        return Evidence.from_estimates(
            estimates,
            (size.degrees_of_freedom - lost) * efficiency,
            notices=[notice] if lost else [],
        )


def _diagnosis(sample: Sample) -> InputError:
    """Why there is no shape matrix. Collinear columns raise their own error here."""
    _ = sample.partial_correlations
    ties = np.array([np.unique(column, return_counts=True)[1].max() for column in sample.data.T])
    worst = [i for i in np.argsort(-ties, kind="stable").tolist() if ties[i] > len(sample.data) / 4]
    shares = (f"{quoted(sample.names[i])} ({ties[i] / len(sample.data):.0%})" for i in worst)
    cause = (
        f"Too many rows are tied at one value of {listed(shares, 5)}. Leave out such variables"
        if worst
        else "Too many rows are alike, or lie on one line or plane. Look for repeated rows and for "
        "values that were filled in or computed from others"
    )
    return NotApplicableError(
        f"The iteration for Tyler's matrix does not settle on these data. {cause}, or use "
        f"{typed('test', 'sandwich')}, which needs no iteration."
    )
