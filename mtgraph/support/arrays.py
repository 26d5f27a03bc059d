"""Array types, the one order in which pairs of variables are listed, and random streams."""

from functools import lru_cache
from math import isqrt
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def count_pairs(variables: int) -> int:
    return variables * (variables - 1) // 2


def count_variables(pairs: int) -> int:
    return (1 + isqrt(1 + 8 * pairs)) // 2


def last_true(passed: Mask) -> Indices:
    """For each row, the rank of its last true entry, counted from 1, or zero."""
    if not passed.shape[1]:
        return np.zeros(len(passed), dtype=np.intp)
    return np.asarray((passed.shape[1] - passed[:, ::-1].argmax(axis=1)) * passed.any(axis=1))


def upper_triangle(matrix: NDArray[Any]) -> NDArray[Any]:
    """One entry for each pair, in pair order: (0, 1), (0, 2), ..., (1, 2), ..."""
    return np.concatenate([row[start:] for start, row in enumerate(matrix, 1)])


def pair_ends(pairs: Indices, variables: int) -> tuple[Indices, Indices]:
    """The two variables of each numbered pair, without listing all pairs."""
    starts = _row_starts(variables)
    first = np.searchsorted(starts, pairs, side="right") - 1
    return first, pairs - starts[first] + first + 1


@lru_cache(maxsize=1)
def all_pair_ends(variables: int) -> tuple[Indices, Indices]:
    first, second = np.triu_indices(variables, 1)
    return read_only(first), read_only(second)


def pair_numbers(first: Indices | int, second: Indices | int, variables: int) -> Indices:
    low, high = np.minimum(first, second), np.maximum(first, second)
    return np.asarray(_row_starts(variables)[low] + high - low - 1)


def symmetric_matrix(values: Floats, diagonal: float = 0) -> Floats:
    """Turn the last axis, with an entry for each pair, into a symmetric matrix."""
    variables = count_variables(values.shape[-1])
    first, second = all_pair_ends(variables)
    matrix = np.full((*values.shape[:-1], variables, variables), float(diagonal))
    matrix[..., first, second] = matrix[..., second, first] = values
    return matrix


def scale_upper_triangle(matrix: Floats, factors: Floats) -> None:
    """Multiply entry (i, j) by factors i and j in place, in bands that stay in the cache."""
    for start in range(0, len(matrix), 32):
        band = matrix[start : start + 32, start:]
        band *= factors[start : start + 32, None]
        band *= factors[start:]


@lru_cache(maxsize=8)
def _row_starts(variables: int) -> Indices:
    rows = np.arange(variables - 1)
    return read_only(rows * (2 * variables - rows - 1) // 2)


def generator_for(seed: int, *stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
