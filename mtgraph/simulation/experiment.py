"""An experiment's settings, cut into chunks whose results depend on nothing else."""

import itertools
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import Memories, run_test_on_batch
from mtgraph.core.evidence import EvidenceBatch
from mtgraph.core.procedure import Procedure, batch_decisions
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.size import Size
from mtgraph.simulation.tally import Tally
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError

# Changing either constant changes every seeded result, and invalidates stored checkpoints.
_BATCHES_PER_CHUNK = 32
_SAMPLE_STREAM = 1


class Chunk(NamedTuple):
    observations: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Experiment:
    variables: int
    observations: tuple[int, ...]
    root: Floats | None
    edges: Indices
    tests: dict[str, EdgeTest]
    procedures: dict[str, Procedure]
    alphas: tuple[float, ...]
    replications: int
    seed: int
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Lets a worker recognise the next chunk of the same run."""

    def combinations(self) -> list[tuple[str, str, float]]:
        return list(itertools.product(self.tests, self.procedures, self.alphas))

    def chunks(self) -> Iterator[Chunk]:
        step = _BATCHES_PER_CHUNK * batch_size(self.variables)
        for observations in self.observations:
            for start in range(0, self.replications, step):
                yield Chunk(observations, start, min(start + step, self.replications))


# What a worker keeps between the chunks of one run and sample size: the experiment, whose
# procedures' identities are keys, and each test's critical values and null draws.
_kept: dict[tuple[str, int], tuple[Experiment, dict[str, Memories]]] = {}


def run_chunk(experiment: Experiment, chunk: Chunk) -> list[Tally]:
    """One tally for each combination, in order."""
    key = experiment.token, chunk.observations
    if (kept := _kept.get(key)) is None:
        _kept.clear()
        kept = _kept.setdefault(key, (experiment, {label: {} for label in experiment.tests}))
    experiment, memories = kept
    size, step = Size(experiment.variables, chunk.observations), batch_size(experiment.variables)
    totals = [Tally()] * len(experiment.combinations())
    for start in range(chunk.start, chunk.stop, step):
        stream = _SAMPLE_STREAM, size.variables, size.observations, start
        draws = Draws(size, min(step, chunk.stop - start), experiment.seed, stream, experiment.root)
        tallies = _run_batch(experiment, draws, memories)
        totals = [total + tally for total, tally in zip(totals, tallies, strict=True)]
        if all(total.note for total in totals):
            break
    return totals


def forget_runs() -> None:
    _kept.clear()


def _run_batch(
    experiment: Experiment, draws: Draws, memories: dict[str, Memories]
) -> Iterator[Tally]:
    settings = list(itertools.product(experiment.procedures.values(), experiment.alphas))
    for label, test in experiment.tests.items():
        try:
            batch = run_test_on_batch(test, draws, memories[label])
        except InputError as refusal:
            yield from [Tally(note=str(refusal))] * len(settings)
            continue
        for procedure, alpha in settings:
            yield _tally(procedure, batch, alpha, experiment.edges)


def _tally(procedure: Procedure, batch: EvidenceBatch, alpha: float, edges: Indices) -> Tally:
    try:
        return Tally.of(batch_decisions(procedure, batch, alpha), edges)
    except InputError as refusal:
        return Tally(note=str(refusal))
