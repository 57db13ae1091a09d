"""The commands classify and select, as calls that give the same bits."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._batches import Array
from ._jobs import as_images, require_particles
from ._keywords import keywords
from ._notebook import Reported
from ._particles import Particles
from ._passes import References, as_references, listed
from ._paths import PathLike, as_path
from ._reports import Progress


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Classification(Reported):
    """The result of `classify`.

    A particle matches its class average once it is moved by its origin, and turned by minus its
    angle. A class that shows no more than noise is called flat, and its average is all 0.
    """

    particles: Particles
    """The particles that were classified."""
    averages: Array
    """The centred, CTF-corrected averages, as (classes, size, size)."""
    counts: Array
    """The number of particles in each class."""
    resolutions: Array
    """Each class's resolution in Å, or in pixels without a pixel size. It is inf if it is flat."""
    labels: Array
    """Each particle's class, counted from 0."""
    angles: Array
    """Each particle's rlnAnglePsi, in radians."""
    origins: Array
    """Each particle's origin in pixels, with the input's, as the (count, 2) that `shift` takes."""
    contrasts: Array
    """Each particle's strength relative to its class average. It is 0 in a flat class."""
    duplicates: Array = dataclasses.field(default_factory=lambda: np.zeros(0, bool))
    """Whether each particle repeats the image or the place of another one, which fits better."""

    def save(self, prefix: PathLike, *, force: bool = False) -> list[Path]:
        """Writes the command's files, and returns their names.

        For Class2D/run, they are Class2D/run_classes.mrcs and so on. The folder is made if it is
        missing, and `force` replaces existing files, but never an input.
        """
        call = keywords(output=as_path("prefix", prefix), force=force)
        _core.save_classes(
            self.particles._core,
            np.ascontiguousarray(self.averages, "float32").ravel(),
            np.ascontiguousarray(self.counts, np.uintp),
            np.ascontiguousarray(self.resolutions, float),
            np.ascontiguousarray(self.labels, np.intc),
            np.ascontiguousarray(self.angles, float),
            np.ascontiguousarray(self.origins, float),
            np.ascontiguousarray(self.contrasts, float),
            np.ascontiguousarray(self.duplicates, np.uint8),
            self.report,
            call,
        )
        return list(call["listener"].written)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of version 0.2.0 has no duplicates.
        vars(self).update({"duplicates": np.zeros(0, bool)} | state)

    def __repr__(self) -> str:
        return (
            f"<fdht.Classification: {len(self.labels)} particles, counts {listed(self.counts)}, "
            f"{np.isinf(self.resolutions).sum()} flat>"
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
        classes: The number of classes. Default: one for each reference.
        output: Saves the result, as `Classification.save` does, and meanwhile keeps a file from
            which a stopped run can resume.
        reference: Images that start the first classes, as an array, `Particles` or a file.
            Without them, the classes are numbered by falling count.
        diameter: The diameter of the mask, in Å. Default: that of the molecule.
        max_shift: How far a particle may move from its origin, in pixels. Default: a third of the
            box, or the molecule's radius if that is less and it has neighbours.
        resolution: The finest resolution that alignment may use, in Å. Default: the finer of 1/31
            of the box and 1/12 of the diameter, but not below 6 Å.
        passes: The number of passes that learn the classes from a sample. Default 12. One or two
            passes over all the particles follow.
        seed: The same seed gives the same bits, on any number of threads.
        no_ctf: Ignores the CTFs in a STAR file.
        resume: Goes on from the last pass of a run with the same output, if one was stopped.
        force: Replaces existing files, but never an input.
        threads: The number of threads, as for `Basis`.
        progress: Called with (stage, done, total) as each pass starts, and after each batch. The
            stage names the pass and its resolution.
    """
    return run_classify(
        particles,
        reference,
        classes=classes,
        output=output,
        diameter=diameter,
        max_shift=max_shift,
        resolution=resolution,
        passes=passes,
        seed=seed,
        no_ctf=no_ctf,
        resume=resume,
        force=force,
        threads=threads,
        progress=progress,
    )


def run_classify(particles: Particles, reference: References, **given: Any) -> Classification:
    require_particles(particles)
    if isinstance(reference, Classification):
        raise TypeError("reference is a Classification; give its .averages")
    pixels, files = as_references(reference, "float32")
    *arrays, report = _core.classify(particles._core, pixels, keywords(reference=files, **given))
    averages, counts, resolutions, labels, angles, origins, contrasts, duplicates = arrays
    found = Classification(
        particles,
        as_images(particles, averages),
        counts.astype(int),
        resolutions,
        labels.astype(int),
        angles,
        origins.reshape(-1, 2),
        contrasts,
        duplicates.astype(bool),
    )
    found._attach(report)
    return found


def _version_of(path: Path) -> tuple[int, ...]:
    """Returns numbers that change when the file is edited or replaced."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The result of `select`. Its `len` is the number of particles that are kept."""

    table: Path
    """The run's file of particles, or else the `original`."""
    indices: Array
    """The rows of that file that are kept, counted from 0."""
    classes: Array
    """The numbers of the classes that are kept, counted from 1 as in the files."""
    reasons: dict[int, str]
    """Why `good` left out a class, by its number."""
    _version: tuple[int, ...] = dataclasses.field(kw_only=True)

    @functools.cached_property
    def particles(self) -> Particles:
        """The kept rows of `table`, as they stand there. Only this looks for their stacks."""
        if _version_of(self.table) != self._version:
            raise ValueError(f"{self.table}: it has changed since this selection; select again")
        return Particles(self.table).select(self.indices)

    def __len__(self) -> int:
        return len(self.indices)

    def __repr__(self) -> str:
        return f"<fdht.Selection: {len(self)} particles, in classes {listed(self.classes)}>"


def select(
    run: PathLike,
    output: PathLike | None = None,
    *,
    keep: int | Iterable[int] | None = None,
    drop: int | Iterable[int] | None = None,
    min_count: int | None = None,
    resolution: float | None = None,
    unique: bool = False,
    good: bool = False,
    original: PathLike | None = None,
    force: bool = False,
) -> Selection:
    """Keeps the particles of some classes, for the next round, as `fdht select` does.

    A class is kept if it passes all the tests that are given. Classes have the numbers of the files
    and the sheet, which start at 1: they are `Classification.labels` + 1. No image is needed.
    See docs/selection.md.

    Args:
        run: The data, model or optimiser file of a classification by fdht or RELION, the common
            start of their names, such as "Class2D/run", or their folder; or cryoSPARC's .cs or
            .csg file.
        output: A .star or .cs file for the rows that are kept, or a .pkl file for their indices,
            which cryoDRGN's --ind reads.
        keep: Keeps only these classes.
        drop: Leaves out these classes.
        min_count: Leaves out classes with fewer particles than this.
        resolution: Leaves out classes whose resolution is coarser than this, in Å, or in pixels if
            the run had no pixel size.
        unique: Keeps only one of the particles that have the same image, or were picked at the same
            place. Images are read, if they are at hand, to check another program's
            coordinates.
        good: Leaves out classes that are flat, or far coarser than their counts explain. The
            result's `reasons` say why, and a doubt about the choice is a `ModelWarning`.
        original: Keeps the same particles' rows of this STAR, .cs or .csg file instead, such as the
            table from before binning. The output gets the run's classes and poses where they hold.
        force: Replaces an existing file, but never an input.
    """
    if isinstance(run, Classification):
        raise TypeError('run is a Classification; write it with .save("run"), and give that name')
    call = keywords(
        output=output,
        keep=keep,
        drop=drop,
        min_count=min_count,
        resolution=resolution,
        unique=unique,
        good=good,
        original=original,
        force=force,
    )
    if call.get("drop") == []:  # A script may find nothing to drop, which is still a choice.
        call.setdefault("min_count", 1)
    table, indices, classes, reasons = _core.select(as_path("run", run), call)
    return Selection(
        table.absolute(),
        indices.astype(int),
        classes.astype(int),
        reasons,
        _version=_version_of(table),
    )
