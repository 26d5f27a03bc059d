"""Describing each variable of a selected graph. Nothing here is tested, or guaranteed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.inference.topic import Heading
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, all_pair_ends, count_variables
from mtgraph.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MEASURES = (
    "Degree counts a variable's edges, and strength sums their absolute partial correlations "
    "(ranks of strength sum over all pairs instead). Predictability is the adjusted R² of its "
    "regression on all other variables, where that is defined. These are descriptions, without a "
    "guarantee"
)
HEADINGS = {
    "degree": Heading("degree", "degree", "whole"),
    "strength": Heading("strength", "strength", "plain"),
    "predictability": Heading("predictability", "predictability", "plain"),
}


def node_table(names: Sequence[str], columns: Mapping[str, Any]) -> pd.DataFrame:
    """Put the variables' names before their measures."""
    import pandas as pd

    return pd.DataFrame({"variable": names, **columns})


def predictability(sample: Sample, pooled: Floats | None) -> Floats:
    """Give the adjusted R² on all other variables: of the data, or else of `pooled` estimates."""
    try:
        own = contents_of(sample).inverse.inflation if pooled is None else inflation_of(pooled)
    except (InputError, np.linalg.LinAlgError):
        return np.full(sample.variables, np.nan)
    return adjusted_share(own, sample.size)


def inflation_of(partial_correlations: Floats) -> Floats:
    """Give each variable's 1 / (1 - R²), or raise LinAlgError if no matrix has these."""
    variables = count_variables(partial_correlations.shape[-1])
    roots = np.linalg.cholesky(np.eye(variables) - matrices(partial_correlations, variables))
    return np.asarray(np.square(np.linalg.inv(roots)).sum(axis=-2))


def matrices(values: Floats, variables: int) -> Floats:
    """Turn the last axis, of pairs, into a symmetric matrix with a zero diagonal."""
    first, second = all_pair_ends(variables)
    whole = np.zeros((*values.shape[:-1], variables, variables))
    whole[..., first, second] = whole[..., second, first] = values
    return whole


def adjusted_share(inflation: Floats, size: Size) -> Floats:
    """Convert 1 / (1 - R²) to the adjusted R², of what the covariates leave."""
    return 1 - (size.effective_observations - 1) / (size.degrees_of_freedom * inflation)
