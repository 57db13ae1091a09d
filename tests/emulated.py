"""Lets arrays on the CPU stand in for CUDA arrays, where the driver is the emulated one.

The package, the binding and the kernels' source are the real ones. What stands in is CuPy as a
whole, and PyTorch's streams and devices.
"""

import contextlib
import ctypes
import sys
import types

import numpy as np
from fdht._libraries import TorchDevice


class Controls(ctypes.Structure):
    """As in tests/cuda/emulator/controls.hpp."""

    _fields_ = [
        (name, ctypes.c_int64)
        for name in (
            *("version", "devices", "memory_bytes", "shared_bytes", "init_status", "load_status"),
            *("launches_before_failure", "takes_host_arrays", "idle_kernel", "allocations"),
            *("bytes_in_use", "waits", "launches", "last_stream"),
        )
    ]


def controls():
    """Returns None if the driver is a real one, or is missing."""
    try:
        return Controls.in_dll(ctypes.CDLL("libcuda.so.1"), "fdht_emulator")
    except (OSError, ValueError):
        return None


class Stream:
    """Both stand-ins have this as their current stream."""

    ptr = 0
    capturing = False

    @classmethod
    def is_capturing(cls):
        return cls.capturing


class CupyArray:
    """It has no __array__, so NumPy cannot read it by accident."""

    def __init__(self, values, device=0):
        self._values, self.device = values, types.SimpleNamespace(id=device)
        self.shape, self.dtype, self.flags = values.shape, values.dtype, values.flags

    def __getitem__(self, index):
        return CupyArray(self._values[index])

    def __setitem__(self, index, other):
        self._values[index] = other._values

    def __dlpack__(self, *, stream=None):
        assert stream == -1, "any other stream would make CuPy record an event"
        return self._values.__dlpack__()

    def get(self):
        return self._values.copy()

    def astype(self, dtype, order):
        return CupyArray(self._values.astype(dtype, order))

    def view(self, dtype):
        return CupyArray(self._values.view(dtype))


def install_cupy(monkeypatch):
    cupy = types.ModuleType("cupy")
    cupy.ndarray = CupyArray
    cupy.array = lambda values, order="C": CupyArray(np.array(values, order=order))
    cupy.empty = lambda shape, dtype: cupy.full(shape, np.nan, dtype)
    cupy.full = lambda shape, value, dtype: CupyArray(np.full(shape, value, dtype))
    cupy.broadcast_to = lambda array, shape: CupyArray(np.broadcast_to(array._values, shape))
    cupy.cuda = types.SimpleNamespace(
        Device=lambda number: contextlib.nullcontext(),
        get_current_stream=Stream,
        runtime=types.SimpleNamespace(is_hip=False),
    )
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    return cupy


class StandInForTorchDevice(TorchDevice):
    def __init__(self, torch, device):
        super().__init__(torch, device)
        self.cuda_number = 0

    def stream(self):
        return Stream.ptr

    def is_capturing(self):
        return Stream.capturing


def treat_tensors_as_cuda(monkeypatch):
    """Every tensor on the CPU then goes through the kernels."""
    torch = sys.modules["torch"]
    monkeypatch.setattr(
        TorchDevice, "of", lambda tensor: StandInForTorchDevice(torch, tensor.device)
    )
