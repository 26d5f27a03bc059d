"""Each export is read back by a reader that its users have."""

import json
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pydot
import pytest
from cases import chain
from rich.cells import cell_len

import mtgraph
from mtgraph.reporting import exports


@pytest.fixture
def saved(awkward, tmp_path):
    def save(name, *kind, **options):
        awkward.save(tmp_path / name, *kind, **options)
        return tmp_path / name

    return save


def as_text(name):
    return f"'{name}" if name[0] in "=@" else name


def svg_texts(content):
    texts = ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")
    return {text.text for text in texts}


@pytest.mark.parametrize(("name", "delimiter"), [("a.csv", ","), ("a.TSV", "\t")])
def test_delimited_text(awkward, saved, name, delimiter):
    table = pd.read_csv(saved(name, all_pairs=True), sep=delimiter)
    ends = {end: awkward.pairs[end].map(as_text) for end in ("source", "target")}
    pd.testing.assert_frame_equal(table, awkward.pairs.assign(**ends), rtol=1e-12)


def test_adjacency_matrix(awkward, saved):
    matrix = pd.read_csv(saved("a.csv", "adjacency"), index_col=0)
    assert list(matrix) == list(matrix.index) == list(map(as_text, awkward.sample.names))
    assert matrix.to_numpy() == pytest.approx(awkward.weights.to_numpy(), rel=1e-12)
    assert matrix.iloc[0, 1] < 0


def test_json(awkward, saved):
    content = json.loads(saved("a.json").read_text(), parse_constant=pytest.fail)
    assert content["variables"] == list(awkward.sample.names)
    assert content["edges"] == awkward.edges.to_dict("records")
    assert sum(content["verdicts"].values()) == 45


def test_workbook(awkward, saved):
    book = openpyxl.load_workbook(saved("a.xlsx"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "b"}
    assert [row[0] for row in book["variables"].values][1:] == list(awkward.sample.names)
    pd.testing.assert_frame_equal(pd.read_excel(saved("a.xlsx"), engine="openpyxl"), awkward.edges)
    assert ("Guarantee", awkward.guarantee) in book["about"].values


def test_graphml(awkward, saved):
    graph = nx.read_graphml(saved("a.graphml"))
    assert list(graph) == list(awkward.sample.names)
    assert np.array_equal(nx.to_numpy_array(graph, weight="partial_correlation"), awkward.weights)


def test_dot(awkward, saved, program):
    drawn = subprocess.run(
        [program("dot"), "-Tsvg", saved("a.dot")], capture_output=True, check=True
    )
    assert svg_texts(drawn.stdout) == set(awkward.sample.names)
    assert drawn.stdout.count(b'class="edge"') == 8


@pytest.mark.parametrize("kind", ["graph", "heatmap"])
def test_svg(awkward, saved, kind):
    assert svg_texts(saved("a.svg", kind).read_bytes()) >= set(awkward.sample.names)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_pictures_are_the_same_bytes_each_time(saved, name, start):
    content = saved(name).read_bytes()
    assert content.startswith(start)
    assert saved(name).read_bytes() == content


def test_terminal_table_is_literal_and_aligned(awkward):
    text = awkward.summary()
    assert all(name in text for name in awkward.sample.names)
    rows = text.split("\n\n")[1].splitlines()[2:]
    assert len(rows) == 8
    assert len(set(map(cell_len, rows))) == 1


def test_notebook_display_holds_no_markup_from_names(awkward):
    page = awkward._repr_html_()
    assert "&lt;script&gt;alert(1)" in page
    assert "<script" not in page


def test_control_characters_reach_no_terminal_and_break_no_file(marks, tmp_path):
    selection = mtgraph.select(marks.rename(columns={"algebra": "\x1b[2Jal\ngebra"}))
    assert r"\x1b[2Jal\ngebra" in selection.summary()
    selection.save(tmp_path / "a.graphml")
    assert r"\x1b[2Jal\ngebra" in nx.read_graphml(tmp_path / "a.graphml")


@pytest.mark.parametrize("accident", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_leaves_the_old_file(saved, tmp_path, monkeypatch, accident):
    def half_write(result, path):
        path.write_text("<graphml")
        raise accident

    (tmp_path / "a.graphml").write_text("old")
    monkeypatch.setattr(exports, "write_graphml", half_write)
    with pytest.raises((mtgraph.InputError, KeyboardInterrupt)):
        saved("a.graphml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_input_is_not_overwritten_under_any_name(marks, tmp_path):
    marks.to_csv(tmp_path / "marks.csv", index=False)
    (tmp_path / "soft.csv").symlink_to("marks.csv")
    (tmp_path / "hard.csv").hardlink_to(tmp_path / "marks.csv")
    selection = mtgraph.select(tmp_path / "marks.csv")
    for name in ("marks.csv", "soft.csv", "hard.csv"):
        with pytest.raises(mtgraph.InputError, match="never overwritten"):
            selection.save(tmp_path / name)
    assert pd.read_csv(tmp_path / "marks.csv").equals(marks)


def test_workbook_and_graphml_describe_the_nodes(awkward, saved):
    sheets = pd.read_excel(saved("a.xlsx"), sheet_name=None, engine="openpyxl")
    pd.testing.assert_frame_equal(sheets["nodes"], awkward.nodes)
    assert sheets["variables"].to_dict("list") == {
        "variable": list(awkward.sample.names),
        "edges": [1, *[2] * 7, 1, 0],
    }
    about = sheets["about"].groupby("item")["text"].sum()
    assert "without a guarantee" in about["Nodes"]
    assert "Scandinavian Journal of Statistics" in about["Reference"]
    graph = nx.read_graphml(saved("a.graphml"))
    for row in awkward.nodes.to_dict("records"):
        name = row.pop("variable")
        assert graph.nodes[name] == row | {"name": name, "label": name}


def test_graphml_leaves_out_predictability_that_is_not_defined(tmp_path):
    mtgraph.select(chain(20, 30), "debiased-lasso").save(tmp_path / "a.graphml")
    assert set(nx.read_graphml(tmp_path / "a.graphml").nodes["V1"]) == {
        *("degree", "strength", "name", "label")
    }


@pytest.mark.filterwarnings("ignore:Glyph")
def test_pdf_has_no_type_3_fonts(saved):
    content = saved("a.pdf").read_bytes()
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


def test_a_difference_is_exported_with_each_groups_values(compared, tmp_path):
    for name in ("a.xlsx", "a.graphml", "a.dot", "a.svg"):
        compared.save(tmp_path / name)
    compared.save(tmp_path / "a.csv", "adjacency")
    (edge,) = compared.edges.drop(columns=["source", "target", "selected"]).to_dict("records")
    gap, (first, second) = edge["difference"], compared.selections

    assert pd.read_csv(tmp_path / "a.csv", index_col=0).loc["b", "a"] == pytest.approx(gap)
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert graph.edges["a", "b"] == edge | {"weight": gap}
    assert [graph.nodes["b"][key] for key in ("differences", f"degree_{first}")] == [1, 2]
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl")
    pd.testing.assert_frame_equal(sheets["edges"], compared.edges)
    own = compared.selections[second].nodes["strength"].tolist()
    assert sheets["nodes"][f"strength_{second}"].tolist() == pytest.approx(own)
    (line,) = pydot.graph_from_dot_file(tmp_path / "a.dot")[0].get_edges()
    assert line.get("difference") == f'"{gap!r}"'
    column = f"partial_correlation_{first}"
    assert line.get(f'"{column}"') == f'"{edge[column]!r}"'
    assert f"{second} (n = 400): 4 edges" in svg_texts((tmp_path / "a.svg").read_bytes())
    assert "<b>" not in compared._repr_html_()
