"""Expected values and simulated particles, from NumPy and SciPy alone."""

import numpy as np
from scipy import ndimage, special


def error(found, exact):
    """Relative, and NaN if any value is."""
    assert np.shape(found) == np.shape(exact)
    return np.linalg.norm(np.ravel(found) - np.ravel(exact)) / np.linalg.norm(np.ravel(exact))


def grid(size):
    return np.indices((size, size)) - size // 2


def disk(size, radius=None):
    return np.hypot(*grid(size)) < (radius or (size + 1) // 2)


def matrix(size, bandlimit=None, radius=None, kind="real"):
    """B, in the eigenvalue order."""
    radius = radius or (size + 1) // 2
    bandlimit = bandlimit or np.pi * min(radius, size / 2)
    zeros = [
        (root, sign * n)
        for n in range(int(bandlimit))
        for root in special.jn_zeros(n, int(bandlimit / 3) + 1)
        for sign in {1, -1 if n else 1}
        if root <= bandlimit
    ]
    x, y = grid(size)
    radii, shell = np.unique(np.hypot(x, y).ravel() / radius, return_inverse=True)
    theta, columns = np.arctan2(y, x).ravel(), []
    for root, n in sorted(zeros):
        radial = (radii < 1) * special.jv(abs(n), root * radii) / abs(special.jv(abs(n) + 1, root))
        if kind == "complex":
            wave = np.exp(1j * n * theta) * (-1) ** (abs(n) * (n < 0))
        else:
            wave = np.sqrt(2 if n else 1) * (np.sin(-n * theta) if n < 0 else np.cos(n * theta))
        columns.append(radial[shell] * wave / (np.sqrt(np.pi) * radius))
    return np.stack(columns, 1)


def blobs(size, angle=0.0, width=2.0, reflected=False, shift=(0, 0)):
    """Three Gaussians, reflected, then turned anticlockwise, then moved by (rows, columns)."""
    x, y = grid(size)
    centres = np.array([0.3 + 0.1j, -0.1 + 0.2j, -0.05 - 0.25j]) * size / 2
    centres = (centres.conj() if reflected else centres) * np.exp(1j * angle) + complex(*shift)
    return np.exp(-(abs((x + 1j * y)[..., None] - centres) ** 2) / (2 * width**2)) @ [1, 0.7, -0.5]


def frequencies(size):
    """Along rows and along columns, in cycles per pixel."""
    return np.meshgrid(np.fft.fftfreq(size), np.fft.fftfreq(size), indexing="ij")


def filtered(images, transfer):
    return np.fft.ifft2(np.fft.fft2(images) * transfer).real


def shrunk(images, box):
    """A Fourier crop about the centre pixel, as matrices. The last frequency is RELION's."""
    size = images.shape[-1]
    if box == size:
        return images
    kept = np.arange(-(box // 2), box // 2 + 1)
    forth, back = (
        np.exp(2j * np.pi * np.outer(kept, np.arange(side) - side // 2) / side)
        for side in (size, box)
    )
    weights = np.ones((len(kept), len(kept)))
    if box % 2 == 0:
        weights[:, [0, -1]] = 0.5
        weights[0] *= (1 - np.sign(kept)) / 2
        weights[-1] *= (1 + np.sign(kept)) / 2
    return (back.T @ (weights * (forth.conj() @ images @ forth.conj().T)) @ back).real / size**2


def ctf(size, pixel_size, defocus, astigmatism=0, angle=0):
    """At 300 kV, Cs 2.7 mm and amplitude contrast 0.1, on the grid of `frequencies`."""
    rows, columns = frequencies(size)
    defocus, astigmatism, angle = (
        np.asarray(value)[..., None, None] for value in (defocus, astigmatism, angle)
    )
    local = defocus + astigmatism * np.cos(2 * (np.arctan2(rows, columns) - np.radians(angle)))
    s2, wavelength = (rows**2 + columns**2) / pixel_size**2, 0.01968762
    return np.sin(
        np.pi * wavelength * s2 * (local - 2.7e7 / 2 * wavelength**2 * s2) + np.arcsin(0.1)
    )


def random_rotations(rng, count):
    q, r = np.linalg.qr(rng.standard_normal((count, 3, 3)))
    q *= np.sign(np.einsum("nii->ni", r))[:, None]
    return q * np.linalg.det(q)[:, None, None]


def bead_views(rng, count, size):
    """Random projections of forty Gaussian beads."""
    beads = np.random.default_rng(1).uniform(-0.19, 0.19, (3, 40)) * size
    places = (random_rotations(rng, count) @ beads)[:, :2, :, None]
    profiles = np.exp(-((np.arange(size) - size // 2 - places) ** 2) / (2 * 1.6**2))
    return profiles[:, 0].swapaxes(1, 2) @ profiles[:, 1]


def volume_views(rng, count, volume):
    """Random projections of an odd-sized map, as slices of its padded spectrum."""
    size, padded = len(volume), 3 * len(volume)
    spectrum = np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(np.pad(volume, size))))
    x, y = grid(size)
    inside = np.hypot(x, y) <= size // 2
    points = (
        random_rotations(rng, count)[:, :, :2] @ np.stack([x[inside], y[inside]]) * 3 + padded // 2
    )
    slices = np.zeros((count, size, size), complex)
    slices[:, inside] = ndimage.map_coordinates(
        spectrum, points.swapaxes(0, 1), order=1, mode="nearest"
    )
    return np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(slices, (1, 2))), (1, 2)).real


def observe(rng, clean, transfer, snr=0.1, colour=1):
    """The filtered images plus noise whose amplitude spectrum is `colour`, and its variance."""
    signal = filtered(clean, transfer)
    noise = filtered(rng.standard_normal(clean.shape), colour)
    variance = np.mean(signal**2) / snr
    return signal + noise * np.sqrt(variance) / noise.std(), variance
