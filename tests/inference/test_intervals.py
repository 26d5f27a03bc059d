import mpmath
import numpy as np
import oracles
import pytest
from cases import binomial_error, by_pair, chain, reference, tables, upper
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mtgraph
from mtgraph.core.distribution import ExactBounds, _hypergeometric, upper_tail


@pytest.mark.parametrize("row", reference("exact_intervals").to_dict("records"))
def test_match_the_reference(row):
    r = row["partial_correlation"]
    sample = mtgraph.Sample.from_covariance([[1, r], [r, 1]], row["degrees_of_freedom"] + 2)
    pair = mtgraph.select(sample, alpha=1 - row["level"]).with_intervals().pairs.iloc[0]
    assert [pair["low"], pair["high"]] == pytest.approx([row["low"], row["high"]], abs=1e-5)


@pytest.mark.parametrize("freedom", [1, 2, 7, 40, 3000])
@pytest.mark.parametrize(("r", "rho"), [(0.1, 0), (0.55, 0.5), (-0.3, -0.33), (0.9, 0.89)])
def test_distribution_is_the_mixture_of_noncentral_t(freedom, r, rho):
    t, slope = r * np.sqrt(freedom / (1 - r * r)), rho / np.sqrt(1 - rho * rho)
    chi = stats.chi(freedom + 1)
    v = np.linspace(chi.ppf(1e-12), chi.isf(1e-12), 801)
    expected = integrate.simpson(stats.nct.sf(t, freedom, v * slope) * chi.pdf(v), x=v)
    assert upper_tail(np.arctanh(r), np.arctanh(rho), freedom) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("freedom", [1, 2, 13, 14, 200])
def test_hypergeometric_factor_is_mpmaths(freedom):
    x = np.array([0, 0.3, 0.75, 0.7501, 0.9, 1 - 1e-6, 1])
    expected = [float(mpmath.hyp2f1(0.5, 0.5, freedom + 1.5, point)) for point in x]
    assert _hypergeometric(freedom + 1.5, x) == pytest.approx(expected, rel=1e-13)


@given(
    st.floats(-0.999999, 0.999999),
    st.sampled_from([1, 2, 5, 50, 2000, 10**6]),
    st.sampled_from([0.9, 0.05, 1e-4, 1e-10, 1e-28]),
)
def test_interpolated_bounds_have_the_stated_tail(r, freedom, miss):
    (low,), (high,) = ExactBounds(miss, freedom, abs(r))(np.array([r]))
    assert -1 <= low < high <= 1
    if low > -1 + 1e-9:
        tail = upper_tail(np.arctanh(r), np.arctanh(low), freedom)
        assert tail == pytest.approx(miss / 2, rel=1e-3)


@pytest.mark.parametrize("freedom", [1, 3])
def test_coverage_holds_with_almost_no_degrees_of_freedom(freedom):
    precision = np.array([[1, -0.7, 0], [-0.7, 1, 0.4], [0, 0.4, 1]])
    count, alpha = 6000, 0.3
    data = np.random.default_rng(freedom).multivariate_normal(
        np.zeros(3), np.linalg.inv(precision), (count, 3 + freedom)
    )
    r = np.array([oracles.partial_correlations(each) for each in data])
    low, high = ExactBounds(alpha / 3, freedom, 1)(r)
    for missed in (low > -upper(precision), high < -upper(precision)):
        assert missed.mean(axis=0) == pytest.approx(0.05, abs=4 * binomial_error(0.05, count))


@given(tables(), st.floats(0.001, 0.9))
def test_zero_is_excluded_just_for_bonferronis_edges(data, alpha):
    pairs = mtgraph.select(data, procedure="bonferroni", alpha=alpha).with_intervals().pairs
    assert (pairs["low"] * pairs["high"] > 0).equals(pairs["selected"])


def test_verdicts_follow_selection_and_intervals():
    selection = mtgraph.select(chain(1500, 6)).with_intervals(negligible=0.1)
    pairs = selection.pairs
    inside = (pairs["low"] >= -0.1) & (pairs["high"] <= 0.1)
    expected = np.select([pairs["selected"], inside], ["present", "negligible"], "undecided")
    assert pairs["verdict"].tolist() == expected.tolist()
    for verdict in ("present", "negligible", "undecided"):
        assert f"{np.sum(expected == verdict)} {verdict}" in " ".join(selection.summary().split())
        assert verdict in expected


def test_an_alpha_beyond_the_arithmetic_is_refused(marks):
    with pytest.raises(mtgraph.InputError, match="1e-20 or more"):
        mtgraph.select(marks, alpha=1e-300).with_intervals()


def test_intervals_do_not_depend_on_an_approximate_test(marks):
    exact, fisher = (mtgraph.select(marks, t).with_intervals() for t in ("neyman", "fisher-z"))
    assert np.array_equal(by_pair(exact, "low"), by_pair(fisher, "low"))


@pytest.mark.parametrize(("rows", "reason"), [(30, "data as given"), (4, "more observations")])
def test_where_they_do_not_apply_they_say_so(rows, reason):
    class Marginal(mtgraph.EdgeTest):
        def evaluate(self, sample):
            r = upper(sample.correlation)
            return mtgraph.Evidence(estimates=r, statistics=r, p_values=1 - abs(r))

    with pytest.raises(mtgraph.NotApplicableError, match=f"do not apply.*{reason}"):
        mtgraph.select(chain(rows, 5), Marginal()).with_intervals()
