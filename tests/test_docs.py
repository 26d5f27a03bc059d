"""The docs' examples run, print what they show, and link to what exists.

`python` and `pycon` blocks of a page share their variables. `console` blocks hold commands after a
prompt, with any output below. `sh` blocks install or start things, and are not run. A `toml`
block is saved under the name in its first line.
"""

import doctest
import inspect
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from cases import ROOT, chain

import mtgraph
import mtgraph.sklearn
import mtgraph.testing
from mtgraph.registry.discovery import installed

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("plugins/*/*.md")),
]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text())


def run_commands(block, run):
    for example in re.split(r"(?m)^\$ mtgraph ", block)[1:]:
        command, _, shown = example.partition("\n")
        words = shlex.split(command)
        files = (sorted(map(str, Path().glob(word))) if "*" in word else [] for word in words)
        expanded = [
            each for word, found in zip(words, files, strict=True) for each in found or [word]
        ]
        status, out, err = run("", *expanded)
        assert status == 0, err
        assert not shown or doctest.OutputChecker().check_output(shown, out, LOOSELY), out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_links_lead_somewhere(page, run, marks):
    age = np.random.default_rng(0).normal(20, 2, 88)
    marks.assign(age=age, site=np.resize(["north", "south"], 88)).to_csv("data.csv", index=False)
    marks.corr().to_csv("matrix.csv")
    variables = {"__name__": "notebook"}
    for language, block in blocks(page):
        if language == "python":
            exec(block, variables)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, variables, page.name, None, 0)
            outcome = doctest.DocTestRunner(optionflags=LOOSELY).run(example, clear_globs=False)
            assert outcome.attempted > outcome.failed == 0
            variables |= example.globs
        elif language == "toml":
            Path(block.split()[1]).write_text(block)
        elif language == "console":
            run_commands(block, run)
    for call in re.findall(r"`(mtgraph\.\w+\(data\b[^`]*)`", page.read_text()):
        result = eval(call, variables)
        # The marks have five variables and ten pairs.
        expected = 5 if call.endswith(".nodes") else 1 if "columns=" in call else 10
        assert len(getattr(result, "pairs", result)) == expected, call

    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_plugin_tutorial_ends_in_a_package_that_passes_its_check(run, tmp_path, pip_installed):
    run("plugin new deviance")
    parts = [block for language, block in blocks(ROOT / "docs/plugins.md") if language == "python"]
    (tmp_path / "mtgraph-deviance/mtgraph_deviance/__init__.py").write_text("\n".join(parts))
    python = pip_installed(tmp_path / "mtgraph-deviance")
    checked = python("mtgraph plugin check mtgraph-deviance --replications 200")
    assert re.search(r"All \d+ checks passed", checked)
    assert all(name in checked for name in ("cautious", "logged", "log-scale", "concentrations"))
    np.save(tmp_path / "positive.npy", np.exp(chain(400, 4)))
    chosen = json.loads(python(f"mtgraph select {tmp_path / 'positive.npy'} --auto --format json"))
    assert (chosen["test"], chosen["doubts"]) == ("logged", [])


def test_the_manual_names_every_kind_of_doubt_and_every_export():
    doubts, reference = ((ROOT / "docs" / page).read_text() for page in ("doubts.md", "api.md"))
    kinds = [entry.name for entry in installed()[0].of_kind("check")]
    assert sorted(re.findall(r"(?m)^\| `([\w-]+)`", doubts)) == sorted(kinds)
    assert set(mtgraph.__all__) - set(re.findall(r":: (\w+)", reference)) == {"__version__"}


def documented_functions():
    for module in (mtgraph, mtgraph.testing, mtgraph.sklearn):
        for value in (getattr(module, name) for name in module.__all__):
            members = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else []
            for name, each in [("", value), *members]:
                own = getattr(each, "__module__", None) or ""
                if (
                    callable(each)
                    and inspect.isroutine(each)
                    and own.startswith("mtgraph")
                    and name[:1] != "_"
                ):
                    yield each


@pytest.mark.parametrize("function", list(documented_functions()), ids=lambda f: f.__qualname__)
def test_docstrings_name_every_parameter_and_the_result(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    names = {name for name in signature.parameters if name != "self"}
    assert names <= set(re.findall(r"\w+", text.partition("Parameters\n---")[2]))
    assert "Returns\n---" in text or signature.return_annotation in (None, "None")
