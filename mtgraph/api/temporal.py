"""`mtgraph.temporal`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mtgraph.api.pipeline import analyse
from mtgraph.api.read import read
from mtgraph.api.settings import DEFAULT_TEST, Settings, settings_from
from mtgraph.api.task import Task
from mtgraph.inference.temporal import evidence_of_arrows, prepare_for_arrows
from mtgraph.registry.lookup import ProcedureChoice, TestChoice
from mtgraph.results.temporal import TemporalNetwork
from mtgraph.samples.marginal import is_marginal, without_conditioning
from mtgraph.samples.nodes import require_signs
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to
from mtgraph.support.spelling import typed


def _load(data: Any, reading: Settings) -> Sample:
    if reading.get("band") or reading.get("covariance") or reading.get("missing") == "impute":
        raise NotApplicableError(
            f"Directed edges need complete rows in time order, so not {typed('band')}, "
            f"{typed('covariance', True)} or {typed('missing', 'impute')}. Leave that out."
        )
    if reading.get("row_order") == "arbitrary":
        raise InputError(f"Directed edges need rows in time order. Leave out {typed('row_order')}.")
    if reading.get("marginal") or (isinstance(data, Sample) and is_marginal(data)):
        raise without_conditioning("An arrow")
    sample = read(data, **reading if isinstance(data, Sample) else {"lags": 1, **reading})
    require_signs(sample, "An arrow")
    if not sample.lags:
        raise NotApplicableError(
            f"Directed edges need a past. Read the data with {typed('lags', 1)} or more."
        )
    return sample


PREDICTING = Task(
    "temporal",
    _load,
    lambda test, sample, _: evidence_of_arrows(test, sample),
    directed=True,
    sample_to_check=prepare_for_arrows,
)


def temporal(
    data: Any,
    test: TestChoice = DEFAULT_TEST,
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    pairs: Any = None,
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
    data, test, procedure, alpha, pairs, auto, options, progress, jobs
        As in `mtgraph.select`. The procedure must need only p-values. A pair is the arrow from its
        first variable to its second.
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
    settings = settings_from(test, procedure, alpha, options, {"pairs": pairs, **reading})
    with reporting_to(progress), using_jobs(jobs):
        return TemporalNetwork(analyse(PREDICTING, data, settings, auto=auto))
