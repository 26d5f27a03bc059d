"""For plugin authors: the checks of `mtgraph plugin check`, to call from pytest."""

from collections.abc import Mapping
from typing import Any

from mtgraph.core.check import Check
from mtgraph.core.scenario import Scenario
from mtgraph.registry.lookup import ProcedureChoice, SelectorChoice, TestChoice
from mtgraph.testing.checks import run_checks

__all__ = ["check_plugin"]


def check_plugin(
    plugin: TestChoice
    | ProcedureChoice
    | SelectorChoice
    | Check
    | Scenario
    | type[Check | Scenario],
    *,
    replications: int = 2000,
    options: Mapping[str, Any] | None = None,
    test: TestChoice = "neyman",
    graph: Any = None,
    variables: int | None = None,
) -> None:
    """Raise an AssertionError that lists every check of interface or statistics that fails.

    Parameters
    ----------
    plugin
        The name of a test, a procedure, a selector, a check, a scenario or a package. Or a class,
        or an instance.
    replications : int
        Samples for each simulated setting. The simulations are seeded.
    options : mapping, optional
        Options of what is checked.
    test
        The test with which procedures are checked.
    graph, variables : optional
        For a procedure that needs many edges, a graph to check it on, as in `mtgraph.simulate`.

    Raises
    ------
    AssertionError
        If any check fails.
    """
    __tracebackhide__ = True
    findings = run_checks(plugin, replications, options or {}, test, graph, variables)
    if failures := [str(finding) for finding in findings if not finding.passed]:
        raise AssertionError("\n".join(failures))
