"""Counting a procedure's errors, and turning the counts into rates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mtgraph.core.error_rate import FDR, FWER, ErrorRate, values_of
from mtgraph.support.arrays import Floats, Indices, Mask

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
    """Why the first of the `declined` samples was declined."""
    claimed: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """For each error rate that a plugin defined, the sums of its function and of the square."""
    declined: int = 0
    """Samples that could not be read, tested or judged. They are no replications."""

    @classmethod
    def of(cls, selected: Mask, edges: Indices, claimed: Iterable[ErrorRate] = ()) -> "Tally":
        total = selected.sum(axis=1, dtype=np.int32)
        found = selected.take(edges, axis=1).sum(axis=1, dtype=np.int32)
        false, missed = total - found, len(edges) - found
        return cls(
            len(selected),
            int(values_of(FWER, false, total).sum()),
            len(selected) - int(np.count_nonzero(false + missed)),
            int(false.sum()),
            int(missed.sum()),
            float(values_of(FDR, false, total).sum()),
            claimed={rate.name: _sums(values_of(rate, false, total)) for rate in claimed},
        )

    def __add__(self, other: "Tally") -> "Tally":
        # In older checkpoints, a reason without a count stands for a cell that was given up.
        if self.note and not self.declined:
            return self
        claimed = {
            name: np.add(self.claimed.get(name, 0), other.claimed.get(name, 0)).tolist()
            for name in {**self.claimed, **other.claimed}
        }
        sums = {
            key: own + getattr(other, key) for key, own in vars(self).items() if key != "claimed"
        }
        sums["note"] = self.note or other.note
        return Tally(**sums, claimed=claimed)

    def mean_and_error(self, rate: str) -> tuple[float, float]:
        """Give a claimed rate and its standard error, or NaN where nothing ran."""
        if not self.replications:
            return np.nan, np.nan
        mean, square = (total / self.replications for total in self.claimed[rate])
        return mean, float(np.sqrt(max(square - mean**2, 0) / self.replications))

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


def _sums(values: Floats) -> list[float]:
    return [float(values.sum()), float(values @ values)]


def clopper_pearson(successes: float, trials: float, miss: float = 0.05) -> tuple[float, float]:
    """Give the exact binomial interval, by default at 95%."""
    from scipy.special import betaincinv

    failures = trials - successes
    return (
        float(betaincinv(successes, failures + 1, miss / 2)) if successes else 0.0,
        float(betaincinv(successes + 1, failures, 1 - miss / 2)) if failures else 1.0,
    )
