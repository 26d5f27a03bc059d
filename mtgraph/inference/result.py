"""A selected graph as a plain record, for reporting to read. `mtgraph.Selection` wraps it.

Other kinds of result are subclasses, and say in the same members what they tested and have to show.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mtgraph.core.component import Component, fault, name_of, options_of
from mtgraph.core.correlation_test import CorrelationTest
from mtgraph.core.doubt import Doubt
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence, stated_freedom
from mtgraph.core.guarantee import guarantee
from mtgraph.core.imputation import Imputation
from mtgraph.core.procedure import (
    Procedure,
    adjusted_p_values,
    adjusts,
    decisions,
    selected_p_values,
)
from mtgraph.core.stepwise import pair_level
from mtgraph.diagnostics.near_dependence import near_dependence_notice
from mtgraph.diagnostics.true_level import true_level_notice
from mtgraph.inference import conditions, nodes
from mtgraph.inference.assessment import Assessment
from mtgraph.inference.clusters import Jackknife
from mtgraph.inference.examination import shape_doubts
from mtgraph.inference.family import Pairs
from mtgraph.inference.intervals import PairBounds
from mtgraph.inference.pooling import Pooling
from mtgraph.inference.power import detectable_correlation
from mtgraph.inference.replicates import is_linear
from mtgraph.inference.standing import Standing
from mtgraph.inference.topic import Heading, Request, Topic, Units
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.progress import collecting_notices
from mtgraph.support.prose import counted, listed, quoted
from mtgraph.support.spelling import typed

if TYPE_CHECKING:
    from mtgraph.inference.ranking import Ranking

VERDICTS = ("present", "negligible", "undecided")
_LEAST_INTERVAL_ALPHA = 1e-20
_HEADINGS = {
    "partial_correlation": Heading("partial correlation", "partial corr.", "signed"),
    "missing_information": Heading("missing information", "missing info.", "share"),
}


class Intervals(NamedTuple):
    bounds: Callable[[Indices], tuple[Floats, Floats]]
    """The lower and upper bounds of the numbered pairs."""
    negligible: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    sample: Sample
    alpha: float
    test: EdgeTest
    procedure: Procedure
    evidence: Evidence
    selected: Mask
    """For each pair, whether it is an edge."""
    pooling: Pooling | None = None
    jackknife: Jackknife | None = None
    load_notices: tuple[str, ...] = ()
    procedure_notices: tuple[str, ...] = ()
    intervals: Intervals | None = None
    ranking: Ranking | None = None
    request: Request = field(default_factory=lambda: Request("select", {}))
    groups: Mapping[str, Result] = field(default_factory=dict)
    """The graphs that are shown beside this one."""

    # What was tested

    @cached_property
    def family(self) -> Pairs:
        return Pairs(self.sample.variables)

    @property
    def topic(self) -> Topic:
        return Topic(self.count_of("edge"))

    def count_of(self, finding: str) -> str:
        """Say how many were found, and in what."""
        return (
            f"{counted(len(self.edge_pairs), finding)} among {self.sample.variables:,} variables, "
            f"from {counted(self.sample.observations, 'observation')}"
        )

    @property
    def test_name(self) -> str:
        return name_of(self.test)

    @property
    def procedure_name(self) -> str:
        return name_of(self.procedure)

    @property
    def imputation(self) -> Imputation | None:
        return self.pooling.imputation if self.pooling else None

    @property
    def imputed_cells(self) -> int:
        return self.pooling.missing_cells if self.pooling else 0

    @property
    def units(self) -> Units | None:
        if not self.jackknife:
            return None
        clusters = self.jackknife.clusters
        return Units(clusters.name, clusters.count, clusters.effective_count)

    @property
    def components(self) -> tuple[Component, ...]:
        return self.test, self.procedure, *filter(None, [self.imputation])

    @property
    def options(self) -> dict[str, Any]:
        return {
            f"{name_of(component)}.{name}": value
            for component in self.components
            for name, value in options_of(component).items()
        }

    # How far it can be trusted

    @property
    def checked_sample(self) -> Sample:
        """The one in which assumptions are checked."""
        return self.pooling.completion if self.pooling else self.sample

    @cached_property
    def standing(self) -> Standing:
        return Standing(self.test, [self.checked_sample], [self.pooling is not None])

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return self.standing.doubts

    @property
    def guarantee(self) -> str:
        return guarantee(
            self.test,
            self.procedure,
            self.alpha,
            approximations=self.approximations,
            remarks=[*self.standing.remarks, *self.remarks],
            finding=self.topic.finding,
            doubts=self.standing.summaries,
        )

    @property
    def approximations(self) -> list[str]:
        """Why the p-values are not exact, even if the test is."""
        sentences = {
            conditions.IMPUTED: self.imputation,
            conditions.CHOSEN: self.request.choices,
            conditions.UNCHECKED: self.standing.failures,
        }
        own = [sentence for sentence, applies in sentences.items() if applies]
        return [*conditions.approximations_of(self.sample), *own]

    @property
    def remarks(self) -> list[str]:
        """Which graph this is and what it needs, if it is not that of the rows as they stand."""
        sample = self.sample
        return [*conditions.design_remarks(sample, self.units), *conditions.past_remarks(sample)]

    @property
    def exact(self) -> bool:
        """Whether the estimates' distribution is known at this sample size, by assumption."""
        one_law = not isinstance(self.freedom, np.ndarray)
        return self.test.exact and one_law and not self.approximations

    @property
    def states_uncertainty(self) -> bool:
        """Whether intervals rest on the test or on clusters, and not on Gaussian theory alone."""
        return self.jackknife is not None or stated_freedom(self.evidence) is not None

    @cached_property
    def interval_doubts(self) -> tuple[Doubt, ...]:
        """A test that does not state its uncertainty lends the intervals none of its robustness."""
        if self.intervals is None or self.states_uncertainty:
            return ()
        raised = {doubt.kind for doubt, _ in self.standing.findings}
        return tuple(doubt for doubt in shape_doubts(self.sample) if doubt.kind not in raised)

    @property
    def reading_notices(self) -> list[str]:
        near = near_dependence_notice(self.checked_sample)
        imputed = self.pooling.notice if self.pooling else None
        return [*self.sample.notices, *filter(None, [near, imputed])]

    @property
    def test_notices(self) -> list[str]:
        return list(self.evidence.notices)

    @cached_property
    def notices(self) -> tuple[str, ...]:
        notices = (
            *self.load_notices,
            *self.reading_notices,
            *self.standing.failures,
            *self.doubts,
            *(
                f"The intervals are Gaussian ones, since '{self.test_name}' does not state its own "
                f"uncertainty. {doubt}"
                for doubt in self.interval_doubts
            ),
            *self.test_notices,
            *self.procedure_notices,
            self._true_level_notice(),
            self.monte_carlo_notice(),
        )
        return tuple(notice for notice in notices if notice)

    # The numbers

    @cached_property
    def freedom(self) -> Floats | float | None:
        """The estimates' degrees of freedom: as the test states them, or else the data's own."""
        if self.jackknife:
            return self.jackknife.gaussian_freedom
        if (stated := stated_freedom(self.evidence)) is not None:
            return stated
        return self.sample.degrees_of_freedom if self.on_sample_partials else None

    @cached_property
    def on_sample_partials(self) -> bool:
        """Whether the estimates are the data's own partial correlations."""
        return is_linear(self.evidence, self.sample)

    @cached_property
    def detectable(self) -> float | None:
        """The smallest effect that is found with 80% power, where that is known."""
        # An approximate test of the data's own r has another level, and so power, than its d says.
        own_level = isinstance(self.test, CorrelationTest) and not self.jackknife
        if not self.test.exact and (not self.states_uncertainty or own_level):
            return None
        if self.freedom is None or (typical := float(np.median(self.freedom))) < 1:
            return None
        return detectable_correlation(typical, self.alpha / len(self.evidence))

    def with_intervals(self, negligible: float | None) -> Result:
        if self.freedom is None or np.median(self.freedom) < 1:
            why = (
                "they need more observations than variables"
                if self.sample.degrees_of_freedom < 1 or self.freedom is not None
                else f"'{self.test_name}' does not use the partial correlations of the data as "
                "given, and does not state the degrees of freedom of its own"
            )
            raise NotApplicableError(
                f"Intervals do not apply here: {why}. Ask for the graph without them."
            )
        if self.alpha < _LEAST_INTERVAL_ALPHA:
            raise InputError(f"Intervals need an alpha of {_LEAST_INTERVAL_ALPHA:g} or more.")
        miss = self.alpha / len(self.evidence)
        bounds: Callable[[Indices], tuple[Floats, Floats]] = (
            partial(self.jackknife.bounds, miss)
            if self.jackknife
            else PairBounds(self.evidence.estimates, miss, self.freedom)
        )
        return replace(self, intervals=Intervals(bounds, negligible))

    @cached_property
    def verdicts(self) -> Indices:
        """Each pair's position in VERDICTS."""
        assert self.intervals
        assert self.intervals.negligible is not None
        low, high = self.intervals.bounds(np.arange(len(self.evidence)))
        small = np.maximum(-low, high) <= self.intervals.negligible
        return np.where(self.selected, 0, np.where(small, 1, 2))

    @cached_property
    def edge_pairs(self) -> Indices:
        return self.strongest_first(np.flatnonzero(self.selected))

    def strongest_first(self, pairs: Indices) -> Indices:
        keys = -np.abs(self.evidence.estimates[pairs]), -self.evidence.strengths[pairs]
        if np.array_equal(*keys):
            return pairs[np.argsort(keys[0], kind="stable")]
        return pairs[np.lexsort(keys)]

    def effects(self, pairs: Indices) -> Floats:
        """The numbers that pictures and weights show for these pairs."""
        return self.evidence.estimates[pairs]

    def weights(self) -> Floats:
        """N × N: the selected pairs' effects, and zeros elsewhere."""
        return self.family.matrix(self.edge_pairs, self.effects(self.edge_pairs))

    @property
    def has_adjusted(self) -> bool:
        """False for a procedure that only decides. Its adjusted p-values are given as NaN."""
        return adjusts(self.procedure)

    @cached_property
    def adjusted(self) -> Floats:
        if not self.has_adjusted:
            return np.full(len(self.evidence), np.nan)
        return self._agreeing(adjusted_p_values(self.procedure, self.evidence), self.selected)

    @cached_property
    def edge_adjusted(self) -> Floats:
        pairs = self.edge_pairs
        if not pairs.size or not self.has_adjusted:
            return np.full(len(pairs), np.nan)
        adjusted = selected_p_values(self.procedure, self.evidence, pairs, self.alpha)
        return self._agreeing(adjusted, self.selected[pairs])

    @property
    def pair_level(self) -> float | None:
        """The level that each p-value was in effect compared with, if that is known."""
        count = int(np.count_nonzero(self.selected))
        return pair_level(self.procedure, count, len(self.evidence), self.alpha)

    @property
    def usual_level(self) -> float:
        """`pair_level` or, where there is none, what is usual for the procedure's claim."""
        rank = len(self.edge_pairs) if self.procedure.controls == "fdr" else 1
        return self.pair_level or self.alpha * max(rank, 1) / len(self.evidence)

    # What it has to show

    @property
    def degrees(self) -> Indices:
        """How many selected pairs each variable is in."""
        ends = np.concatenate(self.family.ends(self.edge_pairs))
        return np.bincount(ends, minlength=self.sample.variables)

    @property
    def predictability(self) -> Floats:
        """Each variable's adjusted R², or NaN where there is none."""
        return nodes.predictability(self.sample, self.evidence.estimates if self.pooling else None)

    def estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        columns = {"partial_correlation": self.evidence.estimates[pairs]}
        if self.pooling:
            columns["missing_information"] = self.pooling.missing_information[pairs]
        return columns

    @property
    def headings(self) -> Mapping[str, Heading]:
        """For those of `estimate_columns` and `node_columns` that a reader needs."""
        return _HEADINGS | nodes.HEADINGS

    def node_columns(self) -> dict[str, Any]:
        """What describes each variable, after its name."""
        strength = np.abs(self.effects(self.edge_pairs))
        ends = np.concatenate(self.family.ends(self.edge_pairs))
        return {
            "degree": self.degrees,
            "strength": np.bincount(ends, np.tile(strength, 2), self.sample.variables) * 1.0,
            "predictability": self.predictability,
        }

    @property
    def node_caption(self) -> str:
        return f"{nodes.MEASURES}: that one variable ranks above another has not been tested here."

    @property
    def layout_basis(self) -> Sequence[Result]:
        """The undirected graphs whose partial correlations place the variables in a picture."""
        return [self]

    @property
    def verdict(self) -> dict[str, str]:
        """Statements that come before the guarantee, by heading."""
        return {}

    @property
    def facts(self) -> dict[str, Any]:
        """What its JSON has beside the settings and the pairs."""
        return {
            "detectable_partial_correlation": self.detectable,
            "nodes": nodes.node_table(self.sample.names, self.node_columns()).to_dict("records"),
        }

    def monte_carlo_notice(self) -> str | None:
        if not self.pooling:
            return None
        near = self.pooling.near(self.evidence.statistics, self.usual_level)
        return self.near_threshold(near, self.pooling.imputation.imputations)

    def near_threshold(self, pairs: Indices, imputations: int) -> str | None:
        if not pairs.size:
            return None
        names = self.sample.names
        ends = zip(*self.family.ends(self.strongest_first(pairs)), strict=True)
        which = listed((f"{quoted(names[i])} with {quoted(names[j])}" for i, j in ends), 6)
        return (
            f"Within Monte Carlo error of the threshold, so that another seed could decide "
            f"otherwise: {which}. To halve that error, use {typed('imputations', 4 * imputations)}."
        )

    def _agreeing(self, adjusted: Floats, selected: Mask) -> Floats:
        contradicted = adjusted[(adjusted <= self.alpha) != selected]
        if (np.abs(contradicted - self.alpha) > 1e-9 * self.alpha).any():
            raise fault(self.procedure, "made decisions that contradict its adjusted p-values")
        return adjusted

    def _true_level_notice(self) -> str | None:
        if self.test.exact or not self.on_sample_partials:
            return None
        return true_level_notice(self.evidence, self.test_name, self.sample.size, self.usual_level)


def decided(assessment: Assessment, procedure: Procedure, alpha: float) -> dict[str, Any]:
    """Run the procedure, and give the fields that every kind of Result has."""
    with collecting_notices() as said:
        selected = decisions(procedure, assessment.evidence, alpha)
    own = {"procedure": procedure, "alpha": alpha, "procedure_notices": tuple(said)}
    return assessment._asdict() | own | {"selected": selected}
