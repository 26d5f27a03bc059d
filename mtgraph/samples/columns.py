"""Named columns: where reading ends, and from where a Sample is built."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from mtgraph.support.arrays import Floats, Indices

# More levels than this are subjects, or a measurement, rather than groups to compare.
MOST_GROUPS = 12


class Key(NamedTuple):
    """A column of categories: subjects, clusters, groups or the levels of a covariate."""

    name: str
    codes: Indices
    """For each row, a number from 0 to `size` - 1, or -1 where the cell is missing."""
    size: int
    label: Callable[[int], str]
    """A level as it was written. Computed on request, since there can be very many."""
    labels: NDArray[Any] | None = None
    """All levels in rising order, as numbers or text, if they are numbered in that order."""


class Category(NamedTuple):
    """A node that is a category, as it was coded for the test."""

    name: str
    levels: tuple[str, ...]
    """The first is the reference: the commonest or, of just two, the low one."""

    @property
    def dummies(self) -> list[str]:
        """The names of its columns. Two levels need only one, which has the node's own name."""
        return (
            [f"{self.name} = {each}" for each in self.levels[1:]]
            if self.levels[2:]
            else [self.name]
        )


class Times(NamedTuple):
    name: str
    values: Floats
    """NaN where the time is missing."""
    dated: bool
    """Whether they are dates or clock times, in seconds."""


class Clock(NamedTuple):
    """The columns of dates or times that run in order, although no option names them."""

    names: tuple[str, ...]
    """From the slowest to the fastest. Several files, which are a series each, have none."""
    restarts_with: str | None
    """The column within whose values they run, unless they run through the whole table."""


class Label(NamedTuple):
    """A column with repeated values that is no node. It may say which rows belong together."""

    name: str
    codes: Indices
    """One for each row; -1 where it is missing."""
    numbers: Floats | None
    """The values, if they are numbers."""

    def take(self, rows: Indices | slice) -> "Label":
        return Label(
            self.name, self.codes[rows], None if self.numbers is None else self.numbers[rows]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Columns:
    """A table in which every column's part is known. No row has been dropped or moved."""

    values: Floats
    """NaN where a cell is missing. Beside the nodes, it may hold columns that are not used."""
    names: Sequence[str]
    nodes: Sequence[int]
    """The nodes that are numbers."""
    categories: Mapping[str, Key] = field(default_factory=dict)
    """The other nodes, each with its levels from low to high."""
    row_name: Callable[[int], str]
    """How a message points to a row, such as "line 12"."""
    lines: Indices | None = None
    covariates: Mapping[str, Floats | Key] = field(default_factory=dict)
    subjects: Key | None = None
    clusters: Key | None = None
    """Numbered in the order of their labels, so that the order of the rows does not matter."""
    groups: Key | None = None
    times: Sequence[Times] = ()
    labels: Sequence[Label] = ()
    clock: Clock | None = None
    sorted_by: Mapping[str, Floats] = field(default_factory=dict)
    """The measurements that are no nodes, and that only rise or only fall down the table."""
    identifiers: Sequence[Key] = ()
    """The columns that could say whose row it is, if groups are to be compared."""
    censored: Sequence[str] = ()
    """The nodes in which a number stands in for cells beyond a detection limit."""
    limits_as_missing: Sequence[str] = ()
    """Texts such as <LOD that were read as missing values."""
    notices: Sequence[str] = ()
    sources: Sequence[Path] = ()

    @property
    def node_names(self) -> list[str]:
        """Of all nodes, in the table's order."""
        numeric = [self.names[column] for column in self.nodes]
        if not self.categories:
            return numeric
        place = {name: column for column, name in enumerate(self.names)}
        return sorted([*numeric, *self.categories], key=lambda name: place.get(name, len(place)))


class NamedMatrix(NamedTuple):
    """A covariance matrix of the nodes followed by the covariates."""

    values: Floats
    nodes: Sequence[str]
    covariates: Sequence[str]
    observations: int
    notices: Sequence[str]
    sources: Sequence[Path]
