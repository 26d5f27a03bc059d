"""The best and worst rank that the data allow to each variable or edge.

The jackknife gives the covariance of the measures. Every difference between two of them is compared
with the quantile of the largest studentised difference, and an item's best rank is one more than
the number that are clearly above it (Mogstad, Romano, Shaikh and Wilhelm, 2024).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtgraph.core.distribution import fisher_z
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.inference.jackknife import own_variances
from mtgraph.inference.merging import independent_units, merged_units
from mtgraph.inference.predictability import adjusted_share, inflation_of
from mtgraph.inference.replicates import changes, replicates_of
from mtgraph.samples.marginal import require_conditional
from mtgraph.samples.nodes import require_signs
from mtgraph.samples.partition import effective_count
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, generator_for, symmetric_matrix
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import listed, quoted, suggestion
from mtgraph.support.spelling import typed

MOST_RANKED = 1000
"""Every two are compared in each draw, which takes a few seconds for so many."""
MEASURES = {
    "influence": "expected influence",
    "strength": "strength",
    "predictability": "predictability",
    "bridge": "bridge expected influence",
    "edges": "partial correlation",
}
_DEFINITIONS = {
    "influence": "Expected influence is the sum of a variable's partial correlations with all "
    "others, selected or not.",
    "strength": "Strength is the sum of a variable's absolute partial correlations with all "
    "others, selected or not. So it differs from that in the table of nodes, which sums only the "
    "edges. Chance alone adds to it, which the intervals and the ranks allow for.",
    "predictability": "Predictability is the adjusted R² of a variable's regression on all others.",
    "bridge": "Bridge expected influence is the sum of a variable's partial correlations with all "
    "variables of other groups, selected or not.",
    "edges": "All pairs are ranked, selected or not, and with their sign: a strong negative "
    "relation comes last.",
}
_DRAWS_BEYOND, _DRAWS = 150, (3000, 20_000)
_LEAST_ALPHA = 0.001
_LEAST_FREEDOM = 10
# Beyond so many standard errors, an estimate's absolute value is as good as unbiased.
_CLEAR_OF_ZERO = 3


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each array has an entry for each item, in the order of the variables or the pairs."""

    of: str
    labels: Sequence[str]
    estimates: Floats
    low: Floats
    high: Floats
    best: Indices
    worst: Indices

    @property
    def measure(self) -> str:
        return MEASURES[self.of]

    @property
    def noun(self) -> str:
        return "edge" if self.of == "edges" else "variable"

    @property
    def definition(self) -> str:
        return _DEFINITIONS[self.of]

    @property
    def order(self) -> Indices:
        return np.argsort(-self.estimates, kind="stable")


class _Measure(NamedTuple):
    compute: Callable[[Floats], Floats]
    """From partial correlations, along the last axis, to a scale on which it is near Gaussian."""
    shown: Callable[[Floats], Floats] = np.asarray
    """From that scale to the usual one."""


def checked_measure(of: object) -> str:
    """Check the name of what is to be ranked."""
    if not isinstance(of, str) or of not in MEASURES:
        raise InputError(
            f"Ranks are of {listed(MEASURES, last='or')}; got {quoted(str(of))}."
            f"{suggestion(str(of), MEASURES)}"
        )
    return of


def require_rankable(sample: Sample, of: str, alpha: float) -> None:
    """Refuse, before any work, what cannot be ranked."""
    require_conditional(sample, "A ranking")
    require_signs(sample, "A ranking")
    if not sample.has_data:
        raise NotApplicableError(
            "Ranks leave out each row in turn, so they need complete rows: no matrix, and no "
            f"imputation. Give the raw data, with {typed('missing', 'drop')}."
        )
    count = sample.size.pairs if of == "edges" else sample.variables
    if count > MOST_RANKED:
        most = "the 990 pairs of 45 variables" if of == "edges" else f"{MOST_RANKED:,} variables"
        raise NotApplicableError(
            f"There are {count:,} to rank, and the most is {most}. Choose some with "
            f"{typed('columns')}."
        )
    if sample.degrees_of_freedom < _LEAST_FREEDOM:
        raise NotApplicableError(
            f"Too few observations: ranks of {sample.variables:,} variables need at least "
            f"{sample.observations - sample.degrees_of_freedom + _LEAST_FREEDOM:,} rows here, and "
            f"there are {sample.observations:,}. Use fewer variables."
        )
    if alpha < _LEAST_ALPHA:
        raise InputError(f"Ranks need an alpha of {_LEAST_ALPHA:g} or more.")


def ranking_of(
    test: EdgeTest, sample: Sample, of: str, groups: Indices | None, alpha: float
) -> Ranking:
    """Rank the variables or the edges. `groups` numbers each variable's group, or is -1."""
    require_rankable(sample, of, alpha)
    evidence, units = run_test(test, sample), independent_units(sample)
    replicates, measure = replicates_of(evidence, units.codes), _measure(of, sample, groups)
    (codes,) = merged_units([replicates], [units.codes])
    z, count = fisher_z(evidence.estimates), int(codes.max()) + 1
    try:
        centres = measure.compute(evidence.estimates)
        parts, squares = [], np.zeros(len(z))
        for some in changes([replicates], [codes]):
            change = some[:, 0]
            parts.append(measure.compute(np.tanh(z + change)) - centres)
            squares += np.square(change).sum(axis=0)
    except np.linalg.LinAlgError:
        raise NotApplicableError(
            "This test's estimates are not those of one covariance matrix, so they give no "
            "predictability. Rank another measure, or use the test sandwich."
        ) from None
    if not squares.all():
        raise NotApplicableError(
            "Some estimates are the same whichever rows are left out, so they cannot be ranked. "
            f"Leave out any column that is computed from another, with {typed('exclude')}."
        )
    moves = np.concatenate(parts) * np.sqrt(1 - 1 / count)
    # As for clusters, the variance that the test itself states is a floor.
    moves *= np.sqrt(max(1.0, float(np.median(own_variances(evidence) / squares))))
    ranked = np.arange(len(centres)) if groups is None else np.flatnonzero(groups >= 0)
    centres, moves = centres[ranked], moves[:, ranked]
    freedom = effective_count(np.bincount(codes)) - 1
    reach, margins = _critical(moves, freedom, alpha)
    least, low = centres, centres - reach
    if of == "strength":
        errors = np.sqrt(np.maximum(squares, own_variances(evidence)))
        least = centres - _sums(_most_bias(z, errors, freedom), sample.variables)[ranked]
        low = np.maximum(least - reach, 0)
    above = least[:, None] - centres > margins
    names, (first, second) = sample.names, all_pair_ends(sample.variables)
    labels = (
        [f"{names[i]} – {names[j]}" for i, j in zip(first, second, strict=True)]
        if of == "edges"
        else [names[i] for i in ranked]
    )
    return Ranking(
        of,
        labels,
        measure.shown(centres),
        measure.shown(low),
        measure.shown(centres + reach),
        1 + above.sum(axis=0),
        len(centres) - above.sum(axis=1),
    )


def _sums(values: Floats, variables: int) -> Floats:
    """Sum over each variable's pairs, which are along the last axis."""
    return np.asarray(symmetric_matrix(values).sum(axis=-1))


def _measure(of: str, sample: Sample, groups: Indices | None) -> _Measure:
    count, size = sample.variables, sample.size
    if of == "edges":
        return _Measure(fisher_z, np.tanh)
    if of == "predictability":
        # Fisher's z of the multiple correlation, whose variance hardly depends on its value.
        return _Measure(
            lambda r: np.arccosh(np.sqrt(np.maximum(inflation_of(r), 1))),
            lambda z: adjusted_share(np.cosh(np.maximum(z, 0)) ** 2, size),
        )
    if of == "bridge":
        assert groups is not None
        first, second = (groups[ends] for ends in all_pair_ends(count))
        across = (first != second) & (first >= 0) & (second >= 0)
        return _Measure(lambda r: _sums(r * across, count))
    return _Measure(lambda r: _sums(np.abs(r) if of == "strength" else r, count))


def _most_bias(z: Floats, errors: Floats, freedom: float) -> Floats:
    """What chance can have added to each absolute value: 0.8 standard errors, if it is a zero's."""
    from scipy.special import ndtr, stdtrit

    may_be_zero = np.abs(z) < -stdtrit(freedom, ndtr(-_CLEAR_OF_ZERO)) * errors
    return np.asarray(np.sqrt(2 / np.pi) * errors * may_be_zero)


def _critical(moves: Floats, freedom: float, alpha: float) -> tuple[Floats, Floats]:
    """Each interval's half-width, and the gap from which one item is clearly above another.

    With G units, a t statistic is a function of the angle between two vectors in G dimensions. So
    the draws are directions, and the largest cosine gives the level at which each is judged. The
    largest of Gaussian draws would be far too small: it takes a covariance of rank G as known.
    """
    from scipy.special import betainc, stdtrit

    covariance, dimensions = moves.T @ moves, len(moves) - 1
    variances = covariance.diagonal() + 1e-300
    errors = np.sqrt(np.maximum(variances + variances[:, None] - 2 * covariance, 1e-12 * variances))
    draws = _directions(covariance, dimensions, int(np.clip(_DRAWS_BEYOND / alpha, *_DRAWS)))
    largest = np.zeros(draws.shape[1], dtype=np.float32)
    for item in range(len(draws) - 1):
        gaps = np.abs(draws[item + 1 :] - draws[item])
        gaps /= errors[item, item + 1 :, None].astype(np.float32) + np.float32(1e-30)
        np.maximum(largest, gaps.max(axis=0), out=largest)
    # A variance that rests on a few units is uncertain. Satterthwaite's rule says how uncertain.
    fourth = np.maximum(np.sum(moves**4, axis=0) / variances**2 - 1 / len(moves), 1e-12)
    own = np.clip(2 / fourth, min(freedom, _LEAST_FREEDOM), freedom)

    def critical(cosines: Floats, comparisons: float) -> Floats:
        cosine = min(1.0, float(np.quantile(cosines, 1 - alpha)))
        level = betainc((dimensions - 1) / 2, 0.5, 1 - cosine**2)
        # Bonferroni's level is always enough.
        return np.asarray(-stdtrit(own, np.clip(level, alpha / max(comparisons, 1), alpha) / 2))

    between = critical(largest.astype(np.float64), len(draws) * (len(draws) - 1) / 2)
    alone = critical((np.abs(draws) / np.sqrt(variances)[:, None]).max(axis=0), len(draws))
    return alone * np.sqrt(variances), np.maximum(between, between[:, None]) * errors


def _directions(covariance: Floats, dimensions: int, count: int) -> NDArray[np.float32]:
    """The items' moves along random unit vectors, whatever the order of the units."""
    squares, axes = np.linalg.eigh(covariance)
    kept = np.flatnonzero(squares > 1e-12 * squares[-1])[-dimensions:]
    generator, spare = generator_for(0), dimensions - len(kept)
    normals = axes[:, kept].T @ generator.standard_normal((len(axes), count))
    # The dimensions in which no item moves add only to a vector's length.
    lengths = np.square(normals).sum(axis=0) + 2 * generator.standard_gamma(spare / 2, count)
    root = axes[:, kept] * np.sqrt(squares[kept])
    return np.asarray(root @ (normals / np.sqrt(lengths)), dtype=np.float32)
