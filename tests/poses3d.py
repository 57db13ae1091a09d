"""Particles with known 3-D poses and a true map, and measures of a run against that truth.

Places are (x, y, z) in pixels from the centre, and maps are [z, y, x].
"""

import dataclasses
import functools
import re

import mrcfile
import numpy as np
import reference
from files import floats, loop, mrc, names, optics, read_star, write
from half_maps import correlation, last_shell
from scipy.spatial.transform import Rotation

from maps import density

PIXEL = 4.0
ANGLES = ("AngleRot", "AngleTilt", "AnglePsi")
ORIGINS = ("OriginXAngst", "OriginYAngst")


@functools.cache
def group(name):
    """The rotation matrices of a point group, on RELION's axes."""
    if name[0] in "CD":
        folds = int(name[1:])
        generators = [((0, 0, 1), folds)] + [((1, 0, 0), 2)] * (name[0] == "D")
    else:
        # These are the axes that RELION's table of groups gives.
        generators = {
            "T": [((0, 0, 1), 3), ((0, 0.816496581, 0.577350269), 2)],
            "O": [((1, 1, 1), 3), ((0, 0, 1), 4)],
            "I": [
                ((0, 0, 1), 2),
                ((0.525731112, 0, 0.850650808), 5),
                ((0, 0.356822090, 0.934172359), 3),
            ],
        }[name]
    turns = [
        Rotation.from_rotvec(np.divide(axis, np.linalg.norm(axis)) * 2 * np.pi / folds).as_matrix()
        for axis, folds in generators
    ]
    found = [np.eye(3)]
    for known in found:
        for turn in turns:
            if abs(np.array(found) - known @ turn).max((1, 2)).min() > 1e-3:
                found.append(known @ turn)
    return np.array(found)


@functools.cache
def molecule(symmetry="C1", size=32, kind=0):
    """Lumps of beads, which reach 0.3 of the box from their centre of mass."""
    rng, turns = np.random.default_rng([kind, 7]), group(symmetry)
    count = -(-7 // len(turns)) + (len(turns) > 1)
    lumps = rng.standard_normal((count, 1, 3))
    lumps *= rng.uniform(0.5, 1, (count, 1, 1)) / np.linalg.norm(lumps, axis=2, keepdims=True)
    each = max(1, 100 // (count * len(turns)))
    unit = (lumps + rng.uniform(-0.3, 0.3, (count, each, 3))).reshape(-1, 3)
    beads = (unit @ turns.swapaxes(1, 2)).reshape(-1, 3)
    beads -= beads.mean(0)
    return beads * 0.3 * size / np.linalg.norm(beads, axis=1).max()


@dataclasses.dataclass(frozen=True)
class Particles:
    images: np.ndarray
    transfer: np.ndarray
    beads: np.ndarray
    width: float
    """The deviation of a bead, in pixels."""
    height: float
    """The peak of a bead in the map whose sums along a view are the pixels."""
    symmetry: str
    rotations: np.ndarray
    """Each takes the point (x, y, 0) of a particle to the map."""
    origins: np.ndarray
    """RELION's x and y, in pixels."""
    contrasts: np.ndarray
    ctfs: dict

    @property
    def size(self):
        return self.images.shape[-1]

    @property
    def poses(self):
        """The columns that a refinement leaves."""
        angles = Rotation.from_matrix(self.rotations).as_euler("ZYZ", degrees=True)
        halves = {"RandomSubset": 1 + np.arange(len(angles)) % 2}
        return (
            dict(zip(ANGLES + ORIGINS, [*angles.T, *PIXEL * self.origins.T], strict=True)) | halves
        )

    def map(self, size=None, spacing=1.0, beads=None):
        """The true map. `spacing` is its voxel size in pixels."""
        beads = self.beads if beads is None else beads
        return self.height * density(beads[:, ::-1], size or self.size, spacing, self.width)

    def save(self, stem="a", columns=None, images=None, rows=slice(None), **changed):
        """Writes a stack and a STAR file, which it returns. Keywords change the optics."""
        images = self.images if images is None else images
        write(f"{stem}.mrcs", mrc(images, pixel_size=PIXEL))
        columns = {"ImageName": names(len(images), f"{stem}.mrcs"), "OpticsGroup": 1} | (
            self.ctfs if columns is None else columns
        )
        columns = {name: np.broadcast_to(each, len(images))[rows] for name, each in columns.items()}
        usual = {"ImagePixelSize": PIXEL, "ImageSize": self.size, "ImageDimensionality": 2}
        return write(f"{stem}.star", optics(**usual | changed) + loop("particles", **columns))


@functools.cache
def simulate(
    count=400,
    size=32,
    symmetry="C1",
    snr=0.5,
    width=0.7,
    shift=1.0,
    astigmatism=1000,
    spread=0.3,
    empty=0.0,
    one_view=0.0,
    has_ctf=True,
    seed=0,
):
    """`shift` is the origins' deviation in pixels, and contrasts lie within `spread` of 1.

    `empty` is the share of boxes with no molecule, and `one_view` the share near one direction.
    """
    rng, beads = np.random.default_rng(seed), molecule(symmetry, size)
    rotations = reference.random_rotations(rng, count)
    near = np.stack(
        [rng.normal(40, 3, count), rng.normal(60, 3, count), rng.uniform(0, 360, count)]
    )
    is_near = rng.random(count) < one_view
    rotations[is_near] = Rotation.from_euler("ZYZ", near.T, degrees=True).as_matrix()[is_near]
    origins = rng.normal(0, shift, (count, 2))
    contrasts = rng.uniform(1 - spread, 1 + spread, count) * (rng.random(count) >= empty)

    # A bead's projection is a product of two Gaussians.
    places = (beads @ rotations)[..., :2] - origins[:, None]
    profiles = np.exp(-((np.arange(size) - size // 2 - places[..., None]) ** 2) / (2 * width**2))
    clean = np.sqrt(2 * np.pi) * width * profiles[:, :, 1].swapaxes(1, 2) @ profiles[:, :, 0]

    defoci, angles = rng.uniform(10e3, 25e3, count), rng.uniform(-90, 90, count)
    transfer = reference.ctf(size, PIXEL, defoci, astigmatism, angles)
    transfer = transfer if has_ctf else np.ones_like(transfer)
    signal = reference.filtered(clean, transfer)
    height = np.sqrt(snr / signal.var())
    ice = reference.filtered(rng.standard_normal(signal.shape), transfer)
    noise = 0.3**0.5 * ice / ice.std() + 0.7**0.5 * rng.standard_normal(signal.shape)
    images = (height * contrasts[:, None, None] * signal + noise).astype("f4")
    ctfs = {
        "DefocusU": defoci + astigmatism,
        "DefocusV": defoci - astigmatism,
        "DefocusAngle": angles,
    }
    return Particles(
        images,
        transfer,
        beads,
        width,
        height,
        symmetry,
        rotations,
        origins,
        contrasts,
        ctfs if has_ctf else {},
    )


class Run:
    """The files of abinitio or refine, and the messages that it gave."""

    def __init__(self, prefix, said=""):
        self.prefix, self.said = prefix, said
        self.warnings = warnings_in(said)
        self.map = mrcfile.read(f"{prefix}_class001.mrc")
        self.rows = read_star(f"{prefix}_data.star")["particles"]
        self.model = read_star(f"{prefix}_model.star")
        angles, origins = (
            floats([self.rows[name] for name in each]).T for each in (ANGLES, ORIGINS)
        )
        self.rotations = Rotation.from_euler("ZYZ", angles, degrees=True).as_matrix()
        self.origins = origins / PIXEL
        general = self.model["model_general"]
        resolution = float(general["CurrentResolution"][0])
        box = len(self.map) * float(general["PixelSize"][0])
        self.shell = 0 if resolution == 999 else round(box / resolution)
        """The stated resolution in cycles across the box, or 0 if there is none."""

    @property
    def mask(self):
        return mrcfile.read(f"{self.prefix}_mask.mrc")

    def warns(self, *phrases):
        """Whether one warning has all of these phrases."""
        return any(all(phrase in warning for phrase in phrases) for warning in self.warnings)

    @property
    def halves(self):
        return [mrcfile.read(f"{self.prefix}_half{i}_class001_unfil.mrc") for i in (1, 2)]


def stated_shell(said, size=32):
    """The resolution in the messages, in cycles across the box, or 0 if there is none."""
    found = re.search(r"the resolution is ([\d.]+) Å", said)
    return round(size * PIXEL / float(found[1])) if found else 0


def warnings_in(said):
    prefix = "fdht: warning: "
    return [line.removeprefix(prefix) for line in said.splitlines() if line.startswith(prefix)]


@dataclasses.dataclass(frozen=True)
class Errors:
    degrees: np.ndarray
    pixels: np.ndarray
    beads: np.ndarray
    """The true beads, in the place and with the hand of the run's map."""
    truth: np.ndarray
    """The map of those beads."""


def errors(made, run):
    """Compares a run with the truth, up to a rigid motion, the hand and the symmetry."""
    real = made.contrasts > 0
    true, found = made.rotations[real], run.rotations[real]
    turns, best = group(made.symmetry), None
    for hand in (1, -1):
        # The inverted molecule shows the same image when it is turned by 180° in the plane.
        exact = turns[:, None] @ true * [hand, hand, 1]
        # Each of the first particles proposes a frame, and the best one is then fitted to all.
        for frame in found[:20] @ exact[0, :20].swapaxes(1, 2):
            for _ in range(3):
                traces = np.einsum("gnij,nij->gn", frame @ exact, found)
                nearest = exact[traces.argmax(0), np.arange(len(found))]
                good = traces.max(0) >= np.median(traces.max(0))
                frame = (
                    Rotation.from_matrix(found[good] @ nearest[good].swapaxes(1, 2))
                    .mean()
                    .as_matrix()
                )
            degrees = np.degrees(np.arccos(((traces.max(0) - 1) / 2).clip(-1, 1)))
            if best is None or np.median(degrees) < np.median(best[0]):
                best = degrees, hand * frame, good
    degrees, frame, good = best
    moves, planes = run.origins[real] - made.origins[real], found[:, :, :2].swapaxes(1, 2)
    centre = np.linalg.lstsq(planes[good].reshape(-1, 3), moves[good].ravel())[0]
    pixels = np.linalg.norm(moves - planes @ centre, axis=1)
    beads = made.beads @ frame.T + centre
    return Errors(degrees, pixels, beads, made.map(beads=beads))


def masked(volume):
    """Clears what lies outside a soft ball that holds the beads."""
    size = len(volume)
    radii = np.linalg.norm(np.indices(volume.shape) - size // 2, axis=0)
    return volume * np.cos(np.pi / 2 * ((radii - 0.3 * size - 1) / 4).clip(0, 1)) ** 2


def likeness(found, truth, last=8):
    """The lowest correlation in the shells from 2 to `last`, or NaN if any is."""
    return np.min(correlation(found, truth)[2 : last + 1])


def true_shell(run, truth):
    """The last shell in which the masked, unfiltered map correlates with the truth by 0.5."""
    curve = correlation(run.mask * sum(run.halves), truth)
    assert np.isfinite(curve).all()
    return last_shell(curve, 0.5)


def assert_right(made, run):
    """The poses and the map are the true ones, and the stated resolution is honest."""
    found = errors(made, run)
    degrees, alike = np.median(found.degrees), likeness(run.map, found.truth)
    true = true_shell(run, found.truth)
    assert degrees < 5, degrees
    assert alike > 0.85, alike
    assert abs(run.shell - true) <= 2, (run.shell, true, run.warnings)
