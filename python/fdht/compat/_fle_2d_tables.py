"""The members of fle_2d's class that describe its functions and grids. Costly ones are lazy."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._basis import Basis
from .._batches import Array, as_array
from .._settings import whole_number
from . import _barycentric, _pairs, _polar_grid
from ._options import cutoff
from ._scipy import scipy

Harmonic = Callable[[ArrayLike, ArrayLike], Array]


class Absent:
    """Stands for a member that fdht lacks. It raises AttributeError, so that `hasattr` is false."""

    def __init__(self, way_out: str) -> None:
        self._way_out = way_out

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Absent:
        if instance is None:
            return self
        raise AttributeError(
            f"{self._name} belongs to fle_2d's inner grid, which fdht's transform does not use; "
            f"{self._way_out}"
        )


def _norms(ns: Array, lmds: Array) -> Array:
    factors: Array = 1 / (math.sqrt(math.pi) * abs(scipy("special").jv(abs(ns) + 1, lmds)))
    return factors


def _harmonic(n: int, lmd: float, c: float, r: ArrayLike, t: ArrayLike) -> Array:
    radii = as_array(r, "radii")
    radial: Array = c * scipy("special").jv(n, lmd * radii) * (radii <= 1)
    return radial * np.exp(1j * n * as_array(t, "angles")) if n else radial


def _harmonics(ns: Array, lmds: Array, cs: Array) -> list[Harmonic]:
    return [partial(_harmonic, *each) for each in zip(ns, lmds, cs, strict=True)]


class Tables:
    """The members of `FLEBasis2D` that transform no image."""

    def __init__(self, basis: Basis, eps: float) -> None:
        self._basis, self.eps = basis, eps
        self.L1 = basis.size
        self.L = self.L1 + self.L1 % 2
        self.h = 2 / self.L
        self.dtype = basis.dtype
        self.dt, self.dtc = self.dtype.type, np.result_type(self.dtype, np.complex64).type

        self.ne = len(basis)
        self.ns, self.ks, self.lmds = basis.n.astype(int), basis.k.astype(int), basis.roots.copy()
        self.lmd0, self.lmd1 = self.lmds[0], self.lmds[-1]
        self.nmax = int(self.ns.max())
        self.ndx, self.ndmax = 2 * abs(self.ns) - (self.ns < 0), 2 * self.nmax
        self._angular = np.argsort(self.ndx, kind="stable")
        self.blk_size = np.bincount(self.ndx)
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
    def nus(self) -> Array:
        """The order of each block: 0, -1, 1, -2, ..."""
        orders: Array = self.ns[self._angular[self.blk_ind[:-1]]]
        return orders

    @cached_property
    def ind_vec(self) -> Array:
        """For each block, the sign of its order, doubled where the order is even."""
        return np.where(self.nus % 2, 1, 2) * np.sign(self.nus)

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

    @cached_property
    def cs(self) -> Array:
        """The factor that gives each function unit norm, (ne,). Needs SciPy."""
        return _norms(self.ns, self.lmds)

    @cached_property
    def psi(self) -> list[Harmonic]:
        """The complex functions, in either mode, as callables of (r, θ). Needs SciPy."""
        return _harmonics(self.ns, self.lmds, self.cs)

    def lap_eig_disk(
        self, ne: int, bandlimit: float | None, max_bandlimit: float | None = None
    ) -> tuple[list[Harmonic], Array, Array, Array, Array, int]:
        """(psi, ns, ks, lmds, cs, ne) of a basis with at most `ne` functions. Needs SciPy.

        `bandlimit` is as in the constructor. `max_bandlimit` is ignored, as in fle_2d.
        """
        count = whole_number("ne", ne)
        if count < 1:
            raise ValueError(f"ne is {count}; give 1 or more")
        # About λ² / 4 - λ / 2 zeros lie below λ.
        reach = 2 * math.sqrt(count) + 5
        size = math.ceil(reach / math.sqrt(math.pi))
        probe = Basis(size, bandlimit=reach, eps=1, dtype="float32", threads=self._basis.threads)
        if bandlimit:
            count = max(1, min(count, int(np.searchsorted(probe.roots, cutoff(bandlimit))) - 1))
        count -= int(probe.n[count - 1] < 0)
        ns, ks = probe.n[:count].astype(int), probe.k[:count].astype(int)
        lmds = probe.roots[:count].copy()
        cs = _norms(ns, lmds)
        return _harmonics(ns, lmds, cs), ns, ks, lmds, cs, count

    @cached_property
    def c2r(self) -> Any:
        """The sparse matrix (ne, ne) from complex coefficients to real ones. Needs SciPy."""
        return self.precomp_transform_complex_to_real(self.ns)

    @cached_property
    def r2c(self) -> Any:
        """The inverse of `c2r`."""
        return self.c2r.conj().T.tocsr()

    @cached_property
    def c2r_nus(self) -> Any:
        """As `c2r`, for one value in each block."""
        return self.precomp_transform_complex_to_real(self.nus)

    @cached_property
    def r2c_nus(self) -> Any:
        """The inverse of `c2r_nus`."""
        return self.c2r_nus.conj().T.tocsr()

    def precomp_transform_complex_to_real(self, ns: ArrayLike) -> Any:
        """As `c2r`, for any orders among which each -n stands just before its n."""
        return _pairs.to_real_matrix(ns, self.dtc)

    def transform_complex_to_real(self, Z: ArrayLike, ns: ArrayLike) -> Array:
        """From the complex mode's matrix B, (rows, len(ns)), to the real mode's."""
        return _pairs.real_functions(Z, ns, self.dt)

    def transform_real_to_complex(self, X: ArrayLike, ns: ArrayLike) -> Array:
        """Turns each pair of columns (x, y) into (x - iy) / √2 and (-1)^n (x + iy) / √2.

        As in fle_2d, this is not the inverse of `transform_complex_to_real`; `X @ c2r` is.
        """
        return _pairs.complex_functions(X, ns, self.dtc)

    @cached_property
    def rs(self) -> Array:
        """The radius of each pixel, (L, L). At an odd size, the image is `rs[1:, 1:]`."""
        squares = (np.arange(-self.L // 2, self.L // 2) / (self.L // 2)) ** 2
        radii: Array = np.sqrt(squares[:, None] + squares)
        return radii

    @cached_property
    def idx(self) -> Array:
        """True at the pixels outside the disk, (L, L). Those on its rim are false."""
        return self.rs > 1 + 1e-13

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

    def get_weights(self, xs: ArrayLike) -> Array:
        """The weights of barycentric interpolation on the nodes xs."""
        return _barycentric.weights(as_array(xs, "xs").ravel())

    def barycentric_interp_sparse(
        self, x: ArrayLike, xs: ArrayLike, ys: object, s: int
    ) -> tuple[Any, Any]:
        """The sparse matrix that interpolates from rising nodes xs to x, and its transpose.

        Each point uses the s nodes around it. `ys` is ignored, as in fle_2d. Needs SciPy.
        """
        matrix = _barycentric.local_matrix(x, xs, s, self.dt)
        return matrix, matrix.T.tocsr()
