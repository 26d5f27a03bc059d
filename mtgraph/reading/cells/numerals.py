"""Numbers as people write them: decimal commas, grouped thousands, signs and units."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Table, Words, transposed_words
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

_SPELLINGS = ("", "NA", "N/A", "NaN", "-NaN", "null", ".", "#N/A", "#NA", "#NULL!", "<NA>")
# "Na" is sodium.
_MISSING = frozenset(
    case(word) for word in _SPELLINGS for case in (str, str.lower, str.upper, str.title)
) - {"Na"}

# These patterns are valid both in Python's re and in Arrow's RE2.
_MINUS = "[\u2212\u2010-\u2013\ufe63\uff0d]"
_SPACES = " \u00a0\u2009\u202f"
_CURRENCY = "$€£¥"

_SYMBOL = (
    r"[pnuµμmcdhkMG]?(?:m|g|s|l|L|mol|M|Hz|Pa|bar|J|W|Wh|V|A|N|S|K|T|eV|cal|Gy|Sv|Bq|B|U|IU|Eq)"
    r"|h|d|y|t|C|F|dB"
)
_SPELLED = (
    r"(?:sec|second|msec|min|minute|hr|hour|day|wk|week|mo|month|yr|year|lb|oz|ft|inch|inche|mile"
    r"|(?:kilo|centi|milli|micro)?(?:gram|met(?:er|re)|lit(?:er|re))|ton|tonne|acre|volt|degree"
    r"|count|point|unit|dollar|euro|thousand|million|billion|person|cell|beat|step)s?|in|feet|ha"
    r"|mm ?hg|bpm|rpm|mph|kph|pp[mbt]|psi|psu|ntu|atm|rad|deg ?[cf]?|celsius|kelvin|ph|a\.?u\.?"
    r"|usd|eur|gbp|jpy|chf|cny|pct|percent|ratio|score|index|unitless|dimensionless|none"
    r"|numeric|number|integer|int\d*|float\d*|double|real|string|text|character|factor|boolean"
    r"|continuous|discrete|nominal|ordinal|scale|date|datetime"
)
_UNIT = re.compile(
    rf"(?:{_SYMBOL}|(?i:{_SPELLED}))(?:\^?-?[1-3])?\.?"
    r"|[(\[<].*[)\]>]|[-\u2013\u2014]+|.{0,12}[%‰°ºµμ²³⁻Ω$€£¥^].{0,12}"
)
# The separators of units such as mg/L, m s-1, beats per min and kg·m.
_COMPOUND = re.compile(r"\s*(?:[/·*]|\bper\b|\s)\s*")

# A question offers a few dozen choices at most, and they are numbered from 1.
_MOST_CHOICES = 30
_CHOICE = "(?:[1-9]|[12][0-9]|30)"
_TWO_CHOICES = f"^{_CHOICE},{_CHOICE}$"
_LIST = re.compile(f"{_CHOICE}(?:[,;|] ?{_CHOICE})+")
# One or two lists among numbers are more likely slips, which are reported as bad cells.
_FEWEST_LISTS = 3


def _pattern(decimal: str, group: str) -> str:
    separator = f"[{group}'\u2019{_SPACES}]"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    fraction = r"\.[0-9]*" if decimal == "." else ",[0-9]+"
    digits = (
        rf"(?:(?:[0-9]+|{grouped}{lakhs})(?:{fraction})?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    money = f"[{_CURRENCY}][{_SPACES}]?"
    suffix = f"[{_SPACES}]?[%{_CURRENCY}]"
    return rf"^(?:[+-]?(?:{money})?|{money}-)(?:{digits}|[iI][nN][fF](?:inity)?)(?:{suffix})?$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_EITHER = re.compile("|".join(_PATTERNS.values()))
_GROUPED_OR_DECIMAL = r"^[^0-9]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9]*$"
# A double written out in full has at most 309 digits before its decimal mark.
_LONGEST_NUMBER = 500
_WHOLE = re.compile(r"-?[0-9]+")
_ALMOST = re.compile(
    rf"^(?:[<>≤≥~≈=(\[']+\s*[+-]?[\d.,]+.*|[+-]?\d*[.,][.,]+\d+|[+-]?\d*[.,]\d+\s*[^\d.,:/-]+"
    rf"|[+-]?[\d.,]*\d(?:[*†-]+|\s+[^\d\s]{{1,8}})|{_EITHER.pattern})$"
)


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else re.sub(_MINUS, "-", cell.strip())


def is_number(cell: Cell) -> bool:
    """Under either decimal mark."""
    return not isinstance(cell, str) or _EITHER.match(_tidy(cell)) is not None


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds only spaces."""
    return isinstance(cell, str) and not cell.strip()


def is_missing(text: str, options: Options) -> bool:
    """Whether a text is a usual or a declared code for a missing value."""
    return text in _MISSING or text in options.missing_codes


def is_word(cell: Cell, options: Options) -> bool:
    """Whether a cell is neither a number nor missing."""
    return isinstance(cell, str) and not is_number(cell) and not is_missing(cell.strip(), options)


def missing_texts(options: Options) -> list[str]:
    """What is missing as it is read. Whole numbers wait until their columns can be judged."""
    return [*_MISSING, *(code for code in options.missing_codes if not _WHOLE.fullmatch(code))]


def plain_number(text: str) -> float | None:
    """The value of a code or a level, which is written with a decimal point."""
    with suppress(ValueError):
        return float(_tidy(text))
    return None


def lone_number(text: str) -> float | None:
    """The value of a cell under whichever decimal mark fits it, with no table to settle that.

    It is None for 1,000, which could be one or a thousand, and for percentages and money.
    """
    text = _tidy(text)
    marks = [mark for mark, pattern in _PATTERNS.items() if re.match(pattern, text)]
    if not marks or (len(marks) > 1 and "," in text) or re.search(f"[%{_CURRENCY}]", text):
        return None
    return float(re.sub(f"[^0-9A-Za-z{marks[0]}-]", "", text).replace(",", "."))


def is_spoilt_number(word: str) -> bool:
    """Such as <0.01, 12..5 or 5 mg, but not a date or an identifier."""
    return _ALMOST.match(_tidy(word)) is not None


def has_code(values: Floats, codes: Iterable[str]) -> Mask:
    """Numeric codes match by value, so -999 also finds -999.0, in single precision too."""
    found = np.zeros(values.shape, dtype=np.bool_)
    for number in map(plain_number, codes):
        if number is not None:
            with np.errstate(over="ignore"):
                found |= (values == number) | (values == float(np.float32(number)))
    return found


def mixed_percentages(values: Floats, percent: Mask) -> Mask:
    """The percentages that share a column with plain numbers: there, 15 could mean 0.15 or 15."""
    known = ~np.isnan(values)
    return np.asarray(percent & known & (known & ~percent & (values != 0)).any(axis=0))


class Numerals:
    """Converts one table's cells. The first cells that show which mark is decimal settle it.

    With `lists`, cells such as 3,4 settle nothing by themselves, and are words until others do.
    """

    def __init__(
        self, options: Options, delimiter: str | None = None, *, lists: bool = False
    ) -> None:
        self._lists = lists
        self.decimal = options.decimal
        self.notices: list[str] = []
        self._codes = options.missing_codes
        self._delimiter = delimiter

    def observe(self, cells: Sequence[Cell]) -> None:
        """Let these cells settle the decimal mark, if they can."""
        if self.decimal is None:
            self._weigh(self._text(cells))

    def convert(self, cells: Sequence[Cell], width: int) -> tuple[Floats, Mask, Mask]:
        """Rows of `width` cells, end to end: their values, the words, and the percentages.

        Missing codes that are whole numbers keep their values.
        """
        import pyarrow as pa
        import pyarrow.compute as pc

        text = self._text(cells)
        missing = pc.or_(
            pc.is_in(text, pa.array(_MISSING, pa.large_string())),
            pc.is_in(text, pa.array(map(_tidy, self._codes), pa.large_string())),
        )
        whole = {
            code: _matches(text, f"^{code}$") for code in self._codes if _WHOLE.fullmatch(code)
        }
        text = pc.if_else(missing, None, text)
        if self.decimal is None and not self._weigh(text):
            self._settle_doubt(text, width)
        decimal = self.decimal or "."
        numeric = _matches(text, _PATTERNS[decimal])
        numerals = text.filter(numeric)
        bare = pc.replace_substring_regex(numerals, f"[^0-9A-Za-z{decimal}-]", "")
        numbers = _floats(pc.replace_substring(bare, ",", "."))
        values = np.array([np.nan if isinstance(cell, str) else cell for cell in cells])
        percent = np.zeros_like(numeric)
        percent[numeric] = _matches(numerals, "%")
        values[numeric] = np.where(percent[numeric], numbers / 100, numbers)
        for code, found in whole.items():
            values[found] = float(code)
        words = ~numeric & text.is_valid().to_numpy(zero_copy_only=False)
        return values.reshape(-1, width), words.reshape(-1, width), percent.reshape(-1, width)

    def _text(self, cells: Sequence[Cell]) -> Any:
        import pyarrow as pa
        import pyarrow.compute as pc

        texts = [cell if isinstance(cell, str) else "" for cell in cells]
        # Each step below copies the text, and long notes can run to gigabytes.
        if max(map(len, texts), default=0) > _LONGEST_NUMBER:
            texts = ["note" if len(each.strip()) > _LONGEST_NUMBER else each for each in texts]
        text = pa.array(texts, pa.large_string())
        return pc.replace_substring_regex(pc.utf8_trim_whitespace(text), _MINUS, "-")

    def _weigh(self, text: Any) -> bool:
        point, comma = (_matches(text, pattern) for pattern in _PATTERNS.values())
        if self._lists and comma.any():
            listed = _matches(text, _TWO_CHOICES)
            if not (comma & ~point & ~listed).any():
                comma = comma & ~listed
        if (point != comma).any():
            self.decimal = "." if point.sum() >= comma.sum() else ","
        return self.decimal is not None

    def _settle_doubt(self, text: Any, width: int) -> None:
        """Every mark is followed by three digits, so it could be decimal or separate thousands."""
        numeric = _matches(text, _PATTERNS["."])
        doubtful = numeric & _matches(text, _GROUPED_OR_DECIMAL)
        if not doubtful.any():
            return
        example = text[int(doubtful.argmax())].as_py()
        mark = "." if "." in example else ","
        plain = numeric & ~(doubtful & _matches(text, f"[{mark}]"))
        # Where all of a column's cells have the mark, the two readings differ only in units.
        matters = doubtful.reshape(-1, width).any(axis=0) & plain.reshape(-1, width).any(axis=0)
        if matters.any() and (mark, self._delimiter) != (".", ","):
            raise InputError(
                f"Cannot tell whether {quoted(example)} has a decimal mark or a thousands "
                f"separator. Say {typed('decimal', 'point')} or {typed('decimal', 'comma')}."
            )
        self.decimal = mark
        if mark == ",":
            self.notices.append(
                f"The comma in {quoted(example)} was read as a decimal mark. If it separates "
                f"thousands, say {typed('decimal', 'point')}."
            )


def _matches(text: Any, pattern: str) -> Mask:
    import pyarrow.compute as pc

    found = pc.match_substring_regex(text, pattern).fill_null(False)
    return np.asarray(found.to_numpy(zero_copy_only=False), dtype=np.bool_)


def _floats(text: Any) -> Floats:
    return np.asarray(text.cast("float64").to_numpy(zero_copy_only=False))


def is_unit(text: str) -> bool:
    """Or a type, such as `numeric`."""
    if _UNIT.fullmatch(text):
        return True
    known = [_UNIT.fullmatch(part) is not None for part in _COMPOUND.split(text)]
    return all(known) or ("/" in text and any(known))


def holds_lists(words: Words, values: Floats) -> bool:
    """Whether a column holds the ticked choices of a question, such as 3,4."""
    return len(words) >= _FEWEST_LISTS and _could_be_lists(words, values)


def _could_be_lists(words: Words, values: Floats) -> bool:
    if words.labels or not all(map(_LIST.fullmatch, words.texts)):
        return False
    lists = [[int(part) for part in re.findall(r"\d+", text)] for text in words.texts]
    singles = np.unique(values[~np.isnan(values)])
    if any(len(set(parts)) < len(parts) for parts in lists) or (singles != singles.round()).any():
        return False
    if any(len(parts) > 2 for parts in lists) or "," not in words.texts[0]:
        return True
    before, after = ({parts[side] for parts in lists} for side in (0, 1))
    halves = after == {5} and len(before) > 1
    ascending = all(first < second for first, second in lists)
    # Choices in the order of ticking come from one set; digits after a decimal mark do not.
    one_set = after <= {*before, *singles.tolist()} and before <= {*after, *singles.tolist()}
    beyond = (singles > _MOST_CHOICES).sum() > len(singles) / 2
    return not halves and not beyond and (ascending or one_set)


def settle_commas(table: Table, decimal: str | None, delimiter: str | None, turned: bool) -> None:
    """Read cells such as 3,4 as numbers after all, unless each variable with them holds lists.

    `decimal` is the mark that the table's other cells have shown, if any.
    """
    table.decimal = decimal
    if decimal == ".":
        return
    pair = re.compile(_TWO_CHOICES)
    waiting = {
        column: words
        for column, words in table.words.items()
        if not words.labels and any(map(pair.match, words.texts))
    }
    if not waiting:
        return
    values = table.values.T if turned else table.values
    variables = transposed_words(waiting, range(len(values))) if turned else waiting
    lists = [
        _could_be_lists(listed, values[:, variable])
        for variable, words in variables.items()
        if (listed := words.only(words.cells_with(_LIST.fullmatch)))
    ]
    if decimal is None and all(lists):
        # Semicolons part the cells where commas are decimal, so there they speak for numbers.
        if delimiter != ";":
            return
        example = next(text for text in next(iter(waiting.values())).texts if pair.match(text))
        table.notices.append(
            f"The comma in {quoted(example)} was read as a decimal mark. If it parts a list of "
            f"choices, say {typed('decimal', 'point')}."
        )
    table.decimal = ","
    for column, words in waiting.items():
        numbers = [float(t.replace(",", ".")) if pair.match(t) else None for t in words.texts]
        table.convert_words(column, numbers)
