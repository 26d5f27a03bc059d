"""Fisher's z: atanh(r), scaled and compared with the standard normal distribution."""

import numpy as np

from mtgraph.core.edge_test import CorrelationTest
from mtgraph.core.fast_paths import fast_path
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.references import FISHER


class FisherZ(CorrelationTest):
    name = "fisher-z"
    summary = "Fisher's z with sqrt(n), as in the paper; liberal unless n is far above N"
    citation = "Fisher's z transformation, scaled by the square root of n"
    references = (FISHER,)

    def statistic(self, r: Floats, size: Size) -> Floats:
        return self._multiplier(size) * np.arctanh(r)

    def p_value(self, r: Floats, size: Size) -> Floats:
        from scipy.special import ndtr

        return np.asarray(2 * ndtr(-self.statistic(r, size)))

    @fast_path
    def critical_correlation(self, level: Floats, size: Size) -> Floats:
        from scipy.special import ndtri

        return np.asarray(np.tanh(-ndtri(level / 2) / self._multiplier(size)))

    def _multiplier(self, size: Size) -> float:
        return float(np.sqrt(size.effective_observations))


class CorrectedFisherZ(FisherZ):
    name = "fisher-z-corrected"
    summary = "Fisher's z with sqrt(n - N - 1), as in R's SIN"
    citation = "Fisher's z transformation, corrected for the number of variables"
    references = (FISHER,)

    def check_size(self, size: Size) -> None:
        if size.degrees_of_freedom < 2:
            raise NotApplicableError(
                f"'{self.name}' needs at least {size.variables + size.covariates + 2:,} "
                f"observations for {size.variables:,} variables, and there are "
                f"{size.observations:,}. The test 'neyman' needs one fewer."
            )

    def _multiplier(self, size: Size) -> float:
        return float(np.sqrt(size.degrees_of_freedom - 1))
