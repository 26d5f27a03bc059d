"""Data that are not Gaussian, independent and complete, and the options that they are read with."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mtgraph.samples.contents import Provenance
from mtgraph.samples.design import Design
from mtgraph.samples.matrices import default_names
from mtgraph.samples.observed import incomplete, lagged
from mtgraph.samples.sample import Sample
from mtgraph.samples.series import Lags, checked_lags, series_of
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import listed

DISTRIBUTIONS = ("gaussian", "t", "lognormal", "ordinal")
DEFAULT_TAIL = 5.0
# Five answers, of which a Gaussian variable gives 7%, 24%, 38%, 24% and 7%.
_CUTS = (-1.5, -0.5, 0.5, 1.5)


@dataclass(frozen=True)
class Scenario:
    """The fields are settings of checkpoints, in which a missing one means its default."""

    distribution: str = "gaussian"
    degrees_of_freedom: float | None = None
    autocorrelation: float = 0.0
    lags: Lags = 0
    missing_rate: float = 0.0
    missing: str | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the samples' covariances can be drawn directly."""
        return self == Scenario()

    def sample(self, size: Size, root: Floats | None, generator: np.random.Generator) -> Sample:
        values, names = self._values(size, root, generator), default_names(size.variables)
        kept: Mask = np.ones(len(values), dtype=np.bool_)
        if self.missing_rate:
            holes = generator.random(values.shape) < self.missing_rate
            values[holes] = np.nan
            kept = np.sum(holes, axis=1) < (size.variables if self.missing == "impute" else 1)
        if not self.lags:
            return Sample(incomplete(values[kept], names, Design(), Provenance()))
        follows = np.append(False, kept[:-1])[kept]
        series = series_of(values[kept], names, follows, Design(), self.lags)
        return Sample(lagged(series, names, Design()))

    def _values(self, size: Size, root: Floats | None, generator: np.random.Generator) -> Floats:
        values = generator.standard_normal((size.observations, size.variables))
        if root is not None:
            values = values @ (root.T / np.linalg.norm(root, axis=1))
        if tail := self.degrees_of_freedom:
            values /= np.sqrt(generator.chisquare(tail, (len(values), 1)) / tail)
        if phi := self.autocorrelation:
            from scipy.signal import lfilter

            # The first row stands for all before it, so that every row has the same variance.
            values[1:] *= np.sqrt(1 - phi**2) or 1.0
            values = lfilter([1.0], [1.0, -phi], values, axis=0)
        if self.distribution == "ordinal":
            return np.digitize(values, _CUTS).astype(np.float64)
        return np.exp(values) if self.distribution == "lognormal" else values


def checked_scenario(
    distribution: str, tail: Any, phi: Any, lags: object, rate: Any, missing: str | None
) -> Scenario:
    name = {"normal": "gaussian"}.get(str(distribution).lower(), str(distribution).lower())
    if name not in DISTRIBUTIONS:
        raise InputError(
            f"--distribution takes {listed(DISTRIBUTIONS, last='or')}; got {distribution!r}. "
            "For t, --degrees-of-freedom sets the tails."
        )
    if tail is not None and (
        name != "t" or not isinstance(tail, Real) or not 1 <= float(tail) < np.inf
    ):
        raise InputError(
            f"--degrees-of-freedom is for --distribution t, and is at least 1; got {tail!r}."
        )
    if not isinstance(phi, Real) or not -1 < float(phi) <= 1:
        raise InputError(
            f"--autocorrelation must be above -1 and at most 1, a random walk; got {phi!r}."
        )
    if phi == 1 and name in ("lognormal", "ordinal"):
        raise InputError(f"A random walk has no scale to make {name}. Use less --autocorrelation.")
    if not isinstance(rate, Real) or not 0 <= float(rate) < 1:
        raise InputError(f"--missing-rate is a share from 0 to below 1, such as 0.1; got {rate!r}.")
    if missing not in (None, "drop", "impute"):
        raise InputError(f"--missing takes drop or impute here; got {missing!r}.")
    scenario = Scenario(
        name,
        float(tail or DEFAULT_TAIL) if name == "t" else None,
        float(phi),
        checked_lags(lags or 0),
        float(rate),
        (missing or "impute") if rate else None,
    )
    if scenario.lags and scenario.missing == "impute":
        raise NotApplicableError("Imputing does not go with --lags. Add --missing drop.")
    return scenario
