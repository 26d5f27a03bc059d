from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import binomial_error, by_pair, chain, chain_frame
from scipy import stats

import mtgraph
from mtgraph.inference.ranks import _critical, ranking_of

GROUPS = {"mechanics": "closed", "vectors": "closed", "algebra": "open", "analysis": "open"}


def test_estimates_sum_over_all_pairs_selected_or_not(marks):
    selection = mtgraph.select(marks)
    r = pd.DataFrame(by_pair(selection, "partial_correlation"), marks.columns, marks.columns)
    expected = {
        "influence": r.sum(),
        "strength": r.abs().sum(),
        "predictability": selection.nodes.set_index("variable")["predictability"],
        "bridge": pd.concat([r.iloc[:2, 2:4].sum(axis=1), r.iloc[:2, 2:4].sum()]),
    }
    for of, values in expected.items():
        table = selection.ranks(of, groups=GROUPS | {"statistics": ""})
        assert list(table) == ["variable", "estimate", "low", "high", "best_rank", "worst_rank"]
        assert table["estimate"].tolist() == pytest.approx(sorted(values, reverse=True))
        assert ((table["low"] < table["estimate"]) & (table["estimate"] < table["high"])).all()
        assert (table["best_rank"] <= table.index + 1).all()
        assert (table["worst_rank"] >= table.index + 1).all()
    edges = selection.ranks("edges")
    assert (edges["source"][0], edges["target"][0], len(edges)) == ("algebra", "analysis", 10)


@pytest.mark.parametrize("of", ["influence", "predictability"])
def test_equal_variables_are_rarely_put_in_an_order(of):
    ring = np.eye(6) - 0.3 * (np.roll(np.eye(6), 1, axis=0) + np.roll(np.eye(6), -1, axis=0))
    samples = np.random.default_rng(0).multivariate_normal(
        np.zeros(6), np.linalg.inv(ring), (100, 60)
    )
    wrong = [(mtgraph.select(x, alpha=0.3).ranks(of)["best_rank"] > 1).any() for x in samples]
    assert 0.05 < np.mean(wrong) < 0.3 + 3 * binomial_error(0.3, 100)


@pytest.mark.parametrize(
    "settings", [{}, {"test": "normal-scores"}, {"subject": "id"}, {"cluster": "id"}, {"lags": 1}]
)
def test_a_hub_is_first_alone(settings):
    frame = chain_frame(400, "abcdef", slope=0)
    frame[list("bcde")] += 0.7 * frame[["a"]].to_numpy()
    table = mtgraph.select(frame.assign(id=np.arange(400) // 10), **settings).ranks("influence")
    assert table.loc[0, ["variable", "worst_rank"]].tolist() == ["a", 1]
    assert "a is the highest" in table.attrs["sentence"]


def test_equal_edges_of_a_few_unlike_subjects_are_rarely_put_in_an_order():
    generator, wrong = np.random.default_rng(0), []
    for _ in range(60):
        mixing = np.eye(10) + 0.15 * generator.standard_normal((8, 10, 10))
        rows = (generator.standard_normal((8, 40, 10)) @ mixing).reshape(-1, 10)
        frame = pd.DataFrame(rows).assign(id=np.arange(320) // 40)
        sample = mtgraph.read(frame, subject="id", cluster="id")
        wrong.append(
            ranking_of(mtgraph.get_test("neyman"), sample, "edges", None, 0.05).best.max() > 1
        )
    assert np.mean(wrong) < 0.05 + 3 * binomial_error(0.05, 60)


def test_with_many_units_two_independent_items_are_compared_as_by_students_t():
    moves = np.linalg.qr(np.random.default_rng(0).choice([-1.0, 1.0], (400, 2)))[0]
    reach, margins = _critical(moves, 399, 0.05)
    assert margins[0, 1] == pytest.approx(stats.t.isf(0.025, 399) * 2**0.5, rel=0.01)
    assert reach == pytest.approx(stats.t.isf((1 - 0.95**0.5) / 2, 399), rel=0.02)


def test_what_chance_adds_to_strength_does_not_outrank_many_weak_edges():
    """The first variable's 189 weak edges sum to 2.2, and the second's 9 strong ones to 2."""
    precision = np.eye(200)
    precision[0, 11:] = precision[11:, 0] = -2.2 / 189
    precision[1, 2:11] = precision[2:11, 1] = -2 / 9
    root = np.linalg.cholesky(np.linalg.inv(precision))
    data = np.random.default_rng(0).standard_normal((30_000, 200)) @ root.T
    table = ranking_of(mtgraph.get_test("neyman"), mtgraph.Sample(data), "strength", None, 0.05)
    assert table.order[:2].tolist() == [1, 0]
    assert table.best[0] == 1
    assert table.low[1] < 2 < table.high[1]
    assert table.best[2:].min() > 1


def test_ranks_carry_the_doubts():
    selection = mtgraph.select(chain(200, 4).cumsum(axis=0))
    about = selection.ranks().attrs
    assert about["doubts"] == selection.doubts != ()
    assert about["guarantee"].startswith("In doubt")


@pytest.mark.parametrize(
    ("data", "of", "message"),
    [
        (mtgraph.Sample.from_covariance(np.eye(3), 50), "influence", "complete rows"),
        (chain(80, 46), "edges", "990 pairs of 45"),
        (chain(12, 4), "strength", "at least 14 rows"),
        (chain(50, 4), "bridge", "groups="),
        (chain(50, 4), "closeness", "Ranks are of influence"),
    ],
)
def test_what_cannot_be_ranked_is_refused(data, of, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.select(data).ranks(of)


def test_the_command_prints_and_writes_the_same_table(run, marks):
    expected = mtgraph.select(marks).ranks("strength")
    printed = run("rank --example marks --of strength --output r.csv --format json").json()
    pd.testing.assert_frame_equal(pd.DataFrame(printed["ranks"]), expected)
    pd.testing.assert_frame_equal(pd.read_csv("r.csv"), expected)
    assert (printed["format_version"], printed["sentence"]) == (1, expected.attrs["sentence"])
    Path("g.csv").write_text("variable,group\n" + "".join(f"{v},{v[0]}\n" for v in marks))
    assert "bridge expected influence" in run("rank --example marks --of bridge --groups g.csv").out
