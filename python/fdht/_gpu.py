"""The methods of a `Basis` for CUDA arrays. They queue their work on the current stream."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _core
from ._batches import (
    COMPLEX_FILTER,
    Items,
    Shape,
    advice_on_complex,
    batch_axes,
    check_like,
    common_batch,
    refuse_complex,
)
from ._convergence import Convergence, reported
from ._libraries import Device, device_of


class Operand:
    """An array on the GPU, seen as a batch of items that the kernels need in one dtype."""

    def __init__(
        self, device: Device, name: str, values: Any, item: Shape, dtype: np.dtype[Any]
    ) -> None:
        self.device, self.name, self.item, self.dtype = device, name, item, dtype.name
        self.array = values if device_of(values) else self._uploaded(values, dtype)
        self.own_dtype = device.dtype_name(self.array)
        if self.own_dtype.startswith("complex") and dtype.kind != "c":
            refuse_complex(name, self.own_dtype, advice_on_complex(name))
        self.batch = batch_axes(name, tuple(self.array.shape), item)

    def _uploaded(self, values: Any, dtype: np.dtype[Any]) -> Any:
        array = Items(self.name, values, self.item, dtype).check_finite().array
        if array.size == 1:
            return self.device.full(array.shape, array.astype(dtype).item(), self.dtype)
        if self.device.is_capturing():
            raise ValueError(
                f"{self.name} are on the CPU, and a CUDA graph cannot capture their copy; "
                "move them to the GPU first"
            )
        return self.device.upload(array.astype(dtype, copy=False))

    def ready(self, batch: Shape) -> Any:
        """The array as the kernels need it: contiguous, in their dtype and broadcast to `batch`."""
        same_count = math.prod(batch) == math.prod(self.batch)
        if same_count and self.own_dtype == self.dtype and self.device.is_contiguous(self.array):
            return self.array
        return self.device.converted(self.array, batch + self.item, self.dtype)

    def ready_as_argument(self, batch: Shape) -> Any:
        """As `ready`, but a value that serves all images is passed once."""
        return self.ready(self.batch if math.prod(self.batch) == 1 else batch)


class GpuCalls:
    def __init__(self, basis: Any, device: Device) -> None:
        # PyTorch's and CuPy's own errors in a forked child do not always name the cause.
        _core.refuse_cuda_after_fork()
        self._basis, self._device = basis, device

    def analyze(self, images: Any, out: Any = None) -> Any:
        source = self._images(images)
        return self._map(
            self._tables().analyze, [source], self._basis._row, self._basis._scalar, out
        )

    def synthesize(self, coefficients: Any, out: Any = None) -> Any:
        basis, source = self._basis, self._coefficients(coefficients)
        return self._map(self._tables().synthesize, [source], basis._image, basis._scalar, out)

    def expand(
        self, images: Any, rtol: float | None, max_iterations: int | None, return_info: bool
    ) -> Any:
        basis, device, source = self._basis, self._device, self._images(images)
        core, reports = self._tables(), []
        if not device.is_capturing():

            def solve(*arguments: Any) -> None:
                reports.append(core.expand(rtol, max_iterations, *arguments))

            coefficients = self._map(solve, [source], basis._row, basis._scalar)
            basis._review_fit(coefficients)
            info = reported(reports[0], source.batch, "image")
            return (coefficients, info) if return_info else coefficients

        if not return_info:
            raise ValueError(
                "in a CUDA graph, expand cannot warn when it does not converge; "
                "pass return_info=True, and look at `converged` after each replay"
            )
        # Each row is a Convergence of C++: an int, a double and a bool, at steps of 8 bytes.
        table = device.empty((*source.batch, 3), "float64")
        operands = [source, Operand(device, "outcomes", table, (3,), np.dtype(np.float64))]
        queue = functools.partial(core.expand_async, rtol, max_iterations)
        return self._map(queue, operands, basis._row, basis._scalar), Convergence(
            device.reinterpreted(table, "int32")[..., 0],
            table[..., 1],
            device.reinterpreted(table, "bool")[..., 16],
        )

    def to_complex(self, coefficients: Any) -> Any:
        basis = self._basis
        if (dtype := self._device.dtype_name(coefficients)).startswith("complex"):
            refuse_complex("coefficients", dtype, "they are of the complex kind already")
        source = self._operand("coefficients", coefficients, basis._row, basis._real)
        return self._map(self._tables().to_complex, [source], basis._row, basis._complex)

    def to_real(self, coefficients: Any) -> Any:
        basis = self._basis
        source = self._operand("coefficients", coefficients, basis._row, basis._complex)
        return self._map(self._tables().to_real, [source], basis._row, basis._real)

    def rotate(self, coefficients: Any, angles: Any, out: Any = None) -> Any:
        turns = self._operand("angles", angles, (), np.dtype(np.float64))
        return self._diagonal(self._tables().rotate, coefficients, out, turns)

    def rotation_rate(self, coefficients: Any) -> Any:
        return self._diagonal(self._tables().rotation_rate, coefficients, None)

    def reflect(self, coefficients: Any, out: Any = None) -> Any:
        return self._diagonal(self._tables().reflect, coefficients, out)

    def lowpass(self, coefficients: Any, bandlimit: float, out: Any = None) -> Any:
        cut = functools.partial(self._tables().lowpass, float(bandlimit))
        return self._diagonal(cut, coefficients, out)

    def convolve(self, coefficients: Any, multipliers: Any, out: Any = None) -> Any:
        basis = self._basis
        if device_of(multipliers):
            dtype = self._device.dtype_name(multipliers)
        else:
            multipliers = basis._filter(multipliers, "multipliers")
            dtype = multipliers.dtype.name
        is_complex = dtype.startswith("complex")
        if is_complex and basis._is_real:
            refuse_complex("multipliers", dtype, COMPLEX_FILTER)
        factors = self._operand(
            "multipliers", multipliers, basis._row, basis._complex if is_complex else basis._real
        )
        return self._diagonal(self._tables().convolve, coefficients, out, factors)

    def _tables(self) -> Any:
        """The compiled basis on this GPU, which the first call builds."""
        basis, number = self._basis, self._device.cuda_number
        if number not in basis._gpus:
            if self._device.is_capturing():
                raise RuntimeError(
                    "the first call on a GPU builds the tables, which a CUDA graph cannot capture; "
                    "call the basis once before the capture"
                )
            basis._gpus.setdefault(number, basis._settings.module.GpuBasis(basis._core, number))
        return basis._gpus[number]

    def _operand(self, name: str, values: Any, item: Shape, dtype: np.dtype[Any]) -> Operand:
        return Operand(self._device, name, values, item, dtype)

    def _images(self, images: Any) -> Operand:
        basis, is_complex = self._basis, self._device.dtype_name(images).startswith("complex")
        return self._operand(
            "images", images, basis._image, basis._scalar if is_complex else basis._real
        )

    def _coefficients(self, coefficients: Any) -> Operand:
        return self._operand("coefficients", coefficients, self._basis._row, self._basis._scalar)

    def _diagonal(
        self, function: Callable[..., None], coefficients: Any, out: Any, *arguments: Operand
    ) -> Any:
        operands = [self._coefficients(coefficients), *arguments]
        return self._map(function, operands, self._basis._row, self._basis._scalar, out)

    def _map(
        self,
        function: Callable[..., None],
        operands: list[Operand],
        item: Shape,
        dtype: np.dtype[Any],
        out: Any = None,
    ) -> Any:
        """Calls function(*inputs, output, stream). Operands after the first are per-image."""
        device, batch = self._device, common_batch(operands)
        if out is None:
            result = device.empty(batch + item, dtype.name)
        else:
            check_like(tuple(out.shape), device.dtype_name(out), batch + item, dtype.name)
            if not device.is_contiguous(out):
                raise ValueError("out must be contiguous; make it with the library's empty")
            result = out
        first, *others = operands
        arrays = [first.ready(batch), *(each.ready_as_argument(batch) for each in others), result]
        function(*map(device.capsule, arrays), device.stream())
        if out is not None:
            device.mark_written(out)
        return result
