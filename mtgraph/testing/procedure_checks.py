"""The checks of a procedure. Each returns what it found, or raises CheckFailedError."""

from itertools import pairwise, product

import numpy as np

from mtgraph.core.edge_test import run_test, run_test_on_batch
from mtgraph.core.evidence import Evidence
from mtgraph.core.guarantee import CLAIMS
from mtgraph.core.procedure import Procedure, adjusted_p_values, batch_decisions, decisions
from mtgraph.registry.lookup import get_test
from mtgraph.samples.sample import Sample
from mtgraph.simulation.run import simulate
from mtgraph.support.errors import NotApplicableError
from mtgraph.testing import trials
from mtgraph.testing.trials import close, require


def _levels(procedure: Procedure, wanted: tuple[float, ...]) -> list[float]:
    usable = []
    for alpha in wanted:
        try:
            procedure.check_alpha(alpha)
        except NotApplicableError:
            continue
        usable.append(alpha)
    require(usable, f"it refuses every α in {wanted}")
    return usable


def _evidence(sample: Sample) -> Evidence:
    return run_test(get_test("neyman"), sample)


def shapes_and_ranges(procedure: Procedure, replications: int) -> str:
    require(procedure.controls in (None, *CLAIMS), f"`controls` must be None or one of {CLAIMS}")
    (sample,) = trials.example_samples(500, 1)
    alpha = _levels(procedure, (0.05, 0.2))[0]
    for variables in (2, 3, 6):
        evidence = _evidence(Sample(sample.data[:, :variables]))
        adjusted_p_values(procedure, evidence)
        selected = decisions(procedure, evidence, alpha)
    require(
        selected[trials.true_graph("chain", 6).edges].all(),
        "it misses edges that 500 observations make obvious. Is the order of the pairs kept?",
    )
    return "a valid adjusted p-value and decision for each pair, and obvious edges are found"


def determinism(procedure: Procedure, replications: int) -> str:
    for sample in trials.example_samples(40, 3):
        first, second = (adjusted_p_values(procedure, _evidence(sample)) for _ in range(2))
        require(
            np.array_equal(first, second),
            "two runs on the same data differ. Draw any random numbers from a fixed seed",
        )
    return "the same evidence gives the same adjusted p-values"


def equivariance(procedure: Procedure, replications: int) -> str:
    for sample in trials.example_samples(40, 5):
        shuffled, before = trials.reordered(sample)
        original, moved = (adjusted_p_values(procedure, _evidence(s)) for s in (sample, shuffled))
        require(close(moved, original[before]), "reordering the columns changes a pair's result")
    return "the order of the columns does not matter"


def monotonicity(procedure: Procedure, replications: int) -> str:
    levels = _levels(procedure, (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5))
    for evidence in map(_evidence, trials.example_samples(40, 10)):
        graphs = [decisions(procedure, evidence, alpha) for alpha in levels]
        for alpha, (smaller, larger) in zip(levels[1:], pairwise(graphs), strict=True):
            require((smaller <= larger).all(), f"raising α to {alpha:g} removes an edge")
    return "a larger α never removes an edge"


def fast_paths(procedure: Procedure, replications: int) -> str:
    batch = run_test_on_batch(get_test("neyman"), trials.example_draws(40, 40))
    members = list(batch)
    adjusted = np.stack([adjusted_p_values(procedure, evidence) for evidence in members])
    for alpha in _levels(procedure, (0.01, 0.05, 0.2, 0.5)):
        single = np.stack([decisions(procedure, evidence, alpha) for evidence in members])
        for path, selected in (
            ("decide", single),
            ("decide_batch", batch_decisions(procedure, batch, alpha)),
        ):
            require(
                np.array_equal(selected, adjusted <= alpha),
                f"at α = {alpha:g}, `{path}` does not select the pairs with adjusted p-value ≤ α",
            )
    return "single and batched decisions agree with the adjusted p-values"


def error_rate(procedure: Procedure, replications: int) -> str:
    if procedure.controls is None:
        return "it claims none"
    graphs = (
        {"empty": None}
        if procedure.controls == "weak-fwer"
        else {"empty": None, "pairs": 0.8, "chain": 0.4}
    )
    levels, worst = _levels(procedure, (0.05, 0.2)), 0.0
    for (name, strength), variables in product(graphs.items(), (4, 10)):
        rates = simulate(
            variables,
            (variables + 10, 200),
            name,
            procedures=procedure,
            alpha=levels,
            replications=replications,
            seed=trials.SEED,
            strength=strength,
        )
        missing = np.count_nonzero(~trials.true_graph(name, variables).edges)
        for row in rates.to_dict("records"):
            require(not row["note"], f"it cannot run at n = {row['observations']}: {row['note']}")
            alpha = row["alpha"]
            measured = {"fdr": row["fdr"], "per-pair": row["false_edges"] / missing}
            rate = measured.get(procedure.controls, row["fwer"])
            # No quantity in [0, 1] with mean α has a larger variance than α (1 - α).
            require(
                rate
                <= alpha + trials.STANDARD_ERRORS * np.sqrt(alpha * (1 - alpha) / replications),
                f"it claims '{procedure.controls}' at α = {alpha:g}, but that rate is {rate:.3f} "
                f"({name} graph, {variables} variables, n = {row['observations']})",
            )
            worst = max(worst, rate / alpha)
    return f"'{procedure.controls}' holds within simulation error (at worst {worst:.2f} α)"


CHECKS = {
    "shapes and ranges": shapes_and_ranges,
    "determinism": determinism,
    "equivariance": equivariance,
    "monotonicity": monotonicity,
    "fast paths": fast_paths,
    "error rate": error_rate,
}
