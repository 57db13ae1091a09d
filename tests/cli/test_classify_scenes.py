"""classify finds the molecule, whatever else the box holds, and its advice helps."""

import re

import numpy as np
import pytest
import reference
from classes import agreement, purity, read_run
from files import mrc, write
from scenes import scene
from scipy import ndimage
from simulation import PIXEL

pytestmark = pytest.mark.slow

WIDTH = 24 * PIXEL
CROWD = {"count": 800, "neighbours": True, "empty": 0.1, "shape": "shell"}


def run(fdht, given, classes, *options):
    """Returns the classes, and all that was said of them."""
    said = fdht("classify", given, "--classes", classes, "-o", "run", "--force", *options).stderr
    return read_run("run"), said


def searched(said):
    return float(re.search(r"the search .*masked at a diameter of ([\d.]+)", said)[1])


def is_flat(found):
    return np.isinf(found.resolutions)[found.labels]


@pytest.mark.parametrize(
    ("changed", "is_crowded"),
    [
        ({}, False),
        ({"size": 96}, False),
        ({"size": 30}, False),
        ({"shape": "shell"}, False),
        ({"shape": "core and shell", "size": 48}, False),
        ({"neighbours": True}, True),
        ({"neighbours": True, "shape": "shell", "size": 64}, True),
        ({"ice": 1.0}, None),
        ({"film": 0.2}, None),
    ],
)
def test_the_mask_fits_the_molecule(fdht, changed, is_crowded):
    made = scene(300, classes=3, **changed)
    found, said = run(fdht, made.save(), 4)
    assert 0.85 * WIDTH < searched(said) < 1.25 * WIDTH
    assert is_crowded in (None, "with neighbours" in said)
    assert "reach past" not in said
    assert np.mean(made.off_centre(found) > 3) < 0.03
    assert is_flat(found).mean() < 0.03


@pytest.mark.parametrize("sign", [1, -1])
def test_neighbours_neither_draw_the_picks_nor_fill_the_empty_boxes(fdht, sign):
    made = scene(**CROWD)
    found, said = run(fdht, made.save(images=sign * made.images), 10)
    assert "warning" not in said
    assert np.mean(made.off_centre(found) > 3) < 0.02
    assert is_flat(found)[made.contrast > 0].mean() < 0.02
    assert is_flat(found)[made.contrast == 0].mean() > 0.95
    labels = found.labels[made.contrast > 0]
    for label in np.flatnonzero(np.isfinite(found.resolutions)):
        assert np.median(made.off_centre(found)[labels == label]) < 1.5

    fdht("select", "run", "--resolution", 100, "-o", "good.star")
    again, _ = run(fdht, "good.star", 5)
    assert np.mean(np.hypot(*(again.origins - found.origins[~is_flat(found)]).T) > 3) < 0.02
    assert is_flat(again).mean() < 0.02


def test_neighbours_do_not_decide_the_class(fdht):
    made = scene(600, classes=4, neighbours=True, snr=0.5)
    found, _ = run(fdht, made.save(), 5)
    assert purity(found.labels, made.poses["ClassNumber"]) > 0.9


def test_a_large_box_costs_nothing(fdht):
    made = scene(400, 100, snr=0.15)
    large, _ = run(fdht, made.save(), 6)
    small, _ = run(fdht, made.save(images=made.images[:, 30:70, 30:70], ImageSize=40), 6)
    small.averages = np.pad(small.averages, ((0, 0), (30, 30), (30, 30)))
    assert agreement(made, large) > 0.95 * agreement(made, small) > 0.5


def test_the_mask_grows_for_a_rod(fdht):
    made = scene(400, 64, shape="rod", width=48, classes=3, snr=0.1, seed=2)
    found, said = run(fdht, made.save(), 3)
    assert "starts again" in said
    assert "warning" not in said
    assert agreement(made, found) > 0.9


def test_a_few_larger_molecules_are_shown_or_told_of(fdht):
    small = scene(600, 56, width=14, classes=2)
    for count in (40, 150):
        large = scene(count, 56, width=40, classes=2, snr=0.8, seed=1)
        found, said = run(fdht, small.save(), 6, large.save("b"))
        widest = float(
            re.findall(r"([\d.]+) Å", said.partition("masked at")[2].splitlines()[0])[-1]
        )
        is_shown = widest > 0.7 * 40 * PIXEL and is_flat(found)[600:].mean() < 0.1
        assert is_shown or (count == 40 and "for a larger molecule" in said)


@pytest.mark.parametrize(("count", "options"), [(90, []), (200, ["--no-ctf"])])
def test_a_faint_molecule_that_fills_the_disk_is_not_cut(fdht, count, options):
    """Its mean density has no edge that stands out beside that of the smaller one."""
    small = scene(450, 64, width=22, classes=2, snr=0.7)
    large = scene(count, 64, width=44, classes=2, snr=0.25, seed=1)
    found, said = run(fdht, small.save(), 6, large.save("b"), *options)
    assert "starts again" in said
    assert searched(said) > 0.85 * 44 * PIXEL
    assert purity(found.labels[450:], large.poses["ClassNumber"]) > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_halo_does_not_keep_the_mask_from_long_molecules(fdht, rng, seed):
    lumps, rods = (
        scene(300, 64, width=20, classes=2),
        scene(200, 64, shape="rod", width=46, classes=2),
    )
    stained = np.concatenate([np.tanh(3 * each.clean / each.clean.max()) for each in (lumps, rods)])
    stained -= 1.2 * ndimage.gaussian_filter(stained, (0, 4, 4))
    images = stained + 2 * stained.std() * rng.standard_normal(stained.shape)
    _, said = run(fdht, write("a.mrcs", mrc(images, pixel_size=PIXEL)), 6, "--seed", seed)
    assert "a halo" in said
    assert searched(said) > 0.75 * 46 * PIXEL


def test_the_printed_diameter_repeats_the_run(fdht):
    star = scene(**CROWD).save()
    first, said = run(fdht, star, 4)
    second, _ = run(fdht, star, 4, "--diameter", searched(said))
    assert np.array_equal(first.labels, second.labels)
    assert np.array_equal(first.origins, second.origins)


@pytest.mark.parametrize(
    ("changed", "diameter", "advice"),
    [
        ({}, 0.5 * WIDTH, r"raise --diameter to (\d+)"),
        ({"neighbours": True}, 0.6 * WIDTH, r"raise --diameter to (\d+)"),
        ({"neighbours": True, "size": 56}, 2.2 * WIDTH, r"only about (\d+) Å wide.* neighbours"),
        ({"size": 80}, 3 * WIDTH, r"only about (\d+) Å wide.* noise"),
    ],
)
def test_advice_on_the_mask_helps_when_it_is_followed(fdht, changed, diameter, advice):
    made = scene(600, snr=0.15, classes=5, **changed)
    before, said = run(fdht, made.save(), 5, "--diameter", diameter)
    after, said = run(fdht, "a.star", 5, "--diameter", re.search(advice, said)[1])
    assert "warning" not in said
    assert agreement(made, after) > agreement(made, before) + 0.02


@pytest.mark.parametrize("diameter", [0.95, 1.15, 1.6])
def test_neighbours_bring_no_advice_to_widen_the_mask(fdht, diameter):
    made = scene(**CROWD)
    found, said = run(fdht, made.save(), 8, "--diameter", diameter * WIDTH)
    assert "raise --diameter" not in said
    assert np.mean(made.off_centre(found) > 6) < 0.02
    assert is_flat(found)[made.contrast > 0].mean() < 0.02


def test_a_zero_of_the_ctf_ends_neither_the_resolution_nor_the_search(fdht):
    """At this defocus the first zero lies at 22 Å, and the second at 15.6 Å."""
    made = scene(600, 48, classes=3, snr=0.15, defoci=(24e3, 25e3))
    found, said = run(fdht, made.save(), 3)
    assert found.resolutions.max() < 19
    assert float(re.findall(r"pass \d+ of \d+ at ([\d.]+)", said)[-1]) < 20
    period = PIXEL / np.maximum(np.hypot(*reference.frequencies(48)), 1e-9)
    past_the_zero = lambda images: np.sum(  # noqa: E731
        np.abs(np.fft.fft2(images))[:, (period > 17) & (period < 20)] ** 2
    )
    assert past_the_zero(found.averages) > 0.3 * past_the_zero(made.views)


def test_select_tells_junk_by_its_resolution(fdht):
    made = scene(1000, classes=4, junk=0.3, empty=0.1)
    found, _ = run(fdht, made.save(), 8)
    is_good = np.bincount(found.labels, made.contrast > 0) > found.counts / 2
    assert 1.25 * found.resolutions[is_good].max() < found.resolutions[~is_good].min()
    kept = found.resolutions[found.labels] < 1.1 * found.resolutions[is_good].max()
    assert np.mean(kept == (made.contrast > 0)) > 0.95


def test_a_defect_of_the_detector_gets_no_fine_resolution(fdht, rng):
    made = scene(560, classes=3)
    images = made.images.copy()
    streaks = np.zeros((40, 40))
    streaks[14:23, 15:17] = streaks[19:26, 23:25] = 5
    for image in images[:60]:
        image[:] = rng.standard_normal(image.shape) + np.roll(
            streaks, rng.integers(-2, 3, 2), (0, 1)
        )
    found, said = run(fdht, made.save(images=images), 5)
    assert "as a defect of the detector does" in said
    assert np.mean(found.resolutions[found.labels[:60]] > 50) > 0.95
    assert np.mean(found.resolutions[found.labels[60:]] < 20) > 0.95


def test_particles_that_are_all_aligned_are_no_defect(fdht, rng):
    views = scene(560, classes=3).views
    images = views[np.arange(300) % 3] + 2 * views.std() * rng.standard_normal((300, 40, 40))
    found, said = run(fdht, write("a.mrcs", mrc(images, pixel_size=PIXEL)), 3)
    assert "defect" not in said
    assert found.resolutions.max() < 20


@pytest.mark.parametrize("factor", [1e-3, 10, 1e6])
def test_each_reference_may_have_its_own_scale(fdht, factor):
    made = scene(400, classes=4)
    write("r.mrcs", mrc(made.views * np.array([1, factor, 1, 1])[:, None, None], pixel_size=PIXEL))
    found, _ = run(fdht, made.save(), 4, "--reference", "r.mrcs")
    assert np.mean(found.labels + 1 == made.poses["ClassNumber"]) > 0.97
