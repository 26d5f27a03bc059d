"""The outcome of planting nulls as a table, as text and as JSON."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mtgraph.reporting.records import json_text
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.simulation.candidates import Candidate, Rate
from mtgraph.simulation.planting import NULLS
from mtgraph.support.prose import counted, listed, printable

if TYPE_CHECKING:
    import pandas as pd

_KEY = (
    "The share of trials with a false edge, and its 95% interval. The sign flip keeps heavy tails "
    "and shared volatility. The shift keeps autocorrelation, trends, blocks of rows and skewness."
)
LIMITS = (
    "A pass is evidence, not proof. Planted nulls cannot show a curved relation, a coarse scale, a "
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

        unknown = Rate(*[float("nan")] * 3)
        rows = [
            (each.test, each.lags, null, *each.rates.get(null, unknown), each.note)
            for each in self.candidates
            for null in NULLS
        ]
        columns = ["test", "lags", "null", "fwer", "fwer_low", "fwer_high", "note"]
        return pd.DataFrame(rows, columns=columns)

    def verdict(self, candidate: Candidate) -> str:
        if not candidate.rates:
            return "cannot run"
        if candidate is self.best:
            return "recommended"
        if not candidate.holds(self.alpha):
            return "too many"
        return "in doubt" if candidate.doubts else "compatible"

    def conclusion(self) -> str:
        # Lags can hide such a doubt without mending its cause, so it is taken from before them.
        untried = [doubt for doubt in self.candidates[0].doubts if doubt.design]
        said = self.best.doubts if self.best else ()
        others = "".join(f" {doubt.text}" for doubt in untried if doubt not in said)
        if not others:
            return self._choice()
        return f"{self._choice()} Only tests and lags were tried, though.{others}"

    def _choice(self) -> str:
        if self.best is None:
            doubts = [doubt for each in self.candidates for doubt in each.doubts]
            reason = next((f" {doubt.text}" for doubt in doubts if doubt.hopeless), "")
            return (
                f"There is none: no choice that was tried holds α = {self.alpha:g} on these data, "
                f"so any graph from them is exploratory.{reason}"
            )
        ahead = self.candidates[: self.candidates.index(self.best)]
        passed = {d.brief for each in ahead if each.holds(self.alpha) for d in each.doubts}
        sentences = ["This is the least demanding choice whose rates are compatible with α"]
        if self.best.doubts:
            sentences += [". But a doubt remains.", *(f" {d.text}" for d in self.best.doubts)]
        elif passed:
            reasons = listed(sorted(passed))
            sentences.append(f" and that raises no doubt. With those above it, {reasons}.")
        else:
            sentences.append(".")
        return "".join(sentences)


def diagnosis_text(findings: Findings, call: str | None) -> str:
    candidates = findings.candidates
    columns = {
        "test": [each.test for each in candidates],
        "lags": [str(each.lags) for each in candidates],
    }
    for null in NULLS:
        rates = (each.rates.get(null) for each in candidates)
        columns[null] = ["{:.3f} ({:.3f}-{:.3f})".format(*rate) if rate else "-" for rate in rates]
    columns["verdict"] = list(map(findings.verdict, candidates))
    parts = [
        f"{paragraph(findings.headline)}\n"
        f"{counted(findings.replications, 'trial')} of each null, seed {findings.seed}",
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


def python_call(arguments: Mapping[str, Any] | None) -> str | None:
    if arguments is None:
        return None
    return f"mtgraph.select(data, {', '.join(f'{k}={v!r}' for k, v in arguments.items())})"


def shell_command(data: Sequence[str], arguments: Mapping[str, Any] | None) -> str | None:
    if arguments is None:
        return None
    words = ["mtgraph", "select", *data]
    for key, value in arguments.items():
        name = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{name}")
        elif key == "options":
            words += [
                word for both in value.items() for word in ("--option", "{}={}".format(*both))
            ]
        else:
            several = isinstance(value, Iterable) and not isinstance(value, str)
            words += [
                word
                for each in (value if several else [value])
                for word in (f"--{name}", str(each))
            ]
    return shlex.join(words)
