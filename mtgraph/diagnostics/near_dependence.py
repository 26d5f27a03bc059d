"""Noticing a variable that the others almost determine."""

import numpy as np

from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import pair_numbers
from mtgraph.support.prose import flag, named, quoted


def near_dependence_notice(sample: Sample) -> str | None:
    """A total that was rounded is not singular, but distorts the graph just as much."""
    if not contents_of(sample).is_inverted:
        return None
    (partial, inflation), names, size = contents_of(sample).inverse, sample.names, sample.size
    worst = int(np.argmax(inflation))
    freedom = size.degrees_of_freedom
    unexplained = (size.effective_observations - 1) / (freedom * inflation[worst])
    if freedom < 3 or unexplained > 1e-4:
        return None
    others = np.delete(np.arange(size.variables), worst)
    strengths = np.abs(partial[pair_numbers(worst, others, size.variables)])
    involved = [names[others[i]] for i in np.flatnonzero(strengths > 0.9 * strengths.max())]
    return (
        f"{quoted(names[worst])} is almost a linear combination of {named(involved)} "
        f"(1 - R² = {1 / inflation[worst]:.1e}). If it was computed from them, its edges and "
        f"theirs are artefacts: leave it out with {flag('--exclude', [names[worst]])}."
    )
