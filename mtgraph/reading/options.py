"""The settings that choose from a table, or override a guess about it."""

import codecs
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, TypeAlias, TypedDict

from mtgraph.samples.series import Lags, checked_lags
from mtgraph.support.errors import InputError, checked_count
from mtgraph.support.prose import quoted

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
# What pandas calls the empty cells of a header of several rows.
_UNNAMED_LEVEL = re.compile(r"|Unnamed: \d+_level_\d+")

Name: TypeAlias = str | int | tuple[Any, ...]
Names: TypeAlias = Name | Iterable[Name] | None
Codes: TypeAlias = str | float | Iterable[str | float]


def column_name(label: object) -> str:
    """The levels of a MultiIndex are joined like the rows of a file's header."""
    if not isinstance(label, tuple):
        return str(label)
    return " ".join(part for part in map(str, label) if not _UNNAMED_LEVEL.fullmatch(part))


def one_column(name: object, option: str) -> str:
    if not isinstance(name, str | Integral | tuple):
        raise InputError(f"{option} takes the name of one column; got a {type(name).__name__}.")
    return column_name(name)


def _items(given: Any) -> list[Any]:
    return list(given) if _is_several(given) else [given]


def _is_several(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def _names(given: Any, option: str) -> tuple[str, ...]:
    items = _items(given)
    names = tuple(map(column_name, items))
    if hasattr(given, "dtype") and _is_several(given):
        is_column = hasattr(given, "iloc") and given.name is not None
        numbers = given.dtype.kind in "biuf"
        fractions = any(isinstance(item, float) and not item.is_integer() for item in items)
        if (
            (is_column and numbers)
            or fractions
            or len(set(names)) < len(names)
            or (getattr(given, "ndim", 1) > 1)
        ):
            example = column_name(given.name) if is_column else "age"
            raise InputError(
                f"{option} takes names of columns, but this {type(given).__name__} holds values. "
                f"Make it a column of the data and give its name, as in {option}={example!r}."
            )
    return names


def _codes(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{column_name(key)}={code}" for key in given for code in _items(given[key]))
    codes = set()
    for item in map(str, _items(given)):
        # A list such as 98,99 also stays whole, because it could be one number.
        codes |= {item} if _FOR_COLUMNS.fullmatch(item) else {item, *item.split(",")}
    return tuple(sorted(map(str.strip, codes)))


def _levels(given: Any) -> tuple[str, ...]:
    if isinstance(given, set | frozenset | Mapping):
        raise InputError(
            f"levels takes a list of answers from lowest to highest; got a {type(given).__name__}."
        )
    return tuple(",".join(map(str, _items(item))) for item in _items(given))


class ReadOptions(TypedDict, total=False):
    columns: Names
    exclude: Names
    adjust_for: Names
    categorical: Names
    subject: Name | None
    lags: Lags | None
    time: Name | None
    transpose: bool
    missing: Literal["drop", "error", "impute"]
    na: Codes | Mapping[Any, Codes] | None
    keep_codes: bool
    levels: Codes | Iterable[Codes] | None
    covariance: bool
    observations: int | None
    sheet: str | int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    skip_rows: int
    header: bool | None
    header_rows: int | None
    row_labels: bool | None
    totals: bool | None
    max_variables: int


@dataclass(frozen=True)
class Options:
    """`ReadOptions`, checked and complete. None means "work it out"."""

    columns: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    adjust_for: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    subject: str | None = None
    lags: Lags = 0
    time: str | None = None
    by: str | None = None
    """The column of groups. Only `difference` sets it."""
    transpose: bool = False
    missing: str = "drop"
    na: tuple[str, ...] = ()
    keep_codes: bool = False
    levels: tuple[str, ...] = ()
    covariance: bool = False
    observations: int | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    header: bool | None = None
    header_rows: int | None = None
    row_labels: bool | None = None
    totals: bool | None = None
    max_variables: int = MAX_VARIABLES

    @classmethod
    def checked(cls, given: ReadOptions) -> "Options":
        values: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        for key in values.keys() & {"columns", "exclude", "adjust_for", "categorical"}:
            values[key] = _names(values[key], key)
        if values.get("columns") == ():
            raise InputError("The list of columns is empty. Name at least two, or give no list.")
        if "na" in values:
            values["na"] = _codes(values["na"])
        if "levels" in values:
            values["levels"] = _levels(values["levels"])
        least_of = {"skip_rows": 0, "header_rows": 0, "max_variables": 2, "observations": 1}
        for key, least in least_of.items():
            if key in values:
                values[key] = checked_count(values[key], key, least)
        for key in values.keys() & {"subject", "time"}:
            values[key] = one_column(values[key], f"--{key}")
        if "lags" in values:
            values["lags"] = checked_lags(values["lags"])
        if "delimiter" in values:
            values["delimiter"] = _DELIMITERS.get(values["delimiter"], values["delimiter"])
        if "decimal" in values:
            values["decimal"] = _DECIMALS.get(values["decimal"], values["decimal"])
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
        return frozenset(name for name in (self.subject, self.by) if name is not None)

    @cached_property
    def mentioned(self) -> frozenset[str]:
        """Every name that an option gives as a column's."""
        items = (*self.columns, *self.exclude, *self.adjust_for, *self.keys, self.time or "")
        return frozenset(name for item in items for name in (item, *item.split(",")) if name)

    def __post_init__(self) -> None:
        if None not in (self.header, self.header_rows) and self.header != bool(self.header_rows):
            raise InputError(
                f"--header-rows {self.header_rows} contradicts "
                f"{'--header' if self.header else '--no-header'}. Give one of them."
            )
        if self.missing not in ("drop", "error", "impute"):
            raise InputError(f"--missing takes drop, error or impute; got {self.missing!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes point or comma; got {self.decimal!r}.")
        if self.delimiter is not None and (
            len(self.delimiter) != 1 or self.delimiter in '"\r\n' or not self.delimiter.isascii()
        ):
            raise InputError(
                "--delimiter takes comma, semicolon, tab, bar, space or one ASCII character; "
                f"got {self.delimiter!r}."
            )
        if self.covariance != (self.observations is not None):
            raise InputError(
                "--covariance and --observations go together: a matrix needs the number of rows "
                "it was computed from, and raw data need neither."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise InputError(
                    f"Unknown encoding {quoted(self.encoding)}. Try utf-8, cp1252 or shift-jis."
                ) from None
