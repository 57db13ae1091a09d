"""What the bases of the disk and of the ball have in common."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._batches import OTHER_KIND, Array, Items, Shape, as_array, map_items, piece_length, read_only

# Pickles of release 0.2.0 name these two classes in this module.
from ._convergence import Convergence as Convergence
from ._convergence import ConvergenceWarning as ConvergenceWarning
from ._convergence import reported
from ._devices import on_any_device
from ._settings import Kind

# The operators of fdht.torch cannot take objects, so they find their basis here, by its key.
living_bases: weakref.WeakValueDictionary[str, Harmonics] = weakref.WeakValueDictionary()


class Harmonics:
    """The compiled basis, behind methods that take any arrays. An image here may be a volume."""

    _noun = "image"

    def _adopt(self, core: Any, dtype: str, image: Shape, work: int, key: str) -> None:
        """Wraps a compiled basis. `work` is one image's cost in pixels, and `key` is the repr."""
        self._core, self._options = core, core.options()
        self._is_real: bool = self._options.kind.name == "real"
        self._real = np.dtype(dtype)
        self._complex = np.result_type(self._real, np.complex64)
        self._scalar = self._real if self._is_real else self._complex
        self._image, self._row = image, (core.count(),)
        self._length = piece_length(work, self.threads)
        self._key = key
        # Equal bases share their tables on the GPUs. They keep the first one alive, so that
        # `living_bases` has an entry for as long as any of them lives.
        first = living_bases.setdefault(self._key, self)
        self._first_equal = None if first is self else first
        self._gpus: dict[int, Any] = {} if first is self else first._gpus
        self._slow_devices: set[str] = set() if first is self else first._slow_devices

    def __repr__(self) -> str:
        return self._key

    def __len__(self) -> int:
        return int(self._row[0])

    def __sizeof__(self) -> int:
        return int(self._core.table_bytes())

    @property
    def size(self) -> int:
        """The number of pixels or voxels along a side."""
        return self._image[0]

    @property
    def dtype(self) -> np.dtype[Any]:
        """The precision, float32 or float64. It is a real dtype in the complex kind too."""
        return self._real

    @property
    def bandlimit(self) -> float:
        """The upper limit on the functions' Bessel zeros."""
        return float(self._options.bandlimit)

    @property
    def eps(self) -> float:
        """The relative accuracy of `analyze` and `synthesize`."""
        return float(self._options.eps)

    @property
    def kind(self) -> Kind:
        """The kind of the coefficients, "real" or "complex"."""
        return "real" if self._is_real else "complex"

    @property
    def radius(self) -> float:
        """The radius of the disk or the ball, in pixels or voxels."""
        return float(self._options.radius)

    @property
    def threads(self) -> int:
        """The largest number of threads that a call uses."""
        return int(self._options.threads)

    @functools.cached_property
    def k(self) -> Array:
        """The radial index of each function, from 1."""
        return read_only(self._core.k())

    @functools.cached_property
    def roots(self) -> Array:
        """The Bessel zero of each function."""
        return read_only(self._core.roots())

    @functools.cached_property
    def frequencies(self) -> Array:
        """The radial frequency of each function, in cycles per pixel or voxel."""
        return read_only(self._core.frequencies())

    def _images(self, images: ArrayLike) -> Items:
        name = f"{self._noun}s"
        array = as_array(images, name, allow_complex=self.kind == "complex", if_complex=OTHER_KIND)
        return Items(
            name, array, self._image, self._complex if array.dtype.kind == "c" else self._real
        )

    def _coefficients(self, coefficients: ArrayLike, name: str = "coefficients") -> Items:
        return Items(name, coefficients, self._row, self._scalar)

    def _multipliers(self, multipliers: ArrayLike) -> Items:
        return Items("multipliers", multipliers, self._row, self._real).finite()

    def _diagonal(
        self,
        function: Callable[..., None],
        coefficients: ArrayLike,
        out: Array | None,
        *arguments: Items,
    ) -> Array:
        operands = [self._coefficients(coefficients), *arguments]
        return map_items(
            function, operands, self._row, self._scalar, self._length, out, in_place=True
        )

    @on_any_device
    def _analyze(self, images: ArrayLike, out: Array | None) -> Array:
        return map_items(
            self._core.analyze, [self._images(images)], self._row, self._scalar, self._length, out
        )

    @on_any_device
    def _synthesize(self, coefficients: ArrayLike, out: Array | None) -> Array:
        source = self._coefficients(coefficients)
        return map_items(
            self._core.synthesize, [source], self._image, self._scalar, self._length, out
        )

    @on_any_device
    def _expand(
        self, images: ArrayLike, rtol: float | None, max_iterations: int | None, return_info: bool
    ) -> Array | tuple[Array, Convergence]:
        source, reports = self._images(images), []

        def solve(piece: Array, out: Array) -> None:
            reports.append(self._core.expand(piece, out, rtol, max_iterations))

        coefficients = map_items(
            solve, [source], self._row, self._scalar, max(self.threads, self._length // 16)
        )
        info = reported(np.concatenate(reports), source.batch, self._noun)
        return (coefficients, info) if return_info else coefficients

    def matrix(self) -> Array:
        """The matrix B, exact to rounding, with a row for each pixel or voxel. At most 8 GiB."""
        flat: Array = (
            self._core.complex_matrix() if self.kind == "complex" else self._core.real_matrix()
        )
        return flat.reshape(-1, len(self))

    @on_any_device
    def to_complex(self, coefficients: ArrayLike) -> Array:
        """Converts coefficients (..., len(self)) from the real kind to the complex kind."""
        array = as_array(coefficients, "coefficients", allow_complex=True)
        if array.dtype.kind == "c":
            raise TypeError(
                f"coefficients have dtype {array.dtype}, but to_complex expects real ones"
            )
        source = Items("coefficients", array, self._row, self._real)
        return map_items(self._core.to_complex, [source], self._row, self._complex, self._length)

    @on_any_device
    def to_real(self, coefficients: ArrayLike) -> Array:
        """Converts coefficients (..., len(self)) from the complex kind to the real kind.

        This keeps the real part of a complex image; `to_real(-1j * c)` is the imaginary part.
        """
        source = Items("coefficients", coefficients, self._row, self._complex)
        return map_items(self._core.to_real, [source], self._row, self._real, self._length)

    @on_any_device
    def lowpass(self, coefficients: ArrayLike, bandlimit: float, out: Array | None = None) -> Array:
        """Zeroes the coefficients (..., len(self)) whose root is above `bandlimit`."""
        return self._diagonal(
            functools.partial(self._core.lowpass, float(bandlimit)), coefficients, out
        )

    @on_any_device
    def convolve(
        self, coefficients: ArrayLike, multipliers: ArrayLike, out: Array | None = None
    ) -> Array:
        """Applies radial filters. Both arguments are (..., len(self)).

        This equals convolution while the result stays inside the disk or the ball.
        """
        return self._diagonal(
            self._core.convolve, coefficients, out, self._multipliers(multipliers)
        )

    def multipliers(
        self,
        filter: Callable[[Any], ArrayLike] | ArrayLike,
        /,
        frequencies: ArrayLike | None = None,
    ) -> Array:
        """Multipliers (..., len(self)) for `convolve`, from one of three forms of a radial filter.

        - A transfer function of cycles per pixel.
        - Its samples (n,) at rising `frequencies`, by default evenly from 0 to 0.5.
        - Kernels of any size, centred at half of each side: images (..., rows, columns) for the
          disk, and volumes for the ball.
        """
        if not callable(filter) and (array := as_array(filter, "filters")).ndim < 2:
            grid = np.linspace(0, 0.5, array.size) if frequencies is None else frequencies
            samples = [as_array(each, "samples").astype(float).ravel() for each in (grid, array)]
            interpolated: Array = self._core.profile_multipliers(*samples)
            return interpolated
        if frequencies is not None:
            raise ValueError(
                "frequencies go with samples of shape (n,), not with a function or a kernel"
            )
        if callable(filter):
            try:
                values = filter(self.frequencies.copy())
            except (TypeError, ValueError):  # The function may take only one number at a time.
                values = np.array([filter(frequency) for frequency in self.frequencies])
            if np.ndim(values) == 0:
                values = np.full(self._row, values)
            return self._multipliers(values).check_finite().array.astype(self._real)

        axes = len(self._image)
        if array.ndim < axes:
            raise ValueError(
                f"the filter has shape {array.shape}; "
                f"give samples (n,), or a kernel with {axes} axes"
            )

        def from_kernel(kernels: Array, out: Array) -> None:
            for kernel, row in zip(kernels, out, strict=True):
                row[:] = self._core.kernel_multipliers(kernel)

        return map_items(
            from_kernel,
            [Items("kernels", array, array.shape[-axes:], self._real)],
            self._row,
            self._real,
            1,
        )
