"""The record of one analysis. Results wrap it, and all outputs are made from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mtgraph.checks.remedies import Advice, advice_by_group
from mtgraph.checks.report import Report, examine
from mtgraph.core.check import Doubt
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import Component, name_of, options_of
from mtgraph.core.decision import Decision
from mtgraph.core.edge_test import CorrelationTest, EdgeTest
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.procedure import Procedure
from mtgraph.core.question import Question
from mtgraph.core.uncertainty import Bounds, Uncertainty
from mtgraph.inference.evidence import is_on_sample_partials, usable_uncertainty
from mtgraph.inference.predictability import predictability
from mtgraph.inference.ranks import Ranking
from mtgraph.inference.temporal import ArrowEvidence
from mtgraph.samples.marginal import pair_freedom
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import Choice, InputError, NotApplicableError

_LEAST_INTERVAL_ALPHA = 1e-20


class Request(NamedTuple):
    """How to ask for the same result again."""

    function: str
    settings: Mapping[str, Any]
    choices: tuple[Choice, ...] | None = None
    """What `auto` chose, or None if it was not used."""
    sources: tuple[Path, ...] = ()
    """The files that it names beside the data, which no export may overwrite."""
    data: tuple[str, ...] = ("DATA",)
    """The words that name the data on the command line."""


class Intervals(NamedTuple):
    """Simultaneous confidence intervals, and the size under which an effect is negligible."""

    bounds: Bounds
    negligible: float | None


@dataclass(frozen=True, eq=False)
class Findings:
    """What was asked, of which data, and what was decided. Costly parts are computed on request."""

    decision: Decision
    request: Request
    general_notices: tuple[str, ...] = ()
    """Those that concern no one sample, such as a plugin that did not load."""
    groups: Mapping[str, Findings] = field(default_factory=dict)
    """For a difference, each group's own graph."""
    intervals: Intervals | None = None
    ranking: Ranking | None = None

    @property
    def evidence(self) -> CompleteEvidence:
        return self.decision.evidence

    @property
    def question(self) -> Question:
        return self.evidence.question

    @property
    def hypotheses(self) -> Hypotheses:
        return self.evidence.hypotheses

    @property
    def sample(self) -> Sample:
        return self.evidence.sample

    @property
    def test(self) -> EdgeTest:
        return self.evidence.test

    @property
    def procedure(self) -> Procedure:
        return self.decision.procedure

    @property
    def test_name(self) -> str:
        return name_of(self.test)

    @property
    def procedure_name(self) -> str:
        return name_of(self.procedure)

    @property
    def alpha(self) -> float:
        return self.decision.alpha

    @property
    def edges(self) -> Indices:
        """The selected entries, strongest first."""
        return self.decision.edges

    @property
    def components(self) -> tuple[Component, ...]:
        """The test, the procedure and any imputation."""
        return self.test, self.procedure, *filter(None, [self.evidence.uncertainty.imputation])

    @property
    def options(self) -> dict[str, Any]:
        """The components' options, as {"max-t.seed": 0, ...}."""
        return {
            f"{name_of(component)}.{name}": value
            for component in self.components
            for name, value in options_of(component).items()
        }

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """That which the test states or, without one, that of Gaussian theory where it applies."""
        return usable_uncertainty(self.evidence)

    @cached_property
    def is_on_sample_partials(self) -> bool:
        """Whether the estimates are the sample's own partial correlations."""
        return is_on_sample_partials(self.evidence)

    @property
    def has_whole_subjects(self) -> bool:
        """Whether there are subjects and clusters, and each subject lies within one cluster."""
        return self.sample._design.has_whole_subjects

    @property
    def is_bias_corrected(self) -> bool:
        """Whether these are arrows within several subjects, for which the bias is corrected."""
        subjects = self.sample._design.subjects
        return self.question.directed and subjects is not None and subjects.count > 1

    @cached_property
    def detectable(self) -> float | None:
        """The smallest effect that is found with 80% power, even at the least weight, if known."""
        stated, test = self.evidence.uncertainty, self.test
        # An approximate test of the data's own r has another level, and so power, than its d says.
        own_level = isinstance(test, CorrelationTest) and stated.degrees_of_freedom is not None
        if not test.exact and (not stated.is_known or own_level):
            return None
        weights = self.hypotheses.weights
        least = 1.0 if weights is None else float(weights.min())
        return self.uncertainty.detectable(self.decision.bonferroni_level * least)

    @cached_property
    def reports(self) -> dict[str, Report]:
        """What the checks of the assumptions found: in each group, or in the one sample."""
        return {
            name: examine(part.evidence.sample_to_check, self.test, part.evidence.doubts)
            for name, part in (self.groups or {"": self}).items()
        }

    @property
    def raised_doubts(self) -> list[Doubt]:
        """The doubts without their advice, which is slower to work out."""
        return [doubt for report in self.reports.values() for doubt in report.doubts]

    @cached_property
    def advice(self) -> dict[str, list[Advice]]:
        """For each of the `reports`, its doubts with all their remedies."""
        return advice_by_group(self.reports, self.procedure)

    @property
    def layout_basis(self) -> list[CompleteEvidence]:
        """The evidence on all undirected pairs, which places the variables in a picture."""
        if isinstance(self.evidence, ArrowEvidence):
            return [self.evidence.contemporaneous]
        return [part.evidence.on_all_pairs for part in self.groups.values() or [self]]

    def effects(self, pairs: Indices) -> Floats:
        """Return the sizes that pictures and weights show for these pairs."""
        if not self.groups:
            return self.evidence.estimates[pairs]
        each = [group.effects(pairs) for group in self.groups.values()]
        return np.asarray(each[0] - each[1] if len(each) == 2 else np.ptp(each, axis=0))

    def estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        """Return the columns that describe these pairs' sizes in a table."""
        if not self.groups:
            others = self.evidence.uncertainty.columns(pairs)
            return {"partial_correlation": self.effects(pairs), **others}
        columns = {
            f"{column}_{name}": values
            for name, group in self.groups.items()
            for column, values in group.estimate_columns(pairs).items()
        }
        return columns | ({"difference": self.effects(pairs)} if len(self.groups) == 2 else {})

    def node_columns(self) -> dict[str, Any]:
        """Return the columns that describe the nodes in a table."""
        if self.groups:
            return {"differences": self.decision.degrees} | {
                f"{column}_{name}": values
                for name, group in self.groups.items()
                for column, values in group.node_columns().items()
            }
        (sources, targets), count = self.hypotheses.ends(self.edges), len(self.hypotheses.names)
        if isinstance(self.evidence, ArrowEvidence):
            columns: dict[str, Any] = {
                "in_degree": np.bincount(targets, minlength=count),
                "out_degree": np.bincount(sources, minlength=count),
                "own_past": self.evidence.own_past,
            }
        else:
            sizes = np.tile(np.abs(self.effects(self.edges)), 2)
            strengths = np.bincount(np.concatenate([sources, targets]), sizes, count) * 1.0
            columns = {"degree": self.decision.degrees, "strength": strengths}
        return columns | {"predictability": predictability(self.evidence)}

    def with_intervals(self, negligible: float | None = None) -> Findings:
        """Add simultaneous confidence intervals, or decline with the reason."""
        uncertainty = self.uncertainty
        typical = np.inf if uncertainty.equivalent is None else np.median(uncertainty.equivalent)
        if not uncertainty.is_known or typical < 1:
            why = (
                "they need more observations than variables"
                if pair_freedom(self.sample) < 1 or uncertainty.is_known
                else f"'{self.test_name}' does not use the {self.question.estimate}s of the data "
                "as given, and does not state the degrees of freedom of its own"
            )
            raise NotApplicableError(
                f"Intervals do not apply here: {why}. Ask for the graph without them."
            )
        if self.alpha < _LEAST_INTERVAL_ALPHA:
            raise InputError(f"Intervals need an alpha of {_LEAST_INTERVAL_ALPHA:g} or more.")
        bounds = uncertainty.bounds(self.evidence.estimates, self.decision.bonferroni_level)
        return self.extended(intervals=Intervals(bounds, negligible))

    def extended(self, **extras: Any) -> Findings:
        """Copy it with another request, intervals or ranking. The checks are not run again."""
        twin = replace(self, **extras)
        vars(twin).update(vars(self) | vars(twin))
        return twin
