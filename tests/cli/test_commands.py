import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import typer
from cases import PROCEDURES, TESTS, reference

import mtgraph
from mtgraph.cli import app

SIMULATE = "simulate --variables 5 --observations 6,20 --replications 300"


def test_compare_shows_where_methods_disagree(run):
    line = "compare --example marks --test neyman --procedure holm --procedure bh"
    out = run(line).out
    assert re.search(r"neyman +3 \(A\) +5 \(B\)", out)
    assert re.search(r"vectors +algebra +\+0\.281 +\. +x +1 of 2", out)
    counts = [2, 2, 2, 1, 1]
    assert [edge["selected_by"] for edge in run(f"{line} --format json").json()["edges"]] == counts
    assert (
        pd.read_csv(io.StringIO(run(f"{line} --format csv").out))["selected_by"].tolist() == counts
    )


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_explain_gives_a_verdict_that_its_acceptance_interval_bears_out(run, marks, procedure):
    for pair in reference("marks_expected").itertuples():
        line = f"explain --example marks {pair.target} {pair.source} --procedure {procedure}"
        facts = run(f"{line} --format json").json()
        assert facts["covariance"] == pytest.approx(marks[pair.source].cov(marks[pair.target]))
        assert facts["p_value"] == pytest.approx(pair.p_value)
        low, high = facts["acceptance_interval"]
        if facts["acceptance_decides"]:
            assert facts["selected"] == (not low < facts["covariance"] < high)
    assert ("Verdict: an edge" in run(line).out) == facts["selected"]


def test_explain_names_the_nearest_variable(run):
    assert "Did you mean 'algebra'" in run("explain --example marks algbra vectors").error()
    assert "two different" in run("explain --example marks algebra algebra").error()


def test_list_shows_package_version_and_guarantee(run):
    listing = run("list --format json").json()
    assert {row["name"] for row in listing["tests"]} >= set(TESTS)
    assert {row["name"] for row in listing["procedures"]} >= set(PROCEDURES)
    version = re.escape(mtgraph.__version__)
    assert re.search(rf"holm  \(mtgraph {version}\)\n.*\n +Guarantee: FWER ≤ α", run("list").out)


def test_power_answers_both_questions(run):
    line = "power --variables 50 --partial-correlation 0.3"
    assert "Observations: 308" in run(f"{line} --power 0.8").out
    assert 0.8 <= run(f"{line} --observations 308 --format json").json()["power"] < 0.81


def test_simulate_prints_and_writes_what_the_library_returns(run, tmp_path):
    line = f"{SIMULATE} --graph chain --test neyman,fisher-z-corrected --alpha 0.1,0.3 --seed 1"
    outcome = run(f"{line} --output a.csv --output a.json --plot a.svg")
    assert outcome.out.count("cannot run") == 2
    assert "at least 7 observations" in outcome.err
    tests = ["neyman", "fisher-z-corrected"]
    expected = mtgraph.simulate(5, [6, 20], "chain", tests, "holm", [0.1, 0.3], 300, seed=1)
    stored = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert stored == run(f"{line} --format json").json()
    pd.testing.assert_frame_equal(pd.DataFrame(stored["results"]), expected)
    pd.testing.assert_frame_equal(pd.read_csv("a.csv").fillna({"note": ""}), expected)
    assert "fisher-z-corrected" in (tmp_path / "a.svg").read_text()


def test_simulate_reports_the_seed_that_it_chose(run):
    first = run(SIMULATE)
    assert run(SIMULATE, *re.search(r"--seed \d+", first.err)[0].split()).out == first.out


def test_simulate_reads_a_precision_matrix(run):
    np.savetxt("precision.txt", 2 * np.eye(5) - 0.5 * (np.eye(5, k=1) + np.eye(5, k=-1)))
    given, named = (
        run(f"{SIMULATE} {graph} --seed 1 --format json").json()["results"][1]
        for graph in ("--precision precision.txt", "--graph chain --strength 0.25")
    )
    assert given == named | {"graph": "custom", "strength": None}


def test_reproduce_writes_numbers_and_figures(run, tmp_path):
    assert run("reproduce --output paper --replications 20").status == 0
    table = pd.read_csv("paper/fwer.csv")
    cells = ["variables", "observations", "alpha"]
    assert len(reference("fwer_empty_graph").merge(table, on=cells)) == 3 * 48
    for variables in (3, 40, 80):
        figure = (tmp_path / f"paper/fwer_N{variables}.svg").read_text()
        assert all(test in figure for test in ("neyman", "fisher-z", "fisher-z-corrected"))


@pytest.mark.parametrize(
    "command", ["", "select", "compare", "explain", "power", "simulate", "reproduce", "plugin new"]
)
def test_help_has_examples(run, command):
    assert re.search(rf"Examples?:\s+mtgraph {command}", run(f"{command} --help").out)


def test_version(run):
    assert run("--version") == (0, f"mtgraph {mtgraph.__version__}\n", "")


def test_help_opens_with_five_options_and_loses_none(run):
    text = run("select --help").out
    first = text.split("Start with these:")[1].split("\n\n")[0]
    assert re.findall(r"(?m)^  (--[\w-]+)", first) == [
        "--auto",
        "--test",
        "--procedure",
        "--alpha",
        "--output",
    ]
    for parameter in typer.main.get_command(app).commands["select"].params:
        if parameter.param_type_name == "option":
            assert len(re.findall(rf"(?m)^  {parameter.opts[0]}\s", text)) == 1


@pytest.mark.parametrize(
    "command", ["select", "difference", "temporal", "rank", "diagnose", "compare", "simulate"]
)
def test_short_help_fits_a_screen(run, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    short, full = run(f"{command} -h").out, run(f"{command} --help").out
    assert len(short.splitlines()) <= 45 < len(full.splitlines())


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("diagnose", "--cluster sum"),
        ("temporal", "--band 0.1,0.2"),
        ("rank", "--covariance --observations 9"),
    ],
)
def test_an_option_that_is_always_declined_is_not_listed(run, marks, command, option):
    data = marks.corr() if "--covariance" in option else marks.assign(sum=marks.index % 11)
    data.to_csv("data.csv", index=False)
    assert run(f"{command} data.csv {option}").error()
    assert option.split()[0] not in run(f"{command} --help").out


@pytest.mark.parametrize(
    "line",
    [
        "select --example marks --subject id --subject day",
        "select --example marks --alpha 0.1 --alpha=0.2",
        "power --variables 5 --variables 6 --partial-correlation 0.5 --power 0.8",
        "plugin new a --directory x --directory y",
    ],
)
def test_an_option_that_takes_one_value_is_refused_twice(run, line):
    assert "is given 2 times" in run(line).error()


def test_a_printed_command_runs_for_a_file_named_like_an_option(run, marks):
    marks.to_csv("-d.csv", index=False)
    command = run("diagnose --test neyman --lags 0 --replications 20 -- -d.csv").out.splitlines()[
        -1
    ]
    assert run(command.removeprefix("  mtgraph ")).status == 0


def test_the_names_of_groups_reach_headers_as_printable_text(run, marks):
    marks.assign(arm=["a\x1b[2J", "b"] * 44).to_csv("data.csv", index=False)
    header = run("difference data.csv --by arm --all-pairs --format csv").out.splitlines()[0]
    assert "\x1b" not in header
    assert "partial_correlation_a\\x1b[2J" in header
