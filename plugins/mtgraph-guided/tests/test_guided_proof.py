"""Each step of the README's proof, checked on the code that guided-exact runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mtgraph_guided.calibration import Calibration
from mtgraph_guided.weights import fitted_tail_weights
from scipy import stats
from scipy.linalg import block_diag

ROWS = 30


def overfitted(guides, p_values, signs, prior):
    """Give nearly all weight to the smallest p-values, in the tails where they fell."""
    fell = np.stack([signs > 0, signs < 0], axis=-2)
    return (prior * (1 + guides.fits**2) / p_values**2)[..., None, :] * (fell + 0.01)


def chain(variables, strength):
    return np.eye(variables) - strength * (np.eye(variables, k=1) + np.eye(variables, k=-1))


GRAPHS = {
    "empty on 4": np.eye(4),
    "chain on 6": chain(6, 0.45),
    "five separate pairs": block_diag(*[chain(2, 0.5)] * 5),
    "chain on 4 of 12": block_diag(chain(4, 0.5), np.eye(8)),
}


def correlations(precision, count, seed=0):
    root, generator = np.linalg.cholesky(np.linalg.inv(precision)), np.random.default_rng(seed)
    for _ in range(count):
        yield np.corrcoef(root @ generator.standard_normal((len(precision), ROWS)))


def calibration(correlation, rule, seed=0, prior=None):
    sources, targets = np.triu_indices(len(correlation), 1)
    prior = np.ones(len(sources)) if prior is None else prior
    return Calibration(correlation, ROWS - len(correlation), sources, targets, prior, seed, rule)


def student(correlation):
    """Each pair's two-sided p-value and sign."""
    precision, freedom = np.linalg.inv(correlation), ROWS - len(correlation)
    scales = np.sqrt(precision.diagonal())
    r = (-precision / np.outer(scales, scales))[np.triu_indices(len(precision), 1)]
    return 2 * stats.t.sf(np.abs(r) * np.sqrt(freedom / (1 - r**2)), freedom), np.sign(r)


def admissible_interval(correlation):
    """The roots of the determinant, which is a quadratic in the first pair's correlation."""
    points = [-1, 0, 1]
    determinants = [np.linalg.det(with_first(correlation, value)) for value in points]
    return np.sort(np.roots(np.polyfit(points, determinants, 2)))


def with_first(correlation, value):
    moved = correlation.copy()
    moved[0, 1] = moved[1, 0] = value
    return moved


def mean_and_error(values):
    return np.mean(values, axis=0), stats.sem(values)


@pytest.mark.parametrize(("rule", "count"), [(fitted_tail_weights, 40), (overfitted, 160)])
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_shares_of_the_pairs_without_an_edge_average_at_most_one_in_total(graph, rule, count):
    precision = GRAPHS[graph]
    missing = np.flatnonzero(precision[np.triu_indices(len(precision), 1)] == 0)
    samples = correlations(precision, count)
    mean, error = mean_and_error([calibration(s, rule).shares(missing).sum() for s in samples])
    assert mean <= 1 + 3 * error
    assert error < 0.04
    if graph.startswith("empty"):
        # Nothing is lost, unless none of the six p-values is above λ.
        assert mean >= 1 - 3 * error


@pytest.mark.parametrize("rule", [fitted_tail_weights, overfitted])
@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(3, 12), st.floats(0.001, 0.999))
def test_a_pairs_shares_do_not_move_with_its_own_covariance(rule, seed, variables, position):
    (before,) = correlations(chain(variables, 0.45), 1, seed)
    after = with_first(before, np.quantile(admissible_interval(before), position))
    first, second = (calibration(each, rule, seed).shares(np.arange(2)) for each in (before, after))
    assert second[:, 0] == pytest.approx(first[:, 0], rel=1e-5)


def test_over_seeds_a_share_averages_to_the_integral_of_its_budget_over_the_beta_distribution():
    def rule(guides, p_values, signs, prior):
        return np.stack([prior * (2 + signs) / p_values, prior * p_values**2], axis=-2)

    def budgets(correlation):
        p_values, signs = student(correlation)
        weights = rule(None, p_values, signs, prior) * (p_values > 0.3 * (1 - 1 / 6))
        return weights[:, 0] / (weights.sum() or 1)

    (correlation,), prior = correlations(chain(4, 0.45), 1), np.array([2, 1, 1, 1, 0.5, 0.5])
    low, high = admissible_interval(correlation)
    shape = (ROWS - 4) / 2
    # The jump at λ, a quarter, falls between these equally likely points.
    points = stats.beta.ppf((np.arange(200) + 0.5) / 200, shape, shape, low, high - low)
    integral = np.mean([budgets(with_first(correlation, each)) for each in points], axis=0)
    draws = [calibration(correlation, rule, s, prior).shares(np.array([0])) for s in range(400)]
    mean, error = mean_and_error(np.squeeze(draws))
    assert (np.abs(mean - integral) <= 3 * error).all()
    assert (error < 0.04 * integral).all()


def test_an_overfitted_rule_selects_alpha_false_edges_once_calibrated_and_far_more_before():
    alpha, counts = 0.3, []
    for correlation in correlations(np.eye(5), 600):
        (p_values, signs), calibrated = student(correlation), calibration(correlation, overfitted)
        shares = calibrated.own_shares(p_values / 2, signs > 0)
        naive = p_values**-2 / np.sum(p_values**-2)
        counts.append([np.sum(p_values / 2 <= alpha * each) for each in (shares, naive)])
    (false, naive), (error, _) = mean_and_error(counts)
    assert false == pytest.approx(alpha, abs=3 * error)
    assert naive > 2 * alpha
