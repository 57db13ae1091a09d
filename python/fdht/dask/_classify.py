"""classify, with its passes over all the particles as a map and a sum."""

import dask

from .. import _core
from .._classify import Classification, Request
from .._jobs import job_for, require_particles
from .._particles import Particles
from .._passes import References
from .._paths import PathLike
from .._reports import Listener, Progress
from .._selection import Positions
from ._arrays import reduce_as_tree
from ._chunks import Chunks, Report, Whole


def _sweep_chunk(
    whole: Whole, positions: Positions, sweep: bytes, first: int, poses: bytes
) -> tuple[bytes, bytes, Report]:
    listener = Listener(silent=True)
    with whole.job(positions, listener) as job:
        halves, placed = _core.sweep(job, sweep, first, poses)
        return halves, placed, Report(listener.warnings, job.repairs(), [])


def _merge_halves(*parts: bytes) -> bytes:
    return bytes(_core.merge_halves(list(parts)))


def _sweep(cluster: Chunks, sweep: bytes, poses: bytes) -> tuple[bytes, bytes]:
    shared, size = dask.delayed(sweep, traverse=False), cluster.chunk_size
    step = size * _core.pose_bytes
    tasks = [
        dask.delayed(_sweep_chunk, nout=3)(
            cluster.whole, chunk, shared, i * size, poses[i * step : (i + 1) * step]
        )
        for i, chunk in enumerate(cluster.chunks)
    ]
    sums = reduce_as_tree(_merge_halves, [task[0] for task in tasks])
    halves, placed, reports = dask.compute(
        sums, [task[1] for task in tasks], [task[2] for task in tasks]
    )
    cluster.relay(reports)
    return halves, b"".join(placed)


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
    of one process, up to the rounding of sums in double precision.
    """
    require_particles(particles)
    request = Request(
        classes,
        output,
        reference,
        diameter,
        max_shift,
        resolution,
        passes,
        seed,
        no_ctf,
        resume,
        threads,
    )
    listener = Listener(progress)
    with job_for(particles, listener, force) as job:
        cluster = Chunks(particles, chunk_size, job, listener)
        return request.run(particles, job, lambda sweep, poses: _sweep(cluster, sweep, poses))
