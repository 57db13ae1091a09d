"""The commands pca, denoise, align and deconvolve, as calls that give the same bits."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._basis import from_core
from ._batches import Array, as_array
from ._covariance import Model
from ._jobs import BasisOptions, Unpack, as_images, open_written, pass_basis
from ._keywords import keywords
from ._particles import Particles
from ._paths import PathLike, as_path
from ._reports import Progress

Images = TypeVar("Images", Array, Particles)
References = ArrayLike | Particles | PathLike | None


# These list the keywords of each call, for its overloads.
class _PassOptions(BasisOptions, total=False):
    force: bool
    progress: Progress | None


class _DenoiseOptions(_PassOptions, total=False):
    noise_variance: float | None
    white: bool
    no_ctf: bool
    no_centre: bool
    keep_centred: bool
    contrast: bool
    save_model: PathLike | None
    sheet: PathLike | None


class _AlignOptions(_PassOptions, total=False):
    reflections: bool
    max_shift: float | None
    no_ctf: bool


class _AverageOptions(_PassOptions, total=False):
    threshold: float
    regularization: float
    no_ctf: bool


def pca(
    particles: Particles,
    *,
    output: PathLike | None = None,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    no_centre: bool = False,
    scores: PathLike | None = None,
    components: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[BasisOptions],
) -> Model:
    """Finds the mean and the steerable principal components, without the noise and the CTFs.

    This is `fdht pca`. It streams the images and returns a `Model`. Doubts about the fit come as a
    `ModelWarning`.

    Args:
        output: A file for the model, which gets a .png of the components beside it. A stack or a
            .png gets the mean and the eigenimages, with the model beside it as .fdht.
        noise_variance: Takes the noise as white, with this variance in a pixel. By default, its
            spectrum is measured outside the disk, or inside a mask.
        white: Measures only the noise's variance, and takes the noise as white.
        no_ctf: Ignores the CTFs in a STAR file.
        no_centre: Ignores the origins, by which the particles are otherwise centred first.
        scores: An .npy file for the scores of each denoised image.
        components: How many components are drawn and scored. Default 23. The model has them all.
        force: Replaces existing files, but never an input.
        progress: Called with (stage, done, total) as each pass starts, and after each batch.
        options: eps, radius, bandlimit, max_order, method, threads, boundary, inner_radius and
            centre, as for `Basis`; dtype, which is float32 unless eps is below 1e-6; and
            least_squares, to use `Basis.expand`.
    """
    if components is not None and scores is None and output is None:
        warnings.warn(
            f"components={components} has no effect without `scores` or `output`: the model has "
            f"them all, and model.components({components}) gives the first ones",
            stacklevel=2,
        )
    return run_pca(
        particles,
        options,
        output=output,
        noise_variance=noise_variance,
        white=white,
        no_ctf=no_ctf,
        no_centre=no_centre,
        scores=scores,
        components=components,
        force=force,
        progress=progress,
    )


def run_pca(particles: Particles, options: Mapping[str, Any], **given: Any) -> Model:
    settings, basis = pass_basis(particles, options)
    core = settings.module.pca(particles._core, keywords(**basis, **given))
    return Model._wrap(core, from_core(core.basis(), settings))


@overload
def denoise(
    particles: Particles,
    output: None = None,
    model: Model | PathLike | None = None,
    **options: Unpack[_DenoiseOptions],
) -> Array: ...


@overload
def denoise(
    particles: Particles,
    output: PathLike,
    model: Model | PathLike | None = None,
    **options: Unpack[_DenoiseOptions],
) -> Particles: ...


def denoise(
    particles: Particles,
    output: PathLike | None = None,
    model: Model | PathLike | None = None,
    *,
    noise_variance: float | None = None,
    white: bool = False,
    no_ctf: bool = False,
    no_centre: bool = False,
    keep_centred: bool = False,
    contrast: bool = False,
    save_model: PathLike | None = None,
    sheet: PathLike | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[BasisOptions],
) -> Array | Particles:
    """Removes the noise and the CTF from each image, as `fdht denoise` does.

    It returns an array (count, size, size), or with an `output` the `Particles` that it wrote.

    Args:
        output: A .mrcs, .mrc, .npy or .tif file. Rows of tables get a STAR file beside it.
        model: A `Model` or its file, which brings its own basis and noise. A `Model` also sets the
            default dtype and threads. With none, a first pass fits one.
            The particles are prepared as the model's own were.
        keep_centred: Leaves the results centred, with origins of 0, and does not move them back.
        contrast: Estimates each particle's contrast, and filters it accordingly. The figures are
            kept only in an output's STAR file, as the column fdhtContrast.
        save_model: A file for the model.
        sheet: A .png file that shows the first images before and after.

    The other arguments are those of `pca`.
    """
    return run_denoise(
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
        save_model=save_model,
        sheet=sheet,
        force=force,
        progress=progress,
    )


def run_denoise(
    particles: Particles, model: Model | PathLike | None, options: Mapping[str, Any], **given: Any
) -> Array | Particles:
    core = None
    if isinstance(model, Model):
        own = model.basis._settings
        chosen = {name: value for name, value in options.items() if value is not None}
        settings, basis = pass_basis(
            particles, {"dtype": own.dtype, "threads": own.threads, **chosen}
        )
        core = model._core
        if (own.dtype, own.threads) != (settings.dtype, settings.threads):
            core = settings.module.Model.from_bytes(core.to_bytes(), settings.threads)
    else:
        settings, basis = pass_basis(particles, options)
        given["model"] = model
    call = keywords(**basis, **given)
    pixels = settings.module.denoise(particles._core, core, call)
    if "output" not in call:
        return as_images(particles, pixels)
    others = [Path(call[name]) for name in ("save_model", "sheet") if name in call]
    return open_written(
        particles, [path for path in call["listener"].written if path not in others]
    )


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class AlignedParticles(Generic[Images]):
    """Each image was centred, reflected where `reflected`, and then turned by `angle`."""

    images: Images
    """An array (count, size, size), or the `Particles` that were written."""
    reference: Array
    """The best reference for each image, counted from 0."""
    angle: Array
    """The angle by which each image was turned, in radians from -π to π."""
    reflected: Array
    """Whether the mirror image matched better."""
    score: Array
    """The cosine similarity with that reference, from -1 to 1."""
    origin: Array
    """The shift that centred each image, with any that was found: (count, 2) rows and columns."""

    def __repr__(self) -> str:
        return (
            f"<fdht.AlignedParticles: {len(self.score)} images, counts by reference "
            f"{listed(np.bincount(self.reference))}, mean score {self.score.mean():.3g}>"
        )


@overload
def align_particles(
    particles: Particles,
    reference: References = None,
    output: None = None,
    **options: Unpack[_AlignOptions],
) -> AlignedParticles[Array]: ...


@overload
def align_particles(
    particles: Particles, reference: References, output: PathLike, **options: Unpack[_AlignOptions]
) -> AlignedParticles[Particles]: ...


@overload
def align_particles(
    particles: Particles, *, output: PathLike, **options: Unpack[_AlignOptions]
) -> AlignedParticles[Particles]: ...


def align_particles(
    particles: Particles,
    reference: References = None,
    output: PathLike | None = None,
    *,
    reflections: bool = False,
    max_shift: float | None = None,
    no_ctf: bool = False,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[BasisOptions],
) -> AlignedParticles[Any]:
    """Flips each particle's phases, centres it by its origin, and turns it onto its best reference.

    This is `fdht align`. In a new STAR file, psi is 0 and the class is that reference.
    It returns `AlignedParticles`. For coefficients, see `align`.

    Args:
        reference: One or many images, as an array, `Particles` or a file. Default: the first image.
        output: As for `denoise`. It also gets a .csv of the angles beside it.
        reflections: Tries mirror images too.
        max_shift: Searches shifts too, up to this many pixels from each origin. Without
            `reflections`, an output then gets a _data.star of the stored particles' poses.

    The other arguments are those of `pca`.
    """
    settings, basis = pass_basis(particles, options)
    references, files = as_references(reference, settings.dtype)
    call = keywords(
        progress,
        **basis,
        output=output,
        reference=files,
        reflections=reflections,
        max_shift=max_shift,
        no_ctf=no_ctf,
        force=force,
    )
    pixels, best, table, origins = settings.module.align_particles(
        particles._core, references, call
    )
    written, stem = call["listener"].written, Path(call.get("output", "")).stem
    own = [name for name in written if name.stem == stem and name.suffix != ".csv"]
    images: Any = open_written(particles, own) if written else as_images(particles, pixels)
    angle, reflected, score = table.reshape(-1, 3).T.copy()
    return AlignedParticles(
        images, best.astype(int), angle, reflected.astype(bool), score, origins.reshape(-1, 2)
    )


def as_references(given: References, dtype: str) -> tuple[Array, object]:
    """Returns the references as pixels and as files, of which at most one is set."""
    no_pixels = np.empty((0, 0, 0), dtype)
    if given is None:
        return no_pixels, None
    if isinstance(given, ClassAverages):
        raise TypeError("reference is a ClassAverages; give its .images")
    if isinstance(given, Particles):
        return no_pixels, given._core
    if isinstance(given, str | os.PathLike):
        return no_pixels, as_path("reference", given)
    images = as_array(given, "references")
    if images.ndim not in (2, 3) or images.size == 0:
        raise ValueError(
            f"references have shape {images.shape}, but (size, size) or (count, size, size) "
            "is expected"
        )
    return np.require(images.reshape(-1, *images.shape[-2:]), dtype, ["C", "A"]), None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ClassAverages(Generic[Images]):
    """One average for each class that has particles."""

    images: Images
    """An array (classes, size, size), or the `Particles` of the stack that was written."""
    classes: Array
    """The rlnClassNumber of each average, in rising order."""
    counts: Array
    """The number of particles in each average."""

    def __repr__(self) -> str:
        return (
            f"<fdht.ClassAverages: classes {listed(self.classes)} "
            f"from {listed(self.counts)} particles>"
        )


@overload
def class_averages(
    particles: Particles, output: None = None, **options: Unpack[_AverageOptions]
) -> ClassAverages[Array]: ...


@overload
def class_averages(
    particles: Particles, output: PathLike, **options: Unpack[_AverageOptions]
) -> ClassAverages[Particles]: ...


def class_averages(
    particles: Particles,
    output: PathLike | None = None,
    *,
    threshold: float = _core.default_threshold,
    regularization: float = 0,
    no_ctf: bool = False,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[BasisOptions],
) -> ClassAverages[Any]:
    """Makes the CTF-corrected average of each class in a STAR file, by its origins and psi.

    This is `fdht deconvolve`, and it returns `ClassAverages`. With no rlnClassNumber, all particles
    are in class 1. With `no_ctf`, each average is the plain mean.

    `threshold` and `regularization` are as for `deconvolve`, `output` as for `denoise`, and the
    other arguments as for `pca`.
    """
    settings, basis = pass_basis(particles, options)
    call = keywords(
        progress,
        **basis,
        output=output,
        threshold=threshold,
        regularization=regularization,
        no_ctf=no_ctf,
        force=force,
    )
    pixels, classes, counts = settings.module.class_averages(particles._core, call)
    written = call["listener"].written
    images: Any = open_written(particles, written) if written else as_images(particles, pixels)
    return ClassAverages(images, classes.astype(int), counts.astype(int))


def listed(numbers: Array) -> str:
    return np.array2string(numbers, separator=", ", threshold=8, formatter={"int": str})
