"""Paths as the shells of Windows pass them on: with * and ~ still in them."""

import atexit
import gc
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core
from cases import chain_frame

from mtgraph.cli import main


def test_on_windows_a_pattern_of_columns_does_not_become_a_files_name(run, monkeypatch, capsys):
    chain_frame(30, ["q1", "q2", "age"]).to_csv("questions.csv", index=False)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(
        sys, "argv", ["mtgraph", "select", "q*.csv", "--columns", "q*", "--format=json"]
    )
    monkeypatch.setattr(gc, "set_threshold", lambda threshold: None)
    monkeypatch.setattr(atexit, "register", lambda function: function)
    with pytest.raises(SystemExit, match="0"):
        main()
    assert json.loads(capsys.readouterr().out)["variables"] == ["q1", "q2"]


def test_a_pattern_of_data_stands_for_its_files(run):
    Path("wave [1]").mkdir()
    paths = [f"wave [1]/s{number}.csv" for number in range(3)]
    for seed, path in enumerate(paths):
        chain_frame(30, "abc", seed).to_csv(path, index=False)
    assert run("select", "wave [1]/s?.csv") == run("select", *paths)
    assert "There is no file 'absent*.csv'" in run("select absent*.csv").error()
    assert run("select", "wave [1]/*.csv", "--output", paths[1]).error()
    assert Path(paths[1]).read_text().startswith("a,b,c")


def test_outputs_can_go_to_the_home_folder(run, monkeypatch, tmp_path):
    (home := tmp_path / "home").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    assert run("select --example marks --output ~/a.csv --adjacency ~/b.csv").status == 0
    assert sorted(path.name for path in home.iterdir()) == ["a.csv", "b.csv"]
