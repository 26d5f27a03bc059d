"""Noticing distributions that are not Gaussian: skewed columns, outliers and heavy-tailed rows."""

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.doubt import Doubt
from mtgraph.diagnostics import heavy_rows
from mtgraph.diagnostics.margins import odd_columns, skewed_columns
from mtgraph.diagnostics.shared import normal_scores, remembered
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats


class HeavyRows(Check):
    name = "heavy-rows"
    summary = "the data have heavy tails (multivariate kurtosis)"
    about = "shape"
    explains = ("outlying-values",)

    def examine(self, sample: Sample) -> Doubt | None:
        if not (factor := _inflation(sample)):
            return None
        return Doubt(
            f"The data have heavy tails: their multivariate kurtosis is {factor:.2f} times the "
            "Gaussian's, so some rows are extreme in many variables at once. Partial correlations "
            "then vary more than the test allows for."
        )


class Margins(Check):
    name = "margins"
    summary = "some variables are skewed"
    about = "shape"
    explains = ("outlying-values",)

    def examine(self, sample: Sample) -> Doubt | None:
        shares = contents_of(sample).design.residual_variances()
        if not _odd(sample) or not (skewed := skewed_columns(sample.data, shares, sample.names)):
            return None
        return Doubt(f"Some variables are skewed, which the test does not allow for: {skewed}.")


class OutlyingValues(Check):
    name = "outlying-values"
    summary = "some variables have outliers or long tails"
    about = "shape"
    covered_by = ("margins", "heavy-rows")

    def examine(self, sample: Sample) -> Doubt | None:
        if not (odd := _odd(sample)):
            return None
        return Doubt(
            f"Some variables have outliers or long tails, unlike Gaussian ones: {odd}. Look for "
            "errors among their extreme values."
        )


def looks_gaussian(sample: Sample) -> bool:
    """Tell whether none of this file's checks finds anything."""
    return not _odd(sample) and not _inflation(sample)


def _odd(sample: Sample) -> str | None:
    contents = contents_of(sample)

    def describe() -> str | None:
        shares = contents.design.residual_variances()
        return odd_columns(sample.data, contents.moments.deviations, shares, sample.names)

    return remembered(sample, "odd columns", describe)


def _inflation(sample: Sample) -> float | None:
    freedom = sample.size.effective_observations - 1
    shares = contents_of(sample).design.residual_variances()
    columns = heavy_rows.columns_for(sample.data, freedom)
    factor = heavy_rows.inflation(columns, shares, freedom)
    # Odd columns make rows look large too. Ranks tell whether there is more to it than that.
    if (
        factor
        and _odd(sample)
        and not heavy_rows.inflation(_scored(columns, shares), shares, freedom)
    ):
        return None
    return factor


def _scored(columns: Floats, shares: Floats | None) -> Floats:
    if shares is None:
        return normal_scores(columns)
    scales = np.sqrt(np.maximum(shares, 1e-6))[:, None]
    return np.asarray(normal_scores(columns / scales) * scales)
