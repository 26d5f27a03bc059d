"""Error rates when the units are clusters, subjects or people in two waves."""

from functools import partial

import designs
import numpy as np
from tables import averaged, on_chain, row

import mtgraph


def both(outcomes):
    return [f"{fwer:.3f}, {power:.2f}" for fwer, power in outcomes]


def sizes(generator, count, rows, even):
    return [rows] * count if even else designs.uneven_sizes(generator, count, rows)


def clusters():
    row("data", "rows as units", "cluster", "cluster, additive")
    settings = [("sound subjects", 40, 10, True, 0.0), ("clusters", 60, 10, True, None)]
    settings += [("unlike subjects", count, 40, count == 15, 0.2) for count in (30, 15)]
    settings += [("unlike subjects", 15, 40, False, 0.2), ("unlike subjects", 8, 40, True, 0.2)]
    settings += [("clusters", 15, 20, even, None) for even in (True, False)]
    for kind, count, rows, even, variation in settings:

        def trial(generator, tests, plan=(count, rows, even), variation=variation):
            own, within = sizes(generator, *plan), {} if variation is None else {"subject": "id"}
            if variation is None:
                data = designs.clusters(generator, own, 12)
            else:
                data = designs.subjects(generator, own, 12, variation)
            return [
                on_chain(mtgraph.select(data, test, cluster=cluster, **within).adjacency)
                for test, cluster in tests
            ]

        tests = [("neyman", None), ("neyman", "id"), ("additive", "id")]
        name = f"{count} {'' if even else 'uneven '}{kind} of {rows} rows"
        row(name, *both(averaged(partial(trial, tests=tests), 1000)))


def paired():
    row("design", "as independent groups", "cluster")

    def waves(generator, overlap):
        data = designs.waves(generator, 300, 10, change=0.2)
        data.loc[(data["wave"] == 2) & (data["id"] >= overlap * 300), "id"] += 1000
        if overlap < 1:
            apart = designs.waves(generator, 300, 10, change=0.2)
            data.iloc[300 + int(overlap * 300) :, :10] = apart.iloc[300 + int(overlap * 300) :, :10]
        results = [
            mtgraph.difference(data, "wave", **each).adjacency
            for each in ({"exclude": "id"}, {"cluster": "id"})
        ]
        return [(each.sum() > 2 * each[0, 1], each[0, 1]) for each in results]

    for name, overlap in (("300 people, two waves", 1), ("the same, half of them in both", 0.5)):
        row(name, *both(averaged(partial(waves, overlap=overlap), 1000)))

    def groups(generator, counts, even):
        data = designs.subjects(generator, sizes(generator, sum(counts), 40, even), 8, 0.15)
        data["group"] = np.searchsorted(np.cumsum(counts), data["id"], side="right")
        try:
            return [
                mtgraph.difference(data, "group", subject="id", cluster=each).adjacency.any()
                for each in (None, "id")
            ]
        except mtgraph.NotApplicableError:  # a few large subjects outweigh the rest
            return groups(generator, counts, even)

    for counts, even in (((20, 20), True), ((10, 40), False), ((4, 4), True), ((15,) * 3, True)):
        name = f"groups of {counts} {'' if even else 'uneven '}unlike subjects"
        row(name, *averaged(partial(groups, counts=counts, even=even), 1000))


def unlike():
    """Whether subjects whose correlations vary are noticed wherever that matters."""
    row("subjects", "rows", "N", "variation", "FWER", "in doubt", "difference: FWER", "in doubt")
    for count, rows, variables, variation in [
        (40, 10, 10, 0.15),
        (40, 50, 10, 0.07),
        (12, 100, 5, 0.07),
        (12, 30, 20, 0.08),
        (200, 5, 6, 0.3),
        (8, 120, 5, 0.08),
    ]:

        def trial(generator, plan=([rows] * count, variables, variation)):
            data = designs.subjects(generator, *plan)
            one = mtgraph.select(data, subject="id")
            two = mtgraph.difference(data.assign(group=data["id"] % 2), "group", subject="id")
            return [on_chain(one.adjacency)[0], in_doubt(one), two.adjacency.any(), in_doubt(two)]

        row(count, rows, variables, variation, *averaged(trial, 1000))


def in_doubt(result):
    return result.guarantee.startswith("In doubt")
