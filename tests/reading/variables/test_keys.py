from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest
from cases import chain_frame
from hypothesis import given
from hypothesis import strategies as st

import mtgraph
from mtgraph.reading.options import Options
from mtgraph.reading.sources.files import read_file
from mtgraph.reading.sources.frames import read_object
from mtgraph.reading.variables.columns import levels_of
from mtgraph.reading.variables.tidying import tidied
from mtgraph.reading.variables.times import times_of

DAYS = pd.to_datetime(["2021-12-31", "2022-01-13", "2022-02-03"] * 4)
QUARTERS = pd.to_datetime(["1959-10-01", "2020-01-01", "2020-07-01"] * 4)


def column(source, by=None, **given):
    options = replace(Options.checked(given), by=by)
    table, _ = tidied(
        (read_file if isinstance(source, Path) else read_object)(source, options), options
    )
    return table, table.names.index("key")


def labels(source, **options):
    levels = levels_of(*column(source, **options))
    assert levels.size == len(set(levels.codes.tolist()) - {-1})
    return [levels.label(code) if code >= 0 else None for code in levels.codes.tolist()]


def dates(source):
    seconds, are_dates = times_of(*column(source, time="key"), "key")
    assert are_dates
    return pd.to_datetime(seconds, unit="s").tolist()


def with_key(values):
    return chain_frame(len(values), "ab").round(2).assign(key=values)


@pytest.mark.parametrize(
    "ids",
    [
        ["1.1", "1.10", "1.100"],
        ["001", "01", "1"],
        ["1E5", "100000", "1e5"],
        ["TRUE", "FALSE", "TRUE"],
        ["1 - Placebo", "2 - Drug", "3,4"],
        [str(2**60 + i) for i in range(3)],
        ["M", "AB", "SD"],
    ],
)
@pytest.mark.parametrize("role", ["subject", "by"])
def test_ids_stay_as_they_were_written(ids, role, grid, saved):
    ids = [*ids[:2] * 6, ids[2]]
    frame = with_key(ids)
    for source in (frame, frame.astype({"key": "category"}), frame.set_index("key")):
        assert labels(source, **{role: "key"}) == ids
    assert labels(grid([list(frame), *frame.to_numpy().tolist()]), **{role: "key"}) == ids
    turned = frame.rename(index="s{}".format).T
    for source in (turned, saved(turned.to_csv())):
        assert labels(source, transpose=True, **{role: "key"}) == ids


@given(
    st.lists(st.text("01.E-", min_size=1, max_size=4).map("1{}1".format), min_size=8, max_size=20)
)
def test_ids_have_no_say_in_the_decimal_mark(saved, ids):
    frame = with_key(ids)
    path = saved(frame.to_csv(index=False, sep=";", decimal=","))
    assert labels(path, subject="key") == ids
    assert np.array_equal(column(path, subject="key")[0].values[:, :2], frame[["a", "b"]])


def test_long_integers_keep_every_digit(tmp_path):
    ids = [2**60, 2**60 + 1, None] * 4
    table = pa.table({"a": range(12), "b": np.arange(12) ** 2, "key": ids})
    pyarrow.parquet.write_table(table, tmp_path / "ids")
    rows = [["a", "b", "key"], *map(list, zip(*table.to_pydict().values(), strict=True))]
    for source in (table, tmp_path / "ids", with_key(pd.array(ids, "Int64")), rows):
        assert labels(source, subject="key") == [each and str(each) for each in ids]


def test_ids_that_have_lost_digits_are_refused(saved, workbook):
    for source in (
        with_key([2.0**60, 1.0] * 6),
        with_key(np.float32([2**24, 1] * 6)),
        workbook([["a", "b", "key"], *([i, i * i, 1e16] for i in range(9))]),
        saved(with_key(["1.23457E+17", "7"] * 6).to_csv(index=False)),
    ):
        with pytest.raises(mtgraph.InputError, match="as text"):
            labels(source, subject="key")


def test_a_whole_number_has_one_label_in_every_source(saved, workbook):
    frame = with_key([7.0, 8.0, np.nan] * 4)
    whole = frame.astype({"key": "Int64"})
    rows = [list(frame), *frame.fillna({"key": 0}).to_numpy().tolist()]
    files = (saved(frame.to_csv(index=False)), saved(whole.to_csv(index=False), "whole.csv"))
    for source in (frame, whole, frame.astype(object), *files, workbook(rows)):
        assert labels(source, by="key", na="key=0") == ["7", "8", None] * 4


def test_groups_have_their_labels(tmp_path, workbook):
    truths = with_key([True, False] * 6)
    for source in (truths, workbook([list(truths), *truths.to_numpy().tolist()])):
        assert labels(source, by="key") == ["True", "False"] * 6
    meanings = {"key": {1: "Drug", 2: "Other", 3: "Other", 99: "Refused"}}
    path = tmp_path / "groups.sav"
    pyreadstat.write_sav(with_key([1, 2, 3, 99] * 3), str(path), variable_value_labels=meanings)
    assert labels(path, by="key")[:4] == ["Drug", "Other (2)", "Other (3)", "Refused"]
    ordered = pd.Categorical(["low", "high"] * 6, ["low", "high", "unused"], ordered=True)
    assert labels(with_key(ordered), by="key") == ["low", "high"] * 6


def test_ids_that_may_be_one_get_a_notice(saved):
    table, _ = column(saved(with_key(["7", "07"] * 6).to_csv(index=False)), subject="key")
    assert "'7' and '07' were kept apart" in table.notices[0]


@pytest.mark.parametrize(
    "style",
    [
        *(
            "%Y-%m-%d",
            "%Y-%m-%dT%H:%M:%SZ",
            "%Y/%m/%d",
            "%Y%m%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
        ),
        *("%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%a, %d %b %Y", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M"),
        "%d/%m/%Y %H:%M:%S.%f",
    ],
)
def test_dates_in_text(style, saved):
    assert dates(saved(with_key(DAYS.strftime(style)).to_csv(index=False))) == DAYS.tolist()


def test_quarters_and_months_in_text():
    for texts in (QUARTERS.to_period("Q").astype(str), QUARTERS.strftime("%b %Y")):
        assert dates(with_key(texts)) == QUARTERS.tolist()


def test_dates_in_frames_and_workbooks(tmp_path):
    frame = with_key(DAYS)
    frame.to_excel(tmp_path / "days.xlsx", index=False)
    frame.set_index("key").to_parquet(tmp_path / "days.parquet")
    for source in (
        *(frame, frame.set_index("key"), with_key(DAYS.date), with_key(DAYS.to_period("D"))),
        with_key(DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo")),
        frame.convert_dtypes(dtype_backend="pyarrow"),
        frame.astype({"key": "category"}),
        *tmp_path.iterdir(),
    ):
        assert dates(source) == DAYS.tolist()
    assert dates(with_key(QUARTERS.to_period("Q"))) == QUARTERS.tolist()


@pytest.mark.parametrize(
    "write", [pyreadstat.write_sav, pyreadstat.write_dta, pyreadstat.write_xport]
)
def test_dates_in_statistics_files(write, tmp_path):
    for values in (DAYS, [date(day.year, day.month, day.day) for day in DAYS]):
        write(with_key(values), str(tmp_path / "days"))
        assert dates(tmp_path / "days") == DAYS.tolist()


@pytest.mark.parametrize("style", ["tc", "td", "tw", "tm", "tq", "th", "ty"])
def test_statas_calendars(style, tmp_path, same):
    days = (
        pd.to_datetime(["1959-01-01", "2020-01-01"] * 6)
        if style in ("tw", "th", "ty")
        else QUARTERS
    )
    frame, path = with_key(days), tmp_path / "days.dta"
    frame.to_stata(path, write_index=False, convert_dates={"key": style})
    assert dates(path) == days.tolist()
    assert "Left out 'key' (text or dates)" in same(path, frame[["a", "b"]])


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2024", "03/04/2024"], "'01/02/2024', can be read in more than one way"),
        (["31/12/60", "31/12/75"], "more than one way"),
        (["31/01/2024", "01/31/2024"], "takes numbers, or dates"),
        (["2024-01-31", "today"], "'today' stands in row 2"),
        (["2024-01-31", "17"], "takes numbers, or dates"),
    ],
)
def test_doubtful_dates_are_refused(texts, message):
    with pytest.raises(mtgraph.InputError, match=message):
        dates(with_key(texts * 6))


def test_numbers_are_times_as_they_stand():
    times, are_dates = times_of(*column(with_key([2001, 2003, 2002] * 4), time="key"), "key")
    assert (times[:3].tolist(), are_dates) == ([2001, 2003, 2002], False)
