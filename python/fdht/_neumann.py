"""Warns of a fit that is right at the pixels, but wild between them.

Near the Nyquist limit, some sums of Neumann's functions nearly vanish at every pixel. Least squares
may give them huge coefficients, which a rotation brings onto the pixels.
"""

import math
from typing import Any

import numpy as np

from ._batches import PIECE_VALUES, Array
from ._libraries import device_of
from ._warnings import warn

# Fitted: up to this share of the Nyquist limit, B*B had no eigenvalue below 0.1.
_SAFE_SHARE = 0.9
# A judgement: the cause lies in the basis, so this many images of a batch show it.
_SAMPLE = 16
_ANGLE = 0.7  # Any angle serves that does not take pixels to pixels.
# Judgements. A rotation changes an ordinary image's steepest step by less than this factor, and a
# step below this share of its largest value is harmless.
_STEEPER, _HARMLESS = 2.5, 0.01


def _steepest_step(images: Array) -> Array:
    """The largest difference between neighbours inside the domain, outside which images are 0."""
    pairs = (images[:, 1:], images[:, :-1]), (images[:, :, 1:], images[:, :, :-1])
    steps = [abs(a - b).max((1, 2), where=(a != 0) & (b != 0), initial=0) for a, b in pairs]
    return np.asarray(np.maximum(*steps))


def warn_of_wild_fit(basis: Any, coefficients: Any) -> None:
    """Takes the coefficients that `basis` fitted, on any device."""
    safe = _SAFE_SHARE * math.pi * basis.radius
    if basis.boundary != "neumann" or basis.bandlimit <= safe:
        return
    if device := device_of(coefficients):
        coefficients = np.asarray(device.download(coefficients))
    rows = coefficients.reshape(-1, len(basis))
    most = max(1, min(_SAMPLE, PIECE_VALUES // math.prod(basis.shape)))
    rows = rows[:: max(1, math.ceil(len(rows) / most))]
    fitted, turned = basis.synthesize(rows), basis.synthesize(basis.rotate(rows, _ANGLE))
    ordinary = np.maximum(_STEEPER * _steepest_step(fitted), _HARMLESS * abs(fitted).max((1, 2)))
    if (_steepest_step(turned) > ordinary).any():
        warn(
            "expand: the fit follows the pixels, but is far off between them near the rim, which "
            "rotate, evaluate and gradient will show; with Neumann's boundary, build the basis "
            f"with bandlimit={math.floor(safe)} or less",
            RuntimeWarning,
        )
