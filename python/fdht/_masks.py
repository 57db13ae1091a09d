"""Finds what NumPy's masked arrays hide, since converting one to an array drops its mask."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ._warnings import warn


def mask_of(values: object) -> NDArray[Any] | None:
    """Returns where a masked array, or a list of them, is masked, or None if it is nowhere."""
    if isinstance(values, np.ndarray):
        if type(values) is np.ndarray or not np.ma.is_masked(values):
            return None
        return np.ma.getmaskarray(values)
    if isinstance(getattr(values, "_meta", None), np.ma.MaskedArray):  # This is Dask's array.
        return mask_of(cast(Any, values).compute())
    if not (isinstance(values, list | tuple) and values and np.iterable(values[0])):
        return None
    masks = [mask_of(each) for each in values]
    found = next((mask for mask in masks if mask is not None), None)
    if found is None:
        return None
    return np.stack([np.zeros_like(found) if mask is None else mask for mask in masks])


def warn_of_mask(name: str) -> None:
    warn(
        f"{name} have masked values, but this call ignores the mask and uses what lies under it; "
        "fit masked images or volumes with the basis's expand, or choose values with .filled()",
        RuntimeWarning,
    )
