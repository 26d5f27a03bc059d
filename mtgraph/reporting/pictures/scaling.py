"""Keeping text and lines in proportion to a drawing whose axes change their size."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.text import Text


class InProportion(Artist):
    """Fonts and line widths are in points, but a caller's layout may resize the axes afterwards.

    It draws nothing, but comes first, and scales `parts` to the size that the axes have by then.
    """

    zorder = -1

    def __init__(self, axes: Axes, parts: list[Artist], points_per_unit: float) -> None:
        super().__init__()
        self._host, self._parts, self._scale = axes, parts, points_per_unit
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        (start, _), (end, _) = self._host.transData.transform([(0, 0), (1, 0)])
        scale = 72 * abs(end - start) / self._host.figure.dpi
        factor, self._scale = scale / self._scale, scale
        for part in self._parts:
            if isinstance(part, Text):
                part.set_fontsize(factor * float(part.get_fontsize()))
            elif isinstance(part, Line2D):
                part.set_linewidth(factor * part.get_linewidth())
            elif isinstance(part, Collection):
                part.set_linewidth((factor * np.ravel(part.get_linewidth())).tolist())
