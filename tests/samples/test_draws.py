import numpy as np
import oracles
import pytest
from scipy import stats

from mtgraph import Size
from mtgraph.samples.draws import Draws

COVARIANCE = np.array([[2, 1, 0.5], [1, 1, 0], [0.5, 0, 3]])


def draws(observations, count):
    return Draws(Size(3, observations), count, 5, (), np.linalg.cholesky(COVARIANCE))


def test_observations_have_the_moments_that_were_drawn_for_them():
    for sample in draws(9, 5):
        assert sample.covariance == pytest.approx(np.cov(sample.data, rowvar=False))
        expected = oracles.partial_correlations(sample.data)
        assert sample.partial_correlations == pytest.approx(expected)


@pytest.mark.parametrize("observations", [3, 5])
def test_observations_are_independent_gaussian_rows(observations):
    count = 2000
    data = np.array([sample.data for sample in draws(observations, count)])
    white = (data @ np.linalg.inv(np.linalg.cholesky(COVARIANCE)).T).reshape(count, -1)
    errors = white.T @ white / count - np.eye(white.shape[1])
    assert np.abs(errors).max() < 4 * np.sqrt(2 / count)
    assert stats.kstest(white.ravel(), "norm").pvalue > 1e-3
