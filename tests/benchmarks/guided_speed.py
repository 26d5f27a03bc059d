"""A guided selection against a plain one and against max-t, in time and in memory."""

import tracemalloc

import numpy as np
from tables import chain_rows, gaussian_rows, reference_graphs
from timing import chain_data, race, report

import mtgraph


def megabytes(procedure, data):
    """The peak of what a selection allocates, once its modules are imported."""
    mtgraph.select(data[:50, :5], procedure=procedure)
    tracemalloc.start()
    mtgraph.select(data, procedure=procedure)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against_max_t():
    """Nearly all of these edges are near the threshold, so guided-exact has to calibrate them."""
    generator = np.random.default_rng(0)
    tables = {
        "N = 40, 85 edges": gaussian_rows(generator, 300, reference_graphs()["stocks"]),
        "N = 200, 199 edges": chain_rows(generator, 400, 200, 0.3),
    }
    for what, data in tables.items():
        rivals = {
            name: lambda name=name, data=data: mtgraph.select(data, procedure=name).edges
            for name in ("guided-exact", "max-t")
        }
        times = race(rivals, rounds=3)
        report(f"{what}: guided-exact / max-t", times["guided-exact"], times["max-t"], at_most=1)


def against_namesakes():
    data = chain_data(2000, 1000)
    namesakes = {"guided-holm": "holm", "guided-bh": "benjamini-hochberg"}
    times = race(
        {
            name: lambda name=name: mtgraph.select(data, procedure=name).edges
            for name in (*namesakes, *namesakes.values())
        }
    )
    for guided, plain in namesakes.items():
        report(f"N = 1,000, n = 2,000: {guided} / {plain}", times[guided], times[plain], at_most=5)


def memory():
    """Twice the variables are four times the pairs. guided-exact calibrates most of these edges."""
    generator = np.random.default_rng(0)
    for procedure, size in (("guided-bh", 1000), ("guided-exact", 100)):
        large, small = (
            megabytes(procedure, chain_rows(generator, 2 * variables, variables, 0.3))
            for variables in (2 * size, size)
        )
        what = f"{procedure}: memory at N = {2 * size:,} / at N = {size:,}"
        report(what, large, small, at_most=4.4, unit="MB")


def run():
    for part in (against_max_t, against_namesakes, memory):
        part()
