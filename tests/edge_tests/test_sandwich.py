import numpy as np
import pandas as pd
import pytest
from cases import binomial_error, by_pair, chain, tables
from hypothesis import given

import mtgraph

SANDWICH = mtgraph.get_test("sandwich")


def influence_of_the_first_pair(data, given):
    """Σ (ψ / (1 - h))² / (1 - r²)², from that pair's own regressions."""
    others = np.column_stack([np.ones(len(data)), data[:, 2:], given])
    a, b = (data[:, :2] - others @ np.linalg.lstsq(others, data[:, :2])[0]).T
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    everything, r = np.column_stack([others, data[:, :2]]), a @ b
    leverages = (everything @ np.linalg.pinv(everything)).diagonal()
    influence = a * b - r * (a**2 + b**2) / 2
    return np.sum((influence / (1 - leverages)) ** 2) / (1 - r**2) ** 2


@pytest.mark.parametrize("within", [False, True])
def test_its_degrees_of_freedom_are_those_of_the_pairs_own_regressions(within):
    generator = np.random.default_rng(0)
    data = chain(120, 5) / np.sqrt(generator.chisquare(3, (120, 1)))
    frame = pd.DataFrame(data).assign(z=generator.normal(size=120), id=np.arange(120) // 6)
    roles = {"subject": "id"} if within else {"exclude": "id"}
    sample = mtgraph.read(frame, adjust_for="z", **roles)
    given = np.c_[frame["z"], pd.get_dummies(frame["id"])] if within else frame["z"]
    d = sample.degrees_of_freedom
    inflation = influence_of_the_first_pair(data, given) * (d - 3) * (d - 5) / 120
    assert inflation > 1
    assert SANDWICH.evaluate(sample).degrees_of_freedom[0] == pytest.approx(d / inflation)


def test_the_inflation_is_one_on_average_for_gaussian_rows():
    samples = chain(600 * 40, 6).reshape(600, 40, 6)
    found = [influence_of_the_first_pair(x, np.empty((40, 0))) * 31 * 29 / 40 for x in samples]
    assert np.mean(found) == pytest.approx(1, abs=4 * np.std(found) / 600**0.5)


@given(tables(least_freedom=4))
def test_it_runs_wherever_the_exact_test_does_and_is_never_bolder(data):
    robust, exact = (mtgraph.select(data, test) for test in ("sandwich", "neyman"))
    assert by_pair(robust, "partial_correlation") == pytest.approx(
        by_pair(exact, "partial_correlation")
    )
    assert (by_pair(robust, "p_value") >= by_pair(exact, "p_value") * (1 - 1e-9)).all()


def test_single_precision_changes_nothing_that_matters(monkeypatch):
    sample = mtgraph.Sample(np.exp(chain(200, 30)))
    double = SANDWICH.evaluate(sample).degrees_of_freedom
    monkeypatch.setattr("mtgraph.edge_tests.sandwich._SINGLE_PRECISION_FROM", 2)
    assert SANDWICH.evaluate(sample).degrees_of_freedom == pytest.approx(double, rel=1e-3)


def test_it_holds_on_heavy_tails_where_the_exact_test_does_not():
    rates = mtgraph.simulate(
        10, 200, "chain", ["neyman", "sandwich"], replications=400, seed=0, distribution="t"
    )
    assert rates["fwer"][1] < 0.05 + 3 * binomial_error(0.05, 400) < rates["fwer"][0]


def test_a_variable_with_a_single_unusual_row_gets_no_edge_but_has_intervals_and_differences():
    data = np.c_[chain(100, 3), np.arange(100) == 7]
    data[7, 0] = 9
    selection = mtgraph.select(data, "sandwich").with_intervals()
    assert not selection.adjacency[3].any()
    assert by_pair(selection, "high")[0, 3] > 0.99
    assert not mtgraph.difference({"a": data, "b": data[::-1]}, test="sandwich").adjacency.any()
