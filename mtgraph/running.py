"""The way that every analysis goes: choose the methods, read the samples, and conclude."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from mtgraph.inference.result import Result
from mtgraph.inference.topic import Choice, Request
from mtgraph.loading import wants_imputing
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import Methods, choose
from mtgraph.samples.groups import Groups
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import checked_fraction, explained_by

Settings = Mapping[str, Any]
_OF_METHODS = ("test", "procedure", "alpha", "options")


class _Unstated(str):
    """A default that can be told from the same value given on purpose, which `auto` must keep."""

    __slots__ = ()


DEFAULT_TEST = _Unstated("neyman")


class Task(NamedTuple):
    """One kind of analysis."""

    name: str
    """Of its function and its command."""
    load: Callable[[Any, Settings], Groups]
    """From the data and the options for reading. One sample stands under an empty name."""
    conclude: Callable[[Groups, Methods, float], Result]
    examined: Callable[[Sample], Sample] = lambda sample: sample
    """The sample in which the assumptions are checked."""


def settings_from(
    test: Any, procedure: Any, alpha: float, options: Settings | None, reading: Settings
) -> dict[str, Any]:
    """Gather a call's arguments, in a form that can be used again."""
    settings = {"test": test, "procedure": procedure, "alpha": checked_fraction(alpha, "alpha")}
    settings |= {"options": dict(options)} if options else {}
    return settings | {
        key: list(value) if isinstance(value, Iterator) else value
        for key, value in reading.items()
        if value is not None
    }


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


def concluded(
    task: Task,
    groups: Groups,
    methods: Methods,
    settings: Settings,
    choices: tuple[Choice, ...] | None = None,
) -> Result:
    """Run the methods on the samples, and record how to do so again."""
    (only, *others) = groups.samples.values()
    with explained_by([*groups.notices, *(() if others else only.notices)]):
        result = task.conclude(groups, methods, settings["alpha"])
    plain = {
        key: str(each) if isinstance(each, _Unstated) else each for key, each in settings.items()
    }
    return replace(
        result,
        load_notices=(*installed()[1], *groups.notices),
        request=Request(task.name, plain, choices),
    )
