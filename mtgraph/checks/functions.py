"""Finding the columns that are a function of one other column, such as its logarithm or its bands.

Sorted by its argument, a function rises and falls only a few times, and does not vary where the
argument is tied. Rounding either column changes neither fact. A noisy relation, however strong,
turns at about every second row.
"""

from collections.abc import Iterator

import numpy as np

from mtgraph.checks.views import clusters_of, is_an_id, is_invertible, observed_values
from mtgraph.samples.columns import MOST_GROUPS
from mtgraph.samples.levels import banded_columns
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import mid_ranks
from mtgraph.support.arrays import Floats, Indices

_LEAST_ROWS = 18
# With fewer rows, two measurements that correlate at 0.995 can have the same order, or nearly.
_ROWS_FOR_ORDER = 36
# The probability that unrelated columns show the pattern. Related ones show it far more often.
_MOST_CHANCE = 1e-9
_MOST_TURNS, _LEVELS_FOR_A_TURN = 12, 10
# The share of a function's variance that rounding its argument may leave unexplained.
_MOST_WITHIN = 0.03
# The same for a formula, once its result was rounded.
_MOST_OFF_FORMULA = 1e-4
# A column whose ranks correlate so well with the rows' order may stand for time.
_SORTED = 0.95
# Ranks correlate so well with their own ranks, even with some ties broken.
_EVENLY_SPREAD = 0.9995

# The search compares so many cells, in about 10 ms, on as many rows as that allows.
_WORK, _FEWEST_SEARCHED, _MOST_SEARCHED = 2**23, 48, 1000
# A function's steps, as a share of those between random rows, and how many arguments are tried.
_MOST_ROUGHNESS, _MOST_ARGUMENTS = 0.4, 3


def find_functions(sample: Sample, columns: Indices) -> dict[int, int]:
    """Map each of these columns that was derived from another to that other."""
    values, found = observed_values(sample), dict[int, int]()
    while len(columns) > 1 and len(values) >= _LEAST_ROWS:
        known = len(found)
        for argument, result in _screen_pairs(sample, columns):
            if found.keys().isdisjoint((argument, result)) and _is_derived(
                sample, argument, result
            ):
                found[result] = argument
        if len(found) == known:
            break
        columns = np.setdiff1d(columns, list(found))
    for result in found:
        while found[result] in found:
            found[result] = found[found[result]]
    return dict(sorted(found.items()))


def is_function_of_a_node(sample: Sample, result: Floats) -> bool:
    """Tell whether a column that is no node, with NaN in its gaps, was computed from a node.

    A site is not computed from the site's altitude, so a result that can be looked up from a node
    counts only if it has fewer values, or follows a formula.
    """
    values = sample.recorded
    rows = np.flatnonzero(~np.isnan(result))
    rows = rows[:: 1 + len(rows) // _MOST_SEARCHED]
    if len(rows) < _LEAST_ROWS:
        return False
    roughness = _roughness(values[rows], result[rows, None])[:, 0]
    for column in np.argsort(roughness, kind="stable")[:_MOST_ARGUMENTS].tolist():
        if roughness[column] < _MOST_ROUGHNESS:
            x, y = _complete_pairs(values[:, column], result)
            if _is_computed(sample, values[:, column], result) and (
                len(np.unique(y)) < len(np.unique(x)) or _follows_formula(x, y)
            ):
                return True
    return False


def _screen_pairs(sample: Sample, columns: Indices) -> Iterator[tuple[int, int]]:
    """Yield the likely arguments and results, judged on some of the rows."""
    values = observed_values(sample)
    count = int(np.clip(_WORK // len(columns) ** 2, _FEWEST_SEARCHED, _MOST_SEARCHED))
    rows = np.arange(len(values))
    if sample.provenance.imputed_cells:
        gaps = np.isnan(values).sum(axis=1)
        rows = rows[gaps <= np.sort(gaps)[min(len(gaps) // 2, _FEWEST_SEARCHED)]]
    subset = values[rows[np.unique(np.linspace(0, len(rows) - 1, count).astype(int))]][:, columns]
    results = _likely_results(sample, columns, subset)
    roughness = _roughness(subset, subset[:, results])
    roughness[results, np.arange(len(results))] = np.inf
    for place in np.flatnonzero(roughness.min(axis=0) < _MOST_ROUGHNESS).tolist():
        result = int(results[place])
        for argument in np.argsort(roughness[:, place], kind="stable")[:_MOST_ARGUMENTS].tolist():
            if roughness[argument, place] < _MOST_ROUGHNESS:
                turns, _ = _count_turns(*_complete_pairs(subset[:, argument], subset[:, result]))
                if turns <= _MOST_TURNS:
                    yield int(columns[argument]), int(columns[result])
                    yield int(columns[result]), int(columns[argument])


def _likely_results(sample: Sample, columns: Indices, subset: Floats) -> Indices:
    """Choose all columns or, of very many, the best predicted and the most skewed.

    A monotone function is well predicted by its argument, and one that folds it is skewed.
    """
    half = max(16, _WORK // subset.size // 2)
    if len(columns) <= 2 * half:
        return np.arange(len(columns))
    if sample.has_data and is_invertible(sample):
        predicted = sample.variance_inflation[columns]
    else:
        correlation = np.nan_to_num(_standardise(subset)).astype(np.float32)
        correlation = np.abs(correlation.T @ correlation)
        np.fill_diagonal(correlation, 0)
        predicted = correlation.max(axis=0)
    scaled = _standardise(subset)
    skewness = np.nan_to_num(np.abs((scaled * scaled * scaled).sum(axis=0)))
    return np.union1d(np.argsort(-predicted)[:half], np.argsort(-skewness)[:half])


def _standardise(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        scaled = (values - values[0]) / np.ptp(values, axis=0)
        scaled -= scaled.mean(axis=0)
        return np.asarray(scaled / np.linalg.norm(scaled, axis=0))


def _roughness(arguments: Floats, results: Floats) -> Floats:
    """Compute 1 - ξ, after Chatterjee (2021), with shape (arguments, results).

    It is the mean step of a result's ranks in the order of an argument, over that in random order.
    """
    rows = len(results)
    ranks = np.array([2 * mid_ranks(np.nan_to_num(each, nan=np.inf)) for each in results.T]).T
    by_chance = 2 * (2 * np.arange(rows) - rows + 1) @ np.sort(ranks, axis=0) / rows
    ordered = np.ascontiguousarray(ranks, dtype=np.int16)[np.argsort(arguments, axis=0)]
    steps = np.abs(ordered[1:] - ordered[:-1]).sum(axis=0, dtype=np.int32)
    return np.asarray(np.where(by_chance > 0, steps / np.maximum(by_chance, 1e-9), np.inf))


def _complete_pairs(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    both = ~(np.isnan(x) | np.isnan(y))
    return x[both], y[both]


def _count_turns(x: Floats, y: Floats) -> tuple[int, Partition]:
    """Count how often y changes direction, or overlaps, from one level of x to the next."""
    levels = Partition("", np.unique(x, return_inverse=True)[1])
    if levels.count < 2:
        return 0, levels
    ordered, starts = y[np.argsort(levels.codes)], np.cumsum(levels.sizes) - levels.sizes
    low, high = np.minimum.reduceat(ordered, starts), np.maximum.reduceat(ordered, starts)
    rises, falls = low[1:] >= high[:-1], high[1:] <= low[:-1]
    directions = rises[rises != falls]
    return int(np.sum(~rises & ~falls) + np.sum(directions[1:] != directions[:-1])), levels


def _is_function(x: Floats, y: Floats) -> bool:
    """Tell whether x determines y, apart from rounding, and chance does not explain that."""
    from scipy.special import gammaln

    if len(x) < _LEAST_ROWS:
        return False
    (turns, levels), counts = _count_turns(x, y), np.unique(y, return_counts=True)[1]
    ranks = mid_ranks(y)
    within = np.square(ranks - levels.means(ranks[:, None])[levels.codes, 0]).mean()
    # The logarithm of the number of orders of y, and then of those that look like this one.
    orders = gammaln(len(y) + 1) - gammaln(counts + 1).sum()
    if levels.count <= MOST_GROUPS:
        return not within and levels.count * np.log(len(counts)) - orders < np.log(_MOST_CHANCE)
    alike = np.sum(gammaln(counts + turns + 1) - gammaln(counts + 1) - gammaln(turns + 1))
    cells = np.unique(np.c_[x, y], axis=0, return_counts=True)[1] if within else levels.sizes
    alike += gammaln(levels.sizes + 1).sum() - gammaln(cells + 1).sum()
    if turns > min(_MOST_TURNS, levels.count / _LEVELS_FOR_A_TURN):
        return False
    if len(counts) <= MOST_GROUPS and not turns:
        # Groups that merely differ in x leave gaps between their ranges.
        codes = np.unique(y, return_inverse=True)[1]
        if next(banded_columns(codes, x[:, None], [0]), None) is None:
            return False
    return bool(within <= _MOST_WITHIN * ranks.var() and alike - orders < np.log(_MOST_CHANCE))


def _is_computed(sample: Sample, argument: Floats, result: Floats) -> bool:
    """Tell whether it is a function, and not just because both follow time or the subject."""
    x, y = _complete_pairs(argument, result)
    if not _is_function(x, y):
        return False
    if _follows_formula(x, y):
        return True
    if len(x) < _ROWS_FOR_ORDER and len(np.unique(y)) > MOST_GROUPS:
        return _is_rank(y) and not _count_turns(x, y)[0]
    if abs(np.corrcoef(mid_ranks(x), np.arange(len(x)))[0, 1]) > _SORTED:
        is_copy = 2 * len(np.unique(y)) <= len(np.unique(x)) and not _count_turns(x, y)[0]
        return not sample.provenance.in_time_order and (is_copy or _is_rank(y))
    for units in _list_units(sample):
        if len(units.codes) == len(argument) and units.lie_within(np.nan_to_num(argument)):
            first = np.unique(units.codes, return_index=True)[1]
            return _is_function(*_complete_pairs(argument[first], result[first]))
    return True


def _list_units(sample: Sample) -> Iterator[Partition]:
    """Yield the divisions of the rows within which a subject's traits would be repeated."""
    rows = sample.unfiltered
    if clusters := clusters_of(rows):
        yield clusters
    for label in rows.provenance.labels:
        if is_an_id(label.name, sample):
            yield Partition.numbered(label.name, label.codes + 1)
    for column, name in enumerate(rows.names):
        if is_an_id(name, sample):
            yield Partition(name, np.unique(rows.recorded[:, column], return_inverse=True)[1])


def _follows_formula(x: Floats, y: Floats) -> bool:
    """Tell whether either is a parabola, a logarithm or a simple power of the other."""
    for one, other in ((x, y), (y, x)):
        levels, first = np.unique(one, return_index=True)
        scaled, target = _standardise(levels), _standardise(other[first])
        with np.errstate(all="ignore"):
            curves = [np.log(levels), np.log1p(levels), 1 / levels, np.abs(levels), levels**3]
        for terms in (np.c_[scaled, scaled**2], *(each[:, None] for each in curves)):
            terms = _standardise(terms)
            # Three points lie on any parabola.
            if len(levels) > terms.shape[1] + 2 and np.isfinite(np.c_[terms, target]).all():
                left = target - terms @ np.linalg.lstsq(terms, target)[0]
                if left @ left < _MOST_OFF_FORMULA:
                    return True
    return False


def _is_derived(sample: Sample, argument: int, result: int) -> bool:
    """Tell whether `result` is a function of `argument`, and the one of the two to leave out."""
    values, clock = observed_values(sample), sample.provenance.clock
    first, second = sample.names[argument], sample.names[result]
    if is_an_id(first, sample) or (clock and {first, second} <= set(clock.names)):
        return False
    if _is_serial_number(values[:, result], values[:, argument]):
        return _is_computed(sample, values[:, result], values[:, argument])
    if _is_serial_number(values[:, argument], values[:, result]):
        return False
    if not _is_computed(sample, values[:, argument], values[:, result]):
        return False
    if not _is_computed(sample, values[:, result], values[:, argument]):
        return True
    x, y = _complete_pairs(values[:, argument], values[:, result])
    return (*_signs_of_deriving(y, x, second, first), result) > (
        *_signs_of_deriving(x, y, first, second),
        argument,
    )


def _signs_of_deriving(own: Floats, other: Floats, name: str, other_name: str) -> list[float]:
    """List the signs that this one of two equivalent columns is the derived one, surest first.

    It is a coarse copy; is named after the other; is a rank; has lost some values to rounding; is
    not on an even grid, as a recorded value is; or is the more skewed.
    """
    levels, other_levels = len(np.unique(own)), len(np.unique(other))
    return [
        2 * levels <= other_levels,
        other_name.casefold() in name.casefold(),
        _is_rank(own) and not _follows_formula(own, other),
        -levels,
        _count_grid_steps(own),
        round(abs(float(np.sum(_standardise(own) ** 3))), 9),
    ]


def _count_grid_steps(values: Floats) -> float:
    """Count the steps of the even grid on which the values lie. Infinite if there is none."""
    gaps = np.diff(np.unique(values))
    steps = gaps / gaps.min()
    return float(steps.sum().round()) if np.abs(steps - steps.round()).max() < 1e-3 else np.inf


def _is_rank(values: Floats) -> bool:
    """Tell whether the values are ranks or percentiles: mostly distinct, and evenly spread."""
    mostly_distinct = 2 * len(np.unique(values)) > len(values)
    return bool(mostly_distinct and np.corrcoef(values, mid_ranks(values))[0, 1] > _EVENLY_SPREAD)


def _is_serial_number(counter: Floats, key: Floats) -> bool:
    """Tell whether a column numbers the rows, so that no measurement can be computed from it.

    The measurement `key` is still a function of it, if the rows were numbered in that order.
    """
    x, y = _complete_pairs(counter, key)
    if len(np.unique(x)) <= 0.95 * len(x) or (x != x.round()).any():
        return False
    counts = np.ptp(x) < 3 * len(x) or np.mean(np.diff(x) > 0) > 0.9
    return bool(counts and len(np.unique(y)) > MOST_GROUPS and not _follows_formula(x, y))
