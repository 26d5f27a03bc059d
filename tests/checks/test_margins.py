import numpy as np
import pandas as pd
import pytest
from cases import binomial_error, chain, chain_frame
from scipy import stats

import mtgraph
from mtgraph.checks import shape


@pytest.mark.parametrize("rows", [20, 100, 5000])
def test_skewness_and_kurtosis_p_values_are_scipys(rows):
    data = np.random.default_rng(0).gamma(2, size=(rows, 6)) + 1e4
    skewness, kurtosis = shape._skewness_and_kurtosis(data, data.std(axis=0))
    assert skewness == pytest.approx(stats.skew(data))
    assert kurtosis == pytest.approx(stats.kurtosis(data, fisher=False))
    assert shape._skewness_p(skewness, rows) == pytest.approx(
        stats.skewtest(data)[1], rel=1e-6, abs=0
    )
    heavy = kurtosis > 3
    expected = stats.kurtosistest(data, alternative="greater")[1]
    assert shape._kurtosis_p(kurtosis, rows)[heavy] == pytest.approx(
        expected[heavy], rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    "distort", [np.exp, lambda data: data / np.random.default_rng(0).gamma(1.5, size=(200, 1))]
)
def test_skewed_or_heavy_tailed_data_are_sent_to_a_test_that_bears_them(distort):
    (doubt, *_) = mtgraph.select(distort(chain(200, 6))).doubts
    assert doubt.kind in ("margins", "heavy-rows")
    assert {"test": "rank-elliptical"} in doubt.remedies


def test_one_outlier_is_noticed():
    frame = chain_frame(100, "abcd")
    frame.loc[7, "c"] = -1234
    assert "'c' (skewness -9.8" in mtgraph.select(frame).notices[0]


@pytest.mark.parametrize(
    ("rows", "variables", "slope"), [(8, 2, 0), (12, 300, 0), (30, 20, 1), (60, 1000, 0.5)]
)
def test_under_two_percent_of_gaussian_samples_get_the_notice(rows, variables, slope):
    trials, names = 600, ["x"] * variables
    samples = chain(rows * trials, variables, slope=slope).reshape(trials, rows, variables)
    alarms = [shape.describe_non_gaussian(x, x.std(axis=0), None, names) for x in samples]
    assert np.mean([alarm is not None for alarm in alarms]) < 0.02 + 2 * binomial_error(
        0.02, trials
    )


def test_group_differences_that_are_adjusted_for_raise_no_alarm():
    frame = chain_frame(120, "abcd")
    frame["site"] = pd.Categorical(np.arange(120) < 8)
    frame.loc[:7, "a"] += 30
    assert mtgraph.select(frame, exclude="site").notices
    assert mtgraph.select(frame, adjust_for="site").notices == ()
