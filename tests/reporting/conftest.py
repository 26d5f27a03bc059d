import numpy as np
import pandas as pd
import pytest
from cases import AWKWARD_NAMES, chain_frame
from matplotlib import pyplot

import mtgraph


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def awkward():
    """A chain through the awkward names and a few more, whose last variable stands alone."""
    names = [*AWKWARD_NAMES, "$a$ & &lt;b\\", "@home", "</script>{{7*7}}", "alone"]
    frame = chain_frame(600, names)
    frame["alone"] = np.random.default_rng(1).standard_normal(600)
    frame[names[0]] *= -1
    selection = mtgraph.select(frame, alpha=0.001).with_intervals(0.2)
    assert np.array_equal(np.argwhere(np.triu(selection.adjacency)), [[i, i + 1] for i in range(8)])
    return selection


@pytest.fixture(scope="session")
def compared():
    """Two chains with awkward group names. The second has the edge a-b reversed."""
    first, second = (chain_frame(400, "abcde", seed) for seed in (1, 2))
    groups = {"<b>$x$ & y": first, '=1+"1"': second.assign(a=-second["a"])}
    difference = mtgraph.difference(groups, alpha=0.001)
    assert difference.edges[["source", "target"]].values.tolist() == [["a", "b"]]
    return difference


@pytest.fixture(scope="session")
def series():
    """a and b predict each other, with opposite signs, and b predicts c."""
    slopes = np.array([[0, 0.5, 0, 0], [-0.3, 0, 0.4, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    rows = np.random.default_rng(0).standard_normal((500, 4))
    for time in range(1, len(rows)):
        rows[time] += rows[time - 1] @ slopes
    return pd.DataFrame(rows, columns=list("abcd"))


@pytest.fixture(scope="session")
def directed(series):
    graph = mtgraph.temporal(series, alpha=0.001)
    assert (graph.edges["source"] + graph.edges["target"]).tolist() == ["ab", "bc", "ba"]
    return graph


@pytest.fixture(scope="session")
def mixed():
    """x is higher at one of three sites, and y in men."""
    site, sex = (
        np.tile(["north", "north", "south", "<b>"], 75),
        np.tile(["female", "female", "male"], 100),
    )
    x, y = np.random.default_rng(0).standard_normal((2, 300))
    frame = pd.DataFrame(
        {"x": x + (site == "<b>"), "y": y + (sex == "male"), "site": site, "sex": sex}
    )
    return mtgraph.select(frame, mixed=True)
