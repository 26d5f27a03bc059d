"""What `additive` costs, beside one least-squares fit for each pair."""

from functools import partial
from itertools import combinations

import designs
import numpy as np
from mtgraph_additive.basis import choose_basis
from mtgraph_additive.means import Means
from scipy import linalg
from threadpoolctl import threadpool_limits
from timing import FIND_BENCHMARKS, added_megabytes, chain_data, race, report

import mtgraph

WARM = (
    f"{FIND_BENCHMARKS}from additive_speed import *\n"
    "mtgraph.select(chain_data(200, 10), 'additive').edges\n"
)
# Every pair's fit costs about the same, so only one in so many is timed.
EVERY = 25


def fit_each(basis, pairs):
    """The residuals and leverages of each pair, by a QR decomposition of the others' terms."""
    owners = np.repeat(np.arange(len(basis.widths)), basis.widths)
    starts = np.cumsum(basis.widths) - basis.widths
    for pair in pairs:
        others = basis.terms[~np.isin(owners, pair)].T
        q = linalg.qr(others, mode="economic", overwrite_a=True, check_finite=False)[0]
        scores = basis.terms[starts[list(pair)]].T
        yield scores - q @ (q.T @ scores), np.einsum("ij,ij->i", q, q)


def against_separate_fits():
    data = chain_data(2000, 50)
    basis = choose_basis(data, [], Means(mtgraph.Sample(data)))
    pairs = list(combinations(range(50), 2))[::EVERY]
    times = race(
        {
            "each": lambda: list(fit_each(basis, pairs)),
            "ours": lambda: mtgraph.select(data, "additive").edges,
        }
    )
    what = "N = 50, n = 2,000: a least-squares fit for each pair / additive"
    report(what, EVERY * times["each"], times["ours"], at_least=100)


def memory():
    for rows in (2000, 20_000):
        added = added_megabytes(
            f"{WARM}data = chain_data({rows}, 50)", "mtgraph.select(data, 'additive').edges"
        )
        what = f"  at n = {rows:,}: added memory / data (rows × pairs would be 24.5)"
        report(what, added, 8 * rows * 50 / 1e6, unit="MB")


def sizes():
    for rows, variables in ((300, 10), (20_000, 80)):
        data = chain_data(rows, variables)
        rivals = {
            test: lambda test=test, data=data: mtgraph.select(data, test).edges
            for test in ("additive", "neyman")
        }
        report(f"N = {variables}, n = {rows:,}: additive / neyman", *race(rivals, 3).values())


def many_variables():
    data = chain_data(2000, 200)
    rivals = {t: lambda t=t: mtgraph.select(data, t).edges for t in ("additive", "sandwich")}
    with threadpool_limits(1):
        report("N = 200, n = 2,000: additive / sandwich", *race(rivals).values(), at_most=50)


def jackknives():
    data = designs.panel(np.random.default_rng(0), 100, 40, 12, 0.05)
    select = partial(mtgraph.select, data, "additive")
    rivals = {
        "plain": lambda: select(exclude="id").edges,
        "cluster": lambda: select(cluster="id").edges,
        "ranks over rows": lambda: select(exclude="id").ranks(),
        "ranks over clusters": lambda: select(cluster="id").ranks(),
        "temporal": lambda: mtgraph.temporal(data, "additive", subject="id").edges,
    }
    with threadpool_limits(1):
        times = race(rivals)
    plain = times.pop("plain")
    for name, time in times.items():
        what = f"100 × 40 rows × 12: {name} / plain"
        report(what, time, plain, at_most=60 if name == "temporal" else 10)


def run():
    for part in (against_separate_fits, memory, sizes, many_variables, jackknives):
        part()
