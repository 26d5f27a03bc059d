"""Running a test on a sample as its rows require: once, on imputations, or over clusters."""

from typing import NamedTuple

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import Evidence, Origin, attributed
from mtgraph.core.imputation import Imputation
from mtgraph.inference import clusters
from mtgraph.inference.clusters import Jackknife
from mtgraph.inference.pooling import Pooling, pooled
from mtgraph.inference.replicates import replicates_of
from mtgraph.samples.observed import Incomplete
from mtgraph.samples.sample import Sample, contents_of, without_rows


class Assessment(NamedTuple):
    sample: Sample
    test: EdgeTest
    evidence: Evidence
    pooling: Pooling | None = None
    jackknife: Jackknife | None = None


def assess(test: EdgeTest, sample: Sample, imputation: Imputation | None) -> Assessment:
    """Get the evidence that a procedure should judge."""
    contents = contents_of(sample)
    if isinstance(contents, Incomplete):
        return Assessment(sample, test, *pooled(test, sample, imputation or Imputation()))
    if not (units := contents.design.clusters):
        return Assessment(sample, test, run_test(test, sample))
    clusters.require_enough(units)
    own = run_test(test, sample)
    joint = clusters.jackknife(
        [replicates_of(own, units.codes)], [units], [own.estimates], [clusters.own_variances(own)]
    )
    return over_clusters(sample, test, own, joint.parts[0])


def over_clusters(
    sample: Sample, test: EdgeTest, own: Evidence, jackknife: Jackknife
) -> Assessment:
    """Replace the test's `own` p-values, which take the rows to be independent."""
    evidence = jackknife.evidence(own)
    evidence.estimates, evidence.notices = own.estimates, own.notices
    origin = Origin(test, without_rows(sample, clusters.NO_ROWS), None)
    return Assessment(sample, test, attributed(evidence, origin), jackknife=jackknife)
