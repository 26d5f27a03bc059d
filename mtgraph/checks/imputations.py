"""The check of whether the Gaussian imputation model makes false edges under a robust test.

A badly imputed cell is a noisy measurement of its variable, and so leaves that variable's
neighbours related. The size of that bias is measured: cells of the most complete rows are hidden
and imputed, and the test shows how far its estimates move.
"""

from contextlib import suppress

import numpy as np

from mtgraph.checks.curvature import CurvedRelations
from mtgraph.checks.missing import dropping_is_safe, incomplete_share
from mtgraph.checks.shape import HeavyRows
from mtgraph.checks.views import is_invertible, spread_columns
from mtgraph.core.check import Doubt, Remedy
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.samples.categories import numbers_given_categories
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats, Mask, generator_for
from mtgraph.support.errors import InputError
from mtgraph.support.progress import reporting_to
from mtgraph.support.prose import named

_REPEATS, _SWEEPS = 8, 3
_TYPICAL_ALPHA = 0.05
# The estimate of further false edges from which the FWER passed 0.08, on curved stars.
_MOST_IF_CURVED = 0.07
# Skewness alone also makes Rubin's rules conservative, which offsets a moderate bias.
_MOST_OTHERWISE = 0.35
# In heavy-tailed rows the imputed cells vary too little. On t rows with 5 degrees of freedom, the
# FWER was 0.05 when 4% of a pair's rows had a gap, and 0.09 at 27%.
_MOST_GAPS_IF_HEAVY = 0.2
# The median correlation of the residuals' sizes. Those t rows passed it in 95% of samples.
_SHARED_SCALE = 0.08
# The variance of a measured bias, as a share of that of one repeat: 1 / 8, and the rows' own part.
_BIAS_NOISE = 0.3
_LEAST_SHARE, _ROWS_A_COLUMN, _SPARE_ROWS = 0.25, 3, 20
# A pair may have no edge if its statistic in those rows is within so many standard errors of 0.
_MAY_BE_NULL = 2.0
# A variable is named as a cause if it has this share of the gaps of the most incomplete one.
_MANY_GAPS = 0.25


def imputation_doubt(sample: Sample, test: EdgeTest) -> Doubt | None:
    """Doubt a completed sample if imputing biases the test enough to exceed its error rate."""
    imputed, none = sample.provenance.imputed, np.zeros(sample.observations, dtype=bool)
    gaps = np.array([imputed.get(name, none) for name in sample.names]).T
    with suppress(InputError), reporting_to(None):
        if incomplete_share(sample) > _MOST_GAPS_IF_HEAVY and _has_heavy_rows(sample):
            return _describe(sample, gaps)
        rows, part = _take_most_complete(sample, gaps)
        count = _count_false_edges(sample, test, gaps, rows, part)
        if count > _MOST_OTHERWISE or (
            count > _MOST_IF_CURVED
            and any(CurvedRelations().examine(_scores(each)) for each in (sample, part))
        ):
            return _describe(sample, gaps)
    return None


def _scores(sample: Sample) -> Sample:
    """Give the normal scores, in which skewness cannot imitate curves or heavy rows."""
    numbers = numbers_given_categories(sample)
    return (numbers if numbers.variables else sample).transformed(normal_scores)


def _has_heavy_rows(sample: Sample) -> bool:
    """Tell whether most variables are extreme in the same rows. Ties raise the kurtosis too."""
    scores = _scores(sample)
    if scores.variables < 2 or not HeavyRows().examine(scores):
        return False
    columns = spread_columns(scores.variables)
    sizes = np.abs((scores.data - scores.data.mean(axis=0)) @ scores.precision[:, columns])
    return bool(np.median(np.corrcoef(sizes.T)[np.triu_indices(len(columns), 1)]) > _SHARED_SCALE)


def _count_false_edges(
    sample: Sample, test: EdgeTest, gaps: Mask, rows: Mask, part: Sample
) -> float:
    """Estimate how many more false edges the imputed cells make, from the sample of some rows."""
    from scipy.special import ndtr, ndtri

    if (freedom := run_test(test, sample).degrees_of_freedom) is None:
        return 0.0

    def score(values: Floats) -> Floats:
        estimates = run_test(test, part.transformed(lambda _: values)).estimates
        return np.asarray(np.arctanh(np.clip(estimates, -0.999, 0.999)) * np.sqrt(freedom))

    chances = _estimate_chances(sample, gaps)[rows]
    chances *= gaps.mean(axis=0) / np.maximum(chances.mean(axis=0), 1e-300)
    present, share, generator = score(part.recorded), rows.mean(), generator_for(0)
    masks = (generator.random(chances.shape) < chances for _ in range(_REPEATS))
    moves = np.array([score(_impute_again(part, mask, generator)) - present for mask in masks])
    bias, noise = moves.mean(axis=0), moves.var(axis=0, ddof=1)
    # Between groups, a weakened edge is a false difference too.
    if sample.provenance.analysis.by is None:
        may_be_null = np.abs(present) * np.sqrt(share) < _MAY_BE_NULL
        bias, noise = bias[may_be_null], noise[may_be_null]
    # Rubin's rules add the noise of the imputed cells to each estimate's variance.
    shifts = np.sqrt(np.maximum(bias**2 - _BIAS_NOISE * noise, 0) / (1 + share * noise))
    critical = ndtri(_TYPICAL_ALPHA / len(present) / 2)
    return float(np.sum(ndtr(critical + shifts) + ndtr(critical - shifts) - 2 * ndtr(critical)))


def _take_most_complete(sample: Sample, gaps: Mask) -> tuple[Mask, Sample]:
    """Choose enough rows with the fewest gaps. The others have the bias in them already."""
    counts, columns = gaps.sum(axis=1), sample.variables + sample.size.covariates
    least = max(int(_LEAST_SHARE * len(gaps)), _ROWS_A_COLUMN * columns + _SPARE_ROWS)
    for most in np.unique(np.sort(counts)[least:])[:-1]:
        # A rare value may be absent from these rows.
        with suppress(InputError):
            if is_invertible(part := sample.take(counts <= most)):
                return counts <= most, part
    return np.ones(len(gaps), dtype=bool), sample


def _estimate_chances(sample: Sample, gaps: Mask) -> Floats:
    """Estimate each cell's chance to be missing, by regression on the rest of its row."""
    scores = normal_scores(sample.recorded)
    scores -= scores.mean(axis=0)
    inverse = np.linalg.pinv(scores.T @ scores, hermitian=True)
    slopes = inverse @ (scores.T @ gaps)
    slopes -= inverse * (slopes.diagonal() / inverse.diagonal())
    return np.asarray(np.clip(gaps.mean(axis=0) + scores @ slopes, 0, 1))


def _impute_again(sample: Sample, hidden: Mask, generator: np.random.Generator) -> Floats:
    """Draw the hidden cells anew from the fitted Gaussian model, by Gibbs sampling."""
    centred, precision = sample.data - sample.data.mean(axis=0), sample.precision
    drawn = np.where(hidden, 0, centred)
    for column in np.tile(np.flatnonzero(hidden.any(axis=0)), _SWEEPS):
        rows, own = np.flatnonzero(hidden[:, column]), precision[column, column]
        noise = generator.standard_normal(len(rows)) / np.sqrt(own)
        drawn[rows, column] += noise - drawn[rows] @ precision[column] / own
    return np.asarray(sample.recorded + (drawn - centred))


def _describe(sample: Sample, gaps: Mask) -> Doubt:
    counts = gaps.sum(axis=0)
    order = np.argsort(-counts, kind="stable")
    causes = [sample.names[i] for i in order if counts[i] >= _MANY_GAPS * counts.max()]
    remedies: list[Remedy] = [{"missing": "drop"}] if dropping_is_safe(sample) else []
    remedies += [{"exclude": causes}] if 2 * len(causes) <= sample.variables > 3 else []
    ending = "" if remedies else " Dropping the incomplete rows would be no safer."
    return Doubt(
        "The test allows for the shape of these data, but the imputation model does not: it is "
        f"Gaussian, with straight relations and light tails. It fills the gaps of "
        f"{named(causes, 3)} (up to {counts.max() / len(gaps):.0%} of a column) badly enough to "
        f"make false edges.{ending}",
        remedies,
        summary="the imputation model does not fit the data",
        kind="imputation-model",
    )
