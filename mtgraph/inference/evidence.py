"""Running a test on one sample as its rows require: once, on imputations, or over clusters."""

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.uncertainty import Imputation, Uncertainty
from mtgraph.inference.blocks import combine_columns, require_usable
from mtgraph.inference.imputation import pool_imputations
from mtgraph.inference.jackknife import jackknife, require_enough
from mtgraph.inference.replicates import is_linear, replicates_of
from mtgraph.samples.marginal import pair_freedom
from mtgraph.samples.sample import Sample


def gather_evidence(
    test: EdgeTest, sample: Sample, imputation: Imputation | None
) -> CompleteEvidence:
    """Get the evidence on all pairs that a procedure should judge."""
    if sample._coded:
        require_usable(test, sample)
        return combine_columns(gather_evidence(test, sample._coded, imputation), sample)
    if sample._has_gaps:
        return pool_imputations(test, sample, imputation or Imputation())
    if not (clusters := sample._design.clusters):
        return run_test(test, sample)
    require_enough(clusters)
    own = run_test(test, sample)
    (spread,) = jackknife([replicates_of(own, clusters.codes)], [clusters], [own]).parts
    return spread.retest(own)


def is_on_sample_partials(evidence: CompleteEvidence) -> bool:
    """Tell whether the estimates are the sample's own correlations, partial or marginal."""
    whole, sample = evidence.on_all_pairs, evidence.sample
    family = whole.hypotheses
    return not family.directed and family.names == sample.names and is_linear(whole, sample)


def usable_uncertainty(evidence: CompleteEvidence) -> Uncertainty:
    """Return the uncertainty that the test states or, without one, that of Gaussian theory."""
    if evidence.uncertainty.is_known or not is_on_sample_partials(evidence):
        return evidence.uncertainty
    return Uncertainty(pair_freedom(evidence.sample))
