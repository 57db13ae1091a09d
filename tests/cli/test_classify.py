"""What classify finds. tests/classes.py judges it against the truth."""

import mrcfile
import numpy as np
import pytest
import reference
from classes import agreement, centres, correlation, posed_truth, purity, read_run
from files import mrc, write
from scipy import ndimage
from simulation import PIXEL, members, simulate

# The sanitizers run those of test_class_files.py.
pytestmark = pytest.mark.slow


def classified(fdht, given, classes, *options, pixel=PIXEL):
    """It must give no warning."""
    line = ("classify", given, "--classes", classes, "-o", "run", "--force", *options)
    assert fdht.warnings(*line) == []
    return read_run("run", pixel)


def kinds(made):
    return np.where(made.contrast > 0, made.poses["ClassNumber"], 0)


@pytest.mark.parametrize("size", [32, 45])
def test_it_finds_views_poses_and_empty_boxes(fdht, size):
    made = members(count=500, size=size, snr=0.3, classes=4, empty=0.1)
    found = classified(fdht, made.save(), 5)
    assert purity(found.labels, kinds(made)) > 0.99
    assert agreement(made, found) > 0.96
    assert np.all(np.diff(found.counts[:4]) <= 0)
    assert np.abs(centres(found.averages[:4])).max() < 0.5
    assert np.all(found.resolutions[:4] < 4 * PIXEL)
    assert np.isinf(found.resolutions[4])
    assert not found.averages[4].any()
    assert np.mean(found.labels[made.contrast == 0] == 4) > 0.95


def test_averages_are_on_the_scale_of_the_particles_without_their_ctf(fdht):
    made = members(count=600)
    found = classified(fdht, made.save(), 3)
    for label, average in enumerate(found.averages):
        truth = posed_truth(made, found, np.flatnonzero(found.labels == label)).mean(0)
        assert reference.error(average, truth) < 0.2


def test_views_from_all_sides_use_every_class(fdht):
    made = simulate(1500, snr=0.3, shift=1.5, empty=0.1)
    found = classified(fdht, made.save(), 12)
    assert found.counts.min() > 30
    assert agreement(made, found) > 0.7
    assert np.mean(np.isinf(found.resolutions[found.labels[made.contrast == 0]])) > 0.95


def test_a_large_set_is_learnt_from_a_sample(fdht):
    made = members(count=10000, size=24, snr=0.3, empty=0.1, shift=2.0)
    said = fdht("classify", made.save(), "--classes", 4, "-o", "run").stderr
    assert said.count("over all particles") == 2
    found = read_run("run")
    assert purity(found.labels, kinds(made)) > 0.98
    assert agreement(made, found, np.flatnonzero(made.contrast > 0)[::30]) > 0.95


def test_classes_keep_their_molecules_over_many_batches(fdht):
    """Few classes make a pass of over 100 batches, in which a class can wander or change hands."""
    made = members(count=10000, size=24, snr=0.3, empty=0.1, shift=2.0)
    star = made.save()
    for seed in range(1, 9):
        fdht("classify", star, "--classes", 4, "--seed", seed, "-o", "run", "--force")
        assert purity(read_run("run").labels, kinds(made)) > 0.98, seed


def test_rare_views_survive_a_common_one(fdht):
    made = members(count=5000, snr=0.3, classes=5)
    views = made.poses["ClassNumber"]
    kept = np.sort(
        np.concatenate([np.flatnonzero(views == k)[: 900 if k == 1 else 25] for k in range(1, 6)])
    )
    found = classified(fdht, made.save(rows=kept), 10)
    rare = views[kept] > 1
    assert purity(found.labels[rare], views[kept][rare]) > 0.9
    assert purity(found.labels, rare.astype(int)) > 0.99
    assert np.isfinite(found.resolutions[found.labels[rare]]).mean() > 0.9


def test_two_molecules_are_kept_apart(fdht):
    one, other = (simulate(600, snr=0.3, shift=1.0, beads=n, seed=n) for n in (60, 12))
    found = classified(fdht, one.save("a"), 16, other.save("b"))
    assert purity(found.labels, np.repeat([0, 1], 600)) > 0.9


def test_picks_far_off_centre(fdht):
    made = members(count=600, size=48, snr=0.2, shift=4.8)
    found = classified(fdht, made.save(), 3)
    assert purity(found.labels, kinds(made)) > 0.97
    assert agreement(made, found) > 0.92
    assert np.abs(centres(found.averages)).max() < 0.5


def test_origins_are_the_start_and_shifts_are_limited(fdht):
    made = members(shift=2.5)
    found = classified(fdht, made.save(columns=made.ctfs | made.origins), 3, "--max-shift", 0)
    assert agreement(made, found) > 0.96
    given = np.stack([made.origins[f"Origin{axis}Angst"] for axis in "YX"], 1) / PIXEL
    assert np.abs(found.origins - given).max() < 1e-5

    line = ("classify", made.save(), "--classes", 3, "--max-shift", 1.5, "-o", "short")
    assert any("--max-shift allows, 1.5 pixels" in warning for warning in fdht.warnings(*line))
    assert np.hypot(*read_run("short").origins.T).max() < 1.5001


def test_bright_boxes_spoil_no_class(fdht, rng):
    made = members(count=600, snr=0.3)
    images = made.images.copy()
    for image in images[-15:]:
        centre = rng.uniform(-8, 8, (2, 1, 1))
        image += rng.uniform(3, 30) * (np.hypot(*reference.grid(32) - centre) < rng.uniform(3, 7))
    fdht("classify", made.save(images=images), "--classes", 5, "-o", "run")
    assert agreement(made, read_run("run")) > 0.95


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_bare_stack_of_any_scale_and_contrast(fdht, rng, scale, sign):
    made = members(shift=0.0)
    images = made.clean + made.clean.std() * rng.standard_normal(made.clean.shape)
    np.save("a.npy", (sign * scale * images).astype("f4"))
    found = classified(fdht, "a.npy", 3)
    found.averages = found.averages.astype(float) * sign / scale
    assert agreement(made, found) > 0.97
    assert np.abs(centres(found.averages)).max() < 0.5
    assert np.all((found.resolutions >= 2) & (found.resolutions < 4))


def test_images_without_noise(fdht):
    made = members(shift=0.0)
    np.save("a.npy", made.clean)
    assert agreement(made, classified(fdht, "a.npy", 3)) > 0.98


@pytest.mark.parametrize("state", ["ArePhaseFlipped", "AreCtfPremultiplied"])
def test_particles_whose_ctf_has_been_treated(fdht, state):
    made = members(snr=0.5)
    filters = np.sign(made.transfer) if state == "ArePhaseFlipped" else made.transfer
    star = made.save(images=reference.filtered(made.images, filters), **{f"CtfData{state}": 1})
    assert agreement(made, classified(fdht, star, 3)) > 0.95


@pytest.mark.parametrize(
    "noise", ["ice", "white", "smooth", "uneven", "blurred", "masked", "with references"]
)
def test_pure_noise_gives_flat_classes_and_says_so(fdht, rng, noise):
    made = simulate(600, empty=1.0)
    images = rng.standard_normal(made.images.shape)
    if noise == "smooth":
        images = reference.filtered(images, 1 / (0.03 + np.hypot(*reference.frequencies(32))))
    if noise == "uneven":
        ice = ndimage.gaussian_filter(rng.standard_normal((1000, 64, 64)), (0, 2, 2))
        images = rng.standard_normal(ice.shape) + rng.uniform(0, 6, (1000, 1, 1)) * ice
        images /= images.std((1, 2), keepdims=True)
    if noise == "blurred":
        images = ndimage.gaussian_filter(rng.standard_normal((1000, 64, 64)), (0, 3, 3))
    if noise == "masked":
        images *= made.radii < 12
    given = made.save() if noise in ("ice", "with references") else write("b.mrcs", mrc(images))
    options = ("--reference", write("r.mrcs", mrc(members().views))) * (noise == "with references")
    warnings = fdht.warnings("classify", given, "--classes", 6, "-o", "run", *options)
    assert sum("all are flat" in warning for warning in warnings) == 1
    found = read_run("run")
    assert not found.averages.any()
    assert np.isinf(found.resolutions).all()
    assert not found.angles.any()


def test_no_class_shows_detail_that_the_particles_lack(fdht, rng):
    made = members(count=900, size=48, shift=0.0)
    frequency = np.hypot(*reference.frequencies(48))
    smooth = reference.filtered(made.clean, frequency < 1 / 6)
    np.save("a.npy", smooth + 4 * smooth.std() * rng.standard_normal(smooth.shape))
    found = classified(fdht, "a.npy", 3)
    # A function of the disk spans a cycle to either side, and the band ends at 8.
    assert np.all((48 / found.resolutions > 7) & (48 / found.resolutions < 9.5))
    power = np.abs(np.fft.fft2(found.averages)) ** 2
    assert power[:, frequency > 1 / 4.5].sum() < 1e-3 * power.sum()  # A plain mean has 0.05.


@pytest.mark.parametrize("scale", [1e37, -0.01])
def test_references_keep_their_order(fdht, scale):
    made = members(count=400, snr=0.3, empty=0.15)
    write("r.mrcs", mrc(scale * (made.views[::-1] + 7), pixel_size=PIXEL))
    found = classified(fdht, made.save(), 4, "--reference", "r.mrcs")
    assert np.mean(found.labels == 3 - kinds(made)) > 0.98
    fdht("classify", "a.star", "--reference", "run_model.star", "-o", "again")
    again = read_run("again")
    assert np.mean(again.labels == found.labels) > 0.98
    assert correlation(again.averages, found.averages) > 0.98


def test_a_box_and_a_limit_on_the_resolution(fdht):
    made = members(size=48, snr=0.5)
    line = ("classify", made.save(), "--classes", 3, "--box", 32, "--resolution", 25, "-o", "run")
    assert " at 25 Å" in fdht(*line).stderr.split("fdht: pass ")[-1].splitlines()[0]
    with mrcfile.open("run_classes.mrcs") as stack:
        assert stack.data.shape == (3, 32, 32)
        assert stack.voxel_size.x == pytest.approx(1.5 * PIXEL)
    found = read_run("run")
    assert found.resolutions.max() < 18
    truth = [posed_truth(made, found, np.flatnonzero(found.labels == k)).mean(0) for k in range(3)]
    assert correlation(reference.shrunk(np.array(truth), 32), found.averages) > 0.98


@pytest.mark.parametrize("classes", [1, 3])
def test_empty_boxes_without_a_class_of_their_own_are_noticed(fdht, classes):
    star = members(empty=0.4, snr=3.0).save()
    fdht.warns("classify", star, "--classes", classes, "-o", "run", saying=["seem empty"])
    assert np.isfinite(read_run("run").resolutions).all()


def test_a_wild_image_past_the_band_of_the_search_does_no_harm(fdht):
    made = members()
    images = made.images.copy()
    images[299] += 1e3 * np.cos(2 * np.pi * 14 / 32 * np.arange(32))
    found = classified(fdht, made.save(images=images), 3, "--no-repair", "--resolution", 18)
    assert found.resolutions.max() < 13
    assert agreement(made, found, np.arange(299)) > 0.95


def test_the_default_mask_grows_to_hold_the_particle(fdht, rng):
    whole = members(size=64, shift=0.0).clean
    tight = whole[:, 14:50, 14:50]
    np.save("a.npy", tight + tight.std() * rng.standard_normal(tight.shape))
    fdht("classify", "a.npy", "--classes", 3, "-o", "run")
    rim = np.hypot(*reference.grid(36)) > 14.7
    share = lambda images: np.sum(images[:, rim] ** 2) / np.sum(images**2)  # noqa: E731
    assert share(read_run("run").averages) > 0.6 * share(tight) > 0.005


def test_a_mask_that_cuts_the_particle_is_noticed(fdht):
    made = members()
    line = ("classify", made.save(), "--classes", 3, "--diameter", 50, "-o", "run")
    assert any("reach past the mask" in warning for warning in fdht.warnings(*line))
    assert not read_run("run").averages[:, made.radii > 7.5].any()
    assert "masked at a diameter of 50 Å" in fdht(*line, "--force").stderr
