"""Counting a procedure's errors, and turning the counts into rates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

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
ERRORS = tuple(f"{rate}_se" for rate in RATES if rate not in ("fwer_low", "fwer_high"))
_SQUARES = ("false_squares", "missed_squares", "false_times_missed", "proportion_squares")


@dataclass(frozen=True, eq=False)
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
    false_squares: float = 0.0
    missed_squares: float = 0.0
    false_times_missed: float = 0.0
    proportion_squares: float = 0.0
    """These four give the standard errors. They are NaN if an older checkpoint lacked them."""
    seconds: float = 0.0
    counts: tuple[Indices, ...] = ()
    """On request, blocks of three rows: the samples' numbers, and their false and missed edges."""

    @classmethod
    def of(
        cls,
        selected: Mask,
        edges: Indices,
        claimed: Iterable[ErrorRate] = (),
        numbers: Indices | None = None,
    ) -> "Tally":
        """Count the errors in each row of `selected`. With `numbers`, keep each sample's counts."""
        total = selected.sum(axis=1, dtype=np.int32)
        found = selected.take(edges, axis=1).sum(axis=1, dtype=np.int32)
        false, missed = total - found, len(edges) - found
        shares = values_of(FDR, false, total)
        wrong, lacking = false.astype(np.float64), missed.astype(np.float64)
        return cls(
            len(selected),
            int(np.count_nonzero(FWER.function(false, total))),
            len(selected) - int(np.count_nonzero(false + missed)),
            int(false.sum()),
            int(missed.sum()),
            float(shares.sum()),
            claimed={rate.name: _sums(values_of(rate, false, total)) for rate in claimed},
            false_squares=float(wrong @ wrong),
            missed_squares=float(lacking @ lacking),
            false_times_missed=float(wrong @ lacking),
            proportion_squares=float(shares @ shares),
            counts=() if numbers is None else (np.array([numbers, false, missed]),),
        )

    def __add__(self, other: "Tally") -> "Tally":
        # A reason without a count stands for a cell that was given up.
        if other is NOTHING or (self.note and not self.declined):
            return self
        if self is NOTHING:
            return other
        claimed = {
            name: np.add(self.claimed.get(name, 0), other.claimed.get(name, 0)).tolist()
            for name in {**self.claimed, **other.claimed}
        }
        sums = {
            key: own + getattr(other, key) for key, own in vars(self).items() if key != "claimed"
        }
        sums["note"] = self.note or other.note
        return Tally(**sums, claimed=claimed)

    @property
    def lacks_squares(self) -> bool:
        return bool(np.isnan(self.false_squares))

    def sample_counts(self) -> Indices:
        """Join the blocks of `counts`, in the order of the samples."""
        joined = np.hstack([np.empty((3, 0), dtype=np.intp), *self.counts])
        return joined[:, np.argsort(joined[0])]

    def stored(self) -> dict[str, Any]:
        """Give the fields as JSON can hold them."""
        unknown = _SQUARES if self.lacks_squares else ()
        fields = {key: value for key, value in vars(self).items() if key not in unknown}
        return fields | {"counts": [self.sample_counts().tolist()] if self.counts else []}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Tally":
        """Undo `stored`."""
        unknown = dict.fromkeys(_SQUARES, np.nan if stored.get("replications") else 0.0)
        counts = tuple(np.array(block, dtype=np.intp) for block in stored.get("counts", ()))
        fields: dict[str, Any] = {**unknown, **stored, "counts": counts}
        return cls(**fields)

    def mean_and_error(self, rate: str) -> tuple[float, float]:
        """Give a claimed rate and its standard error, or NaN where nothing ran."""
        if not self.replications:
            return np.nan, np.nan
        total, squares = self.claimed[rate]
        return total / self.replications, self._error(total, squares)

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

    def errors(self, alpha: float, true_edges: int) -> dict[str, float]:
        """Give the Monte Carlo standard error of each of the `rates`."""
        missed = self._error(self.missed_edges, self.missed_squares)
        risk_squares = (
            (1 - alpha) ** 2 * self.false_squares
            + 2 * alpha * (1 - alpha) * self.false_times_missed
            + alpha**2 * self.missed_squares
        )
        values = (
            self._error(self.with_false_edges, self.with_false_edges),
            self._error(self.false_proportions, self.proportion_squares),
            missed / true_edges if true_edges else np.nan,
            self._error(self.recovered, self.recovered),
            self._error(self.false_edges, self.false_squares),
            missed,
            self._error((1 - alpha) * self.false_edges + alpha * self.missed_edges, risk_squares),
        )
        return dict(zip(ERRORS, values, strict=True))

    def _error(self, total: float, squares: float) -> float:
        if (count := self.replications) < 2:
            return np.nan
        return float(np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0) / count))


NOTHING = Tally()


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
