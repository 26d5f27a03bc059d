"""Noticing that the rows which were dropped for missing values are unlike those that were kept.

Keeping rows by a rule that involves two variables relates those two, as conditioning on a common
effect does. A rule that involves only one leaves the graph as it is.
"""

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.doubt import Doubt
from mtgraph.diagnostics.shape import looks_gaussian
from mtgraph.diagnostics.shared import normal_scores, recording_of, spread_columns
from mtgraph.samples.gaps import rules_out_imputing
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.prose import named, quoted

_ALPHA = 0.002
_LEAST_DROPPED, _MOST_CAUSES, _MOST_ROWS = 10, 5, 20_000
# The false partial correlation, in standard errors, at which a FWER of 0.05 becomes about 0.07.
_LEAST_HARM = 0.8


class DroppedRows(Check):
    name = "dropped-rows"
    summary = "the rows with missing values are unlike the complete ones"

    def examine(self, sample: Sample) -> Doubt | None:
        provenance = contents_of(sample).provenance
        if (dropped := provenance.dropped) is None or len(dropped) < _LEAST_DROPPED:
            return None
        kept, holes = recording_of(sample).values, np.isnan(dropped)
        counts = holes.sum(axis=0)
        causes = np.argsort(-counts, kind="stable")[:_MOST_CAUSES]
        causes = causes[counts[causes] >= _LEAST_DROPPED]
        for cause in causes.tolist():
            rows = dropped[holes[:, cause]]
            columns = np.flatnonzero(np.isnan(rows).mean(axis=0) < 0.3)
            columns = columns[spread_columns(len(columns))]
            if len(found := _predictors(kept[:, columns], rows[:, columns], len(causes))) >= 2:
                return self._doubt(sample, cause, columns[found[:3]])
        return None

    def _doubt(self, sample: Sample, cause: int, predictors: Indices) -> Doubt:
        name, analysis = sample.names[cause], contents_of(sample).provenance.analysis
        text = (
            f"Whether {quoted(name)} is missing depends on "
            f"{named(sample.names[i] for i in predictors)}. Dropping those rows can link these "
            "variables falsely."
        )
        if not rules_out_imputing(analysis) and looks_gaussian(sample):
            return Doubt(text, [{"missing": "impute"}])
        return Doubt(
            f"{text} Imputation would need independent Gaussian rows.",
            [{"exclude": [name]}] if sample.variables > 2 else [],
        )


def _predictors(kept: Floats, dropped: Floats, searches: int) -> Indices:
    """The columns that tell the two sets of rows apart, given the other columns."""
    from scipy.special import stdtrit

    stride = 1 + len(kept) // _MOST_ROWS
    kept, dropped = kept[::stride], dropped[~np.isnan(dropped).any(axis=1)][::stride]
    rows, count = len(kept) + len(dropped), kept.shape[1]
    if count < 2 or len(dropped) < _LEAST_DROPPED or rows < count + 20:
        return np.arange(0)
    scores = normal_scores(np.vstack([kept, dropped]))
    scores -= scores.mean(axis=0)
    share = len(dropped) / rows
    missing = (np.arange(rows) >= len(kept)) - share
    inverse = np.linalg.pinv(scores.T @ scores, hermitian=True)
    slopes = inverse @ (scores.T @ missing)
    noise = np.square(missing - scores @ slopes).sum() / (rows - count - 1)
    t = np.abs(slopes) / np.sqrt(noise * inverse.diagonal() + 1e-300)
    order = np.argsort(-t)
    # Two slopes of t standard errors each make a partial correlation of about t² / rows.
    harm = t[order[0]] * t[order[1]] / rows * np.sqrt(len(kept))
    least = -stdtrit(rows - count - 1, _ALPHA / searches / count)
    return order[t[order] > least] if harm > _LEAST_HARM else order[:0]
