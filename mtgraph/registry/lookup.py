"""From names, classes or instances to configured tests, procedures and selectors."""

import inspect
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from mtgraph.core.component import (
    Component,
    Identity,
    kind_of,
    name_of,
    options_of,
    parameters_of,
    rebuilt,
)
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
_Choice = TypeVar("_Choice")
Several: TypeAlias = _Choice | Mapping[str, Any] | Iterable[_Choice | Mapping[str, Any]]
"""One choice or several. A mapping holds a name and its options."""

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
    notable: dict[tuple[str, str], dict[str, Any]]
    """By kind and label, the options that were given with the name or are not the usual ones."""

    def single(self) -> tuple[EdgeTest, Procedure]:
        return next(iter(self.tests.values())), next(iter(self.procedures.values()))


class Chosen(NamedTuple):
    component: Component
    fixed: Collection[str]
    """The options that were given with its name, which shared options leave as they are."""
    usual: Mapping[str, Any]
    """Its options when none is given."""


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
    groups += [several([Imputation()] * imputing, Imputation), rivals, list(scenarios)]
    every = [each for group in groups for each in group]
    components, fixed = [each.component for each in every], [each.fixed for each in every]
    ready = iter(configured(components, options or {}, fixed))
    found: list[dict[str, Any]] = []
    notable = {}
    for group in groups:
        labels = numbered(_label(each) for each in group)
        found.append({label: next(ready) for label in labels})
        for (label, component), chosen in zip(found[-1].items(), group, strict=True):
            notable[kind_of(component), label] = _notable(component, chosen)
    tested, decided, imputation, selected, drawn = found
    return Methods(tested, decided, next(iter(imputation.values()), None), selected, drawn, notable)


def several(choices: object, base: type[Component]) -> list[Chosen]:
    """Resolve one choice or several. One that is given twice counts once."""
    if isinstance(choices, str | Mapping) or not isinstance(choices, Iterable):
        choices = [choices]
    distinct: dict[tuple[Identity, str], Chosen] = {}
    for choice in choices:
        name, own = name_and_options(choice, kind_of(base))
        plain = resolved(name, base)
        defaults = {key: each.default for key, each in parameters_of(type(plain)).items()}
        usual = options_of(plain) if isinstance(name, str) else defaults
        chosen = Chosen(configured([plain], own)[0], list(own), usual)
        distinct.setdefault((Identity(plain), _label(chosen)), chosen)
    return list(distinct.values())


def with_options(name: str, options: Mapping[str, Any]) -> str:
    """Spell a name and its options in the form that `name_and_options` reads."""
    texts = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in options.items()
    }
    texts |= {k: texts[k].removesuffix(".0") for k, v in options.items() if isinstance(v, float)}
    shown = ", ".join(f"{key}={text}" for key, text in texts.items())
    return f"{name}({shown})" if shown else name


def numbered(names: Iterable[str]) -> list[str]:
    """Tell namesakes apart by a number."""
    labels: list[str] = []
    for name in names:
        label, number = name, 1
        while label in labels:
            number += 1
            label = f"{name} ({number})"
        labels.append(label)
    return labels


def _label(chosen: Chosen) -> str:
    own = {key: value for key, value in options_of(chosen.component).items() if key in chosen.fixed}
    return with_options(name_of(chosen.component), own)


def _notable(component: Component, chosen: Chosen) -> dict[str, Any]:
    return {
        key: value
        for key, value in options_of(component).items()
        if key in chosen.fixed
        or (isinstance(value, str | Real | None) and repr(value) != repr(chosen.usual.get(key)))
    }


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


def configured(
    components: Sequence[Component],
    options: Mapping[str, Any],
    fixed: Sequence[Collection[str]] = (),
) -> list[Component]:
    """`seed` goes to every component that has such an option, `max-t.seed` to that one only.

    `fixed` lists for each component the options that are to stay as they are.
    """
    changes: list[dict[str, Any]] = [{} for _ in components]
    options = _flattened(options, components) if options else {}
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


def _flattened(options: Mapping[str, Any], components: Sequence[Component]) -> dict[str, Any]:
    """TOML reads `max-t.seed = 1` as a table of that method's options."""
    if not isinstance(options, Mapping):
        raise InputError(f"options must map names to values; got {options!r}.")
    known = {option for each in components for option in parameters_of(type(each))}
    flat: dict[str, Any] = {}
    for key, value in options.items():
        if isinstance(value, Mapping) and key.rpartition(".")[2].replace("-", "_") not in known:
            flat |= {f"{key}.{option}": each for option, each in value.items()}
        else:
            flat[key] = value
    return flat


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
