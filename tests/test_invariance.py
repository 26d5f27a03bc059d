"""The order of columns and of independent rows, units, signs and labels change no p-value."""

import numpy as np
import pandas as pd
import pytest
from cases import chain_frame
from scipy import stats
from ways import (
    CATEGORIES,
    EVERY_TEST,
    PROCEDURES,
    SOUND,
    WAYS,
    documented,
    p_values,
    with_category,
)

import mtgraph

TESTS = ("neyman", "sandwich", "additive")


def rewritten(table, *, rows=True, columns=True, signs=True):
    """The same data, as another person might have typed them."""
    generator, table = np.random.default_rng(0), table.copy()
    for place, (name, column) in enumerate(table.items()):
        if pd.api.types.is_numeric_dtype(column):
            table[name] = (column + 7) * 1000.0 ** (place % 3 - 1) * (-1) ** (place * signs)
        else:
            labels = sorted(set(column))
            table[name] = column.map({old: f"n{len(labels) - i}" for i, old in enumerate(labels)})
    table = table.iloc[generator.permutation(len(table))] if rows else table
    return table.iloc[:, ::-1].reset_index(drop=True) if columns else table


def assert_same(first, second, rel=1e-5):
    expected, found = p_values(first), p_values(second)
    assert expected.keys() == found.keys()
    for pair, values in expected.items():
        assert np.log(found[pair]) == pytest.approx(np.log(values), rel=rel, abs=rel), pair


def test_the_designs_are_those_of_the_manual():
    assert set(WAYS) == documented()["holm"]


@pytest.mark.parametrize("category", CATEGORIES)
@pytest.mark.parametrize("name", [name for name in WAYS if name != "impute"])
def test_nothing_depends_on_how_the_table_was_typed(name, category):
    way = WAYS[name]
    table, settings = with_category(way.arrange(SOUND), way, category)
    other = rewritten(table, rows=not way.in_order)
    for test in TESTS if name != "matrix" else TESTS[:1]:
        assert_same(*(way.run(each, test=test, **settings) for each in (table, other)))


@pytest.mark.parametrize("test", [each for each in EVERY_TEST if each not in TESTS])
def test_nor_under_any_other_test(test):
    assert_same(*(mtgraph.select(each, test) for each in (SOUND, rewritten(SOUND))), rel=1e-3)


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_nor_under_any_procedure_with_the_same_seed(procedure):
    first, second = (mtgraph.select(t, procedure=procedure) for t in (SOUND, rewritten(SOUND)))
    assert np.array_equal(first.adjacency, second.adjacency[::-1, ::-1])
    if first.pairs["adjusted_p_value"].notna().all():
        assert_same(first, second)


@pytest.mark.parametrize("test", ["sandwich", "additive"])
def test_nor_where_many_tied_rows_are_merged_into_fewer_units(test):
    table = chain_frame(1000, "abcde").round().clip(-2, 2)
    results = (mtgraph.select(t, test, blocks={"A": ["a", "b"]}) for t in (table, rewritten(table)))
    assert_same(*results)


@pytest.mark.parametrize("category", CATEGORIES)
def test_imputation_repeats_with_its_seed_and_otherwise_agrees_within_its_monte_carlo_error(
    category,
):
    way = WAYS["impute"]
    table, settings = with_category(way.arrange(SOUND), way, category)
    settings["options"] = {"imputations": 40}
    first = way.run(table, **settings)
    same_draws = rewritten(table, rows=False, columns=False, signs=False)
    assert_same(first, way.run(same_draws, **settings))
    # Other draws move a z by about sqrt(2 share / imputations), and the share is under 0.1 here.
    expected, found = p_values(first), p_values(way.run(rewritten(table), **settings))
    for pair, values in expected.items():
        z, other = stats.norm.isf([values[0] / 2, found[pair][0] / 2])
        assert abs(z - other) < 4 * np.sqrt(2 * 0.1 / 40) * max(1, z / 4)
