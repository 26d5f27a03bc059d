"""The outcome of planting nulls as a table, as text and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.simulation.candidates import HOPELESS, Candidate, Rate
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


@dataclass(frozen=True, eq=False)
class Findings:
    candidates: Sequence[Candidate]
    best: Candidate | None
    arguments: dict[str, Any] | None
    """The keyword arguments of `select` for the best."""
    variables: tuple[str, ...]
    observations: int
    alpha: float
    replications: int
    seed: int
    notices: tuple[str, ...]
    sources: tuple[Path, ...]

    @property
    def headline(self) -> str:
        return (
            f"False edges with a null planted in these data ({len(self.variables):,} variables, "
            f"{counted(self.observations, 'observation')}), at α = {self.alpha:g}"
        )

    def table(self) -> pd.DataFrame:
        import pandas as pd

        unknown = Rate(np.nan, np.nan, np.nan, 0)
        rows = [
            (each.label, each.lags, null, *rate[:3], each.notes.get(null, ""), rate.trials)
            for each in self.candidates
            for null in NULLS
            for rate in [each.rates.get(null, unknown)]
        ]
        columns = ["test", "lags", "null", "fwer", "fwer_low", "fwer_high", "note", "trials"]
        return pd.DataFrame(rows, columns=columns)

    def verdict(self, candidate: Candidate) -> str:
        if not candidate.rates:
            return "cannot run"
        if candidate is self.best:
            return "recommended"
        if not candidate.holds(self.alpha):
            return "too many"
        return "in doubt" if candidate.findings else "compatible"

    def conclusion(self) -> str:
        # Lags can hide such a doubt without mending its cause, so it is taken from before them.
        said = {doubt.kind for doubt in self.best.findings} if self.best else set(HOPELESS)
        first = self.candidates[0]
        others = "".join(
            f" {doubt}"
            for doubt in (first.standing.doubts if first.rates else ())
            if doubt.kind not in said and not any(each.keys() <= _TRIED for each in doubt.remedies)
        )
        if not others:
            return self._choice()
        return f"{self._choice()} Only tests and lags were tried, though.{others}"

    def _choice(self) -> str:
        if self.best is None:
            doubts = (
                d for each in self.candidates if each.is_hopeless for d in each.standing.doubts
            )
            reason = next((f" {doubt}" for doubt in doubts if doubt.kind in HOPELESS), "")
            return (
                f"There is none: no choice that was tried holds α = {self.alpha:g} on these data, "
                f"so any graph from them is exploratory.{reason}"
            )
        ahead = self.candidates[: self.candidates.index(self.best)]
        passed = {d.summary for each in ahead if each.holds(self.alpha) for d in each.findings}
        sentences = ["This is the first choice whose rates are compatible with α"]
        if self.best.findings:
            sentences += [". But a doubt remains.", *(f" {d}" for d in self.best.standing.doubts)]
        elif passed:
            reasons = listed(sorted(passed))
            sentences.append(f" and that raises no doubt. With those above it, {reasons}.")
        else:
            sentences.append(".")
        return "".join(sentences)


def diagnosis_text(findings: Findings, call: str | None) -> str:
    candidates = findings.candidates
    columns = {
        "test": [each.label for each in candidates],
        "lags": [str(each.lags) for each in candidates],
    }
    for null in NULLS:
        rates = (each.rates.get(null) for each in candidates)
        columns[null] = ["{:.3f} ({:.2f}-{:.2f})".format(*rate) if rate else "-" for rate in rates]
    columns["verdict"] = list(map(findings.verdict, candidates))
    parts = [
        f"{paragraph(findings.headline)}\n"
        f"Up to {counted(findings.replications, 'trial')} of each null, seed {findings.seed}",
        aligned(columns, ["test", "verdict"]),
        paragraph(_KEY),
        paragraph(f"Limits. {LIMITS}"),
        paragraph(f"Recommendation. {findings.conclusion()}"),
    ]
    return encodable("\n\n".join(parts + ([f"  {printable(call)}"] if call else [])))


def diagnosis_json(findings: Findings, command: str | None) -> str:
    return json_text(
        {
            "alpha": findings.alpha,
            "observations": findings.observations,
            "variables": list(findings.variables),
            "replications": findings.replications,
            "seed": findings.seed,
            "notices": list(findings.notices),
            "rates": findings.table().to_dict("records"),
            "recommended": findings.arguments,
            "command": command,
            "conclusion": findings.conclusion(),
            "limits": LIMITS,
        }
    )
