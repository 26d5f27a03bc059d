import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mtgraph
from mtgraph.testing import check_plugin


def chain(generator, observations, variables):
    data = generator.standard_normal((observations, variables))
    for column in range(1, variables):
        data[:, column] += 0.7 * data[:, column - 1]
    return data


def test_interface_and_statistical_claims_hold():
    check_plugin("normal-scores", replications=400)


def test_ties_get_mid_ranks():
    data = pd.DataFrame({"a": [1, 2, 2, 2, 9, 4], "b": [5, 1, 7, 3, 3, 8]})
    ranks = np.array([[1, 3, 3, 3, 6, 5], [4, 1, 5, 2.5, 2.5, 6]])
    expected = stats.pearsonr(*stats.norm.ppf(ranks / 7))
    pair = mtgraph.select(data, "normal-scores").pairs.iloc[0]
    assert (pair["partial_correlation"], pair["p_value"]) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("covariate", [None, "V1"])
def test_increasing_transformations_change_nothing(covariate):
    data = chain(np.random.default_rng(0), 80, 4)
    bent = np.column_stack([np.exp(data[:, 0]), data[:, 1] ** 3, np.arctan(data[:, 2]), data[:, 3]])
    original, transformed = (
        mtgraph.select(each, "normal-scores", adjust_for=covariate) for each in (data, bent)
    )
    assert transformed.pairs.equals(original.pairs)
    assert transformed.notices == ()


def test_it_restores_error_control_on_exponentiated_gaussian_data():
    generator, count = np.random.default_rng(0), 300
    samples = [np.exp(chain(generator, 200, 8)) for _ in range(count)]
    ours, gaussian = (
        np.mean([np.triu(mtgraph.select(x, test).adjacency, 2).any() for x in samples])
        for test in ("normal-scores", "neyman")
    )
    assert ours <= 0.05 + 4 * np.sqrt(0.05 * 0.95 / count) < gaussian


def test_a_coarse_scale_gets_a_notice():
    ratings = np.sign(chain(np.random.default_rng(0), 100, 3))
    assert "3 of 3 variables" in mtgraph.select(ratings, "normal-scores").notices[-1]


def test_it_claims_neither_exactness_nor_intervals_and_needs_raw_data():
    selection = mtgraph.select(mtgraph.example("marks"), "normal-scores")
    assert selection.guarantee.startswith("Approximate")
    with pytest.raises(mtgraph.NotApplicableError, match="do not apply"):
        selection.with_intervals()
    with pytest.raises(mtgraph.NotApplicableError, match="needs the observations"):
        mtgraph.select(mtgraph.Sample.from_covariance(np.eye(3), 50), "normal-scores")


def test_rank_elliptical_is_elliptical_on_the_scores_whatever_the_margins():
    data = np.random.default_rng(0).standard_normal((80, 5)).cumsum(axis=1)
    scores = stats.norm.ppf(stats.rankdata(data, axis=0) / 81)
    ranked = mtgraph.select(np.exp(data), "rank-elliptical").with_intervals()
    expected = mtgraph.select(scores, "elliptical").with_intervals()
    for column in ("p_value", "low"):
        assert ranked.pairs[column].to_numpy() == pytest.approx(expected.pairs[column].to_numpy())
    assert ranked.doubts == ()
    check_plugin("rank-elliptical", replications=200)
