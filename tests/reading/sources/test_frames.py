import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import mtgraph


def test_a_named_index_is_left_out_with_a_notice_and_can_be_used(clean, tmp_path, same):
    indexed = clean.set_index("a")
    indexed.to_parquet(tmp_path / "data")
    expected = mtgraph.read(clean, adjust_for="a").covariance
    for source in (indexed, tmp_path / "data"):
        assert "Left out 'a' (the index)" in same(source, indexed)
        assert mtgraph.read(source, adjust_for="a").covariance == pytest.approx(expected)
        same(source, clean[["b", "a"]], columns="a,b")
    assert same(clean.set_index("a", drop=False)) == ""


def test_a_sparse_matrix_reads_as_its_dense_twin(clean, same, refusal):
    dense = clean.clip(lower=0)
    same(scipy.sparse.csr_matrix(dense), dense, names=["V1", "V2", "V3", "V4"])
    assert "GB of memory" in refusal(scipy.sparse.coo_array((10**10, 100)))


def test_columns_of_several_levels_are_named_by_their_tuples(clean, same):
    levels = [("pre", "x"), ("pre", 2), ("post", "x"), ("age", "")]
    frame = clean.set_axis(pd.MultiIndex.from_tuples(levels), axis=1)
    same(frame, names=["pre x", "pre 2", "post x", "age"])
    same(frame, clean[["a", "d"]], ["pre x", "age"], exclude=levels[1:3])
    for covariate in (levels[0], [levels[0]], "pre x", frame.columns[:1]):
        assert mtgraph.read(frame, adjust_for=covariate).covariates == ("pre x",)


def test_values_in_place_of_names_get_the_way_out(clean, refusal):
    for values in (clean["a"], clean["a"].to_numpy(), pd.Series(np.resize(["f", "m"], 25))):
        assert "Make it a column of the data" in refusal(clean, adjust_for=values)
    assert mtgraph.read(clean, adjust_for=pd.Series(["a"])).covariates == ("a",)
