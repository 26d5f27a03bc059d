"""Naming an option as its reader would type it: in a shell, or in Python."""

import json
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from mtgraph.support.prose import printable

_in_shell: ContextVar[bool] = ContextVar("in_shell", default=False)
# The command line has a flag for each of these. In Python they go inside `options`.
_METHOD_OPTIONS = ("imputations", "resamples")
# PowerShell takes a comma for a list, and cuts a word such as -1.5x at its point.
_PLAIN_ON_WINDOWS = re.compile(r"-[\w-]*|[\w./\\][\w./\\:=+-]*")
# PowerShell reads these even between double quotes, and cmd.exe has no other quotes.
_LIVE_IN_POWERSHELL = re.compile(r"[`“”„]|\$[\w({$?^:]")


def in_shell() -> bool:
    """Whether messages are being written for the command line."""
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
        return shell_line(shell_words(name, value))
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
    return shell_line(["mtgraph", name, *map(printable, data), *words])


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
        if name not in ("pairs", "blocks") and not any(
            "," in each or "=" in each for each in values
        ):
            values = [",".join(values)]
    return [word for each in values for word in (f"--{flag}", printable(each))]


def shell_line(words: Iterable[str]) -> str:
    """Join words for this system's shell. On Windows, that is both cmd.exe and PowerShell."""
    return " ".join(map(_windows_word if sys.platform == "win32" else shlex.quote, words))


def _windows_word(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if _LIVE_IN_POWERSHELL.search(word) and _started_from_powershell():
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    # A program on Windows takes a backslash before a quote for an escape.
    return '"' + re.sub(r'\\+(?="|$)', r"\g<0>\g<0>", word).replace('"', '""') + '"'


def _started_from_powershell() -> bool:
    import psutil

    with suppress(psutil.Error):
        for parent in psutil.Process().parents():
            name = parent.name().lower().removesuffix(".exe")
            if name in ("cmd", "powershell", "pwsh"):
                return name != "cmd"
    return False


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
