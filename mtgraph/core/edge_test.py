"""The interface of edge tests."""

from abc import ABC, abstractmethod
from typing import ClassVar

from mtgraph.core.component import Component
from mtgraph.core.evidence import Evidence
from mtgraph.samples.sample import Sample


class EdgeTest(Component, ABC):
    """Tests, for every pair, whether its entry of the precision matrix is zero.

    Implement `evaluate`. The constructor's keyword arguments become the test's options.

    Attributes
    ----------
    name, summary : str
        The name by which users choose it, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    exact : bool
        Whether the p-values are valid at every sample size, not only in large samples.
    assumes : str
        What the p-values rest on. Completes "It assumes ...".
    edge_meaning, caveat : str
        Sentences for the guarantee: what an edge means under this test, and anything else.
    gaussian : bool
        Whether users should be warned when their data are not Gaussian.
    tolerates : tuple of str
        The kinds of doubt under which it stays valid. It raises none of those, and is offered as
        their remedy.
    on_ranks : bool or None
        Whether it depends only on each column's ranks, so that checks should look at normal scores.
        By default, a test does if it tolerates "margins".
    latent : bool
        Whether its graph is of latent variables, and not of those that were recorded.
    valid_in : str
        The scenario in which `plugin check` tries it.
    """

    exact: ClassVar[bool] = False
    assumes: ClassVar[str] = "independent observations from a multivariate Gaussian distribution"
    edge_meaning: ClassVar[str] = ""
    caveat: ClassVar[str] = ""
    gaussian: ClassVar[bool] = True
    tolerates: ClassVar[tuple[str, ...]] = ()
    on_ranks: ClassVar[bool | None] = None
    latent: ClassVar[bool] = False
    valid_in: ClassVar[str] = "gaussian"
    _kind = "test"

    @abstractmethod
    def evaluate(self, sample: Sample) -> Evidence:
        """Test every pair.

        Parameters
        ----------
        sample : Sample

        Returns
        -------
        Evidence

        Raises
        ------
        NotApplicableError
            For a sample that is too small, or of a kind that the test cannot take.
        """
