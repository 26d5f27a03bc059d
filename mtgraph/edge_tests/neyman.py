"""The optimal unbiased test of Koldanov, Koldanov and Pardalos.

Hold every sample covariance fixed except s_ij. Then S is positive definite only for s_ij between
the roots x1 < x2 of det S, and without an edge the position u = (s_ij - x1) / (x2 - x1) has the
Beta(d/2, d/2) distribution, d = n - N. With q its (level / 2)-quantile, the test accepts when

    x1 + (x2 - x1) q  <  s_ij  <  x2 - (x2 - x1) q.
"""

import numpy as np

from mtgraph.core.distribution import MANY_PAIRS, exact_p_values
from mtgraph.core.edge_test import CorrelationTest
from mtgraph.core.fast_paths import fast_path
from mtgraph.samples.inverse import distances_to_roots
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats
from mtgraph.support.references import KOLDANOV


class Neyman(CorrelationTest):
    name = "neyman"
    summary = "The uniformly most powerful unbiased (Neyman-structure) test"
    citation = "the uniformly most powerful unbiased test (Koldanov, Koldanov and Pardalos, 2016)"
    references = (KOLDANOV,)
    exact = True

    def statistic(self, r: Floats, size: Size) -> Floats:
        below, above = distances_to_roots(r)
        return below / (below + above)

    def p_value(self, r: Floats, size: Size) -> Floats:
        from scipy.special import betainc

        if np.size(r) >= MANY_PAIRS:
            # The same p-values by the paper's theorem, and several times sooner.
            return exact_p_values(r, size.degrees_of_freedom)
        # The law of u is symmetric, and its lower tail is the accurate one.
        shape = size.degrees_of_freedom / 2
        return np.asarray(np.minimum(2 * betainc(shape, shape, self.statistic(-r, size)), 1))

    @fast_path
    def critical_correlation(self, level: Floats, size: Size) -> Floats:
        from scipy.special import betaincinv

        # The paper's theorem is u = (1 + r) / 2, so q < u < 1 - q means |r| < 1 - 2q.
        shape = size.degrees_of_freedom / 2
        r = 1 - 2 * betaincinv(shape, shape, level / 2)
        # scipy gives NaN where q is under 1e-36, at which r has long been 1.
        return np.where(np.isnan(r) & (level < 1e-30), 1.0, r)
