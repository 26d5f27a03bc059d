"""Naming the variables that determine one another."""

from collections.abc import Sequence

import numpy as np

from mtgraph.samples.compositions import ROWS_TO_JUDGE, constant_sum_text, sums_to_constant
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, redundancy
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# A variable whose residual standard deviation is under a millionth of its own is redundant. That
# catches totals stored in single precision, and passes Longley's data by eight orders of magnitude.
TOLERANCE = 1e-12
_MOST_SETS = 6


def dependence_error(
    root: Floats, names: Sequence[str], data: Floats | None = None, opening: str = ""
) -> InputError:
    """Describe the singular correlation matrix `root.T @ root`, where `root` is triangular."""
    if data is not None and sums_to_constant(data):
        return InputError(constant_sum_text(names))
    remaining = list(names)
    sentences: list[str] = []
    culprits: list[str] = []
    while len(culprits) < _MOST_SETS and (found := _dependent_set(root, not culprits)):
        culprit, others = found
        members = sorted(names.index(remaining[i]) for i in (culprit, *others))
        if data is not None and sums_to_constant(data[:ROWS_TO_JUDGE, members]):
            return InputError(constant_sum_text([names[i] for i in members]))
        sentences.append(_sentence(remaining[culprit], [remaining[i] for i in others]))
        culprits.append(remaining.pop(culprit))
        root = np.asarray(np.linalg.qr(np.delete(root, culprit, axis=1), mode="r"))
    which = "one" if len(culprits) == 1 else "one of each set"
    cause = " ".join(sentences)
    return redundancy(
        f"{opening}{cause} Leave {which} out, for example with {typed('exclude', culprits)}.",
        culprits,
        cause.removesuffix("."),
    )


def refuse_duplicates(upper: Floats, names: Sequence[str]) -> None:
    """The one dependence that can be told from chance when there are too few rows to invert."""
    first, second = np.nonzero(np.triu(np.abs(upper) > 1 - TOLERANCE / 2, 1))
    if first.size:
        copies = [names[i] for i in np.unique(second)]
        cause = _sentence(names[second[0]], [names[first[0]]])
        raise redundancy(
            f"{cause} Leave duplicates out, for example with {typed('exclude', copies[:50])}.",
            copies,
            cause.removesuffix("."),
        )


def _sentence(culprit: str, others: Sequence[str]) -> str:
    if len(others) == 1:
        return f"{quoted(culprit)} is a duplicate of {quoted(others[0])}, up to scale and shift."
    return f"{quoted(culprit)} is a linear combination of {named(others, 30)}."


def _dependent_set(root: Floats, known_singular: bool) -> tuple[int, Indices] | None:
    """One redundant column, and the columns that determine it."""
    from scipy.linalg import solve_triangular

    small = np.flatnonzero(root.diagonal() ** 2 < TOLERANCE)
    end = int(small[0]) if small.size else len(root)
    inverse = solve_triangular(root[:end, :end], np.eye(end))
    inflation = np.einsum("ij,ij->i", inverse, inverse)
    if small.size:
        weights = np.append(inverse @ root[:end, end], -1.0)
        residual, inflation = root[end, end] ** 2, np.append(inflation, 1.0)
        # A column belongs to the set if the fit is clearly worse without it.
        gains = weights**2 / inflation
        members = np.flatnonzero(gains >= min(max(10 * residual, TOLERANCE), gains[:-1].max()))
    elif known_singular or inflation.max() >= 1 / TOLERANCE:
        weights = inverse @ inverse[np.argmax(inflation)]
        gains = weights**2 / inflation
        members = np.flatnonzero(gains >= 0.9 * np.sort(gains)[-2])
    else:
        return None
    # A total has the largest standardised weight of its set; among equals, blame the last.
    sizes = np.abs(weights[members])
    culprit = int(members[sizes > 0.999 * sizes.max()][-1])
    return culprit, members[members != culprit]
