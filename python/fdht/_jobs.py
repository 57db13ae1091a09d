"""What the passes over particles share: the options of their basis, and their results."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from numpy.typing import DTypeLike

from . import _core
from ._batches import Array
from ._particles import Particles
from ._settings import Boundary, Method, Settings

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:
    Unpack = list  # At run time, anything that takes a subscript will do.


class BasisOptions(TypedDict, total=False):
    """The keywords that every pass takes."""

    eps: float | None
    dtype: DTypeLike | None
    radius: float | None
    bandlimit: float | None
    max_order: int | None
    method: Method
    threads: int | None
    boundary: Boundary
    inner_radius: float
    centre: tuple[float, float] | None
    least_squares: bool


def require_particles(particles: object) -> None:
    if isinstance(particles, Particles):
        return
    if hasattr(type(particles), "particles"):
        raise TypeError(f"particles is a {type(particles).__name__}; give its .particles")
    raise TypeError(
        f"particles is a {type(particles).__name__}; open files with fdht.Particles(path), "
        "and take part of a set with .select, since indexing gives bare pixels"
    )


def basis_settings(size: int, options: Mapping[str, Any]) -> Settings:
    """Returns the basis that the options describe. It is float32 unless they ask for more."""
    given = {k: v for k, v in options.items() if k in Settings._fields and v is not None}
    settings = Settings.checked(*Settings(size, **given))
    if "dtype" in given or _core.commands.needs_double(settings.eps):
        return settings
    return settings._replace(dtype="float32")


def pass_basis(particles: Particles, options: Mapping[str, Any]) -> tuple[Settings, dict[str, Any]]:
    """Returns the settings of a pass's basis, and the same as keywords for the core."""
    require_particles(particles)
    if unknown := options.keys() - BasisOptions.__annotations__.keys():
        raise TypeError(
            f"there is no option {min(unknown)!r}; those of the basis are "
            f"{', '.join(BasisOptions.__annotations__)}, "
            "and those of the files go to fdht.Particles"
        )
    settings = basis_settings(particles.size, options)
    return settings, {"basis": settings.options(), "least_squares": options.get("least_squares")}


def open_written(particles: Particles, written: Sequence[Path]) -> Particles:
    """Opens the new STAR file among the written files if there is one, or else the stacks."""
    if stars := [path for path in written if path.suffix == ".star"]:
        described = Particles(stars[0])
        if described.pixel_size is not None or particles.pixel_size is None:
            return described
    return Particles(stars or written, pixel_size=particles.pixel_size)


def as_images(particles: Particles, pixels: Array) -> Array:
    return pixels.reshape(-1, particles.size, particles.size)
