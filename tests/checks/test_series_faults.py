"""Faults that a remedy would only hide: filled-in cells, low rank, walks, long lags and waves."""

import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st

import mtgraph

NOISE = np.random.default_rng(0).standard_normal((500, 16))
MEASURED = (50 + 8 * chain_frame(500, "abcde")).round(2)
HOLES = np.random.default_rng(1).random(500) < 0.15


def kinds(result):
    return [doubt.kind for doubt in result.doubts]


@pytest.mark.parametrize(
    "filled",
    [
        MEASURED["b"].mask(HOLES, round(MEASURED["b"][~HOLES].mean(), 4)),
        MEASURED["b"].mask(HOLES, MEASURED["b"][~HOLES].median()),
        MEASURED["b"].mask(HOLES, 0),
        (MEASURED["b"] - 49).mask(MEASURED.index < 150, 0),
        (MEASURED["b"] // 8).pipe(lambda item: item.mask(HOLES, item[~HOLES].mean())),
    ],
)
def test_cells_that_were_filled_are_named_and_auto_does_not_hide_them(filled):
    table = MEASURED.assign(b=filled)
    selection = mtgraph.select(table, auto=True)
    assert (selection.test, kinds(selection)[0]) == ("neyman", "filled-in-cells")
    emptied = mtgraph.select(table, **selection.doubts[0].remedies[0])
    assert 500 - emptied.sample.observations == filled.value_counts()[filled[HOLES].mode()[0]]
    assert "filled-in-cells" not in kinds(mtgraph.select(table, keep_codes=True))


def test_real_floors_and_real_zeros_are_not_filled_in_cells():
    prices = (8 * np.exp(NOISE[:, :5].cumsum(axis=0) / 50)).round(2)
    for table in (MEASURED.clip(lower=46), np.diff(np.log(prices), axis=0), (MEASURED // 8)):
        assert "filled-in-cells" not in kinds(mtgraph.select(table))


@given(st.integers(0, 2**32), st.integers(8, 14), st.sampled_from([2, 4, 16]))
def test_leaving_columns_out_does_not_end_a_low_rank(seed, rank, decimals):
    basis = np.linalg.qr(np.random.default_rng(seed).standard_normal((16, rank)))[0]
    table = pd.DataFrame((NOISE @ basis @ basis.T).round(decimals)).add_prefix("roi")
    if decimals == 16:
        with pytest.raises(mtgraph.InputError, match=f"only {rank} dimensions"):
            mtgraph.select(table, auto=True)
    else:
        assert kinds(mtgraph.select(table, auto=True)) == ["low-rank"]
    assert kinds(mtgraph.select(table, columns=table.columns[:6], auto=True)) == ["low-rank"]


def test_totals_and_weighted_scores_are_only_redundant():
    items = pd.DataFrame(chain(300, 12)).add_prefix("q")
    table = items.assign(
        first=items.iloc[:, :6].mean(axis=1),
        total=items @ np.resize([1, -1, 1], 12),
        score=items @ np.linspace(0.3, 2, 12),
    )
    selection = mtgraph.select(table.round(3), auto=True)
    assert (selection.sample.variables, selection.doubts) == (12, ())


def test_a_near_combination_names_columns_that_do_explain_it():
    table = chain_frame(200, "abcdef")
    table["t"] = (table @ np.array([9, 9, 1, 1, 0, 0])).round(2)
    assert "of 'a', 'b', 'c' and 'd' (" in mtgraph.select(table).notices[0]


@pytest.mark.parametrize("settings", [{}, {"lags": 2}, {"detrend": True}, {"auto": True}])
def test_random_walks_stay_in_doubt_and_their_steps_do_not(settings):
    assert "random-walks" in kinds(mtgraph.temporal(NOISE[:300, :6].cumsum(axis=0), **settings))
    assert kinds(mtgraph.temporal(NOISE[:300, :6], **settings)) == []


def test_a_longer_lag_is_noticed_and_its_remedy_removes_the_false_arrow():
    series = NOISE[:, :4].copy()
    series[1:, 1] += 0.7 * series[:-1, 0]
    series[2:, 2] += 0.7 * series[:-2, 0]
    plain, mended = (mtgraph.temporal(series, auto=auto) for auto in (False, True))
    assert (kinds(plain), plain.adjacency[1, 2]) == (["too-few-lags"], True)
    assert (kinds(mended), np.argwhere(mended.adjacency).tolist()) == ([], [[0, 1]])


def test_waves_side_by_side_are_no_series_and_two_waves_need_clusters():
    wide = pd.DataFrame(chain(300, 4), columns=["x_t1", "y_t1", "x_t2", "y_t2"])
    assert kinds(mtgraph.temporal(wide, auto=True)) == ["rows-are-people"]
    long = pd.wide_to_long(wide.rename_axis("id").reset_index(), ["x", "y"], "id", "wave", "_t")
    with pytest.raises(mtgraph.NotApplicableError, match='cluster="id"'):
        mtgraph.temporal(long.reset_index(), subject="id", time="wave")
    assert kinds(mtgraph.temporal(long.reset_index(), cluster="id", time="wave")) == []


@pytest.mark.parametrize("filler", ["median", "zero", "group's mean"])
def test_filled_cells_show_among_rounded_ones_and_in_groups(filler):
    generator = np.random.default_rng(1)
    table = pd.DataFrame(10 * chain(500, 5) + 120).round().add_prefix("v")
    table["arm"] = generator.choice([*"abcd"], 500)
    assert not mtgraph.select(table).doubts
    holed = table["v2"].mask(generator.random(500) < 0.2)
    fillers = {
        "median": holed.median(),
        "zero": 0,
        "group's mean": holed.groupby(table["arm"]).transform("mean"),
    }
    table["v2"] = holed.fillna(fillers[filler])
    doubt = mtgraph.select(table).doubts[0]
    assert doubt.kind == "filled-in-cells"
    assert mtgraph.read(table, **doubt.remedies[0]).observations <= holed.count()
