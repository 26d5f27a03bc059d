"""Keeping the cells that lie beyond a detection limit, as the lowest or the highest value."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mtgraph.reading.cells.numerals import Numerals, is_number
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, quoted
from mtgraph.support.spelling import typed

_BELOW = r"(?:<=?|=<|≤|(?:less than|below|under)(?![a-z]))"
_ABOVE = r"(?:>=?|=>|≥|(?:greater than|more than|above|over)(?![a-z]))"
_LIMIT_NAME = (
    r"(?:the )?(?:[LU]?LO[DQR]|[LMIU]?[DQR]L|PQL|limit|range|min|max"
    r"|(?:detection|quantification|quantitation|reporting) limit"
    r"|limit of (?:detection|quantification|quantitation))"
)
_COMPARISON = re.compile(rf"(?i)(?:(?P<below>{_BELOW})|{_ABOVE})\s*(?P<limit>.+)")
# ND is not here: laboratories write it both for "not detected" and for "not determined".
_SAID_BELOW = re.compile(
    r"(?i)B[DQ]L|BL[DQ]|BL?LO[DQ]|L?LO[DQ]|OOR ?<"
    r"|not detect(?:ed|able)|non-?detects?|undetect(?:ed|able)"
)
_SAID_ABOVE = re.compile(r"(?i)A[DQ]L|ALO?Q|ULOQ|OOR ?>|TNTC")
UNCLEAR_NON_DETECT = re.compile(r"(?i)n\.? ?d\.?")
_END = r"[$€£]?[+-]?(?:\d[\d.,]*k?|inf)%?"
_BAND = re.compile(
    rf"(?i)(?:{_END} ?(?:[-\u2013\u2014]|to) ?<?{_END}|[(\[]{_END}, ?{_END}[)\]]"
    rf"|{_END} ?(?:\+|plus|(?:and|or) [a-z]+))(?: ?[^\W\d]+)?"
)


class Limit(NamedTuple):
    """A detection limit, as one cell states it."""

    below: bool
    """Whether the value lies below the limit, and not above it."""
    number: str = ""
    """The limit as it was written, or nothing if it is only named."""
    inclusive: bool = False


def limit_in(text: str) -> Limit | None:
    """What a cell such as <0.5, >ULOQ or "not detected" says, or None for any other."""
    if _SAID_BELOW.fullmatch(text) or _SAID_ABOVE.fullmatch(text):
        return Limit(below=_SAID_BELOW.fullmatch(text) is not None)
    if not (match := _COMPARISON.fullmatch(text)):
        return None
    below, limit = match["below"] is not None, match["limit"]
    if is_number(limit):
        return Limit(below, limit, inclusive=not set(text).isdisjoint("=≤≥"))
    return Limit(below) if re.fullmatch(_LIMIT_NAME, limit, re.IGNORECASE) else None


def is_comparison(text: str) -> bool:
    """Whether a cell starts like <0.5 or "over 65", whatever follows."""
    return _COMPARISON.fullmatch(text) is not None and any(map(str.isdigit, text))


def is_band(text: str) -> bool:
    """Whether a cell is a range, such as 20-40, (20, 40] or 65+."""
    return _BAND.fullmatch(text) is not None


class _Bound(NamedTuple):
    code: int
    """The position of its text among the column's words."""
    below: bool
    number: float
    """NaN for a limit that is only named."""
    inclusive: bool


def convert_censored(table: Table, names: list[str], columns: list[int]) -> None:
    """Replace the cells beyond a limit in these columns by numbers that keep their order."""
    # ND can mean "not determined", but not where it is all that the user can have called censored.
    only_unclear = not _has_limits(table, columns)
    for column in columns:
        texts = table.words[column].texts
        if only_unclear:
            texts = ["<LOD" if UNCLEAR_NON_DETECT.fullmatch(text) else text for text in texts]
        if bounds := _bounds(table, texts):
            _convert(table, column, names[column], bounds)


def _has_limits(table: Table, columns: Iterable[int]) -> bool:
    worded = (table.words[column] for column in columns)
    return any(limit_in(text) for words in worded if not words.labels for text in words.texts)


def _convert(table: Table, column: int, name: str, bounds: list[_Bound]) -> None:
    """Give the cells below a limit one number under all the others, and likewise above.

    A cell below 2 cannot be ranked against a measured 1.5. So everything below the highest limit
    becomes one tie, which is the usual way to rank data with several limits.
    """
    words, values = table.words[column], table.values[:, column]
    measured, tails, said = np.isfinite(values), {}, []
    for below in (True, False):
        if not (side := [bound for bound in bounds if bound.below == below]):
            continue
        widest = max(side, key=_reach)
        pooled = measured & _beyond(values, widest)
        measured &= ~pooled
        if not measured.any():
            raise InputError(
                f"No measured value of {quoted(name)} can be ranked against "
                f"{quoted(words.texts[widest.code])}. Correct that limit, or leave the variable "
                f"out with {typed('exclude', [name])}."
            )
        rows = words.rows[np.isin(words.codes, [bound.code for bound in side])]
        tails[below] = np.append(rows, np.flatnonzero(pooled))
        said.append(_account(len(rows), words.texts[widest.code], values[pooled], below))
    stand_ins = _stand_ins(values[measured])
    table.keep_words(column, ~np.isin(words.codes, [bound.code for bound in bounds]))
    for below, rows in tails.items():
        values[rows] = stand_ins[below]
    table.censored.add(name)
    table.notices.append(f"In {quoted(name)}, {'; and '.join(said)}.")


def censoring_advice(table: Table, text: str) -> str | None:
    """The remedy for a bad cell that is, or may be, beyond a detection limit."""
    flag = typed("censored", True)
    if _bounds(table, [text]):
        return f"If it lies beyond a detection limit, say {flag}, which keeps such rows."
    if is_comparison(text):
        return (
            "If it lies beyond a detection limit, write it as <LOD or with a plain number like the "
            f"column's others, and say {flag}."
        )
    if not UNCLEAR_NON_DETECT.fullmatch(text):
        return None
    step = (
        "write it as <LOD" if table.censored or _has_limits(table, table.words) else f"say {flag}"
    )
    return f"If it means not detected, {step}. If it means not determined, say {typed('na', text)}."


def _bounds(table: Table, texts: Iterable[str]) -> list[_Bound]:
    limits = {code: limit for code, text in enumerate(texts) if (limit := limit_in(text))}
    if not limits:
        return []
    numerals = Numerals(Options(decimal=table.decimal), delimiter=",")
    numbers, unread, _ = numerals.convert([limit.number for limit in limits.values()], 1)
    table.notices += [notice for notice in numerals.notices if notice not in table.notices]
    return [
        _Bound(code, limit.below, float(numbers[position, 0]), limit.inclusive)
        for position, (code, limit) in enumerate(limits.items())
        if not unread[position, 0]
    ]


def _reach(bound: _Bound) -> tuple[float, bool]:
    """Greater for a limit that leaves more values beyond it."""
    number = bound.number if bound.below else -bound.number
    return -np.inf if np.isnan(number) else number, bound.inclusive


def _beyond(values: Floats, bound: _Bound) -> Mask:
    beyond = values < bound.number if bound.below else values > bound.number
    return np.asarray(beyond | (values == bound.number) if bound.inclusive else beyond)


def _stand_ins(measured: Floats) -> dict[bool, float]:
    """Half a standard deviation beyond the measured values. Positive values stay positive."""
    low, high = float(measured.min()), float(measured.max())
    margin = float(measured.std()) / 2 if low < high else abs(low) / 2 or 1.0
    return {True: max(low - margin, low / 2) if low > 0 else low - margin, False: high + margin}


def _account(cells: int, example: str, pooled: Floats, below: bool) -> str:
    side = "below" if below else "above"
    account = (
        f"read {counted(cells, 'cell')} such as {quoted(example)} as tied {side} the measured "
        "values"
    )
    if not len(pooled):
        return account
    return (
        f"{account}, and pooled with them {counted(len(pooled), 'measured value')} {side} that "
        f"limit ({pooled.min():g} to {pooled.max():g})"
    )


def limits_declared_missing(table: Table, nodes: list[int], options: Options) -> list[str]:
    """Find the missing-value codes such as <LOD, if the nodes have any missing cell."""
    codes = (item if limit_in(item) else item.partition("=")[2] for item in options.na)
    limits = [code for code in codes if limit_in(code)]
    return limits if limits and np.isnan(table.values[:, nodes]).any() else []
