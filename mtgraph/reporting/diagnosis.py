"""The outcome of planting nulls as a table, as text and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mtgraph.core.check import Doubt
from mtgraph.reporting.advice import advised_doubts
from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.simulation.candidates import HOPELESS, Candidate, Rate
from mtgraph.simulation.planting import NULLS
from mtgraph.support.prose import counted, listed, printable

if TYPE_CHECKING:
    import pandas as pd

    from mtgraph.results.diagnosis import Diagnosis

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


def diagnosis_headline(diagnosis: Diagnosis) -> str:
    """Say what was measured, and in what."""
    sample = diagnosis._candidates[0].sample
    return (
        f"False edges with a null planted in these data ({sample.variables:,} variables, "
        f"{counted(sample.observations, 'observation')}), at α = {diagnosis._alpha:g}"
    )


def rate_table(diagnosis: Diagnosis) -> pd.DataFrame:
    """List the rates of each candidate under each null."""
    import pandas as pd

    unknown = Rate(np.nan, np.nan, np.nan, 0)
    rows = [
        (each.label, each.lags, null, *rate[:3], each.notes.get(null, ""), rate.trials)
        for each in diagnosis._candidates
        for null in NULLS
        for rate in [each.rates.get(null, unknown)]
    ]
    columns = ["test", "lags", "null", "fwer", "fwer_low", "fwer_high", "note", "trials"]
    return pd.DataFrame(rows, columns=columns)


def candidate_verdict(diagnosis: Diagnosis, candidate: Candidate) -> str:
    """Judge one candidate in a word or two."""
    if not candidate.rates:
        return "cannot run"
    if candidate is diagnosis._best:
        return "recommended"
    if not candidate.holds(diagnosis._alpha):
        return "too many"
    return "in doubt" if candidate.findings else "compatible"


def conclusion(diagnosis: Diagnosis) -> str:
    """Say what is recommended and why, or why nothing is."""
    # Lags can hide such a doubt without mending its cause, so it is taken from before them.
    said = {doubt.kind for doubt in diagnosis._best.findings} if diagnosis._best else set(HOPELESS)
    first = diagnosis._candidates[0]
    others = "".join(
        f" {doubt}"
        for doubt in (_doubts(first) if first.rates else ())
        if doubt.kind not in said and not any(each.keys() <= _TRIED for each in doubt.remedies)
    )
    if not others:
        return _choice(diagnosis)
    return f"{_choice(diagnosis)} Only tests and lags were tried, though.{others}"


def _choice(diagnosis: Diagnosis) -> str:
    if diagnosis._best is None:
        doubts = (d for each in diagnosis._candidates if each.is_hopeless for d in _doubts(each))
        reason = next((f" {doubt}" for doubt in doubts if doubt.kind in HOPELESS), "")
        return (
            f"There is none: no choice that was tried holds α = {diagnosis._alpha:g} on these "
            f"data, so any graph from them is exploratory.{reason}"
        )
    ahead = diagnosis._candidates[: diagnosis._candidates.index(diagnosis._best)]
    passed = {d.summary for each in ahead if each.holds(diagnosis._alpha) for d in each.findings}
    sentences = ["This is the first choice whose rates are compatible with α"]
    if diagnosis._best.findings:
        sentences += [". But a doubt remains.", *(f" {d}" for d in _doubts(diagnosis._best))]
    elif passed:
        reasons = listed(sorted(passed))
        sentences.append(f" and that raises no doubt. With those above it, {reasons}.")
    else:
        sentences.append(".")
    return "".join(sentences)


def _doubts(candidate: Candidate) -> tuple[Doubt, ...]:
    return advised_doubts({"": candidate.report})


def diagnosis_text(diagnosis: Diagnosis, call: str | None) -> str:
    candidates = diagnosis._candidates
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
        f"Up to {counted(diagnosis._replications, 'trial')} of each null, seed {diagnosis._seed}",
        aligned(columns, ["test", "verdict"]),
        paragraph(_KEY),
        paragraph(f"Limits. {LIMITS}"),
        paragraph(f"Recommendation. {conclusion(diagnosis)}"),
    ]
    return encodable("\n\n".join(parts + ([f"  {printable(call)}"] if call else [])))


def diagnosis_json(diagnosis: Diagnosis, command: str | None) -> str:
    return json_text(
        {
            "alpha": diagnosis._alpha,
            "observations": diagnosis._candidates[0].sample.observations,
            "variables": list(diagnosis._candidates[0].sample.names),
            "replications": diagnosis._replications,
            "seed": diagnosis._seed,
            "notices": list(diagnosis.notices),
            "rates": diagnosis.rates.to_dict("records"),
            "recommended": diagnosis.recommended,
            "command": command,
            "conclusion": conclusion(diagnosis),
            "limits": LIMITS,
        }
    )
