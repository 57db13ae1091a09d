"""What the passes over particles share: their options, and the life of their files."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from numpy.typing import DTypeLike

from . import _core
from ._basis import from_core
from ._batches import Array
from ._covariance import Model
from ._particles import Particles
from ._paths import PathLike, as_path
from ._reports import Listener
from ._settings import Method, Settings

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:
    Unpack = list  # Anything that takes a subscript.


class BasisOptions(TypedDict, total=False):
    """The keywords that every pass takes."""

    eps: float | None
    dtype: DTypeLike | None
    radius: float | None
    bandlimit: float | None
    max_order: int | None
    method: Method
    threads: int | None
    least_squares: bool


def require_particles(particles: object) -> None:
    if not isinstance(particles, Particles):
        raise TypeError(
            f"particles is a {type(particles).__name__}; open files with fdht.Particles(path), "
            "and take part of a set with .select, since indexing gives bare pixels"
        )


class Recipe(NamedTuple):
    """A pass's options, as plain values that can go to a worker."""

    settings: Settings
    least_squares: bool
    no_ctf: bool
    noise_variance: float | None
    white: bool
    no_centre: bool
    keep_centred: bool
    contrast: bool

    @classmethod
    def checked(
        cls,
        particles: Particles,
        options: BasisOptions,
        *,
        no_ctf: bool = False,
        noise_variance: float | None = None,
        white: bool = False,
        no_centre: bool = False,
        keep_centred: bool = False,
        contrast: bool = False,
        model: Model | PathLike | None = None,
    ) -> "Recipe":
        require_particles(particles)
        if unknown := options.keys() - BasisOptions.__annotations__.keys():
            raise TypeError(
                f"there is no option {min(unknown)!r}; those of the basis are "
                f"{', '.join(BasisOptions.__annotations__)}, "
                "and those of the files go to fdht.Particles"
            )
        given: dict[str, Any] = {k: v for k, v in options.items() if v is not None}
        least_squares = bool(given.pop("least_squares", False))
        if isinstance(model, Model):
            given = {"dtype": model.basis.dtype, "threads": model.basis._settings.threads, **given}
        settings = Settings.checked(*Settings(particles.size, **given))
        if "dtype" not in given and not _core.needs_double(settings.eps):
            settings = settings._replace(dtype="float32")
        variance = None if noise_variance is None else float(noise_variance)
        flags = map(bool, (white, no_centre, keep_centred, contrast))
        return cls(settings, least_squares, bool(no_ctf), variance, *flags)

    @property
    def module(self) -> Any:
        return self.settings.module

    def model_options(self) -> Any:
        return _core.ModelOptions(self.settings.options(), *self[1:])

    def given_model(self, job: Any, model: Model | PathLike) -> Any:
        """The core's model, in this precision and on these threads, once it suits the job."""
        self.model_options().check_beside_model()
        threads = self.settings.threads
        if not isinstance(model, Model):
            return self.module.load_model(job, as_path("model", model), threads)
        core, own = model._core, model.basis._settings
        if (own.dtype, own.threads) != (self.settings.dtype, threads):
            core = self.module.Model.from_bytes(core.to_bytes(), threads)
        self.module.check_model(job, core)
        return core

    def wrap_model(self, core: Any) -> Model:
        return Model._wrap(core, from_core(core.basis(), self.settings))


@contextlib.contextmanager
def job_for(particles: Particles, listener: Listener, force: bool = False) -> Iterator[Any]:
    """The core's job. Files that it has not committed go at once, not with the traceback."""
    job = _core.Job(particles._core, listener, bool(force))
    try:
        yield job
    finally:
        job.discard()


def open_written(particles: Particles, written: Sequence[Path]) -> Particles:
    """The new STAR file among these if there is one, or else the stacks."""
    if stars := [path for path in written if path.suffix == ".star"]:
        described = Particles(stars[0])
        if described.pixel_size is not None or particles.pixel_size is None:
            return described
    return Particles(stars or written, pixel_size=particles.pixel_size)


def as_images(particles: Particles, pixels: Array) -> Array:
    return pixels.reshape(-1, particles.size, particles.size)
