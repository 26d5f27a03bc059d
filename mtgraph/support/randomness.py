"""Random numbers that depend on a seed and a name alone, so that they can be drawn anywhere."""

import numpy as np


def generator_for(seed: int, *stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
