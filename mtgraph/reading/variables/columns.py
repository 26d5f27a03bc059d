"""What each column of a table is: a variable, a label, ids, or numbers with bad cells."""

import re
from collections import Counter
from itertools import islice

import numpy as np

from mtgraph.reading.cells.numerals import (
    holds_lists,
    is_number,
    is_spoilt_number,
    is_unit,
    mixed_percentages,
    plain_number,
)
from mtgraph.reading.options import Options
from mtgraph.reading.table import EXACT_IN_A_DOUBLE, Dates, Table, Words, cell_text, rounded_ids
from mtgraph.reading.variables.answers import levels_advice
from mtgraph.reading.variables.censoring import censoring_advice, is_band, is_comparison, limit_in
from mtgraph.samples.columns import MOST_GROUPS, Key
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, named, quoted
from mtgraph.support.spelling import typed

TEXT, LISTS, EMPTY, INDEX = "text or dates", "lists of choices", "empty", "the index"
_WORDS_JUDGED = 1000
# Up to here, the bad cells are spelled out in the advice to declare them missing.
_MOST_CODES, _LONGEST_CODE = 3, 20
# Words in a smaller proportion to a column's numbers are slips, whatever they look like.
_FEW_BAD_CELLS = 0.1
# Bands and codes can include plain numbers, as in 0, 1, 2-5 or 101, 7B, but not many.
_NUMBERS_FOR_EACH_CLASS = 3
_CODE = re.compile(r"[A-Za-z]+[-_.]?\d[\w.-]*|\d+(?P<suffix>[A-Za-z]{1,2})")
_AMOUNT = re.compile(r"[+-]?[\d.,]+ ?(?:°|[^\W\d]).*")
_ROWS_OF_A_LEVEL = 4
_ACCOUNTANTS_MINUS = re.compile(r"\([\d.,]+\)|[\d.,]+-")
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.\d+|__index_level_\d+__")
_ROW_NAMES = re.compile(r"(?i)[._]?row[ _.-]?(name|label)s?_?")
_ID = re.compile(r"(?i:(.*[ _.-])?(id|date)|(subject|participant|patient|sample)id)|.*[a-z]I[Dd]")
_SERIAL = re.compile(
    r"(?i:(subject|subj|participant|patient|sample|case|row|obs|record|index)"
    r"([ _.-]?(no|nr|number))?|nr|no\.|#)"
)
_LABEL_LIKE = re.compile(
    r"(?i)(subject|subj|participant|patient|sample|case|record|id|user|p|gene|probe|animal|mouse)"
    r"[ _.-]?(no|nr|num|number|id|code)\.?|subject|subj|participant|patient|sample|gene|probe"
)

_WHOLE_FLOAT = re.compile(r"-?\d+\.0")
# As a spreadsheet shows a long number, and then saves it.
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+(?:1[1-9]|[2-9]\d)")

# What LimeSurvey, Qualtrics, SoSci Survey, REDCap and their like add, and a survey's design.
_RECORD = re.compile(
    r"(?i)seed|(last|max)[ _]?page|progress|finished|duration.*seconds.*|location ?l(at|ong)itude"
    r"|(interview|group)[ _]?time\d*|(?-i:\w+\dTime)|time(\d{3}|_sum|_rsi|[ _]taken)"
    r"|.*(first|last)[ ._]click|.*page[ ._]submit|.*click[ ._]count|q_(recaptcha|relevantid).*"
    r"|(respondent|response|collector)[ _]?(id|no)|\w+_complete|redcap_\w+|deg_time|missrel"
    r"|psu|strat(a|um)|sdmv\w+|wt\w+\dyr|(survey|sampl(e|ing)|design)[ _.]?(weight|wg?t)"
)
# These could as well be questions, so they count only beside a record.
_BESIDE_RECORDS = re.compile(r"(?i)status|duration|missing|case|serial|mode")


def convert_booleans(table: Table) -> None:
    """Read columns of true and false as 1 and 0."""
    for column, words in list(table.words.items()):
        if words.labels or not all(text.lower() in ("true", "false") for text in words.texts):
            continue
        if np.isnan(table.values[:, column]).all():
            table.convert_words(column, [float(text.lower() == "true") for text in words.texts])


def spoil_mixed_percentages(table: Table) -> None:
    """Make them bad cells, so that their variable is refused if it is used."""
    if table.percent is None:
        return
    mixed = mixed_percentages(table.values, table.percent)
    for column in np.flatnonzero(mixed.any(axis=0)).tolist():
        rows = np.flatnonzero(mixed[:, column]).tolist()
        spoilt = {row: f"{100 * table.values[row, column]:.12g}%" for row in rows}
        table.words[column] = Words.of({**table.words.get(column, {}), **spoilt})
    table.values[mixed] = np.nan


def is_text(table: Table, column: int) -> bool:
    """Whether words dominate. Measurements with many `<0.01` or `n.d.` are still measurements."""
    words = table.words.get(column)
    if not words:
        return False
    values = table.values[:, column]
    if words.labels or words.order or holds_lists(words, values):
        return True
    numbers = values[:0] if len(words) == len(values) else values[~np.isnan(values)]
    if len(words) < _FEW_BAD_CELLS * len(numbers):
        return False
    distinct = len(np.unique(numbers))
    sample = list(islice(words.texts, _WORDS_JUDGED))
    # A comparison is an open band, unless it stands among numbers and there is no other band.
    has_bands = not distinct or any(map(is_band, sample))
    classes = sum(_is_class(text) or (has_bands and is_comparison(text)) for text in sample)
    if classes >= len(sample) / 2 and distinct <= _NUMBERS_FOR_EACH_CLASS * len(words.texts):
        # Bands repeat. Serial numbers do not, but then hardly any cell is a plain number.
        return len(words) > len(words.texts) or len(numbers) < _FEW_BAD_CELLS * len(words)
    if _are_few_amounts(words, distinct):
        return True
    if len(numbers) >= len(words) or distinct > len(words.texts):
        return False
    spoilt = sum(is_spoilt_number(text) or bool(distinct and limit_in(text)) for text in sample)
    return spoilt < len(sample) / 2


def _are_few_amounts(words: Words, plain_numbers: int) -> bool:
    """Such as the doses 0, 10 mg and 20 mg, which are levels and not a measurement."""
    count = len(words.texts)
    return (
        plain_numbers < count <= min(MOST_GROUPS, len(words) / _ROWS_OF_A_LEVEL)
        and not any(limit_in(text) or is_number(text) for text in words.texts)
        and any(map(_AMOUNT.fullmatch, words.texts))
    )


def _is_class(text: str) -> bool:
    """Whether a cell is a band or a code, and not an amount such as 5mg."""
    code = _CODE.fullmatch(text)
    return is_band(text) or bool(code and not (code["suffix"] and is_unit(code["suffix"])))


def refuse_bad_cells(table: Table, column: int, name: str, *, covariate: bool = False) -> None:
    """Refuse a column of numbers that has other cells, with the remedy that fits those."""
    if not (words := table.words.get(column)):
        return
    # A limit is named first: to declare it missing, like the others, would bias the result.
    limits = words.cells_with(lambda text: limit_in(text) or is_comparison(text))
    row = int(words.rows[limits.argmax()])
    place = table.place(row, column, name)
    more = f" (nor are {counted(len(words) - 1, 'more cell')} of it)" if len(words) > 1 else ""
    problem = f"{place[0].upper()}{place[1:]}: {quoted(words[row])} is not a number{more}."
    if advice := censoring_advice(table, words[row]):
        raise InputError(f"{problem} {advice}")
    if not covariate and (advice := levels_advice(table, column)):
        raise InputError(f"{problem} {advice}")
    remedy = _remedy(words, words[row], table.values[:, column])
    other = f"leave the variable out with {typed('exclude', [name])}"
    if covariate:
        other = f"take the values as categories with {typed('categorical', [name])}"
    raise InputError(f"{problem} Correct it, {remedy}, or {other}.")


def _remedy(words: Words, example: str, values: Floats) -> str:
    if is_number(example):
        return (
            "give all or none of the column a % sign"
            if "%" in example
            else f"check {typed('decimal')}"
        )
    if _ACCOUNTANTS_MINUS.fullmatch(example):
        return "with a minus sign in front if it is negative"
    if np.isnan(values).all():
        return "move any unit to the header"
    codes = list(islice(words.texts, _MOST_CODES + 1))
    are_codes = len(codes) <= _MOST_CODES and max(map(len, codes)) <= _LONGEST_CODE
    return f"declare it missing with {typed('na', codes if are_codes else None)}"


def non_variables(table: Table, options: Options) -> dict[int, str]:
    """The columns that hold no measurements, each with the reason."""
    values = table.values
    reasons = {
        column: LISTS if holds_lists(words, values[:, column]) else TEXT
        for column, words in table.words.items()
        if is_text(table, column)
    }
    reasons |= dict.fromkeys(range(values.shape[1] - table.index_columns, values.shape[1]), INDEX)
    if not len(values):
        return reasons
    for column in np.flatnonzero(np.isnan(values[0])).tolist():
        if not table.bare and column not in table.words and np.isnan(values[:, column]).all():
            reasons[column] = EMPTY
    if options.row_labels:
        reasons[0] = "row labels"
    if options.row_labels is False or table.bare:
        return reasons
    suspects = set(np.flatnonzero(values[0] + 1 == values[min(1, len(values) - 1)]).tolist())
    for column, name in enumerate(table.names or ()):
        if any(each.fullmatch(name) for each in (_UNNAMED, _ROW_NAMES, _ID, _SERIAL)):
            suspects.add(column)
    for column in sorted(suspects - reasons.keys()):
        if reason := _label_reason(table, column, first=set(range(column)) <= reasons.keys()):
            reasons[column] = reason
    return reasons


def may_be_label(values: Floats, name: str, *, first: bool) -> bool:
    """Whole numbers that are too like identifiers to pass in silence, but too unlike to drop."""
    if not (first or _LABEL_LIKE.fullmatch(name) or values[0] + 1 == values[1]):
        return False
    if not (values == np.round(values)).all() or len(np.unique(values)) < 3:
        return False
    rising = len(values) >= 8 and bool((np.diff(values) > 0).all())
    return bool(_LABEL_LIKE.fullmatch(name)) or counts_rows(values) or (first and rising)


def survey_records(names: list[str]) -> list[str]:
    """Those of the names that survey programs give to their own columns."""
    if not any(map(_RECORD.fullmatch, names)):
        return []
    return [name for name in names if _RECORD.fullmatch(name) or _BESIDE_RECORDS.fullmatch(name)]


def counts_rows(values: Floats) -> bool:
    """Whether each value is one more than the last."""
    return len(values) >= 4 and bool((np.diff(values) == 1).all())


def _label_reason(table: Table, column: int, *, first: bool) -> str | None:
    name = table.names[column] if table.names else None
    if name and _ROW_NAMES.fullmatch(name):
        return "row labels"
    values = table.values[:, column]
    known = values[~np.isnan(values)]
    whole = bool((known == np.round(known)).all())
    rising = bool((np.diff(known) > 0).all())
    if name is not None and _UNNAMED.fullmatch(name) and first:
        # Under a short header, other numbers could be measurements whose name has moved over.
        shuffled_rows = np.array_equal(np.sort(known), np.arange(1, len(known) + 1))
        label_like = (rising and whole) if table.short_header else (rising or whole)
        if label_like or shuffled_rows:
            return "row labels"
        raise InputError(
            "The header has no name for the first column, which does not look like row labels. Add "
            f"the missing name, or say {typed('row_labels', True)} or {typed('row_labels', False)}."
        )
    if counts_rows(values) and values[0] in (0, 1):
        return "row numbers"
    if name and whole and (_ID.fullmatch(name) or (_SERIAL.fullmatch(name) and rising)):
        return "identifiers"
    return None


def prepare_ids(table: Table, column: int, name: str) -> None:
    """Check that a column of ids has lost no digits, and that each id has one spelling."""
    if not (words := table.words.get(column)):
        values = table.values[:, column]
        for rounded in values[np.isfinite(values) & (np.abs(values) >= EXACT_IN_A_DOUBLE)][:1]:
            raise rounded_ids(rounded)
        return
    if table.lines is None or isinstance(words.texts, Dates):
        return
    # pandas writes whole numbers as 7.0 once their column has a gap.
    if all(map(_WHOLE_FLOAT.fullmatch, words.texts)):
        words = table.words[column] = words.renamed([text[:-2] for text in words.texts])
    if shortened := next(filter(_ROUNDED.fullmatch, words.texts), None):
        raise InputError(
            f"The ids in {quoted(name)} include {quoted(shortened)}, which a spreadsheet has "
            "rounded, so that different ids may have become one. Export them again, as text."
        )
    _note_spellings(table, name, list(words.texts))


def _note_spellings(table: Table, name: str, texts: list[str]) -> None:
    """Ids such as 7 and 07 may be two, or one that was typed in two ways."""
    first: dict[object, str] = {}
    for text in texts:
        number = plain_number(text) if text[-1].isdigit() else None
        exact = number is not None and abs(number) < EXACT_IN_A_DOUBLE
        other = first.setdefault(number if exact else text.casefold(), text)
        if other != text:
            table.notices.append(
                f"In {quoted(name)}, {named([other, text])} were kept apart. If they are the "
                "same, write them alike."
            )
            return


def levels_of(table: Table, column: int, name: str = "") -> Key:
    """A column's distinct values, whether they are numbers or words."""
    import pandas as pd

    words = table.words.get(column)
    if words and len(words) == len(table.values):
        return Key(name, words.codes.copy(), len(words.texts), words.texts.__getitem__)
    codes, numbers = pd.factorize(table.values[:, column])
    texts = words.texts if words else ()
    if words:
        codes[words.rows] = len(numbers) + words.codes
    labels = table.value_labels.get(column, {})
    uses = Counter(labels.values())

    def label(code: int) -> str:
        if code >= len(numbers):
            return texts[code - len(numbers)]
        number = float(numbers[code])
        if not (text := labels.get(number)):
            return cell_text(number)
        return text if uses[text] == 1 else f"{text} ({cell_text(number)})"

    return Key(name, codes, len(numbers) + len(texts), label)


def has_name_of_id(name: str) -> bool:
    """Tell whether a column is called what ids and dates are."""
    return any(each.fullmatch(name) for each in (_ID, _LABEL_LIKE, _ROW_NAMES))
