"""What an edge test hands to a procedure."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.core.batch import EvidenceBatch, Memory
from mtgraph.core.check import Doubt
from mtgraph.core.compatibility import Unclaimed, traits_of
from mtgraph.core.component import Component, checked_numbers, fault
from mtgraph.core.distribution import exact_p_values, t_statistic
from mtgraph.core.hypotheses import Hypotheses, is_usual, is_weighted, note_consulted, numbers_of
from mtgraph.core.scales import Curve, PValueScale, Scale, StudentCurve
from mtgraph.core.uncertainty import Uncertainty
from mtgraph.samples.sample import Sample, outline
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats, Indices, read_only, symmetric_matrix
from mtgraph.support.errors import NotApplicableError


class NullModel(Protocol):
    def batches(self, resamples: int, seed: int, scale: Scale) -> Iterator[EvidenceBatch]: ...

    def total(
        self,
        function: Callable[[EvidenceBatch], ArrayLike],
        resamples: int,
        seed: int,
        scale: Scale,
    ) -> NDArray[Any]: ...

    def among(self, family: Hypotheses) -> NullModel: ...


@dataclass(frozen=True, eq=False)
class Origin:
    """What an Evidence was computed from."""

    test: Component
    sample: Sample
    null: NullModel | None = None
    """None unless the hypotheses are the pairs of this sample, and its rows the units."""
    completion: Sample | None = None
    """One filling-in of the sample's missing cells, for the checks alone. It is never shown."""

    @property
    def examined(self) -> Sample:
        """The sample in which the assumptions are checked."""
        return self.completion or self.sample

    def correlation(self, estimates: Floats) -> Floats:
        """Give the matrix behind the estimates of all pairs, as `Evidence.correlation`."""
        if self.completion:
            with suppress(np.linalg.LinAlgError):
                roots = np.linalg.inv(np.linalg.cholesky(symmetric_matrix(-estimates, 1)))
                roots /= np.linalg.norm(roots, axis=0)
                return read_only(roots.T @ roots)
        if traits_of(self.test).on_ranks:
            return self.examined.transformed(normal_scores, covariates=True).correlation
        return self.examined.correlation


class Evidence:
    """An estimate, a statistic and a p-value for each pair of variables.

    A test gives all pairs, in the order of `numpy.triu_indices(N, 1)`: (0, 1), (0, 2), ..., (1, 2),
    ... A procedure may be given other entries, such as arrows, and finds them in `hypotheses`.

    Parameters
    ----------
    estimates : array of shape (M,)
        Estimated partial correlations, in [-1, 1].
    statistics, p_values : arrays of shape (M,)
    degrees_of_freedom : float or array of shape (M,), optional
        A claim that the estimates vary as Gaussian sample partial correlations with so many
        degrees of freedom do, whatever their true values.
    notices : iterable of str
        Warnings for the user, which the Selection passes on.
    doubts : iterable of Doubt
        Reasons to distrust these p-values, each with its `kind` and `summary`.

    Attributes
    ----------
    hypotheses : Hypotheses
        Which variables each entry is about.
    correlation : array of shape (N, N)
        Of the adjusted variables, or of their normal scores for a test on ranks. It declines where
        no one such matrix lies behind the estimates, as for differences and arrows.
    sample : Sample
    test : EdgeTest
        What it was computed from. Both are None until mtgraph hands it to a procedure.
    """

    estimates: Floats
    notices: tuple[str, ...] = ()
    _doubts: tuple[Doubt, ...] = ()
    _uncertainty = Uncertainty()
    _scale: Scale = PValueScale()
    _origin: Origin | None = None
    _hypotheses: Hypotheses | None = None
    _whole: Evidence | None = None
    """Of all pairs, if these are some of them."""

    def __init__(
        self,
        *,
        estimates: ArrayLike,
        statistics: ArrayLike,
        p_values: ArrayLike,
        degrees_of_freedom: ArrayLike | None = None,
        notices: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
    ) -> None:
        self.estimates = np.array(estimates)
        self._statistics = np.array(statistics)
        self._p_values = np.array(p_values)
        if degrees_of_freedom is not None:
            stated = np.array(degrees_of_freedom)
            self._uncertainty = Uncertainty(stated if stated.ndim else stated.item())
        self.notices = (notices,) if isinstance(notices, str) else tuple(map(str, notices))
        self._doubts = (doubts,) if isinstance(doubts, Doubt) else tuple(doubts)

    @staticmethod
    def from_estimates(
        estimates: ArrayLike,
        degrees_of_freedom: ArrayLike,
        *,
        notices: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
    ) -> Evidence:
        """Run Student's t test on each estimate. P-values are computed only where they are needed.

        Parameters
        ----------
        estimates : array of shape (M,)
            Partial correlations, in pair order.
        degrees_of_freedom : float or array of shape (M,)
            The estimates vary as Gaussian sample partial correlations with so many do.
        notices : iterable of str, optional
            What the user should know.
        doubts : iterable of Doubt, optional
            Reasons to distrust the p-values.

        Returns
        -------
        Evidence
        """
        r, d = read_only(np.array(estimates)), np.asarray(degrees_of_freedom, dtype=np.float64)
        if not d.ndim:
            return CurvedEvidence(r, StudentCurve(float(d)), float(d), notices, doubts)
        return Evidence(
            estimates=r,
            statistics=t_statistic(r, d),
            p_values=exact_p_values(r, d),
            degrees_of_freedom=d,
            notices=notices,
            doubts=doubts,
        )

    def __len__(self) -> int:
        return len(self.estimates)

    @Unclaimed
    def degrees_of_freedom(self) -> Floats | float | None:
        return self._uncertainty.degrees_of_freedom

    @Unclaimed
    def doubts(self) -> tuple[Doubt, ...]:
        return self._doubts

    @Unclaimed
    def hypotheses(self) -> Hypotheses:
        note_consulted("hypotheses")
        return family_of(self)

    @Unclaimed
    def correlation(self) -> Floats:
        return origin_of(self).correlation(whole_of(self).estimates)

    @Unclaimed
    def sample(self) -> Sample | None:
        note_consulted("sample")
        if not (origin := self._origin):
            return None
        return origin.sample if origin.null else outline(origin.sample)

    @Unclaimed
    def test(self) -> Any:
        return self._origin.test if self._origin else None

    @property
    def statistics(self) -> Floats:
        """The test statistic of each pair."""
        return self._statistics

    @property
    def p_values(self) -> Floats:
        """The two-sided p-value of each pair, for a zero partial correlation."""
        return self._p_values

    @cached_property
    def strengths(self) -> Floats:
        """Numbers that rise as the p-value falls, and tell pairs apart even where it underflows."""
        return read_only(-self.p_values)

    def null_batches(self, resamples: int, seed: int) -> Iterator[EvidenceBatch]:
        """Run the same test on Gaussian samples of this size whose variables are independent.

        Parameters
        ----------
        resamples : int
            How many samples.
        seed : int

        Returns
        -------
        iterator of EvidenceBatch

        Raises
        ------
        NotApplicableError
            If such samples say nothing about this hypothesis, as in `mtgraph.difference`.
        """
        return self._null().batches(resamples, seed, self._scale)

    def null_total(
        self, function: Callable[[EvidenceBatch], ArrayLike], resamples: int, seed: int
    ) -> NDArray[Any]:
        """Sum a function over `null_batches`, on the user's `jobs` and with progress.

        Parameters
        ----------
        function : callable
            From an EvidenceBatch to an array of counts. With several jobs, it is pickled.
        resamples, seed : int
            As in `null_batches`.

        Returns
        -------
        array

        Raises
        ------
        NotApplicableError
            As in `null_batches`.
        """
        return self._null().total(function, resamples, seed, self._scale)

    @cached_property
    def _memory(self) -> Memory:
        """For what procedures have worked out from this evidence, because resampling is costly."""
        return {}

    def _null(self) -> NullModel:
        origin = origin_of(self)
        return origin.null or outline(origin.sample)._decline()

    def _check(self, test: Component, shape: tuple[int]) -> None:
        """The second half of the constructor, once it is known how many entries are due."""
        self.estimates = read_only(
            checked_numbers(test, self.estimates, "estimates", shape, (-1, 1))
        )
        if not isinstance(self._scale, Curve):
            statistics = checked_numbers(test, self._statistics, "statistics", shape)
            p_values = checked_numbers(test, self._p_values, "p-values", shape, (0, 1))
            self._statistics, self._p_values = read_only(statistics), read_only(p_values)
        if (stated := self._uncertainty.degrees_of_freedom) is not None:
            each = checked_numbers(test, stated, "degrees of freedom", np.shape(stated) and shape)
            if each.min() <= 0:
                raise fault(test, "returned degrees of freedom that are not positive")
            same = each.min() == each.max()
            self._uncertainty = Uncertainty(float(each.min()) if same else read_only(each))
        if not all(isinstance(each, Doubt) and each.kind and each.summary for each in self._doubts):
            raise fault(test, "returned a doubt that is no Doubt with a kind and a summary")


class CurvedEvidence(Evidence):
    """Computes statistics and p-values only for the pairs that are asked about."""

    _scale: Curve

    def __init__(
        self,
        estimates: Floats,
        curve: Curve,
        degrees_of_freedom: float | None,
        notices: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
    ) -> None:
        super().__init__(estimates=(), statistics=(), p_values=(), notices=notices, doubts=doubts)
        # Shared, not copied: the estimates are read-only, and can take gigabytes.
        self.estimates, self._scale = estimates, curve
        self._uncertainty = Uncertainty(degrees_of_freedom)

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("statistics", "p_values", "strengths"):
            raise AttributeError(f"{name} cannot be replaced; build a new Evidence")
        super().__setattr__(name, value)

    @cached_property
    def statistics(self) -> Floats:
        return read_only(self._scale.statistics(self.estimates))

    @cached_property
    def p_values(self) -> Floats:
        return read_only(self._scale.p_values(self.strengths))

    @cached_property
    def strengths(self) -> Floats:
        return read_only(np.abs(self.estimates))


def attributed(
    returned: Evidence,
    origin: Origin,
    family: Hypotheses | None = None,
    uncertainty: Uncertainty | None = None,
) -> Evidence:
    """Make a checked copy that knows what it is about: by default, all pairs of the sample.

    A plugin's own subclass and attributes survive.
    """
    evidence = copy.copy(returned)
    vars(evidence).pop("_memory", None)
    evidence._origin, evidence._whole = origin, None
    evidence._hypotheses = family or Hypotheses(origin.sample.names)
    evidence._check(origin.test, (len(evidence._hypotheses),))
    evidence._uncertainty = uncertainty or evidence._uncertainty
    return evidence


def restricted(evidence: Evidence, family: Hypotheses) -> Evidence:
    """Keep a family's entries of the evidence on all pairs."""
    if family._chosen is None and not is_weighted(family):
        return evidence
    origin, scale, kept = origin_of(evidence), scale_of(evidence), numbers_of(family)
    if isinstance(scale, Curve):
        part: Evidence = CurvedEvidence(read_only(evidence.estimates[kept]), scale, None)
    else:
        part = Evidence(estimates=(), statistics=(), p_values=())
        part.estimates, part._statistics, part._p_values = (
            read_only(each[kept])
            for each in (evidence.estimates, evidence.statistics, evidence.p_values)
        )
    part.notices, part._doubts = evidence.notices, evidence._doubts
    part._origin = replace(origin, null=origin.null and origin.null.among(family))
    part._hypotheses, part._whole = family, evidence
    part._uncertainty = uncertainty_of(evidence).of(kept)
    return part


def origin_of(evidence: Evidence) -> Origin:
    """Say what the evidence was computed from, or decline if that is not known."""
    return evidence._origin or _unattributed()


def family_of(evidence: Evidence) -> Hypotheses:
    """Give `hypotheses`, even if a plugin's subclass has taken that name for something else."""
    return evidence._hypotheses or _unattributed()


def weights_of(evidence: Evidence) -> Floats | None:
    """Give the hypotheses' weights. Evidence that came straight from a test has none."""
    return evidence._hypotheses.weights if evidence._hypotheses else None


def whole_of(evidence: Evidence) -> Evidence:
    """Give the evidence on all pairs, tested or not."""
    return evidence._whole or evidence


def uncertainty_of(evidence: Evidence) -> Uncertainty:
    """Give the account of how far the estimates vary."""
    return evidence._uncertainty


def degrees_of_freedom_of(evidence: Evidence) -> Floats | float | None:
    """Give `degrees_of_freedom`, even if a plugin's subclass has taken that name."""
    return evidence._uncertainty.degrees_of_freedom


def _unattributed() -> NoReturn:
    raise NotApplicableError(
        "This Evidence came straight from `evaluate`, so it does not know its test and its "
        "variables. Run the procedure on that sample through mtgraph.select."
    )


def scale_of(evidence: Evidence | EvidenceBatch) -> Scale:
    return evidence._scale


def statistics_of(evidence: Evidence, pairs: Indices) -> Floats:
    if isinstance(scale := scale_of(evidence), Curve):
        return scale.statistics(evidence.estimates[pairs])
    return evidence.statistics[pairs]


def p_values_of(evidence: Evidence, pairs: Indices) -> Floats:
    if 2 * len(pairs) > len(evidence):
        return evidence.p_values[pairs]
    return scale_of(evidence).p_values(evidence.strengths[pairs])


def screened(evidence: Evidence, level: float, among: Indices | None = None) -> Indices:
    """Pairs that include all with p ≤ `level`, found without computing p-values."""
    critical = scale_of(evidence).critical(np.array([min(1.0, level * (1 + 1e-6))]))[0]
    critical -= 1e-12 * abs(critical)
    if among is None:
        return np.flatnonzero(evidence.strengths >= critical)
    return among.compress(evidence.strengths[among] >= critical)


def strongest_first(evidence: Evidence, pairs: Indices) -> Indices:
    """Sort some entries by their p-values and, where those tie, by their estimates."""
    keys = -np.abs(evidence.estimates[pairs]), -evidence.strengths[pairs]
    if np.array_equal(*keys):
        return pairs[np.argsort(keys[0], kind="stable")]
    return pairs[np.lexsort(keys)]


def is_all_pairs(evidence: Evidence) -> bool:
    """Tell whether the entries are all pairs in their usual order, as they come from a test."""
    note_consulted("hypotheses")
    return evidence._hypotheses is None or is_usual(evidence._hypotheses)
