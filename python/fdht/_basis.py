"""The basis: its transforms and its diagonal operators."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._batches import (
    OTHER_KIND,
    Array,
    Items,
    as_array,
    is_ready,
    map_items,
    numbers,
    piece_length,
    read_only,
)
from ._ctf import ctf_records
from ._settings import Kind, Method, Order, Settings
from ._shared import Shared


class ConvergenceWarning(RuntimeWarning):
    """Least squares stopped before it reached its tolerance."""


class Convergence(NamedTuple):
    """How least squares ended. Each field has the shape of the batch."""

    iterations: Array
    residual: Array
    """|B*(image - B c)| / |B* image|."""
    converged: Array


class Basis:
    """The harmonics of the disk for images of shape (size, size).

    A basis never changes. Threads may share it, and it pickles as its arguments alone.
    Methods take arrays of any real dtype and layout, and change no input unless it is `out`.

    Args:
        size: From 2 to 4096.
        bandlimit: The largest Bessel zero. Default π min(radius, size / 2), the Nyquist limit;
            at most √π min(size, 2 radius).
        eps: Relative accuracy. Default 1e-7 in float64 and 1e-5 in float32; at least 1e-14
            and 1e-6.
        dtype: "float64" or "float32".
        kind: "real" for cosines and sines of nθ, or "complex" for exp(inθ).
        radius: Of the disk, in pixels. Default and at most (size + 1) // 2.
        max_order: Keeps only |n| up to this.
        order: "eigenvalue" for rising Bessel zeros, or "angular" for n = 0, -1, 1, -2, ...
        method: "fast", "chebyshev" (the paper's grid) or "dense" (direct sums).
        threads: Default: the number of CPUs that the process may use.
    """

    def __init__(
        self,
        size: int,
        *,
        bandlimit: float | None = None,
        eps: float | None = None,
        dtype: DTypeLike = "float64",
        kind: Kind = "real",
        radius: float | None = None,
        max_order: int | None = None,
        order: Order = "eigenvalue",
        method: Method = "fast",
        threads: int | None = None,
    ) -> None:
        settings = Settings.checked(
            size, bandlimit, eps, dtype, kind, radius, max_order, order, method, threads
        )
        self._attach(settings.build(), settings)

    def _attach(self, core: Any, settings: Settings) -> None:
        self._core, self._settings, self._options = core, settings, core.options()
        self._real = np.dtype(settings.dtype)
        self._complex = np.result_type(self._real, np.complex64)
        self._scalar = self._complex if settings.kind == "complex" else self._real
        self._is_real = settings.kind == "real"
        self._image = (settings.size, settings.size)
        self._row = (core.count(),)
        self._length = piece_length(
            settings.size ** (3 if settings.method == "dense" else 2), self.threads
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, tuple(self._settings)

    def __repr__(self) -> str:
        return f"fdht.Basis({self._settings.as_arguments()})"

    def __len__(self) -> int:
        return int(self._row[0])

    @property
    def size(self) -> int:
        return self._settings.size

    @property
    def dtype(self) -> np.dtype[Any]:
        """float32 or float64, in either kind."""
        return self._real

    @property
    def bandlimit(self) -> float:
        return float(self._options.bandlimit)

    @property
    def eps(self) -> float:
        return float(self._options.eps)

    @property
    def kind(self) -> Kind:
        return self._settings.kind

    @property
    def radius(self) -> float:
        return float(self._options.radius)

    @property
    def max_order(self) -> int | None:
        return self._settings.max_order

    @property
    def order(self) -> Order:
        return self._settings.order

    @property
    def method(self) -> Method:
        return self._settings.method

    @property
    def threads(self) -> int:
        return int(self._options.threads)

    @functools.cached_property
    def n(self) -> Array:
        """The angular order of each function. In the real kind, a negative one is a sine."""
        return read_only(self._core.n())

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
        """The roots in cycles per pixel."""
        return read_only(self._core.frequencies())

    def _images(self, images: ArrayLike) -> Items:
        array = as_array(
            images, "images", allow_complex=self.kind == "complex", if_complex=OTHER_KIND
        )
        return Items(
            "images", array, self._image, self._complex if array.dtype.kind == "c" else self._real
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

    def analyze(self, images: ArrayLike, out: Array | None = None) -> Array:
        """B*: from images (..., size, size) to coefficients (..., len(self)).

        This is the adjoint of `synthesize`; for its inverse, see `expand`. Pixels outside the
        disk are ignored, even if they are NaN.
        """
        if out is None and self._is_real and is_ready(images, self._image, self._real):
            out = np.empty(self._row, self._scalar)
            self._core.transform_one(True, images, out)
            return out
        return map_items(
            self._core.analyze, [self._images(images)], self._row, self._scalar, self._length, out
        )

    def synthesize(self, coefficients: ArrayLike, out: Array | None = None) -> Array:
        """B: from coefficients (..., len(self)) to images (..., size, size), 0 outside the disk.

        The images are complex in the complex kind.
        """
        if out is None and self._is_real and is_ready(coefficients, self._row, self._real):
            out = np.empty(self._image, self._scalar)
            self._core.transform_one(False, coefficients, out)
            return out
        return map_items(
            self._core.synthesize,
            [self._coefficients(coefficients)],
            self._image,
            self._scalar,
            self._length,
            out,
        )

    @overload
    def expand(
        self,
        images: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        return_info: Literal[False] = False,
    ) -> Array: ...

    @overload
    def expand(
        self,
        images: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        return_info: Literal[True],
    ) -> tuple[Array, Convergence]: ...

    def expand(
        self,
        images: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        return_info: bool = False,
    ) -> Array | tuple[Array, Convergence]:
        """The coefficients (..., len(self)) that fit images (..., size, size) by least squares.

        Each image takes up to `max_iterations` (default 50) steps of conjugate gradients, until
        its residual is `rtol` (default eps). One that falls short keeps its best iterate, and
        causes a `ConvergenceWarning`. With `return_info`, a `Convergence` is returned too.
        """
        source, reports = self._images(images), []

        def solve(piece: Array, out: Array) -> None:
            reports.append(self._core.expand(piece, out, rtol, max_iterations))

        coefficients = map_items(
            solve, [source], self._row, self._scalar, max(self.threads, self._length // 16)
        )
        table = np.concatenate(reports).reshape(*source.batch, 3)
        info = Convergence(table[..., 0].astype(int), table[..., 1], table[..., 2].astype(bool))
        if failures := np.count_nonzero(~info.converged):
            warnings.warn(
                f"least squares did not converge for {failures} of {info.converged.size} images, "
                "with residuals up to "
                f"{info.residual.max():.1e}; lower the bandlimit, or raise rtol or max_iterations",
                ConvergenceWarning,
                stacklevel=2,
            )
        return (coefficients, info) if return_info else coefficients

    def matrix(self) -> Array:
        """B, exact to rounding, with shape (size * size, len(self)). At most 8 GiB."""
        flat: Array = (
            self._core.complex_matrix() if self.kind == "complex" else self._core.real_matrix()
        )
        return flat.reshape(-1, len(self))

    def to_complex(self, coefficients: ArrayLike) -> Array:
        """From the real kind to the complex kind, both (..., len(self))."""
        array = as_array(coefficients, "coefficients", allow_complex=True)
        if array.dtype.kind == "c":
            raise TypeError(
                f"coefficients have dtype {array.dtype}, but to_complex expects real ones"
            )
        source = Items("coefficients", array, self._row, self._real)
        return map_items(self._core.to_complex, [source], self._row, self._complex, self._length)

    def to_real(self, coefficients: ArrayLike) -> Array:
        """From the complex kind to the real kind, both (..., len(self)).

        Of a complex image this keeps the real part; `to_real(-1j * c)` is the imaginary part.
        """
        source = Items("coefficients", coefficients, self._row, self._complex)
        return map_items(self._core.to_real, [source], self._row, self._real, self._length)

    def rotate(self, coefficients: ArrayLike, angles: ArrayLike, out: Array | None = None) -> Array:
        """Turns coefficients (..., len(self)) by angles (...) in radians, as numpy.rot90 turns."""
        return self._diagonal(
            self._core.rotate, coefficients, out, numbers("angles", angles).finite()
        )

    def reflect(self, coefficients: ArrayLike, out: Array | None = None) -> Array:
        """Swaps left and right about column size // 2, on coefficients (..., len(self))."""
        return self._diagonal(self._core.reflect, coefficients, out)

    def lowpass(self, coefficients: ArrayLike, bandlimit: float, out: Array | None = None) -> Array:
        """Zeroes the coefficients (..., len(self)) whose root is above `bandlimit`."""
        return self._diagonal(
            functools.partial(self._core.lowpass, float(bandlimit)), coefficients, out
        )

    def convolve(
        self, coefficients: ArrayLike, multipliers: ArrayLike, out: Array | None = None
    ) -> Array:
        """Applies radial filters. Both arguments are (..., len(self)).

        This equals convolution while the result stays inside the disk.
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
        - Kernel images (..., rows, columns), centred on pixel (rows // 2, columns // 2).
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
            except (TypeError, ValueError):  # Written for one number at a time.
                values = np.array([filter(frequency) for frequency in self.frequencies])
            if np.ndim(values) == 0:
                values = np.full(self._row, values)
            return self._multipliers(values).check_finite().array.astype(self._real)

        def from_kernel(kernels: Array, out: Array) -> None:
            for kernel, row in zip(kernels, out, strict=True):
                row[:] = self._core.kernel_multipliers(kernel)

        return map_items(
            from_kernel,
            [Items("kernels", array, array.shape[-2:], self._real)],
            self._row,
            self._real,
            1,
        )

    def ctf(
        self,
        pixel_size: ArrayLike,
        defocus: ArrayLike,
        voltage: ArrayLike = 300,
        cs: ArrayLike = 2.7,
        amplitude_contrast: ArrayLike = 0.1,
        phase_shift: ArrayLike = 0,
        b_factor: ArrayLike = 0,
    ) -> Array:
        """Multipliers (..., len(self)) of radial CTFs in RELION's sign, from arguments (...).

        Units: Å for pixel_size and defocus, kV, mm for cs, degrees, and Å² for b_factor.
        """
        records = ctf_records(
            "ctf",
            pixel_size=pixel_size,
            defocus=defocus,
            voltage=voltage,
            cs=cs,
            amplitude_contrast=amplitude_contrast,
            phase_shift=phase_shift,
            b_factor=b_factor,
        )
        return map_items(self._core.ctf, [records], self._row, self._real, self._length)


def from_core(core: Any, settings: Settings) -> Basis:
    basis = Basis.__new__(Basis)
    basis._attach(core, settings)
    return basis


_shared = Shared(Settings.build)


def _restore(*arguments: Any) -> Basis:
    """Stored pickles name this function."""
    settings = Settings(*arguments)
    return from_core(_shared.build(settings), settings)
