"""A finished study's tallies as data frames: of rates, or of each sample's counts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.simulation.checkpoint import Checkpoint
from mtgraph.simulation.experiment import claimed_rates
from mtgraph.simulation.settings import DEFAULTS, Plan
from mtgraph.simulation.study import (
    SCENARIO_SETTINGS,
    Cell,
    Method,
    Place,
    Study,
    Truth,
    in_force,
    rows_of,
)
from mtgraph.simulation.tally import ERRORS, RATES, Tally

if TYPE_CHECKING:
    import pandas as pd

SHARED = (*SCENARIO_SETTINGS, *vars(Plan()))
"""The settings that have a column only if they are not at their default."""
# Programs may read the first columns by position, so new ones follow the note.
_FIRST = ("test", "procedure", "graph", "variables", "observations", "alpha", "replications")
_OTHERS = ("note", "seed", "true_edges", "cpu_seconds")
COLUMNS = {*_FIRST, *RATES, *ERRORS, *Place._fields, *Method._fields, *_OTHERS}


@dataclass(frozen=True, eq=False)
class Results:
    study: Study
    state: Checkpoint
    notices: list[str]

    def table(self) -> pd.DataFrame:
        """Give what `simulate` returns."""
        return self.samples() if self.study.settings.per_sample else self.rates()

    def rates(self) -> pd.DataFrame:
        import pandas as pd

        claimed, rows = claimed_rates(self.study.methods), []
        for settings, cell, tally in self._rows():
            alpha, edges = settings["alpha"], settings["true_edges"]
            own = {name: tally.mean_and_error(name) for name in claimed}
            rows.append(
                dict.fromkeys(_FIRST)
                | {"replications": tally.replications}
                | tally.rates(alpha, edges)
                | {name: mean for name, (mean, _) in own.items()}
                | {"note": self._note(settings, cell, tally)}
                | settings
                | tally.errors(alpha, edges)
                | {f"{name}_se": error for name, (_, error) in own.items()}
                | self._time(tally)
            )
        table = self._described(pd.DataFrame(rows), self.notices)
        if claimed:
            table.attrs["claimed_rates"] = {
                name: {
                    "description": rate.description,
                    "standard_errors": [row[f"{name}_se"] for row in rows],
                }
                for name, rate in claimed.items()
            }
        return table

    def samples(self) -> pd.DataFrame:
        """A declined sample has no row, so the notes become notices."""
        import pandas as pd

        rows = list(self._rows())
        counts = [tally.sample_counts() for *_, tally in rows]
        places = np.repeat(np.arange(len(rows)), [each.shape[1] for each in counts])
        settings = pd.DataFrame([each | self._time(tally) for each, _, tally in rows])
        table = settings.take(places).reset_index(drop=True)
        table["sample"], table["false_edges"], table["missed_edges"] = np.hstack(counts)
        notes = dict.fromkeys(filter(None, (self._note(*row) for row in rows)))
        return self._described(table, [*self.notices, *notes])

    def _rows(self) -> Iterator[tuple[dict[str, Any], Cell, Tally]]:
        """Give each row's settings, with its cell and its tally."""
        study, given = self.study, vars(self.study.settings)
        methods = rows_of(study.methods, study.alphas)
        shared = {key: given[key] for key in SHARED if given[key] != DEFAULTS[key]}
        for cell, tallies in zip(study.cells, self.state.tallies.values(), strict=True):
            own = {k: in_force(cell.sampler.scenario, k) for k in SCENARIO_SETTINGS if k in shared}
            values = cell.place._asdict() | shared | own | {"seed": given["seed"]}
            values["true_edges"] = len(cell.truth.edges) if isinstance(cell.truth, Truth) else None
            values = {key: np.nan if value is None else value for key, value in values.items()}
            for method, tally in zip(methods, tallies, strict=True):
                yield method._asdict() | values, cell, tally

    def _time(self, tally: Tally) -> dict[str, float]:
        if not self.study.settings.timing:
            return {}
        return {"cpu_seconds": tally.seconds / tally.replications if tally.replications else np.nan}

    def _note(self, settings: dict[str, Any], cell: Cell, tally: Tally) -> str:
        if not isinstance(cell.truth, Truth):
            return str(cell.truth)
        if not (tally.replications and tally.declined):
            return tally.note
        place = cell.place
        method = " and ".join(filter(None, [settings["test"], settings["procedure"]]))
        where = (
            f" ({place.graph} graph on {place.variables:,} variables, {place.distribution} data)"
        )
        return (
            f"With {method or settings['method']} at n = {place.observations:,}"
            f"{where * self.study.is_grid}, {tally.declined:,} of "
            f"{tally.declined + tally.replications:,} samples could not be analysed, and the rates "
            f"are of the other {tally.replications:,}. The first reason: {tally.note}"
        )

    def _described(self, table: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
        methods = dict.fromkeys(row.method for row in rows_of(self.study.methods, (0,)))
        table.attrs.update(self.state.settings.items(), methods=list(methods), notices=notices)
        return table
