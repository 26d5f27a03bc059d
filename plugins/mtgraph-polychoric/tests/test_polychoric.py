"""The test as users meet it: error rates, covariates, refusals and the scenarios."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from mtgraph_polychoric import Binary, Censored, Mixed, SkewedOrdinal
from scipy import stats

import mtgraph
from mtgraph.testing import check_plugin


def chain(variables, strength=0.4):
    return np.eye(variables) - strength * (np.eye(variables, k=1) + np.eye(variables, k=-1))


def evidence(data, **reading):
    return mtgraph.get_test("polychoric").evaluate(mtgraph.read(data, **reading))


def five_levels(latent):
    return np.digitize(latent, [-1.5, -0.5, 0.5, 1.5])


def assert_near(result, expected):
    """Within four of the standard errors that the test states."""
    errors = np.arctanh(result.estimates) - np.arctanh(expected)
    assert (abs(errors) * np.sqrt(result.degrees_of_freedom) < 4).all()


def test_interface_and_statistical_claims_hold():
    check_plugin("polychoric", replications=200)


@pytest.mark.parametrize("scenario", [Binary(0.3), SkewedOrdinal(), Censored(0.6), Mixed()])
def test_it_recovers_the_latent_partial_correlations_of_each_scenario(scenario):
    data = scenario.draw(chain(5), 20_000, np.random.default_rng(0))
    assert_near(evidence(data), -chain(5)[np.triu_indices(5, 1)])


def test_it_finds_a_latent_star_where_the_recorded_values_have_false_edges():
    generator = np.random.default_rng(0)
    hub = generator.standard_normal((3000, 1))
    data = np.c_[hub, hub + 0.7 * generator.standard_normal((3000, 4))] > 0
    latent, recorded = (
        mtgraph.select(data * 1, test, alpha=0.001) for test in ("polychoric", "neyman")
    )
    assert latent.adjacency[0, 1:].all()
    assert not latent.adjacency[1:, 1:].any()
    assert recorded.adjacency[1:, 1:].any()
    assert latent.doubts == ()
    assert "latent" in latent.guarantee
    pairs = latent.with_intervals().pairs
    assert pairs["partial_correlation"].between(pairs["low"], pairs["high"]).all()


def test_it_runs_on_rare_independent_items_and_holds_its_level():
    generator, count = np.random.default_rng(0), 100
    smallest = [
        evidence(Binary(0.07).draw(np.eye(6), 500, generator)).p_values.min() for _ in range(count)
    ]
    assert np.mean(np.array(smallest) < 0.05 / 15) <= 0.05 + 4 * np.sqrt(0.05 * 0.95 / count)


@pytest.mark.parametrize(
    ("groups", "role"), [(2, "adjust_for"), (5, "adjust_for"), (12, "subject")]
)
def test_groups_that_shift_every_variable_make_no_edge(groups, role):
    group = np.arange(6000) % groups
    latent = np.random.default_rng(0).multivariate_normal(
        [0, 0, 0], np.linalg.inv(chain(3)), len(group)
    )
    data = pd.DataFrame(five_levels(latent + np.linspace(-1, 1, groups)[group, None]))
    assert_near(evidence(data.assign(g=np.char.mod("g%d", group)), **{role: "g"}), [0.4, 0, 0.4])


def test_a_numeric_covariate_is_conditioned_on_as_a_variable_is():
    data = Mixed().draw(chain(4), 400, np.random.default_rng(0))
    whole, adjusted = evidence(data), evidence(data, adjust_for="V4")
    assert adjusted.p_values == pytest.approx(whole.p_values[[0, 1, 3]])


def test_lags_remove_a_shared_past_of_binary_series():
    latent = np.random.default_rng(0).standard_normal((8000, 3))
    for step in range(1, len(latent)):
        latent[step] += 0.7 * latent[step - 1, 0]
    assert evidence((latent > 0) * 1).p_values.max() < 1e-6
    assert_near(evidence((latent > 0) * 1, lags=1), [0, 0, 0])


def test_small_subjects_are_declined_and_pointed_to_clusters():
    data = pd.DataFrame(Binary().draw(chain(3), 400, np.random.default_rng(0)))
    with pytest.raises(mtgraph.NotApplicableError, match="cluster"):
        evidence(data.assign(id=np.arange(400) // 4), subject="id")


def test_detrended_values_are_declined():
    with pytest.raises(mtgraph.NotApplicableError, match="as they were recorded"):
        evidence(Binary().draw(chain(3), 400, np.random.default_rng(0)), detrend=True)


def test_a_matrix_that_is_not_positive_definite_is_declined():
    one_of_four = np.eye(4)[np.arange(400) % 4]
    with pytest.raises(mtgraph.NotApplicableError, match="not positive definite"):
        evidence(one_of_four[:, :3])


def test_a_monotone_copy_is_declined_by_name():
    data = np.random.default_rng(0).standard_normal((200, 3))
    data[:, 2] = np.exp(-data[:, 0])
    with pytest.raises(mtgraph.NotApplicableError, match="'V1' and 'V3'"):
        evidence(data)


def test_it_needs_enough_rows():
    with pytest.raises(mtgraph.NotApplicableError, match="at least 13"):
        evidence(np.random.default_rng(0).standard_normal((12, 3)))
    with pytest.raises(mtgraph.NotApplicableError):
        mtgraph.select(mtgraph.Sample.from_covariance(np.eye(3), 50), "polychoric")


@settings(max_examples=30, deadline=None, derandomize=True)
@given(arrays(np.int8, st.tuples(st.integers(14, 40), st.just(3)), elements=st.integers(0, 3)))
def test_any_table_is_declined_or_gives_evidence_that_depends_only_on_order(table):
    data = np.vstack([table, np.eye(3), np.zeros(3)])
    try:
        result = evidence(data)
    except mtgraph.NotApplicableError:
        return
    assert (abs(result.estimates) < 1).all()
    assert ((result.degrees_of_freedom > 0) & (result.degrees_of_freedom <= len(data) - 3)).all()
    recoded = evidence(np.exp(data[::-1]) * [-1, 1, 1])
    assert recoded.estimates == pytest.approx(result.estimates * [-1, -1, 1], abs=1e-6)
    assert recoded.p_values == pytest.approx(result.p_values, abs=1e-6)


@pytest.mark.parametrize(
    ("scenario", "lowest"), [(Binary(0.07), 0.93), (Censored(0.6), 0.6), (SkewedOrdinal(), 0.5)]
)
def test_scenarios_have_the_stated_share_at_their_lowest_value(scenario, lowest):
    data = scenario.draw(chain(4), 5000, np.random.default_rng(0))
    shares = (data == data.min(axis=0)).mean(axis=0)
    assert shares == pytest.approx(lowest, abs=4 * stats.bernoulli.std(lowest) / np.sqrt(5000))


def test_a_share_outside_zero_and_one_is_refused():
    with pytest.raises(mtgraph.InputError, match="between 0 and 1"):
        Binary(ones=7)
