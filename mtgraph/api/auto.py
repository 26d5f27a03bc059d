"""`auto`: a depth-first search for settings under which no doubt is left.

It looks at the checks' findings, at the sizes and at whether a method runs. It never reads a
p-value or an edge. `auto_rules.py` says which steps it may take.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from typing import Any, NamedTuple

from mtgraph.api.auto_rules import Rules, Step, choices_of
from mtgraph.api.read import rereadable
from mtgraph.api.settings import Settings, methods_for, reading_part
from mtgraph.api.task import Loaded, Task, for_each_sample, samples_in
from mtgraph.checks.missing import imputations_needed
from mtgraph.checks.redundancy import computed_column, nearly_redundant, rests_on_far_values
from mtgraph.checks.remedies import (
    assumes_sparsity,
    extended,
    tolerating,
)
from mtgraph.checks.report import Report, examine, is_for_the_user
from mtgraph.core.uncertainty import DEFAULT_IMPUTATIONS
from mtgraph.findings import Findings
from mtgraph.inference.imputation import complete_once
from mtgraph.inference.jackknife import require_enough
from mtgraph.registry.lookup import Methods
from mtgraph.samples.categories import numbers_given_categories
from mtgraph.samples.marginal import is_marginal, pair_freedom
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import with_provenance
from mtgraph.support.errors import Choice, InputError, MtgraphError, NotApplicableError, way_out_of
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

# Real tables need up to a dozen steps, and a few dead ends.
_MOST_STATES = 60
_GIVING_ROLES = ("categories", "clustered-rows", "id-as-variable", "repeated-traits")

Analyse = Callable[[Loaded, Methods, Settings, tuple[Choice, ...]], Findings]


def search_settings(task: Task, data: Any, given: Settings, analyse: Analyse) -> Findings:
    """Analyse with the first settings that leave no doubt, or else with those that leave fewest."""
    search = _Search(task, data, given, analyse)
    if findings := search.visit(_State(given)):
        return findings
    for _, state in sorted(search.in_doubt, key=lambda each: each[0]):
        try:
            return search.conclude(state)
        except InputError as error:
            search.errors.append(error)
    raise search.errors[0]


class _State(NamedTuple):
    settings: Settings
    steps: tuple[Step, ...] = ()

    def after(self, step: Step) -> "_State":
        settings = {**self.settings, **extended(step.choice.settings, self.settings)}
        return _State(settings, (*self.steps, step))


@dataclass
class _Search:
    task: Task
    data: Any
    given: Settings
    analyse: Analyse
    loaded: dict[str, Loaded] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    in_doubt: list[tuple[int, _State]] = field(default_factory=list)
    """The states to fall back on, each with its number of doubts. Later steps come first."""
    errors: list[MtgraphError] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._fresh = rereadable(self.data)
        self._rules = Rules(self.task, self.given, self.in_doubt)

    def visit(self, state: _State, mending: str = "") -> Findings | None:
        """Find a result without doubts from here. `mending` is the kind that led here."""
        key = repr(sorted(state.settings.items()))
        if key in self.seen or len(self.seen) >= _MOST_STATES:
            return None
        self.seen.add(key)
        try:
            if redundant := self._redundant(state):
                return self.visit(state.after(Step(redundant)), mending)
            reports = self._reports(state)
            doubts = [(doubt, report.sample) for report in reports for doubt in report.doubts]
            # What only the user can mend may well be the cause of the other doubts.
            if any(is_for_the_user(doubt) for doubt, _ in doubts):
                return self.conclude(state)
            before = len(self.in_doubt)
            procedure = methods_for(self.data, state.settings).single()[1]
            samples = [report.sample for report in reports]
            for steps in self._rules.alternatives(procedure, samples, doubts):
                for step in steps:
                    if result := self.visit(state.after(step), step.mends):
                        return result
                if len(self.in_doubt) > before:
                    break
            else:
                if not doubts:
                    return self.conclude(state)
        except InputError as error:
            return self._get_past(error, state, mending)
        kinds = {doubt.kind for doubt, _ in doubts}
        if mending not in kinds:
            # One doubt can hide others, which come to light when it is mended. That is progress.
            further = [count for count, _ in self.in_doubt[before:]]
            self.in_doubt.append((max(len(kinds), min(further, default=0)), state))
        return None

    def conclude(self, state: _State) -> Findings:
        state = self._with_enough_imputations(state)
        methods = methods_for(self.data, state.settings)
        return self.analyse(self._loaded(state), methods, state.settings, choices_of(state.steps))

    def _with_enough_imputations(self, state: _State) -> _State:
        """Take no more imputations than the gaps need, unless the user gave their number."""
        options = state.settings.get("options", {})
        samples = [each for each in samples_in(self._loaded(state)) if each.provenance.imputed]
        count = max(map(imputations_needed, samples), default=DEFAULT_IMPUTATIONS)
        if count == DEFAULT_IMPUTATIONS or any(key.endswith("imputations") for key in options):
            return state
        reason = "more would hardly change the result, with this share of missing cells"
        choice = Choice({"options": {"imputations": count}}, reason)
        settings = {**state.settings, "options": {**options, "imputations": count}}
        return _State(settings, (*state.steps, Step(choice)))

    def _loaded(self, state: _State) -> Loaded:
        if (key := repr(sorted(reading_part(state.settings).items()))) not in self.loaded:
            # Only the latest is kept, since each holds a copy of the data.
            loaded = self.task.load(self._fresh(), state.settings)
            aside = {name for s in state.steps for name in s.choice.settings.get("exclude", ())}
            self.loaded = {key: _without_labels(loaded, aside) if aside else loaded}
        return self.loaded[key]

    def _reports(self, state: _State) -> list[Report]:
        methods = methods_for(self.data, state.settings)
        test, samples = methods.single()[0], samples_in(self._loaded(state))
        if len(samples) == 1 and (clusters := samples[0]._design.clusters):
            require_enough(clusters)
        if any(pair_freedom(each) < 1 for each in samples) and not assumes_sparsity(test):
            self.conclude(state)  # most tests decline, and say what would help
        return [
            examine(complete_once(self.task.sample_to_check(each), methods.imputation), test)
            for each in samples
        ]

    def _redundant(self, state: _State) -> Choice | None:
        """Find a rounded total, or else a computed column. An exact total raises an error."""
        for sample in filterfalse(is_marginal, samples_in(self._loaded(state))):
            with suppress(NotApplicableError):
                _ = by_dummies(sample).partial_correlations
                found = nearly_redundant(numbers_given_categories(sample))
                if found and self._rules.allows(found.settings):
                    return found
            if (found := computed_column(sample)) and self._rules.allows(found.settings):
                return found
        return None

    def _get_past(self, error: InputError, state: _State, mending: str) -> Findings | None:
        """Get past an error, if it is one of redundant columns or of too few rows."""
        way_out = way_out_of(error)
        if way_out and self._shares_a_code(way_out, state):
            self.errors.append(
                InputError(
                    f"{quoted(way_out.settings['exclude'][0])} follows other columns exactly, but "
                    "only through values that lie far off all the others. If those are a code for "
                    f"missing values, name it with {typed('na').removesuffix('=')}."
                )
            )
            return None
        # A covariate or a subject that `auto` chose must not cost a variable, unless lags need it.
        costly = mending in _GIVING_ROLES and way_out and "exclude" in way_out.settings
        if way_out and (step := self._clock_instead(way_out, state)):
            way_out = step.choice
        if way_out and not costly and self._rules.allows(way_out.settings):
            before = len(self.errors)
            result = self.visit(state.after(Step(way_out)), mending)
            self.errors.insert(max(before, len(self.errors)), error)
            if result or way_out.settings.keys() & {"exclude", "time"}:
                return result
        else:
            self.errors.append(error)
        if mending or not isinstance(error, NotApplicableError):
            return None
        with suppress(InputError):
            if all(pair_freedom(sample) > 0 for sample in samples_in(self._loaded(state))):
                return None
            # The plainest test comes first: a doubt will lead on to one that tolerates more.
            for name in reversed(tolerating(FEW_ROWS)) if self._rules.allows({"test": ""}) else ():
                choice = Choice({"test": name}, "there are too few rows for so many variables")
                if result := self.visit(state.after(Step(choice, FEW_ROWS))):
                    return result
                if self.in_doubt or self.errors[-1] is not error:
                    # Its advice has been followed, so what stood in the way then says more.
                    self.errors = [each for each in self.errors if each is not error]
                if self.in_doubt:
                    break
        return None

    def _shares_a_code(self, way_out: Choice, state: _State) -> bool:
        """Columns that share a missing-value code look like copies. They must not be left out."""
        with suppress(InputError):
            names, samples = way_out.settings.get("exclude", ()), samples_in(self._loaded(state))
            return any(rests_on_far_values(each, name) for each in samples for name in names[:1])
        return False

    def _clock_instead(self, way_out: Choice, state: _State) -> Step | None:
        """With lags, a day and an hour can look redundant. Use them as times, and keep them."""
        with suppress(InputError):
            sample = samples_in(self._loaded(state))[0]
            clock = sample.provenance.clock
            if clock and not set(clock.names).isdisjoint(way_out.settings.get("exclude", ())):
                return next(self._rules.without_clock(sample), None) if sample.lags else None
        return None


def _without_labels(loaded: Loaded, names: Collection[str]) -> Loaded:
    """Hide from the checks the columns that `auto` has set aside, which could pass for groups."""

    def hide(provenance: Provenance) -> Provenance:
        return replace(
            provenance, labels=tuple(x for x in provenance.labels if x.name not in names)
        )

    return for_each_sample(loaded, lambda sample: with_provenance(sample, hide))
