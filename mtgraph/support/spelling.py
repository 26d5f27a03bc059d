"""Naming an option as its reader would type it: in a shell, or in Python."""

import json
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from mtgraph.support.prose import printable

_in_shell: ContextVar[bool] = ContextVar("in_shell", default=False)
# The command line has a flag for each of these. In Python they go inside `options`.
_METHOD_OPTIONS = ("imputations", "resamples")


def in_shell() -> bool:
    return _in_shell.get()


@contextmanager
def spelling_for(*, shell: bool) -> Iterator[None]:
    """Write the messages of this block for the command line, or for Python."""
    token = _in_shell.set(shell)
    try:
        yield
    finally:
        _in_shell.reset(token)


def typed(name: str, value: object = None) -> str:
    """Spell an option, given by its Python name, with its value if there is one.

    Use it in a plugin's messages, so that they suit the command line and Python alike.

    Parameters
    ----------
    name : str
    value : optional

    Returns
    -------
    str

    Examples
    --------
    >>> typed("adjust_for", ["age", "site"]), typed("header", False)
    ('adjust_for=["age", "site"]', 'header=False')
    """
    if in_shell():
        return shlex.join(shell_words(name, value))
    if value is None:
        return f"{name}="
    if name in _METHOD_OPTIONS:
        name, value = "options", {name: value}
    return f"{name}={_literal(value)}"


def typed_together(settings: Mapping[str, object]) -> str:
    """Spell several options, as they would follow the data in one call."""
    return (" " if in_shell() else ", ").join(typed(*each) for each in settings.items())


def command(name: str, settings: Mapping[str, object], data: Iterable[str] = ("DATA",)) -> str:
    """Spell a whole call. `data` are the words that name the data in a shell."""
    if not in_shell():
        return f"mtgraph.{name}({', '.join(filter(None, ['data', typed_together(settings)]))})"
    words = [word for each in settings.items() for word in shell_words(*each)]
    return shlex.join(["mtgraph", name, *map(printable, data), *words])


def shell_words(name: str, value: object) -> list[str]:
    """The arguments of the command line that stand for one keyword argument."""
    flag = name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return [f"--no-{flag}" if value is False else f"--{flag}"]
    if isinstance(value, Mapping):
        flag = "option" if name == "options" else flag
        values = [f"{key}={','.join(_texts(each))}" for key, each in value.items()]
    else:
        values = _texts(value)
        # An item with a comma or an equals sign is taken whole only if it stands alone.
        if not any("," in each or "=" in each for each in values):
            values = [",".join(values)]
    return [word for each in values for word in (f"--{flag}", printable(each))]


def _texts(value: object) -> list[str]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return [str(each) for each in (value if several else [value])]  # type: ignore[attr-defined]


def _literal(value: object) -> str:
    if isinstance(value, str):
        return printable(json.dumps(value, ensure_ascii=False))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if not isinstance(value, Iterable):
        return repr(value)
    items = [_literal(each) for each in value]
    if len(items) == 1:
        return items[0]
    return f"({', '.join(items)})" if isinstance(value, tuple) else f"[{', '.join(items)}]"
