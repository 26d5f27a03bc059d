"""The self-contained HTML report, and the display of a result in notebooks."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from mtgraph.core.evidence import strongest_first
from mtgraph.inference.predictability import predictability
from mtgraph.reporting import methods, ranks, summary
from mtgraph.reporting.advice import choice_lines, next_step, repeating_command
from mtgraph.reporting.guarantee import trust_line
from mtgraph.reporting.pictures.colours import FADING, signs_of
from mtgraph.reporting.pictures.labels import text_width
from mtgraph.reporting.pictures.routes import LABEL_SIZE, arrows_along, label_places
from mtgraph.reporting.pictures.scene import (
    RING,
    THINNEST,
    Cells,
    Scene,
    cells_of,
    grouping_of,
    opacity_of,
    panel_titles,
    parts_of,
    scene_of,
    thickness_of,
)
from mtgraph.reporting.style import Style
from mtgraph.reporting.tables import node_table, pair_rows, pair_table, rank_table
from mtgraph.reporting.text import pair_columns
from mtgraph.reporting.topic import (
    ARROW_MEANING,
    SIDE_BY_SIDE,
    SOURCE_AXIS,
    TARGET_AXIS,
    headings_of,
    link_sign,
    ring_meaning,
    topic_of,
)
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import printable
from mtgraph.support.spelling import typed

if TYPE_CHECKING:
    import pandas as pd

    from mtgraph.results.result import Result

_LARGEST_INLINE_GRAPH = 60
_LEVELS = (1e-6, 1e-5, 1e-4, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06)
_MORE_LEVELS = (0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
_MOST_ROWS = 20_000
# Each column's heading, and the script's format for it.
_COLUMNS = {
    "source": ("source", "name"),
    "target": ("target", "name"),
    "low": ("low", "signed"),
    "high": ("high", "signed"),
    "p_value": ("p-value", "pValue"),
    "adjusted_p_value": ("adjusted p", "pValue"),
    "verdict": ("verdict", "text"),
    "variable": ("variable", "name"),
    "group": ("group", "text"),
}


def report_html(result: Result, style: Style) -> str:
    """Write the report as one page that needs no other file."""
    scene, cells = scene_of(result, replace(style, size=None)), cells_of(result, style)
    return _render(
        "report.html",
        result,
        style=style,
        finding=topic_of(result).finding,
        adjusted=result._decision.has_adjusted,
        panels=panel_titles(result)[:-1],
        side_by_side=SIDE_BY_SIDE,
        arrow_meaning=ARROW_MEANING if result.hypotheses.directed else "",
        ring_meaning=ring_meaning(result),
        ranks=_ranks(result, style),
        signs=signs_of(result),
        own_signs=signs_of(parts_of(result)[0]),
        groups=grouping_of(result.hypotheses.names, style).legend(scene.nodes),
        labels=scene.labels,
        cells=cells,
        variables=len(result.hypotheses.names),
        node_caption=topic_of(result).node_caption,
        methods=methods.methods_paragraph(result),
        references=methods.references(result),
        data=script_data(result, style, scene, cells),
    )


def notebook_html(result: Result, most: int) -> str:
    """Write what a notebook shows for a result, with up to `most` rows of its table."""
    table = pair_table(result, all_pairs=False)
    columns = pair_columns(result, table.head(most), all_pairs=False)
    worth_drawing = len(table) or result._groups
    drawable = worth_drawing and len(result.hypotheses.names) <= _LARGEST_INLINE_GRAPH
    return _render(
        "notebook.html",
        result,
        headings=list(columns),
        rows=list(zip(*columns.values(), strict=True)),
        more=max(0, len(table) - most),
        picture=_inline(result, "graph", Style()) if drawable else None,
        ranks=_ranks(result, Style()),
    )


def _ranks(result: Result, style: Style) -> dict[str, Any] | None:
    if not result._ranking:
        return None
    picture = _inline(result, "ranks", style)
    return ranks.about(result) | {"headline": ranks.rank_headline(result), "picture": picture}


def _render(template: str, result: Result, **values: Any) -> str:
    return (
        _templates()
        .get_template(template)
        .render(
            headline=summary.headline(result),
            settings=summary.settings_line(result),
            statements=summary.statements(result),
            trust=trust_line(result),
            doubts=result.doubts,
            next_step=next_step(result),
            notices=[each for each in result.notices if each not in result.doubts],
            auto=typed("auto", True),
            automatic=result._request.choices is not None,
            choices=choice_lines(result),
            command=repeating_command(result) if result._request.choices is not None else "",
            **values,
        )
    )


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("mtgraph.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if _is_text(value) else value,
    )


def _is_text(value: object) -> bool:
    """Doubts are text too, but not the markup that a template's macros give."""
    return isinstance(value, str) and not hasattr(value, "__html__")


def _inline(result: Result, kind: str, style: Style) -> str:
    """A picture as the address of an image. It has no title, since the page says the same."""
    from matplotlib.figure import Figure

    from mtgraph.reporting.pictures import draw
    from mtgraph.reporting.pictures.canvas import write_figure

    figure, content = Figure(), io.BytesIO()
    draw(result, kind, replace(style, size=None, title=""), figure)
    write_figure(figure, content, ".svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}"


def script_data(result: Result, style: Style, scene: Scene, cells: Cells) -> dict[str, Any]:
    """The strongest pairs, and each level's true count of edges even if not all are listed."""
    names, adjusted, chosen = result.hypotheses.names, result._decision.adjusted, result._edges
    others = _LEVELS + _MORE_LEVELS if result._decision.has_adjusted else ()
    levels = sorted({result.alpha, *(level for level in others if _can_use(result, level))})
    cut = min(_MOST_ROWS, len(adjusted)) - 1
    strongest = np.argpartition(-result._evidence.strengths, cut)[: cut + 1]
    pairs = strongest_first(result._evidence, np.union1d(strongest, chosen[:_MOST_ROWS]))
    rows = pair_rows(result, pairs, adjusted[pairs])
    rows["source"], rows["target"] = result.hypotheses.ends(pairs)
    # The chosen edges come first, so that they get the best places for their labels.
    further = pairs[(adjusted[pairs] <= levels[-1]) & ~result._decision.selected[pairs]]
    drawable = scene.among(np.concatenate([chosen, further]))

    grouping, nodes = grouping_of(names, style), node_table(result)
    nodes["variable"] = range(len(names))
    if grouping.names:
        nodes.insert(1, "group", np.array([*grouping.names, ""])[grouping.numbers])
    parts = parts_of(result)
    drawn = [*(scene.among(part._edges) for part in parts[:-1]), drawable]
    thickness = thickness_of(parts)
    return {
        "names": list(map(printable, names)),
        "finding": topic_of(result).finding,
        "directed": result.hypotheses.directed,
        "link": link_sign(result.hypotheses),
        "alpha": result.alpha,
        "levels": levels,
        "counts": [
            len(chosen) if level == result.alpha else int(np.count_nonzero(adjusted <= level))
            for level in levels
        ],
        "pairCount": len(adjusted),
        "pairs": {key: rows[key].tolist() for key in ("source", "target", "selected")},
        "pairColumns": _columns(rows, result),
        "nodeColumns": _columns(nodes, result),
        "ranks": _rank_columns(result),
        "scene": {
            "nodes": scene.nodes.tolist(),
            "labels": scene.labels.texts,
            "fills": grouping.fills(scene.nodes),
            "positions": scene.positions.round(2).tolist(),
            "extent": scene.extent.round(2).tolist(),
            "radius": scene.radius,
            "ring": RING,
            "labelSize": LABEL_SIZE,
        },
        "panels": [
            _panel(part, own, scene, thickness) for part, own in zip(parts, drawn, strict=True)
        ],
        "heatmap": {
            "nodes": cells.nodes.tolist(),
            "labels": cells.labels.texts,
            "margin": max(map(text_width, cells.labels.texts)),
            "fills": grouping.fills(cells.nodes) if grouping.names else None,
            "thousandths": np.nan_to_num(1000 * cells.values).round().astype(int).tolist(),
            "limit": cells.limit,
            "signed": len(signs_of(result).words) == 2,
            "fading": FADING,
            "axes": [SOURCE_AXIS, TARGET_AXIS] if result.hypotheses.directed else None,
        },
    }


def _panel(part: Result, pairs: Indices, scene: Scene, thickness: float) -> dict[str, Any]:
    widths = np.maximum(THINNEST, thickness * np.abs(part._effects(pairs)))
    curves = scene.curves(pairs)
    rims = (scene.radius, scene.radius + RING) if part.hypotheses.directed else ()
    arrows = [arrows_along(curves, widths, rim) for rim in rims]
    places = label_places(
        arrows[0].shafts if arrows else curves, scene.positions, scene.radius + RING
    )
    sources, targets = part.hypotheses.ends(pairs)
    edges = {
        "source": sources,
        "target": targets,
        "value": part._effects(pairs),
        "width": widths.round(3),
        "opacity": opacity_of(widths).round(2),
        "control": curves[:, 1].round(2),
        "place": places.round(2),
    }
    if arrows:
        # For each arrow, its shaft and its head: without rings, and with them.
        edges["arrows"] = np.moveaxis(np.array(arrows), 2, 0).round(2)
    rows = zip(*(values.tolist() for values in edges.values()), strict=True)
    return {
        "edges": [dict(zip(edges, row, strict=True)) for row in rows],
        "edgeCount": len(part._edges),
        "degrees": part._decision.degrees[scene.nodes].tolist(),
        "shares": _values(predictability(part._evidence)[scene.nodes]),
        "colours": signs_of(part).colours,
    }


def _rank_columns(result: Result) -> dict[str, Any] | None:
    if not (ranking := result._ranking):
        return None
    table, noun = rank_table(result), ranking.noun
    table["variable"] = list(map(printable, table["variable"]))
    number = "plain" if ranking.of in ("strength", "predictability") else "signed"
    headings = {
        "variable": (noun, "text"),
        "estimate": ("estimate", number),
        "low": ("low", number),
        "high": ("high", number),
        "best_rank": ("best rank", "whole"),
        "worst_rank": ("worst rank", "whole"),
    }
    return {"noun": noun, "columns": _described(table, headings)}


def _columns(table: pd.DataFrame, result: Result) -> list[dict[str, Any]]:
    """Those that a reader needs and that hold anything."""
    known = _COLUMNS | {key: (each.full, each.form) for key, each in headings_of(result).items()}
    return _described(table, known)


def _described(table: pd.DataFrame, known: Mapping[str, tuple[str, str]]) -> list[dict[str, Any]]:
    return [
        {
            "key": key,
            "heading": known[key][0],
            "format": known[key][1],
            "values": _values(table[key]),
        }
        for key in table.columns
        if key in known and table[key].notna().any()
    ]


def _values(column: pd.Series[Any] | Floats) -> list[Any]:
    return [None if isinstance(v, float) and math.isnan(v) else v for v in column.tolist()]


def _can_use(result: Result, alpha: float) -> bool:
    try:
        result._decision.procedure.check_alpha(alpha)
    except NotApplicableError:
        return False
    return True
