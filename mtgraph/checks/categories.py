"""Checks for categorical nodes that the test's reference distribution does not fit."""

import numpy as np

from mtgraph.checks.views import is_invertible, level_codes, spread_columns
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import quoted

_ALPHA = 0.002
# A rare level with this times the others' spread has half as much variance again in its mean.
_LEAST_SPREAD_RATIO = 1.25
# A family-wise error rate of 0.05 may grow by this much.
_USUAL_LEVEL, _MOST_EXCESS = 0.05, 0.015
# Where more rows than this are expected in a cell, its count is as good as Gaussian.
_SPARSE, _MOST_CATEGORIES, _TAIL_TERMS = 10, 60, 12


class UnevenSpread(Check):
    """Finds unequal variances between a category's levels, which make its test too liberal."""

    name = "uneven-spread"
    summary = "the spread differs between a category's levels"
    covered_by = ("unlike-groups",)
    explains = ("heavy-rows", "outlying-values")

    def examine(self, sample: Sample) -> Doubt | None:
        from scipy.special import fdtrc

        if not (categories := sample.provenance.categories) or not is_invertible(sample):
            return None
        columns = spread_columns(sample.variables)
        room = np.maximum(1 - sample.leverages, 1e-6)[:, None]
        residuals = (sample.data - sample.data.mean(axis=0)) @ sample.precision[:, columns]
        sizes = np.abs(residuals) / np.sqrt(room)
        sizes /= sizes.mean(axis=0)
        for category in categories:
            levels = Partition("", level_codes(sample, category))
            # Levene's test, of the residuals given all other variables.
            means, between, within = (
                levels.means(sizes),
                levels.count - 1,
                len(sizes) - levels.count,
            )
            noise = np.square(sizes - means[levels.codes]).sum(axis=0) / within
            p_values = fdtrc(between, within, levels.sizes @ (means - 1) ** 2 / between / noise)
            ratios = means.max(axis=0) / (means.min(axis=0) + 1e-300)
            ratios *= p_values < _ALPHA / len(categories) / len(columns)
            if ratios[worst := int(ratios.argmax())] > _LEAST_SPREAD_RATIO:
                wide, narrow = (category.levels[f(means[:, worst])] for f in (np.argmax, np.argmin))
                return Doubt(
                    f"{quoted(sample.names[columns[worst]])} has {ratios[worst]:.1f} times the "
                    f"spread where {quoted(category.name)} is {quoted(wide)} as where it is "
                    f"{quoted(narrow)}. The test takes all levels to have the same."
                )
        return None


class SparseCells(Check):
    """Finds rare levels, whose chance meetings in two or three rows look like a strong relation."""

    name = "sparse-cells"
    summary = "some categories have levels that are too rare for this test"
    covered_by = ("unlike-groups",)

    def examine(self, sample: Sample) -> Doubt | None:
        from scipy.special import chdtri

        every, rows = sample.provenance.categories, sample.observations
        if len(every) < 2:
            return None
        some = [every[each] for each in spread_columns(len(every), _MOST_CATEGORIES)]
        shown = [np.bincount(level_codes(sample, each), None, len(each.levels)) for each in some]
        # All levels but the commonest.
        counts = [np.sort(each)[:-1].astype(np.float64) for each in shown]
        owners = np.repeat(np.arange(len(some)), [len(each) for each in counts])
        sizes, freedom = np.concatenate(counts), np.bincount(owners)[owners]
        first, second = np.nonzero(
            (owners[:, None] < owners) & (np.outer(sizes, sizes) < _SPARSE * rows)
        )
        dummies = {name for each in every for name in each.dummies}
        nodes = len(every) + len(set(sample.names) - dummies)
        level = _USUAL_LEVEL / (nodes * (nodes - 1) / 2)
        cells = freedom[first] * freedom[second]
        # A pair's other cells add their usual share to its chi-square.
        critical = np.sqrt(chdtri(cells, level) - (cells - 1))
        excess = _upper_tail(critical, sizes[first], sizes[second], rows) - level / 2 / cells
        if excess.sum() * (len(every) / len(some)) ** 2 <= _MOST_EXCESS:
            return None
        worst = int(excess.argmax())
        one, other = (quoted(some[owners[each[worst]]].name) for each in (first, second))
        return Doubt(
            f"{one} and {other} have levels of only {sizes[first[worst]]:.0f} and "
            f"{sizes[second[worst]]:.0f} rows. If such levels meet in a few rows by chance, the "
            "test takes that for an edge."
        )


def _upper_tail(critical: Floats, one: Floats, other: Floats, rows: int) -> Floats:
    """Give the exact chance that two levels share `critical` standard deviations too many rows."""
    from scipy.special import gammaln

    def log_choices(among: Floats | int, chosen: Floats) -> Floats:
        return np.asarray(gammaln(among + 1) - gammaln(chosen + 1) - gammaln(among - chosen + 1))

    expected = one * other / rows
    spread = np.sqrt(expected * (1 - one / rows) * (1 - other / rows))
    met: Floats = np.ceil(expected + critical * spread) + np.arange(float(_TAIL_TERMS))[:, None]
    # The hypergeometric law. Impossible counts have a logarithm of minus infinity.
    logs = log_choices(one, met) + log_choices(rows - one, other - met) - log_choices(rows, other)
    return np.asarray(np.exp(logs).sum(axis=0))
