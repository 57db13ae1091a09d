"""Each method of Basis reaches the right function of the core. The C++ tests go deeper."""

import json
import math

import fdht
import numpy as np
import pytest
import reference
from reference import blobs, error
from scipy.signal import fftconvolve


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("method", ["fast", "chebyshev", "dense"])
def test_transforms_match_direct_sums(rng, kind, dtype, method):
    basis = fdht.Basis(17, dtype=dtype, kind=kind, method=method, radius=8.5, bandlimit=24)
    exact = reference.matrix(17, 24, 8.5, kind)
    image = rng.standard_normal((17, 17)) + (
        1j * rng.standard_normal((17, 17)) if kind == "complex" else 0
    )
    c = basis.analyze(image)
    assert c.dtype == (dtype if kind == "real" else np.result_type(dtype, np.complex64))
    assert error(c, exact.conj().T @ image.ravel()) < basis.eps
    assert (
        error(basis.analyze(image.real.astype(dtype)), exact.conj().T @ image.real.ravel())
        < basis.eps
    )
    assert error(basis.synthesize(c).ravel(), exact @ c) < basis.eps
    assert error(basis.matrix(), exact) < 50 * np.finfo(dtype).eps
    assert (
        error(basis.expand(image), np.linalg.lstsq(exact, image.ravel(), rcond=None)[0])
        < 5 * basis.eps
    )


def test_attributes():
    basis = fdht.Basis(np.int64(33), dtype=np.float32, order="angular", max_order=3, threads=5)
    assert (basis.size, basis.radius, basis.eps, basis.threads, basis.max_order) == (
        33,
        17,
        1e-5,
        5,
        3,
    )
    assert basis.bandlimit == pytest.approx(np.pi * 16.5)
    assert list(dict.fromkeys(basis.n)) == [0, -1, 1, -2, 2, -3, 3]
    assert (basis.k[0], basis.roots[0]) == (1, pytest.approx(2.404825557695773, rel=1e-15))
    assert repr(basis) == "fdht.Basis(33, dtype='float32', max_order=3, order='angular', threads=5)"
    assert len(fdht.Basis(64)) == 2474
    with pytest.raises(ValueError, match="read-only"):
        basis.roots[0] = 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": 1}, "size 1 is outside 2 to 4096"),
        ({"size": 8.5}, "size is 8.5"),
        ({"size": 2**40}, "below 2"),
        ({"dtype": "int32"}, "dtype is int32"),
        ({"dtype": "float32", "eps": 1e-9}, "float64"),
        ({"kind": "quaternion"}, "'real', 'complex'"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fdht.Basis(**{"size": 8, **arguments})


def test_kinds_convert(rng):
    real, complex_ = fdht.Basis(16, eps=1e-12), fdht.Basis(16, eps=1e-12, kind="complex")
    a, b = rng.standard_normal((2, 16, 16))
    mixed = complex_.analyze(a + 1j * b)
    assert (
        error(
            real.to_complex(real.analyze(a)),
            reference.matrix(16, kind="complex").conj().T @ a.ravel(),
        )
        < 1e-12
    )
    assert error(real.to_real(-1j * mixed), reference.matrix(16).T @ b.ravel()) < 1e-12
    with pytest.raises(TypeError, match="expects real"):
        real.to_complex(mixed)


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_operators_against_closed_forms(kind):
    basis = fdht.Basis(65, kind=kind, eps=1e-9)
    c = basis.analyze(blobs(65, width=2.3))
    angles = np.array([[0.3, -2.0], [np.pi / 2, 1.0]])
    turned = basis.synthesize(basis.rotate(c, angles))
    assert error(turned[0, 1], blobs(65, -2.0, 2.3)) < 1e-9
    assert error(turned[1, 0], np.rot90(blobs(65, width=2.3))) < 1e-9
    assert error(basis.synthesize(basis.reflect(c)), blobs(65, width=2.3)[:, ::-1]) < 1e-9
    assert np.array_equal(basis.lowpass(c, 20), np.where(basis.roots <= 20, c, 0))

    kernel = np.exp(-(np.hypot(*reference.grid(31)) ** 2) / 8) / (8 * np.pi)
    expected = fftconvolve(blobs(65, width=2.3), kernel, "same")
    f = np.linspace(0, 0.5, 2000)
    for multipliers in [
        basis.multipliers(kernel),
        basis.multipliers(np.stack([0 * kernel, kernel]))[1],
        basis.multipliers(lambda f: np.exp(-8 * (np.pi * f) ** 2)),
        basis.multipliers(lambda f: math.exp(-8 * (math.pi * f) ** 2)),
        basis.multipliers(np.exp(-8 * (np.pi * f) ** 2)),
        basis.multipliers(np.exp(-8 * (np.pi * 1.2 * f) ** 2), frequencies=1.2 * f),
    ]:
        assert error(basis.synthesize(basis.convolve(c, multipliers)), expected) < 1e-9


def test_ctf_broadcasts_and_follows_the_formula():
    basis = fdht.Basis(32)
    defocus, phase = np.array([[1e4], [2e4]]), np.array([0, 30, 90])
    s2 = (basis.roots / (2 * np.pi * 16 * 2.0)) ** 2
    angle = (
        np.pi * 0.02507948 * s2 * (defocus[..., None] - 1e7 * 0.02507948**2 * s2)
        + np.radians(phase)[:, None]
    )
    expected = np.exp(-50 * s2 / 4) * np.sin(angle + np.arcsin(0.07))
    assert error(basis.ctf(2.0, defocus, 200, 2.0, 0.07, phase, 50), expected) < 1e-4
    with pytest.raises(ValueError, match="voltage is -1 for image 1"):
        basis.ctf(1, 1e4, [300, -1])


def test_expand_reports_and_warns(rng):
    images = rng.standard_normal((2, 3, 32, 32))
    _, info = fdht.Basis(32).expand(images, return_info=True)
    assert info.converged.shape == (2, 3)
    assert info.converged.all()
    assert (info.iterations <= 13).all()
    assert (info.residual <= 1e-7).all()
    with pytest.warns(fdht.ConvergenceWarning, match="6 of 6"):
        assert np.isfinite(fdht.Basis(32, bandlimit=np.sqrt(np.pi) * 32).expand(images)).all()


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_deconvolve(kind):
    basis = fdht.Basis(64, kind=kind)
    angles, defoci = [0.4, -1.9, 2.6], np.array([600, 1300, 2000])
    images = reference.filtered(
        [blobs(64, angle) for angle in angles], reference.ctf(64, 1.5, defoci)
    )
    picture = fdht.deconvolve(basis, basis.analyze(images), basis.ctf(1.5, defoci), angles)
    assert error(basis.synthesize(picture), blobs(64)) < 1e-5
    assert not fdht.deconvolve(basis, picture, basis.ctf(1.5, defoci), 0, threshold=2).any()


def test_shift_and_flip_phases(rng):
    moved = fdht.shift(blobs(48).astype("f4"), [[1.5, -2.25], [0, 3]])
    assert moved.dtype == np.float32
    assert error(moved, [blobs(48, shift=(1.5, -2.25)), blobs(48, shift=(0, 3))]) < 1e-6
    images = rng.standard_normal((2, 33, 33))
    flipped = fdht.flip_phases(images, 3, [1e4, 2e4], astigmatism=900, astigmatism_angle=[20, -50])
    assert (
        error(
            flipped,
            reference.filtered(images, np.sign(reference.ctf(33, 3, [1e4, 2e4], 900, [20, -50]))),
        )
        < 1e-12
    )


def test_real_projections_are_within_eps(data):
    image = np.load(data / "projections/projection_65.npy")
    exact = image.ravel() @ reference.matrix(65)
    for eps in (1e-4, 1e-7, 1e-10, 1e-14):
        for method in ("fast", "chebyshev"):
            found = fdht.Basis(65, eps=eps, method=method).analyze(image)
            assert error(found, exact) < max(eps, 2e-14), (eps, method)


def test_stored_coefficients_of_version_1_load(request, tmp_path):
    stored = request.config.rootpath / "tests/stored"
    basis, c = fdht.load_coefficients(stored / "coefficients_v1.npy")
    assert error(c, blobs(12, width=1.2).reshape(1, -1) @ reference.matrix(12)) < 1e-5
    assert (basis.size, basis.dtype) == (12, np.float32)
    description = json.loads((stored / "coefficients_v1.json").read_text())
    (tmp_path / "c.json").write_text(json.dumps({**description, "version": 2}))
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        fdht.load_coefficients(tmp_path / "c.npy")
