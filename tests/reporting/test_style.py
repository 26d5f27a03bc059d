"""The options for drawing, and the files of groups and positions."""

from pathlib import Path

import pandas as pd
import pytest
from cases import chain, chain_frame
from matplotlib import pyplot

import mtgraph

GROUPS = {"a": "x, 1", "b": "x, 1", "c": "é 2"}


@pytest.fixture(scope="module")
def selection():
    return mtgraph.select(chain_frame(200, "abc"))


@pytest.fixture
def drawn(tmp_path):
    def svg(network, **drawing):
        network.save(tmp_path / "drawn.svg", **drawing)
        return (tmp_path / "drawn.svg").read_text()

    return svg


@pytest.mark.parametrize(
    "content",
    [
        'variable,group\na,"x, 1"\nb,"x, 1"\nc,é 2\n'.encode(),
        "a\tx, 1\r\nb\tx, 1\r\nc\té 2".encode("utf-16"),
        "Name;Cluster\na; x, 1\nb;x, 1\n\nc;é 2\n".encode("cp1252"),
        '"","a","g"\n"1","a","x, 1"\n"2","b","x, 1"\n"3","c","é 2"\n'.encode("utf-8-sig"),
    ],
)
def test_a_groups_file_is_read_as_the_mapping(selection, drawn, tmp_path, content):
    (tmp_path / "groups.txt").write_bytes(content)
    assert drawn(selection, groups=tmp_path / "groups.txt") == drawn(selection, groups=GROUPS)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_quoted_name_keeps_its_line_break(drawn, tmp_path, ending):
    groups = {"heart\nrate": "body", "heartrate": "other", "c": "two\n\nlines"}
    selection = mtgraph.select(chain_frame(200, list(groups)))
    text = "".join(f'"{name}","{group}"\n' for name, group in groups.items())
    (tmp_path / "groups.csv").write_text(text, newline=ending)
    assert drawn(selection, groups=tmp_path / "groups.csv") == drawn(selection, groups=groups)


def test_groups_can_be_lists_or_a_series(selection, drawn):
    lists = drawn(selection, groups={"x, 1": ["a", "b"], "é 2": ["c"]})
    assert lists == drawn(selection, groups=pd.Series(GROUPS)) != drawn(selection)


def test_saved_positions_give_the_same_picture(awkward, drawn, tmp_path):
    awkward.save(tmp_path / "places.tsv", "layout")
    assert drawn(awkward, layout=tmp_path / "places.tsv") == drawn(awkward)


def test_a_layout_chooses_among_more_variables_than_can_be_drawn():
    axes = mtgraph.select(chain(300, 210)).plot(layout={"V7": (0, 1), "V9": (0, 0)})
    above, below = axes.texts
    assert (above.get_text(), below.get_text()) == ("V7", "V9")
    assert above.get_window_extent().y0 > below.get_window_extent().y1


def test_names_beyond_the_variables_are_ignored_with_a_warning(selection):
    with pytest.warns(UserWarning, match="has 'd', which"):
        selection.plot(groups=GROUPS | {"d": "y"})


@pytest.mark.parametrize(
    ("drawing", "message"),
    [
        ({"groups": {"a": 1, "b": 1, "C": 2}}, "lacks 'c'. It has 'C', .* Did you mean 'c'"),
        ({"groups": {"x": ["a", "b"], "y": ["b", "c"]}}, "lists 'b' twice"),
        ({"groups": ["x", "x", "y"]}, "a path or a mapping"),
        ({"layout": {"a": (0, 0), "b": (0, 1)}}, "lacks 'c'"),
        ({"layout": {"a": (0, float("nan"))}}, "position of 'a': x and y must be two finite"),
        ({"layout": "circel"}, "The layout is spring, circle, or a file"),
        ({"size": (700, 500)}, "in inches"),
        ({"size": (2, 2), "title": "long\n" * 12}, "leave no room"),
        ({"ring": True}, "Did you mean 'rings'"),
    ],
)
def test_unusable_options_are_refused(selection, drawing, message):
    with pytest.raises(mtgraph.InputError, match=message):
        selection.plot(**drawing)


def test_axes_and_a_size_exclude_each_other(selection):
    with pytest.raises(mtgraph.InputError, match="size or ax"):
        selection.plot(ax=pyplot.subplots()[1], size=(5, 5))


@pytest.mark.parametrize("command", ["select data.csv --exclude g", "difference data.csv --by g"])
def test_the_command_line_draws_as_python_does(run, drawn, command):
    chain_frame(200, "abc").assign(d=chain(200, 1, 5), g=["p", "q"] * 100).to_csv(
        "data.csv", index=False
    )
    pd.Series(GROUPS | {"d": ""}).to_csv("groups.csv")
    options = "--groups groups.csv --layout circle --rings --edge-labels --hide-isolated --size 6x4"
    outcome = run(f"{command} {options} --title Mine --output a.svg --save-layout places.csv")
    assert outcome.status == 0, outcome.err
    if "--by" in command:
        network = mtgraph.difference("data.csv", by="g")
    else:
        network = mtgraph.select("data.csv", exclude="g")
    flags = dict.fromkeys(["rings", "edge_labels", "hide_isolated"], True)
    same = drawn(
        network, groups="groups.csv", layout="places.csv", size=(6, 4), title="Mine", **flags
    )
    assert Path("a.svg").read_text() == same


@pytest.mark.parametrize(
    ("options", "content", "message"),
    [
        ("--groups in.csv --output a.png", "algebra,x\n", "lacks 'mechanics'"),
        ("--groups in.csv --output a.png", "a,x\nb,y,z\n", "has 3 cells on line 2"),
        ("--groups in.csv --output a.png", "", "is empty"),
        ("--groups gender --output a.png", "", "lists each variable and its group"),
        ("--groups in.csv --output in.csv", "a,x\n", "never overwritten"),
        ("--layout in.csv --save-layout in.csv", "a,0,0\n", "never overwritten"),
        ("--layout in.csv --output a.png", "variable,x,y\na,0,up\n", "line 2: x and y"),
        ("--size large --output a.png", "", "such as 7x5"),
        ("--rings --output a.csv", "", "nothing to draw"),
    ],
)
def test_the_command_line_refuses_before_the_work(run, monkeypatch, options, content, message):
    monkeypatch.setattr("mtgraph.api.pipeline.apply_procedure", pytest.fail)
    Path("in.csv").write_text(content)
    assert message in run(f"select --example marks {options}").error()


def test_python_does_not_overwrite_a_layout_either(selection, tmp_path):
    selection.save(tmp_path / "places.csv", "layout")
    with pytest.raises(mtgraph.InputError, match="never overwritten"):
        selection.save(tmp_path / "places.csv", layout=tmp_path / "places.csv")
