"""A selected graph as a plain record, for reporting to read. `mtgraph.Selection` wraps it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mtgraph.core.component import Component, fault, name_of, options_of
from mtgraph.core.correlation_test import CorrelationTest
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence, known_origin, stated_freedom
from mtgraph.core.guarantee import guarantee
from mtgraph.core.procedure import (
    Procedure,
    adjusted_p_values,
    adjusts,
    decisions,
    selected_p_values,
)
from mtgraph.core.stepwise import pair_level
from mtgraph.diagnostics import Doubt, doubts_about, shape_doubts
from mtgraph.diagnostics.near_dependence import near_dependence_notice
from mtgraph.diagnostics.true_level import true_level_notice
from mtgraph.inference.intervals import PairBounds
from mtgraph.inference.pooling import Pooling, Weighed
from mtgraph.inference.power import detectable_correlation
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask, pair_ends, symmetric_matrix
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.progress import collecting_notices
from mtgraph.support.prose import counted, listed, quoted

VERDICTS = ("present", "negligible", "undecided")
_LEAST_INTERVAL_ALPHA = 1e-20


class Intervals(NamedTuple):
    bounds: Callable[[Indices], tuple[Floats, Floats]]
    """The lower and upper bounds of the numbered pairs."""
    negligible: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    sample: Sample
    alpha: float
    test: EdgeTest
    procedure: Procedure
    evidence: Evidence
    selected: Mask
    """For each pair, whether it is an edge."""
    pooling: Pooling | None = None
    load_notices: tuple[str, ...] = ()
    procedure_notices: tuple[str, ...] = ()
    intervals: Intervals | None = None

    @property
    def test_name(self) -> str:
        return name_of(self.test)

    @property
    def procedure_name(self) -> str:
        return name_of(self.procedure)

    @property
    def components(self) -> tuple[Component, ...]:
        return self.test, self.procedure, *([self.pooling.imputation] if self.pooling else [])

    @property
    def checked_sample(self) -> Sample:
        """The one in which assumptions are checked."""
        return self.pooling.completion if self.pooling else self.sample

    @property
    def options(self) -> dict[str, Any]:
        return {
            f"{name_of(component)}.{name}": value
            for component in self.components
            for name, value in options_of(component).items()
        }

    @property
    def finding(self) -> str:
        """What a selected pair is called."""
        return "edge"

    @property
    def guarantee(self) -> str:
        return guarantee(
            self.test,
            self.procedure,
            self.alpha,
            approximations=self.approximations,
            remarks=self.remarks,
            finding=self.finding,
            doubts=self.doubt_briefs,
        )

    @property
    def approximations(self) -> list[str]:
        """Why the p-values are not exact, even if the test is."""
        if self.pooling:
            return [
                "Missing cells were imputed from a Gaussian model, which assumes that values are "
                "missing at random: whether one is may depend on what was seen, but not on itself."
            ]
        if not self.sample.lags:
            return []
        return ["Adjusting for earlier rows is valid only in long series."]

    @property
    def remarks(self) -> list[str]:
        """Which graph this is and what it needs, if it is not that of the rows as they stand."""
        remarks = []
        if self.sample.covariates:
            remarks.append("The covariates must act on the means alone, and numbers linearly.")
        if subject := self.sample.subject:
            remarks.append(
                f"This is the within-subject graph: each {quoted(subject)} may have its own means, "
                "and the assumptions are about the rows' departures from them, which must have the "
                "same covariances in all."
            )
        if lags := self.sample.lags:
            remarks.append(
                f"This is the graph given the past ({counted(lags, 'lag')}), or contemporaneous "
                "network: the edges and the assumptions are about what earlier rows do not predict."
            )
        return remarks

    @property
    def exact(self) -> bool:
        """Whether the estimates' distribution is known at this sample size, by assumption."""
        one_law = not isinstance(self.freedom, np.ndarray)
        return self.test.exact and one_law and not self.approximations

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        return doubts_about(self.checked_sample, self.test, imputed=self.pooling is not None)

    @property
    def doubt_briefs(self) -> list[str]:
        return list(dict.fromkeys(doubt.brief for doubt in self.doubts))

    @cached_property
    def interval_doubts(self) -> tuple[Doubt, ...]:
        """A test that does not state its uncertainty lends the intervals none of its robustness."""
        if self.intervals is None or stated_freedom(self.evidence) is not None:
            return ()
        return tuple(doubt for doubt in shape_doubts(self.sample) if doubt not in self.doubts)

    @property
    def reading_notices(self) -> list[str]:
        near = near_dependence_notice(self.checked_sample)
        imputed = self.pooling.notice if self.pooling else None
        return [*self.sample.notices, *filter(None, [near, imputed])]

    @cached_property
    def notices(self) -> tuple[str, ...]:
        notices = (
            *self.load_notices,
            *self.reading_notices,
            *(doubt.text for doubt in self.doubts),
            *(
                f"The intervals are Gaussian ones, since '{self.test_name}' does not state its own "
                f"uncertainty. {doubt.text}"
                for doubt in self.interval_doubts
            ),
            *self.evidence.notices,
            *self.procedure_notices,
            self._true_level_notice(),
            self.monte_carlo_notice(),
        )
        return tuple(notice for notice in notices if notice)

    @cached_property
    def freedom(self) -> Floats | float | None:
        """The estimates' degrees of freedom: as the test states them, or else the data's own."""
        if (stated := stated_freedom(self.evidence)) is not None:
            return stated
        return self.sample.degrees_of_freedom if self.on_sample_partials else None

    @cached_property
    def on_sample_partials(self) -> bool:
        """Whether the estimates are the data's own partial correlations, whose law is known."""
        try:
            estimates, own = self.evidence.estimates, self.sample.partial_correlations
        except InputError:
            return False
        return estimates is own or bool(np.allclose(estimates, own, rtol=0, atol=1e-10))

    @cached_property
    def detectable(self) -> float | None:
        """The smallest partial correlation that is found with 80% power, where that is known."""
        # An approximate test of the data's own r has another level, and so power, than its d says.
        stated = stated_freedom(self.evidence) is not None
        if not self.test.exact and (not stated or isinstance(self.test, CorrelationTest)):
            return None
        if self.freedom is None or (typical := float(np.median(self.freedom))) < 1:
            return None
        return detectable_correlation(typical, self.alpha / len(self.evidence))

    def with_intervals(self, negligible: float | None) -> Result:
        if self.freedom is None or np.min(self.freedom) < 1:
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
        r, miss = self.evidence.estimates, self.alpha / len(self.evidence)
        return replace(self, intervals=Intervals(PairBounds(r, miss, self.freedom), negligible))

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
        pairs = self.edge_pairs
        return symmetric_matrix(pairs, self.effects(pairs), self.sample.variables)

    @property
    def has_adjusted(self) -> bool:
        """False for a procedure that only decides. Its adjusted p-values are given as NaN."""
        return adjusts(self.procedure)

    @cached_property
    def adjusted(self) -> Floats:
        if not self.has_adjusted:
            return np.full(len(self.evidence), np.nan)
        return self._agreeing(adjusted_p_values(self.procedure, self.evidence), self.selected)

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

    def estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        columns = {"partial_correlation": self.evidence.estimates[pairs]}
        if self.pooling:
            columns["missing_information"] = self.pooling.missing_information[pairs]
        return columns

    @cached_property
    def edge_adjusted(self) -> Floats:
        pairs = self.edge_pairs
        if not pairs.size or not self.has_adjusted:
            return np.full(len(pairs), np.nan)
        adjusted = selected_p_values(self.procedure, self.evidence, pairs, self.alpha)
        return self._agreeing(adjusted, self.selected[pairs])

    def _agreeing(self, adjusted: Floats, selected: Mask) -> Floats:
        contradicted = adjusted[(adjusted <= self.alpha) != selected]
        if (np.abs(contradicted - self.alpha) > 1e-9 * self.alpha).any():
            raise fault(self.procedure, "made decisions that contradict its adjusted p-values")
        return adjusted

    def monte_carlo_notice(self) -> str | None:
        if not self.pooling:
            return None
        near = self.pooling.near(self.evidence.statistics, self.usual_level)
        return self.near_threshold(near, self.pooling.imputation.imputations)

    def near_threshold(self, pairs: Indices, imputations: int) -> str | None:
        if not pairs.size:
            return None
        names = self.sample.names
        ends = zip(*pair_ends(self.strongest_first(pairs), len(names)), strict=True)
        which = listed((f"{quoted(names[i])} with {quoted(names[j])}" for i, j in ends), 6)
        return (
            f"Within Monte Carlo error of the threshold, so that another seed could decide "
            f"otherwise: {which}. To halve that error, use --imputations {4 * imputations}."
        )

    def _true_level_notice(self) -> str | None:
        if self.test.exact or not self.on_sample_partials:
            return None
        return true_level_notice(self.evidence, self.test_name, self.sample.size, self.usual_level)


def judged(
    weighed: Weighed, procedure: Procedure, alpha: float, load_notices: tuple[str, ...]
) -> Result:
    evidence, pooling = weighed
    origin = known_origin(evidence)
    with collecting_notices() as said:
        selected = decisions(procedure, evidence, alpha)
    return Result(
        origin.sample,
        alpha,
        origin.test,
        procedure,
        evidence,
        selected,
        pooling,
        load_notices,
        tuple(said),
    )
