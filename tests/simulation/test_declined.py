"""A declined sample is counted, and the rates are of the others."""

import json

import pandas as pd
import pytest
from cases import binomial_error

import mtgraph

Exact = type(mtgraph.get_test("partial-correlation"))


def decline(reason):
    raise mtgraph.NotApplicableError(reason)


class Choosy(mtgraph.EdgeTest):
    def evaluate(self, sample):
        return Exact().evaluate(sample) if sample.partial_correlations[0] > 0 else decline("Sign.")


class ChoosyProcedure(mtgraph.Procedure):
    controls = "fwer"

    def adjust(self, evidence):
        return evidence.p_values if evidence.estimates[0] > 0 else decline("Sign.")


class Unreadable(mtgraph.Scenario):
    def draw(self, precision, observations, generator):
        return generator.standard_normal((observations, 2)) * [1, generator.integers(2)]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"tests": Choosy()}, "Sign."),
        ({"tests": Choosy(), "subjects": 2}, "Sign."),
        ({"procedures": ChoosyProcedure()}, "Sign."),
        ({"distribution": Unreadable()}, "constant"),
    ],
)
def test_half_of_the_samples_still_give_the_exact_level(settings, reason):
    (row,) = mtgraph.simulate(2, 20, alpha=0.3, replications=200, seed=0, **settings).itertuples()
    assert row.replications / 200 == pytest.approx(0.5, abs=3 * binomial_error(0.5, 200))
    assert row.fwer == pytest.approx(0.3, abs=3 * binomial_error(0.3, row.replications))
    assert f"{200 - row.replications} of 200 samples" in row.note
    assert reason in row.note


def test_the_command_shows_the_rates_and_says_what_they_leave_out(run):
    outcome = run(
        "simulate --variables 4 --observations 10 --missing-rate 0.1 --missing drop "
        "--replications 100 --seed 0"
    )
    assert "cannot run" not in outcome.out
    assert "of 100 samples could not be analysed" in outcome.err


def test_a_cell_that_an_older_checkpoint_gave_up_stays_so(tmp_path):
    path, settings = tmp_path / "state.json", {"replications": 100, "seed": 0, "subjects": 2}
    whole = mtgraph.simulate(2, 20, tests=Choosy(), checkpoint=path, **settings)
    pd.testing.assert_frame_equal(
        mtgraph.simulate(2, 20, tests=Choosy(), checkpoint=path, **settings), whole
    )
    older = json.loads(path.read_text()) | {"chunks": 1, "tallies": {"20": [{"note": "Sign."}]}}
    path.write_text(json.dumps(older))
    (row,) = mtgraph.simulate(2, 20, tests=Choosy(), checkpoint=path, **settings).itertuples()
    assert (row.replications, row.note) == (0, "Sign.")
