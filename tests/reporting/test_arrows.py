"""The pictures of a directed graph."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest
from matplotlib.patches import Circle, Wedge
from matplotlib.path import Path
from matplotlib.text import Text

import mtgraph
from mtgraph.reporting.pictures.layout import circle_positions
from mtgraph.reporting.pictures.routes import arrows_along, curves, points_on


def centres(axes):
    return np.array([patch.center for patch in axes.patches if isinstance(patch, Circle)])


def words(axes):
    return " ".join(text.get_text() for text in axes.figure.findobj(Text))


@pytest.mark.parametrize(("layout", "rings"), [("spring", False), ("circle", True)])
def test_an_arrow_runs_from_its_sources_rim_to_its_targets(directed, layout, rings):
    axes = directed.plot(layout=layout, rings=rings)
    rim = max(patch.r if isinstance(patch, Wedge) else patch.radius for patch in axes.patches)
    (lines, heads), (a, b, c, _) = axes.collections, centres(axes)
    tips = np.array([path.vertices[0] for path in heads.get_paths()])
    tails = np.array([segment[-1] for segment in lines.get_segments()])
    assert np.hypot(*(tips - [a, c, b]).T) == pytest.approx([rim] * 3)
    assert np.hypot(*(tails - [b, b, a]).T) == pytest.approx([rim] * 3)
    assert "predicts the target" in words(axes)
    assert ("R² from the past" in words(axes)) == rings


@pytest.mark.parametrize("place", [(1, 0), (0, 1), (1, 1)])
def test_the_labels_of_opposite_arrows_do_not_overlap(directed, place):
    layout = {"a": (0, 0), "b": place, "c": np.multiply(place, 2), "d": np.multiply(place, 3)}
    axes = directed.plot(layout=layout, edge_labels=True)
    forth, _, back = (text.get_window_extent() for text in axes.texts[:3])
    assert not forth.overlaps(back)


@pytest.mark.parametrize("count", [6, 24])
def test_no_line_crosses_a_head_where_arrows_run_both_ways_to_a_hub(count):
    positions = 1.2 * count * circle_positions(np.arange(count))
    ends = np.array([pair for other in (1, count // 2) for pair in [(0, other), (other, 0)]])
    shafts, heads = arrows_along(curves(positions, ends, 2), np.full(4, 0.4), np.full((4, 2), 2))
    for one, other in itertools.permutations(range(4), 2):
        line = points_on(shafts[one], np.linspace(0, 1, 400))
        assert np.linalg.norm(line[:, None] - heads[other], axis=2).min() > 0.1
        assert not Path(heads[other]).contains_points([*line, *heads[one]]).any()


def test_nodes_stand_where_the_undirected_graph_has_them(directed, series):
    expected = centres(mtgraph.select(series, lags=1).plot())
    assert np.array_equal(centres(directed.plot()), expected)
    assert np.array_equal(centres(mtgraph.temporal(series, alpha=1e-200).plot()), expected)


def test_heat_map_has_sources_in_rows_and_intervals_are_named_with_arrows(directed):
    axes = directed.plot("heatmap")
    row = {label.get_text(): number for number, label in enumerate(axes.get_yticklabels())}
    cells = axes.images[0].get_array()
    assert cells[row["a"], row["b"]] > 0.3 > -0.2 > cells[row["b"], row["a"]]
    assert (axes.get_ylabel()[:6], axes.get_xlabel()[:6]) == ("source", "target")
    labels = [label.get_text() for label in directed.plot("intervals").get_yticklabels()]
    assert (len(set(labels)), labels[0], labels[-1]) == (12, "a → b", "b → a")


def test_graph_files_keep_the_directions(directed, tmp_path):
    for name in ("a.graphml", "a.dot"):
        directed.save(tmp_path / name)
    expected = {("a", "b"), ("b", "a"), ("b", "c")}
    assert set(nx.read_graphml(tmp_path / "a.graphml").edges) == expected
    dot = (tmp_path / "a.dot").read_text()
    assert dot.startswith("digraph")
    assert set(re.findall(r'"(\w)" -> "(\w)"', dot)) == expected
