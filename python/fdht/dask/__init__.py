"""fdht on a Dask cluster. It needs the extra `fdht[dask]`. See docs/clusters.md.

    clean = fdht.dask.denoise(fdht.Particles("particles.star"), "clean.star")

Calls on `Particles` run at once, on the current client. Calls on arrays are lazy; chunks may
divide their batch axes in any way, and are joined along the others. A task runs on one thread
unless `threads` says otherwise, and a worker builds a basis once.
"""

from __future__ import annotations

from typing import Any, overload

try:
    import dask.array  # noqa: F401
except ImportError as error:
    raise ImportError("fdht.dask needs Dask; install it with pip install 'fdht[dask]'") from error

from .._covariance import Model
from .._jobs import BasisOptions, Unpack
from .._particles import Particles
from .._paths import PathLike
from . import _arrays, _particles
from ._arrays import analyze, covariance, expand, synthesize
from ._particles import classify, pca
from ._refine import abinitio, reconstruct, refine

__all__ = [
    "abinitio",
    "analyze",
    "classify",
    "covariance",
    "denoise",
    "expand",
    "pca",
    "reconstruct",
    "refine",
    "synthesize",
]


@overload
def denoise(
    particles: Particles,
    output: PathLike,
    model: Model | PathLike | None = None,
    *,
    chunk_size: int = ...,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    no_centre: bool = False,
    keep_centred: bool = False,
    contrast: bool = False,
    force: bool = False,
    **options: Unpack[BasisOptions],
) -> Particles: ...


@overload
def denoise(model: Model, coefficients: Any, multipliers: Any = None) -> Any: ...


def denoise(*arguments: Any, **keywords: Any) -> Any:
    """Either `fdht.denoise` or `Model.denoise`, on the cluster.

    `denoise(particles, output, model=None, *, chunk_size=1000, force=False, ...)`
        Writes a stack for each chunk. For the output clean.star or clean.mrcs, they are
        clean_0001.mrcs and so on, and clean.star lists them all. It returns their `Particles`.
        The other keywords are those of `fdht.dask.pca`, and `keep_centred` and `contrast`.

        For a bare stack, name the output .mrcs. The files get their names when all are complete,
        and a killed process leaves a hidden folder `.fdht-*`, which is safe to delete. A given
        model gives the images of one process, except between different CPUs. Storage usually sets
        the time of a large job, since the particles are read twice and written once.

    `denoise(model, coefficients, multipliers=None)`
        From (..., len(basis)) to a lazy Dask array of the same shape.
    """
    on_arrays = isinstance(arguments[0], Model) if arguments else "coefficients" in keywords
    if on_arrays:
        return _arrays.denoise(*arguments, **keywords)
    return _particles.denoise(*arguments, **keywords)
