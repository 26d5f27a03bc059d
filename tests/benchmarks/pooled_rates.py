"""Error rates of differences between groups and of imputation, by Holm's procedure at 0.05."""

from functools import partial

import numpy as np
from tables import averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph


def compared(generator, sizes, variables, strength, test="neyman", change=None):
    groups = [chain_rows(generator, size, variables, strength) for size in sizes]
    truth = np.zeros((variables, variables), dtype=bool)
    if change == "units":
        groups[0] = 100 + groups[0] * np.geomspace(0.01, 100, variables)
    elif change == "signs":
        groups[0][:, 0:10:3] *= -1
        for column in range(0, 10, 3):
            truth[column, column + 1] = truth[max(column - 1, 0), column] = True
    elif change == "tails":
        groups = [with_t_rows(generator, group, 5) for group in groups]
    result = mtgraph.difference(dict(enumerate(groups)), test=test)
    found, missed = np.triu(result.adjacency), False
    if len(sizes) == 2 and change != "signs":
        missed = not (result.pairs["low"] * result.pairs["high"] <= 0).all()
    return (found & ~truth).any(), (found & truth).sum() / 7, missed


def groups():
    row("N", "groups", "what differs", "test", "FWER", "power", "an interval misses")
    for variables, sizes, change, test in [
        (20, (30, 30), None, "neyman"),
        (20, (30, 300), None, "neyman"),
        (20, (100, 100, 100), None, "neyman"),
        (20, (25, 300), None, "neyman"),
        (5, (10, 300), None, "neyman"),
        (40, (60, 600), None, "neyman"),
        (20, (100, 100), "units", "neyman"),
        (20, (100, 100), "signs", "neyman"),
        (20, (100, 100), "tails", "neyman"),
        (20, (100, 100), "tails", "elliptical"),
    ]:
        trial = partial(
            compared, sizes=sizes, variables=variables, strength=0.4, test=test, change=change
        )
        row(variables, sizes, change or "nothing", test, *averaged(trial, 4000))


def tied_groups():
    """Both groups have one latent chain, so on that scale every difference is false."""

    def trial(generator, sizes, cuts, shift, test):
        latent = [chain_rows(generator, size, 8, 0.4) for size in sizes]
        groups = {
            group: np.digitize(data / 1.25 - shift * group, cuts)
            for group, data in enumerate(latent)
        }
        try:
            result = mtgraph.difference(groups, **({"test": test} if test else {"auto": True}))
        except mtgraph.InputError:
            return False, False, True
        found = result.adjacency.any()
        warned = result.guarantee.status == "in doubt" or "floor" in result.guarantee
        return found, found and not warned, False

    row("groups", "cuts", "shift", "test", "a difference", "with no doubt or warning", "declined")
    for setting in [
        ((1500, 300), [1.75], 0, None),
        ((500, 500), [1.75], 0, None),
        ((1000, 100), [1.3], 0, None),
        ((500, 500), [-0.6, 0.3, 1.1], 1.6, None),
        ((500, 500), [-0.6, 0.3, 1.1], 1.6, "polychoric"),
    ]:
        row(*setting, *averaged(lambda generator, s=setting: trial(generator, *s), 400))


def holed(generator, variables, observations, rate, how, strength, kind="Gaussian", test="neyman"):
    data = chain_rows(generator, observations, variables, strength)
    if kind == "t":
        data = with_t_rows(generator, data, 5)
    elif kind == "ordinal":
        data = np.digitize(data, [-1.5, -0.5, 0.5, 1.5]).astype(float)
    chances = np.full(data.shape, rate)
    if how == "by V1":
        # The first variable is always seen, and the others are missing mostly where it is high.
        chances *= 2 / (1 + np.exp(-2 * data[:, :1])) * variables / (variables - 1)
        chances[:, 0] = 0
    data[generator.random(data.shape) < chances] = np.nan
    return on_chain(mtgraph.select(data, test, missing="impute").adjacency)


def imputation():
    row("N", "n", "missing", "how", "ρ", "data", "test", "FWER", "power")
    sizes = [(20, 300, 0.1, 0.3), (20, 100, 0.1, 0.45), (20, 150, 0.25, 0.45), (10, 1500, 0.2, 0.3)]
    settings = [
        (*size[:3], how, size[3], "Gaussian", "neyman")
        for size in sizes
        for how in ("at random", "by V1")
    ]
    settings += [
        (20, 300, 0.1, "at random", 0.3, kind, test)
        for kind, test in [("ordinal", "neyman"), ("t", "neyman"), ("t", "elliptical")]
    ]
    for setting in settings:
        count = 600 if setting[5] == "Gaussian" else 200
        row(*setting, *averaged(lambda generator, s=setting: holed(generator, *s), count))

    def reseeded(generator, strength):
        data = chain_rows(generator, 300, 20, strength)
        data[generator.random(data.shape) < 0.1] = np.nan
        one, other = (mtgraph.select(data, missing="impute", options={"seed": s}) for s in (0, 1))
        changed = (one.adjacency != other.adjacency).sum() / 2
        warned = any("Monte Carlo" in notice for notice in one.notices)
        return changed > 0, changed, changed > 0 and not warned

    row("ρ", "another seed changes the graph", "pairs changed", "without a notice")
    for strength in (0.3, 0.4):
        row(strength, *averaged(partial(reseeded, strength=strength), 100))
