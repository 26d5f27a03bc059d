"""The test holds its level on the scenarios, where simpler tests do not."""

import numpy as np
import pytest
from mtgraph_additive import Curved, CurvedCovariate, SkewedErrors, UnevenSpread
from scipy import signal, stats

import mtgraph

COUNT = 30
LIMIT = 0.05 + 3 * np.sqrt(0.05 * 0.95 / COUNT)
STAR = np.eye(6)
STAR[0, 1:] = STAR[1:, 0] = -0.4


def gaussian(rng, rows):
    return rng.multivariate_normal(np.zeros(6), np.linalg.inv(STAR), rows)


def autocorrelated(rng):
    return mtgraph.read(signal.lfilter([1], [1, -0.7], gaussian(rng, 300), axis=0), lags=1)


def rates(draw, test):
    """The share of samples with an edge between two leaves, and of the star's edges found."""
    rng, test, holm = (
        np.random.default_rng(0),
        mtgraph.get_test(test),
        mtgraph.get_procedure("holm"),
    )
    samples = (
        each if isinstance(each := draw(rng), mtgraph.Sample) else mtgraph.Sample(each)
        for _ in range(COUNT)
    )
    found = np.array([holm.adjust(test.evaluate(sample)) <= 0.05 for sample in samples])
    return found[:, 5:].any(axis=1).mean(), found[:, :5].mean()


@pytest.mark.parametrize(
    "draw",
    [
        pytest.param(lambda rng: Curved().draw(STAR, 600, rng), id="curved"),
        pytest.param(lambda rng: UnevenSpread().draw(STAR, 400, rng), id="uneven spread"),
        pytest.param(lambda rng: CurvedCovariate().draw(STAR, 600, rng), id="curved covariate"),
        pytest.param(lambda rng: np.exp(gaussian(rng, 300)), id="lognormal"),
        pytest.param(lambda rng: gaussian(rng, 300) / rng.chisquare(5, (300, 1)) ** 0.5, id="t"),
    ],
)
def test_it_finds_a_star_where_the_default_adds_false_edges(draw):
    false, power = rates(draw, "additive")
    assert false <= LIMIT < rates(draw, "neyman")[0]
    assert power > 0.8


def test_it_holds_where_ranks_bend_straight_relations():
    assert rates(lambda rng: SkewedErrors().draw(STAR, 500, rng), "additive")[0] <= LIMIT


def test_it_holds_after_lags():
    false, power = rates(autocorrelated, "additive")
    assert false <= LIMIT
    assert power > 0.8


def test_it_holds_on_independent_rare_items():
    assert rates(lambda rng: (rng.random((400, 6)) < 0.03) * 1.0, "additive")[0] <= LIMIT


@pytest.mark.parametrize("scenario", [SkewedErrors, UnevenSpread])
def test_straight_scenarios_have_the_partial_correlations_asked_for(scenario):
    data = scenario().draw(STAR, 40_000, np.random.default_rng(0))
    # Uneven spread at most doubles the standard error of 1 / sqrt(n).
    expected = pytest.approx(-STAR[np.triu_indices(6, 1)], abs=4 * 2 / np.sqrt(len(data)))
    assert mtgraph.Sample(data).partial_correlations == expected


def test_leaves_of_the_curved_star_are_independent_given_the_hub():
    data = Curved().draw(STAR, 5000, np.random.default_rng(0))
    curve = np.tanh(2 * data[:, 0])
    errors = [leaf - stats.linregress(curve, leaf).slope * curve for leaf in data.T[1:3]]
    assert abs(stats.pearsonr(*errors).statistic) < 4 / np.sqrt(len(data))


def test_a_graph_with_a_cycle_is_declined():
    with pytest.raises(mtgraph.NotApplicableError, match="without cycles"):
        Curved().draw(np.eye(3) * 1.2 - 0.2, 10, np.random.default_rng(0))
