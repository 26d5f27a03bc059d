import io
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame
from scipy import signal

import mtgraph

generator = np.random.default_rng(0)
SOUND = chain_frame(300, "abcde")
SERIES = SOUND.apply(lambda column: signal.lfilter([1], [1, -0.6], column))
IDS = np.arange(300) // 10
CLUSTERED = (SOUND + chain(30, 5, seed=1)[IDS]).assign(school=[f"s{each}" for each in IDS])
SITES = (SOUND + 1.5 * (np.arange(300) % 3)[:, None]).assign(site=np.resize([*"xyz"], 300))
STAR = pd.DataFrame(generator.standard_normal((500, 5)), columns=list("abcde"))
STAR[list("bcde")] += 1.5 * np.tanh(2 * STAR[["a"]].to_numpy())
HOLED = chain_frame(800, "abcde")
HOLED.loc[HOLED["a"] + HOLED["d"] + generator.standard_normal(800) > 0.7, "e"] = np.nan
PLAIN = {"test": "neyman", "procedure": "holm", "alpha": 0.05}


def added(selection):
    return {key: value for key, value in selection.settings.items() if PLAIN.get(key) != value}


def test_sound_data_are_left_as_they_are():
    selection = mtgraph.select(SOUND, auto=True)
    assert (selection.settings, selection.guarantee) == (PLAIN, mtgraph.select(SOUND).guarantee)
    assert selection.guarantee.startswith("Exact")


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (np.exp(SOUND), {"test": "additive"}),
        (STAR, {"test": "additive"}),
        (SERIES, {"lags": "auto"}),
        (CLUSTERED, {"cluster": "school"}),
        (SITES, {"adjust_for": ["site"], "categorical": ["site"]}),
        (SOUND + np.linspace(0, 3, 300)[:, None], {"detrend": True}),
        (HOLED, {"missing": "impute"}),
        (SOUND.assign(one=1, again=SOUND["b"]), {"exclude": ["one", "again"]}),
        (SOUND.assign(total=SOUND.sum(axis=1).round(2)), {"exclude": ["total"]}),
        (
            np.exp(SOUND).pipe(lambda x: x.assign(t=x.sum(axis=1))),
            {"exclude": ["t"], "test": "additive"},
        ),
        (chain(60, 70), {"test": "debiased-lasso"}),
    ],
)
def test_it_ends_without_a_doubt_and_its_settings_repeat_the_result(data, expected):
    selection = mtgraph.select(data, auto=True)
    assert (added(selection), selection.doubts) == (expected, ())
    assert selection.guarantee.startswith("Approximate")
    pd.testing.assert_frame_equal(mtgraph.select(data, **selection.settings).pairs, selection.pairs)


@pytest.mark.parametrize(
    ("data", "given"),
    [
        (np.exp(SOUND), {"test": "neyman"}),
        (SERIES, {"lags": 0}),
        (HOLED, {"missing": "drop"}),
    ],
)
def test_it_keeps_what_the_user_gave_even_if_that_is_the_default(data, given):
    selection = mtgraph.select(data, auto=True, **given)
    assert given.items() <= selection.settings.items()
    assert selection.doubts


def test_a_column_that_the_user_named_is_not_left_out():
    with pytest.raises(mtgraph.InputError, match="'one' is constant"):
        mtgraph.select(SOUND.assign(one=1), columns=["a", "b", "one"], auto=True)


def test_it_does_not_look_at_p_values():
    class Blind(mtgraph.Procedure):
        def adjust(self, evidence):
            return np.ones(len(evidence))

    blind = mtgraph.select(np.exp(SERIES), procedure=Blind(), auto=True).settings
    assert blind | {"procedure": "holm"} == mtgraph.select(np.exp(SERIES), auto=True).settings


def test_it_stops_at_what_only_the_user_knows():
    coded = SOUND.round(2).mask(generator.random(SOUND.shape) < 0.05, -99.99)
    selection = mtgraph.select(coded, auto=True)
    assert added(selection) == {}
    assert selection.doubts[0].remedies == ({"na": ["-99.99"]},)
    assert "only you can tell" in " ".join(selection.summary().split())


def test_coarse_variables_are_taken_as_recorded_and_the_other_analysis_is_named():
    selection = mtgraph.select(SOUND > 0, auto=True)
    assert (selection.test, selection.doubts) == ("additive", ())
    assert 'test="polychoric"' in selection.guarantee


def test_the_command_that_it_prints_repeats_the_result_and_the_choices_are_disclosed(run):
    SERIES.assign(**{"all of it": SERIES.sum(axis=1)}).to_csv("my data.csv", index=False)
    lines = run("select --auto --alpha 0.1 --output r.html", "my data.csv").out.splitlines()
    assert lines[0].endswith("the graph given the past")
    assert sum(", because " in line for line in lines) == 2
    command = shlex.split(lines[lines.index("To repeat this result:") + 1])
    again, chosen = (
        run("", *words, "--format=json").json()
        for words in (command[1:], ["select", "my data.csv", "--auto", "--alpha=0.1"])
    )
    assert again["edges"] == chosen["edges"]
    assert [each["settings"] for each in chosen["choices"]] == [
        {"exclude": ["all of it"]},
        {"lags": "auto"},
    ]
    assert "chosen automatically" in Path("r.html").read_text()


def test_a_result_in_doubt_ends_by_pointing_to_it_and_json_has_the_remedies(run):
    SERIES.to_csv("series.csv", index=False)
    assert "--auto" in run("select series.csv").out.splitlines()[-1]
    (details,) = run("select series.csv --format json").json()["doubt_details"]
    assert (details["kind"], details["remedies"]) == ("dependent-rows", [{"lags": "auto"}])
    assert "--auto" not in run("select --example marks").out


def test_it_reads_a_pipe_only_once(run, monkeypatch):
    piped = io.TextIOWrapper(io.BytesIO(SERIES.to_csv(index=False).encode()))
    monkeypatch.setattr(sys, "stdin", piped)
    assert run("select - --auto --format json").json()["settings"]["lags"] == "auto"


def test_differences_and_directed_edges_have_it_too():
    groups = mtgraph.difference(CLUSTERED.assign(arm=IDS % 2), by="arm", auto=True)
    assert (added(groups), groups.doubts) == ({"by": "arm", "cluster": "school"}, ())
    directed = mtgraph.temporal(SERIES + np.linspace(0, 6, 300)[:, None], auto=True)
    assert (added(directed), directed.doubts) == ({"detrend": True}, ())
