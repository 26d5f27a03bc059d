"""Data that are not Gaussian, but whose missing edges are true conditional independences."""

from collections.abc import Callable, Iterator

import numpy as np

import mtgraph
from mtgraph_additive.arrays import Floats

# The standard deviation of tanh 2x, for a standard normal x.
_SATURATED_SPREAD = 0.797
# Beyond this the spread stops growing, or it would explode along a chain.
_WIDEST_AT = 3.0


class Curved(mtgraph.Scenario):
    """Each variable follows tanh 2x of its parent x, with Gaussian errors."""

    name = "curved"
    summary = "Each variable follows its neighbour through a saturating curve"
    shows = ("curved-relations",)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows from a graph without cycles."""
        errors = rng.standard_normal((observations, len(precision)))
        return _grown(precision, errors, curve=lambda x: np.tanh(2 * x) / _SATURATED_SPREAD)


class SkewedErrors(mtgraph.Scenario):
    """Straight relations with exponential errors, which ranks turn into curves."""

    name = "skewed-errors"
    summary = "Straight relations with exponential errors"
    shows = ("margins",)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows from a graph without cycles."""
        return _grown(precision, rng.exponential(size=(observations, len(precision))) - 1)


class UnevenSpread(mtgraph.Scenario):
    """Straight relations, whose errors have a spread in proportion to exp(x / 2) of the parent."""

    name = "uneven-spread"
    summary = "Each variable's spread grows with its neighbour"
    shows = ("heavy-rows",)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows from a graph without cycles."""
        errors = rng.standard_normal((observations, len(precision)))
        return _grown(
            precision, errors, spread=lambda x: np.exp(np.minimum(x, _WIDEST_AT) / 2 - 1 / 4)
        )


class CurvedCovariate(mtgraph.Scenario):
    """Gaussian variables, which all rise and fall again with a dose that is adjusted for."""

    name = "curved-covariate"
    summary = "Gaussian variables that all rise and fall with a covariate"
    shows = ("curved-covariate",)

    def draw(
        self, precision: Floats, observations: int, rng: np.random.Generator
    ) -> mtgraph.Sample:
        """Draw a sample from any graph, adjusted for its covariate."""
        root = np.linalg.cholesky(np.linalg.inv(precision))
        dose = rng.uniform(0, 1, (observations, 1))
        values = rng.standard_normal((observations, len(root))) @ root.T + 8 * dose * (1 - dose)
        return mtgraph.read(np.hstack([values, dose]), adjust_for=f"V{len(root) + 1}")


def _grown(
    precision: Floats,
    errors: Floats,
    curve: Callable[[Floats], Floats] = lambda parent: parent,
    spread: Callable[[Floats], Floats] = np.ones_like,
) -> Floats:
    """Make each variable from its parent and its column of errors, which it replaces.

    The slope is the correlation that the two would have in the Gaussian model.
    """
    covariance = np.linalg.inv(precision)
    for parent, child in _descents(precision):
        slope = covariance[parent, child] / np.sqrt(covariance.diagonal()[[parent, child]].prod())
        errors[:, child] *= np.sqrt(1 - slope**2) * spread(errors[:, parent])
        errors[:, child] += slope * curve(errors[:, parent])
    return errors


def _descents(precision: Floats) -> Iterator[tuple[int, int]]:
    """Each edge as (parent, child), parents first. A tree's first variable is its root."""
    reached: set[int] = set()
    for root in range(len(precision)):
        waiting = [] if root in reached else [(root, root)]
        reached.add(root)
        while waiting:
            grandparent, parent = waiting.pop()
            for child in sorted(
                set(np.flatnonzero(precision[parent]).tolist()) - {grandparent, parent}
            ):
                if child in reached:
                    raise mtgraph.NotApplicableError(
                        "This scenario makes each variable from one neighbour, so it needs a "
                        "graph without cycles. Use a chain, hubs or pairs."
                    )
                reached.add(child)
                waiting.append((parent, child))
                yield parent, child
