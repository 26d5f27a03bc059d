"""Simulated error rates and power: a study's grid as facets, and the paper's figure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import ceil, sqrt
from textwrap import fill
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtgraph.reporting.pictures.canvas import INK, literal_text
from mtgraph.reporting.rates import FACTORS, HEADINGS, rates_headline, setting_text, varying
from mtgraph.support.prose import printable

if TYPE_CHECKING:
    import pandas as pd

# Okabe and Ito's colours, and then more for a study of many methods.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MORE_COLOURS = ("#7F3C8D", "#8C564B", "#999999", "#A6C84C")
_MARKERS = "os^Dv<>PX"
_DASHES = ("-", "--", "-.", ":")
_TITLES = {
    "fwer": "family-wise error rate",
    "fdr": "false discovery rate",
    "observations": "observations n",
    "variables": "variables N",
    "alpha": "level α",
}
_ALONG = ("observations", "strength", "variables")
_MOST_IN_A_ROW = 6
_TITLE_WIDTH = 27
# Above this, a linear axis would leave no room to see an error rate near α.
_LARGEST_LINEAR = 0.3
_ROOT_TICKS = (0, 0.01, 0.05, 0.2, 0.5, 1)
_NORMAL_95 = 1.96

Styles = dict[str, dict[str, Any]]


class _Facet(NamedTuple):
    title: str
    rows: pd.DataFrame


def draw_rates(rates: pd.DataFrame, measures: Sequence[str], figure: Figure) -> None:
    """Give each facet a column of panels, one for each measure, and wrap the columns."""
    trading = rates["alpha"].nunique() > 1
    along = None if trading else _along(rates)
    facets, styles = _facets(rates, along), _styles(rates)
    if trading:
        measures = [each for each in measures if each != "power"] or ["fwer"]
        for method in rates.loc[rates["alpha"].isna(), "method"]:
            styles[method] |= {"markersize": 6, "linestyle": ""}
    columns = _arrange(figure, len(facets), len(measures), len(styles))
    for facet, panels in zip(facets, columns, strict=True):
        for axes, measure in zip(panels, measures, strict=True):
            if trading:
                _draw_trade(axes, facet.rows, measure, styles, rates)
            else:
                _draw_along(axes, facet.rows, measure, styles, along)
                _scale(axes, "y", rates, measure)
            _tidy(axes)
        panels[0].set_title(facet.title, fontsize=9, **literal_text([facet.title]))
    _thin_labels(columns)
    width = figure.get_figwidth()
    headline = fill(printable(rates_headline(rates)), int(12 * width))
    figure.suptitle(headline, fontsize=10, **literal_text([headline]))
    shown = {method: styles[method] for method in rates["method"].unique()}
    key = "Bars are 95% intervals" + (". Each curve runs over α" if trading else "")
    if any(
        axes.get_xscale() == "function" or axes.get_yscale() == "function" for axes in figure.axes
    ):
        key += ". Error rates are on a square-root scale"
    _add_legend(figure, shown, key, level=rates["alpha"].nunique() == 1)


def _along(rates: pd.DataFrame) -> str | None:
    """Choose the horizontal axis: the first quantity that varies while the graph stays the same."""
    for name in _ALONG:
        # A default strength changes with the number of variables, without being varied.
        held = ["graph", "variables"] if name == "strength" else ["graph"]
        if rates.groupby(held)[name].nunique().max() > 1:
            return name
    return None


def _facets(rates: pd.DataFrame, along: str | None) -> list[_Facet]:
    """Split by each setting that varies, unless it only follows the others."""
    factors = [name for name in varying(rates, FACTORS) if name != along]
    splitting: list[str] = []
    for name in factors:
        held = [*splitting, *filter(None, [along])]
        if not held or rates.groupby(held, dropna=False)[name].nunique(dropna=False).max() > 1:
            splitting.append(name)
    # Graphs are kept apart even if each has its own number of variables.
    splitting += [name for name in factors[:1] if name == "graph" and name not in splitting]
    groups = rates.groupby(splitting or np.zeros(len(rates)), sort=False, dropna=False)
    facets = []
    for _, rows in groups:
        fixed = [name for name in factors if rows[name].nunique() == 1]
        words = [printable(setting_text(name, rows[name].iloc[0])) for name in fixed]
        lines = (", ".join(part) for part in (words[:-1], words[-1:]) if part)
        facets.append(_Facet("\n".join(fill(line, _TITLE_WIDTH) for line in lines), rows))
    return facets


def _styles(rates: pd.DataFrame) -> Styles:
    """Number the methods as the whole study did, so that a part of it keeps their colours."""
    methods = dict.fromkeys([*rates.attrs.get("methods", ()), *rates["method"]])
    colours = _COLOURS + _MORE_COLOURS
    return {
        method: {
            "color": colours[number % len(colours)],
            "marker": _MARKERS[number % len(_MARKERS)],
            "linestyle": _DASHES[number % len(_DASHES)],
            "markersize": 3.5,
            "linewidth": 1.3,
        }
        for number, method in enumerate(methods)
    }


def _arrange(figure: Figure, facets: int, measures: int, methods: int) -> list[list[Axes]]:
    """Size the figure, and return the panels of each facet. A lone facet's stand side by side."""
    figure.set_layout_engine("constrained")
    margin = 0.9 + 0.2 * ceil(methods / 3)
    if facets == 1:
        figure.set_size_inches(max(6.5, 3.3 * measures), 3 + margin)
        return [list(figure.subplots(1, measures, squeeze=False)[0])]
    bands = ceil(facets / max(_MOST_IN_A_ROW, ceil(sqrt(2 * facets * measures))))
    across = ceil(facets / bands)
    width, height = (2.7, 2.1) if across <= 3 else (2.0, 1.7)
    figure.set_size_inches(
        max(6.5, width * across + 0.4), bands * (height * measures + 0.5) + margin
    )
    grid = figure.add_gridspec(bands * measures, across)
    return [
        [
            figure.add_subplot(grid[number // across * measures + row, number % across])
            for row in range(measures)
        ]
        for number in range(facets)
    ]


def _thin_labels(columns: list[list[Axes]]) -> None:
    """Leave out an axis label that the panel to the left, or the one below, repeats."""
    if len(columns) == 1:
        return
    for before, panels in reversed(list(pairwise(columns))):
        for left, axes in zip(before, panels, strict=True):
            place = axes.get_subplotspec()
            if place and not place.is_first_col() and left.get_ylabel() == axes.get_ylabel():
                axes.set_ylabel("")
    for panels in columns:
        for axes, below in pairwise(panels):
            if axes.get_xlabel() == below.get_xlabel():
                axes.set_xlabel("")


def _bars(rows: pd.DataFrame, measure: str) -> Any:
    """Give the distances to the ends of the 95% intervals, which for the FWER are exact."""
    if measure == "fwer":
        return np.abs([rows["fwer"] - rows["fwer_low"], rows["fwer_high"] - rows["fwer"]])
    half = _NORMAL_95 * rows.get(f"{measure}_se", 0 * rows[measure]).fillna(0)
    return np.array([np.minimum(half, rows[measure]), half])


def _draw_along(
    axes: Axes, rows: pd.DataFrame, measure: str, styles: Styles, along: str | None
) -> None:
    """Draw a measure against one setting or, if none varies, for the methods side by side."""
    along = along if along and rows[along].notna().all() else None
    for number, (method, curve) in enumerate(rows.groupby("method", sort=False)):
        curve = curve.sort_values(along) if along else curve
        x = curve[along] if along else np.full(len(curve), number)
        axes.errorbar(x, curve[measure], _bars(curve, measure), **styles[str(method)])
    if measure in ("fwer", "fdr"):
        for alpha in rows["alpha"].dropna().unique():
            axes.axhline(alpha, color=INK, linewidth=0.9, linestyle=":")
    axes.set_ylabel(_title(measure))
    if along:
        axes.set_xlabel(_title(along))
        _mark_values(axes, np.sort(rows[along].unique()))
    else:
        axes.set(xticks=[], xlim=(-0.7, rows["method"].nunique() - 0.3))
    _say_if_blank(axes, rows, measure)


def _draw_trade(
    axes: Axes, rows: pd.DataFrame, measure: str, styles: Styles, study: pd.DataFrame
) -> None:
    """Draw power against the realised error rate or, where there is no edge, that against α."""
    has_power = rows["power"].notna().any() or rows[measure].isna().all()
    for method, curve in rows.groupby("method", sort=False):
        curve, style = curve.sort_values("alpha"), styles[str(method)]
        if has_power:
            bars = _bars(curve, "power"), _bars(curve, measure)
            axes.errorbar(curve[measure], curve["power"], *bars, elinewidth=0.6, **style)
        elif curve["alpha"].isna().all():
            axes.axhline(curve[measure].iloc[0], color=style["color"], linewidth=1.3)
        else:
            axes.errorbar(curve["alpha"], curve[measure], _bars(curve, measure), **style)
    if has_power:
        axes.set(xlabel=_title(measure), ylabel="power")
        _scale(axes, "x", study, measure)
        _scale(axes, "y", study, "power")
    else:
        alphas = np.sort(rows["alpha"].dropna().unique())
        levels = np.geomspace(alphas[0], alphas[-1])
        axes.plot(levels, levels, color=INK, linewidth=0.9, linestyle=":")
        axes.set(xlabel=_title("alpha"), ylabel=_title(measure))
        _mark_values(axes, alphas)
        _scale(axes, "y", study, measure)
    _say_if_blank(axes, rows, measure)


def _scale(axes: Axes, side: str, study: pd.DataFrame, measure: str) -> None:
    """Give a measure the same range in every facet."""
    ends = (study[measure] + _bars(study, measure)[1]).dropna().tolist()
    is_error = measure in ("fwer", "fdr")
    top = max([*ends, *(study["alpha"].dropna() if is_error else []), 0]) or 1
    if is_error and top > _LARGEST_LINEAR:
        root = lambda v: np.sign(v) * np.sqrt(np.abs(v)), lambda v: v * np.abs(v)
        getattr(axes, f"set_{side}scale")("function", functions=root)
        ticks = [each for each in _ROOT_TICKS if side == "y" or each != 0.01]
        getattr(axes, f"set_{side}ticks")(ticks, [f"{each:g}" for each in ticks])
        axes.set(**{f"{side}lim": (-0.001 * top, 1.08 * top)})
    else:
        axes.set(**{f"{side}lim": (-0.02 * top, 1.05 * top)})


def _mark_values(axes: Axes, values: Any) -> None:
    if values[0] > 0 and values[-1] >= 4 * values[0]:
        axes.set_xscale("log")
    # Of many values, every second or third is labelled.
    shown = values[:: ceil(len(values) / 5)]
    axes.set_xticks(shown, [f"{each:g}" for each in shown])
    axes.minorticks_off()


def _say_if_blank(axes: Axes, rows: pd.DataFrame, measure: str) -> None:
    if rows[measure].isna().all():
        reason = "no edges" if rows["fwer"].notna().any() else "cannot run"
        axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)


def _title(name: str) -> str:
    return _TITLES.get(name) or HEADINGS.get(name) or printable(name).replace("_", " ")


def _tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(fontsize=9, parse_math=False)
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)


def _add_legend(figure: Figure, styles: Styles, key: str, *, level: bool) -> None:
    entries = {printable(name): Line2D([], [], **style) for name, style in styles.items()}
    entries |= {"α": Line2D([], [], color=INK, linewidth=0.9, linestyle=":")} if level else {}
    widest = 0.6 + 0.075 * max(map(len, entries))
    lines = ceil(len(entries) / max(1, int(figure.get_figwidth() / widest)))
    legend = figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=ceil(len(entries) / lines),
        frameon=False,
        fontsize=9,
        title=key,
        title_fontsize=8,
    )
    font = literal_text(entries)
    for text in legend.get_texts():
        text.set(**font)


def paper_figure(rates: pd.DataFrame) -> Figure:
    """One N: the whole range of the rate above, and the region near α enlarged below."""
    variables, alphas = int(rates["variables"].iloc[0]), rates["alpha"].unique()
    figure = Figure(figsize=(8, 6), layout="constrained")
    panels = figure.subplots(2, len(alphas), sharex=True)
    styles = _styles(rates := rates.assign(method=rates["test"]))
    for (whole, detail), alpha in zip(panels.T, alphas, strict=True):
        rows = rates[rates["alpha"] == alpha]
        for axes, top in ((whole, 1.0), (detail, 1.5 * alpha)):
            # Most happens within a few observations of N, so the axis is logarithmic in n - N.
            _draw_bands(axes, rows, styles, offset=variables)
            axes.set(xscale="log", ylim=(0, 1.03 * top))
            steps = np.array([variables + 1, variables + 3, *_round_sizes(variables)])
            _set_ticks(axes, steps[steps <= rows["observations"].max()], offset=variables)
        whole.set_title(f"N = {variables}, α = {alpha:g}", loc="left", fontsize=11)
        whole.set_xlabel("")
        detail.set_title("enlarged near α", loc="left", fontsize=9)
        detail.set_xlabel("observations n (logarithmic in n − N)")
    _add_legend(figure, styles, "Bands are exact 95% intervals", level=True)
    return figure


def _round_sizes(variables: int) -> Iterator[int]:
    """Round values of n whose labels do not collide on an axis that is logarithmic in n - N."""
    last = 3
    for n in (10, 20, 50, 70, 90, 100, 120, 200, 500, 1000, 2000, 4000):
        if n - variables >= (2.2 if n < 200 else 3) * last:
            last = n - variables
            yield n


def _draw_bands(axes: Axes, rows: pd.DataFrame, styles: Styles, offset: int) -> None:
    for method, curve in rows.groupby("method", sort=False):
        x, style = curve["observations"] - offset, styles[str(method)]
        axes.plot(x, curve["fwer"], **style)
        band = x, curve["fwer_low"], curve["fwer_high"]
        axes.fill_between(*band, color=style["color"], alpha=0.25, linewidth=0)
    axes.axhline(rows["alpha"].iloc[0], color=INK, linewidth=0.9, linestyle=":")
    axes.set_ylabel(_title("fwer"))
    _tidy(axes)


def _set_ticks(axes: Axes, sizes: Iterable[int], offset: int) -> None:
    axes.set_xticks([n - offset for n in sizes], [str(n) for n in sizes])
    axes.minorticks_off()
