"""Applying `detrend`, which adds to the design, and `band`, which replaces the rows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mtgraph.samples.analysis import Band
from mtgraph.samples.design import Design
from mtgraph.samples.order import Order
from mtgraph.samples.sample import Sample
from mtgraph.samples.trends import trends_in
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import counted, listed
from mtgraph.support.spelling import typed

_SMOOTHED_OVER = 5


def filtered(
    sample: Sample, order: Order, times: Floats | None, notices: list[str]
) -> tuple[Floats, Design]:
    """Turn the recorded rows into those that a test is given."""
    analysis, names, nodes = sample.provenance.analysis, sample.names, sample.variables
    design, values = sample._design, sample.recorded
    if analysis.detrend:
        series = design.series(len(values))
        axis = order.positions.astype(np.float64) if times is None else times
        trends, periods = trends_in(values, axis, order.positions, series)
        design = replace(design, trends=trends)
        if periods:
            lengths = dict.fromkeys(f"{period:.3g}" for period in periods)
            notices.append(f"Beside the trend, removed seasons of about {listed(lengths, 6)} rows.")
    if not analysis.band:
        return values, design
    values = np.hstack([values, *design.terms.values()])
    if design.trends:
        design.residuals(sample.recorded, names)  # refuses columns that are all trend
        values, design = design.trends.removed_from(values), replace(design, trends=None)
    band = in_cycles(analysis.band, analysis.step)
    values, starts = in_band(values, nodes, order.follows, band)
    found, recorded, needed = len(values), sample.observations, nodes + design.rank + 1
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
    return np.ascontiguousarray(values), design


class Frequencies(NamedTuple):
    values: Floats
    """A row for each frequency in the band, of each unbroken stretch."""
    starts: Indices
    """For each row, the first row of the stretch that it comes from."""


def in_cycles(band: Band, step: float | None) -> Band:
    """Convert a band to cycles a row."""
    low, high = (edge * (step or 1) for edge in band)
    if high > 0.5 * (1 + 1e-9):
        unit = (
            f"With a step of {step:g}, the highest is {0.5 / step:g}."
            if step
            else f"The highest is 0.5 cycles a row. For Hz, give the seconds as {typed('step')}."
        )
        raise InputError(f"The rows are too far apart to show a frequency of {band[1]:g}. {unit}")
    return low, high


def stretches(follows: Mask) -> list[slice]:
    """List the runs of rows that follow one another without a break."""
    starts = np.flatnonzero(~follows).tolist()
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(follows)], strict=True)]


def in_band(values: Floats, nodes: int, follows: Mask, band: Band) -> Frequencies:
    """Transform all columns alike, and level the mean power of the first `nodes` of them."""
    from scipy.fft import dct

    parts, starts = [values[:0]], [np.arange(0)]
    for stretch in stretches(follows):
        twice = 2 * (stretch.stop - stretch.start)
        first = max(1, int(np.ceil(band[0] * twice - 1e-9)))
        part = dct(values[stretch], norm="ortho", axis=0)[first : int(band[1] * twice + 1e-9) + 1]
        parts.append(part)
        starts.append(np.full(len(part), stretch.start))
    energies = sum(np.einsum("ij,ij->j", part, part) for part in parts)
    # Of a column that is constant in each stretch, only rounding errors are left.
    silent = energies <= 1e-24 * np.einsum("ij,ij->j", values, values)
    units = np.where(silent, np.inf, energies)[:nodes]
    for part in filter(len, parts):
        power = np.einsum("ij,ij,j->i", part[:, :nodes], part[:, :nodes], 1 / units)
        window, middle = np.ones(_SMOOTHED_OVER), slice(_SMOOTHED_OVER // 2, None)
        smooth = np.convolve(power, window) / np.convolve(np.ones(len(part)), window)
        part /= np.sqrt(smooth[middle][: len(part), None] * sum(map(len, parts)) / nodes + 1e-300)
    rows = np.concatenate(parts)
    rows[:, silent] = 0
    return Frequencies(rows, np.concatenate(starts))
