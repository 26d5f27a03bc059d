"""Subjects, lags, times and gaps, against least squares on explicit dummies and shifted columns."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import by_pair, chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

import mtgraph


def p_value_of_a_and_b(frame, given):
    regressors = pd.concat([frame[["b", "c"]], given], axis=1).astype(float)
    rows = regressors.assign(a=frame["a"]).dropna().index
    return sm.OLS(frame["a"][rows], regressors.loc[rows]).fit().pvalues["b"]


def series(rows, seed=0, weights=(0.6,)):
    data = chain(rows, 3, seed)
    for row in range(len(weights), rows):
        data[row] += np.dot(weights, data[row - len(weights) : row][::-1])
    return pd.DataFrame(data, columns=list("abc"))


@given(
    st.integers(0, 2**32), st.sampled_from([int, "s{}".format, lambda k: 2**60 + k]), st.booleans()
)
def test_subjects_equal_least_squares_with_a_dummy_for_each(seed, label, adjusted):
    generator = np.random.default_rng(seed)
    people = generator.integers(12, size=50).tolist()
    frame = chain_frame(50, "abcz", seed).add(generator.normal(0, 5, 12)[people], axis=0)
    frame = frame.assign(id=list(map(label, people)), sex=np.array(people) % 2)
    roles = {"adjust_for" if adjusted else "exclude": ["z", "sex"]}
    selection = mtgraph.select(frame, subject="id", **roles)
    dummies = pd.get_dummies(people)
    expected = p_value_of_a_and_b(frame, dummies.assign(z=frame["z"]) if adjusted else dummies)
    assert by_pair(selection, "p_value")[0, 1] == pytest.approx(expected, rel=1e-7)
    assert "within-subject graph" in selection.guarantee


def test_a_variable_that_is_fixed_within_subjects_is_named():
    frame = chain_frame(60, "abc").assign(id=np.arange(60) // 3, age=np.arange(60) // 3 * 0.7 + 20)
    with pytest.raises(mtgraph.InputError, match=r"no variation in 'age'.*exclude=.age"):
        mtgraph.select(frame, subject="id")
    with pytest.raises(mtgraph.InputError, match="the means of 60 subjects need at least 63 rows"):
        mtgraph.select(chain_frame(60, "abc").assign(id=np.arange(60) * 7), subject="id")


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("layout", ["stacked", "interleaved", "shuffled"])
def test_lags_reach_neither_across_subjects_nor_across_a_dropped_row(lags, layout):
    frame = series(120).assign(id=np.repeat(["x", "y", "z"], 40), day=np.tile(np.arange(40), 3))
    frame.loc[[17, 79], "b"] = np.nan
    complete = frame[list("abc")].where(frame["b"].notna())
    past = [complete.groupby(frame["id"]).shift(k).add_suffix(str(k)) for k in range(1, lags + 1)]
    expected = p_value_of_a_and_b(frame, pd.concat([*past, pd.get_dummies(frame["id"])], axis=1))
    given, order = {
        "stacked": (frame, {"exclude": "day"}),
        "interleaved": (frame.sort_values("day", kind="stable"), {"exclude": "day"}),
        "shuffled": (frame.sample(frac=1, random_state=0), {"time": "day"}),
    }[layout]
    selection = mtgraph.select(given, subject="id", lags=lags, **order)
    assert by_pair(selection, "p_value")[0, 1] == pytest.approx(expected, rel=1e-8)
    assert selection.sample.observations == 118 - 4 * lags
    assert selection.guarantee.startswith("Approximate")
    assert f"given the past ({lags} lag" in selection.guarantee


@pytest.mark.parametrize("weights", [(0.6,), (0.3, 0.4), (0.2, 0, 0.5)])
def test_auto_is_the_order_that_statsmodels_picks_by_aic(weights):
    frame = series(600, weights=weights)
    assert mtgraph.read(frame, lags="auto").lags == VAR(frame).select_order(12).aic == len(weights)


def test_taken_and_transformed_samples_keep_each_rows_past():
    frame = series(80)
    sample = mtgraph.read(frame, lags=2)
    assert sample.take(np.arange(30, 78)).correlation == pytest.approx(
        mtgraph.read(frame[30:], lags=2).correlation
    )
    assert sample.transformed(np.arctan).correlation == pytest.approx(
        mtgraph.read(np.arctan(frame), lags=2).correlation
    )


def test_the_number_of_rows_that_lags_need_is_just_enough():
    with pytest.raises(mtgraph.NotApplicableError, match="2 lags need at least 12 rows"):
        mtgraph.select(series(11), lags=2)
    assert mtgraph.select(series(12), lags=2).sample.degrees_of_freedom == 1


def test_times_may_be_dates_but_may_not_repeat_and_should_be_even(run):
    frame = series(60).assign(when=pd.date_range("2020-01-31", periods=60, freq="ME"))
    frame[::-1].to_csv("months.csv", index=False)
    ordered = run("select months.csv --lags 1 --time when --all-pairs --format json").json()
    assert (ordered["lags"], len(ordered["notices"])) == (1, 1)
    assert "moved 60 of 60 rows" in ordered["notices"][0]
    expected = mtgraph.select(frame[list("abc")], lags=1).pairs["p_value"].tolist()
    assert [pair["p_value"] for pair in ordered["edges"]] == pytest.approx(expected)
    assert (
        "uneven: 1 of 57 steps"
        in mtgraph.select(frame.drop([7, 8]), lags=1, time="when").notices[0]
    )
    frame.loc[9, "when"] = frame.loc[3, "when"]
    with pytest.raises(mtgraph.InputError, match="row 4 and row 10 have the same 'when'"):
        mtgraph.select(frame, lags=1, time="when")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": -1}, "whole number"),
        ({"lags": "many"}, "or auto"),
        ({"subject": "d"}, "no column 'd'"),
        ({"subject": "a", "adjust_for": "a"}, "both subject= and adjust_for="),
        ({"lags": 1, "covariance": True, "observations": 50}, "no rows for lags="),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.select(series(40), **options)


def test_gaps_are_blamed_for_what_they_cause():
    frame = chain_frame(60, "abc")
    with pytest.raises(mtgraph.InputError, match=r"no complete row.*missing=.impute"):
        mtgraph.select(frame.mask(np.arange(60)[:, None] % 3 == np.arange(3)))
    smokes = np.arange(60) % 2
    with pytest.raises(
        mtgraph.InputError, match="'smokes' became constant when the rows without 'c'"
    ):
        mtgraph.select(frame.assign(smokes=smokes, c=frame["c"].where(smokes == 1)))
    for lost, advised in ((1, False), (15, True)):
        notice = mtgraph.read(frame.assign(a=frame["a"][lost:])).notices[0]
        assert ('missing="impute"' in notice) is advised
