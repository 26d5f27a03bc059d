"""True graphs, as precision matrices with a unit diagonal."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from math import floor, isnan, log10
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.reading import read_matrix
from mtgraph.registry.lookup import converted, name_and_options, numbered, with_options
from mtgraph.samples.matrices import as_numbers, default_names, require_square, unit_diagonal
from mtgraph.simulation.scenarios import covariance_root
from mtgraph.simulation.shapes import SHAPES, Chance, Ends, ends_of
from mtgraph.support.arrays import Floats, Mask, upper_triangle
from mtgraph.support.errors import InputError, checked_count
from mtgraph.support.memory import matrix_bytes, require_memory
from mtgraph.support.prose import listed, quoted, suggestion
from mtgraph.support.spelling import typed
from mtgraph.support.writing import user_path

_DEFAULT_STRENGTH = 0.3
# The default is at most this share of the largest possible strength, as 0.3 is for a hub.
_DEFAULT_SHARE = 0.9 + 1e-9
_SHAPE_STREAM, _SIGN_STREAM, _SIZE_STREAM = (2,), (2, 1), (2, 2)
# An inverse computed in floating point has entries of this size where the true ones are zero.
_ZERO = 1e-10
_ALIASES = {"disjoint-pairs": "pairs", "hubs": "hub", "cluster": "clusters"}


@dataclass(frozen=True, eq=False)
class TrueGraph:
    name: str
    precision: Floats
    strength: float | None = None
    """None if it has no edges, or was given with its own."""

    @property
    def edges(self) -> Mask:
        return np.asarray(upper_triangle(self.precision) != 0)

    def root(self) -> Floats | None:
        """The covariance's lower Cholesky factor; None for the identity."""
        return covariance_root(self.precision)


@dataclass(frozen=True, eq=False)
class Pattern:
    """A graph whose edges still need a strength."""

    name: str
    ends: Callable[[int, Chance], Ends]
    variables: int | None = None
    """Their number, if it is fixed."""
    negative: float = 0.0
    spread: float = 0.0

    def build(self, variables: int, strength: float | None, seed: int | None) -> TrueGraph:
        """Raise an InputError if there is no such graph."""
        weights = np.zeros((variables, variables))
        ends = self.ends(variables, _chance(seed, _SHAPE_STREAM))
        if not (count := len(ends[0])):
            return TrueGraph(self.name, np.eye(variables))
        if strength is not None and (not np.isfinite(strength) or strength == 0):
            raise InputError(f"The strength must be a number other than zero; got {strength}.")
        factors = np.ones(count)
        if self.spread:
            factors += _chance(seed, _SIZE_STREAM)().uniform(-self.spread, self.spread, count)
        if self.negative:
            order = _chance(seed, _SIGN_STREAM)().permutation(count)
            factors[order[: round(self.negative * count)]] *= -1
        weights[ends] = factors
        weights += weights.T
        sign = np.sign(strength or 1)
        limit = 1 / np.linalg.eigvalsh(sign * weights)[-1]
        if strength is None:
            digits = 1 - floor(log10(most := min(_DEFAULT_SHARE * limit, 1)))
            strength = min(_DEFAULT_STRENGTH, floor(most * 10**digits) / 10**digits)
        if abs(strength) >= limit * (1 - 1e-9):
            usable = sign * floor(limit * (1 - 1e-8) * 1e4) / 1e4
            raise InputError(
                f"The {self.name} graph on {variables} variables is not positive definite at "
                f"strength {strength:g}. The largest strength that works is {usable:g}."
            )
        return TrueGraph(self.name, np.eye(variables) - strength * weights, strength)


def true_precision(
    graph: Any, variables: int | None = None, strength: float | None = None, seed: int | None = None
) -> Floats:
    """Give the precision matrix from which `simulate` draws a cell's samples.

    Parameters
    ----------
    graph, variables, strength, seed
        One value of each, as in `mtgraph.simulate`, or as in a row of its results. Only a graph
        that is drawn at random needs the seed.

    Returns
    -------
    array of shape (N, N)
        Its diagonal is 1, and its other entries are minus the partial correlations.

    Raises
    ------
    InputError
        If there is no such graph.

    Examples
    --------
    >>> true_precision("chain", 3, 0.4)[0].tolist()
    [1.0, -0.4, 0.0]
    """
    return one_graph(graph, variables, strength, seed).precision


def one_graph(graph: Any, variables: object, strength: object, seed: object) -> TrueGraph:
    """Build a graph from one value of each setting."""
    if not isinstance(strength, Real | None):
        raise InputError(f"The strength must be one number; got {strength!r}.")
    strengths = () if strength is None or isnan(strength) else (float(strength),)
    sizes = () if variables is None else (checked_count(variables, "variables", 2),)
    require_used([choice := _choice(graph)], sizes, strengths)
    if isinstance(choice, TrueGraph):
        return choice
    require_room(size := choice.variables or min(sizes))
    seed = None if seed is None else checked_count(seed, "seed", 0)
    return choice.build(size, next(iter(strengths), None), seed)


def chosen_graphs(graphs: Any) -> list[Pattern | TrueGraph]:
    """Resolve one graph or several, each under a name of its own."""
    if not _is_graph(graphs) and isinstance(graphs, Iterable):
        graphs = list(graphs)
    if not isinstance(graphs, list) or (graphs and not any(map(_is_graph, graphs))):
        graphs = [graphs]
    if not graphs:
        raise InputError(f"Give at least one value for {typed('graph')}.")
    distinct: dict[object, Pattern | TrueGraph] = {}
    for choice in map(_choice, graphs):
        is_named = isinstance(choice, Pattern) and not choice.variables
        distinct.setdefault(choice.name if is_named else choice, choice)
    names = numbered(each.name for each in distinct.values())
    return [replace(each, name=name) for each, name in zip(distinct.values(), names, strict=True)]


def require_used(
    graphs: list[Pattern | TrueGraph], variables: tuple[int, ...], strengths: tuple[float, ...]
) -> None:
    """Refuse numbers of variables and strengths that no graph would take, or that one lacks."""
    patterns = [each for each in graphs if isinstance(each, Pattern)]
    own = {len(g.precision) if isinstance(g, TrueGraph) else g.variables for g in graphs}
    if None in own and not variables:
        raise InputError(
            f"Give the number of variables with {typed('variables')}, or a precision matrix."
        )
    unused = None not in own and not own >= set(variables)
    sizes = listed(map(str, sorted(filter(None, own))))
    if not patterns and (strengths or unused):
        raise InputError(
            f"The precision matrix fixes the strengths and the {sizes} variables. "
            f"Leave out {typed('strength')} and {typed('variables')}."
        )
    if unused:
        raise InputError(f"The graph fixes the {sizes} variables. Leave out {typed('variables')}.")
    if strengths and all(each.name == "empty" for each in patterns):
        raise InputError(
            f"The empty graph has no edges to give a strength. Choose "
            f"{typed('graph', 'chain')} or another."
        )


def require_room(variables: int) -> None:
    """Refuse a graph whose matrices would not fit in memory."""
    require_memory(3 * matrix_bytes(variables), f"Simulating {variables:,} variables", "Use fewer.")


def graph_files(graphs: Any) -> list[Any]:
    """List the files that the graphs of a study file are read from."""
    items = graphs if isinstance(graphs, list) else [graphs]
    given = (each.get("precision") for each in items if isinstance(each, Mapping))
    return [user_path(each) for each in given if isinstance(each, str | os.PathLike)]


def _is_graph(value: Any) -> bool:
    """Tell one graph from a list of graphs, or from a row of a matrix."""
    if isinstance(value, list | tuple):
        return bool(value) and all(
            isinstance(row, Iterable) and not _is_graph(row) for row in value
        )
    return isinstance(value, str | Mapping) or _is_networkx(value) or np.ndim(value) >= 2


def _is_networkx(value: object) -> bool:
    return hasattr(value, "is_multigraph")


def _choice(graph: Any) -> Pattern | TrueGraph:
    if isinstance(graph, Mapping) and "precision" in graph:
        if unknown := graph.keys() - {"name", "precision"}:
            raise InputError(f"A precision matrix takes only a name; got {listed(unknown)}.")
        matrix = read_matrix(paths[0]) if (paths := graph_files(graph)) else graph["precision"]
        return replace(given_graph(matrix), name=str(graph.get("name", "custom")))
    name, given = name_and_options(graph, "graph")
    if isinstance(name, str):
        shape = SHAPES[key := _shape_name(name)]
        options = _checked_options(key, given, [shape, _mixing] if key != "empty" else [])
        mixing = {each: value for each, value in options.items() if each in ("negative", "spread")}
        own = {each: value for each, value in options.items() if each not in mixing}
        return Pattern(with_options(key, options), partial(shape, **own), **mixing)
    if not (isinstance(name, Iterable) or _is_graph(name)) or (
        isinstance(name, list) and any(map(_is_graph, name))
    ):
        raise InputError(
            f"A graph is one name, precision matrix or networkx graph; got {quoted(str(name))}."
        )
    found = _from_networkx(name) if _is_networkx(name) else given_graph(name)
    mixing = _checked_options(found.name, given, [_mixing] if isinstance(found, Pattern) else [])
    return replace(found, name=with_options(found.name, mixing), **mixing)


def _mixing(*, negative: float = 0.0, spread: float = 0.0) -> None:
    """Declare the options that every pattern has."""


def _shape_name(name: str) -> str:
    key = name.strip().lower().replace("_", "-").replace(" ", "-")
    key = _ALIASES.get(key, key)
    if key not in SHAPES:
        raise InputError(
            f"There is no graph {quoted(name)}.{suggestion(key, SHAPES)} Choose "
            f"{listed(SHAPES, last='or')}, or give a precision matrix."
        )
    return key


def _checked_options(
    graph: str, given: Mapping[str, Any], takers: list[Callable[..., Any]]
) -> dict[str, Any]:
    """Check the options, which are counts or shares, and put them in the order of the takers'."""
    if not given:
        return {}
    parameters = (each for taker in takers for each in inspect.signature(taker).parameters.values())
    known = {each.name: each for each in parameters if each.kind is each.KEYWORD_ONLY}
    for key in given.keys() - known.keys():
        advice = f"Its options are {listed(known)}." if known else "It takes none."
        raise InputError(
            f"{quoted(key)} is not an option of the graph {quoted(graph)}."
            f"{suggestion(key, known)} {advice}"
        )
    options: dict[str, Any] = {}
    for key in filter(given.__contains__, known):
        value = converted(given[key], known[key])
        if known[key].annotation in (int, int | None):
            options[key] = checked_count(value, f"The graph's {key}", 1)
        elif isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1:
            options[key] = float(value)
        else:
            raise InputError(f"The graph's {key} must be a number from 0 to 1; got {value!r}.")
    return options


def _from_networkx(graph: Any) -> Pattern | TrueGraph:
    """Edges that have a `partial_correlation`, as those of a Selection do, keep it."""
    if graph.is_directed() or graph.is_multigraph() or any(a == b for a, b in graph.edges):
        raise InputError(
            "A true graph is undirected, without loops or parallel edges. Convert it with "
            "networkx.Graph, and remove any loops."
        )
    name, ends = str(graph.name or "custom"), ends_of(graph)
    require_room(variables := checked_count(len(graph), "The number of the graph's nodes", 2))
    own = [value for *_, value in graph.edges(data="partial_correlation")]
    if all(value is None for value in own):
        return Pattern(name, lambda *_: ends, variables)
    if not all(isinstance(value, Real) for value in own):
        raise InputError("Give every edge a number as its partial_correlation, or give none one.")
    weights = np.zeros((variables, variables))
    weights[ends] = own
    return replace(given_graph(np.eye(variables) - weights - weights.T), name=name)


def _chance(seed: int | None, stream: tuple[int, ...]) -> Chance:
    @cache
    def generator() -> np.random.Generator:
        if seed is None:
            raise InputError(f"This graph is drawn at random. Give the study's {typed('seed')}.")
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))

    return generator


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


def named_graph(name: str, variables: int, strength: float | None, seed: int) -> TrueGraph:
    """Build a named graph. The empty one ignores the strength."""
    return one_graph(name, variables, None if name == "empty" else strength, seed)
