"""The checks of a Check and of a Scenario. Each says what it found, or raises CheckFailedError."""

from typing import cast

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.component import blaming, name_of
from mtgraph.core.scenario import Scenario
from mtgraph.registry.discovery import installed
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import InputError
from mtgraph.testing import trials
from mtgraph.testing.trials import LARGE_SAMPLE, require

# All checks together should doubt at most 2% of sound samples.
_MOST_FALSE_ALARMS = 0.01
_SAMPLES_TO_NOTICE = 20


def _is_raised(check: Check, sample: Sample) -> bool:
    try:
        with blaming(check):
            found: object = check.examine(sample)
    except InputError:
        return False
    require(found is None or isinstance(found, str), f"it returned {found!r}, not a Doubt or None")
    return found is not None


def false_alarms(check: Check, replications: int) -> str:
    count = replications // 2
    error = np.sqrt(_MOST_FALSE_ALARMS / count)
    for observations in (20, LARGE_SAMPLE):
        share = np.mean(
            [_is_raised(check, each) for each in trials.example_samples(observations, count)]
        )
        require(
            share <= _MOST_FALSE_ALARMS + trials.STANDARD_ERRORS * error,
            f"it doubts {share:.1%} of sound Gaussian samples at n = {observations}",
        )
    return "it rarely doubts sound Gaussian data"


def sensitivity(check: Check, replications: int) -> str:
    scenarios = [cast(Scenario, each.component) for each in installed()[0].of_kind("scenario")]
    if not (showing := [each for each in scenarios if check.name in each.shows]):
        return "no installed scenario shows its kind"
    for scenario in showing:
        for observations in (LARGE_SAMPLE, 10 * LARGE_SAMPLE):
            samples = trials.drawn(scenario, "chain", observations, _SAMPLES_TO_NOTICE)
            if np.mean([_is_raised(check, sample) for sample in samples]) > 0.5:
                return f"it notices the scenario '{name_of(scenario)}' at n = {observations:,}"
    raise trials.CheckFailedError(
        f"it misses the scenario '{name_of(showing[0])}', which claims to show its kind"
    )


def draws(scenario: Scenario, replications: int) -> str:
    for graph in ("empty", "chain"):
        first, second = (next(trials.drawn(scenario, graph, LARGE_SAMPLE, 1)) for _ in range(2))
        require(
            np.array_equal(first.recorded, second.recorded, equal_nan=True),
            "two draws from the same seed differ. Take all random numbers from rng",
        )
    return "it draws samples of the right shape, from rng alone"


OF_CHECKS = {"false alarms": false_alarms, "sensitivity": sensitivity}
OF_SCENARIOS = {"draws": draws}
