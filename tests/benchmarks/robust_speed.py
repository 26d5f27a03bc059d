"""What heavy tails, subjects, groups and missing cells cost, beside a plain selection."""

import warnings

import numpy as np
import pandas as pd
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer
from timing import FIND_BENCHMARKS, added_megabytes, chain_data, race, report

import mtgraph

WARM = f"{FIND_BENCHMARKS}from robust_speed import *\n"


def heavy_data(observations, variables):
    scales = np.random.default_rng(1).chisquare(3, (observations, 1))
    return chain_data(observations, variables) / np.sqrt(scales)


def elliptical():
    data = heavy_data(1500, 500)
    times = race(
        {
            test: lambda test=test: mtgraph.select(data, test).edges
            for test in ("elliptical", "neyman")
        }
    )
    report("N = 500, n = 1,500: elliptical / neyman", *times.values(), at_most=12)
    added = added_megabytes(
        f"{WARM}mtgraph.select(heavy_data(200, 20), 'elliptical').edges\n"
        "data = heavy_data(30_000, 500)",
        "mtgraph.select(data, 'elliptical').edges",
    )
    size = 8 * 30_000 * 500 / 1e6
    report("  at n = 30,000: added memory / data", added, size, at_most=3, unit="MB")


def panel(text=False):
    """A million rows of 100,000 subjects, in no order."""
    ids = np.random.default_rng(1).permutation(1_000_000) // 10
    return pd.DataFrame(chain_data(1_000_000, 20)).assign(
        id=np.char.mod("s%d", ids) if text else ids
    )


def subjects():
    for text in (False, True):
        data = panel(text)
        plain = data.drop(columns="id")
        times = race(
            {
                "subject": lambda data=data: mtgraph.select(data, subject="id").edges,
                "plain": lambda plain=plain: mtgraph.select(plain).edges,
            },
            rounds=15,
        )
        what = f"1,000,000 rows, 100,000 ids as {'text' if text else 'numbers'}: subject / plain"
        report(what, *times.values(), at_most=2)
        made = (
            f"{WARM}data = panel({text}); plain = data.drop(columns='id')\n"
            "mtgraph.select(data[:50_000], subject='id').edges"
        )
        calls = ("mtgraph.select(data, subject='id').edges", "mtgraph.select(plain).edges")
        added = (added_megabytes(made, call) for call in calls)
        report("  added memory: subject / plain", *added, at_most=2, unit="MB")


def groups():
    data = chain_data(4000, 1000)
    halves = {"a": data[:2000], "b": data[2000:]}
    times = race(
        {
            "difference": lambda: mtgraph.difference(halves).edges,
            "select": lambda: mtgraph.select(halves["a"]).edges,
        },
        rounds=15,
    )
    report("N = 1,000: difference of two groups / select on one", *times.values(), at_most=3)


def holed_data():
    data = chain_data(2000, 50)
    data[np.random.default_rng(1).random(data.shape) < 0.1] = np.nan
    return data


def imputed(data, count):
    return mtgraph.select(data, missing="impute", options={"imputations": count}).edges


def imputation():
    data, count = holed_data(), 200

    def peer():
        with warnings.catch_warnings(action="ignore"):
            IterativeImputer(sample_posterior=True, random_state=0).fit_transform(data)

    times = race({"peer": peer, "ours": lambda: imputed(data, count)}, rounds=3)
    what = f"N = 50, n = 2,000, 10% missing: {count} × IterativeImputer / ours"
    report(what, count * times["peer"], times["ours"], at_least=200)
    added = (
        added_megabytes(f"{WARM}data = holed_data()", f"imputed(data, {each})")
        for each in (2000, 20)
    )
    report("  added memory: 2,000 imputations / 20", *added, unit="MB")


def run():
    for part in (elliptical, subjects, groups, imputation):
        part()
