"""The interface of edge tests, and its fast path for those that depend on r alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeGuard, final

import numpy as np

from mtgraph.core.component import Component, blaming, checked_numbers, fault
from mtgraph.core.distribution import exact_p_value
from mtgraph.core.evidence import CurvedEvidence, Evidence
from mtgraph.core.fast_paths import method_in_force
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.scales import Curve
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices

# At t = 3, a p-value 1.5 times the exact one allows for a tenth more variance. Fisher's corrected
# approximation, which allows for none, reaches 1.4 times at d = 2.
_TYPICAL_T, _MOST_CAUTION = 3.0, 1.5


@dataclass(frozen=True, eq=False)
class CrossProducts:
    """A test's estimates, as a function of some columns' sums of squares and products.

    Parameters
    ----------
    columns : array of shape (n, K)
        mtgraph centres them. With subjects, they must be free of the subjects' means. Columns from
        `Sample.adjusted` are adjusted for the covariates anew, whichever rows are left.
    estimates : callable
        `estimates(products, first, second)` takes a stack of shape (B, K, K), which it may
        overwrite, and the positions of each wanted pair's two variables. It returns their
        estimates, of shape (B, pairs), or raises `numpy.linalg.LinAlgError` for a singular matrix.
    """

    columns: Floats
    estimates: Callable[[Floats, Indices, Indices], Floats]


class EdgeTest(Component, ABC):
    """Tests, for every pair, whether its entry of the precision matrix is zero.

    Implement `evaluate`. The constructor's keyword arguments become the test's options.

    Attributes
    ----------
    name, summary : str
        The name by which users choose it, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    exact : bool
        Whether the p-values are valid at every sample size, not only in large samples.
    assumes : str
        What the p-values rest on. Completes "It assumes ...".
    edge_meaning, caveat : str
        Sentences for the guarantee: what an edge means under this test, and anything else.
    gaussian : bool
        Whether users should be warned when their data are not Gaussian.
    tolerates : tuple of str
        The kinds of doubt under which it stays valid. It raises none of those, and is offered as
        their remedy.
    on_ranks : bool or None
        Whether it depends only on each column's ranks, so that checks should look at normal scores.
        By default, a test does if it tolerates "margins".
    latent : bool
        Whether its graph is of latent variables, and not of those that were recorded.
    valid_in : str
        The scenario in which `plugin check` tries it.
    """

    exact: ClassVar[bool] = False
    assumes: ClassVar[str] = "independent observations from a multivariate Gaussian distribution"
    edge_meaning: ClassVar[str] = ""
    caveat: ClassVar[str] = ""
    gaussian: ClassVar[bool] = True
    tolerates: ClassVar[tuple[str, ...]] = ()
    on_ranks: ClassVar[bool | None] = None
    latent: ClassVar[bool] = False
    valid_in: ClassVar[str] = "gaussian"
    _kind = "test"

    @abstractmethod
    def evaluate(self, sample: Sample) -> Evidence:
        """Test every pair.

        Parameters
        ----------
        sample : Sample

        Returns
        -------
        Evidence

        Raises
        ------
        NotApplicableError
            For a sample that is too small, or of a kind that the test cannot take.
        """

    def cross_products(self, sample: Sample) -> CrossProducts | None:
        """Offer a fast path for clusters and ranks, which otherwise rerun the test for each unit.

        A unit's products are subtracted from the total, with the columns held fixed. The fast path
        is used only where it gives the estimates of `evaluate` on the whole sample. A test whose
        estimates are the sample's partial correlations has it without asking.

        Parameters
        ----------
        sample : Sample

        Returns
        -------
        CrossProducts or None
            None, by default, if there is no such fast path for this sample.
        """
        return None

    def evaluate_marginal(self, sample: Sample, first: Indices, second: Indices) -> Evidence | None:
        """Offer a fast path for `marginal`, which otherwise runs `evaluate` on each two columns.

        A `CorrelationTest` needs none.

        Parameters
        ----------
        sample : Sample
            It may have more variables than rows, and so no partial correlations.
        first, second : arrays of int
            The columns of each pair that is wanted. No pair is a column and its copy.

        Returns
        -------
        Evidence or None
            For these pairs, what `evaluate` gives for each on its own. None, by default, if there
            is no such fast path for this sample.
        """
        return None


class CorrelationTest(EdgeTest):
    """A test whose p-value falls as the absolute sample partial correlation rises.

    Implement `statistic` and `p_value`, element by element for arrays of any shape. Procedures then
    work from critical values, and simulations test whole batches at once.
    """

    @abstractmethod
    def statistic(self, r: Floats, size: Size) -> Floats:
        """Give the statistic to report.

        Parameters
        ----------
        r : array
            Sample partial correlations.
        size : Size

        Returns
        -------
        array
            One statistic for each.
        """

    @abstractmethod
    def p_value(self, r: Floats, size: Size) -> Floats:
        """Give the two-sided p-value, which must fall as `r` rises.

        Parameters
        ----------
        r : array
            Absolute sample partial correlations.
        size : Size

        Returns
        -------
        array
            One p-value for each.
        """

    def critical_correlation(self, level: Floats, size: Size) -> Floats:
        """Find the correlation whose p-value equals a level: by bisection, unless overridden.

        Parameters
        ----------
        level : array
        size : Size

        Returns
        -------
        array
            One absolute partial correlation for each level.
        """
        low, high = np.zeros_like(level), np.full_like(level, np.nextafter(1, 0))
        for _ in range(60):
            middle = (low + high) / 2
            rejected = self.p_value(middle, size) <= level
            low, high = np.where(rejected, low, middle), np.where(rejected, middle, high)
        return high

    def check_size(self, size: Size) -> None:
        """Decline a sample that is too small. By default, one degree of freedom is enough.

        Parameters
        ----------
        size : Size

        Raises
        ------
        NotApplicableError
            If the test needs more rows.
        """

    @final
    def evaluate(self, sample: Sample) -> Evidence:
        estimates = sample.partial_correlations
        self.check_size(sample.size)
        return CorrelationCurve(self, sample.size).evidence(estimates, Hypotheses(sample.names))


def evaluate_checked(test: EdgeTest, sample: Sample) -> Evidence:
    """Call `evaluate`, and blame the test for whatever goes wrong."""
    with blaming(test):
        returned = test.evaluate(sample)
    return checked_evidence(test, returned, sample.size.pairs)


def checked_evidence(test: EdgeTest, returned: object, count: int) -> Evidence:
    """Return a read-only copy of what a test returned, if that is evidence on so many pairs."""
    if not isinstance(returned, Evidence):
        raise fault(test, f"returned {type(returned).__name__}, not Evidence")
    return returned._checked(test, count)


def depends_on_r_alone(test: EdgeTest) -> TypeGuard[CorrelationTest]:
    """Tell whether a test can be given partial correlations in place of a sample."""
    return isinstance(test, CorrelationTest) and type(test).evaluate is CorrelationTest.evaluate


def works_on_ranks(test: EdgeTest) -> bool:
    """Read `on_ranks`, with its default."""
    return test.on_ranks if isinstance(test.on_ranks, bool) else "margins" in (test.tolerates or ())


@dataclass(frozen=True, eq=False)
class CorrelationCurve(Curve):
    """A CorrelationTest at one sample size. What the test returns is checked on each call."""

    test: CorrelationTest
    size: Size

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CorrelationCurve) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def key(self) -> tuple[type, int, int]:
        return type(self.test), self.size.variables, self.size.effective_observations

    def evidence(self, estimates: Floats, hypotheses: Hypotheses | None = None) -> Evidence:
        return CurvedEvidence(estimates, self, self.degrees_of_freedom, hypotheses=hypotheses)

    @cached_property
    def degrees_of_freedom(self) -> float | None:
        """The sample's, or None if the test allows for more variation than Gaussian rows have."""
        if not self.test.gaussian:
            return None
        d = float(self.size.degrees_of_freedom)
        r = np.array([_TYPICAL_T / np.sqrt(d + _TYPICAL_T**2)])
        return d if self.p_values(r)[0] <= _MOST_CAUTION * exact_p_value(r, d)[0] else None

    def statistics(self, r: Floats) -> Floats:
        with blaming(self.test):
            values = self.test.statistic(r, self.size)
        return checked_numbers(self.test, values, "statistics", r.shape)

    def p_values(self, strengths: Floats) -> Floats:
        with blaming(self.test):
            values = self.test.p_value(strengths, self.size)
        return checked_numbers(self.test, values, "p-values", strengths.shape, (0, 1))

    def critical(self, levels: Floats) -> Floats:
        with blaming(self.test):
            values = method_in_force(self.test, "critical_correlation")(levels, self.size)
        return checked_numbers(self.test, values, "critical values", levels.shape, (-1e-9, 1))
