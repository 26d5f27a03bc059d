"""What clusters, time series, ranks and `auto` cost, beside the plain selection or a peer."""

import warnings

import numpy as np
import pandas as pd
from robust_speed import panel
from sklearn.covariance import GraphicalLassoCV
from timing import FIND_BENCHMARKS, added_megabytes, chain_data, race, report

import mtgraph
from mtgraph.sklearn import GraphCovariance

WARM = f"{FIND_BENCHMARKS}from design_speed import *\n"
# Each rerun costs the same, so only one in so many is timed.
EVERY = 20


def sandwich():
    data = chain_data(3000, 1000)
    rivals = {t: lambda t=t: mtgraph.select(data, t).edges for t in ("sandwich", "neyman")}
    report("N = 1,000, n = 3,000: sandwich / neyman", *race(rivals).values(), at_most=5)
    added = added_megabytes(
        f"{WARM}mtgraph.select(chain_data(200, 20), 'sandwich').edges\n"
        "data = chain_data(30_000, 1000)",
        "mtgraph.select(data, 'sandwich').edges",
    )
    report("  at n = 30,000: added memory / data", added, 8 * 30_000 * 1000 / 1e6, unit="MB")


def clusters():
    data = pd.DataFrame(chain_data(30_000, 100)).assign(id=np.arange(30_000) // 150)
    others = [data[data["id"] != each] for each in range(0, 200, EVERY)]
    times = race(
        {
            "each": lambda: [mtgraph.select(each, subject="id").edges for each in others],
            "ours": lambda: mtgraph.select(data, subject="id", cluster="id").edges,
        }
    )
    what = "200 subjects × 150 rows × 100: a rerun without each / cluster"
    report(what, EVERY * times["each"], times["ours"], at_least=50)
    data = panel()
    rivals = {
        each: lambda each=each: mtgraph.select(data, subject="id", cluster=each).edges
        for each in ("id", None)
    }
    report("100,000 clusters in 1,000,000 rows / subject alone", *race(rivals).values(), at_most=3)
    made = f"{WARM}data = panel()\nmtgraph.select(data[:50_000], subject='id', cluster='id').edges"
    calls = (f"mtgraph.select(data, subject='id', cluster={each!r}).edges" for each in rivals)
    added = (added_megabytes(made, call) for call in calls)
    report("  added memory", *added, at_most=2, unit="MB")


def series():
    data = chain_data(2000, 200)
    rivals = {
        "plain": lambda: mtgraph.select(data).edges,
        "lags": lambda: mtgraph.select(data, lags=1).edges,
        "temporal": lambda: mtgraph.temporal(data).edges,
        "band": lambda: mtgraph.select(data, band=(0.02, 0.2)).edges,
    }
    times = race(rivals, rounds=15)
    report("N = 200, n = 2,000: one lag / plain", times["lags"], times["plain"], at_most=8)
    report("  temporal / plain", times["temporal"], times["plain"], at_most=16)
    report("  temporal / one lag", times["temporal"], times["lags"], at_most=2)
    report("  band / plain", times["band"], times["plain"], at_most=3)


def auto():
    items = pd.DataFrame(np.digitize(chain_data(2500, 25), [0, 0.6, 1.2, 1.7, 2.2]))
    settings = mtgraph.select(items, auto=True).settings
    times = race(
        {
            "auto": lambda: mtgraph.select(items, auto=True).doubts,
            "plain": lambda: mtgraph.select(items, **settings).doubts,
        }
    )
    report(f"2,500 × 25 items: auto / {settings['test']}", *times.values(), at_most=4)


def ranks():
    data = chain_data(2000, 25)
    resamples = np.random.default_rng(0).integers(2000, size=(1000, 2000))
    times = race(
        {
            "bootstrap": lambda: [mtgraph.select(data[rows]).adjacency for rows in resamples],
            "ours": lambda: mtgraph.select(data).ranks(),
        },
        rounds=5,
    )
    report("N = 25, n = 2,000: 1,000 bootstrap selections / ranks", *times.values(), at_least=20)


def estimator():
    data, held_out = np.split(chain_data(4000, 500), 2)
    models = {"GraphicalLassoCV": GraphicalLassoCV(), "GraphCovariance": GraphCovariance()}
    with warnings.catch_warnings(action="ignore"):
        times = race({name: lambda m=m: m.fit(data) for name, m in models.items()}, rounds=1)
    report("N = 500, n = 2,000: GraphicalLassoCV / GraphCovariance", *times.values(), at_least=20)
    for name, model in models.items():
        print(f"  held-out log-likelihood of a row, {name}: {model.score(held_out):.2f}")


def run():
    for part in (sandwich, clusters, series, auto, ranks, estimator):
        part()
