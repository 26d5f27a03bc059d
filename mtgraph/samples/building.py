"""From named columns to a Sample: its complete rows, in order, with what they are adjusted for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mtgraph.samples.analysis import Analysis
from mtgraph.samples.categories import naming_nodes, with_dummies
from mtgraph.samples.collinearity import parts_of_a_whole, series_of_low_rank
from mtgraph.samples.columns import MOST_GROUPS, Category, Columns, Key
from mtgraph.samples.design import Design
from mtgraph.samples.filtering import filtered
from mtgraph.samples.gaps import find_gaps, rules_out_imputing
from mtgraph.samples.nodes import by_nodes
from mtgraph.samples.order import Order, in_order
from mtgraph.samples.partition import Partition
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import Sample, changed, lagged, observed, unchecked
from mtgraph.samples.series import Series, series_of, with_earlier_terms
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError, explained_by
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import counted, named, quoted
from mtgraph.support.spelling import typed

Rows = Indices | slice
# So many cells of the dropped rows show whether those differ from the others.
_MOST_DROPPED_CELLS = 2**20


def build_sample(
    columns: Columns,
    analysis: Analysis,
    settings: Mapping[str, Any],
    among: Rows = slice(None),
    notices: Sequence[str] | None = None,
) -> Sample:
    """Build the sample of some rows, or of all.

    `settings` are the user's keyword arguments, which the sample remembers. Its notices begin with
    `notices`, or else with those of the columns.
    """
    said = list(columns.notices if notices is None else notices)
    with explained_by(said):
        return _built(columns, analysis, settings, among, said)


def _built(
    columns: Columns,
    analysis: Analysis,
    settings: Mapping[str, Any],
    among: Rows,
    notices: list[str],
) -> Sample:
    names, every = columns.node_names, np.arange(len(columns.values))[among]
    kept, holed = find_gaps(columns, analysis, among, notices)
    if holed and (option := rules_out_imputing(analysis)):
        raise NotApplicableError(
            f"{typed('missing', 'impute')} takes the rows to be independent, and would blur the "
            f"dependence that {typed(option)} allows for. Use {typed('missing', 'drop')}."
        )
    rows: Rows = among if kept[among].all() else every[kept[among]]
    order = None
    if analysis.step and not analysis.band and not columns.times:
        notices.append(
            f"Without {typed('time')}, {typed('step')} finds no gaps between rows. It only gives "
            f"the unit of {typed('band')}."
        )
    if analysis.lags or analysis.band or analysis.detrend or columns.times:
        order = in_order(columns, every, kept, analysis.step, notices)
        rows = rows if np.array_equal(order.rows, every) else order.rows
    values = _cells(columns.values, rows, columns.nodes)
    require_testable(Size(len(names), len(values)))
    categories: tuple[Category, ...] = ()
    if columns.categories:
        if analysis.band:
            raise NotApplicableError(
                f"A category has no frequencies for {typed('band')}. Use "
                f"{typed('adjust_for', list(columns.categories))}."
            )
        values, names, categories = with_dummies(columns, rows, values, notices)
    design = _design(columns, rows, notices)
    dropped = every[~kept[every]] if analysis.missing == "drop" else every[:0]
    shown = dropped[:: 1 + len(dropped) * len(columns.nodes) // _MOST_DROPPED_CELLS]
    provenance = Provenance(
        sources=tuple(columns.sources),
        settings=settings,
        analysis=analysis,
        labels=tuple(label.take(rows) for label in columns.labels),
        categories=categories,
        clock=columns.clock,
        sorted_by={name: key[rows] for name, key in columns.sorted_by.items()},
        parts=parts_of_a_whole(columns),
        of_low_rank=series_of_low_rank(columns),
        censored=tuple(name for name in columns.censored if name in names),
        limits_as_missing=tuple(columns.limits_as_missing),
        imputed_cells=int(np.isnan(values).sum()) if holed else 0,
        imputed={n: g for n, g in zip(names, np.isnan(values).T, strict=True) if g.any()}
        if holed
        else {},
        dropped_rows=len(dropped),
        dropped=_cells(columns.values, shown, columns.nodes) if len(shown) else None,
        levels_by_row=_levels_by_row(columns, rows, shown) if holed or len(shown) else {},
        positions=order.positions if order else np.flatnonzero(kept[among]),
        follows=order.follows if order else None,
        lines=None if columns.lines is None else columns.lines[rows],
    )
    with naming_nodes(categories):
        sample = _adjusted(columns, unchecked(values, names, design, provenance), order, notices)
        inverting = sample.has_data and sample.degrees_of_freedom > 0 and not analysis.marginal
        if inverting and by_nodes(sample) is not sample:
            _ = sample.partial_correlations
    return by_nodes(sample)


def _adjusted(
    columns: Columns, unfiltered: Sample, order: Order | None, notices: list[str]
) -> Sample:
    """Check the rows, and apply any trends, band and lags."""
    values, names, design = unfiltered.recorded, unfiltered.names, unfiltered._design
    provenance, analysis = unfiltered.provenance, unfiltered.provenance.analysis
    if not order or not (analysis.lags or analysis.band or analysis.detrend):
        provenance = replace(provenance, notices=tuple(notices))
        return observed(values, names, design, provenance, has_gaps=provenance.imputed_cells > 0)
    if analysis.band or analysis.detrend:
        times = columns.times[0].values[order.rows] if len(columns.times) == 1 else None
        values, design = filtered(unfiltered, order, times, notices)
    if analysis.lags:
        series = series_of(values, names, order.follows, design, analysis.lags)
        _note_lags(series, analysis, notices)
        numeric = [name for name in design.terms if not isinstance(columns.covariates[name], Key)]
        labels = tuple(label.take(series.rows) for label in provenance.labels)
        provenance = replace(provenance, labels=labels, notices=tuple(notices))
        sample = lagged(series, names, with_earlier_terms(design, numeric, series), provenance)
    else:
        labels = () if analysis.band else provenance.labels
        provenance = replace(provenance, labels=labels, notices=tuple(notices))
        sample = observed(values, names, design, provenance)
    return changed(sample, unfiltered=unfiltered)


def _note_lags(series: Series, analysis: Analysis, notices: list[str]) -> None:
    lost = len(series.values) - len(series.rows)
    if analysis.lags == "auto":
        notices.append(
            f"{typed('lags', 'auto')} chose {counted(series.lags, 'lag')}. Used "
            f"{counted(lost, 'row')} only as the past of later ones."
        )
    elif lost > series.lags:
        notices.append(f"Used {counted(lost, 'row')} only as the past of later ones.")


def _cells(values: Floats, rows: Rows, nodes: Sequence[int]) -> Floats:
    """Without a copy where that is possible, and otherwise with one."""
    if not nodes:
        return values[rows, :0]
    if nodes[-1] - nodes[0] == len(nodes) - 1:
        adjacent = values[:, nodes[0] : nodes[-1] + 1]
        if isinstance(rows, np.ndarray) or adjacent.flags.forc:
            return adjacent[rows]
    if isinstance(rows, np.ndarray):
        return values[rows[:, None], nodes]
    return values.T[nodes].T if values.flags.f_contiguous else values.take(nodes, axis=1)


def _levels_by_row(
    columns: Columns, rows: Rows, dropped: Indices
) -> dict[str, tuple[Indices, Indices]]:
    codes = {label.name: label.codes for label in columns.labels}
    codes |= {name: key.codes for name, key in columns.categories.items()}
    return {n: (each[rows], each[dropped]) for n, each in codes.items() if each.max() < MOST_GROUPS}


def _design(columns: Columns, rows: Rows, notices: list[str]) -> Design:
    terms = {
        name: _indicators(each, rows) if isinstance(each, Key) else each[rows, None].copy()
        for name, each in columns.covariates.items()
    }
    if constant := [name for name, term in terms.items() if not np.ptp(term, axis=0).any()]:
        notices.append(
            f"Did not adjust for {named(constant)}, which "
            f"{'is' if len(constant) == 1 else 'are'} constant in the rows that are used."
        )
        terms = {name: term for name, term in terms.items() if name not in constant}
    subjects, clusters = (
        key and Partition.numbered(key.name, key.codes[rows], key.labels)
        for key in (columns.subjects, columns.clusters)
    )
    if subjects and (lone := int(np.count_nonzero(subjects.sizes == 1))):
        notices.append(
            f"{lone:,} of the {subjects.count:,} values of {quoted(subjects.name)} have only one "
            "row, which says nothing about the within-subject graph."
        )
    return Design(terms, subjects or None, clusters=clusters or None)


def _indicators(key: Key, rows: Rows) -> Floats:
    codes = key.codes[rows]
    levels = np.unique(codes)
    # Beside the indicators, their decomposition holds six such arrays and seven square ones.
    require_memory(
        8 * 7 * len(levels) * (len(codes) + len(levels)),
        f"Adjusting for the {len(levels):,} categories of {quoted(key.name)}",
        f"Use {typed('subject', key.name)} in its place, which gives the same graph and needs "
        "hardly any.",
    )
    return np.asarray(codes[:, None] == levels[len(levels) > 1 :], dtype=np.float64)
