"""Maps of Gaussian beads, which are exact in any pose and on any grid, and the ball's matrix."""

import mrcfile
import numpy as np
from reference import random_rotations
from scipy import optimize, special


def molecule(count=24, reach=7.0, seed=0):
    return np.random.default_rng(seed).uniform(-reach, reach, (count, 3))


def density(beads, shape, spacing=1.0, width=1.3):
    """`beads` are along the array's axes, from its centre voxel."""
    shape, spacing = np.broadcast_to(shape, 3), np.broadcast_to(spacing, 3)
    factors = [
        np.exp(-(((np.arange(n) - n // 2) * step - places[:, None]) ** 2) / (2 * width**2))
        for n, step, places in zip(shape, spacing, np.transpose(beads), strict=True)
    ]
    return np.einsum("ai,aj,ak->ijk", *factors, optimize=True)


def turn(seed):
    """A random rotation matrix, which is always the same for one seed."""
    return random_rotations(np.random.default_rng(seed), 1)[0]


def degrees_between(found, exact):
    """180 if they differ in hand, and NaN if any entry is."""
    if np.linalg.det(found @ exact.T) < 0:
        return 180.0
    return np.degrees(2 * np.arcsin(np.minimum(1, np.linalg.norm(found - exact) / 8**0.5)))


def with_noise(volume, level, rng):
    return volume + level * volume.std() * rng.standard_normal(volume.shape)


def save_map(
    name, beads, sides, voxel=2.0, axes=(1, 2, 3), origin=(0, 0, 0), start=(0, 0, 0), width=2.6
):
    """Arguments are along x, y and z, and in Å, as the header's coordinates count them.

    `axes` is mapc, mapr and maps. `start` counts only without an origin.
    """
    sides, voxel = np.broadcast_to(sides, 3), np.broadcast_to(voxel, 3)
    centre = (origin if np.any(origin) else start * voxel) + sides // 2 * voxel
    stored = np.array(axes[::-1]) - 1
    values = density(beads - centre, sides, voxel, width).transpose(stored)
    with mrcfile.new(name, np.ascontiguousarray(values, "f4"), overwrite=True) as file:
        header = file.header
        header.mapc, header.mapr, header.maps = axes
        header.mx, header.my, header.mz = sides
        header.nzstart, header.nystart, header.nxstart = np.take(start, stored)
        header.cella, header.origin = tuple(sides * voxel), tuple(origin)
    return name


def ball_matrix(size, kind="real", bandlimit=None):
    """B, with each column's degree, order and root."""
    radius, limit, zeros = (size + 1) // 2, bandlimit or np.pi * size / 2 * (1 + 1e-12), []
    for degree in range(int(limit)):
        places = np.arange(degree + 0.5, limit + 1)
        for low in places[:-1][np.diff(np.sign(special.spherical_jn(degree, places))) != 0]:
            root = optimize.brentq(
                lambda x, n=degree: special.spherical_jn(n, x), low, low + 1, xtol=1e-15
            )
            zeros += [(root, degree)] * (root <= limit)
    x, y, z = (np.indices((size,) * 3) - size // 2).reshape(3, -1)
    r, theta, phi = (
        np.sqrt(x * x + y * y + z * z) / radius,
        np.arctan2(np.hypot(x, y), z),
        np.arctan2(y, x),
    )
    columns, labels = [], []
    for root, degree in sorted(zeros):
        radial = (r < 1) * special.spherical_jn(degree, root * r) * np.sqrt(2 / radius**3)
        radial /= abs(special.spherical_jn(degree + 1, root))
        for m in sorted(range(-degree, degree + 1), key=lambda m: (abs(m), m)):
            if kind == "complex" or m == 0:
                wave = special.sph_harm_y(degree, m, theta, phi)
            else:
                wave = (-1) ** abs(m) * np.sqrt(2) * special.sph_harm_y(degree, abs(m), theta, phi)
                wave = wave.real if m > 0 else wave.imag
            columns.append(radial * (wave if kind == "complex" else wave.real))
            labels.append((degree, m, root))
    return np.stack(columns, 1), *np.transpose(labels)
