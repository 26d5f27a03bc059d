"""Variables that are conditioned on, but are not nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from mtgraph.samples.collinearity import TOLERANCE
from mtgraph.samples.moments import standardised
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import flag, named


@dataclass(frozen=True, eq=False)
class Covariates:
    terms: Mapping[str, Floats]
    """Each covariate's columns: its values, or the indicators of its categories."""
    basis: Floats
    """Orthonormal centred columns that span the covariates. Each costs a degree of freedom."""

    @classmethod
    def spanning(cls, terms: Mapping[str, Floats]) -> "Covariates":
        """Overlap, as of sites nested in countries, counts once."""
        owners = [name for name, columns in terms.items() for _ in range(columns.shape[1])]
        design, _ = standardised(np.hstack(list(terms.values())), owners)
        directions, lengths, _ = np.linalg.svd(design, full_matrices=False)
        return cls(terms, directions[:, lengths**2 > TOLERANCE * len(design)])

    def residuals(self, values: Floats, names: Sequence[str]) -> Floats:
        """What least squares on the covariates leaves of each column, in its own units."""
        residuals, units = standardised(values, names)
        rows = max(1, 2**20 // len(names))
        fitted = self.basis.T @ residuals
        for start in range(0, len(residuals), rows):
            residuals[start : start + rows] -= self.basis[start : start + rows] @ fitted
        unexplained = np.einsum("ij,ij->j", residuals, residuals) / len(residuals)
        refuse_explained(unexplained, names, list(self.terms))
        residuals *= units
        return residuals

    def residual_variances(self) -> Floats:
        """Each row's share of the error variance: one minus its leverage."""
        return np.asarray(1 - 1 / len(self.basis) - np.einsum("ij,ij->i", self.basis, self.basis))


def refuse_explained(unexplained: Floats, names: Sequence[str], covariates: Sequence[str]) -> None:
    if explained := list(compress(names, unexplained < TOLERANCE)):
        raise InputError(
            f"Nothing is left of {named(explained)} after adjusting for {named(covariates)}. "
            f"Adjust for less, or use {flag('--exclude', explained[:50])}."
        )
