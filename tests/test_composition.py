"""Any test with any procedure on any kind of rows: a result or a reason, and no unearned claim."""

import numpy as np
import pytest
from cases import chain_frame

import mtgraph
from mtgraph.registry.discovery import installed

TESTS, PROCEDURES = (
    [e.name for e in installed()[0].of_kind(kind)] for kind in ("test", "procedure")
)
FRAME = chain_frame(120, "abcd", slope=0.9)
EXTRA = np.random.default_rng(1).normal(size=120)
WAYS = {
    "plain": (FRAME, {}),
    "covariates": (FRAME.assign(z=EXTRA), {"adjust_for": "z"}),
    "subject": (FRAME.assign(id=np.arange(120) % 12), {"subject": "id"}),
    "lags": (FRAME, {"lags": 1}),
    "imputed": (FRAME.assign(b=FRAME["b"].where(EXTRA < 1.3)), {"missing": "impute"}),
    "difference": (FRAME.assign(g=np.arange(120) % 2), {"by": "g"}),
}
EXACT_TESTS = {"neyman", "partial-correlation"}
PROVED = {"bonferroni", "holm", "benjamini-yekutieli", "calibrated-bh", "unadjusted"}
SILENT_ON_FREEDOM = {"normal-scores", "debiased-lasso"}


def is_valid(test, procedure, way):
    pooled = way in ("imputed", "difference")
    if test in SILENT_ON_FREEDOM and (pooled or procedure == "calibrated-bh"):
        return False
    return not (pooled and procedure == "calibrated-bh") and (procedure, way) != (
        "max-t",
        "difference",
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("test", TESTS)
def test_every_combination_gives_a_result_or_a_reason(test, way):
    data, reading = WAYS[way]
    function = mtgraph.difference if way == "difference" else mtgraph.select
    for procedure in PROCEDURES:
        options = {"resamples": 49} if procedure == "max-t" else {}
        options |= {"imputations": 4} if way == "imputed" else {}
        arguments = {"test": test, "procedure": procedure, "alpha": 0.2, "options": options}
        if not is_valid(test, procedure, way):
            with pytest.raises(mtgraph.NotApplicableError, match=r"\. (Here, use|Use) "):
                function(data, **arguments, **reading)
            continue
        result = function(data, **arguments, **reading)
        assert way == "difference" or result.adjacency.diagonal(1).all()
        exact = test in EXACT_TESTS and way in ("plain", "covariates", "subject")
        assert ("Exact" in result.summary()) is (exact and procedure in PROVED)
