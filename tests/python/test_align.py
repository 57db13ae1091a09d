import fdht
import numpy as np
import pytest
from reference import blobs, error


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_alignment_undoes_a_known_turn(rng, kind, dtype):
    basis, angles = fdht.Basis(48, kind=kind, dtype=dtype), rng.uniform(-3, 3, 8)
    mirrored = np.arange(8) % 2 == 1
    c = basis.analyze(
        [blobs(48, angle, reflected=flag) for angle, flag in zip(angles, mirrored, strict=True)]
    )
    found = fdht.align(basis, c, basis.analyze(blobs(48)), reflections=True)
    assert np.array_equal(found.reflected, mirrored)
    assert abs(found.angle - np.where(mirrored, angles, -angles)).max() < 1e-4
    assert abs(found.score - 1).max() < 1e-5
    matched = basis.rotate(np.where(mirrored[:, None], basis.reflect(c), c), found.angle)
    assert error(basis.synthesize(matched), np.tile(blobs(48), (8, 1, 1))) < 1e-4


def test_references_broadcast():
    basis, a, b = fdht.Basis(48), np.array([0.1, 0.5, 0.9]), np.array([1.0, -1.0])
    c, references = (basis.analyze([blobs(48, angle) for angle in each]) for each in (a, b))
    assert error(fdht.align(basis, c[:, None], references).angle, b - a[:, None]) < 1e-5
    assert error(fdht.align(basis, c, references[:, None]).angle, b[:, None] - a) < 1e-5
    assert error(fdht.align(basis, c[:2], references).angle, b - a[:2]) < 1e-5
    assert error(fdht.align(basis, c[0], references).angle, b - a[0]) < 1e-5
    assert fdht.align(basis, c[0], references[0]).angle == pytest.approx(0.9, abs=1e-5)
    with pytest.raises(ValueError, match=r"coefficients\[:, None\]"):
        fdht.align(basis, c, references)


def test_complex_images_are_refused():
    basis = fdht.Basis(16, kind="complex")
    c = basis.analyze(blobs(16) * (1 + 1j))
    with pytest.raises(ValueError, match="real images are expected"):
        fdht.align(basis, c, c)
