"""Error rates on filtered series, with trends, and of directed edges."""

from functools import partial

import designs
import numpy as np
from cluster_rates import both, in_doubt
from tables import autoregression, averaged, chain_rows, on_chain, row, with_t_rows

import mtgraph


def bands():
    row("filter", "as they are", "true band", "sandwich", "suggested band", "in doubt", "beyond")
    for name, band, rows, smooth in [
        ("Butterworth, 0.02 to 0.2", (0.02, 0.2), 400, None),
        ("Butterworth, 0.02 to 0.08", (0.02, 0.08), 1000, None),
        ("Butterworth of order 5, 0.025 to 0.25", (0.025, 0.25), 300, 5),
        ("moving average of 5", (0, 0.12), 600, designs.moving_average),
        ("Butterworth on t rows", (0.02, 0.2), 400, "t"),
    ]:

        def trial(generator, band=band, rows=rows, smooth=smooth):
            data = chain_rows(generator, rows, 20, 0.35)
            data = with_t_rows(generator, data, 5) if smooth == "t" else data
            order = smooth if isinstance(smooth, int) else 2
            data = smooth(data) if callable(smooth) else designs.band_passed(data, band, order)
            plain, sample = mtgraph.select(data, "sandwich"), mtgraph.read(data, band=band)
            remedies = [each for doubt in plain.doubts for each in doubt.remedies if "band" in each]
            results = [plain, mtgraph.select(sample), mtgraph.select(sample, "sandwich")]
            results.append(mtgraph.select(data, **remedies[0]) if remedies else plain)
            beyond = mtgraph.select(data, band=(band[0], 2.2 * band[1] if band[1] < 0.2 else 0.45))
            doubts = [(in_doubt(results[1]), in_doubt(results[3])), (in_doubt(beyond), 0)]
            return [*(on_chain(result.adjacency) for result in results), *doubts]

        *rates, doubted, (beyond, _) = averaged(trial, 1000)
        row(f"{name}, n = {rows}", *both(rates), f"{doubted[0]:.3f}, {doubted[1]:.3f}", beyond)


def trends():
    row("three of ten variables share", "noticed", "with lags", "FWER", "detrend", "then in doubt")
    time = np.linspace(-1, 1, 500)
    for name, shape in {
        "a straight trend": time,
        "a curved trend": np.exp(2 * time),
        "a season of 12 rows": np.sin(np.arange(500) * np.pi / 6),
    }.items():

        def trial(generator, shape=shape):
            data = generator.standard_normal((500, 10))
            data[:, :3] += (shape / shape.std() * np.sqrt(0.3 / 0.7))[:, None]
            plain, mended = mtgraph.select(data), mtgraph.select(data, detrend=True)
            lagged = mtgraph.select(data, lags=1)
            noticed = (any(each.kind == "trend" for each in s.doubts) for s in (plain, lagged))
            return [*noticed, plain.adjacency.any(), mended.adjacency.any(), in_doubt(mended)]

        row(name, *averaged(trial, 1000))

    def dosed(generator):
        dose = autoregression(generator.standard_normal((1001, 1)), 0.3)
        data = autoregression(
            chain_rows(generator, 1000, 6) + 0.6 * dose[1:] + 0.8 * dose[:-1], 0.4
        )
        selection = mtgraph.select(designs.frame(data, dose=dose[1:]), lags=1, adjust_for="dose")
        return on_chain(selection.adjacency)

    row("a covariate that acts with a lag, n = 1,000", *both([averaged(dosed, 1000)]))


def directed():
    row("subjects × rows", "neyman", "sandwich", "additive", "in doubt")

    def trial(generator, tests, people, rows, spread):
        data = designs.panel(generator, people, rows, 8, spread)
        reading = {"subject": "id"} if people > 1 else {"exclude": "id"}
        sample, truth = mtgraph.read(data, lags=1, **reading), np.eye(8, k=1, dtype=bool)
        results = [mtgraph.temporal(sample, test) for test in tests]
        rates = [(each.adjacency[~truth].any(), each.adjacency[truth].mean()) for each in results]
        return [*rates, (in_doubt(results[0]), 0)]

    for people, rows, spread in [
        (1, 60, 0),
        (1, 200, 0),
        (4, 60, 0),
        (12, 40, 0.07),
        (100, 50, 0.07),
        (100, 6, 0),
        (300, 8, 0),
        (1000, 5, 0),
    ]:
        design = {"people": people, "rows": rows, "spread": spread}
        *rates, (doubted, _) = averaged(
            partial(trial, tests=["neyman", "sandwich"], **design), 1000
        )
        additive = partial(trial, tests=["additive"], **design)
        slow = both(averaged(additive, 200)[:1]) if people < 1000 else [""]
        row(f"{people} × {rows}{', unlike' if spread else ''}", *both(rates), *slow, doubted)
