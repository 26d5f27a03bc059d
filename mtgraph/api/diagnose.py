"""`mtgraph.diagnose`: whether the guarantee holds on these very data, by measurement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mtgraph.api.read import checked_options, columns_of, read
from mtgraph.checks.remedies import installed_tests
from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import options_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import TestChoice, choose, get_test
from mtgraph.results.diagnosis import Diagnosis
from mtgraph.samples.analysis import Lags
from mtgraph.samples.building import build_sample
from mtgraph.samples.columns import Columns
from mtgraph.samples.marginal import require_conditional
from mtgraph.samples.nodes import require_signs, without_signs_for_blocks
from mtgraph.samples.sample import Sample
from mtgraph.simulation.candidates import Candidate, PlantedNulls, measured, recommended
from mtgraph.support.errors import (
    InputError,
    NotApplicableError,
    checked_count,
    checked_fraction,
    explained_by,
)
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to
from mtgraph.support.spelling import typed

DEFAULT_REPLICATIONS = 300
# With fewer rows, or fewer trials, an interval could not tell α from five times α.
_LEAST_ROWS = _LEAST_REPLICATIONS = 20
_INCOMPLETE = (
    "Nulls are planted in complete rows. Give the raw data, not a matrix, and do not impute."
)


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
    **reading: Any,
) -> Diagnosis:
    """Plant nulls in the data, and count the false edges of each test, with and without lags.

    Parameters
    ----------
    tests : optional
        From the one that assumes most on. By default the exact test, and then the installed ones
        that tolerate any kind of doubt.
    replications : int
        The most trials of each null. A candidate stops once its verdict is sure.
    seed : int
        Of the trials.
    data, alpha, jobs, options, progress, **reading
        As in `mtgraph.select`.

    Returns
    -------
    Diagnosis

    Raises
    ------
    NotApplicableError
        For a matrix, imputation or clusters, and with fewer than 20 rows.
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
        hopeless = any(each.is_hopeless for each in candidates)
        if not hopeless and not recommended(candidates, alpha):
            candidates += measured(further, chosen, alpha, replications, seed)
        if not any(candidate.rates for candidate in candidates):
            raise NotApplicableError(next(iter(candidates[0].notes.values())))
    best = recommended(candidates, alpha)
    arguments = (
        None
        if best is None
        else _arguments(best, alpha, reading, lagged=not isinstance(data, Sample))
    )
    notes = dict.fromkeys(note for candidate in candidates for note in candidate.notes.values())
    said = (*installed()[1], *notices, *notes)
    return Diagnosis(PlantedNulls(candidates, best, arguments, alpha, replications, seed, said))


def _default_tests() -> list[EdgeTest]:
    """List the tests to try. Those that assume most come first, and latent ones last."""
    robust = [
        (traits, test)
        for test in installed_tests().values()
        if (traits := traits_of(test)).tolerates and FEW_ROWS not in traits.tolerates
    ]
    robust.sort(key=lambda each: (each[0].latent, len(each[0].tolerates)))
    return [get_test("neyman"), *(test for _, test in robust)]


def _samples(data: Any, reading: Mapping[str, Any]) -> tuple[list[Sample], list[Sample], list[str]]:
    """Return the samples to try, those to try if all of these fail, and the notices.

    The first are the data without lags and with them. The last resort has twice as many lags.
    """
    options, analysis = checked_options(reading)
    if analysis.blocks is not None:
        raise without_signs_for_blocks("Planting a null")
    if isinstance(data, Sample):
        notices = [*data.notices, "A Sample is already read, so other lags were not tried."]
        return [_usable(read(data, **reading))], [], notices
    if options.covariance or not isinstance(columns := columns_of(data, options), Columns):
        raise NotApplicableError(_INCOMPLETE)

    def with_lags(lags: Lags) -> Sample:
        return build_sample(columns, replace(analysis, lags=lags), reading)

    samples = [_usable(with_lags(0))]
    notices = list(samples[0].notices)
    if analysis.band:
        return samples, [], notices
    if analysis.lags not in (0, "auto"):
        return [*samples, with_lags(analysis.lags)], [], notices
    try:
        samples.append(with_lags("auto"))
    except InputError as refusal:
        return samples, [], [*notices, f"Lags were not tried. {refusal}"]
    with suppress(InputError):
        return samples, [with_lags(2 * samples[1].lags)], notices
    return samples, [], notices


def _usable(sample: Sample) -> Sample:
    require_conditional(sample, "Planting a null")
    require_signs(sample, "Planting a null")
    if not sample.has_data:
        raise NotApplicableError(_INCOMPLETE)
    if sample.cluster:
        raise NotApplicableError(
            "Nulls are planted row by row, which would break up the clusters. Leave out "
            f"{typed('cluster')}, to see whether the rows can be taken as independent."
        )
    return sample


def _arguments(
    best: Candidate, alpha: float, reading: Mapping[str, Any], *, lagged: bool
) -> dict[str, Any]:
    """Write the best candidate as arguments of `select`. An installed test is given by name."""
    registry, test = installed()[0], best.test
    arguments: dict[str, Any] = {"test": test}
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
    return arguments | {
        key: value for key, value in reading.items() if key != "lags" and value is not None
    }
