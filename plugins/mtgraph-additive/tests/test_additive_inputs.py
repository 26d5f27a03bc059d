"""Awkward tables give an answer, or a refusal that names the way out."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from mtgraph_additive import memory

import mtgraph

KINDS = {
    "plain": lambda x, last: x,
    "binary": lambda x, last: x > 0,
    "single one": lambda x, last: x == x.max(),
    "levels": lambda x, last: np.round(x),
    "floor": lambda x, last: np.maximum(x, 0.5),
    "same ranks": lambda x, last: np.exp(last / (1 + np.abs(last).max())),
    "square": lambda x, last: (last / (1 + np.abs(last).max())) ** 2,
    "indicator": lambda x, last: last == last.min(),
    "huge": lambda x, last: 1e9 * x**3,
}


def evaluate(data, **reading):
    return mtgraph.get_test("additive").evaluate(mtgraph.read(data, **reading))


def chain(rows, variables, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, variables)).cumsum(axis=1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(list(KINDS)), min_size=2, max_size=6),
    st.sampled_from([1, 2, 6, 30, 150]),
    st.integers(0, 99),
)
def test_any_table_has_an_answer_that_ignores_order_and_signs(kinds, spare, seed):
    rng = np.random.default_rng(seed)
    data = chain(len(kinds) + spare, len(kinds), seed)
    for column, kind in enumerate(kinds):
        data[:, column] = KINDS[kind](data[:, column], data[:, column - 1])
    assume((np.ptp(data, axis=0) > 0).all())
    order, signs = rng.permutation(len(kinds)), rng.choice([-1, 1], len(kinds))
    results = []
    for each in (data, (data * signs)[rng.permutation(len(data))][:, order]):
        evidence = mtgraph.get_test("additive").evaluate(mtgraph.Sample(each))
        assert np.isfinite(evidence.statistics).all()
        assert (evidence.degrees_of_freedom > 0).all()
        assert (evidence.degrees_of_freedom < len(data) - 1.99).all()
        matrix = np.zeros((len(kinds), len(kinds)))
        matrix[np.triu_indices(len(kinds), 1)] = evidence.estimates
        results.append(matrix + matrix.T)
    expected = (results[0] * np.outer(signs, signs))[np.ix_(order, order)]
    assert results[1] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("reading", [{}, {"adjust_for": "V1"}, {"lags": 1}])
def test_increasing_transformations_change_nothing(reading):
    data = chain(80, 4)
    bent = np.column_stack([np.exp(data[:, 0]), data[:, 1] ** 3, np.arctan(data[:, 2]), data[:, 3]])
    assert np.array_equal(evaluate(bent, **reading).p_values, evaluate(data, **reading).p_values)


def test_a_variable_and_its_logarithm_are_linked_only_to_each_other():
    frame = pd.DataFrame(np.exp(chain(200, 4)), columns=list("abcd"))
    selection = mtgraph.select(frame.assign(log_a=np.log(frame["a"])), "additive")
    assert np.argwhere(np.triu(selection.adjacency)).tolist() == [[0, 4], [1, 2], [2, 3]]
    assert any("'a', 'log_a'" in notice for notice in selection.notices)


def test_one_spare_row_is_enough_and_none_is_refused():
    assert len(evaluate(chain(7, 6))) == 15
    with pytest.raises(mtgraph.NotApplicableError, match=r"at least 7 rows.*fewer variables"):
        evaluate(chain(6, 6))


def test_a_matrix_is_refused():
    with pytest.raises(mtgraph.NotApplicableError, match="needs the observations"):
        mtgraph.select(mtgraph.Sample.from_covariance(np.eye(3), 50), "additive")


def test_trends_cost_their_degrees_of_freedom():
    frame = pd.DataFrame(chain(200, 3), columns=list("abc")).assign(id=np.arange(200) // 10)
    sample = mtgraph.read(frame, subject="id", detrend=True)
    evidence = mtgraph.get_test("additive").evaluate(sample)
    assert evidence.degrees_of_freedom.max() <= sample.degrees_of_freedom


def test_it_gives_intervals_and_differences():
    first, second = chain(300, 3), chain(300, 3, seed=1) * [1, 1, -1]
    pairs = mtgraph.select(first, "additive").with_intervals().pairs
    assert (pairs["low"] < pairs["partial_correlation"]).all()
    different = mtgraph.difference({"first": first, "second": second}, test="additive")
    assert np.argwhere(np.triu(different.adjacency)).tolist() == [[1, 2]]


def test_each_stage_reports_its_progress_to_the_end():
    steps = []
    mtgraph.select(chain(1200, 20), "additive", progress=lambda *step: steps.append(step))
    last = {task: (done, total) for task, done, total in steps}
    assert list(last.values()) == [(20, 20), (2, 2), (190, 190)]


@pytest.mark.parametrize(("rows", "variables"), [(40_000, 6), (400, 150)])
def test_it_runs_within_the_memory_that_it_asks_for(monkeypatch, rows, variables):
    sample, asked = mtgraph.Sample(chain(rows, variables)), []
    evaluate(chain(50, 3))
    monkeypatch.setattr(memory, "_WORK", 2**17)  # most of which is the BLAS's, and is not traced
    monkeypatch.setattr(
        mtgraph,
        "require_memory",
        lambda needed, *_: asked.append(needed + tracemalloc.get_traced_memory()[0]),
    )
    tracemalloc.start()
    try:
        mtgraph.get_test("additive").evaluate(sample)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < max(asked) < 3 * peak


def test_what_cannot_fit_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr("mtgraph.support.memory.available_bytes", lambda: 2 * 10**8)
    steps = []
    with pytest.raises(mtgraph.NotApplicableError, match=r"200,000 rows needs about.*sandwich"):
        mtgraph.select(chain(200_000, 10), "additive", progress=lambda *step: steps.append(step))
    assert not steps
