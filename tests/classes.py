"""Judges a classification against the truth of a simulation."""

import dataclasses

import mrcfile
import numpy as np
import reference
from files import floats, read_star
from scipy import ndimage
from simulation import PIXEL


@dataclasses.dataclass
class Found:
    """As fdht.Classification has them."""

    averages: np.ndarray
    labels: np.ndarray
    angles: np.ndarray
    origins: np.ndarray
    resolutions: np.ndarray | None = None

    @property
    def counts(self):
        return np.bincount(self.labels, minlength=len(self.averages))


def read_poses(path, pixel=PIXEL):
    rows = read_star(path)["particles"]
    in_pixels = "OriginXAngst" not in rows
    origins = [floats(rows[f"Origin{axis}" + ("" if in_pixels else "Angst")]) for axis in "YX"]
    return (
        np.array(rows["ClassNumber"], int) - 1,
        np.radians(floats(rows["AnglePsi"])),
        np.stack(origins, 1) / (1 if in_pixels else pixel),
    )


def read_run(prefix, pixel=PIXEL):
    averages = mrcfile.read(f"{prefix}_classes.mrcs")
    resolutions = floats(read_star(f"{prefix}_model.star")["model_classes"]["EstimatedResolution"])
    return Found(
        averages.reshape(-1, *averages.shape[-2:]),
        *read_poses(f"{prefix}_data.star", pixel),
        np.where(resolutions == 999, np.inf, resolutions),
    )


def true_origins(made):
    return np.stack([made.origins["OriginYAngst"], made.origins["OriginXAngst"]], 1) / PIXEL


def posed(image, psi, origin):
    """Moved by the origin, and turned clockwise by psi, as RELION does."""
    turn = np.array([[np.cos(psi), -np.sin(psi)], [np.sin(psi), np.cos(psi)]])
    centre = np.full(2, len(image) // 2)
    return ndimage.affine_transform(image, turn, centre - turn @ centre - origin)


def posed_truth(made, found, images):
    left = found.origins - true_origins(made)
    return np.array([posed(made.clean[i], found.angles[i], left[i]) for i in images])


def correlation(a, b):
    return np.sum(a * b) / np.sqrt(np.sum(a * a) * np.sum(b * b) + 1e-300)


def agreement(made, found, images=None):
    """The mean correlation of the true particles, once posed, with their averages.

    It is taken on their gradients, since any two blobs agree.
    """
    images = np.flatnonzero(made.contrast > 0)[:300] if images is None else images
    detail = lambda pixels: np.array(np.gradient(pixels, axis=(1, 2))).swapaxes(0, 1)  # noqa: E731
    pairs = detail(posed_truth(made, found, images)), detail(found.averages[found.labels[images]])
    return np.mean([correlation(a, b) for a, b in zip(*pairs, strict=True)])


def purity(labels, truth):
    """The share of particles whose class is mostly of their own kind."""
    return sum(np.bincount(truth[labels == k]).max() for k in np.unique(labels)) / len(labels)


def centres(averages):
    """Returns the centre of the positive density, in pixels from the centre pixel."""
    density = np.maximum(averages - 0.1 * averages.max((1, 2), keepdims=True), 0)
    moments = np.einsum("kij,aij->ka", density, reference.grid(averages.shape[-1]))
    return moments / density.sum((1, 2))[:, None]
