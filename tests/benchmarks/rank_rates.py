"""How often ranks put two equal variables or edges in an order."""

from functools import partial

import designs
import numpy as np
from tables import averaged, row, with_t_rows

import mtgraph

MEASURES = ("influence", "strength", "predictability", "bridge", "edges")
RING = np.roll(np.eye(12), 1, axis=0) + np.roll(np.eye(12), -1, axis=0)
# Every variable of the ring has both neighbours in the other group.
GROUPS = {f"v{number}": "ab"[number % 2] for number in range(12)}


def coloured(noise, precision):
    return noise @ np.linalg.cholesky(np.linalg.inv(precision)).T


def wrong_orders(selection, strength):
    wrong = [(selection.ranks(of, groups=GROUPS)["best_rank"] > 1).any() for of in MEASURES[:-1]]
    edges = selection.ranks("edges")
    truth = strength * RING[tuple(edges[end].str[1:].astype(int) for end in ("source", "target"))]
    best, worst = 1 + (truth > truth[:, None]).sum(axis=1), (truth >= truth[:, None]).sum(axis=1)
    return [*wrong, ((edges["best_rank"] > best) | (edges["worst_rank"] < worst)).any()]


def of_rows(generator, strength, rows, freedom):
    data = coloured(generator.standard_normal((rows, 12)), np.eye(12) - strength * RING)
    data = with_t_rows(generator, data, freedom) if freedom else data
    return wrong_orders(mtgraph.select(designs.frame(data)), strength)


def of_subjects(generator, strength, count, even, test):
    sizes = [40] * count if even else designs.uneven_sizes(generator, count, 40)
    unlike = designs.subjects(generator, sizes, 12, 0.2, strength=0)
    data = coloured(unlike.to_numpy()[:, :12], np.eye(12) - strength * RING)
    frame = designs.frame(data, id=unlike["id"])
    return wrong_orders(mtgraph.select(frame, test, subject="id", cluster="id"), strength)


def two_hubs(generator):
    """The first has a strength of 2.2, and the second of 2."""
    precision = np.eye(200)
    precision[0, 11:] = precision[11:, 0] = -2.2 / 189
    precision[1, 2:11] = precision[2:11, 1] = -2 / 9
    selection = mtgraph.select(coloured(generator.standard_normal((30_000, 200)), precision))
    return selection.ranks("strength").set_index("variable").loc["V1", "best_rank"] > 1


def ranks():
    row("graph", "n", "rows", *MEASURES)
    for strength, rows, freedom in ((0.3, 100, 0), (0.3, 500, 0), (0.3, 500, 5), (0, 500, 0)):
        trial = partial(of_rows, strength=strength, rows=rows, freedom=freedom)
        kind = f"t, {freedom}" if freedom else "Gaussian"
        row("ring" if strength else "empty", rows, kind, *averaged(trial, 1000))

    def hub(generator):
        precision = np.eye(10)
        precision[0, 1:5] = precision[1:5, 0] = -0.4
        selection = mtgraph.select(coloured(generator.standard_normal((500, 10)), precision))
        tables = (selection.ranks(of).set_index("variable") for of in MEASURES[:3])
        return [table.loc["V1", "worst_rank"] == 1 for table in tables]

    row("a hub is first alone", 500, "Gaussian", *averaged(hub, 1000))
    row("189 weak edges lose first place to 9 strong ones", 30_000, averaged(two_hubs, 40))


def clustered_ranks():
    row("graph", "subjects", "test", *MEASURES)
    for strength, count, even, test in [
        (0.3, 8, True, "neyman"),
        (0, 8, True, "neyman"),
        (0, 15, True, "neyman"),
        (0, 15, False, "neyman"),
        (0, 30, True, "neyman"),
        (0.3, 8, True, "additive"),
        (0.3, 30, True, "additive"),
    ]:
        trial = partial(of_subjects, strength=strength, count=count, even=even, test=test)
        rates = averaged(trial, 1000 if test == "neyman" else 400)
        row("ring" if strength else "empty", f"{count}{'' if even else ', uneven'}", test, *rates)
