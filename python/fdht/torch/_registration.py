"""Makes an operator of torch.library from its rules."""

import abc
from typing import Any

import torch
from torch import Tensor
from torch._C._functorch import TransformType, get_interpreter_stack
from torch.autograd import forward_ad

from ._bases import names_a_ball

_library = torch.library.Library("fdht", "DEF")  # type: ignore[no-untyped-call, unused-ignore]
# torch.compile must not trace the rules when it runs them outside a graph.
_uncompiled: Any = torch.compiler.disable
_DERIVATIVES = (TransformType.Grad, TransformType.Jvp)
# For each operator, an autograd.Function around it that holds its derivatives.
_functions: dict[str, Any] = {}


class Operator(abc.ABC):
    """Registers fdht::name and fdht::ball_name. Their first argument is the key of a basis.

    The ball has operators of its own because it computes on the CPU, so a tag must keep
    torch.compile from putting them in a CUDA graph.
    """

    def __init__(self, name: str, arguments: str) -> None:
        uncapturable = (
            [torch.Tag.cudagraph_unsafe] if hasattr(torch.Tag, "cudagraph_unsafe") else []
        )
        self._name = name
        self._of_disk = self._register(name, arguments, [])
        self._of_ball = self._register(f"ball_{name}", arguments, uncapturable)

        class Function(torch.autograd.Function):  # type: ignore[misc, unused-ignore]
            forward = staticmethod(self._dispatch)
            setup_context = staticmethod(self.setup_context)
            backward = staticmethod(_uncompiled(self.backward))
            jvp = staticmethod(_uncompiled(self.jvp))
            vmap = staticmethod(self.vmap)

        _functions[name] = Function

    def __call__(self, key: str, *arguments: Any) -> Tensor:
        """Calls the operator, through an autograd.Function only if it must, since that is slow."""
        if torch.compiler.is_dynamo_compiling():
            return _call_in_graph(self._name, key, *arguments)
        call = _functions[self._name].apply if _needs_function() else self._dispatch
        result: Tensor = call(key, *arguments)
        return result

    def _dispatch(self, key: str, *arguments: Any) -> Any:
        return (self._of_ball if names_a_ball(key) else self._of_disk)(key, *arguments)

    def _register(self, name: str, arguments: str, tags: list[Any]) -> Any:
        full_name, library = f"fdht::{name}", torch.library
        schema, tags = f"(str basis, {arguments}) -> Tensor", [torch.Tag.pt2_compliant_tag, *tags]
        library.define(full_name, schema, lib=_library, tags=tags)
        library.impl(full_name, "default", _uncompiled(self.compute), lib=_library)
        library.register_fake(full_name, self.fake, lib=_library)
        library.register_vmap(full_name, self.vmap, lib=_library)
        operator = getattr(torch.ops.fdht, name).default

        # torch.library.register_autograd would drop the tangents of forward mode without a word.
        def differentiate(key: str, *arguments: Any) -> Any:
            if any(isinstance(each, Tensor) and _has_derivative(each) for each in arguments):
                return _functions[self._name].apply(key, *arguments)
            with torch._C._AutoDispatchBelowAutograd():
                return operator(key, *arguments)

        _library.impl(name, _uncompiled(differentiate), "Autograd")
        return operator

    @abc.abstractmethod
    def compute(self, key: str, /, *arguments: Any, **_: Any) -> Tensor:
        """The result, as a new contiguous tensor."""

    @abc.abstractmethod
    def fake(self, key: str, /, *arguments: Any, **_: Any) -> Tensor:
        """An empty tensor like the result."""

    @abc.abstractmethod
    def setup_context(self, ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        """Saves what `backward` and `jvp` need."""

    @abc.abstractmethod
    def backward(self, ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        """A gradient or None for each argument."""

    @abc.abstractmethod
    def jvp(self, ctx: Any, /, *tangents: Any, **_: Any) -> Tensor:
        """The tangent of the result."""

    def vmap(self, info: Any, axes: tuple[Any, ...], key: str, *inputs: Any) -> tuple[Tensor, int]:
        """The rule for an operator with one tensor, whose leading axes are batch axes."""
        values, *constants = inputs
        return self(key, values.movedim(axes[1], 0), *constants), 0


def _has_derivative(tensor: Tensor) -> bool:
    if tensor.requires_grad and torch.is_grad_enabled():
        return True
    return forward_ad._current_level >= 0 and forward_ad.unpack_dual(tensor).tangent is not None


def _needs_function() -> bool:
    """Whether torch.func is taking a derivative, which needs a call through the Function."""
    transforms = get_interpreter_stack()
    return bool(transforms) and any(each.key() in _DERIVATIVES for each in transforms)


def _call_in_graph(name: str, key: str, *arguments: Any) -> Tensor:
    """torch.compile records this call without tracing it, and then runs it on fake tensors.

    A graph turns forward mode on without telling Python, so this always takes the Function.
    """
    result: Tensor = _functions[name].apply(key, *arguments)
    return result


torch.compiler.allow_in_graph(_call_in_graph)  # type: ignore[no-untyped-call, unused-ignore]
