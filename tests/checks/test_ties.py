"""Tied values: sparse columns under a test on ranks, and rare symptoms or floors in groups."""

import numpy as np
import pytest
from cases import binomial_error, chain

import mtgraph
from mtgraph.reporting.summary import selection_text


def sparse(rows, variables, zeros):
    generator = np.random.default_rng(0)
    return generator.lognormal(size=(rows, variables)) * (
        generator.random((rows, variables)) > zeros
    )


@pytest.mark.parametrize(
    ("test", "rows", "variables"), [("rank-lasso", 44, 100), ("normal-scores", 60, 15)]
)
def test_mostly_zeros_are_doubted_under_a_test_on_ranks_and_a_few_are_not(test, rows, variables):
    (doubt,) = mtgraph.select(sparse(rows, variables, 0.75), test).doubts
    assert doubt.kind == "rare-values"
    assert not mtgraph.select(sparse(rows, variables, 0.15), test).doubts


def test_the_remedy_for_rare_values_ends_the_doubt():
    data = sparse(60, 15, 0.75)
    remedy = mtgraph.select(data, "normal-scores").doubts[0].remedies[0]
    assert not mtgraph.select(data, **remedy).doubts


def test_rare_symptoms_give_no_difference_between_a_large_and_a_small_group():
    found = []
    for seed in range(60):
        symptoms = 1.0 * (chain(3200, 14, seed, slope=0.7)[:, 2:] > 2.2)
        groups = {"large": symptoms[:3000], "small": symptoms[3000:]}
        found.append(mtgraph.difference(groups, test="sandwich").adjacency.any())
    assert np.mean(found) < 0.05 + binomial_error(0.05, 60)


@pytest.mark.parametrize("shift", [-2.2, 2.6])
def test_a_difference_beside_a_floor_or_a_ceiling_names_the_latent_test(shift):
    cuts = [-0.7, 0.4, 1.3]
    groups = {
        name: np.digitize(chain(2000, 4, seed, slope=0.7) + seed * shift, cuts)
        for seed, name in enumerate("ab")
    }
    recorded = mtgraph.difference(groups, test="sandwich")
    short = " ".join(selection_text(recorded._findings, all_pairs=False, details=False).split())
    assert recorded.adjacency.any()
    assert "floor" in short
    assert "polychoric" in short
    assert not mtgraph.difference(groups, test="polychoric").adjacency.any()


def test_a_difference_without_a_floor_has_no_such_warning():
    cuts = [-0.7, 0.4, 1.3]
    one = np.digitize(chain(500, 4), cuts)
    other = np.c_[np.random.default_rng(1).permutation(one[:, 0]), one[:, 1:]]
    result = mtgraph.difference({"a": one, "b": other}, test="sandwich")
    assert result.adjacency.any()
    assert "floor" not in result.guarantee
