"""The named graphs: which pairs are edges. A shape's keyword arguments are its options."""

from collections.abc import Callable
from math import ceil, sqrt
from typing import Any

import numpy as np

from mtgraph.support.arrays import Indices, count_pairs, pair_ends
from mtgraph.support.errors import InputError

Ends = tuple[Indices, Indices]
Chance = Callable[[], np.random.Generator]
"""Gives the generator, so that only a graph that is random needs a seed."""

_HUB_SIZE = 10


def ends_of(graph: Any) -> Ends:
    """List a networkx graph's edges by the positions of their nodes."""
    positions = {node: position for position, node in enumerate(graph)}
    ends = np.array([(positions[a], positions[b]) for a, b in graph.edges], dtype=np.intp)
    first, second = np.sort(ends.reshape(-1, 2), axis=1).T
    return first, second


# The simplest shapes do without networkx, whose import takes longer than a small simulation.
def _empty(variables: int, chance: Chance) -> Ends:
    return np.arange(0), np.arange(0)


def _chain(variables: int, chance: Chance) -> Ends:
    return np.arange(variables - 1), np.arange(1, variables)


def _hub(variables: int, chance: Chance) -> Ends:
    spokes = np.flatnonzero(np.arange(variables) % _HUB_SIZE)
    return spokes - spokes % _HUB_SIZE, spokes


def _pairs(variables: int, chance: Chance) -> Ends:
    return np.arange(0, variables - 1, 2), np.arange(1, variables, 2)


def _cycle(variables: int, chance: Chance) -> Ends:
    import networkx as nx

    _require_variables(variables, 3, "A cycle")
    return ends_of(nx.cycle_graph(variables))


def _band(variables: int, chance: Chance, *, width: int = 2) -> Ends:
    import networkx as nx

    return ends_of(nx.power(nx.path_graph(variables), width))


def _grid(variables: int, chance: Chance, *, columns: int | None = None) -> Ends:
    """Filled row by row, so the last row can be short."""
    import networkx as nx

    columns = min(columns or ceil(sqrt(variables)), variables)
    lattice = nx.grid_2d_graph(ceil(variables / columns), columns)
    lattice.remove_nodes_from(list(lattice)[variables:])
    return ends_of(lattice)


def _clusters(variables: int, chance: Chance, *, size: int = 5, density: float = 1.0) -> Ends:
    import networkx as nx

    sizes = [min(size, variables - start) for start in range(0, variables, size)]
    return ends_of(nx.disjoint_union_all(_of_density(each, density, chance) for each in sizes))


def _scale_free(variables: int, chance: Chance, *, links: int = 1) -> Ends:
    import networkx as nx

    _require_variables(variables, links + 1, f"A scale-free graph with {links} links")
    return ends_of(nx.barabasi_albert_graph(variables, links, _networkx_seed(chance)))


def _random(variables: int, chance: Chance, *, density: float | None = None) -> Ends:
    """Without a density: N - 1 edges, as in the chain, with at most three at any variable."""
    if density is not None:
        return ends_of(_of_density(variables, density, chance))
    generator, degrees = chance(), np.zeros(variables, dtype=np.intp)
    chosen: set[int] = set()
    while len(chosen) < variables - 1:
        pair = int(generator.integers(count_pairs(variables)))
        ends = np.ravel(pair_ends(np.array([pair]), variables))
        if pair not in chosen and degrees[ends].max() < 3:
            chosen.add(pair)
            degrees[ends] += 1
    return pair_ends(np.array(sorted(chosen)), variables)


def _of_density(variables: int, density: float, chance: Chance) -> Any:
    import networkx as nx

    if density == 1:
        return nx.complete_graph(variables)
    edges = round(density * count_pairs(variables))
    return nx.gnm_random_graph(variables, edges, _networkx_seed(chance))


def _networkx_seed(chance: Chance) -> int:
    return int(chance().integers(2**32))


def _require_variables(variables: int, least: int, graph: str) -> None:
    if variables < least:
        raise InputError(f"{graph} needs at least {least} variables; got {variables}.")


SHAPES: dict[str, Callable[..., Ends]] = {
    "empty": _empty,
    "chain": _chain,
    "cycle": _cycle,
    "band": _band,
    "grid": _grid,
    "hub": _hub,
    "pairs": _pairs,
    "clusters": _clusters,
    "scale-free": _scale_free,
    "random": _random,
}
