"""The simulation engine against the loop that a user would write."""

import itertools

import numpy as np
from scipy import stats
from statsmodels.stats.multitest import multipletests
from threadpoolctl import threadpool_limits
from timing import peak_megabytes, race, report

import mtgraph


def users_loop(variables, observations, replications):
    generator, pairs = np.random.default_rng(0), np.triu_indices(variables, 1)
    freedom, errors = observations - variables, 0
    for _ in range(replications):
        data = generator.standard_normal((observations, variables))
        precision = np.linalg.inv(np.cov(data, rowvar=False))
        scales = np.sqrt(np.diag(precision))
        r = (-precision / np.outer(scales, scales))[pairs]
        p_values = 2 * stats.t.sf(np.abs(r) * np.sqrt(freedom / (1 - r * r)), freedom)
        errors += multipletests(p_values, method="bonferroni")[0].any()
    return errors / replications


def engine(variables, observations, replications, jobs=1):
    mtgraph.simulate(variables, observations, "empty", "neyman", "b", 0.05, replications, 1, jobs)


def one_core(variables, observations, ours, theirs, target):
    with threadpool_limits(1):
        times = race(
            {
                "loop": lambda: users_loop(variables, observations, theirs),
                "engine": lambda: engine(variables, observations, ours),
            },
            rounds=5,
        )
    each = 1e6 * times["loop"] / theirs, 1e6 * times["engine"] / ours
    what = f"N = {variables}, n = {observations}: user's loop / simulate, per replication"
    report(what, *each, at_least=target, unit="µs")


def grid_against_its_cells():
    axes = {"variables": [10, 20], "graph": ["chain", "band"], "distribution": ["gaussian", "t"]}
    shared = {
        "observations": [50, 100],
        "procedures": ["holm", "bh"],
        "replications": 200,
        "seed": 1,
    }
    cells = [dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())]
    times = race(
        {
            "grid": lambda: mtgraph.simulate(**axes, **shared),
            "cells": lambda: [mtgraph.simulate(**cell, **shared) for cell in cells],
        },
        rounds=5,
    )
    report("a grid / the sum of its cells", times["grid"], times["cells"], at_most=1.1)


def run():
    grid_against_its_cells()
    one_core(3, 20, 300_000, 3000, 50)
    one_core(40, 80, 20_000, 1000, 10)
    one_core(80, 160, 5000, 400, 6)
    times = race({jobs: lambda jobs=jobs: engine(40, 80, 300_000, jobs) for jobs in (1, 2)}, 3)
    report("300,000 replications at N = 40: one job / two", times[1], times[2], at_least=1.6)
    many, few = (
        peak_megabytes(f"import mtgraph; mtgraph.simulate(10, 20, replications={count})")
        for count in (2_000_000, 20_000)
    )
    report("peak memory: 2,000,000 replications / 20,000", many, few, unit="MB")
    study = "10, 20, ['chain', 'band'], tests=[], selectors='threshold'"
    many, few = (
        peak_megabytes(f"import mtgraph; mtgraph.simulate({study}, replications={count})")
        for count in (40_000, 2000)
    )
    report("the same for a grid with a selector: 40,000 / 2,000", many, few, unit="MB")
