"""Error rates with lags and with subjects, by Holm's procedure at 0.05 on chains."""

from functools import partial

import numpy as np
from scipy import signal
from tables import autoregression, averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph

COUNT = 2000


def outcomes(generator, distort, variables, observations, tests, strength=0.25, **reading):
    data = distort(generator, chain_rows(generator, observations, variables, strength))
    sample = mtgraph.read(data, **reading)
    return [on_chain(mtgraph.select(sample, test).adjacency) for test in tests]


def cells(*arguments, count=COUNT, **settings):
    trial = partial(
        outcomes,
        **dict(zip(("distort", "variables", "observations", "tests"), arguments, strict=True)),
        **settings,
    )
    return [f"{fwer:.3f}, {power:.3f}" for fwer, power in averaged(trial, count)]


def series():
    band = signal.butter(2, [0.04, 0.4], "band")
    kinds = {
        "independent": lambda data: data,
        "autocorrelation 0.5": lambda data: autoregression(data, 0.5),
        "cross-lagged": lambda data: autoregression(data, 0.4, 0.3),
        "random walks": lambda data: data.cumsum(axis=0),
        "band-passed": lambda data: signal.filtfilt(*band, data, axis=0),
    }
    row("rows", "no lags", "auto", "auto, elliptical", "t: auto", "t: auto, elliptical")
    for kind, run in kinds.items():
        count, tests = COUNT // 4 if kind == "band-passed" else COUNT, ["neyman", "elliptical"]
        gaussian = partial(lambda g, data, run: run(data), run=run)
        heavy = partial(lambda g, data, run: run(with_t_rows(g, data, 5)), run=run)
        row(
            kind,
            *cells(gaussian, 20, 300, ["neyman"], count=count),
            *cells(gaussian, 20, 300, tests, count=count, lags="auto"),
            *cells(heavy, 20, 300, tests, count=count, lags="auto"),
        )


def subjects():
    row("rows a subject", "neyman", "t: elliptical", "autocorrelation 0.5: one lag")
    for length in (2, 4, 10, 40):

        def panel(generator, data, length=length, own=0.0, freedom=None):
            data = with_t_rows(generator, data, freedom) if freedom else data
            each = data.reshape(length, -1, 20)
            each = autoregression(each, own) + generator.standard_normal(each.shape[1:])
            return np.c_[each.reshape(-1, 20), np.arange(len(data)) % (len(data) // length)]

        settings = {"count": COUNT // 2, "subject": "V21"}
        row(
            length,
            *cells(panel, 20, 400, ["neyman"], **settings),
            *cells(partial(panel, freedom=5), 20, 400, ["elliptical"], **settings),
            *(
                cells(partial(panel, own=0.5), 20, 400, ["neyman"], lags=1, **settings)
                if length > 2
                else "-"
            ),
        )
