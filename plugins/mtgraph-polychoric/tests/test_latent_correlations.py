"""The estimates and their variances, against lavaan, quadrature and the jackknife."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mtgraph_polychoric.correlations import latent_correlations
from mtgraph_polychoric.margins import margins_of
from mtgraph_polychoric.variance import partial_correlations
from scipy import integrate, optimize, stats
from scipy.special import ndtr

import mtgraph

LAVAAN = Path(__file__).parent / "lavaan"  # written by lavaan_reference.R


def evidence(data):
    return mtgraph.get_test("polychoric").evaluate(mtgraph.Sample(data))


def from_table(counts):
    counts = np.array(counts)
    return np.repeat(list(np.ndindex(counts.shape)), counts.ravel(), axis=0).astype(float)


@pytest.mark.parametrize(
    ("name", "tolerance"), [("ordinal", 0.02), ("binary", 1e-5), ("empty_cell", 1e-5)]
)
def test_estimates_agree_with_lavaan(name, tolerance):
    patterns = pd.read_csv(LAVAAN / f"{name}_answers.csv")
    data = np.repeat(patterns.drop(columns="count").to_numpy(float), patterns["count"], axis=0)
    expected = pd.read_csv(LAVAAN / f"{name}_correlations.csv").to_numpy()
    assert latent_correlations([margins_of(data)]).matrix == pytest.approx(expected, abs=tolerance)
    partial = mtgraph.Sample.from_covariance(expected, len(data)).partial_correlations
    assert evidence(data).estimates == pytest.approx(partial, abs=tolerance)


@pytest.mark.parametrize("discordant", [5, 30, 100, 250, 400, 495])
def test_median_splits_follow_sheppards_formula_up_to_the_strongest_correlations(discordant):
    data = from_table([[500 - discordant, discordant], [discordant, 500 - discordant]])
    angle = np.pi * discordant / 500
    if min(discordant, 500 - discordant) < 10:
        with pytest.raises(mtgraph.NotApplicableError, match="leave one out"):
            evidence(data)
        return
    result, share = evidence(data), discordant / 500
    assert result.estimates[0] == pytest.approx(np.cos(angle), abs=1e-6)
    # By the delta method, from the binomial variance of the discordant share.
    variance = (np.pi / np.sin(angle)) ** 2 * share * (1 - share) / 1000
    assert result.degrees_of_freedom[0] == pytest.approx(998 / (1000 * variance), rel=1e-4)


@pytest.mark.parametrize(
    "counts", [[[700, 12], [30, 258]], [[900, 3], [9, 88]], [[20, 600], [370, 10]]]
)
def test_uneven_splits_give_the_tetrachoric_correlation(counts):
    shares = np.array(counts) / np.sum(counts)
    first, second = stats.norm.ppf([shares[0].sum(), shares[:, 0].sum()])

    def excess(rho):
        def density(x):
            return np.exp(-x * x / 2) * ndtr((second - rho * x) / np.sqrt(1 - rho**2))

        return integrate.quad(density, -9, first)[0] / np.sqrt(2 * np.pi) - shares[0, 0]

    expected = optimize.brentq(excess, -0.999, 0.999)
    assert abs(expected) > 0.98
    assert evidence(from_table(counts)).estimates[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rho", [-0.9, 0.3, 0.99])
def test_continuous_columns_give_the_correlation_of_their_latent_values(rho):
    latent = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 20_000)
    standard_error = (1 - rho**2) / np.sqrt(len(latent))
    assert evidence(np.exp(latent)).estimates[0] == pytest.approx(rho, abs=4 * standard_error)


@pytest.mark.parametrize("groups", [1, 2])
def test_variances_agree_with_the_jackknife(groups):
    generator = np.random.default_rng(0)
    covariance = [[1, 0.9, -0.5], [0.9, 1, -0.4], [-0.5, -0.4, 1]]
    latent = generator.multivariate_normal([0, 0, 0], covariance, (groups, 5000))
    latent += 0.6 * np.arange(groups)[:, None, None]
    cuts = ([0.3], [-0.5, 0.8], [0, 0.7, 1.4])
    tables = [np.column_stack(list(map(np.digitize, each.T, cuts))) * 1.0 for each in latent]

    def fit(tables):
        margins = list(map(margins_of, tables))
        return margins, latent_correlations(margins)

    def estimates(tables):
        return mtgraph.Sample.from_covariance(fit(tables)[1].matrix, 99).partial_correlations

    whole, jackknife = estimates(tables), 0
    for group, table in enumerate(tables):
        _, rows, counts = np.unique(table, axis=0, return_index=True, return_counts=True)
        for row, count in zip(rows, counts, strict=True):
            without = [*tables[:group], np.delete(table, row, axis=0), *tables[group + 1 :]]
            jackknife += count * (estimates(without) - whole) ** 2
    assert partial_correlations(*fit(tables), 3)[1] == pytest.approx(jackknife, rel=0.03)


def test_an_empty_cell_that_chance_explains_is_no_edge():
    counts = [[430, 35], [35, 0]]
    assert stats.fisher_exact(counts).pvalue > 0.1
    result = evidence(from_table(counts))
    assert result.p_values[0] > 0.1
    assert "empty cell" in result.notices[0]


def test_answers_that_never_meet_are_not_positively_related_however_rare():
    assert evidence(from_table([[94, 3], [3, 0]])).estimates[0] < 0
