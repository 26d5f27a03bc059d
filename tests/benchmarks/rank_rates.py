"""How often ranks put two equal variables or edges in an order."""

from functools import partial

import numpy as np
from tables import averaged, row, with_t_rows

import mtgraph

MEASURES = ("influence", "strength", "predictability", "bridge", "edges")
# Every variable of the ring has both neighbours in the other group.
GROUPS = {f"V{number + 1}": "ab"[number % 2] for number in range(12)}


def drawn(generator, precision, rows):
    root = np.linalg.cholesky(np.linalg.inv(precision))
    return generator.standard_normal((rows, len(precision))) @ root.T


def wrong_orders(generator, strength, rows, freedom):
    ring = np.roll(np.eye(12), 1, axis=0) + np.roll(np.eye(12), -1, axis=0)
    data = drawn(generator, np.eye(12) - strength * ring, rows)
    selection = mtgraph.select(with_t_rows(generator, data, freedom) if freedom else data)
    wrong = [(selection.ranks(of, groups=GROUPS)["best_rank"] > 1).any() for of in MEASURES[:-1]]
    edges = selection.ranks("edges")
    ends = (edges[end].str[1:].astype(int) - 1 for end in ("source", "target"))
    truth = strength * ring[tuple(ends)]
    best, worst = 1 + (truth > truth[:, None]).sum(axis=1), (truth >= truth[:, None]).sum(axis=1)
    return [*wrong, ((edges["best_rank"] > best) | (edges["worst_rank"] < worst)).any()]


def ranks():
    row("graph", "n", "rows", *MEASURES)
    for strength in (0.3, 0):
        for rows, freedom in ((100, None), (500, None), (100, 5), (500, 5)):
            trial = partial(wrong_orders, strength=strength, rows=rows, freedom=freedom)
            kind = f"t, {freedom}" if freedom else "Gaussian"
            row("ring" if strength else "empty", rows, kind, *averaged(trial, 2000))

    def hub(generator):
        precision = np.eye(10)
        precision[0, 1:5] = precision[1:5, 0] = -0.4
        selection = mtgraph.select(drawn(generator, precision, 500))
        tables = (selection.ranks(of).set_index("variable") for of in MEASURES[:3])
        return [table.loc["V1", "worst_rank"] == 1 for table in tables]

    row("a hub is first alone", 500, "Gaussian", *averaged(hub, 1000))
