import itertools

import numpy as np
import pytest
from cases import by_pair, chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.patches import Circle, Rectangle, Wedge
from matplotlib.text import Text
from PIL import Image

import mtgraph
from mtgraph.reporting.pictures.labels import labels_for

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


def places_in(axes):
    return {text.get_text(): text.get_position() for text in axes.texts}


def texts_in(axes):
    return [text.get_text() for text in axes.figure.findobj(Text)]


def discs_in(axes):
    return [patch for patch in axes.patches if isinstance(patch, Circle)]


def test_width_shows_strength_and_colour_shows_sign(awkward):
    axes = awkward.plot()
    (lines,), r = axes.collections, awkward.edges["partial_correlation"].to_numpy()[::-1]
    widths = np.array(lines.get_linewidths())
    assert widths / widths.max() == pytest.approx(abs(r) / abs(r).max())
    assert [to_hex(c) for c in lines.get_colors()] == np.where(r < 0, "#d55e00", "#0072b2").tolist()
    places = dict(zip(awkward.sample.names, (disc.center for disc in discs_in(axes)), strict=True))
    for segment, edge in zip(lines.get_segments()[::-1], awkward.edges.itertuples(), strict=True):
        assert np.allclose(segment[[0, -1]], [places[edge.source], places[edge.target]])


@pytest.mark.parametrize(("variables", "alpha"), [(2, 1e-300), (20, 0.5), (200, 0.01)])
def test_labels_are_legible_and_do_not_overlap(variables, alpha):
    axes = mtgraph.select(chain(600, variables), procedure="unadjusted", alpha=alpha).plot()
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == variables
    assert min(text.get_fontsize() for text in axes.texts) >= 7
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("kind", ["graph", "heatmap", "intervals"])
def test_what_is_too_large_is_drawn_in_part_and_says_so(kind):
    title = mtgraph.select(chain(900, 260)).plot(kind).get_title(loc="left")
    assert "showing the" in title.lower()
    assert "strongest" in title


def test_heat_map_shows_every_partial_correlation(awkward):
    axes = awkward.plot("heatmap")
    order = [awkward.sample.names.index(label.get_text()) for label in axes.get_yticklabels()]
    expected = by_pair(awkward, "partial_correlation")[np.ix_(order, order)]
    assert np.array_equal(axes.images[0].get_array().filled(0), expected)


def test_heat_map_puts_neighbours_together_and_groups_first():
    selection = mtgraph.select(chain_frame(2000, "abcdefgh")[list("dagbfhce")])

    def order(**drawing):
        labels = selection.plot("heatmap", **drawing).get_yticklabels()
        return "".join(label.get_text() for label in labels)

    assert order() in ("abcdefgh", "hgfedcba")
    grouped = order(groups={"first": list("fgh"), "second": list("abcde")})
    assert grouped[:3] in ("fgh", "hgf")
    assert grouped[3:] in ("abcde", "edcba")


def test_interval_plot_shows_each_pairs_interval_beside_its_name(marks):
    selection = mtgraph.select(marks)
    axes = selection.plot("intervals")
    labels = [label.get_text() for label in axes.get_yticklabels()]
    segments = [segment for lines in axes.collections for segment in lines.get_segments()]
    drawn = {labels[int(y)]: (low, high) for (low, y), (high, _) in segments}
    pairs = selection.with_intervals().pairs.itertuples()
    assert drawn == {f"{pair.source} – {pair.target}": (pair.low, pair.high) for pair in pairs}


@pytest.mark.parametrize("kind", ["graph", "heatmap", "intervals"])
def test_a_callers_axes_are_used_and_their_figure_keeps_its_size(awkward, kind):
    figure, axes = pyplot.subplots(figsize=(5, 4))
    assert awkward.plot(kind, ax=axes) is axes
    figure.draw_without_rendering()
    assert figure.get_size_inches().tolist() == [5, 4]


def test_positions_do_not_depend_on_what_is_selected():
    data = chain(80, 15)
    few, many = mtgraph.select(data, alpha=1e-9), mtgraph.select(data, "neyman", "unadjusted", 0.4)
    assert len(few.edges) + 20 < len(many.edges)
    assert places_in(few.plot()) == places_in(many.plot())


def test_related_variables_sit_together_even_without_edges():
    random = np.random.default_rng(0)
    blocks = np.arange(18) % 3
    data = random.standard_normal((300, 3))[:, blocks] + random.standard_normal((300, 18))
    selection = mtgraph.select(data, alpha=1e-30)
    assert selection.edges.empty
    places = np.array(list(places_in(selection.plot()).values()))
    nearest = np.linalg.norm(places[:, None] - places, axis=2).argsort(axis=1)[:, 1]
    assert np.array_equal(blocks[nearest], blocks)


def test_a_circle_runs_clockwise_from_the_top_by_group():
    groups = {"a": 1, "b": 2, "c": 1, "d": 2}
    places = places_in(mtgraph.select(chain_frame(50, "abcd")).plot(layout="circle", groups=groups))
    offsets = np.array([places[name] for name in "acbd"]) - np.mean(list(places.values()), axis=0)
    assert offsets / offsets.max() == pytest.approx(np.array([[0, -1], [1, 0], [0, 1], [-1, 0]]))


def nearest(points, path):
    """Each point's distance from a chain of segments."""
    starts, steps = path[:-1], np.diff(path, axis=0)
    shares = ((points[:, None] - starts) * steps).sum(axis=2) / (steps**2).sum(axis=1)
    feet = starts + np.clip(shares, 0, 1)[..., None] * steps
    return np.linalg.norm(points[:, None] - feet, axis=2).min(axis=1)


@pytest.mark.parametrize(
    ("analysis", "layout"),
    [
        (mtgraph.select, "spring"),
        (mtgraph.select, "circle"),
        (mtgraph.select, {f"V{n + 1}": (n, 0) for n in range(36)}),
        (mtgraph.temporal, {f"V{n + 1}": divmod(n, 6) for n in range(36)}),
    ],
)
def test_no_edge_passes_under_a_node_that_it_does_not_join(analysis, layout):
    result = analysis(chain(200, 36), procedure="unadjusted", alpha=0.15)
    axes, names = result.plot(layout=layout), result.hypotheses.names
    discs, paths = discs_in(axes), axes.collections[0].get_segments()[::-1]
    centres = np.array([disc.center for disc in discs])
    assert len(paths) > 100
    for path, edge in zip(paths, result.edges.itertuples(), strict=True):
        others = np.delete(centres, [names.index(edge.source), names.index(edge.target)], axis=0)
        assert nearest(others, path).min() > discs[0].radius + 0.25


@pytest.mark.parametrize("step", [0, 1e-9])
def test_given_positions_that_coincide_are_moved_apart(step):
    layout = {"a": (0, 0), "b": (step, 0), "c": (1, 1), "d": (1, 1 + step)}
    axes = mtgraph.select(chain_frame(50, "abcd")).plot(layout=layout)
    for one, other in itertools.combinations(discs_in(axes), 2):
        assert 2 < np.hypot(*np.subtract(one.center, other.center)) / one.radius < 50


def test_groups_colour_the_nodes_and_have_a_legend(marks):
    groups = dict(zip(marks, ["$closed$", "$closed$", "open", "open", None], strict=True))
    axes = mtgraph.select(marks).plot(groups=groups)
    first, second, third, fourth, fifth = (to_hex(disc.get_fc()) for disc in discs_in(axes))
    assert first == second != third == fourth != fifth == "#ffffff"
    (legend,) = axes.artists
    assert [to_hex(disc.get_fc()) for disc in legend.findobj(Circle)] == [first, third]
    assert [text.get_text() for text in legend.findobj(Text)][-2:] == ["$closed$", "open"]


@pytest.mark.parametrize("kind", ["graph", "heatmap", "intervals"])
def test_names_that_are_too_long_get_their_numbers_and_a_key(kind):
    ending = "have you felt this way in the morning, during the last two weeks, at home?"
    names = [f"{start} {ending}" for start in ("How", "Why", "When")]
    texts = texts_in(mtgraph.select(chain_frame(99, names)).plot(kind, size=(9, 6)))
    starts = [next(at for at, text in enumerate(texts) if text[:4] == name[:4]) for name in names]
    assert [texts[at - 1] for at in starts] == ["1", "2", "3"]


@given(
    st.lists(st.text("ab 12.", min_size=1, max_size=12), min_size=1, unique=True), st.integers(0, 6)
)
def test_a_label_is_a_name_or_a_number_in_the_key_and_all_differ(names, widest):
    texts, key, note = labels_for(names, np.arange(len(names)), widest, folding=True)
    prefix = note.partition("“")[2].rpartition("”")[0]
    assert [key.get(text, prefix + text.replace("\n", " ")) for text in texts] == names
    assert all(names[int(number) - 1] == name for number, name in key.items())


@pytest.mark.parametrize("layout", ["spring", "circle"])
def test_names_stand_whole_beside_their_nodes_and_cover_no_other(layout):
    names = ["proanthocyanins", "systolic blood pressure", *(f"C{n}.3n.3" for n in range(28))]
    axes = mtgraph.select(chain_frame(300, names)).plot(layout=layout)
    axes.figure.draw_without_rendering()
    assert [text.get_text().replace("\n", " ") for text in axes.texts] == names
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    discs = [disc.get_window_extent() for disc in discs_in(axes)]
    centres = np.array([disc.get_points().mean(axis=0) for disc in discs])
    for own, box in enumerate(boxes):
        gaps = np.linalg.norm(centres - np.clip(centres, box.min, box.max), axis=1)
        assert gaps.argmin() == own
        assert gaps.min() > discs[own].width / 2


def test_a_large_graph_with_few_edges_leaves_out_its_lone_nodes_and_counts_them(tmp_path):
    data = np.random.default_rng(0).standard_normal((300, 45))
    data[:, 1] += data[:, 0]
    selection = mtgraph.select(data, alpha=1e-4)
    axes = selection.plot()
    assert list(places_in(axes)) == ["V1", "V2"]
    assert "Not shown: 43 variables without an edge." in texts_in(axes)
    selection.save(tmp_path / "places.csv", "layout")
    assert len(discs_in(selection.plot(layout=tmp_path / "places.csv"))) == 45
    empty = mtgraph.select(data[:, 1:], alpha=1e-4).plot(size=(4, 4), edge_labels=True)
    assert "Not shown: 44 variables without an edge." in texts_in(empty)


def test_one_variables_pairs_make_a_star_from_the_highest_estimate_clockwise(marks, tmp_path):
    selection = mtgraph.select(marks, pairs="vectors")
    axes = selection.plot()
    centres = dict(zip(marks, (disc.center for disc in discs_in(axes)), strict=True))
    highest = selection.pairs.sort_values("partial_correlation", ascending=False)
    others = (highest["source"] + highest["target"]).str.replace("vectors", "")
    spokes = np.array([centres[name] for name in others]) - centres["vectors"]
    assert spokes / spokes.max() == pytest.approx(np.array([[0, -1], [1, 0], [0, 1], [-1, 0]]))
    assert {"0.33", "0.28"} < set(places_in(axes))
    selection.save(tmp_path / "places.csv", "layout")
    assert places_in(selection.plot(layout=tmp_path / "places.csv")) == places_in(axes)


def test_pictures_tell_an_untested_pair_from_an_absent_edge(marks):
    selection = mtgraph.select(marks, pairs=[("algebra", "analysis")])
    graph, cells, rows = (selection.plot(kind) for kind in ("graph", "heatmap", "intervals"))
    for axes in graph, rows:
        assert "Not tested: 9 of 10 pairs" in " ".join(texts_in(axes))
        assert "for mechanics, vectors and statistics." in " ".join(texts_in(axes))
    solid = [disc.get_linestyle() == "solid" for disc in discs_in(graph)]
    assert solid == [name in ("algebra", "analysis") for name in marks]
    assert cells.images[0].get_array().count() == 2
    hatched = [patch for patch in cells.figure.findobj(Rectangle) if patch.get_hatch()]
    assert (len(hatched), "not tested" in texts_in(cells)) == (2, True)


def test_the_heat_map_keeps_two_blocks_apart():
    selection = mtgraph.select(chain_frame(300, "abcdefg"), pairs=[("a,c,e", "b,d")])
    order = [label.get_text() for label in selection.plot("heatmap").get_yticklabels()]
    assert [set(order[:2]), set(order[2:5])] == [set("bd"), set("ace")]


def test_a_prefix_of_all_names_is_said_once():
    axes = mtgraph.select(chain_frame(99, [f"brain_region{n}" for n in (10, 11, 12)])).plot()
    assert list(places_in(axes)) == ["10", "11", "12"]
    assert any("“brain_region”" in text for text in texts_in(axes))


def test_rings_are_filled_by_the_adjusted_r_squared(marks):
    axes = mtgraph.select(marks).plot(rings=True)
    arcs = [patch for patch in axes.patches if isinstance(patch, Wedge)][1::2]
    unexplained = 1 / np.diag(np.linalg.inv(marks.corr()))
    shares = [(arc.theta2 - arc.theta1) / 360 for arc in arcs]
    assert shares == pytest.approx(1 - unexplained * 87 / 83)


def test_edge_labels_and_hiding_isolated_nodes(marks):
    selection = mtgraph.select(marks, alpha=0.01)
    axes = selection.plot(edge_labels=True, hide_isolated=True)
    assert list(places_in(axes)) == ["0.43", "0.36", "algebra", "analysis", "statistics"]
    assert "Not shown: 2 variables without an edge." in texts_in(axes)
    assert not mtgraph.select(marks, alpha=1e-30).plot(hide_isolated=True, edge_labels=True).texts


@pytest.mark.parametrize("kind", ["graph", "heatmap", "intervals"])
def test_a_png_has_the_chosen_size_at_300_dpi_and_nothing_is_cut_off(awkward, tmp_path, kind):
    awkward.save(tmp_path / "a.png", kind, size=(4, 5))
    with Image.open(tmp_path / "a.png") as image:
        assert (image.size, round(image.info["dpi"][0])) == ((1200, 1500), 300)
        pixels = np.asarray(image.convert("L"))
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255


@pytest.mark.parametrize("kind", ["graph", "heatmap", "intervals"])
def test_the_title_marks_a_doubt_and_can_be_replaced(kind):
    selection = mtgraph.select(np.exp(chain(300, 4)))
    assert "In doubt" in selection.plot(kind).get_title(loc="left")
    assert selection.plot(kind, title="Figure $1").get_title(loc="left") == "Figure $1"
    assert selection.plot(kind, title="").get_title(loc="left") == ""


def test_interval_plot_says_why_an_edges_interval_can_contain_zero(marks):
    def text(procedure):
        return " ".join(texts_in(mtgraph.select(marks, procedure=procedure).plot("intervals")))

    assert "can contain zero: to hold for all 10 pairs at once" in text("benjamini-hochberg")
    assert "zero" not in text("bonferroni")


def test_groups_stand_side_by_side_in_one_layout_and_on_one_scale(compared):
    axes = compared.plot()
    centres = np.array([disc.center for disc in discs_in(axes)]).reshape(3, 5, 2)
    assert centres - centres[:, :1] == pytest.approx(np.array([centres[0] - centres[0, 0]] * 3))
    assert (centres[:-1, :, 0].max(axis=1) < centres[1:, :, 0].min(axis=1)).all()
    values = [each.edges["partial_correlation"] for each in compared.selections.values()]
    sizes = np.abs(np.concatenate([*values, compared.edges["difference"]]))
    widths = np.concatenate([lines.get_linewidths()[::-1] for lines in axes.collections])
    assert widths / widths.max() == pytest.approx(sizes / sizes.max())
    assert {"<b>$x$ & y (n = 400): 4 edges", "1 difference"} <= set(places_in(axes))


def test_heat_map_and_intervals_of_a_difference_show_the_differences(compared):
    (edge,) = compared.edges.itertuples()
    assert compared.plot("heatmap").images[0].get_array().max() == edge.difference
    axes = compared.plot("intervals")
    assert axes.collections[0].get_segments()[0][:, 0].tolist() == [edge.low, edge.high]
    assert axes.lines[0].get_xdata() == [edge.difference]
    assert axes.get_xlabel() == 'difference, <b>$x$ & y minus =1+"1"'


def test_labels_stay_inside_their_nodes_when_a_callers_axes_shrink(marks):
    figure, axes = pyplot.subplots()
    mtgraph.select(marks).plot(ax=axes)
    figure.set_size_inches(3, 2)
    figure.draw_without_rendering()
    shares = [
        text.get_window_extent().width / disc.get_window_extent().width
        for text, disc in zip(axes.texts, discs_in(axes), strict=True)
    ]
    assert 0.7 < max(shares) < 1


def test_a_size_without_a_sign_is_grey_and_the_high_level_is_named(mixed):
    graph, cells, rows = (mixed.plot(kind) for kind in ("graph", "heatmap", "intervals"))
    colours = [to_hex(colour) for colour in graph.collections[0].get_colors()][::-1]
    assert dict(zip(mixed.edges["target"], colours, strict=True)) == {
        "site": "#4d4d4d",
        "sex": "#0072b2",
    }
    for axes in graph, cells, rows:
        assert "Counted as high: sex = male" in texts_in(axes)
        assert "more than two levels" in " ".join(texts_in(axes))
    names = np.array([label.get_text() for label in cells.get_yticklabels()])
    assert np.array_equal(
        ~cells.images[1].get_array().mask, (names == "site") ^ (names == "site")[:, None]
    )
    assert {label.get_text() for label in rows.get_yticklabels()} == {"x – y", "x – sex", "y – sex"}
