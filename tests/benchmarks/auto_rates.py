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
    """What is left in doubt, or the refusal; and the options that were chosen."""
    try:
        selection = mtgraph.select(frame, auto=True)
    except mtgraph.InputError as error:
        return f"refused: {error}", ()
    crashes = [notice for notice in selection.notices if notice.startswith("The check '")]
    assert not crashes, crashes
    settings = selection.settings
    chosen = [settings["test"], *settings.keys() - {"test", "procedure", "alpha", "categorical"}]
    return ", ".join(dict.fromkeys(doubt.kind for doubt in selection.doubts)), chosen


def public():
    names, frames = zip(*tables(), strict=True)
    ends, choices = zip(*Parallel(JOBS)(map(delayed(ending), frames)), strict=True)
    print(f"{ends.count('')} of {len(ends)} tables end without a doubt.")
    print("Chosen:", dict(Counter(each for chosen in choices for each in chosen)))
    for end in sorted(set(ends) - {""}):
        row(end, ", ".join(name for name, own in zip(names, ends, strict=True) if own == end))


def with_trend(generator):
    data = generator.standard_normal((500, 6))
    data[:, :3] += np.linspace(-1.1, 1.1, 500)[:, None]
    return data, {}, lambda adjacency: (adjacency.any(), np.nan)


def dropped_rows(generator):
    data = chain_rows(generator, 800, 6, 0.4)
    data[data[:, 0] + data[:, 3] + generator.standard_normal(800) > 0.7, 5] = np.nan
    return data, {}, on_chain


def coarse_hub(generator, as_recorded):
    return designs.coarse_star(generator, 1000, 6, as_recorded), {}, designs.on_star


def lagged_covariate(generator):
    dose = generator.standard_normal((1001, 1))
    data = autoregression(chain_rows(generator, 1000, 6, 0.4) + dose[1:] + dose[:-1], 0.4)
    return designs.frame(data, dose=dose[1:]), {"adjust_for": "dose"}, on_chain


def interpolated(generator):
    data = pd.DataFrame(autoregression(chain_rows(generator, 300, 10, 0.4), 0.3))
    data[np.r_[False, generator.random(298) < 0.15, False]] = np.nan
    return data.interpolate().round(3), {}, on_chain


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


def chain(generator, distort):
    return distort(generator, chain_rows(generator, 300, 10, 0.3)), {}, on_chain


KINDS = {
    "Gaussian": partial(chain, distort=lambda g, data: data),
    "t, 5": partial(chain, distort=partial(with_t_rows, freedom=5)),
    "lognormal": partial(chain, distort=lambda g, data: np.exp(data)),
    "autocorrelated": partial(chain, distort=lambda g, data: autoregression(data, 0.5)),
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
}


def auto():
    row("data", "default: FWER", "auto: a false edge and no doubt", "no doubt", "power")

    def trial(generator, draw):
        data, given, judge = draw(generator)
        plain, chosen = (mtgraph.select(data, auto=each, **given) for each in (False, True))
        (false, power), trusted = judge(chosen.adjacency), not in_doubt(chosen)
        return [judge(plain.adjacency)[0], false and trusted, trusted, power]

    for name, draw in KINDS.items():
        row(name, *averaged(partial(trial, draw=draw), 400))

    def groups(generator):
        data = designs.subjects(generator, [120] * 8, 5, 0.1)
        result = mtgraph.difference(data.assign(g=data["id"] % 2), "g", subject="id", auto=True)
        plain = mtgraph.difference(data.assign(g=data["id"] % 2), "g", subject="id")
        trusted = not in_doubt(result)
        return [plain.adjacency.any(), result.adjacency.any() and trusted, trusted, np.nan]

    row("groups of unlike subjects", *averaged(groups, 400))
