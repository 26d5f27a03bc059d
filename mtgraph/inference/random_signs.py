"""A test that many estimates are all zero, from their jackknife and without Gaussian theory.

Each of G units has a vector u of pseudo-values, whose mean is the estimates. If those are zero, T,
the sum of u_g · u_h over all g ≠ h, has the mean zero. Its distribution is taken to be that under
random signs for the units, which a chi-square matches in three cumulants.
"""

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.distribution import fisher_z
from mtgraph.inference.imputation import Pooled
from mtgraph.inference.merging import independent_units, merged_units
from mtgraph.inference.replicates import Replicates, changes, linear_replicates, replicates_of
from mtgraph.samples.marginal import pair_freedom
from mtgraph.samples.partition import Partition
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.memory import require_memory
from mtgraph.support.spelling import typed

# Beyond these degrees of freedom, the chi-square is the normal distribution.
_MOST_FREEDOM = 1e8


def deviations_of(evidence: CompleteEvidence, own: CompleteEvidence, entries: Indices) -> Floats:
    """Give some estimates' pseudo-values less the estimates, in the shape (entries, units).

    `own` is the evidence itself or, with imputation, that on one completion.
    """
    units = independent_units(own.sample)
    try:
        values = _changes(replicates_of(own, units.codes), units, own.estimates, entries)
    except NotApplicableError:
        # An iterative test may not settle without some unit. The linear estimates stand in.
        linear = linear_replicates(own.test, own.sample)
        values = _changes(linear, units, linear.estimates, entries)
    values -= values.mean(axis=1, keepdims=True)
    values *= 1 - values.shape[1]
    if units.count == own.sample.observations:
        # Over rows, the jackknife overstates a variance by about n / d, as HC3 does. Left so, it
        # cost three quarters of the power with 12 columns in 60 rows.
        values *= np.sqrt(pair_freedom(own.sample) / units.count)
    if isinstance(evidence.uncertainty, Pooled):
        # One completion does not show the variance that the missing cells add.
        values /= np.sqrt(1 - evidence.uncertainty.missing_information[entries])[:, None]
    return values


def _changes(
    replicates: Replicates, units: Partition, estimates: Floats, entries: Indices
) -> Floats:
    """Give the change in some of the estimates without each unit."""
    (codes,) = merged_units([replicates], [units.codes])
    count, r = int(codes.max()) + 1, estimates[entries]
    require_memory(
        pseudo_value_bytes(count, len(entries)),
        f"The jackknife of the {len(entries):,} pairs between blocks or categories",
        f"Choose fewer variables with {typed('columns')}.",
    )
    values, done = np.empty((len(entries), count)), 0
    for some in changes([replicates], [codes]):
        values[:, done : done + len(some)] = (np.tanh(fisher_z(r) + some[:, 0, entries]) - r).T
        done += len(some)
    return values


def pseudo_value_bytes(units: int, entries: int) -> int:
    """Estimate the memory of the pseudo-values, and of the part that is being worked on."""
    return 2 * 8 * units * entries


def random_sign_p_values(values: Floats) -> Floats:
    """Test each of a stack of pseudo-values, of shape (tests, estimates, units)."""
    from scipy.special import chdtrc

    own = np.square(values).sum(axis=1)
    total = np.square(values.sum(axis=2)).sum(axis=1) - own.sum(axis=1)
    # With K the products of different units, these are the traces of K² and K³.
    if values.shape[1] < values.shape[2]:
        gram = values @ values.mT
        second = np.square(gram).sum(axis=(1, 2)) - np.square(own).sum(axis=1)
        third = (gram @ gram * gram).sum(axis=(1, 2)) + 2 * (own**3).sum(axis=1)
        third -= 3 * ((gram @ values * values).sum(axis=1) * own).sum(axis=1)
    else:
        gram = values.mT @ values
        np.einsum("tii->ti", gram)[:] = 0
        second, third = np.square(gram).sum(axis=(1, 2)), (gram @ gram * gram).sum(axis=(1, 2))
    deviation = np.sqrt(np.maximum(2 * second, 1e-200))
    freedom = 8 / np.maximum(8 * third / deviation**3, np.sqrt(8 / _MOST_FREEDOM)) ** 2
    statistics = freedom + total / deviation * np.sqrt(2 * freedom)
    return np.asarray(chdtrc(freedom, np.maximum(statistics, 0)))
