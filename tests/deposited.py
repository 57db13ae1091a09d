"""What the public files hold, as mrcfile, NumPy and the tests' own STAR reader see it."""

import warnings

import mrcfile
import numpy as np
import reference
from files import floats, read_star
from scipy.spatial.transform import Rotation


def rows(star):
    """Returns the columns of the particles, joined with those of their optics groups."""
    blocks = read_star(star)
    (particles,) = (block for block in blocks.values() if "ImageName" in block)
    if "optics" in blocks:
        optics = blocks["optics"]
        groups = [optics["OpticsGroup"].index(group) for group in particles["OpticsGroup"]]
        particles = {name: np.take(values, groups) for name, values in optics.items()} | particles
    return particles


def images(path):
    """Returns the images of a stack or a table, or None if the table's stack is missing."""
    if path.suffix == ".npy":
        return np.array(np.load(path), float, ndmin=3)
    if path.suffix == ".cs":
        return images(path.with_suffix(".mrc"))[np.load(path)["blob/idx"]]
    if path.suffix == ".star":
        numbers, stacks = np.transpose([name.split("@") for name in rows(path)["ImageName"]])
        stack = path.parent / stacks[0]
        return images(stack)[numbers.astype(int) - 1] if stack.exists() else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Several of the headers break the standard.
        with mrcfile.open(path, permissive=True) as file:
            return np.array(file.data, float, ndmin=3)


def pixel_size(star):
    """Returns that of the first particle, in Å, or None if the table gives none."""
    first = {name: values[0] for name, values in rows(star).items()}
    if "ImagePixelSize" in first:
        return float(first["ImagePixelSize"])
    if "Magnification" in first:
        return 1e4 * float(first["DetectorPixelSize"]) / float(first["Magnification"])
    return None


def ctfs(star, size):
    """Returns each particle's CTF, on the grid of `reference.frequencies`."""
    table = rows(star)
    names = "DefocusU DefocusV DefocusAngle Voltage SphericalAberration AmplitudeContrast"
    u, v, angle, kilovolts, cs, contrast = (floats(table[n])[:, None, None] for n in names.split())
    y, x = np.divide(reference.frequencies(size), pixel_size(star))
    defocus = (u + v) / 2 + (u - v) / 2 * np.cos(2 * (np.arctan2(y, x) - np.radians(angle)))
    wavelength = 12.2643 / np.sqrt(1e3 * kilovolts * (1 + 0.97848e-3 * kilovolts))
    s2 = x**2 + y**2
    phase = np.pi * wavelength * s2 * (defocus - 1e7 * cs / 2 * wavelength**2 * s2)
    return np.sin(phase + np.arcsin(contrast))


def correlations(first, second):
    """Returns one value for each pair of images."""
    return np.array(
        [np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in zip(first, second, strict=True)]
    )


def assert_denoised(denoised, star, bandlimit):
    """Under its own CTF, each denoised image must explain the low frequencies of its particle."""
    size = denoised.shape[-1]
    low = np.hypot(*reference.frequencies(size)) < 0.8 * bandlimit / (np.pi * size)
    inside = reference.disk(size, 0.45 * size)
    predicted = reference.filtered(denoised, low * ctfs(star, size))[:, inside]
    observed = reference.filtered(images(star), low)[:, inside]
    own = correlations(predicted, observed)
    others = correlations(np.roll(predicted, 1, 0), observed)
    assert own.min() > 0.3
    assert own.mean() > others.mean() + 0.25
    # An ideal Wiener filter leaves a residual that is orthogonal to its estimate, which gives 1.
    assert 0.9 < np.vdot(predicted, observed) / np.vdot(predicted, predicted) < 1.5


def posed_rows(poses, run):
    """Returns the columns of two tables, for the images that both list."""
    tables = rows(poses), rows(run)
    numbers = [[int(name.split("@")[0]) for name in table["ImageName"]] for table in tables]
    _, *places = np.intersect1d(*numbers, return_indices=True)
    return [
        {name: np.take(values, place) for name, values in table.items()}
        for table, place in zip(tables, places, strict=True)
    ]


def distances_from_centres(poses, run):
    """How far a run's origins are from those of the 3-D poses, in Å."""
    known, found = posed_rows(poses, run)
    return np.hypot(
        *(floats(known[f"Origin{a}Angst"]) - floats(found[f"Origin{a}Angst"]) for a in "XY")
    )


def pose_agreement(poses, run, symmetry):
    """The share of aligned classmates that are within 15° in 3-D; and the effective classes."""
    known, found = posed_rows(poses, run)
    angles = np.stack([floats(known[f"Angle{name}"]) for name in ("Rot", "Tilt", "Psi")], 1)
    angles[:, 2] -= floats(found["AnglePsi"])
    labels = np.array(found["ClassNumber"], int)
    counts, close = np.bincount(labels), 0
    for label in np.flatnonzero(counts):
        members = Rotation.from_euler("ZYZ", angles[labels == label], degrees=True)
        copies = np.array([(turn * members).as_quat() for turn in Rotation.create_group(symmetry)])
        cosines = np.abs(copies @ members.as_quat().T).max(0)
        close += np.sum(2 * np.degrees(np.arccos(np.minimum(cosines, 1))) < 15) - len(members)
    return close / np.sum(counts * (counts - 1)), counts.sum() ** 2 / np.sum(counts**2)
