"""One cell's work, cut into chunks whose results depend on nothing else."""

from __future__ import annotations

import hashlib
import itertools
import sys
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from mtgraph.core.batch import EvidenceBatch, scale_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.decision import run_procedure_on_batch
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import BUILT_IN_RATES, ErrorRate
from mtgraph.core.evaluation import Memories, gather_batch, restrict_batch, run_test_on_batch
from mtgraph.core.hypotheses import numbers_of
from mtgraph.core.procedure import Procedure, error_rate_of
from mtgraph.core.selector import Selector, run_selector
from mtgraph.inference.evidence import gather_evidence
from mtgraph.registry.lookup import Methods
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.simulation.sampling import Sampler
from mtgraph.simulation.study import Truth
from mtgraph.simulation.tally import NOTHING, Tally
from mtgraph.support.arrays import Indices, Mask, generator_for
from mtgraph.support.errors import InputError, MtgraphError

# Changing any of these changes seeded results, and invalidates stored checkpoints.
_BATCHES_PER_CHUNK = 32
_SAMPLE_STREAM, _ROWS_STREAM = 1, 4
# Samples with their rows are held in smaller batches, each of which is a chunk.
_CELLS_OF_ROWS, _MOST_WITH_ROWS = 2**20, 50
# Selectors can take seconds for a sample, so their chunks are parts of a batch.
_SAMPLES_FOR_SELECTORS = 10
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


def claimed_rates(methods: Methods, procedure: Procedure | None = None) -> dict[str, ErrorRate]:
    """List the rates that plugins defined. Of namesakes, a procedure is measured by its own."""
    procedures = [*methods.procedures.values(), *filter(None, [procedure])]
    rates = filter(None, map(error_rate_of, procedures))
    return {rate.name: rate for rate in rates if rate not in BUILT_IN_RATES.values()}


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs for one cell."""

    size: Size
    truth: Truth
    sampler: Sampler
    methods: Methods
    alphas: tuple[float, ...]
    replications: int
    seed: int
    per_sample: bool
    timing: bool
    stream: str
    """The fingerprint of the random numbers."""
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Lets a worker recognise the next chunk of the same cell."""

    @property
    def step(self) -> int:
        """The samples in one batch."""
        if self.sampler.is_plain:
            return batch_size(self.size.variables)
        cells = self.size.variables * max(self.size.observations, self.size.variables)
        return max(1, min(_MOST_WITH_ROWS, _CELLS_OF_ROWS // cells))

    def chunks(self) -> Iterator[Chunk]:
        length = self.step * (_BATCHES_PER_CHUNK if self.sampler.is_plain else 1)
        for start, stop in _spans(0, self.replications, length):
            if self.methods.tests:
                yield Chunk(self, start, stop)
            for batch in _spans(start, stop, self.step) if self.methods.selectors else ():
                for part in _spans(*batch, _SAMPLES_FOR_SELECTORS):
                    yield Chunk(self, *part, of_selectors=True)


class Chunk(NamedTuple):
    experiment: Experiment
    start: int
    stop: int
    of_selectors: bool = False

    @property
    def finished(self) -> int:
        """How many of the cell's samples every method has seen, once this chunk is done."""
        waiting = self.experiment.methods.selectors and not self.of_selectors
        return self.start if waiting else self.stop


class _Drawn(NamedTuple):
    """One batch of samples."""

    samples: Draws | list[Sample]
    numbers: Indices
    unread: Tally


class _Tested(NamedTuple):
    """A test's evidence on a batch, in parts of one size, each with its samples' numbers."""

    parts: list[tuple[EvidenceBatch, Indices]]
    untested: Tally


@dataclass
class _Kept:
    """What a worker keeps between the chunks of one cell."""

    experiment: Experiment
    """Its procedures' identities are keys of the memories."""
    memories: dict[Hashable, Memories] = field(default_factory=lambda: defaultdict(dict))
    """Each test's critical values and null draws."""
    batches: dict[str, tuple[int, _Drawn]] = field(default_factory=dict)
    """The selectors' latest batch, and where it starts."""


_kept: dict[str, _Kept] = {}


def run_chunk(chunk: Chunk) -> list[Tally]:
    """Give one tally for each row of the cell, in order."""
    if (kept := _kept.get(token := chunk.experiment.token)) is None:
        if fingerprint() != chunk.experiment.stream:
            raise MtgraphError(
                f"A worker's numpy ({np.__version__}) draws other random numbers than this one, so "
                "the result could not be repeated. Install the same numpy on every machine."
            )
        _kept.clear()
        kept = _kept.setdefault(token, _Kept(chunk.experiment))
    experiment, methods = kept.experiment, kept.experiment.methods
    totals = [NOTHING] * (len(methods.tests) * len(methods.procedures) * len(experiment.alphas))
    if chunk.of_selectors:
        return totals + [_run_selector(kept, label, chunk) for label in methods.selectors]
    for start in range(chunk.start, chunk.stop, experiment.step):
        tallies = (_run_apart if experiment.timing else _run_together)(kept, start)
        totals = [total + tally for total, tally in zip(totals, tallies, strict=True)]
        if all(map(_is_hopeless, totals)):
            break
    return totals + [NOTHING] * len(methods.selectors)


def forget_runs() -> None:
    _kept.clear()


def _spans(start: int, stop: int, length: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + length, stop)) for first in range(start, stop, length))


def _is_hopeless(tally: Tally) -> bool:
    return not tally.replications and tally.declined >= _PATIENCE


def _accepted(work: Callable[[int], _Outcome], count: int) -> tuple[dict[int, _Outcome], Tally]:
    """`work` on each of so many samples: what it gives, and the tally of those that it declines."""
    outcomes, declined = {}, NOTHING
    for index in range(count):
        try:
            outcomes[index] = work(index)
        except InputError as refusal:
            declined += Tally(note=str(refusal), declined=1)
        if not outcomes and _is_hopeless(declined):
            break
    return outcomes, declined


def _draw(experiment: Experiment, start: int) -> _Drawn:
    size, truth, seed = experiment.size, experiment.truth, experiment.seed
    place = size.variables, size.observations, start
    numbers = np.arange(start, min(start + experiment.step, experiment.replications))
    if experiment.sampler.is_plain:
        draws = Draws(size, len(numbers), seed, (_SAMPLE_STREAM, *place), truth.root)
        return _Drawn(draws, numbers, NOTHING)
    generator = generator_for(seed, _ROWS_STREAM, *place)
    samples, unread = _accepted(
        lambda _: experiment.sampler.sample(truth.precision, size.observations, generator),
        len(numbers),
    )
    return _Drawn(list(samples.values()), numbers[list(samples)], unread)


def _run_together(kept: _Kept, start: int) -> Iterator[Tally]:
    """Run a batch, in which the methods share the samples' inverses and the tests' evidence."""
    experiment, methods = kept.experiment, kept.experiment.methods
    drawn = _draw(experiment, start)
    for label, test in methods.tests.items():
        tested = _test(experiment, test, drawn, kept.memories[label])
        for procedure, alpha in itertools.product(methods.procedures.values(), experiment.alphas):
            yield _decide(experiment, procedure, alpha, tested)


def _run_apart(kept: _Kept, start: int) -> Iterator[Tally]:
    """Run and time each method on its own copy of a batch, so that none profits from another."""
    experiment, methods = kept.experiment, kept.experiment.methods

    def attempt(row: int, test: EdgeTest, procedure: Procedure, alpha: float) -> Tally:
        drawn, started = _draw(experiment, start), time.thread_time()
        tested = _test(experiment, test, drawn, kept.memories[row])
        tally = _decide(experiment, procedure, alpha, tested)
        return replace(tally, seconds=time.thread_time() - started)

    rows = itertools.product(methods.tests.values(), methods.procedures.values(), experiment.alphas)
    for row, method in enumerate(rows):
        yield _without_imports(partial(attempt, row, *method), kept.memories[row].clear)


def _without_imports(attempt: Callable[[], Tally], forget: Callable[[], object]) -> Tally:
    """Repeat timed work that imported a library, which is no part of a method's cost."""
    modules, tally = len(sys.modules), attempt()
    if len(sys.modules) == modules:
        return tally
    forget()
    return attempt()


def _test(experiment: Experiment, test: EdgeTest, drawn: _Drawn, memories: Memories) -> _Tested:
    """Dropped rows and chosen lags differ from sample to sample, and so do the sizes."""
    samples, family = drawn.samples, experiment.truth.family
    if isinstance(samples, Draws):
        with suppress(InputError):  # and then each sample is tried alone
            batch = run_test_on_batch(test, samples, memories)
            return _Tested([(restrict_batch(batch, family), drawn.numbers)], NOTHING)

    def tested(index: int) -> tuple[Size, CompleteEvidence]:
        sample = samples[index]
        return sample.size, gather_evidence(test, sample, experiment.methods.imputation)

    by_size: dict[Size, dict[int, CompleteEvidence]] = defaultdict(dict)
    found, untested = _accepted(tested, len(samples))
    for index, (size, evidence) in found.items():
        by_size[size][index] = evidence
    parts = []
    for size, members in by_size.items():
        batch = gather_batch(list(members.values()), size, memories)
        parts.append((restrict_batch(batch, family), drawn.numbers[list(members)]))
    return _Tested(parts, drawn.unread + untested)


def _decide(experiment: Experiment, procedure: Procedure, alpha: float, tested: _Tested) -> Tally:
    def of(batch: EvidenceBatch, numbers: Indices) -> Tally:
        selected = run_procedure_on_batch(procedure, batch, alpha)
        return _count(experiment, selected, numbers, procedure)

    def together_or_alone(batch: EvidenceBatch, numbers: Indices) -> Tally:
        def alone(index: int) -> Tally:
            strengths, scale = batch.strengths[index : index + 1], scale_of(batch)
            one = EvidenceBatch(strengths, scale, lambda _: batch._member(index), batch._memory)
            return of(one, numbers[index : index + 1])

        with suppress(InputError):
            return of(batch, numbers)
        tallies, declined = _accepted(alone, len(batch))
        return sum(tallies.values(), declined)

    return sum(itertools.starmap(together_or_alone, tested.parts), tested.untested)


def _run_selector(kept: _Kept, label: str, chunk: Chunk) -> Tally:
    experiment = kept.experiment
    selector: Selector = experiment.methods.selectors[label]
    start, owner = chunk.start - chunk.start % experiment.step, label * experiment.timing

    def attempt() -> Tally:
        if (latest := kept.batches.get(owner)) is None or latest[0] != start:
            latest = kept.batches[owner] = start, _draw(experiment, start)
        samples, numbers, unread = latest[1]
        places = np.flatnonzero((numbers >= chunk.start) & (numbers < chunk.stop))
        started = time.thread_time()
        graphs, tally = _accepted(
            lambda index: run_selector(selector, samples[int(places[index])]), len(places)
        )
        seconds = (time.thread_time() - started) * experiment.timing
        if graphs:
            selected = np.stack(list(graphs.values()))[:, numbers_of(experiment.truth.family)]
            tally += _count(experiment, selected, numbers[places[list(graphs)]])
        return (unread if chunk.start == start else NOTHING) + replace(tally, seconds=seconds)

    return _without_imports(attempt, kept.batches.clear) if experiment.timing else attempt()


def _count(
    experiment: Experiment, selected: Mask, numbers: Indices, procedure: Procedure | None = None
) -> Tally:
    claimed = claimed_rates(experiment.methods, procedure).values()
    wanted = numbers if experiment.per_sample else None
    return Tally.of(selected, experiment.truth.edges, claimed, wanted)
