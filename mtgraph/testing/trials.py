"""The seeded data on which methods are checked."""

from collections.abc import Iterator

import numpy as np

from mtgraph.core.distribution import exact_critical_correlation
from mtgraph.core.scenario import Scenario
from mtgraph.samples.design import Design
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample, observed
from mtgraph.samples.size import Size
from mtgraph.simulation.graphs import TrueGraph, named_graph
from mtgraph.simulation.sampling import Sampler
from mtgraph.simulation.settings import Plan
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, generator_for, pair_numbers

SEED = 0
# A correct method exceeds a bound by four standard errors about once in 30,000 comparisons.
STANDARD_ERRORS = 4
# What an asymptotic test may still be off by at this sample size.
LARGE_SAMPLE, ASYMPTOTIC_SLACK = 500, 1.25
FARTHEST_TAIL = 1e-7


class CheckFailedError(Exception):
    """The method ran, and did something wrong."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckFailedError(otherwise)


def true_graph(name: str, variables: int, strength: float = 0.4) -> TrueGraph:
    return named_graph(name, variables, strength, SEED)


def graphs_with_cycles() -> list[TrueGraph]:
    """In a tree one variable separates any pair. In these it takes two, and six, together."""
    # Two variables are joined to the six others, which form two triangles.
    dense = np.zeros((8, 8))
    dense[:2, 2:] = 0.2
    dense[2:5, 2:5] = dense[5:, 5:] = -0.15 * np.triu(np.ones((3, 3)), 1)
    return [true_graph("cycle", 4, 0.45), TrueGraph("dense", np.eye(8) - dense - dense.T)]


def batches(graph: TrueGraph, observations: int, replications: int) -> Iterator[Draws]:
    size, root = Size(len(graph.precision), observations), graph.root()
    step = batch_size(size.variables)
    for start in range(0, replications, step):
        yield Draws(size, min(step, replications - start), SEED, (3, observations, start), root)


def example_draws(observations: int, count: int, graph: TrueGraph | None = None) -> Draws:
    """By default from a chain of six variables."""
    return next(batches(graph or true_graph("chain", 6), observations, count))


def example_samples(observations: int, count: int, graph: TrueGraph | None = None) -> list[Sample]:
    return [Sample(drawn.data) for drawn in example_draws(observations, count, graph)]


def drawn(
    scenario: Scenario, graph: str | TrueGraph, observations: int, count: int
) -> Iterator[Sample]:
    """Draw samples from a scenario. A named graph has six variables."""
    sampler, generator = Sampler(scenario, Plan()), generator_for(SEED, 5, observations)
    precision = (true_graph(graph, 6) if isinstance(graph, str) else graph).precision
    return (sampler.sample(precision, observations, generator) for _ in range(count))


def adjusted_samples(observations: int, count: int) -> Iterator[Sample]:
    """Six independent variables, with ten covariates and ten more rows."""
    generator = np.random.default_rng(SEED)
    covariates = Design({"z": generator.standard_normal((observations + 10, 10))})
    for values in generator.standard_normal((count, observations + 10, 6)):
        yield observed(values, default_names(6), covariates)


def tail_samples(size: Size, count: int) -> Iterator[tuple[Sample, float]]:
    """Independent variables whose last pair is often far out in its tail, each with its weight.

    Given all other covariances that pair's exact p-value is uniform. Drawing its logarithm
    uniformly instead, and weighting, measures any test's level where counting never could.
    """
    generator, span = np.random.default_rng(SEED), -np.log(FARTHEST_TAIL)
    p_values = np.exp(-span * (np.arange(count) + generator.random(count)) / count)
    sizes = exact_critical_correlation(p_values, size.degrees_of_freedom)
    for p_value, r in zip(p_values, sizes * generator.choice([-1, 1], count), strict=True):
        values = generator.standard_normal((size.observations, size.variables))
        means = values.mean(axis=0)
        rotation, triangle = np.linalg.qr(values - means)
        triangle[-2:, -1] = np.hypot(*triangle[-2:, -1]) * np.array([r, np.sqrt(1 - r * r)])
        yield Sample(rotation @ triangle + means), float(p_value * span)


def shuffled_order(variables: int) -> Indices:
    """Give a fixed order of so many columns, in which few keep their neighbours."""
    order = (np.arange(0, variables, 6)[:, None] + [3, 0, 5, 2, 1, 4])[::-1].ravel()
    return np.asarray(order[order < variables])


def reordered(sample: Sample) -> tuple[Sample, Indices]:
    """The sample with its columns shuffled, and where each of its pairs was before."""
    order = shuffled_order(sample.variables)
    first, second = all_pair_ends(sample.variables)
    shuffled = Sample(sample.data[:, order], [sample.names[column] for column in order])
    return shuffled, pair_numbers(order[first], order[second], len(order))


def close(first: Floats, second: Floats) -> bool:
    """Loose enough for an iterative solver's tolerance."""
    return bool(np.allclose(first, second, rtol=1e-3, atol=1e-6))
