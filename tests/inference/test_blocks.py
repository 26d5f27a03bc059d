"""Whole blocks of variables as nodes."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import binomial_error, by_pair, chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.multivariate.manova import MANOVA

import mtgraph
from mtgraph.inference.random_signs import random_sign_p_values
from mtgraph.inference.wilks import chance_correlations, wilks_p_values

NAMES = ["a1", "a2", "a3", "b1", "b2", "c1", "c2", "x"]
FRAME = chain_frame(200, NAMES)
BLOCKS = {"A": ["a*"], "B": ["b*"], "C": ["c*"]}
CHAIN = np.eye(4, k=1, dtype=bool)


def link(data, a, b, test="neyman", **options):
    """The row of the first `a` columns with the next `b`."""
    names = [f"V{i + 1}" for i in range(a + b)]
    blocks = {"A": names[:a], "B": names[a:]}
    return mtgraph.select(data, test, blocks=blocks, pairs=[("A", "B")], **options).pairs.iloc[0]


@given(
    st.integers(2, 6),
    st.integers(1, 2),
    st.integers(0, 3),
    st.sampled_from([1, 5, 80]),
    st.integers(0, 2**32),
)
def test_it_is_statsmodels_manova_where_that_is_exact(a, b, others, freedom, seed):
    data = chain(a + b + others + freedom, a + b + others, seed)
    design = np.c_[data[:, a:], np.ones(len(data))]
    table = MANOVA(data[:, :a], design).mv_test([("B", np.eye(design.shape[1])[:b])])["B"]["stat"]
    row = link(data, a, b)
    assert row["p_value"] == pytest.approx(table.loc["Wilks' lambda", "Pr > F"], rel=1e-6)
    root = table.loc["Roy's greatest root", "Value"]
    assert row["partial_correlation"] == pytest.approx(np.sqrt(root / (1 + root)))


def test_a_category_gets_the_f_test_of_the_analysis_of_covariance():
    data = FRAME[["a1", "a2"]].assign(u=np.resize([*"stuvwxyz"], 200))
    dummies = pd.get_dummies(data["u"], dtype=float)
    whole = sm.OLS(data["a1"], dummies.assign(a2=data["a2"])).fit()
    expected = whole.compare_f_test(sm.OLS(data["a1"], sm.add_constant(data["a2"])).fit())[1]
    assert by_pair(mtgraph.select(data, mixed=True), "p_value")[0, 2] == pytest.approx(expected)


@pytest.mark.parametrize(("b", "d"), [(3, 1), (4, 6), (9, 40), (3, 180)])
@pytest.mark.parametrize("level", [0.9, 0.05, 1e-9])
def test_wilks_distribution_for_three_columns_is_an_integral_over_the_closed_form_for_two(
    b, d, level
):
    # Λ is Beta(d, b)² times an independent Beta((d + 2) / 2, b / 2).
    two, third = stats.beta(d, b), stats.beta((d + 2) / 2, b / 2)
    value = two.ppf(level) ** 2 * third.mean()
    above = integrate.quad(lambda x: two.cdf(np.sqrt(value / x)) * third.pdf(x), value, 1, epsabs=0)
    found = wilks_p_values(-np.log([value]), 3, b, np.array([float(d)]))
    assert found == pytest.approx(third.cdf(value) + above[0], rel=1e-6)


def test_collinear_blocks_in_few_rows_have_uniform_p_values_and_half_their_sizes_above_chance():
    generator, rows = np.random.default_rng(0), []
    for _ in range(300):
        data = np.repeat(generator.normal(size=(30, 3)), 8, 1) + 0.1 * generator.normal(
            size=(30, 24)
        )
        rows.append(link(data, 8, 8))
    table = pd.DataFrame(rows)
    assert stats.kstest(table["p_value"], "uniform").pvalue > 0.01
    above = (table["partial_correlation"] > table["by_chance"]).mean()
    assert above == pytest.approx(0.5, abs=3 * binomial_error(0.5, 300))


def test_the_size_by_chance_beside_one_column_is_the_median_multiple_correlation():
    f = stats.f.median(5, 40)
    assert chance_correlations(1, 5, np.array([40.0])) == pytest.approx(
        np.sqrt(5 * f / (5 * f + 40))
    )


@pytest.mark.parametrize("estimates", [3, 20])
def test_the_random_sign_test_matches_the_cumulants_of_all_sign_changes(estimates):
    values = np.random.default_rng(estimates).normal(0.3, 1, (estimates, 10))
    signs = np.array(list(itertools.product([1, -1], repeat=10)))
    totals = np.square(signs @ values.T).sum(axis=1) - np.square(values).sum()
    freedom = 8 / stats.skew(totals) ** 2
    expected = stats.chi2.sf(freedom + totals[0] / totals.std() * np.sqrt(2 * freedom), freedom)
    assert random_sign_p_values(values[None]) == pytest.approx(expected)


def test_a_quiet_commonest_level_gives_no_false_edge_under_sandwich():
    generator, p_values = np.random.default_rng(0), []
    for _ in range(60):
        codes = generator.choice(8, 600, p=[0.51] + [0.07] * 7)
        numbers = generator.normal(size=(600, 12)) * np.where(codes, 1, 1 / 3)[:, None]
        data = pd.DataFrame(numbers).assign(u=codes)
        p_values += (
            mtgraph.select(data, "sandwich", pairs="u", categorical="u").pairs["p_value"].tolist()
        )
    assert np.mean(np.array(p_values) < 0.05) <= 0.05 + 2 * binomial_error(0.05, 720)


def test_a_link_that_is_spread_over_many_weak_pairs_is_found():
    precision = np.eye(16) - 0.045 * np.kron([[0, 1], [1, 0]], np.ones((8, 8)))
    data = np.random.default_rng(0).multivariate_normal(np.zeros(16), np.linalg.inv(precision), 500)
    assert not mtgraph.select(data).adjacency.any()
    assert all(link(data, 8, 8, test)["selected"] for test in ("neyman", "sandwich", "additive"))


def test_the_guarantee_is_exact_for_the_exact_test_alone():
    assert mtgraph.select(FRAME, blocks=BLOCKS).guarantee.status == "exact"

    class Bold(type(mtgraph.get_test("sandwich"))):
        exact = True

    assert mtgraph.select(FRAME, Bold(), blocks=BLOCKS).guarantee.status == "approximate"


def test_single_columns_keep_their_own_sign_p_value_and_interval():
    plain = mtgraph.select(FRAME, "sandwich").pairs.set_index(["source", "target"])
    selection = mtgraph.select(FRAME, "sandwich", blocks={"A": "a*", "last": "x"}).with_intervals()
    pairs = selection.pairs.set_index(["source", "target"])
    for column in ("partial_correlation", "p_value"):
        assert pairs.loc[("c2", "last"), column] == plain.loc[("c2", "x"), column]
    assert pairs["low"].notna().equals(pairs["signed"])


def test_a_matrix_gives_what_its_rows_give_in_any_order_of_the_columns():
    expected = mtgraph.select(FRAME, blocks=BLOCKS).pairs["p_value"].tolist()
    shuffled = FRAME[["c1", "a1", "x", "b1", "a3", "c2", "b2", "a2"]]
    matrix = mtgraph.select(shuffled.cov(), covariance=True, observations=200, blocks=BLOCKS)
    assert matrix.pairs["p_value"].tolist() == pytest.approx(expected)


def test_a_category_can_be_in_a_block():
    data = FRAME.assign(u=np.resize([*"xyz"], 200))
    selection = mtgraph.select(data, mixed=True, blocks={"A": ["a*", "u"]})
    dummies = data.drop(columns="u").assign(
        u1=1.0 * (data["u"] == "x"), u2=1.0 * (data["u"] == "y")
    )
    same = mtgraph.select(dummies, blocks={"A": ["a*", "u*"]}, keep_dummies=True)
    assert by_pair(selection, "p_value") == pytest.approx(by_pair(same, "p_value"))


def test_every_way_of_naming_blocks_gives_the_same(tmp_path):
    groups = pd.DataFrame({"variable": NAMES, "group": [*"AAABBCC", None]})
    groups.to_csv(path := tmp_path / "groups.csv", index=False)
    expected = mtgraph.select(FRAME, blocks=BLOCKS)
    assert expected.sample.names == ("A", "B", "C", "x")
    assert np.array_equal(np.triu(expected.adjacency), CHAIN)
    for blocks in (
        path,
        str(path),
        groups,
        groups.set_index("variable")["group"],
        ["A=a*", "B=b1,b2", "C=c1", "C=c2"],
        {"A": "a*", "B": ("b1", "b2"), "C": FRAME.columns[5:7]},
    ):
        selection = mtgraph.select(FRAME, blocks=blocks)
        assert selection.pairs.equals(expected.pairs)
        assert mtgraph.select(FRAME, **selection.settings).pairs.equals(expected.pairs)
    assert mtgraph.select(mtgraph.Sample(FRAME), blocks=BLOCKS).pairs.equals(expected.pairs)
    with pytest.raises(mtgraph.InputError, match="never overwritten"):
        mtgraph.select(FRAME, blocks=path).save(path)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"A": "a*", "B": ["a3", "b1"]}, "'a3' is in both 'A' and 'B'"),
        ({"A": "a*", "B": []}, "'B' is empty"),
        ({"A": "z*"}, "'A' is empty"),
        ({"A": ["a1", "a22"]}, "names 'a22'.*Did you mean 'a2'"),
        ({"x": ["a*"]}, "'x' is the name of a variable"),
        ({"all": "*"}, "at least two nodes"),
        ({}, "there is no block"),
        ("scales.csv", "there is no file"),
        (pd.DataFrame({"item": ["a1"]}), "columns variable and group"),
    ],
)
def test_blocks_that_cannot_be_are_refused_by_name(blocks, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.select(FRAME, blocks=blocks)


def test_too_few_rows_are_refused_with_advice_that_works():
    with pytest.raises(mtgraph.NotApplicableError, match=r"at least 9 rows.*marginal=True"):
        mtgraph.select(FRAME[:8], blocks=BLOCKS)
    assert len(mtgraph.select(FRAME[:8], blocks=BLOCKS, marginal=True).pairs) == 6
    with pytest.raises(mtgraph.NotApplicableError, match="'A' and 'B' need at least 6 rows"):
        mtgraph.select(FRAME[:5], blocks=BLOCKS, marginal=True)


def test_what_needs_signs_or_a_matrix_declines():
    selection = mtgraph.select(FRAME, blocks=BLOCKS)
    for call in (
        selection.refit,
        selection.ranks,
        lambda: mtgraph.temporal(FRAME, blocks=BLOCKS),
        lambda: mtgraph.diagnose(FRAME, blocks=BLOCKS),
        lambda: mtgraph.difference({"x": FRAME, "y": FRAME}, blocks=BLOCKS),
        lambda: mtgraph.select(FRAME, procedure="max-t", blocks=BLOCKS),
    ):
        with pytest.raises(mtgraph.NotApplicableError, match="blocks"):
            call()
    with pytest.raises(mtgraph.InputError, match="in the block 'A'"):
        mtgraph.select(FRAME, blocks=BLOCKS, pairs="a1")


def test_auto_leaves_a_total_out_of_its_block_and_checks_the_columns():
    data = np.exp(FRAME).eval("a_total = a1 + a2 + a3")
    selection = mtgraph.select(data, blocks={**BLOCKS, "A": [*NAMES[:3], "a_total"]}, auto=True)
    assert (selection.settings["exclude"], selection.test) == (["a_total"], "additive")
    assert selection.nodes["members"][0] == "a1, a2, a3"
    assert any("without 'a_total'" in notice for notice in selection.notices)


def test_explain_lists_the_pairs_behind_a_link_outside_the_guarantee(run):
    FRAME.to_csv("data.csv", index=False)
    line = "explain data.csv A B --blocks A=a* --blocks B=b*"
    assert "The guarantee is not about these pairs" in run(line).out
    pairs = run(f"{line} --format json").json()["pairs"]
    assert (len(pairs), pairs[0]["source_variable"], pairs[0]["target_variable"]) == (6, "a3", "b1")
    assert pairs[0]["p_value"] == pytest.approx(by_pair(mtgraph.select(FRAME), "p_value")[2, 3])


def test_the_outputs_name_the_members_and_the_test(run):
    FRAME.to_csv("data.csv", index=False)
    line = "select data.csv --blocks A=a* --blocks B=b* --output r.html --output g.svg"
    content = run(f"{line} --output t.xlsx --output g.graphml --format json").json()
    assert content["blocks"] == {"A": NAMES[:3], "B": NAMES[3:5]}
    report = Path("r.html").read_text()
    assert all(text in report for text in ("a1, a2, a3", "Wilks, S. S. (1935)", "A (3 variables)"))
    assert "A (3)" in Path("g.svg").read_text()


def test_groups_without_an_edge_between_them_get_a_line_that_names_blocks(run):
    FRAME.to_csv("data.csv", index=False)
    for groups, count in (("AAABBCCC", 1), ("AAABBBBB", 0)):
        pd.DataFrame({"variable": NAMES, "group": list(groups)}).to_csv("groups.csv", index=False)
        text = " ".join(run("select data.csv --groups groups.csv --output g.svg").out.split())
        assert text.count("No edge joins A and C") == text.count("--blocks") == count


def test_a_procedure_sees_either_sign_as_often_where_there_is_no_link():
    seen = []

    class Watching(mtgraph.Procedure):
        def adjust(self, evidence):
            seen[:] = evidence.estimates
            return evidence.p_values

    blocks = {f"B{i}": [f"V{2 * i + 1}", f"V{2 * i + 2}"] for i in range(15)}
    selection = mtgraph.select(chain(100, 30, slope=0), procedure=Watching(), blocks=blocks)
    assert np.mean(np.array(seen) > 0) == pytest.approx(0.5, abs=3 * binomial_error(0.5, 105))
    assert (selection.pairs["partial_correlation"] > 0).all()


def test_one_file_can_make_the_blocks_and_colour_them(run):
    FRAME.to_csv("data.csv", index=False)
    pd.DataFrame({"variable": NAMES, "group": [*"AAABBCC", ""]}).to_csv("g.csv", index=False)
    outcome = run("select data.csv --blocks g.csv --groups g.csv --output g.svg")
    assert (outcome.status, outcome.err) == (0, "Wrote g.svg\n")


def test_few_rows_for_a_robust_test_of_large_blocks_get_a_notice():
    def notices(rows, test):
        return mtgraph.select(FRAME[:rows], test, blocks={"A": NAMES[:4], "B": NAMES[4:]}).notices

    assert any("rows are few" in each for each in notices(30, "sandwich"))
    assert notices(30, "neyman") == notices(200, "sandwich") == ()
