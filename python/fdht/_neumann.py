"""Warns of a fit that is right at the pixels, but wild between them.

Near the Nyquist limit, some sums of Neumann's functions nearly vanish at every pixel. Least squares
may give them huge coefficients, which rotation and `evaluate` then bring to light.
"""

import math
from typing import Any

import numpy as np

from ._libraries import device_of
from ._warnings import warn

# Fitted: up to this share of the Nyquist limit, B*B had no eigenvalue below 0.1.
_SAFE_SHARE = 0.9
# A judgement. An ordinary sum of functions has about its own energy at the pixels.
_LEAST_SEEN_SHARE = 0.25
# A judgement: with less of the fit's energy than this, the error at the rim is about a percent.
_HARMLESS_SHARE = 1e-6
# A judgement: the cause lies in the basis, so this many images of a batch show it.
_SAMPLE = 64


def warn_of_wild_fit(basis: Any, coefficients: Any) -> None:
    """Takes the coefficients that `basis` fitted, on any device."""
    safe = _SAFE_SHARE * math.pi * basis.radius
    if basis.boundary != "neumann" or basis.bandlimit <= safe:
        return
    if device := device_of(coefficients):
        coefficients = np.asarray(device.download(coefficients))
    rows = coefficients.reshape(-1, len(basis))
    rows = rows[:: len(rows) // _SAMPLE + 1].astype(np.result_type(rows, float))
    finest = np.where(basis.roots > safe, rows, 0)
    energy = (abs(finest) ** 2).sum(-1)
    seen = np.square(abs(basis.synthesize(finest)), dtype=float).sum((-2, -1))
    matters = energy > _HARMLESS_SHARE * (abs(rows) ** 2).sum(-1)
    if (matters & (seen < _LEAST_SEEN_SHARE * energy)).any():
        warn(
            "expand: the fit follows the pixels, but is far off between them near the rim, which "
            "rotate, evaluate and gradient will show; with Neumann's boundary, build the basis "
            f"with bandlimit={math.floor(safe)} or less, or pass damping=1e-3",
            RuntimeWarning,
        )
