"""The validated, immutable input of every edge test."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.samples.contents import Contents, summarised
from mtgraph.samples.design import Design
from mtgraph.samples.matrices import as_numbers, checked_names, require_square
from mtgraph.samples.observed import observed
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.series import past_as_terms
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices, read_only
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
        """Make a sample from a covariance or correlation matrix.

        Parameters
        ----------
        matrix : array or data frame of shape (N, N)
        observations : int
            The number of rows behind it.
        names : sequence of str, optional

        Returns
        -------
        Sample
            One without rows, for tests that need only the matrix.

        Raises
        ------
        InputError
            If the matrix is not symmetric, or has impossible values.
        """
        values = as_numbers(matrix, copy=False)
        require_square(values)
        labels = checked_names(_labels(matrix, names), len(values))
        return Sample(summarised(values, observations, labels, (), Provenance()))

    @property
    def names(self) -> tuple[str, ...]:
        """The variables' names, in the order of the columns."""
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
    def cluster(self) -> str | None:
        """The column whose values are the independent units."""
        clusters = self._contents.design.clusters
        return clusters.name if clusters else None

    @property
    def is_filtered(self) -> bool:
        """Whether `detrend` or `band` was used, which `covariate_values` does not show.

        `adjusted` and `leverages` allow for both.
        """
        analysis = self._contents.provenance.analysis
        return bool(analysis.detrend or analysis.band)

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
        """The numbers of variables, observations and covariate terms."""
        return self._contents.size

    @property
    def variables(self) -> int:
        """The number of variables, N."""
        return self.size.variables

    @property
    def observations(self) -> int:
        """The number of rows, n."""
        return self.size.observations

    @property
    def degrees_of_freedom(self) -> int:
        """Those of a partial correlation: n - N - k, with k covariate terms."""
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
    def recorded(self) -> Floats:
        """The observations before anything was adjusted for, shape (n, N).

        With `band`, the rows are the band's frequencies.
        """
        return self._contents.recorded

    @property
    def subject_codes(self) -> Indices | None:
        """Each row's subject, numbered from 0, or None without subjects."""
        subjects = self._design_of_rows().subjects
        return read_only(subjects.codes.view()) if subjects else None

    @property
    def covariate_values(self) -> dict[str, Floats]:
        """All that is adjusted for but subjects and trends, each as an array of shape (n, terms).

        A number has one column, and a category its indicators. With lags, each variable and each
        numeric covariate has a further entry for each lag, such as "dose (lag 1)".
        """
        design = self._design_of_rows()
        terms = {**design.terms, **past_as_terms(design.past, self.names), **design.earlier_terms}
        return {name: read_only(term.view()) for name, term in terms.items()}

    @property
    def leverages(self) -> Floats:
        """Each row's leverage in the regression on the mean and all that is adjusted for."""
        shares = self._design_of_rows().residual_variances()
        return np.full(self.observations, 1 / self.observations) if shares is None else 1 - shares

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
        """Give the sample of some rows, each with its covariates, its subject and its past.

        Parameters
        ----------
        rows : array of int or bool
            Positions in `data`, which may repeat, or a boolean for each row.

        Returns
        -------
        Sample

        Raises
        ------
        NotApplicableError
            If the sample has no rows, as when it came from a matrix.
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
        """Centre and adjust the observations by weighted least squares.

        Parameters
        ----------
        weights : array of shape (n,)
            A weight for each row.

        Returns
        -------
        array of shape (n, N)
            A new array, like `data`.

        Raises
        ------
        NotApplicableError
            If the sample has no rows, as when it came from a matrix.
        """
        if not self.has_data:
            self._contents.decline()
        given = np.asarray(weights, dtype=np.float64)
        if given.shape != (self.observations,) or not (np.isfinite(given) & (given > 0)).all():
            raise InputError(f"Give a positive weight for each of the {self.observations:,} rows.")
        return self._contents.design.weighted_residuals(self.data, given)

    def adjusted(self, columns: ArrayLike) -> Floats:
        """Centre other columns, and adjust them as `data` was adjusted.

        Parameters
        ----------
        columns : array of shape (n, k)

        Returns
        -------
        array of shape (n, k)

        Raises
        ------
        NotApplicableError
            If the sample has no rows, as when it came from a matrix.
        """
        design, values = self._design_of_rows(), as_numbers(columns, copy=False)
        if len(values) != self.observations:
            raise InputError(f"Give a value for each of the {self.observations:,} rows.")
        return design.adjusted(values)

    def transformed(
        self, function: Callable[[Floats], ArrayLike], *, covariates: bool = False
    ) -> Sample:
        """Transform the recorded values, and then adjust them as this sample is adjusted.

        Parameters
        ----------
        function : callable
            From an array of shape (n, N) to another.
        covariates : bool, default False
            Apply it to the numeric covariates too. It must then treat each column on its own.

        Returns
        -------
        Sample

        Raises
        ------
        NotApplicableError
            If the sample has no rows, as when it came from a matrix.
        """

        def applied(values: Floats) -> Floats:
            new = as_numbers(function(values), copy=True)
            if new.shape != values.shape:
                raise InputError(f"A transformation must keep the data's shape; got {new.shape}.")
            return new

        return Sample(self._contents.transformed(applied, covariates))

    def _design_of_rows(self) -> Design:
        _ = self._contents.data  # declines if there are none
        return self._contents.design

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Sample cannot be changed. Build a new one.")

    def __repr__(self) -> str:
        return (
            f"<Sample: {counted(self.observations, 'observation')} of "
            f"{counted(self.variables, 'variable')}, {named(self.names, 5)}>"
        )


def contents_of(sample: Sample) -> Contents:
    return sample._contents


def without_rows(sample: Sample, refusal: str, size: Size | None = None) -> Sample:
    """Keep the names and the design, for a procedure that must not resample these rows."""
    contents = contents_of(sample)
    return Sample(
        Contents(
            names=contents.names,
            size=size or contents.size,
            covariates=contents.covariates,
            design=contents.design,
            provenance=contents.provenance,
            refusal=refusal,
        )
    )


def _labels(data: object, names: Iterable[object] | None) -> Iterable[object] | None:
    return getattr(data, "columns", None) if names is None else names
