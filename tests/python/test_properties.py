"""What holds for every basis."""

import fdht
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from reference import error

angles = st.floats(-20, 20)


@st.composite
def cases(draw):
    """A basis, three images, three rows of coefficients, and the rounding to allow."""
    size, dtype = draw(st.integers(4, 70)), draw(st.sampled_from(["float32", "float64"]))
    basis = fdht.Basis(
        size,
        dtype=dtype,
        eps=10 ** -draw(st.floats(1, 6 if dtype == "float32" else 14)),
        kind=draw(st.sampled_from(["real", "complex"])),
        order=draw(st.sampled_from(["eigenvalue", "angular"])),
        radius=draw(st.none() | st.floats(2, size / 2)),
        max_order=draw(st.none() | st.integers(1, 30)),
        threads=draw(st.integers(1, 3)),
    )
    rng = np.random.default_rng(draw(st.integers(0, 1000)))

    def noise(*shape):
        return rng.standard_normal((*shape, 2)) @ [1, 1j if basis.kind == "complex" else 0]

    return basis, noise(3, size, size), noise(3, len(basis)), 3e-6 if dtype == "float32" else 1e-13


@given(cases(), st.floats(-3, 3))
def test_linearity(case, weight):
    basis, images, c, rounding = case
    for transform, x in [(basis.analyze, images), (basis.synthesize, c)]:
        assert (
            error(transform(x[0] + weight * x[1:]), transform(x[0]) + weight * transform(x[1:]))
            < rounding
        )


@given(cases())
def test_adjointness(case):
    basis, images, c, rounding = case
    defect = np.vdot(c, basis.analyze(images)) - np.vdot(basis.synthesize(c), images)
    assert abs(defect) < rounding * np.linalg.norm(c) * np.linalg.norm(images)


@given(cases(), angles, angles)
def test_rotations_compose_and_reflection_reverses_them(case, a, b):
    basis, _, c, rounding = case
    assert error(basis.rotate(basis.rotate(c, a), b), basis.rotate(c, a + b)) < 10 * rounding
    assert error(basis.reflect(basis.rotate(c, a)), basis.rotate(basis.reflect(c), -a)) < rounding


@given(cases(), st.permutations(range(3)))
def test_batch_independence(case, order):
    basis, images, c, _ = case
    for transform, x in [(basis.analyze, images), (basis.synthesize, c)]:
        assert np.array_equal(transform(x[order]), [transform(x[i]) for i in order])
