"""`auto`: following the doubts' remedies until none is left, or none applies.

It looks at the checks' findings and at whether a method runs. It never reads a p-value or an edge.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple

from mtgraph.api.pipeline import (
    Kind,
    Loaded,
    Settings,
    Task,
    concluded,
    loaded,
    methods_for,
    reading_part,
    samples_in,
    stated,
    tested,
)
from mtgraph.api.read import rereadable
from mtgraph.checks.redundancy import nearly_redundant
from mtgraph.checks.remedies import (
    LISTS,
    can_run,
    extended,
    installed_tests,
    own_remedies,
    tests_as_remedies,
    tolerating,
)
from mtgraph.checks.report import examine, is_for_the_user
from mtgraph.core.check import Doubt, Remedy
from mtgraph.core.compatibility import traits_of
from mtgraph.samples.names import as_list
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import Choice, InputError, MtgraphError, NotApplicableError, way_out_of
from mtgraph.support.packages import FEW_ROWS

# Real tables need up to a dozen steps, and a few dead ends.
_MOST_STATES = 60


class _State(NamedTuple):
    settings: Settings
    choices: tuple[Choice, ...]

    def after(self, remedy: Remedy, reason: str, *, same_question: bool = False) -> "_State":
        """A later value of an option replaces the step that chose an earlier one."""
        settings = {**self.settings, **extended(remedy, self.settings)}
        replaced = remedy.keys() - LISTS
        earlier = [each for each in self.choices if not each.settings.keys() <= replaced]
        reasons = [each.reason for each in self.choices if each not in earlier]
        why = ", and ".join(dict.fromkeys([*reasons, reason]))
        return _State(settings, (*earlier, Choice(remedy, why, not same_question)))


@dataclass
class _Search(Generic[Kind]):
    task: Task[Kind]
    data: Any
    given: Settings
    loaded: dict[str, Loaded] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    in_doubt: list[tuple[int, _State]] = field(default_factory=list)
    """The states to fall back on, each with its number of doubts. Later steps come first."""
    errors: list[MtgraphError] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._fresh = rereadable(self.data)

    def visit(self, state: _State, mending: str = "") -> Kind | None:
        """Find a result without doubts from here. `mending` is the kind that led here."""
        key = repr(sorted(state.settings.items()))
        if key in self.seen or len(self.seen) >= _MOST_STATES:
            return None
        self.seen.add(key)
        try:
            if redundant := self._redundant(state):
                return self.visit(self._without(state, redundant), mending)
            findings = self._findings(state)
            # What only the user can mend may well be the cause of the other doubts.
            if not findings or any(is_for_the_user(doubt) for doubt, _ in findings):
                return self.conclude(state)
        except InputError as error:
            return self._after(error, state, mending)
        before = len(self.in_doubt)
        for doubt, sample in findings:
            for remedy in self._remedies(doubt, sample):
                if result := self.visit(state.after(remedy, doubt.summary), doubt.kind):
                    return result
            if len(self.in_doubt) > before:
                break
        if mending not in (kinds := {doubt.kind for doubt, _ in findings}):
            self.in_doubt.append((len(kinds), state))
        return None

    def conclude(self, state: _State) -> Kind:
        methods = methods_for(self.data, state.settings)
        (test, procedure), data = methods.single(), self._groups(state)
        evidence = tested(self.task, data, test, methods, state.settings)
        return concluded(self.task, data, evidence, procedure, state.settings, state.choices)

    def _samples(self, state: _State) -> list[Sample]:
        return samples_in(self._groups(state))

    def _groups(self, state: _State) -> Loaded:
        reading = reading_part(state.settings)
        if (key := repr(sorted(reading.items()))) not in self.loaded:
            # Only the latest is kept, since each holds a copy of the data.
            self.loaded = {key: self.task.load(self._fresh(), reading)}
        return self.loaded[key]

    def _findings(self, state: _State) -> list[tuple[Doubt, Sample]]:
        samples = [self.task.examined(each) for each in self._samples(state)]
        methods = methods_for(self.data, state.settings)
        if methods.imputation and not all(sample.has_data for sample in samples):
            reports = list(self.conclude(state)._reports.values())
        else:
            reports = [examine(sample, methods.single()[0]) for sample in samples]
        return [(doubt, report.sample) for report in reports for doubt in report.doubts]

    def _redundant(self, state: _State) -> Choice | None:
        """A total that was rounded. One that is exact raises an error, also for a test on ranks."""
        for sample in self._samples(state):
            with suppress(NotApplicableError):
                _ = sample.partial_correlations
                if (found := nearly_redundant(sample)) and self._allows(found.settings):
                    return found
        return None

    def _without(self, state: _State, redundant: Choice) -> _State:
        return state.after(redundant.settings, redundant.reason, same_question=True)

    def _after(self, error: InputError, state: _State, mending: str) -> Kind | None:
        """Get past an error, if it is one of redundant columns or of too few rows."""
        if (
            (redundant := way_out_of(error))
            and "exclude" in redundant.settings
            and self._allows(redundant.settings)
        ):
            before = len(self.errors)
            result = self.visit(self._without(state, redundant), mending)
            self.errors.insert(max(before, len(self.errors)), error)
            return result
        self.errors.append(error)
        if mending or not isinstance(error, NotApplicableError):
            return None
        with suppress(InputError):
            samples = self._samples(state)
            if all(sample.degrees_of_freedom > 0 for sample in samples):
                return None
            imputing = [way_out.settings] if (way_out := way_out_of(error)) else []
            # The plainest test comes first: a doubt will lead on to one that tolerates more.
            remedies = [*imputing, *({"test": name} for name in reversed(tolerating(FEW_ROWS)))]
            for remedy in filter(self._allows, remedies):
                if result := self.visit(state.after(remedy, "there are too few complete rows")):
                    return result
        return None

    def _remedies(self, doubt: Doubt, sample: Sample) -> Iterator[Remedy]:
        for own, whole in zip(doubt.remedies, own_remedies(doubt, sample), strict=True):
            if self._allows(remedy := whole | own):
                yield remedy
        tests = installed_tests()
        offered = tests_as_remedies(doubt, sample)
        as_recorded = [each for each in offered if not traits_of(tests[each["test"]]).latent]
        for remedy in filter(self._allows, as_recorded or offered):
            yield remedy
            # A test that assumes more could only hide what is left, so it is for when this fails.
            if can_run(tests[remedy["test"]], [sample]):
                return

    def _allows(self, remedy: Remedy) -> bool:
        """It may add to a list, but neither replace a setting nor drop a node that was named."""
        if remedy.keys() & (stated(self.given) - set(LISTS)):
            return False
        chosen = {
            part for each in as_list(self.given.get("columns", ())) for part in str(each).split(",")
        }
        roles = ("exclude", "subject", "cluster", "adjust_for")
        return chosen.isdisjoint(name for role in roles for name in as_list(remedy.get(role, ())))


def analyse(task: Task[Kind], data: Any, settings: Settings, *, auto: bool) -> Kind:
    """Run one analysis: with these settings or, with `auto`, with those that remedies add."""
    methods = methods_for(data, settings)
    if not auto:
        (test, procedure), sample = methods.single(), loaded(task, data, settings)
        evidence = tested(task, sample, test, methods, settings)
        return concluded(task, sample, evidence, procedure, settings)
    search = _Search(task, data, settings)
    if result := search.visit(_State(settings, ())):
        return result
    for _, state in sorted(search.in_doubt, key=lambda each: each[0]):
        try:
            return search.conclude(state)
        except InputError as error:
            search.errors.append(error)
    raise search.errors[0]
