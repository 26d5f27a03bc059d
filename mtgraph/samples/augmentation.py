"""Completing a sample from the Gaussian model, by data augmentation (Schafer, 1997).

A sweep draws the means and the precision matrix given the completed data, and then each missing
cell given those and the rest of its row.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtgraph.samples.collinearity import TOLERANCE
from mtgraph.samples.moments import standardised
from mtgraph.samples.sample import Sample, observed
from mtgraph.support.arrays import Floats, Indices, Mask, generator_for
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.progress import report_progress
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import typed

# The prior is worth this many rows for each variable. Without it, the chain drifts toward singular
# matrices where complete rows are few.
_PRIOR_ROWS = 0.1
# Its variances are the variables' own, but at most this many times what the others leave of them.
# More would drown a strong relation in noise, and so link the variables on its two sides.
_PRIOR_CAP = 5.0
# Two chains count as settled when they differ by this share of a standard error.
_SETTLED = 0.02
_MOST_SWEEPS = 2000
# Successive imputations are so many sweeps apart that they keep at most this share of each other.
_MEMORY = 0.5
_LEAST_TOGETHER = 3


class Settled(NamedTuple):
    state: Floats
    spacing: int
    """Sweeps from one imputation to the next."""


class Chain:
    """Its states are completed data, standardised, with the rows that lack most on top."""

    def __init__(self, sample: Sample) -> None:
        missing = np.isnan(sample.recorded)
        _require_seen_together(~missing, sample.names)
        self._sample = sample
        self._order = np.argsort(-missing.sum(axis=1), kind="stable")
        self._design = sample._design.take(self._order)
        self._missing = missing[self._order]
        values = sample.recorded[self._order]
        self._centres = np.nanmedian(values, axis=0)
        _, units = standardised(np.where(self._missing, self._centres, values), sample.names)
        self._units = units * np.sqrt(len(values) / (~missing).sum(axis=0))
        self._start = np.where(self._missing, 0, (values - self._centres) / self._units)
        self._variances = np.ones(len(sample.names))
        if self._design:
            self._start, self._variances = self._fitted_start()
        # Rows are independent given the parameters, so the j-th holes of all are drawn at once.
        rows, columns = np.nonzero(self._missing)
        rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
        self._passes: list[Indices] = [columns[rank == j] for j in range(rank.max() + 1)]

    def settle(self, seed: int) -> Settled:
        """Run two chains on the same random numbers, until they have forgotten their starts."""
        generators = [generator_for(seed, 0) for _ in range(2)]
        # The second start is off in its means, slopes and spreads, since any can be the slowest.
        generator, (rows, variables) = generator_for(seed, 1), self._start.shape
        slopes = generator.standard_normal((variables, variables)) / np.sqrt(variables)
        off = 1 + self._start @ slopes + generator.standard_normal((rows, variables))
        states = [self._start.copy(), self._start + off * np.sqrt(self._variances) * self._missing]
        gaps: list[float] = []
        for sweep in range(_MOST_SWEEPS):
            first, second = (self._sweep(*each) for each in zip(states, generators, strict=True))
            scales = np.sqrt(first.diagonal())
            apart = ((first - second) / scales / scales[:, None]) ** 2
            gaps.append(float(np.sqrt(apart.sum())))
            if sweep >= 2 and apart.max() * rows <= _SETTLED**2:
                half = sweep // 2
                rate = (gaps[-1] / gaps[half]) ** (1 / (sweep - half)) if gaps[-1] else 0.0
                slowness = np.log(_MEMORY) / np.log(np.clip(rate, 0.01, 0.995))
                return Settled(states[0], int(np.ceil(slowness)))
            report_progress("Letting the imputations settle", sweep, _MOST_SWEEPS)
        raise self._unsettled(apart.sum(axis=0))

    def completions(self, settled: Settled, seed: int, stream: int, count: int) -> Iterator[Sample]:
        """Streams share only the settled state, so they can run anywhere."""
        state, generator = settled.state.copy(), generator_for(seed, 2, stream)
        rows, columns = np.nonzero(self._missing)
        sample = self._sample
        for number in range(count):
            for _ in range(settled.spacing * (1 if number else 3)):
                self._sweep(state, generator)
            values = sample.recorded.copy()
            drawn = state[rows, columns] * self._units[columns] + self._centres[columns]
            values[self._order[rows], columns] = drawn
            yield observed(values, sample.names, sample._design, sample.provenance)

    def _sweep(self, state: Floats, generator: np.random.Generator) -> Floats:
        """Update `state`, and return the precision matrix that was drawn."""
        from scipy.linalg import blas, lapack

        variables, size = state.shape[1], self._sample.size
        residuals = self._design.weighted_residuals(state, np.ones(len(state)))
        scatter = blas.dsyrk(1.0, residuals.T, lower=1)
        prior_rows, freedom = _PRIOR_ROWS * variables, size.effective_observations - 1
        root, failed = lapack.dpotrf(scatter, lower=1)
        inflation = np.zeros(variables) if failed else lapack.dpotri(root, lower=1)[0].diagonal()
        if failed or (inflation * scatter.diagonal()).max() > 1 / TOLERANCE:
            raise self._unsettled(inflation)
        left = 1 / (inflation * size.degrees_of_freedom)
        scatter.flat[:: variables + 1] += prior_rows * np.minimum(
            self._variances, _PRIOR_CAP * left
        )
        # Bartlett's decomposition: with scatter = L L', the precision is F F' for F = L'⁻¹ A.
        bartlett = np.tril(generator.standard_normal((variables, variables)), -1)
        chi_squares = generator.chisquare(freedom + prior_rows - np.arange(variables))
        bartlett.flat[:: variables + 1] = np.sqrt(chi_squares)
        factor = blas.dtrsm(1.0, lapack.dpotrf(scatter, lower=1)[0], bartlett, lower=1, trans_a=1)
        precision: Floats = factor @ factor.T
        noise = generator.standard_normal((variables, size.covariates + 1))
        residuals -= self._design.spread(np.linalg.solve(factor.T, noise).T, len(state))
        diagonal = precision.diagonal()
        slopes, deviations = precision / diagonal[:, None], 1 / np.sqrt(diagonal)
        for columns in self._passes:
            top, rows = residuals[: len(columns)], np.arange(len(columns))
            moves = deviations[columns] * generator.standard_normal(len(columns))
            moves -= np.einsum("ij,ij->i", top, slopes.take(columns, axis=0))
            top[rows, columns] += moves
            state[rows, columns] += moves
        return precision

    def _fitted_start(self) -> tuple[Floats, Floats]:
        """Missing cells at their fitted values, and each variable's variance about those."""
        state, ones = self._start.copy(), np.ones(len(self._start))
        for _ in range(30):
            residuals = self._design.weighted_residuals(state, ones)
            state -= residuals * self._missing
        freedom = (~self._missing).sum(axis=0) - self._sample.size.covariates - 1
        if short := [name for name, d in zip(self._sample.names, freedom, strict=True) if d < 1]:
            raise InputError(
                f"Too few values of {named(short)} are left beside the covariates and subjects to "
                f"impute from. Use {typed('exclude', short[:50])}."
            )
        # Raises, with the variable's name, if the design explains one of them entirely.
        self._design.residuals(state, self._sample.names)
        return state, (residuals**2).sum(axis=0) / freedom

    def _unsettled(self, blame: Floats) -> InputError:
        names = [
            self._sample.names[i] for i in np.argsort(-blame)[:3] if blame[i] >= blame.max() / 4
        ]
        return NotApplicableError(
            f"The imputations do not settle, least of all for {named(names)}: too little is known "
            "about them together, or one is computed from others. Leave one out, for example with "
            f"{typed('exclude', names[:1])}, or use {typed('missing', 'drop')}."
        )


def _require_seen_together(seen: Mask, names: tuple[str, ...]) -> None:
    """Otherwise their correlation is unknown, and with it every partial correlation."""
    counts = seen.T.astype(np.float32) @ seen.astype(np.float32)
    if rare := [names[i] for i in np.flatnonzero(counts.diagonal() < _LEAST_TOGETHER)]:
        raise InputError(
            f"There are fewer than {_LEAST_TOGETHER} values of {named(rare)} to impute from. "
            f"Use {typed('exclude', rare[:50])}."
        )
    first, second = np.nonzero(np.triu(counts < _LEAST_TOGETHER))
    if first.size:
        pairs = (
            f"{quoted(names[i])} with {quoted(names[j])}"
            for i, j in zip(first, second, strict=True)
        )
        how = "never" if not counts[first, second].any() else "hardly ever"
        fewer = min((np.unique(first), np.unique(second)), key=len)
        raise InputError(
            f"Some variables are {how} seen together, so their relation cannot be tested or "
            f"adjusted for: {listed(pairs, 4)}. Leave one of each pair out, for example with "
            f"{typed('exclude', [names[i] for i in fewer[:50]])}."
        )
