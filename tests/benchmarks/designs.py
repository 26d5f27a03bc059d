"""Data of known graphs whose rows are not independent, or whose relations are not straight."""

import numpy as np
import pandas as pd
from scipy import signal
from tables import chain_rows


def frame(values, **columns):
    return pd.DataFrame(values).add_prefix("v").assign(**columns)


def uneven_sizes(generator, count, mean):
    """Lognormal, but not so uneven that they count as fewer than three, which is refused."""
    while True:
        sizes = np.maximum(3, generator.lognormal(np.log(mean) - 0.32, 0.8, count).round())
        if sizes[:10].sum() ** 2 > 3 * sizes[:10] @ sizes[:10] and sizes.max() < sizes.sum() / 2:
            return sizes.astype(int)


def subjects(generator, sizes, variables, variation=0.0, strength=0.25):
    """Each has its own means. Its correlations differ from the chain's by about `variation`."""
    root = np.linalg.cholesky(np.linalg.inv(chain_precision(variables, strength)))
    parts = []
    for size in sizes:
        own = np.eye(variables) + variation / 2**0.5 * generator.standard_normal(root.shape)
        rows = generator.standard_normal((size, variables)) @ (root @ own).T
        parts.append(rows + generator.standard_normal(variables))
    return frame(np.vstack(parts), id=np.repeat(np.arange(len(sizes)), sizes))


def chain_precision(variables, strength):
    return np.eye(variables) - strength * (np.eye(variables, k=1) + np.eye(variables, k=-1))


def clusters(generator, sizes, variables):
    """Half of the variance lies between the clusters, and has the same graph."""
    ids = np.repeat(np.arange(len(sizes)), sizes)
    shared = chain_rows(generator, len(sizes), variables)[ids]
    return frame(shared + chain_rows(generator, len(ids), variables), id=ids)


def waves(generator, people, variables, change=0.0, correlation=0.7):
    """In the second wave, the first pair's partial correlation is larger by `change`."""
    first, new = generator.standard_normal((2, people, variables))
    second = correlation * first + np.sqrt(1 - correlation**2) * new
    precisions = [chain_precision(variables, 0.25) for _ in range(2)]
    precisions[1][[0, 1], [1, 0]] -= change
    roots = [np.linalg.cholesky(np.linalg.inv(each)) for each in precisions]
    values = np.vstack([first @ roots[0].T, second @ roots[1].T])
    return frame(values, id=np.tile(np.arange(people), 2), wave=np.repeat([1, 2], people))


def band_passed(data, band, order=2):
    return signal.filtfilt(*signal.butter(order, band, "band", fs=1), data, axis=0)


def moving_average(data, width=5):
    return signal.lfilter(np.ones(width), 1, data, axis=0)[width:]


def panel(generator, people, rows, variables, spread=0.0, own=0.4, crossed=0.2):
    """A vector autoregression in which each variable predicts the next, and people may differ."""
    shared = own * np.eye(variables) + crossed * np.eye(variables, k=1)
    slopes = shared + spread * generator.standard_normal((people, variables, variables))
    series = chain_rows(generator, people * (rows + 20), variables).reshape(-1, people, variables)
    for step in range(1, len(series)):
        series[step] += np.einsum("pi,pij->pj", series[step - 1], slopes)
    values = (series[20:] + generator.standard_normal((people, variables))).transpose(1, 0, 2)
    return frame(values.reshape(-1, variables), id=np.repeat(np.arange(people), rows))


def star(generator, rows, variables, spoke):
    """`spoke(hub, noise)` makes each other variable from the first."""
    values = generator.standard_normal((rows, variables))
    values[:, 1:] = spoke(values[:, :1], values[:, 1:])
    return values


def coarse_star(generator, rows, variables, as_recorded):
    """Five levels. The answers follow the hub's own answer, or else the quantity behind it."""
    hub, cuts = generator.standard_normal((rows, 1)), [-1.5, -0.5, 0.5, 1.5]
    cause = np.digitize(hub, cuts) - 2 if as_recorded else hub
    spokes = 0.7 * cause + 0.7 * generator.standard_normal((rows, variables - 1))
    return np.digitize(np.hstack([hub, spokes]), cuts)


def opposed_groups(generator, rows, variables):
    """Pairs correlate at 0.6 in half of the rows and at -0.6 in the rest, so not on the whole."""
    data = generator.standard_normal((rows, variables))
    signs = np.where(np.arange(rows) % 2, 1, -1)[:, None]
    data[:, 1::2] = 0.6 * signs * data[:, ::2] + 0.8 * data[:, 1::2]
    return data


def on_star(adjacency):
    return adjacency[1:, 1:].any(), adjacency[0, 1:].mean()
