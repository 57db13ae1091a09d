"""Steerable principal components and Wiener denoising."""

from __future__ import annotations

import functools
import os
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._basis import Basis, from_core, require_disk
from ._batches import Array, Items, as_array, for_each_piece, map_items, read_only
from ._files import write_atomically
from ._real_images import own_kind, real_kind
from ._settings import Settings, whole_number


class ModelWarning(UserWarning):
    """The images do not determine a model, or the classes, well."""


def _observations(basis: Basis, coefficients: Items, multipliers: ArrayLike | None) -> list[Items]:
    return (
        [coefficients] if multipliers is None else [coefficients, basis._multipliers(multipliers)]
    )


class Covariance:
    """One-pass sums over images = multipliers × clean + noise, at every rotation and reflection.

    The sums are in double precision, and their memory does not grow with the number of images.
    They take about 0.9 size³ bytes; if the machine has less, this raises MemoryError.
    Accumulators pickle, and those of separate processes merge.
    """

    def __init__(self, basis: Basis) -> None:
        require_disk(basis)
        self._attach(basis._settings.module.Covariance(basis._core), basis)

    def _attach(self, core: Any, basis: Basis) -> None:
        self._core, self._basis, self._lock = core, basis, threading.Lock()

    @classmethod
    def _wrap(cls, core: Any, basis: Basis) -> Covariance:
        covariance = cls.__new__(cls)
        covariance._attach(core, basis)
        return covariance

    def __repr__(self) -> str:
        return f"<fdht.Covariance of {self.count} images in {self._basis}>"

    def __sizeof__(self) -> int:
        """The bytes of the sums, by which Dask manages its workers' memory."""
        # Each order has two triangles of products, which are stored in tiles of 8 × 8 doubles.
        orders = self._basis.n
        widths = -(-np.bincount(orders[orders >= 0]) // 8) * 8
        return 8 * int(widths[0] * (widths[0] + 1) + np.sum(widths * (widths + 9)))

    def __getstate__(self) -> tuple[Basis, bytes]:
        with self._lock:
            return self._basis, self._core.to_bytes()

    def __setstate__(self, state: tuple[Basis, bytes]) -> None:
        basis, contents = state
        require_disk(basis)
        self._attach(basis._settings.module.Covariance.from_bytes(basis._core, contents), basis)

    @property
    def basis(self) -> Basis:
        """The `Basis` that was given to the constructor."""
        return self._basis

    @property
    def count(self) -> int:
        """The number of images added."""
        with self._lock:
            return int(self._core.count())

    def add(self, coefficients: ArrayLike, multipliers: ArrayLike | None = None) -> None:
        """Adds images, with their radial filters if they have any. Both are (..., len(basis)).

        If any value is not finite, it raises ValueError and adds none.
        """
        operands = _observations(
            self._basis, real_kind(self._basis, coefficients).finite(), multipliers
        )
        with self._lock:
            for_each_piece(self._core.add, operands, max(64, self._basis._length))

    def merge(self, other: Covariance) -> None:
        """Adds the images of `other`, whose basis needs the same functions, centre and dtype."""
        if other.basis.dtype != self.basis.dtype:
            raise ValueError(
                f"this covariance is in {self.basis.dtype}, but the other is in "
                f"{other.basis.dtype}; build both on the same basis"
            )
        first, second = sorted([self._lock, other._lock], key=id)
        with first, threading.Lock() if second is first else second:
            self._core.merge(other._core)

    def fit(self, noise_variance: ArrayLike, *, prepared: bool = False) -> Model:
        """Fits the `Model` of the clean images. A `ModelWarning` says if they determine it poorly.

        `noise_variance` is that of a pixel for white noise. For coloured noise it is that of each
        coefficient, (len(basis),), such as `estimate_noise(...).spectrum`.
        Set `prepared` for images from `Particles.coefficients`, so that `fdht.denoise` also centres
        and repairs the particles that it applies the model to.
        """
        noise = as_array(noise_variance, "noise variances").astype(float)
        with self._lock:
            core = self._core.fit(
                np.full(len(self._basis), noise) if noise.ndim == 0 else noise.ravel()
            )
        if prepared:
            core.record_preparation()
        for message in core.warnings():
            warnings.warn(message, ModelWarning, stacklevel=2)
        return Model._wrap(core, self._basis)


class Model:
    """The mean and covariance of clean images, from `pca`, `Covariance.fit` or `Model.load`."""

    _core: Any
    _basis: Basis

    def __init__(self) -> None:
        raise TypeError("a Model comes from pca, Covariance.fit or Model.load")

    @classmethod
    def _wrap(cls, core: Any, basis: Basis) -> Model:
        model = cls.__new__(cls)
        model._core, model._basis = core, basis
        return model

    @classmethod
    def _from_bytes(cls, contents: bytes, threads: int | None) -> Model:
        model = cls.__new__(cls)
        model.__setstate__((contents, threads))
        return model

    def __repr__(self) -> str:
        basis = self._basis
        return (
            f"<fdht.Model: {len(self.eigenvalues)} components of {len(basis)} functions, "
            f"for {basis.shape[0]} × {basis.shape[1]} images, {basis.dtype}>"
        )

    def __sizeof__(self) -> int:
        """It includes the basis, since each copy of a model builds its own."""
        return len(self._core.to_bytes()) + self._basis.__sizeof__()

    def __getstate__(self) -> tuple[bytes, int | None]:
        return self._core.to_bytes(), self._basis._settings.threads

    def __setstate__(self, state: tuple[bytes, int | None]) -> None:
        contents, threads = state
        dtype = "float32" if contents[16:17] == bytes([32]) else "float64"  # See docs/formats.md.
        self._core = getattr(_core, dtype).Model.from_bytes(contents, threads)
        basis = self._core.basis()
        self._basis = from_core(basis, Settings.of(basis, dtype, threads))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model file, which `Model.load` and `fdht denoise --model` read."""
        write_atomically(Path(path), self._core.to_bytes())

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, threads: int | None = None) -> Model:
        """Reads a model file, and builds its basis."""
        try:
            return cls._from_bytes(Path(path).read_bytes(), threads)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @property
    def basis(self) -> Basis:
        """The `Basis` of every coefficient that the model takes or gives."""
        return self._basis

    @functools.cached_property
    def mean(self) -> Array:
        """The mean image, as coefficients (len(basis),)."""
        return read_only(own_kind(self._basis, self._core.mean().astype(self._basis.dtype)))

    @functools.cached_property
    def eigenvalues(self) -> Array:
        """The variance along each component, falling. A cosine and its sine share one."""
        return read_only(self._core.eigenvalues())

    @functools.cached_property
    def orders(self) -> Array:
        """The angular order n of each component. A negative one is a sine."""
        return read_only(self._core.orders())

    @functools.cached_property
    def noise_variance(self) -> Array:
        """The noise variance of each coefficient, (len(basis),)."""
        return read_only(self._core.noise_variance())

    def _count(self, count: int | None) -> int:
        rank = len(self.eigenvalues)
        if count is not None and not 0 <= whole_number("count", count) <= rank:
            raise ValueError(
                f"count is {count}, but the model has {rank} components; give 0 to {rank}"
            )
        return rank if count is None else count

    def components(self, count: int | None = None) -> Array:
        """The first eigenimages, or all, as orthonormal coefficients (count, len(basis))."""
        rows = np.empty((self._count(count), len(self._basis)), self._basis.dtype)
        self._core.components(rows)
        return own_kind(self._basis, rows)

    def project(self, coefficients: ArrayLike, count: int | None = None) -> Array:
        """The scores (..., count) of coefficients (..., len(basis)), once the mean is removed."""
        basis = self._basis
        return map_items(
            self._core.project,
            [real_kind(basis, coefficients)],
            (self._count(count),),
            basis.dtype,
            basis._length,
        )

    def denoise(self, coefficients: ArrayLike, multipliers: ArrayLike | None = None) -> Array:
        """The Wiener estimate of each clean image. All arrays are (..., len(basis))."""
        basis = self._basis
        operands = _observations(basis, real_kind(basis, coefficients), multipliers)
        return own_kind(
            basis, map_items(self._core.denoise, operands, basis._row, basis.dtype, basis._length)
        )

    def denoise_with_contrast(
        self, coefficients: ArrayLike, multipliers: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """As `denoise`, for views of one molecule. Returns (coefficients, contrasts).

        The contrasts (...) are 1 on average, and near 0 for an empty box. The coefficients are
        not divided by them. An annulus is refused, since its hole hides part of each view.
        """
        basis = self._basis
        operands = _observations(basis, real_kind(basis, coefficients), multipliers)
        rows = map_items(
            self._core.denoise_with_contrast,
            operands,
            (len(basis) + 1,),
            basis.dtype,
            basis._length,
        )
        return own_kind(basis, rows[..., :-1]), rows[..., -1].copy()
