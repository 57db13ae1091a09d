"""Selections of particles, held as positions (from 0) among all the images of their files."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._batches import Array, Shape

Positions = range | Array
Index = slice | ArrayLike


def pick(positions: Positions, index: Index) -> tuple[Positions, Shape]:
    """Indexes `positions` as NumPy would. Returns the result, flattened, and its shape."""
    if isinstance(index, slice):
        picked = positions[index]
        return picked, (len(picked),)

    count, indices = len(positions), np.asarray(index)
    if indices.dtype == bool:
        if indices.shape != (count,):
            raise IndexError(
                f"the mask has shape {indices.shape}, but there are {count} particles; "
                "give one entry for each"
            )
        indices = np.flatnonzero(indices)
    if indices.size and indices.dtype.kind not in "iu":
        raise IndexError(
            f"the indices have dtype {indices.dtype}; give whole numbers, a slice or a mask"
        )
    flat = indices.ravel()
    if flat.size and not -count <= int(flat.min()) <= int(flat.max()) < count:
        bad = next(i for i in map(int, flat) if not -count <= i < count)
        raise IndexError(f"there is no index {bad} among {count} particles, counted from 0")
    flat = flat.astype(np.int64)
    flat[flat < 0] += count
    if isinstance(positions, range):
        return positions.start + positions.step * flat, indices.shape
    return positions[flat], indices.shape


def subset(whole: Any, positions: Positions) -> Any:
    """Selects `positions` from `whole`, the core's set of all the images."""
    if isinstance(positions, range) and positions.step == 1 and positions:
        return whole.slice(positions.start, len(positions))
    return whole.select(np.ascontiguousarray(positions, np.uintp))


def pack(positions: Positions) -> range | bytes:
    """Compresses positions for a pickle. It stores their differences, which are mostly small."""
    if isinstance(positions, range):
        return positions
    return zlib.compress(np.diff(positions, prepend=0).astype("<i8").tobytes(), 1)


def unpack(packed: range | bytes) -> Positions:
    if isinstance(packed, range):
        return packed
    return np.frombuffer(zlib.decompress(packed), "<i8").cumsum()
