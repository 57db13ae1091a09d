"""abinitio, refine and reconstruct, with their passes over the particles run on the cluster."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._particles import Particles
from .._paths import PathLike
from .._refine import Reconstruction, make_map, reference_keywords
from .._reports import Progress
from ._cluster import on_cluster

# A task returns sums of about 50 × size³ bytes, and one that searches first builds its tables.
_CHUNK_SIZE = 10000


def _in_tasks(particles: Particles, chunk_size: int) -> dict[str, Any]:
    # Merging in pairs keeps the fewest of those sums in memory.
    return on_cluster(particles, chunk_size, 1, merged_at_once=2)


def abinitio(
    particles: Particles,
    output: PathLike | None = None,
    symmetry: str = "C1",
    *,
    chunk_size: int = _CHUNK_SIZE,
    diameter: float | None = None,
    max_shift: float | None = None,
    starts: int | None = None,
    seed: int = 0,
    no_ctf: bool = False,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reconstruction:
    """`fdht.abinitio` on the cluster, with `chunk_size` particles in each task.

    This process finds the map from a sample, on its `threads`, and `progress` follows that. The
    workers then find the poses of all the particles, each task on one thread.
    """
    return make_map(
        _core.abinitio,
        particles,
        output=output,
        symmetry=symmetry,
        diameter=diameter,
        max_shift=max_shift,
        starts=starts,
        seed=seed,
        no_ctf=no_ctf,
        resume=resume,
        force=force,
        threads=threads,
        progress=progress,
        **_in_tasks(particles, chunk_size),
    )


def refine(
    particles: Particles,
    output: PathLike | None = None,
    reference: ArrayLike | PathLike | Reconstruction | None = None,
    symmetry: str = "C1",
    *,
    chunk_size: int = _CHUNK_SIZE,
    reference_pixel_size: float | None = None,
    reference_resolution: float | None = None,
    diameter: float | None = None,
    max_shift: float | None = None,
    starts: int | None = None,
    resolution: float | None = None,
    b_factor: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
    no_ctf: bool = False,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reconstruction:
    """`fdht.refine` on the cluster, with `chunk_size` particles in each task.

    This process does the work on a sample and on the maps, on its `threads`, and `progress` follows
    that. The workers make the passes over all the particles, each task on one thread. Sums are
    rounded differently than in one process, so a few particles may get other poses.

    The default chunk is large, because a task first builds its tables, and returns sums of about
    50 size³ bytes. Those are merged in pairs as they arrive, so a worker holds only a few at once.
    """
    return make_map(
        _core.refine,
        particles,
        output=output,
        symmetry=symmetry,
        **reference_keywords(reference, reference_pixel_size),
        reference_resolution=reference_resolution,
        diameter=diameter,
        max_shift=max_shift,
        starts=starts,
        resolution=resolution,
        b_factor=b_factor,
        max_iterations=max_iterations,
        seed=seed,
        no_ctf=no_ctf,
        resume=resume,
        force=force,
        threads=threads,
        progress=progress,
        **_in_tasks(particles, chunk_size),
    )


def reconstruct(
    particles: Particles,
    output: PathLike | None = None,
    symmetry: str = "C1",
    *,
    chunk_size: int = _CHUNK_SIZE,
    no_ctf: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reconstruction:
    """`fdht.reconstruct` on the cluster, with `chunk_size` particles in each task.

    The workers sum the particles, each task on one thread, and this process makes the maps on its
    `threads`. The result is that of one process, up to the rounding of sums in single precision.
    """
    return make_map(
        _core.reconstruct,
        particles,
        output=output,
        symmetry=symmetry,
        no_ctf=no_ctf,
        force=force,
        threads=threads,
        progress=progress,
        **_in_tasks(particles, chunk_size),
    )
