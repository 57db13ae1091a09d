"""Half maps with a known resolution, masks, and NumPy's shell correlation and projections."""

import mrcfile
import numpy as np
from scipy import ndimage

from maps import density


def shells(size):
    k = np.fft.fftfreq(size, 1 / size)
    return np.rint(np.sqrt(k[:, None, None] ** 2 + k[:, None] ** 2 + k**2)).astype(int)


def shell_sums(a, b):
    products = (np.fft.fftn(a) * np.fft.fftn(b).conj()).real
    return np.bincount(shells(len(a)).ravel(), products.ravel())[: len(a) // 2 + 1]


def correlation(a, b):
    return np.append(1, (shell_sums(a, b) / np.sqrt(shell_sums(a, a) * shell_sums(b, b)))[1:])


def last_shell(curve, threshold=0.143):
    return int(np.argmax(np.append(curve[1:], -1) < threshold))


def protein(size, width=1.3):
    """Lumps of atoms, in a ball of half of the box's width."""
    rng = np.random.default_rng(1)
    lumps = rng.uniform(-0.11, 0.11, (8, 1, 3)) + rng.uniform(-0.06, 0.06, (8, 100, 3))
    return density(size * lumps.reshape(-1, 3), size, width=width)


def halves(truth, noise, rng):
    return [truth + noise * rng.standard_normal(truth.shape) for _ in range(2)]


def mask_around(truth, margin, edge, level=0.05):
    distances = ndimage.distance_transform_edt(truth < level * truth.max())
    return np.cos(np.pi / 2 * ((distances - margin) / edge).clip(0, 1)) ** 2


def expected_shell(truth, noise, mask):
    """The resolution if the mask only took away noise, and spread no signal between shells."""
    signal = shell_sums(truth, truth) * np.sum((mask * truth) ** 2) / np.sum(truth**2)
    nodes = np.bincount(shells(len(truth)).ravel())[: len(signal)]
    return last_shell(signal / (signal + nodes * noise**2 * np.sum(mask**2)))


def projection(volume, matrix, origin=(0, 0)):
    """Direct sums. `origin` is RELION's x and y, in pixels."""
    size = len(volume)
    places, k = np.arange(size) - size // 2, np.arange(-(size // 2), size // 2 + 1)
    y, x = np.meshgrid(k, k, indexing="ij")
    points = np.multiply.outer(matrix[:, 0], x) + np.multiply.outer(matrix[:, 1], y)
    waves = np.exp(-2j * np.pi / size * np.multiply.outer(points, places))
    spectrum = np.einsum("vui,kji,vuj,vuk->vu", waves[0], volume, *waves[1:], optimize="optimal")
    spectrum *= 4 * (x * x + y * y) <= size * size
    spectrum[np.maximum(abs(x), abs(y)) * 2 == size] /= 2
    across, down = (np.exp(2j * np.pi / size * np.outer(places + move, k)) for move in origin)
    return (down @ spectrum @ across.T).real / size**2


def save(name, volume, voxel=2.0, axes=(1, 2, 3)):
    """`volume` is [z, y, x], and `axes` is mapc, mapr and maps."""
    stored = volume.transpose(3 - np.array(axes[::-1]))
    with mrcfile.new(name, np.ascontiguousarray(stored, "f4"), overwrite=True) as file:
        file.header.mapc, file.header.mapr, file.header.maps = axes
        file.header.mz, file.header.my, file.header.mx = volume.shape
        file.voxel_size = voxel
    return name
