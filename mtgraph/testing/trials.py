"""The seeded data on which methods are checked."""

from collections.abc import Iterator

import numpy as np

from mtgraph.samples.covariates import Covariates
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample, observed_sample
from mtgraph.samples.size import Size
from mtgraph.simulation.graphs import TrueGraph, named_graph
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, pair_numbers

SEED = 0
# A correct method exceeds a bound by four standard errors about once in 30,000 comparisons.
STANDARD_ERRORS = 4


class CheckFailedError(Exception):
    """The method ran, and did something wrong."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckFailedError(otherwise)


def true_graph(name: str, variables: int, strength: float = 0.4) -> TrueGraph:
    return named_graph(name, variables, strength, SEED)


def batches(graph: TrueGraph, observations: int, replications: int) -> Iterator[Draws]:
    size, root = Size(len(graph.precision), observations), graph.root()
    step = batch_size(size.variables)
    for start in range(0, replications, step):
        yield Draws(size, min(step, replications - start), SEED, (3, observations, start), root)


def example_draws(observations: int, count: int) -> Draws:
    """A chain of six variables."""
    return next(batches(true_graph("chain", 6), observations, count))


def example_samples(observations: int, count: int) -> list[Sample]:
    return [Sample(drawn.data) for drawn in example_draws(observations, count)]


def adjusted_samples(observations: int, count: int) -> Iterator[Sample]:
    """Six independent variables, with ten covariates and ten more rows."""
    generator = np.random.default_rng(SEED)
    covariates = Covariates.spanning({"z": generator.standard_normal((observations + 10, 10))})
    for values in generator.standard_normal((count, observations + 10, 6)):
        yield observed_sample(values, default_names(6), covariates)


def reordered(sample: Sample) -> tuple[Sample, Indices]:
    """The sample with its columns shuffled, and where each of its pairs was before."""
    order = np.array([3, 0, 5, 2, 1, 4])
    first, second = all_pair_ends(sample.variables)
    return Sample(sample.data[:, order]), pair_numbers(order[first], order[second], len(order))


def close(first: Floats, second: Floats) -> bool:
    """Loose enough for an iterative solver's tolerance."""
    return bool(np.allclose(first, second, rtol=1e-3, atol=1e-6))
