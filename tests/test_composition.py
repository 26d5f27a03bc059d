"""Any test with any procedure on any kind of rows: a result or a reason, and no unearned claim.

What goes together is read from the manual's table, so that the two cannot drift apart.
"""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame
from scipy import stats
from ways import EVERY_TEST, PROCEDURES, documented

import mtgraph

FRAME = chain_frame(120, "abcd", slope=0.9)
EXTRA = np.random.default_rng(1).normal(size=120)
IDS = np.arange(120) // 10
CHAIN = np.eye(4, k=1, dtype=bool)
# In the second group, the last edge has the other sign.
GROUPS = pd.concat([FRAME, chain_frame(120, "abcd", 1, 0.9) * [1, 1, 1, -1]], ignore_index=True)
GROUPS["g"], LAST = np.arange(240) // 120, np.diag([0, 0, 1], 1).astype(bool)
# Each variable follows the last value of the one before it.
SERIES = chain(123, 4, slope=0)
for column in range(1, 4):
    SERIES[1:, column] += SERIES[:-1, column - 1]
TWO_PAIRS = pd.concat([FRAME[["a", "b"]], chain_frame(120, "cd", 2, 0.9)], axis=1)
WAYS = {
    "plain": (mtgraph.select, FRAME, {}, CHAIN),
    "matrix": (mtgraph.select, FRAME.cov(), {"covariance": True, "observations": 120}, CHAIN),
    "covariates": (mtgraph.select, FRAME.assign(z=EXTRA), {"adjust_for": "z"}, CHAIN),
    "subject": (mtgraph.select, FRAME.assign(id=IDS), {"subject": "id"}, CHAIN),
    "cluster": (mtgraph.select, FRAME.assign(id=IDS), {"cluster": "id"}, CHAIN),
    "lags": (mtgraph.select, FRAME, {"lags": 1}, CHAIN),
    "detrend": (mtgraph.select, FRAME, {"detrend": True}, CHAIN),
    "band": (mtgraph.select, FRAME, {"band": (0.02, 0.48)}, CHAIN),
    "impute": (
        mtgraph.select,
        FRAME.assign(b=FRAME["b"].where(EXTRA < 1.3)),
        {"missing": "impute"},
        CHAIN,
    ),
    "difference": (mtgraph.difference, GROUPS, {"by": "g"}, LAST),
    "paired": (
        mtgraph.difference,
        GROUPS.assign(id=np.tile(IDS, 2)),
        {"by": "g", "cluster": "id"},
        LAST,
    ),
    "temporal": (mtgraph.temporal, SERIES, {}, CHAIN),
    "marginal": (mtgraph.select, TWO_PAIRS, {"marginal": True}, np.diag([1, 0, 1], 1).astype(bool)),
    "blocks": (
        mtgraph.select,
        chain_frame(120, "abcde", slope=0.9),
        {"blocks": {"first": ["a", "b"]}},
        CHAIN,
    ),
}
EXACT_TESTS = {"neyman", "partial-correlation"}
EXACT_WAYS = {"plain", "matrix", "covariates", "subject", "marginal", "blocks"}
CALIBRATED = ("calibrated-bh", "guided-exact")
PROVED = {"bonferroni", "holm", "benjamini-yekutieli", "unadjusted", *CALIBRATED}
# The others differ from holm only in arithmetic on the p-values, and are tried with one test.
DISTINCT = ("holm", "max-t", "calibrated-bh")


def test_the_manual_lists_every_method():
    assert sorted(documented()) == sorted([*EVERY_TEST, *PROCEDURES])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("test", EVERY_TEST)
def test_every_combination_gives_a_result_or_a_reason(test, way):
    (function, data, reading, truth), takes = WAYS[way], documented()
    distinct = (*DISTINCT, "guided-exact") if way == "plain" else DISTINCT
    for procedure in PROCEDURES if test == "neyman" else distinct:
        options = {"resamples": 49} if procedure == "max-t" else {}
        options |= {"imputations": 4} if way == "impute" else {}
        arguments = {"test": test, "procedure": procedure, "alpha": 0.2, "options": options}
        one_matrix = procedure not in CALIBRATED or "calibrated" in takes[test]
        if way not in takes[test] or way not in takes[procedure] or not one_matrix:
            with pytest.raises(
                mtgraph.NotApplicableError, match=r"(?i)[.,:;] (or )?(use|give|leave) "
            ):
                function(data, **arguments, **reading)
            continue
        result = function(data, **arguments, **reading)
        assert result.adjacency[truth].all()
        false = result.adjacency & ~truth
        false, nulls = (false, 9) if way == "temporal" else (np.triu(false), 6 - truth.sum())
        # Each null is rejected with a chance of 0.2 if unadjusted, and otherwise about 0.2 / 3.
        # guided-bh spends all of its FDR on them, which beside three true edges allows about 0.3.
        chance = {"unadjusted": 0.2, "guided-bh": 0.3}.get(procedure, 0.2 / 3)
        assert false.sum() <= min(stats.binom.isf(0.005, nulls, chance), nulls - 1)
        exact = test in EXACT_TESTS and way in EXACT_WAYS
        assert ("Exact" in result.guarantee) is (exact and procedure in PROVED)


@pytest.mark.parametrize(
    ("test", "way", "pairs"),
    [(test, "plain", None) for test in EVERY_TEST]
    + [("neyman", way, None) for way in WAYS if way != "plain"]
    + [("neyman", "cluster", "b"), ("elliptical", "lags", "b"), ("sandwich", "plain", "b")],
)
def test_the_line_under_a_default_result_names_the_best_guided_procedure_that_runs(
    test, way, pairs
):
    function, data, reading, _ = WAYS[way]
    options = {"imputations": 4} if way == "impute" else {}
    run = partial(function, data, test=test, pairs=pairs, options=options, **reading)

    def runs(procedure):
        try:
            run(procedure=procedure)
        except mtgraph.NotApplicableError:
            return False
        return True

    named = re.findall(r"more edges, try .*?(guided-\w+)", str(run()))
    assert named == list(filter(runs, ("guided-exact", "guided-holm")))[:1]
