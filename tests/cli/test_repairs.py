"""Pixels that would mislead a model. Each result must be as near the truth as a plain one."""

from pathlib import Path

import deposited
import mrcfile
import numpy as np
import pytest
import reference
from files import info, mrc, write
from scenes import scene
from scipy import ndimage
from simulation import members, project, simulate

SETTINGS = [{}, {"size": 45, "snr": 0.15, "beads": 25}]
each_setting = pytest.mark.parametrize(
    "settings",
    [SETTINGS[0], pytest.param(SETTINGS[1], marks=pytest.mark.slow)],
    ids=["strong", "faint"],
)


def fade(radii, start, end):
    return np.cos(np.pi / 2 * np.clip((radii / len(radii) - start) / (end - start), 0, 1)) ** 2


@pytest.mark.parametrize("settings", [*SETTINGS, {"size": 24, "snr": 5}, {"empty": 0.5}])
def test_clean_particles_are_left_as_they_are(fdht, settings):
    star = simulate(**settings).save()
    assert info(fdht, star)["warnings"] == []
    assert fdht.warnings("denoise", star, "-o", "b.npy") == []
    fdht("denoise", star, "--no-repair", "-o", "c.npy")
    assert np.array_equal(np.load("b.npy"), np.load("c.npy"))


@each_setting
@pytest.mark.parametrize(
    ("start", "end"), [(0.4999, 0.5), (0.3999, 0.4), (0.42, 0.54), (0.45, 0.7)]
)
def test_masks(fdht, plain_error, settings, start, end):
    made = simulate(**settings)
    star = made.save(images=made.images * fade(made.radii, start, end))
    fdht.warns("denoise", star, "-o", "b.mrcs", "--save-model", "b.fdht", saying=["masked", "ring"])
    assert made.error("b.mrcs") < 1.1 * plain_error("denoise", **settings)
    fdht.warns("pca", star, "-o", "c.fdht", saying=["masked"])
    assert Path("c.fdht").read_bytes() == Path("b.fdht").read_bytes()
    assert info(fdht, star)["noise_seen_in"] == "ring"


def test_a_mask_that_leaves_no_ring(fdht, plain_error):
    made = simulate(snr=4)
    star = made.save(images=made.images * (made.radii < 10))
    fdht.warns("denoise", star, "-o", "b.mrcs", saying=["masked", "top of the band"])
    assert made.error("b.mrcs") < 2 * plain_error("denoise", snr=4)
    assert fdht.warnings("pca", star, "--noise-variance", 1, "-o", "c.fdht") == []


def test_images_without_noise_come_back(fdht):
    made = simulate()
    np.save("a.npy", made.clean)
    fdht.warns("denoise", "a.npy", "-o", "b.mrcs", saying=["free of noise"])
    assert made.error("b.mrcs") < 2e-3


@each_setting
@pytest.mark.parametrize("kind", ["constant", "faint", "varied", "under a mask", "cut by a mask"])
def test_backgrounds(fdht, plain_error, rng, settings, kind):
    made = simulate(**settings)
    disk = reference.disk(made.size)
    images = {
        "constant": made.images + 5,
        "faint": made.images - 0.1,
        "varied": made.images + rng.normal(0, 0.5, (300, 1, 1)),
        "under a mask": made.images * disk + 5,
        "cut by a mask": (made.images + 5) * disk,
    }[kind]
    star = made.save(images=images)
    said = fdht.warnings("denoise", star, "-o", "b.mrcs")
    assert len(said) == 1 + ("mask" in kind) + ("cut" in kind)
    assert "background level of 300 images" in said["cut" in kind]
    assert made.error("b.mrcs") < (1.2 if "mask" in kind else 1.02) * plain_error(
        "denoise", **settings
    )
    assert sorted(said) == sorted(info(fdht, star)["warnings"])


def test_a_repair_can_be_turned_off_and_filters_make_none(fdht):
    made = simulate()
    images = made.images + 5
    images[7, 9, 9] = 5000
    star = made.save(images=images)
    assert not any(
        "repair" in each for each in fdht.warnings("denoise", star, "--no-repair", "-o", "b.mrcs")
    )
    assert made.error("b.mrcs") > 1
    assert fdht.warnings("analyze", star, "--bandlimit", 9, "-o", "c.npy") == []
    assert (
        reference.error(np.load("c.npy"), images.reshape(300, -1) @ reference.matrix(32, 9)) < 1e-5
    )
    assert fdht.warnings("lowpass", star, "--nyquist", 1, "-o", "d.npy") == []
    assert np.load("d.npy")[7, 9, 9] > 3000


def test_a_level_in_a_few_images(fdht, plain_error):
    made = simulate()
    star = made.save(images=made.images + 0.3 * (np.arange(300) >= 280)[:, None, None])
    fdht.warns("denoise", star, "-o", "b.mrcs", saying=["level of 20 images", "from image 281 "])
    assert made.error("b.mrcs") < 1.01 * plain_error("denoise")


def test_without_a_ctf_the_images_keep_their_levels(fdht, rng):
    made = simulate(shift=1.5)
    disk, levels = reference.disk(32), rng.normal(100, 5, (300, 1, 1))
    assert fdht.warnings("denoise", made.save(columns=made.origins), "-o", "b.npy") == []
    star = made.save("c", made.images + levels, made.origins)
    fdht.warns("denoise", star, "-o", "d.npy", saying=["background level"])
    assert reference.error(np.load("d.npy") - levels * disk, np.load("b.npy")) < 1e-3


def test_a_filtered_level_is_not_passed_off_as_repaired(fdht):
    fdht(
        "lowpass", simulate().save(images=simulate().images + 100), "--nyquist", 0.5, "-o", "b.mrcs"
    )
    assert "left rings" in fdht.warnings("denoise", "b.star", "-o", "c.mrcs")[0]


@pytest.mark.parametrize("radius", [8, 14, 16])
def test_any_circle_may_have_been_the_background(fdht, radius):
    made = simulate(snr=3, shift=2.0)
    outside = made.images[:, made.radii > radius].T[..., None, None]
    assert (
        fdht.warnings("info", made.save(images=(made.images - outside.mean(0)) / outside.std(0)))
        == []
    )


def test_a_filament_is_no_background(fdht, rng):
    made, angles = simulate(), rng.uniform(0, np.pi, (300, 1, 1))
    x, y = reference.grid(32)
    tubes = abs(x * np.cos(angles) + y * np.sin(angles)) < 4
    images = rng.normal(size=tubes.shape) + tubes
    assert (
        fdht.warnings("info", made.save(images=images, columns=made.ctfs | {"HelicalTubeID": 1}))
        == []
    )


def test_a_box_that_is_partly_empty_keeps_its_scale(fdht):
    images = simulate().images.copy()
    images[:9, :, :14] = 0
    assert not any(
        "noise differs" in each for each in fdht.warnings("info", simulate().save(images=images))
    )


@pytest.mark.parametrize(("mean", "radius"), [(0.6, 13), (2, 14), (2, 13.8), (8, 11)])
def test_counts_of_0_inside_a_mask_are_data(fdht, rng, mean, radius):
    """The twin has no count that is exactly 0."""
    counts, disk = rng.poisson(mean, (500, 32, 32)), reference.disk(32, radius)
    write("a.mrcs", mrc(counts * disk, 1))
    write("twin.mrcs", mrc((counts + 1e-4 * rng.random(counts.shape)) * disk))
    for stem in ("a", "twin"):
        fdht("denoise", f"{stem}.mrcs", "-o", f"{stem}.npy")
    inside = reference.disk(32, radius - 4)
    found, twin = (np.load(f"{stem}.npy")[:, inside] for stem in ("a", "twin"))
    assert found.mean() == pytest.approx(counts[:, inside].mean(), rel=0.01)
    assert reference.error(found, twin) < 0.01
    assert info(fdht, "a.mrcs")["noise_deviation"] == pytest.approx(mean**0.5, rel=0.02)


def test_sparse_counts_inside_a_mask_are_noise(fdht, rng):
    write("a.mrcs", mrc(rng.poisson(0.1, (500, 32, 32)) * reference.disk(32, 14), 1))
    facts = info(fdht, "a.mrcs")
    assert facts["background_level"] == pytest.approx(0.1, rel=0.05)
    assert facts["noise_deviation"] == pytest.approx(0.1**0.5, rel=0.05)


def test_clipped_values_are_no_empty_part(fdht, rng):
    smooth = reference.filtered(
        rng.normal(size=(200, 32, 32)), np.exp(-60 * np.hypot(*reference.frequencies(32)) ** 2)
    )
    clipped = np.maximum(smooth, 0)
    np.save("a.npy", clipped)
    level = np.median(clipped[:, np.hypot(*reference.grid(32)) > 12].mean(1))
    assert info(fdht, "a.npy")["background_level"] == pytest.approx(level, rel=0.03)


@each_setting
@pytest.mark.parametrize(
    "place", [(2, 2), (13, 13), (slice(9, 13), slice(9, 13)), (slice(None), 7)]
)
def test_hot_pixels(fdht, plain_error, settings, place):
    made = simulate(**settings)
    images = made.images.copy()
    images[(-1, *place)] = 5000
    star, count = made.save(images=images), np.count_nonzero(images == 5000)
    phrases = [f"{count} hot or dead pixel", "image 300 (300@a.mrcs)", "--no-repair"]
    fdht.warns("denoise", star, "-o", "b.mrcs", saying=phrases)
    fdht.warns("info", star, saying=phrases)
    plain = plain_error("denoise", **settings)
    assert made.error("b.mrcs") < 1.02 * plain
    assert made.error(mrcfile.read("b.mrcs")[-1:], made.clean[-1:]) < 2 * plain


def test_a_small_bright_object_and_sparse_counts_are_no_hot_pixels(fdht, rng):
    spot = 500 * np.exp(-(np.hypot(*reference.grid(32)) ** 2) / (2 * 0.8**2))
    np.save("spots.npy", spot + rng.normal(0, 1, (50, 32, 32)))
    np.save("counts.npy", rng.poisson(0.03, (50, 32, 32)))
    for name in ("spots.npy", "counts.npy"):
        assert not any("hot" in warning for warning in fdht.warnings("info", name))


def test_small_sharp_objects_without_a_ctf_are_the_subject(fdht, rng):
    images = rng.normal(0, 1, (100, 32, 32))
    for image, (row, column) in zip(images, rng.integers(10, 20, (100, 2)), strict=True):
        image[row : row + 3, column : column + 3] += 50
    np.save("a.npy", images)
    assert fdht.warnings("info", "a.npy") == []
    np.save("b.npy", np.round(images / 50))
    fdht.warns("denoise", "b.npy", "-o", "c.npy", saying=["free of noise"])
    assert reference.error(np.load("c.npy"), np.load("b.npy")) < 0.3


@pytest.mark.parametrize("noise", [0, 0.02])
def test_an_objects_bright_rim_is_no_mask(fdht, rng, noise):
    made = simulate()
    shell = np.exp(-((made.radii - 13) ** 2)) * (
        1 + 0.5 * np.cos(2 * np.arctan2(*reference.grid(32)) + rng.uniform(0, 7, (300, 1, 1)))
    )
    clean = shell + 0.01 * made.clean
    np.save("a.npy", clean + rng.normal(0, noise, clean.shape))
    assert not any("ring" in each for each in fdht.warnings("denoise", "a.npy", "-o", "b.mrcs"))
    assert made.error("b.mrcs", clean) < 0.06


def test_one_wild_and_one_blank_image(fdht, plain_error):
    made = simulate()
    images = made.images.copy()
    images[0] += 400 * np.exp(-((made.radii / 3) ** 2))
    images[1] = 0
    wild, blank = fdht.warnings("denoise", made.save(images=images), "-o", "b.mrcs")
    assert "more contrast than the rest: image 1 " in wild
    assert "constant in 1 image: image 2 " in blank
    assert made.error(mrcfile.read("b.mrcs")[2:], made.clean[2:]) < 1.05 * plain_error("denoise")


@each_setting
@pytest.mark.parametrize("factor", [10, 0.5])
def test_two_scales(fdht, plain_error, settings, factor):
    made = simulate(**settings)
    scales = np.where(np.arange(300) < 160, 1, factor)[:, None, None]
    star = made.save(images=made.images * scales)
    fdht.warns("denoise", star, "-o", "b.mrcs", saying=["noise differs", "140 images"])
    assert made.error(mrcfile.read("b.mrcs") / scales) < 1.02 * plain_error("denoise", **settings)


def test_averages_and_alignment_are_repaired_too(fdht, plain_error):
    made = members()
    images = (made.images + 5) * np.where(np.arange(300) < 200, 1, 10)[:, None, None]
    images[9, 16, 16] = 1e5
    star = made.save(images=images, columns=made.columns)
    assert len(fdht.warnings("deconvolve", star, "-o", "b.mrcs")) == 3
    assert made.error("b.mrcs", made.views) < 1.02 * plain_error("deconvolve")
    np.save("views.npy", made.views)
    assert len(fdht.warnings("align", star, "--reference", "views.npy", "-o", "c.npy")) == 3
    chosen = np.loadtxt("c.csv", delimiter=",", skiprows=1)[:, 1]
    assert np.array_equal(chosen, made.poses["ClassNumber"])
    assert np.load("c.npy")[200:, made.radii < 14].mean() == pytest.approx(50, rel=0.2)


def test_references_lose_their_background_with_the_images(fdht):
    views = np.array([reference.blobs(32, width=width) for width in (1.5, 2, 2.5)])
    np.save("views.npy", views + 100)
    np.save("a.npy", np.rot90(np.roll(views, (0, -1), (1, 2)), 1, (1, 2)) + 100)
    fdht("align", "a.npy", "--reference", "views.npy", "-o", "b.npy")
    table = np.loadtxt("b.csv", delimiter=",", skiprows=1)
    assert table[:, 1].tolist() == [1, 2, 3]
    assert table[:, 4].min() > 0.7


def test_a_model_brings_its_scale(fdht):
    made = simulate()
    fdht("denoise", made.save(), "--save-model", "m.fdht", "-o", "b.npy")
    star = made.save("c", 3 * made.images + 7)
    said = fdht.warnings("denoise", star, "--model", "m.fdht", "-o", "d.npy")
    assert "differs from the model's; scaling 300" in said[1]
    assert reference.error(np.load("d.npy"), 3 * np.load("b.npy")) < 1e-4


def test_a_model_that_does_not_suit_the_images(fdht):
    made = simulate()
    fdht("pca", made.save(), "-o", "m.fdht")
    options = ["--model", "m.fdht", "-o", "b.npy", "--force"]
    assert fdht.warnings("denoise", simulate(seed=1, empty=0.2).save("c"), *options) == []
    fdht.warns("denoise", made.save("c", -made.images), *options, saying=["contrast is inverted"])
    fdht.warns("denoise", "a.star", "--no-ctf", *options, saying=["model's mean", "CTFs"])


@each_setting
def test_bright_and_dark_particles_together(fdht, settings):
    made = simulate(**settings)
    star = made.save(images=made.images * np.where(np.arange(300) < 200, 1, -1)[:, None, None])
    fdht.warns("pca", star, "-o", "m.fdht", saying=["opposite contrast"])
    assert fdht.warnings("info", simulate(**settings, empty=0.99).save()) == []


def with_clutter(made, rng, kind):
    """Adds something else than the particle to the boxes, and normalises them again."""
    x, y = reference.grid(made.size) / made.size
    turns, number = rng.uniform(0, 2 * np.pi, (300, 1, 1)), np.arange(300)[:, None, None]
    across = np.cos(turns) * x + np.sin(turns) * y
    film = np.tanh(30 * (across - rng.uniform(0.08, 0.3, turns.shape)))
    places = 0.5 * made.size * np.exp(1j * (turns[:, 0] + np.pi / 4 * np.arange(8)))
    around = ndimage.gaussian_filter(project(places, made.size), (0, 3, 3))
    clutter = {
        "film": 3 * film * (number % 5 == 0),
        "thick film": 10 * film * (number % 5 < 2),
        "film on some micrographs": 3 * film * (number < 100),
        "ramps": 10 * np.tanh(3 * across + rng.choice([-1, 1], turns.shape)),
        "neighbours": 2 * around / around.max() * (number < 100),
    }[kind]
    images = made.images + clutter * np.median(made.clean.max((1, 2)))
    background = images[:, made.radii > 3 * made.size // 8].T[..., None, None]
    return (images - background.mean(0)) / background.std(0)


def opposite_percent(fdht, *arguments):
    said = [each for each in fdht.warnings("info", *arguments) if "opposite contrast" in each]
    return int(said[0].split()[1].rstrip("%")) if said else 0


@pytest.mark.parametrize(
    "kind", ["film", "thick film", "film on some micrographs", "ramps", "neighbours"]
)
def test_what_else_a_box_holds_is_no_opposite_contrast(fdht, rng, kind):
    made = simulate(**SETTINGS[1])
    images = with_clutter(made, rng, kind)
    assert opposite_percent(fdht, made.save(images=images)) == 0
    if kind != "ramps":  # Those hide the particles.
        images[rng.permutation(300)[:75]] *= -1
        assert 15 < opposite_percent(fdht, made.save(images=images)) < 35


@pytest.mark.parametrize("snr", [0.05, 0.3])
def test_opposite_contrast_among_empty_crowded_boxes(fdht, snr):
    """Neighbours make the middle of an empty box dark, and so cancel much of a run's mean."""
    made = scene(400, 48, neighbours=True, empty=0.5, snr=snr)
    empties_first = made.images[np.argsort(made.contrast > 0, kind="stable")]
    for images in made.images, empties_first:
        np.save("a.npy", images)
        assert opposite_percent(fdht, "a.npy") == 0
    for first in range(0, 340, 20):
        images = made.images.copy()
        images[first : first + 70] *= -1
        np.save("a.npy", images)
        assert 5 < opposite_percent(fdht, "a.npy") < 30


@pytest.mark.parametrize("name", ["apoferritin", "betagal"])
def test_the_contrast_of_real_particles(fdht, data, rng, name):
    images = deposited.images(data / name / "particles.star")
    np.save("a.npy", images)
    assert opposite_percent(fdht, "a.npy") == 0
    np.save("a.npy", images * np.where(rng.random((len(images), 1, 1)) < 0.25, -1, 1))
    assert 15 < opposite_percent(fdht, "a.npy") < 35
    x, y = reference.grid(64)
    for image, turn in zip(images[::4], rng.uniform(0, 7, len(images)), strict=False):
        image += 3 * np.tanh((np.cos(turn) * x + np.sin(turn) * y - rng.uniform(-25, 25)) / 2)
    np.save("a.npy", images)
    assert opposite_percent(fdht, "a.npy") == 0


@each_setting
@pytest.mark.parametrize(("rise", "count"), [(0.3, 300), (3, 300), (2, 5)])
def test_backgrounds_that_slope(fdht, plain_error, rng, settings, rise, count):
    made = simulate(**settings)
    turns = np.exp(2j * np.pi * rng.random((300, 1, 1))) * (np.arange(300) < count)[:, None, None]
    x, y = reference.grid(made.size) / (made.size / 2)
    star = made.save(images=made.images + rise * (turns * (x + 1j * y)).real)
    said = fdht.warnings("denoise", star, "-o", "b.mrcs")
    assert f"slope from the background of {count} images" in said[0]
    assert not any("noise differs" in each for each in said)

    # Fitting a plane costs something, as it does in RELION's extraction.
    terms, outside = np.stack([1 + 0 * x, x, y], -1), made.radii > 3 * made.size // 8
    planes = terms @ np.linalg.lstsq(terms[outside], made.images[:count, outside].T)[0]
    twin = np.concatenate([made.images[:count] - np.moveaxis(planes, -1, 0), made.images[count:]])
    assert fdht.warnings("denoise", made.save("twin", twin), "-o", "c.mrcs") == []
    assert (
        made.error("b.mrcs")
        < 1.02 * made.error("c.mrcs")
        < 1.2 * plain_error("denoise", **settings)
    )


def test_info_says_how_many_it_sampled(fdht, rng):
    write(
        "a.mrcs",
        mrc(rng.normal(0, 1, (5000, 16, 16)) * np.repeat([1, 9], [3000, 2000])[:, None, None]),
    )
    fdht.warns("info", "a.mrcs", saying=["1600 images of the 4000 sampled"])
    assert "warnings           1\n" in fdht("info", "a.mrcs").stdout
