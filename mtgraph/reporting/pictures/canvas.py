"""What all pictures share: fonts for users' names, proportion, and saving."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from mtgraph.support.writing import replacing

INK, MUTED = "#1a1a1a", "#666666"
# Journals ask for 300 dpi, and refuse the Type 3 fonts that matplotlib embeds by default.
_DOTS_PER_INCH = 300
_SETTINGS = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "m", "savefig.bbox": None}
_UNDATED: dict[str, dict[str, None]] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def inches(axes: Axes) -> tuple[float, float]:
    """Give the width and height of the axes."""
    box = axes.get_window_extent()
    return box.width / axes.figure.dpi, box.height / axes.figure.dpi


def literal_text(labels: Iterable[str]) -> dict[str, Any]:
    """Text properties under which `labels` are shown as they are, in any script that has a font."""
    families, missing = [], set("".join(labels)) - {"\n"}
    for family, file in _fonts():
        with suppress(OSError, RuntimeError):
            font = font_manager.get_font(file)
            if covered := {letter for letter in missing if font.get_char_index(ord(letter))}:
                families.append(family)
                missing -= covered
        if not missing:
            break
    return {"fontfamily": [*families, "sans-serif"], "parse_math": False, "usetex": False}


def _fonts() -> Iterator[tuple[str, str]]:
    """Families and their files: matplotlib's own, then the system's, sans-serif first."""
    yield "DejaVu Sans", font_manager.findfont("DejaVu Sans")
    manager = font_manager.fontManager
    # matplotlib's list is a cache, which misses fonts that were installed after its first run.
    for file in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError):
            manager.addfont(file)
    for font in sorted(manager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if font.style == "normal" and font.weight in (400, "normal") and "Resort" not in font.name:
            yield font.name, font.fname


def write_figure(
    figure: Figure, target: Path | IO[bytes], extension: str, *, cropped: bool = True
) -> None:
    """The same figure always gives the same bytes. SVG and PDF keep their text as text."""
    with warnings.catch_warnings(), mpl.rc_context(cast(Any, _SETTINGS)):
        if extension == ".svg":
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            target,
            format=extension[1:],
            dpi=_DOTS_PER_INCH,
            bbox_inches="tight" if cropped else None,
            metadata=_UNDATED.get(extension),
        )


def save_figure(figure: Figure, path: Path, *, cropped: bool = True) -> None:
    """Write a figure, completely or not at all, in the format that the extension names."""
    with replacing(path) as draft:
        write_figure(figure, draft, path.suffix.lower(), cropped=cropped)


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
