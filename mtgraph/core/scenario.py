"""The interface of the kinds of data that `simulate` draws."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.core.component import Component
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats


class Scenario(Component, ABC):
    """Draws data whose true graph is known.

    Implement `draw`. The constructor's keyword arguments become the scenario's options.

    Attributes
    ----------
    name, summary : str
        For `simulate(distribution=...)`, and one line for `mtgraph list`.
    shows : tuple of str
        The kinds of doubt that its data have. `plugin check` tries a test that claims to tolerate
        one of them on this scenario.
    """

    shows: ClassVar[tuple[str, ...]] = ()
    _kind = "scenario"

    @abstractmethod
    def draw(
        self, precision: Floats, observations: int, rng: np.random.Generator
    ) -> ArrayLike | Sample:
        """Draw one sample.

        Parameters
        ----------
        precision : array of shape (N, N)
            The true graph, with a unit diagonal. Its zeros are the pairs without an edge.
        observations : int
        rng : numpy.random.Generator
            The only source of randomness, so that runs can be repeated and resumed.

        Returns
        -------
        array of shape (observations, N), or Sample
            A Sample, from `mtgraph.read`, can have covariates or subjects.

        Raises
        ------
        NotApplicableError
            For a graph that it cannot draw from.
        """
