"""The dimensions of a sample, on which null distributions depend."""

from dataclasses import dataclass

from mtgraph.support.arrays import count_pairs
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.packages import from_plugin
from mtgraph.support.prose import counted, listed


@dataclass(frozen=True)
class Size:
    """N variables and n observations, adjusted for k covariate terms.

    A category counts its dummies, as do subjects. A lag counts one term for each variable.
    """

    variables: int
    observations: int
    covariates: int = 0

    @property
    def pairs(self) -> int:
        """M = N (N - 1) / 2."""
        return count_pairs(self.variables)

    @property
    def effective_observations(self) -> int:
        """n - k: the unadjusted sample size that has the same distribution theory."""
        return self.observations - self.covariates

    @property
    def degrees_of_freedom(self) -> int:
        """d = n - N - k."""
        return self.effective_observations - self.variables


def require_testable(size: Size, subjects: int = 1) -> None:
    if size.variables < 2:
        raise InputError(
            f"A graph needs at least two numeric variables; found {size.variables}. "
            "Give one column for each variable."
        )
    if size.effective_observations < 3:
        whose = " Is the subject's column one in which values repeat?" * (subjects > 1)
        raise InputError(f"{_too_few(size, subjects)} Give one row for each observation.{whose}")


def require_invertible(size: Size, subjects: int = 1) -> None:
    if size.degrees_of_freedom < 1:
        raise NotApplicableError(
            f"{_too_few(size, subjects)} Use fewer variables or, to select a sparse graph, "
            f"{from_plugin('--test debiased-lasso', 'mtgraph-highdim')}."
        )


def _too_few(size: Size, subjects: int) -> str:
    terms = size.covariates - (subjects - 1)
    costs = [f"{size.variables:,} variables"]
    costs += [counted(terms, "covariate term")] * (terms > 0)
    costs += [f"the means of {subjects:,} subjects"] * (subjects > 1)
    return (
        f"Too few observations: {listed(costs)} need at least "
        f"{size.variables + size.covariates + 1:,} rows, and there are {size.observations:,}."
    )
