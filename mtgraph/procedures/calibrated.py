"""Benjamini and Hochberg's procedure, calibrated as by Fithian and Lei (2022).

Given all other covariances, a missing edge's p-value is uniform, and fixes every other one. So its
share of the false discovery rate can be computed, and it is kept only if that is at most α / M.

With q the Benjamini-Hochberg adjusted p-values, c the observed one of pair h, and R̂ the size of
{h} ∪ {pairs with q ≤ γ α}, the share is the mean of 1{q_h ≤ c} / R̂ over h's uniform p-value.

The integrand is a step function. It is bounded from both sides on cells of p-values, and the cells
are split until the bounds agree on the decision. If they never do, the pair is refused.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mtgraph.core.compatibility import is_on_all_pairs
from mtgraph.core.distribution import exact_critical_correlation, exact_p_value
from mtgraph.core.evidence import Evidence
from mtgraph.core.procedure import Procedure
from mtgraph.support.arrays import (
    Floats,
    Indices,
    Mask,
    count_variables,
    last_true,
    pair_ends,
    pair_numbers,
    symmetric_matrix,
)
from mtgraph.support.errors import NotApplicableError, checked_count
from mtgraph.support.progress import report_notice, report_progress
from mtgraph.support.prose import counted
from mtgraph.support.references import FITHIAN_LEI

# Refusing a pair never harms the proof, and beyond this many α almost none would be kept.
_FARTHEST = 4

GAMMA = 0.9
# P-values under this share of α / M are not looked at, and count in full against the pair.
_UNSEEN = 1e-4
_MOST_CELLS = 600
# Levels are widened by this much toward the safe side, for the table of critical values.
_SLACK = 1e-5
# Screening pays from this many pairs on. It follows so many variables' rows pair by pair.
_MANY_PAIRS, _LOUD_VARIABLES = 1500, 12
_MOST_AT_ONCE = 2**20


class CalibratedBH(Procedure):
    """`seed` is for the pruning, which is rarely needed."""

    name = "calibrated-bh"
    summary = "Benjamini-Hochberg's power, with a proof of the false discovery rate"
    citation = (
        "the Benjamini-Hochberg procedure, conditionally calibrated as by Fithian and Lei (2022)"
    )
    references = (FITHIAN_LEI,)
    controls = "fdr"
    accepts = ()

    def __init__(self, seed: int = 0) -> None:
        self.seed = checked_count(seed, "seed", 0)

    def decide(self, evidence: Evidence, alpha: float) -> Mask:
        from scipy.special import digamma

        family = self._family(evidence)
        strongest, q_values = family.q_values(min(_FARTHEST * alpha, 1.0))
        # Benjamini and Yekutieli's selections pass whatever the dependence.
        kept = q_values <= alpha / (digamma(len(evidence) + 1) + np.euler_gamma)
        open_ranks = np.flatnonzero(~kept)
        for done, rank in enumerate(open_ranks.tolist(), 1):
            kept[rank] = family.share_is_small(strongest[rank], q_values[rank], alpha)
            report_progress("Calibrating", done, len(open_ranks))
        expected = np.count_nonzero(q_values <= GAMMA * alpha) + (q_values > GAMMA * alpha)
        selected = np.zeros(len(evidence), dtype=np.bool_)
        selected[strongest[kept][self._survivors(expected[kept])]] = True
        return selected

    def _family(self, evidence: Evidence) -> Family:
        freedom = evidence.degrees_of_freedom
        if freedom is not None and not np.ndim(freedom) and is_on_all_pairs(evidence):
            family = Family(evidence.estimates, float(freedom))
            if family.is_positive_definite():
                return family
        read = evidence.sample and evidence.sample.provenance
        if read and (read.categories or read.blocks or read.analysis.marginal):
            _ = evidence.correlation  # declines and names the cause, if that leaves no one matrix
        raise NotApplicableError(
            f"'{self.name}' needs partial correlations from one matrix, with one stated number of "
            "degrees of freedom, as neyman and elliptical give for all pairs of one group, without "
            "clusters or imputation. Here, use benjamini-hochberg or benjamini-yekutieli."
        )

    def _survivors(self, expected: Indices) -> Mask:
        """The shares were computed for `expected` selections. If there are fewer, some must go."""
        if (expected <= len(expected)).all():
            return np.ones(len(expected), dtype=np.bool_)
        draws: Floats = np.random.default_rng(self.seed).random(len(expected)) * expected
        sizes = np.arange(1, len(draws) + 1)
        survivors = draws <= sizes[np.sort(draws) <= sizes].max(initial=0)
        report_notice(
            f"'{self.name}' had to prune at random, which removed {np.sum(~survivors):,} of "
            f"{counted(len(expected), 'edge')}. The guarantee includes that step, for a seed that "
            f"was not chosen for its result ({self.seed})."
        )
        return np.asarray(survivors)


class Path(NamedTuple):
    """How partial correlations move with one pair's, r.

    (1 - r²) times an entry of the precision matrix is a quadratic in r. Arrays of shape (3, ...)
    hold its coefficients from the constant up.
    """

    entries: Floats
    diagonal: Floats
    first: Indices
    second: Indices

    def sizes(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """For r in each range, the least and the most that each |partial correlation| can be."""
        low, high = _range_of(self.entries, starts, ends)
        least, most = np.maximum(np.maximum(low, -high), 0), np.maximum(high, -low)
        smallest, largest = (
            1 / np.sqrt(np.maximum(each, 1e-100)) for each in _range_of(self.diagonal, starts, ends)
        )
        for size, scales in ((least, largest), (most, smallest)):
            size *= scales.take(self.first, axis=1)
            size *= scales.take(self.second, axis=1)
        return least, most


def _range_of(quadratics: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """A quadratic leaves its chord by at most a quarter of its curvature times the width²."""
    at_start, at_end = (np.vander(r, 3, increasing=True) @ quadratics for r in (starts, ends))
    bow = np.multiply.outer((ends - starts) ** 2 / 4, np.abs(quadratics[2]))
    return np.minimum(at_start, at_end) - bow, np.maximum(at_start, at_end) + bow


class Family:
    """All partial correlations of one matrix."""

    def __init__(self, estimates: Floats, freedom: float) -> None:
        self._estimates, self._freedom, self._pairs = estimates, freedom, len(estimates)
        self._variables = count_variables(self._pairs)
        self._precision = symmetric_matrix(-estimates)
        np.fill_diagonal(self._precision, 1.0)
        self._order = np.argsort(-np.abs(estimates), kind="stable")
        self._negated_sizes = -np.abs(estimates[self._order])

    def is_positive_definite(self) -> bool:
        from scipy.linalg.lapack import dpotrf

        return not dpotrf(self._precision)[1]

    def q_values(self, most: float) -> tuple[Indices, Floats]:
        """The pairs whose q is at most `most`, strongest first, and those values."""
        critical = exact_critical_correlation(most, self._freedom) * (1 - 1e-9)
        sizes = -self._negated_sizes[: self._at_least(float(critical))]
        ratios = exact_p_value(sizes, self._freedom) * self._pairs / np.arange(1, len(sizes) + 1)
        q = np.minimum.accumulate(ratios[::-1])[::-1]
        return self._order[: len(q)][q <= most], q[q <= most]

    def path(self, pair: int, among: Indices) -> Path:
        """Only the pair's own 2 × 2 block changes, and only in its two eigenvalues."""
        r0, (together, apart) = self._estimates[pair], self._directions(pair)
        # (1 - r²) times 1, and times the changes (1 - r0²) / (1 ± r) - (1 ∓ r0) of the eigenvalues.
        keep = 1 - r0 * r0
        mixing = np.array(
            [[1, keep - (1 - r0), keep - (1 + r0)], [0, -keep, keep], [-1, 1 - r0, 1 + r0]]
        )
        first, second = pair_ends(among, self._variables)
        parts = (
            -self._estimates[among],
            together[first] * together[second],
            apart[first] * apart[second],
        )
        diagonal = np.ones(self._variables), together**2, apart**2
        return Path(mixing @ np.array(parts), mixing @ np.array(diagonal), first, second)

    def share_is_small(self, pair: int, q: float, alpha: float) -> bool:
        allowed = alpha / self._pairs
        unseen = _UNSEEN * allowed
        others = self._contenders(pair, max(q, GAMMA * alpha), unseen)
        top = min(q * (len(others) + 1) / self._pairs, 1.0)
        if top <= allowed:
            return True
        path = self.path(pair, others)
        ranks = np.arange(1, len(others) + 2) / self._pairs
        lines = [
            self._critical(level * ranks * slack)
            for level in (q, GAMMA * alpha)
            for slack in (1 + _SLACK, 1 - _SLACK)
        ]
        edges = np.append(np.maximum(top / np.array([1, 2, 6, 30, 300]), unseen), unseen)
        cells = np.array([np.tile(edges[1:], 2), np.tile(edges[:-1], 2), np.repeat([-1, 1], 5)])
        step, seen = max(1, _MOST_AT_ONCE // len(ranks)), 0
        kept = np.empty((5, 0))
        while seen < _MOST_CELLS:
            parts = (cells[:, start : start + step] for start in range(0, cells.shape[1], step))
            bounds = np.hstack([self._bounds(path, part, q, lines) for part in parts])
            kept, seen = np.hstack([kept, np.vstack([cells, bounds])]), seen + cells.shape[1]
            least, most = kept[3].sum(), kept[4].sum() + unseen
            gaps = kept[4] - kept[3]
            if most <= allowed or least > allowed or not gaps.any():
                return bool(most <= allowed)
            vague = gaps >= gaps.max() / 4
            (low, high, sign), kept = kept[:3, vague], kept[:, ~vague]
            cuts = low * (high / low) ** np.linspace(0, 1, 4)[:, None]
            cells = np.array([cuts[:-1].ravel(), cuts[1:].ravel(), np.tile(sign, 3)])
        return False

    def _bounds(self, path: Path, cells: Floats, q: float, lines: list[Floats]) -> Floats:
        """The least and the most that cells (low p, high p, sign of r) add to the share."""
        low, high, sign = cells
        weakest, strongest = self._critical(high * (1 + _SLACK)), self._critical(low * (1 - _SLACK))
        least, most = (
            np.sort(each, axis=1)[:, ::-1] for each in path.sizes(sign * weakest, sign * strongest)
        )
        easy_q, hard_q, easy_gamma, hard_gamma = lines

        def added(others: Floats, line: Floats, expected: Indices) -> Floats:
            # q_h ≤ c just when p_h ≤ c / M times the count that h would get if it were certain.
            reach = q * (1 + last_true(others >= line[1:])) / self._pairs
            return np.asarray((np.clip(reach, low, high) - low) / 2 / expected)

        return np.array(
            [
                added(least, hard_q, _expected(most, strongest, easy_gamma)),
                added(most, easy_q, _expected(least, weakest, hard_gamma)),
            ]
        )

    def _contenders(self, pair: int, level: float, unseen: float) -> Indices:
        """The other pairs that Benjamini-Hochberg at `level` could select anywhere on the path."""
        r0, reach = (
            self._estimates[pair],
            float(self._critical(np.array([unseen * (1 - _SLACK)]))[0]),
        )
        if self._pairs < _MANY_PAIRS or reach > 0.999:
            return np.delete(np.arange(self._pairs), pair)
        eigenvalues = (1 - r0 * r0) / (1 + np.array([[-reach, reach]]) * [[1], [-1]])
        changes = np.abs(eigenvalues - [[1 - r0], [1 + r0]]).max(axis=1)
        # An entry (k, l) moves by at most sqrt(moves[k] moves[l]).
        moves = changes @ self._directions(pair) ** 2
        by_move = np.argsort(-moves)
        loud, quiet = by_move[:_LOUD_VARIABLES], moves[by_move[_LOUD_VARIABLES]]
        one, other = np.broadcast_arrays(loud[:, None], np.arange(self._variables))
        rows = np.unique(pair_numbers(one[one != other], other[one != other], self._variables))
        cuts = np.linspace(-reach, reach, 7)
        peaks = self.path(pair, rows).sizes(cuts[:-1], cuts[1:])[1].max(axis=0)
        count = self._pairs
        while True:
            critical = float(
                self._critical(np.array([level * count / self._pairs * (1 + _SLACK)]))[0]
            )
            leading = self._at_least(critical * (1 - quiet) - quiet)
            if (fewer := leading + int(np.count_nonzero(peaks >= critical)) + 1) >= 0.98 * count:
                break
            count = fewer
        found = np.union1d(self._order[:leading], rows[peaks >= critical])
        return np.asarray(found[found != pair])

    def _directions(self, pair: int) -> Floats:
        """How the block's two eigenvectors, (1, 1) and (1, -1), reach into every variable."""
        (i,), (j,) = pair_ends(np.array([pair]), self._variables)
        one, other, r0 = self._precision[i], self._precision[j], self._estimates[pair]
        return np.asarray(
            np.array([(one + other) / (1 - r0), (one - other) / (1 + r0)]) / np.sqrt(2)
        )

    def _at_least(self, size: float) -> int:
        return int(np.searchsorted(self._negated_sizes, -size, side="right"))

    def _critical(self, levels: Floats) -> Floats:
        levels = np.maximum(levels, 1e-300)
        logs, z = _critical_table(self._freedom, int(np.log(levels.min())) // 40)
        return np.asarray(np.tanh(np.interp(np.log(levels), logs, z)))


@lru_cache(maxsize=4)
def _critical_table(freedom: float, depth: int) -> tuple[Floats, Floats]:
    """Fisher's z of the critical correlation, against the level's logarithm from 40 `depth` up."""
    from scipy.special import stdtrit

    # The curve bends most near a level of one.
    logs = 40 * min(depth, -1) * np.linspace(1, 0, 6000) ** 2
    t = -stdtrit(freedom, np.exp(logs) / 2)
    # Far beyond where r rounds to 1, scipy gives up.
    return logs, np.arcsinh(np.where(np.isfinite(t), t, 1e150) / np.sqrt(freedom))


def _expected(others: Floats, own: Floats, line: Floats) -> Indices:
    """R̂, from the other pairs' sizes in falling order and the pair's own."""
    with_it = 1 + last_true(others >= line[1:])
    return np.where(own >= line[with_it - 1], with_it, 1 + last_true(others >= line[:-1]))
