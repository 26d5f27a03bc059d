"""Categories as nodes."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from cases import binomial_error, chain_frame
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.anova import anova_lm

import mtgraph


def mixed(rows=400, seed=0, shift=0.8):
    """The region shifts a, and sex shifts c."""
    generator = np.random.default_rng([1, seed])
    frame = chain_frame(rows, "abc", seed, slope=0)
    frame["region"] = generator.choice(
        ["north", "south", "east", "west"], rows, p=[0.4, 0.3, 0.2, 0.1]
    )
    frame["sex"] = generator.choice(["female", "male"], rows)
    frame["a"] += shift * (frame["region"] == "east")
    frame["c"] += shift * (frame["sex"] == "male")
    return frame


FRAME = mixed()


def p_values(selection):
    return selection.pairs.set_index(["source", "target"])["p_value"].sort_index()


def edges(selection):
    return set(zip(selection.edges["source"], selection.edges["target"], strict=True))


@pytest.mark.parametrize(
    "asking",
    [{"mixed": True}, {"categorical": ["region", "sex"]}, {"columns": list(FRAME)}],
)
def test_there_is_one_hypothesis_for_each_pair_of_nodes(asking):
    selection = mtgraph.select(FRAME, **asking)
    assert selection.sample.names == selection.hypotheses.names == tuple(FRAME)
    assert (len(selection.pairs), selection.adjacency.shape) == (10, (5, 5))
    assert edges(selection) == {("a", "region"), ("c", "sex")}
    assert (selection.guarantee.status, selection.doubts) == ("approximate", ())


def test_without_asking_text_is_left_out_and_the_notice_says_how():
    selection = mtgraph.select(FRAME)
    assert selection.sample.names == ("a", "b", "c")
    assert "mixed=True" in selection.notices[0]


@pytest.mark.parametrize("seed", range(3))
def test_neyman_agrees_with_the_analysis_of_variance(seed):
    frame = mixed(seed=seed, shift=0.3)
    pairs = mtgraph.select(frame, mixed=True).pairs.set_index(["source", "target"])
    table = anova_lm(smf.ols("a ~ b + c + region + sex", frame).fit(), typ=2)
    row, squares = pairs.loc["a", "region"], table["sum_sq"]
    assert np.log(row["p_value"]) == pytest.approx(np.log(table["PR(>F)"]["region"]), rel=0.03)
    eta = np.sqrt(squares["region"] / (squares["region"] + squares["Residual"]))
    assert (row["partial_correlation"], row["signed"]) == (pytest.approx(eta), False)
    assert pairs.loc["a", "sex"]["p_value"] == pytest.approx(table["PR(>F)"]["sex"])


@given(st.permutations("pqrs"), st.sampled_from(["sandwich", "additive"]), st.booleans())
def test_labels_their_order_and_their_case_change_no_p_value(labels, test, shuffled):
    frame = mixed(120).assign(region=np.resize(["w", "x", "y", "z"], 120))
    other = frame.assign(region=np.resize(labels, 120), sex=frame["sex"].replace("male", "a"))
    other.loc[::3, "region"] = other["region"].str.upper()
    other = other.sample(frac=1, random_state=0) if shuffled else other
    before, after = (p_values(mtgraph.select(each, test, mixed=True)) for each in (frame, other))
    assert after.tolist() == pytest.approx(before.tolist(), rel=1e-5)


def test_an_uneven_spread_is_doubted_under_neyman_and_harmless_under_sandwich():
    def uneven(seed):
        frame = mixed(seed=seed, shift=0)
        frame.loc[frame["region"] == "west", ["a", "b", "c"]] *= 3
        return frame

    doubts = mtgraph.select(uneven(0), mixed=True).doubts
    assert {"test": "sandwich"} in next(d for d in doubts if d.kind == "uneven-spread").remedies
    false = [mtgraph.select(uneven(s), "sandwich", mixed=True).adjacency.any() for s in range(100)]
    assert np.mean(false) <= 0.05 + 3 * binomial_error(0.05, 100)


def test_an_edge_can_be_read_and_no_output_shows_a_dummy(tmp_path):
    selection = mtgraph.select(FRAME, mixed=True).with_intervals(0.2)
    assert "'male' in 'sex'" in selection.guarantee
    assert selection.explain("c", "sex")["partial_correlation"] > 0
    clearest = selection.explain("a", "region")["levels"][0]
    assert (clearest["contrast"], clearest["partial_correlation"] > 0) == (
        "east against north",
        True,
    )
    assert selection.pairs["low"].isna().equals(~selection.pairs["signed"])
    for extension in ("json", "csv", "graphml", "dot", "svg", "html", "xlsx"):
        selection.save(path := tmp_path / f"graph.{extension}")
        assert b"region = " not in path.read_bytes()
    assert json.loads((tmp_path / "graph.json").read_text())["categories"]["sex"] == [
        "female",
        "male",
    ]


@pytest.mark.parametrize(
    "design",
    [
        {"adjust_for": "b"},
        {"subject": "id"},
        {"cluster": "id"},
        {"lags": 1},
        {"missing": "impute"},
        {"pairs": ["a", "c"]},
        {"auto": True},
        {"procedure": "benjamini-yekutieli"},
    ],
)
def test_it_composes(design):
    frame = FRAME.assign(id=np.arange(400) // 10, b=FRAME["b"].mask(FRAME.index % 17 == 0))
    selection = mtgraph.select(frame, mixed=True, **design)
    assert edges(selection) == {("a", "region"), ("c", "sex")}
    assert not any("failed" in notice for notice in selection.notices)


@pytest.mark.parametrize("columns", [["region", "sex"], ["a", "region"], ["c", "sex"]])
def test_a_table_needs_no_two_numbers(columns):
    selection = mtgraph.select(FRAME, columns=columns, auto=True)
    assert (len(selection.edges), selection.notices) == (columns[0] != "region", ())


@pytest.mark.parametrize(
    "asking",
    [
        lambda frame: mtgraph.select(frame, mixed=True).refit(),
        lambda frame: mtgraph.select(frame, mixed=True).ranks(),
        lambda frame: mtgraph.select(frame, "polychoric", mixed=True),
        lambda frame: mtgraph.select(frame, procedure="max-t", mixed=True),
        lambda frame: mtgraph.temporal(frame, mixed=True),
        lambda frame: mtgraph.difference(frame.assign(g=frame.index % 2), "g", mixed=True),
    ],
)
def test_what_needs_signs_works_with_two_levels_and_declines_with_more(asking):
    asking(FRAME.drop(columns="region"))
    with pytest.raises(mtgraph.NotApplicableError, match="more than two levels"):
        asking(FRAME)


def test_rare_levels_are_merged_and_ids_and_free_text_are_never_nodes():
    frame = FRAME.assign(
        patient_id=[f"p{i % 5}" for i in range(400)],
        note=[f"remark {i}" for i in range(400)],
        twin=["yes"] + ["no"] * 399,
    )
    frame.loc[:8, "region"] = [*"xxxyyyzzz"]
    selection = mtgraph.select(frame, mixed=True)
    assert selection.sample.names == tuple(FRAME)
    assert len(selection.explain("a", "region")["levels"]) == 4
    assert all(name in " ".join(selection.notices) for name in ("merged", "'twin'", "'note'"))
    with pytest.raises(mtgraph.InputError, match="cannot be a node"):
        mtgraph.select(frame, categorical="note")


@pytest.mark.parametrize(
    ("source", "computed"),
    [
        ("b", pd.cut(FRAME["b"], [-9, -1, 0.5, 9], labels=["mid", "low", "top"]).astype(str)),
        ("region", FRAME["region"].isin(["north", "east"]).map({True: "cold", False: "warm"})),
    ],
)
def test_a_category_that_is_computed_from_another_column_is_named(source, computed):
    frame = FRAME.assign(band=computed)
    selection = mtgraph.select(frame, mixed=True)
    assert selection.sample.names == tuple(FRAME)
    assert f"'band', which is redundant: it is computed from '{source}'" in selection.notices[0]
    with pytest.raises(mtgraph.InputError, match=f"computed from '{source}'"):
        mtgraph.select(frame, mixed=True, categorical="band")


def test_two_categories_that_share_a_level_are_named_and_not_their_dummies():
    frame = FRAME.assign(job=np.where(FRAME["region"] == "west", "none", np.resize([*"uvw"], 400)))
    with pytest.raises(mtgraph.InputError, match=r'exclude="(job|region)"'):
        mtgraph.select(frame, mixed=True)


def test_rare_levels_that_meet_by_chance_raise_a_doubt():
    def table(share):
        cells = np.random.default_rng(0).random((400, 12)) < share
        return pd.DataFrame(np.where(cells, "yes", "no")).add_prefix("c")

    assert not mtgraph.select(table(0.4), mixed=True).doubts
    assert [each.kind for each in mtgraph.select(table(0.04), mixed=True).doubts] == [
        "sparse-cells"
    ]
    mended = mtgraph.select(table(0.04), mixed=True, auto=True)
    assert (mended.test, mended.doubts, len(mended.edges)) == ("additive", (), 0)


def test_the_chance_of_meeting_is_hypergeometric():
    from scipy.stats import hypergeom

    from mtgraph.checks.categories import _upper_tail

    law = hypergeom(400, 12, 30)
    expected = law.sf(np.ceil(law.mean() + 3 * law.std()) - 1)
    assert _upper_tail(*np.array([[3.0], [12.0], [30.0]]), 400) == pytest.approx(expected)


def test_the_rows_of_a_table_without_numbers_are_checked_too():
    generator, ids = np.random.default_rng(0), np.arange(600) // 20
    cells = generator.standard_normal((30, 5))[ids] + generator.standard_normal((600, 5)) > 0
    table = pd.DataFrame(np.where(cells, "yes", "no")).assign(id=[f"p{each}" for each in ids])
    assert mtgraph.select(table, mixed=True).doubts[0].remedies[0] == {"cluster": "id"}


def test_an_ordered_category_keeps_its_order():
    steps = ["low", "mid", "high"]
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((90, 3)))
    table["k"] = pd.Categorical(steps * 30, steps, ordered=True)
    assert mtgraph.read(table, mixed=True).recorded[:3, 3].tolist() == [1, 2, 3]


def test_a_procedure_that_needs_one_matrix_names_the_category():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 2))).assign(u=[*"xyz"] * 30)
    with pytest.raises(mtgraph.NotApplicableError, match="'u'"):
        mtgraph.select(data, procedure="calibrated-bh", mixed=True)
