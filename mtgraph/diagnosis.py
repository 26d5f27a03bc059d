"""`mtgraph.diagnose`: whether the guarantee holds on these very data, by measurement."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from mtgraph.core.component import options_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.reading import checked_options, loaded, read, remembering
from mtgraph.reading.options import Options, ReadOptions
from mtgraph.reading.table import Grid
from mtgraph.reading.variables.choice import tidied
from mtgraph.reading.variables.roles import roles_of
from mtgraph.reading.variables.sample import sample_of
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import TestChoice, choose, get_test
from mtgraph.reporting import exports
from mtgraph.reporting.diagnosis import Findings, diagnosis_json, diagnosis_text, python_call
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.series import Lags
from mtgraph.simulation.candidates import Candidate, measured, recommended
from mtgraph.support.errors import (
    InputError,
    NotApplicableError,
    checked_count,
    checked_fraction,
    explained_by,
)
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to
from mtgraph.support.writing import user_path

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

DEFAULT_REPLICATIONS = 300
FORMATS: tuple[str, ...] = (".json", *exports.PICTURE_FORMATS)
# With fewer rows, or fewer trials, an interval could not tell α from five times α.
_LEAST_ROWS = _LEAST_REPLICATIONS = 20
_INCOMPLETE = (
    "Nulls are planted in complete rows. Give the raw data, without --covariance or --missing "
    "impute."
)


class Diagnosis:
    """How often each way to analyse the data finds an edge where a null was planted."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @cached_property
    def rates(self) -> pd.DataFrame:
        """A row for each test, number of lags and null. `note` says why one could not run."""
        return self._findings.table()

    @property
    def recommended(self) -> dict[str, Any] | None:
        """Keyword arguments for `mtgraph.select`, or None if no choice holds."""
        return self._findings.arguments and dict(self._findings.arguments)

    @property
    def notices(self) -> tuple[str, ...]:
        return self._findings.notices

    def plot(self, ax: Axes | None = None) -> Axes:
        from matplotlib import pyplot

        from mtgraph.reporting.pictures.diagnosis import draw_diagnosis

        return draw_diagnosis(self._findings, ax or pyplot.figure())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, or the plot as .png, .svg or .pdf."""
        target = user_path(path)
        exports.check_outputs([(target, FORMATS)], self._findings.sources)
        if target.suffix.lower() == ".json":
            exports.write_text(target, diagnosis_json(self._findings, None))
            return
        from matplotlib.figure import Figure

        from mtgraph.reporting.pictures.canvas import save_figure
        from mtgraph.reporting.pictures.diagnosis import draw_diagnosis

        draw_diagnosis(self._findings, figure := Figure())
        save_figure(figure, target)

    def __repr__(self) -> str:
        return diagnosis_text(self._findings, python_call(self._findings.arguments))


def findings_of(diagnosis: Diagnosis) -> Findings:
    return diagnosis._findings


def diagnose(
    data: Any,
    tests: TestChoice | Iterable[TestChoice] | None = None,
    alpha: float = 0.05,
    *,
    replications: int = DEFAULT_REPLICATIONS,
    seed: int = 0,
    jobs: int = 1,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> Diagnosis:
    """Plant nulls in the data, and count the false edges of each test, with and without lags.

    Parameters
    ----------
    tests : optional
        From the least demanding on. By default the exact test, and the installed ones that bear
        skewed variables or heavy rows.
    replications : int
        Trials of each null. The other arguments are those of `mtgraph.select`.
    """
    alpha, seed = checked_fraction(alpha, "alpha"), checked_count(seed, "seed", 0)
    replications = checked_count(replications, "replications", _LEAST_REPLICATIONS)
    chosen = choose(_default_tests() if tests is None else tests, "holm", options).tests
    samples, further, notices = _samples(data, reading)
    plain = samples[0]
    with reporting_to(progress), using_jobs(jobs), explained_by(notices):
        if plain.observations < _LEAST_ROWS:
            raise NotApplicableError(
                f"Too few observations: planting nulls needs at least {_LEAST_ROWS} rows, and "
                f"there are {plain.observations}."
            )
        candidates = measured(samples, chosen, alpha, replications, seed)
        hopeless = any(doubt.hopeless for each in candidates for doubt in each.doubts)
        if not hopeless and not recommended(candidates, alpha):
            candidates += measured(further, chosen, alpha, replications, seed)
        if not any(candidate.rates for candidate in candidates):
            raise NotApplicableError(candidates[0].note)
    best = recommended(candidates, alpha)
    arguments = (
        None
        if best is None
        else _arguments(
            best, chosen[best.test], alpha, reading, lagged=not isinstance(data, Sample)
        )
    )
    notes = dict.fromkeys(candidate.note for candidate in candidates if candidate.note)
    findings = Findings(
        candidates,
        best,
        arguments,
        plain.names,
        plain.observations,
        alpha,
        replications,
        seed,
        (*installed()[1], *notices, *notes),
        contents_of(plain).provenance.sources,
    )
    return Diagnosis(findings)


def _default_tests() -> list[EdgeTest]:
    installed_tests = (entry.component for entry in installed()[0].entries)
    robust = [
        test
        for test in installed_tests
        if isinstance(test, EdgeTest) and {"margins", "heavy-rows"} & set(test.tolerates)
    ]
    return [get_test("neyman"), *sorted(robust, key=lambda test: len(test.tolerates))]


def _samples(data: Any, reading: ReadOptions) -> tuple[list[Sample], list[Sample], list[str]]:
    """The data without lags and with them; with twice as many, as a last resort; the notices."""
    settings = checked_options(reading)
    if isinstance(data, Sample):
        notices = [*data.notices, "A Sample is already read, so other lags were not tried."]
        return [_complete(read(data, **reading))], [], notices
    if settings.covariance or isinstance(table := loaded(data, settings), Grid):
        raise NotApplicableError(_INCOMPLETE)
    with explained_by(table.notices):
        roles = roles_of(*tidied(table, settings))

        def with_lags(lags: Lags, notices: list[str]) -> Sample:
            way = replace(roles, options=replace(roles.options, lags=lags))
            return remembering(sample_of(way, slice(None), notices), data)

        notices = roles.table.notices
        samples = [_complete(with_lags(0, notices))]
        if settings.lags not in (0, "auto"):
            return [*samples, with_lags(settings.lags, [])], [], notices
        try:
            samples.append(with_lags("auto", []))
        except InputError as refusal:
            return samples, [], [*notices, f"Lags were not tried. {refusal}"]
    with suppress(InputError):
        return samples, [with_lags(2 * samples[1].lags, [])], notices
    return samples, [], notices


def _complete(sample: Sample) -> Sample:
    if not sample.has_data:
        raise NotApplicableError(_INCOMPLETE)
    return sample


def _arguments(
    best: Candidate, test: EdgeTest, alpha: float, reading: ReadOptions, *, lagged: bool
) -> dict[str, Any]:
    """A test goes by its name where that finds it."""
    registry, arguments = installed()[0], dict[str, Any](test=test)
    for entry in registry.entries:
        if type(entry.component) is type(test):
            usual = options_of(entry.component)
            changed = {
                key: value for key, value in options_of(test).items() if value != usual.get(key)
            }
            arguments = {"test": registry.shortest_name(entry)}
            arguments |= {"options": changed} if changed else {}
            break
    arguments |= {"lags": best.lags} if best.lags and lagged else {}
    arguments |= {"alpha": alpha} if alpha != 0.05 else {}
    defaults = asdict(Options())
    return arguments | {
        key: value
        for key, value in reading.items()
        if key != "lags"
        and value is not None
        and not (np.isscalar(value) and value == defaults[key])
    }
