import csv
import io
from typing import Any

from mtgraph.cli import console
from mtgraph.cli.arguments import Format, FormatOption
from mtgraph.core.component import options_of, parameters_of
from mtgraph.registry.discovery import Entry, Registry, installed
from mtgraph.reporting.guarantee import brief_guarantee
from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import paragraph


def list_methods(form: FormatOption = Format.table) -> None:
    """List the installed tests, procedures, selectors, checks and scenarios."""
    registry, notices = installed()
    console.notify(notices)
    groups = {
        f"{kind}s": [_described(registry, entry) for entry in registry.of_kind(kind)]
        for kind in ("test", "procedure")
    }
    others = {
        f"{kind}s": [_described(registry, entry) for entry in registry.of_kind(kind)]
        for kind in ("selector", "check", "scenario")
    }
    if form is Format.json:
        console.show(json_text({**groups, **others, "notices": list(notices)}))
    elif form is Format.csv:
        rows = [row | {"options": _options_text(row)} for rows in groups.values() for row in rows]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        console.show(text.getvalue())
    else:
        sections = [_section(title, rows) for title, rows in groups.items()]
        sections += [_brief_section(title, rows) for title, rows in others.items() if rows]
        console.show("\n\n".join(sections))


def _described(registry: Registry, entry: Entry) -> dict[str, Any]:
    component = entry.component
    return {
        "kind": entry.kind,
        "name": registry.shortest_name(entry),
        "package": entry.package,
        "version": entry.version,
        **(
            {"guarantee": brief_guarantee(component)} if entry.kind in ("test", "procedure") else {}
        ),
        "summary": component.summary,
        "options": dict.fromkeys(parameters_of(type(component))) | options_of(component),
    }


def _options_text(row: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in row["options"].items())


def _section(title: str, rows: list[dict[str, Any]]) -> str:
    lines = [title.capitalize()]
    for row in rows:
        details = [row["summary"], f"Guarantee: {row['guarantee']}"]
        if row["options"]:
            details.append(f"Options: {_options_text(row)}")
        lines.append(paragraph(f"  {row['name']}  ({row['package']} {row['version']})"))
        lines += [paragraph(f"      {detail}", hanging=8) for detail in details if detail]
    return "\n".join(lines)


def _brief_section(title: str, rows: list[dict[str, Any]]) -> str:
    lines = [title.capitalize()]
    for row in rows:
        package = "" if row["package"] == "mtgraph" else f" ({row['package']})"
        options = f". Options: {_options_text(row)}" if row["options"] else ""
        lines.append(paragraph(f"  {row['name']}{package}: {row['summary']}{options}", hanging=6))
    return "\n".join(lines)
