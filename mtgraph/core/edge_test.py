"""The interface of edge tests."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, TypeAlias

from mtgraph.core.component import Component
from mtgraph.core.evidence import Evidence
from mtgraph.samples.sample import Sample

Departure: TypeAlias = Literal[
    "margins", "heavy-rows", "coarse-scales", "dependent-rows", "constant-sum"
]


class EdgeTest(Component, ABC):
    """Tests, for every pair, whether its entry of the precision matrix is zero.

    Implement `evaluate`. The constructor's keyword arguments become the test's options.

    Attributes
    ----------
    name, summary : str
        For `--test`, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    exact : bool
        Whether the p-values are valid at every sample size, not only in large samples.
    assumes : str
        What the p-values rest on. Completes "It assumes ...".
    caveat : str
        A sentence to add to the guarantee.
    gaussian : bool
        Whether users should be warned when their data are not Gaussian.
    tolerates : tuple of Departure
        What the test bears, and so raises no doubt. A test that names one of "margins" and
        "heavy-rows" is still doubted for the other.
    """

    exact: ClassVar[bool] = False
    assumes: ClassVar[str] = "independent observations from a multivariate Gaussian distribution"
    caveat: ClassVar[str] = ""
    gaussian: ClassVar[bool] = True
    tolerates: ClassVar[tuple[Departure, ...]] = ()
    _kind = "test"

    @abstractmethod
    def evaluate(self, sample: Sample) -> Evidence:
        """Test every pair. Raise `NotApplicableError` for a sample that is too small."""
