"""Analysis and synthesis as operators. They are linear, and each is the other's adjoint."""

from typing import Any

import torch
from torch import Tensor

from ._bases import find_basis
from ._bridge import call
from ._registration import Operator


class Transform(Operator):
    def __init__(self, *, is_analysis: bool) -> None:
        self._is_analysis = is_analysis
        if is_analysis:
            super().__init__("analyze", "Tensor images")
        else:
            super().__init__("synthesize", "Tensor coefficients")

    def compute(self, key: str, values: Tensor) -> Tensor:
        basis = find_basis(key)
        return call(basis.analyze if self._is_analysis else basis.synthesize, values)

    def fake(self, key: str, values: Tensor) -> Tensor:
        basis = find_basis(key)
        if self._is_analysis:
            shape = (*values.shape[: -len(basis._image)], *basis._row)
        else:
            shape = (*values.shape[:-1], *basis._image)
        return values.new_empty(shape, dtype=getattr(torch, basis._scalar.name))

    def setup_context(self, ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.key, values = inputs
        ctx.basis = find_basis(ctx.key)  # This keeps it alive for the backward pass.
        ctx.was_complex = values.is_complex()

    def backward(self, ctx: Any, gradient: Tensor) -> tuple[None, Tensor]:
        back = (synthesis if self._is_analysis else analysis)(ctx.key, gradient)
        return None, back.real if back.is_complex() and not ctx.was_complex else back

    def jvp(self, ctx: Any, _: None, tangent: Tensor) -> Tensor:
        return self(ctx.key, tangent)


analysis, synthesis = Transform(is_analysis=True), Transform(is_analysis=False)
