"""Each pair given the covariates alone."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import binomial_error, by_pair, chain, chain_frame, upper
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mtgraph

generator = np.random.default_rng(0)
FRAME = chain_frame(80, "abcde").assign(
    age=generator.normal(size=80), sex=generator.choice(["f", "m"], 80), id=np.arange(80) // 5
)
NODES = list("abcde")
SEEDS = st.integers(0, 2**32)


def marginal(data=FRAME, *arguments, **options):
    columns = {"columns": NODES} if data is FRAME else {}
    return mtgraph.select(data, *arguments, **{"marginal": True} | columns | options)


@given(st.integers(3, 40), st.integers(2, 12), SEEDS)
def test_without_covariates_it_is_pearsons_test(rows, variables, seed):
    data = chain(rows, variables, seed)
    selection = marginal(data)
    first, second = np.triu_indices(variables, 1)
    expected = stats.pearsonr(data[:, first], data[:, second])
    assert upper(by_pair(selection, "partial_correlation")) == pytest.approx(expected.statistic)
    assert upper(by_pair(selection, "p_value")) == pytest.approx(expected.pvalue, rel=1e-6)


@given(st.integers(1, 3), st.sampled_from([1, 4, 30]), st.integers(2, 8), SEEDS)
def test_with_covariates_it_is_the_t_test_of_least_squares(covariates, freedom, variables, seed):
    data = chain(covariates + 2 + freedom, covariates + variables, seed)
    names = [f"V{i + 1}" for i in range(covariates)]
    p_values = by_pair(marginal(data, adjust_for=names), "p_value")
    given_, nodes = data[:, :covariates], data[:, covariates:]
    fit = sm.OLS(nodes[:, 0], sm.add_constant(np.c_[given_, nodes[:, -1]])).fit()
    assert p_values[0, -1] == pytest.approx(fit.pvalues[-1], rel=1e-6)


@pytest.mark.parametrize("test", ["fisher-z", "sandwich", "additive", "elliptical", "rank-lasso"])
@pytest.mark.parametrize(
    "reading",
    [
        {},
        {"adjust_for": "sex"},
        {"adjust_for": ["age", "sex"]},
        {"subject": "id"},
        {"cluster": "id"},
    ],
    ids=str,
)
def test_each_pair_gets_what_its_two_columns_alone_would(test, reading):
    data = FRAME.assign(a=np.exp(FRAME["a"]))
    for pair in marginal(data, test, columns=list("abe"), **reading).pairs.itertuples():
        alone = mtgraph.select(data, test, columns=[pair.source, pair.target], **reading).pairs
        assert pair.partial_correlation == pytest.approx(alone["partial_correlation"][0], abs=1e-7)
        # Alone, additive's replicates keep the ranks of the whole sample.
        loose = test == "additive" and "cluster" in reading
        assert np.log(pair.p_value) == pytest.approx(
            np.log(alone["p_value"][0]), rel=loose * 0.3 + 1e-5
        )


@pytest.mark.parametrize("test", ["sandwich", "additive"])
@pytest.mark.parametrize("reading", [{"lags": 1}, {"detrend": True}, {"subject": "id"}], ids=str)
def test_a_subclass_that_replaces_evaluate_loses_the_fast_path_and_agrees_with_it(test, reading):
    class Plain(type(mtgraph.get_test(test))):
        calls = 0

        def evaluate(self, sample):
            assert sample.variables == 2
            Plain.calls += 1
            return super().evaluate(sample)

    fast, plain = (marginal(FRAME, each, **reading) for each in (test, Plain()))
    assert Plain.calls == 10
    assert by_pair(fast, "p_value") == pytest.approx(by_pair(plain, "p_value"), rel=1e-5)
    marginal(FRAME, Plain(), pairs="a")
    assert Plain.calls == 14


def test_a_matrix_and_a_sample_give_what_the_table_gives():
    expected = marginal(adjust_for="age").pairs
    columns = FRAME[[*NODES, "age"]].assign(total=FRAME["a"] + FRAME["b"])
    matrix = marginal(columns.cov(), covariance=True, observations=80, adjust_for="age").pairs
    matrix = matrix[matrix["target"] != "total"]
    assert matrix["p_value"].tolist() == pytest.approx(expected["p_value"].tolist())
    sample = mtgraph.read(FRAME, columns=NODES, adjust_for="age")
    assert marginal(sample).pairs.equals(expected)
    assert "question" not in mtgraph.select(sample).pairs


@pytest.mark.parametrize("test", ["neyman", "sandwich", "additive", "elliptical"])
@pytest.mark.parametrize("reading", [{}, {"cluster": "id"}], ids=str)
def test_totals_and_copies_are_no_obstacle(test, reading):
    data = FRAME.assign(total=FRAME["a"] + FRAME["b"], copy=1 - 2 * FRAME["c"])
    selection = marginal(data, test, columns=[*NODES, "total", "copy"], auto=True, **reading)
    assert selection.weights.loc["c", "copy"] == pytest.approx(-1)
    assert (len(selection.sample.names), selection.doubts) == (7, ())
    assert not any("check" in notice or "artefact" in notice for notice in selection.notices)
    without = marginal(FRAME, test, **reading)
    assert by_pair(selection, "p_value")[:5, :5] == pytest.approx(by_pair(without, "p_value"))
    assert selection.with_intervals().pairs["low"].notna().all()


def test_a_total_does_not_hide_heavy_tails_from_the_checks():
    data = chain(500, 6) / np.sqrt(np.random.default_rng(1).chisquare(4, (500, 1)))
    kinds = [doubt.kind for doubt in marginal(np.c_[data, data.sum(axis=1)]).doubts]
    assert "heavy-rows" in kinds


def test_two_events_that_one_row_alone_has_are_copies_by_chance():
    data = np.c_[np.eye(50)[:, [0, 0]], chain(50, 1)]
    assert by_pair(marginal(data, "sandwich"), "p_value")[0, 1] == pytest.approx(2 / 50)


def test_the_error_rate_is_exact_with_far_more_variables_than_rows():
    false = [marginal(chain(25, 200, seed, 0)).adjacency.any() for seed in range(600)]
    # The pairs of independent Gaussian variables are pairwise independent.
    assert np.mean(false) == pytest.approx(1 - np.exp(-0.05), abs=3 * binomial_error(0.05, 600))
    assert marginal(chain(25, 200)).guarantee.status == "exact"


@pytest.mark.parametrize("test", ["sandwich", "additive"])
def test_robust_tests_hold_where_the_rows_share_a_heavy_tail(test):
    def has_an_edge(seed):
        scales = np.sqrt(np.random.default_rng([1, seed]).chisquare(5, (25, 1)))
        return marginal(chain(25, 60, seed, 0) / scales, test).adjacency.any()

    assert np.mean([*map(has_an_edge, range(250))]) <= 0.05 + 2.5 * binomial_error(0.05, 250)


def test_chosen_pairs_and_weights_keep_their_p_values():
    for test in ("neyman", "sandwich"):
        every = by_pair(marginal(FRAME, test), "p_value")
        chosen = marginal(FRAME, test, pairs=["a", ("a", "e", 3)])
        assert by_pair(chosen, "p_value")[0] == pytest.approx(every[0])
        assert marginal(chosen.sample, test).pairs["p_value"].max() == pytest.approx(every.max())


def test_a_category_gets_the_analysis_of_variance_and_two_blocks_their_own_wilks():
    data = FRAME.assign(u=np.resize([*"xyz"], 80))
    selection = marginal(data, columns=[*NODES, "u"])
    expected = stats.f_oneway(*(part["b"] for _, part in data.groupby("u"))).pvalue
    assert by_pair(selection, "p_value")[1, 5] == pytest.approx(expected)
    blocks = {"A": ["a", "b"], "B": ["d", "e"]}
    alone = mtgraph.select(FRAME[list("abde")], blocks=blocks).pairs["p_value"][0]
    assert by_pair(marginal(blocks=blocks), "p_value")[0, 2] == pytest.approx(alone)
    with_total = FRAME[NODES].assign(sum=FRAME["a"] + FRAME["b"])
    widened = marginal(with_total, blocks=blocks | {"A": ["a", "b", "sum"]})
    assert by_pair(widened, "p_value")[0, 2] == pytest.approx(alone)


def test_a_difference_is_fishers_test_of_two_correlations():
    groups = {"x": chain(20, 30), "y": chain(25, 30, 1, -0.5)}
    changed = mtgraph.difference(groups, marginal=True)
    row = changed.pairs.query("source == 'V1' and target == 'V2'").iloc[0]
    (r, n), (s, m) = ((np.corrcoef(x.T)[0, 1], len(x)) for x in groups.values())
    gap = np.arctanh(r) - r / (2 * (n - 1)) - np.arctanh(s) + s / (2 * (m - 1))
    assert row["statistic"] == pytest.approx(gap / np.sqrt(1 / (n - 3) + 1 / (m - 3)))
    assert "partial" not in changed.summary()


def test_imputation_pools_the_correlations():
    data = pd.DataFrame(chain(400, 3))
    holed = data.mask(np.random.default_rng(1).random(data.shape) < 0.05)
    selection = marginal(holed, missing="impute", options={"imputations": 10})
    estimates = upper(by_pair(selection, "partial_correlation"))
    assert estimates == pytest.approx(upper(data.corr().to_numpy()), abs=0.04)


@pytest.mark.parametrize("procedure", ["max-t", "calibrated-bh", "guided-holm", "guided-bh"])
def test_a_procedure_that_needs_more_than_p_values_declines_before_the_test_runs(procedure):
    class Unreached(mtgraph.EdgeTest):
        def evaluate(self, sample):
            pytest.fail("The test ran.")

    with pytest.raises(mtgraph.NotApplicableError, match=r"marginal.*holm"):
        marginal(FRAME, Unreached(), procedure)


def test_what_is_about_partial_correlations_declines():
    selection, data = marginal(), FRAME[NODES]
    for call in (
        selection.refit,
        selection.ranks,
        lambda: mtgraph.temporal(data, marginal=True),
        lambda: mtgraph.diagnose(data, marginal=True),
    ):
        with pytest.raises(mtgraph.NotApplicableError, match="Leave out marginal"):
            call()


@pytest.mark.parametrize("test", ["neyman", "sandwich", "additive"])
def test_no_output_calls_it_a_partial_correlation(run, test):
    FRAME[NODES].to_csv("data.csv", index=False)
    files = [f"out.{kind}" for kind in ("html", "svg", "graphml", "dot", "csv", "json")]
    common = f"data.csv --marginal --test {test}"
    outputs = " ".join(f"--output {name}" for name in files)
    texts = [
        run(f"select {common} --details --intervals {outputs} --heatmap map.svg").out,
        run(f"explain {common} a b").out,
        run(f"compare {common}").out,
    ]
    texts += [open(name).read() for name in (*files, "map.svg")]  # noqa: PTH123, SIM115
    for text in texts:
        assert "correlation" in text.lower()
        assert not re.search(r"(?i)partial[ -](corr|can)|directly related|given all other", text)


def test_tables_and_json_say_which_question_was_asked(run):
    FRAME.to_csv("data.csv", index=False)
    line = "select data.csv --columns a,b,c --adjust-for age --format json"
    content = run(f"{line} --marginal").json()
    assert (content["question"], content["marginal"]) == ("correlation given age", True)
    assert content["edges"][0]["question"] == "correlation given age"
    assert "partial_correlation" in content["edges"][0]
    assert run(line).json()["question"] == "partial correlation given all other variables and age"


def test_auto_asks_only_what_this_question_needs():
    skewed = marginal(np.exp(chain(40, 60)), auto=True)
    assert (skewed.test, skewed.doubts) == ("additive", ())
    coarse = np.digitize(chain(3000, 5), [0])
    assert mtgraph.select(coarse).doubts
    assert "coarse-scales" not in [doubt.kind for doubt in marginal(coarse).doubts]


def test_parts_of_a_whole_get_a_notice():
    parts = np.exp(chain(100, 6) / 5)
    selection = marginal(parts / parts.sum(axis=1, keepdims=True))
    assert any("constant sum" in notice for notice in selection.notices)


def test_a_simulation_judges_by_the_zeros_of_the_covariance_matrix():
    # Two parents of one child are related given it, and uncorrelated without it.
    covariance = np.array([[1, 0, 0.6], [0, 1, 0.6], [0.6, 0.6, 1]])
    (row,) = mtgraph.simulate(
        None, 100, np.linalg.inv(covariance), replications=400, seed=0, marginal=True
    ).itertuples()
    assert (row.true_edges, row.power, row.marginal) == (2, 1, True)
    assert row.fwer == pytest.approx(0.05, abs=3 * binomial_error(0.05, 400))


def test_a_short_time_course_of_many_variables_is_doubted_and_its_shuffled_rows_are_not():
    series = chain(100, 22, slope=0.7).T
    assert "dependent-rows" in [doubt.kind for doubt in marginal(series).doubts]
    shuffled = np.random.default_rng(0).permutation(series)
    by_a_column = shuffled[np.argsort(shuffled[:, 0])]
    assert marginal(shuffled).doubts == marginal(by_a_column).doubts == ()
    shared = chain(22, 100) + 2 * chain(22, 1, 1)
    assert marginal(shared[np.argsort(shared.sum(axis=1))]).doubts == ()


def test_a_doubt_about_blocks_advises_a_test_that_runs():
    options = {"blocks": {"A": ["a", "b"]}, "marginal": True}
    data = np.exp(FRAME[NODES])
    remedy = mtgraph.select(data, **options).doubts[0].remedies[0]
    assert mtgraph.select(data, **options | remedy).doubts == ()
