"""What a Sample remembers of where it came from, mostly for the checks of assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from mtgraph.samples.analysis import Analysis
from mtgraph.samples.columns import Label
from mtgraph.samples.design import Design
from mtgraph.support.arrays import Floats, Indices, Mask


class Recording(NamedTuple):
    """The kept rows as they were recorded: before lags, detrending or a band."""

    values: Floats
    design: Design
    follows: Mask | None
    """Whether each row directly follows the one before, if the rows were put in time order."""
    positions: Indices
    """Each row's place in that order, counting the rows that were dropped."""
    lines: Indices
    line_word: str
    """What `lines` count: "line" or "row"."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    notices: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    """The files, remembered so that no export can overwrite them."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The keyword arguments with which the data were read."""
    analysis: Analysis = field(default_factory=Analysis)
    labels: tuple[Label, ...] = ()
    parts: tuple[str, ...] = ()
    """Columns with a constant sum, of which some were left out."""
    censored: tuple[str, ...] = ()
    limits_as_missing: tuple[str, ...] = ()
    dropped: Floats | None = None
    """The nodes' values in the rows that were dropped, with NaN where they are missing."""
    recording: Recording | None = None

    def take(self, rows: Indices) -> "Provenance":
        """Keep the labels of those observations."""
        return replace(self, labels=tuple(label.take(rows) for label in self.labels))

    def with_columns(self, order: Sequence[int]) -> "Provenance":
        """Keep those nodes, in that order."""
        recording = self.recording
        return replace(
            self,
            dropped=None if self.dropped is None else self.dropped[:, order],
            recording=recording and recording._replace(values=recording.values[:, order]),
        )
