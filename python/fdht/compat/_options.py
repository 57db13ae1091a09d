"""Converts the arguments that fle_2d, fle_3d and ASPIRE (the peers) share into those of fdht."""

import math
import warnings

import numpy as np
from numpy.typing import DTypeLike

from .._basis import Basis
from .._settings import whole_number

# Just above the first Bessel zero: the peers never keep fewer than one function.
_ONE_FUNCTION = 2.5


def check_choice(name: str, value: object, *choices: str) -> None:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; give one of {', '.join(map(repr, choices))}")


def fewest_steps(expand_eps: float, expand_alpha: float) -> int:
    for name, value in (("expand_eps", expand_eps), ("expand_alpha", expand_alpha)):
        if not value > 0:
            raise ValueError(f"{name} is {value}; give one above 0, or leave it out")
    return 1 + int(-math.log(expand_eps) / expand_alpha)


def checked_maxfun(maxfun: int | None) -> int | None:
    most = whole_number("maxfun", maxfun) if maxfun else None
    if most is not None and most < 1:
        raise ValueError(f"maxfun is {most}; give 1 or more, or leave it out")
    return most


def check_bandlimit(bandlimit: float) -> None:
    if not 0 <= bandlimit < math.inf:
        raise ValueError(
            f"bandlimit is {bandlimit}, but must be finite and not negative; "
            "the image size is the usual value"
        )


def reachable_eps(eps: float, dtype: DTypeLike) -> float:
    """Limits eps to what the dtype can reach, since the peers accept smaller values."""
    if not eps > 0:
        raise ValueError(f"the accuracy is {eps}, but must be above 0; try 1e-7")
    return max(eps, 1e-6 if np.dtype(dtype) == np.float32 else 1e-14)


def cutoff(bandlimit: float) -> float:
    """Converts a peer's bandlimit, for which the image size is about Nyquist, to a Bessel zero."""
    check_bandlimit(bandlimit)
    return math.pi * max(0, (bandlimit - 1) // 2)


def native_bandlimit(
    size: int, bandlimit: float | None, threads: int | None, most: int | None = None
) -> float:
    """The bandlimit that keeps the zeros below `cutoff` but the last, and `most` at most."""
    wanted = cutoff(bandlimit) if bandlimit else math.inf
    largest = math.sqrt(math.pi) * size
    reach = min(max(wanted, _ONE_FUNCTION), largest)
    # Only this basis's zeros are needed, so a large eps keeps its tables small.
    probe = Basis(size, bandlimit=reach, eps=1, dtype="float32", threads=threads)
    count = len(probe) - (wanted <= largest)
    if most is not None and most < count:
        count = most
    elif wanted > largest:
        warnings.warn(
            f"bandlimit {bandlimit} reaches past the Bessel zero {largest:.1f}, where images of "
            f"size {size} have as many functions as pixels, so only {count} functions are kept; "
            f"give a bandlimit of at most {2 * int(largest / math.pi) + 2}",
            stacklevel=3,
        )
        return largest
    if count > 0 and probe.n[count - 1] < 0:  # A sine stays or goes with its cosine.
        count -= 1
    return float(probe.roots[count - 1 : count + 1].mean()) if count > 0 else _ONE_FUNCTION
