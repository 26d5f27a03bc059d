import tracemalloc

import numpy as np
import oracles
import pytest
from cases import FromRawData, binomial_error, by_pair, chain, upper

import mtgraph
from mtgraph.core.evaluation import run_test_on_batch
from mtgraph.procedures.max_t import _times_beaten
from mtgraph.samples.draws import Draws
from mtgraph.simulation.graphs import named_graph


def adjusted(data, test="neyman", **options):
    selection = mtgraph.select(data, test, "max-t", options=options)
    return upper(by_pair(selection, "adjusted_p_value"))


def test_matches_a_literal_step_down_on_raw_null_data():
    data, count = chain(12, 4, seed=3, slope=0.9), 4000
    noise = np.random.default_rng(0).standard_normal((count, *data.shape))
    null = np.abs([oracles.partial_correlations(each) for each in noise])
    observed = np.abs(oracles.partial_correlations(data))
    expected, running = np.empty(6), 0
    for pair in np.argsort(-observed):
        maxima = null[:, observed <= observed[pair]].max(axis=1)
        expected[pair] = running = max(running, np.mean(maxima >= observed[pair]))
    tolerance = 4 * np.hypot(binomial_error(expected, count), binomial_error(expected, 9999))
    assert (np.abs(adjusted(data) - expected) <= tolerance + 1e-4).all()


@pytest.mark.parametrize(("observations", "slope"), [(32, 0), (60, 0.4), (500, 0.9)])
def test_skipping_the_running_maximum_changes_no_count(observations, slope):
    observed = np.sort(np.abs(oracles.partial_correlations(chain(observations, 30, 1, slope))))
    draws = Draws(mtgraph.Size(30, observations), 50, 2, ())
    null = run_test_on_batch(mtgraph.get_test("neyman"), draws)
    columns = np.random.default_rng(3).permutation(len(observed))
    expected = (np.maximum.accumulate(null.strengths[:, columns], axis=1) >= observed).sum(axis=0)
    assert (_times_beaten(columns, observed, null) == expected).all()


def test_the_seed_is_fixed_unless_it_is_changed(marks):
    assert np.array_equal(adjusted(marks), adjusted(marks))
    assert not np.array_equal(adjusted(marks), adjusted(marks, seed=1))


def test_no_adjusted_p_value_is_below_what_the_resamples_resolve():
    assert adjusted(chain(500, 3, slope=2), resamples=199).min() == 1 / 200


def test_works_from_p_values_alone_for_any_test(marks):
    plain = adjusted(marks, FromRawData(), resamples=199)
    assert plain == pytest.approx(adjusted(marks, resamples=199))


def test_refuses_an_alpha_that_its_resamples_cannot_resolve(marks):
    with pytest.raises(mtgraph.InputError, match='"resamples": 99999} or more'):
        mtgraph.select(marks, procedure="max-t", alpha=1e-4)


def test_reports_progress_to_the_end(marks):
    calls = []
    mtgraph.select(marks, procedure="max-t", progress=lambda *call: calls.append(call[1:]))
    assert len(calls) > 1
    assert calls[-1] == (9999, 9999)


def test_memory_does_not_grow_with_the_resamples():
    def peak(resamples):
        tracemalloc.start()
        mtgraph.select(chain(60, 40), procedure="max-t", options={"resamples": resamples})
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(5000) < 1.2 * peak(500)


@pytest.mark.parametrize(("variables", "observations"), [(3, 30), (12, 40), (12, 4000)])
def test_batched_decisions_equal_single_ones(variables, observations):
    precision = np.eye(variables) + 0.1 * (observations > 1000)
    root = np.linalg.cholesky(np.linalg.inv(precision))
    if observations < 1000:
        root = named_graph("chain", variables, 0.45, 0).root()
    draws = Draws(mtgraph.Size(variables, observations), 25, 1, (), root)
    batch = run_test_on_batch(mtgraph.get_test("neyman"), draws)
    procedure = mtgraph.get_procedure("max-t", resamples=199)
    expected = np.array([procedure.adjust(evidence) <= 0.2 for evidence in batch])
    assert expected.any()
    assert np.array_equal(procedure.decide_batch(batch, 0.2), expected)


def test_spends_its_whole_level_where_bonferroni_cannot():
    both = {"procedures": ["max-t", "bonferroni"], "seed": 1}
    empty = mtgraph.simulate(40, 45, replications=20_000, **both)
    assert 0.04 <= empty["fwer"][0] <= 0.06
    paired = mtgraph.simulate(40, 45, "pairs", strength=0.9, replications=2000, **both)
    assert paired["power"][0] >= 3 * paired["power"][1]


def test_few_resamples_put_no_adjusted_p_value_below_the_raw_one():
    for seed in range(20):
        data = np.random.default_rng(seed).standard_normal((30, 2))
        pairs = mtgraph.select(data, procedure="max-t", options={"resamples": 199}).pairs
        assert (pairs["adjusted_p_value"] >= pairs["p_value"]).all()
