"""The options of pictures and of the report, and users' lists of groups and positions."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Generic, Literal, TypedDict, TypeVar

from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.sources.encoding import utf8_blocks
from mtgraph.reading.sources.text import split_rows
from mtgraph.reading.table import cell_text, composed
from mtgraph.reporting.pictures.layout import MOST_NODES
from mtgraph.reporting.records import spreadsheet_safe
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed, named, quoted, suggestion
from mtgraph.support.writing import user_path

# A PNG of the largest size takes 0.6 GB to draw.
_LEAST_INCHES, _MOST_INCHES = 2, 40
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Listing(Generic[_Value]):
    subject: str
    """How messages call it."""
    entries: list[tuple[str, _Value]]
    path: Path | None
    remedy: str
    """For a variable that is not listed."""
    headed: bool = False
    """Whether the first entry may be a header, which only the variables' names can tell."""

    def by_variable(self, names: Sequence[str]) -> dict[int, _Value]:
        """In the order of the list."""
        return {number: value for _, number, value in self.matched(names) if number is not None}

    def matched(self, names: Sequence[str]) -> list[tuple[str, int | None, _Value]]:
        """Give each entry's name, its position among the `names` if it has one, and its value."""
        numbers = _spellings(names)
        return [(name, numbers.get(name), value) for name, value in self._body(names)]

    def require_fits(self, names: Sequence[str], *, complete: bool) -> None:
        """A list for more variables still serves, so that leaving some out needs no new file."""
        numbers, seen = _spellings(names), dict[str, _Value]()
        for name, value in self._body(names):
            if seen.setdefault(name, value) != value:
                raise InputError(f"{self.subject} lists {quoted(name)} twice. Keep one of them.")
        unknown = [name for name in seen if name not in numbers]
        found = self.by_variable(names)
        missing = [name for number, name in enumerate(names) if number not in found]
        strangers = f"{named(unknown, 5)}, which the data's variables do not include."
        if missing and (complete or not found):
            hint = f" It has {strangers}{suggestion(unknown[0], missing)}" if unknown else ""
            raise InputError(f"{self.subject} lacks {named(missing, 5)}.{hint} {self.remedy}")
        if unknown:
            warnings.warn(f"{self.subject} has {strangers} That part is ignored.", stacklevel=5)

    def _body(self, names: Sequence[str]) -> list[tuple[str, _Value]]:
        if not self.headed:
            return self.entries
        (first, _), *others = self.entries
        is_header = first not in _spellings(names) or any(name == first for name, _ in others)
        return others if is_header else self.entries


def read_groups(given: Any) -> Listing[str]:
    """From a file or a frame, or a mapping of variables to groups or of groups to variables."""
    remedy = "List every variable, with an empty group for one that has none."
    if isinstance(given, str | os.PathLike):
        path = user_path(given)
        subject = f"The groups file {quoted(str(path))}"
        advice = "Give a file that lists each variable and its group. It colours the nodes."
        rows = _rows(path, subject, ("variable", "group"), advice)
        entries = [(name, _group(group)) for _, (name, group) in rows]
        return Listing(subject, entries, path.absolute(), remedy, headed=True)
    if {"variable", "group"} <= set(getattr(given, "columns", ())):
        cells = zip(given["variable"], given["group"], strict=True)
        entries = [(composed(str(name)), _group(group)) for name, group in cells]
        return Listing("The table of groups", entries, None, remedy)
    if hasattr(given, "columns"):
        raise InputError(f"A table of groups needs the columns variable and group. {remedy}")
    entries = []
    for key, value in _items(given, "groups", "{'B1': 'intrusion', ...}"):
        if isinstance(value, Iterable) and not isinstance(value, str):
            entries += [(composed(str(name)), _group(key)) for name in value]
        else:
            entries.append((composed(str(key)), _group(value)))
    return Listing("The mapping of groups", entries, None, remedy)


def read_positions(given: Any) -> Listing[tuple[float, float]]:
    """From a file, or a mapping of variables to their x and y."""
    remedy = "Give every variable a position, or save a layout from these variables."
    if isinstance(given, str | os.PathLike):
        path = user_path(given)
        subject = f"The layout file {quoted(str(path))}"
        advice = "The layout is spring, circle, or a file with the columns variable, x and y."
        rows = _rows(path, subject, ("variable", "x", "y"), advice)
        # R heads the columns V1 and V2, and pandas 0 and 1; both leave the corner empty.
        corner, *headings = rows[0][1]
        if not corner or not any(map(is_number, headings)):
            del rows[0]
        entries = [
            (name, _point([cell.replace(",", ".") for cell in cells], f"{subject}, line {line}"))
            for line, (name, *cells) in rows
        ]
        return Listing(subject, entries, path.absolute(), remedy)
    entries = [
        (composed(str(name)), _point(value, f"The position of {quoted(str(name))}"))
        for name, value in _items(given, "layout", "{'B1': (0, 1), ...}")
    ]
    return Listing("The layout", entries, None, remedy)


def _spellings(names: Sequence[str]) -> dict[str, int]:
    """Each name, also as it comes back from a file that mtgraph wrote."""
    plain = {composed(name): number for number, name in enumerate(names)}
    return {spreadsheet_safe(name).strip(): number for name, number in plain.items()} | plain


def _group(value: Any) -> str:
    text = "" if value is None else composed(str(value))
    return "" if text in ("nan", "<NA>") else text


def _point(value: Any, where: str) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        x, y = map(float, value)
        if math.isfinite(x * x + y * y):
            return x, y
    raise InputError(f"{where}: x and y must be two finite numbers; got {quoted(str(value))}.")


def _items(given: Any, option: str, example: str) -> list[tuple[Any, Any]]:
    if not hasattr(given, "items") or hasattr(given, "columns"):
        raise InputError(
            f"{option} takes a path or a mapping, such as {example}; got a {type(given).__name__}."
        )
    return list(given.items())


def _rows(
    path: Path, subject: str, columns: Sequence[str], advice: str
) -> list[tuple[int, list[str]]]:
    """Each row's line and cells, by the delimiter that gives the most rows their due width."""
    try:
        with path.open("rb") as stream:
            content = b"".join(utf8_blocks(stream, b"", None, []))
    except OSError as error:
        raise InputError(f"{subject} cannot be read: {error.strerror}. {advice}") from error
    except InputError as error:
        raise InputError(f"{subject} is not plain text. Save it as CSV in UTF-8.") from error
    lines, readings = [line.decode() for line in content.splitlines(keepends=True)], []
    for delimiter in ",\t;":
        with suppress(InputError):
            split = split_rows(lines, delimiter, 1)
            rows = [(row.line, [cell_text(cell) for cell in row.cells]) for row in split]
            # R and pandas put a column of row numbers first, under an empty heading.
            numbered = rows and len(rows[0][1]) == len(columns) + 1 and not rows[0][1][0]
            readings.append([(line, cells[bool(numbered) :]) for line, cells in rows])
    rows = max(readings, key=lambda rows: sum(len(c) == len(columns) for _, c in rows), default=[])
    wanted = f"It needs the columns {listed(columns)}, separated by commas, tabs or semicolons."
    if not rows:
        raise InputError(f"{subject} is empty, or has an unbalanced quote. {wanted}")
    for line, cells in rows:
        if len(cells) != len(columns):
            raise InputError(
                f"{subject} has {counted(len(cells), 'cell')} on line {line}. {wanted}"
            )
    return rows


class DrawingOptions(TypedDict, total=False):
    layout: str | os.PathLike[str] | Mapping[str, Iterable[float]] | None
    groups: str | os.PathLike[str] | Mapping[str, Any] | None
    rings: bool
    edge_labels: bool
    hide_isolated: bool
    size: tuple[float, float] | None
    title: str | None


@dataclass(frozen=True)
class Style:
    layout: Literal["spring", "circle"] | Listing[tuple[float, float]] = "spring"
    groups: Listing[str] | None = None
    rings: bool = False
    edge_labels: bool = False
    hide_isolated: bool = False
    size: tuple[float, float] | None = None
    title: str | None = None

    @property
    def sources(self) -> list[Path]:
        """The files that were read, which no output may replace."""
        given = self.layout, self.groups
        return [each.path for each in given if isinstance(each, Listing) and each.path]

    def for_blocks(self, blocks: Mapping[str, Sequence[str]]) -> "Style":
        """Let a list of the variables' groups serve for blocks, which stand for their members."""
        if not self.groups or not blocks:
            return self
        owners = {composed(member): name for name, each in blocks.items() for member in each}
        entries = [(owners.get(name, name), group) for name, group in self.groups.entries]
        return replace(self, groups=replace(self.groups, entries=list(dict.fromkeys(entries))))

    def require_fits(self, names: Sequence[str]) -> None:
        """Of more variables than can be drawn, a layout may choose some."""
        if isinstance(self.layout, Listing):
            self.layout.require_fits(names, complete=len(names) <= MOST_NODES)
        if self.groups:
            self.groups.require_fits(names, complete=True)


def checked_style(options: DrawingOptions) -> Style:
    known = list(DrawingOptions.__annotations__)
    for name in options:
        if name not in known:
            raise InputError(
                f"Unknown argument {name}.{suggestion(name, known)} Drawing takes {listed(known)}."
            )
    layout, groups, title = options.get("layout"), options.get("groups"), options.get("title")
    if title is not None and not isinstance(title, str):
        raise InputError(f'The title is text, or "" for none; got {title!r}.')
    return Style(
        _layout(layout),
        None if groups is None else read_groups(groups),
        bool(options.get("rings")),
        bool(options.get("edge_labels")),
        bool(options.get("hide_isolated")),
        _size(options.get("size")),
        title,
    )


def _layout(given: Any) -> Literal["spring", "circle"] | Listing[tuple[float, float]]:
    if given is None or (isinstance(given, str) and given in ("spring", "circle")):
        return "circle" if given == "circle" else "spring"
    return read_positions(given)


def _size(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    sides = list(given) if isinstance(given, Iterable) else []
    inches = [float(side) if isinstance(side, Real) else math.nan for side in sides]
    if len(inches) != 2 or not all(_LEAST_INCHES <= side <= _MOST_INCHES for side in inches):
        raise InputError(
            f"The size is a width and a height in inches, each from {_LEAST_INCHES} to "
            f"{_MOST_INCHES}, such as 7 and 5; got {given!r}."
        )
    return inches[0], inches[1]
