"""The classical t test of a partial correlation. It decides exactly as `neyman` does."""

from mtgraph.core.distribution import exact_critical_correlation, exact_p_value, t_statistic
from mtgraph.core.edge_test import CorrelationTest
from mtgraph.core.fast_paths import fast_path
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats
from mtgraph.support.references import FISHER


class PartialCorrelation(CorrelationTest):
    name = "partial-correlation"
    summary = "Student's t test of the sample partial correlation"
    citation = "Student's t test of the sample partial correlation"
    references = (FISHER,)
    exact = True

    def statistic(self, r: Floats, size: Size) -> Floats:
        return t_statistic(r, size.degrees_of_freedom)

    def p_value(self, r: Floats, size: Size) -> Floats:
        return exact_p_value(r, size.degrees_of_freedom)

    @fast_path
    def critical_correlation(self, level: Floats, size: Size) -> Floats:
        return exact_critical_correlation(level, size.degrees_of_freedom)
