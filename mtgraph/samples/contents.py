"""What a Sample holds. The package reads these records, and users the Sample around them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from mtgraph.samples.collinearity import refuse_duplicates
from mtgraph.samples.design import Design, refuse_explained
from mtgraph.samples.inverse import Inverse, invert, require_semidefinite
from mtgraph.samples.matrices import unit_diagonal
from mtgraph.samples.moments import Moments
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.size import Size, require_invertible, require_testable
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, read_only
from mtgraph.support.errors import NotApplicableError, checked_count
from mtgraph.support.prose import quoted


@dataclass(frozen=True, eq=False, kw_only=True)
class Contents:
    """Names and a size. Each kind of sample adds what it can, and the rest declines."""

    names: tuple[str, ...]
    size: Size
    covariates: tuple[str, ...] = ()
    design: Design = field(default_factory=Design)
    provenance: Provenance = field(default_factory=Provenance)
    refusal: str = (
        "This method needs the observations themselves, not a covariance matrix. "
        "Give the raw data, or use the test neyman with the procedure holm."
    )

    @property
    def has_data(self) -> bool:
        return False

    @property
    def data(self) -> Floats:
        self.decline()

    @property
    def recorded(self) -> Floats:
        return self.data

    @property
    def moments(self) -> Moments:
        self.decline()

    @cached_property
    def memory(self) -> dict[Hashable, Any]:
        """For what the checks have worked out about this sample."""
        return {}

    def take(self, rows: Indices) -> Contents:
        self.decline()

    def transformed(self, function: Callable[[Floats], Floats], covariates: bool) -> Contents:
        self.decline()

    def in_order(self, names: Sequence[str]) -> Contents:
        """The same sample with its variables in another order."""
        self.decline()

    def positions(self, names: Sequence[str]) -> list[int]:
        known = {name: position for position, name in enumerate(self.names)}
        return [known[name] for name in names]

    def decline(self) -> NoReturn:
        raise NotApplicableError(self.refusal)

    @cached_property
    def inverse(self) -> Inverse:
        upper, subjects = self.moments.upper, self.design.subjects
        dropped = self.provenance.dropped
        require_invertible(
            self.size, subjects.count if subjects else 1, 0 if dropped is None else len(dropped)
        )
        return invert(upper, self.data if self.has_data else None, self.names)

    @property
    def partial_correlations(self) -> Floats:
        return self.inverse.partial_correlations

    @cached_property
    def correlation(self) -> Floats:
        upper = np.triu(self.moments.upper, 1)
        refuse_duplicates(upper, self.names)
        matrix = upper + upper.T
        np.fill_diagonal(matrix, 1.0)
        return read_only(matrix)

    @cached_property
    def covariance(self) -> Floats:
        deviations = self.moments.deviations
        return read_only(self.correlation * deviations[:, None] * deviations)

    @cached_property
    def precision(self) -> Floats:
        partial, inflation = self.inverse
        first, second = all_pair_ends(self.size.variables)
        matrix = np.eye(self.size.variables)
        matrix[first, second] = matrix[second, first] = -partial
        scales = np.sqrt(inflation) / self.moments.deviations
        return read_only(matrix * np.outer(scales, scales))


@dataclass(frozen=True, eq=False, kw_only=True)
class Summarised(Contents):
    """A covariance matrix without its observations."""

    given_moments: Moments
    given_inverse: Inverse | None

    @property
    def moments(self) -> Moments:
        return self.given_moments

    @cached_property
    def inverse(self) -> Inverse:
        return self.given_inverse or super().inverse

    def in_order(self, names: Sequence[str]) -> Contents:
        order = self.positions(names)
        matrix = self.moments.upper[np.ix_(order, order)]
        return replace(
            self,
            names=tuple(names),
            given_moments=Moments(matrix, self.moments.deviations[order]),
            given_inverse=self.given_inverse and invert(matrix, None, names),
        )


def summarised(
    matrix: Floats,
    observations: int,
    names: Sequence[str],
    covariates: Sequence[str],
    provenance: Provenance,
) -> Summarised:
    """From the covariance matrix of `names` followed by `covariates`."""
    size = Size(len(names), checked_count(observations, "observations", 1), len(covariates))
    require_testable(size)
    everything = [*names, *covariates]
    correlation, deviations = unit_diagonal(matrix, everything)
    if covariates or size.degrees_of_freedom < 1:
        require_semidefinite(correlation, everything)
    if covariates:
        nodes = size.variables
        given, across = correlation[nodes:, nodes:], correlation[nodes:, :nodes]
        invert(given, None, covariates)
        left = correlation[:nodes, :nodes] - across.T @ np.linalg.solve(given, across)
        refuse_explained(left.diagonal(), names, [quoted(name) for name in covariates])
        correlation, shrinkage = unit_diagonal((left + left.T) / 2, names)
        unbiasing = np.sqrt((size.observations - 1) / (size.effective_observations - 1))
        deviations = deviations[:nodes] * shrinkage * unbiasing
    return Summarised(
        names=tuple(names),
        size=size,
        covariates=tuple(covariates),
        provenance=provenance,
        given_moments=Moments(correlation, deviations),
        # A matrix that no data could have is bad input whatever the test, so it is refused now.
        given_inverse=invert(correlation, None, names) if size.degrees_of_freedom > 0 else None,
    )
