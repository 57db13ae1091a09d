"""Rotation for autograd.

Let D(R) turn coefficients, and G be the generators. As R moves with the angular velocity w in the
frame before the turn, D(R) c moves by D(R) Σ w_a G_a c. Both passes are written with D itself and
PyTorch's operations, so they can be differentiated again.
"""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor
from torch.autograd.forward_ad import unpack_dual

from .. import _core
from .._ball import BallBasis
from .._basis import Basis
from ._bridge import call, uncompiled
from ._generators import generators


def nearest_rotations(matrices: Tensor, rounding: float) -> Tensor:
    """Gives derivatives off the rotations a meaning. `rounding` is that of the caller's dtype.

    A matrix that is far from orthogonal stays as it is, for the basis to refuse.
    """
    identity = torch.eye(3, dtype=matrices.dtype, device="cpu")
    defects = (matrices.mT @ matrices - identity).abs().amax((-2, -1), keepdim=True)
    nearest = matrices
    for _ in range(3):  # Newton's iteration for the polar factor: each step squares the defect.
        nearest = nearest @ (3 * identity - nearest.mT @ nearest) / 2
    return torch.where(defects <= max(_core.rotation_tolerance, 4 * rounding), nearest, matrices)


@uncompiled
def rotated(basis: Basis | BallBasis, coefficients: Tensor, turns: Tensor) -> Tensor:
    """`turns` are angles or rotation matrices, in float64."""
    result: Tensor = Rotate.apply(coefficients, turns, basis)
    return result


class Rotate(torch.autograd.Function):  # type: ignore[misc, unused-ignore]
    @staticmethod
    def forward(coefficients: Tensor, turns: Tensor, basis: Basis | BallBasis) -> Tensor:
        return call(basis.rotate, coefficients, turns)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        coefficients, turns, ctx.basis = inputs
        ctx.shape = coefficients.shape
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(coefficients if ctx.needs_input_grad[1] else None, turns)
        ctx.save_for_forward(coefficients, turns)

    @staticmethod
    @uncompiled
    def backward(ctx: Any, gradient: Tensor | None) -> tuple[Tensor | None, Tensor | None, None]:
        if gradient is None:
            return None, None, None
        coefficients, turns = ctx.saved_tensors
        is_disk = isinstance(ctx.basis, Basis)
        back = rotated(ctx.basis, gradient, -turns if is_disk else turns.mT)
        of_coefficients = back.sum_to_size(ctx.shape) if ctx.needs_input_grad[0] else None
        if not ctx.needs_input_grad[1]:
            return of_coefficients, None, None
        torques = [
            (back * rate.conj()).sum(-1).real.double() for rate in _rates(ctx.basis, coefficients)
        ]
        of_turns = torques[0] if is_disk else turns @ _cross_matrices(*torques) / 2
        return of_coefficients, of_turns.sum_to_size(turns.shape), None

    @staticmethod
    @uncompiled
    def jvp(ctx: Any, of_coefficients: Tensor | None, of_turns: Tensor | None, _: None) -> Tensor:
        # PyTorch turns forward mode off here, so a jvp of this jvp would silently lose terms.
        with torch.autograd.forward_ad._set_fwd_grad_enabled(True):
            coefficients, turns = (primal for primal, _ in map(unpack_dual, ctx.saved_tensors))
            parts = [] if of_coefficients is None else [of_coefficients]
            if of_turns is not None:
                is_disk = isinstance(ctx.basis, Basis)
                speeds = [of_turns] if is_disk else _axial_vectors(turns.mT @ of_turns)
                for speed, rate in zip(speeds, _rates(ctx.basis, coefficients), strict=True):
                    parts.append(speed[..., None].to(rate.dtype) * rate)
            return rotated(ctx.basis, sum(parts[1:], parts[0]), turns)

    @staticmethod
    def vmap(
        info: Any,
        axes: tuple[Any, ...],
        coefficients: Tensor,
        turns: Tensor,
        basis: Basis | BallBasis,
    ) -> tuple[Tensor, int]:
        coefficients, turns = (
            tensor[None] if axis is None else tensor.movedim(axis, 0)
            for tensor, axis in zip((coefficients, turns), axes, strict=False)
        )
        # Batch axes line up from the right, so the mapped ones need equally many after them.
        excess = (coefficients.ndim - 1) - (turns.ndim - (0 if isinstance(basis, Basis) else 2))
        for _ in range(excess):
            turns = turns[:, None]
        for _ in range(-excess):
            coefficients = coefficients[:, None]
        return rotated(basis, coefficients, turns), 0


def _rates(basis: Basis | BallBasis, coefficients: Tensor) -> Iterator[Tensor]:
    """G_a c, for each axis a."""
    for generator in generators(basis):
        first, *others = (
            coefficients.index_select(-1, torch.from_numpy(sources)) * torch.from_numpy(weights)
            for sources, weights in generator
        )
        yield sum(others, first)


def _cross_matrices(x: Tensor, y: Tensor, z: Tensor) -> Tensor:
    """The matrices of p ↦ (x, y, z) × p."""
    zero = torch.zeros_like(x)
    return torch.stack([zero, -z, y, z, zero, -x, -y, x, zero], -1).reshape(*x.shape, 3, 3)


def _axial_vectors(matrices: Tensor) -> list[Tensor]:
    """Undoes `_cross_matrices` on the antisymmetric parts."""
    return [(matrices[..., i, j] - matrices[..., j, i]) / 2 for i, j in ((2, 1), (0, 2), (1, 0))]
