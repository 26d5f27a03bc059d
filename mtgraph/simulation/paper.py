"""The experiment of Koldanov, Koldanov and Pardalos: Bonferroni's FWER on independent variables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mtgraph.simulation.run import simulate
from mtgraph.support.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

TESTS = ("neyman", "fisher-z", "fisher-z-corrected")
ALPHAS = (0.1, 0.3)
SAMPLE_SIZES = {
    3: (4, 5, 6, 7, 8, 10, 13, 16, 20, 30, 50, 100, 200),
    40: (41, 42, 43, 45, 47, 50, 55, 60, 80, 100, 140, 200, 280, 400, 800, 2000),
    80: (81, 82, 83, 85, 87, 90, 100, 120, 180, 240, 320, 480, 800, 1600, 4000),
}


def paper_experiment(
    replications: int, seed: int, jobs: int, scheduler: str | None, progress: Progress
) -> pd.DataFrame:
    import pandas as pd

    tables = [
        simulate(
            variables,
            sizes,
            tests=TESTS,
            procedures="bonferroni",
            alpha=ALPHAS,
            replications=replications,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=_labelled(progress, variables),
        )
        for variables, sizes in SAMPLE_SIZES.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table.attrs = {"replications": replications, "seed": seed}
    return table


def _labelled(progress: Progress, variables: int) -> Progress:
    return lambda task, done, total: progress(f"{task} N = {variables}", done, total)
