"""The options that several commands share, each declared once."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from typing import Annotated, Any, TypeVar, get_type_hints

from typer import Option

from mtgraph.api.pipeline import analyse
from mtgraph.api.settings import DEFAULT_TEST, Settings, settings_from
from mtgraph.api.task import Task
from mtgraph.cli import console
from mtgraph.findings import Findings
from mtgraph.support.errors import InputError
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import reporting_to
from mtgraph.support.prose import quoted

_Number = TypeVar("_Number", int, float)

Command = Callable[..., None]

_TEST_HELP = "The edge test, by default neyman; see 'mtgraph list'."
Auto = Annotated[
    bool, Option("--auto", help="If the guarantee is in doubt, choose the remedies for me.")
]


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


FormatOption = Annotated[Format, Option("--format", case_sensitive=False, help="What to print.")]
Alpha = Annotated[float, Option("--alpha", metavar="A", help="The level of the guarantee.")]
ProcedureName = Annotated[
    str, Option("--procedure", metavar="NAME", help="The multiple-testing procedure.")
]
Tests = Annotated[
    list[str] | None, Option("--test", metavar="NAME", help="An edge test. Repeatable.")
]
Pairs = Annotated[
    list[str] | None,
    Option(
        "--pairs", metavar="A:B|FILE", help="Test only these: one variable's pairs, or 'a*:b*'."
    ),
]
Procedures = Annotated[
    list[str] | None, Option("--procedure", metavar="NAME", help="A procedure. Repeatable.")
]
Selectors = Annotated[
    list[str] | None, Option("--selector", metavar="NAME", help="A rival that tests nothing.")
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
    spellings: dict[str, str] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option takes KEY=VALUE, such as seed=1; got {quoted(pair)}.")
        key = spellings.setdefault(key.strip().lower().replace("-", "_"), key.strip())
        if str(options.setdefault(key, value.strip())) != value.strip():
            raise InputError(
                f"The option {quoted(key)} is given twice, as {options[key]} and as "
                f"{quoted(value.strip())}. Give it once. In simulate and compare, a method can "
                "come once for each value, as in 'max-t(resamples=999)'."
            )
    return options


def split_commas(items: Iterable[str] | None) -> list[str]:
    """Split at the commas, but for those between a method's options in parentheses."""
    parts = (part for item in items or () for part in re.split(r",(?![^()]*\))", item))
    return [part.strip() for part in parts if part.strip()]


def numbers(items: Iterable[str], convert: Callable[[str], _Number], option: str) -> list[_Number]:
    try:
        return [convert(part) for part in split_commas(items)]
    except ValueError:
        kind = "whole numbers" if convert is int else "numbers"
        raise InputError(
            f"{option} takes {kind} separated by commas; got {quoted(','.join(items))}."
        ) from None


def parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    """Make one of a command's options."""
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def bundled(command: Command) -> Command:
    """Give typer the fields of each dataclass among a command's parameters, in its place.

    A bundle whose options are not its fields lists them in `parameters`, and is built by `parsed`.
    """
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if not is_dataclass(each.annotation)]
    bundles = {
        each.name: (each.annotation, list(_parameters(each.annotation)))
        for each in signature.parameters.values()
        if each not in own
    }

    @functools.wraps(command)
    def unbundled(**arguments: Any) -> None:
        for name, (kind, options) in bundles.items():
            given = {each.name: arguments.pop(each.name) for each in options}
            arguments[name] = getattr(kind, "parsed", kind)(**given)
        command(**arguments)

    parameters = [*own, *(each for _, options in bundles.values() for each in options)]
    vars(unbundled)["__signature__"] = signature.replace(parameters=parameters)
    unbundled.__annotations__ = {each.name: each.annotation for each in parameters}
    return unbundled


def _parameters(kind: Any) -> Iterable[inspect.Parameter]:
    if hasattr(kind, "parameters"):
        return list(kind.parameters())
    hints = get_type_hints(kind, include_extras=True)
    return (parameter(name, hint, getattr(kind, name)) for name, hint in hints.items())


@dataclass(frozen=True)
class Tuning:
    option: MethodOptions = None
    resamples: Resamples = None
    imputations: Imputations = None
    seed: MethodSeed = None
    jobs: Jobs = 1

    @property
    def options(self) -> dict[str, object]:
        return method_options(
            self.option, resamples=self.resamples, imputations=self.imputations, seed=self.seed
        )


@dataclass(frozen=True)
class Method:
    test: Annotated[str | None, Option(metavar="NAME", help=_TEST_HELP)] = None
    procedure: ProcedureName = "holm"
    alpha: Alpha = 0.05

    def run(self, task: Task, data: Any, reading: Settings, tuning: Tuning, auto: bool) -> Findings:
        test = DEFAULT_TEST if self.test is None else self.test
        settings = settings_from(test, self.procedure, self.alpha, tuning.options, reading)
        with console.progress_bar() as progress, reporting_to(progress), using_jobs(tuning.jobs):
            return analyse(task, data, settings, auto=auto)
