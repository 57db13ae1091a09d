"""Converts between sines and cosines and complex exponentials. Each order -n must precede its n."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._batches import Array, as_array
from ._scipy import sparse_matrix

_UNIT = math.sqrt(0.5)


def _split(ns: ArrayLike) -> tuple[int, Array, Array, Array]:
    """Returns len(ns), the indices where n = 0, those where n < 0, and (-1)^n at the latter."""
    orders = as_array(ns, "ns")
    if orders.ndim != 1:
        raise ValueError(f"ns have shape {orders.shape}, but (count,) is expected")
    firsts = np.flatnonzero(orders < 0)
    if (alone := firsts[np.append(orders, 0)[firsts + 1] != -orders[firsts]]).size:
        n = orders[alone[0]]
        raise ValueError(f"ns[{alone[0]}] is {n}, but {-n} does not follow it; give whole pairs")
    return len(orders), np.flatnonzero(orders == 0), firsts, 1 - 2.0 * (orders[firsts] % 2)


def _columns(values: ArrayLike, count: int) -> Array:
    array = as_array(values, "functions", allow_complex=True)
    if array.shape[-1:] != (count,):
        raise ValueError(f"functions have shape {array.shape}, but (rows, {count}) is expected")
    return array


def to_real_matrix(ns: ArrayLike, dtype: DTypeLike) -> Any:
    """The unitary matrix that takes complex coefficients to real ones."""
    count, zeros, sines, parity = _split(ns)
    cosines = sines + 1
    entries: list[tuple[Array, Array, ArrayLike]] = [
        (zeros, zeros, 1),
        (sines, sines, -1j * _UNIT * parity),
        (sines, cosines, 1j * _UNIT),
        (cosines, sines, _UNIT * parity),
        (cosines, cosines, _UNIT),
    ]
    parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    rows, columns, values = map(np.concatenate, parts)
    return sparse_matrix(values.astype(dtype), rows, columns, (count, count))


def real_functions(functions: ArrayLike, ns: ArrayLike, dtype: DTypeLike) -> Array:
    """Converts columns of sampled complex functions to columns of the real functions."""
    count, zeros, firsts, parity = _split(ns)
    given = _columns(functions, count)
    minus, plus = parity * given[..., firsts], given[..., firsts + 1]
    result = np.zeros(given.shape, dtype)
    result[..., zeros] = given[..., zeros].real
    result[..., firsts] = _UNIT * (plus - minus).imag
    result[..., firsts + 1] = _UNIT * (plus + minus).real
    return result


def complex_functions(functions: ArrayLike, ns: ArrayLike, dtype: DTypeLike) -> Array:
    """Takes the first column of each pair as the cosine, and gives (-1)^n to the second."""
    count, zeros, firsts, parity = _split(ns)
    given = _columns(functions, count)
    even, odd = given[..., firsts], 1j * given[..., firsts + 1]
    result = np.zeros(given.shape, dtype)
    result[..., zeros] = given[..., zeros]
    result[..., firsts] = _UNIT * (even - odd)
    result[..., firsts + 1] = _UNIT * parity * (even + odd)
    return result
