"""Putting rows in time order within each subject, and finding where a series breaks."""

import numpy as np

from mtgraph.reading.table.words import SECONDS_IN_A_DAY
from mtgraph.reading.variables.roles import Roles
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, quoted

# Rounded times jitter. Months and quarters differ by up to a tenth, and a day by a clock change.
_EVEN_NUMBERS, _EVEN_DATES = 0.01, 0.11


def in_sequence(
    roles: Roles, rows: Indices, kept: Mask, notices: list[str]
) -> tuple[Indices, Mask]:
    """The kept `rows` in order, and for each whether it directly follows the one before."""
    owners = np.zeros(len(rows), dtype=np.intp)
    if roles.subjects:
        codes = roles.subjects.codes[rows]
        owners = codes[_latest(codes >= 0)]
    order = np.argsort(owners, kind="stable")
    if roles.times is not None:
        # A row without its subject or time breaks the series where the file has it.
        times = roles.times[rows[order]]
        order = order[np.lexsort((times[_latest(np.isfinite(times))], owners[order]))]
    rows, owners = rows[order], owners[order]
    same = owners[1:] == owners[:-1]
    if roles.times is not None:
        placed = np.isfinite(roles.times[rows])
        if roles.subjects:
            placed &= roles.subjects.codes[rows] >= 0
        _check_steps(roles, roles.times, rows[placed], owners[placed], notices)
    follows = np.append(False, same & kept[rows[:-1]])
    return rows[kept[rows]], follows[kept[rows]]


def _latest(known: Mask) -> Indices:
    """For each position, the latest one up to it that is known."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))


def _check_steps(
    roles: Roles, times: Floats, rows: Indices, owners: Indices, notices: list[str]
) -> None:
    within = np.flatnonzero(owners[1:] == owners[:-1])
    steps, name = np.diff(times[rows])[within], quoted(str(roles.options.time))
    if not steps.size:
        return

    def between(step: int) -> str:
        return " and ".join(roles.table.row_name(int(rows[within[step] + i])) for i in (0, 1))

    if not steps.all():
        remedy = "Correct one of them."
        if roles.subjects is None:
            remedy = "If each subject has a series of its own, name their column with --subject."
        raise InputError(
            f"Times are repeated: {between(int(steps.argmin()))} have the same {name}"
            f"{' and subject' * bool(roles.subjects)}. {remedy}"
        )
    usual = float(np.quantile(steps, 0.5, method="lower"))
    if uneven := int(
        np.sum(np.abs(steps / usual - 1) > (_EVEN_DATES if roles.dated else _EVEN_NUMBERS))
    ):
        longest = int(steps.argmax())
        notices.append(
            f"The steps of {name} are uneven: {uneven:,} of {counted(len(steps), 'step')} differ "
            f"from the usual {_span(usual, roles.dated)}, and the longest is "
            f"{_span(float(steps[longest]), roles.dated)}, between {between(longest)}. "
            "Lags count rows, not time. To keep them from reaching across a gap, put a row "
            "without values there."
        )


def _span(step: float, dated: bool) -> str:
    if not dated:
        return f"{step:g}"
    units = (("day", SECONDS_IN_A_DAY), ("hour", 3600), ("minute", 60))
    unit, length = next(((unit, size) for unit, size in units if step >= size), ("second", 1))
    return f"{step / length:.3g} {unit}{'s' * (step != length)}"
