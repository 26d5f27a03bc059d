"""Where `auto` ends: on real tables, and on simulated ones whose graph is known."""

from collections import Counter
from functools import partial

import designs
import numpy as np
import pandas as pd
from cluster_rates import in_doubt
from joblib import Parallel, delayed
from public_tables import tables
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
    return end if kinds else "a guarantee", kinds, chosen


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


def auto():
    row("data", "default: FWER", "auto: a false edge and no doubt", "no doubt", "power")

    def trial(generator, draw, function=mtgraph.select):
        data, given, judge = draw(generator)

        def outcome(auto):
            """A refusal has no false edge, and no guarantee."""
            try:
                result = function(data, auto=auto, **given)
            except mtgraph.InputError:
                return False, 0, False
            return *judge(result.adjacency), not in_doubt(result)

        false, power, trusted = outcome(auto=True)
        return [outcome(auto=False)[0], false and trusted, trusted, power]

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
