"""How often doubts are raised, rightly and wrongly, and how good the advice of `diagnose` is."""

from functools import partial

import numpy as np
from tables import autoregression, averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph
from mtgraph.checks.report import examine


def alarms(generator, variables, observations):
    data = generator.standard_normal((observations, variables))
    related = data + 2 * generator.standard_normal((observations, 1))
    test = "neyman" if observations > variables else "debiased-lasso"
    extra = [f"V{variables + 1}", f"V{variables + 2}"]
    labels = generator.integers([2, observations // 4], size=(observations, 2))
    samples = [
        mtgraph.read(data),
        mtgraph.read(related),
        mtgraph.read(related[np.argsort(related[:, 0])]),
        mtgraph.read(np.c_[related, labels], exclude=extra),
    ]
    if observations > 2 * variables + 8:
        dose = generator.exponential(size=(observations, 1))
        samples += [
            mtgraph.read(np.c_[related, np.arange(observations) // 2], subject=extra[0]),
            mtgraph.read(np.c_[related, np.arange(observations) // 10], subject=extra[0]),
            mtgraph.read(autoregression(related, 0.5), lags=1),
            mtgraph.read(np.c_[related + dose, dose], adjust_for=extra[0]),
            mtgraph.read(np.c_[related[:, 1:], np.round(4 * related[:, 0])]),
        ]
    chosen = mtgraph.get_test(test)
    return [bool(examine(sample, chosen).doubts) for sample in samples]


def doubts():
    designs = ["subjects of 2", "of 10", "one lag", "a covariate", "whole numbers"]
    row("N", "n", "independent", "common factor", "sorted", "labels", *designs)
    sizes = [(v, n) for v in (2, 5, 20) for n in (12, 30, 100, 300, 2000)]
    for variables, observations in [*sizes, (100, 30), (100, 110), (100, 500), (500, 100)]:
        row(
            variables,
            observations,
            *averaged(partial(alarms, variables=variables, observations=observations), 1000),
        )

    def caught(generator):
        data = chain_rows(generator, 300, 20)
        people = np.arange(300) // 5
        repeated = data + chain_rows(generator, 60, 20)[people]
        selections = [
            mtgraph.select(autoregression(data, 0.3)),
            mtgraph.select(with_t_rows(generator, data, 5)),
            mtgraph.select(repeated),
            mtgraph.select(generator.permutation(np.c_[repeated, people]), exclude="V21"),
            mtgraph.select(with_t_rows(generator, data, 3), "elliptical"),
            mtgraph.select(np.exp(data), "elliptical"),
            mtgraph.select(np.exp(data), "normal-scores"),
        ]
        return [selection.guarantee.startswith("In doubt") for selection in selections]

    row(
        "autocorrelation 0.3",
        "t, 5",
        "subjects",
        "shuffled, with ids",
        "t, 3: elliptical",
        "lognormal: elliptical",
        "lognormal: normal-scores",
    )
    row(*averaged(caught, 1000))


def advised(generator, distort, variables, observations):
    """The advice for one sample, and its outcome on that sample and on others of its kind."""
    samples = [
        distort(generator, chain_rows(generator, observations, variables, 0.4)) for _ in range(21)
    ]
    advice = mtgraph.diagnose(samples[0], ["neyman", "elliptical"]).recommended
    if advice is None:
        return [1, 0, 0, 0]
    errors = [on_chain(mtgraph.select(data, **advice).adjacency)[0] for data in samples]
    return [0, advice == {"test": "neyman"}, errors[0], np.mean(errors[1:])]


def advice():
    row("data", "N", "n", "no advice", "the default", "FWER on the sample", "on others like it")
    for kind, distort, variables, observations in [
        ("Gaussian", lambda generator, data: data, 5, 60),
        ("Gaussian", lambda generator, data: data, 10, 200),
        ("t, 5", partial(with_t_rows, freedom=5), 10, 200),
        ("autocorrelation 0.5", lambda generator, data: autoregression(data, 0.5), 10, 200),
    ]:
        trial = partial(advised, distort=distort, variables=variables, observations=observations)
        none, default, *errors = averaged(trial, 100)
        row(kind, variables, observations, none, default, *np.array(errors) / (1 - none))
