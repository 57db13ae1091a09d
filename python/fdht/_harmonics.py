"""What the bases of the disk and of the ball have in common."""

from __future__ import annotations

import functools
import math
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._batches import (
    COMPLEX_FILTER,
    OTHER_KIND,
    Array,
    Items,
    Shape,
    as_array,
    common_batch,
    map_items,
    piece_length,
    read_only,
)

# Pickles of release 0.2.0 name these two classes in this module.
from ._convergence import WEIGHTED_ADVICE, reported
from ._convergence import Convergence as Convergence
from ._convergence import ConvergenceWarning as ConvergenceWarning
from ._devices import always_through_cpu, on_any_device
from ._masks import mask_of, warn_of_mask
from ._settings import Kind
from ._warnings import warn

# The operators of fdht.torch cannot take objects, so they find their basis here, by its key.
living_bases: weakref.WeakValueDictionary[str, Harmonics] = weakref.WeakValueDictionary()

# A judgement: a cut-off this near the bandlimit, relatively, is the bandlimit rounded to float32.
_CUTOFF_ROUNDING = 1e-6
# A judgement: the core examines shared weights once for each piece, at about the cost of one fit.
_WEIGHTED_FITS_PER_THREAD = 8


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
        self._slow_devices: set[tuple[str, str]] = set() if first is self else first._slow_devices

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

    @functools.cached_property
    def _lowest_root(self) -> float:
        """The smallest root but the constant's."""
        return float(self.roots.min(where=self.roots > 0, initial=self.bandlimit))

    def _images(self, images: ArrayLike, allow_mask: bool = False) -> Items:
        name = f"{self._noun}s"
        array = as_array(
            images, name, allow_complex=not self._is_real, if_complex=OTHER_KIND, allow_mask=True
        )
        source = Items(
            name, array, self._image, self._complex if array.dtype.kind == "c" else self._real
        )
        if not allow_mask and self._mask_inside(images) is not None:
            warn_of_mask(name)
        return source

    def _mask_inside(self, images: ArrayLike) -> Array | None:
        """The mask of masked images, or None if it hides nothing inside the domain."""
        if (mask := mask_of(images)) is None:
            return None
        masks = mask.reshape(-1, *self._images(mask).item)
        hidden = masks.any(0)
        # A NaN spoils an analysis just if it lies inside the domain.
        if not np.isnan(self._analyze(np.where(hidden, np.nan, 0), None)).any():
            return None
        # Images that share one mask also share the work on its weights.
        return np.asarray(hidden) if (masks == hidden).all() else mask

    def _weights(self, weights: ArrayLike | None, mask: Array | None) -> Items | None:
        """The weights, which are 0 where they or the images are masked."""
        if weights is None:
            return None if mask is None else Items("weights", ~mask, self._image, self._real)
        array = as_array(weights, "weights", allow_mask=True)
        given = Items("weights", array, self._image, self._real)
        if mask is not None:
            common_batch([Items(f"{self._noun}s", mask, self._image, self._real), given])
        for hidden in (mask_of(weights), mask):
            array = array if hidden is None else np.where(hidden, 0, array)
        return Items("weights", array, self._image, self._real)

    def _coefficients(self, coefficients: ArrayLike, name: str = "coefficients") -> Items:
        return Items(name, coefficients, self._row, self._scalar)

    def _multipliers(self, multipliers: ArrayLike) -> Items:
        return Items("multipliers", multipliers, self._row, self._real).finite()

    def _filter(self, values: ArrayLike, name: str) -> Array:
        """Any form of a filter, as an array. Only in the complex kind may it be complex."""
        return as_array(values, name, allow_complex=not self._is_real, if_complex=COMPLEX_FILTER)

    def _factors(self, multipliers: Array) -> Items:
        """As `_multipliers`, but complex ones stay complex."""
        dtype = self._complex if multipliers.dtype.kind == "c" else self._real
        return Items("multipliers", multipliers, self._row, dtype).finite()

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

    def _review_fit(self, coefficients: Any) -> None:
        """A basis may warn here of a fit that converges, yet misleads."""

    def _fit(
        self,
        images: ArrayLike,
        rtol: float | None,
        max_iterations: int | None,
        weights: ArrayLike | None,
        damping: float,
        return_info: bool,
    ) -> Array | tuple[Array, Convergence]:
        mask, damping = self._mask_inside(images), 0.0 if damping is None else float(damping)
        if weights is None and mask is None and damping == 0:
            return self._expand(images, rtol, max_iterations, return_info)
        fitted = self._expand_weighted(images, rtol, max_iterations, weights, mask, damping)
        return fitted if return_info else fitted[0]

    @always_through_cpu("weights and damping have no kernels for a GPU")
    def _expand_weighted(
        self,
        images: ArrayLike,
        rtol: float | None,
        max_iterations: int | None,
        weights: ArrayLike | None,
        mask: Array | None,
        damping: float,
    ) -> tuple[Array, Convergence]:
        operands, reports = [self._images(images, allow_mask=True)], []
        if given := self._weights(weights, mask):
            operands.append(given)

        def solve(piece: Array, *rest: Array) -> None:
            own = rest[0] if given else None
            reports.append(self._core.expand(piece, rest[-1], rtol, max_iterations, own, damping))

        is_shared = given is None or math.prod(given.batch) == 1
        length = self.threads * (_WEIGHTED_FITS_PER_THREAD if is_shared else 1)
        coefficients = map_items(solve, operands, self._row, self._scalar, length)
        self._review_fit(coefficients)
        batch = coefficients.shape[:-1]
        return coefficients, reported(np.concatenate(reports), batch, self._noun, WEIGHTED_ADVICE)

    @on_any_device
    def _expand(
        self, images: ArrayLike, rtol: float | None, max_iterations: int | None, return_info: bool
    ) -> Array | tuple[Array, Convergence]:
        source, reports = self._images(images, allow_mask=True), []

        def solve(piece: Array, out: Array) -> None:
            reports.append(self._core.expand(piece, out, rtol, max_iterations, None, 0))

        coefficients = map_items(
            solve, [source], self._row, self._scalar, max(self.threads, self._length // 16)
        )
        self._review_fit(coefficients)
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

    def lowpass(self, coefficients: ArrayLike, bandlimit: float, out: Array | None = None) -> Array:
        """Zeroes the coefficients (..., len(self)) whose root is above `bandlimit`.

        For f cycles per pixel, that is 2π radius f. A cut-off past the basis's own bandlimit, or
        below its lowest frequency, causes a `RuntimeWarning`, unless it is infinity or 0.
        """
        cutoff = float(bandlimit)
        if self.bandlimit * (1 + _CUTOFF_ROUNDING) < cutoff < math.inf:
            self._warn_of_cutoff(
                f"{cutoff:.7g} is past the basis's bandlimit of {self.bandlimit:.7g}, "
                "so nothing is removed"
            )
        elif 0 < cutoff < self._lowest_root * (1 - _CUTOFF_ROUNDING):
            self._warn_of_cutoff(
                f"{cutoff:.7g} is below the basis's lowest positive root of "
                f"{self._lowest_root:.7g}, so no detail is left"
            )
        return self._lowpass(coefficients, cutoff, out)

    def _warn_of_cutoff(self, problem: str) -> None:
        warn(
            f"lowpass: the cut-off {problem}; give it as a root, which is "
            f"{2 * math.pi * self.radius:.5g} times a frequency in cycles per pixel",
            RuntimeWarning,
        )

    @on_any_device
    def _lowpass(self, coefficients: ArrayLike, bandlimit: float, out: Array | None) -> Array:
        return self._diagonal(
            functools.partial(self._core.lowpass, float(bandlimit)), coefficients, out
        )

    @on_any_device
    def convolve(
        self, coefficients: ArrayLike, multipliers: ArrayLike, out: Array | None = None
    ) -> Array:
        """Applies radial filters. Both arguments are (..., len(self)).

        This equals convolution while the result stays inside the disk or the ball. In the complex
        kind, the multipliers may be complex.
        """
        factors = self._factors(self._filter(multipliers, "multipliers"))
        return self._diagonal(self._core.convolve, coefficients, out, factors)

    def multipliers(
        self,
        filter: Callable[[Any], ArrayLike] | ArrayLike,
        /,
        frequencies: ArrayLike | None = None,
    ) -> Array:
        """Multipliers (..., len(self)) for `convolve`, from one of three forms of a radial filter.

        - A transfer function of cycles per pixel.
        - Its samples (n,) at rising `frequencies`, by default evenly from 0 to 0.5. They must span
          the basis's frequencies, and are interpolated by cubics.
        - Kernels of any size, centred at half of each side: images (..., rows, columns) for the
          disk, and volumes for the ball. Only their radial part within the basis's radius acts.

        In the complex kind, each form may be complex, and then so are the multipliers.
        """
        if not callable(filter) and (array := self._filter(filter, "filters")).dtype.kind == "c":
            real, imaginary = (
                self.multipliers(part, frequencies) for part in (array.real, array.imag)
            )
            return np.asarray(real + 1j * imaginary, self._complex)
        if not callable(filter) and array.ndim < 2:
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
            factors = self._factors(self._filter(values, "multipliers")).check_finite()
            return factors.array.astype(factors.dtype)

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
