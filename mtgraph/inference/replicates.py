"""The jackknife: how the estimates move when one unit (a row, a person, a cluster) is left out.

Clusters, paired groups, panels of directed edges and ranks are all read off these replicates.
Any test gives them by running again. Estimates that are linear partial correlations give them far
more quickly, by subtracting the unit's products from the total.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mtgraph.core.distribution import fisher_z
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import Evidence, origin_of
from mtgraph.samples.design import Design
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, generator_for
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.parallel import in_order, one_thread
from mtgraph.support.progress import report_progress

# Beyond twice these numbers, units are merged into so many. With 60 the t quantile at Bonferroni's
# level is within a tenth of the normal one, and with 400 within 1%.
QUICK_UNITS, SLOW_UNITS = 400, 60
# With more columns than this, even the quick replicates take a millisecond each.
_MOST_FOR_QUICK_UNITS = 250
_UNITS_PER_TASK = 5
_STORED_CELLS = 2**24
# Keeps the products invertible when a column is zero without one unit, as its dummy would be.
_RIDGE = 1e-11
# Up to so many columns, and rows in a unit, all units are worked on together.
_MOST_AT_ONCE = 40
_DEPENDENT = (
    "Without one of the clusters, some variables determine one another. Leave out those that vary "
    "in only one or two."
)


class Replicates(ABC):
    """A set of estimates that can be computed again without some of the rows."""

    is_quick = False
    units_wanted = SLOW_UNITS

    @abstractmethod
    def by_unit(self, codes: Indices) -> Callable[[int], Floats]:
        """Given each row's unit, return the change in Fisher's z without a unit."""


@dataclass(frozen=True, eq=False)
class Refitted(Replicates):
    estimate: Callable[[Sample], Floats]
    sample: Sample
    estimates: Floats
    """Of the whole sample."""

    def by_unit(self, codes: Indices) -> Callable[[int], Floats]:
        return partial(self._change, codes)

    def _change(self, codes: Indices, unit: int) -> Floats:
        if (kept := codes != unit).all():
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
    """From the lower Cholesky factor of those products to the estimates."""
    columns: Floats
    adjusted_for: Floats | None
    is_quick = True

    def __post_init__(self) -> None:
        if self.columns.shape[1] <= _MOST_FOR_QUICK_UNITS:
            object.__setattr__(self, "units_wanted", QUICK_UNITS)

    def by_unit(self, codes: Indices) -> Callable[[int], Floats]:
        order = np.argsort(codes.astype(np.int16), kind="stable")
        members = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        width = 1 + self.columns.shape[1]
        width += 0 if self.adjusted_for is None else self.adjusted_for.shape[1]
        longest = max(map(len, members))
        if self.read is _partial_correlations and max(width, longest) <= _MOST_AT_ONCE:
            return self._all_at_once(codes, order, longest)
        stored = len(members) * width**2 <= _STORED_CELLS
        own = [self._products(rows) for rows in members] if stored else []
        total = np.zeros((width, width), order="F")
        for products in own or map(self._products, members):
            total += products
        total[np.diag_indices(width)] *= 1 + _RIDGE
        whole = self._z(total.copy(order="F"))

        def change(unit: int) -> Floats:
            if unit >= len(members) or not len(members[unit]):
                return np.zeros(len(whole))
            return self._z(total - (own[unit] if stored else self._products(members[unit]))) - whole

        return change

    @cached_property
    def _origin(self) -> tuple[Floats, Floats]:
        """A centre and a unit for each column, near enough to keep its products accurate."""
        glance = self.columns[:: 1 + len(self.columns) // 1024]
        centre, spread = glance.mean(axis=0), np.ptp(glance, axis=0)
        return centre, 1 / (spread if spread.all() else np.ptp(self.columns, axis=0))

    def _all_at_once(self, codes: Indices, order: Indices, longest: int) -> Callable[[int], Floats]:
        """With small units, a call for each would cost far more than its arithmetic."""
        owners, block = codes[order], self._block(order)
        # The last unit has no rows, and so stands for the whole.
        units = np.zeros((owners[-1] + 2, longest, block.shape[1]))
        units[owners, np.arange(len(owners)) - np.searchsorted(owners, owners)] = block
        own, count = units.transpose(0, 2, 1) @ units, self.columns.shape[1]
        total = own.sum(axis=0)
        total[np.diag_indices_from(total)] *= 1 + _RIDGE
        try:
            inverses = np.linalg.inv(np.linalg.cholesky(total - own)[:, -count:, -count:])
        except np.linalg.LinAlgError:
            raise NotApplicableError(_DEPENDENT) from None
        inverses /= np.linalg.norm(inverses, axis=1, keepdims=True)
        first, second = all_pair_ends(count)
        z = fisher_z(np.clip(-(inverses.transpose(0, 2, 1) @ inverses)[:, first, second], -1, 1))
        return lambda unit: z[min(unit, len(z) - 1)] - z[-1]

    def _block(self, rows: Indices) -> Floats:
        centre, scales = self._origin
        given = [] if self.adjusted_for is None else [self.adjusted_for[rows]]
        return np.hstack([np.ones((len(rows), 1)), *given, (self.columns[rows] - centre) * scales])

    def _products(self, rows: Indices) -> Floats:
        from scipy.linalg.blas import dsyrk

        block = self._block(rows)
        return dsyrk(1.0, block.T, lower=1) if len(rows) else np.zeros((block.shape[1],) * 2)

    def _z(self, products: Floats) -> Floats:
        from scipy.linalg.lapack import dpotrf

        root, failed = dpotrf(products, lower=1, overwrite_a=1)
        if failed:
            raise NotApplicableError(_DEPENDENT)
        count = self.columns.shape[1]
        return fisher_z(np.clip(self.read(root[-count:, -count:]), -1, 1))


def replicates_of(evidence: Evidence, units: Indices) -> Replicates:
    """Choose the way to repeat a test, for the units that these rows belong to."""
    origin = origin_of(evidence)
    sample, design = origin.sample, origin.sample._design
    if is_linear(evidence, sample) and can_downdate(design, units):
        return Downdated(_partial_correlations, sample.data, design.basis)
    assert isinstance(origin.test, EdgeTest)
    return Refitted(partial(_estimates, origin.test), sample, evidence.estimates)


def is_linear(evidence: Evidence, sample: Sample) -> bool:
    """Tell whether the estimates are the sample's own partial correlations."""
    try:
        estimates, own = evidence.estimates, sample.partial_correlations
    except InputError:
        return False
    return estimates is own or bool(np.allclose(estimates, own, rtol=0, atol=1e-10))


def can_downdate(design: Design, units: Indices) -> bool:
    """Leaving out part of a subject would move its means, and so its other rows."""
    return design.subjects is None or design.subjects.lie_within(units)


def merged_units(count: int, replicates: Sequence[Replicates]) -> Indices:
    """Assign each of `count` units to a replicate: its own, unless there are very many."""
    wanted = min(each.units_wanted for each in replicates)
    if count <= 2 * wanted:
        return np.arange(count)
    return generator_for(0, count).permutation(count) % wanted


def changes(
    replicates: Sequence[Replicates], codes: Sequence[Indices], units: int
) -> Iterator[Floats]:
    """For each unit in turn, yield the changes without it, of shape (replicates, estimates)."""
    if all(each.is_quick for each in replicates):
        with one_thread():
            functions = [each.by_unit(own) for each, own in zip(replicates, codes, strict=True)]
            for unit in range(units):
                yield np.array([function(unit) for function in functions])
                report_progress("Leaving out each unit", unit + 1, units)
        return
    tasks = [range(units)[i : i + _UNITS_PER_TASK] for i in range(0, units, _UNITS_PER_TASK)]
    work = partial(_changes_of, replicates, codes)
    for task, part in zip(tasks, in_order(work, tasks), strict=True):
        yield from part
        report_progress("Leaving out each unit", task.stop, units)


def _changes_of(replicates: Sequence[Replicates], codes: Sequence[Indices], units: range) -> Floats:
    functions = [each.by_unit(own) for each, own in zip(replicates, codes, strict=True)]
    return np.array([[function(unit) for function in functions] for unit in units])


def _estimates(test: EdgeTest, sample: Sample) -> Floats:
    return run_test(test, sample).estimates


def _partial_correlations(root: Floats) -> Floats:
    from scipy.linalg.lapack import dpotri

    precision = dpotri(root, lower=1)[0]
    scales = 1 / np.sqrt(precision.diagonal())
    first, second = all_pair_ends(len(root))
    return np.asarray(-(precision * scales * scales[:, None])[second, first])
