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

from mtgraph.findings import Findings
from mtgraph.inference.predictability import predictability
from mtgraph.reporting import methods, ranks, summary
from mtgraph.reporting.advice import choice_lines, doubts_of, next_step, repeating_command
from mtgraph.reporting.guarantee import doubt_mark, trust_line
from mtgraph.reporting.notices import interval_doubts, notices_of
from mtgraph.reporting.pictures import captions
from mtgraph.reporting.pictures.colours import FADING, NEUTRAL, signs_of
from mtgraph.reporting.pictures.labels import LEADING, text_width
from mtgraph.reporting.pictures.routes import LABEL_SIZE
from mtgraph.reporting.pictures.scene import (
    BLOCK_GAP,
    RING,
    Cells,
    Scene,
    are_blocks,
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
    column_pairs,
    is_signed,
    node_table,
    pair_rows,
    pair_table,
    rank_table,
)
from mtgraph.reporting.terms import (
    SOURCE_AXIS,
    TARGET_AXIS,
    headings_of,
    question_text,
)
from mtgraph.reporting.text import pair_columns
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import counted, printable
from mtgraph.support.spelling import in_shell, typed

if TYPE_CHECKING:
    import pandas as pd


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
    "size": ("variables", "whole"),
    "members": ("members", "text"),
}


def report_html(findings: Findings, style: Style) -> str:
    """Write the report as one page that needs no other file."""
    asked, (findings, about_intervals) = findings, _with_intervals(findings)
    scene, cells = scene_of(findings, replace(style, size=None)), cells_of(findings, style)
    data = _script_data(findings, style, scene, cells)
    held, pairs = len(data["effects"]), len(findings.hypotheses)
    return _render(
        "report.html",
        asked,
        statements=summary.statements(findings),
        style=style,
        finding=findings.question.edge,
        adjusted=findings.decision.has_adjusted,
        panels=panel_titles(findings)[:-1],
        ranks=_ranks(findings, style),
        labels=scene.labels,
        edge_labels=scene.edge_labels,
        cells=cells,
        intervals=findings.intervals is not None,
        about_intervals=about_intervals,
        held=f"{'all' if held == pairs else 'the strongest'} {counted(held, 'pair')}",
        node_caption=findings.question.node_caption,
        has_blocks=bool(findings.sample.provenance.blocks),
        asked=question_text(findings),
        unlinked=captions.unlinked_groups_note(findings, style),
        methods=methods.methods_paragraph(findings),
        references=methods.references(findings),
        data=data,
    )


def notebook_html(findings: Findings, most: int) -> str:
    """Write what a notebook shows for a result, with up to `most` rows of its table."""
    table = pair_table(findings, all_pairs=False)
    columns = pair_columns(findings, table.head(most), all_pairs=False)
    worth_drawing = len(table) or findings.groups
    drawable = worth_drawing and len(findings.hypotheses.names) <= _LARGEST_INLINE_GRAPH
    return _render(
        "notebook.html",
        findings,
        statements=summary.statements(findings),
        headings=list(columns),
        rows=list(zip(*columns.values(), strict=True)),
        more=max(0, len(table) - most),
        picture=_inline(findings, "graph", Style(title=doubt_mark(findings))) if drawable else None,
        ranks=_ranks(findings, Style()),
    )


def _with_intervals(findings: Findings) -> tuple[Findings, str]:
    """Add the intervals wherever they apply, and say what they are or why there are none."""
    if len(findings.groups) > 2:
        return findings, "There are no intervals: compare two of the groups for those."
    if not is_signed(findings, np.arange(len(findings.hypotheses))).any():
        return findings, captions.unsigned_note(findings)
    if not findings.intervals:
        try:
            extended = findings.with_intervals()
        except (NotApplicableError, InputError) as error:
            return findings, str(error).removesuffix(" Ask for the graph without them.")
        if interval_doubts(extended):
            option = typed("intervals", True) if in_shell() else "with_intervals()"
            return findings, (
                f"There are no intervals: '{findings.test_name}' does not state its own "
                f"uncertainty, and the data do not look Gaussian. {option} gives Gaussian "
                "ones."
            )
        findings = extended
    remarks = captions.zero_remark(findings, findings.edges), captions.unsigned_note(findings)
    return findings, (
        f"Low and high bound simultaneous {_confidence(findings)} confidence intervals, which are "
        f"{summary.interval_status(findings)}. {' '.join(filter(None, remarks))}"
    )


def _confidence(findings: Findings) -> str:
    return f"{100 * (1 - findings.alpha):.10g}%"


def _ranks(findings: Findings, style: Style) -> dict[str, Any] | None:
    if not findings.ranking:
        return None
    headline = ranks.rank_headline(findings)
    title = f"{headline}\n{doubt_mark(findings)}"
    return ranks.about(findings) | {
        "headline": headline,
        "settings": summary.settings_line(findings, procedure=False),
        "picture": _inline(findings, "ranks", replace(style, size=None, title=title)),
    }


def _render(template: str, findings: Findings, **values: Any) -> str:
    return (
        _templates()
        .get_template(template)
        .render(
            headline=summary.headline(findings),
            settings=summary.settings_line(findings),
            notices=[each for each in notices_of(findings) if each not in doubts_of(findings)],
            trust=trust_line(findings),
            doubts=doubts_of(findings),
            next_step=next_step(findings),
            auto=typed("auto", True),
            automatic=findings.request.choices is not None,
            choices=choice_lines(findings),
            command=repeating_command(findings) if findings.request.choices is not None else "",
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


def _inline(findings: Findings, kind: str, style: Style) -> str:
    """A picture as the address of an image."""
    from matplotlib.figure import Figure

    from mtgraph.reporting.pictures import draw
    from mtgraph.reporting.pictures.canvas import write_figure

    figure, content = Figure(), io.BytesIO()
    draw(findings, kind, style, figure)
    write_figure(figure, content, ".svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}"


def _script_data(findings: Findings, style: Style, scene: Scene, cells: Cells) -> dict[str, Any]:
    """What the script draws from: the strongest pairs, and each level's true count of edges."""
    family, adjusted, chosen = findings.hypotheses, findings.decision.adjusted, findings.edges
    others = _LEVELS + _MORE_LEVELS if findings.decision.has_adjusted else ()
    levels = sorted({findings.alpha, *(level for level in others if _can_use(findings, level))})
    cut = min(_MOST_ROWS, len(adjusted)) - 1
    strongest = np.argpartition(-findings.evidence.strengths, cut)[: cut + 1]
    pairs = findings.evidence.strongest_first(np.union1d(strongest, chosen[:_MOST_ROWS]))
    # The chosen edges come first, so that they get the best places for their labels.
    further = pairs[(adjusted[pairs] <= levels[-1]) & ~findings.decision.selected[pairs]]
    heading = [summary.headline(findings), summary.settings_line(findings), doubt_mark(findings)]
    question = findings.question
    return {
        "heading": [*map(printable, heading if style.title is None else style.title.splitlines())],
        "names": [*map(printable, family.names)],
        "finding": question.edge,
        "unselected": question.unselected,
        "directed": question.directed,
        "link": question.link,
        "alpha": findings.alpha,
        "confidence": _confidence(findings),
        "negligible": findings.intervals and findings.intervals.negligible,
        "levels": levels,
        "counts": [
            len(chosen) if level == findings.alpha else int(np.count_nonzero(adjusted <= level))
            for level in levels
        ],
        "pairCount": len(family),
        "untestedPairs": family.untested,
        "untested": untested_variables(family).tolist(),
        "effects": findings.effects(pairs).round(6).tolist(),
        "heatmap": _heatmap(findings, style, cells),
        **_tables(findings, style, pairs),
        **_graph(findings, style, scene, scene.among(np.concatenate([chosen, further]))),
    }


def _tables(findings: Findings, style: Style, pairs: Indices) -> dict[str, Any]:
    names, level = findings.hypotheses.names, _confidence(findings)
    rows = pair_rows(findings, pairs, findings.decision.adjusted[pairs])
    rows["source"], rows["target"] = findings.hypotheses.ends(pairs)
    grouping, nodes = grouping_of(names, style), node_table(findings)
    nodes["variable"] = range(len(names))
    if grouping.names:
        nodes.insert(1, "group", np.array([*grouping.names, ""])[grouping.numbers])
    known = _COLUMNS | {key: (each.full, each.form) for key, each in headings_of(findings).items()}
    known |= {end: (f"{level} {end}", "signed") for end in ("low", "high")}
    texts = [*names, *grouping.names, *(findings.ranking.labels if findings.ranking else ())]
    if "members" in nodes:
        texts += nodes["members"].tolist()
        known["contrast"] = ("variables", "text")
        known["variable"] = (findings.question.node, "name")
    if contrasts := _contrasts(findings, pairs, known):
        texts += set(contrasts["columns"][2]["values"])
    return {
        "pairColumns": _described(rows, known),
        "nodeColumns": _described(nodes, known),
        "ranks": _rank_columns(findings),
        "contrasts": contrasts,
        "spreadsheetSafe": [
            (printable(text), safe) for text in texts if (safe := spreadsheet_safe(text)) != text
        ],
    }


def _contrasts(
    findings: Findings, pairs: Indices, known: Mapping[str, tuple[str, str]]
) -> dict[str, Any] | None:
    """Which levels differ in the pairs without a sign, and each contrast's row among `pairs`."""
    import pandas as pd

    unsigned = np.flatnonzero(~is_signed(findings, pairs)).tolist()
    found: list[dict[str, Any]] = []
    for row in unsigned:
        if len(found) >= _MOST_CONTRASTS:
            break
        found += [each | {"row": row} for each in column_pairs(findings, int(pairs[row]))]
    if not found:
        return None
    table = pd.DataFrame(found)
    table["source"], table["target"] = findings.hypotheses.ends(pairs[table["row"]])
    table["contrast"] = list(map(printable, table["contrast"]))
    columns = _described(
        table[["source", "target", "contrast", "partial_correlation", "p_value"]],
        {**known, "partial_correlation": (findings.question.estimate, "signed")},
    )
    return {
        "columns": columns,
        "rows": table["row"].tolist(),
        "whole": found[-1]["row"] == unsigned[-1],
    }


def _graph(findings: Findings, style: Style, scene: Scene, pairs: Indices) -> dict[str, Any]:
    """The groups' own edges, and of the result all `pairs` that the slider can show."""
    parts, ringed = parts_of(findings), replace(style, rings=True)
    drawn = [*(scene.among(part.edges) for part in parts[:-1]), pairs]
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
        block=are_blocks(findings, scene.nodes),
    )
    return {
        "scene": {
            "nodes": nodes,
            "extent": scene.extent.round(2).tolist(),
            "ring": RING,
            "blockGap": BLOCK_GAP,
            "leading": LEADING,
            "labelSize": LABEL_SIZE,
        },
        "panels": [
            {
                "edges": _edges(part, own, scene, thickness_of(parts), has_rings(part, ringed)),
                "edgeCount": len(part.edges),
                "linked": np.flatnonzero(part.decision.degrees).tolist(),
                "shares": _values(predictability(part.evidence)[scene.nodes]),
            }
            for part, own in zip(parts, drawn, strict=True)
        ],
        "caption": _caption(captions.graph_caption(findings, ringed, scene, drawn)),
    }


def _edges(
    part: Findings, pairs: Indices, scene: Scene, thickness: float, ringed: bool
) -> list[dict[str, Any]]:
    # An arrow has two ways: without rings, and with them.
    rings = (0, RING) if ringed and part.question.directed else (0,)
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


def _heatmap(findings: Findings, style: Style, cells: Cells) -> dict[str, Any]:
    grouping, signs = grouping_of(findings.hypotheses.names, style), signs_of(findings)
    caption = captions.heatmap_caption(findings, style, cells, "Dots")
    if omission := captions.heatmap_omission(findings, cells):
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
        "axes": [SOURCE_AXIS, TARGET_AXIS] if findings.question.directed else None,
        "caption": _caption(caption),
    }


def _caption(caption: captions.Caption) -> dict[str, Any]:
    rows = [[entry._asdict() for entry in row] for row in caption.rows]
    return {"rows": rows, "key": list(caption.key.items()), "notes": caption.notes}


def _records(**columns: Any) -> list[dict[str, Any]]:
    lists = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _rank_columns(findings: Findings) -> dict[str, Any] | None:
    if not (ranking := findings.ranking):
        return None
    table, noun = rank_table(findings), ranking.noun
    for key in {"variable", "source", "target"} & set(table.columns):
        table[key] = list(map(printable, table[key]))
    number = "plain" if ranking.of in ("strength", "predictability") else "signed"
    headings = {
        "variable": (noun, "text"),
        "estimate": ("estimate", number),
        "low": (f"{_confidence(findings)} low", number),
        "high": (f"{_confidence(findings)} high", number),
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


def _can_use(findings: Findings, alpha: float) -> bool:
    try:
        findings.procedure.check_alpha(alpha)
    except NotApplicableError:
        return False
    return True
