"""Rotational alignment."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._basis import Basis, require_disk
from ._batches import Array, common_batch, spans
from ._real_images import real_kind


class Alignment(NamedTuple):
    """Reflect where `reflected`, then rotate by `angle`, and an image matches its reference."""

    angle: Array
    """The angle in radians, from -π to π."""
    reflected: Array
    """Whether the mirror image, as from `Basis.reflect`, matches better."""
    score: Array
    """The cosine similarity that is reached, from -1 to 1."""


def align(
    basis: Basis, coefficients: ArrayLike, reference: ArrayLike, reflections: bool = False
) -> Alignment:
    """The best rotation, and on request reflection, of each image onto its reference.

    Both arguments are (..., len(basis)), and their batch axes broadcast to those of the result.
    So `align(basis, c[:, None], references)` tries every image against every reference, and
    `score.argmax(1)` of that `Alignment` picks the best.
    """
    require_disk(basis)
    images = real_kind(basis, coefficients)
    targets = real_kind(basis, reference, "references").check_finite()
    try:
        batch = common_batch([images, targets])
    except ValueError as error:
        raise ValueError(f"{error}; to try every pair, pass coefficients[:, None]") from None

    # If the references vary only along axes after those of the images, the core can try every
    # pair, and prepares each reference once.
    count, choices = math.prod(images.batch), math.prod(targets.batch)
    own_axes = next(
        (len(targets.batch) - i for i, extent in enumerate(targets.batch) if extent != 1), 0
    )
    every_pair = own_axes == 0 or math.prod(images.batch[-own_axes:]) == 1
    core = functools.partial(basis._settings.module.align, basis._core)
    if every_pair:
        references = targets.piece(targets.batch, 0, choices)
        length = max(8 * basis.threads, 4 * basis._length // (4 + choices))
        tables = [
            core(images.piece(images.batch, *span), references, bool(reflections), False)
            for span in spans((count,), length)
        ]
    else:
        tables = [
            core(images.piece(batch, *span), targets.piece(batch, *span), bool(reflections), True)
            for span in spans(batch, basis._length)
        ]
    table = np.concatenate(tables).reshape(*batch, 3)
    return Alignment(table[..., 0][()], table[..., 1].astype(bool)[()], table[..., 2][()])
