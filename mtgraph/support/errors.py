"""The exceptions that mtgraph raises, and checks of plain numeric settings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, NamedTuple

from mtgraph.support.prose import named, quoted


class Choice(NamedTuple):
    """Settings that get past an error or a doubt, and why they are needed."""

    settings: Mapping[str, Any]
    reason: str
    """Completes "because ..."."""
    changes_question: bool = False
    """Whether they give another graph than the one that was asked for."""


class MtgraphError(Exception):
    """Base class of every error that mtgraph raises on purpose."""


class InputError(MtgraphError, ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy."""

    _way_out: Choice | None = None


class NotApplicableError(InputError):
    """A method cannot run on a sample of this size or kind, although another one might.

    `compare` and `simulate` report such a combination and go on with the others.
    """


class OnlyPValuesError(NotApplicableError):
    """A procedure asked for more than p-values, under a question that has nothing else."""


class PluginError(MtgraphError):
    """An edge test or a procedure failed, or returned something invalid."""


def with_way_out(error: InputError, settings: Mapping[str, Any], reason: str) -> InputError:
    """Let an error say as data, and not only in words, what would get past it."""
    error._way_out = Choice(settings, reason)
    return error


def way_out_of(error: InputError) -> Choice | None:
    """Return what `with_way_out` attached."""
    return error._way_out


def redundancy(message: str, names: Sequence[str], predicate: str) -> InputError:
    """Make the error for variables that add nothing. `predicate` completes "They are ..."."""
    reason = f"{named(names, 50)} {'is' if len(names) == 1 else 'are'} {predicate}"
    return with_way_out(InputError(message), {"exclude": list(names)}, reason)


@contextmanager
def explained_by(notices: Iterable[str]) -> Iterator[None]:
    """Attach the notices to any error, since a dropped row or column may be its cause."""
    try:
        yield
    except InputError as error:
        for notice in notices:
            if notice not in getattr(error, "__notes__", ()):
                error.add_note(notice)
        raise


@contextmanager
def concerning(name: str, kind: str = "group") -> Iterator[None]:
    """Say in which group or file an error arose."""
    try:
        yield
    except InputError as error:
        error.args = (f"In the {kind} {quoted(name)}: {error}",)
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
