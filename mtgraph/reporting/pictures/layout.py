"""Where variables go, on the page and in a row, by their partial correlations.

Nothing here knows which pairs were selected, so pictures stay put across procedures and α.
"""

from __future__ import annotations

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.findings import Findings
from mtgraph.inference.evidence import usable_uncertainty
from mtgraph.reporting.tables import is_signed
from mtgraph.support.arrays import Floats, Indices, all_pair_ends

MOST_NODES = 200
_MOST_BLOCKS = 8
# The forces were tuned by eye on questionnaires, returns, brain regions and long chains.
_ATTRACTION, _ELBOW_ROOM, _NEIGHBOURS = 5.0, 8.0, 6


def drawable_variables(findings: Findings) -> Indices:
    """All variables if that is legible, and otherwise those of the strongest pairs."""
    variables = len(findings.hypotheses.names)
    if variables <= MOST_NODES:
        return np.arange(variables)
    # So many pairs cannot all lie among fewer variables than are wanted.
    count = MOST_NODES * (MOST_NODES - 1) // (1 if findings.question.directed else 2)
    count = min(count, len(findings.hypotheses))
    pairs = findings.evidence.strongest_first(
        np.argpartition(-findings.evidence.strengths, count - 1)[:count]
    )
    return first_variables(np.column_stack(findings.hypotheses.ends(pairs)))


def first_variables(ends: Indices) -> Indices:
    """As many variables as can be drawn, taken from the start of a list of pairs' ends."""
    variables, arrivals = np.unique(ends, return_index=True)
    return np.sort(variables[np.argsort(arrivals)[:MOST_NODES]])


def affinities(findings: Findings, nodes: Indices) -> Floats:
    """For each two of `nodes`, their absolute partial correlation, faded where it is like noise."""
    return np.asarray(np.mean([_affinities(each, nodes) for each in findings.layout_basis], axis=0))


def _affinities(evidence: CompleteEvidence, nodes: Indices) -> Floats:
    family, sample = evidence.hypotheses, evidence.sample
    first, second = all_pair_ends(len(nodes))
    sizes = np.abs(evidence.estimates[family.entries(nodes[first], nodes[second])])
    known = usable_uncertainty(evidence).equivalent
    freedom = sample.observations if known is None else np.median(known)
    # The odds of noise, if true neighbours are rare. Noise would otherwise win by its numbers.
    odds = len(family.names) * np.exp(-(sizes**2) * freedom / 2)
    matrix = np.zeros((len(nodes), len(nodes)))
    matrix[first, second] = matrix[second, first] = sizes / (1 + odds) + 1e-6
    return matrix


def spring_positions(affinity: Floats, aspect: float) -> Floats:
    """Springs between related variables, among charges that fill an ellipse evenly."""
    from scipy.optimize import minimize

    count = len(affinity)
    if count <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:count]
    springs, start = _springs(affinity), _classical_scaling(_distances(affinity))
    plane, random = np.array([2, 2 * aspect]) / (1 + aspect), np.random.default_rng(0)
    outcomes = []
    for attempt in range(int(np.clip(300 // count, 1, 8))):
        places = start + random.normal(0, 0.5 if attempt else 0.02, start.shape)
        # Strands can pass one another in a third dimension, which is then pressed flat. Only after
        # that do the nodes claim their room.
        for stiffness, gravity, room in (
            (6, np.append(plane / 10, 2), 0),
            (2, np.append(plane, 6), 0),
            (1, plane, _ELBOW_ROOM),
        ):
            flat, forces = places[:, : len(gravity)].ravel(), (stiffness * springs, gravity, room)
            outcome = minimize(_energy, flat, forces, "L-BFGS-B", True, options={"maxiter": 120})
            places = outcome.x.reshape(count, -1)
        outcomes.append((outcome.fun, places))
    return np.asarray(min(outcomes, key=lambda outcome: outcome[0])[1])


def circle_positions(order: Indices) -> Floats:
    """Clockwise from the top."""
    angles = 2 * np.pi * np.argsort(order) / max(1, len(order))
    return np.column_stack([np.sin(angles), np.cos(angles)])


def hub_of(family: Hypotheses) -> int | None:
    """The one variable that is in every pair, if the pairs were chosen so."""
    if not family.untested:
        return None
    counts = np.bincount(np.concatenate([family.sources, family.targets]))
    hubs = np.flatnonzero(counts == len(family))
    return int(hubs[0]) if len(hubs) == 1 else None


def star_positions(findings: Findings, hub: int, nodes: Indices, groups: Indices) -> Floats:
    """The hub in the middle, and the others clockwise by group and from the highest estimate."""
    family, pairs = findings.hypotheses, np.arange(len(findings.hypotheses))
    # Sizes without a sign follow the negative estimates.
    effects = findings.effects(pairs) - 3 * ~is_signed(findings, pairs)
    heights = np.full(len(family.names), -np.inf)
    np.maximum.at(heights, family.sources + family.targets - hub, effects)
    around, positions = nodes != hub, np.zeros((len(nodes), 2))
    positions[around] = circle_positions(np.lexsort((-heights[nodes[around]], groups[around])))
    return positions


def blocks_of(family: Hypotheses, nodes: Indices) -> Indices:
    """Number the sets of variables that were tested with the same others, if there are few."""
    if not family.untested:
        return np.zeros_like(nodes)
    tested = family.entries(*np.broadcast_arrays(nodes[:, None], nodes)) >= 0
    tested |= tested.T
    # Whether or not a block was tested within itself, its members must look alike.
    alike = (tested[:, None] != tested).sum(axis=2) == 2 * tested
    firsts, blocks = np.unique(alike.argmax(axis=1), return_inverse=True)
    places = np.argsort(np.argsort(-tested[firsts].sum(axis=1), kind="stable"))
    return np.asarray(places[blocks] * (len(firsts) <= _MOST_BLOCKS))


def clustered_order(affinity: Floats, groups: Indices) -> Indices:
    """Group by group, and within each so that related variables are next to one another."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    order: list[int] = []
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        if len(members) > 2:
            distances = _distances(affinity[np.ix_(members, members)])
            condensed = distances[np.triu_indices(len(members), 1)]
            leaves = leaves_list(linkage(condensed, "average", optimal_ordering=True))
            members = members[leaves if leaves[0] < leaves[-1] else leaves[::-1]]
        order += members.tolist()
    return np.array(order, dtype=np.intp)


def spaced(positions: Floats, usual: float, least: float) -> Floats:
    """Scaled so that nearest neighbours are usually `usual` apart, and moved if under `least`."""
    count = len(positions)
    if count < 2:
        return np.zeros((count, 2))
    nearest = _gaps(positions).min(axis=1)
    scale = usual / np.median(nearest[nearest > 0]) if nearest.any() else 1
    # Variables that nearly coincide must not blow the rest up beyond a row of them all.
    positions = (positions - positions[0]) * min(
        scale, usual * count / (np.ptp(positions, axis=0).max() or 1)
    )
    if not nearest.all():
        turns = np.arange(count) * np.pi * (3 - np.sqrt(5))
        positions += 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])
    while ((gaps := _gaps(positions)) < least).any():
        pushes = np.maximum(0, 1.02 * least - gaps) / (2 * gaps)
        positions = 1.001 * positions + pushes.sum(axis=1)[:, None] * positions - pushes @ positions
    return np.asarray(positions)


def _gaps(positions: Floats) -> Floats:
    offsets = positions[:, None] - positions
    gaps: Floats = np.hypot(offsets[..., 0], offsets[..., 1])
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _springs(affinity: Floats) -> Floats:
    """Each variable's few strongest ties, evened out so that weakly tied ones find a place too."""
    weakest = np.sort(affinity, axis=1)[:, -min(_NEIGHBOURS, len(affinity) - 1)]
    springs = np.where(affinity >= np.minimum.outer(weakest, weakest), affinity, 0) ** 1.5
    totals = springs.sum(axis=1)
    springs /= np.outer(totals, totals) ** 0.3
    return np.asarray(_ATTRACTION * springs / springs.sum(axis=1).mean())


def _distances(affinity: Floats) -> Floats:
    from scipy.sparse.csgraph import shortest_path

    lengths = np.divide(1, affinity**2, out=np.zeros_like(affinity), where=affinity > 0)
    return np.asarray(shortest_path(lengths, directed=False))


def _classical_scaling(distances: Floats) -> Floats:
    count = len(distances)
    # Ranks, since one unrelated variable would otherwise take up a whole axis.
    ranks = np.searchsorted(np.sort(distances.ravel()), distances)
    centring = np.eye(count) - 1 / count
    vectors = np.linalg.eigh(-centring @ ranks @ centring)[1][:, :-4:-1]
    return np.asarray(vectors * np.where(vectors[0] > 0, -1, 1) * [1, -1, 0.3] * np.sqrt(count))


def _energy(flat: Floats, springs: Floats, gravity: Floats, room: float) -> tuple[float, Floats]:
    """The energy and its gradient, for nodes of which a typical one has an area of about π."""
    places = flat.reshape(len(springs), -1)
    norms = (places**2).sum(axis=1)
    squares = norms[:, None] + norms - 2 * places @ places.T + 0.01
    np.fill_diagonal(squares, 1)
    inverse = 1 / squares
    crowding = room * inverse * inverse
    energy = (springs * squares - np.log(squares) + crowding).sum() / 4
    pulls = springs - inverse * (1 + 2 * crowding)
    gradient = pulls.sum(axis=1)[:, None] * places - pulls @ places + gravity * places
    return float(energy + (gravity * places**2).sum() / 2), gradient.ravel()
