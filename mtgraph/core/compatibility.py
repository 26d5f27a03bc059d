"""All that exists only so that plugins and checkpoints from earlier releases keep working."""

import copy
from collections.abc import Callable, Collection
from typing import Any, Generic, NamedTuple, TypeVar, cast

from mtgraph.core.component import Component, options_of, parameters_of, rebuilt
from mtgraph.support.spelling import typed

_Value = TypeVar("_Value")
_Method = TypeVar("_Method", bound=Component)

FIRST_FINGERPRINT = "2d14aac7cf66605b"
"""Of the random numbers of numpy 2.0 to 2.4, from which checkpoints without one were drawn."""

_SHAPE_KINDS = frozenset({"margins", "heavy-rows"})


class Unclaimed(Generic[_Value]):
    """A property that gives way to an attribute of the same name, which a plugin had first."""

    def __init__(self, read: Callable[[Any], _Value]) -> None:
        self._read = read

    def __get__(self, instance: object, kind: type) -> _Value:
        return cast(_Value, self) if instance is None else self._read(instance)


class Traits(NamedTuple):
    """What a test says of itself."""

    tolerates: frozenset[str]
    silences: frozenset[str]
    """The kinds that raise no doubt: those that it tolerates, or opts out of by `gaussian`."""
    on_ranks: bool
    latent: bool
    edge_meaning: str
    valid_in: str


def traits_of(test: Any) -> Traits:
    """Read a test's attributes. An older plugin may use the newer names for things of its own."""
    given = test.tolerates
    tolerates = frozenset([given] if isinstance(given, str) else given or ())
    opts_out = not test.gaussian and not tolerates & _SHAPE_KINDS
    return Traits(
        tolerates,
        tolerates | _SHAPE_KINDS | {"coarse-scales"} if opts_out else tolerates,
        test.on_ranks if isinstance(test.on_ranks, bool) else "margins" in tolerates,
        test.latent is True,
        test.edge_meaning if isinstance(test.edge_meaning, str) else "",
        test.valid_in if isinstance(test.valid_in, str) else "gaussian",
    )


def stored_options(component: Component) -> dict[str, Any]:
    """List the options for a checkpoint, with those that a subclass's parent has gained since."""
    gained = (name for name in component.former_options if hasattr(component, name))
    return options_of(component) | {name: getattr(component, name) for name in gained}


def as_it_was(
    method: _Method, label: str, stored: dict[str, Any], given: Collection[str], notices: list[str]
) -> _Method:
    """Give a method the `former_options` with which a checkpoint began, but for those `given`.

    `stored` are the checkpoint's options, and gains those that it was too old to record.
    """
    change = {}
    for option, former in method.former_options.items():
        was_former = stored.setdefault(f"{label}.{option}", former) == former
        if was_former and option not in given and getattr(method, option, None) != former:
            change[option] = former
            notices.append(
                f"The checkpoint began with an earlier '{label}', so it goes on with "
                f"{option}={former}. For today's method, give {typed('checkpoint')} another path."
            )
    if set(change) <= set(parameters_of(type(method))):
        return rebuilt(method, change)
    # A constructor that is older than the option cannot pass it on, so there is no other way.
    twin = copy.copy(method)
    for option, value in change.items():
        object.__setattr__(twin, option, value)
    return twin
