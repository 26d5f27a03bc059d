"""A subclass of a built-in must not inherit shortcuts that bypass what it changes."""

import numpy as np
import pytest
from cases import STATSMODELS_METHODS, TESTS

import mtgraph

GRID = {"variables": 5, "observations": 80, "graph": "chain", "replications": 60, "seed": 1}


def require_as_at_a_tenth_of_alpha(marks, stricter, original):
    ours, expected = mtgraph.select(marks, *stricter, 0.1), mtgraph.select(marks, *original, 0.01)
    assert np.array_equal(ours.adjacency, expected.adjacency)
    assert np.allclose(ours.edges["adjusted_p_value"], 10 * expected.edges["adjusted_p_value"])
    powers = [
        mtgraph.simulate(**GRID, tests=test, procedures=procedure, alpha=alpha)["power"][0]
        for (test, procedure), alpha in ((stricter, 0.1), (original, 0.01), (original, 0.1))
    ]
    assert powers[0] == powers[1] < powers[2]


@pytest.mark.parametrize("name", TESTS)
def test_a_replaced_p_value_is_used_everywhere(marks, name):
    class Stricter(type(mtgraph.get_test(name))):
        def p_value(self, r, size):
            return np.minimum(1, 10 * super().p_value(r, size))

    class ByWayOfSuper(Stricter):
        def critical_correlation(self, level, size):
            return super().critical_correlation(level, size)

    for test in (Stricter(), ByWayOfSuper()):
        require_as_at_a_tenth_of_alpha(marks, (test, "holm"), (name, "holm"))


@pytest.mark.parametrize("name", STATSMODELS_METHODS)
def test_a_replaced_adjustment_is_used_everywhere(marks, name):
    class Stricter(type(mtgraph.get_procedure(name))):
        def adjust(self, evidence):
            return np.minimum(1, 10 * super().adjust(evidence))

    class ByWayOfSuper(Stricter):
        def decide(self, evidence, alpha):
            return super().decide(evidence, alpha)

        def decide_batch(self, batch, alpha):
            return super().decide_batch(batch, alpha)

    for procedure in (Stricter(), ByWayOfSuper()):
        require_as_at_a_tenth_of_alpha(marks, ("neyman", procedure), ("neyman", name))


def test_a_test_that_allows_for_more_variation_is_not_credited_with_the_samples_freedom(marks):
    class Wary(type(mtgraph.get_test("partial-correlation"))):
        def p_value(self, r, size):
            return super().p_value(r / 1.2, size)

    with pytest.raises(mtgraph.NotApplicableError, match="does not state its degrees of freedom"):
        mtgraph.difference({"a": marks[::2], "b": marks[1::2]}, test=Wary)


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize("freedom", [2, 3, 5, 40])
def test_the_built_ins_are(name, freedom):
    sample = mtgraph.Sample.from_covariance(np.eye(3), 3 + freedom)
    assert mtgraph.get_test(name).evaluate(sample).degrees_of_freedom == freedom


@pytest.mark.parametrize("own", [1, (1, 83)])
def test_a_plugins_own_attributes_are_no_claims(marks, own, tmp_path):
    class Own(mtgraph.Evidence):
        test = property(lambda self: "F")

    class Test(mtgraph.EdgeTest):
        exact, references = True, "Fisher (1924)"

        def evaluate(self, sample):
            inner = mtgraph.get_test("neyman").evaluate(sample)
            evidence = Own(
                estimates=inner.estimates, statistics=inner.statistics, p_values=inner.p_values
            )
            evidence.degrees_of_freedom = own
            return evidence

    class Reader(type(mtgraph.get_procedure("holm"))):
        references = (("a pair", 2001),)

        def adjust(self, evidence):
            assert (evidence.test, evidence.degrees_of_freedom) == ("F", own)
            return super().adjust(evidence)

    ours = mtgraph.select(marks, Test, Reader).with_intervals()
    assert np.allclose(ours.pairs["low"], mtgraph.select(marks).with_intervals().pairs["low"])
    ours.save(tmp_path / "report.html")
    assert "Fisher (1924)" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_estimates_may_each_have_their_own_freedom():
    evidence = mtgraph.Evidence.from_estimates([0.5, 0.5], [1, 2])
    # With one degree of freedom arcsin r is uniform, and with two r itself.
    assert np.allclose(evidence.p_values, [2 / 3, 1 / 2])


def test_a_built_ins_evidence_cannot_be_edited(marks):
    evidence = mtgraph.get_test("neyman").evaluate(mtgraph.Sample(marks))
    with pytest.raises(AttributeError, match="build a new Evidence"):
        evidence.p_values = np.zeros(10)


def test_an_incomplete_class_gets_an_error_that_names_it(marks):
    class Misspelt(mtgraph.Procedure):
        def ajust(self, evidence):
            return evidence.p_values

    with pytest.raises(mtgraph.PluginError, match=r"'Misspelt' cannot be built.*adjust"):
        mtgraph.select(marks, procedure=Misspelt)
    with pytest.raises(mtgraph.PluginError, match="steps must be"):
        type("Vague", (mtgraph.StepwiseProcedure,), {"steps": "step-down"})
