"""Applying `detrend`, which adds to the design, and `band`, which replaces the rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mtgraph.samples.bands import in_band, in_cycles
from mtgraph.samples.design import Design
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.trends import trends_in
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import counted, listed


def filtered(
    provenance: Provenance, names: Sequence[str], times: Floats | None, notices: list[str]
) -> tuple[Floats, Design, Provenance]:
    """Turn the recorded rows into those that a test is given."""
    analysis, recording, nodes = provenance.analysis, provenance.recording, len(names)
    assert recording
    assert recording.follows is not None
    design, values = recording.design, recording.values
    if analysis.detrend:
        series = design.series(len(values))
        axis = recording.positions.astype(np.float64) if times is None else times
        trends, periods = trends_in(values, axis, recording.positions, series)
        design = replace(design, trends=trends)
        if periods:
            lengths = dict.fromkeys(f"{period:.3g}" for period in periods)
            notices.append(f"Beside the trend, removed seasons of about {listed(lengths, 6)} rows.")
    if not analysis.band:
        return values, design, provenance
    values = np.hstack([values, *design.terms.values()])
    if design.trends:
        design.residuals(recording.values, names)  # refuses columns that are all trend
        values, design = design.trends.removed_from(values), replace(design, trends=None)
    band = in_cycles(analysis.band, analysis.step)
    values, starts = in_band(values, nodes, recording.follows, band)
    found, recorded, needed = len(values), len(recording.values), nodes + design.rank + 1
    if found < needed:
        rows = max(recorded + 1, int(np.ceil((needed + 1) / (2 * (band[1] - band[0])))))
        raise NotApplicableError(
            f"Too few frequencies: the band holds {found:,} of these {recorded:,} rows' "
            f"frequencies, and {nodes:,} variables need {needed:,}. That takes about {rows:,} "
            "rows without a break. Use longer series, more subjects or fewer variables."
        )
    notices.append(
        f"The {found:,} frequencies in the band, from {counted(recorded, 'row')}, serve as "
        "the observations."
    )
    ends = np.cumsum([nodes, *(term.shape[1] for term in design.terms.values())])
    values, *terms = np.split(values, ends[:-1], axis=1)
    design = replace(design.take(starts), terms=dict(zip(design.terms, terms, strict=True)))
    return np.ascontiguousarray(values), design, replace(provenance, labels=())
