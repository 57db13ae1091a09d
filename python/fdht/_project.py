"""Projections of a map."""

from __future__ import annotations

import os
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._batches import Array, as_array
from ._maps import as_voxels
from ._settings import optional_whole_number


class _Rotation(Protocol):
    def as_matrix(self) -> Array: ...


def project(
    volume: ArrayLike, rotations: ArrayLike | _Rotation, *, threads: int | None = None
) -> Array:
    """Projections (..., N, N) of a map (N, N, N), for matrices (..., 3, 3) or a SciPy Rotation.

    The map is [z, y, x], and its centre is at N // 2. A rotation M acts on (x, y, z), and takes the
    point (x, y, 0) of the image's spectrum to its place in the map's. For RELION's angles it is
    `Rotation.from_euler("ZYZ", [rot, tilt, psi], degrees=True)`. The identity gives
    `volume.sum(0)`, but for the frequencies beyond the Nyquist disk, which are always 0.

    The images are float64 for a map of 8-byte numbers, and otherwise float32. In either case the
    error is below 1e-4 of their norm.
    """
    if isinstance(volume, str | os.PathLike):
        raise TypeError("project takes an array; for a file, use fdht.commands.project")
    voxels = as_voxels("the volume", volume)
    given = rotations.as_matrix() if hasattr(rotations, "as_matrix") else rotations
    matrices = np.require(as_array(given, "rotations"), float, ["C", "A"])
    if matrices.shape[-2:] != (3, 3):
        raise ValueError(
            f"rotations have shape {matrices.shape}, but (..., 3, 3) is expected; "
            "for angles, give scipy's Rotation.from_euler('ZYZ', angles, degrees=True)"
        )
    flat = matrices.reshape(-1, 3, 3)
    images = np.empty((len(flat), *voxels.shape[1:]), voxels.dtype)
    count = _core.checked_threads("project", optional_whole_number("threads", threads))
    _core.project(voxels, flat, images, count)
    return images.reshape(matrices.shape[:-2] + voxels.shape[1:])
