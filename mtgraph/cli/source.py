"""The data argument and the reading options, for every command that reads."""

import glob
import inspect
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mtgraph.api.read import OPTIONS
from mtgraph.cli.arguments import numbers, parameter
from mtgraph.examples import example
from mtgraph.support.errors import InputError
from mtgraph.support.writing import user_path

Data = Annotated[
    list[str] | None,
    Argument(
        metavar="DATA...",
        help="A text, Excel, Parquet, Feather, .npy, SPSS, Stata or SAS file, or - for stdin. "
        "Several files are a subject each.",
    ),
]
_TYPES = {"text": str, "list": list[str], "whole": int, "flag": bool, "switch": bool}
_STANDARD_INPUT = Path("/dev/stdin")


@dataclass(frozen=True)
class Source:
    example: str | None
    options: dict[str, Any]
    """Only those that were given."""

    @staticmethod
    def parameters() -> Iterator[inspect.Parameter]:
        about = Option(
            "--example", metavar="NAME", help="Use bundled data in place of DATA: marks."
        )
        yield parameter("example", Annotated[str | None, about], None)
        for name, declared in OPTIONS.items():
            flag = name.replace("_", "-")
            flags = f"--{flag}/--no-{flag}" if declared.form == "switch" else f"--{flag}"
            about = Option(flags, metavar=declared.placeholder, help=declared.help)
            kind: Any = _TYPES[declared.form]
            yield parameter(name, Annotated[kind | None, about], None)

    @classmethod
    def parsed(cls, example: str | None, **given: Any) -> "Source":
        if given["observations"] is not None:
            # Only `difference` takes several, one for each matrix.
            sizes = numbers([given["observations"]], int, "--observations")
            given["observations"] = sizes[0] if len(sizes) == 1 else tuple(sizes)
        return cls(
            example, {name: value for name, value in given.items() if value not in (None, [])}
        )

    def paths(self, data: Sequence[str] | None) -> list[Path]:
        """The files that will be read, even if one comes through standard input."""
        if bool(data) == (self.example is not None):
            raise InputError("Give one source of data: a file, - for stdin, or --example marks.")
        if not data:
            return [example(self.example or "")]
        return [path for word in data for path in _files(word)]

    def data(self, data: Sequence[str] | None) -> Any:
        """What the library is given: one path, or a list of them."""
        paths = ["-" if path == _STANDARD_INPUT else path for path in self.paths(data)]
        return paths if len(paths) > 1 else paths[0]

    def words(self, data: Sequence[str] | None) -> tuple[str, ...]:
        """The same data, for a command that can be pasted into a shell."""
        if not data:
            return "--example", str(self.example)
        return tuple(f"./{each}" if each.startswith("-") and each != "-" else each for each in data)


def _files(word: str) -> list[Path]:
    """What a path with * or ? matches, in order. The shells of Windows leave that to programs."""
    if word == "-":
        return [_STANDARD_INPUT]
    path = user_path(word)
    if os.path.lexists(path):
        return [path]
    matches = glob.glob(str(path).replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return [Path(each) for each in sorted(matches)] or [path]
