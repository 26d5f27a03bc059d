"""The jackknife: how the estimates move when one unit (a row, a person, a cluster) is left out.

Clusters, paired groups, panels of directed edges and ranks are all read off these replicates.
Any test gives them by running again. Estimates that are a function of some columns' cross-products
give them far more quickly, by subtracting the unit's products from the total.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import blaming, checked_numbers
from mtgraph.core.distribution import fisher_z
from mtgraph.core.edge_test import CrossProducts, EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.fast_paths import method_in_force
from mtgraph.samples.marginal import is_marginal, linear_estimates
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask, all_pair_ends
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.memory import require_memory
from mtgraph.support.parallel import in_order, one_thread
from mtgraph.support.progress import report_progress, reporting_to
from mtgraph.support.spelling import typed

# Beyond twice these numbers, units are merged into so many. With 60 the t quantile at Bonferroni's
# level is within a tenth of the normal one, and with 400 within 1%.
QUICK_UNITS, SLOW_UNITS = 400, 60
# With more columns than this, even the quick replicates take a millisecond each.
_MOST_FOR_QUICK_UNITS = 250
_UNITS_PER_TASK = 5
_STORED_CELLS, _CELLS_AT_ONCE = 2**22, 2**19
# Keeps the products invertible when a column is zero without one unit, as its dummy would be.
_RIDGE = 1e-11
# Up to so many rows in a unit, a call for each unit would cost more than its arithmetic.
_FEW_ROWS = 40
# Estimates, or directions, that are no further apart than this are the same but for rounding.
_SAME = 1e-6
_DEPENDENT = (
    "Without one of the clusters, some variables determine one another. Leave out those that vary "
    "in only one or two."
)

Changes = Callable[[range], Floats]
"""From some units to the change in Fisher's z without each, of shape (units, estimates)."""


@dataclass(frozen=True, eq=False)
class Replicates(ABC):
    """A test's estimates, which can be computed again without some of the sample's rows."""

    test: EdgeTest
    sample: Sample

    @property
    def units_at_once(self) -> int | None:
        """How many units to compute at a time, or None if they are slow and shared among jobs."""
        return None

    @property
    def units_wanted(self) -> int:
        return SLOW_UNITS

    @abstractmethod
    def by_unit(self, codes: Indices) -> Changes:
        """Prepare to leave out the rows' units. A unit without rows changes nothing."""


@dataclass(frozen=True, eq=False)
class Refitted(Replicates):
    """Runs the test again without each unit."""

    estimate: Callable[[Sample], Floats]
    estimates: Floats
    """Of the whole sample."""

    def by_unit(self, codes: Indices) -> Changes:
        return lambda units: np.array([self._change(codes != unit) for unit in units])

    def _change(self, kept: Mask) -> Floats:
        if kept.all():
            return np.zeros(len(self.estimates))
        try:
            return fisher_z(self.estimate(self.sample.take(kept))) - fisher_z(self.estimates)
        except InputError as error:
            raise NotApplicableError(
                f"The estimates rest on one cluster or row: without it they cannot be had. {error}"
            ) from error


@dataclass(frozen=True, eq=False)
class Downdated(Replicates):
    """For estimates that are a function of the products of `columns`, given `adjusted_for`."""

    read: Callable[[Floats], Floats]
    """From a stack of those products, which it may overwrite, to a row of estimates for each."""
    columns: Floats
    adjusted_for: Floats | None

    @property
    def units_at_once(self) -> int:
        return 1 + _CELLS_AT_ONCE // self._width**2

    @property
    def units_wanted(self) -> int:
        return QUICK_UNITS if self.columns.shape[1] <= _MOST_FOR_QUICK_UNITS else SLOW_UNITS

    @cached_property
    def estimates(self) -> Floats:
        """Of the whole sample."""
        return np.asarray(self._estimates(self._total[None])[0])

    def by_unit(self, codes: Indices) -> Changes:
        order = np.argsort(codes.astype(np.int16), kind="stable")
        bounds = np.searchsorted(codes[order], np.arange(2 * QUICK_UNITS + 1))
        count, products = int(codes[order[-1]]) + 1, partial(self._of_units, order, bounds)
        is_stored = count * self._width**2 <= _STORED_CELLS
        stored = products(range(count)) if is_stored else np.empty(0)
        total = _with_ridge(stored.sum(axis=0)) if is_stored else self._total
        whole = fisher_z(self._estimates(total[None]))

        def changes(units: range) -> Floats:
            own = stored[units.start : units.stop] if units.stop <= len(stored) else products(units)
            return fisher_z(self._estimates(total - own)) - whole

        return changes

    @property
    def _width(self) -> int:
        given = 0 if self.adjusted_for is None else self.adjusted_for.shape[1]
        return 1 + given + int(self.columns.shape[1])

    @cached_property
    def _centre(self) -> Floats:
        """Near enough to the means to keep the products accurate."""
        return np.asarray(self.columns[:: 1 + len(self.columns) // 1024].mean(axis=0))

    @cached_property
    def _total(self) -> Floats:
        require_memory(
            5 * 8 * self._width**2,
            f"The jackknife of {self.sample.variables:,} variables",
            f"Choose fewer with {typed('columns')}.",
        )
        total, step = np.zeros((self._width,) * 2), max(1024, _CELLS_AT_ONCE // self._width)
        for start in range(0, len(self.columns), step):
            block = self._block(slice(start, start + step))
            total += block.T @ block
        return _with_ridge(total)

    def _of_units(self, order: Indices, bounds: Indices, units: range) -> Floats:
        """Compute each unit's products. Its rows are those in `order` between two `bounds`."""
        bounds = bounds[units.start : units.stop + 1]
        if (sizes := np.diff(bounds)).max() <= _FEW_ROWS:
            blocks = np.zeros((len(units), sizes.max(), self._width))
            filled = np.arange(sizes.max()) < sizes[:, None]
            blocks[filled] = self._block(order[bounds[0] : bounds[-1]])
            return np.asarray(np.ascontiguousarray(blocks.mT) @ blocks)
        products = np.empty((len(units), self._width, self._width))
        for own, (start, stop) in zip(products, pairwise(bounds), strict=True):
            block = self._block(order[start:stop])
            np.matmul(block.T, block, out=own)
        return products

    def _block(self, rows: Indices | slice) -> Floats:
        own = self.columns[rows] - self._centre
        given = [] if self.adjusted_for is None else [self.adjusted_for[rows]]
        return np.hstack([np.ones((len(own), 1)), *given, own])

    def _estimates(self, products: Floats) -> Floats:
        lead = self._width - self.columns.shape[1]
        try:
            root = np.linalg.cholesky(products[:, :lead, :lead])
            explained = np.linalg.inv(root) @ products[:, :lead, lead:]
            left = explained.mT * explained if lead == 1 else explained.mT @ explained
            np.subtract(products[:, lead:, lead:], left, out=left)
            return np.asarray(np.clip(self.read(left), -1, 1))
        except np.linalg.LinAlgError:
            raise NotApplicableError(_DEPENDENT) from None


def replicates_of(evidence: CompleteEvidence, units: Indices) -> Replicates:
    """Choose the way to repeat a test, for the units that these rows belong to."""
    test, sample = evidence.test, evidence.sample
    subjects, ends = sample._design.subjects, all_pair_ends(sample.variables)
    # Leaving out part of a subject would move its means, and so its other rows.
    if subjects is None or subjects.lie_within(units):
        if is_linear(evidence, sample):
            return linear_replicates(test, sample)
        offered = None if is_marginal(sample) else fast_replicates(test, sample, ends)
        if offered and reproduces(offered, evidence.estimates):
            return offered
    return Refitted(test, sample, partial(_estimates, test), evidence.estimates)


def linear_replicates(test: EdgeTest, sample: Sample) -> Downdated:
    """Give the replicates of the sample's own correlations, partial or marginal."""
    ends = all_pair_ends(sample.variables)
    return _downdated(test, sample, _linear(sample), ends, is_adjusted=True)


def is_linear(evidence: CompleteEvidence, sample: Sample) -> bool:
    """Tell whether the estimates are the sample's own correlations, partial or marginal."""
    try:
        estimates, own = evidence.estimates, linear_estimates(sample)
    except InputError:
        return False
    return estimates is own or bool(np.allclose(estimates, own, rtol=0, atol=1e-10))


def fast_replicates(
    test: EdgeTest, sample: Sample, ends: tuple[Indices, Indices]
) -> Downdated | None:
    """Return the fast replicates of the pairs with these ends, if the test has cross-products."""
    offered: object = None
    # An older plugin may have something else of this name, and running again is always right.
    with suppress(Exception), reporting_to(None):
        offered = method_in_force(test, "cross_products")(sample)
    if not isinstance(offered, CrossProducts):
        return None
    shape = (sample.observations, *np.shape(offered.columns)[-1:])
    columns = checked_numbers(test, offered.columns, "columns", shape)
    is_adjusted = _are_orthogonal(columns, sample._design.basis)
    return _downdated(test, sample, CrossProducts(columns, offered.estimates), ends, is_adjusted)


def reproduces(fast: Downdated, estimates: Floats) -> bool:
    """Tell whether the fast replicates give the test's own estimates on the whole sample."""
    try:
        return bool(np.allclose(fast.estimates, estimates, rtol=0, atol=_SAME))
    except NotApplicableError:
        return False


def changes(replicates: Sequence[Replicates], codes: Sequence[Indices]) -> Iterator[Floats]:
    """For a few units at a time, yield the changes without each: (units, replicates, estimates)."""
    units, steps = (
        range(1 + max(int(own.max()) for own in codes)),
        [each.units_at_once for each in replicates],
    )
    step = min(each or _UNITS_PER_TASK for each in steps)
    tasks = [units[start : start + step] for start in units[::step]]
    with one_thread():
        functions = [each.by_unit(own) for each, own in zip(replicates, codes, strict=True)]
        share = map if all(steps) else in_order
        for task, part in zip(tasks, share(partial(_stacked, functions), tasks), strict=True):
            yield part
            report_progress("Leaving out each unit", task.stop, len(units))


def _stacked(functions: Sequence[Changes], units: range) -> Floats:
    return np.stack([function(units) for function in functions], axis=1)


def _estimates(test: EdgeTest, sample: Sample) -> Floats:
    return run_test(test, sample).estimates


def _downdated(
    test: EdgeTest,
    sample: Sample,
    offered: CrossProducts,
    ends: tuple[Indices, Indices],
    is_adjusted: bool,
) -> Downdated:
    """Columns that were adjusted for the covariates are adjusted again without each unit."""

    def read(products: Floats) -> Floats:
        with blaming(test):
            try:
                estimates = offered.estimates(products, *ends)
            except np.linalg.LinAlgError:
                raise NotApplicableError(_DEPENDENT) from None
        return checked_numbers(test, estimates, "estimates", (len(products), len(ends[0])))

    basis = sample._design.basis if is_adjusted else None
    return Downdated(test, sample, read, offered.columns, basis)


def _are_orthogonal(columns: Floats, basis: Floats | None) -> bool:
    if basis is None:
        return False
    lengths = np.sqrt(np.einsum("nk,nk->k", columns, columns))
    return bool((np.abs(basis.T @ columns) <= _SAME * (lengths + _SAME * lengths.max())).all())


def _with_ridge(products: Floats) -> Floats:
    products[np.diag_indices_from(products)] *= 1 + _RIDGE
    return products


def _linear(sample: Sample) -> CrossProducts:
    deviations = sample._moments.deviations
    # The data are copied only if their products could overflow.
    is_moderate = np.abs(np.log10(deviations)).max() < 100
    return CrossProducts(
        sample.data if is_moderate else sample.data / deviations,
        _correlations if is_marginal(sample) else _partial_correlations,
    )


def _correlations(products: Floats, first: Indices, second: Indices) -> Floats:
    lengths = np.sqrt(np.einsum("uii->ui", products))
    return np.asarray(products[:, first, second] / (lengths[:, first] * lengths[:, second]))


def _partial_correlations(products: Floats, first: Indices, second: Indices) -> Floats:
    from scipy.linalg.lapack import dpotrf, dpotri

    for each in products.mT:
        if dpotrf(each, lower=1, clean=0, overwrite_a=1)[1]:
            raise np.linalg.LinAlgError
        dpotri(each, lower=1, overwrite_c=1)
    scales = 1 / np.sqrt(np.einsum("uii->ui", products))
    products *= scales[:, None, :]
    products *= -scales[:, :, None]
    cells = products.reshape(len(products), -1)
    return np.asarray(cells.take(first * products.shape[1] + second, axis=1))
