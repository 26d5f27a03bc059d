"""The one way in which options reach tests and procedures: as constructor arguments."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from mtgraph.core.component import Component, name_of, parameters_of, rebuilt
from mtgraph.registry.discovery import normalised
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted, suggestion
from mtgraph.support.spelling import typed

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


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
