"""Checks for tied values: scales of few levels, floors, rare values and detection limits.

Conditioning on a coarse variable removes only part of what it measures, which leaves its neighbours
related. The false partial correlation grows with the share that is lost and with the strength of
its edges, and its statistic with the root of the rows.
"""

from collections.abc import Sequence

import numpy as np

from mtgraph.checks.views import (
    FIRST_ROWS,
    count_first_levels,
    is_invertible,
    observed_values,
    spread_columns,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, pair_numbers
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# On a chain of 0.4, a FWER of 0.05 has become 0.06 to 0.09 here: at 120 rows with two levels, or
# 2,000 with five.
_LEAST_BIAS = 4.0
# The number of false edges to be expected around one variable, at a FWER of 0.05.
_MOST_FALSE_EDGES, _TYPICAL_ALPHA = 0.02, 0.05
_MOST_LEVELS, _MOST_NEIGHBOURS, _MOST_COLUMNS = 12, 30, 200
# Pairs among so many tied columns stand for all such pairs.
_MOST_TIED = 64
# Groups differ at a floor if its share differs by so many standard errors, and the loss by so much.
_FLOOR_ERRORS, _LEAST_LOSS_GAP = 3.0, 0.02


class CoarseScales(Check):
    name = "coarse-scales"
    summary = "some scales are too coarse"
    explains = ("rare-values",)
    if_tolerated = (
        "Some variables have few levels, or many tied values. If those stand for continuous "
        "quantities, two variables can have an edge only because a third was measured coarsely."
    )

    def examine(self, sample: Sample) -> Doubt | None:
        values, columns = sample.recorded, spread_columns(sample.variables, _MOST_COLUMNS)
        if sample.variables < 3:
            return None
        # A dozen rows have no more than a dozen levels, however fine the scale.
        few = columns[count_first_levels(values, columns) <= min(_MOST_LEVELS, len(values) / 2)]
        losses = np.array([lost_share(values[:, column]) for column in few])
        coarse = losses * np.sqrt(max(sample.degrees_of_freedom, 0)) > _LEAST_BIAS
        if np.count_nonzero(coarse) < 2:
            # One binary variable, such as sex among measurements, is more likely a true category.
            lone_binary = len(few) == 1 and len(np.unique(values[:, few[0]])) == 2
            if lone_binary or not is_invertible(sample):
                return None
            harms = [
                _count_false_edges(sample, *each) for each in zip(few.tolist(), losses, strict=True)
            ]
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


class RareValues(Check):
    """Finds columns that mostly hold one value, as sparse counts do. Ranks cannot undo that.

    Between independent columns of skewness a and b, the correlation has skewness a b / sqrt(n).
    Its tail is taken from the gamma distribution with that skewness.
    """

    name = "rare-values"
    summary = "some variables have too many tied values for this test"
    about = "shape"
    covered_by = ("coarse-scales",)

    def examine(self, sample: Sample) -> Doubt | None:
        from scipy.special import betainccinv, gammainc, gammaincc, ndtr

        rows, every = sample.size.effective_observations, np.arange(sample.variables)
        levels = count_first_levels(sample.recorded, every)
        tied = every[levels <= 0.75 * min(FIRST_ROWS, sample.observations)]
        # Standard errors over clusters allow for it.
        if len(tied) < 2 or rows < 4 or sample.cluster:
            return None
        some = tied[spread_columns(len(tied), _MOST_TIED)]
        data = sample.data[:, some] / sample.deviations[some]
        data = (data - data.mean(axis=0)) / data.std(axis=0)
        squares = data * data
        # Rare values of both signs show in the kurtosis, which is 1.5 skewness² for a gamma.
        kurtosis = np.maximum((squares * squares).mean(axis=0) - 3, 0)
        sizes = np.maximum(np.abs((squares * data).mean(axis=0)), np.sqrt(kurtosis / 1.5**0.5))
        skewness = np.outer(sizes, sizes)[np.triu_indices(len(some), 1)] / np.sqrt(rows)
        level = _TYPICAL_ALPHA / sample.size.pairs
        critical = np.sqrt((rows - 1) * betainccinv(0.5, rows / 2 - 1, level))
        shape = 4 / np.maximum(skewness, 1e-3) ** 2
        reach = critical * np.sqrt(shape)
        tails = gammaincc(shape, shape + reach) + gammainc(shape, np.maximum(shape - reach, 0))
        excess = level * (tails.mean() / (2 * ndtr(-critical)) - 1)
        if excess * len(tied) * (len(tied) - 1) / 2 <= _MOST_FALSE_EDGES:
            return None
        worst = some[np.argsort(-sizes, kind="stable")[:3]]
        share = np.unique(sample.recorded[:, worst[0]], return_counts=True)[1].max()
        return Doubt(
            f"Up to {share / sample.observations:.0%} of the values of "
            f"{named(sample.names[i] for i in worst)} are tied, and ranks leave them tied. If the "
            "other values of two such variables meet in a few rows by chance, the test takes that "
            "for an edge. Keep only the variables that vary in most rows, or add rows."
        )


class CensoredValues(Check):
    name = "censored-values"
    summary = "some values are known only to lie beyond a limit"
    explains = (
        "margins",
        "outlying-values",
        "coarse-scales",
        "rare-values",
        "curved-relations",
        "heavy-rows",
    )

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


def find_unequal_floors(groups: Sequence[Sample]) -> list[str]:
    """Name the variables of which one group has clearly more at an end of its scale than another.

    Their correlations are weakened more in that group, even if the latent ones are the same.
    """
    if not all(each.has_data for each in groups):
        return []
    tables = [dict(zip(each.names, observed_values(each).T, strict=True)) for each in groups]
    names, found = [name for name in tables[0] if all(name in each for each in tables)], []
    for name in (names[each] for each in spread_columns(len(names), _MOST_COLUMNS)):
        parts = [each[name][~np.isnan(each[name])] for each in tables]
        rows = np.array([len(each) for each in parts])
        ends = np.array([max(np.sum(x == x.min()), np.sum(x == x.max())) for x in parts])
        if ends.max() < 2:
            continue
        # On this scale, a share has the variance 1 / rows.
        angles = 2 * np.arcsin(np.sqrt(ends / rows))
        errors = np.subtract.outer(angles, angles) / np.sqrt(np.add.outer(1 / rows, 1 / rows))
        if errors.max() > _FLOOR_ERRORS and np.ptp([*map(lost_share, parts)]) > _LEAST_LOSS_GAP:
            found.append(name)
    return found


def _count_false_edges(sample: Sample, column: int, loss: float) -> float:
    """Estimate the false edges among a variable's neighbours, if `loss` of its variance is lost."""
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
