"""The Fourier shell correlation of two maps."""

from __future__ import annotations

from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _core
from ._batches import Array
from ._keywords import keywords
from ._maps import as_file_or_voxels
from ._paths import PathLike


class ShellCorrelation(NamedTuple):
    """Entry s of each curve is the shell of s cycles across the box, up to half of its side.

    Lengths are in Å, or in voxels if `pixel_size` is None.
    """

    frequencies: Array
    """Each shell's cycles per unit of length."""
    correlation: Array
    """The maps' correlation. With a mask, it is that inside the mask, less what the mask adds."""
    unmasked: Array
    """The correlation over the whole box."""
    masked: Array | None
    """The correlation inside the mask, uncorrected."""
    randomised: Array | None
    """The correlation inside the mask, once the finer shells have random phases."""
    resolution: float
    """The wavelength of the last shell before `correlation` first falls below 0.143, or inf."""
    resolution_at_half: float
    """The same for 0.5, which is the threshold for a map against a model."""
    is_limited_by_nyquist: bool
    """Whether `correlation` stays above 0.143 to the last shell, so `resolution` is a bound."""
    pixel_size: float | None
    """The size of the voxels in Å, if it is known."""


def fsc(
    a: ArrayLike | PathLike,
    b: ArrayLike | PathLike,
    pixel_size: float | None = None,
    mask: ArrayLike | PathLike | None = None,
    *,
    output: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
) -> ShellCorrelation:
    """The Fourier shell correlation of two cubic maps of one box, as a `ShellCorrelation`.

    The maps, and a soft `mask` from 0 to 1, are files or arrays as [z, y, x]. `pixel_size`, in Å,
    overrules the files' headers. `output` gets a plot (.png) or the curves (.star or .csv).
    A `DataWarning` says if the mask is too tight, or if the maps do not seem to be independent.
    """
    call = keywords(
        pixel_size=pixel_size,
        mask=None if mask is None else as_file_or_voxels("the mask", mask),
        output=output,
        threads=threads,
        force=force,
    )
    first, second = as_file_or_voxels("the first map", a), as_file_or_voxels("the second map", b)
    return ShellCorrelation._make(_core.fsc(first, second, call))
