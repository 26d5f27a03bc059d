"""The validated, immutable input of every edge test."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.samples.collinearity import PERFECT, refuse_duplicates
from mtgraph.samples.design import Design, refuse_explained
from mtgraph.samples.inverse import Inverse, invert, require_semidefinite
from mtgraph.samples.matrices import as_numbers, checked_names, require_square, unit_diagonal
from mtgraph.samples.moments import Moments, moments_of
from mtgraph.samples.provenance import Provenance, allows_sparse_tests, wide_categories
from mtgraph.samples.series import Series, past_as_terms
from mtgraph.samples.size import Size, require_invertible, require_testable
from mtgraph.support.arrays import Floats, Indices, read_only, symmetric_matrix, upper_triangle
from mtgraph.support.errors import InputError, NotApplicableError, OnlyPValuesError, checked_count
from mtgraph.support.memory import matrix_bytes, require_memory
from mtgraph.support.prose import counted, named, quoted
from mtgraph.support.spelling import typed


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

    _names: tuple[str, ...]
    _size: Size
    _covariates: tuple[str, ...] = ()
    _design = Design()
    _provenance = Provenance()
    _values: Floats | None = None
    """As they were given, with NaN in any cell that is to be imputed. A matrix has none."""
    _has_gaps = False
    _series: Series | None = None
    """With lags, where the observations and their past come from."""
    _unfiltered: Sample | None = None
    _coded: Sample | None = None
    """With blocks, or categories of more than two levels: the sample that has their columns."""

    def __init__(self, data: ArrayLike, names: Iterable[object] | None = None) -> None:
        values = as_numbers(data, copy=True)
        labels = checked_names(_labels(data, names), values.shape[1])
        vars(self).update(vars(observed(values, labels)))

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
        return summarised(values, observations, labels, (), Provenance())

    @property
    def names(self) -> tuple[str, ...]:
        """The variables' names, in the order of the columns."""
        return self._names

    @property
    def covariates(self) -> tuple[str, ...]:
        """The variables that were adjusted for, and are not nodes."""
        return self._covariates

    @property
    def subject(self) -> str | None:
        """The column within whose values the means were removed."""
        subjects = self._design.subjects
        return subjects.name if subjects else None

    @property
    def cluster(self) -> str | None:
        """The column whose values are the independent units."""
        clusters = self._design.clusters
        return clusters.name if clusters else None

    @property
    def is_filtered(self) -> bool:
        """Whether `detrend` or `band` was used, which `covariate_values` does not show.

        `adjusted` and `leverages` allow for both.
        """
        analysis = self._provenance.analysis
        return bool(analysis.detrend or analysis.band)

    @property
    def lags(self) -> int:
        """How many earlier rows were adjusted for."""
        return len(self._design.past)

    @property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed while reading."""
        return self._provenance.notices

    @property
    def size(self) -> Size:
        """The numbers of variables, observations and covariate terms."""
        return self._size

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
        return self._values is not None and not self._has_gaps

    @cached_property
    def data(self) -> Floats:
        """The observations, shape (n, N). With covariates, subjects or lags, their residuals.

        While cells are missing, it is the observations as given, with NaN in those cells.
        """
        if self._has_gaps or not self._design:
            return self.recorded
        return read_only(self._design.residuals(self.recorded, self.names))

    @property
    def recorded(self) -> Floats:
        """The observations before anything was adjusted for, shape (n, N).

        With `band`, the rows are the band's frequencies.
        """
        return self._decline() if self._values is None else self._values

    @property
    def unfiltered(self) -> Sample:
        """The rows before `lags`, `detrend` or `band`, with their covariates and subjects."""
        return self._unfiltered or self

    @property
    def provenance(self) -> Provenance:
        """What was seen while reading, beside the observations."""
        return self._provenance

    @property
    def subject_codes(self) -> Indices | None:
        """Each row's subject, numbered from 0, or None without subjects."""
        subjects = self._design_of_rows().subjects
        return read_only(subjects.codes.view()) if subjects else None

    @property
    def cluster_codes(self) -> Indices | None:
        """Each row's cluster, numbered from 0, or None without clusters."""
        clusters = self._design_of_rows().clusters
        return read_only(clusters.codes.view()) if clusters else None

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
    def covariate_basis(self) -> Floats:
        """Orthonormal columns that span `covariate_values` apart from the means, shape (n, k)."""
        basis = self._design_of_rows().basis
        return np.empty((self.observations, 0)) if basis is None else read_only(basis.view())

    @property
    def leverages(self) -> Floats:
        """Each row's leverage in the regression on the mean and all that is adjusted for."""
        shares = self._design_of_rows().residual_variances()
        return np.full(self.observations, 1 / self.observations) if shares is None else 1 - shares

    @property
    def deviations(self) -> Floats:
        """Each variable's standard deviation, after any adjustment."""
        return read_only(self._moments.deviations)

    @cached_property
    def correlation(self) -> Floats:
        """The correlation matrix of `data`, shape (N, N)."""
        upper = np.triu(self._moments.upper, 1)
        if not self._provenance.analysis.marginal:
            refuse_duplicates(upper, self.names)
        matrix = upper + upper.T
        np.fill_diagonal(matrix, 1.0)
        return read_only(matrix)

    @cached_property
    def covariance(self) -> Floats:
        """The unbiased covariance matrix, shape (N, N)."""
        return read_only(self.correlation * self.deviations[:, None] * self.deviations)

    @cached_property
    def precision(self) -> Floats:
        """The inverse of `covariance`, shape (N, N)."""
        matrix = symmetric_matrix(-self.partial_correlations, 1)
        scales = np.sqrt(self.variance_inflation) / self.deviations
        return read_only(matrix * np.outer(scales, scales))

    @property
    def partial_correlations(self) -> Floats:
        """Each pair's correlation given all else, in the order of `numpy.triu_indices(N, 1)`."""
        return self._inverse.partial_correlations

    @property
    def variance_inflation(self) -> Floats:
        """Each variable's 1 / (1 - R²), in its regression on the other variables."""
        return self._inverse.inflation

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
            self._decline()
        try:
            chosen = np.arange(self.observations)[np.asarray(rows)]
            if chosen.ndim != 1:
                raise IndexError("they are not a list")
        except (IndexError, ValueError) as error:
            raise InputError(
                f"Give positions among the {self.observations:,} rows, or a boolean for each; "
                f"{error}."
            ) from None
        return observed(
            self.recorded[chosen],
            self.names,
            self._design.take(chosen),
            Provenance(analysis=self._provenance.analysis),
            self._series and self._series.take(chosen),
        )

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
            self._decline()
        given = np.asarray(weights, dtype=np.float64)
        if given.shape != (self.observations,) or not (np.isfinite(given) & (given > 0)).all():
            raise InputError(f"Give a positive weight for each of the {self.observations:,} rows.")
        return self._design.weighted_residuals(self.data, given)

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

        if not self.has_data:
            self._decline()
        design = self._design.with_terms_through(applied) if covariates else self._design
        if self._series is None:
            return observed(applied(self.recorded), self.names, design, self._provenance)
        series = replace(self._series, values=applied(self._series.values))
        return lagged(series, self.names, design, self._provenance)

    @cached_property
    def _moments(self) -> Moments:
        if not self.has_data:
            self._decline()
        return moments_of(self.data, self.names, self.size.covariates)

    @cached_property
    def _correlations(self) -> Floats:
        """Each pair's correlation. That of a copy stays below one, so that Fisher's z is finite."""
        values = upper_triangle(self._moments.upper)
        return read_only(np.clip(values, -PERFECT, PERFECT, out=values))

    @cached_property
    def _inverse(self) -> Inverse:
        upper, subjects = self._moments.upper, self._design.subjects
        dropped, sparse = self._provenance.dropped_rows, allows_sparse_tests(self._provenance)
        require_invertible(self.size, subjects.count if subjects else 1, dropped, sparse=sparse)
        given = "Given the earlier rows, " if self.lags else ""
        return invert(upper, self.data if self.has_data else None, self.names, given)

    def _design_of_rows(self) -> Design:
        return self._decline() if self._values is None else self._design

    def _decline(self) -> NoReturn:
        """Say why there are no complete, independent rows to work on."""
        if self._has_gaps:
            raise NotApplicableError(
                "This method needs complete rows, and with imputation there is no one set of them. "
                "Use another, or drop the incomplete rows."
            )
        if wide := wide_categories(self._provenance):
            raise OnlyPValuesError(
                "This method needs a column of numbers for each node, and a category of more than "
                f"two levels has none: {named(wide, 5)}. Use a procedure that works from the "
                f"p-values, such as holm, or use {typed('adjust_for', wide)}."
            )
        blocks, is_matrix = self._provenance.blocks, "_moments" in vars(self)
        if (blocks or self._provenance.analysis.marginal) and not is_matrix:
            option = typed("blocks") if blocks else typed("marginal", True)
            raise OnlyPValuesError(
                "This procedure needs one matrix of partial correlations, or resamples one, "
                f"and there is none with {option.removesuffix('=')}. Use one that works from "
                "the p-values, such as holm or benjamini-hochberg."
            )
        if is_matrix:
            raise NotApplicableError(
                "This method needs the observations themselves, not a covariance matrix. "
                "Give the raw data, or use a method that works from a matrix, as the defaults do."
            )
        raise NotApplicableError(
            "This procedure resamples one sample's rows, or reads them as independent. That says "
            "nothing about whether groups differ or about directed edges, and is wrong where the "
            "units are clusters. Use one that works from the p-values, such as holm."
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Sample cannot be changed. Build a new one.")

    def __repr__(self) -> str:
        return (
            f"<Sample: {counted(self.observations, 'observation')} of "
            f"{counted(self.variables, 'variable')}, {named(self.names, 5)}>"
        )


def assembled(kind: type[Sample] = Sample, /, **parts: object) -> Sample:
    """Make a Sample of parts that are already checked, named without their underscores."""
    sample = object.__new__(kind)
    vars(sample).update({f"_{name}": part for name, part in parts.items()})
    return sample


def changed(sample: Sample, **parts: object) -> Sample:
    """Copy a Sample with other parts, which must leave its residuals as they are."""
    twin = assembled(type(sample), **parts)
    vars(twin).update(vars(sample) | vars(twin))
    return twin


def with_provenance(sample: Sample, change: Callable[[Provenance], Provenance]) -> Sample:
    """Copy a Sample, and the samples that it holds, with a changed provenance."""
    held = {"coded": sample._coded, "unfiltered": sample._unfiltered}
    parts = {name: with_provenance(each, change) for name, each in held.items() if each}
    return changed(sample, provenance=change(sample.provenance), **parts)


def unchecked(
    values: Floats, names: Sequence[str], design: Design, provenance: Provenance, **parts: object
) -> Sample:
    """Make the Sample of these rows, without a look at their values. It takes ownership of them."""
    return assembled(
        names=tuple(names),
        size=Size(values.shape[1], len(values), design.rank),
        covariates=tuple(design.terms),
        design=design,
        provenance=provenance,
        values=read_only(values),
        **parts,
    )


def observed(
    values: Floats,
    names: Sequence[str],
    design: Design | None = None,
    provenance: Provenance | None = None,
    series: Series | None = None,
    *,
    has_gaps: bool = False,
) -> Sample:
    """Make the Sample of these rows, or refuse them. It takes ownership of `values`."""
    design, variables = Design() if design is None else design, len(names)
    sample = unchecked(
        values, names, design, provenance or Provenance(), series=series, has_gaps=has_gaps
    )
    require_testable(sample.size, design.subjects.count if design.subjects else 1)
    require_memory(matrix_bytes(variables), f"Testing {variables:,} variables", "Choose fewer.")
    if not has_gaps:
        _ = sample.deviations  # refuses constant columns, and cells that are not finite
    return sample


def with_columns(sample: Sample, kept: Sequence[int], design: Design) -> Sample:
    """Keep some columns of a sample's rows, with their own past and otherwise this design."""
    series = sample._series
    return unchecked(
        sample.recorded[:, kept],
        [sample.names[column] for column in kept],
        replace(design, past=[earlier[:, kept] for earlier in design.past]),
        sample.provenance,
        series=series and replace(series, values=series.values[:, kept]),
    )


def lagged(series: Series, names: Sequence[str], design: Design, provenance: Provenance) -> Sample:
    """Make the Sample of a series. `design` is for its observations, and gains their past."""
    return observed(series.at(0), names, replace(design, past=series.past()), provenance, series)


def summarised(
    matrix: Floats,
    observations: int,
    names: Sequence[str],
    covariates: Sequence[str],
    provenance: Provenance,
) -> Sample:
    """Make a Sample from the covariance matrix of `names` followed by `covariates`."""
    size = Size(len(names), checked_count(observations, "observations", 1), len(covariates))
    require_testable(size)
    everything = [*names, *covariates]
    correlation, deviations = unit_diagonal(matrix, everything)
    marginal = provenance.analysis.marginal
    if covariates or marginal or size.degrees_of_freedom < 1:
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
    sample = assembled(
        names=tuple(names),
        size=size,
        covariates=tuple(covariates),
        provenance=provenance,
        moments=Moments(correlation, deviations),
    )
    if size.degrees_of_freedom > 0 and not marginal:
        _ = sample.partial_correlations  # a matrix that no data could have is bad under any test
    return sample


def outline(*samples: Sample) -> Sample:
    """Keep the names, the design and the total size of some samples, and none of their rows."""
    leading = max(samples, key=lambda sample: sample.lags)
    size = Size(leading.variables, sum(sample.observations for sample in samples))
    sources = tuple(path for sample in samples for path in sample.provenance.sources)
    return assembled(
        names=leading.names,
        size=size if len(samples) > 1 else leading.size,
        covariates=tuple(dict.fromkeys(name for each in samples for name in each.covariates)),
        design=leading._design,
        provenance=Provenance(
            sources=sources,
            analysis=leading.provenance.analysis,
            clock=leading.provenance.clock,
            categories=leading.provenance.categories,
            blocks=leading.provenance.blocks,
            imputed_cells=sum(sample.provenance.imputed_cells for sample in samples),
        ),
    )


def _labels(data: object, names: Iterable[object] | None) -> Iterable[object] | None:
    return getattr(data, "columns", None) if names is None else names
