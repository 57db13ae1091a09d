"""The ball's basis."""

from __future__ import annotations

import functools
import math
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core
from ._basis import Basis, require_disk
from ._batches import Array, Items, map_items, numbers, read_only
from ._convergence import Convergence
from ._devices import on_any_device
from ._harmonics import Harmonics
from ._settings import BallSettings, Kind, as_arguments
from ._shared import Shared

# A judgement: this many views hide the cost of the tables that each call of the core makes.
_VIEWS_PER_THREAD = 32


class BallBasis(Harmonics):
    """The harmonics of the ball for volumes of shape (size, size, size).

    B is the matrix whose column i holds function i at the voxels, times `radius ** -1.5`, and
    `len(basis)` is the number of functions: by default 8255, 69547 and 564645 at the sizes 32, 64
    and 128. See docs/volumes.md.

    A basis never changes. Threads may share it, and it pickles as its arguments alone.
    Methods take arrays of any real dtype and layout, and change no input unless it is `out`.

    Args:
        size: From 2 to 512.
        bandlimit: The largest Bessel zero. Default π min(radius, size / 2), the Nyquist limit;
            at most 1.24 times that. At an even size, the default is itself a zero, and is included.
        eps: Relative accuracy. Default 1e-7 in float64 and 1e-5 in float32; at least 1e-14
            and 1e-6.
        dtype: "float64" or "float32".
        kind: "real" for cosines and sines of mφ, or "complex" for exp(imφ).
        radius: The ball's radius in voxels. Default and at most (size + 1) // 2.
        max_degree: Keeps only l up to this.
        threads: As for `Basis`.

    Raises:
        MemoryError: If the tables and one volume cannot fit.
    """

    _noun = "volume"
    _lowest_root = math.pi  # This spares a large ball its table of roots.

    def __init__(
        self,
        size: int,
        *,
        bandlimit: float | None = None,
        eps: float | None = None,
        dtype: DTypeLike = "float64",
        kind: Kind = "real",
        radius: float | None = None,
        max_degree: int | None = None,
        threads: int | None = None,
    ) -> None:
        settings = BallSettings.checked(
            size, bandlimit, eps, dtype, kind, radius, max_degree, threads
        )
        self._attach(settings.build(), settings)

    def _attach(self, core: Any, settings: BallSettings) -> None:
        self._settings = settings
        key = f"fdht.BallBasis({as_arguments(settings)})"
        self._adopt(core, settings.dtype, (settings.size,) * 3, settings.size**3, key)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, tuple(self._settings)

    @property
    def max_degree(self) -> int | None:
        """The limit on `l`, if one was given."""
        return self._settings.max_degree

    @functools.cached_property
    def l(self) -> Array:  # noqa: E743
        """The degree of each function."""
        return read_only(self._core.l())

    @functools.cached_property
    def m(self) -> Array:
        """The order of each function. In the real kind, a negative one is a sine."""
        return read_only(self._core.m())

    def analyze(self, volumes: ArrayLike, out: Array | None = None) -> Array:
        """Applies B*, from volumes (..., size, size, size) to coefficients (..., len(self)).

        This is the adjoint of `synthesize`; for its inverse, see `expand`. Voxels outside the
        ball are ignored, even if they are NaN.
        """
        return self._analyze(volumes, out)

    def synthesize(self, coefficients: ArrayLike, out: Array | None = None) -> Array:
        """Applies B, from coefficients (..., len(self)) to volumes (..., size, size, size).

        They are 0 outside the ball, and complex in the complex kind.
        """
        return self._synthesize(coefficients, out)

    @overload
    def expand(
        self,
        volumes: ArrayLike,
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
        volumes: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        weights: ArrayLike | None = None,
        damping: float = 0.0,
        return_info: Literal[True],
    ) -> tuple[Array, Convergence]: ...

    def expand(
        self,
        volumes: ArrayLike,
        rtol: float | None = None,
        max_iterations: int | None = None,
        *,
        weights: ArrayLike | None = None,
        damping: float = 0.0,
        return_info: bool = False,
    ) -> Array | tuple[Array, Convergence]:
        """The coefficients (..., len(self)) that fit volumes best. See `Basis.expand`."""
        return self._fit(volumes, rtol, max_iterations, weights, damping, return_info)

    @on_any_device
    def rotate(
        self, coefficients: ArrayLike, matrices: ArrayLike, out: Array | None = None
    ) -> Array:
        """Turns coefficients (..., len(self)) by rotation matrices (..., 3, 3).

        They act on the array's axes: what is at p from the centre voxel moves to `matrix @ p`.
        """
        return self._diagonal(self._core.rotate, coefficients, out, _rotations(matrices))

    @on_any_device
    def project(
        self, coefficients: ArrayLike, basis: Basis, matrices: ArrayLike | None = None
    ) -> Array:
        """The disk coefficients (..., len(basis)) of the volumes' sums along their last axis.

        `coefficients` (..., len(self)) are first turned by `matrices` (..., 3, 3), as in `rotate`.
        The result is the integral in voxels, exact to rounding, with the ball's centre on the
        disk's. `basis` must have this dtype and at least this radius, and be no annulus. If it is
        of the real kind, the volumes must be real.

        A voxel is as wide as a pixel. Each view costs O(size⁴), so for thousands of views
        `fdht.project` is cheaper.
        """
        require_disk(basis)
        if basis.dtype != self.dtype:
            raise ValueError(
                f"the ball has dtype {self.dtype}, but the disk's basis has {basis.dtype}; "
                "build both with one dtype"
            )
        source = self._coefficients(coefficients)
        project = functools.partial(self._core.project, basis._core)
        if matrices is None:
            project, operands = functools.partial(project, np.empty((0, 3, 3))), [source]
        else:
            operands = [_rotations(matrices), source]
        # A single volume is not copied for its views, so a piece can hold many of them.
        length = _VIEWS_PER_THREAD * self.threads if math.prod(source.batch) == 1 else 0
        return map_items(project, operands, basis._row, basis._scalar, max(length, self._length))

    @on_any_device
    def reflect(self, coefficients: ArrayLike, out: Array | None = None) -> Array:
        """Reverses the second axis about the centre voxel, on coefficients (..., len(self))."""
        return self._diagonal(self._core.reflect, coefficients, out)


def _rotations(matrices: ArrayLike) -> Items:
    turns = numbers("matrices", matrices, (3, 3)).check_finite()
    # Check them all first, or a later piece could be refused after earlier ones changed `out`.
    _core.check_rotations(np.ascontiguousarray(turns.array, float).reshape(-1, 3, 3))
    return turns


_shared = Shared(BallSettings.build)


def _restore(*arguments: Any) -> BallBasis:
    """Rebuilds a pickled basis. Stored pickles name this function, so it must not move."""
    settings = BallSettings(*arguments)
    basis = BallBasis.__new__(BallBasis)
    basis._attach(_shared.build(settings), settings)
    return basis
