"""Faults of the data themselves stay in doubt under every test, and their look-alikes do not."""

import numpy as np
import pandas as pd
import pytest
from cases import chain

import mtgraph

generator = np.random.default_rng(0)
DATA = chain(300, 6).round(3)
GAPS = np.r_[False, generator.random(298) < 0.1, False]
HOLES = generator.random((60, 6)) < 0.15
FAULTS = {
    "missing-codes": np.where(generator.random(DATA.shape) < 0.05, -99.99, DATA),
    "filled-in-rows": pd.DataFrame(DATA)
    .mask(np.outer(GAPS, np.ones(6, bool)))
    .interpolate()
    .round(3),
    "near-copies": np.vstack([np.where(HOLES, chain(60, 6, n), DATA[:60]) for n in range(1, 6)]),
    "copied-rows": np.r_[DATA, DATA[::5]].round(2),
}


def kinds(data, *test, **settings):
    return [doubt.kind for doubt in mtgraph.select(data, *test, **settings).doubts]


@pytest.mark.parametrize("kind", FAULTS)
def test_no_test_can_tolerate_them(kind):
    class Claiming(type(mtgraph.get_test("sandwich"))):
        tolerates = tuple(FAULTS)

    for test in ("neyman", "additive", Claiming):
        assert kinds(FAULTS[kind], test)[0] == kind
    assert kinds(FAULTS[kind], "rank-elliptical", lags=1)[0] == kind


def test_filled_in_rows_are_named():
    first = np.flatnonzero(GAPS)[:2] + 1
    assert f"rows {first[0]}, {first[1]}," in mtgraph.select(FAULTS["filled-in-rows"]).doubts[0]


def test_a_code_is_declared_only_where_it_is_one():
    frame = pd.DataFrame(DATA).assign(age=generator.integers(60, 101, 300))
    frame.loc[:20, 0], frame.loc[0, "age"] = 99, 99
    (doubt,) = mtgraph.select(frame).doubts
    assert doubt.remedies == ({"na": ["0=99"]},)
    assert kinds(frame, **doubt.remedies[0]) == []
    assert "missing-codes" not in kinds(frame, keep_codes=True)


def test_look_alikes_pass():
    fixed_traits = np.c_[DATA[:, :3], chain(60, 3, seed=1).round(3)[np.arange(300) // 5]]
    assert "near-copies" not in kinds(fixed_traits)
    assert "filled-in-rows" not in kinds(DATA.cumsum(axis=0).cumsum(axis=0))
    assert kinds(np.c_[DATA, np.minimum(generator.integers(80, 101, 300), 99)]) == []


def test_rows_that_are_dropped_for_two_variables_are_doubted_and_for_one_or_none_are_not():
    data, noise = chain(800, 5), generator.standard_normal(800)
    for cause, doubted in ((data[:, 0] + data[:, 3], True), (data[:, 0], False), (0, False)):
        holed = data.copy()
        holed[cause + noise > 0.7, 4] = np.nan
        assert ("dropped-rows" in kinds(holed)) is doubted


def test_a_coarse_hub_is_doubted_before_a_coarse_chain_is():
    hub = generator.standard_normal((1000, 1))
    star = np.c_[hub, 0.7 * hub + 0.7 * generator.standard_normal((1000, 6))]
    cuts, line = [-1.5, -0.5, 0.5, 1.5], chain(1000, 7, slope=0.4)
    (doubt,) = mtgraph.select(np.digitize(star, cuts)).doubts
    assert doubt.kind == "coarse-scales"
    assert doubt.remedies[-1] == {"test": "polychoric"}
    assert kinds(np.digitize(line, cuts)) == []


def test_curves_are_doubted_and_heavy_tails_are_not_taken_for_them():
    star = generator.standard_normal((400, 5))
    star[:, 1:] += 1.5 * np.tanh(2 * star[:, :1])
    assert kinds(star)[-1:] == kinds(star, "sandwich") == ["curved-relations"]
    assert kinds(chain(2000, 5) / np.sqrt(generator.chisquare(3, (2000, 1))), "sandwich") == []


def test_values_beyond_a_limit_are_sent_to_the_latent_graph():
    cells = pd.DataFrame(np.where(DATA < -0.7, "<LOD", np.exp(DATA).round(4).astype(str)))
    (doubt,) = mtgraph.select(cells, censored=True).doubts
    assert doubt.remedies == ({"test": "polychoric"},)
    assert kinds(cells, "polychoric", censored=True) == []


def test_a_variable_that_is_constant_in_one_subject_upsets_no_check():
    series = chain(300, 4).cumsum(axis=0)
    series[:100, 1] = 3
    selection = mtgraph.select(np.c_[series, np.arange(300) // 100], subject="V5")
    assert selection.doubts
    assert not [notice for notice in selection.notices if notice.startswith("The check")]


@pytest.mark.parametrize("missing", ["drop", "impute"])
def test_limits_that_are_declared_missing_stay_in_doubt(missing):
    table = pd.DataFrame(DATA.astype(str))
    table.loc[DATA[:, 2] < -1, 2] = "<LOD"
    for na in ("<LOD", {2: "<LOD"}):
        assert kinds(table, na=na, missing=missing, auto=True)[0] == "limits-as-missing"
    assert "limits-as-missing" not in kinds(table, na="<LOD", exclude=[2])
    assert kinds(DATA, na="<LOD") == []


def test_a_dozen_measurements_are_no_coarse_scale():
    for seed in range(40):
        values = np.random.default_rng(seed).standard_normal((12, 6))
        assert "coarse-scales" not in kinds(values[:, 1:] + 2 * values[:, :1])
