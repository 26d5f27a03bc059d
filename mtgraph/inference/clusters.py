"""From a test's evidence on clustered rows to evidence that counts the clusters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtgraph.core.evidence import Evidence, stated_freedom
from mtgraph.inference.intervals import fisher_z
from mtgraph.inference.replicates import Replicates, changes, merged_units
from mtgraph.samples.subjects import LEAST_CLUSTERS, LEAST_EFFECTIVE, Subjects, effective_count
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

# The degrees of freedom that describe the power are matched to the p-values at this family level.
_TYPICAL_ALPHA = 0.05

NO_ROWS = (
    "This procedure resamples rows, or reads them as independent, and here the units are clusters. "
    "Use one that works from the p-values, such as holm."
)


@dataclass(frozen=True, eq=False)
class Jackknife:
    """How estimates vary from one sample of clusters to the next, on Fisher's scale."""

    clusters: Subjects
    centres: Floats
    variances: Floats
    degrees_of_freedom: float
    """Of Student's t: the effective number of units, less one."""

    def evidence(self, own: Evidence) -> Evidence:
        """Test each estimate. A test that states no variance has its `own` p-values as a floor."""
        from scipy.special import stdtr

        statistics = self.centres / np.sqrt(self.variances)
        p_values = 2 * stdtr(self.degrees_of_freedom, -np.abs(statistics))
        if stated_freedom(own) is None:
            p_values = np.maximum(p_values, own.p_values)
        return Evidence(estimates=np.tanh(self.centres), statistics=statistics, p_values=p_values)

    def bounds(self, miss: float, pairs: Indices) -> tuple[Floats, Floats]:
        """Give intervals that each miss with the probability `miss`."""
        reach = quantile(miss, self.degrees_of_freedom) * np.sqrt(self.variances[pairs])
        return np.tanh(self.centres[pairs] - reach), np.tanh(self.centres[pairs] + reach)

    @property
    def gaussian_freedom(self) -> Floats:
        """The degrees of freedom at which independent Gaussian rows would have as much power."""
        miss = _TYPICAL_ALPHA / len(self.centres)
        ratio = quantile(miss, np.inf) / quantile(miss, self.degrees_of_freedom)
        return 1 + ratio**2 / self.variances


@dataclass(frozen=True, eq=False)
class Joint:
    """The jackknife of several groups, in which a cluster is left out of all that it is in."""

    parts: list[Jackknife]
    correlations: Floats
    """Between the groups' estimates of each pair, shape (groups, groups, pairs)."""
    degrees_of_freedom: float
    clusters: int
    effective_clusters: float


def quantile(miss: float, degrees_of_freedom: float) -> float:
    """Give the two-sided critical value of Student's t, or of the normal at infinity."""
    from scipy.special import ndtri, stdtrit

    finite = np.isfinite(degrees_of_freedom)
    return -float(stdtrit(degrees_of_freedom, miss / 2) if finite else ndtri(miss / 2))


def require_enough(clusters: Subjects, least: int = LEAST_CLUSTERS) -> None:
    """Refuse too few clusters, or too uneven ones, to estimate a variance from."""
    name = quoted(clusters.name)
    if clusters.count < least:
        raise NotApplicableError(
            f"Too few clusters: {name} has {clusters.count}, and at least {least} are "
            f"needed. With so few, use {typed('subject', clusters.name)} without "
            f"{typed('cluster')}, which removes each one's means."
        )
    if clusters.effective_count < LEAST_EFFECTIVE:
        raise NotApplicableError(
            f"Too few clusters: those of {name} are so uneven that they count as "
            f"{clusters.effective_count:.1f}, and at least {LEAST_EFFECTIVE} are needed. Use "
            f"{typed('subject', clusters.name)} without {typed('cluster')}."
        )


def own_variances(evidence: Evidence) -> Floats | float:
    """Give the variance of Fisher's z that a test states, or zero if it states none."""
    stated = stated_freedom(evidence)
    return 0.0 if stated is None else 1 / np.maximum(stated - 1, 1e-6)


def jackknife(
    replicates: Sequence[Replicates],
    clusters: Sequence[Subjects],
    estimates: Sequence[Floats],
    floors: Sequence[Floats | float],
) -> Joint:
    """Leave out each cluster in turn. Each argument has an entry for each group."""
    numbers, count = _matched(clusters)
    units = merged_units(count, replicates)
    codes = [units[own][each.codes] for own, each in zip(numbers, clusters, strict=True)]
    total = int(units.max()) + 1
    products = np.zeros((len(codes), len(codes), len(estimates[0])))
    for change in changes(replicates, codes, total):
        products += change * change[:, None]
    deviations = np.sqrt(np.einsum("iip->ip", products)) + 1e-150
    sizes = np.array([np.bincount(own, minlength=total) for own in codes], dtype=np.float64)
    parts = []
    for own, spread, size, r, floor in zip(
        clusters, deviations, sizes, estimates, floors, strict=True
    ):
        variances = spread**2 * (1 - 1 / np.count_nonzero(size))
        parts.append(
            Jackknife(own, fisher_z(r), np.maximum(variances, floor), effective_count(size) - 1)
        )
    whole = np.zeros((len(codes), count))
    for row, places, each in zip(whole, numbers, clusters, strict=True):
        row[places] = each.sizes
    correlations = products / deviations / deviations[:, None]
    # Each group that has units of its own costs a degree of freedom. Paired groups cost one.
    spent = len(sizes) * total / np.count_nonzero(sizes)
    return Joint(parts, correlations, _effective(sizes) - spent, count, _effective(whole))


def _effective(sizes: Floats) -> float:
    """As Welch's degrees of freedom do, this gives a group of few units more weight."""
    return effective_count(sum(size / size.sum() / effective_count(size) for size in sizes))


def _matched(clusters: Sequence[Subjects]) -> tuple[list[Indices], int]:
    """Each group's clusters, numbered among those of all groups; and their number."""
    if len(clusters) == 1:
        return [np.arange(clusters[0].count)], clusters[0].count
    labels = [np.asarray(each.labels) for each in clusters]
    if len({each.dtype.kind for each in labels}) > 1:
        labels = [each if each.dtype.kind == "U" else np.char.mod("%.17g", each) for each in labels]
    every = np.unique(np.concatenate(labels))
    return [np.searchsorted(every, own) for own in labels], len(every)
