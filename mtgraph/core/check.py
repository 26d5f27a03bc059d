"""The interface of the checks of assumptions, and the doubts that they raise."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, Self, TypeAlias

from mtgraph.core.component import Component
from mtgraph.samples.sample import Sample

Remedy: TypeAlias = Mapping[str, Any]


class Doubt(str):
    """A reason to think that the stated error rate is wrong. It is a string, with attributes.

    Parameters
    ----------
    text : str
        The evidence, in a sentence or two. mtgraph adds the advice.
    remedies : iterable of mappings, optional
        Keyword arguments of `mtgraph.select` that remove the cause, best first.
    summary : str, optional
        In place of the check's own, where naming a column says more.
    kind : str, optional
        mtgraph sets it to the check's name.

    Attributes
    ----------
    kind : str
        The name of the check, which a test lists in `tolerates` if it stays valid regardless.
    summary : str
        A few words that complete "In doubt: ...".
    remedies : tuple of dict
        In a result, they include the installed tests that tolerate the kind, as {"test": name}.

    Examples
    --------
    >>> doubt = Doubt("Rows are autocorrelated.", remedies=[{"lags": "auto"}])
    >>> doubt == "Rows are autocorrelated.", doubt.remedies
    (True, ({'lags': 'auto'},))
    """

    kind: str
    summary: str
    remedies: tuple[dict[str, Any], ...]

    def __new__(
        cls, text: str, remedies: Iterable[Remedy] = (), *, summary: str = "", kind: str = ""
    ) -> Self:
        doubt = super().__new__(cls, text)
        doubt.kind, doubt.summary = kind, summary
        doubt.remedies = tuple(dict(remedy) for remedy in remedies)
        return doubt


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
