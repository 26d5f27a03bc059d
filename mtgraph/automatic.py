"""`auto`: following the doubts' remedies until none is left, or none applies.

It looks at the checks' findings and at whether a method runs. It never reads a p-value or an edge.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mtgraph.core.compatibility import traits_of
from mtgraph.core.doubt import Doubt, Remedy
from mtgraph.diagnostics.near_dependence import nearly_redundant
from mtgraph.inference import advice
from mtgraph.inference.advice import Situation
from mtgraph.inference.result import Result
from mtgraph.inference.standing import Standing
from mtgraph.inference.topic import Choice
from mtgraph.loading import rereadable
from mtgraph.running import Settings, Task, concluded, methods_for, reading_part, stated
from mtgraph.samples.groups import Groups
from mtgraph.samples.names import as_list
from mtgraph.support.errors import (
    InputError,
    MtgraphError,
    NotApplicableError,
    Redundant,
    redundant_in,
)
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.prose import named

# Real tables need up to a dozen steps, and a few dead ends.
_MOST_STATES = 60


class _State(NamedTuple):
    settings: Settings
    choices: tuple[Choice, ...]

    def after(self, remedy: Remedy, reason: str, *, same_question: bool = False) -> "_State":
        """A later value of an option replaces the step that chose an earlier one."""
        settings = {**self.settings, **advice.extended(remedy, self.settings)}
        replaced = remedy.keys() - advice.LISTS
        earlier = [each for each in self.choices if not each.settings.keys() <= replaced]
        reasons = [each.reason for each in self.choices if each not in earlier]
        why = ", and ".join(dict.fromkeys([*reasons, reason]))
        question = "" if same_question else advice.changed_question(remedy)
        return _State(settings, (*earlier, Choice(remedy, why, question)))


@dataclass
class _Search:
    task: Task
    data: Any
    given: Settings
    loaded: dict[str, Groups] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    in_doubt: list[tuple[int, _State]] = field(default_factory=list)
    """The states to fall back on, each with its number of doubts. Later steps come first."""
    errors: list[MtgraphError] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._fresh = rereadable(self.data)

    def visit(self, state: _State, mending: str = "") -> Result | None:
        """Find a result without doubts from here. `mending` is the kind that led here."""
        key = repr(sorted(state.settings.items()))
        if key in self.seen or len(self.seen) >= _MOST_STATES:
            return None
        self.seen.add(key)
        try:
            if redundant := self._redundant(state):
                return self.visit(self._without(state, redundant), mending)
            findings = self._standing(state).findings
            # What only the user can mend may well be the cause of the other doubts.
            if not findings or any(advice.check_of(doubt).about == "data" for doubt, _ in findings):
                return self.conclude(state)
        except InputError as error:
            return self._after(error, state, mending)
        before = len(self.in_doubt)
        for doubt, situation in findings:
            for remedy in self._remedies(doubt, situation):
                if result := self.visit(state.after(remedy, doubt.summary), doubt.kind):
                    return result
            if len(self.in_doubt) > before:
                break
        if mending not in (kinds := {doubt.kind for doubt, _ in findings}):
            self.in_doubt.append((len(kinds), state))
        return None

    def conclude(self, state: _State) -> Result:
        methods = methods_for(self.data, state.settings)
        return concluded(self.task, self._groups(state), methods, state.settings, state.choices)

    def _groups(self, state: _State) -> Groups:
        reading = reading_part(state.settings)
        if (key := repr(sorted(reading.items()))) not in self.loaded:
            # Only the latest is kept, since each holds a copy of the data.
            self.loaded = {key: self.task.load(self._fresh(), reading)}
        return self.loaded[key]

    def _standing(self, state: _State) -> Standing:
        samples = [self.task.examined(each) for each in self._groups(state).samples.values()]
        methods = methods_for(self.data, state.settings)
        if methods.imputation and not all(sample.has_data for sample in samples):
            return self.conclude(state).standing
        return Standing(methods.single()[0], samples, [False] * len(samples))

    def _redundant(self, state: _State) -> Redundant | None:
        """A total that was rounded. One that is exact raises an error, also for a test on ranks."""
        for sample in self._groups(state).samples.values():
            with suppress(NotApplicableError):
                _ = sample.partial_correlations
                if (found := nearly_redundant(sample)) and self._allows({"exclude": found.names}):
                    return found
        return None

    def _without(self, state: _State, redundant: Redundant) -> _State:
        names, reason = list(redundant.names), redundant.reason
        if not reason.startswith("'"):
            reason = f"{named(names, 50)} {'is' if len(names) == 1 else 'are'} {reason}"
        return state.after({"exclude": names}, reason, same_question=True)

    def _after(self, error: InputError, state: _State, mending: str) -> Result | None:
        """Get past an error, if it is one of redundant columns or of too few rows."""
        if (redundant := redundant_in(error)) and self._allows({"exclude": redundant.names}):
            before = len(self.errors)
            result = self.visit(self._without(state, redundant), mending)
            self.errors.insert(max(before, len(self.errors)), error)
            return result
        self.errors.append(error)
        if mending or not isinstance(error, NotApplicableError):
            return None
        with suppress(InputError):
            samples = self._groups(state).samples.values()
            if all(sample.degrees_of_freedom > 0 for sample in samples):
                return None
            imputing = [{"missing": "impute"}] if "missing values" in str(error) else []
            # The plainest test comes first: a doubt will lead on to one that tolerates more.
            tests = reversed(advice.tolerating(FEW_ROWS))
            remedies = [*imputing, *({"test": name} for name in tests)]
            for remedy in filter(self._allows, remedies):
                if result := self.visit(state.after(remedy, "there are too few complete rows")):
                    return result
        return None

    def _remedies(self, doubt: Doubt, situation: Situation) -> Iterator[Remedy]:
        for own, whole in zip(doubt.remedies, advice.own_remedies(doubt, situation), strict=True):
            if self._allows(remedy := whole | own):
                yield remedy
        tests = advice.installed_tests()
        offered = advice.tests_as_remedies(doubt, situation)
        as_recorded = [each for each in offered if not traits_of(tests[each["test"]]).latent]
        for remedy in filter(self._allows, as_recorded or offered):
            yield remedy
            # A test that assumes more could only hide what is left, so it is for when this fails.
            if situation.can_run(tests[remedy["test"]]):
                return

    def _allows(self, remedy: Remedy) -> bool:
        """It may add to a list, but neither replace a setting nor drop a node that was named."""
        if remedy.keys() & (stated(self.given) - set(advice.LISTS)):
            return False
        chosen = {
            part for each in as_list(self.given.get("columns", ())) for part in str(each).split(",")
        }
        roles = ("exclude", "subject", "cluster", "adjust_for")
        return chosen.isdisjoint(name for role in roles for name in as_list(remedy.get(role, ())))


def analyse(task: Task, data: Any, settings: Settings, *, auto: bool) -> Result:
    """Run one analysis: with these settings or, with `auto`, with those that remedies add."""
    methods = methods_for(data, settings)
    if not auto:
        return concluded(task, task.load(data, reading_part(settings)), methods, settings)
    search = _Search(task, data, settings)
    if result := search.visit(_State(settings, ())):
        return result
    for _, state in sorted(search.in_doubt, key=lambda each: each[0]):
        try:
            return search.conclude(state)
        except InputError as error:
            search.errors.append(error)
    raise search.errors[0]
