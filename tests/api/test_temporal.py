import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import FromRawData, binomial_error, chain
from scipy import stats

import mtgraph

SLOPES = 0.4 * np.eye(4) + 0.3 * np.eye(4, k=1)


def panel(people, rows, seed=0):
    series = chain(people * (rows + 20), 4, seed).reshape(-1, people, 4)
    for step in range(1, len(series)):
        series[step] += series[step - 1] @ SLOPES
    values = series[20:].transpose(1, 0, 2).reshape(-1, 4)
    return pd.DataFrame(values, columns=list("abcd")).assign(id=np.repeat(np.arange(people), rows))


def matrix(result, column):
    table = result.pairs.pivot(index="source", columns="target", values=column)
    return table.to_numpy(dtype=float)


@pytest.mark.parametrize("test", ["neyman", "partial-correlation", FromRawData()])
def test_one_series_is_least_squares(test):
    data = panel(1, 90)[list("abcd")]
    expected = sm.tsa.VAR(data).fit(1)
    for_t = 2 * stats.t.sf(np.abs(expected.tvalues[1:]), expected.df_resid)
    np.fill_diagonal(for_t, np.nan)
    assert matrix(mtgraph.temporal(data, test), "p_value") == pytest.approx(for_t, nan_ok=True)


def test_older_rows_and_covariates_are_adjusted_for():
    data = panel(1, 90)[list("abcd")]
    given = pd.concat([data["d"], data.shift(1), data.shift(2)], axis=1, ignore_index=True)[2:]
    expected = sm.OLS(data["b"][2:], sm.add_constant(given)).fit().pvalues[1]
    result = mtgraph.temporal(data, adjust_for="d", lags=2)
    assert matrix(result, "p_value")[0, 1] == pytest.approx(expected)


def test_an_arrow_runs_from_the_predictor(run):
    panel(20, 40).to_csv("diary.csv", index=False)
    result = mtgraph.temporal("diary.csv", subject="id").with_intervals()
    assert result.adjacency.tolist() == np.eye(4, k=1, dtype=bool).tolist()
    assert (result.weights.loc["a", "b"] > 0, result.weights.loc["b", "a"]) == (True, 0)
    assert isinstance(graph := result.to_networkx(), nx.DiGraph)
    assert sorted(graph.edges) == [("a", "b"), ("b", "c"), ("c", "d")]
    assert (result.nodes["own_past"] > 0.2).all()
    assert (result.edges["low"] > 0).all()
    assert "Prediction is not cause" in result.guarantee
    printed = run("temporal diary.csv --subject id --format json").json()
    assert (len(printed["edges"]), printed["clusters"], printed["format_version"]) == (3, 20, 1)


@pytest.mark.parametrize("rows", [8, 30])
def test_quick_replicates_equal_running_the_test_again(rows, monkeypatch):
    data = panel(40 if rows == 8 else 9, rows)
    quick = mtgraph.temporal(data, "sandwich", subject="id")
    monkeypatch.setattr("mtgraph.inference.temporal.is_linear", lambda *both: False)
    slow = mtgraph.temporal(data, "sandwich", subject="id")
    assert matrix(slow, "statistic") == pytest.approx(
        matrix(quick, "statistic"), nan_ok=True, rel=1e-6
    )


def test_the_bias_of_short_series_is_corrected():
    null = ~np.eye(4, k=1, dtype=bool)
    results = (mtgraph.temporal(panel(150, 8, seed), subject="id") for seed in range(60))
    false = np.mean([result.adjacency[null].any() for result in results])
    assert false < 0.05 + 3 * binomial_error(0.05, 60)


def test_series_too_short_for_that_are_in_doubt_or_refused():
    assert mtgraph.temporal(panel(400, 5), subject="id").doubts[0].kind == "short-series"
    with pytest.raises(mtgraph.NotApplicableError, match="too short"):
        mtgraph.temporal(panel(100, 3), subject="id")


@pytest.mark.parametrize(
    ("test", "reading"),
    [
        ("neyman", {}),
        ("neyman", {"subject": "id"}),
        ("neyman", {"subject": "id", "lags": 2}),
        ("sandwich", {"cluster": "id"}),
    ],
)
def test_it_runs_within_the_memory_that_it_asks_for(monkeypatch, test, reading):
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((4000, 30)))
    frame = frame.assign(id=np.arange(4000) // 8) if reading else frame
    sample, asked = mtgraph.read(frame, **{"lags": 1} | reading), []
    mtgraph.temporal(np.random.default_rng(0).standard_normal((50, 3)), test)
    monkeypatch.setattr("mtgraph.inference.temporal.require_memory", lambda n, *_: asked.append(n))
    monkeypatch.setattr("mtgraph.inference.replicates.QUICK_UNITS", 10)
    tracemalloc.start()
    try:
        mtgraph.temporal(sample, test)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < asked[0] < 3 * peak


def test_arrows_that_cannot_fit_are_refused_before_any_target_is_tested(monkeypatch):
    sample, steps = mtgraph.read(np.random.default_rng(0).random((1400, 650)), lags=1), []
    monkeypatch.setattr("mtgraph.support.memory.available_bytes", lambda: 10**8)
    with pytest.raises(mtgraph.NotApplicableError, match="arrows among 650 variables"):
        mtgraph.temporal(sample, "sandwich", progress=lambda *step: steps.append(step))
    assert not steps
