"""A replacement for `fle_2d.FLEBasis2D` of fle-2d 0.1.2. See docs/migration.md.

It keeps fle_2d's oddities where a program may rely on them, such as its shapes at odd sizes.
Besides what the manual lists, it differs in these ways:

- It lacks A3, A3_T, n_interp, plan1, plan2, precomp and radialconv_wts. Only `cs`, `psi`,
  `lap_eig_disk` and the sparse matrices, such as `c2r`, need SciPy.
- `lowpass` filters any shape by frequency, which fle_2d does not do for (1, ne).
- In the real mode, `rotate` and `radialconv` give a real dtype, and complex images are an error.
- `expand` gives a `fdht.ConvergenceWarning` where fle_2d is silent.
- A kernel's pixels exactly on the rim are ignored, and so are those outside the disk in `step1`.
- The Bessel zeros stop at √π L, with a warning. With no bandlimit, or one above about 1.13 L,
  fle_2d can have more functions than the disk has pixels: 804 at L = 32, against 776 here.
- Some calls that fail in fle_2d work: `rotate`, `radialconv` and `expand` on stacks, the solver
  "richardson", odd sizes below 15, and kernels of the image's own odd size.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._basis import Basis
from .._batches import Array, Items, as_array, numbers
from .._reports import DataWarning
from .._settings import Kind, precision_name, whole_number
from .._warnings import warn
from . import _polar_grid
from ._fle_2d_tables import Absent, Tables
from ._options import (
    check_choice,
    checked_maxfun,
    cutoff,
    fewest_steps,
    native_bandlimit,
    reachable_eps,
)

__all__ = ["FLEBasis2D"]

# Imaginary parts up to this many roundings of the largest value count as 0. A judgement: an FFT
# and its inverse leave only a few.
_MOST_ROUNDINGS = 1e3


class FLEBasis2D(Tables):
    """The harmonics of the disk, with the counts, order, signs and shapes of fle_2d.

    In the real mode, methods drop the imaginary parts of coefficients, with a `fdht.DataWarning`.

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
        lmd0, lmd1: The smallest and the largest Bessel zero.
        nmax: The largest order.
        n_blk, blk_size, blk_ind: The number, lengths and bounds of the blocks of the angular
            order, which are n = 0, -1, 1, -2, ...
        ndx, ndmax: The block of each function, (ne,), and the last block.
        k_max: The number of functions of order n, for n from 0 to nmax.
        indices_ells, indices_sgns: In the angular order, |n|, and -1 where n > 0, else 1.
        dt, dtc: NumPy's real and complex type of this precision.
    """

    W = None  # It is None in fle_2d too.
    A3 = Absent("interpolate with expand_radial_vec")
    A3_T = Absent("use evaluate, or the three steps from step3_H to step1_H")
    n_interp = Absent("sample filters at the n_radial points pts")
    plan1 = Absent("use evaluate, or plan a transform of your own on grid_x and grid_y")
    plan2 = Absent("use evaluate_t, or plan a transform of your own on grid_x and grid_y")
    precomp = Absent("construct another FLEBasis2D")
    radialconv_wts = Absent("use radialconv_multipliers")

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

        size, dtype = whole_number("L", L), precision_name(dtype)
        basis = Basis(
            size,
            bandlimit=native_bandlimit(size, bandlimit, threads, most),
            eps=reachable_eps(eps, dtype),
            dtype=dtype,
            kind=mode,
            threads=threads,
        )
        super().__init__(basis, eps)
        self.complexmode = mode == "complex"
        self.precision = "double" if self.dtype == np.float64 else "single"
        self.expand_eps, self.expand_rel_tol = expand_eps, expand_rel_tol
        self.maxitr = max(maxitr or 1 + int(3 * math.log2(L)), steps)

    @cached_property
    def _real_basis(self) -> Basis:
        """The basis of the real kind. In the complex mode, it halves the work of `evaluate`."""
        basis = self._basis
        if not self.complexmode:
            return basis
        return Basis(
            basis.size,
            bandlimit=basis.bandlimit,
            eps=basis.eps,
            dtype=basis.dtype,
            threads=basis.threads,
        )

    def _images(self, f: ArrayLike) -> Array:
        """Reshapes f, which may be flattened, to one image (L1, L1) or a stack of them."""
        images, size = as_array(f, "images", allow_complex=True), self.L1
        if not self.complexmode:
            images = self._nearly_real(images)
        if images.size == size * size:
            return images.reshape(size, size)
        if math.prod(images.shape[1:]) == size * size:
            return images.reshape(len(images), size, size)
        return images

    def _nearly_real(
        self,
        values: Array,
        way_out: str = 'pass their real part, or use mode="complex"',
        name: str = "images",
    ) -> Array:
        """The real part of values that are real up to rounding, as after an inverse FFT."""
        if values.dtype.kind != "c":
            return values
        imaginary = abs(values.imag).max(initial=0)
        limit = _MOST_ROUNDINGS * np.finfo(values.dtype).eps * abs(values.real).max(initial=0)
        if imaginary > limit:
            raise TypeError(
                f"{name} have imaginary parts up to {imaginary:.1e}, but must be real; {way_out}"
            )
        return values.real

    def _coefficients(self, a: ArrayLike) -> Array:
        array = as_array(a, "coefficients", allow_complex=True)
        if array.size == self.ne:
            array = array.reshape(self.ne)
        if self.complexmode:
            return array
        try:
            return self._nearly_real(array, "they are dropped, so apply c2r first", "coefficients")
        except TypeError as error:  # It is no error, since fle_2d's evaluate drops them too.
            warn(str(error), DataWarning)
            return array.real

    def evaluate_t(self, f: ArrayLike) -> Array:
        """Applies B*, from images (count, L1, L1), flattened or not, to coefficients (count, ne).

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

    def step1(self, f: ArrayLike) -> Array:
        """The whole of B*: from real images (count, L, L) or (count, L1, L1) to (count, ne).

        fdht has no stages to match fle_2d's. So the values between the steps are the finished
        coefficients, not samples on a polar grid, and `step2` and `step3` only copy them.
        As in fle_2d, they are the real mode's: the three steps give `evaluate_t` in that mode,
        and `r2c` takes their result to the complex mode's.
        """
        images = as_array(f, "images", allow_complex=True)
        images = self._nearly_real(images, "pass their real and imaginary parts in turn")
        if self.L**2 in (images.size, math.prod(images.shape[1:])):
            margin = self.L - self.L1
            images = images.reshape(-1, self.L, self.L)[:, margin:, margin:]
        return self._real_basis.analyze(self._images(images)).reshape(-1, self.ne)

    def step2(self, z: ArrayLike) -> Array:
        """A copy of the coefficients (count, ne) from `step1`."""
        return self._between_steps(z, "step1").astype(self.dtype)

    def step3(self, b: ArrayLike) -> Array:
        """A copy of the coefficients (count, ne) from `step2`."""
        return self._between_steps(b, "step2").astype(self.dtype)

    def step3_H(self, a: ArrayLike) -> Array:
        """A copy of the real mode's coefficients (count, ne), for `step2_H`."""
        values = self._nearly_real(self._coefficients(a), "apply c2r first", "coefficients")
        rows = Items("coefficients", values, (self.ne,), self.dtype).array
        return rows.reshape(-1, self.ne).astype(self.dtype)

    def step2_H(self, b: ArrayLike) -> Array:
        """A copy of the coefficients (count, ne) from `step3_H`."""
        return self._between_steps(b, "step3_H").astype(self.dtype)

    def step1_H(self, z: ArrayLike) -> Array:
        """The whole of B: from the coefficients of `step2_H` to images (count, L, L).

        At an odd size, the first row and column are 0, and the rest is what `evaluate` gives.
        """
        images = self._real_basis.synthesize(self._between_steps(z, "step2_H"))
        margin = (self.L - self.L1, 0)
        return np.pad(images, [(0, 0), margin, margin])

    def _between_steps(self, values: ArrayLike, source: str) -> Array:
        """Checks that `values` can be the result of the step `source`, and does not copy them."""
        array = as_array(values, "values", allow_complex=True)
        if array.shape[1:] != (self.ne,) or array.dtype.kind == "c":
            raise ValueError(
                f"values are {array.dtype} of shape {array.shape}, but real ones of shape "
                f"(count, {self.ne}) are expected: fdht's steps pass coefficients, not samples on "
                f"fle_2d's inner grid; give the result of {source}"
            )
        return array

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

    @cached_property
    def B(self) -> Array:
        """`create_denseB()`. As in fle_2d, it is kept only while L is below 16."""
        if self.L >= 16:
            raise AttributeError(
                f"B is kept for L below 16, but L is {self.L}; use create_denseB()"
            )
        return self.create_denseB()

    def rotate_multipliers(self, theta: ArrayLike) -> Array:
        """exp(i ns theta), (..., ne): what `rotate` by theta (...) does to complex coefficients."""
        angles = numbers("angles", theta).check_finite().array
        factors: Array = np.exp(1j * np.multiply.outer(angles.astype(float), self.ns))
        return factors.astype(self.dtc, copy=False)

    def rotate(self, a: ArrayLike, theta: ArrayLike) -> Array:
        """Turns coefficients (..., ne) by theta (...) radians, clockwise with row 0 on top."""
        return self._basis.rotate(self._coefficients(a), -1.0 * as_array(theta, "angles"))

    def lowpass(self, a: ArrayLike, bandlimit: float) -> Array:
        """A copy of coefficients (..., ne), with 0 where lmds > π ((bandlimit - 1) // 2)."""
        kept = self._basis._lowpass(self._coefficients(a), cutoff(bandlimit), None)
        return kept.reshape(np.shape(a))

    def radialconv(self, a: ArrayLike, f: ArrayLike) -> Array:
        """Convolves coefficients (..., ne) with the radial kernel f."""
        return self._basis.convolve(self._coefficients(a), self.radialconv_multipliers(f))

    def radialconv_multipliers(self, f: ArrayLike) -> Array:
        """The transfer function (ne,) of a radial kernel, which is (L1, L1) or (L, L)."""
        kernel = self._nearly_real(as_array(f, "kernels", allow_complex=True))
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
