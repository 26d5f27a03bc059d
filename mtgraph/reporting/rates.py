"""A simulation's results as text, as a LaTeX table and as JSON."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import aligned, number_text, paragraph
from mtgraph.simulation.results import SHARED
from mtgraph.simulation.study import SCENARIO_SETTINGS
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed, printable, quoted

if TYPE_CHECKING:
    import pandas as pd

FACTORS = ("graph", "variables", "strength", "distribution", *SHARED, "seed", "observations")
"""The columns that tell cells apart."""
HEADINGS = {
    "variables": "N",
    "observations": "n",
    "alpha": "α",
    "fwer": "FWER",
    "fdr": "FDR",
    "cpu_seconds": "CPU seconds",
}
_MEANINGS = {
    "fwer": "share of samples with a false edge",
    "fdr": "mean share of selected edges that are false",
    "power": "mean share of true edges that are found",
    "false_edges": "their mean number",
    "cpu_seconds": "for one sample",
}
_WORDS = ("graph", "distribution", "missing", "method", "test", "procedure")
_ROWS_ON_A_PAGE = 50
_SMALL = r"\footnotesize\setlength{\tabcolsep}{4pt}"
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, LaTeX would take these for its options.
    "[": "{[}",
    "*": "{*}",
    "α": r"$\alpha$",
}


def varying(table: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """List those of the columns that have more than one value."""
    return [name for name in names if name in table and table[name].nunique(dropna=False) > 1]


def setting_text(name: str, value: Any) -> str:
    """Describe one value of a setting, for a title."""
    if name in ("graph", "distribution"):
        return f"{value} data" if name == "distribution" else str(value)
    equals = " =" if name in HEADINGS else ""
    return f"{_heading(name)}{equals} {_cell(value)}"


def chosen_measures(rates: pd.DataFrame, measures: str | Iterable[str] | None) -> list[str]:
    """Check a table of rates and the columns to be drawn, or choose the usual ones."""
    needed = ("method", "graph", "variables", "strength", "observations", "alpha", "fwer", "power")
    if not set(needed) <= set(getattr(rates, "columns", ())) or rates.empty:
        raise InputError("Give rows of the rates that simulate returns, without per_sample.")
    if measures is None:
        return ["fwer", "fdr", "power"] if rates["power"].notna().any() else ["fwer"]
    known = [name for name in rates if f"{name}_se" in rates or name == "cpu_seconds"]
    chosen = [measures] if isinstance(measures, str) else list(measures)
    for name in chosen or [""]:
        if name not in known:
            choices = listed(map(str, known), last="or")
            raise InputError(f"There is no measure {quoted(str(name))}. Choose {choices}.")
    return chosen


def rates_headline(table: pd.DataFrame) -> str:
    """State the settings that all rows share."""
    differing = varying(table, FACTORS)
    columns = [name for name in FACTORS if name in table and name not in differing]
    same = {name: value for name in columns if (value := table[name].iloc[0]) == value}
    # A scenario's own defaults have no column, and that of replications counts those that ran.
    for name in {*SCENARIO_SETTINGS, "pairs"} - set(table) | {"replications"}:
        if (value := table.attrs.get(name)) and not isinstance(value, list):
            same[name] = value
    graph = f"{same['graph']} graph" if "graph" in same else "graphs"
    graph += f" of strength {same['strength']:g}" if "strength" in same else ""
    graph += f" on {same['variables']:,} variables" if "variables" in same else ""
    data, tail = same.pop("distribution", "gaussian"), same.pop("degrees_of_freedom", None)
    is_said = not tail or "degrees_of_freedom" in data
    parts = [
        graph[0].upper() + graph[1:] if graph != "graphs" else "Several graphs",
        f"{data} data" * (data != "gaussian")
        + ("" if is_said else f" with {tail:g} degrees of freedom"),
        "observations" in same and f"n = {same['observations']:,}",
        table["alpha"].nunique() == 1 and f"α = {table['alpha'].max():g}",
        "pairs" in same and counted(same["pairs"], "chosen pair"),
        *(_shared_text(name, same[name]) for name in SHARED if name in same),
        "replications" in same and counted(same["replications"], "replication"),
        "seed" in same and f"seed {same['seed']}",
    ]
    return ", ".join(part for part in parts if part)


def _shared_text(name: str, value: Any) -> str:
    match name:
        case "missing_rate":
            return f"{100 * value:g}% missing"
        case "missing":
            return "imputed" if value == "impute" else "incomplete rows dropped"
        case "subjects":
            return counted(value, "subject")
        case "cluster":
            return "counted as clusters"
    return _heading(name) if str(value) == "True" else setting_text(name, value)


def rates_text(rates: pd.DataFrame) -> str:
    """Show the settings that vary, and the main rates with their standard errors."""
    columns, titles = _table(rates)
    heading, rule, *rows = aligned(columns, _WORDS).split("\n")
    body = (
        f"\n{printable(title)}\n{row}" if title else row
        for title, row in zip(titles, rows, strict=True)
    )
    table = "\n".join([heading, rule, "\n".join(body).removeprefix("\n")])
    return "\n\n".join([paragraph(rates_headline(rates)), table, paragraph(_key(rates))])


def samples_text(samples: pd.DataFrame) -> str:
    """Show each sample's counts."""
    if samples.empty:
        return "No sample could be analysed."
    names = ["sample", "false_edges", "missed_edges", *({"cpu_seconds"} & set(samples))]
    counts = {_heading(name): list(map(_cell, samples[name])) for name in names}
    table = aligned(_setting_columns(samples, varying(samples, FACTORS)) | counts, _WORDS)
    return f"{paragraph(rates_headline(samples))}\n\n{table}"


def rates_latex(rates: pd.DataFrame) -> str:
    """Give the table of `rates_text`, for booktabs. One that outgrows a page is a longtable."""
    columns, titles = _table(rates)
    form = "".join("l" if heading in _WORDS else "r" for heading in columns)
    headings = [f"${each}$" if each in ("N", "n") else _latex(each) for each in columns]
    caption = rf"\caption{{{_latex(f'{rates_headline(rates)}. {_key(rates)}')}}}"
    top = [r"\toprule", " & ".join(headings) + r" \\", r"\midrule"]
    body: list[str] = []
    for title, row in zip(titles, zip(*columns.values(), strict=True), strict=True):
        if title:
            body += [r"\addlinespace"] * bool(body)
            body.append(rf"\multicolumn{{{len(row)}}}{{l}}{{\emph{{{_latex(title)}}}}} \\*")
        body.append(" & ".join("--" if text == "-" else _latex(text) for text in row) + r" \\")
    if len(body) <= _ROWS_ON_A_PAGE:
        start = [r"% \usepackage{booktabs}", r"\begin{table}", r"\centering", _SMALL, caption]
        start += [r"\medskip", rf"\begin{{tabular}}{{{form}}}", *top]
        end = [r"\end{tabular}", r"\end{table}"]
    else:
        start = [r"% \usepackage{booktabs,longtable}", r"\begingroup", _SMALL]
        start += [rf"\begin{{longtable}}{{{form}}}", caption + r" \\", *top, r"\endfirsthead"]
        start += [*top, r"\endhead"]
        end = [r"\end{longtable}", r"\endgroup"]
    return "\n".join([*start, *body, r"\bottomrule", *end, ""])


def rates_json(rates: pd.DataFrame) -> str:
    settings = {str(key): value for key, value in rates.attrs.items()}
    return json_text(settings | {"results": rates.to_dict("records")})


def _table(rates: pd.DataFrame) -> tuple[dict[str, list[str]], list[str]]:
    """Give the columns, and for each row the title of the section that it opens, if any.

    With several methods, the settings but n make sections, which keeps the table narrow.
    """
    factors = varying(rates, FACTORS)
    above = [name for name in factors if name != "observations" and varying(rates, ["method"])]
    every = [
        ", ".join(setting_text(name, row[name]) for name in above if row[name] == row[name])
        for row in rates.to_dict("records")
    ]
    titles = [title * (title != before) for before, title in pairwise(["", *every])]
    beside = [name for name in factors if name not in above]
    return _setting_columns(rates, beside) | _rate_columns(rates), titles


def _setting_columns(table: pd.DataFrame, factors: list[str]) -> dict[str, list[str]]:
    names = [*factors, "method", *["alpha"] * (table["alpha"].nunique() > 1)]
    return {_heading(name): list(map(_cell, table[name])) for name in names}


def _shown_rates(rates: pd.DataFrame) -> list[str]:
    """Without edges there is no power, and the FDR is the FWER."""
    others = ["fdr", "power"] if rates["power"].notna().any() else ["false_edges"]
    return ["fwer", *rates.attrs.get("claimed_rates", ()), *others]


def _rate_columns(rates: pd.DataFrame) -> dict[str, list[str]]:
    # Enough digits for the standard error of a rate of 0.01.
    digits = max(3, 2 + int(math.log10(max(rates["replications"].max(), 1)) / 2))
    columns = {
        _heading(name): [
            "-" if math.isnan(value) else f"{value:.{digits}f} ({number_text(error, digits)})"
            for value, error in zip(rates[name], rates[f"{name}_se"], strict=True)
        ]
        for name in _shown_rates(rates)
    }
    columns["FWER"] = ["cannot run" if text == "-" else text for text in columns["FWER"]]
    if "cpu_seconds" in rates:
        times = ["-" if math.isnan(each) else f"{each:.2g}" for each in rates["cpu_seconds"]]
        columns[_heading("cpu_seconds")] = times
    # Rates of only some of the samples must not pass for rates of all.
    if not rates["replications"].isin([0, rates.attrs["replications"]]).all():
        columns["samples"] = list(map(str, rates["replications"]))
    return columns


def _key(rates: pd.DataFrame) -> str:
    claimed = rates.attrs.get("claimed_rates", {})
    meanings = _MEANINGS | {name: about["description"] for name, about in claimed.items()}
    names = [*_shown_rates(rates), *({"cpu_seconds"} & set(rates))]
    sentences = [f"{_heading(name)}: {meanings[name]}." for name in names]
    sentences = [each[0].upper() + each[1:] for each in sentences]
    sentences.append("Monte Carlo standard errors are in parentheses.")
    if rates["alpha"].isna().any():
        sentences.append("Selectors have no α, and no guarantee.")
    return " ".join(sentences)


def _heading(name: str) -> str:
    return HEADINGS.get(name, name.replace("_", " "))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:g}"
    return str(value)


def _latex(text: str) -> str:
    return printable(text).translate(str.maketrans(_LATEX))
