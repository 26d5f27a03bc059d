"""Choosing the curves that each column enters the regressions with.

Every curve costs a degree of freedom, so a tier of them enters if rows are plentiful, or if it
helps to explain the variables. A tier fades in through a ridge penalty. The estimates therefore
move smoothly with the data, as a jackknife needs.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from mtgraph_additive.arrays import Floats
from mtgraph_additive.means import Means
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

_Tiers = Callable[[Ranked], list[Floats]]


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
    tiers_of = _remembering(rows)
    columns = [Ranked.of(column) for each in (variables, *covariates) for column in each.T]
    lines = means.removed_from(np.stack([_unit_scores(column) for column in columns]))
    weights = _weights(columns, tiers_of, _StraightFit(lines, count, means))
    widths = np.array([1 + len(each) for each in weights])
    terms = np.empty((widths.sum(), rows))
    for column, line, chosen, end in zip(columns, lines, weights, np.cumsum(widths), strict=True):
        terms[end - len(chosen) - 1] = line
        if len(chosen):
            curves = np.vstack(tiers_of(column))[: len(chosen), column.codes]
            terms[end - len(chosen) : end] = means.removed_from(curves)
    penalties = np.concatenate([np.append(0, 1 / each - 1) for each in weights])
    return Basis(terms, widths[:count], penalties, means.room)


def _remembering(rows: int) -> _Tiers:
    @lru_cache(max(1, _REMEMBERED // rows))
    def tiers(counts: bytes) -> list[Floats]:
        return curve_tiers(np.frombuffer(counts, dtype=np.intp))

    return lambda column: tiers(column.counts.tobytes()) if len(column.counts) > 2 else []


def _unit_scores(column: Ranked) -> Floats:
    scores = normal_scores(column.counts)[column.codes]
    scores -= scores.mean()
    return np.asarray(scores / max(float(np.linalg.norm(scores)), RIDGE))


class _StraightFit:
    """Each variable's regression on the scores of all other columns."""

    def __init__(self, lines: Floats, variables: int, means: Means) -> None:
        root = np.linalg.inv(np.linalg.cholesky(lines @ lines.T + RIDGE * np.eye(len(lines))))
        self._means, self._orthonormal = means, root @ lines
        residuals = root[:, :variables].T @ self._orthonormal
        self._residuals = residuals / np.linalg.norm(root[:, :variables], axis=0)[:, None]
        self._squares = self._residuals**2
        self.degrees_of_freedom = float(
            means.room.sum() - np.vdot(self._orthonormal, self._orthonormal)
        )

    def surprises(self, column: Ranked, tiers: list[Floats], position: int) -> Floats:
        """For each tier, minus the log of a p-value for its explaining no other variable."""
        from scipy.special import chdtrc

        sizes = np.array([len(tier) for tier in tiers])
        starts = np.cumsum(sizes) - sizes
        curves = self._means.removed_from(np.vstack(tiers)[:, column.codes])
        spreads = np.add.reduceat(curves**2, starts)
        lengths = np.maximum(spreads.sum(axis=1, keepdims=True), RIDGE)
        overlaps = np.add.reduceat((curves @ self._orthonormal.T) ** 2, starts)
        room = np.maximum(lengths - overlaps.sum(axis=1, keepdims=True), RIDGE) / sizes[:, None]
        # Residuals that are large where the curves are would otherwise pass for a curve.
        unevenness = np.maximum(spreads @ self._squares.T * curves.shape[1] / lengths, 1)
        squares = np.add.reduceat((curves @ self._residuals.T) ** 2, starts)
        squares *= (self.degrees_of_freedom + 1) / (room * unevenness)
        squares = squares[:, np.arange(squares.shape[1]) != position]
        others = squares.shape[1]
        together = chdtrc(others * sizes, squares.sum(axis=1))
        alone = others * chdtrc(sizes, squares.max(axis=1))
        return np.asarray(-np.log(np.maximum(np.minimum(together, alone), 1e-300)))


def _weights(columns: list[Ranked], tiers_of: _Tiers, fit: _StraightFit) -> list[Floats]:
    """For each column, the weights in (0, 1] of its first so many curves."""
    sizes, needs = np.zeros((2, len(columns), TIERS))
    for position, column in enumerate(columns):
        if tiers := tiers_of(column):
            sizes[position, : len(tiers)] = [len(tier) for tier in tiers]
            needs[position, : len(tiers)] = fit.surprises(column, tiers, position)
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
