import itertools
import json
import shutil
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from cases import GRID_STUDY

import mtgraph

SETTINGS = {
    "variables": 30,
    "observations": [40, 60],
    "graph": "chain",
    "procedures": "benjamini-hochberg",
    "replications": 5000,
}


def interrupted(path, **settings):
    def stop(task, done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mtgraph.simulate(**SETTINGS | settings, checkpoint=path, progress=stop)
    return path


def test_resuming_gives_the_identical_result_without_redoing_work(tmp_path):
    path, resumed_steps, all_steps = interrupted(tmp_path / "run.json"), [], []
    resumed = mtgraph.simulate(
        **SETTINGS, checkpoint=path, progress=lambda *s: resumed_steps.append(s)
    )
    seed = resumed.attrs["seed"]
    whole = mtgraph.simulate(**SETTINGS, seed=seed, progress=lambda *s: all_steps.append(s))
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)
    assert resumed_steps == all_steps[1:]
    assert mtgraph.simulate(**SETTINGS, checkpoint=path, progress=pytest.fail).equals(whole)


def test_a_stored_checkpoint_of_version_1_resumes(tmp_path):
    path = shutil.copy(Path(__file__).with_name("checkpoint_version_1.json"), tmp_path)
    resumed = mtgraph.simulate(**SETTINGS, checkpoint=path)
    whole = mtgraph.simulate(**SETTINGS, seed=1)
    # It began the first cell, without the sums of squares that these need.
    whole.loc[0, ["fdr_se", "power_se", "false_edges_se", "missed_edges_se", "risk_se"]] = np.nan
    pd.testing.assert_frame_equal(resumed, whole, rtol=1e-12)
    assert "standard errors" in resumed.attrs["notices"][0]
    assert mtgraph.simulate(**SETTINGS, checkpoint=path).equals(resumed)


def test_a_released_checkpoint_resumes_to_the_released_result(tmp_path):
    """Commit f5376c0 wrote both files: one in a run that was stopped, one in a whole run."""
    released = Path(__file__).with_name("released")
    twins = [mtgraph.get_procedure("max-t", resamples=count) for count in (99, 199)]
    rates = mtgraph.simulate(
        *(5, [30, 60], "random", "neyman", ["bh", *twins], 0.2, 120),
        strength=0.25,
        distribution="t",
        degrees_of_freedom=4,
        pairs=["V1", "V2"],
        checkpoint=shutil.copy(released / "interrupted.json", tmp_path),
    )
    expected = pd.read_csv(released / "uninterrupted.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(rates.iloc[:, : expected.shape[1]], expected, rtol=1e-12)


@pytest.mark.parametrize("per_sample", [False, True])
def test_a_study_that_is_interrupted_again_and_again_equals_one_that_is_not(tmp_path, per_sample):
    study, path, stops = GRID_STUDY | {"per_sample": per_sample}, tmp_path / "run.json", 0

    def stop(task, done, total):
        if next(steps) % 7 == 6:
            raise KeyboardInterrupt

    steps, resumed = itertools.count(), None
    while resumed is None:
        try:
            resumed = mtgraph.simulate(**study, checkpoint=path, progress=stop)
        except KeyboardInterrupt:
            stops += 1
    assert stops > 2
    pd.testing.assert_frame_equal(resumed, mtgraph.simulate(**study), check_exact=True)
    with pytest.raises(mtgraph.InputError, match="other settings"):
        mtgraph.simulate(**study | {"strength": [0.6, 0.2]}, checkpoint=path)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"strength": 0.2},
        {"alpha": 0.1},
        {"replications": 9},
        {"tests": "fisher-z"},
        {"distribution": "t"},
        {"lags": 1},
        {"selectors": "threshold"},
        {"per_sample": True},
    ],
)
def test_a_checkpoint_from_other_settings_is_refused_and_kept(tmp_path, change):
    path = interrupted(tmp_path / "run.json", seed=1)
    before = path.read_bytes()
    with pytest.raises(mtgraph.InputError, match=f"other settings: {next(iter(change))} was"):
        mtgraph.simulate(**SETTINGS | change, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "not a readable"),
        ("[]", "not a readable"),
        (json.dumps({"format": "mtgraph checkpoint", "format_version": 2}), "newer mtgraph"),
    ],
)
def test_another_file_is_never_overwritten(tmp_path, text, message):
    path = tmp_path / "precious"
    path.write_text(text)
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.simulate(**SETTINGS, checkpoint=path)
    assert path.read_text() == text


def test_other_kinds_of_data_resume_too(tmp_path):
    settings = {"variables": 4, "replications": 120, "seed": 1, "distribution": "t", "lags": 1}
    path = interrupted(tmp_path / "run.json", **settings)
    resumed = mtgraph.simulate(**SETTINGS | settings, checkpoint=path)
    pd.testing.assert_frame_equal(
        resumed, mtgraph.simulate(**SETTINGS | settings), check_exact=True
    )


def test_two_random_streams_are_never_mixed_in_silence(tmp_path, monkeypatch):
    path = interrupted(tmp_path / "run.json")
    unmarked = shutil.copy(Path(__file__).with_name("checkpoint_version_1.json"), tmp_path)
    before = path.read_bytes()
    monkeypatch.setattr(np.random, "SFC64", np.random.PCG64)
    with pytest.raises(mtgraph.InputError, match="numpy with other random numbers"):
        mtgraph.simulate(**SETTINGS, checkpoint=path)
    assert path.read_bytes() == before
    assert "another numpy" in mtgraph.simulate(**SETTINGS, checkpoint=unmarked).attrs["notices"][0]


def test_a_method_that_has_changed_resumes_as_it_was(tmp_path):
    class Old(type(mtgraph.get_procedure("bonferroni"))):
        name = "changing"

    class New(Old):
        former_options: ClassVar = {"factor": 1}

        def __init__(self, factor=50):
            self.factor = factor

        def critical_levels(self, ranks, pairs, alpha):
            return super().critical_levels(ranks, pairs, alpha) / self.factor

    path = interrupted(tmp_path / "run.json", procedures=Old, seed=1)
    with pytest.raises(mtgraph.InputError, match="other settings"):
        mtgraph.simulate(**SETTINGS | {"procedures": New}, options={"factor": 50}, checkpoint=path)
    interrupted(path, procedures=New)
    resumed = mtgraph.simulate(**SETTINGS | {"procedures": New}, checkpoint=path)
    pd.testing.assert_frame_equal(
        resumed, mtgraph.simulate(**SETTINGS | {"procedures": Old}, seed=1)
    )
    assert "goes on with factor=1" in resumed.attrs["notices"][0]

    class Heir(New):
        def __init__(self):
            super().__init__()

    old = interrupted(tmp_path / "old.json", procedures=Old, seed=1)
    new = interrupted(tmp_path / "new.json", procedures=Heir, seed=1)
    for path, like in ((old, Old), (new, New)):
        pd.testing.assert_frame_equal(
            mtgraph.simulate(**SETTINGS | {"procedures": Heir}, checkpoint=path),
            mtgraph.simulate(**SETTINGS | {"procedures": like}, seed=1),
        )
