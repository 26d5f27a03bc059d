"""Finding what to check, and running each check so that one failure does not hide the next."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.component import Component, blaming, kind_of, name_of, unkept_options
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.core.selector import Selector
from mtgraph.registry.discovery import built, installed, normalised
from mtgraph.registry.lookup import TestChoice, configured, resolved
from mtgraph.samples.sample import Sample
from mtgraph.simulation.graphs import TrueGraph, one_graph
from mtgraph.support.errors import InputError, MtgraphError, checked_count
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.prose import listed, quoted, suggestion
from mtgraph.support.spelling import typed
from mtgraph.testing import edge_test_checks, procedure_checks, selector_checks, trials
from mtgraph.testing.trials import LARGE_SAMPLE, CheckFailedError, require

# All checks together should doubt at most 2% of sound samples.
_MOST_FALSE_ALARMS = 0.01
_SAMPLES_TO_NOTICE = 20


@dataclass(frozen=True)
class Finding:
    subject: str
    check: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.subject}, {self.check}: {self.detail}"


def run_checks(
    plugin: object,
    replications: int,
    options: Mapping[str, Any],
    test: TestChoice = "neyman",
    graph: Any = None,
    variables: int | None = None,
) -> Iterator[Finding]:
    """Procedures are checked on the evidence of `test`, and on any `graph` that they need."""
    replications = checked_count(replications, "replications", 200)
    components = _components(plugin)
    if not components:
        yield from _load_failures(str(plugin))
        return
    *components, partner = configured([*components, resolved(test, EdgeTest)], options)
    bench = procedure_checks.Bench(
        cast(EdgeTest, partner), _own_graph(components, graph, variables)
    )
    for component in components:
        checks: Mapping[str, Callable[[Any, int], str]] = edge_test_checks.CHECKS
        if isinstance(component, EdgeTest) and component.tolerates:
            checks = {**checks, "tolerance": edge_test_checks.tolerance}
        elif isinstance(component, Check | Scenario):
            checks = OF_CHECKS if isinstance(component, Check) else OF_SCENARIOS
        elif isinstance(component, Selector):
            checks = selector_checks.CHECKS
        elif isinstance(component, Procedure):
            checks = {
                name: partial(check, bench=bench) for name, check in procedure_checks.CHECKS.items()
            }
        subject = f"{kind_of(component)} {name_of(component)}"
        for name, check in {"options": _is_described, **checks}.items():
            try:
                yield Finding(subject, name, True, check(component, replications))
            except (CheckFailedError, MtgraphError) as failure:
                yield Finding(subject, name, False, str(failure))


def _own_graph(components: list[Component], graph: Any, variables: int | None) -> TrueGraph | None:
    if graph is None and variables is None:
        return None
    if not any(isinstance(each, Procedure) for each in components):
        raise InputError(
            f"{typed('graph')} and {typed('variables')} are for procedures alone. Leave them out."
        )
    built = one_graph("chain" if graph is None else graph, variables, None, trials.SEED)
    if not built.edges.any():
        raise InputError(f"Name a graph that has edges, such as {typed('graph', 'band')}.")
    return built


def _is_described(component: Component, replications: int) -> str:
    for attribute in ("summary", "citation", "caveat", "assumes", "condition"):
        require(isinstance(getattr(component, attribute, "") or "", str), f"{attribute} is no text")
    if isinstance(component, EdgeTest):
        tolerated, known = (
            component.tolerates,
            [*(each.name for each in installed()[0].of_kind("check")), FEW_ROWS],
        )
        require(
            isinstance(tolerated, Collection) and all(each in known for each in tolerated),
            "tolerates takes a tuple of installed checks' names: "
            f"{listed(map(quoted, known), 50, 'or')}",
        )
    unkept = ", ".join(unkept_options(component))
    require(not unkept, f"nothing can record {unkept}. Keep it in an attribute of the same name")
    return "its attributes are well formed, and each option is kept in one of its name"


def _components(plugin: object) -> list[Component]:
    if not isinstance(plugin, str):
        component = built(plugin)
        if not isinstance(component, EdgeTest | Procedure | Selector | Check | Scenario):
            raise InputError(
                "Give a name, an EdgeTest, a Procedure, a Selector, a Check or a Scenario; "
                f"got {plugin!r}."
            )
        return [component]
    name, entries = normalised(plugin), installed()[0].entries
    found = [entry for entry in entries if name in entry.spellings]
    packaged = [
        entry for entry in entries if normalised(entry.package) in (name, f"mtgraph-{name}")
    ]
    return [entry.component for entry in found or packaged]


def _load_failures(name: str) -> Iterator[Finding]:
    """A plugin that does not load has failed its check; a name that nothing has is a mistake."""
    registry = installed()[0]
    wanted = {normalised(name), f"mtgraph-{normalised(name)}"}
    failures = [failure.notice for failure in registry.failures if wanted & failure.names]
    if not failures:
        hint = suggestion(name, (entry.name for entry in registry.entries))
        raise InputError(
            f"No installed test, procedure or plugin package is called {quoted(name)}.{hint} "
            "Install it with pip, and see 'mtgraph list'."
        )
    for failure in failures:
        yield Finding(f"plugin {name}", "loading", False, failure)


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
