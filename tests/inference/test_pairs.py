"""Chosen pairs and their weights."""

import json
import tracemalloc
from itertools import chain as joined
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import binomial_error, chain, chain_frame, tables
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import mtgraph
from mtgraph.inference.pairs import chosen_family

FRAME = chain_frame(200, ["gene_1", "gene_2", "lipid_1", "lipid_2", "GO:7"])
WEIGHTED = ("bonferroni", "holm", "benjamini-hochberg", "benjamini-yekutieli")


def named(table):
    return set(zip(table["source"], table["target"], strict=True))


@st.composite
def families(draw):
    data = draw(tables(least_freedom=3, most_variables=5))
    every = list(combinations([f"V{i + 1}" for i in range(data.shape[1])], 2))
    chosen = draw(st.lists(st.sampled_from(every), min_size=1, max_size=6, unique=True))
    return data, [(*pair, draw(st.floats(0.01, 100))) for pair in chosen]


def by_definition(procedure, p, w, alpha):
    """Holm's is the closure of weighted Bonferroni tests. A step-up is the largest fixed point."""
    count, w = len(p), w / w.mean()
    sets = [[*s] for s in joined(*(combinations(range(count), k + 1) for k in range(count)))]
    if procedure == "bonferroni":
        return p <= alpha * w / count
    if procedure == "holm":
        kept = [s for s in sets if not (p[s] <= alpha * w[s] / w[s].sum()).any()]
        return ~np.isin(range(count), [*joined(*kept)])
    alpha /= sum(1 / k for k in range(1, count + 1)) if "yekutieli" in procedure else 1
    passing = [s for s in sets if (p[s] <= alpha * w[s] * len(s) / count).all()]
    return np.isin(range(count), max(passing, key=len, default=[]))


@given(families(), st.sampled_from(["bonferroni", "fdr_bh", "fdr_by", "holm-sidak", "hommel"]))
def test_chosen_pairs_are_least_squares_and_statsmodels_on_the_subset(case, method):
    data, rules = case
    pairs = mtgraph.select(data, procedure=method, pairs=[rule[:2] for rule in rules]).pairs
    assert named(pairs) == {rule[:2] for rule in rules}
    expected = []
    for first, second in zip(pairs["source"], pairs["target"], strict=True):
        i, j = int(first[1:]) - 1, int(second[1:]) - 1
        expected.append(sm.OLS(data[:, i], sm.add_constant(np.delete(data, i, 1))).fit().pvalues[j])
    assert pairs["p_value"].tolist() == pytest.approx(expected, rel=1e-6)
    with np.errstate(divide="ignore"):
        adjusted = multipletests(expected, method=method)[1]
    assert pairs["adjusted_p_value"].tolist() == pytest.approx(adjusted, rel=1e-6)


@given(families(), st.sampled_from(WEIGHTED), st.sampled_from([0.01, 0.1, 0.6]))
def test_weighted_procedures_follow_their_definitions(case, procedure, alpha):
    data, rules = case
    selection = mtgraph.select(data, procedure=procedure, alpha=alpha, pairs=rules)
    pairs, weights = selection.pairs, {rule[:2]: rule[2] for rule in rules}
    w = np.array([weights[pair] for pair in zip(pairs["source"], pairs["target"], strict=True)])
    assert (
        pairs["selected"].tolist()
        == by_definition(procedure, pairs["p_value"].values, w, alpha).tolist()
    )
    chosen = pairs[pairs["selected"]].reset_index(drop=True)
    pd.testing.assert_frame_equal(selection.edges, chosen, rtol=2e-15, atol=0)


@pytest.mark.parametrize("procedure", ["holm", "hommel", "calibrated-bh"])
def test_equal_weights_change_nothing(procedure):
    plain, weighted = (
        mtgraph.select(FRAME, procedure=procedure, pairs=pairs) for pairs in (None, [("*", "*", 7)])
    )
    assert weighted.pairs.equals(plain.pairs)
    assert weighted.guarantee == plain.guarantee


@pytest.mark.parametrize("procedure", ["sidak", "hochberg", "hommel", "simes", "none", "max-t"])
def test_no_procedure_ignores_weights(procedure):
    pairs = [("*", "*"), ("gene_1", "*", 5)]
    with pytest.raises(mtgraph.NotApplicableError, match="weights"):
        mtgraph.select(FRAME, procedure=procedure, pairs=pairs)
    rates = mtgraph.simulate(
        3, 30, procedures=procedure, replications=2, pairs=["V1", ("V2", "V3", 2)]
    )
    assert "weights" in rates["note"][0]


@pytest.mark.parametrize("favoured", [("V1", "V2", 50), ("V1", "V5", 50)])
def test_the_level_holds_with_weights_that_are_right_or_wrong(favoured):
    rates = mtgraph.simulate(
        6, 40, "chain", "neyman", WEIGHTED[1:3], 0.1, 1000, 0, pairs=[("*", "*"), favoured]
    )
    assert max(rates["fwer"][0], rates["fdr"][1]) <= 0.1 + 3 * binomial_error(0.1, 1000)


def test_max_t_takes_its_maximum_over_the_family():
    """With one pair the maximum is that pair, and so nothing is adjusted."""
    (row,) = mtgraph.select(
        FRAME, procedure="max-t", pairs=("gene_1", "lipid_2")
    ).pairs.itertuples()
    assert row.adjusted_p_value == pytest.approx(row.p_value, abs=4 * 0.5 / np.sqrt(9999))
    rates = mtgraph.simulate(8, 30, "empty", "neyman", "max-t", 0.1, 4000, 0, pairs="V1")
    assert rates["fwer"][0] == pytest.approx(0.1, abs=4 * binomial_error(0.1, 2800))


def test_the_intervals_and_the_power_are_the_familys():
    few = mtgraph.select(FRAME, pairs="gene_1", alpha=0.04).with_intervals()
    every = mtgraph.select(FRAME, alpha=0.1).with_intervals()
    merged = few.pairs.merge(every.pairs, on=["source", "target"])
    assert merged["low_x"].tolist() == pytest.approx(merged["low_y"].tolist())
    assert few._findings.detectable == pytest.approx(every._findings.detectable)
    assert few.guarantee.status == "exact"
    assert "before looking" in few.guarantee


@pytest.mark.parametrize(
    "design", [{"cluster": "id"}, {"subject": "id", "lags": 1}, {"missing": "impute"}, {"by": "g"}]
)
def test_every_design_keeps_its_p_values(design):
    frame = FRAME.assign(id=np.arange(200) // 20, g=np.repeat(["a", "b"], 100))
    frame.loc[:9, "gene_2"] = np.nan
    function = mtgraph.difference if "by" in design else mtgraph.select
    settings = {"columns": list(FRAME), "test": "sandwich", **design}
    every, few = (function(frame, pairs=pairs, **settings) for pairs in (None, "lipid_1"))
    merged = few.pairs.merge(every.pairs, on=["source", "target"])
    assert len(merged) == len(few.pairs) == 4
    assert merged["p_value_x"].equals(merged["p_value_y"])
    assert function(frame, **few.settings).pairs.equals(few.pairs)
    few = few if "by" in design else few.with_intervals()
    assert (few.pairs["low"] < few.pairs["high"]).all()


def test_an_arrow_has_a_direction():
    series = chain(200, 3, slope=0)
    series[1:, 1] += series[:-1, 0]
    assert named(mtgraph.temporal(series, pairs=("V1", "*")).edges) == {("V1", "V2")}
    assert named(mtgraph.temporal(series, pairs=("*", "V1")).pairs) == {("V2", "V1"), ("V3", "V1")}


def test_untested_is_not_absent(tmp_path):
    selection = mtgraph.select(FRAME, pairs=[("gene_*", "lipid_*")])
    assert named(selection.edges) == {("gene_2", "lipid_1")}
    assert np.isnan(selection.weights.loc["gene_1", "gene_2"])
    assert selection.weights.loc["gene_1", "lipid_2"] == 0
    assert selection.nodes["tested_pairs"].tolist() == [2, 2, 2, 2, 0]
    fit = selection.refit()
    assert fit.degrees_of_freedom == 3
    assert fit.covariance.loc["gene_1", "gene_2"] == pytest.approx(FRAME.cov().iloc[0, 1])
    selection.save(tmp_path / "m.csv", "adjacency")
    assert pd.read_csv(tmp_path / "m.csv", index_col=0).isna().sum().sum() == 12
    for name in ("g.json", "g.html", "g.graphml", "g.xlsx"):
        selection.save(tmp_path / name)
    content = json.loads((tmp_path / "g.json").read_text())
    assert (content["untested_pairs"], len(content["tested_pairs"])) == (6, 4)
    assert "The other 6 were not tested" in (tmp_path / "g.html").read_text()
    with pytest.raises(mtgraph.InputError, match="not tested"):
        selection.explain("gene_1", "gene_2")


def test_a_file_of_pairs_is_read_like_any_table_and_never_overwritten(run, tmp_path):
    FRAME.to_csv("data.csv", index=False)
    rows = "Source;Target;Weight\ngene_*;*;1\ngene_1;GO:7;0\nlipid_1;gene_2;2,5\n"
    (tmp_path / "pairs.csv").write_text(rows, encoding="utf-16")
    edges = run("select data.csv --pairs pairs.csv --all-pairs --format json").json()["edges"]
    weights = {(row["source"], row["target"]): row["pair_weight"] for row in edges}
    assert len(weights) == 6
    assert weights["gene_2", "lipid_1"] == pytest.approx(2.5 * weights["gene_1", "gene_2"])
    assert (
        "never overwritten" in run("select data.csv --pairs pairs.csv --output pairs.csv").error()
    )
    with pytest.raises(mtgraph.InputError, match="never overwritten"):
        mtgraph.select(FRAME, pairs="pairs.csv").save("pairs.csv")


@pytest.mark.parametrize(
    ("words", "count"),
    [("GO:7", 4), ("GO:7:gene_*", 2), ("gene_1,gene_2:lipid_1", 2), ("gene_1 --pairs gene_2", 7)],
)
def test_the_command_line_names_pairs_and_repeats_them(run, words, count):
    FRAME.to_csv("data.csv", index=False)
    assert run(f"select data.csv --format json --pairs {words}").json()["hypotheses"] == count
    repeating = run(f"select data.csv --auto --pairs {words}").out.split("mtgraph select")[1]
    assert repeating.count("--pairs") == words.count("--pairs") + 1


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ("gene1", "no variable 'gene1'. Did you mean 'gene_1'"),
        ([("gene_1", "x*")], r"no variable matches 'x\*'"),
        ([], "no pair is left"),
        ([("*", "*", 0)], "no pair is left"),
        ([("gene_1", "gene_1")], "paired with itself"),
        ([("gene_1", "*", -1)], "weight of 'gene_1' with .* is -1"),
        ([("gene_1",)], "is not a pair"),
        ("absent.csv", "no file"),
        (pd.DataFrame({"from": ["gene_1"], "to": ["gene_2"]}), "no column 'source'"),
        (pd.DataFrame({"source": ["gene_1"], "target": ["*"], "weight": [None]}), "cell is empty"),
    ],
)
def test_bad_pairs_are_named(pairs, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.select(FRAME, pairs=pairs)


def test_a_checkpoint_knows_its_pairs(tmp_path):
    settings = {"replications": 5, "seed": 0, "checkpoint": tmp_path / "c.json"}
    mtgraph.simulate(4, 20, pairs="V1", **settings)
    for other in ("V2", None):
        with pytest.raises(mtgraph.InputError, match="other settings"):
            mtgraph.simulate(4, 20, pairs=other, **settings)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", None])
def test_a_list_needs_no_weights_and_may_name_a_variable_na(suffix, tmp_path):
    data = FRAME.rename(columns={FRAME.columns[0]: "NA"})
    listed = pd.DataFrame({"source": ["NA" if suffix != "parquet" else data.columns[2]] * 2})
    listed["target"] = data.columns[[1, 3]]
    if suffix:
        writer = getattr(listed, f"to_{suffix.replace('xlsx', 'excel')}")
        writer(path := tmp_path / f"pairs.{suffix}", index=False)
    tested = mtgraph.select(data, pairs=path if suffix else listed).pairs
    assert set(map(frozenset, tested[["source", "target"]].to_numpy())) == set(
        map(frozenset, listed.to_numpy())
    )


def test_misnamed_weights_are_refused_but_a_table_of_edges_is_a_list():
    first, second = FRAME.columns[:2]
    with pytest.raises(mtgraph.InputError, match="'prior', which would not be used"):
        mtgraph.select(FRAME, pairs={"source": [first], "target": [second], "prior": [2]})
    edges = mtgraph.select(FRAME).edges
    assert len(mtgraph.select(FRAME, pairs=edges).hypotheses) == len(edges)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({}, "it is text. Use mixed=True"),
        ({"adjust_for": "sex"}, "it is a covariate"),
        ({"exclude": "sex"}, "it is excluded"),
    ],
)
def test_a_column_that_is_no_node_is_not_denied(given, reason):
    data = FRAME.assign(sex=np.resize([*"fm"], len(FRAME)))
    with pytest.raises(mtgraph.InputError, match=reason):
        mtgraph.select(data, pairs="sex", **given)


def test_a_procedure_that_draws_random_numbers_still_runs_on_arrows():
    class Jittered(mtgraph.Procedure):
        def adjust(self, evidence):
            jitter = 1e-5 * np.random.default_rng(0).random(len(evidence))
            return np.minimum(1, evidence.p_values + jitter)

    network = mtgraph.temporal(FRAME, procedure=Jittered())
    assert any("depends on the order of the arrows" in each for each in network.notices)


def test_an_empty_file_of_pairs_is_called_so(tmp_path):
    (path := tmp_path / "pairs.csv").touch()
    with pytest.raises(mtgraph.InputError, match="It is empty"):
        mtgraph.select(FRAME, pairs=path)


@pytest.mark.parametrize(
    ("header", "cells", "culprit"),
    [
        ("weights", ["3", "", "0"], "'weights'"),
        ("Wieght", ["3", "NA", "0"], "'wieght'"),
        ("prior,year", ["3,2001", ",2005", "0,2003"], "'prior'"),
        ("strength", ["3", "high", "0"], "'strength'"),
        ("weight,weight", ["3,1", "1,1", "0,1"], "more than one column of weights"),
        ("weight,weight.1", ["3,1", "1,1", "0,1"], "more than one column of weights"),
    ],
)
def test_weights_that_would_be_ignored_are_refused_by_name(tmp_path, header, cells, culprit):
    rows = [f"gene_1,{name},{cell}" for name, cell in zip(FRAME.columns[1:], cells, strict=False)]
    (tmp_path / "pairs.csv").write_text("\n".join([f"source,target,{header}", *rows]))
    with pytest.raises(mtgraph.InputError, match=culprit):
        mtgraph.select(FRAME, pairs=tmp_path / "pairs.csv")


def test_overlapping_patterns_take_no_more_memory_than_one(tmp_path):
    every, peaks = mtgraph.Hypotheses([f"v{i}" for i in range(100)]), []
    for count in (1, 1, 100):
        (tmp_path / "pairs.csv").write_text("source,target\n" + "v*,*\n" * count)
        tracemalloc.start()
        family = chosen_family([str(tmp_path / "pairs.csv")], every)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert len(family) == 4950
    assert peaks[2] < 2 * peaks[1]


def test_the_stated_power_holds_for_the_pairs_of_least_weight(run):
    np.savetxt("data.csv", chain(100, 6), delimiter=",")
    pd.DataFrame({"source": ["*", "V1"], "target": ["*", "V2"], "weight": [1, 31]}).to_csv(
        "w.csv", index=False
    )
    smallest = run("select data.csv --pairs w.csv --format json").json()[
        "detectable_partial_correlation"
    ]
    # The weights add up to 45, so an ordinary pair is tested at α / 45 = (α / 3) / 15.
    power = mtgraph.power(6, smallest, observations=100, alpha=0.05 / 3).power
    assert power == pytest.approx(0.8, abs=1e-3)
