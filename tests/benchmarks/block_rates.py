"""Error rates and power of blocks, and of marginal pairs, by Holm's procedure at 0.05."""

from functools import partial

import numpy as np
import pandas as pd
from additive_rates import LARGE, swapped
from mtgraph_additive import Curved, SkewedErrors, UnevenSpread
from tables import averaged, gaussian_rows, row, with_t_rows

import mtgraph

TESTS = ("neyman", "sandwich", "additive")
WIDTH = 3
# Four blocks. The second has weak edges to the first and the third, and the fourth has none.
_WITHIN, _BETWEEN = np.ones((3, 3)) - np.eye(3), np.diag([1, 1, 0], 1) + np.diag([1, 1, 0], -1)
PRECISION = (
    np.eye(12) - np.kron(np.eye(4), 0.25 * _WITHIN) - np.kron(_BETWEEN, np.full((3, 3), 0.06))
)
# The scenarios need a tree. In this one, a variable of the second block is the hub of three blocks.
STAR = np.eye(12)
STAR[3, [0, 1, 2, 4, 5, 6, 7, 8]] = STAR[[0, 1, 2, 4, 5, 6, 7, 8], 3] = -0.25


def in_blocks(data, width=WIDTH, **reading):
    count = (data.shape[1] - bool(reading.keys() & {"cluster", "subject"})) // width
    blocks = {f"B{b}": [f"V{b * width + i + 1}" for i in range(width)] for b in range(count)}
    return mtgraph.read(data, blocks=blocks, **reading)


def gaussian(generator, rows):
    return gaussian_rows(generator, rows, PRECISION)


def scenario(kind):
    return lambda generator, rows: kind().draw(STAR, rows, generator)


def collinear(generator, rows):
    """Three independent blocks of 8, whose columns correlate at 0.95."""
    factors = np.repeat(generator.standard_normal((rows, 3)), 8, axis=1)
    return in_blocks(factors + 0.23 * generator.standard_normal((rows, 24)), 8)


def binary(generator, rows):
    """As recorded, the first and third blocks are linked too, but too weakly to matter."""
    return 1.0 * (gaussian(generator, rows) > 1.5)


def clustered(generator, rows):
    ids = np.arange(rows) // 10
    data = gaussian(generator, rows) + gaussian(generator, rows // 10)[ids]
    return in_blocks(np.c_[data, ids], cluster="V13")


def with_gaps(generator, rows):
    data = with_t_rows(generator, gaussian(generator, rows), 8)
    return in_blocks(np.where(generator.random(data.shape) < 0.1, np.nan, data), missing="impute")


BLOCK_DESIGNS = [
    ("Gaussian", 200, gaussian),
    ("Gaussian", 60, gaussian),
    ("Three independent, collinear blocks of 8", 30, collinear),
    ("t, 5 degrees of freedom", 200, lambda g, rows: with_t_rows(g, gaussian(g, rows), 5)),
    ("Lognormal", 200, lambda g, rows: np.exp(gaussian(g, rows))),
    ("Binary, about 10% ones", 200, binary),
    ("`curved`, a star of 0.25", 200, scenario(Curved)),
    ("`skewed-errors`, a star of 0.25", 200, scenario(SkewedErrors)),
    ("`uneven-spread`, a star of 0.25", 200, scenario(UnevenSpread)),
    ("40 clusters, with `--cluster`", 400, clustered),
    ("t, with 10% of the cells imputed", 200, with_gaps),
]


def block_outcomes(generator, draw, rows):
    drawn = draw(generator, rows)
    sample = drawn if isinstance(drawn, mtgraph.Sample) else in_blocks(drawn)
    options = {"imputations": 10} if sample.provenance.imputed_cells else {}
    found = [mtgraph.select(sample, test, options=options).adjacency for test in TESTS]
    if draw is collinear:
        return [(each.any(), 0) for each in found]
    return [(each[3].any() or each[0, 2], each[1, [0, 2]].mean()) for each in found]


def blocks():
    row("data", "n", *TESTS)
    for name, rows, draw in BLOCK_DESIGNS:
        rates = averaged(partial(block_outcomes, draw=draw, rows=rows), 1000)
        row(name, rows, *(f"{fwer:.3f} / {power:.2f}" for fwer, power in rates))


def swap_outcome(generator, values):
    """The halves are two blocks, and the variable that they are matched on is a node."""
    sample, _ = swapped(generator, values)
    half = (sample.variables + 1) // 2
    halves = {"A": sample.names[1:half], "B": sample.names[half:]}
    try:
        return mtgraph.select(sample, "additive", blocks=halves).adjacency[1, 2], 0
    except mtgraph.InputError:
        return 0, 1


def public_blocks():
    from public_tables import tables

    rates = []
    for _, frame in tables():
        values = frame.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)
        if len(values) >= LARGE:
            rates.append(averaged(partial(swap_outcome, values=values), 30))
    row(f"swap null, {len(rates)} tables × 30 samples", "a false link", "declined")
    row("additive", *np.mean(rates, axis=0))


def many_levels(generator, levels, rows, effect, spread):
    """Six numbers and a category, which shifts the first. Its first level is the commonest."""
    shares = np.append(0.4, np.full(levels - 1, 0.6 / (levels - 1))) if spread != 1 else None
    codes = generator.choice(levels, rows, p=shares)
    numbers = generator.standard_normal((rows, 6)) * np.where(codes == 0, spread, 1)[:, None]
    numbers[:, 0] += effect * (codes % 2)
    sample = mtgraph.read(pd.DataFrame(numbers).add_prefix("x").assign(u=codes), categorical="u")
    found = [mtgraph.select(sample, test, pairs="u").adjacency[6] for test in TESTS]
    return [(each[1:].any(), each[0]) for each in found]


def levels():
    row("levels", "n", *TESTS)
    for name, count, rows, effect, spread in [
        ("Twelve, even", 12, 100, 1.0, 1),
        ("Eight; the commonest has a third of the spread", 8, 300, 0.4, 1 / 3),
        ("The same", 8, 1500, 0.18, 1 / 3),
        ("Eight; the commonest has three times the spread", 8, 300, 0.8, 3),
    ]:
        trial = partial(many_levels, levels=count, rows=rows, effect=effect, spread=spread)
        row(name, rows, *(f"{fwer:.3f} / {power:.2f}" for fwer, power in averaged(trial, 1000)))


def marginal_outcomes(generator, rows, variables, distort):
    """Four pairs are correlated, by about five standard errors, and all others are not."""
    data, true = generator.standard_normal((rows, variables)), (np.arange(4), np.arange(4, 8))
    r = np.tanh(5 / np.sqrt(rows))
    data[:, 4:8] = r * data[:, :4] + np.sqrt(1 - r * r) * data[:, 4:8]
    sample = mtgraph.read(distort(generator, data), marginal=True)
    found = [mtgraph.select(sample, test).adjacency for test in TESTS]
    return [(each.sum() > 2 * each[true].sum(), each[true].mean()) for each in found]


def marginal():
    row("data", "N", "n", *TESTS)
    for name, variables, rows, distort in [
        ("Gaussian", 200, 25, lambda g, data: data),
        ("t rows, 5 degrees of freedom", 200, 25, partial(with_t_rows, freedom=5)),
        ("The same", 40, 100, partial(with_t_rows, freedom=5)),
        ("The same", 9, 100, partial(with_t_rows, freedom=5)),
        ("The same", 20, 500, partial(with_t_rows, freedom=5)),
        ("t rows, 3 degrees of freedom", 40, 100, partial(with_t_rows, freedom=3)),
        ("Lognormal", 40, 100, lambda g, data: np.exp(data)),
        ("Lognormal", 200, 25, lambda g, data: np.exp(data)),
    ]:
        trial = partial(marginal_outcomes, rows=rows, variables=variables, distort=distort)
        rates = averaged(trial, 1000)
        row(name, variables, rows, *(f"{fwer:.3f} / {power:.2f}" for fwer, power in rates))
