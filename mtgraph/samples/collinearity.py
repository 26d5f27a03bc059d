"""Naming the variables that determine one another, or that have a constant sum."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mtgraph.samples.columns import Columns
from mtgraph.support.arrays import Floats, Indices, last_true
from mtgraph.support.errors import InputError, with_way_out
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# A variable whose residual standard deviation is under a millionth of its own is redundant. That
# catches totals stored in single precision, and passes Longley's data by eight orders of magnitude.
TOLERANCE = 1e-12
PERFECT = 1 - TOLERANCE / 2
"""A column that has this correlation with another is a copy of it."""
_MOST_SETS = 6
# Rounding leaves a missing dimension less than this eigenvalue, far below those of the others.
_EMPTY_DIMENSION, _LEAST_JUMP = 2e-3, 30
_MOST_FOR_A_RANK, _ROWS_FOR_A_RANK = 500, 2000

# The sum's spread, against that of unrelated parts. Proportions rounded to 0.1% stay under it.
_CONSTANT = 0.03
# Fewer rows can sum alike by chance, and more than the second number add nothing.
_LEAST_ROWS, ROWS_TO_JUDGE = 5, 200


def dependence_error(
    root: Floats, names: Sequence[str], data: Floats | None = None, opening: str = ""
) -> InputError:
    """Describe the singular correlation matrix `root.T @ root`, where `root` is triangular."""
    if data is not None and sums_to_constant(data):
        return InputError(constant_sum_text(names))
    if data is not None and (rank := low_rank(data)):
        return InputError(low_rank_text(names, rank))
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
    cause = " ".join(f"{sentence}." for sentence in sentences)
    return with_way_out(
        InputError(
            f"{opening}{cause} Leave {which} out, for example with {typed('exclude', culprits)}."
        ),
        {"exclude": culprits},
        ", and ".join(sentences),
    )


def refuse_duplicates(upper: Floats, names: Sequence[str]) -> None:
    """The one dependence that can be told from chance when there are too few rows to invert."""
    first, second = np.nonzero(np.triu(np.abs(upper) > PERFECT, 1))
    if first.size:
        copies = [names[i] for i in np.unique(second)]
        cause = _sentence(names[second[0]], [names[first[0]]])
        message = (
            f"{cause}. Leave duplicates out, for example with {typed('exclude', copies[:50])}."
        )
        raise with_way_out(InputError(message), {"exclude": copies}, cause)


def _sentence(culprit: str, others: Sequence[str]) -> str:
    if len(others) == 1:
        return f"{quoted(culprit)} is a duplicate of {quoted(others[0])}, up to scale and shift"
    return f"{quoted(culprit)} is a linear combination of {named(others, 30)}"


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
    if len(nodes) in (0, top.shape[1]):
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


def low_rank(values: Floats) -> int | None:
    """Give the columns' rank if they were projected on fewer dimensions, and else None.

    Totals and means make columns dependent too. But they involve few columns, or a few plain
    weights, or weights of one sign, and leaving them out restores the measurements.
    """
    values = values[:: 1 + len(values) // _ROWS_FOR_A_RANK]
    values, count = values[np.isfinite(values).all(axis=1)], values.shape[1]
    if (
        not 4 <= count <= min(_MOST_FOR_A_RANK, len(values) - 10)
        or not np.ptp(values, axis=0).all()
    ):
        return None
    from scipy.linalg import qr

    spans = np.ptp(values, axis=0)
    values = (values - values[0]) / spans
    squares, axes = np.linalg.eigh(np.corrcoef(values.T))
    jumps = (squares[:-1] < _EMPTY_DIMENSION) & (
        squares[1:] > _LEAST_JUMP * np.maximum(squares[:-1], TOLERANCE)
    )
    # An exact relation is judged apart from rough ones, which skewed columns can have by nature.
    exact = jumps & (squares[:-1] < TOLERANCE)
    jumps = exact if exact.any() else jumps
    if not (lacking := int(last_true(jumps[None])[0])):
        return None
    order = qr(axes[:, :lacking].T, mode="r", pivoting=True)[1]
    derived, others = order[:lacking], order[lacking:]
    weights = np.linalg.solve(axes[derived, :lacking].T, axes[others, :lacking].T)
    units = (values.std(axis=0) * spans)[others]
    arbitrary = [row for row in weights if _are_arbitrary(row, units)]
    return count - lacking if any(map(_have_both_signs, arbitrary)) else None


def _have_both_signs(weights: Floats) -> bool:
    """Beside the derived column's own 1. In a weighted total, one column stands against all."""
    signs = np.sign([1, *weights[np.abs(weights) > 0.01 * np.abs(weights).max()]])
    return bool((len(signs) - abs(signs.sum())) / 2 >= max(2, 0.2 * len(signs)))


def _are_arbitrary(weights: Floats, units: Floats) -> bool:
    """Whether nearly all columns have a weight, and the weights differ in any units."""
    used = np.abs(weights) > 0.01 * np.abs(weights).max()
    if used.sum() < max(3, 0.7 * len(weights)):
        return False
    sizes = (np.sort(np.log(np.abs(each[used]))) for each in (weights, weights / units))
    return all(
        np.count_nonzero(np.diff(each) > 0.02) >= min(6, max(2, used.sum() / 2)) for each in sizes
    )


def series_of_low_rank(columns: Columns) -> tuple[str, ...]:
    """Name a numbered series of columns that is of low rank, if only some of it are nodes."""
    if not 0 < len(columns.nodes) < len(columns.names) <= 2 * _MOST_FOR_A_RANK:
        return ()
    stems = [name.rstrip("0123456789") for name in columns.names]
    stem = Counter(stems[column] for column in columns.nodes).most_common(1)[0][0]
    series = [column for column, own in enumerate(stems) if own == stem]
    if set(series) <= set(columns.nodes):
        return ()
    top = columns.values[:: 1 + len(columns.values) // _ROWS_FOR_A_RANK, series]
    return tuple(columns.names[column] for column in series) if low_rank(top) else ()


def low_rank_text(names: Sequence[str], rank: int | None = None) -> str:
    """Say what it means that these columns are of low rank."""
    span = f"only {rank:,} dimensions" if rank else "fewer dimensions than their number"
    return (
        f"The {len(names):,} columns {named(names, 3)} span {span}, as after components were "
        "removed. That relates them all, even if some are left out. Give the data as they were "
        "before. If some are only scores computed from the rest, remove those from the file."
    )
