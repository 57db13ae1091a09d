"""Polynomial interpolation on any nodes, which fle_2d offers beside its transforms."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._batches import Array, as_array
from .._settings import whole_number
from ._scipy import sparse_matrix


def weights(nodes: Array) -> Array:
    """Barycentric weights of the nodes along the last axis, scaled so that they do not overflow."""
    count = nodes.shape[-1]
    gaps = nodes[..., :, None] - nodes[..., None, :] + np.eye(count)
    if not np.all(abs(gaps) > 0):
        raise ValueError("xs have a repeated value or a NaN; give distinct nodes")
    logs = np.log(abs(gaps)).sum(-1)
    found: Array = np.sign(gaps).prod(-1) * np.exp(logs[..., :1] * (1 - 1 / count) - logs)
    return found


def local_matrix(x: ArrayLike, xs: ArrayLike, width: int, dtype: DTypeLike) -> Any:
    """The matrix that interpolates from rising nodes xs to x, by the `width` nodes around each."""
    points, nodes = as_array(x, "x").ravel(), as_array(xs, "xs").ravel()
    if not 1 <= whole_number("s", width) <= len(nodes):
        raise ValueError(f"s is {width}, but there are {len(nodes)} nodes; give 1 to {len(nodes)}")
    if not np.all(np.diff(nodes) > 0):
        raise ValueError("xs do not rise; sort them, and drop repeated values")
    starts = np.searchsorted(nodes, points, "right") - width // 2
    columns = starts.clip(0, len(nodes) - width)[:, None] + np.arange(width)
    gaps = points[:, None] - nodes[columns]
    # At a point that is on a node, a tiny gap makes that node's term dominate the others.
    terms = weights(nodes[columns]) / np.where(gaps == 0, 1e-100, gaps)
    values = (terms / terms.sum(1, keepdims=True)).astype(dtype)
    rows = np.arange(len(points)).repeat(width)
    return sparse_matrix(values.ravel(), rows, columns.ravel(), (len(points), len(nodes)))
