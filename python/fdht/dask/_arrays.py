"""The transforms and the covariance over Dask arrays. Everything here is lazy."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import dask
import dask.array as da
import numpy as np

from .._basis import Basis, _restore, require_disk
from .._batches import Array, Items, Shape
from .._covariance import Covariance, Model
from .._particles import Particles
from .._settings import Settings

MERGED_AT_ONCE = 4


def task_settings(settings: Settings) -> Settings:
    return settings._replace(threads=settings.threads or 1)


def _whole_items(name: str, values: Any, item: Shape, dtype: np.dtype[Any]) -> Any:
    if isinstance(values, Particles):
        chunks = ("auto", -1, -1)
        values = da.from_array(values, chunks, name=False, meta=np.empty((0, 0, 0), values.dtype))
    array = da.asarray(values)
    if any(math.isnan(extent) for extent in array.shape):
        raise ValueError(
            f"{name} have shape {array.shape}, but the size of every chunk must be known; "
            "call .compute_chunk_sizes() on the array first"
        )
    Items(name, np.broadcast_to(np.zeros((), array.dtype), array.shape), item, dtype)
    return array.rechunk({array.ndim - 1 - axis: -1 for axis in range(len(item))})


def _observations(basis: Basis, coefficients: Any, multipliers: Any) -> list[Any]:
    """Returns both with the same chunks, unless all the images share their multipliers."""
    require_disk(basis)
    rows = _whole_items("coefficients", coefficients, basis._row, basis._scalar)
    if multipliers is None:
        return [rows]
    filters = _whole_items("multipliers", multipliers, basis._row, basis._real)
    if filters.size == len(basis):
        return [rows, filters.reshape(-1)]
    try:
        return [rows, da.broadcast_to(filters, rows.shape).rechunk(rows.chunks)]
    except ValueError:
        raise ValueError(
            f"multipliers have shape {filters.shape}, but must broadcast to {rows.shape}"
        ) from None


def _call(block: Array, method: str, settings: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    return getattr(_restore(*settings), method)(block, **keywords)


def _map(basis: Basis, method: str, array: Any, axes: int, item: Shape, **keywords: Any) -> Any:
    require_disk(basis)
    batch = tuple(range(array.ndim - axes))
    new_axes = {array.ndim + i: extent for i, extent in enumerate(item)}
    return da.blockwise(
        _call,
        batch + tuple(new_axes),
        array,
        tuple(range(array.ndim)),
        new_axes=new_axes,
        concatenate=True,
        meta=np.empty((0,) * (len(batch) + len(item)), basis._scalar),
        token=f"fdht-{method}",
        method=method,
        settings=tuple(task_settings(basis._settings)),
        keywords=keywords,
    )


def analyze(basis: Basis, images: Any) -> Any:
    """`Basis.analyze`, from (..., rows, columns) to a Dask array (..., len(basis)).

    From `Particles` it takes the pixels as stored, as the command does, and ignores their CTFs.
    """
    return _map(
        basis, "analyze", _whole_items("images", images, basis._image, basis._scalar), 2, basis._row
    )


def expand(
    basis: Basis, images: Any, rtol: float | None = None, max_iterations: int | None = None
) -> Any:
    """`Basis.expand`, from (..., rows, columns) to a Dask array (..., len(basis))."""
    array = _whole_items("images", images, basis._image, basis._scalar)
    return _map(basis, "expand", array, 2, basis._row, rtol=rtol, max_iterations=max_iterations)


def synthesize(basis: Basis, coefficients: Any) -> Any:
    """`Basis.synthesize`, from (..., len(basis)) to a Dask array (..., rows, columns)."""
    return _map(basis, "synthesize", _observations(basis, coefficients, None)[0], 1, basis._image)


def _accumulate(settings: tuple[Any, ...], *observations: Array) -> Covariance:
    sums = Covariance(_restore(*settings))
    sums.add(*observations)
    # A copy holds the sums alone, without the scratch space that `add` keeps.
    return _merge(settings, sums)


def _merge(settings: tuple[Any, ...], *parts: Covariance) -> Covariance:
    # The sums go into a new accumulator, since Dask may run a task again on the same inputs.
    total = Covariance(_restore(*settings))
    for part in parts:
        total.merge(part)
    return total


def reduce_as_tree(
    merge: Callable[..., Any], parts: list[Any], *shared: Any, at_once: int = MERGED_AT_ONCE
) -> Any:
    """Returns the tasks merge(*shared, *a few parts), in an order that workers cannot change."""
    task = dask.delayed(merge, pure=True)
    while len(parts) > 1:
        parts = [task(*shared, *parts[i : i + at_once]) for i in range(0, len(parts), at_once)]
    return parts[0]


def covariance(basis: Basis, coefficients: Any, multipliers: Any = None) -> Any:
    """A delayed `Covariance` of coefficients (..., len(basis)), as `Covariance.add` sums them.

    The chunks' sums are merged in a fixed tree, so the result does not depend on the workers.
    """
    settings = tuple(task_settings(basis._settings))
    blocks = np.broadcast_arrays(
        *(array.to_delayed() for array in _observations(basis, coefficients, multipliers))
    )
    accumulate = dask.delayed(_accumulate, pure=True)
    parts = [
        accumulate(settings, *chunk) for chunk in zip(*(each.flat for each in blocks), strict=True)
    ]
    return reduce_as_tree(_merge, parts, settings)


def denoise(model: Model, coefficients: Any, multipliers: Any = None) -> Any:
    """`Model.denoise`, from (..., len(basis)) to a Dask array of the same shape."""
    basis = model.basis
    shared = dask.delayed(Model._from_bytes, pure=True)(
        model.__getstate__()[0], task_settings(basis._settings).threads
    )
    arrays = _observations(basis, coefficients, multipliers)
    meta = np.empty((0,) * arrays[0].ndim, basis._scalar)
    return da.map_blocks(Model.denoise, shared, *arrays, meta=meta)
