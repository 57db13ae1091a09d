"""Sends a call whose arrays are off the CPU to the GPU's kernels, or else through the CPU."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from . import _core
from ._gpu import GpuCalls
from ._libraries import Device, device_of, is_tensor_with_axes
from ._warnings import warn

Method = TypeVar("Method", bound=Callable[..., Any])


class DeviceWarning(RuntimeWarning):
    """Arrays are copied to the CPU and back, since fdht cannot run this call on their device.

    A basis gives one for each device and cause.
    """


def on_any_device(method: Method, why_never: str | None = None) -> Method:
    """Extends a method of a basis from the CPU's arrays to those of PyTorch's and CuPy's devices.

    On a GPU, the method of the same name in `GpuCalls` takes over, unless `why_never` gives the
    reason that there is none.
    """
    names = list(inspect.signature(method).parameters)[1:]

    @functools.wraps(method)
    def dispatch(basis: Any, *arguments: Any, **keywords: Any) -> Any:
        if not any(map(device_of, (*arguments, *keywords.values()))):
            return method(basis, *arguments, **keywords)
        given = dict(zip(names, arguments, strict=False)) | keywords
        if names[0] not in given or len(given) != len(arguments) + len(keywords):
            return method(basis, *arguments, **keywords)  # This raises Python's own TypeError.
        device = _common_device(names[0], given)
        if reason := _why_no_kernels(basis, device) or why_never:
            return _through_cpu(method, basis, device, reason, given)
        return getattr(GpuCalls(basis, device), method.__name__.lstrip("_"))(**given)

    return cast(Method, dispatch)


def always_through_cpu(reason: str) -> Callable[[Method], Method]:
    """As `on_any_device`, for a method that has no kernels."""
    return lambda method: on_any_device(method, reason)


def _common_device(first: str, given: dict[str, Any]) -> Device:
    """The device of the arguments. Raises ValueError if they are on two.

    Numbers and NumPy arrays may accompany any device, unless they are the argument `first` or
    `out`. As in PyTorch, a tensor on the CPU counts as a number if it has no axes.
    """
    devices = {name: device_of(value) for name, value in given.items()}
    leader, device = next((name, each) for name, each in devices.items() if each)
    for name, value in given.items():
        if own := devices[name]:
            own.check(name, value)
        elif value is None or not (name in (first, "out") or is_tensor_with_axes(value)):
            continue
        place = own.name if own else "the CPU"
        if place != device.name:
            raise ValueError(
                f"{leader} and {name} are on two devices, {device.name} and {place}; "
                "move them to one"
            )
    return device


def gpu_calls(basis: Any, array: object) -> GpuCalls | None:
    """The basis's methods on the array's GPU, or None if the kernels cannot run there."""
    device = device_of(array)
    return GpuCalls(basis, device) if device and not _why_no_kernels(basis, device) else None


def _why_no_kernels(basis: Any, device: Device) -> str | None:
    if device.cuda_number is None:
        return "fdht has kernels only for NVIDIA's GPUs"
    if basis._noun == "volume":
        return "the ball has no kernels for a GPU"
    if not _core.cuda_built_for():
        return "this fdht was built without nvcc"
    return None


def _through_cpu(
    method: Callable[..., Any], basis: Any, device: Device, reason: str, given: dict[str, Any]
) -> Any:
    if (device.name, reason) not in basis._slow_devices:
        warn(
            f"arrays on {device.name} are copied to the CPU and back, since {reason}", DeviceWarning
        )
        basis._slow_devices.add((device.name, reason))
    copies = {
        name: np.array(device.download(value), order="C") if device_of(value) else value
        for name, value in given.items()
    }
    result = method(basis, **copies)
    if isinstance(result, tuple):
        return device.upload(result[0]), *result[1:]
    if (out := given.get("out")) is None:
        return device.upload(result)
    out[...] = device.upload(result)
    return out
