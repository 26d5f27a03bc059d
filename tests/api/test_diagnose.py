import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import FromRawData, binomial_error, chain
from scipy import signal

import mtgraph

DATA = chain(300, 8)
HEAVY = DATA / np.sqrt(np.random.default_rng(1).chisquare(3, (300, 1)))
SERIES = signal.lfilter([1], [1, -0.7], DATA, axis=0)
TESTS = ["neyman", "elliptical"]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (DATA, {"test": "neyman"}),
        (HEAVY, {"test": "elliptical"}),
        (SERIES, {"test": "neyman", "lags": 1}),
        (signal.filtfilt(*signal.butter(2, [0.04, 0.4], "band"), DATA, axis=0), None),
    ],
)
def test_it_recommends_the_least_that_holds(data, advice):
    diagnosis = mtgraph.diagnose(data, TESTS, replications=60)
    assert diagnosis.recommended == advice
    assert ("There is none" in repr(diagnosis)) is (advice is None)
    assert "cannot show an interaction" in " ".join(repr(diagnosis).split())


def test_each_null_keeps_what_it_should():
    def rates(data):
        table = mtgraph.diagnose(mtgraph.Sample(data), "neyman", replications=200).rates
        return table.set_index("null")["fwer"]

    assert rates(HEAVY)["sign-flip"] > 0.25
    assert rates(SERIES)["shift"] > 0.25 > 0.15 > rates(SERIES)["sign-flip"]


def test_the_nulls_are_true_for_gaussian_data_with_strong_edges():
    samples = chain(100 * 100, 8, slope=1.5).reshape(100, 100, 8)
    tables = [mtgraph.diagnose(mtgraph.Sample(x), "neyman", replications=20).rates for x in samples]
    for _, rates in pd.concat(tables).groupby("null")["fwer"]:
        assert 0.01 < rates.mean() < 0.05 + 3 * max(rates.sem(), binomial_error(0.05, 2000))


def test_the_command_that_it_ends_with_runs(run):
    frame = pd.DataFrame(SERIES[:, :4], columns=list("abcd")).assign(day=np.arange(300) * 2)
    frame.assign(**{"my notes": 0}).sample(frac=1, random_state=0).to_csv(
        "my data.csv", index=False
    )
    arguments = ["my data.csv", "--time=day", "--exclude=my notes", "--replications=40"]
    outcome = run("diagnose --test neyman --output d.json --plot d.png", *arguments)
    command = outcome.out.splitlines()[-1].strip()
    assert command == json.loads(Path("d.json").read_text())["command"]
    assert run("", *shlex.split(command)[1:], "--format=json").json()["lags"] == 1
    assert Path("d.png").read_bytes().startswith(b"\x89PNG")


def test_it_is_seeded_shows_progress_and_takes_any_test():
    steps, plugin = [], FromRawData()
    first = mtgraph.diagnose(
        DATA[:60, :3], plugin, replications=30, progress=lambda *s: steps.append(s)
    )
    assert first.recommended == {"test": plugin}
    assert steps[-1][1] == steps[-1][2]
    same, other = (mtgraph.diagnose(HEAVY, "neyman", replications=50, seed=s).rates for s in (0, 1))
    assert same.equals(mtgraph.diagnose(HEAVY, "neyman", replications=50).rates)
    assert not same.equals(other)


def test_the_default_candidates_include_plugins_and_one_that_cannot_run_says_why():
    rates = mtgraph.diagnose(chain(22, 20), replications=20).rates
    robust = ["normal-scores", "rank-elliptical", "sandwich", "additive", "polychoric"]
    assert list(rates["test"].unique()) == [*TESTS, *robust]
    assert rates["fwer"].isna().tolist() == (rates["note"] != "").tolist()
    assert 0 < rates["fwer"].isna().sum() < len(rates)


def test_it_needs_complete_rows():
    holed = np.where(np.eye(300, 8), np.nan, DATA)
    for data, options in (
        (np.eye(3), {"covariance": True, "observations": 50}),
        (holed, {"missing": "impute"}),
    ):
        with pytest.raises(mtgraph.NotApplicableError, match="complete rows"):
            mtgraph.diagnose(data, **options)


def test_the_swap_shows_curves_that_the_other_nulls_cannot():
    data = np.random.default_rng(0).standard_normal((600, 4))
    data[:, 1:] += 1.5 * np.tanh(2 * data[:, :1])
    rates = mtgraph.diagnose(mtgraph.Sample(data), "neyman", replications=100).rates
    lowest = rates.set_index("null")["fwer_low"]
    assert lowest["swap"] > 0.05 >= max(lowest["shift"], lowest["sign-flip"])


def test_a_candidate_stops_once_its_verdict_is_sure():
    rates = mtgraph.diagnose(mtgraph.Sample(HEAVY), "neyman").rates
    assert rates["trials"].max() <= 50
    assert rates["fwer_low"].max() > 0.05
