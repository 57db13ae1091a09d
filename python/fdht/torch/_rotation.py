"""Rotation, and its generators, as operators.

Let D(R) turn coefficients, and G be the generators. As R moves with the angular velocity w in the
frame before the turn, D(R) c moves by D(R) Σ w_a G_a c. Both passes are written with D, G and
PyTorch's operations, so they can be differentiated again.

`turns` are angles or rotation matrices. They are on the coefficients' device, or on the CPU.
"""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor
from torch.autograd import forward_ad

from .. import _core
from .._devices import gpu_calls
from ._bases import find_basis, names_a_ball
from ._bridge import call
from ._generators import generators
from ._registration import Operator

_ROTATION_TOLERANCE = _core.rotation_tolerance


def nearest_rotations(matrices: Tensor, rounding: float) -> Tensor:
    """Projects matrices onto the rotations, which defines derivatives in every direction.

    `rounding` is the epsilon of the caller's dtype. A matrix that is far from orthogonal stays as
    it is, for the basis to refuse.
    """
    identity = torch.eye(3, dtype=matrices.dtype, device=matrices.device)
    defects = (matrices.mT @ matrices - identity).abs().amax((-2, -1), keepdim=True)
    nearest = matrices
    for _ in range(3):  # Newton's iteration for the polar factor: each step squares the defect.
        nearest = nearest @ (3 * identity - nearest.mT @ nearest) / 2
    return torch.where(defects <= max(_ROTATION_TOLERANCE, 4 * rounding), nearest, matrices)


class Rotation(Operator):
    def compute(self, key: str, coefficients: Tensor, turns: Tensor) -> Tensor:
        return call(find_basis(key).rotate, coefficients, turns)

    def fake(self, key: str, coefficients: Tensor, turns: Tensor) -> Tensor:
        batch = turns.shape[:-2] if names_a_ball(key) else turns.shape
        shape = torch.broadcast_shapes(coefficients.shape, (*batch, 1))
        return coefficients.new_empty(shape, dtype=getattr(torch, find_basis(key)._scalar.name))

    def setup_context(self, ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.key, coefficients, turns = inputs
        ctx.basis = find_basis(ctx.key)  # This keeps it alive for the backward pass.
        ctx.shape = coefficients.shape
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(coefficients if ctx.needs_input_grad[2] else None, turns)
        ctx.save_for_forward(coefficients, turns)

    def backward(self, ctx: Any, gradient: Tensor | None) -> tuple[Tensor | None, ...]:
        if gradient is None:
            return None, None, None
        coefficients, turns = ctx.saved_tensors
        is_ball = names_a_ball(ctx.key)
        back = self(ctx.key, gradient, turns.mT if is_ball else -turns)
        of_coefficients = back.sum_to_size(ctx.shape) if ctx.needs_input_grad[1] else None
        if not ctx.needs_input_grad[2]:
            return None, of_coefficients, None
        torques = [_real_dot(back, rate).to(turns.device) for rate in _rates(ctx.key, coefficients)]
        of_turns = turns @ _cross_matrices(*torques).to(turns.dtype) / 2 if is_ball else torques[0]
        return None, of_coefficients, of_turns.sum_to_size(turns.shape).to(turns.dtype)

    def jvp(
        self, ctx: Any, _: None, of_coefficients: Tensor | None, of_turns: Tensor | None
    ) -> Tensor:
        # PyTorch turns forward mode off here, so a jvp of this jvp would silently lose terms.
        with forward_ad._set_fwd_grad_enabled(True):
            coefficients, turns = (
                forward_ad.unpack_dual(saved, level=0).primal for saved in ctx.saved_tensors
            )
            parts = [] if of_coefficients is None else [of_coefficients]
            if of_turns is not None:
                is_ball = names_a_ball(ctx.key)
                speeds = _axial_vectors(turns.mT @ of_turns) if is_ball else [of_turns]
                for speed, rate in zip(speeds, _rates(ctx.key, coefficients), strict=True):
                    # The dtype changes first, since the device may have no float64.
                    parts.append(speed.to(rate.dtype).to(rate.device)[..., None] * rate)
            return self(ctx.key, sum(parts[1:], parts[0]), turns)

    def vmap(self, info: Any, axes: tuple[Any, ...], key: str, *inputs: Any) -> tuple[Tensor, int]:
        tensors, item_ranks = list(inputs), (1, 2 if names_a_ball(key) else 0)
        batch_ranks = [
            tensor.ndim - item_rank - (axis is not None)
            for tensor, item_rank, axis in zip(tensors, item_ranks, axes[1:], strict=True)
        ]
        # Batch axes line up from the right, so the mapped ones need equally many after them.
        for i, axis in enumerate(axes[1:]):
            if axis is not None:
                tensors[i] = tensors[i].movedim(axis, 0)
                for _ in range(max(batch_ranks) - batch_ranks[i]):
                    tensors[i] = tensors[i].unsqueeze(1)
        return self(key, *tensors), 0


class RotationRate(Operator):
    """G_a c, for the axis a. The disk has only axis 0. The adjoint of G is -G."""

    def compute(self, key: str, coefficients: Tensor, axis: int) -> Tensor:
        basis = find_basis(key)
        if kernels := gpu_calls(basis, coefficients):
            return call(kernels.rotation_rate, coefficients)
        source = coefficients.cpu()
        first, *others = (
            source.index_select(-1, torch.from_numpy(sources)) * torch.from_numpy(weights)
            for sources, weights in generators(basis)[axis]
        )
        return sum(others, first).to(coefficients.device)

    def fake(self, key: str, coefficients: Tensor, axis: int) -> Tensor:
        return coefficients.new_empty(coefficients.shape)

    def setup_context(self, ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.key, _, ctx.axis = inputs
        ctx.basis = find_basis(ctx.key)  # This keeps it alive for the backward pass.

    def backward(self, ctx: Any, gradient: Tensor) -> tuple[None, Tensor, None]:
        return None, -self(ctx.key, gradient, ctx.axis), None

    def jvp(self, ctx: Any, _key: None, tangent: Tensor, _axis: None) -> Tensor:
        return self(ctx.key, tangent, ctx.axis)


rotation = Rotation("rotate", "Tensor coefficients, Tensor turns")
_rotation_rate = RotationRate("rotation_rate", "Tensor coefficients, int axis")


def _rates(key: str, coefficients: Tensor) -> Iterator[Tensor]:
    for axis in range(3 if names_a_ball(key) else 1):
        yield _rotation_rate(key, coefficients, axis)


def _real_dot(first: Tensor, second: Tensor) -> Tensor:
    """Re Σ first conj(second), in real arithmetic, which torch.compile can fuse."""
    if first.is_complex():
        return (torch.view_as_real(first) * torch.view_as_real(second)).sum((-2, -1))
    return (first * second).sum(-1)


def _cross_matrices(x: Tensor, y: Tensor, z: Tensor) -> Tensor:
    """The matrices of p ↦ (x, y, z) × p."""
    zero = torch.zeros_like(x)
    return torch.stack([zero, -z, y, z, zero, -x, -y, x, zero], -1).reshape(*x.shape, 3, 3)


def _axial_vectors(matrices: Tensor) -> list[Tensor]:
    """Undoes `_cross_matrices` on the antisymmetric parts."""
    return [(matrices[..., i, j] - matrices[..., j, i]) / 2 for i, j in ((2, 1), (0, 2), (1, 0))]
