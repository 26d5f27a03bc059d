"""Noticing scales with too few levels for the sample's size, or with a detection limit.

Conditioning on a coarse variable removes only part of what it measures, which leaves its neighbours
related. The false partial correlation grows with the share that is lost and with the strength of
its edges, and its statistic with the root of the rows.
"""

import numpy as np

from mtgraph.checks.views import is_invertible, levels_glanced_at, spread_columns
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, pair_numbers
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# On a chain of 0.4, a FWER of 0.05 has become 0.06 to 0.09 here: at 120 rows with two levels, or
# 2,000 with five.
_LEAST_HARM = 4.0
# The number of false edges to be expected around one variable, at a FWER of 0.05.
_MOST_FALSE_EDGES, _TYPICAL_ALPHA = 0.02, 0.05
_MOST_LEVELS, _MOST_NEIGHBOURS, _MOST_COLUMNS = 12, 30, 200


class CoarseScales(Check):
    name = "coarse-scales"
    summary = "some scales are too coarse"
    if_tolerated = (
        "Some variables have few levels, or many tied values. If those stand for continuous "
        "quantities, two variables can have an edge only because a third was measured coarsely."
    )

    def examine(self, sample: Sample) -> Doubt | None:
        values, columns = sample.recorded, spread_columns(sample.variables, _MOST_COLUMNS)
        if sample.variables < 3:
            return None
        # A dozen rows have no more than a dozen levels, however fine the scale.
        few = columns[levels_glanced_at(values, columns) <= min(_MOST_LEVELS, len(values) / 2)]
        losses = np.array([lost_share(values[:, column]) for column in few])
        coarse = losses * np.sqrt(max(sample.degrees_of_freedom, 0)) > _LEAST_HARM
        if np.count_nonzero(coarse) < 2:
            # One binary variable, such as sex among measurements, is more likely a true category.
            lone_binary = len(few) == 1 and len(np.unique(values[:, few[0]])) == 2
            if lone_binary or not is_invertible(sample):
                return None
            harms = [_false_edges(sample, *each) for each in zip(few.tolist(), losses, strict=True)]
            coarse = (np.array(harms) > _MOST_FALSE_EDGES / 4) & (sum(harms) > _MOST_FALSE_EDGES)
        if not coarse.any():
            return None
        names = named((sample.names[i] for i in few[coarse][np.argsort(-losses[coarse])]), 3)
        return Doubt(
            f"Many values of {names} are tied, as on a scale of few levels or at a floor. If they "
            f"stand for continuous quantities, about {np.median(losses[coarse]):.0%} of the "
            "variance of those is lost. At this sample size, that gives false edges between "
            "their neighbours."
        )


class CensoredValues(Check):
    name = "censored-values"
    summary = "some values are known only to lie beyond a limit"
    explains = ("margins", "outlying-values", "coarse-scales", "curved-relations", "heavy-rows")

    def examine(self, sample: Sample) -> Doubt | None:
        if not (names := sample.provenance.censored):
            return None
        return Doubt(
            f"Some values of {named(names, 5)} lie beyond a detection limit, and this test takes "
            "the number that stands in for them as measured."
        )


class LimitsAsMissing(Check):
    name = "limits-as-missing"
    summary = "values beyond a detection limit were taken as missing"
    about = "data"
    explains = ("dropped-rows",)

    def examine(self, sample: Sample) -> Doubt | None:
        if not (texts := sample.provenance.limits_as_missing):
            return None
        return Doubt(
            f"Cells such as {quoted(texts[0])} are not missing at random: they say that the value "
            "is beyond a limit. Dropping or imputing them distorts the relations. Take them out "
            f"of {typed('na')}, and say {typed('censored', True)}."
        )


def lost_share(values: Floats) -> float:
    """Give the share of a Gaussian's variance that is lost in levels with these frequencies."""
    from scipy.special import ndtri

    shares = np.unique(values, return_counts=True)[1] / len(values)
    cuts = ndtri(np.cumsum(shares)[:-1])
    densities = np.pad(np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi), 1)
    return float(1 - np.sum(np.diff(densities) ** 2 / shares))


def _false_edges(sample: Sample, column: int, loss: float) -> float:
    """How many more are to be expected among the neighbours of a variable with this much noise."""
    from scipy.special import ndtr, ndtri

    partial, inflation = sample.partial_correlations, sample.variance_inflation
    others, d = np.delete(np.arange(sample.variables), column), sample.degrees_of_freedom
    squares = np.square(partial[pair_numbers(column, others, sample.variables)])
    # Less what chance alone gives to the largest of so many.
    sizes = np.sqrt(np.maximum(np.sort(squares)[-_MOST_NEIGHBOURS:] - 2 / d, 0))
    # The noise, as a share of what the other variables leave of this one.
    noise = min(0.8, loss * inflation[column])
    shifts = (
        np.outer(sizes, sizes)[np.triu_indices(len(sizes), 1)] * noise / (1 - noise) * np.sqrt(d)
    )
    critical = ndtri(_TYPICAL_ALPHA / sample.size.pairs / 2)
    return float(np.sum(ndtr(critical + shifts) + ndtr(critical - shifts) - 2 * ndtr(critical)))
