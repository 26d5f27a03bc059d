"""Data to try mtgraph on.

marks: the marks of 88 students in five examinations, from Mardia, Kent and Bibby, *Multivariate
Analysis* (1979), as the R package ggm ships them.
"""

from pathlib import Path

from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted


def example(name: str = "marks") -> Path:
    """Find a bundled data set.

    Parameters
    ----------
    name : str
        "marks": those of 88 students in five examinations (Mardia, Kent and Bibby, 1979).

    Returns
    -------
    pathlib.Path

    Raises
    ------
    InputError
        If there is none of that name.
    """
    paths = {path.stem: path for path in Path(__file__).parent.glob("*.csv")}
    if name.lower() not in paths:
        raise InputError(f"There is no example {quoted(name)}. Choose from {named(paths)}.")
    return paths[name.lower()]
