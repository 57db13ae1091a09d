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
