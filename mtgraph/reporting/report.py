"""The self-contained HTML report, and the display of a result in notebooks."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from mtgraph.core.evidence import strongest_first
from mtgraph.inference.predictability import predictability
from mtgraph.reporting import methods, ranks, summary
from mtgraph.reporting.advice import choice_lines, next_step, repeating_command
from mtgraph.reporting.guarantee import doubt_mark, trust_line
from mtgraph.reporting.notices import interval_doubts
from mtgraph.reporting.pictures import captions
from mtgraph.reporting.pictures.colours import FADING, NEUTRAL, signs_of
from mtgraph.reporting.pictures.labels import LEADING, text_width
from mtgraph.reporting.pictures.routes import LABEL_SIZE
from mtgraph.reporting.pictures.scene import (
    RING,
    Cells,
    Scene,
    cells_of,
    grouping_of,
    has_rings,
    opacity_of,
    panel_titles,
    parts_of,
    scene_of,
    thickness_of,
    untested_variables,
)
from mtgraph.reporting.records import spreadsheet_safe
from mtgraph.reporting.style import Style
from mtgraph.reporting.tables import (
    is_signed,
    level_contrasts,
    node_table,
    pair_rows,
    pair_table,
    rank_table,
)
from mtgraph.reporting.text import pair_columns
from mtgraph.reporting.topic import (
    SOURCE_AXIS,
    TARGET_AXIS,
    headings_of,
    link_sign,
    topic_of,
)
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import counted, printable
from mtgraph.support.spelling import in_shell, typed

if TYPE_CHECKING:
    import pandas as pd

    from mtgraph.results.result import Result

_LARGEST_INLINE_GRAPH = 60
_LEVELS = (1e-6, 1e-5, 1e-4, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06)
_MORE_LEVELS = (0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
_MOST_ROWS, _MOST_CONTRASTS = 20_000, 5_000
# Each column's heading, and the script's format for it.
_COLUMNS = {
    "source": ("source", "name"),
    "target": ("target", "name"),
    "p_value": ("p-value", "pValue"),
    "adjusted_p_value": ("adjusted p", "pValue"),
    "selected": ("selected", "truth"),
    "contrast": ("levels", "text"),
    "verdict": ("verdict", "text"),
    "variable": ("variable", "name"),
    "group": ("group", "text"),
}


def report_html(result: Result, style: Style) -> str:
    """Write the report as one page that needs no other file."""
    asked, (result, about_intervals) = result, _with_intervals(result)
    scene, cells = scene_of(result, replace(style, size=None)), cells_of(result, style)
    data = _script_data(result, style, scene, cells)
    held, pairs = len(data["effects"]), len(result.hypotheses)
    return _render(
        "report.html",
        asked,
        statements=summary.statements(result),
        style=style,
        finding=topic_of(result).finding,
        adjusted=result._decision.has_adjusted,
        panels=panel_titles(result)[:-1],
        ranks=_ranks(result, style),
        labels=scene.labels,
        edge_labels=scene.edge_labels,
        cells=cells,
        intervals=result._intervals is not None,
        about_intervals=about_intervals,
        held=f"{'all' if held == pairs else 'the strongest'} {counted(held, 'pair')}",
        node_caption=topic_of(result).node_caption,
        methods=methods.methods_paragraph(result),
        references=methods.references(result),
        data=data,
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
        statements=summary.statements(result),
        headings=list(columns),
        rows=list(zip(*columns.values(), strict=True)),
        more=max(0, len(table) - most),
        picture=_inline(result, "graph", Style(title=doubt_mark(result))) if drawable else None,
        ranks=_ranks(result, Style()),
    )


def _with_intervals(result: Result) -> tuple[Result, str]:
    """Add the intervals wherever they apply, and say what they are or why there are none."""
    if len(result._groups) > 2:
        return result, "There are no intervals: compare two of the groups for those."
    if not is_signed(result, np.arange(len(result.hypotheses))).any():
        return result, captions.unsigned_note(result)
    if not result._intervals:
        # Unlike `replace`, a copy keeps the checks that have been run.
        extended = copy(result)
        try:
            extended._intervals = result._with_intervals()._intervals
        except (NotApplicableError, InputError) as error:
            return result, str(error).removesuffix(" Ask for the graph without them.")
        if interval_doubts(extended):
            option = typed("intervals", True) if in_shell() else "with_intervals()"
            return result, (
                f"There are no intervals: '{result.test}' does not state its own uncertainty, and "
                f"the data do not look Gaussian. {option} gives Gaussian ones."
            )
        result = extended
    remarks = captions.zero_remark(result, result._edges), captions.unsigned_note(result)
    return result, (
        f"Low and high bound simultaneous {_confidence(result)} confidence intervals, which are "
        f"{summary.interval_status(result)}. {' '.join(filter(None, remarks))}"
    )


def _confidence(result: Result) -> str:
    return f"{100 * (1 - result.alpha):.10g}%"


def _ranks(result: Result, style: Style) -> dict[str, Any] | None:
    if not result._ranking:
        return None
    headline = ranks.rank_headline(result)
    title = f"{headline}\n{doubt_mark(result)}"
    return ranks.about(result) | {
        "headline": headline,
        "settings": summary.settings_line(result, procedure=False),
        "picture": _inline(result, "ranks", replace(style, size=None, title=title)),
    }


def _render(template: str, result: Result, **values: Any) -> str:
    return (
        _templates()
        .get_template(template)
        .render(
            headline=summary.headline(result),
            settings=summary.settings_line(result),
            notices=[each for each in result.notices if each not in result.doubts],
            trust=trust_line(result),
            doubts=result.doubts,
            next_step=next_step(result),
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
    """A picture as the address of an image."""
    from matplotlib.figure import Figure

    from mtgraph.reporting.pictures import draw
    from mtgraph.reporting.pictures.canvas import write_figure

    figure, content = Figure(), io.BytesIO()
    draw(result, kind, style, figure)
    write_figure(figure, content, ".svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}"


def _script_data(result: Result, style: Style, scene: Scene, cells: Cells) -> dict[str, Any]:
    """What the script draws from: the strongest pairs, and each level's true count of edges."""
    family, adjusted, chosen = result.hypotheses, result._decision.adjusted, result._edges
    others = _LEVELS + _MORE_LEVELS if result._decision.has_adjusted else ()
    levels = sorted({result.alpha, *(level for level in others if _can_use(result, level))})
    cut = min(_MOST_ROWS, len(adjusted)) - 1
    strongest = np.argpartition(-result._evidence.strengths, cut)[: cut + 1]
    pairs = strongest_first(result._evidence, np.union1d(strongest, chosen[:_MOST_ROWS]))
    # The chosen edges come first, so that they get the best places for their labels.
    further = pairs[(adjusted[pairs] <= levels[-1]) & ~result._decision.selected[pairs]]
    heading = [summary.headline(result), summary.settings_line(result), doubt_mark(result)]
    topic = topic_of(result)
    return {
        "heading": [*map(printable, heading if style.title is None else style.title.splitlines())],
        "names": [*map(printable, family.names)],
        "finding": topic.finding,
        "unselected": topic.unselected,
        "directed": family.directed,
        "link": link_sign(family),
        "alpha": result.alpha,
        "confidence": _confidence(result),
        "negligible": result._intervals and result._intervals.negligible,
        "levels": levels,
        "counts": [
            len(chosen) if level == result.alpha else int(np.count_nonzero(adjusted <= level))
            for level in levels
        ],
        "pairCount": len(family),
        "untestedPairs": family.untested,
        "untested": untested_variables(family).tolist(),
        "effects": result._effects(pairs).round(6).tolist(),
        "heatmap": _heatmap(result, style, cells),
        **_tables(result, style, pairs),
        **_graph(result, style, scene, scene.among(np.concatenate([chosen, further]))),
    }


def _tables(result: Result, style: Style, pairs: Indices) -> dict[str, Any]:
    names, level = result.hypotheses.names, _confidence(result)
    rows = pair_rows(result, pairs, result._decision.adjusted[pairs])
    rows["source"], rows["target"] = result.hypotheses.ends(pairs)
    grouping, nodes = grouping_of(names, style), node_table(result)
    nodes["variable"] = range(len(names))
    if grouping.names:
        nodes.insert(1, "group", np.array([*grouping.names, ""])[grouping.numbers])
    known = _COLUMNS | {key: (each.full, each.form) for key, each in headings_of(result).items()}
    known |= {end: (f"{level} {end}", "signed") for end in ("low", "high")}
    texts = [*names, *grouping.names, *(result._ranking.labels if result._ranking else ())]
    if contrasts := _contrasts(result, pairs, known):
        texts += set(contrasts["columns"][2]["values"])
    return {
        "pairColumns": _described(rows, known),
        "nodeColumns": _described(nodes, known),
        "ranks": _rank_columns(result),
        "contrasts": contrasts,
        "spreadsheetSafe": [
            (printable(text), safe) for text in texts if (safe := spreadsheet_safe(text)) != text
        ],
    }


def _contrasts(
    result: Result, pairs: Indices, known: Mapping[str, tuple[str, str]]
) -> dict[str, Any] | None:
    """Which levels differ in the pairs without a sign, and each contrast's row among `pairs`."""
    import pandas as pd

    unsigned = np.flatnonzero(~is_signed(result, pairs)).tolist()
    found: list[dict[str, Any]] = []
    for row in unsigned:
        if len(found) >= _MOST_CONTRASTS:
            break
        found += [each | {"row": row} for each in level_contrasts(result, int(pairs[row]))]
    if not found:
        return None
    table = pd.DataFrame(found)
    table["source"], table["target"] = result.hypotheses.ends(pairs[table["row"]])
    table["contrast"] = list(map(printable, table["contrast"]))
    columns = _described(
        table[["source", "target", "contrast", "partial_correlation", "p_value"]], known
    )
    return {
        "columns": columns,
        "rows": table["row"].tolist(),
        "whole": found[-1]["row"] == unsigned[-1],
    }


def _graph(result: Result, style: Style, scene: Scene, pairs: Indices) -> dict[str, Any]:
    """The groups' own edges, and of the result all `pairs` that the slider can show."""
    parts, ringed = parts_of(result), replace(style, rings=True)
    drawn = [*(scene.among(part._edges) for part in parts[:-1]), pairs]
    offsets, sides = scene.anchors
    nodes = _records(
        node=scene.nodes,
        label=scene.labels.texts,
        fill=scene.fills(style),
        position=scene.positions.round(2),
        radius=scene.radii.round(2),
        offset=offsets.round(2),
        side=sides,
        half=scene.halves.round(2),
    )
    return {
        "scene": {
            "nodes": nodes,
            "extent": scene.extent.round(2).tolist(),
            "ring": RING,
            "leading": LEADING,
            "labelSize": LABEL_SIZE,
        },
        "panels": [
            {
                "edges": _edges(part, own, scene, thickness_of(parts), has_rings(part, ringed)),
                "edgeCount": len(part._edges),
                "linked": np.flatnonzero(part._decision.degrees).tolist(),
                "shares": _values(predictability(part._evidence)[scene.nodes]),
            }
            for part, own in zip(parts, drawn, strict=True)
        ],
        "caption": _caption(captions.graph_caption(result, ringed, scene, drawn)),
    }


def _edges(
    part: Result, pairs: Indices, scene: Scene, thickness: float, ringed: bool
) -> list[dict[str, Any]]:
    # An arrow has two ways: without rings, and with them.
    rings = (0, RING) if ringed and part.hypotheses.directed else (0,)
    versions = [scene.lines(part, pairs, thickness, ring) for ring in rings]
    ways = [
        _records(
            path=[path.round(2).tolist() for path in lines.paths],
            head=[None] * len(pairs) if lines.heads is None else lines.heads.round(2),
            place=scene.label_places(lines).round(2),
        )
        for lines in versions
    ]
    (sources, targets), lines = part.hypotheses.ends(pairs), versions[0]
    return _records(
        source=sources,
        target=targets,
        value=lines.values,
        signed=is_signed(part, pairs),
        colour=lines.colours,
        width=lines.widths.round(3),
        opacity=opacity_of(lines.widths).round(2),
        ways=list(zip(*ways, strict=True)),
    )


def _heatmap(result: Result, style: Style, cells: Cells) -> dict[str, Any]:
    grouping, signs = grouping_of(result.hypotheses.names, style), signs_of(result)
    caption = captions.heatmap_caption(result, style, cells, "Dots")
    if omission := captions.heatmap_omission(result, cells):
        caption.notes.insert(0, f"{omission}.")
    thousandths = np.nan_to_num(1000 * cells.values).round().astype(int).astype(object)
    thousandths[np.isnan(cells.values)] = None
    quantity = signs.quantity[0].upper() + signs.quantity[1:]
    return {
        "nodes": cells.nodes.tolist(),
        "labels": cells.labels.texts,
        "margin": max(map(text_width, cells.labels.texts)),
        "fills": grouping.fills(cells.nodes) if grouping.names else None,
        "thousandths": thousandths.tolist(),
        "unsigned": cells.unsigned.astype(int).tolist() if cells.unsigned.any() else None,
        "limit": cells.limit,
        "colours": [*signs.colours, NEUTRAL],
        "scale": {"quantity": quantity, "signed": len(signs.words) == 2},
        "fading": FADING,
        "axes": [SOURCE_AXIS, TARGET_AXIS] if result.hypotheses.directed else None,
        "caption": _caption(caption),
    }


def _caption(caption: captions.Caption) -> dict[str, Any]:
    rows = [[entry._asdict() for entry in row] for row in caption.rows]
    return {"rows": rows, "key": list(caption.key.items()), "notes": caption.notes}


def _records(**columns: Any) -> list[dict[str, Any]]:
    lists = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _rank_columns(result: Result) -> dict[str, Any] | None:
    if not (ranking := result._ranking):
        return None
    table, noun = rank_table(result), ranking.noun
    for key in {"variable", "source", "target"} & set(table.columns):
        table[key] = list(map(printable, table[key]))
    number = "plain" if ranking.of in ("strength", "predictability") else "signed"
    headings = {
        "variable": (noun, "text"),
        "estimate": ("estimate", number),
        "low": (f"{_confidence(result)} low", number),
        "high": (f"{_confidence(result)} high", number),
        "best_rank": ("best rank", "whole"),
        "worst_rank": ("worst rank", "whole"),
    }
    return {"noun": noun, "columns": _described(table, headings)}


def _described(table: pd.DataFrame, known: Mapping[str, tuple[str, str]]) -> list[dict[str, Any]]:
    """All columns, for saving. Those that are known and hold anything get a heading, and show."""
    columns = []
    for key, column in table.items():
        heading, form = known.get(str(key), ("", "text"))
        heading = heading if column.notna().any() else ""
        values = _values(column)
        columns.append(
            {"key": printable(str(key)), "heading": heading, "format": form, "values": values}
        )
    return columns


def _values(column: pd.Series[Any] | Floats) -> list[Any]:
    return [None if isinstance(v, float) and not math.isfinite(v) else v for v in column.tolist()]


def _can_use(result: Result, alpha: float) -> bool:
    try:
        result._decision.procedure.check_alpha(alpha)
    except NotApplicableError:
        return False
    return True
