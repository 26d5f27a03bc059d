"""The ways to analyse one data set, how each fares on planted nulls, and which to recommend."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.diagnostics import Doubt, as_seen_by, doubts_about
from mtgraph.samples.sample import Sample
from mtgraph.simulation.planting import NULLS, SHIFTS, Bed, Trials, count_failures
from mtgraph.simulation.tally import clopper_pearson
from mtgraph.support.errors import InputError
from mtgraph.support.parallel import in_order
from mtgraph.support.progress import report_progress, reporting_to

_REPLICATIONS_PER_TASK = 10


class Rate(NamedTuple):
    fwer: float
    low: float
    high: float


@dataclass(frozen=True)
class Candidate:
    test: str
    lags: int
    rates: Mapping[str, Rate]
    """By null. Empty if it cannot run."""
    doubts: tuple[Doubt, ...] = ()
    note: str = ""

    def holds(self, alpha: float) -> bool:
        return bool(self.rates) and all(rate.low <= alpha for rate in self.rates.values())


def recommended(candidates: Sequence[Candidate], alpha: float) -> Candidate | None:
    """Of those that hold, the first with the fewest doubts.

    A doubt can show what planting cannot, such as skewness, which matters only beside true edges.
    """
    holding = [
        each
        for each in candidates
        if each.holds(alpha) and not any(doubt.hopeless for doubt in each.doubts)
    ]
    return min(holding, key=lambda each: len(each.doubts), default=None)


def measured(
    samples: Sequence[Sample],
    tests: Mapping[str, EdgeTest],
    alpha: float,
    replications: int,
    seed: int,
) -> list[Candidate]:
    """Every test on every sample, which differ in their lags. All see the same splits."""
    outcomes: dict[tuple[int, str], dict[str, int | str]] = {}
    tasks, owners = [], []
    for sample in samples:
        # Tests that see the same sample share the work of planting in it.
        alike = defaultdict(list)
        for label, test in tests.items():
            refusal = _refusal(test, sample)
            outcomes[sample.lags, label] = dict.fromkeys(NULLS, refusal or 0)
            if not refusal:
                alike["margins" in test.tolerates].append(label)
        for labels in alike.values():
            bed, chosen = (
                Bed.of(as_seen_by(tests[labels[0]], sample)),
                [tests[each] for each in labels],
            )
            for start in range(0, replications, _REPLICATIONS_PER_TASK):
                part = range(start, min(start + _REPLICATIONS_PER_TASK, replications))
                tasks += [Trials(bed, chosen, null, alpha, seed, part) for null in NULLS]
                owners += [(sample.lags, labels, null) for null in NULLS]
    for done, counts in enumerate(in_order(count_failures, tasks)):
        lags, labels, null = owners[done]
        for label, count in zip(labels, counts, strict=True):
            if isinstance(before := outcomes[lags, label][null], int):
                outcomes[lags, label][null] = before + count if isinstance(count, int) else count
        report_progress("Planting nulls", done + 1, len(tasks))
    return [
        _candidate(label, test, sample, outcomes[sample.lags, label], replications)
        for sample in samples
        for label, test in tests.items()
    ]


def _refusal(test: EdgeTest, sample: Sample) -> str:
    try:
        with reporting_to(None):
            run_test(test, sample)
    except InputError as refusal:
        return str(refusal)
    return ""


def _candidate(
    label: str, test: EdgeTest, sample: Sample, outcomes: Mapping[str, int | str], replications: int
) -> Candidate:
    # One data set holds only so many different trials, however often it is split: about two for
    # each rotation, since a split tests half of the pairs. The intervals allow for that.
    different = 2 * (SHIFTS[1] - SHIFTS[0]) * sample.observations
    trials, rates = 1 / (1 / replications + 1 / different), {}
    for null, count in outcomes.items():
        if isinstance(count, str):
            return Candidate(label, sample.lags, {}, note=count)
        share = count / replications
        rates[null] = Rate(share, *clopper_pearson(share * trials, trials))
    return Candidate(label, sample.lags, rates, doubts_about(sample, test, imputed=False))
