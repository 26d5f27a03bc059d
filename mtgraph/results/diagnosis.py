"""The Diagnosis that `mtgraph.diagnose` returns."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mtgraph.reporting import exports
from mtgraph.reporting.diagnosis import diagnosis_json, diagnosis_text, rate_table
from mtgraph.simulation.candidates import PlantedNulls
from mtgraph.support.spelling import command
from mtgraph.support.writing import user_path

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

DIAGNOSIS_FORMATS: tuple[str, ...] = (".json", *exports.PICTURE_FORMATS)


@dataclass(eq=False, repr=False)
class Diagnosis:
    """How often each way to analyse the data finds an edge where a null was planted."""

    _record: PlantedNulls

    @cached_property
    def rates(self) -> pd.DataFrame:
        """A row for each test, number of lags and null. `note` says why one could not run."""
        return rate_table(self._record)

    @property
    def recommended(self) -> dict[str, Any] | None:
        """Keyword arguments for `mtgraph.select`, or None if no choice holds."""
        return self._record.arguments and dict(self._record.arguments)

    @property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and why any candidate could not run."""
        return self._record.notices

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each candidate's rates against α.

        Parameters
        ----------
        ax : matplotlib Axes, optional

        Returns
        -------
        matplotlib Axes
        """
        from matplotlib import pyplot

        from mtgraph.reporting.pictures.diagnosis import draw_diagnosis

        return draw_diagnosis(self._record, ax or pyplot.figure())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the diagnosis to a file.

        Parameters
        ----------
        path : str or path
            Ending in .json or, for the plot, in .png, .svg or .pdf.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        target = user_path(path)
        exports.check_outputs(
            [(target, DIAGNOSIS_FORMATS)], self._record.candidates[0].sample.provenance.sources
        )
        if target.suffix.lower() == ".json":
            exports.write_text(target, diagnosis_json(self._record, None))
            return
        from matplotlib.figure import Figure

        from mtgraph.reporting.pictures.canvas import save_figure
        from mtgraph.reporting.pictures.diagnosis import draw_diagnosis

        draw_diagnosis(self._record, figure := Figure())
        save_figure(figure, target)

    def __repr__(self) -> str:
        arguments = self._record.arguments
        return diagnosis_text(self._record, command("select", arguments) if arguments else None)
