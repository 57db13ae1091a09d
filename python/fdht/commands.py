"""The commands that only go from files to files, as functions that write the same bytes.

    fdht.commands.lowpass("particles.star", "smooth.mrcs", resolution=15, box=128)

`inputs` is a path or a list of paths. Keywords are the command's flags, so `--pixel-size 1.2` is
`pixel_size=1.2`; see `fdht COMMAND --help`. A call that writes files returns their names, and fails
or warns as the calls on `Particles` do.

The `options` of every call are the keywords of `Particles`, and `images`, which takes numbers from
1 as the command does. `analyze`, `lowpass`, `rotate` and `convolve` also take eps, dtype, radius,
bandlimit, max_order, method, boundary, inner_radius, centre, least_squares, threads and force. With
a `centre`, their images may be oblong. For the last three, `boundary="neumann"` implies least
squares, up to 0.9 of Nyquist unless `bandlimit` is given. All four take `progress` too, which is
called with (stage, done, total) for images, but not for a map.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np

from . import _core
from ._batches import Array
from ._jobs import BasisOptions, Unpack, basis_settings
from ._keywords import keywords
from ._particles import Particles, as_paths
from ._paths import PathLike, as_path
from ._reports import Progress
from ._settings import Boundary, Kind, Order, optional_whole_number

__all__ = [
    "MapFit",
    "align_maps",
    "analyze",
    "convolve",
    "flip_hand",
    "info",
    "lowpass",
    "project",
    "report",
    "rotate",
    "show",
    "synthesize",
]

Inputs = PathLike | Iterable[PathLike]


class _InputOptions(TypedDict, total=False):
    images: Iterable[int] | None
    pixel_size: float | None
    data_dir: PathLike | None
    optics_group: int | None
    phase_flipped: bool | None
    box: int | None
    crop: bool
    pad: bool
    luminance: bool
    no_repair: bool
    stack: PathLike | None
    skip_nonfinite: bool


class _Options(_InputOptions, BasisOptions, total=False):
    force: bool
    progress: Progress | None


def _call(inputs: Inputs, options: Mapping[str, Any], known: type, **own: Any) -> dict[str, Any]:
    if isinstance(inputs, Particles):
        raise TypeError(
            "inputs are Particles; give the paths of files, and their options as keywords"
        )
    if unknown := options.keys() - known.__annotations__.keys():
        choices = ", ".join(known.__annotations__)
        raise TypeError(f"there is no option {min(unknown)!r}; choose from {choices}")
    return keywords(paths=as_paths(inputs), **options, **own)


def _written(command: Any, call: dict[str, Any], *paths: str) -> list[Path]:
    command(*paths, call)
    return list(call["listener"].written)


def _expand(
    command: Any, inputs: Inputs, output: PathLike, options: Mapping[str, Any], **own: Any
) -> list[Path]:
    settings = basis_settings(0, {**options, **own})  # The core takes the size from the files.
    call = _call(inputs, options, _Options, output=as_path("output", output), **own)
    return _written(
        command, {**call, "basis": settings.options(), "is_double": settings.dtype == "float64"}
    )


def info(inputs: Inputs, **options: Unpack[_InputOptions]) -> dict[str, Any]:
    """Returns what fdht understands of some files, and warns of what it would repair or refuse."""
    call = _call(inputs, options, _InputOptions)
    facts: dict[str, Any] = json.loads(_core.commands.info(call))
    return {**facts, "warnings": call["listener"].warnings} if "warnings" in facts else facts


def show(
    inputs: Inputs,
    output: PathLike,
    *,
    count: int | None = None,
    columns: int | None = None,
    basis: int | None = None,
    boundary: Boundary = "dirichlet",
    inner_radius: float = 0.0,
    centre: tuple[float, float] | None = None,
    volume: bool = False,
    threads: int | None = None,
    force: bool = False,
    **options: Unpack[_InputOptions],
) -> list[Path]:
    """Draws a .png sheet of images, or with `volume` the three central sections of each map.

    With `basis` and `inputs=[]`, it draws the functions of the basis for images of that size.
    `boundary`, `inner_radius` and `centre` are those of that `Basis`.
    """
    domain = {"boundary": boundary, "inner_radius": inner_radius, "centre": centre}
    call = _call(
        inputs,
        options,
        _InputOptions,
        output=as_path("output", output),
        count=count,
        columns=columns,
        size=optional_whole_number("basis", basis),
        basis=basis_settings(0, domain).options(),
        volume=volume,
        threads=threads,
        force=force,
    )
    return _written(_core.commands.show, call)


def analyze(
    inputs: Inputs,
    output: PathLike,
    *,
    kind: Kind = "real",
    order: Order = "eigenvalue",
    volume: bool = False,
    max_degree: int | None = None,
    **options: Unpack[_Options],
) -> list[Path]:
    """Writes the coefficients of images, or with `volume` of a map, for `load_coefficients`."""
    return _expand(
        _core.commands.analyze,
        inputs,
        output,
        options,
        kind=kind,
        order=order,
        volume=volume,
        max_degree=max_degree,
    )


def synthesize(
    coefficients: PathLike,
    output: PathLike,
    *,
    volume: bool = False,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Turns a file from `analyze` back into images or a map. With `volume`, it must be a map."""
    call = keywords(
        progress, output=as_path("output", output), volume=volume, threads=threads, force=force
    )
    return _written(_core.commands.synthesize, call, as_path("coefficients", coefficients))


def lowpass(
    inputs: Inputs,
    output: PathLike,
    *,
    resolution: float | None = None,
    nyquist: float | None = None,
    volume: bool = False,
    max_degree: int | None = None,
    **options: Unpack[_Options],
) -> list[Path]:
    """Removes the detail beyond a `resolution` in Å, a fraction of `nyquist`, or a `bandlimit`."""
    return _expand(
        _core.commands.lowpass,
        inputs,
        output,
        options,
        resolution=resolution,
        nyquist=nyquist,
        volume=volume,
        max_degree=max_degree,
    )


def rotate(
    inputs: Inputs,
    output: PathLike,
    *,
    angle: float | None = None,
    reflect: bool = False,
    align: bool = False,
    **options: Unpack[_Options],
) -> list[Path]:
    """Turns images anticlockwise by `angle`, in degrees, after `reflect` swaps left and right.

    With `align`, it instead centres each particle and undoes its psi.
    """
    return _expand(
        _core.commands.rotate, inputs, output, options, angle=angle, reflect=reflect, align=align
    )


def convolve(
    inputs: Inputs,
    output: PathLike,
    *,
    kernel: PathLike | None = None,
    gaussian: float | None = None,
    ctf: bool = False,
    **options: Unpack[_Options],
) -> list[Path]:
    """Applies a `kernel` image's radial part, a `gaussian` of that many pixels, or each `ctf`."""
    return _expand(
        _core.commands.convolve, inputs, output, options, kernel=kernel, gaussian=gaussian, ctf=ctf
    )


class MapFit(NamedTuple):
    """What the map holds at p moves to `matrix @ p + shift`, where p is (x, y, z)."""

    matrix: Array
    """The rotation, (3, 3). Its determinant is -1 if the hand changes."""
    euler_degrees: Array
    """RELION's rot, tilt and psi, for the rotation that follows any flip of x."""
    shift: Array
    """The shift, if positions are measured from each map's centre voxel."""
    translation: Array
    """The shift, if positions are measured in the headers' coordinates."""
    reflected: bool
    """Whether the hand changes."""
    is_in_angstroms: bool
    """Whether both shifts are in Å. Otherwise they are in voxels."""
    correlation_before: float | None
    """The correlation over the reference's box, as the headers place the maps."""
    correlation_after: float | None
    """The correlation over the reference's box, once the maps are aligned."""
    score: float
    """The correlation around the molecule, from 0 to 1, after both maps are filtered alike."""


def align_maps(
    map: PathLike,
    reference: PathLike,
    output: PathLike,
    *,
    reflections: bool = False,
    pixel_size: float | None = None,
    reference_pixel_size: float | None = None,
    threads: int | None = None,
    force: bool = False,
) -> MapFit:
    """Turns and moves a map onto a reference, and writes it on the reference's grid."""
    call = keywords(
        output=as_path("output", output),
        reflections=reflections,
        pixel_size=pixel_size,
        reference_pixel_size=reference_pixel_size,
        threads=threads,
        force=force,
    )
    fit = _core.commands.align_maps(as_path("map", map), as_path("reference", reference), call)
    return MapFit._make([*(np.array(values) for values in fit[:4]), *fit[4:]])


def project(
    map: PathLike,
    output: PathLike,
    *,
    poses: PathLike | None = None,
    count: int | None = None,
    symmetry: str | None = None,
    pixel_size: float | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Writes a stack of a map's projections, and a STAR file of their poses beside it.

    They have the angles and origins of the table `poses`. Without one, `count` views (by default
    100) are spread evenly over one asymmetric unit of `symmetry`.
    """
    call = keywords(
        progress,
        output=as_path("output", output),
        poses=poses,
        count=count,
        symmetry=symmetry,
        pixel_size=pixel_size,
        threads=threads,
        force=force,
    )
    _core.commands.project(as_path("map", map), call)
    return list(call["listener"].written)


def flip_hand(
    input: PathLike, output: PathLike, *, threads: int | None = None, force: bool = False
) -> list[Path]:
    """Mirrors a map, or the maps of a run such as "map/run" together with its poses."""
    call = keywords(output=as_path("output", output), threads=threads, force=force)
    _core.commands.flip_hand(as_path("input", input), call)
    return list(call["listener"].written)


def report(
    run: PathLike,
    output: PathLike | None = None,
    *,
    data_dir: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
) -> list[Path]:
    """Writes the web page of a finished run of fdht or RELION, which is named as for `select`.

    Without an `output`, the page goes beside the run, as run_report.html.
    """
    call = keywords(output=output, data_dir=data_dir, threads=threads, force=force)
    _core.commands.report(as_path("run", run), call)
    return list(call["listener"].written)
