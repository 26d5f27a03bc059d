"""The error rates and power of `debiased-lasso`, each with its standard error."""

import numpy as np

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


if __name__ == "__main__":
    lasso()
