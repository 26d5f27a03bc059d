"""Declaring an option once, for Python's checks, the command line and the documentation."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import field, fields
from typing import Any, Literal, NamedTuple

Form = Literal["text", "list", "whole", "flag", "switch"]
Converter = Callable[[Any, str], Any]


class Declaration(NamedTuple):
    section: str
    """Its heading in the help."""
    form: Form
    """What the command line takes. A switch has a --no- form too."""
    placeholder: str | None
    help: str
    convert: Converter | None
    """From a user's value and the option's name to the checked value."""


def option(
    default: Any,
    section: str,
    form: Form,
    placeholder: str | None,
    help: str,
    convert: Converter | None = None,
) -> Any:
    """Make a dataclass's field an option that users can give."""
    declaration = Declaration(section, form, placeholder, help, convert)
    return field(default=default, metadata={"declaration": declaration})


def declarations(kind: type) -> Iterator[tuple[str, Declaration]]:
    """List the options among a dataclass's fields."""
    for each in fields(kind):
        if "declaration" in each.metadata:
            yield each.name, each.metadata["declaration"]


def converted(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check those of the given values that are options of `kind`. None means not given."""
    return {
        name: declared.convert(given[name], name) if declared.convert else given[name]
        for name, declared in declarations(kind)
        if given.get(name) is not None
    }
