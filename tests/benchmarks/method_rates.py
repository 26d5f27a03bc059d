"""Every test on the same kinds of data, by Holm's procedure at 0.05."""

from functools import partial

import designs
import numpy as np
from tables import averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph

TESTS = (
    "neyman",
    "sandwich",
    "elliptical",
    "normal-scores",
    "rank-elliptical",
    "additive",
    "polychoric",
)


def chain(generator, distort, rows=300, variables=10):
    return distort(generator, chain_rows(generator, rows, variables, 0.25)), on_chain


def star(generator, spoke):
    return designs.star(generator, 500, 10, partial(spoke, generator)), designs.on_star


def on_empty(adjacency):
    return adjacency.any(), np.nan


def five_levels(generator):
    latent = chain_rows(generator, 2000, 10, 0.4)
    return np.digitize(latent, [-1.5, -0.5, 0.5, 1.5]), on_chain


KINDS = {
    "Gaussian, n = 300": partial(chain, distort=lambda g, data: data),
    "t rows, 3 degrees of freedom": partial(chain, distort=partial(with_t_rows, freedom=3)),
    "lognormal": partial(chain, distort=lambda g, data: np.exp(data)),
    "skewed errors": partial(star, spoke=lambda g, hub, e: 0.7 * hub + g.exponential(size=e.shape)),
    "curved": partial(star, spoke=lambda g, hub, noise: 1.5 * np.tanh(2 * hub) + noise),
    "uneven spread": partial(star, spoke=lambda g, hub, noise: hub + np.exp(hub / 2) * noise),
    "rare binary": lambda g: (g.random((500, 10)) < 0.07, on_empty),
    "five levels": five_levels,
    "five levels, a star among the answers": lambda g: (
        designs.coarse_star(g, 1000, 10, as_recorded=True),
        designs.on_star,
    ),
    "opposed groups": lambda g: (designs.opposed_groups(g, 400, 10), on_empty),
}


def cells(draw, tests):
    def trial(generator):
        (data, judge), outcomes = draw(generator), []
        sample = mtgraph.read(data)
        for test in tests:
            try:
                outcomes.append([*judge(mtgraph.select(sample, test).adjacency), 0])
            except mtgraph.NotApplicableError:
                outcomes.append([0, 0, 1])
        return outcomes

    return [
        "declines"
        if declined > 0.1
        else f"{fwer / (1 - declined):.3f}, {power / (1 - declined):.2f}".removesuffix(", nan")
        for fwer, power, declined in averaged(trial, 1000)
    ]


def methods():
    row("data", *TESTS)
    for kind, draw in KINDS.items():
        row(kind, *cells(draw, TESTS))


def sectors(generator):
    """Four sectors of five variables. In each row, a sector has a lognormal scale of its own."""
    scales = generator.lognormal(sigma=0.5, size=(300, 4)).repeat(5, axis=1)
    return scales * generator.standard_normal((300, 20)), on_empty


def sandwich():
    wide = partial(chain, variables=20)
    row("N = 20, n = 300", "neyman", "sandwich")
    for kind, draw in {
        "Gaussian chain": partial(wide, distort=lambda g, data: data),
        "t rows, 3 degrees of freedom": partial(wide, distort=partial(with_t_rows, freedom=3)),
        "independent lognormals": lambda g: (g.lognormal(size=(300, 20)), on_empty),
        "binary, 3% ones, n = 1,000": lambda g: (g.random((1000, 20)) < 0.03, on_empty),
        "volatility shared in sectors": sectors,
    }.items():
        row(kind, *cells(draw, TESTS[:2]))
