"""The three procedures: from the evidence to guides, to weights, to adjusted p-values."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

import mtgraph
from mtgraph_guided.adjusting import weighted_adaptive_bh, weighted_holm
from mtgraph_guided.calibration import Calibration
from mtgraph_guided.guides import Floats, guides_of, inverse_of, partial_correlations
from mtgraph_guided.weights import tail_weights

_GUIDES = (
    "Its covariates compare the pair's two regressions on the remaining variables, and under the "
    "Gaussian null are independent of the pair's own p-value (Koldanov, Koldanov and Pardalos). We "
    "kept the pairs with an adjusted p-value of at most α"
)
_WEIGHTING = (
    "and independent hypothesis weighting in five folds (Ignatiadis and Huber, 2021). Each tail of "
    "a pair's test was weighted by a log-linear model of where the other folds' p-values fell near "
    f"the threshold. {_GUIDES}"
)
_SOURCES = (
    *mtgraph.get_test("neyman").references,
    "Ignatiadis, N., & Huber, W. (2021). Covariate powered cross-weighted multiple testing. "
    "Journal of the Royal Statistical Society, Series B, 83(4), 720-751.",
)


class _Guided(mtgraph.Procedure):
    accepts = ("chosen-pairs", "weights")
    caveat = (
        "Each pair's share of α was learned from the rest of the data, so the edges need not "
        "include all those of the unguided procedure."
    )


class GuidedExact(_Guided):
    """Bonferroni's procedure, with learned shares of α that are calibrated for each pair.

    `seed` is for the draws from which the shares are estimated.
    """

    name = "guided-exact"
    summary = "More of α for the pairs that the rest of the data point to, with a proof of the FWER"
    citation = (
        "a weighted Bonferroni procedure, with weights that were conditionally calibrated (after "
        "Fithian and Lei, 2022). Each tail of a pair's test was given the share of α that it would "
        "get on average without an edge, given all the other covariances. The shares came from a "
        f"log-linear model of where the p-values fell near the threshold. {_GUIDES}"
    )
    references = (
        *mtgraph.get_test("neyman").references,
        *mtgraph.get_procedure("calibrated-bh").references,
    )
    controls = "fwer"
    assumes = "a seed that was not chosen for its result"

    def __init__(self, seed: int = 0) -> None:
        if not isinstance(seed, int | np.integer) or isinstance(seed, bool) or seed < 0:
            raise mtgraph.InputError(f"seed must be a whole number, at least 0; got {seed!r}.")
        self.seed: int = int(seed)

    def adjust(self, evidence: mtgraph.Evidence) -> Floats:
        """Give the adjusted p-values: each tail's probability over its share of α."""
        return np.minimum(evidence.p_values / 2 / self._shares(evidence), 1)

    def pair_figures(self, evidence: mtgraph.Evidence) -> Mapping[str, Floats]:
        """Give the share of each estimate's tail, in units of Bonferroni's."""
        return {"guided_weight": 2 * len(evidence) * self._shares(evidence)}

    def _shares(self, evidence: mtgraph.Evidence) -> Floats:
        pairs = evidence.hypotheses
        calibration = Calibration(
            *_one_matrix(evidence), pairs.sources, pairs.targets, _prior(pairs), self.seed
        )
        return calibration.own_shares(evidence.p_values / 2, evidence.estimates > 0)


class _CrossWeighted(_Guided):
    approximate = True
    condition = "by simulation and without a proof"

    def adjust(self, evidence: mtgraph.Evidence) -> Floats:
        """Give the adjusted p-values. None is below its pair's one-sided p-value."""
        positive, negative = _weights(evidence)
        one_sided = evidence.p_values / 2
        ratios = one_sided / np.where(evidence.estimates > 0, positive, negative)
        adjusted = self._adjusted(ratios, positive + negative, evidence.p_values)
        return np.clip(adjusted, one_sided, 1)

    def pair_figures(self, evidence: mtgraph.Evidence) -> Mapping[str, Floats]:
        """Give each pair's weight for an edge of its estimate's sign. Without a guide it is 1."""
        positive, negative = _weights(evidence)
        return {"guided_weight": 2 * np.where(evidence.estimates > 0, positive, negative)}

    @abstractmethod
    def _adjusted(self, ratios: Floats, weights: Floats, p_values: Floats) -> Floats: ...


class GuidedHolm(_CrossWeighted):
    """Holm's procedure, with weights learned from the other pairs."""

    name = "guided-holm"
    summary = "Holm's, with more of α for the pairs that the rest of the data point to"
    citation = f"Holm's (1979) step-down procedure {_WEIGHTING}"
    references = (*mtgraph.get_procedure("holm").references, *_SOURCES)
    controls = "fwer"

    def _adjusted(self, ratios: Floats, weights: Floats, p_values: Floats) -> Floats:
        return weighted_holm(ratios, weights)


class GuidedBH(_CrossWeighted):
    """Benjamini and Hochberg's procedure, with weights learned from the other pairs."""

    name = "guided-bh"
    summary = "Benjamini and Hochberg's, guided likewise, and adapted to the share of missing edges"
    citation = (
        "the procedure of Benjamini and Hochberg (1995), adapted to the share of missing edges "
        "(Storey, Taylor and Siegmund, 2004; λ = 0.1, with a margin of 15%, from ten edges on), "
        f"{_WEIGHTING}"
    )
    references = (
        *mtgraph.get_procedure("benjamini-hochberg").references,
        *_SOURCES,
        "Storey, J. D., Taylor, J. E., & Siegmund, D. (2004). Strong control, conservative point "
        "estimation and simultaneous conservative consistency of false discovery rates: a unified "
        "approach. Journal of the Royal Statistical Society, Series B, 66(1), 187-205.",
    )
    controls = "fdr"

    def _adjusted(self, ratios: Floats, weights: Floats, p_values: Floats) -> Floats:
        return weighted_adaptive_bh(ratios, weights, p_values)


def _weights(evidence: mtgraph.Evidence) -> Floats:
    correlation, pairs = _guiding_correlation(evidence), evidence.hypotheses
    guides = guides_of(correlation, inverse_of(correlation), pairs.sources, pairs.targets)
    return tail_weights(guides, evidence.p_values, np.sign(evidence.estimates), _prior(pairs))


def _one_matrix(evidence: mtgraph.Evidence) -> tuple[Floats, float]:
    """Give the correlation matrix behind the p-values and its degrees of freedom, or decline."""
    correlation, freedom = _guiding_correlation(evidence), evidence.degrees_of_freedom
    if freedom is not None and not np.ndim(freedom):
        if _has_p_values_of(correlation, float(freedom), evidence):
            return correlation, float(freedom)
        # The proof covers no other p-values, so with those the guarantee must not be "Exact".
        if not evidence.test.exact:
            with suppress(mtgraph.NotApplicableError):
                return _matrix_behind_estimates(evidence), float(freedom)
    raise mtgraph.NotApplicableError(
        "'guided-exact' needs partial correlations from one matrix, with one stated number of "
        "degrees of freedom, as neyman and elliptical give without clusters or imputation. "
        "Here, use guided-holm, whose error rate is measured and not proved, or holm."
    )


def _has_p_values_of(correlation: Floats, freedom: float, evidence: mtgraph.Evidence) -> bool:
    """Tell whether the p-values are those of the exact test on this matrix, up to rounding."""
    pairs = evidence.hypotheses
    estimates = partial_correlations(inverse_of(correlation), pairs.sources, pairs.targets)
    exact = mtgraph.Evidence.from_estimates(estimates, freedom).p_values
    return np.allclose(evidence.p_values, exact, rtol=1e-3, atol=1e-12)


def _matrix_behind_estimates(evidence: mtgraph.Evidence) -> Floats:
    """Rebuild a test's own correlation matrix, such as Tyler's, from the estimates of all pairs."""
    pairs = evidence.hypotheses
    whole = evidence.test.evaluate(evidence.sample) if pairs.untested else evidence
    precision, upper = np.eye(len(pairs.names)), np.triu_indices(len(pairs.names), 1)
    precision[upper] = precision[upper[::-1]] = -whole.estimates
    covariance = inverse_of(precision)
    scales = np.sqrt(covariance.diagonal())
    return np.asarray(covariance / scales / scales[:, None])


def _guiding_correlation(evidence: mtgraph.Evidence) -> Floats:
    """Give the matrix that the guides come from, or decline where no guided procedure works."""
    if "few-rows" in getattr(test := evidence.test, "tolerates", ()):
        # On a chain, with the lasso, the family-wise error rate was 0.38.
        raise mtgraph.NotApplicableError(
            f"'{test.name}' already draws on the other pairs to test each one. A guide would count "
            "them twice, and select false edges. Use holm or benjamini-hochberg, or another test."
        )
    correlation: Floats = evidence.correlation
    return correlation


def _prior(pairs: mtgraph.Hypotheses) -> Floats:
    return np.ones(len(pairs)) if pairs.weights is None else pairs.weights
