"""Benjamini and Hochberg's procedure, calibrated as by Fithian and Lei (2022).

Given all other covariances, a missing edge's p-value is uniform, and fixes every other one. So its
share of the false discovery rate can be computed, and it is kept only if that is at most α / M.
"""

import numpy as np

from mtgraph.core.evidence import Evidence
from mtgraph.core.procedure import Procedure
from mtgraph.procedures.conditional_share import GAMMA, Family
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import NotApplicableError, checked_count
from mtgraph.support.progress import report_notice, report_progress
from mtgraph.support.prose import counted
from mtgraph.support.references import FITHIAN_LEI

# Refusing a pair never harms the proof, and beyond this many α almost none would be kept.
_FARTHEST = 4


class CalibratedBH(Procedure):
    """`seed` is for the pruning, which is rarely needed."""

    name = "calibrated-bh"
    summary = "Benjamini-Hochberg's power, with a proof of the false discovery rate"
    citation = (
        "the Benjamini-Hochberg procedure, conditionally calibrated as by Fithian and Lei (2022)"
    )
    references = (FITHIAN_LEI,)
    controls = "fdr"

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
        if freedom is not None and not np.ndim(freedom):
            family = Family(evidence.estimates, float(freedom))
            if family.is_positive_definite():
                return family
        raise NotApplicableError(
            f"'{self.name}' needs partial correlations from one matrix, with one stated number of "
            "degrees of freedom, as neyman and elliptical give for one group without clusters or "
            "imputation. Here, use benjamini-hochberg or benjamini-yekutieli."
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
