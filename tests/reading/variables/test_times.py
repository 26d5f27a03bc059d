"""Times as people record them: a file that is in order stays in order, or is refused."""

import datetime
from itertools import cycle
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from cases import chain_frame

import mtgraph
from mtgraph.reading.options import Options
from mtgraph.reading.sources.files import read_file
from mtgraph.reading.variables.tidying import tidied
from mtgraph.reading.variables.times import times_of

MONTHS = pd.date_range("2001-01-01", periods=30, freq="MS")
DAYS = pd.date_range("2023-12-20", periods=30)
HOURS = pd.date_range("2024-03-08 20:00", periods=30, freq="h")
NIGHT = pd.date_range("2024-03-08 22:00", periods=30, freq="10min")


@pytest.fixture
def seconds(saved):
    """The times of a column `t`, counted from the first, and the notices."""

    def read(cells, path=None, options=(), **others):
        frame = chain_frame(len(cells), "ab").round(2).assign(**others, t=list(cells))
        settings = Options.checked({"time": "t", **dict(options)})
        content = read_file(path or saved(frame.to_csv(index=False)), settings)
        table, _ = tidied(content, settings)
        times, _ = times_of(table, table.names.index("t"), "t")
        return (times - times[0]).tolist(), " ".join(table.notices)

    return read


def since_first(moments):
    return (moments - moments[0]).total_seconds().tolist()


@pytest.mark.parametrize(
    ("moments", "style"),
    [
        *((MONTHS, style) for style in ("%m.%Y", "%m%Y", "%YM%m", "%Y-M%m", "%Ym%m")),
        *((DAYS, style) for style in ("%d%m%Y", "%m%d%Y")),
        *((HOURS, f"%Y-%m-%d %H:%M:%S {zone}") for zone in ("UTC", "GMT", "JST", "GMT+05:30")),
        (HOURS, "%Y/%m/%d %I:%M:%S %p GMT+1"),
        (HOURS, "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)"),
        (HOURS, "%d%b%Y:%H:%M:%S"),
        (HOURS, "%d/%b/%Y:%H:%M:%S -0700"),
        (HOURS, "%b %d, %Y %I:%M%p"),
        (HOURS, "%Y%m%d%H%M"),
    ],
)
def test_spellings_in_any_order_of_rows(moments, style, seconds):
    for rows in (moments, moments[np.arange(30) * 7 % 30]):
        assert seconds(rows.strftime(style))[0] == since_first(rows)


def test_statas_months_and_the_end_of_a_day(seconds):
    assert seconds([f"{day.year}m{day.month}" for day in MONTHS])[0] == since_first(MONTHS)
    hours = [f"2024-03-{8 + hour // 24:02} {hour % 24 + 1:02}:00" for hour in range(30)]
    assert seconds(hours)[0] == since_first(HOURS)


@pytest.mark.parametrize("style", ["%Z", "GMT%z"])
def test_a_zone_that_changes_with_the_season_is_applied(style, seconds):
    moments = pd.date_range("2024-10-27 00:00", periods=30, freq="15min", tz="Europe/Berlin")
    assert seconds(moments.strftime(f"%d.%m.%Y %H:%M {style}")) == (since_first(moments), "")


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm"])
def test_elapsed_times_in_a_workbook(style, seconds, tmp_path):
    hours = (np.arange(30) * 7 % 30 * 2).tolist()
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": style})
        sheet.write_row(0, 0, ["a", "b", "t"])
        for row, hour in enumerate(hours, 1):
            sheet.write_row(row, 0, [row % 7, row % 11])
            sheet.write_number(row, 2, hour / 24, shown)
    assert seconds(hours, tmp_path / "book.xlsx")[0] == [3600 * hour for hour in hours]


def test_elapsed_times_in_text(seconds):
    spans = pd.to_timedelta(np.arange(-3, 27) * 5, unit="h")
    for cells in (
        spans.astype(str),
        [str(datetime.timedelta(seconds=s)) for s in spans.total_seconds()],
    ):
        assert seconds(list(cells))[0] == since_first(spans)


@pytest.mark.parametrize("style", ["%H:%M", "%I:%M%p", "%I:%M:%S %p", "%H%M", "%H.%M"])
@pytest.mark.parametrize("direction", [1, -1])
def test_times_of_day_are_counted_on_past_midnight(style, direction, seconds):
    times, notices = seconds(NIGHT[::direction].strftime(style))
    assert times == since_first(NIGHT[::direction])
    assert "pass midnight" in notices


@pytest.mark.parametrize(
    ("start", "zone"), [("2024-10-27", "Europe/Berlin"), ("2023-11-05", "America/Chicago")]
)
@pytest.mark.parametrize("step", ["1h", "15min", "427s"])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_a_clock_change_repeats_is_counted_on(start, zone, step, direction, seconds):
    moments = pd.date_range(start, periods=40, freq=step, tz=zone)[::direction]
    times, notices = seconds(moments.strftime("%Y-%m-%d %H:%M:%S"))
    assert times == since_first(moments)
    assert "1 clock change" in notices


@pytest.mark.parametrize("layout", [np.tile, np.repeat])
def test_each_subject_has_its_own_midnight_and_clock_change(layout, seconds):
    autumn = pd.date_range("2024-10-27", periods=30, freq="20min", tz="Europe/Berlin")
    ids = (np.repeat if layout is np.tile else np.tile)(["p", "q"], 30)
    for moments, style in ((NIGHT, "%H:%M"), (autumn, "%Y-%m-%d %H:%M")):
        times, _ = seconds(layout(moments.strftime(style), 2), options={"subject": "id"}, id=ids)
        assert times == layout(since_first(moments), 2).tolist()


def test_times_of_day_beside_a_column_of_days(seconds):
    clocks, days = ["18:00", "09:00", "13:00"] * 8, np.repeat(np.arange(8) * 2, 3)
    times, notices = seconds(clocks, options={"time": ["day", "t"]}, day=days)
    assert (times, notices) == ([0, -9 * 3600, -5 * 3600] * 8, "")


def test_shuffled_times_of_one_day_are_sorted(seconds):
    moments = (NIGHT - pd.Timedelta(hours=12))[np.random.default_rng(0).permutation(30)]
    times, notices = seconds(moments.strftime("%H:%M"))
    assert times == since_first(moments)
    assert "taken as one day's" in notices


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([f"{hour}:{day:02}" for day in range(8) for hour in (9, 13, 18)], "go back at line 5"),
        (DAYS.strftime("%d%m%y"), "more than one way"),
        (MONTHS.strftime("%m.%y"), "more than one way"),
        (MONTHS.strftime("%d%m%Y"), "more than one way"),
        (sorted(MONTHS.strftime("%m.%Y")), "more than one way"),
        ([*NIGHT[:20], *(NIGHT[20:] - pd.Timedelta(minutes=55))], "as after a clock change"),
        ([*HOURS[:9].strftime("%Y-%m-%d %H:%M IST"), "2024-03-09 12:00 MSK"], "takes numbers"),
    ],
)
def test_what_cannot_be_told_is_refused_with_the_cause(cells, said, seconds):
    with pytest.raises(mtgraph.InputError, match=said):
        seconds(cells)


@pytest.mark.parametrize(
    "numbers",
    [
        np.arange(30) * 7 % 30,
        np.arange(30) * 7 % 30 / 100 + 1,
        np.arange(1, 13) + 0.2,
        [100 * day + beep for beep in (1, 2, 3) for day in range(1, 11)],
        np.arange(30)[::-1] * 70,
        DAYS.strftime("%y%m%d").astype(int),
    ],
)
def test_other_numbers_stay_numbers(numbers, seconds):
    times, notices = seconds(numbers)
    assert (times, notices) == (pytest.approx(np.subtract(list(numbers), numbers[0])), "")


def test_a_time_that_also_names_the_clusters(seconds):
    assert seconds([3, 1, 10] * 8, options={"cluster": "t"})[0] == [0, -2, 7] * 8


SPRING = pd.date_range("2024-01-20", periods=80)
WINTER = pd.date_range("2023-12-10", periods=45)


@pytest.mark.parametrize(
    "order", [np.arange, lambda n: np.arange(n)[::-1], lambda n: np.arange(n) * 7 % n]
)
@pytest.mark.parametrize(
    "cells",
    [
        *(days.strftime(style) for days in (SPRING, WINTER) for style in ("%d.%m", "%d%m")),
        *(WINTER.strftime(style) for style in ("%m.%d", "%m%d")),
        pd.bdate_range("2023-01-09", periods=60).strftime("%d.%m"),
        pd.date_range("2023-10-02", periods=30, freq="W").strftime("%d.%m"),
        [f"{day.day}.{day.month}" for day in SPRING],
        [f"{day.day}.{day.month}" for day in pd.date_range("2023-09-15", periods=60)],
    ],
)
def test_days_without_a_year_are_not_sorted_as_numbers(cells, order, seconds):
    with pytest.raises(mtgraph.InputError, match="without a year"):
        seconds(np.array(cells)[order(len(cells))])


def test_a_few_scattered_days_may_include_the_leap_day(seconds):
    with pytest.raises(mtgraph.InputError, match="more than one way"):
        seconds(["17.01", "29.02", "11.04", "30.06", "02.08", "19.11"])


@pytest.mark.parametrize("days", [3, 14, 28])
@pytest.mark.parametrize("style", ["{}.{}", "{}.0{}", "{}0{}"])
def test_shuffled_days_and_beeps_in_one_number_are_no_dates(days, style, seconds):
    cells = [style.format(day + 1, beep + 1) for day in range(days) for beep in range(6)]
    numbers = np.random.default_rng(0).permutation(cells).astype(float)
    assert seconds(numbers) == (pytest.approx(numbers - numbers[0]), "")


def test_no_day_is_parsed_without_a_year(seconds, monkeypatch):
    """Python 3.13 and 3.14 warn of that, and 3.15 refuses it."""
    styles, parse = [], pd.to_datetime
    monkeypatch.setattr(
        pd, "to_datetime", lambda *a, **k: styles.append(k["format"]) or parse(*a, **k)
    )
    seconds(np.arange(30) * 7 % 30 + 1)
    with_day = [style.lower() for style in styles if "%d" in style]
    assert with_day
    assert all("%y" in style for style in with_day)


def sorted_rows(times):
    """Where each row of a shuffled frame stood before, in the order that `time` gives them."""
    frame = chain_frame(len(times), "ab").assign(a=np.arange(len(times)), t=times)
    return mtgraph.read(frame.sample(frac=1, random_state=0), time="t").data[:, 0].tolist()


@pytest.mark.parametrize("unit", ["ms", "20ms", "us", "s", "min", "D", "M"])
def test_periods_of_any_length_are_kept_apart(unit):
    assert sorted_rows(pd.period_range("2024-03-08", periods=30, freq=unit)) == list(range(30))


@pytest.mark.parametrize("zones", [["Europe/Berlin"], ["Europe/Berlin", "Europe/London", "UTC"]])
def test_zoned_objects_keep_their_side_of_a_clock_change(zones):
    moments = pd.date_range("2024-10-26 22:00", periods=30, freq="15min", tz="UTC").to_pydatetime()
    local = [each.astimezone(ZoneInfo(zone)) for each, zone in zip(moments, cycle(zones))]
    assert sorted_rows(pd.Series(local, dtype=object)) == list(range(30))
    assert sorted_rows(pd.Series([*local, None], dtype=object)) == list(range(30))


@pytest.mark.parametrize("beeps", [[1, 2, 3, 4], ["09:00", "12:00", "15:00", "18:00"]])
def test_a_lag_crosses_neither_a_night_nor_a_period(beeps, run):
    # The second period starts on the day number with which the first ends.
    days = [(1, 1), (1, 2), (1, 3), (2, 3), (2, 4), (3, 1), (3, 2), (3, 3)]
    times = pd.DataFrame([(*day, beep) for day in days for beep in beeps], columns=["p", "d", "b"])
    frame = chain_frame(32, "xy").round(2).join(times)
    frame.sample(frac=1, random_state=0).to_csv("diary.csv", index=False)
    result = run("select diary.csv --time p --time d --time b --lags 1 --all-pairs --format json")
    assert result.json()["observations"] == 24
    now = frame.loc[frame["b"] != beeps[0], ["x", "y"]]
    past = np.c_[np.ones(24), frame.loc[now.index - 1, ["x", "y"]]]
    left = now.to_numpy() - past @ np.linalg.lstsq(past, now)[0]
    pairs = mtgraph.select("diary.csv", time=["p", "d", "b"], lags=1).pairs
    assert pairs["partial_correlation"].item() == pytest.approx(np.corrcoef(left.T)[0, 1])
    assert "--time period,d,b" in run("select diary.csv --time d,b").error()
    assert "up to three" in run("select diary.csv --time p,d,b,x").error()
