"""Error rates of differences between groups and of imputation, by Holm's procedure at 0.05."""

from functools import partial

import designs
import numpy as np
import pandas as pd
from tables import averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph
from mtgraph.checks.imputations import imputation_doubt
from mtgraph.inference.imputation import complete_once

SHARES = (0.02, 0.15)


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


def with_gaps(generator, values, share):
    """The first variable is always seen, and the others are missing mostly where it is high."""
    chances = 2 * share * pd.Series(values[:, 0]).rank(pct=True).to_numpy()[:, None]
    gaps = (generator.random(values.shape) < chances) & (np.arange(values.shape[1]) > 0)
    return np.where(gaps, np.nan, values)


def imputed_outcome(generator, draw, share):
    """With `additive`: a false edge on the complete data, one after imputing, and the doubt."""
    values, false = draw(generator)
    test = mtgraph.get_test("additive")
    complete = mtgraph.get_procedure("holm").adjust(test.evaluate(mtgraph.Sample(values))) <= 0.05
    try:
        sample = mtgraph.read(with_gaps(generator, values, share), missing="impute")
        result = mtgraph.select(sample, test, options={"imputations": 10})
    except mtgraph.InputError:
        return complete[false].any(), False, False, False, True
    found = result.adjacency[np.triu_indices(values.shape[1], 1)][false].any()
    # Asked directly, so that no other doubt about a real table can hide it.
    doubted = imputation_doubt(complete_once(sample, None), test) is not None
    return complete[false].any(), found, doubted, found and not doubted, False


def robust_imputation():
    """Ten imputations keep this quick. Rubin's rules allow for their number."""
    from additive_rates import LARGE, swapped
    from public_tables import tables

    first, second = np.triu_indices(6, 1)

    def on_a_chain(distort):
        return lambda g: (distort(g, chain_rows(g, 400, 6, 0.4)), second > first + 1)

    def on_a_star(spoke):
        # The hub is the second variable, so that it has gaps too.
        order, false = [1, 0, 2, 3, 4, 5], (first != 1) & (second != 1)
        return lambda g: (designs.star(g, 400, 6, spoke)[:, order], false)

    numbers = (
        frame.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)
        for _, frame in tables()
    )
    large = [values for values in numbers if len(values) >= LARGE]

    def real(generator):
        while not (drawn := swapped(generator, large[generator.integers(len(large))])):
            pass
        return drawn[0].recorded, drawn[1]

    kinds = {
        "lognormal chain": on_a_chain(lambda g, data: np.exp(data)),
        "t chain, 5 degrees of freedom": on_a_chain(partial(with_t_rows, freedom=5)),
        "star through 1.5 tanh 2x": on_a_star(lambda hub, noise: 1.5 * np.tanh(2 * hub) + noise),
        "star through x²": on_a_star(lambda hub, noise: hub**2 + noise),
        f"swap null in {len(large)} public tables": real,
    }
    row("data", "missing", "FWER if complete", "imputed", "doubt", "false, no doubt", "declined")
    for kind, draw in kinds.items():
        for share in SHARES:
            row(kind, share, *averaged(partial(imputed_outcome, draw=draw, share=share), 400))
