"""Counting a procedure's errors, and turning the counts into rates."""

from dataclasses import dataclass

import numpy as np

from mtgraph.support.arrays import Indices, Mask

RATES = (
    "fwer",
    "fwer_low",
    "fwer_high",
    "fdr",
    "power",
    "exact_recovery",
    "false_edges",
    "missed_edges",
    "risk",
)


@dataclass(frozen=True)
class Tally:
    """Sums over replications. Checkpoints store these fields."""

    replications: int = 0
    with_false_edges: int = 0
    recovered: int = 0
    false_edges: int = 0
    missed_edges: int = 0
    false_proportions: float = 0.0
    note: str = ""
    """Why the combination cannot run, if it cannot."""

    @classmethod
    def of(cls, selected: Mask, edges: Indices) -> "Tally":
        total = selected.sum(axis=1, dtype=np.int32)
        found = selected.take(edges, axis=1).sum(axis=1, dtype=np.int32)
        false, missed = total - found, len(edges) - found
        return cls(
            len(selected),
            int(np.count_nonzero(false)),
            len(selected) - int(np.count_nonzero(false + missed)),
            int(false.sum()),
            int(missed.sum()),
            float((false / np.maximum(total, 1)).sum()),
        )

    def __add__(self, other: "Tally") -> "Tally":
        if self.note or other.note:
            return Tally(note=self.note or other.note)
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def rates(self, alpha: float, true_edges: int) -> dict[str, float]:
        """Power is NaN where there is no edge to find, and everything is where nothing ran."""
        if not self.replications:
            return dict.fromkeys(RATES, np.nan)
        count = self.replications
        false, missed = self.false_edges / count, self.missed_edges / count
        values = (
            self.with_false_edges / count,
            *clopper_pearson(self.with_false_edges, count),
            self.false_proportions / count,
            1 - missed / true_edges if true_edges else np.nan,
            self.recovered / count,
            false,
            missed,
            (1 - alpha) * false + alpha * missed,
        )
        return dict(zip(RATES, values, strict=True))


def clopper_pearson(successes: float, trials: float, miss: float = 0.05) -> tuple[float, float]:
    """Give the exact binomial interval, by default at 95%."""
    from scipy.special import betaincinv

    failures = trials - successes
    return (
        float(betaincinv(successes, failures + 1, miss / 2)) if successes else 0.0,
        float(betaincinv(successes + 1, failures, 1 - miss / 2)) if failures else 1.0,
    )
