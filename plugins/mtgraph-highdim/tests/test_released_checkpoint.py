"""Commit 6272166, which had no option `tails`, wrote both files in `released/`.

`interrupted.json` is from a run stopped by Ctrl-C, and `uninterrupted.csv` from one left to finish.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mtgraph

RELEASED = Path(__file__).parent / "released"
SETTINGS = 150, 30, "chain", "debiased-lasso", ["bh", "holm"], 0.1, 200, 1


@pytest.fixture
def checkpoint(tmp_path):
    return Path(shutil.copy(RELEASED / "interrupted.json", tmp_path))


def test_a_released_checkpoint_resumes_to_the_released_result(checkpoint):
    expected = pd.read_csv(RELEASED / "uninterrupted.csv")
    (tallies,) = json.loads(checkpoint.read_text(encoding="utf-8"))["tallies"].values()
    assert 0 < tallies[0]["replications"] < expected["replications"][0]
    rates = mtgraph.simulate(*SETTINGS, checkpoint=checkpoint)
    pd.testing.assert_frame_equal(rates[expected.columns], expected, rtol=1e-12)
