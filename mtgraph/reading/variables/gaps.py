"""Missing cells: which rows they cost, or whether they can be imputed."""

import numpy as np

from mtgraph.reading.variables.roles import Roles
from mtgraph.samples.moments import column_sums
from mtgraph.support.arrays import Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, flag, listed, named, quoted

# Losing this share of the rows costs about a tenth of the power that a typical study has.
_COSTLY_SHARE = 0.1
_IMPUTE = "--missing impute"


def find_gaps(roles: Roles, among: Indices | slice, notices: list[str]) -> tuple[Mask, bool]:
    """For each row of the table, whether it is kept; and whether those have cells to impute."""
    inside = np.zeros(len(roles.table.values), dtype=np.bool_)
    inside[among] = True
    in_nodes, in_others = _missing_cells(roles, inside)
    gaps = in_nodes | in_others
    if not gaps:
        return inside, False
    lacking = np.logical_or.reduce(list(gaps.values()))
    if roles.options.missing == "error":
        raise InputError(
            f"Values are missing ({_where(gaps)}), first in "
            f"{roles.table.row_name(int(lacking.argmax()))}. Fill them in, or drop those rows with "
            "--missing drop."
        )
    if roles.options.missing == "impute" and in_nodes:
        return _for_imputing(roles, inside, in_nodes, in_others, notices)
    kept, rows = inside & ~lacking, int(inside.sum())
    lost = rows - int(kept.sum())
    # Imputing does not help with covariates, and does not go with lags.
    helps = bool(in_nodes) and not roles.options.lags
    if lost == rows:
        remedy = f"Use {_IMPUTE}, or leave" if helps else "Leave"
        raise InputError(
            f"Missing values leave no complete row ({_where(gaps)}). {remedy} out the columns with "
            "most gaps."
        )
    advice = f" To keep them, use {_IMPUTE}." * (helps and lost >= _COSTLY_SHARE * rows)
    notices.append(
        f"Dropped {lost:,} of {counted(rows, 'row')} for missing values: {_where(gaps)}.{advice}"
    )
    _refuse_made_constant(roles, inside, kept, gaps)
    return kept, False


def _missing_cells(roles: Roles, inside: Mask) -> tuple[dict[str, Mask], dict[str, Mask]]:
    """By column: for the nodes, and for the columns that cannot be imputed."""
    table, names, options = roles.table, roles.names, roles.options
    finite = np.isfinite(column_sums(table.values))
    found: tuple[dict[str, Mask], dict[str, Mask]] = {}, {}
    for gaps, used in zip(found, (roles.nodes, roles.adjusters), strict=True):
        for column in (column for column in used if not finite[column]):
            if (infinite := np.isinf(table.values[:, column])).any():
                place = table.place(int(infinite.argmax()), column, names[column])
                raise InputError(
                    f"An infinite value stands in {place}. Correct it, or treat it as missing with "
                    "--na inf,-inf."
                )
            gaps[names[column]] = np.isnan(table.values[:, column]) & inside
    if roles.subjects:
        found[1][str(options.subject)] = (roles.subjects.codes < 0) & inside
    if roles.times is not None:
        found[1][str(options.time)] = ~np.isfinite(roles.times) & inside
    nodes, others = ({name: rows for name, rows in gaps.items() if rows.any()} for gaps in found)
    return nodes, others


def _where(gaps: dict[str, Mask]) -> str:
    counts = {name: int(rows.sum()) for name, rows in gaps.items()}
    worst_first = sorted(counts, key=lambda name: -counts[name])
    return listed(f"{counts[name]:,} in {quoted(name)}" for name in worst_first)


def _refuse_made_constant(roles: Roles, inside: Mask, kept: Mask, gaps: dict[str, Mask]) -> None:
    """As when a question is put only to those who gave one answer to another."""
    values, rows = roles.table.values, np.flatnonzero(kept)
    if len(rows) < 3:
        return
    top = values[rows[:8]]
    for column in (*roles.nodes, *roles.adjusters):
        only = top[0, column]
        if (top[:, column] != only).any() or (values[rows, column] != only).any():
            continue
        differing = inside & (values[:, column] != only) & ~np.isnan(values[:, column])
        if differing.any():
            cause = max(gaps, key=lambda name: np.count_nonzero(gaps[name] & differing))
            name = roles.names[column]
            raise InputError(
                f"{quoted(name)} became constant when the rows without {quoted(cause)} were "
                f"dropped. Leave one of them out, with {flag('--exclude', [cause])} or "
                f"{flag('--exclude', [name])}."
            )


def _for_imputing(
    roles: Roles,
    inside: Mask,
    in_nodes: dict[str, Mask],
    in_others: dict[str, Mask],
    notices: list[str],
) -> tuple[Mask, bool]:
    kept, rows = inside.copy(), int(inside.sum())
    if in_others:
        kept &= ~np.logical_or.reduce(list(in_others.values()))
        notices.append(
            f"Dropped {rows - int(kept.sum()):,} of {counted(rows, 'row')} for missing values that "
            f"are not imputed, since they are not in nodes: {_where(in_others)}."
        )
    if len(in_nodes) == len(roles.nodes):
        empty = np.flatnonzero(np.logical_and.reduce([kept, *in_nodes.values()]))
        if empty.size:
            places = listed((roles.table.row_name(row) for row in empty.tolist()), 5)
            notices.append(f"Dropped {counted(len(empty), 'row')} without any value: {places}.")
            kept[empty] = False
    if blank := [name for name, missing in in_nodes.items() if missing[kept].all()]:
        raise InputError(
            f"There is no value of {named(blank)} to impute from. Use {flag('--exclude', blank)}."
        )
    return kept, any(missing[kept].any() for missing in in_nodes.values())
