import numpy as np
import pytest

import mtgraph
from mtgraph.reading.sources import encoding

LISTS = [["3,4", "1", "2,4", "4"], ["1,2,4", "3", "4,1"], ["1;2", "3", "2;3"], ["1,2", "2,11"]]


@pytest.mark.parametrize("cells", LISTS)
@pytest.mark.parametrize("scale", [1, 0.5])
def test_lists_of_choices_are_left_out_of_any_source(cells, scale, ratings, grid, same):
    survey = (ratings * scale).assign(devices=np.resize(cells, 40))
    for source in (survey, grid([list(survey), *survey.to_numpy().tolist()])):
        assert "'devices' (lists of choices)" in same(source, ratings * scale)


@pytest.mark.parametrize(
    "cells",
    [["3,4", "2,2"], ["3,4", "0,5"], ["3,4", "-1,2"], ["1,5", "2,5", "3"], ["21,5", "22,3"]],
)
def test_a_sign_of_decimals_in_one_column_settles_the_others(cells, ratings, saved, same):
    written = ratings.assign(
        x=np.resize(cells, 40), y=np.resize(["1,2", "3,4", "2", "1,3", "4"], 40)
    )
    expected = written.map(lambda cell: float(str(cell).replace(",", ".")))
    same(saved(written.to_csv(index=False)), expected)
    same(written, expected)


def test_a_sign_of_decimals_counts_however_late_it_comes(saved, monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 2000)
    monkeypatch.setattr("mtgraph.reading.cells.grid._PIECE_CELLS", 20)
    rows = "".join(f'{i % 7},"1,{2 + i % 3}"\n' for i in range(900))
    assert mtgraph.read(saved(f'a,b\n{rows}1,"0,25"\n')).data[:2, 1].tolist() == [1.2, 1.3]


def test_semicolons_and_the_option_make_decimals(ratings, saved):
    survey = ratings.assign(x=np.resize(["3,4", "1", "2,4"], 40))
    sample = mtgraph.read(saved(survey.to_csv(index=False, sep=";")))
    assert sample.data[0, 3] == 3.4
    assert 'decimal="point"' in sample.notices[0]
    assert mtgraph.read(saved(survey.to_csv(index=False)), decimal="comma").data[0, 3] == 3.4


def test_one_list_among_ratings_is_a_bad_cell(ratings, saved, refusal):
    survey = ratings.astype(object)
    survey.iloc[7, 1] = "3,4"
    assert "Line 9, column 'q2': '3,4'" in refusal(saved(survey.to_csv(index=False)))


def test_hexadecimal_is_no_whole_number(ratings, saved, same, refusal):
    assert "'code'" in same(saved(ratings.assign(code="0xAB").to_csv(index=False)), ratings)
    survey = ratings.astype(object)
    survey.iloc[30, 1] = "0x1F"
    assert "Line 32, column 'q2': '0x1F'" in refusal(saved(survey.to_csv(index=False)))
