"""Noticing a number such as -99.99 that stands for a missing value."""

import re

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.doubt import Doubt
from mtgraph.diagnostics.shared import ROW_KINDS, SHAPE_KINDS, recording_of
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import counted, listed, named
from mtgraph.support.spelling import typed

_CONVENTIONAL = re.compile(r"-9|-?9+[7-9]|-?(?:888+|777+|666+)|-?9+\.9+|-?88+\.8+|-?1e\+\d\d")
# A code lies further from the other values than this many times their range. One that is repeated
# needs less, since no measurement would hit such a number twice.
_GAP_IF_SINGLE, _GAP_IF_REPEATED = 2.0, 0.5
_LEAST_OTHERS = 8


class MissingCodes(Check):
    name = "missing-codes"
    summary = "some values look like missing-value codes"
    about = "data"
    explains = ("copied-rows", "near-copies", "filled-in-rows", *ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        if contents_of(sample).provenance.settings.get("keep_codes"):
            return None
        values = recording_of(sample).values
        # A block at a time, so that the second pass finds it in the cache.
        blocks = np.array_split(values, min(len(values), 1 + values.size // 2**16))
        ends = np.array([(block.min(axis=0), block.max(axis=0)) for block in blocks])
        extremes = np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])
        # Every code has at most two decimals, which spares a look at most columns.
        suspects = (np.abs(extremes) >= 9) & (np.abs(extremes * 100 % 1 - 0.5) > 0.49)
        found = {
            column: codes
            for column in np.flatnonzero(suspects.any(axis=0)).tolist()
            if any(map(_is_conventional, extremes[:, column]))
            and (codes := _codes_in(values[:, column]))
        }
        if not found:
            return None
        every = sorted({code for codes in found.values() for code in codes})
        cells = sum(int(np.isin(values[:, c], codes).sum()) for c, codes in found.items())
        declared = [f"{code:g}" for code in every]
        if np.isin(values, every).sum() > cells:
            declared = [f"{sample.names[c]}={code:g}" for c in found for code in found[c]]
        return Doubt(
            f"In {named((sample.names[column] for column in found), 5)}, "
            f"{listed(f'{code:g}' for code in every)} ({counted(cells, 'cell')}) is far from the "
            "other values, as a missing-value code would be. Under any test, codes that rows "
            f"share make false edges. If they are real values, say {typed('keep_codes', True)}.",
            [{"na": declared}],
        )


def _is_conventional(value: float) -> bool:
    return bool(_CONVENTIONAL.fullmatch(f"{value:.7g}"))


def _codes_in(column: Floats) -> list[float]:
    """The conventional numbers at either end of a column that stand apart from the rest."""
    levels, counts = np.unique(column, return_counts=True)
    low, high = 0, len(levels) - 1
    while low < high and _is_conventional(levels[low]) and levels[low] < 0:
        low += 1
    while low < high and _is_conventional(levels[high]):
        high -= 1
    span = levels[high] - levels[low]
    if not span or counts[low : high + 1].sum() < _LEAST_OTHERS:
        return []
    gaps = np.maximum(levels[low] - levels, levels - levels[high]) / span
    return [
        float(code)
        for code in levels[gaps > np.where(counts > 1, _GAP_IF_REPEATED, _GAP_IF_SINGLE)]
    ]
