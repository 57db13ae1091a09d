"""--boundary, --inner-radius and --centre, against closed forms."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from files import floats, info, loop, mrc, names, optics, read_star, write
from PIL import Image
from reference import error
from scipy import optimize, special
from simulation import members, simulate

SHAPE, CENTRE = (30, 44), (13.5, 26.5)
PLACED = ("--centre", "13.5,26.5", "--radius", 13)
EXACT = ("--least-squares", "--eps", 1e-9)


def places(shape=SHAPE, centre=CENTRE):
    """Each pixel as row + i column, from the centre."""
    rows, columns = np.indices(shape)
    return rows - centre[0] + 1j * (columns - centre[1])


def ring(inner=0, outer=13, shape=SHAPE, centre=CENTRE):
    distances = abs(places(shape, centre))
    return (distances >= inner) & (distances < outer)


def blob(place, width=1.5, shape=SHAPE, centre=CENTRE):
    return np.exp(-(abs(places(shape, centre) - place) ** 2) / (2 * width**2))


def first_of_annulus(hole):
    """The root and the function of the distance, for a Dirichlet boundary and an outer radius 1."""

    def function(root, r):
        a, b = root * r, root * hole
        return special.j0(a) * special.y0(b) - special.y0(a) * special.j0(b)

    string = np.pi / (1 - hole)
    root = optimize.brentq(function, 0.7 * string, 1.1 * string, args=(1,), xtol=1e-14)
    return root, lambda r: function(root, r)


def test_the_constant_comes_first_and_back(fdht):
    inside = ring(4)
    np.save("a.npy", np.where(inside, 7.0, np.nan))
    line = ("analyze", "a.npy", *PLACED, "--boundary", "neumann", "--inner-radius", 4)
    fdht.warns(*line, "-o", "c.npy", saying=["will not restore the rim", "--least-squares"])
    area = np.pi * (13**2 - 4**2)
    assert np.load("c.npy")[0, 0] == pytest.approx(7 * inside.sum() / area**0.5, rel=1e-5)
    facts = info(fdht, "c.npy")
    found = [facts[key] for key in ("size", "boundary", "inner_radius", "centre")]
    assert found == [list(SHAPE), "neumann", 4, list(CENTRE)]

    assert fdht.warnings(*line, *EXACT, "--bandlimit", 20, "--kind", "complex", "-o", "d.npy") == []
    fdht("synthesize", "d.npy", "-o", "b.npy")
    assert error(np.load("b.npy")[0], 7.0 * inside) < 1e-7


def test_lowpass_keeps_the_first_function_of_an_annulus(fdht):
    root, function = first_of_annulus(5 / 13)
    wanted = ring(5) * function(abs(places()) / 13)
    unwanted = ring(5) * (places() ** 3).real / 1e3
    write("a.mrc", mrc(np.where(ring(5), wanted + unwanted, np.nan)[None]))
    line = (*PLACED, "--inner-radius", 5, "--bandlimit", root + 0.01, "--least-squares")
    fdht("lowpass", "a.mrc", *line, "-o", "b.npy")
    assert error(np.load("b.npy")[0], wanted) < 1e-5


def test_a_gaussian_damps_a_neumann_function_and_keeps_the_level(fdht):
    root = special.jnp_zeros(2, 2)[1]
    wave = special.jv(2, root * abs(places()) / 13) * np.cos(2 * np.angle(places()))
    np.save("a.npy", 1 + wave)
    line = (*PLACED, *EXACT, "--boundary", "neumann", "--bandlimit", 20)
    fdht("convolve", "a.npy", *line, "--gaussian", 2, "-o", "b.npy")
    damped = ring() * (1 + np.exp(-((2 * root / 13) ** 2) / 2) * wave)
    assert error(np.load("b.npy")[0], damped) < 1e-7
    kernel = blob(0, 2, (27, 31), (13, 15))
    np.save("kernel.npy", kernel / kernel.sum())
    fdht("convolve", "a.npy", *line, "--kernel", "kernel.npy", "-o", "k.npy")
    assert error(np.load("k.npy")[0], damped) < 1e-7


def test_a_quarter_turn_about_the_middle_is_numpys(fdht):
    image = blob(3 + 1j) - blob(-2j)
    np.save("a.npy", image)
    fdht("rotate", "a.npy", *PLACED, "--angle", 90, "-o", "b.npy")
    square = np.s_[0:28, 13:41]
    assert np.load("b.npy").shape == (1, *SHAPE)
    assert error(np.load("b.npy")[0][square], np.rot90(image[square])) < 1e-4
    fdht("rotate", "a.npy", *PLACED, "--reflect", "-o", "m.npy")
    assert error(np.load("m.npy")[0][square], np.fliplr(image[square])) < 1e-4


@pytest.mark.parametrize(
    ("shape", "box", "options"),
    [
        ((64, 64), None, ("--reflect",)),
        ((64, 64), 32, ()),
        ((64, 64), 32, ("--pixel-size", 2.2)),
        ((50, 64), None, ()),
    ],
)
def test_origins_follow_a_turn_about_another_centre(fdht, shape, box, options):
    origins = np.array([2 - 3j, -1.5 + 0.5j])
    middle = (shape[0] // 2, shape[1] // 2)
    write("a.mrcs", mrc(np.array([blob(-origin, 3, shape, middle) for origin in origins])))
    in_pixels = {"OriginX": origins.imag, "OriginY": origins.real}
    in_angstroms = {f"{name}Angst": 2 * values for name, values in in_pixels.items()}
    rows = loop("particles", ImageName=names(2), OpticsGroup=1, **in_pixels, **in_angstroms)
    write("a.star", optics(ImageSize=64) + rows)
    middle = (box // 2,) * 2 if box else middle
    line = ("--centre", f"{middle[0] - 1.5},{middle[1] + 2}", *(("--box", box) if box else ()))
    fdht("rotate", "a.star", *line, *options, "--angle", 70, "-o", "b.npy")

    images, star = np.load("b.npy"), read_star("b.star")
    centroids = (images * places(images.shape[1:], middle)).sum((1, 2)) / images.sum((1, 2))
    for suffix, unit in [("", 1), ("Angst", float(star["optics"]["ImagePixelSize"][0]))]:
        y, x = (floats(star["particles"][f"Origin{axis}{suffix}"]) for axis in "YX")
        assert np.all(abs((y + 1j * x) / unit + centroids) < 0.01)


def test_a_turn_warns_if_no_origins_can_record_it(fdht):
    line = ("rotate", simulate().save(), "--images", 1, "--angle", 10, "-o", "b.mrcs")
    fdht.warns(*line, "--centre", "15.5,15.5", saying=["no origins"])
    assert fdht.warnings(*line, "--centre", "16,16", "--force") == []


def test_lengths_are_in_the_box_and_gaps_leave_no_ripples(fdht):
    image = np.where(ring(8, 24, (64, 64), (28, 35)), 100.0, np.nan)
    np.save("a.npy", image)
    line = ("--box", 32, "--radius", 12, "--boundary", "neumann", "--nyquist", 0.5, *EXACT)
    fdht("lowpass", "a.npy", *line, "--inner-radius", 4, "--centre", "14,17.5", "-o", "b.npy")
    assert error(np.load("b.npy")[0], 100.0 * ring(4, 12, (32, 32), (14, 17.5))) < 1e-7
    line = ("lowpass", "a.npy", *line, "--centre", "14,17.5", "-o", "d.npy")
    fdht.refuses(*line, "--inner-radius", 3.5, saying=["NaN", "inside the annulus"])


def test_oblong_images_with_a_nan_are_named_or_skipped(fdht):
    images = np.tile(np.where(ring(), 1.0, np.nan), (4, 1, 1))
    images[[1, 3], 13, 38] = np.nan
    np.save("a.npy", images)
    line = ("analyze", "a.npy", *PLACED, "-o", "c.npy")
    fdht.refuses(*line, saying=["row 13, column 38", "not finite: 2, 4", "--skip-nonfinite"])
    fdht.warns(*line, "--skip-nonfinite", saying=["leaving out 2 of the 4"])


def test_show_draws_an_annulus(fdht):
    line = ("--boundary", "neumann", "--inner-radius", 30, "--centre", "60,90", "--count", 1)
    fdht("show", "--basis", 150, *line, "-o", "a.png")
    tile = np.asarray(Image.open("a.png"))[-158:-8, 8:158]
    assert np.array_equal(tile > 200, ring(30, 60, (150, 150), (60, 90)))


def test_lowpass_warns_past_nyquist(fdht):
    np.save("a.npy", np.ones((2, 21, 21)))
    line = ("lowpass", "a.npy", "-o", "b.npy", "--force")
    fdht.warns(*line, "--bandlimit", 36, saying=["--bandlimit 36", "34.558", "--resolution"])
    assert fdht.warnings(*line, "--bandlimit", 34.558) == []
    assert fdht.warnings(*line, "--nyquist", 1) == []
    np.save("map.npy", np.exp(-((np.indices((12, 12, 12)) - 6) ** 2).sum(0) / 4))
    line = ("lowpass", "map.npy", "--volume", "-o", "m.npy")
    fdht.warns(*line, "--bandlimit", 19.5, saying=["past the Nyquist limit"])


@pytest.mark.parametrize("domain", [("--boundary", "neumann"), ("--centre", "15.5,15.5")])
def test_denoising_is_as_good_on_another_disk(fdht, plain_error, domain):
    made = simulate()
    warnings = fdht.warnings("denoise", made.save(), *domain, "-o", "b.mrcs")
    assert ["noise next to a rim" in each for each in warnings] == [True] * ("neumann" in domain)
    assert made.error("b.mrcs") < 1.25 * plain_error("denoise")


def test_class_averages_on_an_annulus(fdht):
    made = members()
    star = made.save(columns=made.columns)
    line = ("deconvolve", star, "--boundary", "neumann", "--inner-radius", 2)
    moved, spread = fdht.warnings(*line, "-o", "b.npy")
    assert "the signal in both places is lost" in moved
    assert "a CTF spreads signal into the hole" in spread
    assert fdht.warnings(*line, "--no-ctf", "-o", "plain.npy") == [moved]
    found = np.load("b.npy")
    assert not found[:, made.radii < 2].any()
    assert error(found[:, made.radii > 4], made.views[:, made.radii > 4]) < 0.25


def test_align_about_another_centre(fdht):
    angles, shape, centre = np.array([0, 0.7, -2]), (40, 40), (16.5, 22)
    turns = np.exp(1j * angles)
    images = [blob(9 * t, 1.5, shape, centre) + blob(8j * t, 1.5, shape, centre) / 2 for t in turns]
    inside = ring(2, 17.5, shape, centre)
    np.save("a.npy", np.where(inside, images, np.nan))
    line = ("align", "a.npy", "--centre", "16.5,22", "--inner-radius", 2)
    fdht.warns(*line, "--reference", "1@a.npy", "-o", "b.npy", saying=["no image is repaired"])
    found = np.loadtxt("b.csv", delimiter=",", skiprows=1)[:, 2]
    assert np.all(abs(found + np.degrees(angles)) < 0.01)
    assert error(np.load("b.npy"), np.tile(inside * images[0], (3, 1, 1))) < 1e-3


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("analyze a.star --centre 3", "ROW,COLUMN"),
        ("analyze a.star --centre 3,4,5", "ROW,COLUMN"),
        ("analyze a.star --centre 40,3", "outside the images"),
        ("analyze a.star --boundary robin", "dirichlet|neumann"),
        ("analyze a.mrcs --volume --boundary neumann", "--boundary is for images"),
        ("lowpass a.mrcs --volume --nyquist 1 --inner-radius 2", "--inner-radius is for images"),
        ("lowpass a.mrcs --volume --nyquist 1 --centre 9,9", "--centre is for images"),
        ("rotate a.star --align --centre 15,15", "the poses in a.star"),
        ("deconvolve a.star --centre 15,15", "the poses in a.star"),
        ("align a.star --centre 15,15", "the poses in a.star"),
        ("align a.star --max-shift 2 --inner-radius 3", "--max-shift searches"),
        ("pca a.star --centre 15,15", "--no-centre"),
        ("denoise a.star --contrast --inner-radius 3", "hole of an annulus"),
        ("denoise a.star --model m.fdht --boundary neumann", "brings its own basis"),
        ("classify a.star --centre 15,15", "not expected"),
    ],
)
def test_what_cannot_be_right_is_refused(fdht, line, phrase):
    members().save(columns=members().columns)
    fdht.refuses(*line.split(), "-o", "b.npy", saying=[phrase], code=2)


def test_what_needs_squares_refuses_oblong_images(fdht):
    write("a.mrcs", mrc(np.ones((1, *SHAPE))))
    columns = {"OpticsGroup": 1, "DefocusU": 1e4, "AnglePsi": 5}
    write("a.star", optics() + loop("particles", ImageName=names(1), **columns))
    given = ("a.star", "-o", "b.npy")
    fdht.refuses("analyze", *given, saying=["not square", "--crop", "--pad", "--centre"])
    given += ("--centre", "15,22")
    fdht.refuses("analyze", *given, "--box", 16, saying=["not square"])
    refusal = fdht("pca", *given, code=1).stderr
    assert "not square" in refusal
    assert "--centre" not in refusal
    fdht.refuses("convolve", *given, "--ctf", saying=["need square ones"], code=2)
    fdht.refuses("rotate", *given, "--align", saying=["need square ones"], code=2)
    fdht.refuses("show", "a.star", "--centre", "9,9", "-o", "b.png", saying=["--basis"], code=2)


@pytest.mark.parametrize(
    "line",
    [
        "denoise --inner-radius 4 --sheet s.png",
        "denoise --inner-radius 2 --box 16 --sheet s.png",
        "lowpass --inner-radius 2 --box 16 --nyquist 1",
    ],
)
def test_what_lies_in_the_hole_changes_nothing(fdht, line):
    made = simulate(count=60, shift=1.0)
    images, results = made.images.copy(), set()
    for glare in (None, 1000, np.nan):
        if glare is not None:
            images[::2, made.radii < 4] = glare
        star = made.save(images=images, columns=made.columns)
        said = fdht.warnings(*line.split(), star, "-o", "b.npy", "--force")
        results.add((*said, *(path.read_bytes() for path in sorted(Path().glob("[bs].[np][pn]?")))))
    assert len(results) == 1
    found = np.load("b.npy")
    size = found.shape[1]
    hole = ring(0, size / 8, (size, size), (size // 2, size // 2))
    assert np.isfinite(found).all()
    assert found.any()
    assert not found[:, hole].any()


@pytest.mark.parametrize(
    "line",
    [
        "rotate --angle 30",
        "lowpass --nyquist 1",
        "convolve --gaussian 1",
        "align --no-repair",
        "deconvolve --no-repair --no-ctf",
    ],
)
def test_pictures_are_right_at_a_neumann_rim(fdht, line):
    # A constant cannot be a reference for align.
    image = 1 + line.startswith("align") * blob(3, 2, (32, 32), (16, 16))
    np.save("a.npy", [image, image])
    said = fdht(*line.split(), "a.npy", "--boundary", "neumann", "-o", "b.npy").stderr
    assert "least squares, up to 0.9 of Nyquist" in said
    assert abs(np.load("b.npy") - image * ring(0, 16, (32, 32), (16, 16))).max() < 1e-3


def test_a_neumann_rotation_does_not_magnify_noise(fdht):
    noise = np.random.default_rng(0).standard_normal((4, 48, 48))
    np.save("a.npy", noise)
    line = ("rotate", "a.npy", "--angle", 30, "--boundary", "neumann", "-o", "b.npy", "--force")
    assert fdht.warnings(*line) == []
    assert abs(np.load("b.npy")).max() < 3 * abs(noise).max()
    assert "--bandlimit 67 or less" in fdht.warnings(*line, "--bandlimit", 75)[0]
    assert "--bandlimit 47 or less" in fdht.warnings(*line, "--inner-radius", 22.5)[0]


def test_a_small_disk_or_basis_is_reported(fdht):
    np.save("a.npy", np.ones((32, 32)))
    line = ("lowpass", "a.npy", "-o", "b.npy", "--force")
    assert "radius of 8\n" in fdht(*line, "--nyquist", 1, "--centre", "7,20").stderr
    assert fdht.warnings(*line, "--nyquist", 1, "--centre", "7,20") == []
    fdht.warns(*line, "--nyquist", 1, "--centre", "2,3", saying=["radius of 3,", "16"])
    fdht.warns("analyze", "a.npy", "--centre", "2,3", "-o", "c.npy", saying=["radius of 3,"])
    assert fdht.warnings(*line, "--nyquist", 1, "--centre", "2,3", "--radius", 3) == []
    fdht.warns(*line, "--boundary", "neumann", "--bandlimit", 0.25, saying=["only the constant"])
    assert fdht.warnings(*line, "--boundary", "neumann", "--bandlimit", 2) == []

    first = f"{special.jn_zeros(0, 1)[0] / np.pi:.3} of Nyquist"
    saying = ["--nyquist 0.5", "radius of 1 that --centre", first]
    fdht.refuses(*line, "--nyquist", 0.5, "--centre", "0,0", saying=saying, code=2)
    line += ("--pixel-size", 1, "--resolution", 10, "--inner-radius", 13)
    first = f"{2 * np.pi * 16 / first_of_annulus(13 / 16)[0]:.3g} Å"
    fdht.refuses(*line, saying=["--resolution 10", "--inner-radius 13", first], code=2)


@pytest.mark.parametrize("box", [(), ("--box", 20)])
def test_padding_is_not_taken_for_noise_or_background(fdht, box):
    np.save("a.npy", 100 + np.random.default_rng(0).standard_normal((200, 28, 40)))
    line = ("pca", "a.npy", "--pad", *box, "--radius", 6, "-o", "m.fdht")
    said = fdht(*line).stderr
    assert "no image is repaired" in said
    assert "moving the background" not in said
    variance = float(said.split("noise variance ")[1].split(",")[0])
    assert variance == pytest.approx(0.25 if box else 1, rel=0.05)


def test_show_and_info_take_oblong_images(fdht):
    inside = ring(10, 40, (90, 150), (44, 100))
    np.save("a.npy", 1.0 * inside)
    assert fdht.warnings("show", "a.npy", "-o", "a.png") == []
    assert np.array_equal(np.asarray(Image.open("a.png"))[-98:-8, 8:158] > 200, inside)

    images = 100 + np.random.default_rng(0).standard_normal((20, *SHAPE))
    np.save("b.npy", images)
    for facts in (info(fdht, "b.npy"), info(fdht, "b.npy", "--pad")):
        assert facts["warnings"] == []
        assert facts["background_level"] == pytest.approx(100, abs=0.1)
        assert facts["noise_deviation"] == pytest.approx(1, abs=0.05)


def test_stored_coefficients_of_version_3(fdht, request):
    """They hold an image that is 7 on its annulus."""
    stored = request.config.rootpath / "tests/stored/coefficients_v3"
    fdht("synthesize", f"{stored}.npy", "-o", "b.npy")
    assert error(np.load("b.npy")[0], 7.0 * ring(2, 5, (10, 14), (4.5, 8))) < 1e-4

    shutil.copy(f"{stored}.npy", "c.npy")
    whole = json.loads(Path(f"{stored}.json").read_text())
    for key, value in [("size", [10]), ("boundary", "robin"), ("centre", [1, "2"])]:
        write("c.json", json.dumps(whole | {"basis": whole["basis"] | {key: value}}))
        fdht.refuses("synthesize", "c.npy", "-o", "b.mrc", saying=[f'"{key}" is'])
    write("c.json", json.dumps(whole | {"version": 4}))
    fdht.refuses("synthesize", "c.npy", "-o", "b.mrc", saying=["upgrade"])


@pytest.mark.parametrize(
    ("width", "domain", "version"),
    [
        (12, ("--centre", "6,6", "--boundary", "dirichlet", "--inner-radius", 0), 1),
        (12, ("--centre", "6,5.5"), 3),
        (12, ("--boundary", "neumann"), 3),
        (12, ("--inner-radius", 1), 3),
        (14, ("--centre", "6,7"), 3),
    ],
)
def test_coefficients_get_the_oldest_version_that_fits(fdht, width, domain, version):
    np.save("a.npy", np.ones((12, width)))
    fdht("analyze", "a.npy", *domain, "-o", "c.npy")
    description = json.loads(Path("c.json").read_text())
    assert description["version"] == version
    assert ("boundary" in description["basis"]) == (version == 3)
