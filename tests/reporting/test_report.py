"""The HTML report, in a real browser."""

import numpy as np
import pytest
from cases import chain, chain_frame, reference
from playwright.sync_api import sync_playwright

import mtgraph

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium", "chromium-browser", "google-chrome")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report, and afterwards requires no request, dialog or error."""
    page, path, incidents = browser.new_page(has_touch=True), tmp_path / "report.html", []
    page.on("request", lambda request: incidents.append(request.url))
    page.on("dialog", lambda dialog: incidents.append(dialog.message) or dialog.dismiss())
    page.on("pageerror", lambda error: incidents.append(error))
    page.on("console", lambda message: incidents.append(message.text))

    def report(selection, **drawing):
        selection.save(path, **drawing)
        page.goto(path.as_uri())
        return page

    yield report
    page.close()
    assert incidents == [path.as_uri()]


def column(page, number, table="edges"):
    return page.locator(f"#{table} td:nth-child({number})").all_text_contents()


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
        assert page.locator("#graph path").count() == len(column(page, 1)) == (holm <= alpha).sum()
    assert counts == set(range(7))
    assert "chosen beforehand" in page.inner_text("#caution")
    page.click("#reset")
    assert page.inner_text("#status") == "α = 0.05: 3 edges"


def test_table_sorts_and_searches(opened, marks):
    page = opened(mtgraph.select(marks))
    page.check("#all")
    page.click("th:has-text('p-value')")
    p_values = reference("marks_expected")["p_value"].sort_values()
    assert list(map(float, column(page, 4))) == pytest.approx(p_values, abs=5e-5)
    page.click("th:has-text('p-value')")
    assert column(page, 4)[0] == "0.9883"
    page.fill("#search", "VECT")
    assert len(column(page, 1)) == 4
    page.click("#graph text:has-text('analysis')")
    assert (column(page, 1) + column(page, 2)).count("analysis") == 4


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
    assert [key.get(label, label) for label in labels] == column(page, 1, "nodes") == names
    assert page.inner_text("h1") == page.inner_text("#groups") == names[1]
    assert column(page, 1) == awkward.edges["source"].tolist()
    assert page.locator("script").count() == 2


def test_two_thousand_variables_make_a_page_of_bounded_size(opened):
    selection = mtgraph.select(chain(2400, 2000))
    page = opened(selection)
    assert f"{len(selection.edges):,} edges" in page.inner_text("#status")
    assert "strongest part" in page.inner_text("#omission")
    page.fill("#alpha", page.get_attribute("#alpha", "max"))
    page.check("#all")
    page.click("#next")
    assert page.inner_text("#position").startswith("51 to 100 of 20,000 pairs")
    assert page.locator("*").count() < 3000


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
    rows = boxes(page, "#edges tbody tr")
    assert (rows[:, 3] - rows[:, 1]).max() < 36


def test_buttons_and_mouse_zoom_and_pan(opened, marks):
    page = opened(mtgraph.select(marks))
    whole = view(page)
    page.click("#zoom-in")
    assert view(page) == pytest.approx([*whole[2:] / 6, *whole[2:] / 1.5])
    page.click("#zoom-fit")
    assert np.array_equal(view(page), whole)

    node = centres(page)[2]
    page.mouse.move(*node)
    page.mouse.wheel(0, -150)
    page.wait_for_selector("#graph.zoomed")
    assert centres(page)[2] == pytest.approx(node, abs=1)
    page.mouse.down()
    page.mouse.move(*(node + 20), steps=4)
    page.mouse.up()
    assert centres(page)[2] == pytest.approx(node + 20, abs=1)
    assert page.input_value("#search") == ""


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
    assert column(page, 2, "nodes") == ["0", "0", "2", "1", "1"]
    assert "without a guarantee" in page.inner_text("#variables")
    page.check("#rings")
    page.check("#edge-labels")
    assert page.locator("#graph .share").count() == 3
    assert page.locator("#graph .value").all_text_contents() == ["0.43", "0.36"]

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
    assert page.locator("#edges th").all_text_contents()[-1] == "p-value"
    assert page.locator("#graph path").count() == 3


def test_imputed_data_show_their_missing_information(opened):
    frame = chain_frame(200, "abc")
    frame.iloc[:60, 0] = None
    selection = mtgraph.select(frame, missing="impute")
    shares = [f"{share:.0%}" for share in selection.edges["missing_information"]]
    assert column(opened(selection), 4) == shares


def test_a_difference_shows_the_groups_beside_it(opened, compared):
    page, (first, second) = opened(compared), compared.selections
    captions = [f"{first} (n = 400): 4 edges", f"{second} (n = 400): 4 edges", "1 difference"]
    assert page.locator("figcaption").all_text_contents() == captions
    assert [each.locator("path").count() for each in page.locator(".network").all()] == [4, 4, 1]
    headings = page.locator("#edges th").all_text_contents()
    assert headings[2:5] == [f"r: {first}", f"r: {second}", "difference"]
    page.click("#zoom-in")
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
    tooltips = page.locator("#graph polygon title").all_text_contents()
    assert [text[:5] for text in tooltips] == ["b → a", "b → c", "a → b"]
    assert not page.is_visible("#ring")
    page.check("#rings")
    outer = first("#graph .ring", "r") + first("#graph .ring", "stroke-width") / 2
    assert reaches() == pytest.approx([outer] * 3, abs=0.2)
    assert "from the past" in page.inner_text("#ring")
    assert "predicts" in page.inner_text("#arrow")
    dots = [path.get_attribute("d") for path in page.locator("#heatmap path").all()]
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
    assert column(page, 1, "ranks") == ranks["variable"].tolist()
    assert column(page, 6, "ranks") == ranks["worst_rank"].astype(str).tolist()
    for part in ("sentence", "definition", "guarantee"):
        assert ranks.attrs[part] in page.inner_text("#ranking")
    assert page.eval_on_selector("#ranking img", "image => image.naturalWidth") > 0
    assert page.locator("nav a[href='#ranking'], nav a[href='#choices']").count() == 2
