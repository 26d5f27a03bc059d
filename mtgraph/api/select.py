"""`mtgraph.select`."""

from collections.abc import Mapping
from typing import Any

from mtgraph.api.pipeline import analyse
from mtgraph.api.read import read
from mtgraph.api.settings import DEFAULT_TEST, settings_from
from mtgraph.api.task import Task
from mtgraph.inference.evidence import gather_evidence
from mtgraph.registry.lookup import ProcedureChoice, TestChoice
from mtgraph.results.selection import Selection
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to

SELECTING = Task("select", lambda data, reading: read(data, **reading), gather_evidence)


def select(
    data: Any,
    test: TestChoice = DEFAULT_TEST,
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    pairs: Any = None,
    marginal: bool | None = None,
    blocks: Any = None,
    auto: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Any,
) -> Selection:
    """Select a Gaussian graphical model by testing every pair and correcting for multiplicity.

    Parameters
    ----------
    data
        An array of shape (observations, variables), a data frame, a path or a Sample. A list of
        paths, frames or arrays holds a subject in each.
    test, procedure
        A name, as `mtgraph list` shows them, or an instance.
    alpha : float
        The level of the procedure's guarantee.
    pairs : optional
        Test only these, each still given all variables: `[("diabetes", "*")]`, or
        `[("gene_*", "lipid_*")]`. Or a frame or a path, with the columns source, target and perhaps
        weight. A later item overrides an earlier one, and weight 0 means not tested.
    marginal : bool, optional
        Test each pair given the covariates, subjects and lags, but none of the other variables.
    blocks : optional
        Make one node of several variables: `{"depression": ["PHQ*"], "anxiety": ["GAD*"]}`. Or a
        frame or a path, with the columns variable and group. The others stay single nodes.
    auto : bool
        Follow the remedies of any doubts until none is left, or none applies. It keeps every
        setting that you give. `Selection.settings` repeats the result without it.
    options : mapping, optional
        Options of the test or the procedure, such as `{"resamples": 99_999}`. With
        `missing="impute"`, also `imputations` and `seed`.
    progress : callable, optional
        Called with (task, done, total) during long computations.
    jobs : int
        Processes for all that resamples; -1 uses every core. The result is the same.
    **reading
        The options of `mtgraph.read`, such as `adjust_for=["age", "site"]` or `cluster="school"`.

    Returns
    -------
    Selection

    Raises
    ------
    InputError
        If the data or a setting cannot be used. Its subclass `NotApplicableError` means that
        another test or procedure might run.
    PluginError
        If a test or a procedure fails, or returns something invalid.

    Examples
    --------
    >>> import mtgraph
    >>> selection = mtgraph.select(mtgraph.example("marks"))
    >>> selection.edges[["source", "target"]].values.tolist()
    [['algebra', 'analysis'], ['algebra', 'statistics'], ['mechanics', 'vectors']]
    """
    asked = {"pairs": pairs, "marginal": marginal, "blocks": blocks}
    settings = settings_from(test, procedure, alpha, options, asked | reading)
    with reporting_to(progress), using_jobs(jobs):
        return Selection(analyse(SELECTING, data, settings, auto=auto))
