"""Running a test on one sample as its rows require: once, on imputations, or over clusters."""

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import Evidence, Origin, family_of, origin_of, uncertainty_of, whole_of
from mtgraph.core.uncertainty import Imputation, Uncertainty
from mtgraph.inference.categories import combined, require_usable
from mtgraph.inference.imputation import pooled
from mtgraph.inference.jackknife import jackknife, require_enough
from mtgraph.inference.replicates import is_linear, replicates_of
from mtgraph.samples.sample import Sample


def evidence_on(test: EdgeTest, sample: Sample, imputation: Imputation | None) -> Evidence:
    """Get the evidence on all pairs that a procedure should judge."""
    if sample._coded:
        require_usable(test, sample)
        return combined(evidence_on(test, sample._coded, imputation), sample)
    if sample._has_gaps:
        return pooled(test, sample, imputation or Imputation())
    if not (clusters := sample._design.clusters):
        return run_test(test, sample)
    require_enough(clusters)
    own = run_test(test, sample)
    (spread,) = jackknife([replicates_of(own, clusters.codes)], [clusters], [own]).parts
    return spread.tested(own.estimates, own, Origin(test, sample))


def is_on_sample_partials(evidence: Evidence) -> bool:
    """Tell whether the estimates are the sample's own partial correlations."""
    whole, sample = whole_of(evidence), origin_of(evidence).sample
    family = family_of(whole)
    return not family.directed and family.names == sample.names and is_linear(whole, sample)


def usable_uncertainty(evidence: Evidence) -> Uncertainty:
    """Give the evidence's own account or, failing that, any that Gaussian theory has."""
    own = uncertainty_of(evidence)
    if own.is_known or not is_on_sample_partials(evidence):
        return own
    return Uncertainty(origin_of(evidence).sample.degrees_of_freedom)
