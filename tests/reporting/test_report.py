"""The HTML report, in a real browser."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from cases import chain, chain_frame, reference
from PIL import Image
from playwright.sync_api import sync_playwright

import mtgraph

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def tab(program):
    """The one page that all tests share, and what happened in it."""
    path = program("chromium", "chromium-browser", "google-chrome")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        page, incidents = browser.new_page(has_touch=True), []
        page.on("request", lambda request: incidents.append(request.url))
        page.on("dialog", lambda dialog: incidents.append(dialog.message) or dialog.dismiss())
        page.on("pageerror", lambda error: incidents.append(error))
        page.on("console", lambda message: incidents.append(message.text))
        yield page, incidents


@pytest.fixture
def opened(tab, tmp_path):
    """Opens reports, and afterwards requires no other request, and no dialog or error."""
    (page, incidents), addresses = tab, []
    incidents.clear()
    page.set_viewport_size({"width": 1280, "height": 720})

    def report(selection, **drawing):
        selection.save(path := tmp_path / f"{len(addresses)}.html", **drawing)
        addresses.append(path.as_uri())
        page.goto(addresses[-1])
        return page

    yield report
    assert incidents == addresses


def column(page, heading, table="pairs"):
    number = page.locator(f"#{table} th").all_text_contents().index(heading) + 1
    return page.locator(f"#{table} td:nth-child({number})").all_text_contents()


def numbers(texts):
    return [float(text.replace("−", "-")) for text in texts]


def saved(page, button):
    with page.expect_download() as download:
        page.dispatch_event(button, "click")
    return download.value.path().read_bytes()


def words_in(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def printed(page):
    """The lines of each A4 sheet, as far as they lie within its margins."""
    sheets = pypdfium2.PdfDocument(page.pdf(format="A4"))
    texts = [each.get_textpage().get_text_bounded(40, 0, each.get_width() - 40) for each in sheets]
    return [text.splitlines() for text in texts]


def view(page, picture="#graph"):
    return np.array(page.locator(picture).first.get_attribute("viewBox").split(), float)


def boxes(page, selector):
    sides = """all => all.map(each => each.getBoundingClientRect())
        .map(box => [box.left, box.top, box.right, box.bottom])"""
    return np.array(page.eval_on_selector_all(selector, sides))


def centres(page):
    return boxes(page, "#graph .disc").reshape(-1, 2, 2).mean(axis=1).round()


def test_slider_redraws_the_graph_from_the_adjusted_p_values(opened, marks):
    page, holm = opened(mtgraph.select(marks)), reference("marks_expected")["holm"]
    counts, start = set(), centres(page)
    for position in range(int(page.get_attribute("#alpha", "max")) + 1):
        page.fill("#alpha", str(position))
        alpha = float(page.inner_text("#status").removeprefix("α = ").split(":")[0])
        assert np.array_equal(centres(page), start)
        counts.add(page.locator("#graph path").count())
        assert page.locator("#graph path").count() == page.locator("#pairs td:first-child").count()
        assert page.locator("#graph path").count() == (holm <= alpha).sum()
    assert counts == set(range(7))
    assert "chosen beforehand" in page.inner_text("#caution")
    page.click("#network .exploring button")
    assert page.inner_text("#status") == "α = 0.05: 3 edges"


def test_table_sorts_and_searches(opened, marks):
    page = opened(mtgraph.select(marks))
    page.check("#all")
    page.click("th:has-text('p-value')")
    p_values = reference("marks_expected")["p_value"].sort_values()
    assert list(map(float, column(page, "p-value"))) == pytest.approx(p_values, abs=5e-5)
    page.click("th:has-text('p-value')")
    assert column(page, "p-value")[0] == "0.9883"
    page.fill("#search", "VECT")
    assert len(column(page, "source")) == 4


def test_notices_guarantee_and_methods_are_there(opened, marks):
    marks.iloc[0, 0] = None
    selection = mtgraph.select(marks)
    page = opened(selection)
    assert selection.notices[0] in page.inner_text("#notices")
    assert selection.guarantee in page.inner_text("#guarantee")
    assert "5 variables from 87 observations" in page.inner_text("#methods")
    assert "Holm's (1979)" in page.inner_text("#methods")
    assert "Scandinavian Journal of Statistics" in page.inner_text("#references")
    assert page.locator("#doubt").count() == 0


def test_names_stay_text(opened, awkward):
    names = list(awkward.sample.names)
    page = opened(awkward, groups=dict.fromkeys(names, names[1]), title=names[1])
    key = dict(text.split("\n") for text in page.locator("#key li").all_inner_texts())
    labels = [
        " ".join(node.locator("text").all_text_contents()) for node in page.locator(".node").all()
    ]
    assert [key.get(label, label) for label in labels] == column(page, "variable", "nodes") == names
    assert (
        page.inner_text("h1")
        == page.locator("#graph-caption .legend").last.inner_text()
        == names[1]
    )
    assert column(page, "source") == awkward.edges["source"].tolist()
    assert page.locator("script").count() == 2


def test_two_thousand_variables_make_a_page_of_bounded_size(opened):
    selection = mtgraph.select(chain(2400, 2000))
    page = opened(selection)
    assert f"{len(selection.edges):,} edges" in page.inner_text("#status")
    assert "Only a part is drawn" in page.inner_text("#graph-caption")
    page.fill("#alpha", page.get_attribute("#alpha", "max"))
    page.check("#all")
    page.click("#pairs-next")
    assert page.inner_text("#pairs-position").startswith("51 to 100 of 20,000 pairs")
    assert page.locator("*").count() < 3000
    page.fill("#search", "V3 V2000")
    assert "not among the strongest 20,000" in page.inner_text("#answer")


@pytest.mark.parametrize("width", [375, 1280])
def test_the_graph_is_whole_and_on_the_first_screen_and_numbers_do_not_wrap(opened, width):
    page = opened(mtgraph.select(np.exp(chain(333, 127))).with_intervals(0.2))
    page.set_viewport_size({"width": width, "height": 800})
    (frame,), discs = boxes(page, "#graph"), boxes(page, "#graph .disc")
    assert len(discs) == 127
    assert (discs[:, :2] >= frame[:2]).all()
    assert (discs[:, 2:] <= frame[2:]).all()
    assert boxes(page, "#doubt")[0, 3] < frame[1] < 500
    assert page.inner_text("#doubt").startswith("In doubt")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    rows = boxes(page, "#pairs tbody tr")
    assert (rows[:, 3] - rows[:, 1]).max() < 36


def test_buttons_and_mouse_zoom_and_pan(opened, marks):
    page = opened(mtgraph.select(marks))
    whole = view(page)
    page.click("#graph-zoom-in")
    assert view(page) == pytest.approx([*whole[2:] / 6, *whole[2:] / 1.5])
    page.click("#graph-zoom-fit")
    assert np.array_equal(view(page), whole)

    node = centres(page)[2]
    page.mouse.move(*node)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -150)
    page.keyboard.up("Control")
    page.wait_for_selector("#graph.zoomed")
    assert centres(page)[2] == pytest.approx(node, abs=1)
    page.mouse.down()
    page.mouse.move(*(node + 20), steps=4)
    page.mouse.up()
    assert centres(page)[2] == pytest.approx(node + 20, abs=1)
    assert not page.is_visible("#card")


def test_two_fingers_zoom_and_one_pans(opened, marks):
    page = opened(mtgraph.select(marks))
    whole, (x, y), device = view(page), centres(page)[2], page.context.new_cdp_session(page)

    def gesture(*moments):
        for kind, places in zip(["Start", "Move", "End"], [*moments, []], strict=True):
            fingers = [{"x": x + offset, "y": y} for offset in places]
            device.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers}
            )

    gesture([-40, 40], [-80, 80])
    page.wait_for_selector("#graph.zoomed")
    assert view(page)[2:] == pytest.approx(whole[2:] / 2, rel=0.02)
    before = centres(page)[2]
    gesture([0], [40])
    assert centres(page)[2] - before == pytest.approx([40, 0], abs=1)


def test_node_table_rings_and_heat_map(opened, marks):
    page = opened(mtgraph.select(marks, alpha=0.01), hide_isolated=True)
    assert column(page, "degree", "nodes") == ["0", "0", "2", "1", "1"]
    assert "without a guarantee" in page.inner_text("#variables")
    page.check("#rings")
    page.check("#edge-labels")
    assert page.locator("#graph .share").count() == 3
    assert page.locator("#graph .value").all_text_contents() == ["0.36", "0.43"]

    page.locator("#heatmap").scroll_into_view_if_needed()
    first, second = boxes(page, "#heatmap text:text-is('algebra')").reshape(2, 2, 2).mean(axis=1)
    other = boxes(page, "#heatmap text:text-is('analysis')")[1]
    assert first[0] < second[0]
    page.mouse.move((other[0] + other[2]) / 2, first[1])
    assert page.inner_text("#cell") == "algebra – analysis: +0.432"


def test_without_adjusted_p_values_there_is_no_slider_and_no_such_column(opened, marks):
    class Decides(mtgraph.Procedure):
        def decide(self, evidence, alpha):
            return evidence.p_values <= alpha / 10

    page = opened(mtgraph.select(marks, procedure=Decides()))
    assert page.locator("#alpha").count() == 0
    assert page.locator("#pairs th").all_text_contents()[-1] == "p-value"
    assert page.locator("#graph path").count() == 3


def test_imputed_data_show_their_missing_information(opened):
    frame = chain_frame(200, "abc")
    frame.iloc[:60, 0] = None
    selection = mtgraph.select(frame, missing="impute")
    shares = [f"{share:.0%}" for share in selection.edges["missing_information"]]
    assert column(opened(selection), "missing information") == shares


def test_a_difference_shows_the_groups_beside_it(opened, compared):
    page, (first, second) = opened(compared), compared.selections
    captions = [f"{first} (n = 400): 4 edges", f"{second} (n = 400): 4 edges", "1 difference"]
    assert page.locator("figcaption").all_text_contents() == captions
    assert [each.locator("path").count() for each in page.locator(".network").all()] == [4, 4, 1]
    headings = page.locator("#pairs th").all_text_contents()
    assert headings[2:5] == [f"r: {first}", f"r: {second}", "difference"]
    page.click("#graph-zoom-in")
    assert np.array_equal(view(page, ".network"), view(page))


def test_arrows_touch_their_target_or_its_ring_and_mark_one_cell_each(opened, directed):
    page = opened(directed)
    in_picture = "all => all.map(each => each.transform.baseVal[0].matrix).map(m => [m.e, m.f])"
    targets = np.array(page.eval_on_selector_all("#graph .node", in_picture))[[0, 2, 1]]

    def reaches():
        points = "all => all.map(each => [each.points[0].x, each.points[0].y])"
        return np.hypot(*(page.eval_on_selector_all("#graph polygon", points) - targets).T)

    def first(selector, attribute):
        return float(page.locator(selector).first.get_attribute(attribute))

    assert reaches() == pytest.approx([first("#graph .disc", "r")] * 3, abs=0.2)
    tooltips = page.locator("#graph .edge title").all_text_contents()
    assert [text[:5] for text in tooltips] == ["b → a", "b → c", "a → b"]
    assert "from the past" not in page.inner_text("#graph-caption")
    page.check("#rings")
    outer = first("#graph .ring", "r") + first("#graph .ring", "stroke-width") / 2
    assert reaches() == pytest.approx([outer] * 3, abs=0.2)
    assert "from the past" in page.inner_text("#graph-caption")
    assert "predicts" in page.inner_text("#graph-caption")
    dots = [path.get_attribute("d") for path in page.locator("#heatmap .dots").all()]
    assert "".join(dots).count("M") == 3


def test_doubts_come_before_routine_notices_and_apart_from_them(opened):
    frame = np.exp(chain_frame(300, ["<i>a</i>", "b", "c"]))
    frame.iloc[0, 0] = None
    selection = mtgraph.select(frame)
    page, routine = opened(selection), selection.notices[0]
    assert page.locator("#notices li").all_text_contents() == [routine]
    shown = page.locator("#doubts .warning").all_text_contents()
    assert shown
    assert all(text.endswith(doubt) for text, doubt in zip(shown, selection.doubts, strict=True))
    assert "auto=True" in page.inner_text("#next-step")
    assert page.locator("#choices, #ranking").count() == 0
    notebook = selection._repr_html_()
    parts = ["In doubt", "Doubt.", "Next.", "<img", "Notice."]
    assert sorted(parts, key=notebook.index) == parts
    assert "<i>" not in notebook


def test_automatic_choices_and_ranks_have_their_sections(opened):
    data = np.exp(chain_frame(300, ["<i>a</i>", "b", "c"]))
    selection = mtgraph.select(data, auto=True)
    page, ranks = opened(selection.with_ranks("edges")), selection.ranks("edges")
    assert f'test="{selection.settings["test"]}", because' in page.inner_text("#choices ul")
    assert eval(page.inner_text("#command")).edges.equals(selection.edges)
    assert column(page, "edge", "ranks") == ranks["variable"].tolist()
    assert column(page, "worst rank", "ranks") == ranks["worst_rank"].astype(str).tolist()
    for part in ("sentence", "definition", "guarantee"):
        assert ranks.attrs[part] in page.inner_text("#ranking")
    assert page.eval_on_selector("#ranking img", "image => image.naturalWidth") > 0
    assert page.locator("nav a[href='#network'], nav a[href='#choices']").count() == 2


def test_a_figure_is_saved_whole_with_its_legend_as_svg_and_png(opened, awkward):
    names = awkward.hypotheses.names
    page = opened(awkward, groups=dict.fromkeys(names, "<one> & all"))
    page.check("#edge-labels")
    page.click("#graph-zoom-in")
    svg = saved(page, "#graph-svg")
    texts = words_in(svg)
    assert {"Partial correlation:", "<one> & all", "alone"} <= set(texts)
    assert {f"{abs(r):.2f}" for r in awkward.edges["partial_correlation"][1:2]} <= {
        text.lstrip("−") for text in texts
    }
    assert any(text.startswith("8 edges among 10 variables") for text in texts)
    with Image.open(io.BytesIO(saved(page, "#graph-png"))) as image:
        pixels, root = np.asarray(image.convert("RGB"), dtype=int), ElementTree.fromstring(svg)
    shape = float(root.get("height")) / float(root.get("width"))
    assert pixels.shape[1] >= 2400
    assert pixels.shape[0] / pixels.shape[1] == pytest.approx(shape, rel=0.01)
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255
    # The legend's disc is the lowest thing in the group's colour, and stands at the left edge.
    rows, columns = np.nonzero((pixels == [0xF3, 0xDF, 0x8A]).all(axis=2))
    assert columns[rows.argmax()] < 0.06 * pixels.shape[1]
    assert any("Dots mark the edges" in text for text in words_in(saved(page, "#heatmap-svg")))


def test_a_table_is_saved_with_all_its_rows_as_the_command_line_writes_it(opened, tmp_path):
    selection = mtgraph.select(chain_frame(99, ["=1+1", 'a,"b"', "é", *"cdefghijk"]))
    page = opened(selection)
    page.fill("#search", "k")
    page.fill("#alpha", "0")
    selection.with_intervals().save(tmp_path / "pairs.csv", all_pairs=True)
    content, expected = saved(page, "#pairs-csv"), pd.read_csv(tmp_path / "pairs.csv")
    assert content.startswith("\ufeff".encode())
    assert len(expected) == 66
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(content)), expected)
    nodes = pd.read_csv(io.BytesIO(saved(page, "#nodes-csv")))
    assert nodes["variable"][0] == "'=1+1"
    pd.testing.assert_frame_equal(nodes.iloc[:, 1:], selection.nodes.iloc[:, 1:])


def test_edges_have_intervals_with_their_level_or_the_reason_why_not(opened, marks):
    selection = mtgraph.select(marks, alpha=0.1)
    page, expected = opened(selection), selection.with_intervals().edges
    for end in "low", "high":
        assert numbers(column(page, f"90% {end}")) == pytest.approx(expected[end], abs=5e-4)
    assert "simultaneous 90% confidence intervals, which are exact" in page.inner_text("#findings")
    assert "low" not in selection.pairs
    thirds = {name: chain_frame(60, "abc", seed) for seed, name in enumerate("xyz")}
    assert "no intervals" in opened(mtgraph.difference(thirds)).inner_text("#about-intervals")


def test_a_search_answers_for_a_pair_that_is_no_edge_and_takes_a_name_whole(opened):
    selection = mtgraph.select(chain_frame(200, ["tas1", "C1", "heart rate", "C2", "tas10"]))
    page = opened(selection)
    pairs = selection.with_intervals().pairs.set_index(["source", "target"])
    low, high = (
        f"{end:+.3f}".replace("-", "−") for end in pairs.loc[("C1", "C2"), ["low", "high"]]
    )
    for query in "C1 C2", "c2, c1", "C1 – C2":
        page.fill("#search", query)
        assert (column(page, "source"), column(page, "selected")) == (["C1"], ["no"])
        assert re.match(
            rf"C1 – C2 is not selected .* undecided .*95% interval \{low} to \{high}",
            page.inner_text("#answer"),
        )
    page.fill("#search", "heart rate C2")
    assert "heart rate – C2 is selected" in page.inner_text("#answer")
    for query, targets in ("tas1", {"C1"}), ("tas", {"C1", "tas10"}):
        page.fill("#search", query)
        assert set(column(page, "target")) == targets
    page.fill("#search", "C1 C3")
    assert "No variable has such a name" in page.inner_text("#answer")


def test_print_has_every_row_and_column_under_headings_and_states_a_filter(opened):
    names = [f"item_{n}" for n in range(11)] + ["a_very_long_name_without_any_space_" * 2]
    groups = {
        name: chain_frame(150, names, seed)
        for seed, name in enumerate(["control group", "patients_before_any_treatment"])
    }
    difference = mtgraph.difference(groups)
    page = opened(difference)
    page.check("#all")
    sheets, keys = printed(page), ["difference", "low", "high"]
    for row in difference.pairs.itertuples():
        signed = " ".join(f"{getattr(row, key):+.3f}".replace("-", "−") for key in keys)
        ending = f"{signed} {row.p_value:.4f} {row.adjusted_p_value:.4f} no"
        (sheet,) = [lines for lines in sheets if any(line.endswith(ending) for line in lines)]
        assert re.search(
            "sourcetarget.*difference95%low.*selected", "".join(sheet).replace(" ", "")
        )
    text = " ".join(line for lines in sheets for line in lines)
    assert "All tested pairs, selected or not. 66 rows." in text
    for group in difference.selections.values():
        for node in group.nodes.itertuples():
            assert f"{node.degree} {node.strength:.3f} {node.predictability:.3f}" in text
    assert "Partial correlation:" in text

    page.fill("#search", "item_1")
    page.fill("#alpha", "0")
    text = " ".join(line for lines in printed(page) for line in lines)
    assert "Filtered by the search “item_1”: the pairs of item_1. 11 rows." in text
    assert text.count("This is not the result") == 3


def test_the_table_says_that_the_sliders_pairs_are_not_the_result(opened, marks):
    page = opened(mtgraph.select(marks))
    assert "not the result" not in page.inner_text("main")
    page.fill("#alpha", page.get_attribute("#alpha", "max"))
    assert "not the result, which is 3 edges at α = 0.05" in page.inner_text("#findings")
    assert column(page, "selected") == ["yes"] * 3 + ["no"] * 3
    looks = "all => all.map(each => getComputedStyle(each).fontStyle)"
    assert page.eval_on_selector_all("#pairs tbody tr", looks) == ["normal"] * 3 + ["italic"] * 3
    assert "not the result" in " ".join(words_in(saved(page, "#graph-svg")))
    page.click("#findings .exploring button")
    assert len(column(page, "source")) == 3
    assert "not the result" not in page.inner_text("main")


@pytest.mark.parametrize("width", [375, 1280])
def test_a_nodes_pairs_come_into_view_by_mouse_or_keys_and_escape_clears(opened, marks, width):
    page = opened(mtgraph.select(marks))
    page.set_viewport_size({"width": width, "height": 560})
    page.click("#graph .node:has-text('algebra')")
    assert column(page, "with", "card-pairs") == ["analysis", "statistics", "vectors", "mechanics"]
    assert column(page, "result", "card-pairs") == ["edge"] * 2 + ["undecided"] * 2
    (card,) = boxes(page, "#card")
    assert (card[:2] >= 0).all()
    assert (card[2:] <= [width, 560.5]).all()
    assert page.locator("#graph .edge.dim").count() == 1
    page.keyboard.press("Escape")
    assert (page.is_visible("#card"), page.locator(".dim").count()) == (False, 0)
    page.focus("#graph")
    for key in "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    assert page.inner_text("#card-title").startswith("vectors: 1 edge")


def test_a_rank_report_opens_with_the_ranks_and_their_picture_has_the_doubt(opened):
    page = opened(mtgraph.select(np.exp(chain(300, 4))).with_ranks())
    assert page.inner_text("h1").startswith("Ranks of 4 variables")
    assert boxes(page, "#ranks-picture")[0, 1] < 500 < boxes(page, "#graph")[0, 1]
    svg = base64.b64decode(page.get_attribute("#ranks-picture", "src").split(",")[1])
    assert any(text.startswith("In doubt") for text in words_in(svg))
    assert saved(page, "#ranks-svg") == svg


def test_each_label_is_on_its_own_arrow_and_goes_when_that_is_dimmed(opened):
    graph = mtgraph.temporal(chain(200, 6), procedure="unadjusted", alpha=0.4)
    page = opened(graph, edge_labels=True)
    # For each label that shows: its text, and the title of the bright arrow that is nearest.
    nearest = """() => [...document.querySelectorAll("#graph .value")]
        .filter(label => label.getBoundingClientRect().width).map(label => {
            const [x, y] = ["x", "y"].map(key => label.lastChild.getAttribute(key));
            const gap = ({ firstChild: path }) => Math.min(...[...Array(99).keys()].map(at => {
                const point = path.getPointAtLength(at / 98 * path.getTotalLength());
                return Math.hypot(point.x - x, point.y - y);
            }));
            const gaps = [...document.querySelectorAll("#graph .edge:not(.dim)")]
                .map(edge => [gap(edge), edge.textContent]);
            return [label.textContent, gaps.sort((a, b) => a[0] - b[0])[0][1].split(" ").at(-1)];
        })"""
    own = (graph.edges[["source", "target"]] == "V3").any(axis=1).sum()
    assert 1 < own < len(graph.edges) - 2
    for expected in len(graph.edges), own:
        labels, arrows = zip(*page.evaluate(nearest), strict=True)
        assert len(labels) == expected
        assert numbers(labels) == pytest.approx(numbers(arrows), abs=0.0056)
        page.click("#graph .node:has-text('V3')")


def test_the_wheel_over_the_graph_moves_the_page(opened, marks):
    page = opened(mtgraph.select(marks))
    whole = view(page)
    page.mouse.move(*centres(page)[2])
    for step, position in (-100, 0), (100, 100), (-60, 40):
        page.mouse.wheel(0, step)
        page.wait_for_function(f"() => scrollY === {position}")
    assert np.array_equal(view(page), whole)


def test_an_untested_pair_is_not_shown_as_absent(opened, marks):
    pairs = pd.DataFrame({"source": "algebra", "target": ["analysis", "vectors"], "weight": [3, 1]})
    page = opened(mtgraph.select(marks, pairs=pairs))
    assert column(page, "weight of the pair") == ["1.500", "0.500"]
    caption = page.inner_text("#graph-caption")
    assert "Not tested: 8 of 10 pairs" in caption
    assert "No pair was tested for mechanics and statistics" in caption
    for query, answer in ("vectors analysis", "was not tested"), ("mechanics", "was tested"):
        page.fill("#search", query)
        assert answer in page.inner_text("#answer")
    assert "not tested" in page.inner_text("#heatmap-caption")
    page.locator("#heatmap").scroll_into_view_if_needed()
    row = boxes(page, "#heatmap text:text-is('vectors')")[0]
    under = boxes(page, "#heatmap text:text-is('analysis')")[1]
    page.mouse.move(under[::2].mean(), row[1::2].mean())
    assert page.inner_text("#cell") == "vectors – analysis: not tested"
    page = opened(mtgraph.select(marks, pairs=[("algebra", "analysis")]))
    assert column(page, "source") == ["algebra"]


def test_many_lone_nodes_are_counted_and_not_drawn(opened):
    page = opened(mtgraph.select(np.random.default_rng(0).standard_normal((99, 40)), alpha=1e-4))
    assert page.locator("#graph .node").count() == 0
    assert "Not shown: 40 variables without an edge." in page.inner_text("#graph-caption")


def test_an_edge_without_a_sign_is_neutral_and_shows_which_levels_differ(opened, mixed):
    page = opened(mixed)
    colours = {
        edge.locator("title").text_content().split(":")[0]: edge.locator("path").get_attribute(
            "stroke"
        )
        for edge in page.locator("#graph .edge").all()
    }
    assert colours == {"x – site": "#4D4D4D", "y – sex": "#0072B2"}
    for caption in "#graph-caption", "#heatmap-caption":
        assert "a size without a sign" in page.inner_text(caption)
        assert "Counted as high: sex = male" in page.inner_text(caption)
    row = column(page, "target").index("site")
    assert column(page, "partial correlation")[row].startswith("size 0.")
    assert column(page, "95% low")[row] == "–"
    assert column(page, "levels", "levels") == ["<b> against north", "south against north"]
    page.fill("#search", "y sex")
    assert not page.is_visible("#contrasts")
