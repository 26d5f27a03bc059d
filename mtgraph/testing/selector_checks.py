"""The checks of a selector. It claims no error rate, so they are of its interface alone."""

import numpy as np

from mtgraph.core.selector import Selector, run_selector
from mtgraph.support.errors import NotApplicableError
from mtgraph.testing import trials
from mtgraph.testing.trials import LARGE_SAMPLE, require


def shapes(selector: Selector, replications: int) -> str:
    graph = trials.true_graph("pairs", 6, 0.8)
    (sample,) = trials.example_samples(LARGE_SAMPLE, 1, graph)
    require(
        run_selector(selector, sample)[graph.edges].all(),
        "it misses edges that 500 observations make obvious",
    )
    return "a symmetric graph, in which obvious edges are found"


def determinism(selector: Selector, replications: int) -> str:
    for sample in trials.example_samples(40, 3):
        require(
            np.array_equal(run_selector(selector, sample), run_selector(selector, sample)),
            "two runs on the same data differ. Draw any random numbers from a fixed seed",
        )
    return "the same data give the same graph"


def equivariance(selector: Selector, replications: int) -> str:
    for sample in trials.example_samples(40, 3):
        shuffled, before = trials.reordered(sample)
        require(
            np.array_equal(
                run_selector(selector, shuffled), run_selector(selector, sample)[before]
            ),
            "reordering the columns changes the graph",
        )
    return "the order of the columns does not matter"


def few_rows(selector: Selector, replications: int) -> str:
    try:
        run_selector(selector, trials.example_samples(10, 1, trials.true_graph("chain", 12))[0])
    except NotApplicableError:
        return "it declines more variables than rows"
    return "it runs on more variables than rows"


CHECKS = {
    "shapes": shapes,
    "determinism": determinism,
    "equivariance": equivariance,
    "few rows": few_rows,
}
