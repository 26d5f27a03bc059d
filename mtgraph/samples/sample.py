"""The validated, immutable input of every edge test."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.diagnostics.normality import non_gaussian_notice
from mtgraph.samples.collinearity import near_dependence_notice, refuse_duplicates
from mtgraph.samples.covariates import Covariates, refuse_explained
from mtgraph.samples.inverse import Inverse, invert, require_semidefinite
from mtgraph.samples.matrices import as_numbers, checked_names, require_square, unit_diagonal
from mtgraph.samples.moments import Moments, moments_of
from mtgraph.samples.size import Size, require_invertible, require_testable
from mtgraph.support.arrays import Floats, read_only
from mtgraph.support.errors import InputError, NotApplicableError, checked_count
from mtgraph.support.memory import matrix_bytes, require_memory
from mtgraph.support.prose import counted, named


class Sample:
    """Named variables, their correlations and, when there are any, the observations.

    The correlation matrix is inverted once, when a test first asks for partial correlations.
    `mtgraph.read` builds a Sample from files and data frames, with their missing values and labels.

    Parameters
    ----------
    data : array of shape (observations, variables)
        Finite numbers. They are copied.
    names : sequence of str, optional
        By default a data frame's column names, or V1, V2, ...

    Attributes
    ----------
    names, covariates : tuple of str
        The nodes, and the variables that were adjusted for.
    size : Size
    notices : tuple of str
        What was left out or assumed while reading.
    """

    names: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    size: Size
    notices: tuple[str, ...] = ()
    _moments: Moments
    _source: Path | None = None
    _values: Floats | None = None
    _residuals: Floats | None = None
    _adjustment: Covariates | None = None

    def __init__(self, data: ArrayLike, names: Iterable[object] | None = None) -> None:
        values = as_numbers(data, copy=True)
        labels = checked_names(_labels(data, names), values.shape[1])
        vars(self).update(vars(observed_sample(values, labels)))

    @classmethod
    def from_covariance(
        cls, matrix: ArrayLike, observations: int, names: Iterable[object] | None = None
    ) -> Sample:
        """From a covariance or correlation matrix, and the number of rows behind it."""
        values = as_numbers(matrix, copy=False)
        require_square(values)
        labels = checked_names(_labels(matrix, names), len(values))
        return summarised_sample(values, observations, labels)

    @property
    def variables(self) -> int:
        return self.size.variables

    @property
    def observations(self) -> int:
        return self.size.observations

    @property
    def degrees_of_freedom(self) -> int:
        return self.size.degrees_of_freedom

    @property
    def has_data(self) -> bool:
        """False for a sample that was given as a matrix."""
        return self._values is not None

    @property
    def data(self) -> Floats:
        """The observations, shape (n, N). With covariates, their residuals."""
        return self._raw() if self._residuals is None else self._residuals

    @cached_property
    def correlation(self) -> Floats:
        """The correlation matrix, shape (N, N), after adjusting for any covariates."""
        upper = np.triu(self._moments.upper, 1)
        refuse_duplicates(upper, self.names)
        matrix = upper + upper.T
        np.fill_diagonal(matrix, 1.0)
        return read_only(matrix)

    @cached_property
    def covariance(self) -> Floats:
        """The unbiased covariance matrix, shape (N, N)."""
        deviations = self._moments.deviations
        return read_only(self.correlation * deviations[:, None] * deviations)

    @property
    def partial_correlations(self) -> Floats:
        """Each pair's correlation given all else, in the order of `numpy.triu_indices(N, 1)`."""
        return self._inverse.partial_correlations

    def transformed(
        self, function: Callable[[Floats], ArrayLike], *, covariates: bool = False
    ) -> Sample:
        """The sample of `function(observations)`, adjusted for any covariates afterwards.

        With `covariates`, a function that treats each column on its own is applied to those too.
        """

        def applied(values: Floats) -> Floats:
            new = as_numbers(function(values), copy=True)
            if new.shape != values.shape:
                raise InputError(f"A transformation must keep the data's shape; got {new.shape}.")
            return new

        adjustment = self._adjustment
        if covariates and adjustment:
            terms = adjustment.terms.items()
            adjustment = Covariates.spanning({name: applied(values) for name, values in terms})
        return observed_sample(applied(self._raw()), self.names, adjustment, self.notices)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Sample cannot be changed. Build a new one.")

    def __repr__(self) -> str:
        return (
            f"<Sample: {counted(self.observations, 'observation')} of "
            f"{counted(self.variables, 'variable')}, {named(self.names, 5)}>"
        )

    def _raw(self) -> Floats:
        if self._values is None:
            raise NotApplicableError(
                "This test needs the observations themselves, not a covariance matrix. "
                "Give the raw data, or use --test neyman."
            )
        return self._values

    @cached_property
    def _inverse(self) -> Inverse:
        require_invertible(self.size)
        return invert(self._moments.upper, self.data if self.has_data else None, self.names)

    @cached_property
    def _shape_notice(self) -> str | None:
        if not self.has_data:
            return None
        shares = self._adjustment.residual_variances() if self._adjustment else None
        return non_gaussian_notice(self.data, self._moments.deviations, shares, self.names)

    def _dependence_notice(self) -> str | None:
        if "_inverse" not in vars(self):
            return None
        return near_dependence_notice(*self._inverse, self.names, self.size)


def observed_sample(
    values: Floats,
    names: Sequence[str],
    covariates: Covariates | None = None,
    notices: Sequence[str] = (),
) -> Sample:
    """A Sample that takes ownership of `values`."""
    size = Size(len(names), len(values), covariates.basis.shape[1] if covariates else 0)
    require_testable(size)
    require_memory(matrix_bytes(len(names)), f"Testing {len(names):,} variables", "Choose fewer.")
    residuals = read_only(covariates.residuals(values, names)) if covariates else None
    return _assembled(
        names=tuple(names),
        covariates=tuple(covariates.terms) if covariates else (),
        size=size,
        notices=tuple(notices),
        _moments=moments_of(values if residuals is None else residuals, names, size.covariates),
        _values=read_only(values),
        _residuals=residuals,
        _adjustment=covariates,
    )


def summarised_sample(
    matrix: Floats,
    observations: int,
    names: Sequence[str],
    covariates: Sequence[str] = (),
    notices: Sequence[str] = (),
) -> Sample:
    """A Sample from the covariance matrix of `names` followed by `covariates`."""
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
        refuse_explained(left.diagonal(), names, covariates)
        correlation, shrinkage = unit_diagonal((left + left.T) / 2, names)
        unbiasing = np.sqrt((size.observations - 1) / (size.effective_observations - 1))
        deviations = deviations[:nodes] * shrinkage * unbiasing
    # A matrix that no data could have is bad input whatever the test, so it is refused now.
    known = {"_inverse": invert(correlation, None, names)} if size.degrees_of_freedom > 0 else {}
    return _assembled(
        names=tuple(names),
        covariates=tuple(covariates),
        size=size,
        notices=tuple(notices),
        _moments=Moments(correlation, deviations),
        **known,
    )


def _assembled(**attributes: Any) -> Sample:
    sample = object.__new__(Sample)
    vars(sample).update(attributes)
    return sample


def _labels(data: object, names: Iterable[object] | None) -> Iterable[object] | None:
    return getattr(data, "columns", None) if names is None else names
