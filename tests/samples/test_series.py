import numpy as np
import oracles
import pandas as pd
import pytest
from cases import binomial_error, chain, chain_frame
from scipy import fft, signal

import mtgraph


def residual_partials(values, given):
    given = np.column_stack([np.ones(len(values)), given])
    return oracles.partial_correlations(values - given @ np.linalg.lstsq(given, values)[0])


def band_passed(rows, variables, seed=0):
    return signal.filtfilt(
        *signal.butter(2, [0.02, 0.2], "band", fs=1), chain(rows, variables, seed), axis=0
    )


def test_detrending_is_least_squares_on_each_series_own_polynomial():
    time = np.tile(np.arange(70) / 70, 3)
    frame = chain_frame(210, "abc").assign(id=np.arange(210) // 70, z=chain(210, 1, seed=1))
    frame["a"] += 4 * time**2 * (frame["id"] - 1)
    terms = [(frame["id"] == one) * time**power for one in range(3) for power in range(4)]
    sample = mtgraph.read(frame, subject="id", detrend=True, adjust_for="z")
    expected = residual_partials(
        frame[list("abc")].to_numpy(), np.column_stack([*terms, frame["z"]])
    )
    assert sample.partial_correlations == pytest.approx(expected)
    assert sample.size.covariates == 12


@pytest.mark.parametrize("test", ["normal-scores", "additive"])
def test_tests_on_ranks_take_the_ranks_before_the_trend_is_removed(test):
    """Afterwards, ties would be ranked by their fitted trends, which relates any two columns."""
    data = np.random.default_rng(0).random((400, 8)) < 0.2
    sample = mtgraph.read(data, detrend=True)
    assert np.array_equal(sample.recorded, data)
    found = mtgraph.select(sample, test).pairs.sort_values(["source", "target"])
    assert found["partial_correlation"].to_numpy() == pytest.approx(sample.partial_correlations)


@pytest.mark.parametrize("shape", [np.linspace(-1.2, 1.2, 500), np.sin(np.arange(500) / 1.9)])
@pytest.mark.parametrize("lags", [0, "auto"])
def test_shared_trends_and_seasons_are_noticed_and_removed(shape, lags):
    data = chain(500, 8, slope=0) + np.outer(shape, np.arange(8) < 3)
    assert mtgraph.select(data, lags=lags).doubts[0].remedies == ({"detrend": True},)
    mended = mtgraph.select(data, lags=lags, detrend=True)
    assert (len(mended.edges), mended.doubts) == (0, ())
    assert mended.guarantee.startswith("Approximate")


def test_lags_adjust_for_the_past_of_numeric_covariates():
    frame = chain_frame(80, "abcz").assign(site=np.resize(["x", "y", "y"], 80))
    values = frame[list("abcz")].to_numpy()
    given = np.column_stack([values[1:, 3], frame["site"][1:] == "y", values[:-1]])
    sample = mtgraph.read(frame, adjust_for=["z", "site"], lags=1)
    assert sample.partial_correlations == pytest.approx(residual_partials(values[1:, :3], given))
    assert (sample.size.covariates, sample.covariates) == (6, ("z", "site"))


def test_the_rows_of_a_band_are_the_cosine_transform_up_to_a_factor_each():
    data = band_passed(200, 4)
    sample = mtgraph.read(np.c_[data], band=(0.01, 0.08), step=2.5)
    factors = sample.recorded / fft.dct(data, norm="ortho", axis=0)[10:81]
    assert factors == pytest.approx(np.broadcast_to(factors[:, :1], factors.shape))
    assert sample.is_filtered


def test_a_band_treats_covariates_and_subjects_alike():
    frame = pd.DataFrame(band_passed(400, 4)).assign(id=np.arange(400) // 100)
    noisy = frame.copy()
    noisy[[0, 1]] += 1e-4 * frame[[3]].to_numpy() + frame[["id"]].to_numpy()
    plain, moved = (
        mtgraph.read(each, band=(0.02, 0.2), subject="id", adjust_for=3) for each in (frame, noisy)
    )
    assert moved.partial_correlations == pytest.approx(plain.partial_correlations, abs=1e-5)
    assert plain.size == mtgraph.Size(3, 4 * 37, 4)


def test_the_suggested_band_restores_the_level():
    false = np.zeros(2)
    (doubt, *_) = mtgraph.select(band_passed(300, 6)).doubts
    for seed in range(200):
        data = band_passed(300, 6, seed)
        selections = mtgraph.select(data), mtgraph.select(data, **doubt.remedies[0])
        false += [np.triu(each.adjacency, 2).any() for each in selections]
    assert false[1] / 200 < 0.05 + 3 * binomial_error(0.05, 200) < false[0] / 200


def test_with_a_step_alone_the_suggested_band_is_in_its_units():
    data = band_passed(600, 8)
    plain, timed = (
        mtgraph.select(data, auto=True, **given) for given in ({"row_order": "time"}, {"step": 2})
    )
    halved = np.divide(plain.settings["band"], 2)
    assert timed.settings["band"] == pytest.approx(halved, abs=0.002)
    assert "finds no gaps" in mtgraph.read(data, step=2, lags=1).notices[0]


def test_a_band_beyond_the_filters_and_bursts_stay_in_doubt():
    data = band_passed(600, 8)
    assert mtgraph.select(data, band=(0.02, 0.2)).doubts == ()
    assert mtgraph.select(data, "sandwich", band=(0.02, 0.45)).doubts[0].kind == "wide-band"
    data[200:215] *= 4
    assert mtgraph.select(data, "sandwich", band=(0.02, 0.2)).doubts[0].kind == "bursts"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"band": (0.1, 0.12)}, "takes about 2[0-9][0-9] rows"),
        ({"band": (0.01, 0.8)}, "give the seconds as step="),
        ({"band": (0.2, 0.1)}, "lowest and highest frequency"),
        ({"band": (0.1, 0.2), "lags": 1}, "two ways"),
        ({"band": (0.1, 0.2), "step": "soon"}, "a duration such as"),
    ],
)
def test_a_band_that_cannot_work_is_refused(settings, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.read(chain(100, 8), **settings)


@pytest.fixture
def diary():
    """Six prompts a day, of which every seventh was missed and has no row."""
    frame = chain_frame(180, "abc").assign(day=np.arange(180) // 6, beep=np.arange(180) % 6)
    return frame[np.arange(180) % 7 > 0]


def following(diary):
    rows = diary.index[(diary["beep"] > 0) & np.isin(diary.index - 1, diary.index)]
    values = diary[list("abc")]
    return residual_partials(values.loc[rows].to_numpy(), values.loc[rows - 1])


def test_no_lag_crosses_a_night_or_a_missed_prompt(diary):
    sample = mtgraph.read(diary.sample(frac=1, random_state=0), time=["day", "beep"], lags=1)
    assert sample.partial_correlations == pytest.approx(following(diary))
    assert any("moved" in notice for notice in sample.notices)
    assert not any("moved" in each for each in mtgraph.read(diary, time="day,beep", lags=1).notices)


def test_a_step_finds_the_gaps_in_one_column_of_times(diary):
    hours = (
        24 * diary["day"] + 2 * diary["beep"] + np.random.default_rng(0).uniform(0, 0.4, len(diary))
    )
    frame = diary[list("abc")].assign(sent=pd.Timestamp("2024-03-01") + pd.to_timedelta(hours, "h"))
    sample = mtgraph.read(frame, time="sent", step="2h", lags=1)
    assert sample.partial_correlations == pytest.approx(following(diary))
    with pytest.raises(mtgraph.InputError, match="A plain number counts seconds"):
        mtgraph.read(frame, time="sent", step=2, lags=1)


def test_a_covariate_that_is_constant_is_dropped_with_a_notice():
    frame = chain_frame(40, "abcz").assign(first=np.arange(40) == 0)
    frame.loc[0, "z"] = np.nan
    sample = mtgraph.read(frame, adjust_for=["z", "first"])
    assert sample.covariates == ("z",)
    assert "Did not adjust for 'first'" in sample.notices[-1]


def test_a_category_with_thousands_of_levels_is_pointed_to_subjects(monkeypatch):
    monkeypatch.setattr("mtgraph.support.memory.available_bytes", lambda: 3 * 10**9)
    frame = chain_frame(20_000, "abc").assign(site=np.arange(20_000) % 3000)
    with pytest.raises(mtgraph.InputError, match='subject="site"'):
        mtgraph.read(frame, adjust_for="site", categorical="site")
