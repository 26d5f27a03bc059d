"""Putting rows in time order within each subject, and finding where a series breaks."""

from typing import NamedTuple

import numpy as np

from mtgraph.samples.columns import Columns, Times
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, named, quoted
from mtgraph.support.spelling import typed

# Rounded times jitter. Months and quarters differ by up to a tenth, and a day by a clock change.
_EVEN_NUMBERS, _EVEN_DATES = 0.01, 0.11
# A wait of more steps than this is nearer to two steps than to one: a row is missing.
_LONGEST_WAIT = 1.5
_UNITS = (("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1))


class Order(NamedTuple):
    """The kept rows, in time order within each subject."""

    rows: Indices
    follows: Mask
    """For each, whether it directly follows the one before."""
    positions: Indices
    """Each one's place in that order, counting the rows that were dropped."""


def in_order(
    columns: Columns, rows: Indices, kept: Mask, step: float | None, notices: list[str]
) -> Order:
    """Sort `rows` into series. Without subjects, each cluster is a series of its own."""
    key = columns.subjects or columns.clusters
    codes = key.codes[rows] if key else np.zeros(len(rows), dtype=np.intp)
    owners = codes[_latest(codes >= 0)]
    order = np.argsort(owners, kind="stable")
    rows, owners, placed = rows[order], owners[order], codes[order] >= 0
    follows = owners[1:] == owners[:-1]
    if columns.times:
        for times in columns.times:
            placed &= np.isfinite(times.values[rows])
        # A row without its subject or time breaks the series where the file has it.
        stand_ins = rows[_latest(placed)]
        order = np.lexsort([*(times.values[stand_ins] for times in columns.times[::-1]), owners])
        rows, placed = rows[order], placed[order]
        _note_moves(columns, rows[placed], owners[placed], notices)
        breaks = _breaks(columns, rows[placed], owners[placed], step, notices)
        follows[np.flatnonzero(placed)[1:][breaks] - 1] = False
    follows = np.append(False, follows & kept[rows[:-1]])
    return Order(rows[kept[rows]], follows[kept[rows]], np.flatnonzero(kept[rows]))


def _latest(known: Mask) -> Indices:
    """For each position, the latest one up to it that is known."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))


def _note_moves(columns: Columns, rows: Indices, owners: Indices, notices: list[str]) -> None:
    if (moved := rows[rows != rows[np.lexsort((rows, owners))]]).size:
        notices.append(
            f"Sorting by {named(times.name for times in columns.times)} moved "
            f"{len(moved):,} of {counted(len(rows), 'row')}, first "
            f"{columns.row_name(int(moved.min()))}. If the file was in time order, those times "
            f"were misread: leave out {typed('time')}."
        )


def _breaks(
    columns: Columns, rows: Indices, owners: Indices, step: float | None, notices: list[str]
) -> Mask:
    """For each row but the first, whether a night or a gap lies before it."""
    *days, times = columns.times
    together: Mask = owners[1:] == owners[:-1]
    for day in days:
        together &= np.diff(day.values[rows]) == 0
    waits, within = np.diff(times.values[rows]), np.flatnonzero(together)
    if not within.size:
        return ~together

    def between(wait: int) -> str:
        return " and ".join(columns.row_name(int(rows[within[wait] + i])) for i in (0, 1))

    if not waits[within].all():
        raise _repeated(columns, between(int(waits[within].argmin())))
    usual = float(np.quantile(waits[within], 0.5, method="lower"))
    if step is None and not days:
        _note_uneven(times, waits[within], usual, between(int(waits[within].argmax())), notices)
        return ~together
    counted_up = not times.dated and bool((waits[within] == waits[within].round()).all())
    step = step or (float(waits[within].min()) if counted_up else usual)
    late = together & (waits > _LONGEST_WAIT * step)
    if step < usual / 4 or step > usual * 4:
        unit = " A plain number counts seconds; a unit can follow it, as in 2h."
        raise InputError(
            f"The step of {_span(step, times.dated)} does not fit {quoted(times.name)}, whose "
            f"usual step is {_span(usual, times.dated)}. Give that as {typed('step')}."
            + (unit if times.dated else "")
        )
    if late.any():
        notices.append(
            f"Found {counted(int(late.sum()), 'gap')} in {quoted(times.name)}, of over "
            f"{_span(_LONGEST_WAIT * step, times.dated)}. Each breaks its series, so no lag "
            "crosses one."
        )
    return np.asarray(late | ~together)


def _repeated(columns: Columns, where: str) -> InputError:
    if columns.subjects or columns.clusters:
        whose, remedy = " and subject", "Correct one of them."
    else:
        whose = ""
        remedy = (
            f"If each subject has a series of its own, name their column with {typed('subject')}."
        )
    if len(columns.times) == 1:
        remedy += f" For several rows a day, give two columns: {typed('time', ['day', 'beep'])}."
    elif len(columns.times) == 2:
        three = ["period", *(times.name for times in columns.times)]
        remedy += f" If the days restart in each period, add its column: {typed('time', three)}."
    names = named(times.name for times in columns.times)
    return InputError(f"Times are repeated: {where} have the same {names}{whose}. {remedy}")


def _note_uneven(times: Times, waits: Floats, usual: float, where: str, notices: list[str]) -> None:
    tolerance = _EVEN_DATES if times.dated else _EVEN_NUMBERS
    if uneven := int(np.sum(np.abs(waits / usual - 1) > tolerance)):
        notices.append(
            f"The steps of {quoted(times.name)} are uneven: {uneven:,} of "
            f"{counted(len(waits), 'step')} differ from the usual {_span(usual, times.dated)}, and "
            f"the longest is {_span(float(waits.max()), times.dated)}, between {where}. Lags count "
            f"rows, not time. To keep them from crossing a gap, add "
            f"{typed('step', float(f'{usual:.6g}'))}."
        )


def _span(step: float, dated: bool) -> str:
    if not dated:
        return f"{step:g}"
    unit, length = next((each for each in _UNITS if step >= each[1]), _UNITS[-1])
    return f"{step / length:.3g} {unit}{'' if step == length else 's'}"
