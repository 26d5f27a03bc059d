"""The outcome of planting nulls as a table, as text and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mtgraph.checks.remedies import advice_by_group
from mtgraph.core.check import Doubt
from mtgraph.reporting.advice import worded_doubts
from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.simulation.candidates import HOPELESS, Candidate, PlantedNulls, Rate
from mtgraph.simulation.planting import NULLS
from mtgraph.support.prose import counted, listed, printable

if TYPE_CHECKING:
    import pandas as pd

KEEPS = {
    "sign-flip": "heavy tails and shared volatility",
    "shift": "autocorrelation, trends, blocks of rows and skewness",
    "swap": "curved relations",
}
_KEY = (
    "The share of trials with a false edge, and its 95% interval. "
    + "".join(f"The {null} null keeps {kept}. " for null, kept in KEEPS.items())
    + "A candidate stops once its verdict is sure, or it can no longer be the best; the intervals "
    "allow for that."
)
_TRIED = {"test", "lags"}
LIMITS = (
    "A pass is evidence, not proof. Planted nulls cannot show an interaction, a coarse scale, a "
    "hidden variable, or related rows that are scattered through the file."
)


def diagnosis_headline(diagnosis: PlantedNulls) -> str:
    """Say what was measured, and in what."""
    sample = diagnosis.candidates[0].sample
    return (
        f"False edges with a null planted in these data ({sample.variables:,} variables, "
        f"{counted(sample.observations, 'observation')}), at α = {diagnosis.alpha:g}"
    )


def rate_table(diagnosis: PlantedNulls) -> pd.DataFrame:
    """List the rates of each candidate under each null."""
    import pandas as pd

    unknown = Rate(np.nan, np.nan, np.nan, 0)
    rows = [
        (each.label, each.lags, null, *rate[:3], each.notes.get(null, ""), rate.trials)
        for each in diagnosis.candidates
        for null in NULLS
        for rate in [each.rates.get(null, unknown)]
    ]
    columns = ["test", "lags", "null", "fwer", "fwer_low", "fwer_high", "note", "trials"]
    return pd.DataFrame(rows, columns=columns)


def candidate_verdict(diagnosis: PlantedNulls, candidate: Candidate) -> str:
    """Judge one candidate in a word or two."""
    if not candidate.rates:
        return "cannot run"
    if candidate is diagnosis.best:
        return "recommended"
    if not candidate.holds(diagnosis.alpha):
        return "too many"
    return "in doubt" if candidate.findings else "compatible"


def conclusion(diagnosis: PlantedNulls) -> str:
    """Say what is recommended and why, or why nothing is."""
    # Lags can hide such a doubt without mending its cause, so it is taken from before them.
    said = {doubt.kind for doubt in diagnosis.best.findings} if diagnosis.best else set(HOPELESS)
    first = diagnosis.candidates[0]
    others = "".join(
        f" {doubt}"
        for doubt in (_doubts(first) if first.rates else ())
        if doubt.kind not in said and not any(each.keys() <= _TRIED for each in doubt.remedies)
    )
    if not others:
        return _choice(diagnosis)
    return f"{_choice(diagnosis)} Only tests and lags were tried, though.{others}"


def _choice(diagnosis: PlantedNulls) -> str:
    if diagnosis.best is None:
        doubts = (d for each in diagnosis.candidates if each.is_hopeless for d in _doubts(each))
        reason = next((f" {doubt}" for doubt in doubts if doubt.kind in HOPELESS), "")
        return (
            f"There is none: no choice that was tried holds α = {diagnosis.alpha:g} on these "
            f"data, so any graph from them is exploratory.{reason}"
        )
    ahead = diagnosis.candidates[: diagnosis.candidates.index(diagnosis.best)]
    passed = {d.summary for each in ahead if each.holds(diagnosis.alpha) for d in each.findings}
    sentences = ["This is the first choice whose rates are compatible with α"]
    if diagnosis.best.findings:
        sentences += [". But a doubt remains.", *(f" {d}" for d in _doubts(diagnosis.best))]
    elif passed:
        reasons = listed(sorted(passed))
        sentences.append(f" and that raises no doubt. With those above it, {reasons}.")
    else:
        sentences.append(".")
    return "".join(sentences)


def _doubts(candidate: Candidate) -> tuple[Doubt, ...]:
    return worded_doubts(advice_by_group({"": candidate.report}))


def diagnosis_text(diagnosis: PlantedNulls, call: str | None) -> str:
    candidates = diagnosis.candidates
    columns = {
        "test": [each.label for each in candidates],
        "lags": [str(each.lags) for each in candidates],
    }
    for null in NULLS:
        rates = (each.rates.get(null) for each in candidates)
        columns[null] = ["{:.3f} ({:.2f}-{:.2f})".format(*rate) if rate else "-" for rate in rates]
    columns["verdict"] = [candidate_verdict(diagnosis, each) for each in candidates]
    parts = [
        f"{paragraph(diagnosis_headline(diagnosis))}\n"
        f"Up to {counted(diagnosis.replications, 'trial')} of each null, seed {diagnosis.seed}",
        aligned(columns, ["test", "verdict"]),
        paragraph(_KEY),
        paragraph(f"Limits. {LIMITS}"),
        paragraph(f"Recommendation. {conclusion(diagnosis)}"),
    ]
    return encodable("\n\n".join(parts + ([f"  {printable(call)}"] if call else [])))


def diagnosis_json(diagnosis: PlantedNulls, command: str | None) -> str:
    return json_text(
        {
            "alpha": diagnosis.alpha,
            "observations": diagnosis.candidates[0].sample.observations,
            "variables": list(diagnosis.candidates[0].sample.names),
            "replications": diagnosis.replications,
            "seed": diagnosis.seed,
            "notices": list(diagnosis.notices),
            "rates": rate_table(diagnosis).to_dict("records"),
            "recommended": diagnosis.arguments,
            "command": command,
            "conclusion": conclusion(diagnosis),
            "limits": LIMITS,
        }
    )
