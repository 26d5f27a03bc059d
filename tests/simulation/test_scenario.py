import numpy as np
import pytest
from cases import binomial_error, upper
from scipy import stats

import mtgraph
from mtgraph.simulation.graphs import named_graph


def drawn(rows=20_000, **settings):
    """The sample that a plugin is given."""
    seen = []

    class Keeping(mtgraph.Procedure):
        def adjust(self, evidence):
            seen.append(evidence.sample)
            return evidence.p_values

    mtgraph.simulate(3, rows, "chain", "neyman", Keeping, replications=1, seed=0, **settings)
    return seen[0]


def test_each_distribution_is_what_its_name_says():
    assert (
        stats.kstest(drawn(distribution="t", degrees_of_freedom=3).data[:, 1], "t", [3])[1] > 0.001
    )
    assert stats.kstest(np.log(drawn(distribution="lognormal").data[:, 1]), "norm")[1] > 0.001
    counts = np.bincount(drawn(distribution="ordinal").data[:, 1].astype(int))
    expected = 20_000 * np.diff(stats.norm.cdf([-np.inf, -1.5, -0.5, 0.5, 1.5, np.inf]))
    assert stats.chisquare(counts, expected)[1] > 0.001
    holes = np.isnan(drawn(2000, missing_rate=0.1, options={"imputations": 2}).data)
    assert holes.mean() == pytest.approx(0.1, abs=4 * binomial_error(0.1, holes.size))


@pytest.mark.parametrize("phi", [-0.5, 0.6, 1])
def test_the_graph_is_that_of_the_innovations(phi):
    data = drawn(autocorrelation=phi).data
    assert np.corrcoef(data[1:, 0], data[:-1, 0])[0, 1] == pytest.approx(phi, abs=4 / 20_000**0.5)
    truth = -upper(named_graph("chain", 3, 0.3, 0).precision)
    found = drawn(autocorrelation=phi, lags=1).partial_correlations
    assert found == pytest.approx(truth, abs=4 / 20_000**0.5)


def test_lags_restore_the_level_that_autocorrelation_breaks(run):
    line = "simulate --variables 8 --observations 150 --autocorrelation 0.6 --replications 400"
    without, given = (
        run(f"{line} --lags {lags} --seed 0 --format json").json() for lags in (0, "auto")
    )
    assert without["results"][0]["fwer"] > 0.3
    assert given["results"][0]["fwer"] < 0.05 + 3 * binomial_error(0.05, 400)
    assert (given["lags"], given["autocorrelation"]) == ("auto", 0.6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"distribution": "cauchy"}, "scenarios are: gaussian, t, lognormal, ordinal"),
        ({"degrees_of_freedom": 3}, "does not take degrees_of_freedom"),
        ({"autocorrelation": 1.1}, "at most 1"),
        ({"missing_rate": 10}, "a share"),
        ({"missing_rate": 0.1, "lags": 1}, 'missing="drop"'),
        ({"variation": 0.1}, "subjects=40"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.simulate(3, 30, **settings)
