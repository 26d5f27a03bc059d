"""Describing each variable of a selected graph. Nothing here is tested, or guaranteed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mtgraph.inference.result import Result
from mtgraph.samples.sample import contents_of
from mtgraph.support.arrays import Floats, pair_ends, symmetric_matrix
from mtgraph.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def nodes_of(result: Result) -> pd.DataFrame:
    import pandas as pd

    variables = result.sample.variables
    ends = np.concatenate(pair_ends(result.edge_pairs, variables))
    sizes = np.tile(np.abs(result.effects(result.edge_pairs)), 2)
    columns = {
        "variable": result.sample.names,
        "degree": np.bincount(ends, minlength=variables),
        "strength": np.bincount(ends, sizes, variables).astype(np.float64),
        "predictability": _predictability(result),
    }
    return pd.DataFrame(columns)


def _predictability(result: Result) -> Floats:
    """Adjusted R² on all other variables, of what the covariates leave."""
    size = result.sample.size
    try:
        if result.pooling:
            every = np.arange(size.pairs)
            partial = symmetric_matrix(every, result.evidence.estimates, size.variables)
            root = np.linalg.cholesky(np.eye(size.variables) - partial)
            inflation = (np.linalg.inv(root) ** 2).sum(axis=0)
        else:
            inflation = contents_of(result.sample).inverse.inflation
    except (InputError, np.linalg.LinAlgError):
        return np.full(size.variables, np.nan)
    unexplained = (size.effective_observations - 1) / (size.degrees_of_freedom * inflation)
    return np.asarray(1 - unexplained)
