"""The record of a comparison of groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from mtgraph.core.imputation import Imputation
from mtgraph.inference import nodes
from mtgraph.inference.clusters import quantile
from mtgraph.inference.comparing import Estimates
from mtgraph.inference.result import Intervals, Result
from mtgraph.inference.standing import Standing
from mtgraph.inference.topic import Heading, Topic, Units
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import counted, listed, once_each, p_value_text, printable
from mtgraph.support.references import COCHRAN, ZOU


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrast(Result):
    """A Result whose selected pairs are those that differ between its `groups`."""

    estimates: Estimates

    @property
    def topic(self) -> Topic:
        count, names = len(self.edge_pairs), [*map(printable, self.groups)]
        sizes = listed(
            f"{name} (n = {each.sample.observations:,})" for name, each in self.groups.items()
        )
        topic = Topic(
            f"{count:,} of {counted(len(self.evidence), 'pair')} "
            f"{'differs' if count == 1 else 'differ'} between {sizes}",
            finding="difference",
            effect="difference",
            axis=f"difference, {names[0]} minus {names[1]}",
            signs=(f"higher in {names[0]}", f"higher in {names[1]}"),
            is_relation=False,
            aim="compared partial correlation networks",
            hypothesis=f"is the same in {sizes}, by Fisher's z test with the estimates of",
            unselected="A pair that is not selected can still differ.",
            interval_source=" (Zou, 2007)",
            references=(ZOU,),
        )
        if len(names) == 2:
            return topic
        statistic = "Wald's test" if self.units else "Cochran's (1954) Q"
        return topic._replace(
            axis="range of the groups' partial correlations",
            signs=("differs",),
            hypothesis=f"is the same in {sizes}, by {statistic} on Fisher's z with",
            references=() if self.units else (COCHRAN,),
        )

    @property
    def imputation(self) -> Imputation | None:
        return next(filter(None, (each.imputation for each in self.groups.values())), None)

    @property
    def imputed_cells(self) -> int:
        return sum(each.imputed_cells for each in self.groups.values())

    @property
    def units(self) -> Units | None:
        return self.estimates.units

    @cached_property
    def standing(self) -> Standing:
        parts = self.groups.values()
        imputed = [each.pooling is not None for each in parts]
        return Standing(self.test, [each.checked_sample for each in parts], imputed, [*self.groups])

    @property
    def approximations(self) -> list[str]:
        own = "Differences are judged by Fisher's z, which is normal only in large samples."
        return [own, *super().approximations]

    @property
    def remarks(self) -> list[str]:
        relation = "may share clusters" if self.units else "must be independent of one another"
        theirs = once_each({name: each.remarks for name, each in self.groups.items()}, "group")
        return [f"The groups {relation}. Their means and units may differ.", *theirs]

    @property
    def states_uncertainty(self) -> bool:
        return True

    @property
    def reading_notices(self) -> list[str]:
        return once_each(
            {name: each.reading_notices for name, each in self.groups.items()}, "group"
        )

    @property
    def test_notices(self) -> list[str]:
        return once_each({name: each.test_notices for name, each in self.groups.items()}, "group")

    def monte_carlo_notice(self) -> str | None:
        from scipy.special import chdtri

        poolings = [result.pooling for result in self.groups.values() if result.pooling]
        if not poolings:
            return None
        # On the scale of the normal, a contrast is no noisier than its noisiest group.
        share = np.max([pooling.missing_information for pooling in poolings], axis=0)
        critical = np.sqrt(chdtri(len(self.groups) - 1, self.usual_level))
        sizes = np.abs(self.evidence.statistics) ** (1 if len(self.groups) == 2 else 0.5)
        count = poolings[0].imputation.imputations
        error = np.sqrt((share + (sizes * share) ** 2 / 2) / count)
        return self.near_threshold(np.flatnonzero(np.abs(sizes - critical) < 2 * error), count)

    @cached_property
    def overall_p_value(self) -> float:
        """Of the hypothesis that no pair differs."""
        if self.has_adjusted and self.procedure.controls in ("fwer", "weak-fwer", "fdr"):
            return float(self.adjusted.min())
        return min(1.0, float(self.evidence.p_values.min()) * len(self.evidence))

    @cached_property
    def detectable(self) -> float | None:
        """How far the smallest group must be from the others, about zero, for 80% power."""
        from scipy.special import chdtri, chndtrinc

        weights = [1 / float(np.median(each)) for each in self.estimates.variances]
        precision = min(weights) * (1 - min(weights) / sum(weights))
        if len(weights) == 2:
            precision = 1 / float(np.median(self.estimates.gap_variance(0, 1)))
        count, level = len(weights) - 1, self.alpha / len(self.evidence)
        widening = quantile(level, self.estimates.degrees_of_freedom) / quantile(level, np.inf)
        needed = chndtrinc(chdtri(count, level) * widening**2, count, 0.2) / precision
        return float(2 * np.tanh(np.sqrt(needed) / 2))

    def with_intervals(self, negligible: float | None) -> Result:
        if len(self.groups) > 2:
            raise NotApplicableError("Intervals are for the difference between just two groups.")
        bounds = partial(self.estimates.bounds, self.alpha / len(self.evidence))
        return replace(self, intervals=Intervals(bounds, negligible))

    def effects(self, pairs: Indices) -> Floats:
        each = [result.evidence.estimates[pairs] for result in self.groups.values()]
        return np.asarray(each[0] - each[1] if len(each) == 2 else np.ptp(each, axis=0))

    def estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        columns = {
            f"{column}_{name}": values
            for name, result in self.groups.items()
            for column, values in result.estimate_columns(pairs).items()
        }
        return columns | ({"difference": self.effects(pairs)} if len(self.groups) == 2 else {})

    @property
    def headings(self) -> Mapping[str, Heading]:
        own = {**super().headings, "partial_correlation": Heading("r", "r", "signed")}
        headings = {
            f"{key}_{name}": Heading(f"{full}: {printable(name)}", f"{short}: {name}", form)
            for name in self.groups
            for key, (full, short, form) in own.items()
        }
        return headings | {
            "difference": Heading("difference", "difference", "signed"),
            "differences": Heading("differences", "differences", "whole"),
        }

    def node_columns(self) -> dict[str, Any]:
        return {"differences": self.degrees} | {
            f"{column}_{name}": values
            for name, result in self.groups.items()
            for column, values in result.node_columns().items()
        }

    @property
    def node_caption(self) -> str:
        return (
            "Differences counts a variable's pairs that differ. The rest is about each group's own "
            f"graph. {nodes.MEASURES}: a gap between the groups' figures has not been tested."
        )

    @property
    def layout_basis(self) -> Sequence[Result]:
        return list(self.groups.values())

    @property
    def verdict(self) -> dict[str, str]:
        p_value = self.overall_p_value
        verdict = "The groups differ" if p_value <= self.alpha else "No difference was shown"
        return {
            "Overall": f"{verdict}: p {'= ' if p_value >= 1e-300 else ''}{p_value_text(p_value)} "
            "for the hypothesis that every partial correlation is the same in all groups."
        }

    @property
    def facts(self) -> dict[str, Any]:
        groups = [
            {
                "name": name,
                "observations": each.sample.observations,
                "lags": each.sample.lags,
                "edge_count": len(each.edge_pairs),
            }
            for name, each in self.groups.items()
        ]
        return {
            "groups": groups,
            "overall_p_value": self.overall_p_value,
            "detectable_difference": self.detectable,
        }
