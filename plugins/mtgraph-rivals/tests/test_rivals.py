from pathlib import Path

import numpy as np
import oracles
import pytest
from cases import chain, upper
from mtgraph_rivals import GlassoCv, GlassoEbic, Threshold

import mtgraph

QGRAPH = Path(__file__).parent / "qgraph"


@pytest.mark.parametrize("graph", ["alexithymia", "brain", "depression", "stocks"])
def test_glasso_ebic_selects_the_edges_of_qgraph(graph):
    correlation = np.loadtxt(QGRAPH / f"{graph}_correlations.csv", delimiter=",")
    selected = GlassoEbic().select(mtgraph.Sample.from_covariance(correlation, 300))
    expected = np.loadtxt(QGRAPH / f"{graph}_edges.csv", delimiter=",", dtype=int) - 1
    assert np.argwhere(np.triu(selected, 1)).tolist() == sorted(expected.tolist())


@pytest.mark.parametrize("selector", [GlassoCv(), GlassoEbic()])
def test_a_lasso_finds_a_strong_edge_among_more_variables_than_rows_in_any_units(selector):
    data = np.random.default_rng(0).standard_normal((14, 15))
    data[:, 1] += 5 * data[:, 0]
    assert selector.select(mtgraph.Sample(data * np.geomspace(1e-3, 1e3, 15)))[0, 1]


def test_threshold_cuts_the_partial_or_the_plain_correlations():
    data = chain(50, 6, slope=-0.5)
    partial, plain = (Threshold(0.2, kind).select(mtgraph.Sample(data)) for kind in (True, False))
    assert np.array_equal(upper(partial), abs(oracles.partial_correlations(data)) > 0.2)
    assert np.array_equal(upper(plain), abs(upper(np.corrcoef(data.T))) > 0.2)


@pytest.mark.parametrize(
    ("selector", "remedy"), [(Threshold(), "partial=false"), (GlassoCv(), "fewer folds")]
)
def test_too_few_rows_are_declined_with_a_remedy(selector, remedy):
    with pytest.raises(mtgraph.NotApplicableError, match=remedy):
        selector.select(mtgraph.Sample(chain(5, 6)))


@pytest.mark.parametrize(
    ("kind", "option"), [(Threshold, "cutoff"), (GlassoEbic, "gamma"), (GlassoCv, "folds")]
)
def test_an_impossible_option_is_refused_by_name(kind, option):
    with pytest.raises(mtgraph.InputError, match=option):
        kind(**{option: -1})


def test_the_threshold_passes_the_plugin_check():
    mtgraph.testing.check_plugin(Threshold)
