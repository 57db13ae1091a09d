"""Alignment of maps, and the arrays that the other calls on maps take."""

from __future__ import annotations

import os
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._batches import Array, as_array
from ._paths import PathLike, as_path
from ._reports import DataWarning
from ._settings import optional_whole_number


def as_voxels(name: str, values: ArrayLike) -> Array:
    """Returns one map as float32, or as float64 if its numbers are wider."""
    array = as_array(values, f"the values of {name}")
    if array.ndim != 3:
        raise ValueError(f"{name} has shape {array.shape}, but one map of three axes is expected")
    return np.require(array, "float64" if array.itemsize > 4 else "float32", ["C", "A"])


def as_file_or_voxels(name: str, map: ArrayLike | PathLike) -> str | Array:
    if isinstance(map, str | bytes | os.PathLike):
        return as_path(name, map)
    return as_voxels(name, map)


class MapAlignment(NamedTuple):
    """Move what the volume holds at p to `rotation @ p + shift`, and it matches the reference.

    Positions are in voxels along the arrays' axes, from each array's voxel at `shape // 2`.
    """

    rotation: Array
    """(3, 3). Its determinant is -1 where the hand changes."""
    shift: Array
    """(3,), in voxels."""
    score: float
    """The correlation around the molecule, from 0 to 1, after both maps are filtered alike."""


def align_maps(
    volume: ArrayLike,
    reference: ArrayLike,
    *,
    reflections: bool = False,
    threads: int | None = None,
) -> MapAlignment:
    """The rotation and shift that lay `volume` on `reference`, found with no starting guess.

    The maps must have the same voxel size, but may differ in shape, level, scale and sharpening.
    With `reflections`, the hand may change. A `DataWarning` says if the match is poor, or if the
    other hand would match better. It returns a `MapAlignment`, which SciPy can apply::

        back = found.rotation.T
        centre = np.array(reference.shape) // 2 + found.shift
        offset = np.array(volume.shape) // 2 - back @ centre
        aligned = scipy.ndimage.affine_transform(volume, back, offset, reference.shape)
    """
    if isinstance(volume, str | os.PathLike) or isinstance(reference, str | os.PathLike):
        raise TypeError("align_maps takes arrays; for files, use fdht.commands.align_maps")
    maps = {
        "volume": as_array(volume, "the volume's values"),
        "reference": as_array(reference, "the reference's values"),
    }
    for name, array in maps.items():
        if array.ndim != 3:
            raise ValueError(
                f"the {name} has shape {array.shape}, but one map of three axes is expected"
            )
    dtype = "float64" if any(array.itemsize > 4 for array in maps.values()) else "float32"
    rows, score, warning = getattr(_core, dtype).align_maps(
        *(np.require(array, dtype, ["C", "A"]) for array in maps.values()),
        bool(reflections),
        _core.checked_threads("align_maps", optional_whole_number("threads", threads)),
    )
    if warning:
        warnings.warn(warning, DataWarning, stacklevel=2)
    return MapAlignment(rows[:9].reshape(3, 3), rows[9:], score)
