import numpy as np
import oracles
import pandas as pd
import pytest
from cases import FromRawData, binomial_error, by_pair, chain, chain_frame, upper
from scipy import stats

import mtgraph

SIZES = np.resize([4, 9, 14, 25], 16)
IDS = np.repeat(np.arange(16), SIZES)
FRAME = (chain_frame(len(IDS), "abcd") + chain(16, 4, seed=1)[IDS]).assign(id=IDS)
FRAME["z"] = np.random.default_rng(2).normal(size=len(IDS))


def z_of(frame, test="neyman", **reading):
    selection = mtgraph.select(frame, test, columns=list("abcd"), **reading)
    return np.arctanh(upper(by_pair(selection, "partial_correlation")))


def changes(frame, ids, **settings):
    """By running the whole analysis again without each cluster."""
    whole = z_of(frame, **settings)
    return np.array([z_of(frame[frame["id"] != each], **settings) - whole for each in ids])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"subject": "id"},
        {"adjust_for": "z"},
        {"subject": "id", "adjust_for": "z", "lags": 1},
        {"test": "elliptical"},
    ],
)
def test_p_values_are_the_jackknifes_with_the_tests_own_variance_as_a_floor(settings):
    plain = mtgraph.select(FRAME, columns=list("abcd"), **settings)
    own = plain.sample.degrees_of_freedom * (4 / 6 if "test" in settings else 1)
    variances = 15 / 16 * np.square(changes(FRAME, range(16), **settings)).sum(axis=0)
    sizes = SIZES - settings.get("lags", 0)
    effective = sizes.sum() ** 2 / np.square(sizes).sum()
    t = z_of(FRAME, **settings) / np.sqrt(np.maximum(variances, 1 / (own - 1)))
    selection = mtgraph.select(FRAME, columns=list("abcd"), cluster="id", **settings)
    assert upper(by_pair(selection, "p_value")) == pytest.approx(
        2 * stats.t.sf(np.abs(t), effective - 1), rel=1e-4
    )
    assert (selection.clusters, selection.effective_clusters) == (16, pytest.approx(effective))
    assert selection.guarantee.startswith(("Approximate", "In doubt"))


def test_intervals_exclude_zero_just_for_bonferronis_edges():
    selection = mtgraph.select(FRAME, procedure="bonferroni", alpha=0.3, cluster="id")
    pairs = selection.with_intervals().pairs
    assert ((pairs["low"] * pairs["high"] > 0) == pairs["selected"]).all()
    assert 0 < pairs["selected"].sum() < len(pairs)


def test_a_test_that_states_no_variance_is_never_made_bolder():
    counted = by_pair(mtgraph.select(FRAME, FromRawData(), cluster="id", exclude="z"), "p_value")
    assert (upper(counted) >= oracles.p_values(FRAME[list("abcd")].to_numpy())).all()


def test_unlike_subjects_have_false_edges_unless_they_are_the_units():
    rates = (
        mtgraph.simulate(
            5, 600, "chain", replications=200, seed=0, subjects=15, variation=0.25, cluster=each
        )["fwer"][0]
        for each in (False, True)
    )
    assert next(rates) > 0.4
    assert next(rates) < 0.05 + 3 * binomial_error(0.05, 200)


def test_clusters_settle_some_doubts_and_leave_the_others():
    skewed = FRAME.assign(a=np.exp(FRAME["a"]))
    assert {d.kind for d in mtgraph.select(skewed).doubts} >= {"clustered-rows", "margins"}
    left = {doubt.kind for doubt in mtgraph.select(skewed, cluster="id").doubts}
    assert "margins" in left
    assert not left & {"clustered-rows", "dependent-rows", "unlike-subjects"}


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (FRAME[IDS < 5], {}, "'id' has 5, and at least 8 are needed"),
        (FRAME.assign(id=np.minimum(np.arange(len(IDS)), 9)), {}, "so uneven"),
        (FRAME, {"procedure": "max-t"}, "units are clusters"),
        (FRAME.assign(a=FRAME["a"][3:]), {"missing": "impute"}, "takes the rows to be independent"),
    ],
)
def test_what_clusters_cannot_serve_is_refused(data, settings, message):
    with pytest.raises(mtgraph.NotApplicableError, match=message):
        mtgraph.select(data, cluster="id", **settings)


def test_slow_tests_show_progress_and_give_the_same_on_two_jobs():
    steps = []
    one = mtgraph.select(FRAME, "normal-scores", cluster="id", progress=lambda *s: steps.append(s))
    assert steps[-1][1:] == (16, 16)
    pd.testing.assert_frame_equal(
        one.pairs, mtgraph.select(FRAME, "normal-scores", cluster="id", jobs=2).pairs
    )


def waves(people, seed=0):
    first = chain_frame(people, "abcd", seed).assign(id=np.arange(people), wave=1)
    second = 0.8 * first[list("abcd")] + 0.6 * chain_frame(people, "abcd", seed + 1)
    return pd.concat([first, second.assign(id=np.arange(people), wave=2)], ignore_index=True)


def test_a_paired_difference_leaves_each_person_out_of_both_waves():
    frame = waves(40)
    frame[list("abcd")] /= np.sqrt(np.random.default_rng(0).chisquare(3, (40, 1)))[frame["id"]]
    parts = [part for _, part in frame.groupby("wave")]
    moves = [changes(part, range(40)) for part in parts]
    # Each wave's variance is at least the test's own.
    moves = [m * np.sqrt(np.maximum(1, 1 / 35 / (39 / 40 * (m**2).sum(axis=0)))) for m in moves]
    first, second = (z_of(part) - np.tanh(z_of(part)) / (2 * 37) for part in parts)
    t = (first - second) / np.sqrt(39 / 40 * np.square(moves[0] - moves[1]).sum(axis=0))
    pairs = mtgraph.difference(frame, by="wave", cluster="id").pairs.sort_values(
        ["source", "target"]
    )
    assert pairs["p_value"].tolist() == pytest.approx(2 * stats.t.sf(np.abs(t), 39), rel=1e-5)
    assert ((pairs["low"] < pairs["difference"]) & (pairs["difference"] < pairs["high"])).all()


def test_waves_in_separate_tables_are_paired_by_their_labels():
    frame = waves(30)
    first, second = (part.drop(columns="wave") for _, part in frame.groupby("wave"))
    apart = mtgraph.difference({1: first, 2: second[::-1].astype({"id": str})}, cluster="id")
    together = mtgraph.difference(frame, by="wave", cluster="id")
    pd.testing.assert_frame_equal(apart.pairs, together.pairs)
    assert apart.clusters == 30


def test_three_paired_waves_hold_their_level():
    def any_difference(seed):
        frame = waves(30, 3 * seed)
        third = frame[:30].assign(wave=3)
        third[list("abcd")] = 0.8 * third[list("abcd")] + 0.6 * chain(30, 4, 3 * seed + 2)
        result = mtgraph.difference(pd.concat([frame, third]), "wave", alpha=0.2, cluster="id")
        return result.adjacency.any()

    assert 0.02 < np.mean([*map(any_difference, range(100))]) < 0.2 + 3 * binomial_error(0.2, 100)
