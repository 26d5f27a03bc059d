"""The record of a directed graph: whose past predicts whom."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mtgraph.core.evaluation import run_test
from mtgraph.inference import conditions
from mtgraph.inference.assessment import Assessment, assess
from mtgraph.inference.family import OrderedPairs, Pairs
from mtgraph.inference.result import Result
from mtgraph.inference.topic import Heading, Topic
from mtgraph.registry.lookup import get_test
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.references import DHAENE_JOCHMANS

_HEADINGS = {
    "in_degree": Heading("predicted by", "in", "whole"),
    "out_degree": Heading("predicts", "out", "whole"),
    "own_past": Heading("own past", "own past", "signed"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Directed(Result):
    """A Result whose pairs are ordered: the source's last value, and the target's present one."""

    own_past: Floats
    """Each variable's partial correlation with its own last value. It is not tested."""
    stated_freedom: Floats | float | None
    as_read: Sample
    """The sample before its subjects were made clusters."""

    @cached_property
    def family(self) -> Pairs:
        return OrderedPairs(self.sample.variables)

    @property
    def topic(self) -> Topic:
        return Topic(
            self.count_of("directed edge"),
            axis="partial correlation with the source's last value",
            aim="selected a temporal network (a vector autoregression)",
            pairs="ordered pair",
            others="the other variables' last values",
            hypothesis="of one's last value with the other's present one is zero, using",
            unselected="A missing arrow is not evidence that there is nothing to predict.",
            references=(DHAENE_JOCHMANS,) if self._is_corrected else (),
        )

    @property
    def remarks(self) -> list[str]:
        remarks = [
            "This is the temporal network: an arrow means that the source's last value predicts "
            "the target, given the last values of all others. Prediction is not cause: a hidden "
            "variable, measurement error, or a process that is faster than the rows can make one.",
            *conditions.design_remarks(self.sample, self.units),
        ]
        corrected = (
            "The bias from removing each subject's means was corrected by the split-panel "
            "jackknife (Dhaene and Jochmans, 2015)."
        )
        return [*remarks, corrected] if self._is_corrected else remarks

    @property
    def states_uncertainty(self) -> bool:
        return self.stated_freedom is not None

    @cached_property
    def freedom(self) -> Floats | float | None:
        return self.stated_freedom

    @cached_property
    def on_sample_partials(self) -> bool:
        return False

    @property
    def headings(self) -> Mapping[str, Heading]:
        return {**super().headings, **_HEADINGS}

    @property
    def predictability(self) -> Floats:
        sample = self.sample
        before = contents_of(sample).design.without_past().adjusted(sample.recorded)
        spent = sample.lags * sample.variables / (sample.size.effective_observations - 1)
        return np.asarray(1 - sample.data.var(axis=0) / before.var(axis=0) * (1 + spent))

    def node_columns(self) -> dict[str, Any]:
        sources, targets = self.family.ends(self.edge_pairs)
        return {
            "in_degree": np.bincount(targets, minlength=self.sample.variables),
            "out_degree": np.bincount(sources, minlength=self.sample.variables),
            "own_past": self.own_past,
            "predictability": self.predictability,
        }

    @property
    def node_caption(self) -> str:
        return (
            "A variable's degrees count the arrows into and out of it. Own past is its partial "
            "correlation with its own last value, and predictability the adjusted R² of its "
            "regression on the past of all variables. These are descriptions, without a guarantee."
        )

    @cached_property
    def layout_basis(self) -> Sequence[Result]:
        """The contemporaneous graph of the same rows, so that the two can stand side by side."""
        try:
            assessment = assess(self.test, self.as_read, None)
        except NotApplicableError:
            assessment = Assessment(
                self.as_read, self.test, run_test(get_test("neyman"), self.as_read)
            )
        nothing = np.zeros(len(assessment.evidence), dtype=np.bool_)
        fields: dict[str, Any] = assessment._asdict()
        return [Result(**fields, alpha=self.alpha, procedure=self.procedure, selected=nothing)]

    @property
    def _is_corrected(self) -> bool:
        subjects = contents_of(self.sample).design.subjects
        return subjects is not None and subjects.count > 1
