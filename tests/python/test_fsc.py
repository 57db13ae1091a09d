"""fdht.fsc, against NumPy and against half maps whose resolution is known."""

import warnings

import fdht
import half_maps
import numpy as np
import pytest
from half_maps import correlation, halves, last_shell, mask_around, protein

TRUTH = protein(48)
NOISE = 2.0
SOFT = mask_around(TRUTH, 2, 6)


@pytest.fixture
def pair(rng):
    return halves(TRUTH, NOISE, rng)


@pytest.mark.filterwarnings("ignore::fdht.DataWarning")
@pytest.mark.parametrize("size", [2, 5, 23, 32, 33])
def test_the_curves_are_numpys(size, rng):
    a, b = halves(protein(size), 8, rng)
    a, b = a - a.mean(), b - b.mean()
    mask = rng.uniform(size=a.shape)
    found = fdht.fsc(a, b, 1.5, mask)
    # The last shell of an even box counts the nodes on the box's faces twice.
    whole = slice((size + 1) // 2)
    assert abs(found.unmasked - correlation(a, b))[whole].max() < 1e-5
    assert abs(found.masked - correlation(a * mask, b * mask))[whole].max() < 1e-5
    assert np.allclose(found.frequencies, np.fft.rfftfreq(size, 1.5))


@pytest.mark.filterwarnings("error")
def test_resolutions(pair):
    found, exact = fdht.fsc(*pair, 2.0), correlation(*pair)
    assert found.resolution == 96 / last_shell(exact)
    assert found.resolution_at_half == 96 / last_shell(exact, 0.5)
    assert (found.masked, found.randomised, found.is_limited_by_nyquist) == (None, None, False)
    assert fdht.fsc(*pair).resolution == found.resolution / 2


@pytest.mark.parametrize(
    ("scale", "level", "dtype"),
    [(1e300, 0, "f8"), (1e-300, 0, "f8"), (1e36, 0, "f4"), (1e-36, 0, "f4"), (1, 1e9, "f8")],
)
def test_any_scale(pair, scale, level, dtype):
    found = fdht.fsc((scale * pair[0] + level).astype(dtype), pair[1])
    assert abs(found.correlation - fdht.fsc(*pair).correlation).max() < 1e-5


def test_files_arrays_and_threads_agree(pair, tmp_path):
    a, b, mask = (values.astype("f4") for values in (*pair, SOFT))
    paths = [half_maps.save(tmp_path / "a.mrc", a, axes=(2, 3, 1)), tmp_path / "mask.npy"]
    np.save(paths[1], mask)
    by_file = fdht.fsc(paths[0], np.asfortranarray(b), mask=paths[1], threads=3)
    by_array = fdht.fsc(a, b, 2, mask, threads=1, output=tmp_path / "fsc.csv")
    assert np.array_equal(by_file.correlation, by_array.correlation)
    assert by_file.resolution == by_array.resolution
    table = np.genfromtxt(tmp_path / "fsc.csv", delimiter=",", names=True)
    assert np.array_equal(table["randomised"], by_array.randomised)


@pytest.mark.parametrize("noise", [0.3, 1, 3, 10])
def test_the_resolution_is_true_or_there_is_a_warning(noise, rng):
    pair = halves(TRUTH, noise, rng)
    for level, margin, edge in [(0.05, 2, 6), (0.05, 0, 3), (0.3, 0, 6), (0.3, 0, 3), (0.5, 0, 4)]:
        mask = mask_around(TRUTH, margin, edge, level)
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            shell = 48 / fdht.fsc(*pair, mask=mask).resolution
        assert given or abs(shell - half_maps.expected_shell(TRUTH, noise, mask)) < 2.5


@pytest.mark.filterwarnings("error")
def test_a_soft_mask_gains_resolution_without_a_warning(pair):
    found = fdht.fsc(*pair, mask=SOFT)
    assert found.resolution < fdht.fsc(*pair).resolution
    assert abs(48 / found.resolution - half_maps.expected_shell(TRUTH, NOISE, SOFT)) < 2.5


def correlated(curve, rng):
    """Two maps of noise whose correlation is exactly this curve."""
    a, b = rng.standard_normal((2, 48, 48, 48))
    shells, sums = half_maps.shells(48).clip(max=24), half_maps.shell_sums

    def scaled(map, gains):
        return np.fft.ifftn(np.fft.fftn(map) * gains[shells]).real

    b -= scaled(a, sums(a, b) / sums(a, a))
    rest = np.sqrt((1 - curve**2) * sums(a, a) / (sums(b, b) + 1e-9))
    return a, scaled(a, curve) + scaled(b, rest)


def test_warnings(pair, rng):
    a, b = pair
    shared = np.fft.ifftn(np.fft.fftn(a) * (half_maps.shells(48) > 19)).real
    for phrase, maps, mask in [
        ("hard edge", pair, SOFT > 0.5),
        ("too tight", halves(TRUTH, 0.3, rng), mask_around(TRUTH, 0, 3, 0.4)),
        ("identical", (a, 3 * a + 1), None),
        ("never falls", (a, a + b), None),
        ("masked alike", (a * (SOFT > 0.5), b * (SOFT > 0.5)), None),
        ("again at", (a, b + shared), None),
        ("anywhere from", correlated(np.linspace(0.2, 0.1, 25), rng), None),
        ("no shell", (a, -b), None),
    ]:
        with pytest.warns(fdht.DataWarning) as given:
            found = fdht.fsc(*maps, mask=mask)
        assert phrase in " ".join(str(warning.message) for warning in given)
    assert found.resolution == np.inf


def test_refusals(pair):
    a, b = pair
    for phrase, arguments in [
        ("second map: its box is 40", (a, b[:40, :40, :40])),
        ("to a cube", (a[1:], b[1:])),
        ("three axes", (a[0], b[0])),
        ("holds nan", (a, np.where(SOFT == 1, np.nan, b))),
        ("blank", (a, 0 * b + 3)),
        ("pixel_size is -1", (a, b, -1)),
        ("from 0 to 1", (a, b, 1, 2 * SOFT)),
        ("empty", (a, b, 1, 0 * SOFT)),
        ("mask: its box", (a, b, 1, SOFT[::2, ::2, ::2])),
    ]:
        with pytest.raises(ValueError, match=phrase):
            fdht.fsc(*arguments)
