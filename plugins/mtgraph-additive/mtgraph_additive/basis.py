"""Choosing the curves that each column enters the regressions with.

Every curve costs a degree of freedom, so a tier of them enters if rows are plentiful, or if it
helps to explain the variables. A tier fades in through a ridge penalty. The estimates therefore
move smoothly with the data, as a jackknife needs.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

import mtgraph
from mtgraph_additive.arrays import Floats, Indices, slices
from mtgraph_additive.means import Means
from mtgraph_additive.memory import require_room_to_choose, require_room_to_fit
from mtgraph_additive.pairs import RIDGE, Basis
from mtgraph_additive.splines import TIERS, Ranked, curve_tiers, normal_scores

# The smoothest tier gets this share of the degrees of freedom without any sign that it is needed.
_FREE_SHARE = 0.1
# Curves never get more than this share, nor more than this number, which bounds the time.
_LARGEST_SHARE = 0.4
_MOST_CURVES = 600
# A tier starts to enter at the first of these p-values, and is in full at the second. A
# steeper fade inflates the jackknife's variance in small samples; a later one leaves curves in.
_FADE = (0.05, 0.0005)
_LEAST_WEIGHT = 1e-4
# The curves of this many values are kept, for other columns with the same pattern of ties.
_REMEMBERED = 2**18
# Columns are weighed a few at a time: enough for quick matrix products, and few enough for a cache.
_COLUMNS_AT_ONCE, _ROWS_AT_ONCE = 8, 2**15


class _Tiers(NamedTuple):
    curves: Floats
    """Shape (curves, values), the smoothest first."""
    sizes: list[int]


_Value = TypeVar("_Value")
_TiersOf = Callable[[Ranked], _Tiers]


def choose_basis(variables: Floats, covariates: Sequence[Floats], means: Means) -> Basis:
    """The scores of every column, and the curves in them that the sample needs and can afford.

    Parameters
    ----------
    variables : array of shape (n, N)
    covariates : arrays of shape (n, k)
        Numbers, or a category's indicators.
    means : Means
        What every term is freed of.
    """
    rows, count = variables.shape
    given = [column for each in (variables, *covariates) for column in each.T]
    require_room_to_choose(given, count)
    columns = [Ranked.of(column) for column in given]
    scores_of, tiers_of = _remembering(_unit_scores, rows), _remembering(_tiers, rows)
    lines = (scores_of(column)[column.codes] for column in columns)
    weights = _weights(columns, tiers_of, _StraightFit(np.stack([*lines]), count, means))
    widths = np.array([1 + len(each) for each in weights])
    require_room_to_fit(rows, count, int(widths.sum()))
    terms = np.empty((widths.sum(), rows))
    for column, own in zip(columns, np.split(terms, np.cumsum(widths)[:-1]), strict=True):
        own[0] = scores_of(column)[column.codes]
        if len(own) > 1:
            column.spread(tiers_of(column).curves[: len(own) - 1], out=own[1:])
        means.removed_from(own)
    penalties = np.concatenate([np.append(0, 1 / each - 1) for each in weights])
    return Basis(terms, widths[:count], penalties, means.room)


def _remembering(function: Callable[[Indices], _Value], rows: int) -> Callable[[Ranked], _Value]:
    @lru_cache(max(1, _REMEMBERED // rows))
    def of_counts(counts: bytes) -> _Value:
        return function(np.frombuffer(counts, dtype=np.intp))

    return lambda column: of_counts(column.counts.tobytes())


def _tiers(counts: Indices) -> _Tiers:
    found = curve_tiers(counts) if len(counts) > 2 else []
    return _Tiers(np.vstack([np.empty((0, len(counts))), *found]), [*map(len, found)])


def _unit_scores(counts: Indices) -> Floats:
    scores = normal_scores(counts)
    scores -= counts @ scores / counts.sum()
    return np.asarray(scores / max(float(np.sqrt(counts @ scores**2)), RIDGE))


class _StraightFit:
    """Each variable's regression on the scores of all other columns."""

    def __init__(self, lines: Floats, variables: int, means: Means) -> None:
        """The scores, of shape (columns, n), are overwritten."""
        means.removed_from(lines)
        root = np.linalg.inv(np.linalg.cholesky(lines @ lines.T + RIDGE * np.eye(len(lines))))
        self._means, self._orthonormal = means, root @ lines
        # The variables' residuals at unit length, as combinations of the orthonormal rows.
        self._residuals = root[:, :variables] / np.linalg.norm(root[:, :variables], axis=0)
        self._squares = np.matmul(self._residuals.T, self._orthonormal, out=lines[:variables])
        self._squares **= 2
        self.degrees_of_freedom = float(
            means.room.sum() - np.vdot(self._orthonormal, self._orthonormal)
        )

    def surprises(self, curves: Floats, sizes: Indices, owners: Indices) -> Floats:
        """For each tier, minus the log of a p-value for its explaining no other variable.

        The tiers have so many `curves` each, which are overwritten, and belong to those columns.
        """
        from scipy.special import chdtrc

        tiers = np.repeat(np.eye(len(sizes)), sizes, axis=1)
        overlaps = self._means.removed_from(curves) @ self._orthonormal.T
        spreads = tiers @ np.square(curves, out=curves)
        lengths = np.maximum(spreads.sum(axis=1), RIDGE)[:, None]
        room = lengths - tiers @ np.vecdot(overlaps, overlaps)[:, None]
        room = np.maximum(room, RIDGE) / sizes[:, None]
        # Residuals that are large where the curves are would otherwise pass for a curve.
        unevenness = np.maximum(spreads @ self._squares.T * curves.shape[1] / lengths, 1)
        squares = tiers @ (overlaps @ self._residuals) ** 2
        squares *= (self.degrees_of_freedom + 1) / (room * unevenness)
        is_other = np.arange(squares.shape[1]) != owners[:, None]
        squares, others = squares * is_other, is_other.sum(axis=1)
        together = chdtrc(others * sizes, squares.sum(axis=1))
        alone = others * chdtrc(sizes, squares.max(axis=1))
        return np.asarray(-np.log(np.maximum(np.minimum(together, alone), 1e-300)))


def _needs(columns: list[Ranked], tiers_of: _TiersOf, fit: _StraightFit) -> tuple[Floats, Floats]:
    """The sizes and the surprises of the tiers, each of shape (columns, TIERS)."""
    sizes, needs = np.zeros((2, len(columns), TIERS))
    rows, positions = len(columns[0].codes), range(len(columns))
    for some in slices(len(columns), min(_ROWS_AT_ONCE // rows, _COLUMNS_AT_ONCE)):
        tiers = [tiers_of(column) for column in columns[some]]
        ends = np.cumsum([len(each.curves) for each in tiers])
        curves = np.empty((ends[-1], rows))
        for position, own, end in zip(positions[some], tiers, ends, strict=True):
            sizes[position, : len(own.sizes)] = own.sizes
            columns[position].spread(own.curves, out=curves[end - len(own.curves) : end])
        owners, numbers = np.nonzero(sizes[some])
        owners += some.start
        counts = sizes[owners, numbers].astype(np.intp)
        needs[owners, numbers] = fit.surprises(curves, counts, owners)
        mtgraph.report_progress("Choosing curves", positions[some].stop, len(columns))
    return sizes, needs


def _weights(columns: list[Ranked], tiers_of: _TiersOf, fit: _StraightFit) -> list[Floats]:
    """For each column, the weights in (0, 1] of its first so many curves."""
    sizes, needs = _needs(columns, tiers_of, fit)
    # A finer tier brings the smoother ones with it.
    needs = np.maximum.accumulate(needs[:, ::-1], axis=1)[:, ::-1]
    start, full = -np.log(_FADE)
    needs = (needs - start) / (full - start)
    spare = max(fit.degrees_of_freedom, 0)
    free = min(1, _FREE_SHARE * spare / max(sizes[:, 0].sum(), 1))
    budget = min(_LARGEST_SHARE * spare, _MOST_CURVES)
    # No column gets finer curves while another lacks the smoothest ones that it needs.
    smoothest = _within(np.maximum(needs[:, 0], free), sizes[:, 0], budget)
    finer = _within(needs[:, 1:], sizes[:, 1:], budget - float(smoothest @ sizes[:, 0]))
    weights = np.column_stack([smoothest, finer])
    each_curve = map(np.repeat, weights, sizes.astype(np.intp))
    return [each[each > _LEAST_WEIGHT] for each in each_curve]


def _within(priorities: Floats, sizes: Floats, budget: float) -> Floats:
    """The priorities cut to [0, 1], all lowered alike until the curves fit the budget."""
    if np.vdot(weights := np.clip(priorities, 0, 1), sizes) <= budget:
        return weights
    shifts = np.unique(np.maximum(np.append(0, [priorities, priorities - 1]), 0))
    costs = [np.vdot(np.clip(priorities - shift, 0, 1), sizes) for shift in shifts]
    shift = float(np.interp(-budget, np.negative(costs), shifts))
    return np.asarray(np.clip(priorities - shift, 0, 1))
