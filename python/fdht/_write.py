"""Writes images to files."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._batches import PIECE_VALUES, Array, Items, as_array, spans
from ._keywords import keywords
from ._particles import Particles
from ._paths import PathLike, as_path
from ._reports import Progress


def write_images(
    path: PathLike,
    images: ArrayLike | Particles,
    pixel_size: float | None = None,
    *,
    force: bool = False,
    progress: Progress | None = None,
) -> None:
    """Writes finite images (..., rows, columns) as one stack, which appears whole or not at all.

    `Particles` are copied as stored or shrunk to their box, and rows of one STAR file get a new one
    beside the stack.

    Args:
        path: A .mrcs, .mrc, .npy or .tif file, or .png for one image. Only .npy keeps float64.
        images: An array or `Particles`.
        pixel_size: The size of a pixel in Å, for an MRC header. `Particles` bring their own.
        force: Replaces existing files, but never those of the `Particles`.
        progress: Called with (stage, done, total) at the start, and after each batch.
    """
    call = keywords(progress, output=as_path("path", path), force=force, pixel_size=pixel_size)
    if isinstance(images, Particles):
        if pixel_size is not None and pixel_size != images.pixel_size:
            raise ValueError(
                f"pixel_size is {pixel_size}, but these particles have {images.pixel_size}; "
                "give it to fdht.Particles"
            )
        images._core.write(call)
        return

    array = as_array(images, "images")
    if array.ndim < 2:
        raise ValueError(f"images have shape {array.shape}, but (..., rows, columns) is expected")
    dtype = np.dtype(np.float32 if np.can_cast(array.dtype, np.float32) else np.float64)
    source = Items("images", array, array.shape[-2:], dtype)
    count = math.prod(source.batch)

    def pieces() -> Iterator[Array]:
        for span in spans(source.batch, PIECE_VALUES // math.prod(source.item)):
            piece = source.piece(source.batch, *span)  # The name keeps it alive for the core.
            yield piece

    getattr(_core, dtype.name).write_images((count, *source.item), pieces(), call)
