import numpy as np
import pytest
from mtgraph_highdim.scaled_lasso import ScaledLasso
from scipy import stats
from scipy.optimize import minimize

import mtgraph
from mtgraph.testing import check_plugin


def chain(observations, variables):
    data = np.random.default_rng(0).standard_normal((observations, variables))
    for column in range(1, variables):
        data[:, column] += 0.5 * data[:, column - 1]
    return data


def scaled_lasso_by_optimiser(others, response, penalty):
    """With σ profiled out it is the square-root lasso; b is split into two non-negative parts."""
    signed = np.hstack([others, -others])

    def objective(parts):
        residual = response - signed @ parts
        sigma = np.sqrt(np.mean(residual**2))
        return sigma + penalty * parts.sum(), penalty - signed.T @ residual / len(signed) / sigma

    start, bounds = np.zeros(signed.shape[1]), [(0, None)] * signed.shape[1]
    parts = minimize(objective, start, jac=True, bounds=bounds, tol=1e-14).x
    return np.subtract(*parts.reshape(2, -1))


def regressions_by_optimiser(data, penalty):
    """The standardised data, and a matrix whose column j holds regression j's coefficients."""
    observations, variables = data.shape
    z = (data - data.mean(axis=0)) / data.std(axis=0)
    penalty *= np.sqrt(2 * np.log(variables) / observations)
    b = np.zeros((variables, variables))
    for j in range(variables):
        others = np.arange(variables) != j
        b[others, j] = scaled_lasso_by_optimiser(z[:, others], z[:, j], penalty)
    return z, b


def evaluate(data, **options):
    return mtgraph.get_test("debiased-lasso", **options).evaluate(mtgraph.Sample(data))


def test_interface_and_statistical_claims_hold():
    check_plugin("debiased-lasso", replications=200)


def test_normal_tails_are_lius_formula_on_a_general_optimisers_regressions():
    observations, variables = 25, 30
    data = chain(observations, variables)
    z, b = regressions_by_optimiser(data, 0.8)
    c = np.cov(z - z @ b, rowvar=False, bias=True)
    expected = [
        (c[i, j] + c[j, j] * b[j, i] + c[i, i] * b[i, j])
        * np.sqrt((observations - 1) / (c[i, i] * c[j, j]))
        for i, j in zip(*np.triu_indices(variables, 1), strict=True)
    ]
    evidence = evaluate(data, penalty=0.8, tails="normal")
    assert evidence.statistics == pytest.approx(expected, abs=1e-4)
    assert evidence.p_values == pytest.approx(2 * stats.norm.sf(np.abs(expected)), abs=1e-4)


@pytest.mark.parametrize("block_cells", [2**20, 100])
def test_calibrated_tails_are_a_t_test_on_regressions_refitted_without_the_pair(
    block_cells, monkeypatch
):
    monkeypatch.setattr("mtgraph_highdim.left_out._BLOCK_CELLS", block_cells)
    observations, variables = 25, 30
    data = chain(observations, variables)
    z, b = regressions_by_optimiser(data, 0.7)
    used = np.abs(b) > 1e-6
    assert (used & used.T).any()
    assert (used & ~used.T).any()

    def residual(response, barred):
        """The lasso's equations for the remaining predictors, at the same threshold and signs."""
        kept = used[:, response] & (np.arange(variables) != barred)
        x, y = z[:, kept], z[:, response]
        threshold = 0.7 * np.sqrt(2 * np.log(variables) / observations)
        threshold *= np.std(y - z @ b[:, response])
        shrinkage = observations * threshold * np.sign(b[kept, response])
        return y - x @ np.linalg.solve(x.T @ x, x.T @ y - shrinkage), kept.sum()

    expected = []
    for i, j in zip(*np.triu_indices(variables, 1), strict=True):
        (first, second), sizes = zip(residual(i, j), residual(j, i), strict=True)
        r, freedom = np.corrcoef(first, second)[0, 1], observations - 2 - min(sizes)
        expected.append([r, stats.beta.sf(r**2, 1 / 2, freedom / 2)])
    evidence = evaluate(data, penalty=0.7)
    found = np.c_[evidence.estimates, evidence.p_values]
    assert found == pytest.approx(np.array(expected), abs=1e-4)


@pytest.mark.parametrize("penalty", [0.1, 1, 50])
def test_two_variables_get_pearsons_test_whether_or_not_they_select_each_other(penalty):
    data = chain(30, 2)
    evidence, expected = evaluate(data, penalty=penalty), stats.pearsonr(*data.T)
    assert [*evidence.estimates, *evidence.p_values] == pytest.approx(list(expected))


def test_saturated_regressions_give_no_evidence_and_say_so():
    selection = mtgraph.select(chain(8, 12), "debiased-lasso", options={"penalty": 0.01})
    assert selection.pairs["p_value"].min() > 0.05
    assert "edges are missed" in " ".join(selection.doubts)


def test_solutions_along_a_path_meet_the_optimality_conditions():
    correlation = np.corrcoef(chain(60, 150), rowvar=False)
    lasso = ScaledLasso(correlation)
    for penalty in (0.4, 0.3, 0.2):
        lasso.fit(penalty)
        b = lasso.coefficients().toarray()
        residual = np.eye(150) - b
        sigma = np.sqrt(np.diag(residual @ correlation @ residual.T))
        gradient = residual @ correlation / (penalty * sigma[:, None])
        np.fill_diagonal(gradient, 0)
        assert np.abs(gradient).max() < 1 + 1e-4
        assert gradient[b != 0] == pytest.approx(np.sign(b[b != 0]), abs=1e-4)


@pytest.mark.parametrize(("graph", "strength", "power"), [("chain", 0.4, 0.95), ("hub", 0.3, 0.8)])
def test_fdr_and_power_with_twice_as_many_variables_as_observations(graph, strength, power):
    settings = {"strength": strength, "alpha": 0.1, "replications": 60, "seed": 1}
    rates = mtgraph.simulate(200, 100, graph, "debiased-lasso", "bh", **settings).iloc[0]
    # Between samples, the false share varies by about 0.025 and the power by about 0.04.
    assert rates["fdr"] <= 0.11 + 2 * 0.025 / np.sqrt(60)
    assert rates["power"] >= power - 2 * 0.04 / np.sqrt(60)


def test_only_calibrated_tails_hold_the_family_wise_error_in_a_small_sample():
    alpha, count = 0.05, 600
    tests = [
        mtgraph.get_test("debiased-lasso", penalty=1, tails=t) for t in ("calibrated", "normal")
    ]
    calibrated, normal = (
        mtgraph.simulate(60, 20, "empty", test, "holm", alpha, count, seed=1)["fwer"].item()
        for test in tests
    )
    assert calibrated <= alpha + 3 * np.sqrt(alpha * (1 - alpha) / count) < normal


def test_it_says_what_it_chose_and_what_it_can_claim():
    data, steps = chain(80, 100), []
    selection = mtgraph.select(data, "debiased-lasso", progress=lambda *step: steps.append(step))
    notice, caveat = selection.notices
    assert "rough" in caveat
    penalty = notice.split("penalty=")[1].split()[0]
    again = mtgraph.select(data, "debiased-lasso", options={"penalty": penalty})
    assert np.array_equal(again.adjacency, selection.adjacency)
    assert "asymptotic" in selection.guarantee
    assert steps[-1][1] == steps[-1][2]


def test_a_small_sample_gets_a_notice_and_a_common_factor_a_doubt():
    assert "too few to trust" in " ".join(mtgraph.select(chain(20, 40), "debiased-lasso").notices)
    confounded = chain(60, 200) + 0.7 * np.random.default_rng(1).standard_normal((60, 1))
    selection = mtgraph.select(confounded, "debiased-lasso", options={"penalty": 2})
    assert [doubt.kind for doubt in selection.doubts] == ["dense-graph"]
    assert selection.guarantee.status == "in doubt"


@pytest.mark.parametrize("penalty", [0, -1, np.nan])
def test_the_penalty_must_be_positive(penalty):
    with pytest.raises(mtgraph.InputError, match="positive number"):
        mtgraph.get_test("debiased-lasso", penalty=penalty)


def test_unknown_tails_are_refused_with_the_choices():
    with pytest.raises(mtgraph.InputError, match="'calibrated' or 'normal'; got 'heavy'"):
        mtgraph.get_test("debiased-lasso", tails="heavy")
