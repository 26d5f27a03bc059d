import numpy as np
import pytest
from scipy import stats

import mtgraph


def test_many_p_values_with_their_own_degrees_of_freedom_are_scipys():
    generator = np.random.default_rng(0)
    freedom = 10 ** generator.uniform(0, 6, 50_000)
    t = generator.standard_cauchy(50_000).clip(-30, 30)
    evidence = mtgraph.Evidence.from_estimates(t / np.sqrt(freedom + t * t), freedom)
    assert evidence.p_values == pytest.approx(2 * stats.t.sf(np.abs(t), freedom), rel=1e-11, abs=0)
