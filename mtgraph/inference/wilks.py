"""The null distribution of canonical correlations between two blocks of Gaussian variables.

The blocks have a and b columns, and a pair of single columns would have d degrees of freedom given
all others of both. Wilks's Λ is the product of 1 - ρ² over the canonical correlations ρ. Without a
link, it is a product of independent Beta((d + a - i) / 2, b / 2) variables, for i = 1, ..., a.
"""

import numpy as np

from mtgraph.support.arrays import Floats

# The trapezoidal rule along the contour, in units of the saddle's width. Against the closed forms
# for a ≤ 2, its relative error is under 1e-6 for p-values down to 1e-200.
_STEP, _STEPS = 0.15, 120
# From so many degrees of freedom for each column on, Rao's F is as accurate down to 1e-12.
_ENOUGH_FOR_RAO = 30
# The median of the Tracy-Widom distribution for real matrices.
_TRACY_WIDOM_MEDIAN = -1.2686


def wilks_p_values(logs: Floats, a: int, b: int, d: Floats) -> Floats:
    """Give the chance that -log Λ is at least `logs`."""
    from scipy.special import betainc

    a, b = min(a, b), max(a, b)
    # Rao's F takes a root of Λ to have a beta distribution. That is exact where a ≤ 2.
    root = a if a <= 2 else np.sqrt((a * a * b * b - 4) / (a * a + b * b - 5))
    shapes = ((d + (a + b - 3) / 2) * root - a * b / 2 + 1) / 2
    p_values = np.asarray(betainc(shapes, a * b / 2, np.exp(-logs / root)))
    if a > 2 and (few := d < _ENOUGH_FOR_RAO * (a + b)).any():
        p_values[few] = _by_contour(np.maximum(logs[few], 1e-12), a, b, d[few])
    return p_values


def bartlett_statistics(logs: Floats, a: int, b: int, d: Floats) -> Floats:
    """Scale -log Λ so that it is about chi-square, with a b degrees of freedom."""
    return np.asarray(logs * (d + (a + b - 3) / 2))


def chance_correlations(a: int, b: int, d: Floats) -> Floats:
    """Give the median of the largest canonical correlation between blocks that have no link.

    That is exact beside a single column, and otherwise by Johnstone's (2008) approximation.
    """
    from scipy.special import betaincinv, expit

    a, b = min(a, b), max(a, b)
    if a == 1:
        return np.asarray(np.sqrt(betaincinv(b / 2, d / 2, 0.5)))
    total = np.maximum(d, 1.1) + a + b - 2  # at d = 1 the approximation has a pole
    gamma, phi = (2 * np.arcsin(np.sqrt((each - 0.5) / total)) for each in (a, b))
    centre = 2 * np.log(np.tan((phi + gamma) / 2))
    spread = np.cbrt(16 / total**2 / (np.sin(phi + gamma) ** 2 * np.sin(phi) * np.sin(gamma)))
    return np.asarray(np.sqrt(expit(centre + _TRACY_WIDOM_MEDIAN * spread)))


def _by_contour(logs: Floats, a: int, b: int, d: Floats) -> Floats:
    """Invert the moment generating function M of -log Λ.

    A tail is the integral of M(s) exp(-s logs) / (2 π i s) up the complex plane: to the right of
    zero for the upper tail, and to the left for minus the lower. The smaller tail is computed, on a
    parabola through the integrand's saddle point, so that it keeps its relative accuracy.
    """
    from scipy.special import digamma, loggamma, polygamma

    shapes, half = (d[:, None] + np.arange(a)) / 2, b / 2

    def slope(s: Floats) -> Floats:
        left = shapes - s[:, None]
        return np.asarray((digamma(left + half) - digamma(left)).sum(axis=1))

    upper = logs > slope(np.zeros(len(d)))
    low, high = np.where(upper, 0, -(a * half + 2) / logs), np.where(upper, d / 2, 0)
    for _ in range(40):
        saddle = (low + high) / 2
        below = slope(saddle) - 1 / saddle < logs
        low, high = np.where(below, saddle, low), np.where(below, high, saddle)
    left = shapes - saddle[:, None]
    second = (polygamma(1, left) - polygamma(1, left + half)).sum(axis=1)
    third = (polygamma(2, left + half) - polygamma(2, left)).sum(axis=1)
    width = 1 / np.sqrt(second + 1 / saddle**2)
    bend, t = (third / second * width / 6)[:, None], _STEP * np.arange(_STEPS)
    s = saddle[:, None] + width[:, None] * (bend * t * t + 1j * t)
    exponent = -s * logs[:, None]
    for shape in shapes.T[:, :, None]:
        exponent += loggamma(shape - s) - loggamma(shape + half - s)
        exponent += loggamma(shape + half) - loggamma(shape)
    terms = (np.exp(exponent) / s * (2 * bend * t + 1j)).imag
    tail = (terms.sum(axis=1) - terms[:, 0] / 2) * width * _STEP / np.pi
    return np.asarray(np.clip(np.where(upper, tail, 1 + tail), 0, 1))
