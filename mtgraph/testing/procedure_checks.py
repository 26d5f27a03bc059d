"""The checks of a procedure with a test. Each returns what it found, or raises CheckFailedError."""

from itertools import pairwise, product

import numpy as np

from mtgraph.core.component import blaming
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test, run_test_on_batch
from mtgraph.core.guarantee import CLAIMS
from mtgraph.core.procedure import (
    Procedure,
    adjusted_p_values,
    adjusts,
    batch_decisions,
    decisions,
)
from mtgraph.samples.sample import Sample
from mtgraph.simulation.run import simulate
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.spelling import typed
from mtgraph.testing import trials
from mtgraph.testing.trials import ASYMPTOTIC_SLACK, LARGE_SAMPLE, CheckFailedError, close, require

_USUAL_LEVELS = (0.01, 0.05, 0.2)


def _levels(procedure: Procedure, wanted: tuple[float, ...]) -> list[float]:
    usable = []
    for alpha in wanted:
        try:
            with blaming(procedure):
                procedure.check_alpha(alpha)
        except NotApplicableError:
            continue
        usable.append(alpha)
    require(usable, f"it refuses every α in {wanted}")
    return usable


def _answers(procedure: Procedure, test: EdgeTest, sample: Sample) -> Floats:
    """Rows of one number for each pair: the adjusted p-values, or the decisions at several α."""
    evidence = run_test(test, sample)
    if adjusts(procedure):
        return adjusted_p_values(procedure, evidence)[None]
    levels = _levels(procedure, _USUAL_LEVELS)
    return np.array([decisions(procedure, evidence, alpha) for alpha in levels], dtype=np.float64)


def _small_size(procedure: Procedure, test: EdgeTest) -> int:
    """The first of some growing sample sizes that the pair accepts for six variables."""
    for observations in (40, 100, LARGE_SAMPLE):
        try:
            _answers(procedure, test, trials.example_samples(observations, 1)[0])
        except NotApplicableError as refusal:
            reason = refusal
        else:
            return observations
    raise CheckFailedError(
        f"it declines: {reason} If it needs another test, name it with {typed('test')}"
    )


def shapes_and_ranges(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    require(procedure.controls in (None, *CLAIMS), f"`controls` must be None or one of {CLAIMS}")
    _small_size(procedure, test)
    (sample,) = trials.example_samples(LARGE_SAMPLE, 1)
    alpha = _levels(procedure, (0.05, 0.2))[0]
    for variables in (2, 3, 6):
        part = Sample(sample.data[:, :variables])
        _answers(procedure, test, part)
        selected = decisions(procedure, run_test(test, part), alpha)
    require(
        selected[trials.true_graph("chain", 6).edges].all(),
        "it misses edges that 500 observations make obvious. Is the order of the pairs kept?",
    )
    return "a valid answer for each pair, and obvious edges are found"


def determinism(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    for sample in trials.example_samples(
        _small_size(procedure, test), 3 if adjusts(procedure) else 20
    ):
        require(
            np.array_equal(_answers(procedure, test, sample), _answers(procedure, test, sample)),
            "two runs on the same data differ. Draw any random numbers from a fixed seed",
        )
    return "the same evidence gives the same answers"


def equivariance(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    for sample in trials.example_samples(_small_size(procedure, test), 5):
        shuffled, before = trials.reordered(sample)
        original, moved = (_answers(procedure, test, each) for each in (sample, shuffled))
        require(close(moved, original[:, before]), "reordering the columns changes a pair's result")
    return "the order of the named columns does not matter"


def monotonicity(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    """Adjusted p-values imply nested graphs. A procedure without them need only heed α."""
    levels = _levels(procedure, (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5))
    counts = np.zeros(len(levels))
    for sample in trials.example_samples(_small_size(procedure, test), 10):
        evidence = run_test(test, sample)
        graphs = [decisions(procedure, evidence, alpha) for alpha in levels]
        counts += np.sum(graphs, axis=1)
        for alpha, (smaller, larger) in zip(levels[1:], pairwise(graphs), strict=True):
            nested = (smaller <= larger).all()
            require(nested or not adjusts(procedure), f"raising α to {alpha:g} removes an edge")
    if adjusts(procedure):
        return "a larger α never removes an edge"
    require(
        len(levels) < 3 or counts[-1] > counts[0],
        f"it selects no more at α = {levels[-1]:g} than at {levels[0]:g}. Does `decide` use α?",
    )
    return "a larger α selects more on the whole"


def fast_paths(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    batch = run_test_on_batch(test, trials.example_draws(_small_size(procedure, test), 40))
    for alpha in _levels(procedure, (*_USUAL_LEVELS, 0.5)):
        plain = single = np.stack([decisions(procedure, evidence, alpha) for evidence in batch])
        if adjusts(procedure):
            plain = np.stack([adjusted_p_values(procedure, each) for each in batch]) <= alpha
        wanted = "with adjusted p-value ≤ α" if adjusts(procedure) else "that `decide` does"
        for path, selected in (
            ("decide", single),
            ("decide_batch", batch_decisions(procedure, batch, alpha)),
        ):
            require(
                np.array_equal(selected, plain),
                f"at α = {alpha:g}, `{path}` does not select the pairs {wanted}",
            )
    return "single and batched decisions agree" + " with the adjusted p-values" * adjusts(procedure)


def error_rate(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    if procedure.controls is None:
        return "it claims none"
    graphs = (
        {"empty": None}
        if procedure.controls == "weak-fwer"
        else {"empty": None, "pairs": 0.8, "chain": 0.4}
    )
    levels, worst = _levels(procedure, _USUAL_LEVELS), 0.0
    large = max(200, _small_size(procedure, test)) if test.exact else LARGE_SAMPLE
    for (name, strength), variables in product(graphs.items(), (4, 10)):
        rates = simulate(
            variables,
            (variables + 10, large) if test.exact else large,
            name,
            test,
            procedure,
            levels,
            replications,
            trials.SEED,
            strength=strength,
        )
        missing = np.count_nonzero(~trials.true_graph(name, variables).edges)
        for row in rates.to_dict("records"):
            if row["note"]:
                # A procedure may decline a small sample, and then claims nothing about it.
                require(row["observations"] < large, f"it cannot run at n = {large}: {row['note']}")
                continue
            alpha = row["alpha"]
            measured = {"fdr": row["fdr"], "per-pair": row["false_edges"] / missing}
            rate = measured.get(procedure.controls, row["fwer"])
            allowed = alpha * (1 if test.exact else ASYMPTOTIC_SLACK)
            # No quantity in [0, 1] with mean α has a larger variance than α (1 - α).
            error = np.sqrt(allowed * (1 - allowed) / replications)
            require(
                rate <= allowed + trials.STANDARD_ERRORS * error,
                f"it claims '{procedure.controls}' at α = {alpha:g}, but that rate is {rate:.3f} "
                f"({name} graph, {variables} variables, n = {row['observations']})",
            )
            worst = max(worst, rate / alpha)
    shown = ", ".join(f"{alpha:g}" for alpha in levels)
    return (
        f"'{procedure.controls}' holds within simulation error at α = {shown} "
        f"(at worst {worst:.2f} α)"
    )


CHECKS = {
    "shapes and ranges": shapes_and_ranges,
    "determinism": determinism,
    "equivariance": equivariance,
    "monotonicity": monotonicity,
    "fast paths": fast_paths,
    "error rate": error_rate,
}
