"""The interface of the checks of assumptions."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from mtgraph.core.component import Component
from mtgraph.core.doubt import Doubt
from mtgraph.samples.sample import Sample


class Check(Component, ABC):
    """Looks for one way in which data can break an assumption.

    Implement `examine`. Every installed check runs on every sample that has rows, so it should be
    quick, and raise a doubt on sound Gaussian data in about one sample of a thousand.

    Attributes
    ----------
    name : str
        The kind of its doubts, which tests name in `tolerates`.
    summary : str
        Completes "In doubt: ...".
    about : {"values", "rows", "shape", "data"}
        What it examines. With "values", the default, it is given the sample as it is. With "rows"
        (how they relate) or "shape" (of the distribution) it is given the sample as the test sees
        it: normal scores, for a test on ranks. "data" is for faults that only the user can mend,
        such as copied rows: no test tolerates them, and `auto` stops at them.
    explains : tuple of str
        Other kinds whose signs this fault produces too. They are not raised beside it.
    covered_by : tuple of str
        Other kinds whose tolerance covers this one.
    if_tolerated : str
        A sentence for the guarantee of a test that tolerates the kind, when the data have it: what
        an edge then means.
    """

    about: ClassVar[Literal["values", "rows", "shape", "data"]] = "values"
    explains: ClassVar[tuple[str, ...]] = ()
    covered_by: ClassVar[tuple[str, ...]] = ()
    if_tolerated: ClassVar[str] = ""
    _kind = "check"

    @abstractmethod
    def examine(self, sample: Sample) -> Doubt | None:
        """Look at the sample.

        Parameters
        ----------
        sample : Sample

        Returns
        -------
        Doubt or None
            None if nothing is wrong.

        Raises
        ------
        NotApplicableError
            If the sample is too small to tell, which counts as None.
        """
