import json
import pickle

import fdht
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import error
from scipy import signal

from maps import ball_matrix, density, molecule, turn


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize(("size", "dtype"), [(8, "float32"), (11, "float64")])
def test_transforms_are_the_direct_sums(rng, size, dtype, kind):
    matrix, degrees, orders, roots = ball_matrix(size, kind)
    ball = fdht.BallBasis(size, dtype=dtype, kind=kind)
    assert np.array_equal([ball.l, ball.m], [degrees, orders])
    assert error(ball.roots, roots) < 1e-14
    assert error(ball.matrix(), matrix) < (1e-6 if dtype == "float32" else 1e-13)

    volumes = rng.standard_normal((2, 3, size, size, size))
    volumes = volumes + 1j * volumes[::-1] if kind == "complex" else volumes
    c = ball.analyze(volumes)
    assert c.real.dtype == dtype
    assert error(c, volumes.reshape(2, 3, -1) @ matrix.conj()) < ball.eps
    assert error(ball.synthesize(c), (c @ matrix.T).reshape(volumes.shape)) < ball.eps
    fitted, report = ball.expand(volumes[0, 0], return_info=True)
    assert report.converged
    assert error(fitted, np.linalg.lstsq(matrix, volumes[0, 0].ravel())[0]) < 10 * ball.eps


def test_any_layout_gives_the_same_bits(rng):
    ball = fdht.BallBasis(9, dtype="float32")
    volume = rng.integers(-9, 9, (9, 9, 9))
    expected = ball.analyze(volume.astype("f4"))
    for same in (
        volume,
        np.asfortranarray(volume, ">f8"),
        volume.tolist(),
        volume[::-1].copy()[::-1],
    ):
        assert np.array_equal(ball.analyze(same), expected)
    out = np.empty((9, 9, 9), "f4")
    assert ball.synthesize(expected, out) is out
    assert ball.analyze(np.empty((0, 9, 9, 9))).shape == (0, len(ball))


def test_matrices_broadcast_and_move_the_content():
    ball, beads = fdht.BallBasis(32), molecule(5, 3.5)
    c = ball.analyze(density(beads, 32, width=2))
    matrices = np.array([[turn(1), turn(2)], [turn(3), np.eye(3)]])
    moved = [[density(beads @ each.T, 32, width=2) for each in row] for row in matrices]
    assert error(ball.synthesize(ball.rotate(c, matrices)), moved) < 1e-5
    assert error(ball.rotate(c, turn(1).round(4).astype("f4")), ball.rotate(c, turn(1))) < 1e-3
    # The way out that the refusal of a reflection names.
    mirrored = -turn(1)
    found = ball.rotate(ball.reflect(c), mirrored * [1, -1, 1])
    assert error(ball.synthesize(found), density(beads @ mirrored.T, 32, width=2)) < 1e-5


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 20), st.floats(0.3, 1), st.sampled_from([None, 0, 3]), st.integers(0, 99))
def test_adjoint_and_rotation_hold_for_any_basis(size, share, max_degree, seed):
    radius, rng = max(1, share * ((size + 1) // 2)), np.random.default_rng(seed)
    ball = fdht.BallBasis(size, radius=radius, max_degree=max_degree, eps=1e-3)
    volume, c = rng.standard_normal((size,) * 3), rng.standard_normal(len(ball))
    defect = np.vdot(ball.analyze(volume), c) - np.vdot(volume, ball.synthesize(c))
    assert abs(defect) < 1e-13 * np.linalg.norm(volume) * np.linalg.norm(c)
    assert error(ball.rotate(ball.rotate(c, turn(seed)), turn(seed).T), c) < 1e-13


def test_filters():
    ball = fdht.BallBasis(32)
    volume, kernel = (
        density(molecule(4, 2), 32, width=1.7),
        density([[0, 0, 0]], (15, 13, 15), width=1.1),
    )
    c = ball.analyze(volume)
    found = ball.synthesize(ball.convolve(c, ball.multipliers(kernel)))
    assert error(found, signal.fftconvolve(volume, kernel, "same")) < 1e-4
    assert error(ball.multipliers(lambda f: 1 + f), 1 + ball.roots / (2 * np.pi * 16)) < 1e-15
    assert np.array_equal(ball.lowpass(c, 20), c * (ball.roots <= 20))
    assert error(ball.to_real(ball.to_complex(c)), c) < 1e-15


def test_pickles_are_the_arguments(request):
    ball = fdht.BallBasis(10, dtype="float32", kind="complex", radius=4.5, max_degree=3)
    text = "fdht.BallBasis(10, dtype='float32', kind='complex', radius=4.5, max_degree=3)"
    stored = (request.config.rootpath / "tests/stored/ball_v1.pickle").read_bytes()
    assert len(pickle.dumps(ball)) < 200
    for copy in (pickle.loads(pickle.dumps(ball)), pickle.loads(stored)):
        assert repr(copy) == text
        assert np.array_equal(
            copy.analyze(np.ones((10, 10, 10))), ball.analyze(np.ones((10, 10, 10)))
        )
    assert (ball.size, ball.radius, ball.max_degree, ball.l.max()) == (10, 4.5, 3, 3)


def test_stored_coefficients_of_version_2_load(request, tmp_path):
    stored = request.config.rootpath / "tests/stored/coefficients_v2.npy"
    ball, c = fdht.load_coefficients(stored)
    assert isinstance(ball, fdht.BallBasis)
    cube = np.pad(density([[1, 0, -1]], (6, 8, 7)), [(1, 1), (0, 0), (1, 0)])
    assert error(c, cube.reshape(1, -1) @ ball_matrix(8)[0]) < 1e-5
    description = json.loads(stored.with_suffix(".json").read_text())
    (tmp_path / "c.json").write_text(json.dumps(description | {"version": 3}))
    with pytest.raises(ValueError, match=r"version 3.*upgrade"):
        fdht.load_coefficients(tmp_path / "c.npy")


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda ball, c: fdht.BallBasis(513), ValueError, "513 is outside 2 to 512"),
        (lambda ball, c: fdht.BallBasis(8, max_degree=1.5), TypeError, "whole number"),
        (
            lambda ball, c: ball.analyze(np.ones((8, 8))),
            ValueError,
            r"volumes.*\(\.\.\., 8, 8, 8\)",
        ),
        (lambda ball, c: ball.analyze(np.ones((8, 8, 8), complex)), TypeError, 'kind="complex"'),
        (lambda ball, c: ball.rotate(c, 0.3), ValueError, r"matrices.*\(\.\.\., 3, 3\)"),
        (lambda ball, c: ball.rotate(c, 2 * np.eye(3)), ValueError, "not a rotation.*4 at"),
        (
            lambda ball, c: ball.rotate(c, [np.eye(3), -np.eye(3)]),
            ValueError,
            "matrix 1.*determinant",
        ),
        (lambda ball, c: ball.rotate(c, np.full((3, 3), np.nan)), ValueError, "finite"),
        (lambda ball, c: ball.multipliers(np.ones((5, 5))), ValueError, "kernel with 3 axes"),
        (lambda ball, c: fdht.align(ball, c, c), TypeError, "BallBasis.*Basis"),
        (lambda ball, c: fdht.Covariance(ball), TypeError, "BallBasis.*Basis"),
    ],
)
def test_mistakes(call, kind, message):
    ball = fdht.BallBasis(8)
    with pytest.raises(kind, match=message):
        call(ball, np.ones(len(ball)))
