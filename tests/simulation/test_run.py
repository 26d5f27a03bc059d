import numpy as np
import oracles
import pandas as pd
import pytest
from cases import FromRawData, binomial_error, reference, upper
from scipy import stats
from statsmodels.stats import multitest

import mtgraph
from mtgraph.simulation.tally import RATES, Tally


class PlainBonferroni(mtgraph.Procedure):
    def adjust(self, evidence):
        return np.minimum(evidence.p_values * len(evidence), 1)


@pytest.mark.parametrize(
    ("variables", "sizes", "replications"),
    [(3, [4, 5, 10, 100], 50_000), (40, [41, 45, 80, 400], 4000), (80, [85, 180], 1500)],
)
def test_empty_graph_matches_the_brute_force_reference(variables, sizes, replications):
    tests = ["neyman", "fisher-z", "fisher-z-corrected"]
    rates = mtgraph.simulate(
        variables, sizes, "empty", tests, "b", [0.1, 0.3], replications, seed=1
    )
    table = reference("fwer_empty_graph").set_index(["variables", "observations", "alpha"])
    for row in rates.itertuples():
        cell = table.loc[variables, row.observations, row.alpha]
        expected = cell[row.test.replace("-", "_")]
        rate = np.clip(expected, 1e-4, 1 - 1e-4)  # the reference has four decimals
        error = np.hypot(*(binomial_error(rate, n) for n in (replications, cell["replications"])))
        assert row.fwer == pytest.approx(expected, abs=4 * error, nan_ok=True)


def test_bartlett_draws_agree_with_raw_data_on_a_graph_with_edges():
    precision = np.array([[2, -1, 0, 0], [-1, 2, 1.5, 0], [0, 1.5, 4, 0], [0, 0, 0, 1]])
    edges, count = upper(precision) != 0, 5000
    data = np.random.default_rng(0).multivariate_normal(
        np.zeros(4), np.linalg.inv(precision), (count, 15)
    )
    selected = np.array([oracles.p_values(each) <= 0.4 / 6 for each in data])
    false, missed = selected[:, ~edges].sum(axis=1), (~selected[:, edges]).sum(axis=1)
    outcomes = {
        "fwer": false > 0,
        "fdr": false / np.maximum(selected.sum(axis=1), 1),
        "power": 1 - missed / 2,
        "exact_recovery": false + missed == 0,
        "false_edges": false,
        "missed_edges": missed,
        "risk": 0.6 * false + 0.4 * missed,
    }
    rates = mtgraph.simulate(None, 15, precision, "neyman", "b", 0.4, 10 * count, seed=1)
    for name, values in outcomes.items():
        error = values.std() * np.sqrt(1.1 / count)
        assert rates[name][0] == pytest.approx(values.mean(), abs=4 * error), name


def test_the_simplest_plugins_see_the_same_samples_as_the_fast_path():
    tests, procedures = ["neyman", FromRawData()], ["bonferroni", PlainBonferroni()]
    rates = mtgraph.simulate(5, 20, "chain", tests, procedures, 0.3, 300, seed=2)
    assert len(rates) == 4
    assert len(rates[list(RATES)].drop_duplicates()) == 1
    assert rates["fwer"][0] > 0


def test_a_row_does_not_depend_on_the_rest_of_the_grid():
    alone = mtgraph.simulate(6, 30, "hub", seed=3)
    grid = mtgraph.simulate(6, [9, 30], "hub", ["fisher-z", "neyman"], alpha=[0.2, 0.05], seed=3)
    assert grid.iloc[-1].equals(alone.iloc[0])


def test_a_seed_is_chosen_and_reported():
    first, second = (mtgraph.simulate(4, 10, "chain") for _ in range(2))
    assert first.attrs["seed"] != second.attrs["seed"]
    pd.testing.assert_frame_equal(mtgraph.simulate(4, 10, "chain", seed=first.attrs["seed"]), first)


def test_a_combination_that_cannot_run_is_reported_and_the_rest_go_on():
    tests = ["neyman", "fisher-z-corrected"]
    rates = mtgraph.simulate(5, [4, 6, 7], tests=tests, replications=50, seed=1)
    assert rates["fwer"].isna().tolist() == [True, True, False, True, False, False]
    assert (rates["note"] != "").equals(rates["fwer"].isna())
    assert "at least 7 observations" in rates["note"][3]


def test_statsmodels_is_not_called(monkeypatch):
    monkeypatch.setattr(multitest, "multipletests", pytest.fail)
    rates = mtgraph.simulate(5, 50, "chain", procedures=["holm", "hommel", "by"], seed=1)
    assert (rates["power"] > 0).all()


def test_max_t_draws_its_null_once(monkeypatch):
    calls, original = [], mtgraph.Evidence.null_batches
    monkeypatch.setattr(
        mtgraph.Evidence, "null_batches", lambda *a: calls.append(1) or original(*a)
    )
    mtgraph.simulate(30, 40, procedures="max-t", alpha=[0.05, 0.1], replications=5000, seed=1)
    assert calls == [1]


def test_simes_exceeds_alpha_where_there_are_edges_and_holm_does_not():
    rates = mtgraph.simulate(20, 100, "pairs", procedures=["simes", "holm"], strength=0.8, seed=1)
    assert rates["fwer_low"][0] > 0.2
    assert rates["fwer"][1] <= 0.05 + 4 * binomial_error(0.05, 10_000)


@pytest.mark.parametrize("errors", [0, 7, 50])
def test_the_interval_is_the_exact_binomial_one(errors):
    rates = Tally(replications=50, with_false_edges=errors).rates(0.05, 0)
    expected = stats.binomtest(errors, 50).proportion_ci(method="exact")
    assert (rates["fwer_low"], rates["fwer_high"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variables": 1}, "variables must be"),
        ({"observations": []}, "at least one value"),
        ({"observations": 10.5}, "observations must be a whole"),
        ({"alpha": [0.1, 2]}, "alpha must lie"),
        ({"replications": 0}, "replications must be"),
        ({"jobs": 0}, "jobs"),
        ({"seed": -1}, "seed must be"),
        ({"graph": "chian"}, "Did you mean 'chain'"),
        ({"graph": "chain", "strength": [0.1, "0.2"]}, "takes numbers"),
        ({"graph": ["chain", "cycle"], "strength": 0.9}, "chain graph .* not positive definite"),
        ({"graph": ["chain", 3]}, "A graph is one name"),
        ({"graph": []}, "at least one value"),
        ({"graph": "band(widht=2)"}, "Did you mean 'width'"),
        ({"graph": {"name": "random", "density": 2}}, "density must be"),
        ({"procedures": {"resamples": 9}}, "needs the key 'name'"),
        ({"procedures": "max-t(resamples=99)", "options": {"resamples": 9}}, "no effect"),
        ({"per_sample": "no"}, "true or false"),
        ({"per_sample": True, "replications": 10**12}, "GB of memory"),
        ({"progress": True}, "must be a function"),
        ({"strength": 0.3}, "empty graph has no edges"),
        ({"graph": np.eye(3)}, "fixes the strengths and the 3 variables"),
        ({"graph": np.ones((4, 4))}, "not positive definite"),
        ({"variables": 10**6}, "GB of memory"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.simulate(**{"variables": 4, "observations": 10} | settings)
