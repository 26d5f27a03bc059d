"""The checks of an edge test. Each returns what it found, or raises CheckFailedError."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import cast

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import name_of
from mtgraph.core.distribution import exact_p_value
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test, run_test_on_batch
from mtgraph.core.scenario import Scenario
from mtgraph.inference.replicates import fast_replicates, reproduces
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import resolved
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.simulation.graphs import TrueGraph
from mtgraph.support.arrays import Floats, all_pair_ends
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import listed
from mtgraph.testing import trials
from mtgraph.testing.trials import ASYMPTOTIC_SLACK, LARGE_SAMPLE, CheckFailedError, close, require

_LEVELS = np.array([0.002, 0.01, 0.05, 0.2, 0.5])
# The levels at which pairs are judged among 10 to 300 variables.
_FAR_LEVELS = np.array([1e-3, 1e-4, 1e-5, 1e-6])


def _own_scenario(test: EdgeTest) -> Scenario | None:
    """The one in which the test is meant to be valid, unless that is the Gaussian."""
    name = traits_of(test).valid_in
    return None if name == "gaussian" else cast(Scenario, resolved(name, Scenario))


def _examples(test: EdgeTest, observations: int, count: int) -> list[Sample]:
    if scenario := _own_scenario(test):
        return list(trials.drawn(scenario, "chain", observations, count))
    return trials.example_samples(observations, count)


def _smallest_size(test: EdgeTest, start: int) -> int:
    """The first of some growing sample sizes that the test accepts for six variables."""
    for observations in (n for n in (8, 12, 20, 50, 200, LARGE_SAMPLE) if n >= start):
        try:
            run_test(test, _examples(test, observations, 1)[0])
        except NotApplicableError as refusal:
            reason = refusal
        else:
            return observations
    raise CheckFailedError(f"it refuses even {LARGE_SAMPLE} observations of 6 variables: {reason}")


def _samples(test: EdgeTest) -> list[Sample]:
    return _examples(test, _smallest_size(test, 50), 5)


def shapes_and_ranges(test: EdgeTest, replications: int) -> str:
    (sample,) = _examples(test, LARGE_SAMPLE, 1)
    for variables in (2, 3, 6):
        try:
            evidence = run_test(
                test, sample if variables == 6 else Sample(sample.recorded[:, :variables])
            )
        except NotApplicableError:
            require(variables < 6, f"it refuses {LARGE_SAMPLE} observations of 6 variables")
        else:
            require(len(evidence.statistics) == len(evidence.p_values), "the lengths differ")
    edges = trials.true_graph("chain", 6).edges
    require(
        (evidence.p_values[edges] < 0.01).all() and (evidence.estimates[edges] > 0).all(),
        "it misses, or gives a negative estimate to, positive edges that 500 observations make "
        "obvious. Are the pairs in the order of numpy.triu_indices(N, 1)?",
    )
    return "valid evidence for each pair, and obvious edges are found"


def determinism(test: EdgeTest, replications: int) -> str:
    for sample in _samples(test):
        first, second = run_test(test, sample), run_test(test, sample.transformed(np.array))
        require(
            np.array_equal(first.p_values, second.p_values),
            "two runs on the same data differ. Draw any random numbers from a fixed seed",
        )
    return "the same data give the same p-values"


def equivariance(test: EdgeTest, replications: int) -> str:
    for sample in (Sample(each.recorded) for each in _samples(test)):
        shuffled, before = trials.reordered(sample)
        original, moved = run_test(test, sample), run_test(test, shuffled)
        require(
            close(moved.p_values, original.p_values[before])
            and close(moved.estimates, original.estimates[before]),
            "reordering the columns changes a pair's result",
        )
        if _own_scenario(test):
            # Data of its own kind, such as counts or angles, may have neither units nor signs.
            return "the order of the columns does not matter"
        rescaled = run_test(test, Sample(sample.data * [1, 10, 0.1, 1e3, 1e-3, 2]))
        require(close(rescaled.p_values, original.p_values), "a column's unit changes p-values")
        flipped = run_test(test, Sample(sample.data * [-1, 1, 1, 1, 1, 1]))
        signs = np.where(np.arange(len(original)) < sample.variables - 1, -1, 1)
        require(
            close(flipped.p_values, original.p_values)
            and close(flipped.estimates, signs * original.estimates),
            "negating a column must keep the p-values, and negate that column's estimates",
        )
    return "the order, units and signs of the columns do not matter"


def fast_paths(test: EdgeTest, replications: int) -> str:
    for sample in _samples(test)[:2]:
        if shortcut := fast_replicates(test, sample, all_pair_ends(sample.variables)):
            require(
                reproduces(shortcut, run_test(test, sample).estimates),
                "its cross_products do not give the estimates of evaluate, so they go unused",
            )
    if _own_scenario(test):
        return "batches are used only on Gaussian draws, which it is not meant for"
    draws = trials.example_draws(_smallest_size(test, 20), 20)
    batch = run_test_on_batch(test, draws)
    plain = np.stack([run_test(test, Sample(drawn.data)).p_values for drawn in draws])
    require(close(batch.p_values, plain), "batches and single samples give different p-values")
    # Levels just beside the p-values themselves expose even a slightly wrong critical value.
    levels = np.outer(batch.p_values[:4], [0.9999, 1.0001]).ravel()
    levels = np.append(_LEVELS, levels[(levels > 1e-12) & (levels < 1)])
    for level, critical in zip(levels, batch.critical(levels), strict=True):
        require(
            np.array_equal(batch.strengths >= critical, batch.p_values <= level),
            f"its critical value at level {level:.3g} does not match its p-values",
        )
    return "batches and critical values agree with the p-values"


def validity(test: EdgeTest, replications: int) -> str:
    """P(p ≤ level) ≤ level for missing edges: in small samples if the test claims exactness."""
    sizes = (_smallest_size(test, 8), _smallest_size(test, 50)) if test.exact else (LARGE_SAMPLE,)
    if scenario := _own_scenario(test):
        for observations in dict.fromkeys(sizes):
            _require_valid_in(test, scenario, observations, replications // 2, exact=test.exact)
        held = f"p-values hold their level on the scenario '{name_of(scenario)}'"
        try:
            graphs, count = trials.graphs_with_cycles(), replications // 8
            _require_valid_in(test, scenario, LARGE_SAMPLE, count, graphs, exact=test.exact)
        except NotApplicableError as refusal:
            return f"{held}, but could be tried only on trees: {refusal}"
        return f"{held}, with and without cycles"
    settings = [(n, graph, replications) for n, graph in product(dict.fromkeys(sizes), _trees())]
    # To condition on too little is a bias, which a large sample shows in few replications.
    settings += [(LARGE_SAMPLE, graph, replications // 8) for graph in trials.graphs_with_cycles()]
    for observations, graph, count in settings:
        draws = trials.batches(graph, observations, count)
        null = np.concatenate([run_test_on_batch(test, d).p_values[:, ~graph.edges] for d in draws])
        setting = f"{graph.name} graph, {len(graph.precision)} variables, n = {observations}"
        _require_level(test.exact, null, setting)
    if test.exact:
        # A test that cannot adjust for covariates may decline them.
        with suppress(NotApplicableError):
            samples = trials.adjusted_samples(sizes[0], replications // 4)
            null = np.stack([run_test(test, sample).p_values for sample in samples])
            _require_level(test.exact, null, "with covariates, which cost degrees of freedom")
        for size in dict.fromkeys([*(Size(6, n) for n in sizes), Size(40, 60)]):
            with suppress(NotApplicableError):
                _require_far_levels(test, size, replications // 2)
                _require_stated_freedom(test, size, replications // 8)
    _require_stated_freedom(test, Size(6, LARGE_SAMPLE), replications // 4)
    tails = f", down to {_FAR_LEVELS[-1]:g}" * test.exact
    shown = ", ".join(map(str, dict.fromkeys(sizes)))
    return f"p-values hold their level at n = {shown}{tails}, and on a cycle and a dense graph"


def tolerance(test: EdgeTest, replications: int) -> str:
    """A kind that a test tolerates raises no doubt, so its p-values must hold on such data."""
    scenarios = [cast(Scenario, each.component) for each in installed()[0].of_kind("scenario")]
    tried, untried = [], []
    for kind in sorted(traits_of(test).tolerates):
        for scenario in (each for each in scenarios if kind in each.shows):
            # One kind of data that the test declines does not fail it, if it takes another.
            with suppress(NotApplicableError):
                _require_valid_in(test, scenario, LARGE_SAMPLE, replications // 4, exact=False)
                tried.append(f"{kind} (on '{name_of(scenario)}')")
                break
        else:
            untried.append(kind)
    said = [f"p-values hold their level with {listed(tried)}"] if tried else []
    said += [f"no installed scenario that it runs on shows {listed(untried)}"] if untried else []
    return "; ".join(said)


def _trees() -> list[TrueGraph]:
    return [trials.true_graph(name, 6) for name in ("empty", "chain")]


def _require_valid_in(
    test: EdgeTest,
    scenario: Scenario,
    observations: int,
    count: int,
    graphs: Sequence[TrueGraph] = (),
    *,
    exact: bool,
) -> None:
    for graph in graphs or _trees():
        samples, missing = trials.drawn(scenario, graph, observations, count), ~graph.edges
        null = np.stack([run_test(test, sample).p_values[missing] for sample in samples])
        setting = f"scenario '{name_of(scenario)}', {graph.name} graph, n = {observations}"
        _require_level(exact, null, setting)


def _require_far_levels(test: EdgeTest, size: Size, count: int) -> None:
    rejections = np.array(
        [
            weight * (run_test(test, sample).p_values[-1] <= _FAR_LEVELS)
            for sample, weight in trials.tail_samples(size, count)
        ]
    )
    true = rejections.mean(axis=0)
    # The samples are evenly spread over the tail, so only neighbours' differences are noise.
    error = np.sqrt((np.diff(rejections, axis=0) ** 2).sum(axis=0) / 2) / count
    failed = np.flatnonzero(true > _FAR_LEVELS + trials.STANDARD_ERRORS * error)
    if failed.size:
        raise CheckFailedError(
            f"at level {_FAR_LEVELS[failed[0]]:g} it rejects {true[failed[0]]:.2g} of the missing "
            f"edges ({size.variables} variables, n = {size.observations}), so its p-values are not "
            "exact in the far tails, where edges are selected"
        )


def _require_stated_freedom(test: EdgeTest, size: Size, count: int) -> None:
    """Intervals, differences and pooling rest on this claim alone, whatever the p-values are."""
    graph, implied = trials.true_graph("empty", size.variables), []
    for batch in trials.batches(graph, size.observations, count):
        for evidence in run_test_on_batch(test, batch):
            if (stated := evidence.degrees_of_freedom) is None:
                return
            implied.append(exact_p_value(evidence.estimates, stated))
    where = f"{size.variables} variables, n = {size.observations}"
    _require_level(
        test.exact, np.stack(implied), f"{where}, by the degrees of freedom that it states"
    )


def _require_level(exact: bool, null: Floats, setting: str) -> None:
    """Pairs of one sample are dependent, so the samples are the units of the standard error."""
    allowed = _LEVELS * (1 if exact else ASYMPTOTIC_SLACK)
    shares = (null[:, :, None] <= _LEVELS).mean(axis=1)
    variances = np.maximum(shares.var(axis=0), _LEVELS * (1 - _LEVELS) / null.shape[1])
    excess = (shares.mean(axis=0) - allowed) / np.sqrt(variances / len(null))
    worst = int(excess.argmax())
    require(
        excess[worst] <= trials.STANDARD_ERRORS,
        f"at level {_LEVELS[worst]:g} it rejects {shares[:, worst].mean():.3g} of the missing "
        f"edges ({setting}), so its p-values are not "
        f"{'exact' if exact else 'valid even in large samples'}",
    )


CHECKS = {
    "shapes and ranges": shapes_and_ranges,
    "determinism": determinism,
    "equivariance": equivariance,
    "fast paths": fast_paths,
    "validity": validity,
}
