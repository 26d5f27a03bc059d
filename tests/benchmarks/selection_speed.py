"""One selection against the linear algebra that it cannot avoid, and against its peers."""

import numpy as np
import pandas as pd
import pingouin
from scipy import stats
from scipy.linalg import blas, lapack
from statsmodels.stats.multitest import multipletests
from timing import FIND_BENCHMARKS, chain_data, first_calls, peak_megabytes, python, race, report

import mtgraph


def floor(data):
    products = blas.dsyrk(1.0, data.T, lower=1)
    factor, _ = lapack.dpotrf(products, lower=1, clean=0, overwrite_a=1)
    lapack.dpotri(factor, lower=1, overwrite_c=1)


def tails(partial, observations):
    r, freedom = partial[np.triu_indices(len(partial), 1)], observations - len(partial)
    return 2 * stats.t.sf(np.abs(r) * np.sqrt(freedom / (1 - r * r)), freedom)


def with_pingouin(data):
    return pingouin.multicomp(
        tails(pd.DataFrame(data).pcorr().to_numpy(), len(data)), method="holm"
    )


def plain_script(data):
    precision = np.linalg.inv(np.cov(data, rowvar=False))
    scales = np.sqrt(np.diag(precision))
    return multipletests(tails(-precision / np.outer(scales, scales), len(data)), method="holm")


def medium():
    data = chain_data(4000, 2000)
    selection = mtgraph.select(data)

    def ours(procedure="holm"):
        return mtgraph.select(data, procedure=procedure).edges

    rivals = {"floor": lambda: floor(data), "holm": ours, "hommel": lambda: ours("hommel")}
    rivals["doubts"] = lambda: (both := mtgraph.select(data)).edges is both.doubts
    rivals["pairs"] = lambda: mtgraph.select(data, pairs="V1000").edges
    times = race(rivals, rounds=21)
    report("N = 2,000, n = 4,000: select / floor", times["holm"], times["floor"], at_most=1.6)
    report("  with hommel / floor", times["hommel"], times["floor"], at_most=3)
    report("  with its doubts / floor", times["doubts"], times["floor"], at_most=1.6)
    report("  one variable's pairs / all pairs", times["pairs"], times["holm"], at_most=1)
    peers = {"pingouin": lambda: with_pingouin(data), "plain": lambda: plain_script(data)}
    times = race({"holm": ours, **peers, "all": lambda: selection.with_intervals(0.1).pairs}, 5)
    report("  pingouin / select", times["pingouin"], times["holm"], at_least=4)
    report("  numpy and statsmodels / select", times["plain"], times["holm"])
    report("  all pairs with intervals and verdicts / select", times["all"], times["holm"])


def categories():
    numbers = pd.DataFrame(chain_data(20_000, 30)).add_prefix("x")
    levels = pd.DataFrame(np.random.default_rng(0).choice([*"abcde"], (20_000, 10))).add_prefix("c")
    mixed = numbers.join(levels)
    plain = numbers.join(pd.get_dummies(levels, drop_first=True, dtype=float))
    for test in ("neyman", "sandwich", "additive"):

        def ours(data, test=test, **reading):
            selection = mtgraph.select(data, test, **reading)
            return selection.edges, selection.guarantee

        times = race(
            {
                "mixed": lambda: ours(mixed, mixed=True),
                "plain": lambda: ours(plain, keep_dummies=True),
            },
            5,
        )
        what = f"10 categories and 30 numbers / their 70 columns, {test}"
        report(what, times["mixed"], times["plain"], at_most=1.5)


def first_call():
    """With every import done by a small selection, but no large memory touched yet."""
    times = first_calls(
        f"{FIND_BENCHMARKS}from selection_speed import *\n"
        "mtgraph.select(chain_data(200, 20)).edges\ndata = chain_data(4000, 2000)",
        {"floor": "floor(data)", "ours": "mtgraph.select(data).edges"},
    )
    report("  as a process's first large call: select / floor", times["ours"], times["floor"])


def large():
    data = chain_data(8000, 6000)
    times = race({"floor": lambda: floor(data), "ours": lambda: mtgraph.select(data).edges}, 5)
    report("N = 6,000, n = 8,000: select / floor", times["ours"], times["floor"], at_most=1.4)
    peak = peak_megabytes(
        f"{FIND_BENCHMARKS}import mtgraph, timing\n"
        "data = timing.chain_data(8000, 6000)\nmtgraph.select(data).edges"
    )
    budget = (2 * data.nbytes + 4 * 8 * 6000**2) / 1e6
    report("  process's peak memory / (2 × data + 4 matrices)", peak, budget, at_most=1, unit="MB")


def bootstrap():
    data = chain_data(200, 20)
    resamples = [data[rows] for rows in np.random.default_rng(0).integers(200, size=(1000, 200))]
    times = race(
        {
            "ours": lambda: [mtgraph.select(each).adjacency for each in resamples],
            "pingouin": lambda: [with_pingouin(each) for each in resamples],
        }
    )
    report("N = 20, 1,000 calls: adjacency / pingouin", times["ours"], times["pingouin"], at_most=1)
    times = race(
        {
            "edges": lambda: [mtgraph.select(each).edges for each in resamples[:200]],
            "pairs": lambda: [mtgraph.select(each).pairs for each in resamples[:200]],
        }
    )
    report("  reading pairs / reading edges", times["pairs"], times["edges"], at_most=2)


def comparison():
    data = chain_data(2000, 1000)
    times = race(
        {"one": lambda: mtgraph.select(data).edges, "all": lambda: mtgraph.compare(data).edges}
    )
    report("N = 1,000: compare 4 × 4 / select", times["all"], times["one"], at_most=4)


def startup():
    times = race(
        {
            "--help": lambda: python("-m", "mtgraph", "--help"),
            "list": lambda: python("-m", "mtgraph", "list"),
            "import": lambda: python("-c", "import statsmodels.stats.multitest"),
        }
    )
    for name in ("--help", "list"):
        report(f"mtgraph {name} / importing statsmodels", times[name], times["import"], at_most=0.5)


def run():
    for part in (medium, first_call, large, bootstrap, comparison, startup):
        part()
    categories()
