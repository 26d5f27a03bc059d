"""From the settings to the cells of a study, and to the methods that run in each."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from mtgraph.core.component import Component, kind_of, name_of, options_of, parameters_of, rebuilt
from mtgraph.core.hypotheses import Hypotheses, numbers_of
from mtgraph.core.scenario import Scenario
from mtgraph.inference.pairs import chosen_family, listed_pairs
from mtgraph.registry.lookup import Chosen, Methods, choose, numbered, several, with_options
from mtgraph.samples.matrices import default_names
from mtgraph.simulation.graphs import TrueGraph, chosen_graphs, require_room, require_used
from mtgraph.simulation.sampling import Sampler
from mtgraph.simulation.settings import DEFAULTS, Settings
from mtgraph.support.arrays import Floats, Indices, upper_triangle
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

SCENARIO_SETTINGS = ("degrees_of_freedom", "autocorrelation")
"""The options of scenarios that are also settings of their own."""

# A correlation below this is a zero that inverting the precision matrix has blurred.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Truth:
    """What a cell's samples are drawn from, and are judged against."""

    precision: Floats
    root: Floats | None
    family: Hypotheses
    edges: Indices
    """The entries of the family that are true edges."""


def truth_of(graph: TrueGraph, settings: Settings) -> Truth:
    """Work out which pairs are judged, and which are edges. Nothing else decides that."""
    family = Hypotheses(default_names(len(graph.precision)))
    if settings.pairs is not None:
        family = chosen_family(settings.pairs, family)
    related = graph.edges
    if settings.marginal:
        covariance = np.linalg.inv(graph.precision)
        scales = np.sqrt(covariance.diagonal())
        related = np.abs(upper_triangle(covariance / scales / scales[:, None])) > _ROUNDING
    edges = np.flatnonzero(related[numbers_of(family)])
    return Truth(graph.precision, graph.root(), family, edges)


class Place(NamedTuple):
    """A cell's position in the grid. The fields are columns of the results."""

    variables: int
    graph: str
    strength: float | None
    distribution: str
    observations: int


@dataclass(frozen=True, eq=False)
class Cell:
    place: Place
    sampler: Sampler
    truth: Truth | InputError
    """Or the reason why the cell cannot exist."""


class Method(NamedTuple):
    """A row of each cell. A selector has no test, procedure or α."""

    method: str
    test: str = ""
    procedure: str = ""
    alpha: float = np.nan


@dataclass(frozen=True, eq=False)
class Study:
    settings: Settings
    methods: Methods
    cells: list[Cell]

    @property
    def alphas(self) -> tuple[float, ...]:
        return cast(tuple[float, ...], self.settings.alpha)

    @cached_property
    def is_grid(self) -> bool:
        """Whether its cells differ in more than the sample size."""
        return len({cell.place.observations for cell in self.cells}) < len(self.cells)


def rows_of(methods: Methods, alphas: tuple[float, ...]) -> list[Method]:
    """List each test with each procedure and α, and then each selector."""
    tests, procedures = _titles(methods, methods.tests), _titles(methods, methods.procedures)
    return [
        Method(f"{tests[test]} / {procedures[procedure]}", test, procedure, alpha)
        for test, procedure, alpha in itertools.product(tests, procedures, alphas)
    ] + [Method(title) for title in _titles(methods, methods.selectors).values()]


def planned(settings: Settings) -> Study:
    """Lay out the grid of checked settings. Raise an InputError if none of its cells can exist."""
    if settings.pairs is not None:
        settings = replace(settings, pairs=listed_pairs(settings.pairs))
    scenarios, refusals = zip(*_scenarios(settings), strict=True)
    methods = choose(
        settings.tests,
        settings.procedures,
        settings.options,
        settings.missing == "impute",
        selectors=settings.selectors,
        scenarios=scenarios,
    )
    shared = {key: getattr(settings, key) for key in SCENARIO_SETTINGS}
    titles = _titles(methods, methods.scenarios, shared).values()
    samplers = [Sampler(scenario, settings.plan) for scenario in methods.scenarios.values()]
    cells: dict[Place, Cell] = {}
    for variables, graph, strength, truth in _truths(settings):
        for title, sampler, refusal in zip(titles, samplers, refusals, strict=True):
            for observations in cast(tuple[int, ...], settings.observations):
                place = Place(variables, graph, strength, title, observations)
                cells.setdefault(place, Cell(place, sampler, refusal or truth))
    if not any(isinstance(cell.truth, Truth) for cell in cells.values()):
        raise cast(InputError, next(iter(cells.values())).truth)
    return Study(settings, methods, list(cells.values()))


def _truths(settings: Settings) -> Iterator[tuple[int, str, float | None, Truth | InputError]]:
    """Build each graph at each size and strength. One that fixes those is built once."""
    graphs = chosen_graphs(settings.graph)
    sizes = cast(tuple[int, ...], settings.variables or ())
    strengths = cast(tuple[float, ...], settings.strength or ())
    require_used(graphs, sizes, strengths)
    for graph in graphs:
        own = len(graph.precision) if isinstance(graph, TrueGraph) else graph.variables
        wanted = (None,) if isinstance(graph, TrueGraph) else strengths or (None,)
        for variables, strength in itertools.product([own] if own else sizes, wanted):
            require_room(variables)
            try:
                built = (
                    graph
                    if isinstance(graph, TrueGraph)
                    else graph.build(variables, strength, settings.seed)
                )
                yield variables, graph.name, built.strength, truth_of(built, settings)
            except InputError as refusal:
                yield variables, graph.name, strength, refusal


def _scenarios(settings: Settings) -> list[tuple[Chosen, InputError | None]]:
    """Give the scenarios the shared settings, each with the reason if it cannot take them.

    Degrees of freedom are for those that have any. Autocorrelation describes the whole study.
    """
    if not (scenarios := several(settings.distribution, Scenario)):
        raise InputError(f"Give at least one value for {typed('distribution')}.")
    given = [key for key in SCENARIO_SETTINGS if getattr(settings, key) != DEFAULTS[key]]
    takers = {key: [each for each in scenarios if _takes(each, key)] for key in given}
    for key, own in takers.items():
        if own and all(key in each.fixed for each in own):
            raise InputError(
                f"{typed(key)} would have no effect, since every distribution that takes it has "
                "its own value. Give it in one place."
            )
    found: list[tuple[Chosen, InputError | None]] = []
    for chosen in scenarios:
        if not takers.get("degrees_of_freedom") or _takes(chosen, "degrees_of_freedom"):
            chosen = _with_setting(chosen, "degrees_of_freedom", settings)
        try:
            found.append((_with_setting(chosen, "autocorrelation", settings), None))
        except InputError as refusal:
            found.append((chosen, refusal))
    return found


def in_force(scenario: Scenario, key: str) -> Any:
    """Give a scenario's value of one of the SCENARIO_SETTINGS."""
    return options_of(scenario).get(key, DEFAULTS[key])


def _takes(chosen: Chosen, key: str) -> bool:
    return key in parameters_of(type(chosen.component))


def _with_setting(chosen: Chosen, key: str, settings: Settings) -> Chosen:
    if (value := getattr(settings, key)) == DEFAULTS[key] or key in chosen.fixed:
        return chosen
    if not _takes(chosen, key):
        raise InputError(
            f"The scenario '{name_of(chosen.component)}' does not take {typed(key)}. Leave it out, "
            f"or choose one that does, such as {typed('distribution', 't')}."
        )
    return chosen._replace(component=rebuilt(chosen.component, {key: value}))


def _titles(
    methods: Methods, group: Mapping[str, Component], shared: Mapping[str, Any] | None = None
) -> dict[str, str]:
    """Spell each with its notable options, but for `shared` ones, which have columns."""
    titles = []
    for label, component in group.items():
        notable = methods.notable[kind_of(component), label].items()
        shown = {key: value for key, value in notable if (key, value) not in (shared or {}).items()}
        titles.append(with_options(name_of(component), shown))
    return dict(zip(group, numbered(titles), strict=True))
