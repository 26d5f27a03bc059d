import numpy as np
import pytest
from cases import PROCEDURES, TESTS, restated

import mtgraph
from mtgraph.testing import check_plugin
from mtgraph.testing.checks import run_checks

Exact = type(mtgraph.get_test("partial-correlation"))
Holm = type(mtgraph.get_procedure("holm"))


class HalvesItsPValues(mtgraph.EdgeTest):
    def evaluate(self, sample):
        honest = Exact().evaluate(sample)
        return mtgraph.Evidence(
            estimates=honest.estimates, statistics=honest.statistics, p_values=honest.p_values / 2
        )


class FisherClaimingExactness(type(mtgraph.get_test("fisher-z"))):
    exact = True


class RightOnlyNearTheCentre(type(mtgraph.get_test("fisher-z-corrected"))):
    exact = True


class TheSameWithoutItsCurve(mtgraph.EdgeTest):
    exact = True

    def evaluate(self, sample):
        inner = RightOnlyNearTheCentre().evaluate(sample)
        return mtgraph.Evidence(
            estimates=inner.estimates, statistics=inner.statistics, p_values=inner.p_values
        )


class OverstatesItsFreedom(mtgraph.EdgeTest):
    def evaluate(self, sample):
        return restated(Exact().evaluate(sample), 2 * sample.degrees_of_freedom)


class ForgetsTheOtherVariables(mtgraph.EdgeTest):
    exact = True

    def evaluate(self, sample):
        return restated(Exact().evaluate(sample), sample.size.effective_observations - 2)


class OffersOtherProducts(mtgraph.EdgeTest):
    def evaluate(self, sample):
        return Exact().evaluate(sample)

    def cross_products(self, sample):
        return mtgraph.CrossProducts(sample.data, lambda products, i, j: 0 * products[:, i, j])


class ToleratesAMisspelling(Exact):
    tolerates = ("heavy_rows",)


class ChecksAlphaWithoutIt(Holm):
    def check_alpha(self):
        pass


class IgnoresAlpha(mtgraph.Procedure):
    controls = "fwer"

    def decide(self, evidence, alpha):
        return Holm().decide(evidence, 0.05)


class NeedsTStatistics(Holm):
    def adjust(self, evidence):
        if evidence.test.name != "partial-correlation":
            raise mtgraph.NotApplicableError("It needs t statistics.")
        return super().adjust(evidence)


class WrongCriticalValue(Exact):
    def critical_correlation(self, level, size):
        return 0.999 * super().critical_correlation(level, size)


class LowerTriangle(mtgraph.EdgeTest):
    def evaluate(self, sample):
        matrix = np.zeros((sample.variables,) * 2)
        matrix[np.triu_indices(sample.variables, 1)] = sample.partial_correlations
        r = matrix.T[np.tril_indices(sample.variables, -1)]
        return mtgraph.Evidence(estimates=r, statistics=r, p_values=Exact().p_value(r, sample.size))


class IgnoresCovariates(Exact):
    def p_value(self, r, size):
        return super().p_value(r, mtgraph.Size(size.variables, size.observations))


class LosesTheSign(mtgraph.EdgeTest):
    def evaluate(self, sample):
        honest = Exact().evaluate(sample)
        r = abs(honest.estimates)
        return mtgraph.Evidence(estimates=r, statistics=r, p_values=honest.p_values)


class HidesItsOption(Holm):
    def __init__(self, factor=1):
        self._factor = factor


class CorrectsNothing(mtgraph.Procedure):
    controls = "fwer"

    def adjust(self, evidence):
        return evidence.p_values


class SimesClaimingStrongControl(type(mtgraph.get_procedure("simes"))):
    controls = "fwer"


class Random(mtgraph.Procedure):
    def adjust(self, evidence):
        return evidence.p_values * np.random.default_rng().uniform(0.99, 1)


class WrongShortcut(Holm):
    steps = "single"


class FickleInAlpha(Holm):
    def decide(self, evidence, alpha):
        return super().decide(evidence, alpha if alpha < 0.3 else 1e-9)


class ConditionsOnTheNearest(mtgraph.EdgeTest):
    """Each pair given only the `count` other variables that are most correlated with both."""

    def __init__(self, count=1):
        self.count = count

    def evaluate(self, sample):
        first, second = np.triu_indices(sample.variables, 1)
        matrix, count = sample.correlation, min(self.count, sample.variables - 2)
        nearness = abs(matrix[first] * matrix[second]) * (matrix[first] < 1) * (matrix[second] < 1)
        kept = np.column_stack([first, second, np.argsort(-nearness)[:, :count]])
        inverse = np.linalg.inv(matrix[kept[:, :, None], kept[:, None, :]])
        r = -inverse[:, 0, 1] / np.sqrt(inverse[:, 0, 0] * inverse[:, 1, 1])
        p_values = Exact().p_value(r, mtgraph.Size(count + 2, sample.size.effective_observations))
        return mtgraph.Evidence(estimates=r, statistics=r, p_values=p_values)


class NeedsTenEdges(mtgraph.Procedure):
    controls = "fwer"
    accepts = ("chosen-pairs", "arrows")

    def decide(self, evidence, alpha):
        selected = evidence.p_values <= alpha / len(evidence)
        return selected & (selected.sum() >= 10)


class Arbitrary(mtgraph.Selector):
    def select(self, sample):
        return abs(np.subtract.outer(*[range(sample.variables)] * 2)) == 1


@pytest.mark.parametrize("name", [*TESTS, *PROCEDURES])
def test_every_built_in_passes_for_what_it_claims(run, name):
    outcome = run(f"plugin check {name}", *(["--option=resamples=1999"] * (name == "max-t")))
    assert outcome.status == 0, outcome.out
    assert "checks passed" in outcome.out


@pytest.mark.parametrize(
    ("plugin", "check"),
    [
        (HalvesItsPValues, "validity"),
        (FisherClaimingExactness, "validity"),
        (RightOnlyNearTheCentre, "validity"),
        (TheSameWithoutItsCurve, "validity"),
        (OverstatesItsFreedom, "validity"),
        (ForgetsTheOtherVariables, "validity"),
        (OffersOtherProducts, "fast paths"),
        (ToleratesAMisspelling, "options"),
        (ChecksAlphaWithoutIt, "error rate"),
        (IgnoresAlpha, "monotonicity"),
        (IgnoresAlpha, "error rate"),
        (WrongCriticalValue, "fast paths"),
        (LowerTriangle, "equivariance"),
        (IgnoresCovariates, "validity"),
        (LosesTheSign, "equivariance"),
        (HidesItsOption, "options"),
        (CorrectsNothing, "error rate"),
        (SimesClaimingStrongControl, "error rate"),
        (Random, "determinism"),
        (WrongShortcut, "fast paths"),
        (FickleInAlpha, "monotonicity"),
        (Arbitrary, "equivariance"),
    ],
)
def test_a_broken_plugin_fails_the_check_for_its_fault(plugin, check):
    finding = next(each for each in run_checks(plugin, 1000, {}) if each.check == check)
    assert not finding.passed


def test_a_procedure_is_checked_with_the_test_that_it_needs():
    with pytest.raises(AssertionError, match="name it with test="):
        check_plugin(NeedsTStatistics, replications=200)
    check_plugin(NeedsTStatistics, replications=200, test="partial-correlation")


def test_an_unknown_name_is_a_mistake_and_not_a_failure(run):
    assert "Did you mean 'holm'" in run("plugin check holn").error()


@pytest.mark.parametrize(("count", "graph"), [(1, "cycle"), (2, "dense")])
def test_a_test_that_is_right_only_on_trees_fails(count, graph):
    with pytest.raises(AssertionError, match=f"validity: .*{graph} graph"):
        check_plugin(ConditionsOnTheNearest(count), replications=200)


def test_a_procedure_that_needs_many_edges_is_checked_on_its_own_graph():
    def findings(**graph):
        return {each.check: each for each in run_checks(NeedsTenEdges, 200, {}, **graph)}

    usual, own = findings(), findings(graph="band", variables=12)
    assert "graph=" in usual["shapes and ranges"].detail
    assert "only because it selected nothing (pairs of 4" in usual["error rate"].detail
    assert all(each.passed for each in own.values())
    assert "band" not in own["error rate"].detail
