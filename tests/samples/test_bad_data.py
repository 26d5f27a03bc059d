import numpy as np
import oracles
import pandas as pd
import pytest
import statsmodels.api as sm
from cases import chain, chain_frame
from hypothesis import given
from hypothesis import strategies as st

import mtgraph


@pytest.fixture
def frame():
    return chain_frame(40, "abcde")


def refusal(data, **options):
    with pytest.raises(mtgraph.InputError) as caught:
        mtgraph.select(data, **options)
    return str(caught.value)


@pytest.mark.parametrize("value", [0, 1, 0.1, 1e200, -1e-200])
def test_constant_column_is_named(frame, value):
    assert "'flat' is constant" in refusal(frame.assign(flat=value))


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (-1.8, 32), (1e-100, 0)])
def test_duplicate_is_named_with_its_original(frame, scale, shift):
    assert "'copy' is a duplicate of 'b'" in refusal(frame.assign(copy=scale * frame["b"] + shift))


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_total_is_named_with_its_parts_only(frame, kind):
    frame.insert(1, "total", frame["a"] + frame["c"] + frame["e"])
    message = refusal(frame.astype(kind))
    assert "'total' is a linear combination of 'a', 'c' and 'e'." in message
    assert 'exclude="total"' in message


def test_full_set_of_dummies_is_named(frame):
    dummies = pd.get_dummies(np.resize(["x", "y", "z", "z"], 40))
    with pytest.raises(mtgraph.InputError, match="'z' is a linear combination of 'x' and 'y'"):
        mtgraph.select(frame.join(dummies), keep_dummies=True)


@given(st.integers(0, 10**6), st.sets(st.integers(0, 7), min_size=2), st.integers(0, 8))
def test_the_advice_for_any_dependent_set_works(seed, members, position):
    frame = chain_frame(25, "abcdefgh", seed)
    weights = np.random.default_rng(seed).uniform(0.5, 2, len(members))
    parts = frame.iloc[:, sorted(members)]
    frame.insert(position, "sum", parts @ weights)
    message = refusal(frame)
    assert {name for name in frame if f"'{name}'" in message} == {"sum", *parts}
    culprit = message.split("exclude=")[1].strip('".')
    assert mtgraph.select(frame, exclude=culprit).sample.variables == 8


def test_two_dependent_sets_are_named_at_once(frame):
    message = refusal(frame.assign(ab=frame["a"] + frame["b"], de=frame["d"] + frame["e"]))
    assert 'exclude=["ab", "de"]' in message


def test_rounded_total_is_accepted_with_a_notice(frame):
    (notice,) = mtgraph.select(frame.assign(total=frame.sum(axis=1).round(2))).notices
    assert "'total' is almost a linear combination" in notice


def test_infinite_value_is_placed(frame):
    frame.loc[6, "c"] = -np.inf
    assert "infinite value stands in row 7, column 'c'" in refusal(frame)


@pytest.mark.parametrize("rows", [1, 2, 4, 5])
def test_too_few_rows_says_how_many_are_needed(frame, rows):
    assert f"at least 6 rows, and there are {rows}." in refusal(frame.head(rows))


@pytest.mark.parametrize("installed", [True, False])
def test_too_few_rows_points_to_the_plugin(frame, monkeypatch, installed):
    monkeypatch.setattr("mtgraph.support.packages.is_installed", lambda package: installed)
    assert 'test="debiased-lasso"' in refusal(frame.head(5))
    assert ("pip install ./plugins/mtgraph-highdim" in refusal(frame.head(5))) is not installed


def test_one_variable_is_no_graph(frame):
    assert "at least two numeric variables" in refusal(frame[["a"]])


def test_missing_rows_are_dropped_and_counted_by_column(frame):
    frame.loc[[1, 2], "d"] = frame.loc[[2], "a"] = np.nan
    selection = mtgraph.select(frame)
    assert selection.notices == ("Dropped 2 of 40 rows for missing values: 2 in 'd' and 1 in 'a'.",)
    expected = oracles.partial_correlations(frame.dropna())
    assert selection.sample.partial_correlations == pytest.approx(expected)
    assert "2 in 'd' and 1 in 'a'" in refusal(frame, missing="error")


def test_an_error_mentions_the_dropped_rows_that_may_have_caused_it(frame):
    frame.loc[4:, "a"] = np.nan
    with pytest.raises(mtgraph.InputError, match="only 4 complete rows of 40") as refusal:
        mtgraph.select(frame)
    assert 'missing="impute"' in str(refusal.value)
    assert "lasso" not in str(refusal.value)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.5], [0.4, 1]], r"not symmetric: \('a', 'b'\) is 0.5"),
        ([[1, 1.2], [1.2, 1]], "not positive definite"),
        ([[1, 1], [1, 1]], "not positive definite.*duplicate of 'a'"),
        ([[1, 0], [0, 0]], r"diagonal must be positive, but \('b', 'b'\)"),
        ([[1, np.nan], [np.nan, 1]], "finite number in every cell"),
        ([[1, 0, 0], [0, 1, 0]], "must be square"),
    ],
)
def test_impossible_matrix_is_refused(matrix, message):
    with pytest.raises(mtgraph.InputError, match=message):
        mtgraph.Sample.from_covariance(matrix, 50, ["a", "b"])


def test_longley_is_accepted_and_accurate():
    data = sm.datasets.longley.load_pandas().data
    expected = oracles.precise_partial_correlations(data)
    assert mtgraph.select(data).sample.partial_correlations == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("noise", [1e-2, 1e-4, 1e-5])
def test_nearly_collinear_data_stay_accurate(noise):
    data = chain(30, 5)
    data[:, 4] = data[:, 0] + data[:, 1] + noise * data[:, 4]
    expected = oracles.precise_partial_correlations(data)
    assert mtgraph.Sample(data).partial_correlations == pytest.approx(expected, abs=1e-9)
