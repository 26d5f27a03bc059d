"""Columns that are computed from others, and rows that were selected or split on their total."""

import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame
from hypothesis import given, settings
from hypothesis import strategies as st

import mtgraph
from mtgraph.checks.redundancy import computed_column

TABLE = chain_frame(200, ["a", "pay", "c", "d"]).assign(pay=lambda t: (40 + 8 * t["pay"]).round(1))
ITEMS = pd.DataFrame(np.digitize(chain(900, 9, slope=0.4), [-0.6, 0.4, 1.3])).add_prefix("x")
TOTAL = ITEMS.sum(axis=1)
SPLIT = ITEMS.assign(group=np.where(TOTAL >= 13, "case", "control"))
FORMULAS = {
    "logarithm": np.log,
    "reciprocal": lambda x: 1000 / x,
    "square about the mean": lambda x: (x - 40) ** 2,
    "sine": lambda x: np.sin(x / 5),
    "rank": lambda x: x.rank(),
    "bands": lambda x: x // 5,
    "threshold": lambda x: 1 * (x > 45),
    "capped": lambda x: x.clip(upper=45),
}


def kinds(data, *test, **options):
    return [doubt.kind for doubt in mtgraph.select(data, *test, **options).doubts]


@pytest.mark.parametrize("formula", FORMULAS)
def test_auto_leaves_out_a_function_of_one_column(formula):
    table = TABLE.copy()
    table.insert(0, "made", FORMULAS[formula](TABLE["pay"]).round(3))
    selection = mtgraph.select(table, auto=True)
    assert (selection.settings["exclude"], selection.doubts) == (["made"], ())
    assert (selection.adjacency == mtgraph.select(TABLE).adjacency).all()


@pytest.mark.parametrize("test", ["neyman", "sandwich", "additive", "debiased-lasso"])
def test_no_test_tolerates_a_computed_column(test):
    doubt = mtgraph.select(TABLE.assign(log=np.log(TABLE["pay"])), test).doubts[0]
    assert (doubt.kind, doubt.remedies) == ("computed-column", ({"exclude": ["log"]},))


def test_a_computed_column_is_found_among_gaps():
    table = TABLE.assign(log=np.log(TABLE["pay"]))
    table = table.mask(np.random.default_rng(0).random(table.shape) < 0.03)
    assert mtgraph.select(table, auto=True, missing="impute").settings["exclude"] == ["log"]


@settings(max_examples=15, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([20, 60, 400]), st.sampled_from([1, 3]))
def test_two_measurements_that_correlate_closely_are_both_kept(seed, rows, decimals):
    assert not computed_column(mtgraph.Sample(chain(rows, 3, seed, slope=3).round(decimals)))


def test_a_serial_number_goes_and_the_measurement_that_ordered_it_stays():
    scored = TABLE.assign(pay=TABLE["pay"].round())
    choice = computed_column(mtgraph.read(scored.assign(place=scored["pay"].rank(method="first"))))
    assert choice.settings == {"exclude": ["place"]}


def test_traits_that_are_repeated_together_ask_for_clusters():
    towns = np.random.default_rng(0).permutation(np.arange(200) % 25)
    table = TABLE.assign(tax=chain(25, 2, 1)[towns, 0], size=chain(25, 2, 1)[towns, 1])
    assert kinds(table, "sandwich") == ["repeated-traits"]
    assert kinds(table.assign(town=towns), "sandwich", cluster="town") == []


@pytest.mark.parametrize("options", [{}, {"exclude": "group"}, {"mixed": True}])
def test_auto_never_holds_fixed_a_group_that_is_cut_from_the_total(options):
    selection = mtgraph.select(SPLIT, auto=True, **options)
    assert (selection.sample.names, selection.sample.covariates) == (tuple(ITEMS), ())
    assert not selection.doubts


def test_such_a_group_is_doubted_as_a_covariate_and_a_real_one_is_not():
    assert kinds(SPLIT, "sandwich", adjust_for="group") == ["computed-covariate"]
    arms = np.random.default_rng(0).integers(2, size=900)
    assert kinds(ITEMS.add(arms, axis=0).assign(arm=arms), "sandwich", adjust_for="arm") == []


@pytest.mark.parametrize(
    "kept", [TOTAL >= 13, TOTAL <= 10, (TOTAL <= 7) | (TOTAL >= 15), TOTAL.between(9, 14)]
)
def test_rows_that_were_selected_on_their_total_are_doubted(kept):
    ages = np.random.default_rng(0).integers(18, 80, 900)
    assert kinds(ITEMS.assign(age=ages)[kept], "sandwich")[0] == "selected-on-total"


def test_floors_clumps_and_selection_on_one_variable_are_not():
    floored = np.digitize(chain(600, 9) - 1.5, [-0.6, 0.4, 1.3])
    clumps = np.repeat(chain(8, 4), 60, axis=0) + chain(480, 4, 1) / 20
    dummies = np.c_[np.eye(3)[np.arange(600) % 3, :2], floored[:, 0] > 0]
    for data in (ITEMS, floored, clumps, dummies, ITEMS[ITEMS["x4"] >= 1]):
        assert "selected-on-total" not in kinds(data, "sandwich")


@pytest.mark.parametrize("options", [{}, {"missing": "impute"}], ids=str)
def test_beside_their_total_no_item_is_taken_for_a_cut(options):
    table = ITEMS.assign(total=TOTAL, x0=ITEMS["x0"].mask(ITEMS.index < 5))
    choice = computed_column(mtgraph.read(table, **options))
    assert choice is None or choice.settings == {"exclude": ["total"]}
