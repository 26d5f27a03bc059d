"""The self-contained HTML report, and the display of a Selection in notebooks."""

import base64
import io
from functools import cache
from typing import Any

import jinja2
import numpy as np

from mtgraph.inference.result import Result
from mtgraph.reporting import summary
from mtgraph.reporting.graph_files import NEGATIVE, POSITIVE
from mtgraph.reporting.layout import BOX_HEIGHT, MOST_EDGES, MOST_NODES, lay_out
from mtgraph.reporting.text import pair_columns
from mtgraph.support.arrays import pair_ends
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import printable

_LEVELS = (1e-6, 1e-5, 1e-4, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06)
_MORE_LEVELS = (0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
_MOST_ROWS = 20_000
_LARGEST_INLINE_GRAPH = 60


def report_html(result: Result) -> str:
    return _render(
        "report.html",
        result,
        methods=summary.methods_paragraph(result),
        positive=POSITIVE,
        negative=NEGATIVE,
        data=_script_data(result),
    )


def notebook_html(result: Result, most: int) -> str:
    table = result.table(all_pairs=False)
    columns = pair_columns(table.head(most), all_pairs=False)
    drawable = len(table) and result.sample.variables <= _LARGEST_INLINE_GRAPH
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
    draw_graph(result, figure)
    write_figure(figure, content, ".svg")
    return base64.b64encode(content.getvalue()).decode()


def _script_data(result: Result) -> dict[str, Any]:
    """The strongest pairs, and each level's true count of edges even if not all are listed."""
    names, adjusted = result.sample.names, result.adjusted
    others = _LEVELS + _MORE_LEVELS if result.has_adjusted else ()
    levels = sorted({result.alpha, *(level for level in others if _can_use(result, level))})
    chosen = result.edge_pairs
    cut = min(_MOST_ROWS, len(adjusted)) - 1
    strengths = result.evidence.strengths
    pairs = np.union1d(np.argpartition(-strengths, cut)[: cut + 1], chosen[:_MOST_ROWS])
    pairs = result.strongest_first(pairs)
    rows = result.rows(pairs, adjusted[pairs])
    rows["source"], rows["target"] = pair_ends(pairs, len(names))
    # Where variables must be left out and edges are few, those of higher levels get a place too.
    spare = len(names) > MOST_NODES > len(chosen) and result.has_adjusted
    drawing = lay_out(names, pairs[adjusted[pairs] <= levels[-1]] if spare else chosen)
    boxes = zip(
        drawing.nodes.tolist(), drawing.labels, drawing.widths, drawing.positions, strict=True
    )
    return {
        "names": list(map(printable, names)),
        "alpha": result.alpha,
        "levels": levels,
        "counts": [
            len(chosen) if level == result.alpha else int(np.count_nonzero(adjusted <= level))
            for level in levels
        ],
        "pairCount": len(adjusted),
        "pairs": {column: rows[column].tolist() for column in rows.dropna(axis=1)},
        "nodes": [[node, label, *np.round([w, *at], 2).tolist()] for node, label, w, at in boxes],
        "extent": drawing.extent.round(2).tolist(),
        "boxHeight": BOX_HEIGHT,
        "mostEdges": MOST_EDGES,
    }


def _can_use(result: Result, alpha: float) -> bool:
    try:
        result.procedure.check_alpha(alpha)
    except NotApplicableError:
        return False
    return True
