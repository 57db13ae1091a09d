"""Large images are denoised only in the band that has signal."""

import mrcfile
import numpy as np
import pytest
import reference
from files import mrc, write

pytestmark = pytest.mark.slow
SIZE = 112


def observed(rng, width, snr):
    """Beads of this width in pixels, in white noise."""
    beads = np.random.default_rng(1).uniform(-0.17, 0.17, (3, 12)) * SIZE
    places = (reference.random_rotations(rng, 1500) @ beads)[:, :2, :, None]
    profiles = np.exp(-((np.arange(SIZE) - SIZE // 2 - places) ** 2) / (2 * width**2))
    clean = profiles[:, 0].swapaxes(1, 2) @ profiles[:, 1]
    write("a.mrcs", mrc(clean + rng.standard_normal(clean.shape) * clean.std() / snr**0.5))
    return clean


def power_above(images, fraction_of_nyquist):
    high = np.hypot(*reference.frequencies(SIZE)) > fraction_of_nyquist / 2
    return np.mean(abs(np.fft.fft2(images[:100])[:, high]) ** 2)


def test_noise_beyond_the_signal_is_left_out(fdht, rng):
    clean = observed(rng, 4, 0.1)
    assert "signal up to 0." in fdht("denoise", "a.mrcs", "-o", "b.mrcs").stderr
    found = mrcfile.read("b.mrcs")
    assert power_above(found, 0.5) < 1e-6 * power_above(found, 0)
    # These beads have a millionth of their power beyond this bandlimit.
    fdht("denoise", "a.mrcs", "--bandlimit", 52, "-o", "c.mrcs")
    assert reference.error(found, clean) < 1.01 * reference.error(mrcfile.read("c.mrcs"), clean)


def test_fine_detail_stays(fdht, rng):
    clean = observed(rng, 0.7, 10)
    fdht("denoise", "a.mrcs", "-o", "b.mrcs")
    assert power_above(mrcfile.read("b.mrcs"), 0.8) > 0.2 * power_above(clean, 0.8)
