from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mtgraph_guided import weights
from mtgraph_guided.adjusting import weighted_adaptive_bh, weighted_holm
from mtgraph_guided.guides import guides_of, inverse_of
from scipy.optimize import minimize
from scipy.special import logsumexp

import mtgraph

seeded = settings(max_examples=20, derandomize=True, deadline=None)
seeds = st.integers(0, 10**6)


def standardised(seed, variables, observations=40):
    generator = np.random.default_rng(seed)
    mixing = np.eye(variables) + 0.4 * generator.standard_normal((variables, variables))
    data = generator.standard_normal((observations, variables)) @ mixing
    return (data - data.mean(axis=0)) / data.std(axis=0)


def all_guides(correlation):
    return guides_of(correlation, inverse_of(correlation), *np.triu_indices(len(correlation), 1))


@seeded
@given(seeds, st.integers(3, 8))
def test_the_guides_are_those_of_two_regressions_on_the_other_variables(seed, variables):
    data, expected = standardised(seed, variables), []
    for pair in combinations(range(variables), 2):
        others = np.delete(data, pair, axis=1)
        coefficients = np.linalg.lstsq(others, data[:, pair])[0]
        fits = others @ coefficients
        cosine = np.dot(*(coefficients / np.linalg.norm(coefficients, axis=0)).T)
        expected.append([np.corrcoef(fits.T)[0, 1], cosine, -np.log(1 - fits.var(axis=0)).sum()])
    found = np.transpose(all_guides(np.corrcoef(data.T)))
    assert found == pytest.approx(np.array(expected), abs=1e-5)


@seeded
@given(seeds)
def test_a_pairs_guides_do_not_move_with_its_own_correlation(seed):
    before = np.corrcoef(standardised(seed, 6).T)
    after = before.copy()
    after[0, 1] = after[1, 0] = before[0, 1] + np.linalg.eigvalsh(before)[0] / 2
    first, second = np.array(all_guides(before)), np.array(all_guides(after))
    assert second[:, 0] == pytest.approx(first[:, 0], abs=1e-6)
    assert np.abs(second - first).max() > 1e-4


def test_a_variable_that_nothing_predicts_has_no_direction():
    correlation = np.eye(4)
    correlation[0, 1] = correlation[1, 0] = 0.3
    guides = all_guides(correlation)
    assert not guides.fits.any()
    assert not guides.coefficients.any()


def test_a_singular_matrix_has_no_guide():
    correlation = np.corrcoef(standardised(0, 6, observations=6).T)
    with pytest.raises(mtgraph.NotApplicableError, match="no guide"):
        all_guides(correlation)


def informative(seed, variables=12):
    """Guides, and p-values that are borderline and of the guide's sign where it is strong."""
    guides = all_guides(np.corrcoef(standardised(seed, variables).T))
    strong = np.abs(guides.fits) > np.quantile(np.abs(guides.fits), 0.7)
    return guides, np.where(strong, 1e-3, 0.5), np.sign(guides.fits), strong


@seeded
@given(seeds, st.integers(2, 12))
def test_weights_share_out_exactly_the_users_and_keep_a_tenth_of_each(seed, variables):
    guides, p_values, signs, _ = informative(seed, variables)
    prior = np.random.default_rng(seed).lognormal(size=len(signs))
    found = weights.tail_weights(guides, p_values, signs, prior)
    assert found.sum() == pytest.approx(prior.sum())
    assert (found >= 0.0999 * prior / 2).all()


def test_weight_goes_to_the_tails_that_are_like_the_borderline_ones_but_not_by_their_own_p_value():
    guides, p_values, signs, strong = informative(0)
    prior, pair = np.ones(len(signs)), np.argmax(strong)
    found = weights.tail_weights(guides, p_values, signs, prior)
    assert np.where(signs > 0, *found)[strong].sum() > 0.7 * found.sum()
    p_values[pair], signs[pair] = 0.02, -signs[pair]
    changed = weights.tail_weights(guides, p_values, signs, prior)
    assert changed[:, pair] == pytest.approx(found[:, pair], rel=1e-5)
    assert changed != pytest.approx(found, rel=1e-2)


@seeded
@given(seeds, st.floats(0, 500))
def test_the_fit_is_a_general_optimisers(seed, count):
    generator = np.random.default_rng(seed)
    tails, shares = generator.uniform(-3, 3, (6, 50)), generator.dirichlet(np.ones(50))
    totals = count * tails[:, :3].mean(axis=1)

    def loss(slopes):
        likelihood = slopes @ totals - count * logsumexp(slopes @ tails, b=shares)
        return weights._RIDGE * slopes @ slopes / 2 - likelihood

    best = minimize(loss, np.zeros(6))
    slopes, gains = weights._fit(tails, shares, totals[None], np.array([[count]]))
    assert slopes[0] == pytest.approx(best.x, abs=1e-3)
    assert gains.item() == pytest.approx(-best.fun, abs=1e-5)


def family(seed, size=12):
    generator = np.random.default_rng(seed)
    return generator.uniform(size=size) ** 4, size * generator.dirichlet(np.ones(size))


@seeded
@given(seeds, st.floats(0.001, 0.5))
def test_weighted_holm_is_the_closure_of_weighted_bonferroni(seed, alpha):
    p_values, shares = family(seed)
    left = np.ones(12, dtype=bool)
    while (found := left & (p_values * shares[left].sum() <= alpha * shares)).any():
        left &= ~found
    assert np.array_equal(weighted_holm(p_values / shares, shares) <= alpha, ~left)


@settings(seeded, max_examples=60)
@given(seeds, st.floats(0.001, 0.5), st.sampled_from([6, 20, 40]))
def test_adaptive_bh_selects_the_largest_set_that_passes_its_own_thresholds(seed, alpha, size):
    p_values, shares = family(seed, size)

    def selected(missing):
        sets = [p_values * missing <= alpha * shares * count / size for count in range(size + 1)]
        return [each for count, each in enumerate(sets) if each.sum() >= count][-1]

    counted = np.array([shares[(p_values > 0.1) | own].sum() for own in np.eye(size, dtype=bool)])
    missing = np.where(p_values > 0.1, 1, np.minimum(1, 1.15 * counted / (0.9 * size)))
    expected = selected(missing if selected(1).sum() >= 10 else 1)
    found = weighted_adaptive_bh(p_values / shares, shares, p_values) <= alpha
    assert np.array_equal(found, expected)
