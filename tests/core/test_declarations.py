"""What a procedure says of itself: what it accepts, what it assumes, and how sure its rate is."""

import gc

import numpy as np
import pandas as pd
import pytest
from cases import chain

import mtgraph
from mtgraph.core.compatibility import declaration_of
from mtgraph.registry.discovery import installed
from mtgraph.testing import check_plugin
from mtgraph.testing.procedure_checks import Bench, other_hypotheses
from mtgraph.testing.trials import CheckFailedError

DATA = chain(200, 4)
WEIGHTS = pd.DataFrame({"source": ["*", "V1"], "target": ["*", "V2"], "weight": [1, 5]})
USES = {
    "chosen-pairs": lambda *methods: mtgraph.select(DATA, *methods, pairs="V1"),
    "arrows": lambda *methods: mtgraph.temporal(DATA, *methods),
    "weights": lambda *methods: mtgraph.select(DATA, *methods, pairs=WEIGHTS),
}
SHIPPED = [each for each in installed()[0].entries if isinstance(each.component, mtgraph.Procedure)]


class Bonferroni(mtgraph.Procedure):
    controls = "fwer"

    def adjust(self, evidence):
        return np.minimum(evidence.p_values * len(evidence), 1)


class NeverRun(mtgraph.EdgeTest):
    def evaluate(self, sample):
        pytest.fail("The test ran, although the procedure could not have used its evidence.")


def declaring(*words, base=Bonferroni, **attributes):
    return type("Declaring", (base,), {"accepts": words, **attributes})()


@pytest.mark.parametrize("use", USES)
def test_what_is_not_declared_is_declined_before_any_work(use):
    with pytest.raises(mtgraph.NotApplicableError, match="holm"):
        USES[use](NeverRun(), declaring(*USES.keys() - {use}))


@pytest.mark.parametrize("entry", SHIPPED, ids=lambda entry: entry.name)
def test_a_shipped_procedure_runs_on_just_what_it_declares(entry):
    accepted = declaration_of(entry.component)
    assert accepted is not None
    for use, run in USES.items():
        if use in accepted:
            assert len(run("neyman", entry.name).pairs) > 0
        else:
            with pytest.raises(mtgraph.NotApplicableError):
                run(NeverRun(), entry.name)


def test_a_procedure_that_declares_is_run_once_and_not_second_guessed():
    calls = []

    def adjust(self, evidence):
        calls.append(len(evidence))
        return Bonferroni.adjust(self, evidence)

    assert len(USES["chosen-pairs"]("neyman", declaring("chosen-pairs", adjust=adjust)).pairs) == 3
    assert calls == [3]


def test_a_subclass_that_replaces_the_method_does_not_inherit_the_declaration():
    class Unweighted(type(mtgraph.get_procedure("holm"))):
        adjust = Bonferroni.adjust

    assert len(USES["chosen-pairs"]("neyman", Unweighted()).edges) == 1
    with pytest.raises(mtgraph.NotApplicableError, match="weights"):
        USES["weights"]("neyman", Unweighted())


def test_an_older_plugin_may_use_the_new_names_for_things_of_its_own():
    older = type("Older", (Bonferroni,), {"accepts": lambda self: 1, "assumes": {"n": 30}})()
    selection = USES["chosen-pairs"]("neyman", older)
    assert (len(selection.edges), selection.guarantee.status) == (1, "exact")


@pytest.mark.parametrize("words", [None, tuple(USES)], ids=["undeclared", "declared"])
def test_a_plugins_own_crash_is_reported_as_its_crash(words):
    class Crashing(mtgraph.Procedure):
        accepts = words

        def adjust(self, evidence):
            return {}["missing"]

    for run in (
        *USES.values(),
        lambda *methods: mtgraph.simulate(4, 30, "chain", *methods, replications=5, pairs="V1"),
    ):
        with pytest.raises(mtgraph.PluginError, match="KeyError"):
            run("neyman", Crashing())


def test_a_procedures_assumptions_join_those_of_a_robust_test():
    selection = mtgraph.select(DATA, "sandwich", declaring(assumes="Gaussian rows"))
    assert "Gaussian rows" not in mtgraph.select(DATA, "sandwich", declaring()).guarantee
    assert "also assumes Gaussian rows" in selection.guarantee


def test_a_rate_that_was_only_simulated_is_never_exact():
    assert mtgraph.select(DATA, "neyman", declaring()).guarantee.status == "exact"
    measured = declaring(approximate=True)
    assert mtgraph.select(DATA, "neyman", measured).guarantee.status == "approximate"


def test_the_plugin_check_finds_a_false_declaration():
    def declining(self, evidence):
        if evidence.hypotheses.directed:
            raise mtgraph.NotApplicableError("No arrows.")
        return Bonferroni.adjust(self, evidence)

    check_plugin(declaring("chosen-pairs", "arrows"), replications=200)
    for procedure, fault in [
        (declaring("weights"), "weights"),
        (declaring("arrows", adjust=declining), "arrows"),
        (declaring("chosen_pairs"), "chosen_pairs"),
    ]:
        with pytest.raises(AssertionError, match=fault):
            check_plugin(procedure, replications=200)


def test_temporary_procedures_do_not_get_each_others_levels():
    class Careful(mtgraph.Procedure):
        """Holm's procedure, after a lenient one whose address Python may use again."""

        def decide(self, evidence, alpha):
            return mtgraph.get_procedure("holm").decide(evidence, alpha)

        def decide_batch(self, batch, alpha):
            lenient, strict = (type(mtgraph.get_procedure(each)) for each in ("unadjusted", "holm"))
            lenient().decide_batch(batch, alpha)
            return strict().decide_batch(batch, alpha)

    rates = mtgraph.simulate(6, 30, "empty", "neyman", [Careful(), "holm"], replications=500)
    assert rates["fwer"][0] == rates["fwer"][1]


def test_holms_adjusted_p_values_cost_no_collection_of_garbage(monkeypatch):
    from statsmodels.stats.multitest import multipletests

    expected = multipletests(mtgraph.select(DATA).pairs["p_value"], method="holm")[1]
    monkeypatch.setattr(gc, "collect", pytest.fail)
    adjusted = mtgraph.select(DATA).pairs["adjusted_p_value"]
    np.testing.assert_allclose(adjusted, expected, rtol=1e-14)


def test_the_check_finds_weights_that_raise_the_error_rate():
    class Generous(mtgraph.Procedure):
        controls, accepts = "fwer", ("chosen-pairs", "weights")

        def adjust(self, evidence):
            weights = evidence.hypotheses.weights
            weights = 1 if weights is None else np.minimum(weights / weights.min(), 1e3)
            return np.minimum(evidence.p_values * len(evidence) / weights, 1)

    with pytest.raises(CheckFailedError, match="with unequal weights"):
        other_hypotheses(Generous(), 200, Bench(mtgraph.get_test("neyman")))
