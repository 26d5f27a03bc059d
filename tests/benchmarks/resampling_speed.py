"""Resampling and simulation against their floor, on two cores, and beside calibration."""

import numpy as np
from scipy.linalg.lapack import dpotri
from threadpoolctl import threadpool_limits
from timing import chain_data, race, report

import mtgraph
from mtgraph.samples.draws import batch_size
from mtgraph.support.arrays import generator_for


def floor(variables, observations, count):
    """The normals of `count` Bartlett factors, and LAPACK's inverse from each factor."""
    generator, size = generator_for(0), batch_size(variables)
    one = np.linalg.cholesky(np.cov(generator.standard_normal((variables, observations))))
    normals = np.empty((size, variables * (variables - 1) // 2))
    factors = np.empty((size, variables, variables))
    for _ in range(count // size):
        generator.standard_normal(out=normals)
        factors[:] = one  # potri works in place
        for matrix in factors.transpose(0, 2, 1):
            dpotri(matrix, 0, 1)


def max_t(data, resamples=9999, jobs=1):
    options = {"resamples": resamples}
    return mtgraph.select(data, procedure="max-t", options=options, jobs=jobs).edges


def against_floor():
    for variables, count in ((40, 16_200), (100, 5200), (300, 1000)):
        data, size = chain_data(2 * variables, variables), (variables, 2 * variables)
        rivals = {
            "floor": lambda size=size, count=count: floor(*size, count),
            "max-t": lambda data=data, count=count: max_t(data, count),
            "simulate": lambda size=size, count=count: mtgraph.simulate(
                *size, "empty", "neyman", "b", 0.05, count, 1
            ),
        }
        with threadpool_limits(1):
            times = race(rivals, rounds=9)
        for name in ("max-t", "simulate"):
            report(f"N = {variables}, one core: {name} / floor", times[name], times["floor"])


def two_jobs():
    data = chain_data(600, 300)
    times = race({jobs: lambda jobs=jobs: max_t(data, 3999, jobs) for jobs in (1, 2)}, 3)
    report("max-t at N = 300: one job / two", times[1], times[2], at_least=1.6)


def calibration():
    medium, large = chain_data(400, 200), chain_data(2000, 1000)
    times = race(
        {
            "max-t": lambda: max_t(medium),
            200: lambda: mtgraph.select(medium, procedure="calibrated-bh").edges,
            1000: lambda: mtgraph.select(large, procedure="calibrated-bh").edges,
        },
        rounds=3,
    )
    for size in (200, 1000):
        what = f"calibrated-bh at N = {size:,} / max-t at N = 200"
        report(what, times[size], times["max-t"], at_most=1)


def run():
    for part in (against_floor, two_jobs, calibration):
        part()
