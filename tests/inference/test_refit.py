import subprocess
import sys

import numpy as np
import pytest
from cases import chain, reference, tables
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import EmpiricalCovariance
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import mtgraph


class Fixed(mtgraph.Procedure):
    def __init__(self, edges=()):
        self.edges = edges

    def decide(self, evidence, alpha):
        return np.isin(np.arange(len(evidence)), self.edges)


def test_two_triangles_on_the_marks_match_ggm(marks):
    expected = reference("marks_refit").iloc[:, 1:].to_numpy()
    for data in (marks, mtgraph.Sample.from_covariance(marks.cov(), 88)):
        fit = mtgraph.select(data, procedure=Fixed([0, 1, 4, 7, 8, 9])).refit()
        assert fit.covariance.to_numpy() == pytest.approx(expected, abs=1e-8)
        assert (fit.deviance, fit.degrees_of_freedom) == (pytest.approx(0.8957120, abs=1e-7), 4)
        assert list(fit.precision.index) == list(marks)


@given(tables(least_freedom=3), st.sets(st.integers(0, 35)))
def test_any_graph_solves_the_likelihood_equations(data, edges):
    selection = mtgraph.select(data, procedure=Fixed(sorted(edges)))
    fit, on_graph = selection.refit(), selection.adjacency | np.eye(data.shape[1], dtype=bool)
    covariance, precision = fit.covariance.to_numpy(), fit.precision.to_numpy()
    assert covariance[on_graph] == pytest.approx(np.cov(data.T)[on_graph], abs=1e-6)
    assert not precision[~on_graph].any()
    assert precision @ covariance == pytest.approx(np.eye(len(precision)), abs=1e-7)
    assert np.linalg.eigvalsh(precision)[0] > 0


def test_with_few_rows_a_sparse_graph_has_a_fit_and_a_dense_one_has_none():
    data = chain(12, 14)
    sparse = mtgraph.select(data, "debiased-lasso", Fixed([0, 13, 25])).refit()
    assert sparse.covariance.iloc[0, 1] == pytest.approx(np.cov(data.T)[0, 1])
    assert sparse.deviance == np.inf
    with pytest.raises(mtgraph.NotApplicableError, match=r"does not exist|did not settle"):
        mtgraph.select(data, "debiased-lasso", Fixed(range(91))).refit()


def test_the_estimator_passes_scikit_learns_checks():
    results = check_estimator(mtgraph.sklearn.GraphCovariance(), on_fail=None, on_skip=None)
    assert [each["check_name"] for each in results if each["status"] == "failed"] == []
    assert sum(each["status"] == "passed" for each in results) > 30


def test_with_every_edge_the_estimator_is_the_empirical_one():
    data = chain(60, 4) + 3
    ours = mtgraph.sklearn.GraphCovariance(procedure=Fixed(range(6))).fit(data)
    theirs = EmpiricalCovariance().fit(data)
    assert ours.covariance_ == pytest.approx(theirs.covariance_)
    assert ours.score(data[:9]) == pytest.approx(theirs.score(data[:9]))


def test_the_estimator_can_be_tuned_in_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), mtgraph.sklearn.GraphCovariance())
    search = GridSearchCV(pipeline, {"graphcovariance__alpha": [1e-200, 0.05]}, cv=2)
    assert search.fit(chain(300, 5)).best_params_ == {"graphcovariance__alpha": 0.05}


def test_importing_mtgraph_does_not_load_scikit_learn():
    code = "import sys, mtgraph; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
