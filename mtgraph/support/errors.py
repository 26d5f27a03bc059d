"""The exceptions that mtgraph raises, and checks of plain numeric settings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real

from mtgraph.support.prose import quoted


class MtgraphError(Exception):
    """Base class of every error that mtgraph raises on purpose."""


class InputError(MtgraphError, ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy."""


class NotApplicableError(InputError):
    """A method cannot run on a sample of this size or kind, although another one might.

    `compare` and `simulate` report such a combination and go on with the others.
    """


class PluginError(MtgraphError):
    """An edge test or a procedure failed, or returned something invalid."""


@contextmanager
def explained_by(notices: Iterable[str]) -> Iterator[None]:
    """Attach the notices to any error, since a dropped row or column may be its cause."""
    try:
        yield
    except InputError as error:
        for notice in notices:
            error.add_note(notice)
        raise


@contextmanager
def concerning(group: str) -> Iterator[None]:
    """Say in which group an error arose."""
    try:
        yield
    except InputError as error:
        error.args = (f"In the group {quoted(group)}: {error}",)
        raise


def checked_fraction(value: object, name: str, example: float = 0.05) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(
            f"{name} must lie strictly between 0 and 1, such as {example}; got {value!r}."
        )
    return float(value)


def checked_count(value: object, name: str, least: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not isinstance(value, Real) or isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    return int(value) if isinstance(value, Integral) else int(float(value))
