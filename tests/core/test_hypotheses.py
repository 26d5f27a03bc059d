"""What each entry of the evidence is about, and what becomes of procedures that do not ask."""

from itertools import combinations, permutations

import numpy as np
import pytest
from cases import chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st

import mtgraph
from mtgraph.testing import check_plugin

SERIES = chain(300, 3, slope=0)
SERIES[1:, 0] += 0.8 * SERIES[:-1, 2]


class Informed(mtgraph.Procedure):
    """Spends all of α on the pairs that end in V1."""

    controls = "fwer"

    def wanted(self, evidence):
        family = evidence.hypotheses
        ends = [family.targets] if family.directed else [family.sources, family.targets]
        return (np.array(family.names)[ends] == "V1").any(axis=0)

    def adjust(self, evidence):
        wanted = self.wanted(evidence)
        return np.where(wanted, np.minimum(evidence.p_values * wanted.sum(), 1), 1)


class ByPosition(Informed):
    """The same, as it had to be written before there were hypotheses. It never crashes."""

    def wanted(self, evidence):
        return np.arange(len(evidence)) < evidence.sample.variables - 1


class ByTriangle(Informed):
    def wanted(self, evidence):
        return np.triu_indices(evidence.sample.variables, 1)[0] == 0


class Deciding(mtgraph.Procedure):
    def decide(self, evidence, alpha):
        return ByPosition().adjust(evidence) <= alpha


class Plain(mtgraph.Procedure):
    def adjust(self, evidence):
        return np.minimum(evidence.p_values * len(evidence), 1)


@given(st.integers(2, 9), st.booleans())
def test_all_pairs_and_all_arrows_stand_in_the_order_of_itertools(variables, directed):
    family = mtgraph.Hypotheses(map(str, range(variables)), directed)
    expected = list((permutations if directed else combinations)(range(variables), 2))
    assert list(zip(family.sources, family.targets, strict=True)) == expected
    assert family.entries(family.sources, family.targets).tolist() == list(range(len(expected)))
    assert family.entries(range(variables), range(variables)).tolist() == [-1] * variables


def test_a_procedure_finds_its_arrows_and_their_true_degrees_of_freedom():
    class Looking(Informed):
        def adjust(self, evidence):
            # 299 rows have a past, and each regression has a mean and three predictors.
            assert evidence.degrees_of_freedom == 299 - 4
            return super().adjust(evidence)

    edges = mtgraph.temporal(SERIES, procedure=Looking()).edges
    assert edges[["source", "target"]].to_numpy().tolist() == [["V3", "V1"]]


@pytest.mark.parametrize("procedure", [ByPosition, ByTriangle, Deciding])
def test_a_procedure_that_goes_by_the_usual_order_runs_on_that_alone(procedure):
    data = chain(300, 4)
    expected = mtgraph.select(data, procedure=Informed()).adjacency
    assert (mtgraph.select(data, procedure=procedure()).adjacency == expected).all()
    with pytest.raises(mtgraph.NotApplicableError, match="arrows"):
        mtgraph.temporal(SERIES, procedure=procedure())
    with pytest.raises(mtgraph.NotApplicableError, match="chosen pairs"):
        mtgraph.select(data, procedure=procedure(), pairs=["V2", "V3"])
    rates = mtgraph.simulate(
        4, 300, "chain", "neyman", procedure, replications=5, pairs=["V2", "V3"]
    )
    assert "chosen pairs" in rates["note"][0]


def test_a_procedure_that_needs_only_p_values_runs_on_any_hypotheses():
    for function, data, pairs in [(mtgraph.temporal, SERIES, None), (mtgraph.select, SERIES, "V1")]:
        own, known = (function(data, procedure=each, pairs=pairs) for each in (Plain(), "b"))
        assert own.pairs.equals(known.pairs)


def test_the_plugin_check_tries_arrows():
    class Transposed(Informed):
        def adjust(self, evidence):
            family = evidence.hypotheses
            return Plain().adjust(evidence)[family.entries(family.targets, family.sources)]

    with pytest.raises(AssertionError, match="other hypotheses: it misses obvious arrows"):
        check_plugin(Transposed, replications=200)


@pytest.mark.parametrize("test", ["neyman", "normal-scores"])
@pytest.mark.parametrize("design", [{}, {"cluster": "id"}])
def test_the_correlation_is_that_of_the_sample_as_the_test_sees_it(test, design):
    from scipy import stats

    frame, seen = np.exp(chain_frame(120, "abc")), []

    class Looking(Plain):
        def adjust(self, evidence):
            seen.append(evidence.correlation)
            return super().adjust(evidence)

    mtgraph.select(frame.assign(id=np.arange(120) // 10), test, Looking(), **design)
    values = frame if test == "neyman" else stats.norm.ppf(frame.rank() / 121)
    assert seen[0] == pytest.approx(np.corrcoef(values.T))
    with pytest.raises(mtgraph.NotApplicableError, match="directed edges"):
        mtgraph.temporal(SERIES, procedure=Looking())


def test_a_tests_own_doubt_reaches_the_guarantee(marks):
    class Modest(mtgraph.EdgeTest):
        def evaluate(self, sample):
            doubt = mtgraph.Doubt("It is dense.", summary="the graph looks dense", kind="dense")
            return mtgraph.Evidence.from_estimates(sample.partial_correlations, 50, doubts=[doubt])

    for settings in ({}, {"auto": True}, {"pairs": "algebra"}):
        selection = mtgraph.select(marks, Modest(), **settings)
        assert [doubt.kind for doubt in selection.doubts] == ["dense"]
        assert selection.guarantee.status == "in doubt"
