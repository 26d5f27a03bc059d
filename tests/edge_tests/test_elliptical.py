import numpy as np
import pandas as pd
import pytest
from cases import binomial_error, by_pair, chain, tables, upper
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mtgraph
from mtgraph.edge_tests import elliptical
from mtgraph.testing import check_plugin

TEST = mtgraph.get_test("elliptical")


def statsmodels_shape(residuals):
    robust = pytest.importorskip("statsmodels.robust.covariance", reason="new in statsmodels 0.15")
    return robust.cov_tyler(residuals, maxiter=2000, eps=1e-12).cov


def heavy(rows, variables, seed=0):
    scales = np.sqrt(np.random.default_rng(seed + 1).chisquare(3, (rows, 1)))
    return chain(rows, variables, seed) / scales


def by_the_book(data, design):
    """The plain fixed-point iteration, run far past convergence: the residuals and the shape."""
    weights = np.ones(len(data))
    for _ in range(400):
        roots = np.sqrt(weights)[:, None]
        residuals = data - design @ np.linalg.lstsq(design * roots, data * roots)[0]
        shape = (residuals.T * weights**2) @ residuals
        shape /= np.trace(shape)
        weights = np.einsum("ij,ji->i", residuals, np.linalg.solve(shape, residuals.T)) ** -0.5
    return residuals, shape


def partial_correlations(shape):
    precision = np.linalg.inv(shape)
    return upper(-precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal())))


@pytest.mark.parametrize("large", [False, True])
def test_the_estimates_are_statsmodels_tyler_about_the_fitted_centre(monkeypatch, large):
    monkeypatch.setattr(elliptical, "_LARGE_WORK", 0 if large else np.inf)
    data = heavy(120, 6)
    residuals, _ = by_the_book(data, np.ones((120, 1)))
    r = partial_correlations(statsmodels_shape(residuals))
    evidence = TEST.evaluate(mtgraph.Sample(data))
    freedom = 114 * 6 / 8
    assert evidence.estimates == pytest.approx(r, abs=1e-6)
    assert evidence.degrees_of_freedom == freedom
    t = r * np.sqrt(freedom / (1 - r * r))
    assert evidence.p_values == pytest.approx(2 * stats.t.sf(np.abs(t), freedom), rel=1e-4)


def test_covariates_and_subjects_are_fitted_with_the_same_weights():
    data, people = heavy(120, 8), np.arange(120) % 6
    age = np.random.default_rng(5).normal(size=120)
    frame = pd.DataFrame(data + age[:, None] + people[:, None]).assign(age=age, person=people)
    _, shape = by_the_book(data, np.c_[np.eye(6)[people], age])
    evidence = TEST.evaluate(mtgraph.read(frame, adjust_for="age", subject="person"))
    assert evidence.estimates == pytest.approx(partial_correlations(shape), abs=1e-6)
    assert evidence.degrees_of_freedom == pytest.approx((120 - 8 - 6) * 8 / 10)


@given(tables(least_freedom=10), st.sampled_from([1e-150, 1e-8, 1e8, 1e150]))
def test_units_and_the_order_of_rows_and_columns_change_nothing(data, unit):
    moved = (data[::-1, ::-1] + 100) * np.resize([unit, 1], data.shape[1])
    r, again = (by_pair(mtgraph.select(x, TEST), "partial_correlation") for x in (data, moved))
    assert again[::-1, ::-1] == pytest.approx(r, abs=1e-5)


def test_a_centre_that_lands_on_rows_leaves_the_others_to_decide():
    half = heavy(40, 4)
    around = np.vstack([half, -half])
    expected = partial_correlations(statsmodels_shape(around))
    for copies in (1, 30):
        evidence = TEST.evaluate(mtgraph.Sample(np.vstack([around, np.zeros((copies, 4))])))
        assert evidence.estimates == pytest.approx(expected, abs=1e-5)
        assert evidence.degrees_of_freedom == pytest.approx((81 - 4) * 4 / 6)
    assert "Set aside 29 rows" in evidence.notices[0]


@given(st.integers(0, 2**32), st.integers(2, 5), st.floats(0.2, 0.95), st.integers(1, 5))
def test_heavy_ties_get_an_answer_or_a_diagnosis(seed, variables, share, tied):
    generator = np.random.default_rng(seed)
    data = generator.standard_normal((60, variables))
    data[: int(60 * share), :tied] = 0
    try:
        evidence = TEST.evaluate(mtgraph.Sample(data))
    except mtgraph.NotApplicableError as refusal:
        message = str(refusal)
    else:
        message = "does not settle"
        # Tyler's matrix exists only if no subspace holds more than its share of the rows.
        assert tied >= variables or share < 1 - tied / variables + 0.05
        assert np.isfinite(evidence.p_values).all()
    assert "does not settle" in message


def test_the_diagnosis_names_the_tied_or_the_redundant_variable():
    frame = pd.DataFrame(heavy(200, 4), columns=list("abcd"))
    with pytest.raises(mtgraph.NotApplicableError, match=r"one value of 'b' \(90%\)"):
        mtgraph.select(frame.assign(b=frame["b"] * (frame.index < 20)), TEST)
    with pytest.raises(mtgraph.InputError, match="'total' is a linear combination"):
        mtgraph.select(frame.assign(total=frame.sum(axis=1)), TEST)


def test_an_unfinished_estimate_is_never_returned(monkeypatch):
    monkeypatch.setattr(elliptical, "_MOST_STEPS", 3)
    with pytest.raises(mtgraph.NotApplicableError, match="does not settle"):
        mtgraph.select(heavy(100, 4), TEST)


def test_it_holds_its_level_on_t_rows_where_the_exact_test_does_not():
    rates = mtgraph.simulate(
        8,
        100,
        "chain",
        ["neyman", TEST],
        replications=500,
        seed=0,
        distribution="t",
        degrees_of_freedom=3,
    )
    assert rates["fwer"][0] > 0.3
    assert rates["fwer"][1] < 0.05 + 3 * binomial_error(0.05, 500)


def test_it_passes_the_plugin_check_and_says_what_no_edge_means(marks):
    check_plugin(TEST, replications=200)
    selection = mtgraph.select(marks, TEST, "max-t", options={"resamples": 199})
    assert selection.guarantee.startswith("Approximate")
    assert "less than conditional independence" in selection.guarantee
    assert len(selection.with_intervals().edges["low"])


def test_subjects_of_three_rows_keep_the_level():
    rates = mtgraph.simulate(
        4, 90, "empty", "elliptical", alpha=0.2, replications=150, seed=0, subjects=30
    )
    assert rates["fwer"][0] < 0.2 + 3 * np.sqrt(0.2 * 0.8 / 150)


def test_weights_that_gather_on_few_rows_end_in_a_refusal_that_leads_on(monkeypatch):
    def singular(self, weights):
        if np.ptp(weights):
            raise np.linalg.LinAlgError("Singular matrix")
        return self.data - self.data.mean(axis=0)

    monkeypatch.setattr(mtgraph.Sample, "residuals", singular)
    with pytest.raises(mtgraph.NotApplicableError, match='test="sandwich"'):
        mtgraph.select(np.random.default_rng(0).normal(size=(40, 3)), "elliptical")
