"""The public functions, which check their arguments and hand plain tensors to the operators."""

from __future__ import annotations

from typing import overload

import torch
from torch import Tensor

from .._ball import BallBasis
from .._basis import Basis
from ._arguments import (
    Values,
    as_coefficients,
    as_images,
    either,
    with_angles,
    with_matrices,
    with_multipliers,
)
from ._rotation import rotation
from ._transforms import analysis, synthesis


@overload
def analyze(basis: Basis | BallBasis, images: Values) -> Tensor: ...


@overload
def analyze(basis: BallBasis, *, volumes: Values) -> Tensor: ...


def analyze(
    basis: Basis | BallBasis, images: Values | None = None, *, volumes: Values | None = None
) -> Tensor:
    """Applies B*, from images (..., rows, columns) to coefficients (..., len(basis)).

    A `BallBasis` takes volumes (..., size, size, size) in their place. The backward pass is
    `synthesize`. Pixels outside the domain are ignored, even if they are NaN, and their gradient
    is 0.
    """
    pixels = as_images(basis, either(basis, ("images", "volumes"), images, volumes))
    return analysis(basis._key, pixels)


def synthesize(basis: Basis | BallBasis, coefficients: Values) -> Tensor:
    """Applies B, from coefficients (..., len(basis)) to images or volumes, 0 outside the domain.

    They are complex in the complex kind. The backward pass is `analyze`.
    """
    source = as_coefficients(basis, coefficients)
    return synthesis(basis._key, source)


@overload
def rotate(basis: Basis | BallBasis, coefficients: Values, angles: Values) -> Tensor: ...


@overload
def rotate(basis: BallBasis, coefficients: Values, *, matrices: Values) -> Tensor: ...


def rotate(
    basis: Basis | BallBasis,
    coefficients: Values,
    angles: Values | None = None,
    *,
    matrices: Values | None = None,
) -> Tensor:
    """Turns coefficients (..., len(basis)) by angles (...) in radians, as numpy.rot90 turns.

    A `BallBasis` takes rotation matrices (..., 3, 3) in their place: what is at p from the centre
    voxel moves to `matrix @ p`. A matrix stands for the rotation nearest to it, so its gradient is
    tangent to the rotations, and derivatives through any parametrisation are exact.

    RᵀR must be within 1e-3 of the identity, or in half precision within four times the dtype's
    epsilon. To apply a matrix that changes the hand, `convolve` with `(-1) ** basis.l`, which sends
    p to -p, and rotate by the matrix's negative.

    Raises:
        ValueError: If a matrix is not a rotation, or an angle is not finite. On a GPU such an angle
            gives NaN in its own image, and no error.
    """
    turns = either(basis, ("angles", "matrices"), angles, matrices)
    if isinstance(basis, Basis):
        return rotation(basis._key, *with_angles(basis, coefficients, turns))
    return rotation(basis._key, *with_matrices(basis, coefficients, turns))


def convolve(basis: Basis | BallBasis, coefficients: Values, multipliers: Values) -> Tensor:
    """Applies radial filters. Both arguments are (..., len(basis)).

    This equals convolution while the result stays inside the domain. In the complex kind, the
    multipliers may be complex.
    """
    source, factors = with_multipliers(basis, coefficients, multipliers)
    if source.dtype == factors.dtype:
        return source * factors
    # A plain product would first make a complex copy of the multipliers.
    return torch.view_as_complex(torch.view_as_real(source.resolve_conj()) * factors[..., None])
