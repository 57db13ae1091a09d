"""Operations on the pixels of images: downsampling, shifts, phase flips and noise estimates."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._basis import Basis, require_disk
from ._batches import Array, Items, as_array, for_each_piece, map_items, numbers, piece_length
from ._ctf import ctf_records
from ._settings import whole_number


def _squares(images: ArrayLike, allow_complex: bool = False) -> Items:
    advice = "pass their real and imaginary parts in turn"
    array = as_array(images, "images", allow_complex=allow_complex, if_complex=advice)
    dtype = np.dtype("float32" if array.real.dtype.name in ("float16", "float32") else "float64")
    if array.dtype.kind == "c":
        dtype = np.result_type(dtype, np.complex64)
    if array.ndim >= 2 and array.shape[-2] != array.shape[-1]:
        raise ValueError(f"images have shape {array.shape}, but must be square; crop or pad them")
    size = max(1, array.shape[-1] if array.ndim else 0)
    return Items("images", array, (size, size), dtype)


def _filter(call: str, inputs: list[Items], box: int | None, threads: int | None) -> Array:
    size, dtype = inputs[0].item[0], inputs[0].dtype
    threads = _core.checked_threads(call, threads)
    function = functools.partial(getattr(getattr(_core, np.finfo(dtype).dtype.name), call), threads)
    return map_items(function, inputs, (box or size,) * 2, dtype, piece_length(size**2, threads))


def downsample(images: ArrayLike, box: int, *, threads: int | None = None) -> Array:
    """Shrinks periodic images (..., L, L) to (..., box, box), by cropping their spectra.

    The mean is kept, and pixel L // 2 becomes pixel box // 2. The dtype is as for `shift`.
    """
    source, box = _squares(images), whole_number("box", box)
    _core.check_box("downsample: box", box, source.item[0])
    return _filter("downsample", [source], box, threads)


def shift(images: ArrayLike, offsets: ArrayLike, *, threads: int | None = None) -> Array:
    """Moves the content of periodic images (..., L, L) by offsets (..., 2), in rows and columns.

    The result is float32 for float16 or float32 images, and otherwise float64. Complex images
    stay complex, and their two parts move alike. At an even L, a move by d multiplies the Nyquist
    wave by cos(π d), since that wave has no direction.

    This call, `flip_phases` and `downsample` are several times slower if L has a prime factor above
    13.
    """
    moves = numbers("offsets", offsets, (2,)).finite()
    return _filter("shift", [_squares(images, allow_complex=True), moves], None, threads)


def flip_phases(
    images: ArrayLike,
    pixel_size: ArrayLike,
    defocus: ArrayLike,
    voltage: ArrayLike = 300,
    cs: ArrayLike = 2.7,
    amplitude_contrast: ArrayLike = 0.1,
    phase_shift: ArrayLike = 0,
    *,
    astigmatism: ArrayLike = 0,
    astigmatism_angle: ArrayLike = 0,
    threads: int | None = None,
) -> Array:
    """Multiplies the spectra of images (..., L, L) by the signs of their CTFs (...).

    The filter left in them is then close to `abs(basis.ctf(...))`. Units are those of `Basis.ctf`.
    From RELION's columns, `defocus` is (U + V) / 2, `astigmatism` is (U - V) / 2 and
    `astigmatism_angle` is rlnDefocusAngle. The result's dtype is as for `shift`.
    """
    records = ctf_records(
        "flip_phases",
        pixel_size=pixel_size,
        defocus=defocus,
        voltage=voltage,
        cs=cs,
        amplitude_contrast=amplitude_contrast,
        phase_shift=phase_shift,
        astigmatism=astigmatism,
        astigmatism_angle=astigmatism_angle,
    )
    return _filter("flip_phases", [_squares(images), records], None, threads)


class Noise(NamedTuple):
    """An estimate of the noise. `Covariance.fit` takes either field; the spectrum also whitens."""

    variance: float
    """The noise variance of a pixel."""
    spectrum: Array
    """The variance of each coefficient, (len(basis),)."""


def estimate_noise(basis: Basis, images: ArrayLike, radius: float | None = None) -> Noise:
    """Estimates the `Noise` of images (..., rows, columns) outside `radius`, by default the disk's.

    The radius is measured from the basis's centre. The hole of an annulus is not taken for noise.
    It does not notice if a mask has removed the noise there.
    """
    require_disk(basis)
    radius = basis.radius if radius is None else float(radius)
    if 0 <= radius < basis.inner_radius:
        raise ValueError(
            f"radius {radius} lies in the hole of the annulus; give {basis.inner_radius} or more"
        )
    estimator = _core.NoiseEstimator(basis.shape, basis.centre, radius, basis.threads)
    for_each_piece(
        estimator.add, [Items("images", images, basis._image, basis.dtype)], basis._length
    )
    return Noise(estimator.variance(), estimator.spectrum(basis.frequencies))
