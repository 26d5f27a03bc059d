"""`mtgraph.simulate`: check the settings, run the chunks, and tabulate the rates."""

from __future__ import annotations

import functools
import inspect
import itertools
import secrets
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec, TypeVar, cast

import numpy as np

from mtgraph.registry.discovery import installed
from mtgraph.samples.size import Size
from mtgraph.simulation.checkpoint import Checkpoint, as_stored, cell_keys, settings_of
from mtgraph.simulation.experiment import Chunk, Experiment, claimed_rates, fingerprint
from mtgraph.simulation.results import COLUMNS, Results
from mtgraph.simulation.settings import DECLARED, Settings, checked
from mtgraph.simulation.study import Study, Truth, planned, rows_of
from mtgraph.simulation.tally import NOTHING
from mtgraph.simulation.workers import run_locally, run_on_cluster
from mtgraph.support.errors import InputError, checked_count
from mtgraph.support.memory import matrix_bytes, require_memory
from mtgraph.support.progress import report_progress, reporting_to
from mtgraph.support.prose import named, suggestion
from mtgraph.support.spelling import typed
from mtgraph.support.writing import require_writable, user_path

if TYPE_CHECKING:
    import pandas as pd

_SECONDS_BETWEEN_SAVES = 1.0
# Each sample's counts make a long checkpoint. Saving takes at most about this share of the time.
_SHARE_FOR_SAVING = 0.05
# A process that has imported numpy and scipy.
_WORKER_BYTES = 10**8
# One row of the table of samples, with the copies that are made on the way.
_ROW_BYTES = 300

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _taking(
    kind: Callable[_Arguments, Settings],
) -> Callable[[Callable[[Settings], _Result]], Callable[_Arguments, _Result]]:
    """Give a function of Settings their fields as its arguments, and document those."""

    def decorate(function: Callable[[Settings], _Result]) -> Callable[_Arguments, _Result]:
        @functools.wraps(function, assigned=("__module__", "__name__", "__qualname__"))
        def called(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            for key in keywords.keys() - DECLARED.keys():
                raise TypeError(f"simulate() has no argument {key!r}.{suggestion(key, DECLARED)}")
            return function(kind(*arguments, **keywords))

        parameters = inspect.signature(kind).parameters
        vars(called)["__signature__"] = inspect.signature(function).replace(
            parameters=[parameters[name] for name in DECLARED]
        )
        entries = (
            f"{name}{' : one or several' * each.several}\n"
            + textwrap.indent(textwrap.fill(f"{each.help} {each.more}", 88), "    ")
            for name, each in DECLARED.items()
        )
        called.__doc__ = (inspect.getdoc(function) or "").replace("{settings}", "\n".join(entries))
        return called

    return decorate


@_taking(Settings)
def simulate(settings: Settings) -> pd.DataFrame:
    """Measure methods on data from known graphs.

    Each graph, number of variables, strength, distribution and sample size makes a cell. In it,
    every test × procedure × α and every selector see the same samples. Its result depends on its
    own settings and the seed alone.

    A method, graph or distribution can carry options, as `{"name": "max-t", "resamples": 999}` or
    as "max-t(resamples=999)". Methods and distributions can also be classes or instances.

    Parameters
    ----------
    {settings}

    Returns
    -------
    pandas.DataFrame
        A row for each cell and method, with its settings, its rates and their standard errors.
        One that cannot run has NaN rates and the reason in `note`, which also counts any samples
        that were declined. A procedure's own `ErrorRate` adds a column of its name. `attrs` holds
        the settings and the `notices`. With `per_sample`, there is a row for each sample and
        method instead, with `sample`, `false_edges` and `missed_edges`.

    Raises
    ------
    InputError
        If a setting cannot be used, no cell can exist, or the checkpoint is from other settings.

    Examples
    --------
    >>> import mtgraph
    >>> rates = mtgraph.simulate(10, 15, tests=["neyman", "fisher-z"], replications=2000, seed=1)
    >>> (rates["fwer_low"] > 0.05).tolist()
    [False, True]
    """
    return run_study(settings).table()


def run_study(given: Settings) -> Results:
    """Run all of a study that its checkpoint does not hold."""
    settings = checked(given)
    path = None if settings.checkpoint is None else user_path(settings.checkpoint)
    if path:
        require_writable(path)
    stored = Checkpoint.load(path) if path and path.exists() else None
    if settings.seed is None:
        seed = (stored.settings["seed"] or 0) if stored else secrets.randbelow(2**32)
        settings = replace(settings, seed=checked_count(seed, "seed", 0))
    study, notices = planned(settings), list(installed()[1])
    if stored:
        methods = as_stored(study.methods, stored, settings.options or {}, notices)
        study = replace(study, methods=methods)
    if taken := claimed_rates(study.methods).keys() & COLUMNS:
        raise InputError(f"An ErrorRate needs a name of its own, and {named(taken)} is a column's.")
    stream, blank = fingerprint(), [NOTHING] * len(rows_of(study.methods, study.alphas))
    experiments = _experiments(study, stream)
    _require_room(list(experiments.values()), settings, len(blank))
    state = Checkpoint(settings_of(study), dict.fromkeys(cell_keys(study), blank), stream=stream)
    if stored and path:
        stored.require_same(state, path)
        if any(True for _ in _chunks(experiments, stored.chunks)):
            notices += stored.stream_notices(stream, path)
        notices += stored.error_notices(path)
        state = replace(stored, settings=state.settings, stream=stream)
    with reporting_to(settings.progress):
        return Results(study, _run(experiments, state, path, settings), notices)


def _experiments(study: Study, stream: str) -> dict[str, Experiment]:
    """Prepare the cells that can exist, under their keys."""
    settings = study.settings
    return {
        key: Experiment(
            Size(cell.place.variables, cell.place.observations),
            cell.truth,
            cell.sampler,
            study.methods,
            study.alphas,
            settings.replications,
            cast(int, settings.seed),
            settings.per_sample,
            settings.timing,
            stream,
        )
        for key, cell in zip(cell_keys(study), study.cells, strict=True)
        if isinstance(cell.truth, Truth)
    }


def _chunks(experiments: dict[str, Experiment], done: int) -> Iterator[tuple[int, str, Chunk]]:
    """List the chunks that are left, each with its cell's position and key."""
    every = (
        (position, key, chunk)
        for position, (key, experiment) in enumerate(experiments.items())
        for chunk in experiment.chunks()
    )
    return itertools.islice(every, done, None)


def _require_room(experiments: list[Experiment], settings: Settings, methods: int) -> None:
    """Every job holds its own matrices, rows and libraries."""
    if settings.per_sample:
        rows = len(experiments) * methods * settings.replications
        advice = f"Use fewer {typed('replications')}, or leave out {typed('per_sample', True)}."
        require_memory(rows * _ROW_BYTES, f"A table of {rows:,} rows", advice)
    if settings.scheduler is not None:
        return
    chunks = (chunk for experiment in experiments for chunk in experiment.chunks())
    jobs = sum(1 for _ in itertools.islice(chunks, settings.jobs))

    def needed(each: Experiment) -> int:
        rows = 0 if each.sampler.is_plain else each.size.observations
        return 3 * matrix_bytes(each.size.variables) + 6 * 8 * rows * each.size.variables

    largest = max(experiments, key=needed)
    require_memory(
        needed(largest) if jobs == 1 else jobs * (needed(largest) + _WORKER_BYTES),
        f"Simulating {largest.size.variables:,} variables" + f" with {jobs} jobs" * (jobs > 1),
        f"Use a smaller {typed('jobs')}." if jobs > 1 else "Use fewer variables or observations.",
    )


def _run(
    experiments: dict[str, Experiment], start: Checkpoint, path: Path | None, settings: Settings
) -> Checkpoint:
    """Add up the chunks in order, so that even the rounding of sums is the same everywhere."""
    work = (chunk for *_, chunk in _chunks(experiments, start.chunks))
    if settings.scheduler is None:
        results = run_locally(work, settings.jobs)
    else:
        results = run_on_cluster(work, settings.scheduler)
    state, each, next_save = start, settings.replications, -np.inf
    try:
        with closing(results):
            places = _chunks(experiments, start.chunks)
            for tallies, (position, key, chunk) in zip(results, places, strict=True):
                sums = [a + b for a, b in zip(state.tallies[key], tallies, strict=True)]
                # A new object, so that an interrupt cannot catch it half updated.
                state = replace(state, tallies=state.tallies | {key: sums}, chunks=state.chunks + 1)
                if path and (now := time.monotonic()) > next_save:
                    state.save(path)
                    pause = (time.monotonic() - now) / _SHARE_FOR_SAVING
                    next_save = now + max(_SECONDS_BETWEEN_SAVES, pause)
                done = position * each + chunk.finished
                report_progress("Simulating", done, len(experiments) * each)
    finally:
        if path and state is not start:
            state.save(path)
    return state
