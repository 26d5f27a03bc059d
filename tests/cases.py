"""Data and names that several test files share."""

from pathlib import Path

import numpy as np
import oracles
import pandas as pd
from hypothesis import strategies as st

import mtgraph

ROOT = Path(__file__).parent.parent
TESTS = ("neyman", "partial-correlation", "fisher-z", "fisher-z-corrected")
STATSMODELS_METHODS = {
    "bonferroni": "bonferroni",
    "holm": "holm",
    "sidak": "sidak",
    "holm-sidak": "holm-sidak",
    "hochberg": "simes-hochberg",
    "hommel": "hommel",
    "simes": "fdr_bh",
    "benjamini-hochberg": "fdr_bh",
    "benjamini-yekutieli": "fdr_by",
}
PROCEDURES = (*STATSMODELS_METHODS, "max-t", "unadjusted")
AWKWARD_NAMES = ["=1+1", "<script>alert(1)</script>", 'a"b', "[bold]x[/]", "$x_1", "基因"]


class FromRawData(mtgraph.EdgeTest):
    def evaluate(self, sample):
        r = oracles.partial_correlations(sample.data)
        return mtgraph.Evidence(estimates=r, statistics=r, p_values=oracles.p_values(sample.data))


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


def chain(observations, variables, seed=0, slope=0.5):
    """An autoregression, whose graph is a chain. Slope 0.5 gives partial correlations of 0.4."""
    data = np.random.default_rng(seed).standard_normal((observations, variables))
    for column in range(1, variables):
        data[:, column] += slope * data[:, column - 1]
    return data


def chain_frame(observations, names, seed=0, slope=0.5):
    return pd.DataFrame(chain(observations, len(names), seed, slope), columns=list(names))


@st.composite
def tables(draw, least_freedom=1, most_variables=9):
    variables = draw(st.integers(2, most_variables))
    freedom = draw(st.sampled_from([least_freedom, least_freedom + 1, 6, 30, 200]))
    slope = draw(st.sampled_from([0, 0.3, -0.8, 1.15]))
    return chain(variables + freedom, variables, draw(st.integers(0, 2**32)), slope)


def by_pair(selection, column):
    """A column of `pairs`, as a symmetric matrix in the order of the data."""
    pairs, names = selection.pairs, pd.Index(selection.sample.names)
    first, second = names.get_indexer(pairs["source"]), names.get_indexer(pairs["target"])
    matrix = np.zeros((len(names), len(names)), dtype=pairs[column].dtype)
    matrix[first, second] = matrix[second, first] = pairs[column]
    return matrix


def upper(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def evidence_of(p_values):
    zeros = np.zeros(len(p_values))
    return mtgraph.Evidence(estimates=zeros, statistics=zeros, p_values=np.array(p_values, float))


def binomial_error(rate, trials):
    return np.sqrt(rate * (1 - rate) / trials)


def restated(evidence, freedom):
    """The same numbers, with another claim about their degrees of freedom."""
    return mtgraph.Evidence(
        estimates=evidence.estimates,
        statistics=evidence.statistics,
        p_values=evidence.p_values,
        degrees_of_freedom=freedom,
    )


# A small study with every kind of cell. The band cannot have the larger strength.
GRID_STUDY = {
    "variables": 5,
    "observations": 20,
    "graph": ["empty", "band(negative=0.5)"],
    "strength": [0.2, 0.6],
    "distribution": ["gaussian", "t"],
    "procedures": ["holm", "bh"],
    "selectors": "threshold(cutoff=0.4)",
    "replications": 55,
    "seed": 3,
}
