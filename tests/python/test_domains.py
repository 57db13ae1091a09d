"""Other domains, `evaluate` and `gradient` reach the core. The C++ tests go deeper."""

import fdht
import numpy as np
import pytest
from reference import error
from scipy.integrate import quad
from scipy.special import jv, jvp, yv, yvp

RING = {"centre": (24.5, 33.2), "radius": 24, "inner_radius": 2}


def places(basis):
    rows, columns = np.indices(basis.shape)
    return rows - basis.centre[0], columns - basis.centre[1]


def bump(x, y):
    """It is negligible at both rims of RING, and has no detail past the bandlimit."""
    return np.exp(-((x - 12) ** 2 + (y + 5) ** 2) / 8)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_an_annulus_has_scipys_functions(boundary):
    basis = fdht.Basis((20, 25), boundary=boundary, inner_radius=3, centre=(9.5, 12.2), eps=1e-12)
    x, y = places(basis)
    r, hole = np.hypot(x, y) / 10, 0.3
    for i in np.flatnonzero((basis.n >= 0) & (basis.roots > 0))[::9]:
        n, root = basis.n[i], basis.roots[i]
        j, second = (jv, yv) if boundary == "dirichlet" else (jvp, yvp)
        a, b = second(n, root * hole), -j(n, root * hole)
        assert abs(a * j(n, root) + b * second(n, root)) < 1e-13 * np.hypot(a, b)

        def radial(r, n=n, root=root, a=a, b=b):
            return a * jv(n, root * r) + b * yv(n, root * r)

        norm = np.sqrt(np.pi * (1 + (n == 0)) * quad(lambda r: r * radial(r) ** 2, hole, 1)[0])
        exact = radial(r) * np.cos(n * np.arctan2(y, x)) * np.sign(radial(hole + 1e-3)) / norm / 10
        found = basis.synthesize(np.eye(len(basis))[i])
        assert error(found, np.where((r >= hole) & (r < 1), exact, 0)) < 1e-10


def test_the_domain_is_reported():
    basis = fdht.Basis([50, 60], boundary="neumann", **RING)
    assert (basis.size, basis.shape, basis.centre) == ((50, 60), (50, 60), (24.5, 33.2))
    assert (basis.boundary, basis.inner_radius, basis.radius) == ("neumann", 2, 24)
    assert (basis.n[0], basis.k[0], basis.roots[0]) == (0, 1, 0)
    assert repr(eval(repr(basis))) == repr(basis)
    square = fdht.Basis((9, 9))
    assert (square.size, square.centre, repr(square)) == (9, (4, 4), "fdht.Basis(9)")


@pytest.mark.parametrize(
    ("size", "options", "exception", "message"),
    [
        ((8, 8, 8), {}, TypeError, r"\(rows, columns\)"),
        ((8, 8.5), {}, TypeError, "whole number"),
        (8, {"centre": 4}, TypeError, r"\(row, column\)"),
        (8, {"centre": "44"}, TypeError, r"\(row, column\)"),
        (8, {"boundary": "free"}, ValueError, "'dirichlet', 'neumann'"),
        (8, {"inner_radius": 4}, ValueError, "inner_radius 4"),
    ],
)
def test_bad_domains_are_refused(size, options, exception, message):
    with pytest.raises(exception, match=message):
        fdht.Basis(size, **options)


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_evaluate_and_gradient_follow_a_closed_form(rng, kind):
    basis = fdht.Basis((50, 60), kind=kind, **RING)
    heights = np.array([[1, 2, 3], [4, 5, 6]]) * (1 + 2j if kind == "complex" else 1)
    x, y = places(basis)
    c = basis.analyze(heights[..., None, None] * bump(x, y))

    some_x, some_y = rng.uniform(5, 18, (7, 1)), rng.uniform(-10, 0, 5).astype("float32")
    values = basis.evaluate(c, some_x, some_y)
    assert values.shape == (2, 3, 7, 5)
    assert error(values, heights[..., None, None] * bump(some_x, some_y.astype(float))) < 1e-5
    assert basis.evaluate(c[0, 0], 12, -5).shape == ()
    assert basis.evaluate(c, [], []).shape == (2, 3, 0)

    slopes = np.stack([-(x - 12) / 4, -(y + 5) / 4]) * bump(x, y)
    found = basis.gradient(c)
    assert found.shape == (2, 2, 3, 50, 60)
    assert error(found, heights[..., None, None] * slopes[:, None, None]) < 1e-5


def test_bad_points_are_refused():
    basis = fdht.Basis(8)
    c = np.zeros(len(basis))
    with pytest.raises(ValueError, match=r"y\[1\] is nan"):
        basis.evaluate(c, 0, [0, np.nan])
    with pytest.raises(ValueError, match="do not broadcast"):
        basis.evaluate(c, [1, 2], [1, 2, 3])
    with pytest.raises(TypeError, match="real values"):
        basis.evaluate(c, 1j, 0)


def test_a_neumann_fit_warns_just_if_it_is_wild_between_the_pixels(rng):
    x, y = np.indices((64, 64)) / 32 - 1
    angles = np.linspace(0, 2 * np.pi, 999)
    rim = 0.999 * np.cos(angles), 0.999 * np.sin(angles)

    def scene(x, y):
        return 1 + x / 2 + 0.3 * np.cos(3 * y)

    def error_at_rim(basis):
        c, info = basis.expand(scene(x, y), return_info=True)
        assert info.converged
        return abs(basis.evaluate(c, 32 * rim[0], 32 * rim[1]) - scene(*rim)).max()

    full = fdht.Basis(64, boundary="neumann")
    with pytest.warns(RuntimeWarning, match="between them.*bandlimit=90"):
        assert error_at_rim(full) > 0.2
    assert error_at_rim(fdht.Basis(64, boundary="neumann", bandlimit=90)) < 0.02
    with pytest.warns(RuntimeWarning, match="between them"):
        full.expand(scene(x, y), damping=1e-3)
    full.expand(np.exp(-20 * (x**2 + y**2)))
    full.expand([np.ones((64, 64)), full.synthesize(rng.standard_normal(len(full)))])


def test_a_neumann_fit_of_noise_converges_by_default(rng):
    with pytest.warns(RuntimeWarning, match="between them"):
        _, info = fdht.Basis(128, boundary="neumann").expand(
            rng.random((128, 128)), return_info=True
        )
    assert info.converged
