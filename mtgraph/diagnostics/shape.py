"""Whether the data have a shape that the test bears, and which test would if not."""

import numpy as np

from mtgraph.diagnostics import heavy_rows
from mtgraph.diagnostics.doubt import Doubt, mid_ranks
from mtgraph.diagnostics.margins import odd_columns, skewed_columns
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.packages import from_plugin

_NOT_GAUSSIAN = "The data do not look Gaussian, so the guarantee may not hold."
_TOGETHER = "rows are large together"


def gaussian_doubt(sample: Sample, *, imputed: bool = False) -> Doubt | None:
    contents, freedom = contents_of(sample), sample.size.effective_observations - 1
    shares = contents.design.residual_variances()
    odd = odd_columns(sample.data, contents.moments.deviations, shares, sample.names)
    columns = heavy_rows.columns_for(sample.data, freedom)
    factor = heavy_rows.inflation(columns, shares, freedom)
    # Odd columns make rows look large too. Ranks tell whether there is more to it than that.
    if factor and odd and not heavy_rows.inflation(_scored(columns, shares), shares, freedom):
        factor = None
    if not factor and not odd:
        return None
    evidence = [_large_rows(factor)] if factor else []
    evidence += [f"Skewed or heavy-tailed: {odd}."] if odd else []
    if not factor:
        remedy = (
            "Look for outliers and missing-value codes (--na), transform the variables, or use "
            f"{_ranks('normal-scores')}."
        )
    elif skewed_columns(sample.data, shares, sample.names):
        remedy = f"Use {_ranks('rank-elliptical')}, which bears both."
    else:
        remedy = f"Use --test elliptical or, for skewed variables, {_ranks('rank-elliptical')}."
    if imputed:
        remedy = f"Imputation assumes Gaussian data with any test. With --missing drop: {remedy}"
    brief = _TOGETHER if factor else "some variables are not Gaussian"
    return Doubt(brief, " ".join([_NOT_GAUSSIAN, *evidence, remedy]))


def heavy_rows_doubt(scores: Sample) -> Doubt | None:
    """For a test that bears any margins, given the sample of its columns' normal scores."""
    freedom = scores.size.effective_observations - 1
    shares = contents_of(scores).design.residual_variances()
    factor = heavy_rows.inflation(heavy_rows.columns_for(scores.data, freedom), shares, freedom)
    if not factor:
        return None
    text = f"{_large_rows(factor)} That is after ranking. Use {_ranks('rank-elliptical')}."
    return Doubt(_TOGETHER, text)


def skewness_doubt(sample: Sample) -> Doubt | None:
    """For a test that bears heavy rows."""
    shares = contents_of(sample).design.residual_variances()
    if not (skewed := skewed_columns(sample.data, shares, sample.names)):
        return None
    return Doubt(
        "some variables are skewed",
        f"The data do not look elliptical, so the guarantee may not hold. Skewed: {skewed}. "
        f"Transform the variables, or use {_ranks('rank-elliptical')}.",
    )


def normal_scores(values: Floats) -> Floats:
    from scipy.special import ndtri

    ranks = np.empty_like(values)
    for column, target in zip(values.T, ranks.T, strict=True):
        target[:] = mid_ranks(column)
    ranks /= len(values) + 1
    return np.asarray(ndtri(ranks, out=ranks))


def _scored(columns: Floats, shares: Floats | None) -> Floats:
    if shares is None:
        return normal_scores(columns)
    scales = np.sqrt(np.maximum(shares, 1e-6))[:, None]
    return np.asarray(normal_scores(columns / scales) * scales)


def _large_rows(factor: float) -> str:
    return (
        f"Whole rows are large or small together (their kurtosis is {factor:.2f} times the "
        "Gaussian's), which makes partial correlations vary more than the test allows for."
    )


def _ranks(test: str) -> str:
    return from_plugin(f"--test {test}", "mtgraph-rank")
