"""From names, classes or instances to configured tests and procedures."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, cast

from mtgraph.core.component import Component, kind_of, name_of, parameters_of, rebuilt
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.core.uncertainty import Imputation
from mtgraph.registry.discovery import built, built_ins, installed, normalised
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted, suggestion
from mtgraph.support.spelling import typed

TestChoice: TypeAlias = str | EdgeTest | type[EdgeTest]
ProcedureChoice: TypeAlias = str | Procedure | type[Procedure]

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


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


def configured(components: Sequence[Component], options: Mapping[str, Any]) -> list[Component]:
    """`seed` goes to every component that has such an option, `max-t.seed` to that one only."""
    changes: list[dict[str, Any]] = [{} for _ in components]
    for key in sorted(options, key=lambda key: "." in key):
        owner, _, option = key.rpartition(".")
        option = option.replace("-", "_")
        taken = False
        for component, change in zip(components, changes, strict=True):
            parameter = parameters_of(type(component)).get(option)
            if parameter and normalised(owner) in ("", normalised(name_of(component))):
                change[option] = _converted(options[key], parameter)
                taken = True
        if not taken:
            raise _unknown(key, components)
    return [rebuilt(*both) for both in zip(components, changes, strict=True)]


def _converted(value: Any, parameter: inspect.Parameter) -> Any:
    """Text from the command line becomes what the annotation, or else the default, says."""
    if not isinstance(value, str):
        return value
    annotation = parameter.annotation
    if annotation is parameter.empty:
        kind = type(parameter.default)
        annotation = {type(None): float | str, int: int | float}.get(kind, kind)
    # Annotations may be text that cannot be evaluated, so they are matched by name.
    words = set(str(annotation).translate(str.maketrans("[]|,.'<>", " " * 8)).split())
    if words & {"None", "Optional"} and value.lower() == "none":
        return None
    if "bool" in words and value.lower() in _TRUTH:
        return _TRUTH[value.lower()]
    for number in (int, float):
        if number.__name__ in words:
            try:
                return number(value)
            except ValueError:
                continue
    nouns = {"bool": "true or false", "int": "a whole number", "float": "a number"}
    wanted = [noun for word, noun in nouns.items() if word in words]
    if not wanted or words & {"str", "Literal"}:
        return value
    raise InputError(f"The option {parameter.name} takes {wanted[-1]}; got {quoted(value)}.")


def _unknown(key: str, components: Sequence[Component]) -> InputError:
    if key == "imputations":
        return InputError(
            f"The number of imputations is for {typed('missing', 'impute')}. Add that, or leave "
            "it out."
        )
    known = [f"{name_of(c)}.{option}" for c in components for option in parameters_of(type(c))]
    names = listed(dict.fromkeys(f"'{name_of(component)}'" for component in components), last="or")
    advice = f"Their options are {listed(known)}." if known else "They take no options."
    return InputError(
        f"{quoted(key)} is not an option of {names}.{suggestion(key, known)} {advice} "
        "'mtgraph list' shows which methods do."
    )
