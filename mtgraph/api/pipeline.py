"""The way that every analysis goes: load the data, get the evidence, and decide."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from mtgraph.api.read import wants_imputing
from mtgraph.core.decision import decided
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence, restricted
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.procedure import Procedure
from mtgraph.core.uncertainty import Imputation
from mtgraph.inference.pairs import chosen_family, listed_pairs, pair_files
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import Methods, choose
from mtgraph.results.result import Request, Result
from mtgraph.samples.groups import Groups
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import Choice, checked_fraction, explained_by

Settings = Mapping[str, Any]
_OF_METHODS = ("test", "procedure", "alpha", "options", "pairs")


class _Unstated(str):
    """A default that can be told from the same value given on purpose, which `auto` must keep."""

    __slots__ = ()


DEFAULT_TEST = _Unstated("neyman")


Loaded: TypeAlias = Sample | Groups
Kind = TypeVar("Kind", bound=Result)


class Task(NamedTuple, Generic[Kind]):
    """One kind of analysis."""

    name: str
    """Of its function and its command."""
    load: Callable[[Any, Settings], Loaded]
    """From the data and the options for reading."""
    evidence: Callable[[EdgeTest, Any, Imputation | None], Evidence]
    """From what was loaded."""
    kind: type[Kind]
    directed: bool = False
    examined: Callable[[Sample], Sample] = lambda sample: sample
    """The sample in which the assumptions are checked."""


def settings_from(
    test: Any, procedure: Any, alpha: float, options: Settings | None, reading: Settings
) -> dict[str, Any]:
    """Gather a call's arguments, in a form that can be used again."""
    settings = {"test": test, "procedure": procedure, "alpha": checked_fraction(alpha, "alpha")}
    settings |= {"options": dict(options)} if options else {}
    return settings | {
        key: listed_pairs(value)
        if key == "pairs"
        else list(value)
        if isinstance(value, Iterator)
        else value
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


def samples_in(data: Loaded) -> list[Sample]:
    """List the groups' samples, or the one."""
    return [data] if isinstance(data, Sample) else list(data.samples.values())


def loaded(task: Task[Any], data: Any, settings: Settings) -> Loaded:
    """Read the data as the settings say."""
    return task.load(data, reading_part(settings))


def tested(
    task: Task[Any], data: Loaded, test: EdgeTest, methods: Methods, settings: Settings
) -> Evidence:
    """Get a test's evidence on the hypotheses that the settings name."""
    with explained_by(data.notices):
        first = samples_in(data)[0]
        every = Hypotheses(first.names, task.directed)
        family = chosen_family(settings["pairs"], every, first) if "pairs" in settings else every
        return restricted(task.evidence(test, data, methods.imputation), family)


def concluded(
    task: Task[Kind],
    data: Loaded,
    evidence: Evidence,
    procedure: Procedure,
    settings: Settings,
    choices: tuple[Choice, ...] | None = None,
) -> Kind:
    """Let a procedure decide, and record how to do all this again."""
    plain = {
        key: str(each) if isinstance(each, _Unstated) else each for key, each in settings.items()
    }
    notices = (*installed()[1], *(() if isinstance(data, Sample) else data.notices))
    with explained_by(data.notices):
        decision = decided(procedure, evidence, settings["alpha"])
        return task.kind._of(
            decision,
            Request(task.name, plain, choices, tuple(pair_files(settings.get("pairs", ())))),
            notices,
        )
