import networkx as nx
import numpy as np
import pytest
from cases import upper
from hypothesis import given
from hypothesis import strategies as st

import mtgraph
from mtgraph.simulation.graphs import given_graph, named_graph

SHAPES = {
    "empty": nx.empty_graph(20),
    "chain": nx.path_graph(20),
    "hub": nx.disjoint_union_all([nx.star_graph(9)] * 2),
    "pairs": nx.disjoint_union_all([nx.path_graph(2)] * 10),
    "cycle": nx.circulant_graph(20, [1]),
    "band": nx.from_numpy_array(np.isin(abs(np.subtract.outer(range(20), range(20))), [1, 2])),
    "grid": nx.from_numpy_array(
        np.kron(np.eye(4), np.eye(5, k=1)) + np.kron(np.eye(4, k=1), np.eye(5))
    ),
    "clusters(size=4)": nx.from_numpy_array(np.kron(np.eye(5), 1 - np.eye(4))),
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_edge_has_the_chosen_partial_correlation(name):
    expected = np.eye(20) - 0.25 * nx.to_numpy_array(SHAPES[name])
    assert np.array_equal(named_graph(name, 20, 0.25, 0).precision, expected)


@pytest.mark.parametrize("variables", [2, 3, 4, 5, 50])
def test_random_graph_is_sparse_and_its_root_gives_its_covariance(variables):
    for seed in range(20):
        graph = named_graph("random", variables, -0.3, seed)
        assert graph.edges.sum() == variables - 1
        assert np.count_nonzero(graph.precision, axis=0).max() <= 4
        assert graph.root() @ graph.root().T == pytest.approx(np.linalg.inv(graph.precision))


@pytest.mark.parametrize(
    ("name", "limit"), [("hub", 1 / 3), ("pairs", 1), ("chain", 0.5 / np.cos(np.pi / 21))]
)
def test_too_strong_is_refused_with_the_largest_strength_that_works(name, limit):
    with pytest.raises(mtgraph.InputError, match="not positive definite") as caught:
        named_graph(name, 20, 1.0, 0)
    largest = float(str(caught.value).split()[-1].rstrip("."))
    assert limit - 1.1e-4 < largest < limit
    assert np.linalg.eigvalsh(named_graph(name, 20, largest, 0).precision)[0] > 0


def test_rounding_in_a_computed_inverse_is_no_edge():
    covariance = 0.7 ** np.abs(np.subtract.outer(range(8), range(8)))
    assert given_graph(np.linalg.inv(covariance)).edges.sum() == 7


@given(
    st.sampled_from([*list(SHAPES)[1:], "scale-free(links=2)", "random(density=0.7)"]),
    st.integers(3, 30),
    st.integers(0, 99),
)
def test_every_graph_exists_at_its_default_strength(name, variables, seed):
    precision = mtgraph.true_precision(name, variables, seed=seed)
    assert np.array_equal(precision, precision.T)
    smallest, (strength,) = np.linalg.eigvalsh(precision)[0], set(-upper(precision)) - {0}
    assert smallest > 0.1 - 1e-8
    assert strength == 0.3 or smallest < 0.2


def test_a_random_graph_has_its_density_signs_and_sizes():
    graph = {"name": "random", "density": 0.2, "negative": 0.25, "spread": 0.5}
    sizes = -upper(mtgraph.true_precision(graph, 41, 0.1, seed=0))
    assert (np.count_nonzero(sizes), np.count_nonzero(sizes < 0)) == (164, 41)
    assert np.ptp(abs(sizes[sizes != 0])) > 0.09
    assert (abs(abs(sizes[sizes != 0]) - 0.1) <= 0.05).all()
    assert np.array_equal(
        upper(mtgraph.true_precision("random(density=0.2)", 41, seed=0)) != 0, sizes != 0
    )
    with pytest.raises(mtgraph.InputError, match="seed"):
        mtgraph.true_precision(graph, 41)


def test_a_row_names_the_precision_matrix_that_its_samples_came_from():
    seen = []

    class Keeping(mtgraph.Scenario):
        def draw(self, precision, observations, rng):
            seen.append(precision)
            return rng.standard_normal((observations, len(precision)))

    graphs = ["empty", "scale-free", {"name": "clusters", "spread": 1 / 3, "density": 0.6}]
    rates = mtgraph.simulate([6, 9], 20, graphs, distribution=Keeping, replications=1)
    for row, used in zip(rates.itertuples(), seen, strict=True):
        named = mtgraph.true_precision(row.graph, row.variables, row.strength, row.seed)
        assert np.array_equal(named, used)
        assert row.true_edges == np.count_nonzero(upper(used))


def test_a_networkx_graph_gives_its_edges_in_the_order_of_its_nodes(marks):
    path = nx.Graph([("b", "a"), ("a", 0)])
    assert np.array_equal(mtgraph.true_precision(path), mtgraph.true_precision("chain", 3))
    selection = mtgraph.select(marks)
    expected = np.eye(5) - selection.weights.to_numpy()
    assert mtgraph.true_precision(selection.to_networkx()) == pytest.approx(expected)
    with pytest.raises(mtgraph.InputError, match="undirected"):
        mtgraph.true_precision(nx.DiGraph(path))
