"""Recognising columns whose rows have a constant sum, such as proportions."""

from collections.abc import Sequence

import numpy as np

from mtgraph.samples.columns import Columns
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import named

# The sum's spread, against that of unrelated parts. Proportions rounded to 0.1% stay under it.
_CONSTANT = 0.03
# Fewer rows can sum alike by chance, and more than the second number add nothing.
_LEAST_ROWS, ROWS_TO_JUDGE = 5, 200


def sums_to_constant(parts: Floats) -> bool:
    """One of two such columns, or of a category's indicators, can simply be left out."""
    parts = parts[:ROWS_TO_JUDGE]
    parts = parts[np.isfinite(parts).all(axis=1)]
    if len(parts) < _LEAST_ROWS or parts.shape[1] < 3:
        return False
    units = (parts - parts[0]) / (np.ptp(parts, axis=0).max() or 1.0)
    # Against the third largest too, or a mirrored pair would hide what the other columns add.
    spreads = np.sort(units.var(axis=0))
    if not units.sum(axis=1).var() < min(_CONSTANT**2 * spreads.sum(), spreads[-3] / 10):
        return False
    return not ((parts == parts.min(axis=0)) | (parts == parts.max(axis=0))).all()


def parts_of_a_whole(columns: Columns) -> tuple[str, ...]:
    """Name the nodes and the other columns with which they have a constant sum, if any."""
    top, nodes = columns.values[:ROWS_TO_JUDGE], list(columns.nodes)
    if len(nodes) == top.shape[1]:
        return ()
    top, taken = top[np.isfinite(top[:, nodes]).all(axis=1)], set(nodes)
    others = [c for c in np.flatnonzero(np.isfinite(top).all(axis=0)).tolist() if c not in taken]
    if not others or len(top) <= len(others) + 8:
        guesses = [others, others[1:]]
    else:
        # The missing parts are those that the nodes' sum falls with, one for one.
        centred = top[:, others] - top[:, others].mean(axis=0)
        slopes = np.linalg.lstsq(centred, top[:, nodes].sum(axis=1), rcond=None)[0]
        guesses = [[c for c, slope in zip(others, slopes, strict=True) if abs(slope + 1) < 0.2]]
    wholes = (sorted([*nodes, *guess]) for guess in guesses if guess)
    found = next((whole for whole in wholes if sums_to_constant(top[:, whole])), [])
    return tuple(columns.names[column] for column in found)


def constant_sum_text(names: Sequence[str]) -> str:
    return (
        f"In every row, {named(names, 4)} have a constant sum, as proportions and centred "
        "log-ratios do. When one part rises the others must fall, which relates them all. No test "
        "here is valid for such data, with or without one of the parts. Use absolute amounts, or a "
        "method for compositional data."
    )
