"""Names for the types of arrays, and cutting them into blocks."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def slices(length: int, step: int) -> list[slice]:
    """Cut a length into blocks of `step`, or of one if that is zero."""
    step = max(step, 1)
    return [slice(start, start + step) for start in range(0, length, step)]
