"""What the pictures with one row for each variable or pair share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.reporting.labels import Labels, labels_for
from mtgraph.reporting.pictures.canvas import inches
from mtgraph.reporting.style import Style
from mtgraph.reporting.topic import link_sign
from mtgraph.support.arrays import Indices

ROWS_PER_INCH = 8
_WIDEST_NAME = 11.0
_FEWEST_ROWS, _INCHES_AROUND = 5, 1.8


def most_rows(target: Axes | Figure, style: Style, usual: int) -> int:
    """Count the rows that fit in a given height, or give `usual` if the height is free."""
    if isinstance(target, Axes):
        room = inches(target)[1]
    elif style.size:
        room = style.size[1] - _INCHES_AROUND
    else:
        return usual
    return max(_FEWEST_ROWS, int(room * ROWS_PER_INCH))


def pair_labels(family: Hypotheses, pairs: Indices) -> Labels:
    """Label each pair by its two variables."""
    nodes, ends = np.unique(family.ends(pairs), return_inverse=True)
    names, link = labels_for(family.names, _WIDEST_NAME).taken(nodes), link_sign(family)
    texts = [f"{names.texts[a]} {link} {names.texts[b]}" for a, b in ends.reshape(2, -1).T]
    return names._replace(texts=texts)
