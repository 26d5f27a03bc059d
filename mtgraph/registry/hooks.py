"""The hooks through which a package in the `mtgraph` entry-point group adds methods."""

from collections.abc import Iterable

import pluggy

from mtgraph.core.check import Check
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.core.selector import Selector

GROUP = "mtgraph"

hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@hookspec
def mtgraph_edge_tests() -> Iterable[type[EdgeTest] | EdgeTest]:  # type: ignore[empty-body]
    """Return edge tests: classes that can be built without arguments, or instances."""


@hookspec
def mtgraph_procedures() -> Iterable[type[Procedure] | Procedure]:  # type: ignore[empty-body]
    """Return procedures: classes that can be built without arguments, or instances."""


@hookspec
def mtgraph_checks() -> Iterable[type[Check] | Check]:  # type: ignore[empty-body]
    """Return checks of assumptions: classes that can be built without arguments, or instances."""


@hookspec
def mtgraph_scenarios() -> Iterable[type[Scenario] | Scenario]:  # type: ignore[empty-body]
    """Return kinds of data to simulate: classes that need no arguments, or instances."""


@hookspec
def mtgraph_selectors() -> Iterable[type[Selector] | Selector]:  # type: ignore[empty-body]
    """Return rivals that select without testing: classes that need no arguments, or instances."""
