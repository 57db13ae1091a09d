"""Least squares with weights, damping and masks."""

import fdht
import numpy as np
import pytest
from reference import blobs, disk, error, grid, matrix

from maps import ball_matrix

pytestmark = pytest.mark.filterwarnings("error")


def dense_fit(columns, image, weights, damping=0):
    weighted = columns.conj().T * np.ravel(weights)
    normal = weighted @ columns + damping * np.eye(columns.shape[1])
    return np.linalg.solve(normal, weighted @ image.ravel())


@pytest.mark.parametrize("damping", [0, 0.02])
@pytest.mark.parametrize(
    ("kind", "dtype", "bound"), [("real", "float32", 1e-4), ("complex", "float64", 1e-6)]
)
def test_the_fit_is_that_of_the_dense_equations(rng, kind, dtype, bound, damping):
    basis, columns = fdht.Basis(16, kind=kind, dtype=dtype), matrix(16, kind=kind)
    images = rng.standard_normal((2, 1, 16, 16))
    images = images + 1j * images[::-1] if kind == "complex" else images
    weights = rng.uniform(1, 9, (3, 16, 16))
    weights[:, 5, 6] = weights[:, 10, 9] = 0
    exact = [[dense_fit(columns, image, each, damping) for each in weights] for image in images]

    images[..., 5, 6], images[..., 10, 9], images[..., ~disk(16)] = np.nan, np.inf, np.nan
    weights[:, ~disk(16)] = [[np.nan], [-1], [1e30]]
    found, info = basis.expand(images, weights=weights, damping=damping, return_info=True)
    assert info.converged.shape == (2, 3)
    assert info.residual.max() <= basis.eps
    assert error(found, exact) < bound
    assert np.array_equal(basis.expand(images, weights=weights[1], damping=damping), found[:, 1:2])


@pytest.mark.parametrize(
    ("size", "options"),
    [
        (16, {"boundary": "neumann", "bandlimit": 18}),
        ((17, 22), {"centre": (8.5, 10.2), "radius": 8, "inner_radius": 3, "bandlimit": 18}),
    ],
)
def test_other_domains(rng, size, options):
    basis, shape = fdht.Basis(size, **options), tuple(np.broadcast_to(size, 2))
    columns, image, weights = basis.matrix(), rng.standard_normal(shape), rng.uniform(1, 9, shape)
    exact = dense_fit(columns, image, weights)
    outside = ~columns.any(1).reshape(shape)
    weights[outside] = np.nan
    assert error(basis.expand(image, weights=weights), exact) < 1e-6
    assert np.array_equal(basis.analyze(np.ma.array(image, mask=outside)), basis.analyze(image))


def test_the_ball(rng):
    volume, weights = rng.standard_normal((8, 8, 8)), rng.uniform(1, 9, (8, 8, 8))
    weights[2, 3, 5] = 0
    exact = dense_fit(ball_matrix(8)[0], volume, weights, 0.1)
    volume[2, 3, 5] = weights[0, 0, 0] = np.nan
    assert error(fdht.BallBasis(8).expand(volume, weights=weights, damping=0.1), exact) < 1e-6


def test_damping_needs_no_weights(rng):
    image = rng.standard_normal((16, 16))
    assert (
        error(fdht.Basis(16).expand(image, damping=0.5), dense_fit(matrix(16), image, 1, 0.5))
        < 1e-6
    )


@pytest.mark.parametrize("scale", [2.0**-100, 2.0**100])
def test_units_do_not_matter(rng, scale):
    basis = fdht.Basis(16, dtype="float32")
    image, weights = rng.standard_normal((16, 16)), rng.uniform(1, 9, (16, 16))
    found = basis.expand(image * scale, weights=weights * scale, damping=scale)
    assert error(found.astype(float) / scale, dense_fit(matrix(16), image, weights, 1)) < 1e-4


@pytest.mark.parametrize(("dtype", "bound"), [("float32", 1e-3), ("float64", 1e-5)])
def test_ordinary_weights_converge(rng, dtype, bound):
    x, y = grid(64)
    for bandlimit, weights in [
        (None, rng.random((64, 64)) > 0.05),
        (None, 0.01 ** (np.hypot(x, y) / 32)),
        (0.9 * 32 * np.pi, y != 9),
    ]:
        basis = fdht.Basis(64, dtype=dtype, bandlimit=bandlimit)
        c = rng.standard_normal(len(basis))
        found, info = basis.expand(basis.synthesize(c), weights=weights, return_info=True)
        assert info.iterations <= 100
        assert error(found, c) < bound


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_hole_needs_damping(rng, dtype):
    basis, (x, y) = fdht.Basis(48, dtype=dtype), grid(48)
    weights = np.hypot(x + 13, y - 8) > 5
    # The first image is nearly 0 around the hole, so its residual falls as if there were none.
    images = [np.exp(-((x - 5) ** 2 + y**2) / 8), blobs(48, width=5), rng.standard_normal((48, 48))]
    with pytest.warns(fdht.ConvergenceWarning, match="3 of 3 images.*damping"):
        _, info = basis.expand(images, weights=weights, return_info=True)
    assert info.residual[0] <= basis.eps
    assert basis.expand(images, weights=weights, damping=1e-3, return_info=True)[1].converged.all()


def test_a_small_residual_does_not_end_a_fit_with_a_large_error():
    basis, (x, y) = fdht.Basis(32, eps=1e-10), grid(32)
    weights = (abs(x) > 1) | (abs(y) > 1)
    c = basis.analyze(np.exp(-(x**2 + y**2) / 18))
    assert error(basis.expand(basis.synthesize(c), 1e-2, weights=weights), c) < 0.1


def test_failures_stay_with_their_image(rng):
    basis, images, weights = fdht.Basis(16), rng.standard_normal((4, 16, 16)), np.ones((4, 16, 16))
    images[0, 8, 8], weights[1], images[2] = np.nan, 0, 0
    with pytest.warns(fdht.ConvergenceWarning, match="2 of 4"):
        found, info = basis.expand(images, weights=weights, return_info=True)
    assert info.converged.tolist() == [False, False, True, True]
    assert np.isnan(found[0]).all()
    assert not found[1:3].any()


def test_masks_are_weights_of_zero(rng):
    basis, images = fdht.Basis(16), rng.standard_normal((2, 16, 16))
    weights, mask = rng.uniform(1, 9, (16, 16)), np.zeros((2, 16, 16), bool)
    mask[0, 5, 6] = mask[1, 9, 9] = True
    masked = np.ma.array(np.where(mask, np.nan, images), mask=mask)
    for given in (masked, list(masked)):
        assert np.array_equal(basis.expand(given), basis.expand(images, weights=~mask))
    expected = basis.expand(images, weights=weights * ~mask)
    assert np.array_equal(basis.expand(masked, weights=weights), expected)
    assert np.array_equal(basis.expand(masked[[0, 0]], weights=weights), expected[[0, 0]])
    hidden = np.ma.masked_invalid(np.where(mask, np.inf, weights))
    assert np.array_equal(basis.expand(images, weights=hidden), expected)


def test_other_calls_warn_of_a_mask_that_matters():
    basis, image = fdht.Basis(16), blobs(16)
    corners = np.ma.array(image, mask=~disk(16))
    assert np.array_equal(basis.analyze(corners), basis.analyze(image))
    assert np.array_equal(basis.expand(corners), basis.expand(image))
    masked = np.ma.masked_greater(image, 0.5)
    for call in (
        lambda: basis.analyze(masked),
        lambda: basis.analyze([image, masked]),
        lambda: fdht.shift(corners, [1, 0]),
        lambda: fdht.BallBasis(4).analyze(np.ma.masked_equal(np.ones((4, 4, 4)), 1)),
    ):
        with pytest.warns(RuntimeWarning, match="masked.*expand") as caught:
            call()
        assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"weights": 1 - 2 * np.eye(8, k=1)}, ValueError, r"at \(1, 2\) is -1"),
        ({"weights": np.full((8, 8), np.nan)}, ValueError, "is nan.*finite"),
        ({"weights": np.full((8, 8), np.inf)}, ValueError, "is inf.*finite"),
        ({"weights": np.ones(8)}, ValueError, r"weights have shape \(8,\)"),
        ({"weights": np.ones((3, 8, 8))}, ValueError, "do not broadcast"),
        ({"weights": np.ones((8, 8), complex)}, TypeError, "weights have dtype complex"),
        ({"damping": -1}, ValueError, "damping.* is -1"),
        ({"damping": np.nan}, ValueError, "damping.* is nan"),
    ],
)
def test_mistakes(arguments, kind, message):
    with pytest.raises(kind, match=message):
        fdht.Basis(8).expand(np.ones((2, 8, 8)), **arguments)


def test_a_nan_gets_advice_of_its_own():
    image = np.ones((16, 16))
    image[8, 9] = np.nan
    with pytest.warns(fdht.ConvergenceWarning, match="masked_invalid"):
        fdht.Basis(16).expand(image)


def test_the_mask_of_a_dask_array_is_understood():
    dask_array = pytest.importorskip("dask.array")
    basis = fdht.Basis(16, bandlimit=15)
    image = np.ma.array(basis.synthesize(np.ones(len(basis))))
    image[8, 9] = 1e6
    image[8, 9] = np.ma.masked
    assert np.allclose(basis.expand(dask_array.from_array(image, asarray=False)), 1, atol=1e-4)
