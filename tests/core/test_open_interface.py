"""What a plugin can see, and what it need not provide."""

import json
import re

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import FromRawData, by_pair, chain, chain_frame, restated, upper
from scipy import stats
from statsmodels.stats.multitest import multipletests

import mtgraph


class TwoStage(mtgraph.Procedure):
    controls = "fdr"

    def decide(self, evidence, alpha):
        return multipletests(evidence.p_values, alpha, "fdr_tsbky")[0]


class Stating(mtgraph.EdgeTest):
    gaussian = False

    def __init__(self, freedom=None):
        self.freedom = freedom

    def evaluate(self, sample):
        return restated(FromRawData().evaluate(sample), self.freedom)


@pytest.mark.parametrize("test", [mtgraph.get_test("neyman"), FromRawData()])
def test_evidence_knows_its_sample_and_test_in_select_and_in_simulate(test, marks):
    seen = []

    class Looking(mtgraph.Procedure):
        def adjust(self, evidence):
            sample = evidence.sample
            assert evidence.test is test
            assert sample.precision == pytest.approx(np.linalg.inv(np.cov(sample.data.T)))
            again = test.evaluate(sample.take(np.arange(sample.observations)[::-1]))
            assert again.p_values == pytest.approx(evidence.p_values)
            seen.append(sample.names)
            return evidence.p_values

    mtgraph.select(marks, test, Looking())
    mtgraph.simulate(3, 20, "chain", test, Looking(), replications=4, seed=0)
    assert seen == [tuple(marks), *[("V1", "V2", "V3")] * 4]


def test_a_plugins_own_kind_of_evidence_reaches_its_procedure(marks):
    class Rich(mtgraph.Evidence):
        pass

    class Giving(mtgraph.EdgeTest):
        def evaluate(self, sample):
            evidence = Rich(estimates=np.zeros(10), statistics=np.zeros(10), p_values=np.ones(10))
            evidence.extra = np.zeros(10)
            return evidence

    class Taking(mtgraph.Procedure):
        def adjust(self, evidence):
            return evidence.extra if isinstance(evidence, Rich) else evidence.p_values

    assert len(mtgraph.select(marks, Giving(), Taking()).edges) == 10


def test_taking_rows_takes_their_covariates_even_if_a_category_vanishes():
    frame = chain_frame(60, "abcz").assign(site=np.repeat(["x", "y", "w"], 20))
    rows = np.random.default_rng(0).integers(40, size=60)
    taken = mtgraph.read(frame, adjust_for=["z", "site"]).take(rows)
    expected = mtgraph.read(frame.iloc[rows], adjust_for=["z", "site"])
    assert taken.size == expected.size == mtgraph.Size(3, 60, 2)
    assert taken.covariance == pytest.approx(expected.covariance)
    for wrong in ([60], [0.5], 3):
        with pytest.raises(mtgraph.InputError, match="positions among the 60 rows"):
            expected.take(wrong)
    with pytest.raises(mtgraph.NotApplicableError, match="observations themselves"):
        mtgraph.Sample.from_covariance(np.eye(3), 30).take([0, 1, 2])


@pytest.mark.parametrize("alpha", [0.01, 0.2])
def test_a_procedure_that_only_decides_is_told_alpha(alpha):
    pairs = mtgraph.select(chain(120, 15), procedure=TwoStage(), alpha=alpha).pairs
    assert np.array_equal(pairs["selected"], multipletests(pairs["p_value"], alpha, "fdr_tsbky")[0])
    assert pairs["adjusted_p_value"].isna().all()


def test_no_output_shows_adjusted_p_values_that_do_not_exist(marks, tmp_path):
    selection = mtgraph.select(marks, procedure=TwoStage())
    for extension in ("csv", "json", "xlsx", "graphml", "dot", "html", "png"):
        selection.save(tmp_path / f"graph.{extension}")
    assert pd.read_csv(tmp_path / "graph.csv")["adjusted_p_value"].isna().all()
    assert json.loads((tmp_path / "graph.json").read_text())["edges"][0]["adjusted_p_value"] is None
    heading, first, *_ = openpyxl.load_workbook(tmp_path / "graph.xlsx")["edges"].values
    assert first[heading.index("adjusted_p_value")] is None
    edge = nx.read_graphml(tmp_path / "graph.graphml").edges["algebra", "analysis"]
    assert "p_value" in edge
    assert "adjusted_p_value" not in edge
    for text in (selection.summary(), repr(selection), (tmp_path / "graph.dot").read_text()):
        assert "nan" not in text.lower()
        assert "adjusted" not in text
    assert "NaN" not in (tmp_path / "graph.html").read_text()
    assert selection.explain("algebra", "analysis")["selected"]


def test_intervals_and_power_follow_the_stated_degrees_of_freedom(marks):
    stated = mtgraph.select(marks, Stating(20)).with_intervals()
    fewer_rows = mtgraph.select(mtgraph.Sample.from_covariance(marks.cov(), 25)).with_intervals()
    assert stated.pairs["low"].to_numpy() == pytest.approx(fewer_rows.pairs["low"].to_numpy())
    assert "Intervals. Approximate" in stated.summary()
    assert "Intervals. Exact" in fewer_rows.summary()
    sizes = [re.search(r"find\s+is\s+(\S+)", each.summary())[1] for each in (stated, fewer_rows)]
    assert sizes[0] == sizes[1]


def test_fractional_degrees_of_freedom_lie_between_whole_ones(marks):
    lows = [mtgraph.select(marks, Stating(d)).with_intervals().pairs["low"] for d in (2, 2.5, 3)]
    assert (np.diff(lows, axis=0) > 0).all()


def test_each_pair_can_have_its_own_degrees_of_freedom(marks):
    freedom = np.linspace(10, 40, 10)
    selection = mtgraph.select(marks, Stating(freedom)).with_intervals()
    low, high = (np.arctanh(upper(by_pair(selection, bound))) for bound in ("low", "high"))
    expected = np.arcsinh(stats.t.isf(0.05 / 20, freedom) / np.sqrt(freedom))
    assert (high - low) / 2 == pytest.approx(expected)


def test_a_test_that_states_nothing_gets_gaussian_intervals_and_their_warning():
    selection = mtgraph.select(np.exp(chain(300, 4)), Stating())
    assert selection.notices == ()
    assert "Some variables are skewed" in selection.with_intervals().notices[0]
    assert "Intervals. In doubt" in selection.with_intervals().summary()
    assert mtgraph.select(np.exp(chain(300, 4)), Stating(100)).with_intervals().notices == ()


@pytest.mark.parametrize("freedom", [0, np.nan, [5, 5], "many"])
def test_impossible_degrees_of_freedom_are_the_plugins_fault(marks, freedom):
    with pytest.raises(mtgraph.PluginError, match="degrees of freedom"):
        mtgraph.select(marks, Stating(freedom))


def test_a_subclass_called_directly_uses_what_it_replaced(marks):
    class Never(type(mtgraph.get_procedure("holm"))):
        def adjust(self, evidence):
            return np.ones(len(evidence))

    class Stricter(type(mtgraph.get_test("neyman"))):
        def p_value(self, r, size):
            return np.minimum(1, 10 * super().p_value(r, size))

    neyman, size = mtgraph.get_test("neyman"), mtgraph.Size(5, 88)
    assert not Never().decide(neyman.evaluate(mtgraph.Sample(marks)), 0.05).any()
    assert Stricter().critical_correlation(np.array([0.1]), size) == pytest.approx(
        neyman.critical_correlation(np.array([0.01]), size)
    )
