"""Three selectors that are not tests: `glasso-cv`, `glasso-ebic` and `threshold`."""

import warnings
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

import mtgraph

# qgraph's path: 100 penalties, down to a hundredth of the smallest that gives no edge.
_PENALTY_SHARES = np.geomspace(1, 0.01, 100)
# Tighter than scikit-learn's defaults, under which the smallest edges come and go.
_TOLERANCES = {"tol": 1e-6, "enet_tol": 1e-9}


@dataclass(frozen=True)
class GlassoEbic(mtgraph.Selector):
    name = "glasso-ebic"
    summary = "The graphical lasso, with the penalty chosen by the extended BIC, as in qgraph"
    citation = "the graphical lasso, with the penalty chosen by the extended BIC"

    gamma: float = 0.5

    def __post_init__(self) -> None:
        _require_fraction("gamma", self.gamma)

    def select(self, sample: mtgraph.Sample) -> NDArray[np.bool_]:
        from sklearn.covariance import graphical_lasso

        correlation, count = sample.correlation, sample.variables
        # Covariates and subjects' means use up rows.
        rows = sample.degrees_of_freedom + count
        edge_cost = np.log(rows) + 4 * self.gamma * np.log(count)
        least_misfit = _least_misfit(correlation)
        best, lowest = np.zeros((count, count), dtype=bool), float(rows * count)
        chosen, *penalties = np.abs(np.triu(correlation, 1)).max() * _PENALTY_SHARES
        for penalty in penalties:
            try:
                with warnings.catch_warnings(action="ignore"):
                    _, precision = graphical_lasso(correlation.copy(), penalty, **_TOLERANCES)
            except FloatingPointError:
                # The solver can fail at the smallest penalties, which matters only near the best.
                if penalty > chosen / 2:
                    raise _ill_conditioned(self) from None
                break
            edges = np.count_nonzero(np.triu(precision, 1))
            misfit = np.vdot(correlation, precision) - np.linalg.slogdet(precision)[1]
            if (criterion := rows * misfit + edge_cost * edges) < lowest:
                best, lowest, chosen = precision != 0, criterion, penalty
            # Smaller penalties give more edges, whose cost no fit could repay. The margin is for
            # the few edges that leave the path again.
            if rows * least_misfit + edge_cost * edges > lowest + count * edge_cost / 2:
                break
        return best


@dataclass(frozen=True)
class GlassoCv(mtgraph.Selector):
    name = "glasso-cv"
    summary = "The graphical lasso, with the penalty chosen by cross-validation"
    citation = "the graphical lasso, with the penalty chosen by cross-validation"

    folds: int = 5

    def __post_init__(self) -> None:
        folds: object = self.folds
        if not isinstance(folds, Integral) or int(folds) < 2:
            raise mtgraph.InputError(f"folds must be a whole number, at least 2; got {folds!r}.")

    def select(self, sample: mtgraph.Sample) -> NDArray[np.bool_]:
        from sklearn.covariance import GraphicalLassoCV

        standardised = sample.data / sample.deviations
        if sample.observations < 2 * self.folds:
            raise mtgraph.NotApplicableError(
                f"glasso-cv needs two rows in each of its {self.folds} folds, and there are "
                f"{sample.observations} in all. Use fewer folds, or glasso-ebic."
            )
        try:
            with warnings.catch_warnings(action="ignore"):
                fit = GraphicalLassoCV(cv=self.folds, enet_tol=1e-7).fit(standardised)
        except FloatingPointError:
            raise _ill_conditioned(self) from None
        return np.asarray(fit.precision_ != 0)


@dataclass(frozen=True)
class Threshold(mtgraph.Selector):
    name = "threshold"
    summary = "Every pair whose partial correlation, or plain correlation, exceeds a cutoff in size"
    citation = "a fixed threshold on the sizes of the sample's partial or plain correlations"

    cutoff: float = 0.1
    partial: bool = True

    def __post_init__(self) -> None:
        _require_fraction("cutoff", self.cutoff)
        if self.partial not in (True, False):
            raise mtgraph.InputError(f"partial must be true or false; got {self.partial!r}.")

    def select(self, sample: mtgraph.Sample) -> NDArray[np.bool_]:
        if not self.partial:
            return np.abs(sample.correlation) > self.cutoff
        if sample.degrees_of_freedom < 1:
            raise mtgraph.NotApplicableError(
                "Partial correlations need more rows than variables. Use glasso-ebic, or "
                "threshold(partial=false) for plain correlations."
            )
        graph = np.zeros((sample.variables, sample.variables), dtype=bool)
        graph[np.triu_indices_from(graph, 1)] = np.abs(sample.partial_correlations) > self.cutoff
        return graph | graph.T


def _least_misfit(correlation: NDArray[np.float64]) -> float:
    """Bound trace(S K) - log det K from below, for every precision matrix K on the path."""
    eigenvalues, share = np.linalg.eigvalsh(correlation), _PENALTY_SHARES[-1]
    # The lasso's covariance has the largest determinant of all within the penalty of S, and S
    # shrunk by this share is one of those.
    bound = np.log((1 - share) * eigenvalues + share).sum()
    unpenalised = (1 + np.log(eigenvalues)).sum() if eigenvalues[0] > 0 else -np.inf
    return float(max(bound, unpenalised))


def _require_fraction(name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise mtgraph.InputError(f"{name} must be a number from 0 to 1; got {value!r}.")


def _ill_conditioned(selector: mtgraph.Selector) -> mtgraph.NotApplicableError:
    return mtgraph.NotApplicableError(
        f"{selector.name} could not be fitted, since the correlations are too ill-conditioned for "
        "scikit-learn's solver. Leave out variables that nearly repeat others."
    )


@mtgraph.hookimpl
def mtgraph_selectors() -> list[type[mtgraph.Selector]]:
    return [GlassoCv, GlassoEbic, Threshold]
