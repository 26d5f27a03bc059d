"""Subtracting a unit's cross-products, against running the test again without it."""

import numpy as np
import pandas as pd
import pytest
from cases import by_pair, chain, chain_frame
from hypothesis import given, settings
from hypothesis import strategies as st

import mtgraph
from mtgraph.inference import replicates

IDS = np.repeat(np.arange(12), np.resize([5, 60, 9], 12))
FRAME = (chain_frame(len(IDS), "abc") + chain(12, 3, seed=1)[IDS]).assign(id=IDS)
# The covariate is zero without the first cluster.
FRAME["z"] = np.where(IDS == 0, np.arange(len(IDS)), 0.0)


def correlations(products, first, second):
    squares = np.einsum("bii->bi", products)
    return products[:, first, second] / np.sqrt(squares[:, first] * squares[:, second])


class Marginal(mtgraph.EdgeTest):
    """Plain correlations of the adjusted data, which only a rerun or a shortcut can repeat."""

    runs = 0

    def evaluate(self, sample):
        self.runs += 1
        r = sample.correlation[np.triu_indices(sample.variables, 1)]
        return mtgraph.Evidence.from_estimates(r, 1e9)


class Offering(Marginal):
    def cross_products(self, sample):
        return mtgraph.CrossProducts(sample.data + 1e4, correlations)


def statistics(test, data=FRAME, **reading):
    selection = mtgraph.select(data, test, columns=list("abc"), cluster="id", **reading)
    return by_pair(selection, "statistic")


@pytest.mark.parametrize("stored", [0, 2**22])
@pytest.mark.parametrize("reading", [{}, {"subject": "id"}, {"adjust_for": "z"}, {"lags": 1}])
def test_the_shortcut_gives_the_jackknife_of_reruns_from_one_run(monkeypatch, reading, stored):
    monkeypatch.setattr(replicates, "_STORED_CELLS", stored)
    slow, quick = Marginal(), Offering()
    assert statistics(quick, **reading) == pytest.approx(statistics(slow, **reading), rel=1e-6)
    assert (slow.runs, quick.runs) == (13, 1)


def test_directed_edges_take_the_shortcut_too():
    slow, quick = Marginal(), Offering()
    frame = FRAME.drop(columns="z")
    found = [mtgraph.temporal(frame, test, subject="id").pairs for test in (slow, quick)]
    pd.testing.assert_frame_equal(*found, rtol=1e-6)
    assert quick.runs == 3


def test_a_subclass_that_replaces_evaluate_loses_the_shortcut():
    class Replaced(Offering):
        def evaluate(self, sample):
            return super().evaluate(sample)

    statistics(test := Replaced())
    assert test.runs == 13


@pytest.mark.parametrize(
    "other",
    [
        True,
        property(lambda self: 1 / 0),
        lambda self, data: data.T @ data,
        lambda self, left, right: left.T @ right,
        lambda self, sample: sample.data.T @ sample.data,
        lambda self, sample: mtgraph.CrossProducts(sample.data**3, correlations),
    ],
)
def test_anything_else_of_that_name_changes_no_result(other):
    older = type("Older", (Marginal,), {"cross_products": other})
    assert np.array_equal(statistics(older()), statistics(Marginal()))


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        (lambda data: (data[1:], correlations), "columns of shape"),
        (lambda data: (data, lambda *given: correlations(*given)[0]), "estimates of shape"),
        (lambda data: (data, lambda products: products), "failed with TypeError"),
    ],
)
def test_a_broken_shortcut_is_blamed_on_its_test(offer, message):
    class Broken(Marginal):
        def cross_products(self, sample):
            return mtgraph.CrossProducts(*offer(sample.data))

    with pytest.raises(mtgraph.PluginError, match=f"'Broken'.*{message}"):
        statistics(Broken())


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_extreme_units_change_nothing(unit):
    assert statistics("neyman", FRAME.assign(a=FRAME["a"] * unit)) == pytest.approx(
        statistics("neyman")
    )


@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1))
@pytest.mark.parametrize("levels", [None, [0]])
@pytest.mark.parametrize("analysis", ["select", "difference", "ranks"])
def test_merged_units_follow_neither_labels_nor_the_order_of_the_rows(analysis, levels, seed):
    generator, ids = np.random.default_rng(seed), np.arange(1800) // 2
    frame = chain_frame(1800, "abc", seed) + chain(900, 3, seed + 1)[ids]
    if levels:
        frame[:] = np.digitize(frame, levels)

    def result(data):
        if analysis == "ranks":
            return mtgraph.select(data, exclude=["id", "wave"]).ranks()["high"].to_numpy()
        if analysis == "select":
            return by_pair(mtgraph.select(data, exclude="wave", cluster="id"), "statistic")
        return np.sort(mtgraph.difference(data, "wave", cluster="id").pairs["p_value"])

    frame = frame.assign(id=ids, wave=np.arange(1800) % 2)
    other = frame.assign(id=generator.permutation(900)[ids]).sample(frac=1, random_state=seed)
    assert result(other) == pytest.approx(result(frame), rel=1e-6)


@pytest.mark.parametrize(("test", "bend"), [("elliptical", np.negative), ("normal-scores", np.exp)])
def test_merged_units_follow_nothing_that_the_test_ignores(monkeypatch, test, bend):
    monkeypatch.setattr(replicates, "SLOW_UNITS", 10)
    ids = np.arange(120) // 4
    frame = (chain_frame(120, "abc") + chain(30, 3, seed=1)[ids]).assign(id=ids)
    other = frame.assign(a=1000 * bend(frame["a"]), id=29 - ids)[["c", "id", "b", "a"]]
    found = [mtgraph.select(each, test, cluster="id").pairs["p_value"] for each in (frame, other)]
    assert sorted(found[1]) == pytest.approx(sorted(found[0]), rel=1e-4)
