import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from mtgraph_guided import GuidedExact

import mtgraph

NAMESAKES = {"guided-holm": "holm", "guided-bh": "benjamini-hochberg"}
each_procedure = pytest.mark.parametrize("procedure", ["guided-exact", *NAMESAKES])
STOCKS = pd.read_csv(ROOT / "tests/reference/graph_stocks.csv", index_col=0).to_numpy()


def drawn(precision, observations, seed=0):
    root = np.linalg.cholesky(np.linalg.inv(precision))
    values = np.random.default_rng(seed).standard_normal((observations, len(precision)))
    return pd.DataFrame(values @ root.T).add_prefix("v")


DATA = drawn(STOCKS[:14, :14], 150)


def adjusted(data, procedure, *test, **options):
    pairs = mtgraph.select(data, *test, procedure=procedure, **options).pairs
    ends = np.sort(pairs[["source", "target"]].to_numpy(), axis=1).T
    return pairs.set_index(list(ends))["adjusted_p_value"].sort_index()


def test_on_a_short_chain_they_find_three_times_the_edges_at_the_same_level():
    names, count = [*NAMESAKES, *NAMESAKES.values()], 200
    rates = mtgraph.simulate(20, 40, "chain", "neyman", names, 0.05, count, seed=1, strength=0.45)
    rates = rates.set_index("procedure")
    for guided, plain in NAMESAKES.items():
        assert rates["power"][guided] >= 3 * rates["power"][plain]
    assert rates["fwer"]["guided-holm"] <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / count)
    # Between samples, the false share varies by about 0.1.
    assert rates["fdr"]["guided-bh"] <= 0.05 + 2 * 0.1 / np.sqrt(count)


def test_on_an_empty_graph_they_err_in_no_more_samples_than_their_namesakes():
    names, count = [*NAMESAKES, *NAMESAKES.values()], 400
    rates = mtgraph.simulate(6, 100, "empty", "neyman", names, 0.2, count, seed=1)["fwer"]
    # On the same samples, the two disagree in about one of fifty.
    assert (rates[:2].to_numpy() <= rates[2:].to_numpy() + 2 * np.sqrt(0.02 / count)).all()


@each_procedure
def test_neither_the_order_nor_the_units_nor_the_direction_of_the_columns_matters(procedure):
    recoded = (DATA * np.resize([3, -0.01, -1], 14)).iloc[:, ::-1]
    pd.testing.assert_series_equal(adjusted(recoded, procedure), adjusted(DATA, procedure))


@pytest.mark.parametrize("procedure", NAMESAKES)
def test_with_a_test_on_ranks_the_guide_is_on_ranks_too(procedure):
    skewed, plain = (adjusted(each, procedure, "normal-scores") for each in (np.exp(DATA), DATA))
    pd.testing.assert_series_equal(skewed, plain)


@each_procedure
def test_no_adjusted_p_value_is_below_the_one_sided_one(procedure):
    pairs = mtgraph.select(drawn(STOCKS, 300), procedure=procedure).pairs
    assert (pairs["adjusted_p_value"] >= pairs["p_value"] / 2).all()


@pytest.mark.parametrize("variables", [2, 3, 4])
def test_with_too_little_to_learn_from_guided_holm_is_holm_with_the_users_weights(variables):
    data = drawn(np.eye(variables), 50)
    table = pd.DataFrame({"source": ["*", "v0"], "target": ["*", "v1"], "weight": [1, 4]})
    guided, plain = (adjusted(data, name, pairs=table) for name in ("guided-holm", "holm"))
    pd.testing.assert_series_equal(guided, plain)


@each_procedure
def test_chosen_pairs_are_found_by_their_variables_and_not_by_their_place(procedure):
    chosen = {"pairs": [("v1,v3,v5,v7", "*")]}
    moved, plain = (adjusted(each, procedure, **chosen) for each in (DATA.iloc[:, ::-1], DATA))
    pd.testing.assert_series_equal(moved, plain)
    assert len(plain) == 46


@pytest.mark.parametrize("procedure", NAMESAKES)
def test_without_a_proof_it_claims_to_be_approximate_and_says_how_it_works(procedure, tmp_path):
    selection = mtgraph.select(DATA, procedure=procedure)
    assert selection.guarantee.status == "approximate"
    selection.save(tmp_path / "report.html")
    assert "Ignatiadis and Huber" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("procedure", ["guided-exact", "guided-holm"])
def test_explain_shows_the_weight_that_the_strongest_pair_was_given(procedure):
    selection = mtgraph.select(DATA, procedure=procedure)
    first = selection.edges.sort_values("adjusted_p_value", kind="stable").iloc[0]
    weight = selection.explain(first["source"], first["target"])["guided_weight"]
    assert weight != pytest.approx(1, abs=0.1)
    assert first["adjusted_p_value"] == pytest.approx(
        91 * first["p_value"] / weight, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(("test", "status"), [("neyman", "exact"), ("elliptical", "approximate")])
def test_guided_exact_is_as_exact_as_its_test_and_credits_its_source(test, status, tmp_path):
    selection = mtgraph.select(DATA, test, "guided-exact")
    assert selection.guarantee.status == status
    selection.save(tmp_path / "report.html")
    assert "Fithian and Lei" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_guided_exact_finds_more_edges_on_a_short_chain_than_three_times_holms():
    names, count = ["guided-exact", "holm"], 100
    rates = mtgraph.simulate(20, 40, "chain", "neyman", names, 0.05, count, seed=1, strength=0.45)
    assert rates["power"][0] >= 3 * rates["power"][1]
    assert rates["fwer"][0] <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / count)


def test_with_one_pair_guided_exact_is_the_test_itself():
    pairs = mtgraph.select(drawn(np.eye(2), 30), procedure="guided-exact").pairs
    assert pairs["adjusted_p_value"].item() == pytest.approx(pairs["p_value"].item())


def test_covariates_and_subjects_give_what_the_matrix_of_the_residuals_gives():
    ids, age = np.arange(150) // 15, np.random.default_rng(1).normal(size=150)
    design = np.column_stack([np.eye(10)[ids], age])
    residuals = DATA - design @ np.linalg.lstsq(design, DATA)[0]
    expected = adjusted(residuals.cov(), "guided-exact", covariance=True, observations=140)
    found = adjusted(DATA.assign(id=ids, age=age), "guided-exact", subject="id", adjust_for="age")
    pd.testing.assert_series_equal(found, expected)


@pytest.mark.parametrize("pairs", [None, [("v1,v3,v5,v7", "*")]])
def test_a_test_with_a_matrix_of_its_own_is_calibrated_on_that_matrix(pairs):
    class Cubed(mtgraph.EdgeTest):
        name, exact = "cubed", False

        def evaluate(self, sample):
            return mtgraph.get_test("neyman").evaluate(mtgraph.read(DATA**3))

    expected = adjusted(DATA**3, "guided-exact", pairs=pairs)
    pd.testing.assert_series_equal(adjusted(DATA, "guided-exact", Cubed(), pairs=pairs), expected)


def test_guided_exact_declines_an_exact_test_that_its_proof_does_not_cover():
    class Marginal(mtgraph.EdgeTest):
        name, exact = "marginal", True

        def evaluate(self, sample):
            estimates = sample.correlation[np.triu_indices(sample.variables, 1)]
            return mtgraph.Evidence.from_estimates(estimates, sample.observations - 2)

    with pytest.raises(mtgraph.NotApplicableError, match="use guided-holm"):
        mtgraph.select(drawn(np.eye(5), 100), Marginal(), "guided-exact")


@pytest.mark.parametrize("design", [{"test": "sandwich"}, {"cluster": "id"}, {"missing": "impute"}])
@pytest.mark.parametrize("pairs", [None, [("v0", "v1")]])
def test_without_one_matrix_guided_exact_names_a_procedure_that_works(design, pairs):
    data = DATA.iloc[:, :4].assign(v3=DATA["v3"].where(DATA["v0"] < 2))
    data = data.assign(id=np.arange(150) // 5) if "cluster" in design else data
    design = {"missing": "drop", "pairs": pairs} | design
    with pytest.raises(mtgraph.NotApplicableError, match="use guided-holm"):
        mtgraph.select(data, procedure="guided-exact", **design)
    assert adjusted(data, "guided-holm", **design).notna().all()


def test_a_seed_repeats_its_adjusted_p_values_and_another_moves_them():
    first, again, other = (adjusted(DATA, "guided-exact", options={"seed": s}) for s in (3, 3, 4))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("seed", [-1, 0.5, True, "a"])
def test_a_seed_must_be_a_whole_number(seed):
    with pytest.raises(mtgraph.InputError, match="whole number"):
        GuidedExact(seed)


def test_guided_exact_reports_its_progress_up_to_the_end():
    calls = []
    mtgraph.select(
        drawn(STOCKS, 150), procedure="guided-exact", progress=lambda *c: calls.append(c)
    )
    done, totals = np.transpose([counts for task, *counts in calls if task == "Calibrating"])
    assert len(done) > 1
    assert (np.diff(done) > 0).all()
    assert (totals == done[-1]).all()


@each_procedure
@pytest.mark.parametrize(("test", "rows"), [("debiased-lasso", 150), ("rank-lasso", 12)])
def test_it_declines_a_test_that_already_draws_on_the_other_pairs(procedure, test, rows):
    with pytest.raises(mtgraph.NotApplicableError, match="count them twice"):
        mtgraph.select(DATA.head(rows), test, procedure)
