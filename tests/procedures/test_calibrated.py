import numpy as np
import pytest
from cases import FromRawData, binomial_error, chain, tables, upper
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mtgraph
from mtgraph.procedures import calibrated
from mtgraph.procedures.calibrated import Family
from mtgraph.simulation.graphs import named_graph


def with_covariance_at(covariance, first, second, positions):
    """The partial correlations when one covariance sits at these shares of its admissible range."""
    moved = np.repeat(covariance[None], 3, axis=0)
    points = np.array([-1.0, 0, 1])
    moved[:, first, second] = moved[:, second, first] = points
    low, high = np.sort(np.roots(np.polyfit(points, np.linalg.det(moved), 2)))
    moved = np.repeat(covariance[None], len(positions), axis=0)
    moved[:, first, second] = moved[:, second, first] = low + (high - low) * positions
    precision = np.linalg.inv(moved)
    scales = np.sqrt(np.einsum("kii->ki", precision))
    i, j = np.triu_indices(len(covariance), 1)
    return -precision[:, i, j] / scales[:, i] / scales[:, j]


def q_values(r, freedom):
    p = 2 * stats.t.sf(np.abs(r) * np.sqrt(freedom / (1 - r * r)), freedom)
    return stats.false_discovery_control(p, axis=-1)


@given(tables(least_freedom=6), st.floats(-0.99, 0.99), st.floats(0, 0.3), st.data())
def test_the_update_equals_inverting_the_changed_covariance(data, r, width, more):
    sample = mtgraph.Sample(data)
    pair = more.draw(st.integers(0, sample.size.pairs - 1))
    ends = [each[pair] for each in np.triu_indices(sample.variables, 1)]
    along = np.linspace(r, r * (1 - width), 5)
    expected = np.abs(with_covariance_at(sample.correlation, *ends, (1 + along) / 2))
    path = Family(sample.partial_correlations, 10).path(pair, np.arange(sample.size.pairs))
    for bound in path.sizes(along, along):
        assert bound == pytest.approx(expected, abs=1e-6)
    least, most = path.sizes(along[:1], along[-1:])
    assert ((least - 1e-6 <= expected) & (expected <= most + 1e-6)).all()


@pytest.mark.parametrize(("variables", "rows", "alpha"), [(5, 40, 0.2), (6, 12, 0.3), (8, 30, 0.1)])
def test_decisions_equal_those_from_simulating_the_conditional_law(variables, rows, alpha):
    generator, freedom, verdicts = np.random.default_rng(0), rows - variables, []
    for seed in range(12):
        sample = mtgraph.Sample(chain(rows, variables, seed, 0.7 if rows > 20 else 1.2))
        q, pairs = q_values(sample.partial_correlations, freedom), sample.size.pairs
        family = Family(sample.partial_correlations, freedom)
        for pair in np.flatnonzero((alpha / 3 < q) & (q < 2 * alpha)):
            # Only the two tails of total mass q can count, so s_ij is drawn from those.
            tail = stats.beta.ppf(q[pair] / 2 * generator.random(2000), freedom / 2, freedom / 2)
            ends = [each[pair] for each in np.triu_indices(variables, 1)]
            moved = with_covariance_at(sample.correlation, *ends, np.append(tail, 1 - tail))
            new = q_values(moved, freedom)
            expected = (new <= 0.9 * alpha).sum(axis=1) + (new[:, pair] > 0.9 * alpha)
            shares = (q[pair] * (new[:, pair] <= q[pair]) / expected).reshape(2, -1).mean(axis=0)
            if abs(shares.mean() - alpha / pairs) > 4 * stats.sem(shares):
                verdicts.append(shares.mean() < alpha / pairs)
                assert family.share_is_small(pair, q[pair], alpha) == verdicts[-1]
    assert 3 <= sum(verdicts) <= len(verdicts) - 3


@pytest.mark.parametrize("rows", [75, 200])
def test_screening_changes_no_decision(monkeypatch, rows):
    data = chain(rows, 60, slope=0.3 if rows > 100 else 1.1)
    screened = mtgraph.select(data, procedure="calibrated-bh", alpha=0.1).adjacency
    monkeypatch.setattr(calibrated, "_MANY_PAIRS", np.inf)
    assert screened.any()
    assert np.array_equal(screened, mtgraph.select(data, "neyman", "calibrated-bh", 0.1).adjacency)


@pytest.mark.parametrize("rows", [8, 40])
def test_the_false_discovery_rate_holds_on_a_dense_graph_with_mixed_signs(rows):
    precision = np.eye(6)
    for (i, j), sign in zip(
        [(0, 1), (0, 2), (1, 2), (3, 4), (2, 5), (1, 4)], [1, -1] * 3, strict=True
    ):
        precision[i, j] = precision[j, i] = 0.4 * sign
    rates = mtgraph.simulate(None, rows, precision, "neyman", "calibrated-bh", 0.2, 400, seed=0)
    assert rates["fdr"][0] <= 0.2 * 9 / 15 + 3 * binomial_error(0.12, 400)


def test_it_keeps_the_power_of_benjamini_hochberg():
    procedures = ["calibrated-bh", "benjamini-hochberg"]
    rates = mtgraph.simulate(20, 200, "hub", "neyman", procedures, 0.05, 60, 0, strength=0.25)
    assert rates["power"][0] >= 0.97 * rates["power"][1]


def test_pruning_is_seeded_and_announced():
    # One of the few samples in a thousand that need it.
    data = (
        np.random.default_rng(51).standard_normal((8, 6)) @ named_graph("pairs", 6, 0.9, 0).root().T
    )
    selection = mtgraph.select(data, procedure="calibrated-bh", alpha=0.5)
    assert any("prune at random" in notice for notice in selection.notices)
    graphs = [
        mtgraph.select(data, "neyman", "calibrated-bh", 0.5, options={"seed": seed}).adjacency
        for seed in range(40)
    ]
    assert np.array_equal(graphs[0], selection.adjacency)
    assert len({tuple(upper(graph)) for graph in graphs}) > 1


def test_its_guarantee_follows_the_test(marks):
    steps = []
    exact = mtgraph.select(marks, procedure="calibrated-bh", progress=lambda *s: steps.append(s))
    assert exact.guarantee.startswith("Exact")
    assert steps[-1][1] == steps[-1][2]
    assert mtgraph.select(marks, "elliptical", "calibrated-bh").guarantee.startswith("Approximate")

    class OfNoMatrix(mtgraph.EdgeTest):
        def evaluate(self, sample):
            return mtgraph.Evidence.from_estimates(np.full(10, 0.9), 80)

    for test in (FromRawData(), OfNoMatrix()):
        with pytest.raises(mtgraph.NotApplicableError, match="from one matrix"):
            mtgraph.select(marks, test, "calibrated-bh")
