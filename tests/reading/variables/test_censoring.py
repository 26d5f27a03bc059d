"""Cells beyond a detection limit keep their rows, and their place in the order."""

import numpy as np
import pytest
from scipy.stats import rankdata

import mtgraph
from mtgraph.reading.options import Options
from mtgraph.reading.sources.frames import read_object
from mtgraph.reading.variables.tidying import tidied

MEASURED = (np.arange(19) * 7 % 19 / 4 + 2).tolist()


def ranks(source, **options):
    return rankdata(mtgraph.read(source, censored=True, **options).data[:, -1]).tolist()


@pytest.mark.parametrize(
    "cell", ["<LOD", "< LOQ", "<lloq", "<1.85", "< 2", "≤1.9", "BDL", "not detected", "OOR <"]
)
def test_cells_below_a_limit_are_tied_under_the_rest(cell, clean, refusal):
    frame = clean.assign(e=[cell] * 6 + MEASURED)
    assert ranks(frame) == rankdata([0] * 6 + MEASURED).tolist()
    message = refusal(frame)
    assert "censored=True" in message
    assert "na=" not in message


def test_nd_is_a_non_detect_where_nothing_else_is_censored(clean, refusal):
    frame = clean.assign(e=["n.d."] * 6 + MEASURED)
    assert "If it means not detected, say censored=True." in refusal(frame)
    assert ranks(frame) == rankdata([0] * 6 + MEASURED).tolist()


def test_both_ends_in_files_and_with_variables_in_rows(clean, grid):
    frame = clean.assign(e=["<2", ">ULOQ", "<2", ">7", "<LOD", 3.1, *MEASURED])
    expected = rankdata([0, 9, 0, 9, 0, 3.1, *MEASURED]).tolist()
    assert ranks(grid([list(frame), *frame.to_numpy().tolist()])) == expected
    rows = [["", *(f"s{i}" for i in range(25))], *([name, *frame[name]] for name in frame)]
    assert ranks(grid(rows), transpose=True) == expected


def test_everything_below_the_highest_limit_is_one_tie(clean):
    frame = clean.assign(e=["<1", "<3", "<LOD", ">6", ">=5.5", "<1", *MEASURED])
    pooled = [0 if value < 3 else min(value, 5.5) for value in MEASURED]
    assert ranks(frame) == rankdata([0, 0, 0, 5.5, 5.5, 0, *pooled]).tolist()
    notices = " ".join(mtgraph.read(frame, censored=True).notices)
    assert "4 measured values below that limit (2 to 2.75)" in notices


def test_limits_have_the_decimal_mark_of_the_file(clean, saved):
    cells = ["<2,500"] * 6 + [str(value).replace(".", ",") for value in MEASURED]
    path = saved(clean.assign(e=cells).to_csv(sep=";", decimal=",", index=False))
    assert ranks(path) == rankdata([0] * 6 + [v if v >= 2.5 else 0 for v in MEASURED]).tolist()


def test_a_column_that_is_nearly_all_below_its_limit_is_kept(clean):
    assert ranks(clean.assign(e=["<LOD"] * 24 + [0.4])) == [12.5] * 24 + [25]


def test_only_the_columns_in_use_are_recorded(clean):
    cells = ["<1"] * 6 + MEASURED
    frame = clean.assign(
        node=cells, covariate=cells, out=cells, band=["<50", ">=50"] * 12 + ["<50"]
    )
    options = Options.checked({"censored": True, "adjust_for": "covariate", "exclude": "out"})
    assert tidied(read_object(frame, options), options)[0].censored == {"node", "covariate"}


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        (
            "ND",
            'write it as <LOD. If it means not determined, say na="ND"',
        ),
        ("<5 mg", "with a plain number"),
        ("<100", "can be ranked against '<100'"),
        ("lost", "declare it missing"),
    ],
)
def test_what_is_no_clear_limit_is_refused(cell, said, clean, refusal):
    assert said in refusal(clean.assign(e=["<1"] * 5 + [cell, *MEASURED]), censored=True)
