"""Particles as an extraction leaves them, with their truth. NumPy alone makes them."""

import dataclasses
import functools

import mrcfile
import numpy as np
import reference
from files import loop, mrc, names, optics, write

PIXEL = 4.5


@dataclasses.dataclass(frozen=True)
class Simulation:
    images: np.ndarray
    clean: np.ndarray
    """Centred, with no CTF, on the scale of the images."""
    views: np.ndarray
    """Each class at psi 0."""
    transfer: np.ndarray
    contrast: np.ndarray
    ctfs: dict
    origins: dict
    poses: dict

    @property
    def size(self):
        return self.images.shape[-1]

    @property
    def radii(self):
        return np.hypot(*reference.grid(self.size))

    @property
    def columns(self):
        """What a 2-D classification leaves."""
        return self.ctfs | self.origins | self.poses

    def error(self, found, exact=None):
        """Inside the disk. `found` may be a file."""
        found = mrcfile.read(found) if isinstance(found, str) else found
        disk = reference.disk(self.size)
        return reference.error(found[:, disk], (self.clean if exact is None else exact)[:, disk])

    def save(self, stem="a", images=None, columns=None, rows=slice(None), **changed):
        """Writes a stack and a STAR file, which it returns. Keywords change the optics."""
        images = self.images if images is None else images
        write(f"{stem}.mrcs", mrc(images, pixel_size=PIXEL))
        columns = {"ImageName": names(len(images), f"{stem}.mrcs"), "OpticsGroup": 1} | (
            self.ctfs if columns is None else columns
        )
        columns = {name: np.broadcast_to(each, len(images))[rows] for name, each in columns.items()}
        usual = {"ImagePixelSize": PIXEL, "ImageSize": self.size, "ImageDimensionality": 2}
        return write(f"{stem}.star", optics(**usual | changed) + loop("particles", **columns))


def project(places, size):
    """Gaussian beads at the complex places (images, beads), whose real part is the row."""
    pixels = np.arange(size) - size // 2
    rows, columns = (
        np.exp(-((pixels - part[..., None]) ** 2) / (2 * 1.1**2))
        for part in (places.real, places.imag)
    )
    return rows.swapaxes(1, 2) @ columns


@functools.cache
def simulate(count=300, size=32, snr=1.0, shift=0.0, classes=None, empty=0.0, beads=60, seed=0):
    """Random views, or with `classes` that many at any psi. `shift` is in pixels, rms."""
    rng = np.random.default_rng(seed)
    molecule = np.random.default_rng(beads).uniform(-0.17, 0.17, (3, beads)) * size
    x, y, _ = (reference.random_rotations(rng, classes or count) @ molecule).swapaxes(0, 1)
    labels = rng.integers(classes, size=count) if classes else np.arange(count)
    psi, origins = rng.uniform(-180, 180, count), rng.normal(0, shift, count) * (1 + 0j)
    origins += 1j * rng.normal(0, shift, count)
    places = (x + 1j * y)[labels] * np.exp(1j * np.radians(psi))[:, None]
    contrast = rng.uniform(0.7, 1.3, count) * (rng.random(count) >= empty)

    defoci, angles = rng.uniform(8e3, 22e3, count), rng.uniform(-90, 90, count)
    transfer = reference.ctf(size, PIXEL, defoci, 200, angles)
    signal = reference.filtered(project(places - origins[:, None], size), transfer)
    scale = np.sqrt(snr / signal.var())
    ice = reference.filtered(rng.standard_normal(signal.shape), transfer)
    noise = 0.3**0.5 * ice / ice.std() + 0.7**0.5 * rng.standard_normal(signal.shape)
    raw = scale * contrast[:, None, None] * signal + noise
    background = raw[:, np.hypot(*reference.grid(size)) > 3 * size // 8].T[..., None, None]
    return Simulation(
        images=((raw - background.mean(0)) / background.std(0)).astype("f4"),
        clean=scale * contrast[:, None, None] * project(places, size),
        views=scale * project((x + 1j * y)[: classes or 0], size),
        transfer=transfer,
        contrast=contrast,
        ctfs={"DefocusU": defoci + 200, "DefocusV": defoci - 200, "DefocusAngle": angles},
        origins={"OriginXAngst": PIXEL * origins.imag, "OriginYAngst": PIXEL * origins.real},
        poses={"AnglePsi": psi, "ClassNumber": labels + 1},
    )


def members(**changed):
    """Three classes, off centre."""
    return simulate(**{"shift": 1.5, "classes": 3} | changed)
