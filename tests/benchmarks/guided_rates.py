"""The guided procedures against their plain namesakes: on graphs, in designs and on real rows."""

from functools import partial
from itertools import islice

import designs
import numpy as np
from additive_rates import LARGE, swapped
from scipy.linalg import block_diag
from tables import JOBS, SEED, SHARE, averaged, gaussian_rows, reference_graphs, row

import mtgraph
from mtgraph.simulation.graphs import named_graph

PROCEDURES = {
    "holm": "fwer",
    "guided-exact": "fwer",
    "guided-holm": "fwer",
    "benjamini-hochberg": "fdr",
    "guided-bh": "fdr",
}
HEADINGS = [f"{name}: true edges, {rate.upper()}" for name, rate in PROCEDURES.items()]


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


def nearly_complete(variables, strength):
    """All pairs but one are edges: where Holm gains the most by stepping down."""
    precision = (1 + strength) * np.eye(variables) - strength
    precision[0, 1] = precision[1, 0] = 0
    return precision


def graphs():
    """Yield a name, a precision matrix, the observations and the samples."""
    for name, precision in reference_graphs().items():
        yield name, precision, 300, 1000
    yield "chain of 0.45", graph("chain", 20, 0.45), 40, 2000
    yield "chain of 0.2", graph("chain", 20, 0.2), 300, 1000
    yield "two hubs of 0.22", graph("hub", 20, 0.22), 300, 1000
    yield "mixed signs", mixed_signs(20, 0.2), 150, 1000
    yield "separate pairs of 0.2", graph("pairs", 20, 0.2), 300, 1000
    yield "separate pairs of 0.6", graph("pairs", 12, 0.6), 30, 2000
    yield "all pairs but one, 0.15", nearly_complete(5, 0.15), 300, 2000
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
    one_matrix = test in ("neyman", "elliptical") and not {"cluster", "missing_rate"} & {*design}
    names = [name for name in PROCEDURES if one_matrix or name != "guided-exact"]
    rates = mtgraph.simulate(
        None, observations, precision, test, names, 0.05, count, SEED, JOBS, **design
    ).set_index("procedure")
    digits = 3 if edges == 1 else 2
    return [
        f"{edges - rates['missed_edges'][name]:.{digits}f}, {rates[rate][name]:.3f}"
        if name in names
        else "declines"
        for name, rate in PROCEDURES.items()
    ]


def guided():
    row("graph", "N", "n", "samples", *HEADINGS)
    for name, precision, observations, samples in graphs():
        cells = simulated(precision, observations, samples)
        row(name, len(precision), observations, samples, *cells)


def false_shares(generator, precision, observations, cluster_size):
    """The false share of guided-bh's edges at each level. Clusters vary as much as their rows."""
    values, columns, options = gaussian_rows(generator, observations, precision), {}, {}
    if cluster_size:
        ids = np.arange(observations) // cluster_size
        values += gaussian_rows(generator, ids[-1] + 1, precision)[ids]
        columns, options = {"id": ids}, {"cluster": "id"}
    pairs = mtgraph.select(designs.frame(values, **columns), procedure="guided-bh", **options).pairs
    found = pairs["adjusted_p_value"].to_numpy()[:, None] <= LEVELS
    sources, targets = ([int(name[1:]) for name in pairs[end]] for end in ("source", "target"))
    missing = precision[sources, targets] == 0
    shares = found[missing].sum(axis=0) / np.maximum(found.sum(axis=0), 1)
    return shares, shares**2


LEVELS = (0.05, 0.25)
FEW_EDGES = {
    "six separate pairs of 0.6": (graph("pairs", 12, 0.6), 30, 0, 8000),
    "five separate pairs of 0.2": (graph("pairs", 10, 0.2), 250, 0, 8000),
    "twelve separate pairs of 0.25": (graph("pairs", 24, 0.25), 300, 0, 4000),
    "twelve separate pairs of 0.6": (graph("pairs", 24, 0.6), 60, 0, 4000),
    "30 clusters, a chain on 6 of 16": (
        block_diag(graph("chain", 6, 0.4), np.eye(10)),
        300,
        10,
        4000,
    ),
}


def guided_level():
    """The FDR of guided-bh where it is highest: with few edges, or only separate ones."""
    row("graph", "n", "samples", *(f"FDR at {level}" for level in LEVELS))
    for name, (precision, observations, cluster_size, samples) in FEW_EDGES.items():
        trial = partial(
            false_shares, precision=precision, observations=observations, cluster_size=cluster_size
        )
        means, squares = averaged(trial, samples)
        errors = np.sqrt((squares - means**2) / (samples * SHARE))
        row(name, observations, samples, *map("{:.3f} ± {:.3f}".format, means, errors))


def seed_changes(generator, precision, observations):
    """Whether two random seeds give different graphs, and in how many edges."""
    data = gaussian_rows(generator, observations, precision)
    first, second = (
        mtgraph.select(data, procedure="guided-exact", options={"seed": seed}).adjacency
        for seed in generator.integers(10**6, size=2).tolist()
    )
    changed = np.triu(first != second).sum()
    return changed > 0, changed > 1, changed


def guided_seeds():
    row("graph", "samples", "another seed changes an edge", "more than one", "edges changed")
    for name, precision, observations, _ in islice(graphs(), 5):
        trial = partial(seed_changes, precision=precision, observations=observations)
        row(name, 200, *averaged(trial, 200))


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
    for name, rate in PROCEDURES.items():
        found = np.triu(mtgraph.select(data, procedure=name, **options).adjacency)
        false = found[precision == 0].sum()
        error = false > 0 if rate == "fwer" else false / max(found.sum(), 1)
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


SWAPPED = ("holm", "guided-holm")


def swap_outcomes(generator, values):
    """Whether Holm and guided Holm select a false edge, and how many edges they select."""
    sample, across = swapped(generator, values)
    try:
        found = [mtgraph.select(sample, "additive", name).adjacency for name in SWAPPED]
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
    row(f"additive, swap null, {len(rates)} tables × 40 samples", *SWAPPED)
    for measure, means in zip(("FWER", "edges"), np.mean(rates, axis=0).T, strict=True):
        row(measure, *means)
