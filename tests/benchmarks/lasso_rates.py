"""The error rates and power of `debiased-lasso`, and of `--auto` where it takes `rank-lasso`."""

from functools import partial

import numpy as np
from tables import averaged, chain_rows, on_chain, row

import mtgraph

FIRST_SEED = 31_000
# `simulate` gives means only, so standard errors come from the spread between independent runs.
RUNS = 20
STRENGTHS = {"chain": 0.4, "hub": 0.3, "random": 0.3, "empty": None}
# Variables, observations and samples.
SIZES = [
    (200, 100, 800),
    (50, 50, 1000),
    (200, 50, 600),
    (200, 200, 400),
    (500, 100, 200),
    (1000, 200, 100),
]


def rates(variables, observations, graph, samples, seed):
    """Benjamini-Hochberg's FDR and power at 0.1, then Holm's FWER and power at 0.05."""
    methods = "debiased-lasso", ["bh", "holm"], [0.1, 0.05]
    table = mtgraph.simulate(
        variables, observations, graph, *methods, samples, seed, strength=STRENGTHS[graph]
    )
    bh, holm = table.iloc[0], table.iloc[3]
    return bh.fdr, bh.power, holm.fwer, holm.power


def mean_and_error(runs):
    mean, error = np.mean(runs), np.std(runs, ddof=1) / np.sqrt(len(runs))
    return "-" if np.isnan(mean) else f"{mean:.3f} ± {error:.3f}"


def lasso():
    print("| N | n | Graph | Samples | FDR, BH 0.1 | Power | FWER, Holm 0.05 | Power |")
    for variables, observations, samples in SIZES:
        for graph in STRENGTHS:
            runs = [
                rates(variables, observations, graph, samples // RUNS, seed)
                for seed in range(FIRST_SEED, FIRST_SEED + RUNS)
            ]
            cells = (
                variables,
                observations,
                graph,
                samples,
                *map(mean_and_error, np.transpose(runs)),
            )
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def skewed_chain(generator, variables):
    logarithms = chain_rows(generator, 2 * variables, variables, 0.45)
    data = np.exp(logarithms / logarithms.std(axis=0))
    chosen = mtgraph.select(data, auto=True)
    results = [chosen, mtgraph.select(logarithms, "debiased-lasso")]
    shares = chosen.test == "rank-lasso", bool(chosen.doubts)
    return [*(on_chain(each.adjacency) for each in results), shares]


def rank_lasso():
    """Lognormal chains of 0.45, with two rows a variable."""
    row("N", "auto: FWER, power", "the lasso on logarithms", "auto took rank-lasso, was in doubt")
    for variables in (20, 40):
        means = averaged(partial(skewed_chain, variables=variables), 1000)
        row(variables, *(f"{first:.3f}, {second:.3f}" for first, second in means))


if __name__ == "__main__":
    lasso()
