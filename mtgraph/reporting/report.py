"""The self-contained HTML report, and the display of a result in notebooks."""

import base64
import io
from dataclasses import replace
from functools import cache
from typing import Any

import jinja2

from mtgraph.inference.result import Result
from mtgraph.inference.tables import pair_table
from mtgraph.reporting import choices, methods, summary
from mtgraph.reporting.colours import signs_of
from mtgraph.reporting.report_data import script_data
from mtgraph.reporting.scene import (
    SIDE_BY_SIDE,
    cells_of,
    doubt_mark,
    grouping_of,
    panel_titles,
    parts_of,
    scene_of,
)
from mtgraph.reporting.style import Style
from mtgraph.reporting.text import pair_columns
from mtgraph.support.prose import printable

_LARGEST_INLINE_GRAPH = 60


def report_html(result: Result, style: Style) -> str:
    scene, cells = scene_of(result, replace(style, size=None)), cells_of(result, style)
    return _render(
        "report.html",
        result,
        style=style,
        finding=result.topic.finding,
        doubt=doubt_mark(result),
        adjusted=result.has_adjusted,
        panels=panel_titles(result)[:-1],
        side_by_side=SIDE_BY_SIDE,
        signs=signs_of(result),
        own_signs=signs_of(parts_of(result)[0]),
        groups=grouping_of(result.sample.names, style).legend(scene.nodes),
        labels=scene.labels,
        cells=cells,
        variables=result.sample.variables,
        node_caption=result.node_caption,
        methods=methods.methods_paragraph(result),
        references=methods.references(result),
        data=script_data(result, style, scene, cells),
    )


def notebook_html(result: Result, most: int) -> str:
    table = pair_table(result, all_pairs=False)
    columns = pair_columns(result, table.head(most), all_pairs=False)
    worth_drawing = len(table) or result.groups
    drawable = worth_drawing and result.sample.variables <= _LARGEST_INLINE_GRAPH
    return _render(
        "notebook.html",
        result,
        headings=list(columns),
        rows=list(zip(*columns.values(), strict=True)),
        more=max(0, len(table) - most),
        picture=_inline_graph(result) if drawable else None,
    )


def _render(template: str, result: Result, **values: Any) -> str:
    return (
        _templates()
        .get_template(template)
        .render(
            headline=summary.headline(result),
            settings=summary.settings_line(result),
            statements=summary.statements(result),
            notices=result.notices,
            choices=choices.choice_lines(result),
            **values,
        )
    )


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("mtgraph.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )


def _inline_graph(result: Result) -> str:
    from matplotlib.figure import Figure

    from mtgraph.reporting.pictures.canvas import write_figure
    from mtgraph.reporting.pictures.graph import draw_graph

    figure, content = Figure(), io.BytesIO()
    draw_graph(result, Style(), figure)
    write_figure(figure, content, ".svg")
    return base64.b64encode(content.getvalue()).decode()
