"""From names, classes or instances to configured tests and procedures."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias, cast

from mtgraph.core.component import Component, kind_of, name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.imputation import Imputation
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.registry.building import built
from mtgraph.registry.discovery import built_ins, installed
from mtgraph.registry.options import configured
from mtgraph.support.errors import InputError

TestChoice: TypeAlias = str | EdgeTest | type[EdgeTest]
ProcedureChoice: TypeAlias = str | Procedure | type[Procedure]


def get_test(name: str, **options: Any) -> EdgeTest:
    """Find an installed edge test.

    Parameters
    ----------
    name : str
        As `mtgraph list` shows it.
    **options
        Its options.

    Returns
    -------
    EdgeTest

    Raises
    ------
    InputError
        If there is no such test or option.
    """
    return cast(EdgeTest, configured([resolved(name, EdgeTest)], options)[0])


def get_procedure(name: str, **options: Any) -> Procedure:
    """Find an installed procedure.

    Parameters
    ----------
    name : str
        As `mtgraph list` shows it.
    **options
        Its options, such as `resamples=999`.

    Returns
    -------
    Procedure

    Raises
    ------
    InputError
        If there is no such procedure or option.
    """
    return cast(Procedure, configured([resolved(name, Procedure)], options)[0])


class Methods(NamedTuple):
    """The chosen tests and procedures, each under a label of its own."""

    tests: dict[str, EdgeTest]
    procedures: dict[str, Procedure]
    imputation: Imputation | None
    scenario: Scenario | None = None

    def single(self) -> tuple[EdgeTest, Procedure]:
        return next(iter(self.tests.values())), next(iter(self.procedures.values()))


def choose(
    tests: TestChoice | Iterable[TestChoice],
    procedures: ProcedureChoice | Iterable[ProcedureChoice],
    options: Mapping[str, Any] | None,
    imputing: bool = False,
    scenario: Scenario | None = None,
) -> Methods:
    chosen_tests, chosen_procedures = _several(tests, EdgeTest), _several(procedures, Procedure)
    steps = [each for each in (Imputation() if imputing else None, scenario) if each]
    ready = configured([*chosen_tests, *chosen_procedures, *steps], options or {})
    scenario = scenario and cast(Scenario, ready.pop())
    imputation = cast(Imputation, ready.pop()) if imputing else None
    count = len(chosen_tests)
    return Methods(_labelled(ready[:count]), _labelled(ready[count:]), imputation, scenario)


def _several(choices: object, base: type[Component]) -> list[Component]:
    many = choices if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
    distinct = {id(found): found for found in (resolved(choice, base) for choice in many)}
    if not distinct:
        raise InputError(f"Choose at least one {kind_of(base)}.")
    return list(distinct.values())


def resolved(choice: object, base: type[Component]) -> Component:
    if isinstance(choice, str):
        # A plugin may ask for a built-in while it is being imported, and so is not ready to load.
        registry = built_ins() if built_ins().matching(kind_of(base), choice) else installed()[0]
        return registry.find(kind_of(base), choice).component
    component = built(choice)
    if not isinstance(component, base):
        raise InputError(
            f"A {kind_of(base)} is a name or an instance of mtgraph.{base.__name__}; "
            f"got {choice!r}."
        )
    return component


def _labelled(components: list[Component]) -> dict[str, Any]:
    """Namesakes, such as one procedure with two settings, are numbered."""
    labelled: dict[str, Any] = {}
    for component in components:
        label, number = name_of(component), 1
        while label in labelled:
            number += 1
            label = f"{name_of(component)} ({number})"
        labelled[label] = component
    return labelled
