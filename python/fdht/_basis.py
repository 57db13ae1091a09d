"""The disk's basis."""

from __future__ import annotations

import functools
import math
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core
from ._batches import PIECE_VALUES, Array, is_ready, map_items, numbers, read_only, spans

# Pickles of release 0.1.0 name these two classes in this module.
from ._convergence import Convergence as Convergence
from ._convergence import ConvergenceWarning as ConvergenceWarning
from ._ctf import ctf_records
from ._devices import always_through_cpu, on_any_device
from ._harmonics import Harmonics
from ._neumann import warn_of_wild_fit
from ._settings import Boundary, Kind, Method, Order, Settings, as_arguments
from ._shared import Shared


class Basis(Harmonics):
    """The harmonics of a disk or an annulus, for images of one shape.

    B is the matrix whose column i holds function i at the pixels, times the pixel spacing, and
    `len(basis)` is the number of functions. See docs/conventions.md and docs/domains.md.

    A basis never changes. Threads may share it, and it pickles as its arguments alone. A process
    keeps the tables of the last two that it unpickled. Ctrl-C interrupts a call between images.

    Methods take arrays of any real dtype and layout, memory maps and CPU tensors with DLPack among
    them. Only the complex kind takes complex data; in the real kind they raise TypeError. `out`
    must be C-contiguous, with the result's shape and dtype. No input changes unless it is `out`,
    which `rotate`, `reflect`, `lowpass` and `convolve` allow.

    Given CUDA arrays of PyTorch or CuPy, methods run on that GPU and return the same kind of array.
    A contiguous one of the basis's dtype is not copied, and equal bases share their tables. A call
    returns at once, but `expand` waits, and so may the upload of a NumPy array. A missing or old
    driver raises RuntimeError, and too little memory MemoryError. See docs/gpu.md.

    Args:
        size: The side of the images, or (rows, columns), each from 2 to 4096. Below, L is the
            shorter side.
        bandlimit: The largest root. Default π min(radius, L / 2), the Nyquist limit; at most
            √π min(L, 2 radius).
        eps: Relative accuracy. Default 1e-7 in float64 and 1e-5 in float32; at least 1e-14
            and 1e-6.
        dtype: "float64" or "float32".
        kind: "real" for cosines and sines of nθ, or "complex" for exp(inθ).
        radius: The disk's radius in pixels. Default (L + 1) // 2, or less if that does not fit
            about `centre`. Every pixel of the disk must be in the image.
        max_order: Keeps only |n| up to this.
        order: "eigenvalue" for rising roots, or "angular" for n = 0, -1, 1, -2, ...
        method: "fast", "chebyshev" (the paper's grid) or "dense" (direct sums).
        threads: Default: one for each CPU that the process may use, or fewer if OMP_NUM_THREADS
            or SLURM_CPUS_PER_TASK says so.
        boundary: "dirichlet" for functions that vanish at the rim, or "neumann" for those whose
            radial slope does, starting with the constant.
        inner_radius: Above 0, the domain is the annulus from this radius up to `radius`. It must
            be at least 0.1 pixels wide.
        centre: (row, column) in pixels, which may lie between them. Default (rows // 2,
            columns // 2).
    """

    def __init__(
        self,
        size: int | tuple[int, int],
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
        boundary: Boundary = "dirichlet",
        inner_radius: float = 0.0,
        centre: tuple[float, float] | None = None,
    ) -> None:
        choices = bandlimit, eps, dtype, kind, radius, max_order, order, method, threads
        settings = Settings.checked(size, *choices, boundary, inner_radius, centre)
        self._attach(settings.build(), settings)

    def _attach(self, core: Any, settings: Settings) -> None:
        self._settings = settings
        work = math.prod(settings.shape) * (
            min(settings.shape) if settings.method == "dense" else 1
        )
        key = f"fdht.Basis({as_arguments(settings)})"
        self._adopt(core, settings.dtype, settings.shape, work, key)

    def __reduce__(self) -> tuple[Any, ...]:
        # A plain disk has the fields of version 1 alone, so that older releases go on reading it.
        side = self.shape[0]
        plain = (side, "dirichlet", 0, (side // 2, side // 2))
        is_plain = (self.size, self.boundary, self.inner_radius, self.centre) == plain
        return _restore, self._settings[: Settings._fields.index("boundary") if is_plain else None]

    @property
    def size(self) -> Any:
        """The side of square images, as an int, or else (rows, columns)."""
        return self._settings.size

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and the columns of an image."""
        return self._settings.shape

    @property
    def boundary(self) -> Boundary:
        """The condition at the rim, "dirichlet" or "neumann"."""
        return self._settings.boundary

    @property
    def inner_radius(self) -> float:
        """The radius of the hole in pixels, or 0 for a disk."""
        return self._settings.inner_radius

    @property
    def centre(self) -> tuple[float, float]:
        """The row and the column of the centre."""
        row, column = self._core.centre()
        return row, column

    @property
    def max_order(self) -> int | None:
        """The limit on |n|, if one was given."""
        return self._settings.max_order

    @property
    def order(self) -> Order:
        """The order of the coefficients, "eigenvalue" or "angular"."""
        return self._settings.order

    @property
    def method(self) -> Method:
        """The method of the transforms, "fast", "chebyshev" or "dense"."""
        return self._settings.method

    @functools.cached_property
    def n(self) -> Array:
        """The angular order of each function. In the real kind, a negative one is a sine."""
        return read_only(self._core.n())

    def analyze(self, images: ArrayLike, out: Array | None = None) -> Array:
        """The coefficients (..., len(self)) of images (..., rows, columns): the operator B*.

        This is the adjoint of `synthesize`; for its inverse, see `expand`, which an image that
        is not 0 at the rim needs. Pixels outside the domain are ignored, even if they are NaN.
        """
        if out is None and self._is_real and is_ready(images, self._image, self._real):
            out = np.empty(self._row, self._scalar)
            self._core.transform_one(True, images, out)
            return out
        return self._analyze(images, out)

    def synthesize(self, coefficients: ArrayLike, out: Array | None = None) -> Array:
        """Sums coefficients (..., len(self)) into images, 0 outside the domain: the operator B.

        The images are complex in the complex kind.
        """
        if out is None and self._is_real and is_ready(coefficients, self._row, self._real):
            out = np.empty(self._image, self._scalar)
            self._core.transform_one(False, coefficients, out)
            return out
        return self._synthesize(coefficients, out)

    @always_through_cpu("evaluate has no kernels for a GPU")
    def evaluate(self, coefficients: ArrayLike, x: ArrayLike, y: ArrayLike) -> Array:
        """Sums coefficients (..., len(self)) at any points, whose axes follow the batch's.

        `x` and `y` broadcast to the shape of the points. They are in pixels from the centre, along
        the rows' and the columns' index. At the pixels this agrees with `synthesize`, so it is 0
        outside the domain and on its outer rim. The first call builds tables of its own.
        """
        places = [numbers(name, each).check_finite() for name, each in (("x", x), ("y", y))]
        try:
            shape = np.broadcast_shapes(*(each.batch for each in places))
        except ValueError:
            shapes = " and ".join(str(each.batch) for each in places)
            raise ValueError(f"x and y have shapes {shapes}, which do not broadcast") from None
        count = math.prod(shape)
        flat = [
            np.require(np.broadcast_to(each.array, shape), float, ["C", "A"]) for each in places
        ]
        values = map_items(
            functools.partial(self._core.evaluate, *(each.reshape(count) for each in flat)),
            [self._coefficients(coefficients)],
            (count,),
            self._scalar,
            max(self.threads, min(self._length // 4, PIECE_VALUES // max(1, count))),
        )
        return values.reshape(values.shape[:-1] + shape)

    @always_through_cpu("gradient has no kernels for a GPU")
    def gradient(self, coefficients: ArrayLike) -> Array:
        """The derivatives of `synthesize`'s sum at the pixels, as (2, ..., rows, columns).

        They are per pixel, along the rows' index and then along the columns' index, as those of
        `numpy.gradient` are. The first call builds tables of its own.
        """
        source = self._coefficients(coefficients)
        out = np.empty((2, math.prod(source.batch), *self._image), self._scalar)
        for start, stop in spans(source.batch, self._length):
            self._core.gradient(source.piece(source.batch, start, stop), *out[:, start:stop])
        return out.reshape(2, *source.batch, *self._image)

    @overload
    def expand(
        self,
        images: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        weights: ArrayLike | None = None,
        damping: float = 0.0,
        return_info: Literal[False] = False,
    ) -> Array: ...

    @overload
    def expand(
        self,
        images: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        weights: ArrayLike | None = None,
        damping: float = 0.0,
        return_info: Literal[True],
    ) -> tuple[Array, Convergence]: ...

    def expand(
        self,
        images: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        weights: ArrayLike | None = None,
        damping: float = 0.0,
        return_info: bool = False,
    ) -> Array | tuple[Array, Convergence]:
        """The coefficients (..., len(self)) that fit images (..., rows, columns) by least squares.

        Each image takes up to `max_iterations` (default 50) steps of conjugate gradients, until
        its residual is `rtol` (default eps). An image that falls short keeps its best iterate, and
        causes a `ConvergenceWarning`. With `return_info`, a `Convergence` is returned too.

        With Neumann's boundary the default is 400 steps. Above 0.9 of the Nyquist limit, such a fit
        can be far off between the pixels at the rim, which causes a `RuntimeWarning`.

        With `weights` (..., rows, columns) or `damping`, it minimises the sum of
        `weights * |image - synthesis|²`, plus `damping * |coefficients|²`. Weights are finite and
        not negative inside the domain. A pixel of weight 0 may be NaN, and the masked pixels of a
        masked array have weight 0. `max_iterations` then defaults to 1000, and a fit converges
        only if its relative error is also below √rtol, which with a large hole takes damping.
        Bounding that error costs about one more fit for each image of weights.
        """
        return self._fit(images, rtol, max_iterations, weights, damping, return_info)

    def _review_fit(self, coefficients: Any) -> None:
        warn_of_wild_fit(self, coefficients)

    @on_any_device
    def rotate(self, coefficients: ArrayLike, angles: ArrayLike, out: Array | None = None) -> Array:
        """Turns coefficients (..., len(self)) by angles (...) in radians, as numpy.rot90 turns."""
        return self._diagonal(
            self._core.rotate, coefficients, out, numbers("angles", angles).finite()
        )

    @on_any_device
    def reflect(self, coefficients: ArrayLike, out: Array | None = None) -> Array:
        """Swaps left and right about the centre, on coefficients (..., len(self))."""
        return self._diagonal(self._core.reflect, coefficients, out)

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

        Args:
            pixel_size: In Å.
            defocus: In Å, positive for underfocus.
            voltage: In kV.
            cs: The spherical aberration, in mm.
            amplitude_contrast: From 0 to 1.
            phase_shift: In degrees.
            b_factor: In Å².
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


def instruction_set() -> str:
    """The kernels that a new basis would run: "avx512", "avx2" or "baseline".

    They are the fastest that this CPU supports, unless the environment variable FDHT_ISA names
    others.
    """
    return _core.instruction_set()


def require_disk(basis: object) -> None:
    if not isinstance(basis, Basis):
        raise TypeError(f"basis is a {type(basis).__name__}, but an fdht.Basis is expected")


def from_core(core: Any, settings: Settings) -> Basis:
    basis = Basis.__new__(Basis)
    basis._attach(core, settings)
    return basis


_shared = Shared(Settings.build)


def _restore(*arguments: Any) -> Basis:
    """Rebuilds a pickled basis. Stored pickles name this function, so it must not move."""
    settings = Settings(*arguments)
    return from_core(_shared.build(settings), settings)
