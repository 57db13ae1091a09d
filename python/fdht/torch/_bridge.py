"""Calls a method of a basis on tensors. This runs inside an operator, so it is not traced."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from .._libraries import device_of


def call(method: Callable[..., Any], values: Tensor, *turns: Tensor) -> Tensor:
    """Calls the method on the device of `values`. `turns` may also be on the CPU."""
    arguments = map(_angles_or_matrices, turns)
    if device_of(values) is None:
        return torch.from_numpy(method(values.numpy(force=True), *arguments))
    result: Tensor = method(values.detach(), *arguments)
    return result


def _angles_or_matrices(turns: Tensor) -> Any:
    if device_of(turns):
        return turns.detach()
    # A CUDA graph can capture the upload of a number, but not that of an array.
    return turns.item() if turns.ndim == 0 else turns.double().numpy(force=True)
