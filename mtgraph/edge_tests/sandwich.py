"""The t test of the partial correlation, with a variance that is estimated from the rows.

With u and v two variables' residuals given all the others, scaled to unit length, a row's influence
on their partial correlation r is ψ = u v + r (u² + v²) / 2. With h the row's leverage,

    κ ∝ Σ (ψ / (1 - h))² / (1 - r²)²

is MacKinnon and White's HC3, scaled to be one on average for Gaussian rows. The test has
d / max(1, κ) degrees of freedom.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import fast_path
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices, all_pair_ends
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.progress import report_progress
from mtgraph.support.references import MACKINNON_WHITE

_LEAST_FREEDOM = 4
# A row with less than this left of its variance is fitted perfectly.
_FITTED = 1e-6
_BLOCK_CELLS, _CACHED_CELLS = 2**19, 2**15
# From so many variables on, the products take most of the time, and κ needs only four digits.
_SINGLE_PRECISION_FROM = 200


class Sandwich(EdgeTest):
    name = "sandwich"
    summary = "The linear partial correlation with robust standard errors, for any distribution"
    citation = (
        "the t test of the partial correlation, with the heteroscedasticity-consistent (HC3) "
        "variance of MacKinnon and White (1985)"
    )
    references = (MACKINNON_WHITE,)
    assumes = "independent observations, of any distribution with finite fourth moments"
    edge_meaning = (
        "An edge is a linear partial correlation among the variables as recorded. Where relations "
        "are curved, that can differ from conditional dependence."
    )
    gaussian = False
    tolerates = ("margins", "heavy-rows", "coarse-scales", "unlike-groups")
    on_ranks = False

    def evaluate(self, sample: Sample) -> Evidence:
        r, d = sample.partial_correlations, _freedom(sample.size)
        room = 1 - sample.leverages
        squares, cubes = _weighted_moments(sample, room)
        first, second = all_pair_ends(sample.variables)
        fourth = squares.diagonal()
        influence = (1 + r * r / 2) * squares[first, second] + r * (cubes + cubes.T)[first, second]
        influence += r * r / 4 * (fourth[first] + fourth[second])
        return _evidence(r, influence, d, room)

    @fast_path
    def evaluate_marginal(self, sample: Sample, first: Indices, second: Indices) -> Evidence:
        """For two columns x and y of unit length, ψ = x y - r (x² + y²) / 2."""
        d, room = _freedom(replace(sample.size, variables=2)), 1 - sample.leverages
        columns = np.ascontiguousarray(sample.adjusted(sample.data / sample.deviations).T)
        columns /= np.linalg.norm(columns, axis=1, keepdims=True)
        r, influence = sample.correlation[first, second], np.empty(len(first))
        step = 1 + _CACHED_CELLS // sample.observations
        for start in range(0, len(first), step):
            some = slice(start, start + step)
            x, y, own = columns[first[some]], columns[second[some]], r[some, None]
            y -= own * x
            # A row's leverage on x and on what x leaves of y, which needs no near cancellation.
            left = room - x * x - y * y / ((1 - own) * (1 + own))
            terms = (x * y + own / 2 * x * x) * ((1 - own) * (1 + own)) - own / 2 * y * y
            terms /= np.maximum(left, _FITTED)
            influence[some] = np.vecdot(terms, terms)
            report_progress("Testing each pair", min(some.stop, len(first)), len(first))
        return _evidence(r, influence, d, room)


def _freedom(size: Size) -> int:
    if (d := size.degrees_of_freedom) < _LEAST_FREEDOM:
        raise NotApplicableError(
            f"Too few observations: robust standard errors for {size.variables:,} variables "
            f"need at least {size.observations - d + _LEAST_FREEDOM:,} rows here, and there "
            f"are {size.observations:,}. Use fewer variables."
        )
    return d


def _evidence(r: Floats, influence: Floats, d: int, room: Floats) -> Evidence:
    """Run the test, from each pair's Σ (ψ / (1 - h))²."""
    # For Gaussian rows, each row's term has the mean 1 / ((d - 3) (d - 5)).
    expected = np.count_nonzero(room > _FITTED) / max(1, (d - 3) * (d - 5))
    inflation = influence / (expected * np.square((1 - r) * (1 + r)) + 1e-300)
    return Evidence.from_estimates(r, d / np.clip(inflation, 1, 1e6 * d))


def _weighted_moments(sample: Sample, room: Floats) -> tuple[Floats, Floats]:
    """Σ w u² v² and Σ w u³ v for all pairs, with w = 1 / (1 - h)², a block of rows at a time."""
    data, variables = sample.data, sample.variables
    deviations = np.ptp(data, axis=0)
    total = sample.size.effective_observations - 1
    # In units of each column's range, no product can overflow.
    precision = sample.precision * deviations * deviations[:, None] / total
    scales, means = np.sqrt(precision.diagonal()), data.mean(axis=0)
    slopes = precision / scales
    kind = np.float32 if variables >= _SINGLE_PRECISION_FROM else np.float64
    squares, cubes = np.zeros((2, variables, variables))
    rows = max(1024, _BLOCK_CELLS // variables)
    for start in range(0, len(data), rows):
        block = (data[start : start + rows] - means) / deviations
        residuals = block @ slopes
        left = room[start : start + rows] - np.einsum("ij,ij,j->i", block, residuals, scales)
        # Times the root of w, and of the rows, which keeps the numbers near one.
        factors = np.sqrt(total / np.maximum(left, _FITTED))[:, None]
        u: NDArray[Any] = np.multiply(residuals, factors, out=residuals).astype(kind, copy=False)
        square = u * u
        squares += square.T @ square
        cubes += np.multiply(square, u, out=square).T @ u
    return squares / total**2, cubes / total**2
