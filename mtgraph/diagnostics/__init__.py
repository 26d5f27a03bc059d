"""One file for each way in which data can break an assumption."""

from mtgraph.core.edge_test import EdgeTest
from mtgraph.diagnostics import labels, panels, shape
from mtgraph.diagnostics.coarseness import coarse_doubt
from mtgraph.diagnostics.copies import copies_doubt
from mtgraph.diagnostics.curvature import curvature_doubt
from mtgraph.diagnostics.doubt import Doubt
from mtgraph.diagnostics.filtering import filtering_doubt
from mtgraph.diagnostics.near_dependence import constant_sum_doubt
from mtgraph.diagnostics.neighbours import neighbours_doubt
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import InputError

__all__ = ["Doubt", "as_seen_by", "doubts_about", "shape_doubts"]


def doubts_about(sample: Sample, test: EdgeTest, *, imputed: bool) -> tuple[Doubt, ...]:
    """The assumptions of this test that the sample visibly breaks. A matrix shows none."""
    if not sample.has_data:
        return ()
    if "constant-sum" not in test.tolerates and (doubt := constant_sum_doubt(sample)):
        # No option repairs this, so advice on anything else would only mislead.
        return (doubt,)
    any_margins, any_rows = "margins" in test.tolerates, "heavy-rows" in test.tolerates
    seen = as_seen_by(test, sample)
    # Rows and covariates come first, since they can make data look non-Gaussian too.
    found = [] if "dependent-rows" in test.tolerates else _row_doubts(sample, seen, imputed=imputed)
    found.append(curvature_doubt(seen, ranked=seen is not sample))
    if imputed or (test.gaussian and not any_margins and not any_rows):
        found.append(shape.gaussian_doubt(sample, imputed=imputed))
    elif any_margins != any_rows:
        found.append(shape.heavy_rows_doubt(seen) if any_margins else shape.skewness_doubt(seen))
    if (test.gaussian or any_margins or any_rows) and "coarse-scales" not in test.tolerates:
        found.append(coarse_doubt(sample))
    return tuple(filter(None, found))


def _row_doubts(sample: Sample, seen: Sample, *, imputed: bool) -> list[Doubt | None]:
    alike, groups = labels.means_doubt(seen) or (None, None)
    # The bias of short series looks like autocorrelation, and that like unlike subjects.
    serial = panels.short_series_doubt(sample) or neighbours_doubt(seen, groups)
    if serial or sample.lags:
        serial = filtering_doubt(sample) or serial
    if serial and imputed:
        serial = serial._replace(text=f"{serial.text} Lags need --missing drop.")
    return [
        copies_doubt(sample),
        alike or labels.id_doubt(sample) or labels.graphs_doubt(seen),
        serial or panels.unlike_subjects_doubt(seen),
    ]


def shape_doubts(sample: Sample) -> tuple[Doubt, ...]:
    return tuple(filter(None, [shape.gaussian_doubt(sample) if sample.has_data else None]))


def as_seen_by(test: EdgeTest, sample: Sample) -> Sample:
    """A test that bears any margins can depend on no more than the columns' normal scores."""
    if "margins" not in test.tolerates:
        return sample
    try:
        return sample.transformed(shape.normal_scores, covariates=True)
    except InputError:
        return sample
