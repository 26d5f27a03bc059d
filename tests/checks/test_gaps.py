"""Missing cells: when imputing them is doubted, and when dropping their rows is."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame

import mtgraph


def holed(data, share):
    return np.where(np.random.default_rng(0).random(data.shape) < share, np.nan, data)


def test_a_few_gaps_in_skewed_data_end_with_a_robust_test_and_few_imputations():
    data = holed(np.exp(chain(400, 6)), 0.01)
    selection = mtgraph.select(data, auto=True, missing="impute", options={"seed": 3})
    assert (selection.test, selection.guarantee.status) == ("additive", "approximate")
    assert selection.settings["options"] == {"seed": 3, "imputations": 20}


def test_many_gaps_beside_curves_are_blamed_on_the_imputation_model():
    star = np.random.default_rng(1).standard_normal((400, 6))
    star[:, 1:] += star[:, :1] ** 2
    data = holed(star, 0.12)
    (doubt,) = mtgraph.select(data, "additive", missing="impute", options={"imputations": 2}).doubts
    assert (doubt.kind, doubt.remedies[0]) == ("imputation-model", {"missing": "drop"})
    dropped = mtgraph.select(data, "additive", **doubt.remedies[0])
    assert not dropped.doubts
    assert not dropped.adjacency[1:, 1:].any()


def test_heavy_tailed_rows_are_doubted_with_many_gaps_only():
    data = chain(400, 6) / np.sqrt(np.random.default_rng(1).chisquare(3, (400, 1)))
    for share, expected in ((0.01, []), (0.15, ["imputation-model"])):
        selection = mtgraph.select(
            holed(data, share), "sandwich", missing="impute", options={"imputations": 2}
        )
        assert [doubt.kind for doubt in selection.doubts] == expected


def test_gaps_that_depend_on_a_variable_and_on_a_column_of_text_are_doubted():
    table, generator = chain_frame(2000, "abcd"), np.random.default_rng(1)
    women = generator.random(2000) < 0.5
    table = table.assign(c=table["c"] + 1.5 * women, sex=np.where(women, "f", "m"))
    table.loc[table["a"] + 2 * women + generator.standard_normal(2000) > 1.5, "d"] = np.nan
    doubts = {doubt.kind: doubt for doubt in mtgraph.select(table).doubts}
    assert doubts["dropped-rows"].remedies[0]["adjust_for"] == ["sex"]


@pytest.mark.parametrize("cells", [[0, np.nan], [0, 0], [np.nan, np.nan]])
def test_a_column_of_zeros_or_gaps_that_is_left_out_gives_no_warning(cells):
    table = pd.DataFrame(chain(100, 3).round()).assign(empty=np.tile(cells, 50))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        selection = mtgraph.select(table, exclude="empty")
        assert not [each for each in selection.notices if each.startswith("The check")]
