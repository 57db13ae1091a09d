"""pca and denoise over the chunks of a set, with the library's own preparation in each task.

These wait for their result, so that warnings and errors reach the caller, and so that files
appear only when all are complete.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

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


class _Report(NamedTuple):
    """What a task has to say."""

    warnings: list[tuple[str, str]]
    repairs: bytes
    contrasts: list[float]


class _Whole(NamedTuple):
    """What every task shares: the paths, and the survey of all the images."""

    files: Particles
    survey: bytes

    @contextlib.contextmanager
    def job(self, positions: Positions, listener: Listener) -> Iterator[Any]:
        # Dask may run a task again, after it has written its stack.
        with job_for(self.files._at(positions), listener, force=True) as job:
            job.adopt_survey(self.survey)
            yield job


def _basis(recipe: Recipe) -> Basis:
    return _restore(*recipe.settings)


def _sum_chunk(whole: _Whole, positions: Positions, recipe: Recipe) -> tuple[Covariance, _Report]:
    basis, listener = _basis(recipe), Listener(silent=True)
    with whole.job(positions, listener) as job:
        sums = recipe.module.sum_covariance(job, basis._core, recipe.model_options())
        return Covariance._wrap(sums, basis), _Report(listener.warnings, job.repairs(), [])


def _measure_noise(whole: _Whole, positions: Positions, recipe: Recipe) -> Any:
    with whole.job(positions, Listener(silent=True)) as job:
        return recipe.module.measure_noise(job, _basis(recipe)._core, recipe.model_options())


def _denoise_chunk(
    whole: _Whole, positions: Positions, recipe: Recipe, model: Model, path: str
) -> _Report:
    listener = Listener(silent=True)
    with whole.job(positions, listener) as job:
        options = recipe.model_options()
        _, contrasts = recipe.module.denoise(job, path, False, options, model._core, "")
        job.commit()
        return _Report(listener.warnings, job.repairs(), contrasts.tolist())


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
        self.uses_ctfs = self.has_reported_repairs = False
        # One copy for all the tasks.
        self.whole = dask.delayed(_Whole)(particles.select([]), job.survey())

    def check(self, basis: Any, model: Any = None) -> None:
        options = self.recipe.model_options()
        self.uses_ctfs = self.recipe.module.check_particles(self.job, basis, options, model)

    def relay(self, reports: list[_Report]) -> None:
        """`check` has given the tasks' other warnings about the data already."""
        if not self.has_reported_repairs:  # A second pass makes the same ones.
            self.job.report_repairs([report.repairs for report in reports])
        self.has_reported_repairs = True
        fresh = dict.fromkeys(w for each in reports for w in each.warnings if w[0] != "data")
        for warning in list(fresh)[:_MOST_WARNINGS]:
            self.listener.message(*warning)

    def fit(self) -> Any:
        basis = _basis(self.recipe)
        self.check(basis._core)
        total = Covariance(basis)
        sum_chunk = dask.delayed(_sum_chunk, nout=2)
        parts, reports = zip(
            *(sum_chunk(self.whole, chunk, self.for_tasks) for chunk in self.chunks), strict=True
        )
        noise, sums, said = dask.compute(
            dask.delayed(_measure_noise)(self.whole, self.particles._positions, self.for_tasks),
            merge_as_tree(tuple(self.for_tasks.settings), list(parts)),
            list(reports),
        )
        self.relay(said)
        total.merge(sums)
        return self.recipe.module.fit_model(
            self.job, self.recipe.model_options(), total._core, *noise
        )

    def denoise(self, model: Any, paths: list[Path]) -> list[float]:
        """Returns the contrasts, if they are asked for."""
        settings = self.for_tasks.settings
        shared = dask.delayed(Model._from_bytes, pure=True)(model.to_bytes(), settings.threads)
        # The model has taken over the options that shaped it.
        plain = settings._replace(eps=None, bandlimit=None, radius=None, max_order=None)
        recipe = self.for_tasks._replace(settings=plain, noise_variance=None, white=False)
        tasks = [
            dask.delayed(_denoise_chunk)(self.whole, chunk, recipe, shared, str(path))
            for chunk, path in zip(self.chunks, paths, strict=True)
        ]
        reports = list(dask.compute(*tasks))
        self.relay(reports)
        return [contrast for report in reports for contrast in report.contrasts]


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

    The model is that of one process, up to the rounding of sums in double precision.
    """
    recipe = Recipe.checked(
        particles,
        options,
        no_ctf=no_ctf,
        noise_variance=noise_variance,
        white=white,
        no_centre=no_centre,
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
    no_centre: bool = False,
    keep_centred: bool = False,
    contrast: bool = False,
    force: bool = False,
    **options: Unpack[BasisOptions],
) -> Particles:
    recipe = Recipe.checked(
        particles,
        options,
        no_ctf=no_ctf,
        noise_variance=noise_variance,
        white=white,
        no_centre=no_centre,
        keep_centred=keep_centred,
        contrast=contrast,
        model=model,
    )
    if output is None:
        raise TypeError("output is None, but the workers write to files; name one")
    listener = Listener()
    with job_for(particles, listener, force) as job:
        cluster = _Cluster(particles, recipe, chunk_size, job, listener)
        core = None if model is None else recipe.given_model(job, model)
        stacks = _core.DenoisedChunks(job, as_path("output", output), cluster.chunk_size)
        try:
            if core is None:
                core = cluster.fit()
            else:
                cluster.check(core.basis(), core)
            contrasts = cluster.denoise(core, stacks.hidden_paths())
            stacks.finish(cluster.uses_ctfs, recipe.model_options(), contrasts)
            return open_written(particles, job.commit())
        finally:
            stacks.remove_folder()
