"""Particles that share noise gain no resolution from it, and are counted and removed."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from classes import read_run
from files import floats, loop, mrc, names, optics, read_star, write
from scenes import filaments, scene
from simulation import PIXEL

FAINT = {"count": 400, "classes": 3, "snr": 0.1, "empty": 0.2}


def classified(fdht, classes, *inputs):
    said = fdht("classify", *inputs, "--classes", classes, "-o", "run", "--force").stderr
    return read_run("run"), said


def usual_resolution(found):
    return np.median(found.resolutions[found.labels])


def repeated(kind, **settings):
    """Writes a set in which each place comes four times, and returns the command's inputs."""
    if kind in ("rows", "files"):
        made = scene(**settings)
        rows = np.repeat(np.arange(len(made.images)), 4 if kind == "rows" else 1)
        star = made.save(rows=rows)
        return [star] if kind == "rows" else [star, star, "./a.star", "a.star"]
    made = scene(picks=4, scatter=0 if kind == "copies" else 3, **settings)
    places = dict(made.places) if "coordinates" in kind else {}
    if kind == "unbinned coordinates":
        places |= {name: 8 * places[name] for name in ("CoordinateX", "CoordinateY")}
    return [made.save(columns=made.ctfs | places)]


KINDS = ["rows", "files", "copies", "picks", "coordinates", "unbinned coordinates"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_repeats_leave_the_resolution_as_it_is(fdht, kind):
    twin, said = classified(fdht, 4, scene(**FAINT).save())
    assert "repeat another" not in said
    found, said = classified(fdht, 4, *repeated(kind, **FAINT))
    assert usual_resolution(found) == pytest.approx(usual_resolution(twin), rel=0.12)
    assert usual_resolution(twin) > 1.25 * 2 * PIXEL  # Shared noise would reach Nyquist.
    count = int(said.partition(" of the 1600 particles repeat another")[0].split()[-1])
    assert 1150 < count <= 1200

    fdht("select", "run", "--unique", "-o", "b.star")
    defoci = read_star("b.star")["particles"]["DefocusU"]
    assert len(defoci) == 1600 - count
    assert len(set(defoci)) == 400


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_repeated_noise_is_flat(fdht, kind):
    found, said = classified(fdht, 3, *repeated(kind, count=200, empty=1.0))
    assert np.isinf(found.resolutions).all()
    assert "all are flat" in said


@pytest.mark.slow
def test_picks_that_alignment_brings_together(fdht):
    """Each place has two picks, which are too far apart to be grouped before they move."""
    wide = scene(**FAINT | {"size": 64, "empty": 0.0, "shift": 0.0})
    twin, _ = classified(fdht, 3, wide.save(images=wide.images[:, 8:56, 8:56], ImageSize=48))
    boxes = np.concatenate([wide.images[:, 8:56, left : left + 48] for left in (0, 16)])
    columns = {name: np.resize(values, 800) for name, values in (wide.ctfs | wide.places).items()}
    columns["CoordinateX"] = columns["CoordinateX"] + np.repeat([0, 16], 400)
    star = dataclasses.replace(wide, images=boxes).save(columns=columns)
    found, said = classified(fdht, 3, star, "--diameter", 24 * PIXEL)
    assert usual_resolution(found) > 0.88 * usual_resolution(twin)
    assert int(said.partition(" of the 800 particles repeat another")[0].split()[-1]) > 300


def save_filaments(images, columns):
    write("a.mrcs", mrc(images, pixel_size=PIXEL))
    rows = loop("particles", ImageName=names(len(images)), OpticsGroup=1, **columns)
    return write("a.star", optics(ImagePixelSize=PIXEL, ImageSize=32) + rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "segments", "unknown"),
    [
        (12, 60, []),
        (2, 360, []),
        (12, 60, ["HelicalTubeID"]),
        (12, 60, ["HelicalTubeID", "CoordinateX", "CoordinateY", "MicrographName"]),
    ],
)
def test_overlapping_segments_do_no_better_than_separate_ones(fdht, count, segments, unknown):
    """The noise of so few filaments is a small sample, so three sets are averaged."""
    ratios = []
    for seed in range(3):
        separate, _ = filaments(count, segments, shared=False, seed=seed)
        twin, _ = classified(fdht, 2, save_filaments(separate, {}))
        images, columns = filaments(count, segments, seed=seed)
        known = {name: columns[name] for name in columns if name not in unknown}
        found, said = classified(fdht, 2, save_filaments(images, known))
        ratios.append(usual_resolution(found) / usual_resolution(twin))
        assert (f"overlap along {count} filaments" in said) == (not unknown)
        assert ("repeat another" in said) == bool(unknown)
    assert 0.97 < np.mean(ratios) < 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("picks", "saying"), [(1, "only 6000 of the 9600 images could be checked"), (4, "too good")]
)
def test_a_set_too_large_to_compare_says_so(fdht, rng, picks, saying):
    images = np.tile(rng.standard_normal((9600 // picks, 24, 24)), (picks, 1, 1))
    _, said = classified(fdht, 2, write("a.mrcs", mrc(images)), "--passes", 1)
    assert saying in said


def test_placeholders_are_no_coordinates(fdht):
    made = scene(100, classes=2)
    for place in (0, 50):
        places = {"MicrographName": "m.mrc", "CoordinateX": place, "CoordinateY": place}
        found, said = classified(fdht, 2, made.save(columns=made.ctfs | places))
        assert "repeat another" not in said
        assert np.isfinite(found.resolutions).all()


@pytest.mark.parametrize("kind", ["fractions", "slices", "wrong pixel size"])
def test_coordinates_that_only_seem_to_coincide(fdht, kind):
    made, rows = scene(200, classes=2), np.arange(200)
    places = {
        "MicrographName": "m.mrc",
        "CoordinateX": 4 + rows % 15 * 4,
        "CoordinateY": 4 + rows // 15 * 4,
    }
    if kind == "fractions":
        places |= {name: places[name] / 100 for name in ("CoordinateX", "CoordinateY")}
    star = made.save(columns=made.ctfs | places | {"CoordinateZ": rows * (kind == "slices")})
    found, said = classified(fdht, 2, star)
    assert "repeat another" not in said
    assert ("do not share their pixels" in said) == (kind == "wrong pixel size")
    assert np.isfinite(found.resolutions).all()


def test_filtered_images_are_said_to_be_unchecked(fdht):
    fdht("lowpass", scene(400, classes=2).save(), "--resolution", 35, "-o", "b.mrcs")
    _, said = classified(fdht, 2, "b.mrcs")
    assert "repeat another" not in said
    assert "repeated picks cannot be found" in said


def test_rows_that_are_copied_after_a_run_are_duplicates_too(fdht):
    classified(fdht, 2, scene(100, classes=2).save())
    table = Path("run_data.star").read_text()
    write("b.star", table + "".join(table.splitlines(keepends=True)[-30:]))
    assert "kept 100 of 130" in fdht("select", "b.star", "--unique", "-o", "c.star").stderr


def test_one_image_many_times_is_flat_and_says_why(fdht):
    found, said = classified(fdht, 2, scene(100, classes=2).save(rows=np.zeros(50, int)))
    assert np.isinf(found.resolutions).all()
    assert "50 of the 50 particles share their noise" in said


def test_other_programs_tables_are_judged_by_their_coordinates_and_origins(fdht):
    """Coordinates count pixels of 1 Å, and the box is 128 Å, so duplicates lie within 16 Å."""
    write("a.mrcs", mrc(np.random.default_rng(0).standard_normal((8, 32, 32))))
    rows = loop(
        "particles",
        ImageName=[*names(8), "1@a.mrcs"],
        OpticsGroup=1,
        MicrographName=list("aaaabbbbc"),
        CoordinateX=[100, 110, 140, 200, 100, 300, 305, 500, 900],
        CoordinateY=100,
        OriginXAngst=[0, 0, 0, 55, 0, 0, 0, 0, 0],
        OriginYAngst=0,
        HelicalTubeID=[0, 0, 0, 0, 0, 1, 1, 0, 0],
    )
    write("a.star", optics(ImagePixelSize=4, ImageSize=32, MicrographPixelSize=1) + rows)
    assert "3 of the 9 particles have the image of another" in fdht("info", "a.star").stderr
    Path("a.mrcs").unlink()
    said = fdht("select", "a.star", "--unique", "-o", "b.star").stderr
    assert "leaving out 3 duplicates" in said
    assert "within 16 Å of another, with coordinates in steps of 1 Å" in said
    assert "only its coordinates show the repeats of 2 picks" in said
    kept = read_star("b.star")["particles"]
    assert floats(kept["CoordinateX"]).tolist() == [100, 140, 100, 300, 305, 500]


def picked(rng, size, twice, step, scatter=2):
    """Cuts 100 boxes that almost touch from one micrograph, and `twice` of them again nearby.

    The coordinates count steps of `step` pixels. The defocus is the number of the place.
    """
    places = np.r_[:100, :twice]
    corners = size // 4 + 3 * size // 4 * np.array(np.divmod(places, 10))
    corners[:, 100:] += rng.integers(-scatter, scatter + 1, (2, twice))
    micrograph = rng.standard_normal((9 * size, 9 * size))
    boxes = [micrograph[y : y + size, x : x + size] for y, x in corners.T]
    write("a.mrcs", mrc(np.array(boxes)))
    y, x = (corners + size // 2) / step
    columns = {"MicrographName": "m.mrc", "CoordinateX": x, "CoordinateY": y, "DefocusU": places}
    return loop("particles", ImageName=names(len(places)), OpticsGroup=1, **columns)


@pytest.mark.parametrize("size", [32, 75])
@pytest.mark.parametrize("twice", [12, 100])
@pytest.mark.parametrize(("stated", "true"), [(1, 1), (0.25, 2), (None, 0.5), (None, 4)])
def test_select_measures_the_step_of_the_coordinates(fdht, rng, size, twice, stated, true):
    given = {"MicrographOriginalPixelSize": stated} if stated else {}
    rows = picked(rng, size, twice, true / 4, size // 12)
    write("a.star", optics(ImagePixelSize=4, ImageSize=size, **given) + rows)
    said = fdht.warnings("select", "a.star", "--unique", "-o", "b.star")
    assert floats(read_star("b.star")["particles"]["DefocusU"]).tolist() == list(range(100))
    wrong = [f"about {true} Å and not {stated or 4} Å"] if (stated or 4) != true else []
    assert len(said) == len(wrong)
    assert all(phrase in warning for phrase, warning in zip(wrong, said, strict=True))


@pytest.mark.parametrize("twice", [0, 10])
def test_select_keeps_picks_that_only_seem_to_coincide(fdht, rng, twice):
    """Exact copies are duplicates, but cannot show the step of the coordinates."""
    rows = picked(rng, 32, twice, 1, scatter=0)
    write("a.star", optics(ImagePixelSize=4, ImageSize=32, MicrographPixelSize=0.5) + rows)
    saying = ["steps of 0.5 Å", "do not share their pixels", "rlnMicrographPixelSize"]
    fdht.warns("select", "a.star", "--unique", "-o", "b.star", saying=saying)
    assert floats(read_star("b.star")["particles"]["DefocusU"])[:100].tolist() == list(range(100))


def test_select_keeps_the_picks_of_a_micrograph_whose_coordinates_alone_are_wrong(fdht, rng):
    write("a.star", picked(rng, 32, 90, 1))
    columns = {name: np.array(column) for name, column in read_star("a.star")["particles"].items()}
    for axis in "XY":
        places = floats(columns[f"Coordinate{axis}"])
        columns[f"Coordinate{axis}"] = np.r_[places[:90], 1000 + places[90:100] / 64, places[100:]]
    write("a.star", optics(ImagePixelSize=4, ImageSize=32) + loop("particles", **columns))
    fdht.warns("select", "a.star", "--unique", "-o", "b.star", saying=["do not share their pixels"])
    assert floats(read_star("b.star")["particles"]["DefocusU"]).tolist() == list(range(100))


def test_select_compares_places_across_pixel_sizes(fdht):
    """The second group has one pick of the first, and one at twice its coordinates."""
    sizes = {"ImagePixelSize": [2, 4], "ImageSize": [64, 32], "MicrographPixelSize": 1}
    places = {"MicrographName": "m.mrc", "CoordinateX": [400, 400, 800], "CoordinateY": 0}
    rows = loop("particles", ImageName=names(3), OpticsGroup=[1, 2, 2], **places)
    write("a.star", loop("optics", OpticsGroup=[1, 2], **sizes) + rows)
    fdht("select", "a.star", "--unique", "-o", "b.star")
    assert floats(read_star("b.star")["particles"]["CoordinateX"]).tolist() == [400, 800]


def test_select_takes_a_missing_box_from_the_stack(fdht, rng):
    write("a.star", optics(ImagePixelSize=4) + picked(rng, 32, 20, 1))
    assert fdht.warnings("select", "a.star", "--unique", "-o", "b.star") == []
    assert len(read_star("b.star")["particles"]["DefocusU"]) == 100


def test_picks_of_two_runs_are_compared_once_they_are_joined(fdht, rng):
    """Neither run has a duplicate, but the second has 20 places of the first."""
    head = optics(ImagePixelSize=4, ImageSize=32)
    write("a.star", head + picked(rng, 32, 20, 1))
    columns = read_star("a.star")["particles"]
    rows = loop("particles", **columns, ClassNumber=1, Mark=0).replace("rlnMark", "fdhtDuplicate")
    write("a.star", head + rows)
    assert "kept 100 of 120" in fdht("select", "a.star", "--unique", "-o", "b.star").stderr


def test_unique_alone_keeps_particles_without_a_class(fdht):
    rows = loop("particles", ImageName=names(3) * 2, OpticsGroup=1, ClassNumber=[0, 1, 2] * 2)
    fdht("select", write("a.star", optics(ImageSize=32) + rows), "--unique", "-o", "b.star")
    assert read_star("b.star")["particles"]["ImageName"] == names(3)


def test_select_says_when_it_cannot_see_places(fdht):
    write("a.star", optics(ImageSize=32) + loop("particles", ImageName=names(2) * 2, OpticsGroup=1))
    fdht.warns("select", "a.star", "--unique", "-o", "b.star", saying=["only rows of one image"])
    assert read_star("b.star")["particles"]["ImageName"] == names(2)
