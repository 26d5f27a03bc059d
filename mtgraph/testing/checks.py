"""Finding what to check, and running each check so that one failure does not hide the next."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from mtgraph.core.check import Check
from mtgraph.core.component import Component, kind_of, name_of, unkept_options
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.registry.building import built
from mtgraph.registry.discovery import installed, normalised
from mtgraph.registry.lookup import TestChoice, resolved
from mtgraph.registry.options import configured
from mtgraph.support.errors import InputError, MtgraphError, checked_count
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.prose import listed, quoted, suggestion
from mtgraph.testing import data_checks, edge_test_checks, procedure_checks
from mtgraph.testing.trials import CheckFailedError, require


@dataclass(frozen=True)
class Finding:
    subject: str
    check: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.subject}, {self.check}: {self.detail}"


def run_checks(
    plugin: object, replications: int, options: Mapping[str, Any], test: TestChoice = "neyman"
) -> Iterator[Finding]:
    """Procedures are checked on the evidence of `test`."""
    replications = checked_count(replications, "replications", 200)
    components = _components(plugin)
    if not components:
        yield from _load_failures(str(plugin))
        return
    *components, partner = configured([*components, resolved(test, EdgeTest)], options)
    for component in components:
        checks: Mapping[str, Callable[[Any, int], str]] = edge_test_checks.CHECKS
        if isinstance(component, EdgeTest) and component.tolerates:
            checks = {**checks, "tolerance": edge_test_checks.tolerance}
        elif isinstance(component, Check | Scenario):
            checks = (
                data_checks.OF_CHECKS if isinstance(component, Check) else data_checks.OF_SCENARIOS
            )
        elif isinstance(component, Procedure):
            checks = {
                name: partial(check, test=cast(EdgeTest, partner))
                for name, check in procedure_checks.CHECKS.items()
            }
        subject = f"{kind_of(component)} {name_of(component)}"
        for name, check in {"options": _is_described, **checks}.items():
            try:
                yield Finding(subject, name, True, check(component, replications))
            except (CheckFailedError, MtgraphError) as failure:
                yield Finding(subject, name, False, str(failure))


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
        if not isinstance(component, EdgeTest | Procedure | Check | Scenario):
            raise InputError(
                f"Give a name, an EdgeTest, a Procedure, a Check or a Scenario; got {plugin!r}."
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
