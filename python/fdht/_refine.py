"""The commands abinitio, refine and reconstruct, as calls that give the same bits."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._batches import Array
from ._classify import Classification
from ._jobs import require_particles
from ._keywords import keywords
from ._maps import as_file_or_voxels
from ._notebook import Reported
from ._particles import Particles
from ._paths import PathLike
from ._reports import Progress


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Reconstruction(Reported):
    """The result of `abinitio`, `refine` and `reconstruct`.

    Maps are float32 as [z, y, x], with the particles' size, and their density is positive, since
    dark particles are inverted. Apart
    from its CTF and its noise, `shift(particles[:], origins)` resembles `project(map, rotations)`.
    Lengths are in Å, or in pixels if `pixel_size` is None.
    """

    particles: Particles
    """The particles that made the map. Their table is the input's, without the new poses."""
    map: Array
    """(size, size, size). `refine` filters, sharpens and masks it, and `abinitio` filters and masks
    it. Either gives all 0 if the particles show nothing. `reconstruct` leaves it as it is."""
    half_maps: Array
    """The unfiltered, unmasked map of each half of the particles, as (2, size, size, size)."""
    pixel_size: float | None
    """The size of the voxels in Å, if it is known."""
    fsc: Array
    """The half maps' correlation inside the mask, corrected for the mask. Entry s is the shell of s
    cycles across the box, up to size // 2 - 1."""
    resolution: float
    """Where that correlation falls below 0.143. It is inf if none can be stated."""
    b_factor: float
    """The B-factor that has sharpened the map, in Å²."""
    agreement: float | None
    """How well the best start agrees with the most alike, from 0 to 1, if starts were compared."""
    rotations: Array
    """Each particle's rotation, as the (count, 3, 3) that `project` takes."""
    origins: Array
    """Each particle's origin in pixels, with the input's, as the (count, 2) that `shift` takes."""
    contrasts: Array
    """Each particle's strength relative to the map."""
    weights: Array
    """Each particle's weight in the map, from 0 to 1. It is low for junk, and 0 for a duplicate."""
    halves: Array
    """Each particle's half, 0 or 1."""

    def __repr__(self) -> str:
        unit = "pixels" if self.pixel_size is None else "Å"
        stated = f"{self.resolution:.3g} {unit}" if math.isfinite(self.resolution) else "not stated"
        return (
            f"<fdht.Reconstruction: {len(self.map)}³ voxels from {len(self.halves)} particles, "
            f"resolution {stated}>"
        )


def abinitio(
    particles: Particles,
    output: PathLike | None = None,
    symmetry: str = "C1",
    *,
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
    """Makes a first map from nothing, and finds each particle's pose, as `fdht abinitio` does.

    It returns a `Reconstruction`, and doubts about the map come as a `ModelWarning`. It uses the
    origins and the classes of `classify` if the particles' table has them. The arguments are those
    of `refine`. See docs/reconstruction.md.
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
    )


def refine(
    particles: Particles,
    output: PathLike | None = None,
    reference: ArrayLike | PathLike | Reconstruction | None = None,
    symmetry: str = "C1",
    *,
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
    """Refines a map in two independent halves until it has converged, as `fdht refine` does.

    It returns a `Reconstruction`, and doubts about the map come as a `ModelWarning`. Where the
    particles have no pixel size, lengths in Å are in pixels. See docs/reconstruction.md.

    Args:
        output: The start of the names of the command's files: map/run gives map/run_class001.mrc,
            map/run_data.star and so on. Meanwhile a file is kept from which a stopped run can
            resume.
        reference: The map to start from, as a file, an array [z, y, x] or a `Reconstruction`. It
            may have any box, voxel size, scale and sign. Default: a first map, as from `abinitio`.
        symmetry: The point group, on RELION's axes: Cn, Dn, T, O, I, or I1 to I4.
        reference_pixel_size: The reference's voxel size in Å. Default: that of the file or the
            `Reconstruction`, or else the one that fits the particles.
        reference_resolution: The reference is cut at this resolution, in Å, and only finer detail
            can show that the map is right. Default: 1/12 of the diameter.
        diameter: The diameter of a ball that holds the molecule, in Å. Default: as the particles
            show it.
        max_shift: How far a particle may move from its origin, in pixels. Default: as for
            `classify`.
        starts: The number of independent attempts at a first map, in a run with no reference.
            Default: 4, and more if they disagree.
        resolution: The finest resolution that alignment may use, in Å. Default: what the half maps
            support.
        b_factor: The B-factor for the final map, in Å². Negative values sharpen. Default: fitted.
        max_iterations: Stops after this many iterations, with a `ConvergenceWarning` if the map was
            still improving. Default 40.
        seed: The same seed gives the same bits, on any number of threads.
        no_ctf: Ignores the CTFs in a STAR file.
        resume: Goes on from the last iteration of a run with the same output, if one was stopped.
        force: Replaces existing files, but never an input.
        threads: The number of threads, as for `Basis`.
        progress: Called with (stage, done, total) as each stage starts, and as it goes on.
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
    )


def reconstruct(
    particles: Particles,
    output: PathLike | None = None,
    symmetry: str = "C1",
    *,
    no_ctf: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reconstruction:
    """Makes a map from the poses in the particles' table, as `fdht reconstruct` does.

    It returns a `Reconstruction`, and doubts about the map come as a `ModelWarning`. See
    docs/reconstruction.md.

    Args:
        output: A .mrc, .map or .npy file for the map. Its half maps and pictures go beside it.
        symmetry: The point group, as for `refine`. The poses must refer to a map on these axes.
        no_ctf: Ignores the CTFs in a STAR file.
        force: Replaces existing files, but never an input.
        threads: The number of threads, as for `Basis`.
        progress: Called with (stage, done, total) as each pass starts, and after each batch.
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
    )


def reference_keywords(
    reference: ArrayLike | PathLike | Reconstruction | None, pixel_size: float | None
) -> dict[str, Any]:
    if isinstance(reference, Classification | Particles):
        raise TypeError(
            f"reference is a {type(reference).__name__}, which holds 2-D images; "
            "give a map, or leave it out to start from nothing"
        )
    if isinstance(reference, Reconstruction):
        pixel_size = reference.pixel_size if pixel_size is None else pixel_size
        reference = reference.map
    return {
        "reference": None if reference is None else as_file_or_voxels("the reference", reference),
        "reference_pixel_size": pixel_size,
    }


def _require_table(particles: object) -> None:
    # The .particles of these results would run, but without the poses that they found.
    if isinstance(particles, Classification):
        raise TypeError(
            'particles is a Classification; write it with .save("run"), and give '
            'fdht.Particles("run_data.star"), which has its origins and classes'
        )
    if isinstance(particles, Reconstruction):
        raise TypeError(
            'particles is a Reconstruction; give that run an output such as "run", and then give '
            'fdht.Particles("run_data.star"), which has its poses'
        )
    require_particles(particles)


def make_map(call: Callable[..., Any], particles: Particles, **given: Any) -> Reconstruction:
    """Runs one of the core's three calls, and gives its flat arrays their shapes."""
    _require_table(particles)
    found = call(particles._core, keywords(**given))
    report = found.pop("report")
    cube = (particles.size,) * 3
    shaped = {
        "map": found["map"].reshape(cube),
        "half_maps": np.stack(found["half_maps"]).reshape(2, *cube),
        "rotations": found["rotations"].reshape(-1, 3, 3),
        "origins": found["origins"].reshape(-1, 2),
        "halves": found["halves"].astype(int),
    }
    result = Reconstruction(particles, pixel_size=particles.pixel_size, **found | shaped)
    result._attach(report)
    return result
