"""The two procedures: from the evidence to guides, to weights, to adjusted p-values."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

import mtgraph
from mtgraph_guided.adjusting import weighted_adaptive_bh, weighted_holm
from mtgraph_guided.guides import Floats, guides_of
from mtgraph_guided.weights import tail_weights

_WEIGHTING = (
    "and independent hypothesis weighting in five folds (Ignatiadis and Huber, 2021). Each tail of "
    "a pair's test was weighted by a log-linear model of where the other folds' p-values fell near "
    "the threshold. Its covariates compare the pair's two regressions on the remaining variables, "
    "and under the Gaussian null are independent of the pair's own p-value (Koldanov, Koldanov and "
    "Pardalos). We kept the pairs with an adjusted p-value of at most α"
)
_SOURCES = (
    *mtgraph.get_test("neyman").references,
    "Ignatiadis, N., & Huber, W. (2021). Covariate powered cross-weighted multiple testing. "
    "Journal of the Royal Statistical Society, Series B, 83(4), 720-751.",
)


class _Guided(mtgraph.Procedure):
    condition = "or close to it, by simulation and without a proof"
    caveat = (
        "Each pair's share of α was learned from the rest of the data, so the edges need not "
        "include all those of the unguided procedure."
    )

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


class GuidedHolm(_Guided):
    """Holm's procedure, with weights learned from the other pairs."""

    name = "guided-holm"
    summary = "Holm's, with more of α for the pairs that the rest of the data point to"
    citation = f"Holm's (1979) step-down procedure {_WEIGHTING}"
    references = (*mtgraph.get_procedure("holm").references, *_SOURCES)
    controls = "fwer"

    def _adjusted(self, ratios: Floats, weights: Floats, p_values: Floats) -> Floats:
        return weighted_holm(ratios, weights)


class GuidedBH(_Guided):
    """Benjamini and Hochberg's procedure, with weights learned from the other pairs."""

    name = "guided-bh"
    summary = "Benjamini and Hochberg's, guided likewise, and adapted to the share of missing edges"
    citation = (
        "the procedure of Benjamini and Hochberg (1995), adapted to the share of missing edges "
        f"(Storey, Taylor and Siegmund, 2004; λ = 0.1), {_WEIGHTING}"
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
    pairs, test = evidence.hypotheses, evidence.test
    if "few-rows" in getattr(test, "tolerates", ()):
        # On a chain, with the lasso, the family-wise error rate was 0.38.
        raise mtgraph.NotApplicableError(
            f"'{test.name}' already draws on the other pairs to test each one. A guide would count "
            "them twice, and select false edges. Use holm or benjamini-hochberg, or another test."
        )
    guides = guides_of(evidence.correlation, pairs.sources, pairs.targets)
    prior = np.ones(len(pairs)) if pairs.weights is None else pairs.weights
    return tail_weights(guides, evidence.p_values, np.sign(evidence.estimates), prior)
