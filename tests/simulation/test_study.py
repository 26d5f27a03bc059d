"""Grids of cells, selectors, standard errors and each sample's counts."""

import time

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import GRID_STUDY

import mtgraph


class Counting(mtgraph.Selector):
    def __init__(self):
        self.seen = []

    def select(self, sample):
        self.seen.append(sample.correlation[0, 1])
        return abs(sample.correlation) > 0.3


class Unadjusted(mtgraph.Selector):
    def select(self, sample):
        return mtgraph.select(sample, procedure="unadjusted", alpha=0.3).adjacency


def test_a_cell_equals_the_same_cell_run_alone():
    grid = mtgraph.simulate(**GRID_STUDY | {"variables": [4, 5], "replications": 12})
    cells = grid.dropna(subset="fwer").groupby(["variables", "graph", "distribution"], sort=False)
    assert len(cells) == 8
    for (variables, graph, distribution), rows in cells:
        rows = rows[rows["strength"] != 0.6]
        cell = {"variables": variables, "graph": graph, "distribution": distribution}
        cell |= {"strength": None if graph == "empty" else 0.2, "replications": 12}
        alone = mtgraph.simulate(**GRID_STUDY | cell)
        pd.testing.assert_frame_equal(rows.reset_index(drop=True), alone, check_dtype=False, rtol=0)


def test_a_cell_that_cannot_exist_gets_a_note_and_the_others_run():
    rates = mtgraph.simulate(
        *([2, 4], 30, "cycle"),
        strength=[0.3, 0.6],
        distribution=["gaussian", "ordinal"],
        autocorrelation=1,
        replications=2,
    )
    assert rates["replications"].tolist() == [0, 0, 0, 0, 2, 0, 0, 0]
    reasons = {0: "at least 3 variables", 5: "random walk", 6: "not positive definite"}
    assert all(reason in rates["note"][row] for row, reason in reasons.items())


def test_a_graph_that_fixes_its_size_or_strength_comes_once():
    graphs = ["empty", "chain", np.eye(3).tolist(), np.eye(6), nx.petersen_graph()]
    rates = mtgraph.simulate([4, 5], 20, graphs, strength=[0.1, 0.2], replications=2)
    counts = {"empty": 2, "chain": 4, "custom": 1, "custom (2)": 1, "Petersen Graph": 2}
    assert rates["graph"].value_counts().to_dict() == counts


def test_labels_show_the_options():
    rates = mtgraph.simulate(
        *(3, 20, "empty", "neyman"),
        [{"name": "max-t", "resamples": 99}, "max-t(resamples=199, seed=2)", "max-t"],
        distribution=["gaussian", "t", {"name": "t", "degrees_of_freedom": 3}],
        degrees_of_freedom=7,
        options={"max-t": {"resamples": 299}},
        replications=2,
    )
    own = ["resamples=99", "resamples=199, seed=2", "resamples=299"]
    assert rates["method"].tolist() == [f"neyman / max-t({each})" for each in own] * 3
    assert rates["distribution"][::3].tolist() == ["gaussian", "t", "t(degrees_of_freedom=3)"]
    assert rates["degrees_of_freedom"][::3].fillna(0).tolist() == [0, 7, 3]


@pytest.mark.parametrize("distribution", ["gaussian", "t"])
def test_a_selector_runs_once_a_sample_also_with_fewer_rows_than_variables(distribution):
    rates = mtgraph.simulate(
        *(8, [5, 20], "chain", ["neyman", "fisher-z"], ["holm", "bh"], [0.05, 0.1], 55, 0),
        distribution=distribution,
        selectors=(selector := Counting()),
    )
    assert len(selector.seen) == len(set(selector.seen)) == 110
    own = rates[rates["method"] == "Counting"]
    assert own["replications"].tolist() == [55, 55]
    assert own[["alpha", "risk"]].isna().all(axis=None)


@pytest.mark.parametrize(
    "more", [{}, {"pairs": "V2"}, {"timing": True}, {"missing_rate": 0.15, "missing": "drop"}]
)
def test_selectors_and_tests_see_the_same_samples_under_the_same_numbers(more):
    counts = mtgraph.simulate(
        4,
        12,
        "chain",
        "neyman",
        "unadjusted",
        0.3,
        55,
        0,
        selectors=Unadjusted,
        per_sample=True,
        **more,
    )
    tested, selected = (
        rows[["sample", "false_edges", "missed_edges"]].to_numpy()
        for _, rows in counts.groupby("method")
    )
    assert np.array_equal(tested, selected)
    assert tested[:, 1].any()
    assert (len(tested) < 55) == bool(counts.attrs["notices"]) == ("missing" in more)


def test_the_rates_and_their_errors_are_those_of_the_samples_counts():
    settings = 6, 40, "band", "neyman", "bh", 0.3, 300, 1
    (row,) = mtgraph.simulate(*settings).to_dict("records")
    counts = mtgraph.simulate(*settings, per_sample=True)
    assert counts["sample"].tolist() == list(range(300))
    false, missed = counts["false_edges"], counts["missed_edges"]
    outcomes = {
        "fwer": false > 0,
        "fdr": false / np.maximum(false + 9 - missed, 1),
        "power": 1 - missed / 9,
        "exact_recovery": false + missed == 0,
        "false_edges": false,
        "missed_edges": missed,
        "risk": 0.7 * false + 0.3 * missed,
    }
    for name, values in outcomes.items():
        assert (row[name], row[f"{name}_se"]) == pytest.approx((values.mean(), values.sem(ddof=0)))


def test_timing_charges_each_method_its_own_work_and_changes_no_rate(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "thread_time", lambda: clock[0])

    class Slow(mtgraph.EdgeTest):
        def evaluate(self, sample):
            clock[0] += 2
            return mtgraph.get_test("neyman").evaluate(sample)

    class Slower(Counting):
        def select(self, sample):
            clock[0] += 5
            return super().select(sample)

    settings = 4, 20, "chain", [Slow, "neyman"], ["holm", "bh"], 0.2, 15, 0
    timed = mtgraph.simulate(*settings, selectors=Slower, timing=True)
    assert timed.pop("cpu_seconds").tolist() == [2, 2, 0, 0, 5]
    assert timed.equals(mtgraph.simulate(*settings, selectors=Slower))


def test_a_selector_that_returns_no_graph_is_blamed():
    class Lopsided(mtgraph.Selector):
        def select(self, sample):
            return np.tri(sample.variables, dtype=bool)

    with pytest.raises(mtgraph.PluginError, match=r"selector 'Lopsided'.*not symmetric"):
        mtgraph.simulate(3, 9, tests=[], selectors=Lopsided)
