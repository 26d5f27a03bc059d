"""The settings of an analysis: a call's keyword arguments, in a form that can be used again."""

from collections.abc import Iterator, Mapping
from typing import Any

from mtgraph.api.blocks import listed_blocks
from mtgraph.api.read import wants_imputing
from mtgraph.inference.pairs import listed_pairs
from mtgraph.registry.lookup import Methods, choose
from mtgraph.support.errors import checked_fraction

Settings = Mapping[str, Any]
_OF_METHODS = ("test", "procedure", "alpha", "options", "pairs")


class _Unstated(str):
    """A default that can be told from the same value given on purpose, which `auto` must keep."""

    __slots__ = ()


DEFAULT_TEST = _Unstated("neyman")


def settings_from(
    test: Any, procedure: Any, alpha: float, options: Settings | None, reading: Settings
) -> dict[str, Any]:
    """Gather a call's arguments, in a form that can be used again."""
    settings = {"test": test, "procedure": procedure, "alpha": checked_fraction(alpha, "alpha")}
    settings |= {"options": dict(options)} if options else {}
    return settings | {
        key: _storable(key, value) for key, value in reading.items() if value is not None
    }


def _storable(key: str, value: Any) -> Any:
    if key == "pairs":
        return listed_pairs(value)
    if key == "blocks" and hasattr(value, "columns"):
        return listed_blocks(value)
    return list(value) if isinstance(value, Iterator) else value


def reading_part(settings: Settings) -> dict[str, Any]:
    """Leave out the settings that choose the methods."""
    return {key: value for key, value in settings.items() if key not in _OF_METHODS}


def stated(settings: Settings) -> set[str]:
    """Name the settings that the user gave."""
    return {key for key, value in settings.items() if not isinstance(value, _Unstated)}


def methods_for(data: Any, settings: Settings) -> Methods:
    """Find and configure the test and the procedure."""
    imputing = wants_imputing(data, settings)
    return choose([settings["test"]], [settings["procedure"]], settings.get("options"), imputing)


def as_recorded(settings: Settings) -> dict[str, Any]:
    """Return the settings as a result shows them, with defaults as plain values."""
    return {
        key: str(each) if isinstance(each, _Unstated) else each for key, each in settings.items()
    }
