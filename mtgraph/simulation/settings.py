"""The settings of a simulation, each declared once.

A declaration gives an argument of `simulate` and its documentation, a flag, a key of study files,
and an entry among a checkpoint's settings. One in `Plan` also reaches every cell, and has a column
in the results whenever it is not at its default.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mtgraph.core.scenario import Scenario
from mtgraph.registry.lookup import ProcedureChoice, SelectorChoice, Several, TestChoice
from mtgraph.samples.analysis import Lags, checked_lags
from mtgraph.support.errors import InputError, NotApplicableError, checked_count, checked_fraction
from mtgraph.support.parallel import checked_jobs
from mtgraph.support.progress import Progress
from mtgraph.support.spelling import typed


class Declared(NamedTuple):
    kinds: tuple[type, ...]
    """What one value can be in a study file. The flag reads the first."""
    placeholder: str | None
    help: str
    more: str = ""
    """What the docstring adds to `help`."""
    several: bool = False
    """Whether it takes a list of such values."""
    check: Callable[[Any, str], Any] | None = None
    """From one value and the setting's name to the checked value."""
    flag: str | None = ""
    """By default its own name. None means that it has no flag."""
    main: bool = False
    """Whether the short help shows it."""
    decides: bool = True
    """Whether the result depends on it, so that checkpoints and saved studies record it."""


def setting(default: Any, *described: Any, **details: Any) -> Any:
    """Make a field a setting. The other arguments are those of Declared."""
    return field(default=default, metadata={"declared": Declared(*described, **details)})


def _at_least(least: int) -> Callable[[Any, str], int]:
    return lambda value, name: checked_count(value, name, least)


def _number(value: object, name: str) -> float:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise InputError(f"{typed(name)} takes numbers; got {value!r}.")
    return float(value)


def _share(value: object, name: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise InputError(f"{typed(name)} is a share from 0 to below 1, such as 0.1; got {value!r}.")
    return float(value)


def _variation(value: object, name: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 0.5:
        raise InputError(f"{typed(name)} is from 0 to 0.5, such as 0.15; got {value!r}.")
    return float(value)


def _treatment(value: object, name: str) -> object:
    if value not in ("drop", "impute"):
        raise InputError(f"{typed(name)} takes drop or impute here; got {value!r}.")
    return value


def _truth(value: object, name: str) -> bool:
    if not isinstance(value, Real | np.bool_ | None):
        raise InputError(f"{name} is true or false; got {value!r}.")
    return bool(value)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How the rows of every sample are arranged and analysed."""

    lags: Lags = setting(
        0,
        (str, int),
        "P|auto",
        "Test given the last P rows.",
        check=lambda value, name: checked_lags(value or 0),
    )
    missing_rate: float = setting(
        0.0, (float,), "SHARE", "The chance that a cell is missing.", check=_share
    )
    missing: str | None = setting(
        None, (str,), "impute|drop", "Impute those (the default), or drop rows.", check=_treatment
    )
    subjects: int = setting(
        0,
        (int,),
        "G",
        "Share the rows among so many subjects.",
        "The within-subject graph is selected.",
        check=lambda value, name: checked_count(value or 0, name, 0),
    )
    variation: float = setting(
        0.0,
        (float,),
        "SD",
        "How far the subjects' correlations differ.",
        "It is about their standard deviation.",
        check=_variation,
    )
    cluster: bool = setting(False, (bool,), None, "Count subjects, not rows.", check=_truth)
    marginal: bool = setting(
        False,
        (bool,),
        None,
        "Test each pair without the others, and judge by the covariance matrix's zeros.",
        check=_truth,
    )


@dataclass(frozen=True, eq=False)
class Settings(Plan):
    """The arguments of `simulate`."""

    variables: int | Iterable[int] | None = setting(
        None,
        (int,),
        "N,N",
        "The numbers of variables.",
        "A matrix or a networkx graph has its own.",
        several=True,
        check=_at_least(2),
        main=True,
    )
    observations: int | Iterable[int] = setting(
        (), (int,), "N,N", "The sample sizes.", several=True, check=_at_least(3), main=True
    )
    graph: Any = setting(
        "empty",
        (str, dict, list),
        "NAME",
        "empty, chain, cycle, band, grid, hub, pairs, clusters, scale-free or random.",
        "Or a precision matrix, or a networkx graph.",
        several=True,
        main=True,
    )
    tests: Several[TestChoice] = setting(
        "neyman", (str, dict), "NAME", "The edge tests.", several=True, flag="test", main=True
    )
    procedures: Several[ProcedureChoice] = setting(
        "holm", (str, dict), "NAME", "The procedures.", several=True, flag="procedure", main=True
    )
    alpha: float | Iterable[float] = setting(
        0.05, (float,), "A,A", "The levels.", several=True, check=checked_fraction, main=True
    )
    replications: int = setting(
        10_000, (int,), "R", "Samples in each cell.", check=_at_least(1), main=True
    )
    seed: int | None = setting(
        None,
        (int,),
        "S",
        "The seed of graphs and samples. By default one is chosen and shown.",
        check=_at_least(0),
    )
    jobs: int = setting(
        1,
        (int,),
        "J",
        "Processes; -1 uses every core.",
        check=lambda value, name: checked_jobs(value),
        decides=False,
    )
    _: KW_ONLY
    strength: float | Iterable[float] | None = setting(
        None,
        (float,),
        "R,R",
        "The edges' partial correlation; by default 0.3, or less if a graph needs it.",
        several=True,
        check=_number,
        main=True,
    )
    distribution: Several[str | Scenario | type[Scenario]] = setting(
        "gaussian",
        (str, dict),
        "NAME",
        "gaussian, t, or other scenarios of 'mtgraph list'.",
        several=True,
        main=True,
    )
    degrees_of_freedom: float | None = setting(
        None, (float,), "D", "Of the t distribution; by default 5.", check=_number
    )
    autocorrelation: float = setting(
        0.0,
        (float,),
        "PHI",
        "Of each row with the one before; 1 is a random walk.",
        "The graph is that of the innovations.",
        check=_number,
    )
    selectors: Several[SelectorChoice] = setting(
        (),
        (str, dict),
        "NAME",
        "Rivals that test nothing.",
        "To run these alone, give no tests.",
        several=True,
        flag="selector",
        main=True,
    )
    pairs: Any = setting(
        None,
        (str, list, dict),
        "A:B|FILE",
        "Judge only these: one variable's pairs, or 'V1*:V2*'.",
        "It is as in `mtgraph.select`, among the variables V1, V2, ...",
        several=True,
    )
    options: Mapping[str, Any] | None = setting(
        None, (dict,), None, "Options for every method or scenario that takes them.", flag=None
    )
    per_sample: bool = setting(
        False,
        (bool,),
        None,
        "Give each sample's false and missed edges, in place of the rates.",
        check=_truth,
    )
    timing: bool = setting(
        False, (bool,), None, "Add each method's CPU seconds for a sample.", check=_truth
    )
    scheduler: str | None = setting(
        None, (str,), "ADDRESS", "Run on this Dask scheduler.", decides=False
    )
    checkpoint: str | os.PathLike[str] | None = setting(
        None, (str,), "FILE", "Keep finished work here, and resume from it.", decides=False
    )
    progress: Progress | None = setting(
        None, (), None, "Called with (task, done, total).", flag=None, decides=False
    )

    @property
    def plan(self) -> Plan:
        return Plan(**{each.name: getattr(self, each.name) for each in fields(Plan)})


# The positional arguments come first, and those of the Plan last.
_FIELDS = sorted(fields(Settings), key=lambda each: each.name in vars(Plan()))
DECLARED: dict[str, Declared] = {each.name: each.metadata["declared"] for each in _FIELDS}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in _FIELDS}


def checked(given: Settings) -> Settings:
    """Check every setting that declares a check. One that takes several becomes a tuple."""
    values: dict[str, Any] = {}
    for name, declared in DECLARED.items():
        value = getattr(given, name)
        if not declared.check or (value is None and DEFAULTS[name] is None):
            continue
        if not declared.several:
            values[name] = declared.check(value, name)
            continue
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        values[name] = tuple(dict.fromkeys(declared.check(each, name) for each in items))
        if not values[name]:
            raise InputError(f"Give at least one value for {typed(name)}.")
    values["missing"] = (given.missing or "impute") if values["missing_rate"] else None
    settings = replace(given, **values)
    if (settings.variation or settings.cluster) and not settings.subjects:
        raise InputError(
            f"{typed('variation')} and {typed('cluster', True)} are about subjects. Give their "
            f"number, as in {typed('subjects', 40)}."
        )
    if (settings.lags or settings.cluster) and settings.missing == "impute":
        raise NotApplicableError(
            f"Imputing does not go with lags or clusters. Add {typed('missing', 'drop')}."
        )
    return settings
