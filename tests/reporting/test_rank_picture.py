"""The picture of ranks."""

import itertools

import numpy as np
import pytest
from cases import chain
from matplotlib.colors import to_hex
from PIL import Image

import mtgraph


def row_labels(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


@pytest.mark.parametrize("of", ["strength", "edges"])
def test_each_row_shows_its_items_estimate_interval_and_ranks(marks, of):
    selection = mtgraph.select(marks)
    table, axes = selection.ranks(of), selection.with_ranks(of).plot("ranks")
    estimates, ranks = axes.child_axes
    lines, points = estimates.collections
    assert row_labels(estimates) == table["variable"].tolist()
    assert estimates.yaxis_inverted()
    assert np.array_equal(points.get_offsets()[:, 0], table["estimate"])
    assert np.array_equal(np.array(lines.get_segments())[..., 0], table[["low", "high"]])
    spans = [(bar.get_x() + 0.5, bar.get_x() + bar.get_width() - 0.5) for bar in ranks.patches]
    assert np.array_equal(spans, table[["best_rank", "worst_rank"]])
    assert table.attrs["sentence"] in axes.get_title(loc="left").replace("\n", " ")


def test_of_many_items_the_highest_fifty_are_legible_and_the_title_says_so():
    axes = mtgraph.select(np.exp(chain(200, 12))).with_ranks("edges").plot("ranks")
    labels = axes.child_axes[0].get_yticklabels()
    axes.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in labels]
    assert (len(labels), labels[0].get_fontsize() >= 7) == (50, True)
    assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))
    assert "highest 50 of 66" in axes.get_title(loc="left")
    assert "In doubt" in axes.get_title(loc="left")


def test_groups_colour_the_rows_and_bridges_leave_out_variables_without_one(marks):
    groups = dict(zip(marks, ["closed", None, "open", "open", "closed"], strict=True))
    ranked = mtgraph.select(marks).with_ranks("bridge", groups=groups)
    estimates, ranks = ranked.plot("ranks", groups=groups).child_axes
    colours = [to_hex(bar.get_facecolor()) for bar in ranks.patches]
    fill = dict(zip(row_labels(estimates), colours, strict=True))
    assert "vectors" not in fill
    assert fill["mechanics"] == fill["statistics"] != fill["algebra"] == fill["analysis"]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_awkward_names_fit_a_chosen_size(awkward, tmp_path):
    awkward.with_ranks().save(tmp_path / "a.png", "ranks", size=(4, 4))
    with Image.open(tmp_path / "a.png") as image:
        pixels = np.asarray(image.convert("L"))
    assert pixels.shape == (1200, 1200)
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255
