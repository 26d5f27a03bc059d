import ast
import json
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from cases import ROOT, chain_frame

import mtgraph
from mtgraph.support import spelling


def test_one_error_names_its_option_for_each_reader(run):
    frame = chain_frame(30, "abc").assign(**{"a total": lambda x: x.sum(axis=1)})
    frame.to_csv("data.csv", index=False)
    assert "--exclude 'a total'" in run("select data.csv").error()
    with pytest.raises(mtgraph.InputError, match='exclude="a total"'):
        mtgraph.select(frame)


def test_a_columns_name_that_looks_like_a_flag_stays_as_it_is():
    frame = pd.DataFrame(np.c_[chain_frame(30, "ab"), np.ones(30)], columns=["a", "b", "--na 1"])
    with pytest.raises(mtgraph.InputError, match=r"""'--na 1' is constant.*exclude="--na 1\""""):
        mtgraph.select(frame)


def test_no_flag_is_spelled_out_beyond_the_command_line():
    spelled = [
        f"{path.name}: {node.value}"
        for path in (ROOT / "mtgraph").rglob("*.py")
        if "cli" not in path.parts and path.name != "spelling.py"
        for statement in ast.walk(ast.parse(path.read_text()))
        if isinstance(statement, ast.stmt)
        and not isinstance(statement, ast.Expr | ast.FunctionDef | ast.ClassDef)
        for node in ast.walk(statement)
        if isinstance(node, ast.Constant) and re.search(r"(^|\s)--[a-z]{3}", str(node.value))
    ]
    assert spelled == []


AWKWARD = [
    *("a,b", "a total", "q*", "<LOD", "R&D", "a|b", "x^2", "it's", '5" wide', "% fat", "price ($)"),
    *("a;b", "@home", "#1", "(x)", "{x}", "-1.5", "-a.b", "1e3", "007", "1kb", "q1=99", "Größe"),
    *(r"C:\My data\a.csv", r".\a.csv", "US$", "$total", "a`b", "“a” it’s", "~", "a!"),
]


@pytest.fixture
def on_windows(monkeypatch):
    def spell(words, shell):
        parents = [SimpleNamespace(name=name.__str__) for name in ("mtgraph.exe", shell, "cmd.exe")]
        with monkeypatch.context() as patch:
            patch.setattr(spelling, "sys", SimpleNamespace(platform="win32"))
            patch.setattr(psutil.Process, "parents", lambda self: parents)
            return spelling.shell_line(words)

    return spell


def test_windows_gets_double_quotes_wherever_both_of_its_shells_take_them(on_windows):
    words = ["--exclude", "a total,R&D", "--na", "-9", r"C:\data\a.csv", '5"', "a b\\", "cost ($)"]
    line = r'''--exclude "a total,R&D" --na -9 C:\data\a.csv "5""" "a b\\" "cost ($)"'''
    assert on_windows(words, "cmd.exe") == on_windows(words, "powershell.exe") == line
    assert on_windows(["$it's"], "cmd.exe") == '"$it\'s"'
    assert on_windows(["$it's"], "pwsh.exe") == "'$it''s'"


def test_powershell_passes_each_word_on_as_it_was(on_windows):
    if not (shell := shutil.which("pwsh")):
        pytest.skip("PowerShell is not installed")
    echo = f"& '{sys.executable}' -c 'import json, sys; print(json.dumps(sys.argv[1:]))'"
    line = f"{echo} {on_windows(AWKWARD, 'pwsh.exe')}"
    done = subprocess.run([shell, "-NoProfile", "-Command", line], capture_output=True, check=True)
    assert json.loads(done.stdout) == AWKWARD


def test_the_command_that_repeats_a_result_is_quoted_for_windows(run, monkeypatch):
    chain_frame(60, ["a", "b", "c d"]).to_csv("my data.csv", index=False)
    monkeypatch.setattr(spelling, "sys", SimpleNamespace(platform="win32"))
    printed = run("select --auto --exclude", "c d", "my data.csv").out
    assert 'mtgraph select "my data.csv" --exclude "c d"' in printed


def test_install_lines_need_no_unix_shell():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("plugins/*/README.md")]
    lines = [
        line
        for path in (*pages, *ROOT.glob("mtgraph/**/*.py"))
        for line in re.findall(r"pip install [^`\n]*", path.read_text())
    ]
    assert lines
    assert [line for line in lines if re.search(r"[*#]| '|\\$", line)] == []


def test_the_readmes_install_line_takes_every_plugin():
    plugins = [f"./plugins/{path.parent.name}" for path in ROOT.glob("plugins/*/pyproject.toml")]
    assert (ROOT / "requirements.txt").read_text().splitlines()[1:] == [".", *sorted(plugins)]
