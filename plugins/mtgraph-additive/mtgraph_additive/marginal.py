"""Many pairs at once, each given only covariates that have no curves: categories and subjects.

All pairs then share their leverages. With x and y two columns' adjusted scores at unit length, a
row's influence on atanh r is (x y - r (x² + y²) / 2) / (1 - r²).
"""

import numpy as np

import mtgraph
from mtgraph_additive.arrays import Floats, Indices
from mtgraph_additive.pairs import NOTHING_LEFT
from mtgraph_additive.splines import Ranked, normal_scores


def needs_curves(sample: mtgraph.Sample) -> bool:
    """Tell whether any covariate has more than two values."""
    terms = sample.covariate_values.values()
    return any(len(np.unique(column)) > 2 for term in terms for column in term.T)


def fit_without_curves(
    sample: mtgraph.Sample, first: Indices, second: Indices
) -> tuple[Floats, Floats]:
    """Give the correlation and the degrees of freedom of each of these pairs."""
    columns = map(Ranked.of, sample.recorded.T)
    x = sample.adjusted(np.column_stack([normal_scores(c.counts)[c.codes] for c in columns]))
    x /= np.linalg.norm(x, axis=0)
    r, room = (x.T @ x)[first, second], 1 - sample.leverages
    x /= np.sqrt(np.maximum(room, NOTHING_LEFT))[:, None]
    squares = x * x
    products, cubes = squares.T @ squares, (squares * x).T @ x
    influence = (1 + r * r / 2) * products[first, second]
    influence -= r * (cubes[first, second] + cubes[second, first])
    influence += r * r / 4 * (products.diagonal()[first] + products.diagonal()[second])
    dimensions, free_rows = room.sum(), max(np.count_nonzero(room > NOTHING_LEFT), 1)
    inflations = (
        influence / np.square((1 - r) * (1 + r)) * dimensions * (dimensions + 2) / free_rows
    )
    return r, max(dimensions - 1, 1) / np.maximum(inflations, 1)
