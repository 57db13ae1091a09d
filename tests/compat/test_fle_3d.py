"""fle_3d is not on PyPI. The counts here are its own, and the values are direct sums."""

import numpy as np
import pytest
from fdht.compat.fle_3d import FLEBasis3D
from reference import error

from maps import ball_matrix


@pytest.mark.parametrize(("size", "count"), [(32, 8252), (33, 9267), (64, 69544), (128, 564642)])
def test_counts(size, count):
    basis = FLEBasis3D(size, size, 1e-2, dtype="float32")
    assert basis.ne == len(basis.ls) == len(basis.ms) == len(basis.ks) == len(basis.cs) == count
    assert 0 <= basis.ms[-1] < basis.ls[-1]
    assert basis.h == ((size + 1) // 2) ** -1.5


@pytest.mark.parametrize("mode", ["complex", "real"])
@pytest.mark.parametrize("size", [10, 11])
def test_values(rng, size, mode):
    basis = FLEBasis3D(size, size, 1e-9, expand_rel_tol=1e-9, mode=mode)
    matrix, degrees, orders, roots = (each[..., : basis.ne] for each in ball_matrix(size, mode))
    assert np.array_equal([basis.ls, basis.ms], [degrees, orders])
    assert error(basis.lmds, roots) < 1e-14
    assert basis.cs[0] == pytest.approx(2**0.5 * np.pi)
    assert error(basis.create_denseB(), matrix) < 1e-13

    volume = rng.standard_normal(size**3) + 1j * rng.standard_normal(size**3)
    for given in (volume, volume.real.reshape(size, size, size)):
        a = basis.evaluate_t(given)
        assert error(a, given.ravel() @ matrix.conj()) < 1e-9
        assert error(basis.evaluate(a), (matrix @ a).reshape(size, size, size)) < 1e-9
        assert error(basis.expand(matrix @ a), a) < 1e-8


@pytest.mark.parametrize(("size", "padded"), [(10, 10), (11, 12)])
def test_sizes_and_the_mask(size, padded):
    basis = FLEBasis3D(size, size, 1e-7)
    assert (size, size, padded) == (basis.N, basis.N1, basis.N2)
    radii = np.linalg.norm(np.indices((size,) * 3) - size // 2, axis=0)
    assert np.array_equal(basis.idx, radii > padded / 2)


def test_expand_takes_the_arguments_of_every_revision(rng):
    basis = FLEBasis3D(10, 10, 1e-9, expand_rel_tol=1e-8, mode="real")
    a = rng.standard_normal(basis.ne)
    volume = basis.evaluate(a)
    for arguments in [("CG",), ("richardson", "l2"), ("l2",)]:
        assert error(basis.expand(volume, *arguments), a) < 1e-7
    assert error(basis.expand(volume, solver="richardson", toltype="l1linf"), a) < 1e-7
    with pytest.raises(ValueError, match="solver is 'newton'"):
        basis.expand(volume, "newton")


def test_the_count_without_a_bandlimit():
    assert FLEBasis3D(32, None, 1e-2, dtype="float32").ne == 17157


@pytest.mark.parametrize(("size", "mode"), [(6, "complex"), (7, "real")])
def test_values_beyond_the_bandlimit_of_the_ball(rng, size, mode):
    basis = FLEBasis3D(size, None, 1e-10, expand_rel_tol=1e-6, maxitr=500, mode=mode)
    assert basis.lmds[-1] > 1.25 * np.pi * size / 2
    matrix = ball_matrix(size, mode, bandlimit=20)[0][:, : basis.ne]
    assert error(basis.create_denseB(), matrix) < 1e-12
    volumes = rng.standard_normal((2, size, size, size))
    a = basis.evaluate_t(volumes)
    assert error(a, volumes.reshape(2, -1) @ matrix.conj()) < 1e-9
    assert error(basis.evaluate(a[0]).ravel(), matrix @ a[0]) < 1e-9
    assert error(basis.expand(volumes) @ matrix.T @ matrix.conj(), a) < 2e-6


def test_options(rng):
    assert FLEBasis3D(12, 12, 1e-4).complexmode
    real = FLEBasis3D(12, 12, 1e-20, force_real=True, sph_harm_solver="FastTransforms.jl")
    assert real.evaluate(real.evaluate_t(rng.standard_normal((12, 12, 12)))).dtype == float
    assert FLEBasis3D(12, 12, 1e-4, max_l=4).lmax == 3
    # The first roots have 1, 3, 5 and 1 functions, and no negative order is left last.
    assert [FLEBasis3D(12, None, 1e-4, maxfun=n).ne for n in (1, 3, 4, 6, 10)] == [1, 2, 4, 5, 10]
    assert FLEBasis3D(12, 12, 1e-4, maxfun=10).ne == 9
    assert FLEBasis3D(40, None, 1e-2, maxfun=5000).ne in (4999, 5000)
    assert real.lowpass(np.ones((2, real.ne)), 4.1).sum() == 2 * 9


def test_mistakes():
    with pytest.warns(UserWarning, match="at most 14"):
        FLEBasis3D(12, 20, 1e-4)
    with pytest.raises(ValueError, match="mode is 'half'"):
        FLEBasis3D(12, 12, 1e-4, mode="half")
    with pytest.raises(ValueError, match=r"shape \(5,\)"):
        FLEBasis3D(12, 12, 1e-4).evaluate(np.ones(5))
