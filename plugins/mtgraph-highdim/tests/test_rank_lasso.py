import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mtgraph


def lognormal_chain(observations, variables):
    data = np.random.default_rng(0).standard_normal((observations, variables))
    for column in range(1, variables):
        data[:, column] += 0.7 * data[:, column - 1]
    return pd.DataFrame(np.exp(data)).add_prefix("x")


def test_it_is_the_lasso_on_the_normal_scores_of_variables_and_covariates():
    data = lognormal_chain(30, 41).round(1)
    scores = (data.rank() / 31).apply(stats.norm.ppf)
    ours = mtgraph.select(data, "rank-lasso", adjust_for="x0").pairs
    expected = mtgraph.select(scores, "debiased-lasso", adjust_for="x0").pairs
    pd.testing.assert_frame_equal(ours, expected)


def test_skewed_data_with_few_rows_give_nearly_the_graph_of_their_logarithms():
    data = lognormal_chain(80, 40)
    ours, on_logs = (
        mtgraph.select(data, "rank-lasso"),
        mtgraph.select(np.log(data), "debiased-lasso"),
    )
    assert ours.adjacency.diagonal(1).sum() >= 0.8 * on_logs.adjacency.diagonal(1).sum() > 20
    assert "margins" not in [doubt.kind for doubt in ours.doubts]
    assert "sparse graph" in ours.guarantee


def test_it_has_no_uncalibrated_tails():
    with pytest.raises(mtgraph.InputError, match="tails"):
        mtgraph.get_test("rank-lasso", tails="normal")


def test_a_dense_graph_is_in_doubt_and_a_chain_is_not():
    generator = np.random.default_rng(0)
    dense = np.exp(generator.standard_normal((60, 20)) @ (np.eye(20) + np.tri(20) / 4) * 0.3)
    dense *= np.exp(generator.standard_normal((60, 5)) @ generator.standard_normal((5, 20)) / 3)
    for data, doubted in ((dense, True), (lognormal_chain(60, 20), False)):
        kinds = [doubt.kind for doubt in mtgraph.select(data, "rank-lasso").doubts]
        assert ("dense-graph" in kinds) is doubted
