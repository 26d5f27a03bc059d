"""The docs' examples run, print what they show, and link to what exists.

`python` and `pycon` blocks of a page share their variables. `console` blocks hold commands after a
prompt, with any output below. `sh` blocks install or start things, and are not run.
"""

import doctest
import re
import shlex

import numpy as np
import pytest
from cases import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("plugins/*/*.md"))]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text())


def run_commands(block, run):
    for example in re.split(r"(?m)^\$ mtgraph ", block)[1:]:
        command, _, shown = example.partition("\n")
        status, out, err = run("", *shlex.split(command))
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
        elif language == "console":
            run_commands(block, run)
    for call in re.findall(r"`(mtgraph\.\w+\(data\b[^`]*)`", page.read_text()):
        result = eval(call, variables)
        assert len(result.pairs if hasattr(result, "pairs") else result.edges) == 10, call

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
    assert "All 13 checks passed" in python("mtgraph plugin check mtgraph-deviance")
