"""Columns that exclude one another are one category."""

import numpy as np
import pandas as pd
import pytest

import mtgraph

RNG = np.random.default_rng(0)
REGION = RNG.choice(["east", "north", "south", "west"], 300)
NUMBERS = pd.DataFrame({"x": RNG.normal(size=300), "y": RNG.normal(size=300) + (REGION == "west")})
DUMMIES = pd.get_dummies(REGION, prefix="region", dtype=int)
CODINGS = {
    "0 and 1": DUMMIES,
    "without a reference": DUMMIES.iloc[:, 1:],
    "without a prefix": pd.get_dummies(REGION, dtype=int),
    "logical": DUMMIES.astype(bool),
    "words": DUMMIES.map({0: "No", 1: "Yes"}.get),
    "1 and 2": 2 - DUMMIES,
    "in units": DUMMIES * [1, -1, 1000, 0.5],
    "standardised": (DUMMIES - DUMMIES.mean()) / DUMMIES.std(),
}


def p_values(data, **options):
    return sorted(mtgraph.select(data, mixed=True, **options).pairs["p_value"])


@pytest.mark.parametrize("coding", CODINGS)
def test_dummies_give_the_result_of_their_category(coding, saved):
    path = saved(NUMBERS.join(CODINGS[coding]).to_csv(index=False))
    assert p_values(path) == pytest.approx(p_values(NUMBERS.assign(region=REGION)), rel=1e-6)


def test_two_categories_are_told_apart_in_any_order_of_columns():
    rng = np.random.default_rng(1)
    frame = NUMBERS.assign(
        region=REGION,
        job=rng.choice(list("abc"), 300, p=[0.8, 0.15, 0.05]),
        smokes=rng.random(300) < 0.2,
    )
    coded = pd.get_dummies(frame).sample(frac=1, axis=1, random_state=0)
    assert set(mtgraph.read(coded).names) == set(frame)
    assert p_values(coded) == pytest.approx(p_values(frame), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "nodes"),
    [
        ({"adjust_for": "region"}, "x y"),
        ({"adjust_for": "region_*"}, "x y"),
        ({"exclude": "region"}, "x y"),
        ({"columns": "y,region_*"}, "y region"),
        ({"columns": "y,region_west"}, "y region_west"),
        ({"exclude": "region_e*,region_n*", "keep_dummies": True}, "x y region_south region_west"),
    ],
)
def test_options_name_the_category_or_its_columns(options, nodes):
    assert mtgraph.read(NUMBERS.join(DUMMIES), **options).names == tuple(nodes.split())


def test_a_category_is_kept_rather_than_its_dummies():
    frame = NUMBERS.join(DUMMIES).assign(region=REGION)
    assert mtgraph.read(frame, mixed=True).names == ("x", "y", "region")


def test_a_row_is_dropped_only_if_its_gap_hides_its_level():
    gaps = DUMMIES.astype(float)
    gaps.loc[:19, "region_west"] = np.nan
    assert mtgraph.read(NUMBERS.join(gaps)).observations == 300 - sum(REGION[:20] == "west")


def test_rare_events_that_never_meet_by_chance_stay_apart():
    events = pd.DataFrame(np.random.default_rng(2).random((300, 30)) < 0.03).add_prefix("symptom_")
    assert (events.T.astype(int) @ events == 0).to_numpy().mean() > 0.5
    assert mtgraph.read(events).names == tuple(events)


def test_the_columns_of_an_array_keep_their_positions():
    sample = mtgraph.read(NUMBERS.join(DUMMIES.iloc[:, 1:]).to_numpy())
    assert sample.variables == 5
    assert "exclude one another" in sample.notices[0]


def test_opposed_items_of_a_questionnaire_stay_apart():
    trait = np.linspace(-1, 1, 300)
    others = np.random.default_rng(3).random((4, 300)) < 0.5
    items = pd.DataFrame(np.c_[trait > 0.6, trait < -0.6, others.T]).add_prefix("item_")
    assert mtgraph.read(items).names == tuple(items)


def test_what_is_fixed_within_a_cluster_counts_once():
    cluster = np.arange(300) // 10
    frame = NUMBERS.assign(school=cluster, kind_a=cluster < 5, kind_b=cluster > 24)
    assert mtgraph.read(frame, exclude="school").names[2:] == ("kind",)
    assert mtgraph.read(frame, cluster="school").names[2:] == ("kind_a", "kind_b")
    full = frame.assign(kind_c=~(frame["kind_a"] | frame["kind_b"]))
    assert mtgraph.read(full, cluster="school").names[2:] == ("kind",)
