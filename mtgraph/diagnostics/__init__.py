"""One file for each way in which data can break an assumption."""

from mtgraph.core.edge_test import EdgeTest
from mtgraph.diagnostics.doubt import Doubt
from mtgraph.diagnostics.normality import non_gaussian_notice
from mtgraph.samples.sample import Sample, contents_of

__all__ = ["Doubt", "doubts_about", "shape_doubts"]


def doubts_about(sample: Sample, test: EdgeTest, *, imputed: bool) -> tuple[Doubt, ...]:
    return shape_doubts(sample) if test.gaussian else ()


def shape_doubts(sample: Sample) -> tuple[Doubt, ...]:
    if not sample.has_data:
        return ()
    contents = contents_of(sample)
    shares = contents.design.residual_variances()
    text = non_gaussian_notice(sample.data, contents.moments.deviations, shares, sample.names)
    return (Doubt("the data do not look Gaussian", text),) if text else ()
