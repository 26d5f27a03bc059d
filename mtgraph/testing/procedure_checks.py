"""The checks of a procedure with a test. Each returns what it found, or raises CheckFailedError."""

from dataclasses import dataclass
from itertools import pairwise, product
from math import ceil

import numpy as np

from mtgraph.api.read import read
from mtgraph.core.batch import member_of
from mtgraph.core.compatibility import declaration_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import blaming
from mtgraph.core.decision import run_procedure, run_procedure_on_batch
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import BUILT_IN_RATES, FDR, FWER, PER_PAIR, WEAK_FWER
from mtgraph.core.evaluation import run_test, run_test_on_batch
from mtgraph.core.hypotheses import FEATURES, Hypotheses, chosen_among
from mtgraph.core.procedure import Procedure, error_rate_of, has_adjust, run_adjust
from mtgraph.inference.temporal import evidence_of_arrows
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample
from mtgraph.simulation.graphs import TrueGraph
from mtgraph.simulation.run import simulate
from mtgraph.support.arrays import Floats, Indices, generator_for, upper_triangle
from mtgraph.support.errors import NotApplicableError, PluginError
from mtgraph.support.prose import listed
from mtgraph.support.spelling import typed
from mtgraph.testing import trials
from mtgraph.testing.trials import ASYMPTOTIC_SLACK, LARGE_SAMPLE, CheckFailedError, close, require

_USUAL_LEVELS = (0.01, 0.05, 0.2)
_TREES = (("pairs", 0.8), ("chain", 0.4))
# How many standard errors from zero the estimate of an edge is expected to lie.
_BORDERLINE_ERRORS, _OBVIOUS_ERRORS = 3, 8
# With fewer edges than this in the mean, a procedure has in effect selected nothing.
_NEXT_TO_NOTHING = 0.01


@dataclass(frozen=True)
class Bench:
    """What a procedure is tried with."""

    test: EdgeTest
    own: TrueGraph | None = None
    """The graph that its author named, for a procedure that needs many edges."""

    @property
    def graph(self) -> TrueGraph:
        return self.own or trials.true_graph("chain", 6)

    @property
    def variables(self) -> int:
        return len(self.graph.precision)

    @property
    def obvious_size(self) -> int:
        """A sample size at which every edge is obvious."""
        return max(LARGE_SAMPLE, self._size_for(_OBVIOUS_ERRORS))

    @property
    def small_sizes(self) -> tuple[int, ...]:
        """Growing sample sizes, at the first of which it depends on α which edges are found."""
        return (
            (self._size_for(_BORDERLINE_ERRORS), self.obvious_size)
            if self.own
            else (40, 100, LARGE_SAMPLE)
        )

    def _size_for(self, errors: float) -> int:
        weakest = np.abs(upper_triangle(self.graph.precision)[self.graph.edges]).min()
        return self.variables + ceil(float(errors / weakest) ** 2)

    def samples(self, observations: int, count: int) -> list[Sample]:
        return trials.example_samples(observations, count, self.graph)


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


def _small_size(procedure: Procedure, bench: Bench) -> int:
    """The first of some growing sample sizes that the pair accepts."""
    for observations in bench.small_sizes:
        try:
            _answers(procedure, bench.test, bench.samples(observations, 1)[0])
        except NotApplicableError as refusal:
            reason = refusal
        else:
            return observations
    raise CheckFailedError(
        f"it declines: {reason} If it needs another test, name it with {typed('test')}"
    )


def shapes_and_ranges(procedure: Procedure, replications: int, bench: Bench) -> str:
    require(
        procedure.controls is None or error_rate_of(procedure),
        f"`controls` must be None, a mtgraph.ErrorRate, or one of {tuple(BUILT_IN_RATES)}",
    )
    _small_size(procedure, bench)
    (sample,) = bench.samples(bench.obvious_size, 1)
    alpha = _levels(procedure, (0.05, 0.2))[0]
    for variables in (bench.variables,) if bench.own else (2, 3, 6):
        part = Sample(sample.data[:, :variables])
        _answers(procedure, bench.test, part)
        selected = run_procedure(procedure, run_test(bench.test, part), alpha)
    require(
        selected[bench.graph.edges].all(),
        f"it misses edges that {sample.observations:,} observations make obvious. Is the order of "
        f"the pairs kept? If it needs more than {bench.graph.edges.sum()} edges, name a graph with "
        f"{typed('graph')} and {typed('variables')}",
    )
    return "a valid answer for each pair, and obvious edges are found"


def determinism(procedure: Procedure, replications: int, bench: Bench) -> str:
    for sample in bench.samples(_small_size(procedure, bench), 3 if has_adjust(procedure) else 20):
        require(
            np.array_equal(
                _answers(procedure, bench.test, sample), _answers(procedure, bench.test, sample)
            ),
            "two runs on the same data differ. Draw any random numbers from a fixed seed",
        )
    return "the same evidence gives the same answers"


def equivariance(procedure: Procedure, replications: int, bench: Bench) -> str:
    for sample in bench.samples(_small_size(procedure, bench), 5):
        shuffled, before = trials.reordered(sample)
        original, moved = (_answers(procedure, bench.test, each) for each in (sample, shuffled))
        require(close(moved, original[:, before]), "reordering the columns changes a pair's result")
    return "the order of the named columns does not matter"


def monotonicity(procedure: Procedure, replications: int, bench: Bench) -> str:
    """Adjusted p-values imply nested graphs. A procedure without them need only heed α."""
    levels = _levels(procedure, (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5))
    counts = np.zeros(len(levels))
    for sample in bench.samples(_small_size(procedure, bench), 10):
        evidence = run_test(bench.test, sample)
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


def fast_paths(procedure: Procedure, replications: int, bench: Bench) -> str:
    batch = run_test_on_batch(
        bench.test, trials.example_draws(_small_size(procedure, bench), 40, bench.graph)
    )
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


def error_rate(procedure: Procedure, replications: int, bench: Bench) -> str:
    if not (claim := error_rate_of(procedure)):
        return "it claims none"
    test, levels, worst = bench.test, _levels(procedure, _USUAL_LEVELS), 0.0
    graphs = [trials.true_graph("empty", variables) for variables in (4, 10)]
    if bench.own:
        graphs.append(trials.true_graph("empty", bench.variables))
    if claim is not WEAK_FWER:
        graphs += [trials.true_graph(name, n, r) for (name, r), n in product(_TREES, (4, 10))]
        graphs += [*trials.graphs_with_cycles(), *filter(None, [bench.own])]
    # By graph and α, the mean number of selected edges in the largest sample.
    selected: dict[tuple[str, float], float] = {}
    for graph in graphs:
        variables, missing = len(graph.precision), np.count_nonzero(~graph.edges)
        large = max(200 if test.exact else LARGE_SAMPLE, _small_size(procedure, bench))
        sizes = (variables + 10, large) if test.exact else large
        rates = simulate(
            None, sizes, graph.precision, test, procedure, levels, replications, trials.SEED
        )
        for row in rates.to_dict("records"):
            if row["note"]:
                # A procedure claims nothing about a sample that it declines. It may decline a small
                # one and, if it has a graph of its own, the others.
                is_excused = row["observations"] < large or bench.own not in (None, graph)
                require(is_excused, f"it cannot run at n = {large}: {row['note']}")
                continue
            alpha = row["alpha"]
            column = FWER.name if claim is WEAK_FWER else claim.name
            rate = row["false_edges"] / max(missing, 1) if claim is PER_PAIR else row[column]
            allowed = alpha * (1 if test.exact else ASYMPTOTIC_SLACK)
            # No quantity in [0, 1] with mean α has a larger variance than α (1 - α).
            error = np.sqrt(allowed * (1 - allowed) / replications)
            error = error if claim.name in BUILT_IN_RATES else max(error, row[f"{column}_se"])
            require(
                rate <= allowed + trials.STANDARD_ERRORS * error,
                f"it claims '{claim.name}' at α = {alpha:g}, but that rate is {rate:.3f} "
                f"({graph.name} graph, {variables} variables, n = {row['observations']})",
            )
            worst = max(worst, rate / alpha)
            if row["true_edges"]:
                found = row["true_edges"] - row["missed_edges"]
                selected[f"{graph.name} of {variables}", alpha] = found + row["false_edges"]
    shown = ", ".join(f"{alpha:g}" for alpha in levels)
    return (
        f"'{claim.name}' holds within simulation error at α = {shown} (at worst {worst:.2f} α)"
        + _idleness(selected, bench)
    )


def _idleness(selected: dict[tuple[str, float], float], bench: Bench) -> str:
    """Say where an error rate was met only because nothing was selected."""
    if not (idle := [place for place, mean in selected.items() if mean < _NEXT_TO_NOTHING]):
        return ""
    graphs = dict.fromkeys(graph for graph, _ in idle)
    levels = (f"{alpha:g}" for alpha in sorted({alpha for _, alpha in idle}))
    advice = (
        f". If it needs many edges, name a graph with {typed('graph')} and {typed('variables')}"
    )
    return (
        f". But in {len(idle)} of {len(selected)} settings with edges, it met the rate only "
        f"because it selected nothing ({listed(graphs)} variables, "
        f"at α = {listed(levels, last='or')})" + ("" if bench.own else advice)
    )


def other_hypotheses(procedure: Procedure, replications: int, bench: Bench) -> str:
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
            for order in (np.arange(bench.variables), trials.shuffled_order(bench.variables)):
                _require_found(procedure, *tested(bench, order), alpha)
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
        _require_weights_matter(procedure, bench, alpha)
        _require_rate_under_weights(procedure, bench, alpha, replications)
        said.append("it uses the weights")
    return ", and ".join(said) + (". Declare this in `accepts`" if declared is None else "")


def _is_inherited(procedure: Procedure) -> bool:
    return "accepts" not in vars(procedure) | vars(type(procedure))


def _require_weights_matter(procedure: Procedure, bench: Bench, alpha: float) -> None:
    """Weights on the true edges must find more of them than weights on the other pairs."""
    true, found = bench.graph.edges, np.zeros(2)
    for sample in bench.samples(_small_size(procedure, bench), 20):
        evidence = run_test(bench.test, sample)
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


def _require_rate_under_weights(
    procedure: Procedure, bench: Bench, alpha: float, replications: int
) -> None:
    """On the empty graph, every built-in claim about the whole family bounds the FWER."""
    if not (claim := error_rate_of(procedure)) or claim not in (FWER, WEAK_FWER, FDR):
        return
    graph, pairs = trials.true_graph("empty", bench.variables), [("*", "*"), ("V1", "*", 20)]
    size = bench.obvious_size
    arguments = size, graph.precision, bench.test, procedure, alpha, replications, trials.SEED
    rate = simulate(None, *arguments, pairs=pairs)[FWER.name][0]
    allowed = alpha * (1 if bench.test.exact else ASYMPTOTIC_SLACK)
    require(
        not rate > allowed + trials.STANDARD_ERRORS * np.sqrt(allowed / replications),
        f"it claims '{claim.name}' at α = {alpha:g}, but with unequal weights that rate is "
        f"{rate:.3f} on the empty graph. The weights have a mean of 1, and must keep it",
    )


def _require_found(
    procedure: Procedure, evidence: CompleteEvidence, truth: set[tuple[str, str]], alpha: float
) -> None:
    family = evidence.hypotheses
    ends = zip(*family.ends(np.flatnonzero(run_procedure(procedure, evidence, alpha))), strict=True)
    found = {(family.names[i], family.names[j]) for i, j in ends}
    found |= set() if family.directed else {(second, first) for first, second in found}
    require(truth <= found, "it misses obvious arrows or chosen pairs. Does it read `hypotheses`?")


def _named_edges(graph: TrueGraph) -> set[tuple[str, str]]:
    names = default_names(len(graph.precision))
    return {(names[i], names[j]) for i, j in np.argwhere(np.triu(graph.precision, 1))}


def _arrows(bench: Bench, order: Indices) -> tuple[CompleteEvidence, set[tuple[str, str]]]:
    """Along each edge, the earlier variable drives the later one."""
    drives = np.triu(bench.graph.precision, 1) != 0
    drivers = drives.sum(axis=0)
    rows = LARGE_SAMPLE * drivers.max() + 2 * bench.variables
    series = generator_for(trials.SEED, 6).standard_normal((rows, bench.variables))
    for column in np.flatnonzero(drivers):
        pull = series[:-1, drives[:, column]].sum(axis=1)
        series[1:, column] += 0.7 * pull / pull.std()
    sample = read({f"V{column + 1}": series[:, column] for column in order}, lags=1)
    return evidence_of_arrows(bench.test, sample), _named_edges(bench.graph)


def _chosen_pairs(bench: Bench, order: Indices) -> tuple[CompleteEvidence, set[tuple[str, str]]]:
    """The pairs of every second variable."""
    (whole,) = bench.samples(bench.obvious_size, 1)
    sample = Sample(whole.data[:, order], [whole.names[column] for column in order])
    every, chosen, names = Hypotheses(sample.names), order % 2 == 1, set(whole.names[1::2])
    family = chosen_among(every, np.flatnonzero(chosen[every.sources] | chosen[every.targets]))
    truth = {edge for edge in _named_edges(bench.graph) if names & set(edge)}
    return run_test(bench.test, sample).restricted_to(family), truth


CHECKS = {
    "shapes and ranges": shapes_and_ranges,
    "determinism": determinism,
    "equivariance": equivariance,
    "monotonicity": monotonicity,
    "fast paths": fast_paths,
    "other hypotheses": other_hypotheses,
    "error rate": error_rate,
}
