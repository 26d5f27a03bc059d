"""How often glasso-ebic selects the graph of qgraph's EBICglasso. It needs R with qgraph."""

import subprocess
import time
from pathlib import Path

import numpy as np
from mtgraph_rivals import GlassoEbic

import mtgraph

HERE = Path(__file__).parent
SAMPLES = 10


def precisions():
    for name in ("alexithymia", "brain", "depression", "stocks"):
        yield (
            name,
            mtgraph.true_precision({"precision": HERE.parent / f"reference/graph_{name}.csv"}),
        )
    for name in ("chain", "band", "random(density=0.3, negative=0.5)"):
        yield name, mtgraph.true_precision(name, 12, seed=0)


def agreement(precision, observations):
    """The samples with the same graph, the pairs that differ, and our seconds and R's."""
    generator, covariance = np.random.default_rng(0), np.linalg.inv(precision)
    rows = generator.multivariate_normal(0 * covariance[0], covariance, (SAMPLES, observations))
    samples = [mtgraph.Sample(each) for each in rows]
    lines = "".join(" ".join(map(str, each.correlation.flat)) + "\n" for each in samples)
    command = ["Rscript", HERE / "ebic_glasso.R", str(observations)]
    printed = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
    theirs = np.loadtxt(printed.stdout.splitlines())
    started = time.process_time()
    ours = np.array(
        [GlassoEbic().select(each) & ~np.eye(len(precision), dtype=bool) for each in samples]
    )
    differing = (ours.reshape(SAMPLES, -1) != theirs[:, 1:]).sum(axis=1) // 2
    seconds = time.process_time() - started, theirs[:, 0].sum()
    return np.count_nonzero(differing == 0), differing.sum(), *seconds


def rivals():
    for name, precision in precisions():
        for observations in (100, 500):
            same, pairs, ours, theirs = agreement(precision, observations)
            print(
                f"{name}, n = {observations}: {same} of {SAMPLES} graphs agree, {pairs} pairs "
                f"differ; {ours / SAMPLES:.2f} s against R's {theirs / SAMPLES:.2f} s",
                flush=True,
            )
