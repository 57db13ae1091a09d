"""Picks as a micrograph gives them: among neighbours, ice, film and junk, and repeated."""

import dataclasses
import functools

import numpy as np
import reference
from scipy import ndimage
from simulation import PIXEL, Simulation, project

MARGIN = 12
"""The pixels that are simulated around a box, for the CTF to spread and for repeated picks."""


@dataclasses.dataclass(frozen=True)
class Scene(Simulation):
    places: dict
    """The micrograph and the coordinates of each pick."""
    is_junk: np.ndarray

    def off_centre(self, found):
        """How far each molecule is from the centre of its box once it is moved, in pixels."""
        given = np.stack([self.origins[f"Origin{axis}Angst"] for axis in "YX"], 1) / PIXEL
        return np.hypot(*(found.origins - given).T)[self.contrast > 0]


def molecule(shape, width):
    """Beads, as (3, count), of a body that is `width` pixels across."""
    rng = np.random.default_rng(1)
    beads = rng.standard_normal((3, 150))
    beads /= np.linalg.norm(beads, axis=0)
    if shape == "lump":
        beads *= rng.random(150) ** (1 / 3) * np.array([[1], [0.85], [0.7]])
    if shape == "rod":
        beads = np.stack([np.linspace(-1, 1, 150), 0.14 * beads[1], 0.14 * beads[2]])
    if shape == "core and shell":
        beads[:, :50] *= 0.25
    return (width / 2 - 1) * (beads - beads.mean(1, keepdims=True))


def views_of(rng, beads, count):
    x, y, _ = (reference.random_rotations(rng, count) @ beads).swapaxes(0, 1)
    return x + 1j * y


def surroundings(rng, beads, count, field, distance):
    """Up to five more molecules, which almost touch the one in the middle."""
    turns = rng.random((count, 1)) + (np.arange(5) + rng.normal(0, 0.05, (count, 5))) / 5
    centres = distance * rng.uniform(1, 1.15, turns.shape) * np.exp(2j * np.pi * turns)
    centres[rng.random(turns.shape) < 0.25] = 10 * field
    return np.concatenate([views_of(rng, beads, count) + at[:, None] for at in centres.T], 1)


def film_edges(rng, count, field, width):
    rows, columns = reference.grid(field)
    angle = rng.uniform(0, 2 * np.pi, (count, 1, 1))
    depth = (
        np.cos(angle) * rows + np.sin(angle) * columns - width * rng.uniform(0.5, 1, angle.shape)
    )
    return (1 + np.tanh(depth / 2)) / 2


@functools.cache
def scene(
    count=500,
    size=40,
    *,
    shape="lump",
    width=24,
    snr=0.3,
    classes=None,
    shift=1.0,
    empty=0.0,
    neighbours=False,
    ice=0.0,
    film=0.0,
    junk=0.0,
    picks=1,
    scatter=4,
    defoci=(8e3, 22e3),
    seed=0,
):
    """Simulates `count` places, and picks each `picks` times, up to `scatter` pixels off.

    `snr` compares variances in a box that is 1.5 times the molecule's `width`. `ice` is the height
    of a ramp and a swell over the molecule's; `film` and `junk` are shares of the places.
    """
    rng, field = np.random.default_rng(seed), size + 2 * MARGIN
    beads = molecule(shape, width)
    views = views_of(rng, beads, classes or count)
    labels = rng.integers(classes, size=count) if classes else np.arange(count)
    psi = rng.uniform(-180, 180, count)
    posed = views[labels] * np.exp(1j * np.radians(psi))[:, None]
    offsets = rng.normal(0, shift, (count, 2)) @ [1, 1j]
    is_junk = rng.random(count) < junk
    contrast = rng.uniform(0.7, 1.3, count) * (rng.random(count) >= empty) * ~is_junk

    bodies = project(posed + offsets[:, None], field)
    height = bodies.max((1, 2)).mean()
    density = contrast[:, None, None] * bodies
    if neighbours:
        density += project(surroundings(rng, beads, count, field, width) + offsets[:, None], field)
    if ice:
        swell = ndimage.gaussian_filter(rng.standard_normal(bodies.shape), (0, width, width))
        ramp = np.einsum("ia,ajk->ijk", rng.standard_normal((count, 2)), reference.grid(field))
        density += ice * height * (swell / swell.std() + ramp / size)
    has_film = rng.random(count) < film
    density[has_film] += 1.5 * height * film_edges(rng, has_film.sum(), field, width)
    # No two pieces of junk are alike.
    lumps = rng.normal(0, width / 5, (is_junk.sum(), 150, 2)) @ [1, 1j]
    density[is_junk] += ndimage.gaussian_filter(project(lumps, field), (0, 1, 1))

    defocus = rng.uniform(*defoci, count)
    transfer = reference.ctf(field, PIXEL, defocus)
    power = np.mean(reference.filtered(bodies[:50], transfer[:50]) ** 2)
    scale = np.sqrt(snr / power) * 1.5 * width / field
    solvent = reference.filtered(rng.standard_normal(density.shape), transfer)
    fields = scale * reference.filtered(density, transfer) + 0.3**0.5 * solvent / solvent.std()
    fields += 0.7**0.5 * rng.standard_normal(fields.shape)

    rows = rng.permutation(count * picks) // picks
    top, left = rng.integers(-scatter, scatter + 1, (2, len(rows))) * (picks > 1)
    cuts = zip(rows, top + MARGIN, left + MARGIN, strict=True)
    boxes = np.array([fields[i, y : y + size, x : x + size] for i, y, x in cuts])
    background = boxes[:, np.hypot(*reference.grid(size)) > 3 * size // 8].T[..., None, None]
    origins = top + 1j * left - offsets[rows]
    return Scene(
        images=((boxes - background.mean(0)) / background.std(0)).astype("f4"),
        clean=(scale * contrast[:, None, None] * project(posed, size))[rows],
        views=scale * project(views[: classes or 0], size),
        transfer=reference.ctf(size, PIXEL, defocus[rows]),
        contrast=contrast[rows],
        ctfs={"DefocusU": defocus[rows], "DefocusV": defocus[rows], "DefocusAngle": 0},
        origins={"OriginXAngst": PIXEL * origins.imag, "OriginYAngst": PIXEL * origins.real},
        poses={"AnglePsi": psi[rows], "ClassNumber": labels[rows] + 1},
        places={
            "MicrographName": np.char.mod("m%d.mrc", rows // 100),
            "CoordinateX": 2 * field * (1 + rows % 10) + left,
            "CoordinateY": 2 * field * (1 + rows // 10 % 10) + top,
        },
        is_junk=is_junk[rows],
    )


def filaments(count, segments, size=32, step=4, snr=0.1, shared=True, seed=0):
    """Boxes every `step` pixels along helices, and their columns. There is no CTF."""
    rng, length = np.random.default_rng(seed), segments * step + size
    along = np.arange(0, length, 0.5)
    boxes = []
    for roll in rng.uniform(0, 2 * np.pi, count):
        across = size / 2 + size / 5 * np.sin(along / 3 + roll) * (1 + 0.3 * np.cos(2 * along))
        image = np.histogram2d(across, along, (np.arange(size + 1), np.arange(length + 1)))[0]
        image = ndimage.gaussian_filter(image, 1)
        image *= snr**0.5 / image.std()
        noise = rng.standard_normal(image.shape)
        for start in step * np.arange(segments):
            noise = noise if shared else rng.standard_normal(image.shape)
            boxes.append((image + noise)[:, start : start + size])
    tube, segment = np.divmod(np.arange(len(boxes)), segments)
    columns = {"CoordinateX": 50 + step * segment, "CoordinateY": 50 + 2 * size * tube}
    return np.array(boxes), columns | {"MicrographName": "m.mrc", "HelicalTubeID": tube + 1}
