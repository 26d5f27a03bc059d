"""True graphs, as precision matrices with a unit diagonal."""

from collections.abc import Callable
from dataclasses import dataclass
from math import floor

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.samples.matrices import as_numbers, default_names, require_square, unit_diagonal
from mtgraph.simulation.scenarios import covariance_root
from mtgraph.support.arrays import Floats, Indices, Mask, count_pairs, pair_ends, upper_triangle
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted, suggestion

DEFAULT_STRENGTH = 0.3
_HUB_SIZE = 10
_GRAPH_STREAM = 2
# An inverse computed in floating point has entries of this size where the true ones are zero.
_ZERO = 1e-10


@dataclass(frozen=True, eq=False)
class TrueGraph:
    name: str
    precision: Floats

    @property
    def edges(self) -> Mask:
        return np.asarray(upper_triangle(self.precision) != 0)

    def root(self) -> Floats | None:
        """The covariance's lower Cholesky factor; None for the identity."""
        return covariance_root(self.precision)


def _chain(variables: int, seed: int) -> tuple[Indices, Indices]:
    return np.arange(variables - 1), np.arange(1, variables)


def _hub(variables: int, seed: int) -> tuple[Indices, Indices]:
    spokes = np.flatnonzero(np.arange(variables) % _HUB_SIZE)
    return spokes - spokes % _HUB_SIZE, spokes


def _pairs(variables: int, seed: int) -> tuple[Indices, Indices]:
    return np.arange(0, variables - 1, 2), np.arange(1, variables, 2)


def _random(variables: int, seed: int) -> tuple[Indices, Indices]:
    """N - 1 edges, as in the chain, with no more than three at any variable."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_GRAPH_STREAM,)))
    degrees = np.zeros(variables, dtype=np.intp)
    chosen: set[int] = set()
    while len(chosen) < variables - 1:
        pair = int(generator.integers(count_pairs(variables)))
        ends = np.ravel(pair_ends(np.array([pair]), variables))
        if pair not in chosen and degrees[ends].max() < 3:
            chosen.add(pair)
            degrees[ends] += 1
    return pair_ends(np.array(sorted(chosen)), variables)


_SHAPES: dict[str, Callable[[int, int], tuple[Indices, Indices]]] = {
    "empty": lambda variables, seed: (np.arange(0), np.arange(0)),
    "chain": _chain,
    "hub": _hub,
    "random": _random,
    "pairs": _pairs,
}
_ALIASES = {"disjoint-pairs": "pairs", "hubs": "hub"}


def graph_name(name: str) -> str:
    key = name.strip().lower().replace("_", "-").replace(" ", "-")
    key = _ALIASES.get(key, key)
    if key not in _SHAPES:
        raise InputError(
            f"There is no graph {quoted(name)}.{suggestion(key, _SHAPES)} Choose "
            f"{listed(_SHAPES, last='or')}, or give a precision matrix."
        )
    return key


def named_graph(name: str, variables: int, strength: float, seed: int) -> TrueGraph:
    """Every edge has the partial correlation `strength`."""
    key, adjacency = graph_name(name), np.zeros((variables, variables))
    adjacency[_SHAPES[key](variables, seed)] = 1
    adjacency += adjacency.T
    if adjacency.any():
        if not np.isfinite(strength) or strength == 0:
            raise InputError(f"The strength must be a number other than zero; got {strength}.")
        limit = 1 / np.linalg.eigvalsh(np.sign(strength) * adjacency)[-1]
        if abs(strength) >= limit * (1 - 1e-9):
            usable = np.sign(strength) * floor(limit * (1 - 1e-8) * 1e4) / 1e4
            raise InputError(
                f"The {key} graph on {variables} variables is not positive definite at strength "
                f"{strength:g}. The largest strength that works is {usable:g}."
            )
    return TrueGraph(key, np.eye(variables) - np.nan_to_num(strength) * adjacency)


def given_graph(precision: ArrayLike) -> TrueGraph:
    values = as_numbers(precision, copy=False)
    require_square(values)
    if len(values) < 2:
        raise InputError("A precision matrix needs at least two variables.")
    scaled, _ = unit_diagonal(values, default_names(len(values)))
    scaled[np.abs(scaled) < _ZERO] = 0
    if (smallest := np.linalg.eigvalsh(scaled)[0]) < 1e-10:
        raise InputError(
            f"The precision matrix is not positive definite (scaled to a unit diagonal, its "
            f"smallest eigenvalue is {smallest:.2g}). Weaken its edges, or enlarge its diagonal."
        )
    return TrueGraph("custom", scaled)
