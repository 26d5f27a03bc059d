"""From filtered series to nearly independent rows: their cosine transform within a band."""

from typing import NamedTuple

import numpy as np

from mtgraph.samples.analysis import Band
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

_SMOOTHED_OVER = 5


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
