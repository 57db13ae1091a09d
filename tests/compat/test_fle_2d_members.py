"""The members of fle_2d's class beyond its transforms: tables, helpers and the three steps."""

import pickle

import numpy as np
import pytest
from fdht.compat.fle_2d import FLEBasis2D
from reference import error

INNER_GRID = {"A3", "A3_T", "n_interp", "plan1", "plan2", "precomp", "radialconv_wts"}


def rounding(basis):
    return 1e-13 if basis.precision == "double" else 1e-6


def assert_close(found, expected, tolerance):
    assert type(found) is type(expected)
    assert found.dtype == expected.dtype
    if hasattr(found, "toarray"):
        found, expected = found.toarray(), expected.toarray()
    assert error(found, expected) < tolerance


@pytest.mark.parametrize("size", [8, 33])
def test_only_the_inner_grid_is_missing(fle_pair, size):
    ours, theirs, _ = fle_pair(size, size)
    public = [name for name in dir(theirs) if not name.startswith("_")]
    assert {name for name in public if not hasattr(ours, name)} == INNER_GRID
    for name in INNER_GRID:
        with pytest.raises(AttributeError, match=f"{name} belongs to fle_2d's inner grid, .*; .+"):
            getattr(ours, name)


def test_tables_match(fle_pair, fle_case):
    ours, theirs, _ = fle_pair(*fle_case)
    for name in ("W", "dt", "dtc", "expand_eps", "expand_rel_tol", "ndmax"):
        assert getattr(ours, name) == getattr(theirs, name), name
    for name in ("idx", "ndx", "nus", "ind_vec"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), strict=True)
    assert_close(ours.rs, theirs.rs, 1e-15)
    assert error([ours.lmd0, ours.lmd1], [theirs.lmd0, theirs.lmd1]) < rounding(ours)
    for name in ("c2r", "r2c", "c2r_nus", "r2c_nus"):
        assert_close(getattr(ours, name), getattr(theirs, name), rounding(ours))


def test_the_functions_match(fle_pair, fle_case, rng):
    ours, theirs, _ = fle_pair(*fle_case)
    r, t = rng.uniform(0, 1.2, (4, 5)), rng.uniform(-4, 4, (4, 5))
    found, expected = ([psi(r, t) for psi in basis.psi] for basis in (ours, theirs))
    assert error(found, expected) < rounding(ours)
    assert [values.dtype for values in found] == [values.dtype for values in expected]


def test_rotation_by_hand_matches(fle_pair, fle_case, rng):
    ours, theirs, _ = fle_pair(*fle_case)
    assert_close(ours.rotate_multipliers(0.7), theirs.rotate_multipliers(0.7), rounding(ours))
    a, angles = ours.evaluate_t(rng.standard_normal((2, ours.L1, ours.L1))), [0.7, -2]
    factors = ours.rotate_multipliers(angles)
    turned = factors * a if ours.complexmode else (ours.c2r @ (factors.T * (ours.r2c @ a.T))).T
    assert error(turned, ours.rotate(a, angles)) < rounding(ours)


def test_conversions_of_columns_match(fle_pair, fle_case, rng):
    ours, theirs, _ = fle_pair(*fle_case)
    for ns in (ours.ns, ours.nus, np.array([-3, 3, 0, -2, 2])):
        columns = rng.standard_normal((3, len(ns), 2)) @ [1, 1j]
        for name, arguments in [
            ("precomp_transform_complex_to_real", [ns]),
            ("transform_complex_to_real", [columns, ns]),
            ("transform_real_to_complex", [columns.real, ns]),
        ]:
            found, expected = (getattr(basis, name)(*arguments) for basis in (ours, theirs))
            assert_close(found, expected, rounding(ours))


def test_c2r_joins_the_matrices_of_both_modes():
    real, other = (FLEBasis2D(9, 9, 1e-7, mode=mode) for mode in ("real", "complex"))
    assert error(real.B @ real.c2r, other.B) < 1e-13
    assert error(real.transform_complex_to_real(other.B, other.ns), real.B) < 1e-13


@pytest.mark.parametrize("mode", ["real", "complex"])
@pytest.mark.parametrize("size", [8, 9])
def test_small_bases_keep_their_matrix(fle_pair, size, mode):
    ours, theirs, _ = fle_pair(size, size, mode)
    assert_close(ours.B, theirs.B, 1e-13)


def test_the_steps_compose_to_the_transforms(fle_pair, fle_case, rng):
    ours, theirs, tolerance = fle_pair(*fle_case)
    margin = ours.L - ours.L1
    padded = rng.standard_normal((2, ours.L, ours.L)) * ~ours.idx
    images = padded[:, margin:, margin:]

    def forward(basis, f):
        return basis.step3(basis.step2(basis.step1(f)))

    def backward(basis, a):
        return basis.step1_H(basis.step2_H(basis.step3_H(a)))

    a = forward(ours, padded)
    assert a.dtype == ours.dt
    assert error(a, forward(theirs, padded)) < tolerance
    coefficients = (ours.r2c @ a.T).T if ours.complexmode else a
    assert error(coefficients, ours.evaluate_t(images)) < rounding(ours)
    for f in (images, images.reshape(2, -1), padded.reshape(2, -1), padded.astype(complex)):
        assert np.array_equal(forward(ours, f), a)
    for f in (padded[:1], padded[0], padded[0].ravel(), images[0]):
        assert error(forward(ours, f), a[:1]) < rounding(ours)

    back = backward(ours, a)
    assert_close(back, backward(theirs, a), tolerance)
    assert error(back[:, margin:, margin:], ours.evaluate(coefficients)) < rounding(ours)
    assert error(backward(ours, a[0]), back[:1]) < rounding(ours)
    if ours.complexmode:
        assert error(backward(ours, (ours.c2r @ ours.evaluate_t(images).T).T), back) < tolerance
        with pytest.raises(TypeError, match="apply c2r first"):
            backward(ours, coefficients)


def test_the_steps_refuse_samples_on_the_polar_grid(fle_pair):
    ours, theirs, _ = fle_pair(32, 32)
    z = theirs.step1(np.ones((1, 32, 32)))
    b = theirs.step2(z)
    for step, values in [(ours.step2, z), (ours.step3, b), (ours.step2_H, b), (ours.step1_H, z)]:
        with pytest.raises(ValueError, match=r"\(count, 527\) .* inner grid; give the result of"):
            step(values)


@pytest.mark.parametrize(
    ("ne", "bandlimit"), [(1, None), (2, 0), (50, None), (51, None), (300, 16), (300, 3), (900, 99)]
)
def test_lists_of_functions_match(fle_pair, ne, bandlimit):
    ours, theirs, _ = fle_pair(32, 32)
    found, expected = (basis.lap_eig_disk(ne, bandlimit, 32) for basis in (ours, theirs))
    assert found[5] == expected[5] == len(found[0])
    assert error(found[0][-1](0.5, 1), expected[0][-1](0.5, 1)) < 1e-12
    assert np.array_equal(found[1:3], expected[1:3])
    assert error(found[3], expected[3]) < 1e-13
    assert error(found[4], expected[4]) < 1e-13


@pytest.mark.parametrize("width", [2, 5, 8])
def test_interpolation_matches(fle_pair, width, rng):
    ours, theirs, _ = fle_pair(32, 32)
    nodes = np.polynomial.chebyshev.chebpts1(40)
    assert_close(ours.get_weights(nodes), theirs.get_weights(nodes), 1e-13)
    points = np.append(rng.uniform(-1, 1, 30), [-1, 1, nodes[20]])
    found, expected = (
        basis.barycentric_interp_sparse(points.copy(), nodes, None, width)
        for basis in (ours, theirs)
    )
    for pair in zip(found, expected, strict=True):
        assert_close(*pair, 1e-13)


def test_tables_wait_until_used_and_then_pickle():
    basis, names = FLEBasis2D(9, 9, 1e-7), ["rs", "idx", "cs", "psi", "c2r", "r2c", "nus", "B"]
    assert not set(names) & set(vars(basis))
    assert all(getattr(basis, name) is getattr(basis, name) for name in names)
    assert pickle.loads(pickle.dumps(basis)).psi[2](0.5, 1) == basis.psi[2](0.5, 1)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("step1", [np.ones((2, 5, 5))], r"shape \(2, 5, 5\), but \(\.\.\., 16, 16\)"),
        ("step3_H", [np.ones((2, 5))], r"shape \(2, 5\), but .* is expected"),
        ("rotate_multipliers", [np.nan], "angles is nan"),
        ("lap_eig_disk", [0, 16, 16], "ne is 0"),
        ("precomp_transform_complex_to_real", [[0, -1]], r"ns\[1\] is -1, but 1 does not follow"),
        ("precomp_transform_complex_to_real", [[[0]]], r"shape \(1, 1\), but \(count,\)"),
        ("transform_real_to_complex", [np.ones((2, 5)), [0]], r"but \(rows, 1\) is expected"),
        ("get_weights", [[0, 1, 1]], "repeated value"),
        ("barycentric_interp_sparse", [[0], [0, 1], None, 3], "s is 3, but there are 2 nodes"),
        ("barycentric_interp_sparse", [[0], [1, 0], None, 2], "xs do not rise"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(FLEBasis2D(16, 16, 1e-7), name)(*arguments)


def test_large_bases_do_not_keep_their_matrix():
    with pytest.raises(AttributeError, match=r"but L is 16; use create_denseB\(\)"):
        _ = FLEBasis2D(15, 15, 1e-7).B
