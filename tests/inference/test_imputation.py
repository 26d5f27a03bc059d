import inspect
import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import FromRawData, binomial_error, by_pair, chain, chain_frame
from scipy import stats
from statsmodels.imputation.bayes_mi import BayesGaussMI

import mtgraph
from mtgraph.samples import augmentation


def holed(frame, rate=0.15, seed=0):
    return frame.mask(np.random.default_rng(seed).random(frame.shape) < rate)


def impute(data, count=30, seed=0, **more):
    return mtgraph.select(
        data, missing="impute", options={"imputations": count, "seed": seed}, **more
    )


def test_it_equals_the_closed_form_when_one_of_two_variables_is_missing_at_random():
    """Anderson (1957): the likelihood factors into x's moments and the regression of y on x."""
    frame = chain_frame(4000, "xy", slope=0.8)
    frame.loc[frame["x"] > 0.3, "y"] = np.nan
    seen = frame.dropna()
    slope, spread = stats.linregress(seen["x"], seen["y"]).slope, frame["x"].std()
    expected = slope * spread / np.hypot(slope * spread, (seen["y"] - slope * seen["x"]).std())
    assert expected - seen.corr().loc["x", "y"] > 0.1
    assert impute(frame, 200).pairs["partial_correlation"][0] == pytest.approx(expected, abs=0.004)


def test_rubins_rules_agree_with_those_applied_to_statsmodels_imputations():
    frame, draws = holed(chain_frame(300, "abc"), 0.2).dropna(how="all"), []
    np.random.seed(0)  # noqa: NPY002  (statsmodels draws from it before 0.15)
    seeded = {"rng": 0} if "rng" in inspect.signature(BayesGaussMI).parameters else {}
    imputer = BayesGaussMI(frame.to_numpy(copy=True), 100 * np.eye(3), 0.1 * np.eye(3), 1, **seeded)
    for _ in range(2020):
        imputer.update()
        draws.append(np.arctanh(mtgraph.Sample(imputer.data).partial_correlations[0]))
    between, within = np.var(draws[20:], ddof=1), 1 / (len(frame) - 4)
    selection = impute(frame, 2000)
    # A variance from 2,000 dependent draws is off by about 4%, and so each share by 0.009.
    share = by_pair(selection, "missing_information")[0, 1]
    assert share == pytest.approx(between / (between + within), abs=4 * np.hypot(0.009, 0.009))
    expected = np.mean(draws[20:]) / np.sqrt(between + within)
    assert by_pair(selection, "statistic")[0, 1] == pytest.approx(expected, rel=0.05)


def test_it_holds_its_level_and_finds_more_than_dropping():
    settings = {"replications": 200, "seed": 0, "missing_rate": 0.15, "strength": 0.4}
    imputed = mtgraph.simulate(6, 100, "chain", options={"imputations": 10}, **settings)
    dropped = mtgraph.simulate(6, 100, "chain", missing="drop", **settings)
    assert imputed["fwer"][0] < 0.05 + 3 * binomial_error(0.05, 200)
    assert imputed["power"][0] > dropped["power"][0] + 0.1


def test_complete_data_give_exactly_the_plain_result(marks):
    plain, same = mtgraph.select(marks), impute(marks)
    pd.testing.assert_frame_equal(same.pairs, plain.pairs, check_exact=True)
    assert (same.guarantee, same.notices) == (plain.guarantee, ())


def test_the_result_says_what_was_imputed_but_never_with_what(tmp_path):
    frame, steps = holed(chain_frame(200, "abcd")), []
    selection = impute(frame, progress=lambda *step: steps.append(step)).with_intervals()
    selection.save(tmp_path / "graph.json")
    assert (
        json.loads((tmp_path / "graph.json").read_text())["imputed_cells"]
        == frame.isna().sum().sum()
    )
    assert np.array_equal(selection.sample.data, frame, equal_nan=True)
    assert selection.guarantee.startswith("Approximate")
    assert "missing at random" in selection.guarantee
    assert steps[-1] == ("Imputing", 30, 30)
    assert selection.pairs["p_value"].equals(impute(frame).pairs["p_value"])
    assert not selection.pairs["p_value"].equals(impute(frame, seed=1).pairs["p_value"])
    assert selection.explain("a", "b")["selected"]


def test_an_edge_at_the_threshold_is_said_to_be_so():
    frame = holed(chain_frame(200, "abcd"))
    assert not any("Monte Carlo" in notice for notice in impute(frame).notices)
    alpha = by_pair(impute(frame), "adjusted_p_value")[1, 2]
    assert "'b' with 'c'" in impute(frame, alpha=alpha * 1.01).notices[-1]


def test_subjects_and_covariates_are_part_of_the_model():
    generator, people = np.random.default_rng(1), np.arange(400) // 8
    plain, age = holed(chain_frame(400, "abcd")), generator.normal(size=400)
    shifted = plain.add(50 * generator.normal(size=50)[people] + 30 * age, axis=0)
    first, second = (
        by_pair(
            impute(each.assign(id=people, age=age), 100, subject="id", adjust_for="age"),
            "statistic",
        )
        for each in (plain, shifted)
    )
    assert second == pytest.approx(first, abs=0.5)
    assert (np.abs(second[np.triu_indices(4, 2)]) < 3).all()


def test_a_strong_relation_is_not_drowned_by_the_prior():
    data = np.random.default_rng(0).standard_normal((300, 4))
    frame = pd.DataFrame((data * [1, 0.03, 0.03, 0.03]).cumsum(axis=1))
    assert np.array_equal(impute(holed(frame, 0.1)).adjacency, mtgraph.select(frame).adjacency)


def test_groups_are_imputed_apart_and_then_compared():
    groups = {slope: holed(chain_frame(150, "abc", 1, slope)) for slope in (0.7, -0.7)}
    result = mtgraph.difference(groups, missing="impute", options={"imputations": 20})
    assert len(result.edges) == 2
    assert "missing at random" in result.guarantee


def test_rows_that_cannot_be_imputed_are_dropped_by_name():
    frame = holed(chain_frame(100, "abc"), 0.05).assign(age=chain(100, 1, 9))
    frame.loc[3, "age"] = frame.loc[8, ["a", "b", "c"]] = np.nan
    selection = impute(frame, adjust_for="age")
    assert selection.sample.observations == 98
    assert "1 in 'age'" in selection.notices[0]
    assert "without any value: row 9" in selection.notices[1]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.assign(a=f["a"][:50], c=f["c"][50:]), {}, "never seen together.*'a' with 'c'"),
        (lambda f: f.assign(b=np.nan), {"columns": list("abc")}, "no value of 'b'"),
        (lambda f: holed(f.assign(d=f["a"] + f["b"])), {}, "do not settle.*'d'|'d' is a linear"),
        (holed, {"lags": 1}, "would blur the dependence"),
        (holed, {"test": FromRawData()}, "does not state its degrees"),
        (holed, {"procedure": "calibrated-bh"}, "from one matrix"),
    ],
)
def test_what_would_not_be_valid_is_declined(change, options, message):
    with pytest.raises(mtgraph.InputError, match=message):
        impute(change(chain_frame(100, "abc")), **options)


def test_a_chain_that_has_not_settled_names_its_worst_variable(monkeypatch):
    frame = chain_frame(200, "abcd")
    monkeypatch.setattr(augmentation, "_MOST_SWEEPS", 5)
    with pytest.raises(mtgraph.NotApplicableError, match="do not settle, least of all for 'c'"):
        impute(frame.assign(c=frame["c"][:15]))


def test_memory_does_not_grow_with_the_imputations():
    frame, peaks = holed(chain_frame(300, range(40)), 0.03), []
    for count in (10, 10, 100):
        tracemalloc.start()
        impute(frame, count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + frame.to_numpy().nbytes


def test_the_command_line_sets_the_number_and_the_seed(run):
    holed(chain_frame(100, "abc")).to_csv("holes.csv", index=False)
    content = run(
        "select holes.csv --missing impute --imputations 12 --seed 3 --format json"
    ).json()
    assert content["options"] == {"imputation.imputations": 12, "imputation.seed": 3}
    assert "is for --missing impute" in run("select holes.csv --imputations 12").error()
