"""The checks of a procedure with a test. Each returns what it found, or raises CheckFailedError."""

from itertools import pairwise, product

import numpy as np

from mtgraph.api.read import read
from mtgraph.core.batch import member_of
from mtgraph.core.compatibility import declaration_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import blaming
from mtgraph.core.decision import run_procedure, run_procedure_on_batch
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import BUILT_IN_RATES, FWER, PER_PAIR, WEAK_FWER
from mtgraph.core.evaluation import run_test, run_test_on_batch
from mtgraph.core.hypotheses import FEATURES, Hypotheses, chosen_among
from mtgraph.core.procedure import Procedure, error_rate_of, has_adjust, run_adjust
from mtgraph.inference.temporal import evidence_of_arrows
from mtgraph.samples.sample import Sample
from mtgraph.simulation.run import simulate
from mtgraph.support.arrays import Floats, generator_for
from mtgraph.support.errors import NotApplicableError, PluginError
from mtgraph.support.prose import listed
from mtgraph.support.spelling import typed
from mtgraph.testing import trials
from mtgraph.testing.trials import ASYMPTOTIC_SLACK, LARGE_SAMPLE, CheckFailedError, close, require

_USUAL_LEVELS = (0.01, 0.05, 0.2)
_ORDERS = ([0, 1, 2, 3], [3, 2, 0, 1])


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
    if has_adjust(procedure):
        return run_adjust(procedure, evidence.for_procedures)[None]
    levels = _levels(procedure, _USUAL_LEVELS)
    return np.array(
        [run_procedure(procedure, evidence, alpha) for alpha in levels], dtype=np.float64
    )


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
    require(
        procedure.controls is None or error_rate_of(procedure),
        f"`controls` must be None, a mtgraph.ErrorRate, or one of {tuple(BUILT_IN_RATES)}",
    )
    _small_size(procedure, test)
    (sample,) = trials.example_samples(LARGE_SAMPLE, 1)
    alpha = _levels(procedure, (0.05, 0.2))[0]
    for variables in (2, 3, 6):
        part = Sample(sample.data[:, :variables])
        _answers(procedure, test, part)
        selected = run_procedure(procedure, run_test(test, part), alpha)
    require(
        selected[trials.true_graph("chain", 6).edges].all(),
        "it misses edges that 500 observations make obvious. Is the order of the pairs kept?",
    )
    return "a valid answer for each pair, and obvious edges are found"


def determinism(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    for sample in trials.example_samples(
        _small_size(procedure, test), 3 if has_adjust(procedure) else 20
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
        graphs = [run_procedure(procedure, evidence, alpha) for alpha in levels]
        counts += np.sum(graphs, axis=1)
        for alpha, (smaller, larger) in zip(levels[1:], pairwise(graphs), strict=True):
            nested = (smaller <= larger).all()
            require(nested or not has_adjust(procedure), f"raising α to {alpha:g} removes an edge")
    if has_adjust(procedure):
        return "a larger α never removes an edge"
    require(
        len(levels) < 3 or counts[-1] > counts[0],
        f"it selects no more at α = {levels[-1]:g} than at {levels[0]:g}. Does `decide` use α?",
    )
    return "a larger α selects more on the whole"


def fast_paths(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    batch = run_test_on_batch(test, trials.example_draws(_small_size(procedure, test), 40))
    for alpha in _levels(procedure, (*_USUAL_LEVELS, 0.5)):
        members = (member_of(batch, index) for index in range(len(batch)))
        plain = single = np.stack([run_procedure(procedure, each, alpha) for each in members])
        if has_adjust(procedure):
            plain = np.stack([run_adjust(procedure, each) for each in batch]) <= alpha
        wanted = "with adjusted p-value ≤ α" if has_adjust(procedure) else "that `decide` does"
        for path, selected in (
            ("decide", single),
            ("decide_batch", run_procedure_on_batch(procedure, batch, alpha)),
        ):
            require(
                np.array_equal(selected, plain),
                f"at α = {alpha:g}, `{path}` does not select the pairs {wanted}",
            )
    return "single and batched decisions agree" + " with the adjusted p-values" * has_adjust(
        procedure
    )


def error_rate(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    if not (claim := error_rate_of(procedure)):
        return "it claims none"
    graphs = {"empty": None} if claim is WEAK_FWER else {"empty": None, "pairs": 0.8, "chain": 0.4}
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
        own = rates.attrs.get("claimed_rates", {}).get(claim.name)
        for number, row in enumerate(rates.to_dict("records")):
            if row["note"]:
                # A procedure may decline a small sample, and then claims nothing about it.
                require(row["observations"] < large, f"it cannot run at n = {large}: {row['note']}")
                continue
            alpha = row["alpha"]
            column = FWER.name if claim is WEAK_FWER else claim.name
            rate = row["false_edges"] / missing if claim is PER_PAIR else row[column]
            allowed = alpha * (1 if test.exact else ASYMPTOTIC_SLACK)
            # No quantity in [0, 1] with mean α has a larger variance than α (1 - α).
            error = np.sqrt(allowed * (1 - allowed) / replications)
            error = max(error, own["standard_errors"][number]) if own else error
            require(
                rate <= allowed + trials.STANDARD_ERRORS * error,
                f"it claims '{claim.name}' at α = {alpha:g}, but that rate is {rate:.3f} "
                f"({name} graph, {variables} variables, n = {row['observations']})",
            )
            worst = max(worst, rate / alpha)
    shown = ", ".join(f"{alpha:g}" for alpha in levels)
    return f"'{claim.name}' holds within simulation error at α = {shown} (at worst {worst:.2f} α)"


def other_hypotheses(procedure: Procedure, replications: int, test: EdgeTest) -> str:
    """Test `accepts`. What a procedure does not declare, it must decline or get right."""
    declared = declaration_of(procedure)
    require(
        declared is not None
        or not isinstance(procedure.accepts, tuple)
        or _is_inherited(procedure),
        f"`accepts` may name only {listed(FEATURES)}; got {procedure.accepts}",
    )
    alpha, said = _levels(procedure, (0.05, 0.2))[0], []
    for feature, tested in (("arrows", _arrows), ("chosen-pairs", _chosen_pairs)):
        kind = feature.replace("-", " ")
        try:
            for order in _ORDERS:
                _require_found(procedure, *tested(test, order), alpha)
        except NotApplicableError as refusal:
            require(
                feature not in (declared or ()),
                f"it declares that it accepts {kind}, but declines them: {refusal}",
            )
            # A crash that mtgraph turned into a refusal is still worth the author's knowing.
            crashed = isinstance(refusal.__cause__, PluginError)
            said.append(f"it declines {kind}" + " (it fails on them: read `hypotheses`)" * crashed)
            continue
        said.append(f"it finds the obvious {kind}")
    if "weights" in (declared or ()):
        _require_weights_matter(procedure, test, alpha)
        said.append("it uses the weights")
    return ", and ".join(said) + (". Declare this in `accepts`" if declared is None else "")


def _is_inherited(procedure: Procedure) -> bool:
    return "accepts" not in vars(procedure) | vars(type(procedure))


def _require_weights_matter(procedure: Procedure, test: EdgeTest, alpha: float) -> None:
    """Weights on the true edges must find more of them than weights on the other pairs."""
    true, found = trials.true_graph("chain", 6).edges, np.zeros(2)
    for sample in trials.example_samples(_small_size(procedure, test), 20):
        evidence = run_test(test, sample)
        for side, favoured in enumerate((true, ~true)):
            weights = np.where(favoured, 1, 1e-30)
            family = chosen_among(evidence.hypotheses, np.arange(len(true)), weights)
            try:
                selected = run_procedure(procedure, evidence.restricted_to(family), alpha)
            except NotApplicableError as refusal:
                raise CheckFailedError(
                    f"it declares that it accepts weights, but declines them: {refusal}"
                ) from None
            found[side] += np.count_nonzero(selected & true)
    require(
        found[0] > found[1],
        "it declares that it accepts weights, but weights on the true edges find no more of them "
        "than weights on the other pairs. Does it read `hypotheses.weights`?",
    )


def _require_found(
    procedure: Procedure, evidence: CompleteEvidence, truth: set[tuple[str, str]], alpha: float
) -> None:
    family = evidence.hypotheses
    ends = zip(*family.ends(np.flatnonzero(run_procedure(procedure, evidence, alpha))), strict=True)
    found = {(family.names[i], family.names[j]) for i, j in ends}
    found |= set() if family.directed else {(second, first) for first, second in found}
    require(truth <= found, "it misses obvious arrows or chosen pairs. Does it read `hypotheses`?")


def _arrows(test: EdgeTest, order: list[int]) -> tuple[CompleteEvidence, set[tuple[str, str]]]:
    """V1 drives V2, and V3 drives V1."""
    series = generator_for(trials.SEED, 6).standard_normal((LARGE_SAMPLE, 4))
    series[1:, 0] += 0.7 * series[:-1, 2]
    series[1:, 1] += 0.7 * series[:-1, 0]
    sample = read({f"V{column + 1}": series[:, column] for column in order}, lags=1)
    return evidence_of_arrows(test, sample), {("V1", "V2"), ("V3", "V1")}


def _chosen_pairs(
    test: EdgeTest, order: list[int]
) -> tuple[CompleteEvidence, set[tuple[str, str]]]:
    """The pairs of the second variable of a chain."""
    (chain,) = trials.example_samples(LARGE_SAMPLE, 1)
    sample = Sample(chain.data[:, order], [chain.names[column] for column in order])
    every, hub = Hypotheses(sample.names), sample.names.index("V2")
    family = chosen_among(every, np.flatnonzero((every.sources == hub) | (every.targets == hub)))
    return run_test(test, sample).restricted_to(family), {("V1", "V2"), ("V2", "V3")}


CHECKS = {
    "shapes and ranges": shapes_and_ranges,
    "determinism": determinism,
    "equivariance": equivariance,
    "monotonicity": monotonicity,
    "fast paths": fast_paths,
    "other hypotheses": other_hypotheses,
    "error rate": error_rate,
}
