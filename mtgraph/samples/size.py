"""The dimensions of a sample, on which null distributions depend."""

from dataclasses import dataclass

from mtgraph.support.arrays import count_pairs
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import counted


@dataclass(frozen=True)
class Size:
    """N variables and n observations, adjusted for k covariates (a category counts its dummies)."""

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


def require_testable(size: Size) -> None:
    if size.variables < 2:
        raise InputError(
            f"A graph needs at least two numeric variables; found {size.variables}. "
            "Give one column for each variable."
        )
    if size.effective_observations < 3:
        raise InputError(f"{_too_few(size)} Give one row for each observation.")


def require_invertible(size: Size) -> None:
    if size.degrees_of_freedom < 1:
        raise NotApplicableError(
            f"{_too_few(size)} Use fewer variables or, for a sparse graph, --test debiased-lasso "
            "from the plugin mtgraph-highdim (to get it, in mtgraph's source folder: "
            "pip install ./plugins/mtgraph-highdim)."
        )


def _too_few(size: Size) -> str:
    covariates = f" and {counted(size.covariates, 'covariate term')}" if size.covariates else ""
    return (
        f"Too few observations: {size.variables:,} variables{covariates} need at least "
        f"{size.variables + size.covariates + 1:,} rows, and there are {size.observations:,}."
    )
