"""How covariates, subjects and lags enter the model: as groups of rows, or as latent variables.

A category, a two-valued covariate or a subject shifts the latent variables, so each of its groups
gets thresholds of its own. Any other covariate, and each lagged variable, is one more column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.typing import NDArray

import mtgraph
from mtgraph_polychoric.margins import Floats, Indices, Margins, margins_of


@dataclass(frozen=True, eq=False)
class Columns:
    """The variables, and then the covariates and lags that are treated as they are.

    Attributes
    ----------
    names : tuple of str
    groups : list of Margins
        The columns' levels within each group of rows.
    degrees_of_freedom : int
        The rows, less one for each column and for each group after the first.
    """

    names: tuple[str, ...]
    groups: list[Margins]
    degrees_of_freedom: int


def columns_of(sample: mtgraph.Sample) -> Columns:
    """Arrange a sample for the latent model, or raise `NotApplicableError`."""
    recorded = sample.recorded
    if sample.is_filtered:
        raise mtgraph.NotApplicableError(
            "'polychoric' needs the values as they were recorded, and detrending or filtering "
            "mixes their levels. Adjust for time as a covariate, or use "
            f"{mtgraph.typed('test', 'sandwich')}."
        )
    categories, numeric = _split_covariates(sample)
    rows = _rows_of_groups(sample, categories)
    values = np.hstack([recorded, *numeric.values()]) if numeric else recorded
    varying = _varies_within(values, rows)
    if not (nodes := varying[: sample.variables]).all():
        raise mtgraph.NotApplicableError(
            f"'{sample.names[nodes.argmin()]}' does not vary within any group of "
            f"{_listed(list(categories))}. Leave it out, or adjust for less."
        )
    # The groups already account for a covariate that is constant within each.
    names = tuple(np.array([*sample.names, *numeric], dtype=object)[varying])
    freedom = sum(map(len, rows)) - len(names) - len(rows) + 1
    return Columns(names, [margins_of(values[np.ix_(each, varying)]) for each in rows], freedom)


def _split_covariates(sample: mtgraph.Sample) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The columns that define groups, and those that become latent variables."""
    categories, numeric = {}, {}
    if sample.subject is not None and sample.subject_codes is not None:
        categories[sample.subject] = sample.subject_codes[:, None].astype(np.float64)
    past = {f"{name} (lag {lag + 1})" for name in sample.names for lag in range(sample.lags)}
    for name, values in sample.covariate_values.items():
        if name not in past and (values.shape[1] > 1 or len(np.unique(values)) <= 2):
            categories[name] = values
        else:
            numeric[name] = values
    return categories, numeric


def _rows_of_groups(sample: mtgraph.Sample, categories: dict[str, Floats]) -> list[Indices]:
    """The rows of each combination of the categories. A row that is alone says nothing."""
    if not categories:
        return [np.arange(sample.observations)]
    codes = np.zeros(sample.observations, dtype=np.intp)
    for values in categories.values():
        for column in values.T:
            distinct, levels = np.unique(column, return_inverse=True)
            codes = np.unique(codes * len(distinct) + levels, return_inverse=True)[1]
    parts = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    rows = [part for part in parts if len(part) > 1]
    most = _most_groups(sum(map(len, rows)))
    if not 0 < len(rows) <= most:
        raise mtgraph.NotApplicableError(
            f"'polychoric' estimates thresholds within each group of {_listed(list(categories))}, "
            f"and the {len(parts):,} groups are too small: {sample.observations:,} rows allow "
            f"about {_most_groups(sample.observations):,}. "
            + (
                f"Use {mtgraph.typed('cluster', sample.subject)} without a subject, for the "
                "graph of all rows together"
                if sample.subject
                else "Adjust for fewer categories, or merge some"
            )
            + f"; or use {mtgraph.typed('test', 'sandwich')}."
        )
    return rows


def _most_groups(rows: int) -> int:
    """Thresholds bias a correlation by the order of groups / rows; its error is 1 / √rows."""
    return max(2, isqrt(rows) // 2)


def _varies_within(values: Floats, rows: Sequence[Indices]) -> NDArray[np.bool_]:
    return np.asarray(np.any([(values[each] != values[each[0]]).any(axis=0) for each in rows], 0))


def _listed(names: Sequence[str]) -> str:
    return " and ".join(f"'{name}'" for name in names[:3]) + (" and more" if names[3:] else "")
