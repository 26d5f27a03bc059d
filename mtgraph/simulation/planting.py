"""Planting a null in a user's own data, and counting the false edges that a test finds in it.

The variables are split at random into two halves, and every relation across the split is broken in
a way that keeps what may spoil a test. Any edge across the split is then false.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.samples.design import Design
from mtgraph.samples.sample import Sample, observed
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, generator_for
from mtgraph.support.errors import InputError

# Rows are rotated by between these shares of their number.
SHIFTS = (0.2, 0.8)


@dataclass(frozen=True, eq=False)
class Template:
    """A sample made ready for planting: each subject's rows together, and in their order."""

    sample: Sample
    design: Design
    present: Floats
    """What the covariates and the subjects' means leave. The design's past is treated alike."""
    innovations: Floats
    """What the past leaves of that, with the same variance in every row."""

    @classmethod
    def of(cls, sample: Sample) -> "Template":
        if subjects := sample._design.subjects:
            sample = sample.take(np.argsort(subjects.codes, kind="stable"))
        base, ones = replace(sample._design, past=()), np.ones(sample.observations)
        present, *past = (
            base.weighted_residuals(each / sample.deviations, ones)
            for each in (sample.recorded, *sample._design.past)
        )
        shares = sample._design.residual_variances()
        innovations = sample.data / sample.deviations
        if shares is not None:
            innovations /= np.sqrt(np.maximum(shares, 1e-6))[:, None]
        return cls(sample, replace(base, past=past), present, innovations)


def _flipped(template: Template, sides: Indices, generator: np.random.Generator) -> Sample:
    """Keeps heavy tails, and the spells of large values that the halves share.

    The half is first freed of its regression on the other. Correlated Gaussian variables are large
    together too, and flipping them as they are would fail a test that is right.
    """
    values, half = template.innovations.copy(), sides > 0
    if template.sample.degrees_of_freedom > 0:
        basis = np.linalg.qr(values[:, ~half])[0]
        shares = np.maximum(1 - np.einsum("ij,ij->i", basis, basis), 1e-6)
        values[:, half] -= basis @ (basis.T @ values[:, half])
        values[:, half] /= np.sqrt(shares)[:, None]
    values[:, half] *= generator.choice([-1.0, 1.0], (len(values), 1))
    return observed(values, template.sample.names, template.design)


def _shifted(template: Template, sides: Indices, generator: np.random.Generator) -> Sample:
    """Keeps autocorrelation, trends, blocks of rows and skewness. Each row takes its past along."""
    by, half = round(generator.uniform(*SHIFTS) * len(template.present)), sides > 0
    values, *past = (
        np.where(half, np.roll(each, by, axis=0), each)
        for each in (template.present, *template.design.past)
    )
    design = replace(template.design, past=past) if past else template.design
    return observed(values, template.sample.names, design)


def _swapped(template: Template, sides: Indices, generator: np.random.Generator) -> Sample:
    """Keeps the margins, and the curves by which all variables depend on the one of side 0.

    The rows are sorted by that one. Each two neighbours become one row, with a half from each.
    """
    values, half, pivot = template.innovations, sides > 0, int(np.argmin(np.abs(sides)))
    order = np.lexsort((generator.random(len(values)), values[:, pivot]))[: len(values) // 2 * 2]
    first, second = generator.permuted(order.reshape(-1, 2), axis=1).T
    return observed(np.where(half, values[second], values[first]), template.sample.names)


NULLS: dict[str, Callable[[Template, Indices, np.random.Generator], Sample]] = {
    "sign-flip": _flipped,
    "shift": _shifted,
    "swap": _swapped,
}


@dataclass(frozen=True, eq=False)
class Trials:
    """Some replications of one null, for one test."""

    template: Template
    test: EdgeTest
    null: str
    alpha: float
    seed: int
    replications: range


def count_failures(trials: Trials) -> int | str:
    """Count the replications with a false edge, or say why the null cannot be tried."""
    variables, needs_pivot = trials.template.sample.variables, trials.null == "swap"
    if needs_pivot and variables < 3:
        return "The swap null needs three variables."
    first, second = all_pair_ends(variables)
    count = refused = 0
    for replication in trials.replications:
        generator = generator_for(trials.seed, list(NULLS).index(trials.null), replication)
        places = generator.permutation(variables)
        sides = np.where(places < variables // 2, 1, -1)
        if needs_pivot:
            sides[places == variables - 1] = 0
        across = np.flatnonzero(sides[first] * sides[second] < 0)
        try:
            planted = NULLS[trials.null](trials.template, sides, generator)
            count += _has_edge(trials.test, planted, across, trials.alpha)
        except InputError as refusal:
            # A rare value can be lost from half of the rows. Such a trial has no false edge.
            refused += 1
            if not needs_pivot or refused == len(trials.replications):
                return f"The {trials.null} null could not be tried. {refusal}"
    return count


def _has_edge(test: EdgeTest, sample: Sample, pairs: Indices, alpha: float) -> bool:
    evidence = run_test(test, sample)
    strongest = pairs[[evidence.strengths[pairs].argmax()]]
    return bool(evidence.p_values_at(strongest)[0] <= alpha / len(pairs))
