"""Noticing a covariate whose effect is no straight line.

What the line leaves of it is a hidden variable, which relates every two variables that it acts on.
"""

import numpy as np

from mtgraph.diagnostics.doubt import Doubt, mid_ranks, scaled_columns, spread_columns
from mtgraph.samples.design import Design
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import flag, named, quoted

# For all covariates together.
_ALPHA = 0.002
# Two variables with the share s each are correlated by s, or s sqrt(d) standard errors.
_LEAST_HARM = 0.5
_LEAST_FREEDOM = 10


def curvature_doubt(sample: Sample, *, ranked: bool) -> Doubt | None:
    """`ranked` says that the sample holds normal scores, of its covariates too."""
    from scipy.special import fdtrc

    contents = contents_of(sample)
    lines = {name: term[:, 0] for name, term in contents.design.terms.items() if term.shape[1] == 1}
    if not lines:
        return None
    columns = spread_columns(sample.variables)
    data = scaled_columns(sample, columns)
    data -= data.mean(axis=0)
    totals = np.einsum("ij,ij->j", data, data)
    for name, values in lines.items():
        bends = _bends(values, contents.design)
        added = bends.shape[1]
        freedom = sample.size.effective_observations - 1 - added
        if not added or freedom < _LEAST_FREEDOM:
            continue
        shares = np.minimum(np.square(bends.T @ data).sum(axis=0) / totals, 1 - 1e-12)
        p_values = fdtrc(added, freedom, shares / (1 - shares) * freedom / added)
        clear = p_values < 2 * _ALPHA / len(lines) / len(columns)
        shares *= clear & (shares * np.sqrt(freedom) > _LEAST_HARM)
        # It takes two variables to make a false edge.
        if np.count_nonzero(shares) >= 2:
            names = named((sample.names[columns[i]] for i in np.argsort(-shares) if shares[i]), 3)
            return _doubt(name, names, float(np.median(shares[shares > 0])), ranked=ranked)
    return None


def _bends(values: Floats, design: Design) -> Floats:
    """Orthonormal columns for what a cubic in the covariate's ranks adds to the design."""
    ranks = (2 * mid_ranks(values) - 1) / len(values) - 1
    powers = design.weighted_residuals(ranks[:, None] ** [1, 2, 3], np.ones(len(values)))
    directions, lengths, _ = np.linalg.svd(powers, full_matrices=False)
    return np.asarray(directions[:, lengths > 1e-6 * np.sqrt(len(values))])


def _doubt(covariate: str, names: str, share: float, *, ranked: bool) -> Doubt:
    name = quoted(covariate)
    remedy = (
        "Ranks can bend an effect that is straight, so a test without them may do."
        if ranked
        else "Adjust for a column of its squares too."
    )
    return Doubt(
        f"the effect of {name} is curved",
        f"The effect of {name} is curved{' after ranking' * ranked}, so the guarantee may not "
        f"hold: a curve explains {share:.0%} more of {names} than the straight line that was "
        f"fitted. {remedy} If it has few values, add {flag('--categorical', [covariate])}.",
        design=True,
    )
