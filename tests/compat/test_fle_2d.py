"""The replacement for fle_2d, against fle_2d itself."""

import pickle
import subprocess
import sys

import fdht
import numpy as np
import pytest
import reference
from fdht.compat.fle_2d import FLEBasis2D
from reference import error
from scipy import signal


def gaussian(size):
    return np.exp(-(np.hypot(*reference.grid(size)) ** 2) / 4)


def test_transforms_match(fle_pair, fle_case, rng):
    ours, theirs, tolerance = fle_pair(*fle_case)
    images = rng.standard_normal((3, fle_case[0], fle_case[0])).astype(ours.dtype)
    for f in (images, images.reshape(3, -1), images[:1], images[0], images[0].ravel()):
        a = theirs.evaluate_t(f)
        assert error(ours.evaluate_t(f), a) < tolerance
        assert error(ours.evaluate(a), theirs.evaluate(a)) < tolerance
    assert ours.evaluate_t(images).real.dtype == ours.evaluate(a).dtype == theirs.dt
    assert error(ours.expand(images[0]), theirs.expand(images[0])) < 3 * tolerance


def test_operators_match(fle_pair, fle_case, rng):
    ours, theirs, tolerance = fle_pair(*fle_case)
    a = theirs.evaluate_t(rng.standard_normal((fle_case[0], fle_case[0])))
    assert error(ours.rotate(a, 0.7), theirs.rotate(a, 0.7)) < tolerance
    kernel = gaussian(theirs.L)
    assert error(ours.radialconv(a, kernel), theirs.radialconv(a, kernel)) < tolerance
    for bandlimit in (1, 16, 17, 100):
        kept, expected = ours.lowpass(a.ravel(), bandlimit), theirs.lowpass(a.flatten(), bandlimit)
        assert np.array_equal(kept, expected.astype(kept.dtype))

    microscopes = np.array([[300, 200], [2.7, 2.0], [0.1, 0.07], [1e4, 1.2e4]])
    assert error(ours.expand_ctf(*microscopes, 5), theirs.expand_ctf(*microscopes, 5)) < tolerance
    samples = np.cos(theirs.pts * [0.1, 0.5]).T
    assert error(ours.expand_radial_vec(samples), theirs.expand_radial_vec(samples)) < tolerance
    assert error(ours.expand_raidal_vec(samples[1]), np.cos(0.5 * ours.lmds)) < tolerance


def test_attributes_match(fle_pair, fle_case, rng):
    ours, theirs, _ = fle_pair(*fle_case)
    exact = "L L1 h eps ne ns ks nmax n_blk blk_ind blk_size k_max indices_ells indices_sgns"
    for name in [*exact.split(), "n_radial", "n_angular", "maxitr", "complexmode", "precision"]:
        assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
    assert ours.idx_list == theirs.idx_list
    rounding = 1e-13 if fle_case[3] == "double" else 1e-6
    for name in ("lmds", "cs", "pts", "grid_x", "grid_y"):
        assert error(getattr(ours, name), getattr(theirs, name)) < rounding, name
    for a in (rng.random(ours.ne), rng.random((ours.ne, 3)), rng.random((3, ours.ne)).T):
        assert np.array_equal(ours.to_angular_order(a), theirs.to_angular_order(a))
        assert np.array_equal(ours.to_eigen_order(a), theirs.to_eigen_order(a))


@pytest.mark.parametrize(
    ("size", "bandlimit", "eps"),
    [(16, 3, 1e-2), (16, 5, 1e-14), (16, 8, 1e-7), (24, 28, 1e-3), (17, 12.5, 1e-12)],
)
def test_counts_match_at_odd_bandlimits(fle_2d, size, bandlimit, eps):
    ours, theirs = FLEBasis2D(size, bandlimit, eps), fle_2d.FLEBasis2D(size, bandlimit, eps)
    for name in ("ns", "ks", "n_radial", "n_angular", "maxitr"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
    assert error(ours.expand_radial_vec(np.ones(ours.n_radial)), np.ones(ours.ne)) < 1e-13


def test_the_count_is_that_of_the_papers_first_figure():
    assert FLEBasis2D(256, 256, 1e-4).ne == 39593


@pytest.mark.parametrize("mode", ["real", "complex"])
@pytest.mark.parametrize("size", [8, 9, 15, 16])
def test_small_images_follow_the_dense_matrix(fle_pair, size, mode, rng):
    ours, theirs, tolerance = fle_pair(size, size, mode)
    matrix, image = theirs.create_denseB(), rng.standard_normal((size, size))
    assert error(ours.create_denseB(numthread=2), matrix) < 1e-13
    a = ours.evaluate_t(image)
    assert error(a.ravel(), image.ravel() @ matrix.conj()) < tolerance
    assert error(ours.evaluate(a).ravel(), matrix @ a.ravel()) < tolerance
    if size != 9:  # fle_2d raises at this size.
        assert a.shape == theirs.evaluate_t(image).shape
        assert ours.evaluate(a).shape == theirs.evaluate(a).shape


@pytest.mark.parametrize("size", [48, 49])
def test_stacks_are_turned_filtered_and_fitted(size):
    basis = FLEBasis2D(size, size, 1e-10, expand_rel_tol=1e-9)
    images = np.stack([reference.blobs(size, angle) for angle in (0, 1)])
    a = basis.expand(images, solver="richardson", toltype="l2")
    before = a.copy()

    turned = basis.rotate(a, [0.5, 1.5])
    assert turned.dtype == np.float64
    assert error(basis.evaluate(turned), [reference.blobs(size, -0.5)] * 2) < 1e-6
    blurred = signal.fftconvolve(images, gaussian(15)[None], "same")
    assert error(basis.evaluate(basis.radialconv(a, gaussian(size))), blurred) < 1e-5
    assert np.array_equal(basis.lowpass(a, 11), a * (basis.lmds <= 5 * np.pi))
    assert np.array_equal(a, before)


def test_complex_images(rng):
    image = rng.standard_normal((20, 20, 2)) @ [1, 1j]
    basis = FLEBasis2D(20, 20, 1e-10, mode="complex")
    assert error(basis.evaluate_t(image), image.ravel() @ basis.create_denseB().conj()) < 1e-10
    real = FLEBasis2D(20, 20, 1e-10)
    round_trip = np.fft.ifft2(np.fft.fft2(image.real))
    assert error(real.evaluate_t(round_trip), real.evaluate_t(image.real)) < 1e-13
    with pytest.raises(TypeError, match='use mode="complex"'):
        real.evaluate_t(image)


def test_maxfun_keeps_whole_pairs():
    counts = [FLEBasis2D(32, 32, 1e-7, maxfun=most).ne for most in (1, 2, 3, 4, 5, 6, 9999)]
    assert counts == [1, 1, 3, 3, 5, 6, 527]


@pytest.mark.parametrize("bandlimit", [None, 39])
def test_more_functions_than_pixels_warn(bandlimit):
    with pytest.warns(UserWarning, match="only 776 functions .* at most 38"):
        assert FLEBasis2D(32, bandlimit, 1e-7).ne == 776


def test_float32_takes_any_accuracy_and_pickles(fle_pair, rng):
    basis = pickle.loads(pickle.dumps(FLEBasis2D(32, 32, 1e-7, dtype=np.float32, threads=1)))
    image = rng.standard_normal((32, 32))
    assert (basis.eps, basis.precision) == (1e-7, "single")
    assert basis.evaluate_t(image).dtype == np.float32
    assert error(basis.evaluate_t(image), fle_pair(32, 32)[1].evaluate_t(image)) < 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"L": 1}, "size 1 is outside"),
        ({"bandlimit": -4}, "bandlimit is -4"),
        ({"bandlimit": np.nan}, "bandlimit is nan"),
        ({"eps": 0}, "accuracy is 0"),
        ({"eps": np.nan}, "accuracy is nan"),
        ({"mode": "both"}, "mode is 'both'; give one of 'real', 'complex'"),
        ({"precision": "half"}, "precision is 'half'"),
        ({"dtype": int}, "dtype is int64"),
        ({"maxfun": -1}, "maxfun is -1"),
        ({"expand_alpha": 0}, "expand_alpha is 0"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_options_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        FLEBasis2D(**{"L": 16, "bandlimit": 16, "eps": 1e-7, **change})


def test_bad_arrays_are_named():
    basis, wrong = FLEBasis2D(16, 16, 1e-7), np.zeros((3, 5))
    for call in (
        basis.evaluate_t,
        basis.evaluate,
        basis.expand,
        basis.radialconv_multipliers,
        basis.expand_radial_vec,
        basis.to_angular_order,
    ):
        with pytest.raises(ValueError, match=r"shape \(3, 5\), but .* is expected"):
            call(wrong)
    with pytest.raises(ValueError, match="solver is 'LU'"):
        basis.expand(np.zeros((16, 16)), "LU")


def test_numpy_is_enough(tmp_path):
    script = """
import sys
class Absent:
    def find_spec(name, path, target=None):
        if name in ("scipy", "aspire", "fle_2d", "finufft"):
            raise ModuleNotFoundError(name=name)
sys.meta_path.insert(0, Absent)
from fdht.compat.fle_2d import FLEBasis2D
basis = FLEBasis2D(32, 32, 1e-7)
image = basis.evaluate(basis.rotate_multipliers(1).real) * basis.idx
print(basis.step3(basis.step2(basis.step1(image))).shape)
try:
    basis.c2r
except ModuleNotFoundError as error:
    print(error)
import fdht.compat.aspire
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path
    )
    assert run.stdout.startswith("(1, 527)\n")
    assert "needs scipy.sparse; run `pip install scipy`" in run.stdout
    assert "needs ASPIRE; run `pip install aspire`" in run.stderr


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("evaluate", ()),
        ("step3_H", ()),
        ("rotate", (1,)),
        ("lowpass", (8,)),
        ("radialconv", (gaussian(16),)),
    ],
)
def test_dropped_imaginary_parts_get_a_warning(rng, recwarn, method, arguments):
    basis = FLEBasis2D(16, 16, 1e-7)
    call, real = getattr(basis, method), rng.standard_normal((2, basis.ne))
    expected = call(real, *arguments)
    assert np.array_equal(call(real + 1e-17j, *arguments), expected)
    assert not recwarn
    with pytest.warns(fdht.DataWarning, match="imaginary parts up to 5.0e-01"):
        assert np.array_equal(call(real + 0.5j, *arguments), expected)
