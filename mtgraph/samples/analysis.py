"""The options of an analysis: which column plays which part, and how the rows relate."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, Literal, TypeAlias

from mtgraph.samples.names import as_list, one_name, several_names
from mtgraph.support.arrays import Mask
from mtgraph.support.declaration import converted, option
from mtgraph.support.errors import InputError, NotApplicableError, checked_count
from mtgraph.support.prose import listed
from mtgraph.support.spelling import typed

Lags: TypeAlias = int | Literal["auto"]
Band: TypeAlias = tuple[float, float]

QUESTION = "Other questions"
COVARIATES = "Covariates"
SUBJECTS = "Subjects and clusters"
SERIES = "Time series"
MISSING = "Missing values and answers"

_DURATION = re.compile(r"(.*?)\s*(ms|s|sec|min|h|d|seconds?|minutes?|hours?|days?|weeks?)?")
_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def checked_lags(lags: object, name: str = "lags") -> Lags:
    """Check a number of lags, which the command line gives as text."""
    if lags == "auto":
        return "auto"
    whole = int(lags) if isinstance(lags, str) and lags.isdecimal() else lags
    return checked_count(whole, f"{typed(name)} (or auto)", 0)


def _time_columns(given: Any, name: str) -> tuple[str, ...]:
    # A tuple is one column of a MultiIndex, as it is for the other options that take one.
    return (one_name(given, name),) if isinstance(given, tuple) else several_names(given, name)


def _step(given: Any, name: str) -> float:
    step = given.total_seconds() if isinstance(given, timedelta) else math.nan
    if not isinstance(given, timedelta) and (match := _DURATION.fullmatch(str(given).strip())):
        unit = match[2] or "s"
        with suppress(ValueError):
            step = float(match[1]) * _SECONDS[unit if unit == "ms" else unit[0]]
    if not 0 < step < math.inf:
        raise InputError(
            f"{typed(name)} takes the time between rows: a positive number, or a duration such as "
            f"2.5s, 90min, 2h or 1d; got {given!r}."
        )
    return step


def _band(given: Any, name: str) -> Band:
    with suppress(TypeError, ValueError):
        low, high = map(float, given.split(",") if isinstance(given, str) else as_list(given))
        if 0 <= low < high < math.inf:
            return low, high
    raise InputError(
        f"Give the band's lowest and highest frequency, as in {typed(name, (0.01, 0.1))}; "
        f"got {given!r}."
    )


def _missing(given: Any, name: str) -> str:
    if given not in ("drop", "error", "impute"):
        raise InputError(f"{typed(name)} takes drop, error or impute; got {given!r}.")
    return str(given)


def _row_order(given: Any, name: str) -> str:
    if given not in ("time", "arbitrary"):
        raise InputError(f"{typed(name)} takes time or arbitrary; got {given!r}.")
    return str(given)


@dataclass(frozen=True)
class Roles:
    """The columns that are not nodes. Reading needs these to tell how to take their cells."""

    adjust_for: tuple[str, ...] = option(
        (), COVARIATES, "list", "A,B", "Adjust for these covariates.",
        several_names,
    )  # fmt: skip
    categorical: tuple[str, ...] = option(
        (), COVARIATES, "list", "A,B", "Nodes or covariates that are categories.", several_names
    )
    subject: str | None = option(
        None, SUBJECTS, "text", "COLUMN", "Whose row it is: gives the within-subject graph.",
        one_name,
    )  # fmt: skip
    cluster: str | None = option(
        None, SUBJECTS, "text", "COLUMN", "The independent units, such as people or schools.",
        one_name,
    )  # fmt: skip
    time: tuple[str, ...] = option(
        (), SERIES, "list", "COLUMN", "Order the rows by this column, or by up to three: day,beep.",
        _time_columns,
    )  # fmt: skip
    by: str | None = None
    """The column of groups. Only `difference` sets it: to "" if each group has its own table."""


@dataclass(frozen=True)
class Analysis(Roles):
    """All that decides how named columns become a Sample."""

    lags: Lags = option(
        0, SERIES, "text", "P|auto", "Adjust for the last P rows of a time series.", checked_lags
    )
    detrend: bool = option(
        False, SERIES, "flag", None, "Remove each series' slow trend and seasons."
    )
    band: Band | None = option(
        None, SERIES, "text", "LOW,HIGH", "For filtered series: use these frequencies.", _band
    )
    step: float | None = option(
        None, SERIES, "text", "S", "The time between rows, such as 2.5 or 2h.", _step
    )
    row_order: str | None = option(
        None, SERIES, "text", "time|arbitrary",
        "Whether the rows are in time order.", _row_order,
    )  # fmt: skip
    missing: str = option(
        "drop", MISSING, "text", "drop|error|impute",
        "What to do about missing values; by default, drop their rows.", _missing,
    )  # fmt: skip
    marginal: bool = option(
        False, QUESTION, "flag", None, "Test each pair given the covariates, but no other variable."
    )
    blocks: Any = option(
        None, QUESTION, "list", "NAME=PATTERN|FILE", "Make one node of several columns. Repeatable."
    )
    directed: bool = False
    """Whether the hypotheses are arrows. Only `temporal` sets it."""
    needed_pairs: Mask | None = field(default=None, compare=False)
    """With `marginal`, the pairs of columns on which a test must run, if those are not all."""

    @property
    def series_option(self) -> str | None:
        """An option for time series that is in force, if any is."""
        names = ("lags", "detrend", "band", "time", "step")
        return next((name for name in names if getattr(self, name)), None)

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Analysis":
        """Take and check the options of an analysis from a user's keyword arguments."""
        analysis = cls(**converted(cls, given))
        if analysis.band and analysis.lags:
            raise NotApplicableError(
                f"{typed('band')} and {typed('lags')} are two ways to allow for autocorrelation. "
                "Use the first for filtered series, and the second for others."
            )
        if analysis.row_order == "arbitrary" and analysis.series_option:
            raise InputError(
                f"{typed(analysis.series_option)} takes the rows to be in time order, which "
                f"{typed('row_order', 'arbitrary')} denies. Leave out one of them."
            )
        return analysis

    def require_no_rows(self) -> None:
        """Refuse what a covariance matrix cannot serve."""
        names = ("subject", "cluster", "lags", "time", "detrend", "band")
        given = [typed(name) for name in names if getattr(self, name)]
        given += [typed("missing", "impute")] if self.missing == "impute" else []
        if given:
            raise NotApplicableError(
                f"A covariance matrix has no rows for {listed(given)} to work on. "
                "Give the raw data."
            )
