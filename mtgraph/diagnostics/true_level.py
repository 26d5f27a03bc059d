"""Noticing that an approximation is too liberal, where the exact distribution is known."""

import numpy as np

from mtgraph.core.evidence import Evidence, scale_of
from mtgraph.core.exact_null import exact_p_value
from mtgraph.core.scales import Curve
from mtgraph.samples.size import Size

_WELL_ABOVE = 1.25


def true_level_notice(evidence: Evidence, test: str, size: Size, nominal: float) -> str | None:
    """For evidence whose estimates are the data's own partial correlations."""
    if not isinstance(curve := scale_of(evidence), Curve):
        return None
    true = float(exact_p_value(curve.critical(np.array([nominal])), size.degrees_of_freedom)[0])
    if true < _WELL_ABOVE * nominal:
        return None
    return (
        f"The p-values of '{test}' are too small at this sample size: at a nominal level of "
        f"{nominal:.3g} per pair, its true level is {true:.3g}, {true / nominal:,.1f} times as "
        "high. The test 'neyman' is exact."
    )
