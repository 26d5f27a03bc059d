"""The test on scaled-lasso residuals, after Liu (2013), and the choice of its penalty."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import mtgraph
from mtgraph_highdim.scaled_lasso import Floats, ScaledLasso
from mtgraph_highdim.tails import Outcome, calibrated_tails, normal_tails

_TASK = "Fitting the lasso"
# In units of the universal penalty, sqrt(2 log N / n).
_PATH = np.linspace(1.0, 0.5, 11)
# Liu's levels. True edges are a small part of these tails, so they show the null's spread.
_LEVELS = np.arange(3, 10) / 10
# A spread that is too wide by e inflates the tail beyond z by about exp(e z²): here, 5% to 8% at
# the z of 3 to 4 at which edges are selected.
_TOLERATED_SPREAD = 0.005
_ALARMING_SPREAD = 0.03
# About 3.5 standard deviations: so few missing edges lie beyond it that the spread is unchanged.
_CLEAR_EDGE = 0.0005
# In units of sqrt(n). In simulations, the family-wise error rate reached 0.1 from 0.7 on.
_MOST_PREDICTORS = 0.6
_LEAST_OBSERVATIONS = 8


class _Fit(NamedTuple):
    statistics: Floats
    excess: float
    converged: bool
    coefficients: Any


@dataclass(frozen=True)
class DebiasedLasso(mtgraph.EdgeTest):
    """`penalty` is in units of sqrt(2 log N / n). By default it is chosen from the data.

    `tails="normal"` reads Liu's statistic against the normal, which selects too many edges in small
    samples.
    """

    name = "debiased-lasso"
    summary = "A test on scaled-lasso residuals, for sparse graphs even when n ≤ N"
    citation = "a bias-corrected correlation of scaled-lasso residuals, after Liu (2013)"
    assumes = (
        "a sparse graph, and independent observations from a multivariate Gaussian distribution"
    )
    exact = False
    tolerates: ClassVar[tuple[str, ...]] = ("few-rows",)
    former_options: ClassVar[Mapping[str, Any]] = {"tails": "normal"}

    penalty: float | None = None
    tails: Literal["calibrated", "normal"] = "calibrated"

    def __post_init__(self) -> None:
        penalty: object = self.penalty
        if penalty is not None and not (isinstance(penalty, Real) and 0 < float(penalty) < np.inf):
            raise mtgraph.InputError(
                f"The penalty must be a positive number, typically 0.5 to 1; got {penalty!r}."
            )
        if self.tails not in ("calibrated", "normal"):
            raise mtgraph.InputError(
                f"The option tails takes 'calibrated' or 'normal'; got {self.tails!r}."
            )

    def evaluate(self, sample: mtgraph.Sample) -> mtgraph.Evidence:
        observations = sample.size.effective_observations
        if observations < _LEAST_OBSERVATIONS:
            raise mtgraph.NotApplicableError(
                f"'{self.name}' needs at least {_LEAST_OBSERVATIONS} observations beyond any "
                f"covariates, and there are {observations}."
            )
        path = _PATH if self.penalty is None else np.array([self.penalty])
        penalty, fit = _best_fit(sample.correlation, observations, path)
        mtgraph.report_progress(_TASK, len(path), len(path))
        if self.tails == "normal":
            outcome = normal_tails(fit.statistics, observations)
        else:
            outcome = calibrated_tails(sample.correlation, fit.coefficients, observations)
        notices = [
            f"The partial correlations of '{self.name}' are rough, and tend to overstate edges.",
            *_notices(outcome, fit.converged, sample.variables, observations),
        ]
        if self.penalty is None:
            notices.insert(0, f"'{self.name}' chose penalty={penalty:.2f} from the data.")
        predictors = fit.coefficients.count_nonzero() / sample.variables
        doubts = _doubts(outcome.p_values, predictors, sample.variables, observations)
        return mtgraph.Evidence(**outcome._asdict(), notices=notices, doubts=doubts)


def _best_fit(correlation: Floats, observations: int, path: Floats) -> tuple[float, _Fit]:
    """The largest penalty whose statistics are about as well calibrated as any on the path.

    A large penalty biases the statistics of missing edges, and a small one costs power. The
    calibration has a flat optimum, so moving up from it gains power almost for free.
    """
    lasso = ScaledLasso(correlation)
    universal = np.sqrt(2 * np.log(len(correlation)) / observations)
    tolerance = max(_TOLERATED_SPREAD, _spread_error(len(correlation)))
    contenders: dict[float, _Fit] = {}
    best = np.inf
    for done, penalty in enumerate(path.tolist()):
        mtgraph.report_progress(_TASK, done, len(path))
        lasso.fit(penalty * universal)
        # Residuals that have lost most of their degrees of freedom give wild statistics.
        if contenders and lasso.largest_model > observations / 2:
            break
        statistics = _statistics(lasso, observations)
        fit = _Fit(statistics, _excess_spread(statistics), lasso.converged, lasso.coefficients())
        contenders[penalty] = fit
        best = min(best, max(fit.excess, 0))
        contenders = {p: kept for p, kept in contenders.items() if kept.excess <= best + tolerance}
        # Stop when no later fit could displace the leader, or overfitting has set in.
        if next(iter(contenders.values())).excess <= tolerance or fit.excess > best + tolerance / 5:
            break
    return next(iter(contenders.items()))


def _statistics(lasso: ScaledLasso, observations: int) -> Floats:
    """T_ij = (C_ij + C_jj B_ji + C_ii B_ij) sqrt((n - 1) / (C_ii C_jj)), for each pair.

    C is the residuals' covariance, and B_ij the coefficient of i in the regression of j. Liu has n
    for n - 1, but centring costs a degree of freedom: sqrt(n - 1) r has variance one.
    """
    coefficients = lasso.coefficients()
    covariance = lasso.products.T - coefficients @ lasso.products.T
    variances = covariance.diagonal().copy()
    entries = coefficients.tocoo()
    corrections = entries.data * variances[entries.col]
    covariance[entries.row, entries.col] += corrections
    covariance[entries.col, entries.row] += corrections
    covariance *= np.sqrt((observations - 1) / variances)[:, None]
    covariance /= np.sqrt(variances)
    return np.asarray(covariance[~np.tri(len(variances), dtype=bool)])


def _excess_spread(statistics: Floats) -> float:
    """How far the tail counts exceed the normal's: about the excess of the standard deviation."""
    from scipy.special import ndtri

    sizes = np.abs(statistics)
    return _excess([np.count_nonzero(sizes >= -ndtri(level / 2)) for level in _LEVELS], len(sizes))


def _excess(counts: ArrayLike, pairs: int) -> float:
    """By what share the counts at `_LEVELS` exceed those of uniform p-values."""
    return float(np.mean(np.divide(counts, _LEVELS * pairs)) - 1)


def _spread_error(variables: int) -> float:
    """The standard error of a standard deviation, were the pairs independent."""
    return float(1 / np.sqrt(variables * (variables - 1)))


def _doubts(
    p_values: Floats, predictors: float, variables: int, observations: int
) -> list[mtgraph.Doubt]:
    """Whether the graph looks too dense. `predictors` is the mean size of the regressions."""
    signs = []
    if predictors > (most := _MOST_PREDICTORS * np.sqrt(observations)):
        signs.append(
            f"The lasso needs {predictors:.1f} other variables to predict each one, on average, "
            f"and {observations:,} observations can bear about {most:.1f}."
        )
    # Clear edges are set aside: they widen the spread without any fault in the null's.
    bulk = p_values[p_values > _CLEAR_EDGE]
    counts = [np.count_nonzero(bulk <= level) for level in _LEVELS]
    excess = _excess(counts, len(bulk)) if bulk.size else 0.0
    if abs(excess) > _ALARMING_SPREAD + 4 * _spread_error(variables):
        signs.append(
            f"The statistics do not look calibrated: their bulk is about {abs(excess):.0%} "
            f"{'wider' if excess > 0 else 'narrower'} than it should be, so probably "
            f"{'too many edges are selected' if excess > 0 else 'edges are missed'}."
        )
    text = (
        f"{' '.join(signs)} The graph may not be sparse, or a common factor may link many "
        "variables. Adjust for such a factor if you have measured it, or keep few enough "
        "variables for a test that does not assume a sparse graph."
    )
    summary = "the graph looks too dense for the lasso"
    return [mtgraph.Doubt(text, summary=summary, kind="dense-graph")] if signs else []


def _notices(outcome: Outcome, converged: bool, variables: int, observations: int) -> Iterator[str]:
    wanted = max(50, round(10 * np.log(variables)))
    if observations < wanted:
        yield (
            f"{observations} observations are too few to trust an asymptotic test on {variables:,} "
            f"variables (it wants {wanted} or more). Treat the edges as leads, not as findings."
        )
    if beyond := np.count_nonzero(np.abs(outcome.estimates) == 1):
        yield (
            f"The estimated partial correlation of {beyond:,} of the pairs came out beyond ±1, and "
            "is shown as ±1. The approximation is poor for them."
        )
    if not converged:
        yield (
            "Some lasso regressions stopped short of full convergence, as happens with nearly "
            "collinear variables or a tiny penalty. Their statistics are approximate."
        )
