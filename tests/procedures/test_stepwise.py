import gc

import numpy as np
import pytest
from cases import STATSMODELS_METHODS, TESTS, chain, evidence_of
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import mtgraph
from mtgraph.core.evaluation import run_test_on_batch
from mtgraph.samples.draws import Draws
from mtgraph.simulation.graphs import named_graph

round_p_values = st.lists(st.integers(0, 100).map(lambda k: k / 1000), min_size=1, max_size=50)


@pytest.mark.parametrize("name", STATSMODELS_METHODS)
@given(round_p_values, st.sampled_from([0.05, 0.1, 0.3]))
def test_p_values_that_sit_on_their_levels_follow_the_adjusted_ones(name, p_values, alpha):
    procedure = mtgraph.get_procedure(name)
    adjusted = procedure.adjust(evidence_of(p_values))
    assert np.array_equal(procedure.decide(evidence_of(p_values), alpha), adjusted <= alpha)


@pytest.mark.parametrize("name", STATSMODELS_METHODS)
@pytest.mark.parametrize("test", TESTS)
def test_batched_decisions_equal_statsmodels(name, test):
    for variables, observations, alpha in [(2, 30, 0.1), (4, 12, 0.6), (9, 60, 0.2)]:
        root = named_graph("chain", variables, 0.4, 0).root()
        draws = Draws(mtgraph.Size(variables, observations), 60, 1, (), root)
        batch = run_test_on_batch(mtgraph.get_test(test), draws)
        method = STATSMODELS_METHODS[name]
        expected = np.array([multipletests(p, alpha, method)[0] for p in batch.p_values])
        assert 0 < expected.mean() < 1
        assert np.array_equal(mtgraph.get_procedure(name).decide_batch(batch, alpha), expected)


@pytest.mark.parametrize("name", STATSMODELS_METHODS)
def test_the_garbage_collector_is_left_alone(name, monkeypatch):
    for function in ("collect", "freeze", "unfreeze", "disable"):
        monkeypatch.setattr(gc, function, pytest.fail)
    selection = mtgraph.select(chain(100, 4), procedure=name)
    assert len(selection.edges) > 0
    assert len(selection.pairs) == 6


@given(st.lists(st.floats(0, 1) | st.floats(0, 1e-290), min_size=1, max_size=300))
def test_holm_is_statsmodels_holm_but_for_rounding(p_values):
    with np.errstate(divide="ignore"):
        expected = multipletests(p_values, method="holm")[1]
    adjusted = mtgraph.get_procedure("holm").adjust(evidence_of(p_values))
    np.testing.assert_allclose(adjusted, expected, rtol=2e-15, atol=0)


@pytest.mark.parametrize("name", sorted({*STATSMODELS_METHODS, "hommel"}))
@pytest.mark.parametrize("others", [0, 3000])
def test_no_adjusted_p_value_is_below_the_raw_one(name, others):
    raw = np.array([0, 5e-324, 1e-320, 1e-308, 1e-300, 1e-17, *np.linspace(0.1, 1, others + 4)])
    procedure, evidence = mtgraph.get_procedure(name), evidence_of(raw)
    assert (procedure.adjust(evidence) >= raw).all()
    assert (procedure.adjust_selected(evidence, np.arange(6), 0.05) >= raw[:6]).all()


@given(
    st.lists(st.floats(0, 1) | st.floats(0, 1e-4), min_size=1, max_size=60), st.floats(0.01, 0.5)
)
def test_holms_shortcut_for_the_edges_agrees_with_statsmodels(p_values, alpha):
    with np.errstate(divide="ignore"):
        expected = multipletests(p_values, method="holm")[1]
    edges = np.flatnonzero(expected <= alpha)
    quick = mtgraph.get_procedure("holm").adjust_selected(evidence_of(p_values), edges, alpha)
    assert np.array_equal(quick, expected[edges])
