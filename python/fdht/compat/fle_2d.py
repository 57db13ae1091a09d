"""A replacement for `fle_2d.FLEBasis2D` of fle-2d 0.1.2. See docs/migration.md."""

import importlib
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._basis import Basis
from .._batches import Array, Items, as_array
from .._settings import Kind, precision_name, whole_number
from . import _polar_grid
from ._options import (
    check_choice,
    checked_maxfun,
    cutoff,
    fewest_steps,
    native_bandlimit,
    reachable_eps,
)

__all__ = ["FLEBasis2D"]


class FLEBasis2D:
    """The harmonics of the disk, with the counts, order, signs and shapes of fle_2d.

    Args:
        L: The images are (L, L).
        bandlimit: Keeps the Bessel zeros below π ((bandlimit - 1) // 2), but for the last one.
            L is the usual value.
        eps: Relative accuracy. Less than 1e-14, or 1e-6 in single precision, counts as that.
        expand_eps, expand_alpha: `expand` may take log(1 / expand_eps) / expand_alpha steps,
            if that is more than `maxitr`.
        expand_rel_tol: The relative residual at which `expand` stops.
        maxitr: The steps that `expand` may take. Default 1 + 3 log2(L).
        maxfun: Keeps at most this many functions.
        mode: "real" or "complex" coefficients.
        precision: "double" or "single".
        dtype: float64 or float32, in place of `precision`.
        threads: Default: the number of CPUs that the process may use.

    Attributes:
        L1, L: The image size, and that size rounded up to an even number.
        h: The pixel spacing, 2 / L.
        ne: The number of functions.
        ns, ks, lmds: The angular order, radial index (from 1) and Bessel zero of each, (ne,).
        nmax: The largest order.
        n_blk, blk_size, blk_ind: The number, lengths and bounds of the blocks of the angular
            order, which are n = 0, -1, 1, -2, ...
        k_max: The number of functions of order n, for n from 0 to nmax.
        indices_ells, indices_sgns: In the angular order, |n|, and -1 where n > 0, else 1.
    """

    def __init__(
        self,
        L: int,
        bandlimit: float | None,
        eps: float,
        expand_eps: float = 1e-4,
        expand_alpha: float = 0.5,
        expand_rel_tol: float = 1e-3,
        maxitr: int | None = None,
        maxfun: int | None = None,
        mode: Kind = "real",
        precision: str = "double",
        *,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
    ) -> None:
        check_choice("mode", mode, "real", "complex")
        check_choice("precision", precision, "double", "single")
        steps, most = fewest_steps(expand_eps, expand_alpha), checked_maxfun(maxfun)
        if dtype is None:
            dtype = np.float64 if precision == "double" else np.float32

        self.L1 = whole_number("L", L)
        self.dtype = np.dtype(precision_name(dtype))
        self._basis = basis = Basis(
            self.L1,
            bandlimit=native_bandlimit(self.L1, bandlimit, threads, most),
            eps=reachable_eps(eps, dtype),
            dtype=dtype,
            kind=mode,
            threads=threads,
        )
        self.L = self.L1 + self.L1 % 2
        self.h = 2 / self.L
        self.eps = eps
        self.complexmode = mode == "complex"
        self.precision = "double" if self.dtype == np.float64 else "single"
        self.expand_rel_tol = expand_rel_tol
        self.maxitr = max(maxitr or 1 + int(3 * math.log2(L)), steps)

        self.ne = len(basis)
        self.ns, self.ks, self.lmds = basis.n.astype(int), basis.k.astype(int), basis.roots.copy()
        self.nmax = int(self.ns.max())
        blocks = 2 * abs(self.ns) - (self.ns < 0)
        self._angular = np.argsort(blocks, kind="stable")
        self.blk_size = np.bincount(blocks)
        self.blk_ind = np.append(0, self.blk_size.cumsum())
        self.n_blk = len(self.blk_size)
        self.k_max = self.blk_size[::2]
        self.indices_ells = abs(self.ns[self._angular])
        self.indices_sgns = np.where(self.ns[self._angular] > 0, -1, 1)

    @cached_property
    def idx_list(self) -> list[list[int]]:
        """For each block of the angular order, the indices of its functions."""
        return [block.tolist() for block in np.split(self._angular, self.blk_ind[1:-1])]

    @cached_property
    def cs(self) -> Array:
        """The factor that gives each function unit norm, (ne,). This alone needs SciPy."""
        bessel = importlib.import_module("scipy.special").jv(abs(self.ns) + 1, self.lmds)
        factors: Array = 1 / (math.sqrt(math.pi) * abs(bessel))
        return factors

    @cached_property
    def n_radial(self) -> int:
        """The number of rings in fle_2d's polar grid."""
        return _polar_grid.ring_count(self.L, self.eps)

    @cached_property
    def n_angular(self) -> int:
        """The number of angles on each ring."""
        return _polar_grid.angle_count(self.L, self.eps, self.lmds[-1] + 2 * self.nmax)

    @cached_property
    def pts(self) -> Array:
        """The radii of the rings, on the scale of `lmds`, (n_radial, 1)."""
        nodes = _polar_grid.chebyshev_nodes(self.n_radial)
        radii: Array = self.lmds[0] + np.ptp(self.lmds) * nodes[:, None]
        return radii

    @cached_property
    def grid_x(self) -> Array:
        """Half of each ring in radians per pixel, (n_radial * n_angular // 2,)."""
        return self._half_rings(np.cos)

    @cached_property
    def grid_y(self) -> Array:
        """The second coordinate of `grid_x`."""
        return self._half_rings(np.sin)

    def _half_rings(self, wave: np.ufunc) -> Array:
        angles = np.linspace(0, math.pi, self.n_angular // 2, endpoint=False)
        return np.ravel(self.pts * self.h * wave(angles)).astype(self.dtype)

    @cached_property
    def _real_basis(self) -> Basis:
        """In the complex mode, this halves the work of `evaluate`."""
        basis = self._basis
        return Basis(
            basis.size,
            bandlimit=basis.bandlimit,
            eps=basis.eps,
            dtype=basis.dtype,
            threads=basis.threads,
        )

    def _images(self, f: ArrayLike) -> Array:
        """One image (L1, L1) or a stack of them, from whichever shape holds their pixels."""
        images, size = as_array(f, "images", allow_complex=True), self.L1
        if images.dtype.kind == "c" and not self.complexmode:
            images = self._nearly_real(images)
        if images.size == size * size:
            return images.reshape(size, size)
        if math.prod(images.shape[1:]) == size * size:
            return images.reshape(len(images), size, size)
        return images

    def _nearly_real(self, images: Array) -> Array:
        """An inverse FFT leaves real images with a complex dtype."""
        imaginary = abs(images.imag).max(initial=0)
        if imaginary > 1e3 * np.finfo(images.dtype).eps * abs(images.real).max(initial=0):
            raise TypeError(
                f"images have imaginary parts up to {imaginary:.1e}, but this basis is real; "
                'pass their real part, or use mode="complex"'
            )
        return images.real

    def _coefficients(self, a: ArrayLike) -> Array:
        array = as_array(a, "coefficients", allow_complex=True)
        if array.size == self.ne:
            array = array.reshape(self.ne)
        return array if self.complexmode else array.real

    def evaluate_t(self, f: ArrayLike) -> Array:
        """B*: from images (count, L1, L1), which may be flattened, to coefficients (count, ne).

        As in fle_2d, one image gives (ne,), except (1, ne) if the size is odd or below 16.
        """
        a = self._basis.analyze(self._images(f))
        return a[None] if a.ndim == 1 and (self.L1 % 2 or self.L < 16) else a

    def evaluate(self, a: ArrayLike) -> Array:
        """The real part of B: from coefficients (count, ne) to images (count, L1, L1).

        As in fle_2d, one row gives (L1, L1), except (1, L1, L1) if the size is below 15.
        """
        if self.complexmode:
            f = self._real_basis.synthesize(self._basis.to_real(self._coefficients(a)))
        else:
            f = self._basis.synthesize(self._coefficients(a))
        return f[None] if f.ndim == 2 and self.L < 16 else f

    def expand(self, f: ArrayLike, solver: str = "CG", toltype: str = "l1linf") -> Array:
        """Least squares: (ne,) for one image, (count, ne) for a stack.

        Either `solver`, "CG" or "richardson", runs conjugate gradients, and either `toltype`,
        "l1linf" or "l2", stops at a residual of `expand_rel_tol` in the 2-norm.
        """
        check_choice("solver", solver, "CG", "richardson")
        check_choice("toltype", toltype, "l1linf", "l2")
        return self._basis.expand(self._images(f), self.expand_rel_tol, self.maxitr)

    def create_denseB(self, numthread: int = 1) -> Array:
        """B as a matrix (L1 * L1, ne). The basis's `threads` apply, not `numthread`."""
        return self._basis.matrix()

    def rotate(self, a: ArrayLike, theta: ArrayLike) -> Array:
        """Turns coefficients (..., ne) by theta (...) radians, clockwise with row 0 on top."""
        return self._basis.rotate(self._coefficients(a), -1.0 * as_array(theta, "angles"))

    def lowpass(self, a: ArrayLike, bandlimit: float) -> Array:
        """A copy of coefficients (..., ne), with 0 where lmds > π ((bandlimit - 1) // 2)."""
        kept = self._basis.lowpass(self._coefficients(a), cutoff(bandlimit))
        return kept.reshape(np.shape(a))

    def radialconv(self, a: ArrayLike, f: ArrayLike) -> Array:
        """Convolves coefficients (..., ne) with the radial kernel f."""
        return self._basis.convolve(self._coefficients(a), self.radialconv_multipliers(f))

    def radialconv_multipliers(self, f: ArrayLike) -> Array:
        """The transfer function (ne,) of a radial kernel, which is (L1, L1) or (L, L)."""
        kernel = as_array(f, "kernels", allow_complex=True)
        if kernel.dtype.kind == "c":
            kernel = self._nearly_real(kernel)
        size = self.L if kernel.size == self.L**2 else self.L1
        if kernel.size != size * size:
            raise ValueError(
                f"the kernel has shape {kernel.shape}, but ({size}, {size}) is expected"
            )
        return self._basis.multipliers(kernel.reshape(size, size))

    def expand_ctf(
        self,
        voltage_list: ArrayLike,
        cs_list: ArrayLike,
        alpha_list: ArrayLike,
        defocus_list: ArrayLike,
        pixel_size: float,
    ) -> Array:
        """Multipliers (count, ne) of radial CTFs, negative at low frequencies, from lists (count,).

        Units: kV, mm for cs, and Å for defocus and pixel_size; alpha is the amplitude contrast.
        """
        # Half a turn of phase changes RELION's sign to this one with no further pass.
        return self._basis.ctf(
            pixel_size, defocus_list, voltage_list, cs_list, alpha_list, phase_shift=180
        ).reshape(-1, self.ne)

    def expand_radial_vec(self, radial_vec: ArrayLike) -> Array:
        """From transfer functions sampled at `pts`, (..., n_radial), to multipliers (..., ne)."""
        samples = Items("samples", radial_vec, (self.n_radial,), self.dtype).check_finite().array
        points = (self.lmds - self.lmds[0]) / (np.ptp(self.lmds) or 1)
        return _polar_grid.interpolate(samples.astype(self.dtype, copy=False), points)

    # Programs written for early releases of fle_2d use this spelling.
    expand_raidal_vec = expand_radial_vec

    def to_angular_order(self, a: ArrayLike) -> Array:
        """Sorts the first axis of (ne, ...) into the blocks n = 0, -1, 1, -2, ..."""
        return self._permuted(a, self._angular)

    def to_eigen_order(self, a_ordered: ArrayLike) -> Array:
        """Undoes `to_angular_order`."""
        return self._permuted(a_ordered, self._eigen)

    @cached_property
    def _eigen(self) -> Array:
        return np.argsort(self._angular)

    def _permuted(self, values: Any, order: Array) -> Array:
        array = np.asarray(values)
        if array.shape[:1] != (self.ne,):
            raise ValueError(
                f"coefficients have shape {array.shape}, but ({self.ne}, ...) is expected; "
                "transpose a stack first"
            )
        if array.ndim == 2 and array.flags.f_contiguous:  # A transposed stack: gather along rows.
            return array.T.take(order, 1).T
        return array.take(order, 0)
