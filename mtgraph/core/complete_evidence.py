"""A test's evidence together with all that it is about. Only this form is used inside mtgraph."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mtgraph.core.check import Doubt
from mtgraph.core.edge_test import EdgeTest, works_on_ranks
from mtgraph.core.evidence import CurvedEvidence, Evidence, NullModel
from mtgraph.core.hypotheses import Hypotheses, is_weighted, numbers_of
from mtgraph.core.question import UNDIRECTED, Question
from mtgraph.core.scales import Curve, Scale
from mtgraph.core.uncertainty import Uncertainty
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample, outline
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats, Indices, read_only, symmetric_matrix


@dataclass(frozen=True, eq=False, kw_only=True)
class CompleteEvidence:
    """`evaluation.run_test` makes one of a test's `Evidence`, and `inference` makes all others."""

    output: Evidence
    """The checked numbers, with one entry for each of the hypotheses."""
    test: EdgeTest
    sample: Sample
    hypotheses: Hypotheses
    uncertainty: Uncertainty
    question: Question = UNDIRECTED
    null: NullModel | None = None
    """How to resample it. None unless it is on the pairs of one sample of independent rows."""
    completion: Sample | None = None
    """The sample with its missing cells filled in once, for the checks. It is never shown."""
    chosen_from: Self | None = None
    """The evidence on all pairs, if the user chose or weighted some."""

    def __len__(self) -> int:
        return len(self.estimates)

    @cached_property
    def for_procedures(self) -> Evidence:
        """The public form, which procedures are given. A plugin's own subclass survives."""
        # It refers to a copy of this record, since a reference cycle would keep large arrays alive.
        return self.output._with_context(replace(self))

    @property
    def estimates(self) -> Floats:
        return self.output.estimates

    @property
    def statistics(self) -> Floats:
        return self.for_procedures.statistics

    @property
    def p_values(self) -> Floats:
        return self.for_procedures.p_values

    @property
    def strengths(self) -> Floats:
        return self.for_procedures.strengths

    @property
    def scale(self) -> Scale:
        """How strengths convert to p-values."""
        return self.output._scale

    @property
    def degrees_of_freedom(self) -> Floats | float | None:
        return self.uncertainty.degrees_of_freedom

    @property
    def notices(self) -> tuple[str, ...]:
        return self.output.notices

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Those that the test itself raised."""
        return self.output._doubts

    @property
    def on_all_pairs(self) -> Self:
        """The evidence on all pairs, whether the user chose them or not."""
        return self.chosen_from or self

    @property
    def sample_to_check(self) -> Sample:
        """The sample in which the assumptions are checked."""
        return self.completion or self.sample

    @property
    def sample_for_procedures(self) -> Sample:
        """The sample, without its rows wherever resampling them would be wrong."""
        return self.sample if self.null else outline(self.sample)

    @property
    def freedom_for_procedures(self) -> Floats | float | None:
        """The degrees of freedom, unless they would pass correlations off as partial ones."""
        return None if is_marginal(self.sample) else self.degrees_of_freedom

    def correlation(self) -> Floats:
        """Return the matrix whose partial correlations the estimates are, or decline."""
        if is_marginal(self.sample) or by_dummies(self.sample) is not self.sample:
            return outline(self.sample).correlation  # declines, with the reason
        if self.completion:
            with suppress(np.linalg.LinAlgError):
                precision = symmetric_matrix(-self.on_all_pairs.estimates, 1)
                roots = np.linalg.inv(np.linalg.cholesky(precision))
                roots /= np.linalg.norm(roots, axis=0)
                return read_only(roots.T @ roots)
        if works_on_ranks(self.test):
            return self.sample_to_check.transformed(normal_scores, covariates=True).correlation
        return self.sample_to_check.correlation

    def statistics_at(self, entries: Indices) -> Floats:
        """Return the statistics of some entries, without computing those of the others."""
        if isinstance(self.scale, Curve):
            return self.scale.statistics(self.estimates[entries])
        return self.statistics[entries]

    def p_values_at(self, entries: Indices) -> Floats:
        """Return the p-values of some entries, without computing those of the others."""
        return Evidence.p_values_at(self.for_procedures, entries)

    def strongest_first(self, entries: Indices) -> Indices:
        """Sort some entries by their p-values and, where those tie, by their estimates."""
        keys = -np.abs(self.estimates[entries]), -self.strengths[entries]
        if np.array_equal(*keys):
            return entries[np.argsort(keys[0], kind="stable")]
        return entries[np.lexsort(keys)]

    def restricted_to(self, chosen: Hypotheses) -> Self:
        """Return the evidence on the chosen pairs only. This one must be on all pairs."""
        if isinstance(kept := numbers_of(chosen), slice) and not is_weighted(chosen):
            return self
        return replace(
            self,
            output=self.output_at(kept),
            hypotheses=chosen,
            uncertainty=self.uncertainty.restricted_to(kept),
            null=self.null and self.null.restricted_to(chosen),
            chosen_from=self,
        )

    def output_at(self, entries: Indices | slice) -> Evidence:
        """Return the numbers of some entries, with the notices and doubts of all."""
        estimates = read_only(self.estimates[entries])
        if isinstance(self.scale, Curve):
            return CurvedEvidence(estimates, self.scale, None, self.notices, self.doubts)
        return Evidence(
            estimates=estimates,
            statistics=self.statistics[entries],
            p_values=self.p_values[entries],
            notices=self.notices,
            doubts=self.doubts,
        )._checked(self.test, len(estimates))
