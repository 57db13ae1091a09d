"""A replacement for `fle_3d.FLEBasis3D`. See docs/migration.md.

Its counts equal those recorded from fle_3d at N = 32, 33, 64 and 128. Besides what the manual
lists, it differs in these ways:

- `N` is the given size, as in fle_3d's newest revision. The even size that older ones call `N` is
  `N2`.
- `expand` solves with all the functions of the last root, and then drops those beyond `ne`.
- In the real mode, real input gives a real dtype.
- The members that describe fle_3d's inner grid are missing.
- Roots above 1.24 times Nyquist, as with `bandlimit=None`, cost 8 times as much. They are left out
  with `max_l`, or above N = 256.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._ball import BallBasis
from .._batches import Array, as_array
from .._settings import Kind, whole_number
from ._fine_ball import FineBall
from ._options import check_bandlimit, check_choice, checked_maxfun, fewest_steps, reachable_eps
from ._scipy import scipy

__all__ = ["FLEBasis3D"]

_LARGEST_SIZE = 512  # That of a BallBasis.
_NORMS = ("l1linf", "l2")


def _count_below(roots: Array, bandlimit: float) -> int:
    """The number of roots below bandlimit π / 2, less one. A root on the limit is not below it."""
    check_bandlimit(bandlimit)
    rounding = 1e-12  # Multiples of π are roots, and rounding must not decide their side.
    return int(np.searchsorted(roots, bandlimit * math.pi / 2 * (1 - rounding))) - 1


class FLEBasis3D:
    """The harmonics of the ball, with the counts, order, signs and shapes of fle_3d.

    Args:
        N: The volumes are (N, N, N).
        bandlimit: Keeps the Bessel zeros below bandlimit π / 2, but for the last function or two.
            N is the usual value. None keeps as many functions as the ball has voxels.
        eps: Relative accuracy. Less than 1e-14, or 1e-6 in float32, counts as that.
        expand_eps, expand_alpha: `expand` may take log(1 / expand_eps) / expand_alpha steps,
            if that is more than `maxitr`.
        expand_rel_tol: The relative residual at which `expand` stops.
        maxitr: The steps that `expand` may take. Default 1 + 3 log2(N).
        maxfun: Keeps at most this many functions. Default: π N2³ / 6.
        max_l: Keeps the degrees below this.
        mode: "complex" or "real" coefficients.
        force_real: `evaluate` gives real volumes in the complex mode too.
        sph_harm_solver, reduce_memory: Ignored.
        dtype: float64 or float32.
        threads: Default: the number of CPUs that the process may use.

    Attributes:
        N, N2: The size, and that size rounded up to an even number. N1 equals N.
        R, h: The radius in voxels, and R ** -1.5.
        ne: The number of functions.
        ls, ms, ks, lmds: The degree, order, radial index (from 1) and Bessel zero of each, (ne,).
        lmax, mmax, kmax: The largest of those.
    """

    def __init__(
        self,
        N: int,
        bandlimit: float | None,
        eps: float,
        expand_eps: float = 1e-4,
        expand_alpha: float = 0.5,
        expand_rel_tol: float = 1e-2,
        maxitr: int | None = None,
        maxfun: int | None = None,
        max_l: int | None = None,
        mode: Kind = "complex",
        force_real: bool = False,
        sph_harm_solver: str = "nvidia_torch",
        reduce_memory: bool = True,
        *,
        dtype: DTypeLike = "float64",
        threads: int | None = None,
    ) -> None:
        check_choice("mode", mode, "real", "complex")
        check_bandlimit(bandlimit or 0)
        steps, most = fewest_steps(expand_eps, expand_alpha), checked_maxfun(maxfun)
        if max_l and whole_number("max_l", max_l) < 0:
            raise ValueError(f"max_l is {max_l}; give 1 or more, or leave it out")
        self.N = self.N1 = whole_number("N", N)
        self.N2 = self.N + self.N % 2
        self.R = self.N2 // 2

        most = most or int(math.pi / 6 * self.N2**3)
        wanted = bandlimit * math.pi / 2 if bandlimit else math.inf
        if not max_l:  # The count is about 2 λ³ / 9π, less a term in λ².
            wanted = min(wanted, (4.5 * math.pi * most) ** (1 / 3) + 4)
        largest = (6 * math.pi**2) ** (1 / 3) * self.N / 2

        def ball(size: int) -> BallBasis:
            return BallBasis(
                size,
                bandlimit=max(math.pi, min(wanted, largest * (size // self.N))),
                eps=reachable_eps(eps, dtype),
                dtype=dtype,
                kind=mode,
                max_degree=max_l - 1 if max_l else None,
                threads=threads,
            )

        basis = ball(self.N)
        needs_more = wanted > largest and len(basis) < most
        if needs_more and not max_l and 2 * self.N2 <= _LARGEST_SIZE:
            basis = ball(2 * self.N2)
        roots = basis.roots[:most]
        count = _count_below(roots, bandlimit) if bandlimit else len(roots)
        if bandlimit and bandlimit * math.pi / 2 > largest and (needs_more or not maxfun):
            warnings.warn(
                f"bandlimit {bandlimit} reaches past the Bessel zero {largest:.1f}, where volumes "
                f"of size {N} have as many functions as voxels, so the functions stop at "
                f"{roots[-1]:.1f}; give a bandlimit of at most {int(2 * largest / math.pi)}",
                stacklevel=2,
            )
        # A negative order stays or goes with its positive one.
        self.ne = max(1, count - int(count > 0 and basis.m[count - 1] < 0))
        self._basis = basis if basis.size == self.N else FineBall(self.N, basis, self.ne)

        self.h = self.R**-1.5
        self.eps, self.complexmode, self.force_real = eps, mode == "complex", force_real
        self.sph_harm_solver, self.reduce_memory = sph_harm_solver, reduce_memory
        self.expand_eps, self.expand_alpha = expand_eps, expand_alpha
        self.expand_rel_tol = expand_rel_tol
        self.maxitr = max(maxitr or 1 + int(3 * math.log2(N)), steps)
        self.ls, self.ms, self.ks = (
            each[: self.ne].astype(int) for each in (basis.l, basis.m, basis.k)
        )
        self.lmds = basis.roots[: self.ne].copy()
        self.lmax, self.mmax, self.kmax = (int(each.max()) for each in (self.ls, self.ms, self.ks))

    @cached_property
    def cs(self) -> Array:
        """The factor that gives each function unit norm, (ne,). This alone needs SciPy."""
        firsts = np.flatnonzero(self.ms == 0)
        spherical_jn = scipy("special").spherical_jn
        factors = math.sqrt(2) / abs(spherical_jn(self.ls[firsts] + 1, self.lmds[firsts]))
        return np.repeat(factors, np.diff(firsts, append=self.ne))

    @cached_property
    def idx(self) -> Array:
        """Whether each voxel lies outside the ball, (N, N, N)."""
        squares = (np.arange(self.N) - self.N // 2) ** 2
        return np.add.outer(np.add.outer(squares, squares), squares) > self.R**2

    def _linear(self, function: Callable[[Array], Array], values: Array) -> Array:
        """Applies a linear function. In the real mode, it takes complex values in two parts."""
        if self.complexmode or values.dtype.kind != "c":
            return function(values)
        result: Array = function(values.real) + 1j * function(values.imag)
        return result

    def _volumes(self, f: ArrayLike) -> Array:
        volumes = as_array(f, "volumes", allow_complex=True)
        return volumes.reshape((self.N,) * 3) if volumes.size == self.N**3 else volumes

    def evaluate_t(self, f: ArrayLike) -> Array:
        """Applies B*, from a volume (N, N, N), which may be flattened, to coefficients (ne,)."""
        return self._linear(self._basis.analyze, self._volumes(f))[..., : self.ne]

    def evaluate(self, a: ArrayLike) -> Array:
        """Applies B, from coefficients (ne,) to a volume (N, N, N)."""
        given = as_array(a, "coefficients", allow_complex=True)
        given = given.reshape(self.ne) if given.size == self.ne else given
        if given.shape[-1:] != (self.ne,):
            raise ValueError(f"coefficients have shape {given.shape}, but ({self.ne},) is expected")
        padding = [(0, 0)] * (given.ndim - 1) + [(0, len(self._basis) - self.ne)]
        volume = self._linear(self._basis.synthesize, np.pad(given, padding))
        return volume.real if self.force_real else volume

    def expand(self, f: ArrayLike, solver: str = "CG", toltype: str = "l1linf") -> Array:
        """Least squares, (ne,).

        Either `solver`, "CG" or "richardson", is conjugate gradients. Either `toltype`, "l1linf" or
        "l2", stops at a residual of `expand_rel_tol` in the 2-norm.
        """
        if solver not in _NORMS:  # Older revisions of fle_3d take `toltype` in this place.
            check_choice("solver", solver, "CG", "richardson")
        check_choice("toltype", toltype, *_NORMS)

        def fit(volumes: Array) -> Array:
            return self._basis.expand(volumes, self.expand_rel_tol, self.maxitr)

        return self._linear(fit, self._volumes(f))[..., : self.ne]

    def lowpass(self, a: Array, bandlimit: float) -> Array:
        """Zeroes, in place, the coefficients from the last one below bandlimit π / 2 on."""
        a[..., max(0, _count_below(self.lmds, bandlimit)) :] = 0
        return a

    def create_denseB(self, numthread: int = 1) -> Array:
        """B, with shape (N ** 3, ne). `numthread` is ignored."""
        return self._basis.matrix()[:, : self.ne]
