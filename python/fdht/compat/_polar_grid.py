"""The polar grid of fle_2d. No transform here uses it, but programs sample filters on it."""

import math

import numpy as np

from .._batches import Array, spans


def ring_count(size: int, eps: float) -> int:
    """Lemma 4.1 of the paper, cut short where its bound (√π L / 4)^q / (√π q!) reaches eps."""
    most, base = math.ceil(2.4 * size), math.log(math.sqrt(math.pi) * size / 4)
    target = math.log(eps * math.sqrt(math.pi))
    enough = (q for q in range(1, most) if q * base - math.lgamma(q + 1) <= target)
    return max(next(enough, most), math.ceil(-math.log2(eps)))


def angle_count(size: int, eps: float, reach: float) -> int:
    """Lemma 4.2, cut short where its bound L² (reach / s)^s reaches eps, and made even."""
    most, target = int(max(7.08 * size, math.log2(size**2 / eps))), math.log(eps / size**2)
    enough = (s for s in range(int(reach) + 1, most) if s * math.log(reach / s) <= target)
    count = max(next(enough, most), int(-math.log2(eps)))
    return count + count % 2


def chebyshev_angles(count: int) -> Array:
    return (np.arange(count) + 0.5) * (math.pi / count)


def chebyshev_nodes(count: int) -> Array:
    """The Chebyshev nodes of the interval from 0 to 1, in rising order."""
    nodes: Array = np.sin(chebyshev_angles(count) / 2) ** 2
    return nodes


def interpolate(samples: Array, points: Array) -> Array:
    """Evaluates the polynomials that take `samples` (..., count) at the Chebyshev nodes."""
    count = samples.shape[-1]
    nodes = chebyshev_nodes(count)
    weights = np.sin(chebyshev_angles(count)) * (-1.0) ** np.arange(count)
    distinct, places = np.unique(points, return_inverse=True)
    values = np.empty((*samples.shape[:-1], len(distinct)), samples.dtype)
    for start, stop in spans(distinct.shape, 1024):
        gaps = distinct[start:stop] - nodes[:, None]
        # At a point that is on a node, a tiny gap makes that node's term dominate the others.
        terms = weights[:, None] / np.where(gaps == 0, 1e-100, gaps)
        values[..., start:stop] = samples @ (terms / terms.sum(0)).astype(samples.dtype)
    return values.take(places, -1)
