"""Loading every installed plugin, each in a way that cannot break the others."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import EntryPoint, distribution, distributions
from typing import NamedTuple

import pluggy

from mtgraph.core.check import Check
from mtgraph.core.component import Component, kind_of, name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import BUILT_IN_RATES
from mtgraph.core.procedure import Procedure, error_rate_of, is_implemented
from mtgraph.core.scenario import Scenario
from mtgraph.core.selector import Selector
from mtgraph.registry import hooks
from mtgraph.support.errors import InputError, PluginError
from mtgraph.support.packages import where_to_get
from mtgraph.support.prose import listed, printable, quoted, suggestion

_HOOKS: dict[str, type[Component]] = {
    "mtgraph_edge_tests": EdgeTest,
    "mtgraph_procedures": Procedure,
    "mtgraph_checks": Check,
    "mtgraph_scenarios": Scenario,
    "mtgraph_selectors": Selector,
}


def normalised(name: str) -> str:
    return name.strip().lower().replace("_", "-")


@dataclass(frozen=True, eq=False)
class Entry:
    component: Component
    package: str
    version: str

    @property
    def name(self) -> str:
        return normalised(self.component.name)

    @cached_property
    def kind(self) -> str:
        return kind_of(self.component)

    @property
    def full_name(self) -> str:
        return f"{normalised(self.package)}:{self.name}"

    @cached_property
    def spellings(self) -> set[str]:
        aliases = getattr(self.component, "_aliases", ()) if self.package == hooks.GROUP else ()
        return {self.name, self.full_name, *aliases}


class LoadFailure(NamedTuple):
    names: set[str]
    """Of the entry point and of its package."""
    notice: str


@dataclass(frozen=True)
class Registry:
    entries: tuple[Entry, ...]
    failures: tuple[LoadFailure, ...]

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]

    def matching(self, kind: str, name: str) -> list[Entry]:
        wanted = normalised(name)
        return [entry for entry in self.of_kind(kind) if wanted in entry.spellings]

    def find(self, kind: str, name: str) -> Entry:
        """A built-in keeps its name. Any other clash must be settled by naming the package."""
        found = self.matching(kind, name)
        if len(found) == 1 or (found and found[0].package == hooks.GROUP):
            return found[0]
        if found:
            choices = listed((quoted(entry.full_name) for entry in found), last="or")
            raise InputError(f"More than one {kind} is called {quoted(name)}. Say {choices}.")
        names = [entry.name for entry in self.of_kind(kind)]
        hint = where_to_get(normalised(name)) or suggestion(normalised(name), names).strip()
        sentences = (
            f"There is no {kind} {quoted(name)}. {hint}".strip(),
            f"The {kind}s are: {', '.join(names)}. Plugins add more.",
            *(failure.notice for failure in self.failures),
        )
        raise InputError(" ".join(sentences))

    def shortest_name(self, entry: Entry) -> str:
        clashes = entry.package != hooks.GROUP and len(self.matching(entry.kind, entry.name)) > 1
        return entry.full_name if clashes else entry.name

    def notices(self) -> tuple[str, ...]:
        return (*(failure.notice for failure in self.failures), *self._clashes())

    def _clashes(self) -> Iterator[str]:
        for entry in self.entries:
            kind = entry.kind
            first = self.matching(kind, entry.name)[0]
            # Checks are never chosen by name, and namesakes just raise the same kind of doubt.
            if first is not entry and kind != "check":
                yield (
                    f"The {kind} name '{entry.name}' is taken by both {first.package} and "
                    f"{entry.package}. For the latter, say '{entry.full_name}'."
                )


@cache
def installed() -> tuple[Registry, tuple[str, ...]]:
    """The registry of this environment, and its notices."""
    points, damaged = _entry_points()
    found = discover(points)
    registry = Registry(found.entries, (*damaged, *found.failures))
    return registry, registry.notices()


@cache
def built_ins() -> Registry:
    return discover(distribution(hooks.GROUP).entry_points.select(group=hooks.GROUP))


def _entry_points() -> tuple[list[EntryPoint], list[LoadFailure]]:
    """Package by package, since `importlib.metadata.entry_points` fails if any one is damaged."""
    by_package: dict[str, Iterable[EntryPoint]] = {}
    failures = []
    for package in distributions():
        try:
            if points := package.entry_points.select(group=hooks.GROUP):
                if not package.metadata.get_all("Name"):
                    raise ValueError("it has no name")
                by_package.setdefault(normalised(package.name), points)
        except Exception as error:
            # Only this private attribute says which package it is, when its name cannot be read.
            where = str(getattr(package, "_path", None) or package.locate_file(""))
            notice = (
                f"The package at {printable(where)} has damaged metadata and was skipped "
                f"({type(error).__name__}: {error}). Reinstall or remove it."
            )
            failures.append(LoadFailure(set(), notice))
    return [point for points in by_package.values() for point in points], failures


def discover(points: Iterable[EntryPoint]) -> Registry:
    entries: dict[tuple[str, str], Entry] = {}
    failures = []
    for point in sorted(points, key=lambda p: (_package(p) != hooks.GROUP, _package(p), p.name)):
        try:
            loaded = dict(entries)
            for entry in _load(point):
                if loaded.setdefault((entry.kind, entry.full_name), entry) is not entry:
                    raise ValueError(f"it registers '{entry.name}' twice")
            entries = loaded
        except (Exception, SystemExit) as error:
            notice = (
                f"The plugin '{point.name}' of the package {_package(point)} failed to load and "
                f"was skipped ({type(error).__name__}: {error}). Update or uninstall it."
            )
            failures.append(
                LoadFailure({normalised(point.name), normalised(_package(point))}, notice)
            )
    return Registry(tuple(entries.values()), tuple(failures))


def _package(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.name


def _load(point: EntryPoint) -> Iterator[Entry]:
    manager = pluggy.PluginManager(hooks.GROUP)
    manager.add_hookspecs(hooks)
    manager.register(point.load(), point.name)
    manager.check_pending()
    if not any(getattr(manager.hook, hook).get_hookimpls() for hook in _HOOKS):
        raise ValueError("it has no function marked with @mtgraph.hookimpl")
    package, version = _package(point), point.dist.version if point.dist else ""
    for hook, base in _HOOKS.items():
        for offered in getattr(manager.hook, hook)():
            for item in offered:
                yield Entry(_instance(item, base), package, version)


def _instance(item: object, base: type[Component]) -> Component:
    component = built(item)
    if not isinstance(component, base):
        raise TypeError(f"{item!r} is no mtgraph.{base.__name__}")
    if not re.fullmatch(r"\w[\w-]*", component.name):
        raise ValueError(f"{type(component).__name__} needs a name of letters, digits and hyphens")
    if isinstance(component, Procedure) and component.controls and not error_rate_of(component):
        rates = listed([*BUILT_IN_RATES, "a mtgraph.ErrorRate"], last="or")
        raise ValueError(f"'{component.name}' must control {rates}")
    return component


def built(choice: object) -> object:
    """An instance with the default options, if `choice` is a class."""
    if isinstance(choice, type) and issubclass(choice, Component):
        try:
            choice = choice()
        except TypeError as error:
            raise PluginError(
                f"The {kind_of(choice)} '{name_of(choice)}' cannot be built: {error}. Give every "
                "option a default, and implement the required methods."
            ) from error
    if isinstance(choice, Procedure) and not is_implemented(type(choice)):
        raise PluginError(
            f"The procedure '{name_of(choice)}' cannot be built: it has neither adjust nor decide. "
            "Implement one of them."
        )
    return choice
