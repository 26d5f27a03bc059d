"""Error rates and power with categories as nodes, and with chosen pairs and weights."""

from functools import partial
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from public_tables import tables
from scipy import stats
from tables import averaged, row

import mtgraph

EVEN, UNEVEN = [0.2] * 5, [0.4, 0.25, 0.15, 0.12, 0.06, 0.02]
ROWS = {
    "five even levels": (EVEN, None),
    "six, down to 2%": (UNEVEN, None),
    "the rarest has three times the spread": (UNEVEN, 5),
    "the commonest has": (UNEVEN, 0),
}


def drawn(generator, shares, loud, clusters=0):
    """Six numbers and two categories. u shifts x0, and v shifts x5."""
    u, v = (generator.choice(len(shares), 500, p=shares) for _ in range(2))
    numbers, ids = generator.standard_normal((500, 6)), np.arange(500) * clusters // 500
    if clusters:
        numbers += generator.standard_normal((clusters, 6))[ids]
        u = np.where(generator.random(500) < 0.5, u[ids], u)
    numbers[u == loud] *= 3
    spread = numbers.std()
    numbers[:, 0] += 0.45 * spread * (u == 1)
    numbers[:, 5] += 0.45 * spread * (v == 1)
    frame = pd.DataFrame(numbers).add_prefix("x").assign(u=u, v=v)
    return frame.assign(id=ids) if clusters else frame


def judged(adjacency):
    """Any false edge; one between the two categories; and the share of the true ones."""
    true = adjacency[[0, 5], [6, 7]]
    return [adjacency.sum() > 2 * true.sum(), adjacency[6, 7], true.mean()]


def classical(frame):
    """Bartlett's chi-square for the partial canonical correlations, with Holm's procedure."""
    blocks = [frame[[name]] for name in frame.columns[:6]]
    blocks += [pd.get_dummies(frame[name], drop_first=True) for name in "uv"]
    precision = np.linalg.inv(np.corrcoef(np.hstack(blocks).astype(float).T))
    ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
    own = [np.arange(a, b) for a, b in pairwise(ends)]

    def log_size(columns):
        return np.linalg.slogdet(precision[np.ix_(columns, columns)])[1]

    p_values = []
    for a, b in combinations(own, 2):
        rows = len(frame) - 1 - (ends[-1] - len(a) - len(b)) - (len(a) + len(b) + 1) / 2
        deviance = rows * (log_size(a) + log_size(b) - log_size(np.r_[a, b]))
        p_values.append(stats.chi2.sf(deviance, len(a) * len(b)))
    order, adjacency = np.argsort(p_values), np.zeros((8, 8), dtype=bool)
    passed = np.logical_and.accumulate(np.sort(p_values) <= 0.05 / np.arange(28, 0, -1))
    adjacency[tuple(each[order[passed]] for each in np.triu_indices(8, 1))] = True
    return adjacency | adjacency.T


def categories():
    row("levels", "test", "FWER", "between the categories", "power")

    def trial(generator, shares, loud, clusters=0):
        frame = drawn(generator, shares, loud, clusters)
        sample = mtgraph.read(frame, categorical=["u", "v"], cluster="id" if clusters else None)
        found = [mtgraph.select(sample, test).adjacency for test in ("sandwich", "additive")]
        return [judged(each) for each in (classical(frame), *found)]

    designs = {
        name: partial(trial, shares=shares, loud=loud) for name, (shares, loud) in ROWS.items()
    }
    designs["five even, in 40 clusters"] = partial(trial, shares=EVEN, loud=None, clusters=40)
    for name, design in designs.items():
        for test, rates in zip(
            ("classical", "sandwich", "additive"), averaged(design, 1000), strict=True
        ):
            row(name, test, *rates)


def public_categories():
    """Half of the nodes take their rows in another order, so no edge joins the halves."""
    usable = []
    for _, frame in tables():
        complete = frame.dropna().head(400)
        try:
            sample = mtgraph.read(complete, mixed=True, keep_dummies=True)
            mtgraph.select(sample, "sandwich")
        except mtgraph.InputError:
            continue
        if any(len(each.levels) > 2 for each in sample.provenance.categories):
            usable.append(complete[list(sample.names)].reset_index(drop=True))

    def trial(generator):
        frame = usable[generator.integers(len(usable))].copy()
        moved = generator.permutation(frame.columns)[: frame.shape[1] // 2].tolist()
        frame[moved] = frame[moved].sample(frac=1, random_state=generator).reset_index(drop=True)
        outcomes = []
        for test in ("sandwich", "additive"):
            try:
                edges = mtgraph.select(frame, test, mixed=True, keep_dummies=True).edges
            except mtgraph.InputError:
                outcomes.append([0, 1])
            else:
                outcomes.append(
                    [(edges["source"].isin(moved) != edges["target"].isin(moved)).any(), 0]
                )
        return outcomes

    row(f"{len(usable)} tables", "FWER", "declined")
    for test, rates in zip(("sandwich", "additive"), averaged(trial, 300), strict=True):
        row(test, *rates)


def weights():
    chain = [(f"V{i}", f"V{i + 1}") for i in range(1, 20)]
    families = {
        "equal": None,
        "right: 10 on the edges": [("*", "*"), *((*pair, 10) for pair in chain)],
        "wrong: 0.01 on the edges": [("*", "*"), *((*pair, 0.01) for pair in chain)],
        "wrong: 1,000 on one missing edge": [("*", "*"), ("V1", "V3", 1000)],
    }
    row("weights", "procedure", "FWER", "FDR", "power")
    for name, pairs in families.items():
        procedures = ["bonferroni", "holm", "benjamini-hochberg", "benjamini-yekutieli"]
        rates = mtgraph.simulate(
            20, 200, "chain", "neyman", procedures, 0.05, 4000, 2026, pairs=pairs, strength=0.25
        )
        for each in rates.itertuples():
            row(name, each.procedure, each.fwer, each.fdr, each.power)
