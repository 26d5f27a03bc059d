"""A fingerprint of numpy's random numbers, which it does not promise to keep between releases."""

import hashlib

import numpy as np

from mtgraph.support.randomness import generator_for


def fingerprint() -> str:
    """Of every kind of draw that simulations make, rounded so that processors agree."""
    generator = generator_for(0, 1, 2)
    draws = (
        generator.standard_normal(20_000),
        generator.chisquare(np.resize([1, 2, 3, 50, 5000], 2000)),
        generator.random(100),
        np.random.default_rng(0).integers(1000, size=100),
    )
    sums = " ".join(f"{np.dot(each, np.arange(len(each))):.8g}" for each in draws)
    return hashlib.sha256(sums.encode()).hexdigest()[:16]
