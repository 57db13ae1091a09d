"""pca and denoise over the chunks of a set, with the library's own preparation in each task.

These wait for their result, so that warnings and errors reach the caller, and so that files
appear only when all are complete.
"""

from pathlib import Path
from typing import Any

import dask

from .. import _core
from .._basis import Basis, _restore
from .._covariance import Covariance, Model
from .._jobs import BasisOptions, Recipe, Unpack, job_for, open_written
from .._particles import Particles
from .._paths import PathLike, as_path
from .._reports import Listener
from .._selection import Positions
from .._settings import whole_number
from ._arrays import merge_as_tree, task_settings

_CHUNK_SIZE = 1000
_MOST_WARNINGS = 20

Warnings = list[tuple[str, str]]


def _basis(recipe: Recipe) -> Basis:
    return _restore(*recipe.settings)


def _sum_chunk(
    files: Particles, positions: Positions, recipe: Recipe
) -> tuple[Covariance, Warnings]:
    basis, listener = _basis(recipe), Listener(silent=True)
    with job_for(files._at(positions), listener) as job:
        sums = recipe.module.sum_covariance(job, basis._core, recipe.model_options())
    return Covariance._wrap(sums, basis), listener.warnings


def _measure_noise(particles: Particles, recipe: Recipe) -> Any:
    with job_for(particles, Listener(silent=True)) as job:
        return recipe.module.measure_noise(job, _basis(recipe)._core, recipe.model_options())


def _denoise_chunk(
    files: Particles, positions: Positions, recipe: Recipe, model: Model, path: str
) -> Warnings:
    listener = Listener(silent=True)
    # Dask may run a task again, after it has written its stack.
    with job_for(files._at(positions), listener, force=True) as job:
        recipe.module.denoise(job, path, False, recipe.model_options(), model._core, "")
        job.commit()
    return listener.warnings


class _Cluster:
    """One call's tasks. The job here checks the whole set, and finishes what they return."""

    def __init__(
        self, particles: Particles, recipe: Recipe, chunk_size: int, job: Any, listener: Listener
    ) -> None:
        self.chunk_size = whole_number("chunk_size", chunk_size)
        if self.chunk_size < 1:
            raise ValueError(f"chunk_size is {chunk_size}; give 1 or more")
        self.particles, self.recipe, self.job, self.listener = particles, recipe, job, listener
        self.for_tasks = recipe._replace(settings=task_settings(recipe.settings))
        self.chunks = [
            particles._positions[start : start + self.chunk_size]
            for start in range(0, len(particles), self.chunk_size)
        ]
        # One copy of the paths for all the tasks.
        self.files = dask.delayed(particles.select([]), traverse=False)

    def check(self, basis: Any) -> None:
        self.recipe.module.check_particles(self.job, basis, self.recipe.model_options())

    def relay(self, reports: list[Warnings]) -> None:
        """`check` has given the tasks' warnings about the data already."""
        fresh = dict.fromkeys(w for each in reports for w in each if w[0] != "data")
        for warning in list(fresh)[:_MOST_WARNINGS]:
            self.listener.message(*warning)

    def fit(self) -> Any:
        basis = _basis(self.recipe)
        self.check(basis._core)
        total = Covariance(basis)
        sum_chunk = dask.delayed(_sum_chunk, nout=2)
        parts, reports = zip(
            *(sum_chunk(self.files, chunk, self.for_tasks) for chunk in self.chunks), strict=True
        )
        noise, sums, warnings = dask.compute(
            dask.delayed(_measure_noise)(self.particles, self.for_tasks),
            merge_as_tree(tuple(self.for_tasks.settings), list(parts)),
            list(reports),
        )
        self.relay(warnings)
        total.merge(sums)
        return self.recipe.module.fit_model(self.job, total._core, *noise)

    def denoise(self, model: Any, paths: list[Path]) -> None:
        settings = self.for_tasks.settings
        shared = dask.delayed(Model._from_bytes, pure=True)(model.to_bytes(), settings.threads)
        # The model has taken over the options that shaped it.
        plain = settings._replace(eps=None, bandlimit=None, radius=None, max_order=None)
        recipe = self.for_tasks._replace(settings=plain, noise_variance=None, white=False)
        tasks = [
            dask.delayed(_denoise_chunk)(self.files, chunk, recipe, shared, str(path))
            for chunk, path in zip(self.chunks, paths, strict=True)
        ]
        self.relay(list(dask.compute(*tasks)))


def pca(
    particles: Particles,
    *,
    chunk_size: int = _CHUNK_SIZE,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    **options: Unpack[BasisOptions],
) -> Model:
    """`fdht.pca` on the cluster, with `chunk_size` particles in each task.

    The model is that of one process, up to the rounding of sums in double precision.
    """
    recipe = Recipe.checked(
        particles, options, no_ctf=no_ctf, noise_variance=noise_variance, white=white
    )
    listener = Listener()
    with job_for(particles, listener) as job:
        return recipe.wrap_model(_Cluster(particles, recipe, chunk_size, job, listener).fit())


def denoise(
    particles: Particles,
    output: PathLike,
    model: Model | PathLike | None = None,
    *,
    chunk_size: int = _CHUNK_SIZE,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    force: bool = False,
    **options: Unpack[BasisOptions],
) -> Particles:
    recipe = Recipe.checked(
        particles, options, no_ctf=no_ctf, noise_variance=noise_variance, white=white, model=model
    )
    if output is None:
        raise TypeError("output is None, but the workers write to files; name one")
    listener = Listener()
    with job_for(particles, listener, force) as job:
        cluster = _Cluster(particles, recipe, chunk_size, job, listener)
        core = None if model is None else recipe.given_model(job, model)
        stacks = _core.DenoisedChunks(
            job, as_path("output", output), cluster.chunk_size, recipe.model_options()
        )
        try:
            if core is None:
                core = cluster.fit()
            else:
                cluster.check(core.basis())
            cluster.denoise(core, stacks.hidden_paths())
            stacks.finish()
            return open_written(particles, job.commit())
        finally:
            stacks.remove_folder()
