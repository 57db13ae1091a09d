"""Images in files, with what a STAR file says about them."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Iterable, Iterator
from types import EllipsisType
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import DTypeLike

from . import _core
from ._basis import Basis, require_disk
from ._batches import Array, piece_length, spans
from ._paths import PathLike, as_path
from ._real_images import own_kind
from ._reports import Listener, Progress
from ._selection import Index, Positions, pack, pick, subset, unpack
from ._settings import optional_whole_number
from ._shared import Shared


class _Files(NamedTuple):
    """The arguments that open a set again. Pickles hold these fields in this order."""

    paths: tuple[str, ...]
    folder: str
    """The folder in which relative paths start."""
    pixel_size: float | None
    data_dir: str
    optics_group: int | None
    phase_flipped: bool | None
    crop: bool
    pad: bool
    luminance: bool
    # Version 1 ends here.
    no_repair: bool = False
    stack: str = ""
    # Version 2 ends here.
    box: int | None = None
    skip_nonfinite: bool = False

    def open(self, listener: Listener) -> Any:
        given = {name: value for name, value in self._asdict().items() if value is not None}
        return _core.open_particles(self.paths, {**given, "listener": listener})


def _reopen(files: _Files, fingerprint: int) -> Any:
    whole = files.open(Listener(silent=True))  # Whoever first opened them was warned.
    if whole.fingerprint() != fingerprint:
        raise ValueError(
            f"{files.paths[0]}: its files have changed since these particles were opened; "
            "open them again with fdht.Particles"
        )
    return whole


_shared = Shared(_reopen)


def _working_folder() -> str:
    try:
        return os.getcwd()
    except FileNotFoundError:  # Absolute paths still work.
        return ""


class Particles:
    """A series of square images, which stay in their files until they are asked for.

    Indexing gives the pixels as stored, or shrunk to `box`, as it would from an array (count, size,
    size). `len`, iteration and `numpy.asarray` work too. A set never changes: if its files are
    replaced, reading them is an error. Threads may share it, and it pickles as its paths and its
    selection. Relative paths start at the folder in which it was opened, even if a process has
    since moved. See docs/python.md.

    A problem with a file raises OSError or ValueError, and a doubt is a `DataWarning`.

    Args:
        path_or_paths: STAR, .cs, MRC, NPY, TIFF or PNG files, lists of stacks, folders of images,
            or single images as `"2@stack.mrcs"`. A passthrough file is joined to its .cs file.
        pixel_size: The size of a stored pixel, in Å. It overrides the STAR file, which overrides
            the header.
        data_dir: The folder in which the paths in a STAR file start.
        optics_group: Keeps only the particles of this group.
        phase_flipped: Whether the phases have been flipped. Default: as the STAR file says.
        box: Shrinks the images to this size, by cropping their spectra. Sizes, origins and all
            other lengths in pixels then refer to the shrunk images, except `pixel_size`.
        crop: Crops oblong images to their central square.
        pad: Pads oblong images with zeros to a square.
        luminance: Uses the brightness of colour images.
        no_repair: Leaves hot pixels, backgrounds, scales and CTFs as they are, even for a model.
        stack: The images of a cisTEM STAR file.
        skip_nonfinite: Leaves out the images that have NaN or infinite pixels, with a warning.
            Each process that opens or unpickles the set reads all the images to find them.
    """

    ndim = 3
    """The number of axes, as for an array."""
    _files: _Files
    _fingerprint: int
    _positions: Positions

    def __init__(
        self,
        path_or_paths: PathLike | Iterable[PathLike],
        *,
        pixel_size: float | None = None,
        data_dir: PathLike | None = None,
        optics_group: int | None = None,
        phase_flipped: bool | None = None,
        box: int | None = None,
        crop: bool = False,
        pad: bool = False,
        luminance: bool = False,
        no_repair: bool = False,
        stack: PathLike | None = None,
        skip_nonfinite: bool = False,
    ) -> None:
        self._files = _Files(
            as_paths(path_or_paths),
            _working_folder(),
            None if pixel_size is None else float(pixel_size),
            "" if data_dir is None else os.fsdecode(data_dir),
            optional_whole_number("optics_group", optics_group),
            None if phase_flipped is None else bool(phase_flipped),
            bool(crop),
            bool(pad),
            bool(luminance),
            bool(no_repair),
            "" if stack is None else os.fsdecode(stack),
            optional_whole_number("box", box),
            bool(skip_nonfinite),
        )
        self._whole = self._files.open(Listener())
        self._fingerprint, self._positions = self._whole.fingerprint(), range(self._whole.count())

    @functools.cached_property
    def _whole(self) -> Any:
        """The core's set of all the images. An unpickled copy opens it only when it is used."""
        return _shared.build(self._files, self._fingerprint)

    @functools.cached_property
    def _core(self) -> Any:
        return subset(self._whole, self._positions)

    def _at(self, positions: Positions) -> Particles:
        other = _unopened(self._files, self._fingerprint, positions)
        other._whole = self._whole
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (tuple(self._files), self._fingerprint, pack(self._positions))

    def __repr__(self) -> str:
        first, *others = self._files.paths
        total = self._whole.count()
        return (
            f"<fdht.Particles: {len(self)}{'' if len(self) == total else f' of {total}'} "
            f"image{'' if total == 1 else 's'}, {self.size} × {self.size} pixels"
            f"{'' if self.pixel_size is None else f' of {self.pixel_size:g} Å'}, "
            f"from {first!r}{f' and {len(others)} more' if others else ''}>"
        )

    def __len__(self) -> int:
        return len(self._positions)

    @property
    def size(self) -> int:
        """The side of an image, in pixels."""
        return int(self._whole.size())

    @property
    def pixel_size(self) -> float | None:
        """The size of a pixel in Å, if it is known."""
        size: float | None = self._whole.pixel_size()
        return size

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape as an array: (count, size, size)."""
        return len(self), self.size, self.size

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the pixels: float32, or float64 if the files hold values that need it."""
        return np.dtype(np.float64 if self._whole.stores_doubles() else np.float32)

    def __getitem__(
        self, index: Index | EllipsisType | tuple[Index | EllipsisType | None, ...] | None
    ) -> Array:
        key: tuple[Any, ...] = index if isinstance(index, tuple) else (index,)
        if not key or key[0] is ... or key[0] is None:
            everything: Array = self[:][key]
            return everything
        positions, shape = pick(self._positions, key[0])
        images = _empty(
            (len(positions), self.size, self.size), self.dtype, f"{len(positions)} images"
        )
        subset(self._whole, positions).read(images)
        if len(key) == 1:
            return images.reshape(*shape, self.size, self.size)
        first = slice(None) if isinstance(key[0], slice) else np.arange(len(images)).reshape(shape)
        parts: Array = images[(first, *key[1:])]
        return parts

    def __iter__(self) -> Iterator[Array]:
        for start, stop in spans((len(self),), piece_length(self.size**2, 1)):
            for image in self[start:stop]:
                yield image.copy()  # A view would keep its whole piece in memory.

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("particles are read from files, so there is always a copy")
        return np.asarray(self[:], dtype)

    def select(self, indices_or_mask: Index) -> Particles:
        """Returns the particles that indices, a slice or a mask name. No file is read."""
        return self._at(pick(self._positions, indices_or_mask)[0])

    @property
    def columns(self) -> list[str]:
        """The labels that `column` knows."""
        return list(self._core.columns())

    def column(self, label: str) -> Array:
        """Returns a number or a text for each particle, by RELION's label, such as "rlnDefocusU".

        Optics groups are joined to their particles. The box and pixel size are those in use, and
        origins come both in pixels and in Å, converted from whichever the file has. The values
        decide between integers, floats and text, but a label that ends in "Name" gives text.
        """
        if not isinstance(label, str):
            raise TypeError(f'label is {label!r}, but one such as "rlnDefocusU" is expected')
        values = self._core.column(label.encode(errors="surrogateescape"))
        return np.array(values, str) if isinstance(values, list) else np.asarray(values)

    def coefficients(
        self, basis: Basis, indices: Index | None = None, *, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Prepares the particles as `pca` and `denoise` do; returns (coefficients, multipliers).

        Images are repaired, phase flipped and centred. The multipliers are the filter that is left
        in each image, or 1 without a CTF. Both are (count, len(basis)), as `Covariance.add` and
        `Model.denoise` take them. An oblong basis takes a set that was opened with `pad`, and
        refers to the stored images. Repairs are judged on the whole set, whatever the `indices`.
        """
        require_disk(basis)
        positions, shape = pick(range(len(self)), slice(None) if indices is None else indices)
        both = _empty(
            (2, len(positions), len(basis)),
            basis.dtype,
            f"the coefficients of {len(positions)} images",
        )
        chosen = np.ascontiguousarray(positions, np.uintp)
        basis._settings.module.coefficients(
            self._core, chosen, basis._core, *both, Listener(progress)
        )
        coefficients, multipliers = both.reshape(2, *shape, len(basis))
        return own_kind(basis, coefficients), multipliers


def as_paths(given: PathLike | Iterable[PathLike]) -> tuple[str, ...]:
    if isinstance(given, np.ndarray | Particles) and given.dtype.kind in "fiubc":
        raise TypeError(
            "Particles takes paths, not images; use .select for part of a set, "
            "or fdht.write_images to store an array"
        )
    single = isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable)
    return tuple(as_path("a path", path) for path in ([given] if single else cast(Any, given)))


def _empty(shape: tuple[int, ...], dtype: np.dtype[Any], name: str) -> Array:
    _core.require_memory(math.prod(shape) * dtype.itemsize, name, "take a slice at a time")
    return np.empty(shape, dtype)


def _unopened(files: _Files, fingerprint: int, positions: Positions) -> Particles:
    particles = Particles.__new__(Particles)
    particles._files, particles._fingerprint, particles._positions = files, fingerprint, positions
    return particles


def _restore(files: tuple[Any, ...], fingerprint: int, positions: range | bytes) -> Particles:
    """Rebuilds a pickled set. Stored pickles name this function, so it must not move."""
    return _unopened(_Files(*files), fingerprint, unpack(positions))
