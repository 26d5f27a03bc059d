"""From names, classes or instances to configured tests, procedures and selectors."""

import inspect
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, cast

from mtgraph.core.component import Component, kind_of, name_of, parameters_of, rebuilt
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.core.selector import Selector
from mtgraph.core.uncertainty import Imputation
from mtgraph.registry.discovery import built, built_ins, installed, normalised
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, named, quoted, suggestion
from mtgraph.support.spelling import typed

TestChoice: TypeAlias = str | EdgeTest | type[EdgeTest]
ProcedureChoice: TypeAlias = str | Procedure | type[Procedure]
SelectorChoice: TypeAlias = str | Selector | type[Selector]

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
    """The chosen tests, procedures and selectors, each under a label of its own."""

    tests: dict[str, EdgeTest]
    procedures: dict[str, Procedure]
    imputation: Imputation | None
    selectors: dict[str, Selector]
    scenarios: dict[str, Scenario]

    def single(self) -> tuple[EdgeTest, Procedure]:
        return next(iter(self.tests.values())), next(iter(self.procedures.values()))


class Chosen(NamedTuple):
    component: Component
    fixed: Collection[str] = ()
    """The options that were given with its name, which shared options leave as they are."""


def choose(
    tests: object,
    procedures: object,
    options: Mapping[str, Any] | None,
    imputing: bool = False,
    *,
    selectors: object = (),
    scenarios: Sequence[Chosen] = (),
) -> Methods:
    """Resolve one or several choices of each kind, and give them the shared `options`.

    A choice is a name, a class, an instance, or a name with options as in `name_and_options`.
    With selectors, the tests or the procedures may be empty.
    """
    rivals = several(selectors, Selector)
    groups = [several(tests, EdgeTest), several(procedures, Procedure)]
    if not all(groups):
        if not rivals:
            raise InputError(f"Choose at least one {'procedure' if groups[0] else 'test'}.")
        groups = [[], []]
    groups += [[Chosen(Imputation())] if imputing else [], rivals, list(scenarios)]
    components, fixed = zip(*(each for group in groups for each in group), strict=True)
    ready = iter(configured(components, options or {}, fixed))
    found = [_labelled([next(ready) for _ in group]) for group in groups]
    return Methods(found[0], found[1], next(iter(found[2].values()), None), found[3], found[4])


def several(choices: object, base: type[Component]) -> list[Chosen]:
    """Resolve one choice or several. One that is given twice counts once."""
    if isinstance(choices, str | Mapping) or not isinstance(choices, Iterable):
        choices = [choices]
    distinct: dict[tuple[int, str], tuple[Component, Chosen]] = {}
    for choice in choices:
        name, own = name_and_options(choice, kind_of(base))
        plain = resolved(name, base)
        chosen = Chosen(configured([plain], own)[0], set(own))
        distinct.setdefault((id(plain), repr(own)), (plain, chosen))
    return [chosen for _, chosen in distinct.values()]


def name_and_options(choice: object, kind: str) -> tuple[Any, dict[str, Any]]:
    """Split `{"name": "max-t", "resamples": 999}` or "max-t(resamples=999)" into its two parts."""
    if isinstance(choice, Mapping):
        if "name" not in choice:
            raise InputError(
                f"A {kind} with options needs the key 'name'; got only {named(map(str, choice))}."
            )
        options = {str(key).replace("-", "_"): value for key, value in choice.items()}
        return options.pop("name"), options
    if not isinstance(choice, str) or not (match := re.fullmatch(r"(.*?)\((.*)\)\s*", choice)):
        return choice, {}
    parts = [part.partition("=") for part in match[2].split(",") if part.strip()]
    options = {key.strip().replace("-", "_"): value.strip() for key, _, value in parts}
    if len(options) < len(parts) or not all(equals for _, equals, _ in parts):
        raise InputError(
            f"Cannot read the {kind} {quoted(choice)}. Write NAME(KEY=VALUE, KEY=VALUE), with each "
            "option once."
        )
    return match[1].strip(), options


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


def configured(
    components: Sequence[Component],
    options: Mapping[str, Any],
    fixed: Sequence[Collection[str]] = (),
) -> list[Component]:
    """`seed` goes to every component that has such an option, `max-t.seed` to that one only.

    `fixed` lists for each component the options that are to stay as they are.
    """
    changes: list[dict[str, Any]] = [{} for _ in components]
    for key in sorted(options, key=lambda key: "." in key):
        owner, _, option = key.rpartition(".")
        option = option.replace("-", "_")
        takers = {
            index: parameter
            for index, component in enumerate(components)
            if (parameter := parameters_of(type(component)).get(option))
            and normalised(owner) in ("", normalised(name_of(component)))
        }
        if not takers:
            raise _unknown(key, components)
        if not (free := [index for index in takers if not fixed or option not in fixed[index]]):
            raise InputError(
                f"The option {quoted(key)} would have no effect, since every method that takes it "
                "has its own value. Give it in one place."
            )
        for index in free:
            changes[index][option] = converted(options[key], takers[index])
    return [rebuilt(*both) for both in zip(components, changes, strict=True)]


def converted(value: Any, parameter: inspect.Parameter) -> Any:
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
