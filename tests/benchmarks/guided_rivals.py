"""The guided procedures beside two graphical lassos, on the same samples. Needs R with qgraph."""

import shutil
import subprocess
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.covariance import GraphicalLassoCV
from tables import SEED, SHARE, gaussian_rows, reference_graphs, row

import mtgraph

OBSERVATIONS, SAMPLES = 300, 100


def timed(function, samples):
    for data in samples:
        start = time.process_time()
        adjacency = function(data)
        yield time.process_time() - start, adjacency


def ours(procedure, alpha, data):
    return mtgraph.select(data, procedure=procedure, alpha=alpha).adjacency


def cross_validated(data):
    with warnings.catch_warnings(action="ignore"):
        return GraphicalLassoCV().fit(data / data.std(axis=0)).precision_ != 0


def ebic(samples):
    matrices = [np.corrcoef(data.T) for data in samples]
    lines = "\n".join(" ".join(map(str, (each + each.T).ravel() / 2)) for each in matrices)
    command = ["Rscript", Path(__file__).with_name("ebic_glasso.R"), str(OBSERVATIONS)]
    printed = subprocess.run(command, input=lines, text=True, capture_output=True, check=True)
    for seconds, *cells in np.loadtxt(printed.stdout.splitlines(), ndmin=2):
        yield seconds, np.reshape(cells, matrices[0].shape) != 0


METHODS = {
    "guided-exact": partial(timed, partial(ours, "guided-exact", 0.05)),
    "guided-holm": partial(timed, partial(ours, "guided-holm", 0.05)),
    "guided-bh": partial(timed, partial(ours, "guided-bh", 0.05)),
    "guided-bh at 0.25": partial(timed, partial(ours, "guided-bh", 0.25)),
    "EBICglasso": ebic,
    "GraphicalLassoCV": partial(timed, cross_validated),
}


def cell(method, precision):
    generator = np.random.default_rng(SEED)
    samples = [
        gaussian_rows(generator, OBSERVATIONS, precision) for _ in range(int(SAMPLES * SHARE))
    ]
    pairs = np.triu_indices(len(precision), 1)
    seconds, found = map(np.array, zip(*((t, a[pairs]) for t, a in method(samples)), strict=True))
    edges = precision[pairs] != 0
    false_share = found[:, ~edges].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    true = found[:, edges].sum(axis=1)
    return f"{true.mean():.1f}, {false_share.mean():.2f}, {1000 * np.median(seconds):.0f} ms"


def guided_rivals():
    """True edges, the false share of those selected, and the CPU time of one fit."""
    graphs = reference_graphs()
    row("method", *graphs)
    for name, method in METHODS.items():
        if method is ebic and not shutil.which("Rscript"):
            row(name, "needs R with qgraph (on Debian, r-cran-qgraph)")
        else:
            row(name, *(cell(method, precision) for precision in graphs.values()))
