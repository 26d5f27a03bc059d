"""Error rates that a plugin defines."""

from dataclasses import dataclass

import numpy as np
import pytest

import mtgraph
from mtgraph.testing import check_plugin


@dataclass
class Expected(mtgraph.Procedure):
    """With `factor` 1, the expected number of false edges is α times the share of nulls."""

    name = "expected"
    factor: float = 1.0

    @property
    def controls(self):
        return mtgraph.ErrorRate("pfer", "the expected number of false edges", lambda v, r: v)

    def adjust(self, evidence):
        return np.minimum(self.factor * len(evidence) * evidence.p_values, 1)


def test_the_guarantee_states_it(marks):
    guarantee = mtgraph.select(marks, procedure=Expected()).guarantee
    assert guarantee.status == "exact"
    assert "the expected number of false edges (pfer) is at most 0.05" in guarantee


def test_simulate_measures_it_for_every_procedure_and_resumes(tmp_path):
    def rates(**more):
        return mtgraph.simulate(
            5, 30, "empty", "neyman", [Expected(), "none"], 0.2, 3000, 1, **more
        )

    table = rates(checkpoint=tmp_path / "c.json")
    # On the empty graph, each of ten p-values is uniform.
    assert table["pfer"].tolist() == pytest.approx([0.2, 2], abs=4 * np.sqrt(2 / 3000))
    assert table["pfer"].equals(table["false_edges"])
    assert rates(checkpoint=tmp_path / "c.json").equals(table)


def test_the_plugin_check_tests_it():
    check_plugin(Expected, replications=200)
    with pytest.raises(AssertionError, match="it claims 'pfer'"):
        check_plugin(Expected(0.3), replications=200)


@pytest.mark.parametrize(
    ("rate", "error"),
    [
        (mtgraph.ErrorRate("any", "a chance", lambda v, r: 1 if v else 0), mtgraph.PluginError),
        (mtgraph.ErrorRate("share", "a share", lambda v, r: v * np.nan), mtgraph.PluginError),
        (mtgraph.ErrorRate("power", "a chance", lambda v, r: v), mtgraph.InputError),
    ],
)
def test_a_rate_that_cannot_be_measured_is_named(rate, error):
    procedure = type("Claiming", (Expected,), {"controls": rate})()
    with pytest.raises(error, match=rate.name):
        mtgraph.simulate(3, 20, procedures=procedure, replications=5)
