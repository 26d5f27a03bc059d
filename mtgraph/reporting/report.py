"""The self-contained HTML report, and the display of a result in notebooks."""

from __future__ import annotations

import base64
import io
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2

from mtgraph.reporting import methods, ranks, summary
from mtgraph.reporting.advice import choice_lines, next_step, repeating_command
from mtgraph.reporting.colours import signs_of
from mtgraph.reporting.guarantee import trust_line
from mtgraph.reporting.report_data import script_data
from mtgraph.reporting.scene import cells_of, grouping_of, panel_titles, parts_of, scene_of
from mtgraph.reporting.style import Style
from mtgraph.reporting.tables import pair_table
from mtgraph.reporting.text import pair_columns
from mtgraph.reporting.topic import ARROW_MEANING, SIDE_BY_SIDE, ring_meaning, topic_of
from mtgraph.support.prose import printable
from mtgraph.support.spelling import typed

if TYPE_CHECKING:
    from mtgraph.results.result import Result

_LARGEST_INLINE_GRAPH = 60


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

    from mtgraph.reporting.pictures import PICTURES
    from mtgraph.reporting.pictures.canvas import write_figure

    figure, content = Figure(), io.BytesIO()
    PICTURES[kind](result, replace(style, size=None, title=""), figure)
    write_figure(figure, content, ".svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}"
