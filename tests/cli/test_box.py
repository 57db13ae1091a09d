"""--box, and the command that does nothing else."""

import shutil
import subprocess

import mrcfile
import numpy as np
import pytest
import reference
from files import floats, info, loop, mrc, names, optics, read_star, write
from simulation import PIXEL, members, simulate

BOX = 32


def wide(made=simulate, **changed):
    return made(size=48, **changed)


def error(path, exact):
    """Against the same crop of the truth, inside the disk."""
    disk = reference.disk(BOX)
    return reference.error(mrcfile.read(path)[:, disk], reference.shrunk(exact, BOX)[:, disk])


@pytest.mark.parametrize(
    ("size", "box"), [(32, 16), (33, 20), (32, 15), (34, 17), (21, 21), (9, 2)]
)
def test_pixels_and_their_size(fdht, rng, size, box):
    images = rng.standard_normal((3, size, size)).astype("f4")
    fdht("downsample", write("a.mrcs", mrc(images, pixel_size=1.5)), "--box", box, "-o", "b.mrcs")
    with mrcfile.open("b.mrcs") as found:
        assert reference.error(found.data, reference.shrunk(images, box)) < 1e-6
        assert found.voxel_size.x == pytest.approx(1.5 * size / box)


@pytest.mark.parametrize(("size", "box"), [(64, 32), (65, 32), (64, 33), (63, 41)])
def test_a_smooth_picture_keeps_its_place_and_its_values(fdht, size, box):
    def spot(side):
        x, y = reference.grid(side) / side
        return np.exp(-((x - 0.1) ** 2 + (y + 0.05) ** 2) / (2 * 0.06**2))

    np.save("a.npy", spot(size))
    fdht("downsample", "a.npy", "--box", box, "-o", "b.npy")
    assert reference.error(np.load("b.npy")[0], spot(box)) < 1e-7


@pytest.mark.skipif(not shutil.which("relion_image_handler"), reason="RELION is not installed")
@pytest.mark.parametrize(("size", "box"), [(64, 32), (48, 20)])
def test_against_relion(fdht, rng, size, box):
    with mrcfile.new("a.mrcs", rng.standard_normal((3, size, size), "f4")) as stack:
        stack.set_image_stack()
        stack.voxel_size = 1
    line = f"relion_image_handler --i a.mrcs --o r.mrcs --angpix 1 --rescale_angpix {size / box}"
    subprocess.run([*line.split(), "--new_box", str(box)], check=True, capture_output=True)
    fdht("downsample", "a.mrcs", "--box", box, "-o", "b.mrcs")
    with mrcfile.open("r.mrcs", permissive=True) as theirs:
        assert reference.error(mrcfile.read("b.mrcs"), theirs.data) < 1e-6


def test_each_optics_group_follows(fdht, rng):
    write("a.mrcs", mrc(rng.standard_normal((2, 40, 40))))
    groups = optics(OpticsGroup=[1, 2], ImagePixelSize=[1.1, 1.101], ImageSize=40)
    rows = loop("particles", ImageName=names(2), OpticsGroup=[1, 2], OriginXAngst=[3.0, -1.0])
    fdht("downsample", write("a.star", groups + rows), "--box", 16, "-o", "b.star")
    found = read_star("b.star")
    assert found["optics"]["ImageSize"] == ["16", "16"]
    assert floats(found["optics"]["ImagePixelSize"]) == pytest.approx([2.75, 2.7525])
    assert floats(found["particles"]["OriginXAngst"]) == pytest.approx([3, -1])
    assert info(fdht, "b.star")["warnings"] == []


@pytest.mark.parametrize(
    ("sizes", "option", "expected"),
    [
        ({"DetectorPixelSize": 5, "Magnification": 25000}, [], 5),
        ({"DetectorPixelSize": 5, "Magnification": 25000}, ["--pixel-size", 2.2], 5.5),
        ({}, [], None),
    ],
)
def test_origins_in_pixels_follow(fdht, sizes, option, expected):
    write("a.mrcs", mrc(np.ones((2, 40, 40))))
    write("a.star", loop("", ImageName=names(2), OriginX=[5.0, -1.0], OriginY=2.5, **sizes))
    fdht("downsample", "a.star", "--box", 16, *option, "-o", "b.star")
    found = read_star("b.star")[""]
    assert floats(found["OriginX"] + found["OriginY"]) == pytest.approx([2, -0.4, 1, 1])
    assert info(fdht, "b.star")["pixel_size"] == pytest.approx(expected)
    facts = info(fdht, "a.star", "--box", 16, *option)
    assert (facts["rows"], facts["box"], facts["pixel_size"]) == (40, 16, pytest.approx(expected))


@pytest.mark.parametrize(
    "line", ["lowpass --resolution 20", "rotate --align", "convolve --ctf", "analyze"]
)
def test_a_filter_with_a_box_is_the_filter_of_the_shrunk_images(fdht, line):
    made = wide(members)
    # The last frequency of a box cannot be moved or flipped once it is cropped.
    smooth = reference.filtered(made.images, np.hypot(*reference.frequencies(48)) < 0.3)
    fdht("downsample", made.save(images=smooth, columns=made.columns), "--box", BOX, "-o", "b.star")
    fdht(*line.split(), "b.star", "-o", "two.npy")
    fdht(*line.split(), "a.star", "--box", BOX, "-o", "one.npy")
    assert reference.error(np.load("one.npy"), np.load("two.npy")) < 1e-5


def test_class_averages(fdht):
    made = wide(members)
    star = made.save(columns=made.columns)
    assert fdht.warnings("deconvolve", star, "--box", BOX, "-o", "b.mrcs") == []
    assert error("b.mrcs", made.views) < 0.06
    assert floats(read_star("b.star")["optics"]["ImagePixelSize"]) == pytest.approx([1.5 * PIXEL])


@pytest.mark.parametrize("size", [48, BOX])
def test_references_may_have_either_size(fdht, size):
    made = wide(members)
    write("r.mrcs", mrc(reference.shrunk(made.views, size), pixel_size=PIXEL * 48 / size))
    star = made.save(columns=made.ctfs | made.origins)
    assert fdht.warnings("align", star, "--reference", "r.mrcs", "--box", BOX, "-o", "b.star") == []
    found = np.loadtxt("b.csv", delimiter=",", skiprows=1)
    assert np.array_equal(found[:, 1], made.poses["ClassNumber"])
    assert np.percentile(abs((found[:, 2] + made.poses["AnglePsi"] + 180) % 360 - 180), 95) < 3


def test_denoising_repairs_the_stored_pixels_and_finds_their_noise(fdht):
    made = wide(shift=1.5)
    hot = made.images.copy()
    hot[::7, 20, 30] = 500
    errors = {}
    for name, images, saying in [
        ("plain", made.images, []),
        ("hot", hot, ["hot"]),
        ("masked", made.images * (made.radii < 22), ["masked"]),
    ]:
        star = made.save(name, images, made.ctfs | made.origins)
        said = fdht.warnings("denoise", star, "--box", BOX, "--keep-centred", "-o", f"{name}2.mrcs")
        assert all(phrase in message for phrase, message in zip(saying, said, strict=True))
        errors[name] = error(f"{name}2.mrcs", made.clean)
    fdht("denoise", "plain.star", "--keep-centred", "-o", "whole.mrcs")
    write("after.mrcs", mrc(reference.shrunk(mrcfile.read("whole.mrcs"), BOX)))
    assert max(errors.values()) < 1.08 * error("after.mrcs", made.clean) < 0.4


def test_a_model_suits_the_same_box_however_it_is_reached(fdht):
    made = wide()
    fdht("downsample", made.save(), "--box", BOX, "-o", "small.star")
    fdht("denoise", "a.star", "--box", BOX, "--save-model", "m.fdht", "-o", "b.mrcs")
    assert fdht.warnings("denoise", "small.star", "--model", "m.fdht", "-o", "c.mrcs") == []
    assert error("c.mrcs", made.clean) == pytest.approx(error("b.mrcs", made.clean), rel=0.02)
    fdht.refuses("denoise", "a.star", "--model", "m.fdht", "-o", "d.mrcs", saying=["--box 32"])


def test_what_the_box_does_to_the_noise_is_said(fdht, rng):
    noise = rng.standard_normal((60, 48, 48))
    write("a.mrcs", mrc(noise))
    assert info(fdht, "a.mrcs", "--box", 16)["noise_deviation"] == pytest.approx(1 / 3, rel=0.05)
    for variance, is_doubted in [(1, True), (0.12, False)]:
        line = [
            "pca",
            "a.mrcs",
            "--box",
            16,
            "--noise-variance",
            variance,
            "-o",
            f"{is_doubted}.fdht",
        ]
        assert any("in the box" in message for message in fdht.warnings(*line)) == is_doubted
    write("m.mrcs", mrc(noise * reference.disk(48, 20)))
    fdht.warns("downsample", "m.mrcs", "--box", 24, "-o", "b.mrcs", saying=["masked", "--box"])


def test_stacks_of_two_sizes_are_joined_as_the_error_advises(fdht, rng):
    small, large = (rng.standard_normal((2, size, size)).astype("f4") for size in (8, 16))
    write("small.mrcs", mrc(small, pixel_size=2))
    write("large.mrcs", mrc(large, pixel_size=1))
    line = ["downsample", write("both.txt", "small.mrcs\nlarge.mrcs\n"), "--box", 6, "-o", "b.npy"]
    fdht.refuses(*line, saying=["16 × 16", "8 × 8", "shrink the larger images first"])
    fdht("downsample", "large.mrcs", "--box", 8, "-o", "shrunk.mrcs")
    write("both.txt", "small.mrcs\nshrunk.mrcs\n")
    fdht(*line)
    exact = np.concatenate([reference.shrunk(images, 6) for images in (small, large)])
    assert reference.error(np.load("b.npy"), exact) < 1e-6


def test_bad_boxes(fdht):
    images = np.ones((3, 12, 12))
    images[2, 0, 1] = np.nan
    write("a.mrcs", mrc(images))
    fdht.refuses("downsample", "a.mrcs", "-o", "b.mrcs", saying=["--box"], code=2)
    for box in (13, 1, 0, -4):
        saying = [f"--box is {box}", "2 to 12"]
        fdht.refuses("downsample", "a.mrcs", "--box", box, "-o", "b.mrcs", saying=saying, code=2)
    fdht.refuses("downsample", "a.mrcs", "--box", 6, "-o", "b.mrcs", saying=["image 3", "nan"])
    fdht("analyze", "a.mrcs", "--box", 6, "-o", "c.npy")  # That NaN is outside the disk.
    assert np.array_equal(*np.load("c.npy")[1:])
    np.save("z.npy", np.ones((12, 12), complex))
    line = ["analyze", "z.npy", "--kind", "complex", "--box", 6, "-o", "d.npy"]
    fdht.refuses(*line, saying=["complex", "--box"])
    fdht.warns("downsample", wide().save(), "--box", 15, "-o", "e.star", saying=["odd", "RELION"])


@pytest.mark.slow
def test_many_threads_read_side_by_side_and_change_nothing(fdht):
    made = simulate(count=1200, size=64, shift=1.0)
    star = made.save(columns=made.ctfs | made.origins)
    for threads in (1, 12):
        fdht("denoise", star, "--box", 24, "--threads", threads, "-o", f"{threads}.npy")
    assert np.array_equal(np.load("1.npy"), np.load("12.npy"))
    spoilt = made.images.copy()
    spoilt[[390, 410, 1100], 30, 30] = np.nan
    write("z.mrcs", mrc(spoilt))
    fdht.refuses("analyze", "z.mrcs", "--threads", 12, "-o", "c.npy", saying=["image 391 "])
