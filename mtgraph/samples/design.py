"""What the variables are conditioned on: covariates, subjects' means, trends, and earlier rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from mtgraph.samples.collinearity import TOLERANCE
from mtgraph.samples.moments import standardised
from mtgraph.samples.partition import Partition
from mtgraph.samples.trends import Trends
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import redundancy
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import typed

# Past this variance inflation, a basis from the columns' products loses over five digits.
_MOST_INFLATION = 1e5


@dataclass(frozen=True, eq=False)
class Design:
    """The regressors beside the mean. Each array has one row for each observation."""

    terms: Mapping[str, Floats] = field(default_factory=dict)
    """Each covariate's columns: its values, or the indicators of its categories."""
    subjects: Partition | None = None
    past: Sequence[Floats] = ()
    """The variables one row earlier, two rows earlier, and so on."""
    earlier_terms: Mapping[str, Floats] = field(default_factory=dict)
    """The past of the numeric covariates, a column for each covariate and lag."""
    trends: Trends | None = None
    clusters: Partition | None = None
    """The independent units. They are not regressed on."""
    has_nodes: bool = False
    """Whether some terms are categories that are nodes, as the checks see them."""

    def __bool__(self) -> bool:
        return bool(self.terms or self.subjects or self.past or self.earlier_terms or self.trends)

    @property
    def has_whole_subjects(self) -> bool:
        """Whether there are subjects and clusters, and each subject lies within one cluster."""
        subjects, clusters = self.subjects, self.clusters
        return bool(subjects and clusters and subjects.lie_within(clusters.codes))

    def series(self, rows: int) -> Partition:
        """Divide the rows into series: the subjects, or else the clusters, or else all as one."""
        return self.subjects or self.clusters or Partition.single(rows)

    @property
    def rank(self) -> int:
        """The degrees of freedom that it costs. Overlap, as of sites in countries, counts once."""
        spanned = 0 if self.basis is None else self.basis.shape[1]
        spanned += round(float(self.trends.leverages.sum())) if self.trends else 0
        return spanned + (self.subjects.count - 1 if self.subjects else 0)

    @cached_property
    def basis(self) -> Floats | None:
        """Orthonormal columns that span the terms and the past, apart from the subjects' means."""
        if not (parts := [*self.terms.values(), *self.past, *self.earlier_terms.values()]):
            return None
        columns = np.hstack(parts) if len(parts) > 1 else parts[0]
        if not (varying := columns.min(axis=0) < columns.max(axis=0)).any():
            return None
        owners = [name for name, term in self.terms.items() for _ in range(term.shape[1])]
        owners += ["the past"] * (columns.shape[1] - len(owners))
        columns = columns if varying.all() else columns[:, varying]
        columns, _ = standardised(columns, list(compress(owners, varying)))
        columns = self._detrended(columns)
        if self.subjects:
            columns = self.subjects.centred(columns)
        # Seeded imputations depend on the basis, but never have a past or nodes as terms.
        if (self.past or self.has_nodes) and (quick := _by_cholesky(columns)) is not None:
            return quick
        directions, lengths, _ = np.linalg.svd(columns, full_matrices=False)
        return np.asarray(directions[:, lengths**2 > TOLERANCE * len(columns)])

    def residuals(self, values: Floats, names: Sequence[str]) -> Floats:
        """What least squares leaves of each column, in its own units."""
        if self.subjects:
            values = self.subjects.within(values, names)
        if (basis := self.basis) is None and not self.trends:
            return values
        residuals, units = standardised(values, names)
        residuals = self._detrended(residuals)
        if basis is not None:
            _subtract_product(residuals, basis, basis.T @ residuals)
        unexplained = np.einsum("ij,ij->j", residuals, residuals) / len(residuals)
        given = [*map(quoted, self.terms), *(["the past"] if self.past else [])]
        refuse_explained(unexplained, names, given + (["the trend"] if self.trends else []))
        residuals *= units
        return residuals

    def adjusted(self, values: Floats) -> Floats:
        """What least squares leaves of any columns, even constant ones, as a new array."""
        values = self._detrended(values)
        residuals = self.subjects.centred(values) if self.subjects else values - values.mean(axis=0)
        if self.basis is not None and residuals.size:
            _subtract_product(residuals, self.basis, self.basis.T @ residuals)
        return residuals

    def weighted_residuals(self, values: Floats, weights: Floats) -> Floats:
        """What weighted least squares leaves. The result is a new array."""
        residuals = self._centred(self._detrended(values), weights)
        if self.basis is not None:
            basis = self._centred(self.basis, weights)
            weighted = basis.T * weights
            slopes = np.linalg.solve(weighted @ basis, weighted @ residuals)
            _subtract_product(residuals, basis, np.asarray(slopes))
        return residuals

    def spread(self, coordinates: Floats, rows: int) -> Floats:
        """The columns with these coordinates in an orthonormal basis of the design and the mean."""
        if self.subjects:
            count, codes = self.subjects.count, self.subjects.codes
            columns = (coordinates[:count] / np.sqrt(self.subjects.sizes)[:, None])[codes]
        else:
            count, columns = 1, coordinates[:1] / np.sqrt(rows)
        return np.asarray(
            columns if self.basis is None else columns + self.basis @ coordinates[count:]
        )

    def residual_variances(self) -> Floats | None:
        """Each row's share of the error variance, one minus its leverage, if the shares differ."""
        basis, subjects = self.basis, self.subjects
        parts = [self.trends.leverages] if self.trends else []
        parts += [] if basis is None else [np.einsum("ij,ij->i", basis, basis)]
        if subjects is None and not parts:
            return None
        rows = len(parts[0]) if subjects is None else subjects.sizes[subjects.codes]
        return np.asarray(1 - 1 / rows - sum(parts))

    def take(self, rows: Indices) -> Design:
        return Design(
            {name: term[rows] for name, term in self.terms.items()},
            self.subjects.take(rows) if self.subjects else None,
            [earlier[rows] for earlier in self.past],
            {name: term[rows] for name, term in self.earlier_terms.items()},
            self.trends.take(rows) if self.trends else None,
            self.clusters.take(rows) if self.clusters else None,
        )

    def without_past(self) -> Design:
        return replace(self, past=())

    def with_terms_through(self, function: Callable[[Floats], Floats]) -> Design:
        return replace(
            self,
            terms={name: function(term) for name, term in self.terms.items()},
            earlier_terms={name: function(term) for name, term in self.earlier_terms.items()},
        )

    def _detrended(self, values: Floats) -> Floats:
        return self.trends.removed_from(values) if self.trends else values

    def _centred(self, values: Floats, weights: Floats) -> Floats:
        if self.subjects:
            return self.subjects.centred(values, weights)
        return np.asarray(values - np.einsum("i,ij->j", weights / weights.sum(), values))


def refuse_explained(unexplained: Floats, names: Sequence[str], given: Sequence[str]) -> None:
    """Refuse the variables of which nothing is left after adjusting for the `given` things."""
    if explained := list(compress(names, unexplained < TOLERANCE)):
        raise redundancy(
            f"Nothing is left of {named(explained)} after adjusting for {listed(given)}. "
            f"Adjust for less, or use {typed('exclude', explained[:50])}.",
            explained,
            f"determined by {listed(given)}",
        )


def _by_cholesky(columns: Floats) -> Floats | None:
    """An orthonormal basis at a tenth of the SVD's cost, if no column is nearly redundant."""
    from scipy.linalg import blas, lapack

    operand = np.ascontiguousarray(columns).T
    root, failed = lapack.dpotrf(blas.dsyrk(1.0, operand, lower=1), lower=1)
    if failed:
        return None
    inverse = lapack.dtrtri(root, lower=1)[0]
    if np.square(inverse).sum(axis=0).max() * len(columns) > _MOST_INFLATION:
        return None
    return np.asarray(blas.dtrmm(1.0, inverse, operand, lower=1, overwrite_b=1).T)


def _subtract_product(target: Floats, left: Floats, right: Floats) -> None:
    """In bands, so that no second array of the data's size is made."""
    rows = max(1, 2**20 // target.shape[1])
    for start in range(0, len(target), rows):
        target[start : start + rows] -= left[start : start + rows] @ right
