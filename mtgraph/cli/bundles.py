"""Options that several commands share, declared once as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import is_dataclass
from typing import Any, get_type_hints

Command = Callable[..., None]


def parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    """Make one of a command's options."""
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def bundled(command: Command) -> Command:
    """Give typer the fields of each dataclass among a command's parameters, in its place.

    A bundle whose options are not its fields lists them in `parameters`, and is built by `parsed`.
    """
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if not is_dataclass(each.annotation)]
    bundles = {
        each.name: (each.annotation, list(_parameters(each.annotation)))
        for each in signature.parameters.values()
        if each not in own
    }

    @functools.wraps(command)
    def unbundled(**arguments: Any) -> None:
        for name, (kind, options) in bundles.items():
            given = {each.name: arguments.pop(each.name) for each in options}
            arguments[name] = getattr(kind, "parsed", kind)(**given)
        command(**arguments)

    parameters = [*own, *(each for _, options in bundles.values() for each in options)]
    vars(unbundled)["__signature__"] = signature.replace(parameters=parameters)
    unbundled.__annotations__ = {each.name: each.annotation for each in parameters}
    return unbundled


def _parameters(kind: Any) -> Iterable[inspect.Parameter]:
    if hasattr(kind, "parameters"):
        return list(kind.parameters())
    hints = get_type_hints(kind, include_extras=True)
    return (parameter(name, hint, getattr(kind, name)) for name, hint in hints.items())
