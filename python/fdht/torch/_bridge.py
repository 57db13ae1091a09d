"""Calls a method of a basis on tensors, inside an operator, where no tracer looks."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from .._libraries import device_of


def call(method: Callable[..., Any], values: Tensor, *turns: Tensor) -> Tensor:
    """The result is on the device of `values`. Angles or matrices are there too, or on the CPU."""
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
