"""Complex filters and shifts, and the warnings of `lowpass`."""

import fdht
import numpy as np
import pytest
from reference import blobs, error, frequencies

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("make", "axes", "dtype"), [(fdht.Basis, 2, "float64"), (fdht.BallBasis, 3, "float32")]
)
def test_a_gaussian_beam_spreads(make, axes, dtype):
    """A Gaussian of complex variance stays one, and the variances add."""
    basis, added = make(32, kind="complex", dtype=dtype), 3 + 1j
    squares = ((np.indices((32,) * axes) - 16) ** 2).sum(0)

    def gaussian(variance):
        return np.exp(-squares / (2 * variance)) / np.sqrt(2 * np.pi * variance) ** axes

    def transfer(f):
        return np.exp(-2 * np.pi**2 * added * f**2)

    c = basis.analyze(gaussian(3 - 0.5j))
    for form in (transfer, transfer(np.linspace(0, 0.5, 500)), gaussian(added)):
        multipliers = basis.multipliers(form)
        assert multipliers.dtype == c.dtype
        assert error(basis.synthesize(basis.convolve(c, multipliers)), gaussian(6 + 0.5j)) < 1e-5
    expected = np.array([c * multipliers, c * 1j])
    rows = np.array([c, c])
    assert basis.convolve(rows, [multipliers, np.full(len(c), 1j)], out=rows) is rows
    assert error(rows, expected) < 1e-6
    assert basis.multipliers(np.cos).dtype == dtype
    with pytest.raises(ValueError, match=r"multipliers\[0\] is .*finite"):
        basis.convolve(c, np.full(len(c), complex(1, np.inf)))


def test_the_real_kind_refuses_complex_filters():
    basis = fdht.Basis(8)
    ones = np.ones(len(basis))
    for call in (
        lambda: basis.convolve(ones, 1j * ones),
        lambda: basis.multipliers(lambda f: 1j * f),
        lambda: basis.multipliers(np.full(9, 1j)),
        lambda: basis.multipliers(np.full((3, 3), 1j)),
    ):
        with pytest.raises(TypeError, match='kind="complex"'):
            call()


@pytest.mark.parametrize(("dtype", "bound"), [("complex64", 1e-6), ("complex128", 1e-14)])
@pytest.mark.parametrize("size", [15, 16])
def test_complex_images_shift(rng, size, dtype, bound):
    image = (rng.standard_normal((size, size, 2)) @ [1, 1j]).astype(dtype)
    offsets = np.array([[1.3, -2.6], [3, 0]])
    transfer = 1
    for f, distances in zip(frequencies(size), offsets.T, strict=True):
        wave = np.exp(-2j * np.pi * f * distances[:, None, None])
        transfer = transfer * np.where(f == -0.5, wave.real, wave)
    found = fdht.shift(image, offsets)
    assert found.dtype == dtype
    assert error(found, np.fft.ifft2(np.fft.fft2(image.astype(complex)) * transfer)) < bound
    assert not fdht.shift(blobs(size).astype(dtype), offsets).imag.any()


@pytest.mark.parametrize(
    "basis", [fdht.Basis(10), fdht.Basis(10, boundary="neumann"), fdht.BallBasis(10)], ids=repr
)
def test_lowpass_warns_of_a_cutoff_in_other_units(basis):
    c, lowest = np.ones(len(basis)), basis.roots[basis.roots > 0].min()
    for cutoff in (0, lowest, basis.bandlimit, np.float32(basis.bandlimit) + 1e-6, np.inf):
        assert np.array_equal(basis.lowpass(c, cutoff), basis.roots <= cutoff)
    with pytest.warns(RuntimeWarning, match=r"16 is past.*15\.70796.*31\.416 times") as caught:
        assert np.array_equal(basis.lowpass(c, 16), c)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match=r"0\.25 is below.*cycles per pixel"):
        assert np.array_equal(basis.lowpass(c, bandlimit=0.25), basis.roots == 0)
