"""The ways to analyse one data set, how each fares on planted nulls, and which to recommend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from mtgraph.checks.report import Report, examine, seen_by
from mtgraph.core.check import Doubt
from mtgraph.core.compatibility import traits_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.samples.sample import Sample
from mtgraph.simulation.planting import NULLS, SHIFTS, Template, Trials, count_failures
from mtgraph.simulation.tally import clopper_pearson
from mtgraph.support.errors import InputError
from mtgraph.support.parallel import in_order
from mtgraph.support.progress import report_progress, reporting_to

_REPLICATIONS_PER_TASK = 5
# A candidate may stop after so many trials. Each such look takes a little of the 5% by which its
# interval may miss, so that the one which is reported holds wherever it stopped.
_LOOKS, _MISS_PER_LOOK, _MISS = (20, 50, 100, 170), 0.002, 0.05
# It stops as compatible when the remaining trials have less than this chance to change that.
_UPSET = 0.03
# No test can be recommended while a doubt of these kinds stands, since no planted null shows them.
HOPELESS = ("filtered-series", "constant-sum")


class Rate(NamedTuple):
    fwer: float
    low: float
    high: float
    trials: int


@dataclass(eq=False)
class Candidate:
    label: str
    test: EdgeTest
    sample: Sample
    rates: dict[str, Rate] = field(default_factory=dict)
    """By null."""
    notes: dict[str, str] = field(default_factory=dict)
    """Why a null has no rate."""

    @cached_property
    def report(self) -> Report:
        return examine(self.sample, self.test)

    @property
    def lags(self) -> int:
        return self.sample.lags

    @property
    def findings(self) -> list[Doubt]:
        return list(self.report.doubts) if self.rates else []

    @property
    def is_hopeless(self) -> bool:
        return any(doubt.kind in HOPELESS for doubt in self.findings)

    def holds(self, alpha: float) -> bool:
        return bool(self.rates) and all(rate.low <= alpha for rate in self.rates.values())


def recommended(candidates: Sequence[Candidate], alpha: float) -> Candidate | None:
    """Choose, of those that hold, the first with the fewest doubts.

    A doubt can show what planting cannot, such as skewness, which matters only beside true edges.
    """
    holding = [each for each in candidates if each.holds(alpha) and not each.is_hopeless]
    return min(holding, key=lambda each: len(each.findings), default=None)


def measured(
    samples: Sequence[Sample],
    tests: Mapping[str, EdgeTest],
    alpha: float,
    replications: int,
    seed: int,
) -> list[Candidate]:
    """Try every test on every sample, which differ in their lags. All see the same splits."""
    candidates = [Candidate(*each, sample) for sample in samples for each in tests.items()]
    for number, candidate in enumerate(candidates):
        best = recommended(candidates[:number], alpha)
        try:
            with reporting_to(None):
                run_test(candidate.test, candidate.sample)
        except InputError as refusal:
            candidate.notes = dict.fromkeys(NULLS, str(refusal))
        else:
            # One that could not displace the best so far gets a first look, and no more.
            outdone = best and len(best.findings) <= len(candidate.report.doubts)
            _try(candidate, alpha, replications, seed, _LOOKS[0] if outdone else replications)
        report_progress("Planting nulls", number + 1, len(candidates))
    return candidates


def _try(candidate: Candidate, alpha: float, replications: int, seed: int, most: int) -> None:
    seen = seen_by(traits_of(candidate.test), candidate.sample)
    assert seen
    template, looks = Template.of(seen), [look for look in _LOOKS if look < replications]
    counts, done = dict.fromkeys(NULLS, 0), 0
    for look in (*looks, replications):
        tasks = [
            Trials(
                template,
                candidate.test,
                null,
                alpha,
                seed,
                range(look)[i : i + _REPLICATIONS_PER_TASK],
            )
            for null in counts
            for i in range(done, look, _REPLICATIONS_PER_TASK)
        ]
        for task, outcome in zip(tasks, in_order(count_failures, tasks), strict=True):
            if isinstance(outcome, str):
                candidate.notes[task.null] = outcome
            else:
                counts[task.null] += outcome
        miss = _MISS_PER_LOOK if look < replications else _MISS - _MISS_PER_LOOK * len(looks)
        for null, count in list(counts.items()):
            if null in candidate.notes:
                del counts[null]
                candidate.rates.pop(null, None)
                continue
            candidate.rates[null] = _rate(count, look, miss, candidate.sample)
            if look < replications and _is_settled(count, look, replications, alpha, seen):
                del counts[null]
        done = look
        if not counts or look >= most or not candidate.holds(alpha):
            return


def _rate(count: int, trials: int, miss: float, sample: Sample) -> Rate:
    # One data set holds only so many different trials, however often it is split: about two for
    # each rotation, since a split tests half of the pairs. The intervals allow for that.
    different = 2 * (SHIFTS[1] - SHIFTS[0]) * sample.observations
    effective, share = 1 / (1 / trials + 1 / different), count / trials
    return Rate(share, *clopper_pearson(share * effective, effective, miss), trials)


def _is_settled(count: int, trials: int, replications: int, alpha: float, sample: Sample) -> bool:
    """Whether the full number of trials would almost surely leave the rate compatible with α."""
    from bisect import bisect_right

    from scipy.stats import betabinom

    def lower_bound(total: int) -> float:
        return _rate(total, replications, _MISS, sample).low

    too_many = bisect_right(range(replications + 1), alpha, key=lower_bound)
    upset = betabinom.sf(
        too_many - count - 1, replications - trials, count + 0.5, trials - count + 0.5
    )
    return bool(upset < _UPSET)


@dataclass(frozen=True, eq=False)
class PlantedNulls:
    """The record of one diagnosis."""

    candidates: Sequence[Candidate]
    best: Candidate | None
    arguments: dict[str, Any] | None
    """Those of `select` that run the best candidate."""
    alpha: float
    replications: int
    seed: int
    notices: tuple[str, ...]
