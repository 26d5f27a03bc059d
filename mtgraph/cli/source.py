"""The data argument and the reading options, declared once for every command that reads."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from mtgraph.cli.arguments import numbers
from mtgraph.cli.preloading import preloading_beside
from mtgraph.examples import example
from mtgraph.reading import read
from mtgraph.reading.options import MAX_VARIABLES, ReadOptions
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import InputError

Data = Annotated[
    str | None,
    Argument(
        metavar="DATA",
        help="A text, Excel, Parquet, Feather, .npy, SPSS, Stata or SAS file, or - for stdin.",
    ),
]


def _option(kind: Any, flags: str, metavar: str | None, text: str, default: Any = None) -> Any:
    name = flags.split("/")[0].removeprefix("--").replace("-", "_")
    annotation = Annotated[kind, Option(flags, metavar=metavar, help=text)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


_Names = list[str] | None
_PARAMETERS = (
    _option(str | None, "--example", "NAME", "Use bundled data in place of DATA: marks."),
    _option(_Names, "--columns", "A,B", "Use only these variables."),
    _option(_Names, "--exclude", "A,B", "Leave these variables out."),
    _option(_Names, "--adjust-for", "A,B", "Condition on these covariates; they are not nodes."),
    _option(_Names, "--categorical", "A,B", "Covariates whose numbers are category codes."),
    _option(str | None, "--subject", "COLUMN", "Whose row it is: gives the within-subject graph."),
    _option(str | None, "--lags", "P|auto", "For a time series: the graph given the last P rows."),
    _option(str | None, "--time", "COLUMN", "Order the rows by these numbers or dates."),
    _option(bool, "--transpose", None, "The variables are in rows.", False),
    _option(str, "--missing", "drop|error|impute", "What to do about missing values.", "drop"),
    _option(_Names, "--na", "[COLUMN=]CODE", "A code for a missing value: -999, or q1,q2=99."),
    _option(bool, "--keep-codes", None, "Take codes labelled as non-answers as values.", False),
    _option(_Names, "--levels", "A,B,C", "Answers in words, from lowest to highest."),
    _option(bool, "--covariance", None, "DATA is a covariance or correlation matrix.", False),
    _option(str | None, "--observations", "N", "The sample size behind that matrix."),
    _option(str | None, "--sheet", "NAME", "A workbook's sheet, by name or position from 1."),
    _option(str | None, "--delimiter", "D", "comma, semicolon, tab, bar, space, or a character."),
    _option(str | None, "--decimal", "point|comma", "The decimal mark."),
    _option(str | None, "--encoding", "NAME", "The text encoding, such as cp1252."),
    _option(int, "--skip-rows", "K", "Ignore the first K lines.", 0),
    _option(bool | None, "--header/--no-header", None, "Whether the first row holds names."),
    _option(int | None, "--header-rows", "K", "How many rows the header has."),
    _option(bool | None, "--row-labels/--no-row-labels", None, "Whether column 1 is labels."),
    _option(bool | None, "--totals/--no-totals", None, "Whether the last row is a summary."),
    _option(int, "--max-variables", "K", "Refuse more variables than this.", MAX_VARIABLES),
)


@dataclass(frozen=True)
class Source:
    example: str | None
    options: ReadOptions

    def path(self, data: str | None) -> Path:
        """The file that will be read, even if it comes through standard input."""
        if (data is None) == (self.example is None):
            raise InputError("Give one source of data: a file, - for stdin, or --example marks.")
        if data is None:
            return example(self.example or "")
        return Path("/dev/stdin" if data == "-" else os.path.expanduser(data))  # noqa: PTH111

    def read(self, data: str | None) -> Sample:
        path = self.path(data)
        with preloading_beside(path):
            return read("-" if data == "-" else path, **self.options)


def with_source(command: Callable[..., None]) -> Callable[..., None]:
    """Give typer the reading options in place of the command's `source` parameter."""

    @functools.wraps(command)
    def reading_command(**arguments: Any) -> None:
        given = {parameter.name: arguments.pop(parameter.name) for parameter in _PARAMETERS}
        example = given.pop("example")
        if given["observations"] is not None:
            # Only `difference` takes several, one for each matrix.
            sizes = numbers([given["observations"]], int, "--observations")
            given["observations"] = sizes[0] if len(sizes) == 1 else tuple(sizes)
        options = {name: value for name, value in given.items() if value not in (None, [])}
        command(source=Source(example, cast(ReadOptions, options)), **arguments)

    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "source"]
    parameters = [*own, *_PARAMETERS]
    vars(reading_command)["__signature__"] = signature.replace(parameters=parameters)
    reading_command.__annotations__ = {each.name: each.annotation for each in parameters}
    return reading_command
