"""A category's levels are as they were typed, or a notice says how to keep them so."""

import numpy as np
import pandas as pd
import pytest

import mtgraph

NUMBERS = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)).round(2), columns=["x", "y"])


@pytest.fixture(params=["file", "frame"])
def table(request, saved):
    def make(levels, name="kind"):
        frame = NUMBERS.assign(**{name: np.resize(levels, 60)})
        return saved(frame.to_csv(index=False)) if request.param == "file" else frame

    return make


def levels_of(source, **options):
    (category,) = mtgraph.read(source, **options).provenance.categories
    return set(category.levels)


@pytest.mark.parametrize(
    ("levels", "options"),
    [
        (["250.1", "250.10", "V45"], {"categorical": "kind"}),
        (["1.1", "1.10", "01.1"], {"categorical": "kind"}),
        (["AA", "Aa", "aa"], {"mixed": True}),
        (["mM", "MM", "other"], {"categorical": "kind"}),
        (["10 mg", "20 mg"], {"mixed": True}),
        (["0", "5 mg/kg", "10 mg/kg"], {"mixed": True}),
        (["EU", "NA", "AS"], {"categorical": "kind", "keep_codes": True}),
    ],
)
def test_levels_stay_as_typed(table, levels, options):
    assert levels_of(table(levels), **options) == set(levels)
    assert mtgraph.read(table(levels), adjust_for="kind", **options).size.covariates == (
        len(levels) - 1
    )


def test_careless_case_is_merged_with_a_notice_of_how_to_prevent_it(table):
    source = table(["Male", "male", "female"])
    assert len(levels_of(source, mixed=True)) == 2
    assert 'categorical="kind"' in mtgraph.read(source, mixed=True).notices[0]


@pytest.mark.parametrize("options", [{}, {"keep_codes": True}])
def test_na_among_words_is_missing_with_a_notice_of_how_to_prevent_it(table, options):
    source = table(["EU", "NA", "AS"])
    sample = mtgraph.read(source, mixed=True, **options)
    assert sample.observations == 40
    assert 'categorical="kind", keep_codes=True' in sample.notices[0]
    assert "keep_codes" not in str(mtgraph.read(source, mixed=True, na="NA", **options).notices)


def test_a_category_with_the_name_of_an_id_is_a_node_on_request(table):
    source = table(["north", "south"], "site_id")
    assert 'categorical="site_id"' in mtgraph.read(source, mixed=True).notices[0]
    assert levels_of(source, categorical="site_id") == {"north", "south"}


@pytest.mark.parametrize("count", [2, 3])
def test_a_file_may_hold_nothing_but_two_categories(saved, refusal, count):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "eyes": rng.choice(["blue", "brown", "grey"][:count], 90),
            "hair": rng.choice(["fair", "dark", "red"][:count], 90),
        }
    )
    path = saved(frame.to_csv(index=False))
    assert "mixed=True" in refusal(path)
    assert mtgraph.select(path, mixed=True).pairs.equals(mtgraph.select(frame, mixed=True).pairs)
