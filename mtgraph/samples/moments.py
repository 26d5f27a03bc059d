"""From observations to their correlation matrix, accurately at any scale and shift."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from mtgraph.support.arrays import Floats, scale_upper_triangle
from mtgraph.support.errors import InputError, redundancy
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed

_BLOCK_CELLS = 2**19


class Moments(NamedTuple):
    upper: Floats
    """The correlation matrix. Only its diagonal and upper triangle mean anything."""
    deviations: Floats
    """Each variable's standard deviation."""


def moments_of(values: Floats, names: Sequence[str], covariates: int = 0) -> Moments:
    """Correlations of the columns of `values`; refuses constant and non-finite columns."""
    with np.errstate(all="ignore"):
        means = column_sums(values) / len(values)
        products = _centred_products(values, means)
        lengths = np.sqrt(products.diagonal())
        ordinary = (lengths > 1e-100) & (lengths < 1e100) & (lengths > 1e-7 * np.abs(means))
    units: Floats | float = 1.0
    if not ordinary.all():
        del products
        centred, units = standardised(values, names)
        products = _centred_products(centred, np.zeros(len(names)))
        lengths = np.sqrt(products.diagonal())
    scale_upper_triangle(products, 1 / lengths)
    np.fill_diagonal(products, 1.0)
    return Moments(products, lengths / np.sqrt(len(values) - 1 - covariates) * units)


def standardised(values: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """A copy with centred columns of mean square one, and the unit each was divided by."""
    highest, lowest = values.max(axis=0), values.min(axis=0)
    largest = np.maximum(np.abs(highest), np.abs(lowest))
    _refuse_non_finite(values, largest, names)
    # Powers of two rescale without rounding, and keep squares from overflowing.
    exponents = np.frexp(largest)[1]
    spread = np.ldexp(highest, -exponents) - np.ldexp(lowest, -exponents)
    if constant := list(compress(names, spread <= 4 * np.finfo(float).eps)):
        verb, pronoun = ("is", "it") if len(constant) == 1 else ("are", "them")
        raise redundancy(
            f"{named(constant)} {verb} constant, and so cannot be related to anything. "
            f"Leave {pronoun} out with {typed('exclude', constant[:50])}.",
            constant,
            "constant",
        )
    centred: Floats = np.ldexp(values, -exponents)
    centred -= centred[0].copy()
    centred -= centred.mean(axis=0)
    units = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))
    centred /= units
    return centred, np.ldexp(units, exponents)


def column_sums(values: Floats) -> Floats:
    """Through scipy's BLAS: numpy has its own, whose idle threads would slow the next call."""
    from scipy.linalg.blas import dgemv

    if not values.size or not values.flags.forc:
        with np.errstate(all="ignore"):
            return np.asarray(values.sum(axis=0))
    by_rows = values.flags.c_contiguous
    matrix = values.T if by_rows else values
    return np.asarray(dgemv(1.0, matrix, np.ones(len(values)), trans=not by_rows))


def _centred_products(values: Floats, means: Floats) -> Floats:
    """Centre a block of rows at a time, so that no second copy of the data is made."""
    from scipy.linalg.blas import dsyrk

    observations, variables = values.shape
    rows = min(observations, max(512, _BLOCK_CELLS // variables))
    by_rows = not values.flags.f_contiguous
    buffer = np.empty(rows * variables)
    products = np.zeros((variables, variables), order="F")
    for start in range(0, observations, rows):
        part = values[start : start + rows]
        block = buffer[: part.size].reshape(part.shape, order="C" if by_rows else "F")
        np.subtract(part, means, out=block)
        operand = block.T if by_rows else block
        products = dsyrk(1.0, operand, 1.0, products, trans=not by_rows, lower=1, overwrite_c=1)
    return products.T


def _refuse_non_finite(values: Floats, largest: Floats, names: Sequence[str]) -> None:
    bad = np.flatnonzero(~np.isfinite(largest))
    if not bad.size:
        return
    row = int(np.argmin(np.isfinite(values[:, bad[0]])))
    kind = "Missing" if np.isnan(values[row, bad[0]]) else "Infinite"
    raise InputError(
        f"{kind} values in {named(names[i] for i in bad.tolist())}, first in row {row + 1:,}. "
        "Correct them, or remove those rows or columns."
    )
