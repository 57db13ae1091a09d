import fdht
import mrcfile
import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from maps import degrees_between, density, molecule, turn, with_noise

pytestmark = pytest.mark.filterwarnings("error")
BEADS, SHIFT = molecule(60, 10), np.array([2.5, -3.25, 1.5])


def assert_found(found, rotation, shift=SHIFT, degrees=0.3, voxels=0.2):
    assert degrees_between(found.rotation, rotation) <= degrees
    assert np.linalg.norm(found.shift - shift) <= voxels


@pytest.mark.parametrize(
    "rotation",
    [np.eye(3), np.diag([1.0, -1, -1]), np.diag([-1.0, -1, 1]), *map(turn, range(8))],
)
def test_any_pose_is_found_in_noise(rng, rotation):
    volume = with_noise(density(BEADS, 48), 1, rng)
    reference = with_noise(density(BEADS @ rotation.T + SHIFT, 48), 1, rng)
    found = fdht.align_maps(volume, reference)
    assert_found(found, rotation)
    assert 0.85 < found.score <= 1


def test_a_sharp_copy_scores_in_full():
    beads = molecule(800, 16)
    found = fdht.align_maps(
        density(beads, 72, width=0.9), density(beads @ turn(0).T + SHIFT, 72, width=0.9)
    )
    assert_found(found, turn(0), degrees=0.02, voxels=0.01)
    assert found.score > 0.995


def test_a_smooth_noisy_map_is_aligned_about_as_well_as_its_noise_allows(rng):
    beads, step = molecule(8, 10), Rotation.from_rotvec(1e-4 * np.eye(3)).as_matrix()
    clean = density(beads, 48, width=3)
    slopes = np.array(
        [(density(beads @ each.T, 48, width=3) - clean).ravel() / 1e-4 for each in step]
    )
    bound = np.degrees(clean.std() * np.sqrt(2 * np.trace(np.linalg.inv(slopes @ slopes.T))))
    errors = []
    for rotation in map(turn, range(6)):
        reference = with_noise(density(beads @ rotation.T, 48, width=3), 1, rng)
        errors.append(
            degrees_between(
                fdht.align_maps(with_noise(clean, 1, rng), reference).rotation, rotation
            )
        )
    assert np.sqrt(np.mean(np.square(errors))) < 2 * bound


@pytest.mark.parametrize(
    "change",
    [
        lambda volume: 1e-200 * volume,
        lambda volume: (1000 * volume + 20000).astype("u2"),
        lambda volume: ndimage.gaussian_filter(volume, 2),
        lambda volume: volume - 0.95 * ndimage.gaussian_filter(volume, 1),
        lambda volume: np.pad(volume, [(30, 30), (0, 0), (9, 10)]),
        lambda volume: volume[12:-12, 9:-9],
        lambda volume: np.asfortranarray(volume, ">f4"),
        lambda volume: np.where(abs(np.indices(volume.shape) - 15).sum(0) == 1, 1e5, volume),
    ],
    ids=["tiny", "offset", "blurred", "sharpened", "padded", "tight", "fortran", "hot"],
)
def test_maps_may_differ(change):
    changed = change(density(BEADS, 48))
    reference = density(BEADS @ turn(1).T + SHIFT, 45)
    assert_found(fdht.align_maps(changed, reference), turn(1))
    assert_found(fdht.align_maps(reference, changed), turn(1).T, -turn(1).T @ SHIFT)


def test_dark_molecules_far_from_the_centre():
    offset, shift = np.array([20, -15, 18]), np.array([-17, 19, 12])
    found = fdht.align_maps(-density(BEADS + offset, 80), -density(BEADS @ turn(2).T + shift, 80))
    assert_found(found, turn(2), shift - turn(2) @ offset)


def test_a_part_is_found_in_the_whole():
    part = BEADS[BEADS[:, 0] > -2]
    found = fdht.align_maps(density(part, 40), density(BEADS @ turn(3).T + SHIFT, 48))
    assert_found(found, turn(3), degrees=1)


def test_either_hand():
    volume, reference = density(BEADS, 44), density(BEADS @ -turn(4).T + SHIFT, 44)
    assert_found(fdht.align_maps(volume, reference, reflections=True), -turn(4))
    with pytest.warns(fdht.DataWarning, match="mirror image matches better.*reflections"):
        assert np.linalg.det(fdht.align_maps(volume, reference).rotation) > 0
    same_hand = density(BEADS @ turn(4).T + SHIFT, 44)
    assert_found(fdht.align_maps(volume, same_hand, reflections=True), turn(4))


@pytest.mark.parametrize("name", ["C7", "D2", "O", "I"])
def test_symmetry_gives_one_of_the_equal_answers(rng, name):
    group = Rotation.create_group(name).as_matrix()
    beads = np.concatenate([(molecule(5, 4) + np.array([9, 2, 4])) @ each.T for each in group])
    found = fdht.align_maps(
        with_noise(density(beads, 52), 0.5, rng), density(beads @ turn(5).T + SHIFT, 52)
    )
    assert_found(
        found, min(turn(5) @ group, key=lambda each: degrees_between(found.rotation, each))
    )


def test_one_bead_breaks_a_symmetry():
    ring = np.concatenate(
        [
            (molecule(8, 4) + np.array([9, 0, 0])) @ each.T
            for each in Rotation.create_group("C6").as_matrix()
        ]
    )
    beads = np.vstack([ring, [10, 2, 6]])
    for rotation in map(turn, range(4)):
        assert_found(
            fdht.align_maps(density(beads, 48), density(beads @ rotation.T + SHIFT, 48)), rotation
        )


def test_a_sphere_is_centred_but_has_no_pose():
    with pytest.warns(fdht.DataWarning, match="too round"):
        found = fdht.align_maps(density([[0, 0, 0]], 24, width=3), density([SHIFT], 24, width=3))
    assert np.linalg.norm(found.shift - SHIFT) < 0.1
    assert np.linalg.det(found.rotation) == pytest.approx(1)


@pytest.mark.parametrize(
    ("other", "hint"),
    [
        (density(molecule(60, 10, seed=1), 40), "same molecule"),
        (np.random.default_rng(0).standard_normal((40, 40, 40)), "poor"),
        (-density(BEADS, 40), "dark"),
        (density(BEADS, 40, spacing=2), "voxel sizes"),
    ],
    ids=["another", "noise", "negated", "binned"],
)
def test_a_poor_match_is_said(other, hint):
    with pytest.warns(fdht.DataWarning, match=hint):
        assert fdht.align_maps(density(BEADS, 40), other).score < 0.7


@pytest.mark.parametrize("noise", [0, 1])
def test_smooth_maps_that_match_by_chance_are_said_to(rng, noise):
    for seed in range(3):
        a, b = (
            with_noise(density(molecule(7, 7, seed + i), 32, width=2.2), noise, rng) for i in (0, 9)
        )
        with pytest.warns(fdht.DataWarning, match="poor"):
            fdht.align_maps(a, b)


def radii(size):
    return np.linalg.norm(np.indices((size,) * 3) - size // 2, axis=0)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda volume: volume + 3 * np.exp(-((radii(48) - 19) ** 2) / 4),
        lambda volume: (volume + 4) * np.clip((22 - radii(48)) / 3, 0, 1),
        lambda volume: np.pad(volume[6:-6, 6:-6, 6:-6] + 20, 6),
        lambda volume: volume + 3000 * (radii(48) == 0),
    ],
    ids=["shell", "mask", "padding", "hot voxel"],
)
def test_what_two_maps_share_does_not_pass_for_a_match(spoil):
    a, b = (spoil(density(molecule(30, 7, seed), 48)) for seed in (0, 1))
    with pytest.warns(fdht.DataWarning, match="poor"):
        fdht.align_maps(a, b)


def test_a_mirror_plane_keeps_the_hand_in_noise(rng):
    beads = np.vstack([BEADS[:20], BEADS[:20] * [1, 1, -1]])
    for rotation in map(turn, range(5)):
        a, b = (
            with_noise(density(each, 48), 2, rng) for each in (beads, beads @ rotation.T + SHIFT)
        )
        assert_found(fdht.align_maps(a, b, reflections=True), rotation, degrees=1)


def test_a_very_noisy_oblong_map_is_no_stack(rng):
    noisy = with_noise(density(BEADS, (36, 40, 40)), 5, rng)
    assert_found(
        fdht.align_maps(noisy, density(BEADS @ turn(1).T + SHIFT, 44)),
        turn(1),
        degrees=3,
        voxels=0.6,
    )


@pytest.mark.parametrize(
    ("volume", "message"),
    [
        (np.zeros((9, 9, 9)), "volume is blank"),
        (np.where(density(BEADS, 9) > 0.5, np.nan, 1), r"nan at voxel \("),
        (np.ones((9, 9)), r"shape \(9, 9\)"),
        (np.ones((2, 9, 9, 9)), "one map of three axes"),
        ([density(BEADS @ turn(i).T, 32).sum(0) for i in range(20)], "stack of 20 images"),
        ([density(BEADS @ turn(i).T, 32).sum(0) for i in range(32)], "stack of 32 images"),
    ],
)
def test_what_is_no_map_is_refused(volume, message):
    with pytest.raises(ValueError, match=message):
        fdht.align_maps(volume, density(BEADS, 32))


def test_molecules_of_very_different_sizes_are_refused():
    with pytest.raises(ValueError, match=r"times as wide.*factor of 5.*voxel sizes"):
        fdht.align_maps(density(BEADS, 140, spacing=0.17), density(BEADS, 16, spacing=2))


def moved(volume, rotation):
    centre = np.array(volume.shape) // 2
    return ndimage.affine_transform(
        volume, rotation.T, centre - rotation.T @ (centre + SHIFT / 2), cval=np.median(volume)
    )


def test_the_ribosome(data, rng):
    ribosome = np.load(data / "aspire/clean70SRibosome_vol.npy")
    for rotation in map(turn, range(4)):
        found = fdht.align_maps(ribosome, with_noise(moved(ribosome, rotation), 1, rng))
        assert_found(found, rotation, SHIFT / 2)


@pytest.mark.filterwarnings("ignore:Setting the dtype")  # mrcfile does, under NumPy 2.5.
def test_a_hexagonal_sheet_that_fills_its_box(data):
    sheet = mrcfile.read(data / "mrcfile/EMD-3197.map")
    padded = np.pad(sheet, 8)
    sixths = Rotation.create_group("C6", "Y").as_matrix()
    for rotation in map(turn, range(6)):
        for reference in (sheet, padded):
            found = fdht.align_maps(sheet, moved(reference, rotation))
            assert min(degrees_between(found.rotation, rotation @ each) for each in sixths) < 0.5
