"""What a procedure can claim to keep at most α."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, PluginError


@dataclass(frozen=True, eq=False)
class ErrorRate:
    """The mean, over repeated studies, of a function of the false and the selected edges.

    Parameters
    ----------
    name : str
        For the guarantee, and for its column in the table of `mtgraph.simulate`.
    description : str
        Completes "... is at most 0.05".
    function : callable
        From two arrays, with each study's numbers of false and of selected edges, to an array of
        numbers or booleans.

    Examples
    --------
    >>> rate = ErrorRate("2-fwer", "the chance of two false edges", lambda false, _: false >= 2)
    >>> rate.function(np.array([0, 1, 2]), np.array([5, 5, 5])).tolist()
    [False, False, True]
    """

    name: str
    description: str
    function: Callable[[Indices, Indices], ArrayLike]

    def __post_init__(self) -> None:
        texts: tuple[object, ...] = self.name, self.description
        if not all(isinstance(each, str) and each for each in texts) or not callable(self.function):
            raise InputError(
                "An ErrorRate takes a name, a description, and a function of the numbers of false "
                "and of selected edges."
            )


FWER = ErrorRate("fwer", "family-wise error rate", lambda false, selected: false > 0)
WEAK_FWER = ErrorRate("weak-fwer", "family-wise error rate on the empty graph", FWER.function)
FDR = ErrorRate(
    "fdr", "false discovery rate", lambda false, selected: false / np.maximum(selected, 1)
)
PER_PAIR = ErrorRate("per-pair", "error rate of each pair alone", lambda false, selected: false)
"""Its bound is α for each pair that has no edge."""

BUILT_IN_RATES = {rate.name: rate for rate in (FWER, WEAK_FWER, FDR, PER_PAIR)}


def values_of(rate: ErrorRate, false: Indices, selected: Indices) -> Floats:
    """Apply a rate's function to each study's counts, and check what it returns."""
    try:
        values = np.asarray(rate.function(false.copy(), selected.copy()), dtype=np.float64)
    except Exception as error:
        fault = f"failed with {type(error).__name__}: {error}"
    else:
        if values.shape == false.shape and np.isfinite(values).all():
            return values
        fault = "did not return a finite number for each pair of counts"
    raise PluginError(
        f"The function of the error rate '{rate.name}' {fault}. It is given two arrays. Use "
        "another procedure, and tell this one's author."
    )
