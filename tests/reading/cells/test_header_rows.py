import numpy as np
import pandas as pd
import pytest
from cases import chain_frame
from hypothesis import given
from hypothesis import strategies as st

import mtgraph

PRE_POST = "Pre sbp,Pre dbp,Post sbp,Post dbp"
YEARS = "GDP 2019,GDP 2020,Debt 2019,Debt 2020"
PLAIN = "pH,temp,depth,oxygen"
QUESTIONS = "Who are you?,How sour\nis it?,How warm is it?,How deep is it?,How much air?"
IMPORT_IDS = ",".join(f'{{"ImportId":"QID{i}"}}' for i in range(5))
HEADERS = {
    "spanning": (["id,Pre,,Post,", ",sbp,dbp,sbp,dbp"], PRE_POST),
    "spanning, label below": ([",Pre,,Post,", "id,sbp,dbp,sbp,dbp"], PRE_POST),
    "repeated": (["id,Pre,Pre,Post,Post", "id,sbp,dbp,sbp,dbp"], PRE_POST),
    "under a title": (["Table 1,,,,", "id,Pre,,Post,", ",sbp,dbp,sbp,dbp"], PRE_POST),
    "with units": (["id,Pre,,Post,", ",sbp,dbp,sbp,dbp", ",mmHg,mmHg,mmHg,mmHg"], PRE_POST),
    "with an index": (["When,Pre,Pre,Post,Post", "What,sbp,dbp,sbp,dbp", "id,,,,"], PRE_POST),
    "one ticker": (["Price,a,b,c,d", "Ticker,X1,X1,X1,X1", "id,,,,"], "a X1,b X1,c X1,d X1"),
    "one group": (["id,age,bp,,mass", ",,high,low,"], "age,bp high,bp low,mass"),
    "years below": (["id,GDP,,Debt,", ",2019,2020,2019,2020"], YEARS),
    "years below, repeated": (["id,GDP,GDP,Debt,Debt", "year,2019,2020,2019,2020"], YEARS),
    "years after a gap": (["id,GDP,,Debt,", ",,,,", ",2019,2020,2019,2020"], YEARS),
    "years above": ([",2019,,2020,", "id,a,b,a,b"], "2019 a,2019 b,2020 a,2020 b"),
    "years above, repeated": (
        [",2019,2019,2020,2020", "id,a,b,a,b"],
        "2019 a,2019 b,2020 a,2020 b",
    ),
    "numbers on both": ([",2019,2019,2020,2020", ",1,2,1,2"], "2019 1,2019 2,2020 1,2020 2"),
    "three levels": (["id,L,,,R", ",a,,b,a", ",x,y,x,x"], "L a x,L a y,L b x,R a x"),
    "units": ([f"id,{PLAIN}", ",,°C,m,mg/L"], PLAIN),
    "a single unit": ([f"id,{PLAIN}", ",,,m,"], PLAIN),
    "units in brackets": ([f"id,{PLAIN}", "(name),(-),(K),(fathoms),(ppm)"], PLAIN),
    "unknown units": ([f"id,{PLAIN}", ",,Réaumur,fathoms,fathoms"], PLAIN),
    "units by their heading": ([f"id,{PLAIN}", "Unit,acidity,Réaumur,fathoms,gills"], PLAIN),
    "types": ([f"id,{PLAIN}", "text,numeric,numeric,numeric,numeric"], PLAIN),
    "a logger's": ([f"id,{PLAIN}", "TS,,Deg C,meters,mg/L", ",Smp,Avg,Avg,Smp"], PLAIN),
    "units that tell apart": (["id,w,w,h,h", ",kg,lb,cm,in"], "w kg,w lb,h cm,h in"),
    "questions": ([f"id,{PLAIN}", QUESTIONS], PLAIN),
    "one question": ([f"id,{PLAIN}", "Who?" + ",How much is it?" * 4], PLAIN),
    "questions above": ([QUESTIONS, f"id,{PLAIN}"], PLAIN),
    "import ids": ([f"id,{PLAIN}", "Name,Sour,Warm,Deep,Air", IMPORT_IDS], PLAIN),
    "groups that are not needed": ([",Water,,Site,", f"id,{PLAIN}"], PLAIN),
}


def table(header, frame):
    lines = [[int(c) if c.isdigit() else c for c in line.split(",")] for line in header]
    return [*lines, *([f"s{i}", *row] for i, row in enumerate(frame.to_numpy().tolist()))]


@pytest.mark.parametrize("form", HEADERS)
def test_a_header_of_several_rows_is_read_with_a_notice(form, clean, grid, same):
    header, names = HEADERS[form]
    notices = same(grid(table(header, clean)), names=names.split(","))
    assert "Joined lines" in notices or "Skipped" in notices


@pytest.mark.parametrize(
    "form", ["spanning", "with units", "with an index", "years below", "units"]
)
def test_the_true_count_of_header_rows_changes_nothing(form, clean, grid, same):
    header, names = HEADERS[form]
    same(
        grid(table(["Table 1,,,,", *header], clean)),
        names=names.split(","),
        header_rows=len(header),
    )


def test_an_index_of_numbers_has_its_name(clean, grid, same):
    header, names = HEADERS["with an index"]
    rows = [*table([*header[:2], "Date,,,,"], clean[:0]), *clean.reset_index().to_numpy().tolist()]
    assert "Left out 'Date'" in same(grid(rows), names=names.split(","))


def test_an_observation_without_values_does_not_name_the_index(clean, grid, same):
    rows = table(["Exported,by Ann,,,", "id,a,b,c,d", "s,,,,"], clean)
    assert "Dropped 1 of 26 rows" in same(grid(rows))


def test_merged_cells_say_where_a_group_ends(clean, workbook, same):
    rows = table(["id,Pre,,Post,", ",sbp,dbp,sbp,age"], clean)
    names = ["Pre sbp", "Pre dbp", "Post sbp", "age"]
    same(workbook(rows, merged=["A1:A2", "B1:C1"]), names=names)


def test_a_group_ends_after_the_members_that_the_others_have(clean, grid, same):
    clean["e"] = clean["a"] ** 2
    rows = table(["id,Pre,,Post,,", ",sbp,dbp,sbp,dbp,age"], clean.round(2))
    same(grid(rows), clean.round(2), names=[*PRE_POST.split(","), "age"])


def test_two_rows_that_could_each_be_the_names_are_asked_about(clean, grid, same, refusal):
    path = grid(table(["id,a,b,c,d", "who,w,x,y,z"], clean))
    assert "Lines 1 and 2 both look like a header" in refusal(path)
    same(path, header=True)
    same(path, names="wxyz", skip_rows=1)
    same(path, names=["a w", "b x", "c y", "d z"], header_rows=2)
    assert "Line 2, column 'a': 'w' is not a number" in refusal(path, header_rows=1)


def test_numbers_that_could_be_names_or_data_are_asked_about(ratings, grid, refusal):
    path = grid(table(["id,A,,B,", "s,1,2,1,2"], ratings.assign(q4=ratings["q1"] ** 2)))
    assert "header_rows=1 if it is data, or header_rows=2" in refusal(path)
    assert mtgraph.read(path, header_rows=1).observations == 41
    assert mtgraph.read(path, header_rows=2).names == ("A 1", "A 2", "B 1", "B 2")


def test_years_under_complete_names_are_never_an_observation(clean, grid, refusal):
    path = grid(table(["id,a,b,c,d", ",2019,2019,2020,2020"], clean))
    assert "header_rows=2" in refusal(path)


def test_replicates_under_spanning_names_are_data(clean, grid, same):
    rows = [["Control", "", "Drug", ""], *clean.to_numpy().tolist()]
    same(grid(rows), names=["Control", "column 2", "Drug", "column 4"])


def test_a_first_observation_of_bad_cells_is_no_row_of_units(clean, grid, refusal):
    assert "Line 2, column 'a': 'lost'" in refusal(grid(table(["id,a,b,c,d", "s,lost,,,"], clean)))


def test_no_header_rows_means_no_header(clean, saved, same, refusal):
    path = saved(clean.to_csv(index=False, header=False))
    assert same(path, names=["V1", "V2", "V3", "V4"], header_rows=0) == ""
    assert "contradicts header=False" in refusal(path, header_rows=2, header=False)


@given(
    st.lists(st.integers(2, 3), min_size=2, max_size=3),
    st.sampled_from([["x", "y", "z"], [2001, 2002, 2003], [1, 2, 3]]),
    st.sampled_from([None, "id"]),
    st.sampled_from(["csv", "xlsx"]),
)
def test_what_pandas_writes_for_levels_of_columns_reads_back(
    tmp_path, same, sizes, members, index, kind
):
    levels = [
        (f"g{group}", member) for group, size in enumerate(sizes) for member in members[:size]
    ]
    frame = chain_frame(30, range(len(levels)), sum(sizes)).round(3)
    frame = frame.set_axis(pd.MultiIndex.from_tuples(levels), axis=1).rename_axis(index)
    path = tmp_path / f"levels.{kind}"
    frame.to_csv(path) if kind == "csv" else frame.to_excel(path)
    names = [f"{group} {member}" for group, member in levels]
    same(path, frame, names)
    assert np.array_equal(mtgraph.read(frame, columns=levels[:2]).data, frame[levels[:2]])
