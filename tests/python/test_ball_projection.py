import fdht
import numpy as np
import pytest
from reference import error, matrix
from scipy import special

from maps import density, molecule, turn

WIDTH = 2


def shadow(beads, shape, centre):
    """The integral of Gaussian beads along the last axis."""
    x, y = np.indices(shape) - np.reshape(centre, (2, 1, 1))
    squares = (x[..., None] - beads[:, 0]) ** 2 + (y[..., None] - beads[:, 1]) ** 2
    return np.sqrt(2 * np.pi) * WIDTH * np.exp(-squares / (2 * WIDTH**2)).sum(-1)


@pytest.mark.parametrize("ball_kind", ["real", "complex"])
@pytest.mark.parametrize(
    ("size", "options"),
    [
        (32, {}),
        (32, {"kind": "complex", "order": "angular"}),
        (32, {"bandlimit": 20, "max_order": 3}),
        (45, {"radius": 21.3, "kind": "complex"}),
        (32, {"boundary": "neumann"}),
        ((36, 41), {"boundary": "neumann", "centre": (17.5, 21.2), "radius": 17}),
    ],
)
def test_gaussians_project_to_gaussians(ball_kind, size, options):
    ball, beads = fdht.BallBasis(32, kind=ball_kind, eps=1e-10), molecule(5, 2)
    basis = fdht.Basis(size, eps=1e-10, **options)
    shape = np.broadcast_to(size, 2)
    centre = options.get("centre", shape // 2)
    c = ball.analyze(density(beads, 32, width=WIDTH))
    exact = basis.analyze([shadow(beads @ m.T, shape, centre) for m in (np.eye(3), turn(1))])
    assert error(ball.project(c, basis), exact[0]) < 1e-7
    assert error(ball.project(c, basis, [np.eye(3), turn(1)]), exact) < 1e-7


def test_a_complex_volume_is_summed_over_its_voxels():
    ball = fdht.BallBasis(32, kind="complex", dtype="float32")
    basis = fdht.Basis(32, bandlimit=20, kind="complex", dtype="float32")
    volume = density(molecule(3, 2), 32, width=2) + 1j * density(molecule(3, 2, 1), 32, width=2)
    swap = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    sums = np.reshape([volume.sum(2), volume.sum(1).T], (2, -1))
    found = ball.project(ball.analyze(volume), basis, [np.eye(3), swap])
    assert found.dtype == "complex64"
    assert error(found, sums @ matrix(32, 20, kind="complex").conj()) < 1e-5


@pytest.mark.parametrize("gap", [0, 1e-13, -1e-8, 1e-3, 0.24, -0.26])
def test_roots_that_nearly_coincide(rng, gap):
    """Against quadrature, for coefficients of noise. The disk's third root falls near 2π."""
    ball = fdht.BallBasis(8, max_degree=2)
    radius = 4 * special.jn_zeros(0, 3)[2] / (2 * np.pi + gap)
    basis = fdht.Basis(12, radius=radius, max_order=0)
    c = rng.standard_normal(len(ball))

    nodes, weights = np.polynomial.legendre.leggauss(50)
    r, cosine = (nodes[:, None, None] + 1) / 2, nodes[:, None]
    degree, root = ball.l[ball.m == 0], ball.roots[ball.m == 0]
    functions = special.spherical_jn(degree, root * r) * special.eval_legendre(degree, cosine)
    functions *= np.sqrt((2 * degree + 1) / (2 * np.pi)) / abs(
        special.spherical_jn(degree + 1, root)
    )
    waves = special.j0(basis.roots * 4 / radius * r * np.sqrt(1 - cosine**2))
    waves /= np.sqrt(np.pi) * abs(special.j1(basis.roots)) * radius
    integrand = (functions @ c[ball.m == 0])[..., None] * waves * r**2
    exact = np.pi * 4**1.5 * np.einsum("i,j,ijk->k", weights, weights, integrand)
    assert error(ball.project(c, basis), exact) < 1e-13


def test_batches_broadcast_and_keep_their_bits(rng):
    ball, basis = fdht.BallBasis(9, max_degree=4), fdht.Basis(9)
    c, matrices = rng.standard_normal((2, 1, len(ball))), [turn(seed) for seed in range(70)]
    found = ball.project(c, basis, matrices)
    assert found.shape == (2, 70, len(basis))
    assert np.array_equal(found[1], ball.project(c[1, 0], basis, matrices))
    assert np.array_equal(found[:, 69:], ball.project(c, basis, matrices[69]))
    assert np.array_equal(found, ball.project(ball.rotate(c, matrices), basis))
    assert np.array_equal(found.any((0, 1)), abs(basis.n) <= 4)
    assert ball.project(c[0], basis, np.empty((0, 3, 3))).shape == (0, len(basis))


@pytest.mark.parametrize(
    ("options", "factor", "matrices", "message"),
    [
        ({"radius": 3.5}, 1, None, "radius is 3.5.*ball's is 4"),
        ({"inner_radius": 1}, 1, None, "annulus"),
        ({"dtype": "float32"}, 1, None, "float64.*float32"),
        ({}, 1 + 1e-4j, None, "volume is complex.*real kind"),
        ({}, 1, -np.eye(3), "determinant"),
        ({}, [[1], [1]], [np.eye(3)] * 3, "do not broadcast"),
    ],
)
def test_mistakes(options, factor, matrices, message):
    ball = fdht.BallBasis(8, kind="complex")
    c = ball.analyze(np.ones((8, 8, 8))) * factor
    with pytest.raises(ValueError, match=message):
        ball.project(c, fdht.Basis(8, **options), matrices)
