"""`auto`: following the doubts' remedies, as far as they keep the user's question.

It looks at the checks' findings, at the sizes and at whether a method runs. It never reads a
p-value or an edge.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple

import numpy as np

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
from mtgraph.api.read import excludes, rereadable
from mtgraph.checks.groups import related_categories
from mtgraph.checks.redundancy import nearly_redundant
from mtgraph.checks.remedies import (
    LISTS,
    assumes_sparsity,
    can_run,
    completed_remedy,
    extended,
    has_few_rows,
    installed_tests,
    needs_time,
    tests_as_remedies,
    tolerating,
)
from mtgraph.checks.report import Report, examine, is_for_the_user, is_real
from mtgraph.checks.views import ORDER_KINDS, SHAPE_KINDS, is_an_id
from mtgraph.core.check import Doubt, Remedy
from mtgraph.core.compatibility import traits_of
from mtgraph.inference.imputation import completed
from mtgraph.inference.jackknife import require_enough
from mtgraph.samples.categories import by_dummies, numbers_given_categories
from mtgraph.samples.columns import MOST_GROUPS, Clock
from mtgraph.samples.names import as_list, names_a_group, names_a_time
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import Choice, InputError, MtgraphError, NotApplicableError, way_out_of
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.prose import named, quoted

# Real tables need up to a dozen steps, and a few dead ends.
_MOST_STATES = 60
# Categories may cost this share of the rows as terms, and that share for their own missing cells.
_MOST_TERMS, _MOST_MISSING = 1 / 8, 0.1
_MOST_WAVES = 4
_ROLES = ("subject", "cluster", "adjust_for")
_GIVING_ROLES = ("categories", "clustered-rows", "id-as-variable")


class _State(NamedTuple):
    settings: Settings
    choices: tuple[Choice, ...] = ()

    def after(self, choice: Choice) -> "_State":
        """A later value of an option replaces the step that chose an earlier one."""
        settings = {**self.settings, **extended(choice.settings, self.settings)}
        # A category may show only once others are adjusted for. It joins their step.
        if self.choices and all(_adjusts(each) for each in (self.choices[-1], choice)):
            names = [*self.choices[-1].settings["adjust_for"], *choice.settings["adjust_for"]]
            return _State(settings, (*self.choices[:-1], _adjusting(names)))
        replaced = choice.settings.keys() - LISTS
        earlier = [each for each in self.choices if not each.settings.keys() <= replaced]
        reasons = [each.reason for each in self.choices if each not in earlier]
        why = ", and ".join(dict.fromkeys([*reasons, choice.reason]))
        return _State(settings, (*earlier, choice._replace(reason=why)))


class _Step(NamedTuple):
    choice: Choice
    mends: str = ""
    """The kind of doubt that it should remove."""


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
                return self.visit(state.after(redundant), mending)
            reports = self._reports(state)
            findings = [(doubt, report.sample) for report in reports for doubt in report.doubts]
            # What only the user can mend may well be the cause of the other doubts.
            if any(is_for_the_user(doubt) for doubt, _ in findings):
                return self.conclude(state)
            before = len(self.in_doubt)
            for steps in self._ways_on(state, [report.sample for report in reports], findings):
                for step in steps:
                    if result := self.visit(state.after(step.choice), step.mends):
                        return result
                if len(self.in_doubt) > before:
                    break
            else:
                if not findings:
                    return self.conclude(state)
        except InputError as error:
            return self._past(error, state, mending)
        kinds = {doubt.kind for doubt, _ in findings}
        if mending not in kinds:
            # One doubt can hide others, which come to light when it is mended. That is progress.
            further = [count for count, _ in self.in_doubt[before:]]
            self.in_doubt.append((max(len(kinds), min(further, default=0)), state))
        return None

    def conclude(self, state: _State) -> Kind:
        methods = methods_for(self.data, state.settings)
        (test, procedure), data = methods.single(), self._loaded(state)
        evidence = tested(self.task, data, test, methods, state.settings)
        return concluded(self.task, data, evidence, procedure, state.settings, state.choices)

    def _loaded(self, state: _State) -> Loaded:
        if (key := repr(sorted(reading_part(state.settings).items()))) not in self.loaded:
            # Only the latest is kept, since each holds a copy of the data.
            self.loaded = {key: loaded(self.task, self._fresh(), state.settings)}
        return self.loaded[key]

    def _reports(self, state: _State) -> list[Report]:
        methods = methods_for(self.data, state.settings)
        test, samples = methods.single()[0], samples_in(self._loaded(state))
        if len(samples) == 1 and (clusters := samples[0]._design.clusters):
            require_enough(clusters)
        if any(each.degrees_of_freedom < 1 for each in samples) and not assumes_sparsity(test):
            self.conclude(state)  # most tests decline, and say what would help
        return [
            examine(completed(self.task.examined(each), methods.imputation), test)
            for each in samples
        ]

    def _redundant(self, state: _State) -> Choice | None:
        """A total that was rounded. One that is exact raises an error, also for a test on ranks."""
        for sample in samples_in(self._loaded(state)):
            with suppress(NotApplicableError):
                _ = by_dummies(sample).partial_correlations
                found = nearly_redundant(numbers_given_categories(sample))
                if found and self._allows(found.settings):
                    return found
        return None

    def _past(self, error: InputError, state: _State, mending: str) -> Kind | None:
        """Get past an error, if it is one of redundant columns or of too few rows."""
        way_out = way_out_of(error)
        # A covariate or a subject that `auto` chose must not cost a variable, unless lags need it.
        costly = mending in _GIVING_ROLES and way_out and "exclude" in way_out.settings
        if way_out and (step := self._clock_instead(way_out, state)):
            way_out = step.choice
        if way_out and not costly and self._allows(way_out.settings):
            before = len(self.errors)
            result = self.visit(state.after(way_out), mending)
            self.errors.insert(max(before, len(self.errors)), error)
            if result or way_out.settings.keys() & {"exclude", "time"}:
                return result
        else:
            self.errors.append(error)
        if mending or not isinstance(error, NotApplicableError):
            return None
        with suppress(InputError):
            if all(sample.degrees_of_freedom > 0 for sample in samples_in(self._loaded(state))):
                return None
            # The plainest test comes first: a doubt will lead on to one that tolerates more.
            for name in reversed(tolerating(FEW_ROWS)) if self._allows({"test": ""}) else ():
                choice = Choice({"test": name}, "there are too few rows for so many variables")
                if result := self.visit(state.after(choice)):
                    return result
                if self.in_doubt or self.errors[-1] is not error:
                    # Its advice has been followed, so what stood in the way then says more.
                    self.errors = [each for each in self.errors if each is not error]
                if self.in_doubt:
                    break
        return None

    def _clock_instead(self, way_out: Choice, state: _State) -> _Step | None:
        """Given their past, a clock's hands follow from each other. They are times, not copies."""
        with suppress(InputError):
            sample = samples_in(self._loaded(state))[0]
            clock = sample.provenance.clock
            if clock and not set(clock.names).isdisjoint(way_out.settings.get("exclude", ())):
                return next(self._without_clock(sample), None) if sample.lags else None
        return None

    def _ways_on(
        self, state: _State, samples: list[Sample], findings: list[tuple[Doubt, Sample]]
    ) -> Iterator[Iterable[_Step]]:
        """The alternatives for each thing to be mended: whose rows they are, and then the rest."""
        mending = [(doubt, self._steps(state, doubt, sample)) for doubt, sample in findings]
        about_subjects = [(doubt, steps) for doubt, steps in mending if _is_about_subjects(doubt)]
        yield from (steps for _, steps in about_subjects)
        if findings or self.task.directed:
            yield self._without_clock(samples[0])
        yield self._with_categories(samples)
        if has_few_rows(samples[0]):
            # The sizes ask for a sparse test, so what that one tolerates is mended first.
            sparse = {
                kind for test in tolerating(FEW_ROWS).values() for kind in traits_of(test).tolerates
            }
            mending.sort(
                key=lambda each: each[0].kind in SHAPE_KINDS and each[0].kind not in sparse
            )
        yield from (steps for doubt, steps in mending if not _is_about_subjects(doubt))

    def _without_clock(self, sample: Sample) -> Iterator[_Step]:
        """A node that plainly counts time is no measurement, and lags could not cross it."""
        clock = sample.provenance.clock if sample.provenance.in_time_order else None
        if not clock or not (nodes := [name for name in clock.names if name in sample.names]):
            return
        moments = np.unique(sample.recorded[:, [sample.names.index(n) for n in nodes]], axis=0)
        # A few waves are no series. As a node, their column already takes up their differences.
        if not (self.task.directed or len(moments) > _MOST_WAVES):
            return
        reason = f"{named(clock.names)} {'runs' if len(clock.names) == 1 else 'run'} in time order"
        ways: list[Settings] = [{"time": list(clock.names)}]
        if (owner := clock.restarts_with) and not (sample.subject or sample.cluster):
            reason += f" within each {quoted(owner)}"
            roles = ["subject", "cluster"] if self.task.directed else ["cluster", "subject"]
            ways = [{**ways[0], role: owner} for role in roles]
        settled = len(self.in_doubt)
        for settings in filter(self._allows, [*ways, {"exclude": nodes}]):
            if self._allows({"exclude": nodes}) and len(self.in_doubt) == settled:
                yield _Step(Choice(settings, reason, "subject" in settings))

    def _with_categories(self, samples: list[Sample]) -> Iterator[_Step]:
        """All categories that are related to the nodes, as far as the rows allow."""
        related = {
            label.name: label
            for each in samples
            if each.has_data
            for label in related_categories(each)
        }
        room = (
            min(
                min(
                    _MOST_TERMS * each.observations
                    - each.covariate_basis.shape[1] * (not each.lags),
                    _spare(each),
                )
                for each in samples
            )
            if related
            else 0
        )
        names, missing, settled = [], dict[int, Mask](), len(self.in_doubt)
        for name, label in related.items():
            terms, lacking = len(np.unique(label.codes[label.codes >= 0])) - 1, label.codes < 0
            lacking = lacking | missing.get(len(lacking), False)
            if terms <= room and lacking.mean() <= _MOST_MISSING and self._may_give_a_role(name):
                room, missing[len(lacking)] = room - terms, lacking
                names.append(name)
        # If they cannot be adjusted for together, the strongest that can comes first.
        for chosen in [names, *([name] for name in names if len(names) > 1)] if names else ():
            if len(self.in_doubt) > settled:
                return
            yield _Step(_adjusting(chosen), "categories")

    def _steps(self, state: _State, doubt: Doubt, sample: Sample) -> Iterator[_Step]:
        provenance, settled = sample.provenance, len(self.in_doubt)
        for own in filter(is_real, doubt.remedies):
            remedy, reason = completed_remedy(own, sample) | own, doubt.summary
            if (
                needs_time(remedy)
                and not provenance.analysis.series_option
                and not provenance.analysis.row_order
            ):
                reason += f", and {_clock_text(provenance.clock)}" if provenance.clock else ""
            if self._keeps_the_question(remedy, sample) and self._allows(remedy):
                yield _Step(Choice(remedy, reason, changes_question=True), doubt.kind)
                # As subjects, a few groups would give the same graph, and only blind some checks.
                if "adjust_for" in remedy and len(self.in_doubt) > settled:
                    return
        tests, procedure = installed_tests(), methods_for(self.data, state.settings).single()[1]
        offered = tests_as_remedies(doubt, sample, procedure)
        as_recorded = [each for each in offered if not traits_of(tests[each["test"]]).latent]
        for remedy in filter(self._allows, as_recorded or offered):
            test, reason = tests[remedy["test"]], doubt.summary
            if assumes_sparsity(test):
                reason += ", and with so few rows the test assumes a sparse graph"
            yield _Step(Choice(remedy, reason, changes_question=True), doubt.kind)
            # A test that assumes more could only hide what is left, so it is for when this fails.
            if can_run(test, [sample]):
                return

    def _keeps_the_question(self, remedy: Remedy, sample: Sample) -> bool:
        """No variable goes to end a doubt, no measurement gets a role, no order becomes time."""
        if "exclude" in remedy or (needs_time(remedy) and not sample.provenance.in_time_order):
            return False
        names = (name for role in _ROLES for name in as_list(remedy.get(role, ())))
        # In a series, each id is a subject. As a covariate it would let lags cross between them.
        pooling = sample.provenance.in_time_order and any(
            is_an_id(name, sample) for name in remedy.get("adjust_for", ())
        )
        return not pooling and all(_is_no_measurement(name, sample) for name in names)

    def _may_give_a_role(self, name: str) -> bool:
        return not excludes(self.given, name) and self._allows({"adjust_for": [name]})

    def _allows(self, remedy: Remedy) -> bool:
        """It may add to a list, but neither replace a setting nor drop a node that was named."""
        if remedy.keys() & (stated(self.given) - set(LISTS)):
            return False
        pairs = (as_list(item)[:2] for item in self.given.get("pairs", ()))
        named_ = [
            *as_list(self.given.get("columns", ())),
            *(side for pair in pairs for side in pair),
        ]
        chosen = {part for each in named_ for part in (each, *re.split("[,:]", str(each)))}
        roles = ("exclude", *_ROLES)
        return chosen.isdisjoint(name for role in roles for name in as_list(remedy.get(role, ())))


def _adjusting(categories: list[str]) -> Choice:
    reason = f"the variables differ with {named(categories, 20)}"
    return Choice({"adjust_for": categories, "categorical": categories}, reason, True)


def _adjusts(choice: Choice) -> bool:
    return choice == _adjusting(choice.settings.get("adjust_for", []))


def _is_about_subjects(doubt: Doubt) -> bool:
    """Whether its first remedy says whose rows they are."""
    first = doubt.remedies[0].keys() if doubt.remedies else set()
    return bool(first & {"subject", "cluster"}) and doubt.kind not in ORDER_KINDS


def _is_no_measurement(name: str, sample: Sample) -> bool:
    """Whether a column is text, has a role already, or is plainly an id or a group's number."""
    if name in sample.names:
        numbers: Floats | None = sample.recorded[:, sample.names.index(name)]
    else:
        numbers = next(
            (each.numbers for each in sample.provenance.labels if each.name == name), None
        )
    if (
        numbers is None
        or name in sample.covariates
        or is_an_id(name, sample)
        or names_a_group(name)
        or (names_a_time(name) and name not in sample.names)
    ):
        return True
    steps = np.diff(numbers)
    return bool(numbers[0] == 1 and np.isin(steps, (0, 1)).all() and steps.sum() >= MOST_GROUPS)


def _spare(sample: Sample) -> float:
    """The degrees of freedom that categories may take. A sparse test does not count them."""
    return sample.degrees_of_freedom / 3 if sample.degrees_of_freedom > 0 else np.inf


def _clock_text(clock: Clock) -> str:
    if not clock.names:
        return "each file is taken as a series"
    verb = "shows" if len(clock.names) == 1 else "show"
    return f"{named(clock.names)} {verb} that they are in time order"


def analyse(task: Task[Kind], data: Any, settings: Settings, *, auto: bool) -> Kind:
    """Run one analysis: with these settings or, with `auto`, with those that remedies add."""
    methods = methods_for(data, settings)
    if not auto:
        (test, procedure), sample = methods.single(), loaded(task, data, settings)
        evidence = tested(task, sample, test, methods, settings)
        return concluded(task, sample, evidence, procedure, settings)
    search = _Search(task, data, settings)
    if result := search.visit(_State(settings)):
        return result
    for _, state in sorted(search.in_doubt, key=lambda each: each[0]):
        try:
            return search.conclude(state)
        except InputError as error:
            search.errors.append(error)
    raise search.errors[0]
