"""The functions as layers. Stored pickles name this module, its classes and their attributes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from .._ball import BallBasis
from .._basis import Basis
from .._batches import Array
from ._arguments import Values, as_multipliers, require_basis
from ._operators import analyze, convolve, rotate, synthesize

# Multipliers of one root may differ by this fraction of their filter's largest. A judgement: it is
# about eight roundings in float32, since vector and scalar code may round a formula differently.
_RADIAL_TOLERANCE = 1e-6


class Layer(torch.nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, basis: Basis | BallBasis) -> None:
        super().__init__()
        require_basis(basis)
        self.basis = basis

    def extra_repr(self) -> str:
        """The basis, for the layer's repr."""
        return repr(self.basis)


class Analyze(Layer):
    """`analyze` as a layer. It has no state, and computes on the device of its input."""

    def forward(self, images: Values) -> Tensor:
        """From images or volumes to coefficients."""
        return analyze(self.basis, images)


class Synthesize(Layer):
    """`synthesize` as a layer. It has no state, and computes on the device of its input."""

    def forward(self, coefficients: Values) -> Tensor:
        """From coefficients to images or volumes."""
        return synthesize(self.basis, coefficients)


class Rotate(Layer):
    """`rotate` as a layer. It has no state, and computes on the device of its input."""

    def forward(self, coefficients: Values, angles: Values) -> Tensor:
        """Turns coefficients by angles, or for the ball by rotation matrices."""
        return rotate(self.basis, coefficients, angles)


class Convolve(Layer):
    """`convolve` as a layer, with filters that stay radial, and so commute with rotation.

    A pickle holds the basis's arguments, and a `state_dict` only the weight. `.half()` and
    `.double()` change the dtype of a real weight, but not that of the basis or the result. They
    leave a complex weight alone, and casting that to a real dtype is a TypeError.

    Args:
        basis: A `Basis` or a `BallBasis`.
        multipliers: The filters (..., len(basis)), which are copied. Leading axes are channels,
            and broadcast against the batch axes of the coefficients. Default: one filter of ones.
            In the complex kind they may be complex, and then so is `weight`.
        learn: Whether `weight` is a parameter, or else a buffer.

    Raises:
        ValueError: If multipliers are not finite, or differ between functions of one root.
    """

    weight: Tensor
    """The layer's state. Its last axis has a value for each of `numpy.unique(basis.roots)`."""

    def __init__(
        self, basis: Basis | BallBasis, multipliers: Values | None = None, *, learn: bool = False
    ) -> None:
        super().__init__(basis)
        given = as_multipliers(basis, np.ones(len(basis)) if multipliers is None else multipliers)
        weight = torch.tensor(
            _one_for_each_root(basis, given.numpy(force=True)),
            device=given.device if isinstance(multipliers, Tensor) else None,
        )
        if learn:
            self.weight = torch.nn.Parameter(weight)
        else:
            self.register_buffer("weight", weight)
        self._index_roots()

    @property
    def multipliers(self) -> Tensor:
        """The filters as (..., len(basis)). Gradients pass through them to `weight`."""
        return self.weight.index_select(-1, self._root_index.to(self.weight.device))

    def forward(self, coefficients: Values) -> Tensor:
        """Applies the filters to coefficients."""
        return convolve(self.basis, coefficients, self.multipliers)

    def _index_roots(self) -> None:
        # This is no buffer, because DistributedDataParallel overwrites buffers in each forward
        # pass, which would spoil the backward pass of the one before. It is never on the meta
        # device, because torch.func.functional_call may lend a layer there real weights.
        index = np.unique(self.basis.roots, return_inverse=True)[1]
        device = "cpu" if self.weight.is_meta else self.weight.device
        self._root_index = torch.tensor(index, device=device)

    def _follow_weight(self) -> None:
        if self._root_index.device != self.weight.device:
            self._index_roots()

    def _apply(self, move: Callable[[Tensor], Tensor], *arguments: Any, **options: Any) -> Any:
        """Keeps the index on the weight's device. Every move of a module calls this method."""

        def checked(tensor: Tensor) -> Tensor:
            moved = move(tensor)
            _refuse_loss(tensor, moved, "give .to a complex dtype, or only a device")
            return moved

        super()._apply(checked, *arguments, **options)  # type: ignore[no-untyped-call, unused-ignore]
        self._follow_weight()
        return self

    def _load_from_state_dict(
        self, state: dict[str, Any], prefix: str, *arguments: Any, **options: Any
    ) -> None:
        """With `assign=True`, the weight takes the device of the state."""
        if isinstance(stored := state.get(f"{prefix}weight"), Tensor):
            _refuse_loss(stored, self.weight, "build the layer with complex multipliers")
        super()._load_from_state_dict(state, prefix, *arguments, **options)
        self._follow_weight()


def _refuse_loss(source: Tensor, target: Tensor, advice: str) -> None:
    """PyTorch would drop the imaginary part, and warn only once in a process."""
    if source.is_complex() and not target.is_complex():
        raise TypeError(
            f"a filter of {source.dtype} would lose its imaginary part as {target.dtype}; {advice}"
        )


def _one_for_each_root(basis: Basis | BallBasis, multipliers: Array) -> Array:
    basis._factors(multipliers).check_finite()
    _, firsts, root_index = np.unique(basis.roots, return_index=True, return_inverse=True)
    weights = multipliers.take(firsts, -1)
    limits = _RADIAL_TOLERANCE * abs(multipliers).max(-1, keepdims=True)
    if (unequal := np.argwhere(abs(weights[..., root_index] - multipliers) > limits)).size:
        *channel, place = unequal[0].tolist()
        first, second = [*channel, int(firsts[root_index[place]])], [*channel, place]
        raise ValueError(
            f"multipliers{first} is {multipliers[tuple(first)]} and multipliers{second} is "
            f"{multipliers[tuple(second)]}, but a radial filter has one value for their root; "
            "compute them from basis.frequencies, or use fdht.torch.convolve, which takes any"
        )
    return weights
