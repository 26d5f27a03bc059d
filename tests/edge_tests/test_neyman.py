"""The theorem of Koldanov, Koldanov and Pardalos, by the paper's own route."""

import numpy as np
import oracles
import pytest
from cases import by_pair, chain, tables
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mtgraph

SIZES = [(4, 3), (6, 5), (7, 5), (12, 4), (40, 6)]


@pytest.mark.parametrize(("observations", "variables"), SIZES)
def test_literal_determinant_construction_gives_the_same_intervals_and_decisions(
    observations, variables
):
    data = chain(observations, variables, seed=observations, slope=0.9)
    covariance, shape = np.cov(data, rowvar=False), (observations - variables) / 2
    selection = mtgraph.select(data, "neyman", "unadjusted", 0.3)
    q = stats.beta.ppf(0.15, shape, shape)
    for i, j in np.transpose(np.triu_indices(variables, 1)).tolist():
        a, b, c, x1, x2 = oracles.determinant_polynomial(covariance, i, j)
        s, low, high = covariance[i, j], x1 + (x2 - x1) * q, x2 - (x2 - x1) * q
        facts = selection.explain(f"V{i + 1}", f"V{j + 1}")
        assert facts["covariance"] == pytest.approx(s, rel=1e-12)
        assert facts["admissible_interval"] == pytest.approx([x1, x2], rel=1e-8)
        assert facts["acceptance_interval"] == pytest.approx([low, high], rel=1e-8)
        assert facts["statistic"] == pytest.approx((s - x1) / (x2 - x1), abs=1e-9)
        assert facts["selected"] == (not low < s < high)
        # The lemma, with the sign that the paper misprints.
        lemma = (a * s - b / 2) / np.sqrt(b * b / 4 + a * c)
        assert facts["partial_correlation"] == pytest.approx(lemma, abs=1e-7)


@pytest.mark.parametrize(("observations", "variables"), SIZES)
@pytest.mark.parametrize("level", [0.01, 0.3])
def test_acceptance_interval_meets_the_size_and_unbiasedness_conditions(
    observations, variables, level
):
    data = chain(observations, variables, seed=1)
    covariance = np.cov(data, rowvar=False)
    *_, x1, x2 = oracles.determinant_polynomial(covariance, 0, 2)
    facts = mtgraph.select(data, "neyman", "unadjusted", level).explain("V1", "V3")
    power = (observations - variables - 2) / 2

    def determinant(x):
        matrix = covariance.copy()
        matrix[0, 2] = matrix[2, 0] = x
        return np.linalg.det(matrix)

    # Given the other entries, the Wishart density of x is proportional to det S to this power.
    # Its singularities at the roots go into the quadrature's weight.
    leading = determinant((x1 + x2) / 2) / ((x2 - x1) / 2) ** 2
    for moment in (lambda x: 1, lambda x: x):
        whole = integrate.quad(moment, x1, x2, weight="alg", wvar=(power, power))[0]
        accepted = integrate.quad(
            lambda x, moment=moment: moment(x) * (determinant(x) / leading) ** power,
            *facts["acceptance_interval"],
            limit=200,
        )[0]
        assert accepted == pytest.approx((1 - level) * whole, rel=1e-6)


@given(tables(), st.sampled_from(["unadjusted", "bonferroni", "holm"]), st.floats(0.001, 0.9))
def test_neyman_decides_as_the_partial_correlation_test_does(data, procedure, alpha):
    optimal = mtgraph.select(data, "neyman", procedure, alpha)
    classical = mtgraph.select(data, "partial-correlation", procedure, alpha)
    assert np.array_equal(optimal.adjacency, classical.adjacency)
    assert by_pair(optimal, "p_value") == pytest.approx(
        by_pair(classical, "p_value"), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("observations", [12, 250, 10**6])
def test_many_pairs_at_once_get_the_p_values_of_the_papers_beta_law(observations):
    test, size = mtgraph.get_test("neyman"), mtgraph.Size(10, observations)
    r = np.r_[0, np.geomspace(1e-6, 0.9999, 11_999)]
    few_at_a_time = np.concatenate([test.p_value(part, size) for part in np.split(r, 4)])
    assert test.p_value(r, size) == pytest.approx(few_at_a_time, rel=1e-8, abs=1e-290)
