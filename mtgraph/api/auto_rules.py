"""The rules of `auto`: which remedies it may follow, in what order, and with what reasons."""

from collections.abc import Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mtgraph.api.settings import Settings, stated
from mtgraph.api.task import Task
from mtgraph.checks.groups import related_categories
from mtgraph.checks.remedies import (
    LISTS,
    allows_for,
    assumes_sparsity,
    can_run,
    completed_remedy,
    has_few_rows,
    installed_tests,
    needs_time,
    tests_as_remedies,
    tolerating,
)
from mtgraph.checks.report import is_real
from mtgraph.checks.views import ORDER_KINDS, SHAPE_KINDS, is_an_id
from mtgraph.core.check import Doubt, Remedy
from mtgraph.core.compatibility import traits_of
from mtgraph.core.procedure import Procedure
from mtgraph.inference.pairs import names_any
from mtgraph.reading.variables.naming import is_listed
from mtgraph.samples.columns import MOST_GROUPS, Clock
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.names import as_list, names_a_group, names_a_time
from mtgraph.samples.sample import Sample
from mtgraph.samples.stacking import FILE
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import Choice
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.prose import named, quoted

# Categories may cost this share of the rows as terms, and that share for their own missing cells.
_MOST_TERMS, _MOST_MISSING = 1 / 8, 0.1
_MOST_WAVES = 4
_ROLES = ("subject", "cluster", "adjust_for")


class Step(NamedTuple):
    choice: Choice
    mends: str = ""
    """The kind of doubt that it should remove."""


@dataclass(frozen=True)
class Rules:
    """Proposes the steps from one state of the search. They are tried as they are generated."""

    task: Task
    given: Settings
    """The user's own settings."""
    fallbacks: Sized
    """The states so far that run but are in doubt. If a step adds one, weaker steps are skipped."""

    def alternatives(
        self, procedure: Procedure, samples: list[Sample], doubts: list[tuple[Doubt, Sample]]
    ) -> Iterator[Iterable[Step]]:
        """Yield the alternative steps for each problem. Subjects and clusters come first."""
        mending = [(doubt, self._remedies(procedure, doubt, sample)) for doubt, sample in doubts]
        about_subjects = [(doubt, steps) for doubt, steps in mending if _is_about_subjects(doubt)]
        yield from (steps for _, steps in about_subjects)
        if doubts or self.task.directed:
            yield self.without_clock(samples[0])
        if not is_marginal(samples[0]):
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

    def without_clock(self, sample: Sample) -> Iterator[Step]:
        """Make a node that plainly counts time the `time` column, or else leave it out."""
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
        settled = len(self.fallbacks)
        for settings in filter(self.allows, [*ways, {"exclude": nodes}]):
            if self.allows({"exclude": nodes}) and len(self.fallbacks) == settled:
                yield Step(Choice(settings, reason, "subject" in settings))

    def _with_categories(self, samples: list[Sample]) -> Iterator[Step]:
        """Adjust for the categories that are related to the nodes, as far as the rows allow."""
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
        names, missing, settled = [], dict[int, Mask](), len(self.fallbacks)
        for name, label in related.items():
            terms, lacking = len(np.unique(label.codes[label.codes >= 0])) - 1, label.codes < 0
            lacking = lacking | missing.get(len(lacking), False)
            affordable = terms <= room and lacking.mean() <= _MOST_MISSING
            if affordable and self.allows({"adjust_for": [name]}):
                room, missing[len(lacking)] = room - terms, lacking
                names.append(name)
        # If they cannot be adjusted for together, the strongest that can comes first.
        for chosen in [names, *([name] for name in names if len(names) > 1)] if names else ():
            if len(self.fallbacks) > settled:
                return
            yield Step(_adjusting(chosen), "categories")

    def _remedies(self, procedure: Procedure, doubt: Doubt, sample: Sample) -> Iterator[Step]:
        provenance, settled = sample.provenance, len(self.fallbacks)
        for own in filter(is_real, doubt.remedies):
            remedy, reason = completed_remedy(own, sample) | own, doubt.summary
            if (
                needs_time(remedy)
                and not provenance.analysis.series_option
                and not provenance.analysis.row_order
            ):
                reason += f", and {_clock_text(provenance.clock)}" if provenance.clock else ""
            if self._keeps_the_question(remedy, sample) and self.allows(remedy):
                yield Step(Choice(remedy, reason, changes_question=True), doubt.kind)
                # As subjects, a few groups would give the same graph, and only blind some checks.
                if "adjust_for" in remedy and len(self.fallbacks) > settled:
                    return
        tests = installed_tests()
        offered = tests_as_remedies(doubt, sample, procedure)
        as_recorded = [each for each in offered if not traits_of(tests[each["test"]]).latent]
        for remedy in filter(self.allows, as_recorded or offered):
            yield Step(Choice(remedy, doubt.summary, changes_question=True), doubt.kind)
            # A test that assumes more could only hide what is left, so it is for when this fails.
            if can_run(tests[remedy["test"]], [sample]):
                return

    def _keeps_the_question(self, remedy: Remedy, sample: Sample) -> bool:
        """Tell whether a remedy answers what the user asked.

        Never remove a variable just to make a doubt disappear. Never make a measurement a subject,
        a cluster or a covariate. Never assume that the order of the rows is time.
        """
        if "exclude" in remedy or (needs_time(remedy) and not sample.provenance.in_time_order):
            return False
        names = (name for role in _ROLES for name in as_list(remedy.get(role, ())))
        # In a series, each id is a subject. As a covariate it would let lags cross between them.
        pooling = sample.provenance.in_time_order and any(
            is_an_id(name, sample) for name in remedy.get("adjust_for", ())
        )
        return not pooling and all(_is_no_measurement(name, sample) for name in names)

    def allows(self, remedy: Remedy) -> bool:
        """Tell whether a remedy respects the user's settings.

        It may add to a list, but may not replace a setting. It may not take away a node that the
        user named, nor give a role to a column that the user left out.
        """
        if remedy.keys() & (stated(self.given) - set(LISTS)):
            return False
        used = [name for role in (*_ROLES, "time") for name in as_list(remedy.get(role, ()))]
        taken = [*used, *as_list(remedy.get("exclude", ()))]
        return all(map(self._is_in_play, used)) and not (taken and self._names_any(taken))

    def _is_in_play(self, name: str) -> bool:
        """A column stays in play if the user gave it a role, or did not leave it out."""
        if name == FILE or any(
            is_listed(self.given, role, name) for role in (*_ROLES, "time", "by")
        ):
            return True
        chosen = "columns" not in self.given or is_listed(self.given, "columns", name)
        return chosen and not is_listed(self.given, "exclude", name)

    def _names_any(self, names: list[str]) -> bool:
        """Tell whether the user asked for one of these as a node.

        A pattern in `columns` only narrows the table. One in `pairs` states hypotheses.
        """
        if any(is_listed(self.given, "columns", name, patterns=False) for name in names):
            return True
        return names_any(self.given.get("pairs", ()), names)


def choices_of(steps: Sequence[Step]) -> tuple[Choice, ...]:
    """Tell the user of some steps. A setting appears once, with the reasons that hold for it."""
    told: list[list[Step]] = []
    for step in steps:
        # A category may show only once others are adjusted for. It joins their step.
        if told and _is_adjusting(last := told[-1][-1].choice) and _is_adjusting(step.choice):
            names = [*last.settings["adjust_for"], *step.choice.settings["adjust_for"]]
            told[-1] = [Step(_adjusting(names))]
            continue
        renewed, replaced = step.choice.settings.keys() - LISTS, list[Step]()
        for group in list(told):
            last = group[-1].choice
            if left := {key: value for key, value in last.settings.items() if key not in renewed}:
                group[-1] = group[-1]._replace(choice=last._replace(settings=left))
            else:
                replaced += group
                told.remove(group)
        told.append([*replaced, step])
    return tuple(map(_with_reasons, told))


def _with_reasons(steps: list[Step]) -> Choice:
    """Give the last of some steps that set the same option, and all reasons that still hold."""
    choice = steps[-1].choice
    reasons = [step.choice.reason for step in steps]
    if test := installed_tests().get(choice.settings.get("test", "")):
        reasons = [s.choice.reason for s in steps if s is steps[-1] or allows_for(test, s.mends)]
        if assumes_sparsity(test) and all(step.mends != FEW_ROWS for step in steps):
            reasons.append("with so few rows the test assumes a sparse graph")
    return choice._replace(reason=", and ".join(dict.fromkeys(reasons)))


def _adjusting(categories: list[str]) -> Choice:
    reason = f"the variables differ with {named(categories, 20)}"
    return Choice({"adjust_for": categories, "categorical": categories}, reason, True)


def _is_adjusting(choice: Choice) -> bool:
    return choice == _adjusting(choice.settings.get("adjust_for", []))


def _is_about_subjects(doubt: Doubt) -> bool:
    """Tell whether a doubt's first remedy names subjects or clusters."""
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
    """Count the degrees of freedom that categories may use. A sparse test has no such limit."""
    return sample.degrees_of_freedom / 3 if sample.degrees_of_freedom > 0 else np.inf


def _clock_text(clock: Clock) -> str:
    if not clock.names:
        return "each file is taken as a series"
    verb = "shows" if len(clock.names) == 1 else "show"
    return f"{named(clock.names)} {verb} that they are in time order"
