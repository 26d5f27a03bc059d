"""What a Sample remembers of where it came from, mostly for the checks of assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mtgraph.samples.analysis import Analysis
from mtgraph.samples.columns import Category, Clock, Label
from mtgraph.support.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    """What `mtgraph.read` saw beside the observations. It is empty for a Sample that was not read.

    Attributes
    ----------
    notices : tuple of str
    sources : tuple of Path
        The files, which no export may overwrite.
    settings : mapping
        The keyword arguments with which the data were read.
    analysis
        The same after they were checked, as attributes: `band`, `step`, `detrend`, `missing` and
        the other options that are not about the file.
    labels : tuple
        The columns with repeated values that are no nodes. Each has a `name`, `codes` that number
        the observations' levels (-1 where missing), and its `numbers`, or None for text.
    categories : tuple
        The nodes that are categories. Each has a `name`, its `levels` with the reference first, and
        the names of its `dummies`, which are what a test sees.
    blocks : mapping
        The nodes that are blocks, each with the names of its variables.
    clock : tuple or None
        The `names` of dates or times that run in order, and any column that it `restarts_with`.
    sorted_by : mapping
        The measurements that are no nodes and by which the table is sorted, for `unfiltered`.
    parts, of_low_rank : tuple of str
        Columns with a constant sum, or that lack some dimensions, of which some were left out.
    censored, limits_as_missing : tuple of str
        The nodes with values beyond a detection limit; texts such as <LOD, if read as missing.
    imputed_cells, dropped_rows : int
        How many missing cells are imputed, or how many rows were dropped for them.
    imputed : mapping
        For each node with imputed cells, a boolean for each row: whether its cell is one.
    dropped : array or None
        The nodes' values in those rows, with NaN. Of very many rows, it has an even share.
    levels_by_row : mapping
        With missing cells, for each column of few levels that is a category or no node: its codes
        in the rows of `sample.unfiltered`, and in those of `dropped`.
    positions, follows, lines : arrays or None
        For each row of `sample.unfiltered`: its place in the order, counting dropped rows; whether
        it directly follows the one before, if the rows were put in time order; and its line in the
        file, if there was one.
    """

    notices: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    analysis: Analysis = field(default_factory=Analysis)
    labels: tuple[Label, ...] = ()
    categories: tuple[Category, ...] = ()
    blocks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    clock: Clock | None = None
    sorted_by: Mapping[str, Floats] = field(default_factory=dict)
    parts: tuple[str, ...] = ()
    of_low_rank: tuple[str, ...] = ()
    censored: tuple[str, ...] = ()
    limits_as_missing: tuple[str, ...] = ()
    imputed_cells: int = 0
    imputed: Mapping[str, Mask] = field(default_factory=dict)
    dropped_rows: int = 0
    dropped: Floats | None = None
    levels_by_row: Mapping[str, tuple[Indices, Indices]] = field(default_factory=dict)
    positions: Indices | None = None
    follows: Mask | None = None
    lines: Indices | None = None

    @property
    def in_time_order(self) -> bool:
        """Whether the user or the table says that the rows are successive moments."""
        if order := self.analysis.row_order:
            return order == "time"
        return bool(self.analysis.series_option or self.clock)


def allows_sparse_tests(provenance: Provenance) -> bool:
    """Tell whether a test for sparse graphs, which states no degrees of freedom, would serve."""
    analysis = provenance.analysis
    pools = provenance.imputed_cells or analysis.by is not None
    wide = provenance.categories or provenance.blocks
    return not (pools or wide or analysis.directed or analysis.marginal)


def wide_categories(provenance: Provenance) -> list[str]:
    """Name the categories of more than two levels, which have several columns and no sign."""
    return [each.name for each in provenance.categories if len(each.levels) > 2]
