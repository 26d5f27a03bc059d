"""Error rates of `polychoric` on coarsely recorded latent graphs, by Holm's procedure at 0.05."""

from functools import partial

import numpy as np
import pandas as pd
from mtgraph_polychoric import Binary, Censored, Mixed, SkewedOrdinal
from tables import autoregression, averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph

COUNT = 1000
TESTS = ("normal-scores", "polychoric")


def five_levels(latent):
    return np.digitize(latent / latent.std(axis=0), [-1.5, -0.5, 0.5, 1.5])


def drawn(scenario):
    def draw(generator, observations, variables, strength):
        neighbours = np.eye(variables, k=1) + np.eye(variables, k=-1)
        return scenario.draw(np.eye(variables) - strength * neighbours, observations, generator)

    return draw


def recorded(record):
    return lambda generator, *size: record(chain_rows(generator, *size))


def t_levels(generator, *size):
    return five_levels(with_t_rows(generator, chain_rows(generator, *size), 5))


def with_groups(generator, observations, *graph, groups, record=five_levels):
    """Each group shifts all the latent variables together."""
    group = np.arange(observations) % groups
    shifts = generator.permutation(np.linspace(-1, 1, groups))
    data = record(chain_rows(generator, observations, *graph) + shifts[group, None])
    return pd.DataFrame(data).assign(given=np.char.mod("g%d", group))


def with_number(generator, observations, *graph, law):
    number = getattr(generator, law)(size=observations)
    latent = chain_rows(generator, observations, *graph) + 0.7 * (number / number.std())[:, None]
    return pd.DataFrame(five_levels(latent - latent.mean(axis=0))).assign(given=number)


def series(generator, *size):
    return five_levels(autoregression(chain_rows(generator, *size), 0.4, 0.3))


# The data, then n, N, the chain's partial correlation, and how the data are read.
MARGINS = [
    ("Binary", drawn(Binary()), 300, 10, 0.4),
    ("Binary", drawn(Binary()), 2000, 10, 0.4),
    ("Four skewed levels", drawn(SkewedOrdinal()), 1500, 12, 0.4),
    ("Mixed", drawn(Mixed()), 1500, 12, 0.4),
    ("Five levels", recorded(five_levels), 120, 20, 0.35),
    ("Five levels", recorded(five_levels), 2000, 10, 0.4),
    ("Five levels, correlations up to 0.9", recorded(five_levels), 1000, 20, 0.499),
    ("40% censored", drawn(Censored()), 300, 10, 0.4),
    ("40% censored", drawn(Censored()), 2000, 10, 0.4),
    ("75% censored", drawn(Censored(0.75)), 650, 8, 0.4),
    ("Lognormal", recorded(np.exp), 300, 20, 0.25),
    ("Lognormal", recorded(np.exp), 60, 20, 0.4),
    ("Binary, 7% ones", drawn(Binary(0.07)), 500, 6, 0),
    ("Binary, 7% ones", drawn(Binary(0.07)), 500, 10, 0),
    ("Binary, 7% ones", drawn(Binary(0.07)), 500, 15, 0),
    ("Binary, 7% ones", drawn(Binary(0.07)), 2000, 10, 0.4),
    ("Five levels of t rows, 5 degrees of freedom", t_levels, 2000, 10, 0.4),
]
ADJUSTED, SUBJECTS = {"adjust_for": "given"}, {"subject": "given"}
BINARY_GROUPS = partial(with_groups, groups=22, record=lambda latent: latent > 0)
DESIGNS = [
    ("Two groups", partial(with_groups, groups=2), 2000, 8, 0.4, ADJUSTED),
    ("Five groups", partial(with_groups, groups=5), 300, 8, 0.4, ADJUSTED),
    ("22 subjects", partial(with_groups, groups=22), 2000, 8, 0.4, SUBJECTS),
    ("22 subjects, binary", BINARY_GROUPS, 2000, 8, 0.4, SUBJECTS),
    ("Gaussian covariate", partial(with_number, law="normal"), 2000, 8, 0.4, ADJUSTED),
    ("Uniform covariate", partial(with_number, law="uniform"), 2000, 8, 0.4, ADJUSTED),
    ("Exponential covariate", partial(with_number, law="exponential"), 2000, 8, 0.4, ADJUSTED),
    ("Cross-lagged series, one lag", series, 1000, 8, 0.4, {"lags": 1}),
]


def outcomes(generator, draw, size, reading):
    """For each test: whether it ran, whether it has a false edge, and its power."""
    sample = mtgraph.read(draw(generator, *size), **reading)
    results = []
    for test in TESTS:
        try:
            adjacency = mtgraph.select(sample, test).adjacency
        except mtgraph.NotApplicableError:
            results.append((0, 0, 0))
        else:
            results.append((1, *(on_chain(adjacency) if size[-1] else (adjacency.any(), 0))))
    return results


def polychoric():
    """The FWER and the power are among the samples on which the test ran."""
    row("data", "n", "N", "chain", *TESTS, "declined")
    for name, draw, *size, reading in [*((*each, {}) for each in MARGINS), *DESIGNS]:
        rates = averaged(partial(outcomes, draw=draw, size=size, reading=reading), COUNT)
        cells = [
            f"{false / ran:.3f}" + (f", {power / ran:.3f}" if size[-1] else "")
            for ran, false, power in rates
        ]
        row(name, *map(str, size), *cells, 1 - rates[-1, 0])
