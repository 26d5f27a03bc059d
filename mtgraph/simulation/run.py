"""`mtgraph.simulate`: check the settings, run the chunks, and tabulate the rates."""

from __future__ import annotations

import itertools
import os
import secrets
import time
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.core.hypotheses import Hypotheses, numbers_of
from mtgraph.core.scenario import Scenario
from mtgraph.inference.pairs import chosen_family, listed_pairs
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import Chosen, ProcedureChoice, TestChoice, choose
from mtgraph.samples.analysis import Lags
from mtgraph.samples.matrices import default_names
from mtgraph.simulation.checkpoint import Checkpoint, as_stored, settings_of
from mtgraph.simulation.experiment import Experiment
from mtgraph.simulation.graphs import (
    DEFAULT_STRENGTH,
    TrueGraph,
    given_graph,
    graph_name,
    named_graph,
)
from mtgraph.simulation.study import Plan, Study, checked_plan, chosen_scenario
from mtgraph.simulation.tally import RATES, Tally
from mtgraph.simulation.workers import run_locally, run_on_cluster
from mtgraph.support.errors import InputError, checked_count, checked_fraction
from mtgraph.support.memory import matrix_bytes, require_memory
from mtgraph.support.parallel import checked_jobs
from mtgraph.support.progress import Progress, report_progress, reporting_to
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed
from mtgraph.support.writing import require_writable, user_path

if TYPE_CHECKING:
    import pandas as pd

_SETTINGS = ("test", "procedure", "graph", "variables", "observations", "alpha", "replications")
_SECONDS_BETWEEN_SAVES = 1.0
# A process that has imported numpy and scipy.
_WORKER_BYTES = 10**8


def simulate(
    variables: int | None = None,
    observations: int | Iterable[int] = (),
    graph: str | ArrayLike = "empty",
    tests: TestChoice | Iterable[TestChoice] = "neyman",
    procedures: ProcedureChoice | Iterable[ProcedureChoice] = "holm",
    alpha: float | Iterable[float] = 0.05,
    replications: int = 10_000,
    seed: int | None = None,
    jobs: int = 1,
    *,
    pairs: Any = None,
    strength: float | None = None,
    distribution: str | Scenario | type[Scenario] = "gaussian",
    degrees_of_freedom: float | None = None,
    autocorrelation: float = 0.0,
    lags: Lags = 0,
    missing_rate: float = 0.0,
    missing: str | None = None,
    subjects: int = 0,
    variation: float = 0.0,
    cluster: bool = False,
    options: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Measure every test × procedure × sample size × α on the same samples.

    Parameters
    ----------
    variables : int
        Their number, unless `graph` is a matrix.
    observations : int or iterable of int
        The sample sizes. With `subjects`, they are shared evenly among those.
    tests, procedures, alpha
        One or several of each.
    replications : int
        Samples at each size.
    graph : str or array of shape (N, N)
        "empty", "chain", "hub", "random" or "pairs", or a precision matrix.
    pairs : optional
        As in `mtgraph.select`, among the variables V1, V2, ... The rates are about those alone.
    strength : float, optional
        The partial correlation of each edge of a named graph; by default 0.3.
    distribution : str or Scenario
        "gaussian", "t", "lognormal", "ordinal", or another of those that `mtgraph list` shows.
    degrees_of_freedom : float, optional
        Of the multivariate t; by default 5.
    autocorrelation : float
        Of each row with the one before; 1 is a random walk. The graph is that of the innovations.
    lags : int or "auto"
        As in `mtgraph.select`.
    missing_rate, missing
        The chance that a cell is missing. Such cells are imputed, unless `missing` is "drop".
    subjects : int
        Draw so many subjects, and select their within-subject graph.
    variation : float
        About the standard deviation of the subjects' correlations around the shared ones.
    cluster : bool
        Count the subjects as the independent units.
    options : mapping, optional
        Options of the tests, the procedures or the scenario.
    seed : int, optional
        The result depends on the settings and the seed alone. By default one is chosen.
    jobs : int
        Processes on this machine; -1 uses every core.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    checkpoint : path, optional
        Where to keep finished work, and from where to resume.
    progress : callable, optional
        Called with (task, done, total).

    Returns
    -------
    pandas.DataFrame
        A row for each combination. One that cannot run has NaN rates and the reason in `note`,
        which also counts any samples that were declined. A procedure's own `ErrorRate` adds a
        column of its name. `attrs` holds the settings, among them `seed`.

    Raises
    ------
    InputError
        If a setting cannot be used, or the checkpoint is from other settings.

    Examples
    --------
    >>> import mtgraph
    >>> rates = mtgraph.simulate(10, 15, tests=["neyman", "fisher-z"], replications=2000, seed=1)
    >>> (rates["fwer_low"] > 0.05).tolist()
    [False, True]
    """
    path = None if checkpoint is None else user_path(checkpoint)
    if path:
        require_writable(path)
    stored = Checkpoint.load(path) if path and path.exists() else None
    if seed is None:
        seed = stored.settings.get("seed", 0) if stored else secrets.randbelow(2**32)
    seed = checked_count(seed, "seed", 0)
    jobs = checked_jobs(jobs)
    scenario = chosen_scenario(distribution, degrees_of_freedom, autocorrelation)
    plan = checked_plan(Plan(lags, missing_rate, missing, subjects, variation, cluster))
    truth, strength = _true_graph(graph, variables, strength, seed)
    methods = choose(
        tests, procedures, options, plan.missing == "impute", scenarios=[Chosen(scenario)]
    )
    notices = list(installed()[1])
    if stored:
        methods = as_stored(methods, stored, options or {}, notices)
    family = Hypotheses(default_names(len(truth.precision)))
    family = family if pairs is None else chosen_family(listed_pairs(pairs), family)
    experiment = Experiment(
        len(truth.precision),
        _distinct(
            (checked_count(n, "observations", 3) for n in _many(observations)), "observations"
        ),
        truth.precision,
        truth.root(),
        family,
        np.flatnonzero(truth.edges[numbers_of(family)]),
        methods,
        _distinct((checked_fraction(level, "alpha") for level in _many(alpha)), "alpha"),
        checked_count(replications, "replications", 1),
        seed,
        Study(next(iter(methods.scenarios.values())), plan),
    )
    if taken := experiment.claimed_rates().keys() & {*RATES, *_SETTINGS, "note"}:
        raise InputError(f"An ErrorRate needs a name of its own, and {named(taken)} is a column's.")
    if scheduler is None:
        _require_room(experiment, jobs)
    blank = {n: [Tally()] * len(experiment.combinations()) for n in experiment.observations}
    state = Checkpoint(settings_of(experiment, truth, strength), blank, stream=experiment.stream)
    if stored and path:
        stored.require_same(state, path)
        if stored.chunks < sum(1 for _ in experiment.chunks()):
            notices += stored.stream_notices(experiment.stream, path)
        state = replace(stored, stream=experiment.stream)
    with reporting_to(progress):
        _run(experiment, state, path, jobs, scheduler)
    return _table(experiment, truth, state, notices)


def _many(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _distinct(values: Iterable[Any], name: str) -> tuple[Any, ...]:
    if not (distinct := tuple(dict.fromkeys(values))):
        raise InputError(f"Give at least one value for {name}.")
    return distinct


def _true_graph(
    graph: str | ArrayLike, variables: int | None, strength: float | None, seed: int
) -> tuple[TrueGraph, float | None]:
    if isinstance(graph, str):
        graph, variables = graph_name(graph), checked_count(variables, "variables", 2)
        if not isinstance(strength, Real | None):
            raise InputError(f"The strength must be one number; got {strength!r}.")
        require_memory(
            3 * matrix_bytes(variables), f"Simulating {variables:,} variables", "Use fewer."
        )
        chosen = DEFAULT_STRENGTH if strength is None else float(strength)
        truth = named_graph(graph, variables, chosen, seed)
        if strength is not None and not truth.edges.any():
            raise InputError(
                f"The empty graph has no edges to give a strength. Choose "
                f"{typed('graph', 'chain')} or another."
            )
        return truth, chosen if truth.edges.any() else None
    truth = given_graph(graph)
    if strength is not None or variables not in (None, len(truth.precision)):
        raise InputError(
            f"The precision matrix fixes the strengths and the {len(truth.precision)} variables. "
            f"Leave out {typed('strength')} and {typed('variables')}."
        )
    return truth, None


def _require_room(experiment: Experiment, jobs: int) -> None:
    """Every job holds its own matrices, rows and libraries."""
    jobs = sum(1 for _ in itertools.islice(experiment.chunks(), jobs))
    rows = 0 if experiment.study.is_plain else max(experiment.observations)
    each = 3 * matrix_bytes(experiment.variables) + 6 * 8 * rows * experiment.variables
    require_memory(
        each if jobs == 1 else jobs * (each + _WORKER_BYTES),
        f"Simulating {experiment.variables:,} variables{f' with {jobs} jobs' if jobs > 1 else ''}",
        f"Use a smaller {typed('jobs')}." if jobs > 1 else "Use fewer variables or observations.",
    )


def _run(
    experiment: Experiment,
    state: Checkpoint,
    path: Path | None,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Add up the chunks in order, so that even the rounding of sums is the same everywhere."""
    mine, theirs = (itertools.islice(experiment.chunks(), state.chunks, None) for _ in range(2))
    if scheduler is None:
        results = run_locally(experiment, theirs, jobs)
    else:
        results = run_on_cluster(experiment, theirs, scheduler)
    total = experiment.replications * len(experiment.observations)
    saved_at, snapshot = -np.inf, None
    try:
        with closing(results):
            for tallies, chunk in zip(results, mine, strict=True):
                sums = [
                    a + b for a, b in zip(state.tallies[chunk.observations], tallies, strict=True)
                ]
                # A new object, so that an interrupt cannot catch it half updated.
                snapshot = replace(
                    state,
                    tallies=state.tallies | {chunk.observations: sums},
                    chunks=state.chunks + 1,
                )
                state.tallies, state.chunks = snapshot.tallies, snapshot.chunks
                if path and time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                    snapshot.save(path)
                    saved_at = time.monotonic()
                before = experiment.observations.index(chunk.observations)
                report_progress("Simulating", before * experiment.replications + chunk.stop, total)
    finally:
        if path and snapshot:
            snapshot.save(path)


def _table(
    experiment: Experiment, truth: TrueGraph, state: Checkpoint, notices: list[str]
) -> pd.DataFrame:
    import pandas as pd

    combinations, claimed = experiment.combinations(), experiment.claimed_rates()
    rows = [
        {
            **dict(
                zip(
                    _SETTINGS,
                    (
                        test,
                        procedure,
                        truth.name,
                        experiment.variables,
                        observations,
                        alpha,
                        tally.replications,
                    ),
                    strict=True,
                )
            ),
            **tally.rates(alpha, len(experiment.edges)),
            **{name: tally.mean_and_error(name)[0] for name in claimed},
            "note": _note(tally, f"With {test} and {procedure} at n = {observations:,}"),
        }
        for observations in experiment.observations
        for (test, procedure, alpha), tally in zip(
            combinations, state.tallies[observations], strict=True
        )
    ]
    table = pd.DataFrame(rows)
    table.attrs.update(state.settings.items(), notices=notices)
    if claimed:
        tallies = [tally for n in experiment.observations for tally in state.tallies[n]]
        table.attrs["claimed_rates"] = {
            name: {
                "description": rate.description,
                "standard_errors": [tally.mean_and_error(name)[1] for tally in tallies],
            }
            for name, rate in claimed.items()
        }
    return table


def _note(tally: Tally, opening: str) -> str:
    if not (tally.replications and tally.declined):
        return tally.note
    return (
        f"{opening}, {tally.declined:,} of {tally.declined + tally.replications:,} samples could "
        f"not be analysed, and the rates are of the other {tally.replications:,}. The first "
        f"reason: {tally.note}"
    )
