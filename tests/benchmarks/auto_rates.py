"""Where `auto` ends: on real tables, and on simulated ones whose graph is known."""

from collections import Counter
from functools import partial

import designs
import numpy as np
import pandas as pd
from cluster_rates import in_doubt
from joblib import Parallel, delayed
from public_tables import functions_in, tables
from tables import JOBS, autoregression, averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph


def ending(frame):
    """How it ends, the kinds of doubt or the refusal, and the options that were chosen."""
    try:
        selection = mtgraph.select(frame, auto=True)
    except mtgraph.InputError as error:
        return "refused", str(error), {}
    crashes = [notice for notice in selection.notices if notice.startswith("The check '")]
    assert not crashes, crashes
    kinds = ", ".join(dict.fromkeys(doubt.kind for doubt in selection.doubts))
    chosen = {k: v for k, v in selection.settings.items() if k not in ("procedure", "alpha")}
    end = (
        "a question about the order"
        if "Are the rows in time order" in selection.summary()
        else "a doubt"
    )
    if kinds:
        return end, kinds, chosen
    edges = set(map(frozenset, selection.edges[["source", "target"]].to_numpy()))
    if linked := [pair for pair in functions_in(frame) if frozenset(pair) in edges]:
        return "a guarantee, with an edge to a function", linked, chosen
    return "a guarantee", kinds, chosen


def public():
    names, frames = zip(*tables(), strict=True)
    results = Parallel(JOBS, return_as="generator")(map(delayed(ending), frames))
    ends, options = Counter(), Counter()
    for name, (end, why, chosen) in zip(names, results, strict=True):
        ends[end] += 1
        options.update([chosen.pop("test", "none"), *chosen])
        row(name, end, why, chosen)
    print(f"Of {len(names)} tables:", dict(ends), "\nChosen:", dict(options))


TIMED = {"row_order": "time"}


def nothing(adjacency):
    return adjacency.any(), np.nan


def with_trend(generator):
    data = generator.standard_normal((500, 6))
    data[:, :3] += np.linspace(-1.1, 1.1, 500)[:, None]
    return data, TIMED, nothing


def dropped_rows(generator):
    data = chain_rows(generator, 800, 6, 0.4)
    data[data[:, 0] + data[:, 3] + generator.standard_normal(800) > 0.7, 5] = np.nan
    return data, {}, on_chain


def coarse_hub(generator, as_recorded):
    return designs.coarse_star(generator, 1000, 6, as_recorded), {}, designs.on_star


def lagged_covariate(generator):
    dose = generator.standard_normal((1001, 1))
    data = autoregression(chain_rows(generator, 1000, 6, 0.4) + dose[1:] + dose[:-1], 0.4)
    return designs.frame(data, dose=dose[1:]), {"adjust_for": "dose", **TIMED}, on_chain


def interpolated(generator):
    data = pd.DataFrame(autoregression(chain_rows(generator, 300, 10, 0.4), 0.3))
    data[np.r_[False, generator.random(298) < 0.15, False]] = np.nan
    return data.interpolate().round(3), TIMED, on_chain


def coded(generator):
    data = 5 * chain_rows(generator, 260, 6, 0.4)
    data[:40, 2] = data[:25, 5] = -99.99
    return data.round(2), {}, on_chain


def stacked(generator):
    data, holes = chain_rows(generator, 100, 6, 0.4), generator.random((100, 6)) < 0.15
    copies = [np.where(holes, generator.standard_normal(data.shape), data) for _ in range(5)]
    return np.vstack(copies).round(2), {}, on_chain


def below_limit(generator):
    data = np.exp(chain_rows(generator, 600, 6, 0.4)).round(3)
    cells = np.where(data < np.quantile(data, 0.3, axis=0), "<LOD", data.astype(str))
    return designs.frame(cells), {"censored": True}, on_chain


def star(generator, spoke):
    return designs.star(generator, 500, 6, partial(spoke, generator)), {}, designs.on_star


def chain(generator, distort, **given):
    return distort(generator, chain_rows(generator, 300, 10, 0.3)), given, on_chain


def sorted_by_total(generator, with_total=True, **given):
    items = designs.frame((3 * chain_rows(generator, 400, 12, 0.35)).round())
    table = items.assign(total=items.sum(axis=1)).sort_values("total")
    excluded = {"exclude": "total"} if given else {}
    return table if with_total else table[list(items)], given | excluded, on_chain


def missed_prompts(generator):
    day, beep = np.tile(np.repeat(np.arange(10), 5), 40) + 1, np.tile(np.arange(5), 400) + 1
    moods = chain_rows(generator, 2000, 5, 0.35) + np.repeat(
        chain_rows(generator, 40, 5, 0.35), 50, 0
    )
    moods[generator.random(2000) < 0.05 * day + 0.08 * (5 - beep) - 0.1] = np.nan
    table = designs.frame(moods, id=np.arange(2000) // 50, day=day, beep=beep)
    # If the moods were lost, the matrix has another size, and that counts as a false edge.
    return table, {}, lambda found: on_chain(found[:5, :5]) if len(found) >= 5 else (True, 0)


def zero_filled(generator):
    data = designs.star(generator, 750, 6, lambda hub, noise: hub + noise)
    data[:225, 0] = 0
    return (data / 100).round(6), {}, designs.on_star


def mean_filled(generator):
    data = pd.DataFrame(50 + 8 * chain_rows(generator, 500, 8, 0.4)).round(2)
    data = data.mask(generator.random(data.shape) < 0.15)
    return data.fillna(data.mean().round(4)), {}, on_chain


def median_filled(generator):
    data = (120 + 10 * designs.star(generator, 500, 6, lambda hub, noise: hub + noise)).round()
    data[:100, 0] = np.median(data[100:, 0])
    return generator.permutation(data), {}, designs.on_star


def rare_categories(generator):
    cells = np.where(generator.random((400, 12)) < 0.05, "yes", "no")
    return pd.DataFrame(cells), {"mixed": True}, nothing


def low_rank(generator):
    basis = np.linalg.qr(generator.standard_normal((16, 12)))[0]
    return (generator.standard_normal((500, 16)) @ basis @ basis.T).round(4), {}, nothing


def people(generator, count, rows, variables, own=0.0):
    """No arrows, around means that are correlated."""
    means = (
        generator.standard_normal((count, 1)) + generator.standard_normal((count, variables)) / 2
    )
    series = [autoregression(generator.standard_normal((rows, variables)), own) + m for m in means]
    ids = np.repeat([f"p{number}" for number in range(count)], rows)
    return designs.frame(np.vstack(series), id=ids), {}, nothing


def long_lags(generator):
    data, truth = generator.standard_normal((600, 5)), np.zeros((5, 5), dtype=bool)
    for source, target, lag in ((0, 1, 1), (0, 2, 2), (3, 4, 3)):
        data[lag:, target] += 0.7 * data[:-lag, source]
        truth[source, target] = True
    return data, {}, lambda found: ((found & ~truth).any(), found[0, 1])


def wide_waves(generator):
    first = generator.standard_normal((400, 4))
    both = np.hstack([first, 0.6 * first + generator.standard_normal((400, 4))])
    names = [f"x{item}_t{wave}" for wave in (1, 2) for item in range(4)]
    return pd.DataFrame(both, columns=names), {}, nothing


def computed(generator, formula):
    """The last column is computed from the second. While it is there, its edges are false."""
    data = chain_rows(generator, 200, 5, 0.4)
    data[:, 1] = (30 + 8 * data[:, 1]).clip(1).round(1)
    table = designs.frame(data, derived=formula(data[:, 1]).round(3))
    return table, {}, lambda found: on_chain(found) if len(found) == 5 else (found[5].any(), 0)


def items(generator, rows, shift=0.0):
    """Nine items of four levels, from a latent chain."""
    return np.digitize(chain_rows(generator, rows, 9, 0.35) + shift, [-0.6, 0.4, 1.3])


def split_on_total(generator, **given):
    data = items(generator, 600)
    group = np.where(data.sum(axis=1) >= 13, "case", "control")
    return designs.frame(data, group=group), given, lambda found: on_chain(found[:9, :9])


def selected_on_total(generator, rows, share, continuous=False):
    count = int(rows / share)
    data = chain_rows(generator, count, 9, 0.35) if continuous else items(generator, count)
    total = data.sum(axis=1)
    return data[total >= np.quantile(total, 1 - share)][:rows], {}, on_chain


def sparse(generator, rows, variables, zeros, **given):
    data = generator.lognormal(0.7, 0.6, (rows, variables)).round(2)
    data *= generator.random(data.shape) > generator.uniform(*zeros, variables)
    return data[:, data.any(axis=0)], given, nothing


ARROWS = {
    "people's traits": partial(people, count=100, rows=30, variables=4),
    "10 people": partial(people, count=10, rows=25, variables=6, own=0.3),
    "12 people of 12 rows": partial(people, count=12, rows=12, variables=6, own=0.3),
    "random walks": lambda g: (g.standard_normal((300, 6)).cumsum(axis=0), {}, nothing),
    "lags of 1, 2 and 3": long_lags,
    "two waves, side by side": wide_waves,
}


KINDS = {
    "Gaussian": partial(chain, distort=lambda g, data: data),
    "t, 5": partial(chain, distort=partial(with_t_rows, freedom=5)),
    "lognormal": partial(chain, distort=lambda g, data: np.exp(data)),
    "autocorrelated": partial(chain, distort=lambda g, data: autoregression(data, 0.5), **TIMED),
    "clustered": lambda g: (designs.clusters(g, [10] * 40, 6), {}, on_chain),
    "trend": with_trend,
    "rows dropped for a reason": dropped_rows,
    "curved": partial(star, spoke=lambda g, hub, noise: 1.5 * np.tanh(2 * hub) + noise),
    "skewed errors": partial(star, spoke=lambda g, hub, e: 0.7 * hub + g.exponential(size=e.shape)),
    "coarse hub, judged as recorded": partial(coarse_hub, as_recorded=True),
    "coarse hub, judged by the latent star": partial(coarse_hub, as_recorded=False),
    "lagged covariate": lagged_covariate,
    "rare binary": lambda g: (g.random((200, 6)) < 0.06, {}, lambda found: (found.any(), np.nan)),
    "below a limit, with censored": below_limit,
    "interpolated rows": interpolated,
    "decimal code": coded,
    "stacked imputations": stacked,
    "autocorrelated, and not declared": partial(chain, distort=lambda g, x: autoregression(x, 0.5)),
    "sorted by the total": sorted_by_total,
    "the same, without that column": partial(sorted_by_total, with_total=False),
    "the same, detrended by hand": partial(sorted_by_total, detrend=True),
    "missed prompts": missed_prompts,
    "filled with zeros": zero_filled,
    "filled with means": mean_filled,
    "whole numbers, filled with the median": median_filled,
    "low rank": low_rank,
    "rare categories": rare_categories,
}

DERIVED = {
    "a logarithm": partial(computed, formula=np.log),
    "a square about the mean": partial(computed, formula=lambda x: (x - 30) ** 2),
    "bands of ten": partial(computed, formula=lambda x: x // 10),
    "a group cut from the total": split_on_total,
    "the same, as a node": partial(split_on_total, mixed=True),
    "the same, as a covariate": partial(split_on_total, adjust_for="group"),
    "400 rows from the top third of the total": partial(selected_on_total, rows=400, share=1 / 3),
    "100 such rows": partial(selected_on_total, rows=100, share=1 / 3),
    "400 rows from the top 80%": partial(selected_on_total, rows=400, share=0.8),
    "200 continuous rows from the top half": partial(
        selected_on_total, rows=200, share=0.5, continuous=True
    ),
    "44 × 100, 40% to 90% zeros": partial(sparse, rows=44, variables=100, zeros=(0.4, 0.9)),
    "44 × 100, 40% to 60% zeros": partial(sparse, rows=44, variables=100, zeros=(0.4, 0.6)),
    "44 × 100, up to 40% zeros": partial(sparse, rows=44, variables=100, zeros=(0, 0.4)),
    "100 × 10, 85% zeros, normal-scores": partial(
        sparse, rows=100, variables=10, zeros=(0.85, 0.85), test="normal-scores"
    ),
}


def trial(generator, draw, function=mtgraph.select):
    data, given, judge = draw(generator)

    def outcome(auto):
        """A refusal has no false edge, and no guarantee."""
        try:
            result = function(data, auto=auto, **given)
        except mtgraph.InputError:
            return False, 0, False
        return *judge(result.adjacency), auto and not in_doubt(result)

    false, power, trusted = outcome(auto=True)
    return [outcome(auto=False)[0], false and trusted, trusted, power]


HEADING = ("data", "default: FWER", "auto: a false edge and no doubt", "no doubt", "power")


def derived():
    row(*HEADING)
    for name, draw in DERIVED.items():
        row(name, *averaged(partial(trial, draw=draw), 400))


def auto():
    row(*HEADING)
    for name, draw in KINDS.items():
        row(name, *averaged(partial(trial, draw=draw), 400))
    for name, draw in ARROWS.items():
        row(
            f"temporal: {name}",
            *averaged(partial(trial, draw=draw, function=mtgraph.temporal), 400),
        )

    def groups(generator):
        data = designs.subjects(generator, [120] * 8, 5, 0.1)
        result = mtgraph.difference(data.assign(g=data["id"] % 2), "g", subject="id", auto=True)
        plain = mtgraph.difference(data.assign(g=data["id"] % 2), "g", subject="id")
        trusted = not in_doubt(result)
        return [plain.adjacency.any(), result.adjacency.any() and trusted, trusted, np.nan]

    row("groups of unlike subjects", *averaged(groups, 400))
