"""What the variables are conditioned on: covariates, subjects' own means, and earlier rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from mtgraph.samples.collinearity import TOLERANCE
from mtgraph.samples.moments import standardised
from mtgraph.samples.subjects import Subjects
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import flag, named


@dataclass(frozen=True, eq=False)
class Design:
    """The regressors beside the mean. Each array has one row for each observation."""

    terms: Mapping[str, Floats] = field(default_factory=dict)
    """Each covariate's columns: its values, or the indicators of its categories."""
    subjects: Subjects | None = None
    past: Sequence[Floats] = ()
    """The variables one row earlier, two rows earlier, and so on."""

    def __bool__(self) -> bool:
        return bool(self.terms or self.subjects or self.past)

    @property
    def rank(self) -> int:
        """The degrees of freedom that it costs. Overlap, as of sites in countries, counts once."""
        spanned = 0 if self.basis is None else self.basis.shape[1]
        return spanned + (self.subjects.count - 1 if self.subjects else 0)

    @cached_property
    def basis(self) -> Floats | None:
        """Orthonormal columns that span the terms and the past, apart from the subjects' means."""
        if not self.terms and not self.past:
            return None
        columns = np.hstack([*self.terms.values(), *self.past])
        if not (varying := columns.min(axis=0) < columns.max(axis=0)).any():
            return None
        owners = [name for name, term in self.terms.items() for _ in range(term.shape[1])]
        owners += ["the past"] * (columns.shape[1] - len(owners))
        columns, _ = standardised(columns[:, varying], list(compress(owners, varying)))
        if self.subjects:
            columns = self.subjects.centred(columns)
        directions, lengths, _ = np.linalg.svd(columns, full_matrices=False)
        return np.asarray(directions[:, lengths**2 > TOLERANCE * len(columns)])

    def residuals(self, values: Floats, names: Sequence[str]) -> Floats:
        """What least squares leaves of each column, in its own units."""
        if self.subjects:
            values = self.subjects.within(values, names)
        if (basis := self.basis) is None:
            return values
        residuals, units = standardised(values, names)
        _subtract_product(residuals, basis, basis.T @ residuals)
        unexplained = np.einsum("ij,ij->j", residuals, residuals) / len(residuals)
        refuse_explained(unexplained, names, list(self.terms), past=bool(self.past))
        residuals *= units
        return residuals

    def weighted_residuals(self, values: Floats, weights: Floats) -> Floats:
        """What weighted least squares leaves. The result is a new array."""
        residuals = self._centred(values, weights)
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
        if basis is None:
            return None if subjects is None else 1 - 1 / subjects.sizes[subjects.codes]
        rows = len(basis) if subjects is None else subjects.sizes[subjects.codes]
        return np.asarray(1 - 1 / rows - np.einsum("ij,ij->i", basis, basis))

    def take(self, rows: Indices) -> Design:
        return Design(
            {name: term[rows] for name, term in self.terms.items()},
            self.subjects.take(rows) if self.subjects else None,
            [earlier[rows] for earlier in self.past],
        )

    def with_terms_through(self, function: Callable[[Floats], Floats]) -> Design:
        return replace(self, terms={name: function(term) for name, term in self.terms.items()})

    def _centred(self, values: Floats, weights: Floats) -> Floats:
        if self.subjects:
            return self.subjects.centred(values, weights)
        return np.asarray(values - np.einsum("i,ij->j", weights / weights.sum(), values))


def refuse_explained(
    unexplained: Floats, names: Sequence[str], covariates: Sequence[str], *, past: bool = False
) -> None:
    if explained := list(compress(names, unexplained < TOLERANCE)):
        given = " and ".join(filter(None, [named(covariates), "the past" * past]))
        raise InputError(
            f"Nothing is left of {named(explained)} after adjusting for {given}. "
            f"Adjust for less, or use {flag('--exclude', explained[:50])}."
        )


def _subtract_product(target: Floats, left: Floats, right: Floats) -> None:
    """In bands, so that no second array of the data's size is made."""
    rows = max(1, 2**20 // target.shape[1])
    for start in range(0, len(target), rows):
        target[start : start + rows] -= left[start : start + rows] @ right
