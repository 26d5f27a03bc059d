"""The contents of a sample that has its observations, with or without missing cells."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mtgraph.samples.contents import Contents
from mtgraph.samples.design import Design
from mtgraph.samples.moments import Moments, moments_of
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.series import Series
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats, Indices, read_only
from mtgraph.support.memory import matrix_bytes, require_memory


@dataclass(frozen=True, eq=False, kw_only=True)
class Observed(Contents):
    values: Floats
    """The observations as they were given."""
    residuals: Floats
    """What the design leaves of them; without a design, the same array."""
    own_moments: Moments
    series: Series | None
    """With lags, where the observations and their past come from."""

    @property
    def has_data(self) -> bool:
        return True

    @property
    def data(self) -> Floats:
        return self.residuals

    @property
    def recorded(self) -> Floats:
        return self.values

    @property
    def moments(self) -> Moments:
        return self.own_moments

    def take(self, rows: Indices) -> Contents:
        series = self.series.take(rows) if self.series else None
        provenance = Provenance(analysis=self.provenance.analysis)
        return observed(self.values[rows], self.names, self.design.take(rows), provenance, series)

    def transformed(self, function: Callable[[Floats], Floats], covariates: bool) -> Contents:
        design = self.design.with_terms_through(function) if covariates else self.design
        if self.series is None:
            return observed(function(self.values), self.names, design, self.provenance)
        series = replace(self.series, values=function(self.series.values))
        return lagged(series, self.names, design, self.provenance)

    def in_order(self, names: Sequence[str]) -> Contents:
        order = self.positions(names)
        series = self.series and replace(self.series, values=self.series.values[:, order])
        design = replace(self.design, past=[each[:, order] for each in self.design.past])
        return observed(
            self.values[:, order], names, design, self.provenance.with_columns(order), series
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Incomplete(Contents):
    """Only its completions can be tested. No one of them is ever shown as the data."""

    values: Floats
    """NaN where a cell is missing."""
    refusal: str = (
        "This method needs complete rows, and with imputation there is no one set of them. "
        "Use another, or drop the incomplete rows."
    )

    @property
    def data(self) -> Floats:
        return self.values

    def in_order(self, names: Sequence[str]) -> Contents:
        order = self.positions(names)
        provenance = self.provenance.with_columns(order)
        return replace(
            self, names=tuple(names), values=self.values[:, order], provenance=provenance
        )


def observed(
    values: Floats,
    names: Sequence[str],
    design: Design | None = None,
    provenance: Provenance | None = None,
    series: Series | None = None,
) -> Observed:
    """Takes ownership of `values`."""
    design = Design() if design is None else design
    size = _checked_size(values, design)
    residuals = design.residuals(values, names) if design else values
    return Observed(
        names=tuple(names),
        size=size,
        covariates=tuple(design.terms),
        design=design,
        provenance=provenance or Provenance(),
        values=read_only(values),
        residuals=read_only(residuals),
        own_moments=moments_of(residuals, names, size.covariates),
        series=series,
    )


def lagged(
    series: Series, names: Sequence[str], design: Design, provenance: Provenance | None = None
) -> Observed:
    """`design` is for the rows of the series that are observations. Their past is added to it."""
    return observed(series.at(0), names, replace(design, past=series.past()), provenance, series)


def incomplete(
    values: Floats, names: Sequence[str], design: Design, provenance: Provenance
) -> Contents:
    if not np.isnan(values).any():
        return observed(values, names, design, provenance)
    return Incomplete(
        names=tuple(names),
        size=_checked_size(values, design),
        covariates=tuple(design.terms),
        design=design,
        provenance=provenance,
        values=read_only(values),
    )


def _checked_size(values: Floats, design: Design) -> Size:
    observations, variables = values.shape
    size = Size(variables, observations, design.rank)
    require_testable(size, design.subjects.count if design.subjects else 1)
    require_memory(matrix_bytes(variables), f"Testing {variables:,} variables", "Choose fewer.")
    return size
