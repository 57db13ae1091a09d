"""A replacement for `aspire.basis.FLEBasis2D` of ASPIRE 0.14.3. See docs/migration.md.

Besides what the manual lists, it differs in these ways:

- With `match_fb=False`, the Bessel zeros stop at √π L, and `k_max` and `ell_max` describe the
  functions that are kept. ASPIRE's describe those before the cut-off.
- `rotate`, `lowpass` and `radial_convolve` return the dtype of the basis.
- The names of ASPIRE's development branch, `_filter_to_basis_mat` and `expand_method="radial"`,
  work too, but have been tested only with a mock base class.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._basis import Basis
from .._batches import Array, Items, as_array
from .._settings import precision_name, whole_number
from ._options import cutoff, native_bandlimit, reachable_eps

try:
    from aspire.basis import Coef, SteerableBasis2D
    from aspire.image import Image
    from aspire.operators import BlkDiagMatrix, DiagMatrix
except ModuleNotFoundError as error:
    if error.name != "aspire":
        raise
    raise ModuleNotFoundError(
        "fdht.compat.aspire needs ASPIRE; run `pip install aspire`", name="aspire"
    ) from None

__all__ = ["FLEBasis2D"]

# The limit on the iterations of `expand`. A judgement: four times the default of `Basis.expand`.
_MOST_STEPS = 200


def _values(coef: Coef) -> Array:
    if not isinstance(coef, Coef):
        raise TypeError(
            f"coefficients are a {type(coef).__name__}, but a Coef is expected; "
            "wrap an array as Coef(basis, array)"
        )
    values: Array = coef.asnumpy()
    return values


class FLEBasis2D(SteerableBasis2D):  # type: ignore[misc]
    """The functions of ASPIRE's `FBBasis2D` and `FLEBasis2D`, in their order and signs.

    Args:
        size: L or (L, L).
        bandlimit: Unless `match_fb`, keeps the Bessel zeros below π ((bandlimit - 1) // 2), but
            for the last one. Default L.
        epsilon: Relative accuracy. Less than 1e-6, or 1e-14 in float64, counts as that.
        dtype: float32 or float64.
        match_fb: Keeps the Bessel zeros up to π L / 2, as `FBBasis2D` does.
        threads: Default: the number of CPUs that the process may use.
    """

    # Filters are diagonal here, but given a DiagMatrix, ASPIRE's batched covariance takes a
    # shortcut that does not solve its equations.
    matrix_type = BlkDiagMatrix

    def __init__(
        self,
        size: int | Sequence[int],
        bandlimit: float | None = None,
        epsilon: float = 1e-10,
        dtype: DTypeLike = np.float32,
        match_fb: bool = True,
        *,
        threads: int | None = None,
    ) -> None:
        shape = tuple(np.ravel(size).tolist()) if np.ndim(size) else (size, size)
        if len(shape) != 2 or shape[0] != shape[1]:
            raise ValueError(f"size is {size}, but images must be square; give L or (L, L)")
        side = whole_number("size", shape[0])
        self.bandlimit, self.epsilon, self.match_fb = bandlimit or side, epsilon, match_fb
        self._basis = Basis(
            side,
            bandlimit=None if match_fb else native_bandlimit(side, self.bandlimit, threads),
            eps=reachable_eps(epsilon, precision_name(dtype)),
            dtype=dtype,
            radius=side / 2,
            order="angular",
            threads=threads,
        )
        super().__init__((side, side), dtype=self._basis.dtype)

    def _build(self) -> None:
        # Both layouts hold two blocks for each order, ours with the sines first and ASPIRE's with
        # the cosines first. So ASPIRE's coefficients can go to the diagonal operators as they are.
        n, roots = self._basis.n.astype(int), self._basis.roots
        self.count = len(n)
        order: Array = np.abs(n)
        self.angular_indices = order
        self.radial_indices = self._basis.k.astype(int) - 1
        self.signs_indices = np.where(n > 0, -1, 1)
        self.ell_max = int(n.max())
        self.k_max: Array = np.bincount(n[n >= 0])
        self.r0 = np.split(roots[n >= 0], self.k_max.cumsum()[:-1])
        self.bessel_zeros = np.sort(roots)
        self._pos = np.flatnonzero(n <= 0)
        self._neg = np.where(order[self._pos] > 0, self._pos + self.k_max[order[self._pos]], 0)

        # ASPIRE's x is the column, so its angle is π/2 - θ. That keeps cosines and sines apart
        # at even orders and exchanges them at odd ones, which undoes the exchange of the blocks.
        # The permutation is its own inverse.
        even = order % 2 == 0
        self._partner = np.arange(self.count) - even * np.sign(n) * self.k_max[order]
        self._signs = ((-1) ** (order // 2) * np.where(even, self.signs_indices, 1)).astype(
            self.dtype
        )
        self._native_signs = self._signs[self._partner]

    def _from_native(self, coefficients: Array) -> Array:
        result: Array = coefficients.take(self._partner, -1)
        result *= self._signs
        return result

    def _evaluate_t(self, images: Array) -> Array:
        return self._from_native(self._basis.analyze(images))

    def _evaluate(self, coefficients: Array) -> Array:
        checked = Items("coefficients", coefficients, (self.count,), self.dtype).array
        native = checked.take(self._partner, -1)
        native *= self._native_signs
        return self._basis.synthesize(native)

    def _create_dense_matrix(self) -> Array:
        """B, (L * L, count), under the name that ASPIRE's tests use."""
        return self._from_native(self._basis.matrix())

    def expand(self, x: Image | ArrayLike, tol: float | None = None, atol: float = 0) -> Coef:
        """Least squares on images (..., L, L), to a relative residual of `tol`.

        By default it goes as far as rounding allows, and warns only if the residual stays above
        1e-14 in float64, or 5e-6 in float32. `atol` could only stop it sooner, and is ignored.
        """
        images, pixel_size = (x.asnumpy(), x.pixel_size) if isinstance(x, Image) else (x, None)
        basis, wanted = self._basis, tol or 0
        assured = 1e-14 if self.dtype == np.float64 else 5e-6
        fitted, info = basis.expand(images, max(wanted, assured), _MOST_STEPS, return_info=True)
        if wanted < assured and info.converged.all():
            # A smaller rtol could warn because of rounding alone. A loose fit of the residual
            # image gains the last digit without that risk.
            left_over = as_array(images, "images") - basis.synthesize(fitted)
            fitted += basis.expand(left_over, 0.1, _MOST_STEPS)
        return Coef(self, self._from_native(fitted), pixel_size=pixel_size)

    def rotate(self, coef: Coef, radians: ArrayLike, refl: Any = None) -> Coef:
        """Swaps top and bottom where `refl` is true, then turns anticlockwise with row 0 on top."""
        values, angles = _values(coef), as_array(radians, "radians")
        if angles.size not in (1, coef.stack_size):
            raise RuntimeError(
                f"radians have shape {angles.shape}, but the stack has shape {coef.stack_shape}; "
                "give one angle for each image, or one for all"
            )
        if refl is not None:
            values = values.copy()
            values[refl] *= self.signs_indices.astype(values.dtype)
        angles = angles.reshape(coef.stack_shape if angles.size != 1 else ())
        return Coef(self, self._basis.rotate(values, angles), pixel_size=coef.pixel_size)

    def lowpass(self, coefs: Coef, bandlimit: float) -> Coef:
        """Zeroes the coefficients whose Bessel zero is above π ((bandlimit - 1) // 2)."""
        kept = self._basis._lowpass(_values(coefs), cutoff(bandlimit), None)
        return Coef(self, kept, pixel_size=coefs.pixel_size)

    def radial_convolve(self, coefs: Coef, radial_img: ArrayLike) -> Coef:
        """Convolves with a radial kernel (L, L), of which only the disk counts."""
        kernel = Items("kernels", radial_img, self.sz, self.dtype).array
        convolved = self._basis.convolve(_values(coefs), self._basis.multipliers(kernel))
        return Coef(self, convolved, pixel_size=coefs.pixel_size)

    def filter_to_basis_mat(self, f: Any, **kwargs: Any) -> BlkDiagMatrix:
        """The `Filter` f, averaged over angles, as a matrix. A CTF needs `pixel_size=`."""
        return self._filter_to_basis_mat(f, **kwargs)

    def _filter_to_basis_mat(self, f: Any, **kwargs: Any) -> BlkDiagMatrix:
        """The name under which ASPIRE's development branch asks for `filter_to_basis_mat`."""
        # "radial" asks for a shortcut that every radial filter takes here.
        for name, known in (("method", [None]), ("expand_method", [None, "radial"])):
            if kwargs.get(name) not in known:
                raise NotImplementedError(
                    f"{name} is {kwargs[name]!r}, which is not supported: filters are diagonal "
                    "in this basis; leave it out"
                )

        def averaged(frequencies: Array, angles: int) -> Array:
            # A filter that keeps images real is even, so half a turn is enough.
            theta = np.linspace(0, math.pi, angles, endpoint=False)
            directions = np.stack([np.cos(theta), np.sin(theta)])[:, None]
            omega = (2 * math.pi * frequencies[:, None] * directions).reshape(2, -1)
            values = f.evaluate(omega, pixel_size=kwargs.get("pixel_size"))
            if (filters := np.size(values) // omega.shape[1]) != 1:
                raise ValueError(
                    f"f is a stack of {filters} filters, but one is expected; pass each in turn"
                )
            means: Array = np.reshape(values, (-1, angles)).mean(1)
            return means

        if f.radial:
            exact = averaged(self._basis.frequencies, 1)
            multipliers = self._basis.multipliers(lambda _: exact)
        else:
            # These rings resolve a kernel as wide as the disk, and are far fewer than the zeros.
            rings = np.linspace(0, self._basis.frequencies.max(), 8 * self.nres)
            multipliers = self._basis.multipliers(averaged(rings, self.nres), rings)
        return DiagMatrix(multipliers).as_blk_diag(self.blk_diag_cov_shape)
