import numpy as np
import pytest
from cases import chain
from scipy.linalg import lapack

import mtgraph


def test_each_combination_is_the_selection_that_select_gives(marks):
    comparison = mtgraph.compare(marks, alpha=0.1)
    assert len(comparison.selections) == 16
    for (test, procedure), selection in comparison.selections.items():
        alone = mtgraph.select(marks, test, procedure, 0.1)
        assert np.array_equal(selection.adjacency, alone.adjacency)
        assert comparison.edges[f"{test} / {procedure}"].sum() == len(alone.edges)


def test_all_combinations_share_one_factorisation(marks, monkeypatch):
    calls, original = [], lapack.dpotrf
    monkeypatch.setattr(lapack, "dpotrf", lambda *a, **k: calls.append(1) or original(*a, **k))
    assert len(mtgraph.compare(marks).edges)
    assert calls == [1]


def test_a_combination_that_cannot_run_is_reported_and_the_rest_go_on():
    comparison = mtgraph.compare(chain(6, 5), procedures="holm")
    assert list(comparison.skipped) == [("fisher-z-corrected", "holm")]
    assert len(comparison.selections) == 3
    assert "cannot run" in repr(comparison)


def test_data_that_suit_no_combination_are_refused():
    with pytest.raises(mtgraph.NotApplicableError, match="at least 7 rows"):
        mtgraph.compare(chain(5, 6))


def test_settings_repeat_a_selection_whose_columns_came_from_an_iterator(marks):
    comparison = mtgraph.compare(marks, "neyman", "holm", columns=iter(marks.columns[:3]))
    selection = comparison.selections["neyman", "holm"]
    assert mtgraph.select(marks, **selection.settings).pairs.equals(selection.pairs)


def test_selectors_join_the_comparison_on_the_chosen_pairs(marks, run):
    rivals = ["threshold", {"name": "threshold", "cutoff": 0.3}]
    edges = mtgraph.compare(marks, "neyman", "holm", selectors=rivals, pairs="algebra").edges
    assert len(edges) == edges["threshold"].sum() == 4
    assert edges["threshold(cutoff=0.3)"].equals(edges["partial_correlation"] > 0.3)
    printed = run("compare --example marks --selector threshold(cutoff=0.3) --format json").json()
    assert printed["selectors"][0]["edge_count"] == 3


def test_a_selector_runs_where_no_test_can():
    data = chain(5, 6)
    comparison = mtgraph.compare(data, selectors=["threshold", "threshold(partial=false)"])
    assert not comparison.selections
    assert ("threshold", "") in comparison.skipped
    assert len(comparison.edges) == np.triu(abs(np.corrcoef(data.T)) > 0.1, 1).sum()
    assert "no guarantee" in repr(comparison)


@pytest.mark.parametrize("asked", [{"marginal": True}, {"blocks": {"a": ["algebra", "analysis"]}}])
def test_a_selector_declines_another_question(marks, asked):
    comparison = mtgraph.compare(marks, "neyman", "holm", selectors="threshold", **asked)
    assert list(comparison.skipped) == [("threshold", "")]
