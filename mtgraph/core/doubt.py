"""What a check reports."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeAlias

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
