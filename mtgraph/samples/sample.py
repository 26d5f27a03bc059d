"""The validated, immutable input of every edge test."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.samples.contents import Contents, Provenance, summarised
from mtgraph.samples.matrices import as_numbers, checked_names, require_square
from mtgraph.samples.observed import observed
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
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
    """

    _contents: Contents

    def __init__(self, data: ArrayLike | Contents, names: Iterable[object] | None = None) -> None:
        if not isinstance(data, Contents):
            values = as_numbers(data, copy=True)
            data = observed(values, checked_names(_labels(data, names), values.shape[1]))
        super().__setattr__("_contents", data)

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
    def names(self) -> tuple[str, ...]:
        return self._contents.names

    @property
    def covariates(self) -> tuple[str, ...]:
        """The variables that were adjusted for, and are not nodes."""
        return self._contents.covariates

    @property
    def subject(self) -> str | None:
        """The column within whose values the means were removed."""
        subjects = self._contents.design.subjects
        return subjects.name if subjects else None

    @property
    def lags(self) -> int:
        """How many earlier rows were adjusted for."""
        return len(self._contents.design.past)

    @property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed while reading."""
        return self._contents.provenance.notices

    @property
    def size(self) -> Size:
        return self._contents.size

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
        """Whether there are complete observations: not for a matrix, nor with missing cells."""
        return self._contents.has_data

    @property
    def data(self) -> Floats:
        """The observations, shape (n, N). With covariates, subjects or lags, their residuals.

        While cells are missing, it is the observations as given, with NaN in those cells.
        """
        return self._contents.data

    @property
    def correlation(self) -> Floats:
        """The correlation matrix of `data`, shape (N, N)."""
        return self._contents.correlation

    @property
    def covariance(self) -> Floats:
        """The unbiased covariance matrix, shape (N, N)."""
        return self._contents.covariance

    @property
    def precision(self) -> Floats:
        """The inverse of `covariance`, shape (N, N)."""
        return self._contents.precision

    @property
    def partial_correlations(self) -> Floats:
        """Each pair's correlation given all else, in the order of `numpy.triu_indices(N, 1)`."""
        return self._contents.partial_correlations

    def take(self, rows: ArrayLike) -> Sample:
        """The sample of those rows, each with its covariates, its subject and its past.

        `rows` are positions in `data`, which may repeat, or a boolean for each row.
        """
        if not self.has_data:
            self._contents.decline()
        try:
            chosen = np.arange(self.observations)[np.asarray(rows)]
            if chosen.ndim != 1:
                raise IndexError("they are not a list")
        except (IndexError, ValueError) as error:
            raise InputError(
                f"Give positions among the {self.observations:,} rows, or a boolean for each; "
                f"{error}."
            ) from None
        return Sample(self._contents.take(chosen))

    def residuals(self, weights: ArrayLike) -> Floats:
        """A new array like `data`, but centred and adjusted by weighted least squares."""
        if not self.has_data:
            self._contents.decline()
        given = np.asarray(weights, dtype=np.float64)
        if given.shape != (self.observations,) or not (np.isfinite(given) & (given > 0)).all():
            raise InputError(f"Give a positive weight for each of the {self.observations:,} rows.")
        return self._contents.design.weighted_residuals(self.data, given)

    def transformed(
        self, function: Callable[[Floats], ArrayLike], *, covariates: bool = False
    ) -> Sample:
        """The sample of `function(observations)`, adjusted afterwards as this one is.

        With `covariates`, a function that treats each column on its own is applied to those too.
        """

        def applied(values: Floats) -> Floats:
            new = as_numbers(function(values), copy=True)
            if new.shape != values.shape:
                raise InputError(f"A transformation must keep the data's shape; got {new.shape}.")
            return new

        return Sample(self._contents.transformed(applied, covariates))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Sample cannot be changed. Build a new one.")

    def __repr__(self) -> str:
        return (
            f"<Sample: {counted(self.observations, 'observation')} of "
            f"{counted(self.variables, 'variable')}, {named(self.names, 5)}>"
        )


def contents_of(sample: Sample) -> Contents:
    return sample._contents


def summarised_sample(
    matrix: Floats,
    observations: int,
    names: Sequence[str],
    covariates: Sequence[str] = (),
    notices: Sequence[str] = (),
) -> Sample:
    """A Sample from the covariance matrix of `names` followed by `covariates`."""
    return Sample(summarised(matrix, observations, names, covariates, Provenance(tuple(notices))))


def _labels(data: object, names: Iterable[object] | None) -> Iterable[object] | None:
    return getattr(data, "columns", None) if names is None else names
