"""Adapters for the arrays of PyTorch and CuPy. Neither library is ever imported here."""

import abc
import sys
from typing import Any, ClassVar, NoReturn

import numpy as np

from ._batches import Array, Shape


class Device(abc.ABC):
    """One device other than the CPU, as one library sees it. Work goes to its current stream."""

    name: str
    """Its name in messages. Two arrays can be used together if their devices' names are equal."""
    cuda_number: int | None
    """CUDA's index of the device, or None unless it is an NVIDIA GPU."""

    @abc.abstractmethod
    def stream(self) -> int: ...

    @abc.abstractmethod
    def is_capturing(self) -> bool: ...

    @abc.abstractmethod
    def check(self, name: str, array: Any) -> None:
        """Refuses an array that the library cannot hand over."""

    @abc.abstractmethod
    def dtype_name(self, array: Any) -> str: ...

    @abc.abstractmethod
    def is_contiguous(self, array: Any) -> bool:
        """Whether the array is in C order, with no pending conjugation or negation."""

    @abc.abstractmethod
    def converted(self, array: Any, shape: Shape, dtype: str) -> Any:
        """A contiguous copy, broadcast to `shape`."""

    @abc.abstractmethod
    def empty(self, shape: Shape, dtype: str) -> Any: ...

    @abc.abstractmethod
    def full(self, shape: Shape, value: complex, dtype: str) -> Any: ...

    @abc.abstractmethod
    def upload(self, values: Array) -> Any: ...

    @abc.abstractmethod
    def download(self, array: Any) -> Array: ...

    @abc.abstractmethod
    def reinterpreted(self, array: Any, dtype: str) -> Any: ...

    @abc.abstractmethod
    def capsule(self, array: Any) -> Any:
        """Exports the array by DLPack, without synchronising: our work joins the same stream."""

    @abc.abstractmethod
    def mark_written(self, array: Any) -> None: ...


def refuse_layout(name: str, layout: object) -> NoReturn:
    raise TypeError(
        f"{name} have layout {layout}, but a dense tensor is expected; call .to_dense()"
    )


class TorchDevice(Device):
    def __init__(self, torch: Any, device: Any) -> None:
        self._torch, self._device = torch, device
        self.name = f"PyTorch's {device}"
        # PyTorch also calls AMD's GPUs "cuda".
        self.cuda_number = device.index if device.type == "cuda" and not torch.version.hip else None

    @classmethod
    def of(cls, tensor: Any) -> "TorchDevice | None":
        return None if tensor.is_cpu else cls(sys.modules["torch"], tensor.device)

    def stream(self) -> int:
        return int(self._torch.cuda.current_stream(self._device).cuda_stream)

    def is_capturing(self) -> bool:
        with self._torch.cuda.device(self._device):
            return bool(self._torch.cuda.is_current_stream_capturing())

    def check(self, name: str, array: Any) -> None:
        if array.is_meta:
            raise TypeError(f"{name} are on the meta device, and have no values; use fdht.torch")
        if array.requires_grad:
            raise TypeError(
                f"{name} require gradients, which this method would lose; "
                "use fdht.torch, or call .detach()"
            )
        if array.layout != self._torch.strided:
            refuse_layout(name, array.layout)

    def dtype_name(self, array: Any) -> str:
        return str(array.dtype).removeprefix("torch.")

    def is_contiguous(self, array: Any) -> bool:
        return bool(array.is_contiguous() and not array.is_conj() and not array.is_neg())

    def converted(self, array: Any, shape: Shape, dtype: str) -> Any:
        return self.empty(shape, dtype).copy_(array)

    def empty(self, shape: Shape, dtype: str) -> Any:
        return self._torch.empty(shape, dtype=getattr(self._torch, dtype), device=self._device)

    def full(self, shape: Shape, value: complex, dtype: str) -> Any:
        return self.empty(shape, dtype).fill_(value)

    def upload(self, values: Array) -> Any:
        return self._torch.from_numpy(np.require(values, None, ["C", "W"])).to(self._device)

    def download(self, array: Any) -> Array:
        tensor = array.cpu()
        if tensor.dtype in (self._torch.bfloat16, self._torch.complex32):  # NumPy lacks these.
            tensor = tensor.to(self._torch.promote_types(tensor.dtype, self._torch.float32))
        values: Array = tensor.numpy(force=True)
        return values

    def reinterpreted(self, array: Any, dtype: str) -> Any:
        return array.view(getattr(self._torch, dtype))

    def capsule(self, array: Any) -> Any:
        return self._torch.utils.dlpack.to_dlpack(array)

    def mark_written(self, array: Any) -> None:
        # Autograd then notices if it had saved the former values.
        if not array.is_inference():
            self._torch.autograd.graph.increment_version(array)


class CupyDevice(Device):
    # CuPy gives a CUDA graph no memory of its own, so it would reuse that of a temporary array
    # which the graph still reads. Captured constants are therefore kept alive here.
    _constants_of_graphs: ClassVar[list[Any]] = []

    def __init__(self, cupy: Any, device: Any) -> None:
        self._cupy, self._device = cupy, device
        self.name = f"CuPy's device {device.id}"
        self.cuda_number = None if cupy.cuda.runtime.is_hip else device.id

    def _current(self) -> Any:
        """CuPy works on the current device, whatever the device of an array."""
        return self._cupy.cuda.Device(self._device.id)

    def stream(self) -> int:
        with self._current():
            return int(self._cupy.cuda.get_current_stream().ptr)

    def is_capturing(self) -> bool:
        with self._current():
            return bool(self._cupy.cuda.get_current_stream().is_capturing())

    def check(self, name: str, array: Any) -> None:
        if array.dtype.kind in "SUO":
            raise TypeError(f"{name} have dtype {array.dtype}, but numbers are expected")

    def dtype_name(self, array: Any) -> str:
        return str(array.dtype.name)

    def is_contiguous(self, array: Any) -> bool:
        return bool(array.flags.c_contiguous)

    def converted(self, array: Any, shape: Shape, dtype: str) -> Any:
        if self.is_capturing():
            raise ValueError(
                f"a graph of CuPy cannot hold a copy of this {array.dtype} array of shape "
                f"{array.shape}; make it contiguous {dtype} of shape {shape} yourself, and keep it"
            )
        with self._current():
            return self._cupy.broadcast_to(array, shape).astype(dtype, order="C")

    def empty(self, shape: Shape, dtype: str) -> Any:
        with self._current():
            return self._cupy.empty(shape, dtype)

    def full(self, shape: Shape, value: complex, dtype: str) -> Any:
        with self._current():
            constant = self._cupy.full(shape, value, dtype)
        if self.is_capturing():
            self._constants_of_graphs.append(constant)
        return constant

    def upload(self, values: Array) -> Any:
        with self._current():
            return self._cupy.array(values, order="C")

    def download(self, array: Any) -> Array:
        with self._current():
            values: Array = array.get()
        return values

    def reinterpreted(self, array: Any, dtype: str) -> Any:
        return array.view(dtype)

    def capsule(self, array: Any) -> Any:
        with self._current():
            return array.__dlpack__(stream=-1)

    def mark_written(self, array: Any) -> None:
        pass


def device_of(value: object) -> Device | None:
    """The device of an array of PyTorch or CuPy that is off the CPU, and otherwise None."""
    if value is None or type(value) in (np.ndarray, float):
        return None
    array: Any = value
    if _is_instance(array, "torch", "Tensor"):
        return TorchDevice.of(array)
    if _is_instance(array, "cupy", "ndarray"):
        return CupyDevice(sys.modules["cupy"], array.device)
    return None


def is_tensor_with_axes(value: Any) -> bool:
    return _is_instance(value, "torch", "Tensor") and value.ndim > 0


def _is_instance(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
