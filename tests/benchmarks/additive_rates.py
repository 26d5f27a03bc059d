"""Error rates of `additive`, by Holm's procedure at 0.05, on simulated and on real tables."""

import os
from functools import partial

import designs
import numpy as np
from mtgraph_additive import Curved, CurvedCovariate, SkewedErrors, UnevenSpread
from tables import autoregression, averaged, chain_rows, row, with_t_rows

import mtgraph

COUNT = int(os.environ.get("COUNT", 1000))
TESTS = ("neyman", "normal-scores", "additive")
N = 10
CHAIN = np.eye(N, k=1) + np.eye(N, k=-1) > 0
STAR = (np.arange(N) == 0) != (np.arange(N) == 0)[:, None]
EMPTY = np.zeros((N, N), dtype=bool)
# The swap null is planted in samples of this shape, from tables of at least so many rows.
ROWS, COLUMNS, LARGE = 400, 7, 1500


def saturating(generator, rows):
    hub = generator.standard_normal((rows, 1))
    return np.c_[hub, 1.5 * np.tanh(2 * hub) + generator.standard_normal((rows, N - 1))]


def exponential(generator, rows):
    data = generator.exponential(size=(rows, N))
    data[:, 1:] += data[:, :1]
    return data


def interacting(generator, rows):
    """Two variables that both follow the product of two others."""
    data = generator.standard_normal((rows, N))
    data[:, 2:4] += 0.5 * data[:, :1] * data[:, 1:2]
    return data


def lagged(generator, rows, own):
    return mtgraph.read(autoregression(chain_rows(generator, rows, N), own), lags=1)


def subjects(generator, rows, each, spread):
    ids = np.arange(rows) // each
    means = spread * generator.standard_normal((rows // each, N))
    return mtgraph.read(np.c_[chain_rows(generator, rows, N, 0.4) + means[ids], ids], subject="V11")


def scenario(kind, graph, strength):
    return lambda generator, rows: kind().draw(np.eye(N) - strength * graph, rows, generator)


def chain(strength, distort=lambda generator, data: data):
    return lambda generator, rows: distort(generator, chain_rows(generator, rows, N, strength))


PARENTS = np.pad(np.kron([[1, 1], [1, 0]], np.ones((2, 2))), (0, N - 4)) > 0
KINDS = [
    ("Gaussian chain of 0.25", 300, CHAIN, chain(0.25)),
    ("Gaussian chain of 0.45", 80, CHAIN, chain(0.45)),
    ("Gaussian chain of 0.45", 20, CHAIN, chain(0.45)),
    ("Lognormal chain of 0.4", 500, CHAIN, chain(0.4, lambda generator, data: np.exp(data))),
    (
        "t chain of 0.4, 5 degrees of freedom",
        300,
        CHAIN,
        chain(0.4, partial(with_t_rows, freedom=5)),
    ),
    ("Linear star, exponential errors", 500, STAR, exponential),
    ("Star through 1.5 tanh 2x", 500, STAR, saturating),
    ("Star through 1.5 tanh 2x", 100, STAR, saturating),
    ("`curved`, star of 0.3", 500, STAR, scenario(Curved, STAR, 0.3)),
    ("`skewed-errors`, star of 0.3", 500, STAR, scenario(SkewedErrors, STAR, 0.3)),
    ("`uneven-spread`, star of 0.3", 500, STAR, scenario(UnevenSpread, STAR, 0.3)),
    ("`curved-covariate`, chain of 0.25", 300, CHAIN, scenario(CurvedCovariate, CHAIN, 0.25)),
    (
        "Independent binary, 3% ones",
        1000,
        EMPTY,
        lambda g, rows: 1.0 * (g.random((rows, N)) < 0.03),
    ),
    ("Autocorrelation 0.7, one lag", 300, CHAIN, partial(lagged, own=0.7)),
    ("Random walks, one lag", 300, CHAIN, partial(lagged, own=1)),
    ("Subjects of 4 rows", 400, CHAIN, partial(subjects, each=4, spread=1)),
    ("Five subjects far apart", 1000, CHAIN, partial(subjects, each=200, spread=5)),
    (
        "Five levels, latent chain of 0.4",
        2000,
        CHAIN,
        chain(0.4, lambda g, data: np.digitize(data, [-1.5, -0.5, 0.5, 1.5])),
    ),
    (
        "Five levels, a star among the answers",
        1000,
        STAR,
        partial(designs.coarse_star, variables=N, as_recorded=True),
    ),
    (
        "Two groups with opposite correlations",
        400,
        EMPTY,
        partial(designs.opposed_groups, variables=N),
    ),
    ("Two children of a product", 500, PARENTS, interacting),
]


def selected(sample, test):
    """Holm's edges, without the checks that `select` runs."""
    evidence = mtgraph.get_test(test).evaluate(sample)
    return mtgraph.get_procedure("holm").adjust(evidence) <= 0.05


def outcomes(generator, draw, rows, graph):
    drawn, edges = draw(generator, rows), graph[np.triu_indices(N, 1)]
    sample = drawn if isinstance(drawn, mtgraph.Sample) else mtgraph.Sample(drawn)
    found = [selected(sample, test) for test in TESTS]
    return [(each[~edges].any(), each[edges].sum() / max(1, edges.sum())) for each in found]


def simulated():
    row("data", "n", *TESTS)
    for kind, rows, graph, draw in KINDS:
        rates = averaged(partial(outcomes, draw=draw, rows=rows, graph=graph), COUNT)
        row(kind, rows, *(f"{fwer:.3f}, {power:.3f}" for fwer, power in rates))


def swapped(generator, values):
    """Rows in which two halves of the variables are independent given the first, or nearly so.

    Rows are sorted by that variable, and each two neighbours give one half each. Columns and rows
    are drawn again until none is constant or a sum of others. Returns None if that never happens.
    """
    for _ in range(50):
        some = values[:, generator.permutation(values.shape[1])[:COLUMNS]]
        some = generator.permutation(some[~np.isnan(some).any(axis=1)])[: 2 * ROWS]
        if len(some) < 2 * ROWS:
            continue
        some = some[np.argsort(some[:, 0], kind="stable")]
        half = (some.shape[1] + 1) // 2
        data = np.c_[some[::2, :half], some[1::2, half:]]
        if np.ptp(data, axis=0).all() and np.linalg.eigvalsh(np.corrcoef(data.T))[0] > 1e-8:
            first, second = np.triu_indices(data.shape[1], 1)
            return mtgraph.Sample(data), (first > 0) & (first < half) & (second >= half)
    return None


def swap_outcomes(generator, values):
    """For each test: a false edge by Holm, one by Bonferroni on the false pairs, and a refusal."""
    sample, across = swapped(generator, values)
    results = []
    for test in TESTS:
        try:
            evidence = mtgraph.get_test(test).evaluate(sample)
        except mtgraph.InputError:
            results.append((False, False, True))
        else:
            holm = mtgraph.get_procedure("holm").adjust(evidence)[across].min()
            results.append(
                (holm <= 0.05, evidence.p_values[across].min() * across.sum() <= 0.05, 0)
            )
    return results


def real():
    from public_tables import tables

    rates = {}
    for name, frame in tables():
        values = frame.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)
        if len(values) >= LARGE:
            rates[name] = averaged(partial(swap_outcomes, values=values), COUNT // 10)
    row(f"swap null, {len(rates)} tables × {COUNT // 10} samples", *TESTS)
    measures = ("Holm on all pairs", "Bonferroni on the false pairs alone", "declined")
    for measure, means in zip(measures, np.mean(list(rates.values()), axis=0).T, strict=True):
        row(measure, *means)
    for name in sorted(rates, key=lambda name: -rates[name][-1, 0])[:5]:
        row(f"Holm, {name}", *rates[name][:, 0])


def additive():
    simulated()
    real()
