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
from ._arrays import merge_as_tree, task_settings
from ._chunks import Chunks, Report, Whole

_CHUNK_SIZE = 1000


def _basis(recipe: Recipe) -> Basis:
    return _restore(*recipe.settings)


def _sum_chunk(whole: Whole, positions: Positions, recipe: Recipe) -> tuple[Covariance, Report]:
    basis, listener = _basis(recipe), Listener(silent=True)
    with whole.job(positions, listener) as job:
        sums = recipe.module.sum_covariance(job, basis._core, recipe.model_options())
        return Covariance._wrap(sums, basis), Report(listener.warnings, job.repairs(), [])


def _measure_noise(whole: Whole, positions: Positions, recipe: Recipe) -> Any:
    with whole.job(positions, Listener(silent=True)) as job:
        return recipe.module.measure_noise(job, _basis(recipe)._core, recipe.model_options())


def _denoise_chunk(
    whole: Whole, positions: Positions, recipe: Recipe, model: Model, path: str
) -> Report:
    listener = Listener(silent=True)
    with whole.job(positions, listener) as job:
        options = recipe.model_options()
        _, contrasts = recipe.module.denoise(job, path, False, options, model._core, "")
        job.commit()
        return Report(listener.warnings, job.repairs(), contrasts.tolist())


class _Cluster(Chunks):
    """The tasks of pca and denoise."""

    def __init__(
        self, particles: Particles, recipe: Recipe, chunk_size: int, job: Any, listener: Listener
    ) -> None:
        super().__init__(particles, chunk_size, job, listener)
        self.recipe, self.uses_ctfs = recipe, False
        self.for_tasks = recipe._replace(settings=task_settings(recipe.settings))

    def check(self, basis: Any, model: Any = None) -> None:
        options = self.recipe.model_options()
        self.uses_ctfs = self.recipe.module.check_particles(self.job, basis, options, model)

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
