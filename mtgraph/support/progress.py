"""How computations tell their caller where they are, and what happened, without printing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from mtgraph.support.errors import InputError

Progress: TypeAlias = Callable[[str, int, int], None]

_listener: ContextVar[Progress | None] = ContextVar("progress", default=None)
_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def report_progress(task: str, done: int, total: int) -> None:
    """Say how far a slow method has come.

    The command line draws a bar, and Python callers receive it through `progress=`.

    Parameters
    ----------
    task : str
        What is being done, such as "Resampling".
    done, total : int
        How many of its steps are finished, and how many there are.
    """
    if (listener := _listener.get()) is not None:
        listener(task, done, total)


@contextmanager
def reporting_to(listener: Progress | None) -> Iterator[None]:
    """Send progress to `listener`; None silences work that is nested in a larger task."""
    if listener is not None and not callable(listener):
        raise InputError(f"progress must be a function of (task, done, total); got {listener!r}.")
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_notice(text: str) -> None:
    """Add a sentence to the result's notices, from a procedure while it decides.

    Parameters
    ----------
    text : str
    """
    if (notices := _notices.get()) is not None and text not in notices:
        notices.append(str(text))


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)
