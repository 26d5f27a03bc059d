"""`mtgraph.temporal`, and the TemporalNetwork that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mtgraph.automatic import analyse
from mtgraph.inference.directed import Directed
from mtgraph.inference.predicting import assess_predictions, counting_subjects
from mtgraph.inference.result import Result, decided
from mtgraph.loading import read
from mtgraph.network import Graph
from mtgraph.registry.lookup import Methods, ProcedureChoice, TestChoice
from mtgraph.running import DEFAULT_TEST, Settings, Task, settings_from
from mtgraph.samples.groups import Groups
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to
from mtgraph.support.spelling import typed


class TemporalNetwork(Graph):
    """The directed graph of whose last value predicts whom.

    `adjacency[i, j]` says that the past of i predicts j, and the diagonal is false. In the tables,
    `source` is the predictor. Each variable's relation to its own past is in `nodes`, untested.
    """


def _load(data: Any, reading: Settings) -> Groups:
    if reading.get("band") or reading.get("covariance") or reading.get("missing") == "impute":
        raise NotApplicableError(
            f"Directed edges need complete rows in time order, so not {typed('band')}, "
            f"{typed('covariance', True)} or {typed('missing', 'impute')}. Leave that out."
        )
    sample = read(data, **reading if isinstance(data, Sample) else {"lags": 1, **reading})
    if not sample.lags:
        raise NotApplicableError(
            f"Directed edges need a past. Read the data with {typed('lags', 1)} or more."
        )
    return Groups({"": sample}, ())


def _conclude(groups: Groups, methods: Methods, alpha: float) -> Result:
    (test, procedure), sample = methods.single(), groups.samples[""]
    assessment, own_past, freedom = assess_predictions(test, counting_subjects(sample))
    fields = decided(assessment, procedure, alpha)
    return Directed(**fields, own_past=own_past, stated_freedom=freedom, as_read=sample)


PREDICTING = Task("temporal", _load, _conclude, counting_subjects)


def temporal(
    data: Any,
    test: TestChoice = DEFAULT_TEST,
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    auto: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Any,
) -> TemporalNetwork:
    """Select the directed graph of which variable's last value predicts which, given the others'.

    With `subject`, the bias from removing each one's means is corrected and, from eight subjects
    on, the subjects are the independent units. Prediction is not cause.

    Parameters
    ----------
    data, test, procedure, alpha, auto, options, progress, jobs
        As in `mtgraph.select`. The procedure must need only p-values.
    **reading
        The options of `mtgraph.read`, such as `subject="id", time=["day", "beep"]`. With `lags`
        above one, the older rows are adjusted for.

    Returns
    -------
    TemporalNetwork

    Raises
    ------
    InputError
        If the data or a setting cannot be used, as with `band` or a covariance matrix.

    Examples
    --------
    >>> import mtgraph, numpy as np
    >>> series = np.random.default_rng(1).standard_normal((200, 3))
    >>> series[1:, 1] += 0.6 * series[:-1, 0]
    >>> mtgraph.temporal(series).edges[["source", "target"]].values.tolist()
    [['V1', 'V2']]
    """
    settings = settings_from(test, procedure, alpha, options, reading)
    with reporting_to(progress), using_jobs(jobs):
        return TemporalNetwork(analyse(PREDICTING, data, settings, auto=auto))
