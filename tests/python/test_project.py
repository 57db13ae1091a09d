"""fdht.project, against direct sums."""

import fdht
import half_maps
import mrcfile
import numpy as np
import pytest
from half_maps import projection
from reference import error
from scipy.spatial.transform import Rotation

# The first three lie along the planes where the stored half of the spectrum ends.
ANGLES = [[0, 0, 0], [0, 90, 0], [90, 90, 45], [180, 180, 0], [31, 57, -112], [-140, 1, 8]]
TURNS = Rotation.from_euler("ZYZ", ANGLES, degrees=True)


@pytest.mark.parametrize("size", [2, 3, 8, 13, 20, 21])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_accuracy_on_white_noise(size, dtype, rng):
    volume = rng.standard_normal((size,) * 3).astype(dtype)
    images = fdht.project(volume, TURNS)
    assert images.dtype == dtype
    for image, matrix in zip(images, TURNS.as_matrix(), strict=True):
        assert error(image, projection(volume, matrix)) < 1e-4


def test_the_identity_sums_along_z():
    volume = half_maps.protein(32, width=2)
    assert error(fdht.project(volume, np.eye(3)), volume.sum(0)) < 1e-4


@pytest.mark.parametrize(("scale", "dtype"), [(1e300, "f8"), (1e-300, "f8"), (1e-36, "f4")])
def test_any_scale(scale, dtype, rng):
    volume = rng.standard_normal((9, 9, 9))
    scaled = fdht.project((scale * volume).astype(dtype), TURNS).astype(float)
    assert error(scaled / scale, fdht.project(volume, TURNS)) < 1e-5


def test_shapes_and_threads(rng):
    volume = rng.integers(0, 9, (48, 48, 48), "u1")
    matrices = np.tile(TURNS.as_matrix(), (8, 1, 1, 1))
    images = fdht.project(volume, matrices, threads=3)
    assert images.shape == (8, 6, 48, 48)
    assert np.array_equal(images, fdht.project(volume, matrices, threads=1))
    assert np.array_equal(images[0, 4], fdht.project(volume, TURNS[4]))
    assert fdht.project(volume, np.empty((0, 3, 3))).shape == (0, 48, 48)


def test_the_commands(tmp_path):
    volume = half_maps.protein(16).astype("f4")
    half_maps.save(tmp_path / "a.mrc", volume)
    assert fdht.commands.flip_hand(tmp_path / "a.mrc", tmp_path / "b.mrc") == [tmp_path / "b.mrc"]
    stack, star = fdht.commands.project(
        tmp_path / "b.mrc", tmp_path / "c.mrcs", count=5, symmetry="D2"
    )
    fdht.commands.project(tmp_path / "b.mrc", tmp_path / "d.npy", poses=star)
    assert error(np.load(tmp_path / "d.npy"), mrcfile.read(stack)) < 1e-5


def test_refusals():
    cube, same = np.ones((4, 4, 4)), np.eye(3)
    for phrase, volume, rotations in [
        ("matrix 1 is not a rotation", cube, [same, 1.01 * same]),
        ("determinant is -1", cube, -same),
        ("has nan", cube, np.nan * same),
        ("from_euler", cube, [10, 20, 30]),
        ("to a cube", cube[1:], same),
        ("holds inf", np.inf * cube, same),
        ("overflow", (3e38 * cube).astype("f4"), same),
    ]:
        with pytest.raises(ValueError, match=phrase):
            fdht.project(volume, rotations)
    with pytest.raises(TypeError, match=r"commands\.project"):
        fdht.project("map.mrc", same)
