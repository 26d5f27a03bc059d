"""A simulation's rates as text and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import aligned, number_text, paragraph
from mtgraph.support.prose import counted

if TYPE_CHECKING:
    import pandas as pd


def rates_headline(rates: pd.DataFrame) -> str:
    settings = rates.attrs
    strength = f" of strength {settings['strength']:g}" if settings["strength"] else ""
    tail, lags, rate = settings["degrees_of_freedom"], settings["lags"], settings["missing_rate"]
    parts = [
        f"{settings['graph'].capitalize()} graph{strength} on {settings['variables']:,} variables",
        f"{settings['distribution']} data" * (settings["distribution"] != "gaussian")
        + (f" with {tail:g} degrees of freedom" if tail else ""),
        settings["pairs"] and counted(settings["pairs"], "chosen pair"),
        settings["autocorrelation"] and f"autocorrelation {settings['autocorrelation']:g}",
        lags and f"lags {lags}",
        rate and f"{100 * rate:g}% missing ({settings['missing']})",
        settings["subjects"] and counted(settings["subjects"], "subject"),
        settings["variation"] and f"variation {settings['variation']:g}",
        settings["cluster"] and "counted as clusters",
        counted(settings["replications"], "replication"),
        f"seed {settings['seed']}",
    ]
    return ", ".join(filter(None, parts))


def rates_text(rates: pd.DataFrame) -> str:
    bounds = zip(rates["fwer_low"], rates["fwer_high"], rates["replications"], strict=True)
    columns = {
        "test": rates["test"].tolist(),
        "procedure": rates["procedure"].tolist(),
        "n": [str(n) for n in rates["observations"]],
        "α": [f"{alpha:g}" for alpha in rates["alpha"]],
        "FWER": [number_text(value, 4) for value in rates["fwer"]],
        "95% interval": [f"{a:.4f}-{b:.4f}" if ran else "cannot run" for a, b, ran in bounds],
    }
    claimed = rates.attrs.get("claimed_rates", {})
    shown = {name: name for name in claimed} | {
        "FDR": "fdr",
        "power": "power",
        "exact": "exact_recovery",
    }
    shown |= {"false": "false_edges", "missed": "missed_edges", "risk": "risk"}
    columns |= {heading: list(map(number_text, rates[name])) for heading, name in shown.items()}
    key = (
        "FWER: share of samples with a false edge. Exact: share in which the whole graph is right. "
        "False, missed: mean numbers of edges. Risk: (1 - α)·false + α·missed."
    ) + "".join(f" {name}: {about['description']}." for name, about in claimed.items())
    return "\n\n".join(
        [paragraph(rates_headline(rates)), aligned(columns, ["test", "procedure"]), paragraph(key)]
    )


def rates_json(rates: pd.DataFrame) -> str:
    settings = {str(key): value for key, value in rates.attrs.items()}
    return json_text(settings | {"results": rates.to_dict("records")})
