"""The command classify, as a call that gives the same bits."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._batches import Array
from ._jobs import as_images, job_for, require_particles
from ._particles import Particles
from ._passes import References, as_references, listed
from ._paths import PathLike, as_path, optional_path
from ._reports import Listener, Progress
from ._settings import optional_whole_number, whole_number

Sweeper = Callable[[bytes, bytes], tuple[bytes, bytes]]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Classification:
    """A particle shows its class once it is moved by its origin, and turned by minus its angle."""

    particles: Particles
    """Those that were classified."""
    averages: Array
    """(classes, size, size), centred and CTF-corrected."""
    counts: Array
    """The number of particles in each class."""
    resolutions: Array
    """Of each class, in Å, or in pixels without a pixel size. It is inf for a flat class."""
    labels: Array
    """Each particle's class, counted from 0."""
    angles: Array
    """Each particle's rlnAnglePsi, in radians."""
    origins: Array
    """(count, 2) rows and columns, in pixels, as `shift` takes them. The input's are included."""
    contrasts: Array
    """Each particle's strength beside its class average, which is 0 in a flat class."""

    def save(self, prefix: PathLike, *, force: bool = False) -> list[Path]:
        """Writes the command's files, and returns their names.

        For Class2D/run, they are Class2D/run_classes.mrcs and so on. The folder is made if it is
        missing, and `force` replaces existing files, but never an input.
        """
        with job_for(self.particles, Listener(), force) as job:
            written: list[Path] = _core.save_classes(
                job,
                as_path("prefix", prefix),
                np.ascontiguousarray(self.averages, "float32").ravel(),
                np.ascontiguousarray(self.counts, np.uintp),
                np.ascontiguousarray(self.resolutions, float),
                np.ascontiguousarray(self.labels, np.intc),
                np.ascontiguousarray(self.angles, float),
                np.ascontiguousarray(self.origins, float),
                np.ascontiguousarray(self.contrasts, float),
            )
        return written

    def __repr__(self) -> str:
        return (
            f"<fdht.Classification: {len(self.labels)} particles, counts {listed(self.counts)}, "
            f"{np.isinf(self.resolutions).sum()} flat>"
        )


class Request(NamedTuple):
    """The arguments that `classify` shares with its counterpart on a cluster."""

    classes: int | None
    output: PathLike | None
    reference: References
    diameter: float | None
    max_shift: float | None
    resolution: float | None
    passes: int | None
    seed: int
    no_ctf: bool
    resume: bool
    threads: int | None

    def run(self, particles: Particles, job: Any, sweeper: Sweeper | None) -> Classification:
        if isinstance(self.reference, Classification):
            raise TypeError("reference is a Classification; give its .averages")
        seed = whole_number("seed", self.seed)
        if seed < 0:
            raise ValueError(f"seed is {seed}; give 0 or more")
        lengths = (self.diameter, self.max_shift, self.resolution)
        options = _core.ClassifyOptions(
            *(None if length is None else float(length) for length in lengths),
            optional_whole_number("passes", self.passes),
            seed,
            bool(self.no_ctf),
            bool(self.resume),
            optional_whole_number("threads", self.threads),
        )
        averages, counts, resolutions, labels, angles, origins, contrasts = _core.classify(
            job,
            optional_whole_number("classes", self.classes),
            as_references(self.reference, "float32"),
            optional_path("output", self.output),
            options,
            sweeper,
        )
        return Classification(
            particles,
            as_images(particles, averages),
            counts.astype(int),
            resolutions,
            labels.astype(int),
            angles,
            origins.reshape(-1, 2),
            contrasts,
        )


def classify(
    particles: Particles,
    classes: int | None = None,
    output: PathLike | None = None,
    *,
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
    """Sorts particles into classes, and finds their angles and shifts, as `fdht classify` does.

    It returns a `Classification`, and doubts about the classes come as a `ModelWarning`. Where the
    particles have no pixel size, lengths in Å are in pixels. See docs/classification.md.

    Args:
        classes: How many. Default: one for each reference.
        output: Saves the result, as `Classification.save` does, and meanwhile keeps a file from
            which a stopped run can resume.
        reference: Images that start the first classes, as an array, `Particles` or a file.
            Without them, the classes are numbered by falling count.
        diameter: Of the mask, in Å. Default: the extraction's, within 0.5 to 0.9 of the box, or
            else 3/4.
        max_shift: From each particle's origin, in pixels. Default: a third of the box.
        resolution: The finest that alignment may use, in Å. Default: 6 Å, or 1/31 of the box if
            that is more.
        passes: How many learn the classes. Default 12. One or two over all the particles follow.
        seed: The same seed gives the same bits, on any number of threads.
        no_ctf: Ignores the CTFs in a STAR file.
        resume: Goes on from the last pass of a run with the same output, if one was stopped.
        force: Replaces existing files, but never an input.
        threads: As for `Basis`.
        progress: Called with (stage, done, total) as each pass starts, and after each batch. The
            stage names the pass and its resolution.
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
    with job_for(particles, Listener(progress), force) as job:
        return request.run(particles, job, None)
