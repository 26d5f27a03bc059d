"""Kinds of data for `simulate`: latent Gaussian variables that are recorded coarsely."""

import numpy as np

import mtgraph
from mtgraph_polychoric.margins import Floats

# The four levels hold 50%, 26%, 16% and 8% of the rows, as answers about a symptom might.
_SKEWED_THRESHOLDS = (0.0, 0.7, 1.4)


class Binary(mtgraph.Scenario):
    """Each variable is 1 where its latent variable is among the highest, and otherwise 0.

    Parameters
    ----------
    ones : float
        The expected share of ones.
    """

    name = "binary"
    summary = "Latent Gaussian variables cut into 0 and 1"
    shows = ("coarse-scales",)

    def __init__(self, ones: float = 0.5) -> None:
        self.ones = _checked_share("ones", ones)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows whose latent variables have this precision matrix."""
        return _binary(_latent(precision, observations, rng), self.ones)


class SkewedOrdinal(mtgraph.Scenario):
    """Each variable has four levels, with half of the rows in the lowest."""

    name = "skewed-ordinal"
    summary = "Latent Gaussian variables cut into four levels, with half of the rows in the lowest"
    shows = ("coarse-scales", "margins")

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows whose latent variables have this precision matrix."""
        return _ordinal(_latent(precision, observations, rng))


class Censored(mtgraph.Scenario):
    """Each variable's lowest values are recorded as its detection limit.

    Parameters
    ----------
    below : float
        The expected share of values below the limit.
    """

    name = "censored"
    summary = "Gaussian variables whose lowest values are recorded as a detection limit"
    shows = ("censored-values",)

    def __init__(self, below: float = 0.4) -> None:
        self.below = _checked_share("below", below)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows whose uncensored values have this precision matrix."""
        return _censored(_latent(precision, observations, rng), self.below)


class Mixed(mtgraph.Scenario):
    """The columns are binary, ordinal, censored and lognormal in turn."""

    name = "mixed"
    summary = "Binary, ordinal, censored and lognormal columns in turn, from latent Gaussians"
    shows = ("coarse-scales", "censored-values", "margins")

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        """Draw rows whose latent variables have this precision matrix."""
        data = _latent(precision, observations, rng)
        data[:, 0::4] = _binary(data[:, 0::4], 0.4)
        data[:, 1::4] = _ordinal(data[:, 1::4])
        data[:, 2::4] = _censored(data[:, 2::4], 0.4)
        data[:, 3::4] = np.exp(data[:, 3::4])
        return data


def _latent(precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
    """Gaussian rows with unit variances."""
    covariance = np.linalg.inv(precision)
    root = np.linalg.cholesky(covariance) / np.sqrt(covariance.diagonal())[:, None]
    return np.asarray(rng.standard_normal((observations, len(root))) @ root.T)


def _binary(latent: Floats, ones: float) -> Floats:
    from scipy.special import ndtri

    return np.asarray(latent > -ndtri(ones), dtype=np.float64)


def _ordinal(latent: Floats) -> Floats:
    return np.digitize(latent, _SKEWED_THRESHOLDS).astype(np.float64)


def _censored(latent: Floats, below: float) -> Floats:
    from scipy.special import ndtri

    return np.asarray(np.maximum(latent, ndtri(below)))


def _checked_share(option: str, share: float) -> float:
    if not 0 < share < 1:
        raise mtgraph.InputError(f"'{option}' is a share, between 0 and 1; got {share}.")
    return share
