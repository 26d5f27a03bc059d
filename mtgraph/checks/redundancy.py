"""Checks for variables that determine one another: computed columns, totals, parts of a whole."""

import numpy as np

from mtgraph.checks.functions import find_functions, is_function_of_a_node
from mtgraph.checks.totals import MOST_ITEMS, is_cut_from
from mtgraph.checks.views import (
    ROW_KINDS,
    SHAPE_KINDS,
    cached,
    count_first_levels,
    is_invertible,
    level_codes,
    observed_values,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.collinearity import (
    ROWS_TO_JUDGE,
    constant_sum_text,
    low_rank,
    low_rank_text,
    sums_to_constant,
)
from mtgraph.samples.columns import MOST_GROUPS, Label
from mtgraph.samples.levels import banded_columns
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, pair_numbers
from mtgraph.support.errors import Choice, InputError
from mtgraph.support.prose import listed, named, quoted

# Measurements are rarely this predictable, unless they were computed from one another.
_LEAST_UNEXPLAINED = 1e-4
_LEAST_FOR_LOW_RANK = 30
# Values lie far off if they widen the range of a column so many times.
_FAR = 5
# So many nodes of few levels are tried as cuts of a score: those that the others predict best.
_MOST_CUTS = 3
_CUT = "is cut from a score of the other variables"


class ConstantSum(Check):
    name = "constant-sum"
    summary = "the rows have a constant sum"
    # No option repairs this, so advice on anything else would only mislead.
    explains = ("selected-on-total", *ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        return Doubt(constant_sum_text(parts)) if (parts := parts_in(sample)) else None


def parts_in(sample: Sample) -> tuple[str, ...]:
    """Name the columns that have a constant sum, if any do."""
    parts = sample.provenance.parts
    for columns in () if parts else (slice(None), _almost_dependent(sample)):
        if sums_to_constant(sample.data[:ROWS_TO_JUDGE, columns]):
            parts = tuple(sample.names[i] for i in np.sort(np.arange(sample.variables)[columns]))
    return parts


class LowRank(Check):
    name = "low-rank"
    summary = "the variables span fewer dimensions than their number"
    about = "data"
    explains = ("selected-on-total", *ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        if names := sample.provenance.of_low_rank:
            return Doubt(low_rank_text(names))
        if not is_invertible(sample) or sample.variance_inflation.max() < _LEAST_FOR_LOW_RANK:
            return None
        rank = low_rank(sample.data)
        return Doubt(low_rank_text(sample.names, rank)) if rank else None


class ComputedColumn(Check):
    """Given its source, such a column is constant. So neither has a proper edge to any other."""

    name = "computed-column"
    summary = "some variables are computed from others"
    explains = ("curved-relations", "selected-on-total")

    def examine(self, sample: Sample) -> Doubt | None:
        if not (found := _find_computed(sample)):
            return None
        choice = computed_column(sample)
        return Doubt(
            f"{_describe_computed(found)}. Under any test, a computed column gives edges that say "
            "nothing, and hides the real edges of its source.",
            [choice.settings] if choice else [],
        )


def computed_column(sample: Sample) -> Choice | None:
    """Find the nodes that are a function of one other node, or a cut of a score of the others.

    The sample may have categories, and cells that are still to be imputed. There is no choice if
    fewer than two nodes would be left.
    """
    sample = by_dummies(sample)
    if not sample.has_data and not sample.provenance.imputed_cells:
        return None
    found = _find_computed(sample)
    nodes = len(_numeric_columns(sample)) + len(sample.provenance.categories)
    if not found or nodes - len(found) < 2:
        return None
    return Choice({"exclude": list(found)}, _describe_computed(found))


def is_computed(label: Label, sample: Sample) -> bool:
    """Tell whether a column that is no node was computed from the nodes.

    Its levels are then no groups or clusters, and adjusting for it would make false edges.
    """

    def decide() -> bool:
        values = sample.recorded if sample.lags else observed_values(sample)
        if is_cut_from(label.codes, values, sample.names):
            return True
        if label.numbers is not None:
            return is_function_of_a_node(sample, label.numbers)
        columns = range(min(sample.variables, MOST_ITEMS))
        few = label.codes.max() < MOST_GROUPS
        return bool(few and next(banded_columns(label.codes, values, columns), -1) >= 0)

    return cached(sample, ("is computed", label.name), decide)


def computed_names(sample: Sample) -> list[str]:
    """Name the nodes that are computed from others."""
    return list(_find_computed(sample))


def _numeric_columns(sample: Sample) -> Indices:
    dummies = {name for each in sample.provenance.categories for name in each.dummies}
    return np.flatnonzero([name not in dummies for name in sample.names])


def _find_computed(sample: Sample) -> dict[str, str]:
    """Map the name of each computed node to the rest of a sentence on where it comes from."""

    def find() -> dict[str, str]:
        names, columns = sample.names, _numeric_columns(sample)
        functions = find_functions(sample, columns)
        found = {names[y]: f"is a function of {quoted(names[x])}" for y, x in functions.items()}
        return found | dict.fromkeys(_find_cuts(sample, np.setdiff1d(columns, [*functions])), _CUT)

    return cached(sample, "computed columns", find)


def _find_cuts(sample: Sample, columns: Indices) -> list[str]:
    """Name the categories, and the numeric nodes of few levels, that are cuts of a score."""
    if not 1 < len(columns) <= MOST_ITEMS:
        return []
    values, names, found = observed_values(sample), sample.names, []
    few, clock = (
        columns[count_first_levels(values, columns) <= MOST_GROUPS],
        sample.provenance.clock,
    )
    # Whatever grows with time separates the years, which are not computed from it.
    few = few[[not clock or names[each] not in clock.names for each in few]] if len(few) else few
    if len(few) > _MOST_CUTS:
        filled = np.where(np.isnan(values), np.nanmean(values, axis=0), values)[:, columns]
        inflation = np.linalg.pinv(np.corrcoef(filled.T), hermitian=True).diagonal()
        few = few[np.argsort(-inflation[np.isin(columns, few)], kind="stable")[:_MOST_CUTS]]
    for column in few.tolist():
        codes, others = np.unique(values[:, column], return_inverse=True)[1], columns != column
        codes[np.isnan(values[:, column])] = -1
        rest = values[:, columns[others]]
        is_cut = is_cut_from(codes, rest, [names[i] for i in columns[others]])
        # An item is the total less the other items. It is the total that was computed.
        if is_cut and _unexplained_share(values[:, column], rest) > 10 * _LEAST_UNEXPLAINED:
            found.append(names[column])
            columns = columns[others]
    for category in sample.provenance.categories:
        codes = level_codes(sample.unfiltered, category)
        if is_cut_from(codes, values[:, columns], [names[i] for i in columns]):
            found.append(category.name)
    return found


def _describe_computed(found: dict[str, str]) -> str:
    return listed((f"{quoted(name)} {origin}" for name, origin in found.items()), 5)


def nearly_redundant(sample: Sample) -> Choice | None:
    """Find a total that was rounded: it is not singular, but distorts the graph just as much."""
    members = _almost_dependent(sample)
    if not members or (
        sample.has_data and any(kind().examine(sample) for kind in (ConstantSum, LowRank))
    ):
        return None
    if len(members) == 2 and computed_column(sample):
        return None
    worst, *involved = (sample.names[i] for i in members)
    if rests_on_far_values(sample, worst):
        return None
    return Choice(
        {"exclude": [worst]},
        f"{quoted(worst)} is almost a linear combination of {named(involved)} (1 - R² = "
        f"{1 / sample.variance_inflation.max():.1e})",
    )


def _almost_dependent(sample: Sample) -> list[int]:
    """The best predicted variable and then its predictors, if it is predicted too well."""
    size, freedom = sample.size, sample.degrees_of_freedom
    if size.variables < 2:
        return []
    try:
        partial, inflation = sample.partial_correlations, sample.variance_inflation
    except InputError:
        return []
    worst = int(np.argmax(inflation))
    if (
        freedom < 3
        or size.effective_observations - 1 > _LEAST_UNEXPLAINED * freedom * inflation[worst]
    ):
        return []
    others = np.delete(np.arange(size.variables), worst)
    strengths = np.abs(partial[pair_numbers(worst, others, size.variables)])
    order = np.append(others[np.argsort(-strengths, kind="stable")], worst)
    # The last row of the factor has what each further predictor explains.
    last = np.linalg.cholesky(
        sample.correlation[np.ix_(order, order)] + 1e-13 * np.eye(len(order))
    )[-1]
    left = np.cumsum(last[::-1] ** 2)[::-1]
    needed = int(np.argmax(left <= 2 * left[-1]))
    return [worst, *sorted(order[:needed].tolist())]


def rests_on_far_values(sample: Sample, name: str) -> bool:
    """Tell whether a column looks redundant only through the rows in which it lies far off.

    Columns that share a missing-value code do. A real total stays redundant without those rows.
    """
    sample = by_dummies(sample)
    if not sample.has_data or name not in sample.names:
        return False
    place = sample.names.index(name)
    own = sample.recorded[:, place]
    levels = np.unique(own)
    near = max(np.split(levels, [np.argmax(np.diff(levels)) + 1]), key=len)
    if len(near) < 2 or np.ptp(levels) < _FAR * np.ptp(near):
        return False
    rows = np.hstack([sample.recorded, sample.covariate_basis])[np.isin(own, near)]
    others = np.delete(rows, place, axis=1)
    return _unexplained_share(rows[:, place], others) > 100 * _LEAST_UNEXPLAINED


def _unexplained_share(column: Floats, others: Floats) -> float:
    """Give 1 - R² of a column's regression on others, in the rows without gaps."""
    rows = np.column_stack([column, others])
    if len(rows := rows[~np.isnan(rows).any(axis=1)]) < 2:
        return 0.0
    rows = (rows - rows.mean(axis=0)) / np.maximum(np.ptp(rows, axis=0), 1e-300)
    left = rows[:, 0] - rows[:, 1:] @ np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
    return float(left @ left / max(rows[:, 0] @ rows[:, 0], 1e-300))
