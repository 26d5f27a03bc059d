"""An experiment's settings, cut into chunks whose results depend on nothing else."""

from __future__ import annotations

import hashlib
import itertools
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from mtgraph.core.batch import EvidenceBatch, scale_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.decision import run_procedure_on_batch
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import BUILT_IN_RATES, ErrorRate
from mtgraph.core.evaluation import Memories, gather_batch, restrict_batch, run_test_on_batch
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.procedure import Procedure, error_rate_of
from mtgraph.inference.evidence import gather_evidence
from mtgraph.registry.lookup import Methods
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.simulation.study import Study
from mtgraph.simulation.tally import Tally
from mtgraph.support.arrays import Floats, Indices, generator_for
from mtgraph.support.errors import InputError, MtgraphError

# Changing any of these changes seeded results, and invalidates stored checkpoints.
_BATCHES_PER_CHUNK = 32
_SAMPLE_STREAM, _ROWS_STREAM = 1, 4
# Samples with their rows are held in smaller batches, each of which is a chunk.
_CELLS_OF_ROWS, _MOST_WITH_ROWS = 2**20, 50
# After so many declined samples, and no other, the rest of a batch or chunk is not tried.
_PATIENCE = 20

_Outcome = TypeVar("_Outcome")


def fingerprint() -> str:
    """Identify numpy's random numbers, which it does not promise to keep between releases.

    It covers every kind of draw that simulations make, rounded so that processors agree.
    """
    generator = generator_for(0, 1, 2)
    draws = (
        generator.standard_normal(20_000),
        generator.chisquare(np.resize([1, 2, 3, 50, 5000], 2000)),
        generator.random(100),
        np.random.default_rng(0).integers(1000, size=100),
    )
    sums = " ".join(f"{np.dot(each, np.arange(len(each))):.8g}" for each in draws)
    return hashlib.sha256(sums.encode()).hexdigest()[:16]


class Chunk(NamedTuple):
    observations: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Experiment:
    variables: int
    observations: tuple[int, ...]
    precision: Floats
    root: Floats | None
    family: Hypotheses
    edges: Indices
    """The entries of the family that are true edges."""
    methods: Methods
    alphas: tuple[float, ...]
    replications: int
    seed: int
    study: Study
    stream: str = field(default_factory=fingerprint)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Lets a worker recognise the next chunk of the same run."""

    def combinations(self) -> list[tuple[str, str, float]]:
        return list(itertools.product(self.methods.tests, self.methods.procedures, self.alphas))

    def claimed_rates(self, procedure: Procedure | None = None) -> dict[str, ErrorRate]:
        """The rates that plugins defined. Of namesakes, a procedure is measured by its own."""
        procedures = [*self.methods.procedures.values(), *filter(None, [procedure])]
        rates = filter(None, map(error_rate_of, procedures))
        return {rate.name: rate for rate in rates if rate not in BUILT_IN_RATES.values()}

    def step(self, observations: int) -> int:
        """The samples in one batch."""
        if self.study.is_plain:
            return batch_size(self.variables)
        cells = self.variables * max(observations, self.variables)
        return max(1, min(_MOST_WITH_ROWS, _CELLS_OF_ROWS // cells))

    def chunks(self) -> Iterator[Chunk]:
        for observations in self.observations:
            length = self.step(observations) * (_BATCHES_PER_CHUNK if self.study.is_plain else 1)
            for start in range(0, self.replications, length):
                yield Chunk(observations, start, min(start + length, self.replications))


# What a worker keeps between the chunks of one run and sample size: the experiment, whose
# procedures' identities are keys, and each test's critical values and null draws.
_kept: dict[tuple[str, int], tuple[Experiment, dict[str, Memories]]] = {}


def run_chunk(experiment: Experiment, chunk: Chunk) -> list[Tally]:
    """One tally for each combination, in order."""
    key = experiment.token, chunk.observations
    if (kept := _kept.get(key)) is None:
        if fingerprint() != experiment.stream:
            raise MtgraphError(
                f"A worker's numpy ({np.__version__}) draws other random numbers than this one, so "
                "the result could not be repeated. Install the same numpy on every machine."
            )
        _kept.clear()
        kept = _kept.setdefault(key, (experiment, defaultdict(dict)))
    experiment, memories = kept
    size, step = Size(experiment.variables, chunk.observations), experiment.step(chunk.observations)
    totals = [Tally()] * len(experiment.combinations())
    for start in range(chunk.start, chunk.stop, step):
        samples, unread = _samples(experiment, size, start, min(step, chunk.stop - start))
        tallies = _run_batch(experiment, samples, memories)
        totals = [total + unread + tally for total, tally in zip(totals, tallies, strict=True)]
        if all(map(_is_hopeless, totals)):
            break
    return totals


def forget_runs() -> None:
    _kept.clear()


def _is_hopeless(tally: Tally) -> bool:
    return not tally.replications and tally.declined >= _PATIENCE


def _accepted(work: Callable[[int], _Outcome], count: int) -> tuple[list[_Outcome], Tally]:
    """`work` on each of so many samples: what it gives, and the tally of those that it declines."""
    outcomes, declined = [], Tally()
    for index in range(count):
        try:
            outcomes.append(work(index))
        except InputError as refusal:
            declined += Tally(note=str(refusal), declined=1)
        if not outcomes and _is_hopeless(declined):
            break
    return outcomes, declined


def _samples(
    experiment: Experiment, size: Size, start: int, count: int
) -> tuple[Draws | list[Sample], Tally]:
    place, study = (size.variables, size.observations, start), experiment.study
    if study.is_plain:
        return Draws(
            size, count, experiment.seed, (_SAMPLE_STREAM, *place), experiment.root
        ), Tally()
    generator = generator_for(experiment.seed, _ROWS_STREAM, *place)
    return _accepted(
        lambda _: study.sample(experiment.precision, size.observations, generator), count
    )


def _run_batch(
    experiment: Experiment, samples: Draws | list[Sample], memories: dict[str, Memories]
) -> Iterator[Tally]:
    settings = list(itertools.product(experiment.methods.procedures.values(), experiment.alphas))
    for label, test in experiment.methods.tests.items():
        every, untested = _batches(experiment, test, samples, memories[label])
        batches = [restrict_batch(batch, experiment.family) for batch in every]
        for procedure, alpha in settings:
            yield sum((_tally(experiment, procedure, batch, alpha) for batch in batches), untested)


def _batches(
    experiment: Experiment, test: EdgeTest, samples: Draws | list[Sample], memories: Memories
) -> tuple[list[EvidenceBatch], Tally]:
    """One for each size, since dropped rows and chosen lags differ from sample to sample."""
    if isinstance(samples, Draws):
        with suppress(InputError):  # and then each sample is tried alone
            return [run_test_on_batch(test, samples, memories)], Tally()

    def tested(index: int) -> tuple[Size, CompleteEvidence]:
        sample = samples[index]
        return sample.size, gather_evidence(test, sample, experiment.methods.imputation)

    by_size: dict[Size, list[CompleteEvidence]] = defaultdict(list)
    found, untested = _accepted(tested, len(samples))
    for size, evidence in found:
        by_size[size].append(evidence)
    return [gather_batch(members, size, memories) for size, members in by_size.items()], untested


def _tally(
    experiment: Experiment, procedure: Procedure, batch: EvidenceBatch, alpha: float
) -> Tally:
    claimed = experiment.claimed_rates(procedure).values()

    def of(some: EvidenceBatch) -> Tally:
        return Tally.of(run_procedure_on_batch(procedure, some, alpha), experiment.edges, claimed)

    def alone(index: int) -> Tally:
        strengths, scale = batch.strengths[index : index + 1], scale_of(batch)
        return of(EvidenceBatch(strengths, scale, lambda _: batch._member(index), batch._memory))

    with suppress(InputError):
        return of(batch)
    return sum(*_accepted(alone, len(batch)))
