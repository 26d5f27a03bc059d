"""The settings that choose from a table, or override a guess about it."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias, TypedDict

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

Names: TypeAlias = str | int | Iterable[str | int] | None


def one_column(name: object, option: str) -> str:
    if not isinstance(name, str | Integral):
        raise InputError(f"{option} takes the name of one column; got a {type(name).__name__}.")
    return str(name)


class ReadOptions(TypedDict, total=False):
    columns: Names
    exclude: Names
    adjust_for: Names
    categorical: Names
    subject: str | int | None
    lags: int | Literal["auto"] | None
    time: str | int | None
    transpose: bool
    missing: Literal["drop", "error", "impute"]
    na: str | float | Iterable[str | float] | None
    covariance: bool
    observations: int | None
    sheet: str | int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    skip_rows: int
    header: bool | None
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
    lags: int | Literal["auto"] = 0
    time: str | None = None
    by: str | None = None
    """The column of groups. Only `difference` sets it."""
    transpose: bool = False
    missing: str = "drop"
    na: tuple[str, ...] = ()
    covariance: bool = False
    observations: int | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    header: bool | None = None
    row_labels: bool | None = None
    totals: bool | None = None
    max_variables: int = MAX_VARIABLES

    @classmethod
    def checked(cls, given: ReadOptions) -> "Options":
        values: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        for key in values.keys() & {"columns", "exclude", "adjust_for", "categorical", "na"}:
            several = isinstance(values[key], Iterable) and not isinstance(values[key], str)
            values[key] = tuple(map(str, values[key] if several else [values[key]]))
        if values.get("columns") == ():
            raise InputError("The list of columns is empty. Name at least two, or give no list.")
        if "na" in values:
            # A list such as 98,99 also stays whole, because it could be one number.
            parts = (code for item in values["na"] for code in {item, *item.split(",")})
            values["na"] = tuple(sorted(map(str.strip, parts)))
        for key, least in (("skip_rows", 0), ("max_variables", 2), ("observations", 1)):
            if key in values:
                values[key] = checked_count(values[key], key, least)
        for key in values.keys() & {"subject", "time"}:
            values[key] = one_column(values[key], f"--{key}")
        if (lags := values.get("lags", "auto")) != "auto":
            whole = int(lags) if isinstance(lags, str) and lags.isdecimal() else lags
            values["lags"] = checked_count(whole, "--lags (or auto)", 0)
        if "delimiter" in values:
            values["delimiter"] = _DELIMITERS.get(values["delimiter"], values["delimiter"])
        if "decimal" in values:
            values["decimal"] = _DECIMALS.get(values["decimal"], values["decimal"])
        return cls(**values)

    def __post_init__(self) -> None:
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
