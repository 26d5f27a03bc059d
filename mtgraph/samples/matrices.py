"""Checking numbers, names and symmetric matrices that come from outside."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, named, quoted


def default_names(variables: int) -> tuple[str, ...]:
    return tuple(f"V{number}" for number in range(1, variables + 1))


def checked_names(names: Iterable[object] | None, variables: int) -> tuple[str, ...]:
    given = default_names(variables) if names is None else tuple(map(str, names))
    if len(given) != variables:
        raise InputError(
            f"Got {counted(len(given), 'name')} for {counted(variables, 'column')}. "
            "Give one name for each."
        )
    if len(set(given)) < variables:
        repeated = [name for name, count in Counter(given).items() if count > 1]
        raise InputError(
            f"Duplicate names: more than one variable is called {named(repeated)}. "
            "Give each a name of its own."
        )
    return given


def as_numbers(data: ArrayLike, *, copy: bool) -> Floats:
    """A 2-D array of doubles, in which masked cells are NaN."""
    if np.ma.isMaskedArray(data):
        numbers = as_numbers(np.ma.getdata(data), copy=True)
        numbers[np.ma.getmaskarray(data)] = np.nan
        return numbers
    try:
        array = np.asarray(data)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"these are of type {array.dtype}")
        numbers = array.astype(np.float64, copy=copy)
    except (TypeError, ValueError) as error:
        raise InputError(f"Expected a table of real numbers: {error}.") from error
    if numbers.ndim != 2:
        raise InputError(
            f"Expected a 2-D table with a column for each variable; got shape {numbers.shape}."
        )
    return numbers


def require_square(matrix: Floats) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"The matrix must be square, but has {counted(len(matrix), 'row')} and "
            f"{counted(matrix.shape[1], 'column')}. Is it a table of observations?"
        )


def unit_diagonal(matrix: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Check a symmetric matrix; return it scaled to a unit diagonal, and the scales."""

    def entry(row: int, column: int) -> str:
        return f"({quoted(names[row])}, {quoted(names[column])}) is {matrix[row, column]:.10g}"

    if (bad := np.argwhere(~np.isfinite(matrix))).size:
        raise InputError(f"The matrix needs a finite number in every cell, but {entry(*bad[0])}.")
    if (flat := np.flatnonzero(matrix.diagonal() <= 0)).size:
        raise InputError(
            f"The matrix is not positive definite: its diagonal must be positive, but "
            f"{entry(flat[0], flat[0])}. Correct that entry, or leave out a constant variable."
        )
    scales = np.sqrt(matrix.diagonal())
    scaled = matrix / scales[:, None] / scales
    gaps = np.abs(scaled - scaled.T)
    if gaps.max() > 1e-6:
        row, column = divmod(int(np.argmax(gaps)), len(names))
        raise InputError(
            f"The matrix is not symmetric: {entry(row, column)} but {entry(column, row)}. "
            "Correct one of them."
        )
    scaled = (scaled + scaled.T) / 2
    np.fill_diagonal(scaled, 1.0)
    return scaled, scales
