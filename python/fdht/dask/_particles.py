"""pca, denoise and classify, with their passes over the particles run on the cluster.

These wait for their result, so that warnings and errors reach the caller, and so that files
appear only when all are complete.
"""

from __future__ import annotations

from typing import cast

from .._classify import Classification, run_classify
from .._covariance import Model
from .._jobs import BasisOptions, Unpack
from .._particles import Particles
from .._passes import References, run_denoise, run_pca
from .._paths import PathLike
from .._reports import Progress
from ._cluster import on_cluster

_CHUNK_SIZE = 1000


def pca(
    particles: Particles,
    *,
    chunk_size: int = _CHUNK_SIZE,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    no_centre: bool = False,
    **options: Unpack[BasisOptions],
) -> Model:
    """`fdht.pca` on the cluster, with `chunk_size` particles in each task.

    The model is that of one process, up to the rounding of sums in double precision. Each task
    returns sums of about 0.9 size³ bytes, so smaller chunks mean more traffic. Meanwhile, this
    process reads about 4000 particles to measure the noise.
    """
    return run_pca(
        particles,
        options,
        noise_variance=noise_variance,
        white=white,
        no_ctf=no_ctf,
        no_centre=no_centre,
        **on_cluster(particles, chunk_size, options.get("threads")),
    )


def denoise(
    particles: Particles,
    output: PathLike,
    model: Model | PathLike | None = None,
    *,
    chunk_size: int = _CHUNK_SIZE,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    no_centre: bool = False,
    keep_centred: bool = False,
    contrast: bool = False,
    force: bool = False,
    **options: Unpack[BasisOptions],
) -> Particles:
    if output is None:
        raise TypeError("output is None, but the workers write to files; name one")
    written = run_denoise(
        particles,
        model,
        options,
        output=output,
        noise_variance=noise_variance,
        white=white,
        no_ctf=no_ctf,
        no_centre=no_centre,
        keep_centred=keep_centred,
        contrast=contrast,
        force=force,
        **on_cluster(particles, chunk_size, options.get("threads")),
    )
    return cast(Particles, written)


def classify(
    particles: Particles,
    classes: int | None = None,
    output: PathLike | None = None,
    *,
    chunk_size: int = 10000,
    reference: References = None,
    diameter: float | None = None,
    max_shift: float | None = None,
    resolution: float | None = None,
    passes: int | None = None,
    seed: int = 0,
    no_ctf: bool = False,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Classification:
    """`fdht.classify` on the cluster, with `chunk_size` particles in each task.

    This process learns the classes from a sample, on its `threads`, and `progress` follows that.
    The workers make the passes over all the particles, each task on one thread. The result is that
    of one process, up to the rounding of sums in double precision. The default chunk is large,
    because a task returns sums of about 15 size² bytes for each class.
    """
    return run_classify(
        particles,
        reference,
        classes=classes,
        output=output,
        diameter=diameter,
        max_shift=max_shift,
        resolution=resolution,
        passes=passes,
        seed=seed,
        no_ctf=no_ctf,
        resume=resume,
        force=force,
        threads=threads,
        progress=progress,
        **on_cluster(particles, chunk_size, 1),
    )
