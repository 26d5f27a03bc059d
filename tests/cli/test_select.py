import io
import re

import pandas as pd
import pytest
from cases import chain_frame, reference

import mtgraph


@pytest.fixture
def data(marks, tmp_path):
    marks.iloc[0, 0] = None
    marks.to_csv(tmp_path / "data.csv", index=False)


def test_table_shows_edges_and_guarantee(run):
    status, out, err = run("select --example marks")
    assert (status, err) == (0, "")
    assert re.search(r"algebra +analysis +\+0\.432 +3\.7e-05 +0\.0004\n", out)
    assert "Guarantee. Exact" in out


def test_json_and_csv_hold_rs_numbers(run):
    expected = reference("marks_expected").sort_values("p_value")
    line = "select --example marks --procedure FDR_BY --all-pairs --format"
    for table in (
        pd.DataFrame(run(line, "json").json()["edges"]),
        pd.read_csv(io.StringIO(run(line, "csv").out)),
    ):
        assert table["source"].tolist() == expected["source"].tolist()
        assert table["adjusted_p_value"].to_numpy() == pytest.approx(expected["BY"], rel=1e-9)


def test_notices_go_to_standard_error(run, data):
    _, out, err = run("select data.csv")
    assert err == "Notice: Dropped 1 of 88 rows for missing values: 1 in 'mechanics'.\n"
    assert "Dropped" not in out


def test_a_matrix_gives_the_graph_of_its_data(run, marks):
    marks.corr().to_csv("matrix.csv")
    ours = run("select matrix.csv --covariance --observations 88")
    assert ours == run("select --example marks")


def test_reading_flags_reach_the_reader(run, data):
    flags = "--adjust-for algebra --exclude mechanics,vectors --na -999 --header --no-totals"
    result = run(f"select data.csv {flags} --format json").json()
    assert result["variables"] == ["analysis", "statistics"]
    assert (result["covariates"], result["observations"]) == (["algebra"], 88)


def test_max_t_takes_its_options(run):
    line = "select --example marks --procedure max-t --format json"
    result = run(f"{line} --resamples 399 --seed 5").json()
    assert result["options"] == {"max-t.resamples": 399, "max-t.seed": 5}
    spelled_out = run(f"{line} --option resamples=399 --option max-t.seed=5").json()
    assert spelled_out | {"settings": None} == result | {"settings": None}


def test_intervals_and_verdicts(run):
    out = run("select --example marks --negligible 0.35 --all-pairs").out
    assert "3 present, 3 negligible, 4 undecided" in out
    edge = run("select --example marks --intervals --format json").json()["edges"][0]
    assert 0 < edge["low"] < edge["partial_correlation"] < edge["high"]


def test_every_kind_of_file_is_written(run, tmp_path):
    kinds = ("csv", "tsv", "json", "xlsx", "graphml", "dot", "png", "svg", "pdf", "html")
    extras = "--adjacency w.csv --heatmap h.png --interval-plot i.svg"
    assert run(f"select --example marks {extras}", *(f"--output=a.{k}" for k in kinds)).status == 0
    assert sum(path.stat().st_size > 200 for path in tmp_path.iterdir()) == len(kinds) + 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--output a.txt", "End it in .csv"),
        ("--output nowhere/a.csv", "folder does not exist"),
        ("--output ./broken.csv", "never overwritten"),
        ("--output a.csv --adjacency a.csv", "two outputs"),
        ("--heatmap a.csv", "End it in .png"),
        ("--alpha 1.5", "alpha must lie"),
        ("--negligible 0", "negligible must lie"),
        ("--test neymann", "Did you mean 'neyman'"),
        ("--resamples 99", "not an option"),
        ("--option seed", "KEY=VALUE"),
        ("--example marks", "one source of data"),
    ],
)
def test_mistakes_are_caught_before_the_data_are_read(run, tmp_path, flags, message):
    (tmp_path / "broken.csv").write_bytes(b"\0")
    assert message in run(f"select broken.csv --output first.json {flags}").error()
    assert [path.name for path in tmp_path.iterdir()] == ["broken.csv"]


def test_bad_data_end_with_status_2_and_a_diagnosis(run):
    frame = chain_frame(20, "abc")
    frame.assign(total=frame.sum(axis=1)).to_csv("data.csv", index=False)
    assert run("select data.csv").error() == (
        "Error: 'total' is a linear combination of 'a', 'b' and 'c'. "
        "Leave one out, for example with --exclude total."
    )


def test_the_bundled_example_is_protected_too(run):
    outcome = run("select --example marks --output", mtgraph.example("marks"))
    assert "never overwritten" in outcome.error()
