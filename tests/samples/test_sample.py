import numpy as np
import oracles
import pytest
from cases import chain, chain_frame

import mtgraph


def test_moments_are_numpys():
    data = chain(30, 4) * [1, 10, 100, 0.1] + 7
    sample = mtgraph.Sample(data)
    assert sample.covariance == pytest.approx(np.cov(data, rowvar=False))
    assert sample.correlation == pytest.approx(np.corrcoef(data, rowvar=False))
    assert sample.names == ("V1", "V2", "V3", "V4")


@pytest.mark.parametrize("summary", ["cov", "corr"])
def test_a_matrix_gives_the_partial_correlations_of_its_data(summary):
    frame = chain_frame(30, "abcd") * [1, 10, 100, 0.1]
    sample = mtgraph.Sample.from_covariance(getattr(frame, summary)(), observations=30)
    assert (sample.names, sample.has_data) == (tuple("abcd"), False)
    assert sample.partial_correlations == pytest.approx(oracles.partial_correlations(frame))


def test_a_sample_cannot_be_changed_from_inside_or_outside():
    data = chain(30, 4)
    sample, expected = mtgraph.Sample(data), data.copy()
    data[:] = 0
    assert np.array_equal(sample.data, expected)
    for array in (sample.data, sample.correlation, sample.covariance, sample.partial_correlations):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        sample.names = ()


def test_only_the_inverse_needs_more_rows_than_variables():
    sample = mtgraph.Sample(chain(5, 8))
    assert sample.correlation.shape == (8, 8)
    with pytest.raises(mtgraph.NotApplicableError, match="at least 9 rows"):
        _ = sample.partial_correlations


def test_a_matrix_has_no_observations_to_give():
    with pytest.raises(mtgraph.NotApplicableError, match="needs the observations"):
        _ = mtgraph.Sample.from_covariance(np.eye(3), 10).data


def test_transformed_data_are_adjusted_for_the_same_covariates():
    frame = chain_frame(30, "abcd")
    cubed = mtgraph.read(frame, adjust_for="d").transformed(lambda values: values**3)
    frame[["a", "b", "c"]] **= 3
    assert cubed.partial_correlations == pytest.approx(
        oracles.partial_correlations(frame)[[0, 1, 3]]
    )
    assert cubed.degrees_of_freedom == 26
