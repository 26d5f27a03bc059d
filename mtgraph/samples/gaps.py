"""Missing cells: which rows they cost, or whether they can be imputed."""

import numpy as np

from mtgraph.samples.analysis import Analysis
from mtgraph.samples.columns import Columns, Key
from mtgraph.samples.moments import column_sums
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError, redundancy
from mtgraph.support.prose import counted, listed, named, quoted
from mtgraph.support.spelling import typed

# Losing this share of the rows costs about a tenth of the power that a typical study has.
_COSTLY_SHARE = 0.1

Gaps = dict[str, Mask]


def find_gaps(
    columns: Columns, analysis: Analysis, among: Indices | slice, notices: list[str]
) -> tuple[Mask, bool]:
    """Find which rows of the table are kept, and whether those have cells to impute."""
    inside = np.zeros(len(columns.values), dtype=np.bool_)
    inside[among] = True
    in_nodes, in_others = _missing_cells(columns, inside)
    gaps = in_nodes | in_others
    if not gaps:
        return inside, False
    lacking = np.logical_or.reduce(list(gaps.values()))
    if analysis.missing == "error":
        raise InputError(
            f"Values are missing ({_where(gaps)}), first in "
            f"{columns.row_name(int(lacking.argmax()))}. Fill them in, or drop those rows with "
            f"{typed('missing', 'drop')}."
        )
    if analysis.missing == "impute" and in_nodes:
        return _for_imputing(columns, inside, in_nodes, in_others, notices)
    kept, rows = inside & ~lacking, int(inside.sum())
    left, impute = int(kept.sum()), typed("missing", "impute")
    can_impute = bool(in_nodes) and not rules_out_imputing(analysis)
    if not left or left <= len(columns.nodes) + len(columns.covariates) < rows - 5:
        found = f"only {counted(left, 'complete row')} of {rows:,}" if left else "no complete row"
        remedy = f"Use {impute}, or leave" if can_impute else "Leave"
        shortage = (
            f"Missing values leave {found}, too few for {len(columns.nodes):,} variables "
            f"({_where(gaps)}). {remedy} out the columns with most gaps."
        )
        if left < 3:
            raise InputError(shortage)
        # A test for sparse graphs can still run, so this waits for one that cannot.
        notices.append(shortage)
    else:
        costly = can_impute and rows - left >= _COSTLY_SHARE * rows
        notices.append(
            f"Dropped {rows - left:,} of {counted(rows, 'row')} for missing values: {_where(gaps)}."
            + (f" To keep them, use {impute}." if costly else "")
        )
    _refuse_made_constant(columns, inside, kept, gaps)
    return kept, False


def rules_out_imputing(analysis: Analysis) -> str | None:
    """Name an option that says the rows are dependent, as imputation assumes they are not."""
    names = ("lags", "band", "detrend", "cluster")
    return next((name for name in names if getattr(analysis, name)), None)


def _missing_cells(columns: Columns, inside: Mask) -> tuple[Gaps, Gaps]:
    """By column: for the nodes, and for the columns that cannot be imputed."""

    def holes(name: str, values: Floats) -> Mask:
        if (infinite := np.isinf(values)).any():
            raise InputError(
                f"An infinite value stands in {columns.row_name(int(infinite.argmax()))}, column "
                f"{quoted(name)}. Correct it, or treat it as missing with "
                f"{typed('na', ['inf', '-inf'])}."
            )
        return np.isnan(values)

    finite, names = np.isfinite(column_sums(columns.values)), columns.names
    nodes = {
        names[c]: holes(names[c], columns.values[:, c]) for c in columns.nodes if not finite[c]
    }
    others = {
        name: each.codes < 0 if isinstance(each, Key) else holes(name, each)
        for name, each in {**columns.covariates, **columns.categories}.items()
    }
    others |= {key.name: key.codes < 0 for key in (columns.subjects, columns.clusters) if key}
    others |= {times.name: ~np.isfinite(times.values) for times in columns.times}
    in_nodes, in_others = (
        {name: own for name, rows in gaps.items() if (own := rows & inside).any()}
        for gaps in (nodes, others)
    )
    return in_nodes, in_others


def _where(gaps: Gaps) -> str:
    counts = {name: int(rows.sum()) for name, rows in gaps.items()}
    if len(counts) > 3 and len(same := set(counts.values())) == 1:
        return f"{same.pop():,} in each of {named(counts, 4)}"
    worst_first = sorted(counts, key=lambda name: -counts[name])
    return listed(f"{counts[name]:,} in {quoted(name)}" for name in worst_first)


def _refuse_made_constant(columns: Columns, inside: Mask, kept: Mask, gaps: Gaps) -> None:
    """As when a question is put only to those who gave one answer to another."""
    values, rows = columns.values, np.flatnonzero(kept)
    if len(rows) < 3:
        return
    top = values[rows[:8]]
    for column in columns.nodes:
        only = top[0, column]
        if (top[:, column] != only).any() or (values[rows, column] != only).any():
            continue
        differing = inside & (values[:, column] != only) & ~np.isnan(values[:, column])
        if differing.any():
            cause = max(gaps, key=lambda name: np.count_nonzero(gaps[name] & differing))
            name = columns.names[column]
            other = f" or {typed('exclude', [cause])}" if cause in columns.node_names else ""
            raise redundancy(
                f"{quoted(name)} became constant when the rows without {quoted(cause)} were "
                f"dropped. Leave one of them out, with {typed('exclude', [name])}{other}.",
                [name],
                "constant in the complete rows",
            )


def _for_imputing(
    columns: Columns, inside: Mask, in_nodes: Gaps, in_others: Gaps, notices: list[str]
) -> tuple[Mask, bool]:
    kept, rows = inside.copy(), int(inside.sum())
    if in_others:
        kept &= ~np.logical_or.reduce(list(in_others.values()))
        notices.append(
            f"Dropped {rows - int(kept.sum()):,} of {counted(rows, 'row')} for missing values that "
            f"are not imputed, since they are not in {'numeric ' * bool(columns.categories)}nodes: "
            f"{_where(in_others)}."
        )
    if len(in_nodes) == len(columns.nodes) and not columns.categories:
        empty = np.flatnonzero(np.logical_and.reduce([kept, *in_nodes.values()]))
        if empty.size:
            places = listed(map(columns.row_name, empty.tolist()), 5)
            notices.append(f"Dropped {counted(len(empty), 'row')} without any value: {places}.")
            kept[empty] = False
    if blank := [name for name, missing in in_nodes.items() if missing[kept].all()]:
        raise InputError(
            f"There is no value of {named(blank)} to impute from. Use {typed('exclude', blank)}."
        )
    return kept, any(missing[kept].any() for missing in in_nodes.values())
