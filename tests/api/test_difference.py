import numpy as np
import pandas as pd
import pytest
from cases import FromRawData, binomial_error, chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.meta_analysis import combine_effects

import mtgraph

GROUPS = {
    "x": chain_frame(60, "abcd", 1, 0.8),
    "y": chain_frame(90, "abcd", 2, -0.8),
    "z": chain_frame(40, "abcd", 3, 0.8),
}


def stacked(names="xy"):
    return pd.concat([GROUPS[name].assign(group=name) for name in names], ignore_index=True)


def in_order(result):
    return result.pairs.sort_values(["source", "target"], ignore_index=True)


@pytest.mark.parametrize("names", ["xy", "xyz"])
def test_p_values_are_those_of_statsmodels_test_of_homogeneity(names):
    pairs = in_order(mtgraph.difference(stacked(names), by="group"))
    freedom = np.array([len(GROUPS[name]) - 4 for name in names])
    for number, pair in enumerate(pairs.to_dict("records")):
        r = np.array([mtgraph.Sample(GROUPS[name]).partial_correlations[number] for name in names])
        assert [pair[f"partial_correlation_{name}"] for name in names] == pytest.approx(r)
        q = combine_effects(np.arctanh(r) - r / (2 * freedom + 2), 1 / (freedom - 1)).q
        assert pair["p_value"] == pytest.approx(stats.chi2.sf(q, len(names) - 1), rel=1e-8, abs=0)
    assert pairs["selected"].tolist() == [True, False, False, True, False, True]
    assert ("difference" in pairs) is (len(names) == 2)


@given(st.permutations("abcd"), st.floats(1e-6, 1e6))
def test_a_column_files_and_matrices_agree_whatever_the_order_and_units(order, unit):
    expected = in_order(
        mtgraph.difference(stacked("yx").sample(frac=1, random_state=0), by="group")
    )
    tables = {"x": GROUPS["x"], "y": GROUPS["y"][order] * unit + unit}
    matrices = {name: table.cov() for name, table in tables.items()}
    for result in (
        mtgraph.difference(tables),
        mtgraph.difference(matrices, covariance=True, observations=[60, 90]),
    ):
        pd.testing.assert_frame_equal(in_order(result), expected, rtol=1e-6)


def test_errors_and_intervals_hold_where_other_pairs_differ():
    false, missed, count = 0, 0, 300
    first, second = chain(count * 30, 6, 1, 0.9), chain(count * 200, 6, 2, 0.9)
    second[:, 0] *= -1
    truth = mtgraph.Sample(first).partial_correlations[0] * 2
    for groups in zip(np.split(first, count), np.split(second, count), strict=True):
        result = mtgraph.difference(dict(enumerate(groups)))
        low, high = in_order(result)[["low", "high"]].to_numpy().T
        false += result.adjacency.sum() > 2 * result.adjacency[0, 1]
        missed += not (low[0] < truth < high[0] and (low[1:] * high[1:] < 0).all())
    assert max(false, missed) / count < 0.05 + 3 * binomial_error(0.05, count)


def test_the_stated_difference_is_found_four_times_in_five():
    samples = {n: mtgraph.Sample.from_covariance(np.eye(2), n) for n in (100, 200)}
    size = float(mtgraph.difference(samples).summary().split("to find is")[1].split()[0])
    gap = 2 * np.arctanh(size / 2) / np.sqrt(1 / 97 + 1 / 197)
    assert stats.norm.sf(1.96 - gap) == pytest.approx(0.8, abs=0.015)


def test_reading_options_and_doubts_apply_within_groups():
    frame = stacked().assign(w=np.random.default_rng(0).normal(size=150))
    frame.loc[60:, list("abcd")] = frame.loc[60:, list("abcd")].cumsum()
    (doubt, *_) = mtgraph.difference(frame, by="group", adjust_for="w").doubts
    assert (doubt.kind, doubt[:16]) == ("dependent-rows", "In the group 'y'")
    result = mtgraph.difference(frame, by="group", adjust_for="w", lags=1)
    assert result.guarantee.startswith("Approximate")
    for name, part in frame.groupby("group"):
        alone = mtgraph.select(part, adjust_for="w", lags=1)
        pd.testing.assert_frame_equal(result.selections[name].pairs, alone.pairs)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (stacked(), {}, "Name the column of groups"),
        (stacked("x"), {"by": "group"}, "has 1 value"),
        (stacked(), {"by": "a"}, "'a' has 150 values"),
        (stacked()[:67], {"by": "group"}, "group 'y'.*at least 9 rows, and there are 7"),
        (
            {"x": GROUPS["x"], "y": GROUPS["y"].assign(e=GROUPS["x"]["a"])},
            {},
            "'x' lacks 'e'.*exclude=\"e\"",
        ),
        (GROUPS, {"exclude": "nothing"}, "no column 'nothing'"),
        (
            stacked().assign(id=np.arange(150) % 20),
            {"by": "group", "subject": "id"},
            'cluster="id"',
        ),
        (stacked().assign(id=np.arange(150) % 60), {"by": "group"}, 'cluster="id".*exclude="id"'),
        (
            {k: v.assign(who=np.arange(len(v)) % 7) for k, v in GROUPS.items()},
            {"subject": "who"},
            'cluster="who"',
        ),
        (
            {k: v.cov() for k, v in GROUPS.items()},
            {"covariance": True, "observations": 60},
            "for each of",
        ),
        (GROUPS, {"test": FromRawData()}, "does not state its degrees"),
        (GROUPS, {"procedure": "max-t"}, "says nothing about whether groups differ"),
        (GROUPS, {"procedure": "calibrated-bh"}, "from one matrix"),
    ],
)
def test_what_cannot_be_compared_is_named(data, options, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.difference(data, **options)


def test_a_procedure_sees_the_names_but_cannot_resample_pooled_rows():
    class Bootstrap(mtgraph.Procedure):
        def adjust(self, evidence):
            assert evidence.sample.names == tuple("abcd")
            evidence.sample.take(np.arange(50))

    with pytest.raises(mtgraph.NotApplicableError, match="whether groups differ"):
        mtgraph.difference(GROUPS, procedure=Bootstrap())


def test_the_command_takes_a_column_files_or_matrices(run):
    frame = stacked()
    pd.concat([frame, frame[:2].assign(group=None)]).to_csv("all.csv", index=False)
    for name in "xy":
        GROUPS[name].assign(**{f"only_{name}": GROUPS[name]["a"] ** 2}).to_csv(
            f"{name}.csv", index=False
        )
        GROUPS[name].corr().to_csv(f"{name}.txt")
    lines = [
        "all.csv --by group",
        "x.csv y.csv --exclude only_x,only_y",
        "x.txt y.txt --covariance --observations 60,90",
    ]
    contents = [run(f"difference {line} --format json").json() for line in lines]
    assert "Dropped 2 rows without a group" in contents[0]["notices"][0]
    for content in contents:
        assert [group["observations"] for group in content["groups"]] == [60, 90]
        assert content["overall_p_value"] == pytest.approx(
            contents[0]["edges"][0]["adjusted_p_value"]
        )
    assert "The groups differ" in run("difference all.csv --by group").out
    assert "never overwritten" in run("difference x.csv y.csv --output y.csv").error()


def test_settings_repeat_one_group_of_matrices(marks):
    matrices = {"a": marks[:40].cov(), "b": marks[40:].cov()}
    group = mtgraph.difference(matrices, covariance=True, observations=[40, 48]).selections["b"]
    assert mtgraph.select(matrices["b"], **group.settings).pairs.equals(group.pairs)
