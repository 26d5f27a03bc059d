"""The options of a file: those that choose from its table, or override a guess about it."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from mtgraph.reading.table import composed
from mtgraph.samples.analysis import MISSING, Roles
from mtgraph.samples.names import as_list, column_name, several_names
from mtgraph.support.declaration import Converter, converted, option
from mtgraph.support.errors import InputError, checked_count
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

WHITESPACE = " "
MAX_VARIABLES = 20_000
_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "bar": "|",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}

# As in q1=99, but not in a code such as <=0.01.
_FOR_COLUMNS = re.compile(r".*[^<>!~=]=.+", re.DOTALL)

_VARIABLES, _KINDS, _MISREAD = "Which variables", "Other kinds of input", "If the file is misread"


def _codes(given: Any, name: str) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{column_name(key)}={code}" for key in given for code in as_list(given[key]))
    codes = set()
    for item in map(str, as_list(given)):
        # A list such as 98,99 also stays whole, because it could be one number.
        codes |= {item} if _FOR_COLUMNS.fullmatch(item) else {item, *item.split(",")}
    return tuple(sorted(map(str.strip, codes)))


def _levels(given: Any, name: str) -> tuple[str, ...]:
    if isinstance(given, set | frozenset | Mapping):
        raise InputError(
            f"levels takes a list of answers from lowest to highest; got a {type(given).__name__}."
        )
    return tuple(",".join(map(str, as_list(item))) for item in as_list(given))


def _columns(given: Any, name: str) -> tuple[str, ...]:
    if not (names := several_names(given, name)):
        raise InputError("The list of columns is empty. Name at least two, or give no list.")
    return names


def _at_least(least: int) -> Converter:
    return lambda given, name: checked_count(given, name, least)


def _spelled(words: Mapping[str, str]) -> Converter:
    return lambda given, name: words.get(given, given)


@dataclass(frozen=True)
class Options(Roles):
    """A file's options, beside the columns' roles. None means "work it out"."""

    # fmt: off
    columns: tuple[str, ...] = option(
        (), _VARIABLES, "list", "A,B", "Use only these variables; 'q*' is a pattern.", _columns)
    exclude: tuple[str, ...] = option(
        (), _VARIABLES, "list", "A,B", "Leave these variables out.", several_names)
    mixed: bool = option(
        False, _VARIABLES, "flag", None, "Make nodes of categories in text.")
    na: tuple[str, ...] = option(
        (), MISSING, "list", "[COLUMN=]CODE", "A code for a missing value: -999, or q1,q2=99.",
        _codes)
    keep_codes: bool = option(
        False, MISSING, "flag", None, "Take what look like missing-value codes as values.")
    levels: tuple[str, ...] = option(
        (), MISSING, "list", "A,B,C", "Answers in words, from lowest to highest.", _levels)
    censored: bool = option(
        False, MISSING, "flag", None, "Keep cells such as <LOD, as beyond a detection limit.")
    covariance: bool = option(
        False, _KINDS, "flag", None, "The data are a covariance or correlation matrix.")
    observations: int | None = option(
        None, _KINDS, "text", "N", "The sample size behind that matrix.", _at_least(1))
    transpose: bool = option(False, _KINDS, "flag", None, "The variables are in rows.")
    sheet: str | int | None = option(
        None, _KINDS, "text", "NAME", "A workbook's sheet, by name or position from 1.")
    max_variables: int = option(
        MAX_VARIABLES, _KINDS, "whole", "K",
        f"Refuse more variables than this; by default {MAX_VARIABLES:,}.", _at_least(2))
    delimiter: str | None = option(
        None, _MISREAD, "text", "D", "comma, semicolon, tab, bar, space, or a character.",
        _spelled(_DELIMITERS))
    decimal: str | None = option(
        None, _MISREAD, "text", "point|comma", "The decimal mark.", _spelled(_DECIMALS))
    encoding: str | None = option(
        None, _MISREAD, "text", "NAME", "The text encoding, such as cp1252.")
    skip_rows: int = option(0, _MISREAD, "whole", "K", "Ignore the first K lines.", _at_least(0))
    header: bool | None = option(
        None, _MISREAD, "switch", None, "Whether the first row holds names.")
    header_rows: int | None = option(
        None, _MISREAD, "whole", "K", "How many rows the header has.", _at_least(0))
    row_labels: bool | None = option(
        None, _MISREAD, "switch", None, "Whether the first column holds labels.")
    totals: bool | None = option(
        None, _MISREAD, "switch", None, "Whether the last row is a summary.")
    keep_dummies: bool = option(
        False, _MISREAD, "flag", None, "Keep apart the columns that exclude one another.")
    # fmt: on

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Options":
        """Take and check these options from a user's keyword arguments."""
        values = converted(cls, given)
        if values.get("header_rows") == 0:
            values.setdefault("header", False)
        return cls(**values)

    @cached_property
    def missing_codes(self) -> tuple[str, ...]:
        """The items of `na` that hold for every column."""
        return tuple(code for code in self.na if not _FOR_COLUMNS.fullmatch(code))

    @cached_property
    def keys(self) -> frozenset[str]:
        """The columns of ids, whose cells are kept as they were written."""
        return frozenset(name for name in (self.subject, self.cluster, self.by) if name is not None)

    @cached_property
    def mentioned(self) -> frozenset[str]:
        """Every name that an option gives as a column's."""
        items = (*self.columns, *self.exclude, *self.adjust_for, *self.keys, *self.time)
        return frozenset(name for item in items for name in (item, *item.split(",")) if name)

    def may_be_categorical(self, name: str) -> bool:
        """Tell whether `categorical` could mean this column, before the names are final."""
        return any(
            f",{name}," in f",{item},"
            or any(fnmatchcase(name, part.strip()) for part in item.split(","))
            for item in self.categorical
        )

    def __post_init__(self) -> None:
        if None not in (self.header, self.header_rows) and self.header != bool(self.header_rows):
            raise InputError(
                f"{typed('header_rows', self.header_rows)} contradicts "
                f"{typed('header', self.header)}. Give one of them."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{typed('decimal')} takes point or comma; got {self.decimal!r}.")
        if self.delimiter is not None and (
            len(self.delimiter) != 1 or self.delimiter in '"\r\n' or not self.delimiter.isascii()
        ):
            raise InputError(
                f"{typed('delimiter')} takes comma, semicolon, tab, bar, space or one ASCII "
                f"character; got {self.delimiter!r}."
            )
        if self.covariance != (self.observations is not None):
            raise InputError(
                f"{typed('covariance', True)} and {typed('observations')} go together: a matrix "
                "needs the number of rows it was computed from, and raw data need neither."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise InputError(
                    f"Unknown encoding {quoted(self.encoding)}. Try utf-8, cp1252 or shift-jis."
                ) from None


def composed_options(options: Options) -> Options:
    """The options, with their names and words in the Unicode form that tables are read into."""
    given = {field.name: getattr(options, field.name) for field in fields(options)}
    return replace(options, **{name: _composed(value) for name, value in given.items()})


def _composed(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_composed, value))
    return composed(value) if isinstance(value, str) else value
