"""Study files, and the outputs of `simulate`."""

import io
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mtgraph
from mtgraph.simulation.study_file import study_text

TEXTS = st.text("a.-_ \"'\\\n\t\0\x7f#=é😀")
STUDY = """
graph = ["chain", {name = "random", density = 0.5}]
variables = 4
observations = 30
procedures = ["holm", {name = "max-t", resamples = 199}]
options = {max-t.seed = 2}
replications = 20
seed = 1
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_the_arguments_of_simulate_and_flags_override_it(run, encoding):
    Path("study.toml").write_text(STUDY, encoding=encoding, newline="\r\n")
    printed = run("simulate study.toml --observations 40,50 --format csv").out
    expected = mtgraph.simulate(**tomllib.loads(STUDY) | {"observations": [40, 50]})
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed), na_filter=False), expected)
    assert "is an input" in run("simulate study.toml --output study.toml").error()


def test_a_saved_study_repeats_the_result_without_the_seed_or_the_matrix_file(run):
    np.savetxt("precision.txt", np.linalg.inv(0.7 ** abs(np.subtract.outer(range(4), range(4)))))
    first = run(
        "simulate --precision precision.txt --observations 30 --distribution gaussian,t --lags 1 "
        "--procedure holm,max-t(resamples=199,seed=1) --selector threshold --option cutoff=0.3 "
        "--pairs V1 --replications 5 --jobs 1 --format json --output saved.toml"
    ).json()
    Path("precision.txt").unlink()
    assert len(first["results"]) == 6
    assert run("simulate saved.toml --format json").json() == first


@given(st.dictionaries(TEXTS, TEXTS | st.booleans() | st.floats(allow_nan=False), min_size=1))
def test_any_option_survives_being_saved(options):
    assert tomllib.loads(study_text({"options": options}))["options"] == options


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replicates = 5", "unknown key 'replicates'. Did you mean 'replications'"),
        ("progress = true", "unknown key 'progress'"),
        ('replications = "5"', "replications takes a whole number"),
        ("variables = [4, true]", "variables takes a whole number, or a list"),
        ("seed = [1, 2]", "seed takes a whole number;"),
        ('cluster = "no"', "cluster takes true or false"),
        ("graph = 3", "graph takes text"),
        ("graph = chain", "not valid TOML"),
    ],
)
def test_unknown_keys_and_wrong_types_are_refused_by_name(run, line, message):
    Path("study.toml").write_text(line)
    assert message in run("simulate study.toml --variables 4 --observations 9").error()


def test_a_repeated_option_is_refused(run):
    line = "simulate --variables 4 --observations 9 --procedure max-t"
    assert "twice" in run(f"{line} --option max-t.seed=1 --option max_t.seed=2").error()


def test_the_tables_give_each_rate_with_its_error_and_keep_names_as_text(run):
    graph = r"graph = ['empty', {name = '=50%_\x', precision = [[1, 0.5], [0.5, 1]]}]"
    Path("study.toml").write_text("\n".join([graph, *STUDY.splitlines()[2:]]))
    shown = run("simulate study.toml --output a.tex --output a.csv").out
    latex, rates = Path("a.tex").read_text(), pd.read_csv("a.csv")
    for row in rates.dropna(subset="power").itertuples():
        cell = f"{row.power:.3f} ({row.power_se:.3f})"
        assert cell in shown
        assert rf"& {cell} \\" in latex
    assert r"=50\%\_\textbackslash{}x" in latex
    assert rates["graph"].iloc[-1] == r"'=50%_\x"


def test_per_sample_writes_the_counts_and_still_shows_the_rates(run):
    line = "simulate --variables 3 --observations 9 --replications 7 --seed 0 --per-sample"
    assert "missed edges" in run(line).out
    assert "FWER" in run(f"{line} --output a.csv").out
    assert pd.read_csv("a.csv")["sample"].tolist() == list(range(7))
