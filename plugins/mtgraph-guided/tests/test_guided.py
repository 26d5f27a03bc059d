import numpy as np
import pandas as pd
import pytest
from cases import ROOT

import mtgraph

NAMESAKES = {"guided-holm": "holm", "guided-bh": "benjamini-hochberg"}
each_procedure = pytest.mark.parametrize("procedure", NAMESAKES)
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


@each_procedure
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


@each_procedure
def test_it_never_claims_to_be_exact_and_says_how_it_works(procedure, tmp_path):
    selection = mtgraph.select(DATA, procedure=procedure)
    assert selection.guarantee.status == "conditional"
    selection.save(tmp_path / "report.html")
    assert "Ignatiadis and Huber" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_explain_shows_the_weight_that_the_strongest_pair_was_given():
    selection = mtgraph.select(DATA, procedure="guided-holm")
    first = selection.edges.sort_values("adjusted_p_value", kind="stable").iloc[0]
    weight = selection.explain(first["source"], first["target"])["guided_weight"]
    assert weight != pytest.approx(1, abs=0.1)
    assert first["adjusted_p_value"] == pytest.approx(
        91 * first["p_value"] / weight, rel=1e-9, abs=0
    )


@each_procedure
@pytest.mark.parametrize(("test", "rows"), [("debiased-lasso", 150), ("rank-lasso", 12)])
def test_it_declines_a_test_that_already_draws_on_the_other_pairs(procedure, test, rows):
    with pytest.raises(mtgraph.NotApplicableError, match="count them twice"):
        mtgraph.select(DATA.head(rows), test, procedure)
