"""The reference level, and the one that absorbs a rare level, depend on nothing arbitrary."""

import numpy as np
import pandas as pd
import pytest

import mtgraph
from mtgraph.support import memory


def p_values(frame, test):
    pairs = mtgraph.select(frame, test=test, mixed=True).pairs
    ends = map(frozenset, zip(pairs["source"], pairs["target"], strict=True))
    return dict(zip(ends, pairs["p_value"], strict=True))


@pytest.mark.parametrize("test", ["neyman", "sandwich", "additive"])
@pytest.mark.parametrize("seed", range(3))
def test_balanced_levels_give_the_same_p_values_in_any_units_signs_order_and_labels(
    tmp_path, test, seed
):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(123, 3)), columns=["x", "y", "z"]).assign(
        arm=rng.permutation(np.repeat(["a", "b", "c"], 41)),
        site=rng.permutation(np.repeat(["p", "q", "r", "rare"], [40, 40, 40, 3])),
    )
    changed = frame.assign(
        x=1000 * frame["x"],
        y=7 - frame["y"],
        arm=frame["arm"].map({"a": "w", "b": "v", "c": "u"}),
        site=frame["site"].map({"p": "n", "q": "k", "r": "m", "rare": "l"}),
    )
    changed.iloc[rng.permutation(123), rng.permutation(5)].to_csv(tmp_path / "a.csv", index=False)
    assert p_values(tmp_path / "a.csv", test) == pytest.approx(p_values(frame, test), rel=1e-6)


def test_dummies_that_cannot_fit_are_refused_before_they_are_made(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    codes = np.random.default_rng(0).integers(0, 50, (20_000, 10))
    with pytest.raises(mtgraph.NotApplicableError, match=r"490 columns needs about.*exclude"):
        mtgraph.read(pd.DataFrame(codes).add_prefix("c"), categorical="c*")
