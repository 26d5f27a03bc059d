"""Planting a null in a user's own data, and counting the false edges that a test finds in it.

The variables are split at random into two halves, and every relation across the split is broken in
a way that keeps what may spoil a test. Any edge across the split is then false.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import p_values_of
from mtgraph.samples.design import Design
from mtgraph.samples.observed import Observed, observed
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats, Indices, Mask, all_pair_ends
from mtgraph.support.errors import InputError
from mtgraph.support.randomness import generator_for

# Rows are rotated by between these shares of their number.
SHIFTS = (0.2, 0.8)


@dataclass(frozen=True, eq=False)
class Bed:
    """A sample made ready for planting: each subject's rows together, and in their order."""

    sample: Sample
    design: Design
    present: Floats
    """What the covariates and the subjects' means leave. The design's past is treated alike."""
    innovations: Floats
    """What the past leaves of that, with the same variance in every row."""

    @classmethod
    def of(cls, sample: Sample) -> "Bed":
        if subjects := contents_of(sample).design.subjects:
            sample = sample.take(np.argsort(subjects.codes, kind="stable"))
        contents = contents_of(sample)
        assert isinstance(contents, Observed)
        base, ones = replace(contents.design, past=()), np.ones(sample.observations)
        present, *past = (
            base.weighted_residuals(each / contents.moments.deviations, ones)
            for each in (contents.values, *contents.design.past)
        )
        shares = contents.design.residual_variances()
        innovations = sample.data / contents.moments.deviations
        if shares is not None:
            innovations /= np.sqrt(np.maximum(shares, 1e-6))[:, None]
        return cls(sample, replace(base, past=past), present, innovations)


def _flipped(bed: Bed, half: Mask, generator: np.random.Generator) -> Sample:
    """Keeps heavy tails, and the spells of large values that the halves share.

    The half is first freed of its regression on the other. Correlated Gaussian variables are large
    together too, and flipping them as they are would fail a test that is right.
    """
    values = bed.innovations.copy()
    if bed.sample.degrees_of_freedom > 0:
        basis = np.linalg.qr(values[:, ~half])[0]
        shares = np.maximum(1 - np.einsum("ij,ij->i", basis, basis), 1e-6)
        values[:, half] -= basis @ (basis.T @ values[:, half])
        values[:, half] /= np.sqrt(shares)[:, None]
    values[:, half] *= generator.choice([-1.0, 1.0], (len(values), 1))
    return Sample(observed(values, bed.sample.names, bed.design))


def _shifted(bed: Bed, half: Mask, generator: np.random.Generator) -> Sample:
    """Keeps autocorrelation, trends, blocks of rows and skewness. Each row takes its past along."""
    by = round(generator.uniform(*SHIFTS) * len(bed.present))
    values, *past = (
        np.where(half, np.roll(each, by, axis=0), each) for each in (bed.present, *bed.design.past)
    )
    design = replace(bed.design, past=past) if past else bed.design
    return Sample(observed(values, bed.sample.names, design))


NULLS: dict[str, Callable[[Bed, Mask, np.random.Generator], Sample]] = {
    "sign-flip": _flipped,
    "shift": _shifted,
}


@dataclass(frozen=True, eq=False)
class Trials:
    """Some replications of one null, for the tests that see the same sample."""

    bed: Bed
    tests: Sequence[EdgeTest]
    null: str
    alpha: float
    seed: int
    replications: range


def count_failures(trials: Trials) -> list[int | str]:
    """For each test, the replications with a false edge, or why it cannot run."""
    variables = trials.bed.sample.variables
    first, second = all_pair_ends(variables)
    outcomes: list[int | str] = [0] * len(trials.tests)
    for replication in trials.replications:
        generator = generator_for(trials.seed, list(NULLS).index(trials.null), replication)
        half = generator.permutation(variables) < variables // 2
        across = np.flatnonzero(half[first] != half[second])
        try:
            planted = NULLS[trials.null](trials.bed, half, generator)
        except InputError as refusal:
            return [str(refusal)] * len(outcomes)
        for position, (test, count) in enumerate(zip(trials.tests, outcomes, strict=True)):
            try:
                if isinstance(count, int):
                    outcomes[position] = count + _has_edge(test, planted, across, trials.alpha)
            except InputError as refusal:
                outcomes[position] = str(refusal)
    return outcomes


def _has_edge(test: EdgeTest, sample: Sample, pairs: Indices, alpha: float) -> bool:
    evidence = run_test(test, sample)
    strongest = pairs[[evidence.strengths[pairs].argmax()]]
    return bool(p_values_of(evidence, strongest)[0] <= alpha / len(pairs))
