"""One picture from rotated, filtered and noisy copies of it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._basis import Basis, require_disk
from ._batches import Array, for_each_piece, numbers


def deconvolve(
    basis: Basis,
    coefficients: ArrayLike,
    multipliers: ArrayLike,
    angles: ArrayLike,
    threshold: float = _core.default_threshold,
    regularization: float = 0,
) -> Array:
    """The coefficients (len(basis),) of the picture that best explains all the images.

    Each image is taken to show `convolve(rotate(picture, angle), multipliers)` plus noise.
    A coefficient that no image informs is 0.

    Args:
        basis: The `Basis` of the coefficients.
        coefficients: (..., len(basis)).
        multipliers: (..., len(basis)).
        angles: (...), in radians.
        threshold: An image is ignored at multipliers of smaller magnitude. Default 0.05.
        regularization: Added to each sum of squared multipliers. Wiener's choice is noise power
            over signal power.
    """
    require_disk(basis)
    sums = basis._settings.module.Deconvolution(
        basis._core, float(threshold), float(regularization)
    )
    operands = [
        basis._coefficients(coefficients).finite(),
        basis._multipliers(multipliers),
        numbers("angles", angles).finite(),
    ]
    for_each_piece(sums.add, operands, basis._length)
    picture = np.empty(len(basis), basis._scalar)
    sums.result(picture)
    return picture
