"""Arguments that several commands share."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Annotated, TypeVar

from typer import Option

from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

_Number = TypeVar("_Number", int, float)


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


FormatOption = Annotated[Format, Option("--format", case_sensitive=False, help="What to print.")]
Alpha = Annotated[float, Option("--alpha", metavar="A", help="The level of the guarantee.")]
Procedure = Annotated[
    str, Option("--procedure", metavar="NAME", help="The multiple-testing procedure.")
]
Tests = Annotated[
    list[str] | None, Option("--test", metavar="NAME", help="An edge test. Repeatable.")
]
Procedures = Annotated[
    list[str] | None, Option("--procedure", metavar="NAME", help="A procedure. Repeatable.")
]
MethodOptions = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="An option of a test or procedure. Repeatable."),
]
Resamples = Annotated[
    int | None, Option("--resamples", metavar="B", help="Short for --option resamples=B (max-t).")
]
MethodSeed = Annotated[
    int | None,
    Option("--seed", metavar="S", help="The seed of all that is random: resamples, imputations."),
]
Imputations = Annotated[
    int | None,
    Option("--imputations", metavar="M", help="How many, with --missing impute."),
]
Replications = Annotated[int, Option("--replications", metavar="R", help="Samples at each size.")]
Jobs = Annotated[int, Option("--jobs", metavar="J", help="Processes; -1 uses every core.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def method_options(pairs: Iterable[str] | None, **shorthands: int | None) -> dict[str, object]:
    options: dict[str, object] = {k: value for k, value in shorthands.items() if value is not None}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option takes KEY=VALUE, such as seed=1; got {quoted(pair)}.")
        options[key.strip()] = value.strip()
    return options


def split_commas(items: Iterable[str] | None) -> list[str]:
    return [part.strip() for item in items or () for part in item.split(",") if part.strip()]


def numbers(items: Iterable[str], convert: Callable[[str], _Number], option: str) -> list[_Number]:
    try:
        return [convert(part) for part in split_commas(items)]
    except ValueError:
        kind = "whole numbers" if convert is int else "numbers"
        raise InputError(
            f"{option} takes {kind} separated by commas; got {quoted(','.join(items))}."
        ) from None
