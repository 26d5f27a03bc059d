"""The interface of rival methods, which select a graph without testing anything."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.core.component import Component, blaming, checked_decisions, fault, name_of
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Mask, all_pair_ends
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.spelling import typed


class Selector(Component, ABC):
    """Turns a sample into a graph, with no test, no α and no guarantee.

    Implement `select`. The constructor's keyword arguments become the selector's options.
    `mtgraph.simulate` and `mtgraph.compare` run selectors beside the tests and procedures.

    Attributes
    ----------
    name, summary : str
        For `--selector`, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    """

    _kind = "selector"

    @abstractmethod
    def select(self, sample: Sample) -> ArrayLike:
        """Select a graph.

        Parameters
        ----------
        sample : Sample
            It can have fewer rows than variables.

        Returns
        -------
        boolean array of shape (N, N)
            Symmetric, and True for the edges. The diagonal is ignored.

        Raises
        ------
        NotApplicableError
            For a sample that the method cannot take.
        """


def run_selector(selector: Selector, sample: Sample) -> Mask:
    """Run a selector and check its graph. Return a boolean for each pair, in the usual order."""
    if is_marginal(sample):
        raise NotApplicableError(
            f"Selectors, such as '{name_of(selector)}', are not run for marginal pairs. "
            f"Use a test, or leave out {typed('marginal', True)}."
        )
    if by_dummies(sample) is not sample:
        raise NotApplicableError(
            f"The selector '{name_of(selector)}' needs one column for each node, and blocks and "
            "categories have several. Use a test."
        )
    with blaming(selector):
        returned = selector.select(sample)
    graph = checked_decisions(selector, returned, (sample.variables, sample.variables))
    if not np.array_equal(graph, graph.T):
        raise fault(selector, "returned a graph that is not symmetric")
    return np.asarray(graph[all_pair_ends(sample.variables)])
