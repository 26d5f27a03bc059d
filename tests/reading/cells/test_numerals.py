import re

import numpy as np
import pandas as pd
import pytest

import mtgraph
from mtgraph.reading.cells import grid
from mtgraph.reading.sources import encoding


def test_percentages_must_not_be_mixed_with_plain_numbers(saved, refusal):
    content = "a,b\n12%,1.5\n0,2.5\n15%,0.5\n18%,4.5\n"
    assert mtgraph.read(saved(content)).data[:, 0].tolist() == [0.12, 0, 0.15, 0.18]
    assert "all or none" in refusal(saved(content.replace("15%", "15")))


@pytest.mark.parametrize("signs", [("%", ""), ("", "%")])
@pytest.mark.parametrize("block_bytes", [2**24, 2000])
def test_a_change_to_percentages_is_seen_wherever_the_file_is_cut(
    signs, block_bytes, saved, refusal, monkeypatch
):
    monkeypatch.setattr(grid, "_PIECE_CELLS", 2)
    monkeypatch.setattr(encoding, "BLOCK_BYTES", block_bytes)

    def table(early, late):
        rows = (f"{1 + i % 7}{early if i < 300 else late},{i % 11}.5\n" for i in range(600))
        return saved("a,b\n0,4.5\n" + "".join(rows))

    assert "all or none" in refusal(table(*signs))
    assert mtgraph.read(table("%", "%")).data[:3, 0].tolist() == [0, 0.01, 0.02]


def test_percentages_are_judged_by_variable_in_any_source(saved, refusal):
    frame = pd.DataFrame({"a": ["12%", "15%", "18%", "7%", "9%"], "b": [1.5, 2, 0.3, 4, 1]})
    frame = frame.astype(object).rename(index="s{}".format)

    def sources():
        yield frame, {}
        yield frame.T, {"transpose": True}
        yield saved(frame.T.to_csv()), {"transpose": True}
        yield [list(frame), *frame.to_numpy().tolist()], {}

    for source, options in sources():
        assert mtgraph.read(source, **options).data[:, 0].tolist() == [0.12, 0.15, 0.18, 0.07, 0.09]
    frame.iloc[1, 0] = 15.0
    for source, options in sources():
        assert re.search("'12%'.*all or none", refusal(source, **options))
    frame.iloc[1, 0] = -999.0
    for source, options in sources():
        assert mtgraph.read(source, na=-999, **options).observations == 4


def test_a_missing_code_with_a_comma_is_asked_about_among_decimal_commas(saved, refusal):
    path = saved("a;b\n1,2;3,4\n2,5;1,1\n-99,9;4,8\n9;2,2\n4,4;3,9\n")
    assert "one code or two" in refusal(path, na="-99,9")
    assert mtgraph.read(path, na="-99.9").data[:, 0].tolist() == [1.2, 2.5, 9, 4.4]


def test_a_mark_that_could_be_either_is_asked_about(saved, refusal):
    path = saved("a;b\n1,250;3\n980;4\n2,100;9\n12;7\n")
    assert 'decimal="point" or decimal="comma"' in refusal(path)
    assert mtgraph.read(path, decimal="point").data[0, 0] == 1250
    assert mtgraph.read(path, decimal="comma").data[0, 0] == 1.25


@pytest.mark.parametrize("code", ["NA", "N/A", "NaN", "null", ".", "#N/A", "", " na "])
@pytest.mark.parametrize("place", [(0, 0), (20, 3)])
def test_missing_codes(code, place, clean, saved, same):
    clean.iloc[place] = np.nan
    path = saved(clean.to_csv(index=False, na_rep=code))
    assert "Dropped 1 of 25 rows" in same(path, clean.dropna())


@pytest.mark.parametrize(("cell", "code"), [("-999", -999), ("-999.00", "-999"), ("n.d.", "n.d.")])
def test_declared_missing_codes(cell, code, clean, saved, same):
    clean.iloc[3, 1] = np.nan
    path = saved(clean.to_csv(index=False, na_rep=cell))
    assert "1 in 'b'" in same(path, clean.dropna(), na=code)


@pytest.mark.parametrize("cell", ["12..5", "<0.01", "1.2.3", "high", "#DIV/0!", "0x10", "1_000"])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 2), (11, 0), (24, 3)])
def test_a_bad_cell_is_an_error_with_line_column_and_cell(cell, row, column, clean, saved, refusal):
    clean.iloc[row, column] = np.nan
    message = refusal(saved(clean.to_csv(index=False, na_rep=cell)))
    assert f"Line {row + 2}, column '{clean.columns[column]}': '{cell}'" in message
