"""The guided procedures against their plain namesakes: on graphs, in designs and on real rows."""

from functools import partial

import designs
import numpy as np
from additive_rates import LARGE, swapped
from scipy.linalg import block_diag
from tables import JOBS, SEED, SHARE, averaged, gaussian_rows, reference_graphs, row

import mtgraph
from mtgraph.simulation.graphs import named_graph

PROCEDURES = ["holm", "guided-holm", "benjamini-hochberg", "guided-bh"]
HEADINGS = [f"{name}: true edges, {'FWER' if 'holm' in name else 'FDR'}" for name in PROCEDURES]


def graph(name, variables, strength):
    return named_graph(name, variables, strength, 0).precision


def lone_edge(variables, strength):
    return block_diag(graph("pairs", 2, strength), np.eye(variables - 2))


def mixed_signs(variables, strength):
    """A fifth of the pairs are edges, of either sign."""
    shape = (variables, variables)
    signs = np.triu(np.random.default_rng(SEED).choice([-1, 0, 1], shape, p=[0.1, 0.8, 0.1]), 1)
    return np.eye(variables) + strength * (signs + signs.T)


def contrary():
    """A chain of 0.4, with edges of -0.2 across every other variable, where the guide says plus."""
    across = np.diag(np.resize([0.2, 0], 18), 2)
    return graph("chain", 20, 0.4) + across + across.T


def decoys():
    """Ten variables, all linked but for five pairs, whose guides are the strongest of all."""
    gaps = np.kron(np.eye(5), np.ones((2, 2)))
    return block_diag(np.eye(10) - 0.12 * (1 - gaps), np.eye(10))


def graphs():
    """Yield a name, a precision matrix, the observations and the samples."""
    for name, precision in reference_graphs().items():
        yield name, precision, 300, 1000
    yield "chain of 0.45", graph("chain", 20, 0.45), 40, 2000
    yield "chain of 0.2", graph("chain", 20, 0.2), 300, 1000
    yield "two hubs of 0.22", graph("hub", 20, 0.22), 300, 1000
    yield "mixed signs", mixed_signs(20, 0.2), 150, 1000
    yield "separate pairs of 0.2", graph("pairs", 20, 0.2), 300, 1000
    yield "a lone edge of 0.2", lone_edge(20, 0.2), 300, 2000
    yield "a lone edge of 0.15", lone_edge(5, 0.15), 300, 2000
    yield "edges against the guide", contrary(), 300, 1000
    yield "missing edges with the best guides", decoys(), 300, 2000
    hub_and_pairs = block_diag(graph("hub", 10, 0.3), graph("pairs", 10, 0.2))
    yield "a strong hub beside weak pairs", hub_and_pairs, 300, 1000
    yield "separate pairs of 0.9", graph("pairs", 20, 0.9), 22, 2000
    yield "separate pairs of 0.9", graph("pairs", 20, 0.9), 30, 2000
    for variables, observations in ((5, 300), (10, 300), (20, 300), (20, 30), (20, 21)):
        yield "empty", np.eye(variables), observations, 4000


def simulated(precision, observations, samples, test="neyman", **design):
    count, edges = int(samples * SHARE), np.count_nonzero(np.triu(precision, 1))
    rates = mtgraph.simulate(
        None, observations, precision, test, PROCEDURES, 0.05, count, SEED, JOBS, **design
    )
    errors = [*rates["fwer"][:2], *rates["fdr"][2:]]
    return [f"{edges - a:.2f}, {b:.3f}" for a, b in zip(rates["missed_edges"], errors, strict=True)]


def guided():
    row("graph", "N", "n", "samples", *HEADINGS)
    for name, precision, observations, samples in graphs():
        cells = simulated(precision, observations, samples)
        row(name, len(precision), observations, samples, *cells)


# Half of the variables form a chain, and the others are independent: so there is a guide to learn,
# missing edges that share it, and missing edges that have none.
HALF_CHAIN = block_diag(graph("chain", 6, 0.3), np.eye(6))
SIMULATED = {
    "sandwich, t rows": (200, "sandwich", {"distribution": "t"}),
    "elliptical, t rows": (120, "elliptical", {"distribution": "t"}),
    "normal-scores, lognormal": (120, "normal-scores", {"distribution": "lognormal"}),
    "additive, lognormal": (160, "additive", {"distribution": "lognormal"}),
    "polychoric, five levels": (200, "polychoric", {"distribution": "ordinal"}),
    "lags": (120, "neyman", {"autocorrelation": 0.5, "lags": 1}),
    "20 subjects": (140, "neyman", {"subjects": 20}),
    "30 unlike subjects as clusters": (
        300,
        "neyman",
        {"subjects": 30, "variation": 0.2, "cluster": True},
    ),
    "10 unlike subjects as clusters": (
        300,
        "neyman",
        {"subjects": 10, "variation": 0.1, "cluster": True},
    ),
    "a fifth of the cells imputed": (
        200,
        "neyman",
        {"missing_rate": 0.2, "options": {"imputations": 10}},
    ),
}


def outcomes(generator, precision, prepare):
    """True edges, and the error of each procedure. `prepare` gives the data and their options."""
    data, options = prepare(generator, gaussian_rows(generator, 120, precision))
    counts = []
    for name in PROCEDURES:
        found = np.triu(mtgraph.select(data, procedure=name, **options).adjacency)
        false = found[precision == 0].sum()
        error = false > 0 if "holm" in name else false / max(found.sum(), 1)
        counts.append((found.sum() - false, error))
    return counts


def with_covariates(generator, values):
    covariates = generator.standard_normal((len(values), 3))
    shifted = values + covariates @ generator.standard_normal((3, values.shape[1]))
    named = dict(zip("abc", covariates.T, strict=True))
    return designs.frame(shifted, **named), {"adjust_for": list(named)}


def with_chosen_pairs(generator, values):
    return designs.frame(values), {"pairs": [("v1", "*"), ("v4", "*")]}


def with_weights(generator, values):
    table = designs.frame(np.empty((3, 0)), source=["*", "v1", "v9"], target="*", weight=[1, 5, 5])
    return designs.frame(values), {"pairs": table}


PREPARED = {
    "three covariates": with_covariates,
    "21 chosen pairs": with_chosen_pairs,
    "the user's weights": with_weights,
}


def guided_designs():
    row("design", "graph", *HEADINGS)
    for shape, precision in (("empty", np.eye(12)), ("half a chain", HALF_CHAIN)):
        for name, (observations, test, design) in SIMULATED.items():
            row(name, shape, *simulated(precision, observations, 1000, test, **design))
        for name, prepare in PREPARED.items():
            means = averaged(partial(outcomes, precision=precision, prepare=prepare), 1000)
            row(name, shape, *(f"{true:.2f}, {error:.3f}" for true, error in means))


def swap_outcomes(generator, values):
    """Whether Holm and guided Holm select a false edge, and how many edges they select."""
    sample, across = swapped(generator, values)
    try:
        found = [mtgraph.select(sample, "additive", name).adjacency for name in PROCEDURES[:2]]
    except mtgraph.InputError:
        return np.full((2, 2), 0.0)
    edges = [each[np.triu_indices(sample.variables, 1)] for each in found]
    return [(each[across].any(), each.sum()) for each in edges]


def guided_public():
    from public_tables import tables

    numbers = (
        frame.select_dtypes("number").to_numpy(float, na_value=np.nan) for _, frame in tables()
    )
    rates = [averaged(partial(swap_outcomes, values=x), 40) for x in numbers if len(x) >= LARGE]
    row(f"additive, swap null, {len(rates)} tables × 40 samples", *PROCEDURES[:2])
    for measure, means in zip(("FWER", "edges"), np.mean(rates, axis=0).T, strict=True):
        row(measure, *means)
