import contextlib
import io
import itertools

import numpy as np
import oracles
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import (
    PROCEDURES,
    STATSMODELS_METHODS,
    TESTS,
    by_pair,
    chain,
    reference,
    tables,
    upper,
)
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats import multitest

import mtgraph
from mtgraph.procedures import from_statsmodels

R_COLUMNS = {
    "bonferroni": "bonferroni",
    "holm": "holm",
    "hochberg": "hochberg",
    "hommel": "hommel",
    "simes": "BH",
    "benjamini-hochberg": "BH",
    "benjamini-yekutieli": "BY",
    "unadjusted": "p_value",
}
levels = st.floats(0.02, 0.9)


def select(data, test="neyman", procedure="holm", alpha=0.05):
    options = {"resamples": 499} if procedure == "max-t" else None
    return mtgraph.select(data, test, procedure, alpha, options=options)


@pytest.mark.parametrize("test", ["neyman", "partial-correlation"])
@pytest.mark.parametrize("procedure", R_COLUMNS)
def test_marks_match_ppcor_and_p_adjust(marks, test, procedure):
    expected, selection = reference("marks_expected"), select(marks, test, procedure)
    columns = {name: name for name in ("partial_correlation", "p_value")}
    columns["adjusted_p_value"] = R_COLUMNS[procedure]
    if test == "partial-correlation":
        columns["statistic"] = "t"
    for ours, theirs in columns.items():
        assert upper(by_pair(selection, ours)) == pytest.approx(expected[theirs], rel=1e-9, abs=0)


def test_marks_match_sin(marks):
    expected = reference("marks_expected")["sin_holm_sidak"].fillna(0.994528)
    selection = select(marks, "fisher-z-corrected", "holm-sidak")
    assert upper(by_pair(selection, "adjusted_p_value")) == pytest.approx(expected, abs=1e-6)


def test_marks_graph_under_holm(marks):
    selection = mtgraph.select(marks)
    assert selection.edges[["source", "target"]].to_numpy().tolist() == [
        ["algebra", "analysis"],
        ["algebra", "statistics"],
        ["mechanics", "vectors"],
    ]
    assert np.argwhere(np.triu(selection.adjacency)).tolist() == [[0, 1], [2, 3], [2, 4]]
    assert selection.weights.loc["vectors", "mechanics"] == pytest.approx(0.329288135431209)
    graph = selection.to_networkx()
    assert list(graph) == list(marks)
    assert graph["algebra"]["analysis"]["weight"] == pytest.approx(0.43185649139954)


@pytest.mark.parametrize(("test", "procedure"), list(itertools.product(TESTS, PROCEDURES)))
def test_every_test_runs_with_every_procedure(test, procedure):
    selection = select(chain(400, 5), test, procedure)
    adjacency = selection.adjacency
    assert adjacency.dtype == bool
    assert np.array_equal(adjacency, adjacency.T)
    assert not adjacency.diagonal().any()
    assert adjacency.diagonal(1).all()
    assert selection.pairs["p_value"].is_monotonic_increasing
    pd.testing.assert_frame_equal(selection.edges, selection.pairs.query("selected"))
    assert selection.guarantee.startswith("Approximate") == test.startswith("fisher")


def test_an_empty_graph_has_an_empty_table_with_the_same_columns():
    selection = mtgraph.select(chain(50, 4, slope=0), alpha=1e-9)
    assert selection.edges.empty
    assert list(selection.edges) == list(selection.pairs)
    assert len(selection.to_networkx()) == 4


@given(tables(2), st.sampled_from(TESTS), st.sampled_from(PROCEDURES), levels, st.randoms())
def test_column_order_does_not_matter(data, test, procedure, alpha, random):
    order = random.sample(range(data.shape[1]), data.shape[1])
    original, shuffled = (select(each, test, procedure, alpha) for each in (data, data[:, order]))
    assert np.array_equal(shuffled.adjacency, original.adjacency[np.ix_(order, order)])


@given(tables(), st.data())
def test_scale_and_shift_do_not_matter(data, more):
    def for_each_column(*values):
        width = data.shape[1]
        return more.draw(st.lists(st.sampled_from(values), min_size=width, max_size=width))

    scales = for_each_column(1, 1e-150, 1e150, 1e-9, 1e-3)
    moved = (data + data.std(axis=0) * for_each_column(0, 1e6, -1e6)) * scales
    original, changed = select(data, alpha=0.2), select(moved, alpha=0.2)
    assert np.array_equal(changed.adjacency, original.adjacency)
    # The shift itself rounds the data at 1e-10 of their spread.
    assert changed.sample.partial_correlations == pytest.approx(
        original.sample.partial_correlations, abs=1e-6
    )


@given(tables(), st.sampled_from(PROCEDURES), levels, levels)
def test_a_larger_alpha_never_removes_an_edge(data, procedure, one, other):
    smaller, larger = (select(data, "neyman", procedure, a).adjacency for a in sorted((one, other)))
    assert (smaller <= larger).all()


@given(tables(), levels)
def test_bonferroni_holm_hochberg_and_hommel_are_nested(data, alpha):
    names = ("bonferroni", "holm", "hochberg", "hommel", "benjamini-hochberg", "unadjusted")
    graphs = [select(data, "neyman", name, alpha).adjacency for name in names]
    assert all((smaller <= larger).all() for smaller, larger in itertools.pairwise(graphs))


@given(tables(2), st.sampled_from(TESTS), st.sampled_from(PROCEDURES), st.data())
def test_decisions_agree_with_adjusted_p_values_even_at_the_boundary(data, test, procedure, more):
    adjusted = by_pair(select(data, test, procedure), "adjusted_p_value")
    boundaries = [p for p in upper(adjusted).tolist() if 0.02 < p < 0.999]
    alpha = more.draw(st.sampled_from([*boundaries, *np.nextafter(boundaries, 0), 0.05]))
    selected = select(data, test, procedure, alpha).adjacency
    assert np.array_equal(upper(selected), upper(adjusted) <= alpha)


@pytest.mark.parametrize("procedure", STATSMODELS_METHODS)
@given(tables(least_freedom=4, most_variables=30), levels, st.sampled_from([0, 5, 1000]))
def test_fast_path_equals_the_plain_route_over_all_pairs(
    procedure, monkeypatch, data, alpha, small_family
):
    monkeypatch.setattr(from_statsmodels, "_SMALL_FAMILY", small_family)
    p_values = upper(by_pair(select(data, procedure="unadjusted"), "p_value"))
    with np.errstate(divide="ignore"):
        expected = multitest.multipletests(p_values, method=STATSMODELS_METHODS[procedure])[1]
    selection = select(data, "neyman", procedure, alpha)
    assert np.array_equal(upper(selection.adjacency), expected <= alpha)
    assert selection.edges["adjusted_p_value"].to_numpy() == pytest.approx(
        np.sort(expected[expected <= alpha]), rel=1e-10, abs=1e-300
    )


def test_statsmodels_runs_only_when_adjusted_p_values_are_read(monkeypatch):
    calls, original = [], multitest.multipletests
    monkeypatch.setattr(
        multitest, "multipletests", lambda *a, **k: calls.append(k["method"]) or original(*a, **k)
    )
    selection = mtgraph.select(chain(200, 20), procedure="hochberg")
    assert selection.adjacency.any()
    assert calls == []
    assert len(selection.edges)
    assert len(calls) == 1


def test_large_tables_are_centred_in_blocks_without_loss():
    data = chain(3000, 400) + 50
    for arranged in (data, np.asfortranarray(data)):
        ours = mtgraph.Sample(arranged).partial_correlations
        assert np.abs(ours - oracles.partial_correlations(data)).max() < 1e-12


@pytest.mark.parametrize("alpha", [0, 1, -0.1, 5, np.nan, "0.05", None])
def test_alpha_must_be_a_fraction(marks, alpha):
    with pytest.raises(ValueError, match="alpha must lie strictly between 0 and 1"):
        mtgraph.select(marks, alpha=alpha)


def test_the_library_prints_nothing(marks, capsys):
    marks.iloc[0, 0] = None
    assert mtgraph.select(marks, "fisher-z", "max-t").notices
    assert capsys.readouterr() == ("", "")


def test_repr_and_notebook_display_show_edges_and_guarantee(marks):
    selection = mtgraph.select(marks)
    for text in (repr(selection), selection._repr_html_(), selection.summary()):
        assert "3 edges among 5 variables" in text
        assert "+0.432" in text
        assert "FWER" in text


@pytest.mark.parametrize("alpha", [1e-120, 1e-300, 5e-324])
@pytest.mark.parametrize("test", [*TESTS, "elliptical"])
def test_a_tiny_alpha_selects_nothing(test, alpha):
    for procedure in ("holm", "hommel", "calibrated-bh"):
        assert "0 edges" in select(chain(10, 4), test, procedure, alpha).summary()


def test_results_print_in_a_legacy_code_page(marks):
    selection = select(marks.rename(columns={"algebra": "代数"}))
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")) as stream:
        stream.write(f"{selection} {selection.summary()} {mtgraph.compare(marks)}")
        stream.seek(0)
        assert stream.read().count("alpha = 0.05") == 3


def test_nodes_have_their_degree_strength_and_adjusted_r_squared(marks):
    selection = select(marks)
    nodes = selection.nodes.set_index("variable")
    assert nodes["degree"].tolist() == selection.adjacency.sum(axis=0).tolist()
    assert nodes["strength"].tolist() == pytest.approx(selection.weights.abs().sum().tolist())
    for name in marks:
        fit = sm.OLS(marks[name], sm.add_constant(marks.drop(columns=name))).fit()
        assert nodes.loc[name, "predictability"] == pytest.approx(fit.rsquared_adj)
    assert select(chain(20, 30), "debiased-lasso").nodes["predictability"].isna().all()


def test_changing_the_adjacency_matrix_changes_nothing_else(marks):
    selection = mtgraph.select(marks)
    np.fill_diagonal(selection.adjacency, True)
    assert selection.adjacency.sum() == 6
    assert selection.refit().degrees_of_freedom == 7


def test_all_dropped_rows_are_counted():
    data = np.random.default_rng(0).standard_normal((3400, 700))
    data[:3000, 0] = np.nan
    with pytest.raises(mtgraph.NotApplicableError, match=r"dropping 3,000 rows.*impute"):
        mtgraph.select(data)
