"""Noticing scales with too few levels for the sample's size.

Conditioning on a coarse variable removes only part of what it measures, which leaves its neighbours
related. The false partial correlation grows with the share that is lost, and its statistic with
the root of the rows.
"""

import numpy as np

from mtgraph.diagnostics.doubt import Doubt, levels_glanced_at, spread_columns
from mtgraph.samples.observed import Observed
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import named

# On a chain of 0.4, a FWER of 0.05 has become 0.06 to 0.09 here: at 120 rows with two levels, or
# 2,000 with five.
_LEAST_HARM = 4.0
_MOST_LEVELS = 12


def coarse_doubt(sample: Sample) -> Doubt | None:
    """One such variable, such as sex among measurements, is more likely a covariate in effect."""
    contents = contents_of(sample)
    if not isinstance(contents, Observed) or sample.variables < 3:
        return None
    columns = spread_columns(sample.variables)
    few = columns[levels_glanced_at(contents.values, columns) <= _MOST_LEVELS]
    losses = np.array([lost_share(contents.values[:, column]) for column in few])
    coarse = losses * np.sqrt(max(sample.degrees_of_freedom, 0)) > _LEAST_HARM
    if np.count_nonzero(coarse) < 2:
        return None
    names = named((sample.names[i] for i in few[coarse][np.argsort(-losses[coarse])]), 3)
    return Doubt(
        "some scales are too coarse for so many rows",
        f"The scales of {names} are too coarse for so many rows. If they stand for continuous "
        f"quantities, they lose about {np.median(losses[coarse]):.0%} of those, and weak false "
        "edges appear between their neighbours. No test here repairs that. Use finer measures, "
        "such as sums of items, and give true categories to --adjust-for.",
    )


def lost_share(values: Floats) -> float:
    """Of the variance of a Gaussian variable that was cut into levels with these frequencies."""
    from scipy.special import ndtri

    shares = np.unique(values, return_counts=True)[1] / len(values)
    cuts = ndtri(np.cumsum(shares)[:-1])
    densities = np.pad(np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi), 1)
    return float(1 - np.sum(np.diff(densities) ** 2 / shares))
