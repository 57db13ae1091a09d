"""Converts a caller's arguments to tensors, with the same error messages as the NumPy methods.

torch.compile reads this code, so it uses only plain attributes of the basis, and it only compares
the sizes of batch axes, which may be symbols.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from .._ball import BallBasis
from .._basis import Basis
from .._batches import (
    COMPLEX_FILTER,
    OTHER_KIND,
    TAKE_A_PART,
    Shape,
    as_array,
    batch_axes,
    refuse_complex,
)
from .._libraries import refuse_layout
from ._rotation import nearest_rotations

Values: TypeAlias = Tensor | ArrayLike

_CPU = torch.device("cpu")
_REAL = {"float32": torch.float32, "float64": torch.float64}
_COMPLEX = {"float32": torch.complex64, "float64": torch.complex128}


def require_basis(basis: object) -> None:
    if not isinstance(basis, (Basis, BallBasis)):
        raise TypeError(
            f"basis is a {type(basis).__name__}, but an fdht.Basis or an fdht.BallBasis is expected"
        )


def either(
    basis: Basis | BallBasis, names: tuple[str, str], first: Values | None, second: Values | None
) -> Values:
    """The value of an argument that has one name for the disk, and another for the ball."""
    require_basis(basis)
    disk_name, ball_name = names
    is_disk = isinstance(basis, Basis)
    if is_disk and second is not None:
        raise TypeError(f"{ball_name} need an fdht.BallBasis; give an fdht.Basis {disk_name}")
    if first is not None and second is not None:
        raise TypeError(f"{ball_name} are given twice; give them by position or by name")
    values = second if first is None else first
    if values is None:
        raise TypeError(f"the argument {disk_name if is_disk else ball_name} is missing")
    return values


def as_images(basis: Basis | BallBasis, values: Values) -> Tensor:
    name = f"{basis._noun}s"
    tensor = _checked(name, values, basis._image, not basis._is_real, OTHER_KIND)
    return _in_precision(basis, tensor)


def as_coefficients(basis: Basis | BallBasis, values: Values) -> Tensor:
    require_basis(basis)
    tensor = _checked("coefficients", values, basis._row, not basis._is_real, OTHER_KIND)
    return _as_dtype(tensor, (_REAL if basis._is_real else _COMPLEX)[basis._settings.dtype])


def as_multipliers(basis: Basis | BallBasis, values: Values) -> Tensor:
    tensor = _checked("multipliers", values, basis._row, not basis._is_real, COMPLEX_FILTER)
    return _in_precision(basis, tensor)


def with_multipliers(
    basis: Basis | BallBasis, coefficients: Values, multipliers: Values
) -> tuple[Tensor, Tensor]:
    source, factors = as_coefficients(basis, coefficients), as_multipliers(basis, multipliers)
    _check_broadcast(source, "multipliers", factors.shape[:-1])
    device = _common_device(coefficients, "multipliers", multipliers)
    return _on_device(source, device), _on_device(factors, device)


def with_angles(basis: Basis, coefficients: Values, angles: Values) -> tuple[Tensor, Tensor]:
    source, device = (
        as_coefficients(basis, coefficients),
        _common_device(coefficients, "angles", angles),
    )
    # Any other device computes by way of the CPU, and may have no float64.
    home = device if device.type in ("cuda", "meta") else _CPU
    if isinstance(angles, (int, float)):
        return source, _filled(angles, home)
    turns = _checked("angles", angles, ())
    _check_broadcast(source, "angles", turns.shape)
    if turns.ndim > 0 or not turns.is_cpu:
        turns = _on_device(turns, home)
    # Whole numbers may be unsigned, and the backward pass needs their negatives.
    return _on_device(source, device), turns if turns.is_floating_point() else turns.double()


def with_matrices(
    basis: BallBasis, coefficients: Values, matrices: Values
) -> tuple[Tensor, Tensor]:
    source, turns = as_coefficients(basis, coefficients), _checked("matrices", matrices, (3, 3))
    _check_broadcast(source, "matrices", turns.shape[:-2])
    device = _common_device(coefficients, "matrices", matrices)
    rounding = torch.finfo(turns.dtype).eps if turns.is_floating_point() else 0
    # The ball computes on the CPU, and the device may have no float64.
    turns = _on_device(turns, device if device.type == "meta" else _CPU).double()
    return _on_device(source, device), nearest_rotations(turns, rounding)


def _checked(
    name: str,
    values: Values,
    item: Shape,
    allow_complex: bool = False,
    if_complex: str = TAKE_A_PART,
) -> Tensor:
    tensor = values if isinstance(values, Tensor) else _constant(name, values)
    if tensor.layout != torch.strided:
        refuse_layout(name, tensor.layout)
    if tensor.is_complex() and not allow_complex:
        refuse_complex(name, tensor.dtype, if_complex)
    batch_axes(name, tuple(tensor.shape), item)
    return tensor


def _constant(name: str, values: ArrayLike) -> Tensor:
    """Copies values into a tensor. With a view, autograd would miss a write before backward."""
    if torch.compiler.is_dynamo_compiling():
        return torch.from_numpy(np.array(values))
    array = as_array(values, name, allow_complex=True)
    # PyTorch has no long double, foreign byte order, negative strides or read-only memory.
    dtype = {"g": "d", "G": "D", "Q": "d"}.get(array.dtype.char, array.dtype.char)
    return torch.from_numpy(np.array(array, dtype, order="C"))


def _filled(angle: float, device: torch.device) -> Tensor:
    """A tensor of one angle. It is made on the device, since a copy would wait for the stream."""
    if torch.compiler.is_dynamo_compiling():  # torch.full would compile again for each value.
        return torch.zeros((), dtype=torch.float64, device=device) + angle
    return torch.full((), float(angle), dtype=torch.float64, device=device)


def _check_broadcast(coefficients: Tensor, name: str, batch: Sequence[int]) -> None:
    own = coefficients.shape[:-1]
    for axis in range(-min(len(own), len(batch)), 0):
        if own[axis] != 1 and batch[axis] != 1 and own[axis] != batch[axis]:
            raise ValueError(
                f"the batch axes of coefficients {tuple(own)} and {name} {tuple(batch)} do not "
                "broadcast; give one for each image or volume, or one for all"
            )


def _common_device(coefficients: Values, name: str, other: Values) -> torch.device:
    """The device of the result. Constants, and CPU tensors with no axes, go with any device."""
    if not isinstance(other, Tensor) or (other.is_cpu and other.ndim == 0):
        return coefficients.device if isinstance(coefficients, Tensor) else _CPU
    if isinstance(coefficients, Tensor) and coefficients.device != other.device:
        raise ValueError(
            f"coefficients are on the device {coefficients.device}, but {name} are on "
            f"{other.device}; move one of them with .to(device), which gradients pass through"
        )
    return other.device


def _in_precision(basis: Basis | BallBasis, tensor: Tensor) -> Tensor:
    return _as_dtype(tensor, (_COMPLEX if tensor.is_complex() else _REAL)[basis._settings.dtype])


# These two are faster than a call of Tensor.to that has nothing to do.
def _as_dtype(tensor: Tensor, dtype: torch.dtype) -> Tensor:
    return tensor if tensor.dtype == dtype else tensor.to(dtype)


def _on_device(tensor: Tensor, device: torch.device) -> Tensor:
    return tensor if tensor.device == device else tensor.to(device)
