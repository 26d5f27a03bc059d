"""The dimensions of a sample, on which null distributions depend."""

from dataclasses import dataclass

from mtgraph.support.arrays import count_pairs
from mtgraph.support.errors import InputError, NotApplicableError, with_way_out
from mtgraph.support.packages import FEW_ROWS, shipped_test
from mtgraph.support.prose import counted, listed
from mtgraph.support.spelling import typed


@dataclass(frozen=True)
class Size:
    """N variables and n observations, adjusted for k covariate terms.

    Parameters
    ----------
    variables, observations : int
    covariates : int, default 0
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
        whose = " Is the subject's column one in which values repeat?" if subjects > 1 else ""
        raise InputError(f"{_too_few(size, subjects)} Give one row for each observation.{whose}")


def require_invertible(
    size: Size, subjects: int = 1, dropped: int = 0, *, sparse: bool = True
) -> None:
    """Refuse a sample without a degree of freedom.

    `dropped` rows had missing values. `sparse` says whether a test for sparse graphs could run.
    """
    if size.degrees_of_freedom >= 1:
        return
    if size.degrees_of_freedom + dropped >= 1:
        error = NotApplicableError(
            f"{_too_few(size, subjects)} That is after dropping {counted(dropped, 'row')} with "
            f"missing values. Use {typed('missing', 'impute')}, or leave out the columns with "
            "most gaps."
        )
        raise with_way_out(error, {"missing": "impute"}, "there are too few complete rows")
    other = f" or, to select a sparse graph, {shipped_test(FEW_ROWS)}" if sparse else ""
    alone = f" To test each pair without the others, use {typed('marginal', True)}." * sparse
    raise NotApplicableError(f"{_too_few(size, subjects)} Use fewer variables{other}.{alone}")


def _too_few(size: Size, subjects: int) -> str:
    terms = size.covariates - (subjects - 1)
    costs = [f"{size.variables:,} variables"]
    costs += [counted(terms, "covariate term")] * (terms > 0)
    costs += [f"the means of {subjects:,} subjects"] * (subjects > 1)
    return (
        f"Too few observations: {listed(costs)} need at least "
        f"{size.variables + size.covariates + 1:,} rows, and there are {size.observations:,}."
    )
