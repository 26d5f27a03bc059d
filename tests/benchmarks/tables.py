"""What the measurements of error rates share."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from mtgraph.simulation.graphs import named_graph

SEED = 2026
JOBS = int(os.environ.get("JOBS", -1))
# For a quick look, SHARE=0.1 runs a tenth of the samples, on other seeds.
SHARE = float(os.environ.get("SHARE", 1))


def row(*cells):
    texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def chain_rows(generator, observations, variables, strength=0.25):
    """Gaussian rows whose graph is a chain with that partial correlation."""
    root = named_graph("chain", variables, strength, 0).root()
    return generator.standard_normal((observations, variables)) @ root.T


def gaussian_rows(generator, observations, precision):
    root = np.linalg.cholesky(np.linalg.inv(precision))
    return generator.standard_normal((observations, len(precision))) @ root.T


def reference_graphs():
    """Four precision matrices that were fitted to real data, by name."""
    paths = sorted((Path(__file__).parents[1] / "reference").glob("graph_*.csv"))
    return {path.stem[6:]: pd.read_csv(path, index_col=0).to_numpy() for path in paths}


def on_chain(adjacency):
    """Whether there is a false edge, and the share of the chain's edges that were found."""
    return np.triu(adjacency, 2).any(), adjacency.diagonal(1).mean()


def averaged(trial, count):
    """The mean of `trial(generator)`. Every call sees the same seeds, whatever the jobs."""

    def some(numbers):
        return [trial(np.random.default_rng([SEED + (SHARE != 1), number])) for number in numbers]

    parts = Parallel(JOBS)(
        delayed(some)(part) for part in np.array_split(range(int(count * SHARE)), 20)
    )
    return np.mean([outcome for part in parts for outcome in part], axis=0)


def autoregression(innovations, own, crossed=0.0):
    """Each variable keeps `own` of its last value, and takes `crossed` of its neighbour's."""
    series = innovations.copy()
    for step in range(1, len(series)):
        series[step] += own * series[step - 1] + crossed * np.roll(series[step - 1], 1)
    return series


def with_t_rows(generator, data, freedom):
    return data / np.sqrt(generator.chisquare(freedom, (len(data), 1)) / freedom)
