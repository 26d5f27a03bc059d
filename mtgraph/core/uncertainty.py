"""How far the estimates can be from the truth, which gives intervals and power."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from mtgraph.core.component import Component
from mtgraph.core.distribution import ExactBounds, detectable_correlation, fisher_bounds
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import checked_count
from mtgraph.support.references import BARNARD_RUBIN, SCHAFER

DEFAULT_IMPUTATIONS = 200

Bounds = Callable[[Indices], tuple[Floats, Floats]]
"""From some entries of the evidence to their lower and upper confidence bounds."""

# Where Student's t stands in for the Gaussian theory, the two are matched at this family level.
_TYPICAL_ALPHA = 0.05


class Imputation(Component):
    name = "imputation"
    citation = (
        "data augmentation from the Gaussian model (Schafer, 1997), pooled by Rubin's rules with "
        "the degrees of freedom of Barnard and Rubin (1999)"
    )
    references = (BARNARD_RUBIN, SCHAFER)
    _kind = "step"

    def __init__(self, imputations: int = DEFAULT_IMPUTATIONS, seed: int = 0) -> None:
        self.imputations = checked_count(imputations, "imputations", 2)
        self.seed = checked_count(seed, "seed", 0)


class Units(NamedTuple):
    """The clusters that were the independent units."""

    name: str
    clusters: int
    effective: float


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The uncertainty that a test states. Imputation and the jackknife have subclasses."""

    degrees_of_freedom: Floats | float | None = None
    """The estimates vary as Gaussian sample partial correlations with so many do."""
    units: Units | None = None
    imputation: Imputation | None = None

    @property
    def equivalent(self) -> Floats | float | None:
        """The degrees of freedom at which Gaussian rows would have as much power, if known."""
        return self.degrees_of_freedom

    @property
    def is_known(self) -> bool:
        """Whether there can be intervals."""
        return self.equivalent is not None

    def restricted_to(self, entries: Indices | slice) -> Self:
        """Return the uncertainty of the given entries only."""
        each = self.degrees_of_freedom
        if isinstance(each, np.ndarray):
            return replace(self, degrees_of_freedom=each[entries])
        return self

    def bounds(self, estimates: Floats, miss: float) -> Bounds:
        """Give intervals that each miss with the probability `miss`.

        They are exact if all pairs share their degrees of freedom, and by Fisher's z otherwise.
        """
        freedom = self.degrees_of_freedom
        assert freedom is not None
        if isinstance(freedom, np.ndarray):
            return partial(_bounds_by_fisher, estimates, miss, freedom)
        return partial(
            _exact_bounds, estimates, ExactBounds(miss, freedom, np.abs(estimates).max())
        )

    def detectable(self, level: float) -> float | None:
        """Give the smallest effect that is found with 80% power at this level, if that is known."""
        if self.equivalent is None or (typical := float(np.median(self.equivalent))) < 1:
            return None
        return detectable_correlation(typical, level)

    def columns(self, entries: Indices) -> dict[str, Floats]:
        """Give what a table of these entries should show beside the estimates."""
        return {}

    def borderline(self, statistics: Floats, level: float) -> Indices:
        """Find the entries that another seed could put on the other side of this level."""
        return np.arange(0)


def bonferroni_level(alpha: float, hypotheses: int) -> float:
    """Give the level for each hypothesis at which all hold together, whatever their dependence."""
    return alpha / hypotheses


def matched_freedom(variances: Floats, student_freedom: Floats | float) -> Floats:
    """Give the degrees of freedom with the power of a t test of Fisher's z with these variances."""
    from scipy.special import ndtri, stdtrit

    tail = bonferroni_level(_TYPICAL_ALPHA, len(variances)) / 2
    return np.asarray(1 + (ndtri(tail) / stdtrit(student_freedom, tail)) ** 2 / variances)


def _bounds_by_fisher(
    estimates: Floats, miss: float, freedom: Floats, entries: Indices
) -> tuple[Floats, Floats]:
    return fisher_bounds(estimates[entries], miss, freedom[entries])


def _exact_bounds(estimates: Floats, exact: ExactBounds, entries: Indices) -> tuple[Floats, Floats]:
    return exact(estimates[entries])
