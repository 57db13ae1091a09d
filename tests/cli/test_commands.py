"""What each command computes."""

import json
import shutil
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
from files import PIXELS, floats, info, loop, mrc, names, optics, read_star, write
from PIL import Image
from reference import blobs, error

POSES = {
    "psi": np.array([25.0, -140, 77, 200]),
    "x": np.array([2.5, -1, 0, 3]),
    "y": np.array([-2, 1.5, 3, 0]),
}


def posed(psi, x, y, **options):
    """As in RELION: moving by the origin, then turning by -psi, aligns these particles."""
    return np.array(
        [
            blobs(64, np.radians(p), shift=(-b, -a), **options)
            for p, a, b in zip(psi, x, y, strict=True)
        ]
    )


@pytest.mark.parametrize(
    "options",
    [[], ["--eps", 1e-11], ["--kind", "complex", "--dtype", "float64", "--method", "chebyshev"]],
)
def test_analyze_and_synthesize(fdht, options):
    fdht(
        "analyze",
        write("a.mrc", mrc(PIXELS, pixel_size=1.5)),
        "-o",
        "c.npy",
        "--radius",
        4.5,
        "--bandlimit",
        12,
        *options,
    )
    description = json.loads(Path("c.json").read_text())
    basis, c = description["basis"], np.load("c.npy", mmap_mode="r")
    assert (description["version"], description["pixel_size"], basis["dtype"]) == (
        1,
        1.5,
        "float64" if options else "float32",
    )
    matrix = reference.matrix(10, 12, 4.5, basis["kind"])
    assert error(c, PIXELS.reshape(3, -1) @ matrix.conj()) < basis["eps"]
    fdht("synthesize", "c.npy", "-o", "b.npy")
    fdht("synthesize", "c.npy", "-o", "b.mrcs")
    assert error(np.load("b.npy").reshape(3, -1), c @ matrix.T) < basis["eps"]
    assert error(mrcfile.read("b.mrcs"), np.load("b.npy").real) < 1e-7
    assert info(fdht, "b.mrcs")["pixel_size"] == 1.5
    assert info(fdht, "c.npy")["functions"] == matrix.shape[1]


def test_least_squares_on_complex_images(fdht):
    images = PIXELS + 1j * PIXELS[::-1]
    np.save("a.npy", images)
    fdht("analyze", "a.npy", "-o", "c.npy", "--kind", "complex", "--least-squares", "--eps", 1e-10)
    exact = np.linalg.lstsq(
        reference.matrix(10, kind="complex"), images.reshape(3, -1).T, rcond=None
    )[0]
    assert error(np.load("c.npy"), exact.T) < 1e-9
    assert "only their real part" in fdht("synthesize", "c.npy", "-o", "b.tif").stderr


def test_least_squares_warns(fdht, rng):
    np.save("a.npy", rng.standard_normal((32, 32)))
    assert (
        "did not converge for 1"
        in fdht(
            "analyze", "a.npy", "-o", "c.npy", "--least-squares", "--bandlimit", 56.7, "--eps", 1e-7
        ).stderr
    )


def test_stored_coefficients_of_version_1(fdht, request):
    stored = request.config.rootpath / "tests/stored/coefficients_v1"
    fdht("synthesize", f"{stored}.npy", "-o", "b.npy")
    matrix = reference.matrix(12)
    assert error(np.load("b.npy").ravel(), matrix @ matrix.T @ blobs(12, width=1.2).ravel()) < 1e-5

    shutil.copy(f"{stored}.npy", "c.npy")
    fdht.refuses("synthesize", "c.npy", "-o", "b.mrc", saying=["c.json is missing"])
    text = Path(f"{stored}.json").read_text()
    for old, new, phrase in [
        ('"version": 1', '"version": 2', "upgrade"),
        ('"size": 12', '"size": 1', "size 1"),
        ('"real"', '"complex"', "needs rows"),
        ('"eps"', '"other"', 'lacks "eps"'),
        ('"fast"', "3", '"method" is 3'),
        ("{", "", "not valid JSON"),
    ]:
        write("c.json", text.replace(old, new))
        fdht.refuses("synthesize", "c.npy", "-o", "b.mrc", saying=[phrase])
    fdht.refuses("info", "c.npy", saying=["not valid JSON"])
    write("c.json", text)
    fdht.refuses("lowpass", "c.npy", "--nyquist", 1, "-o", "b.mrc", saying=["fdht synthesize"])


@pytest.mark.parametrize(
    "cut", [["--nyquist", 0.5], ["--resolution", 8], ["--bandlimit", 2.5 * np.pi]]
)
def test_lowpass(fdht, cut):
    fdht("lowpass", write("a.mrc", mrc(PIXELS, pixel_size=2.0)), *cut, "-o", "b.npy")
    matrix = reference.matrix(10, 2.5 * np.pi)
    assert error(np.load("b.npy").reshape(3, -1), PIXELS.reshape(3, -1) @ matrix @ matrix.T) < 1e-5


def test_rotate_and_reflect(fdht):
    np.save("a.npy", blobs(64))
    fdht("rotate", "a.npy", "--angle", -37, "--reflect", "-o", "b.npy")
    assert error(np.load("b.npy")[0], blobs(64, np.radians(-37), reflected=True)) < 1e-5


@pytest.mark.parametrize(("suffix", "unit"), [("", 1), ("Angst", 2)])
def test_rotate_into_alignment(fdht, suffix, unit):
    write("a.mrcs", mrc(posed(**POSES)))
    origins = {f"OriginX{suffix}": unit * POSES["x"], f"OriginY{suffix}": unit * POSES["y"]}
    write(
        "a.star",
        optics()
        + loop("particles", ImageName=names(4), OpticsGroup=1, AnglePsi=POSES["psi"], **origins),
    )
    fdht("rotate", "a.star", "--angle", 50, "-o", "turned.mrcs")
    for star in ("a.star", "turned.star"):
        fdht("rotate", star, "--align", "-o", "b.mrcs", "--force")
        assert error(mrcfile.read("b.mrcs"), np.tile(blobs(64), (4, 1, 1))) < 1e-5
        assert not floats(
            [read_star("b.star")["particles"][name] for name in ["AnglePsi", *origins]]
        ).any()
    fdht.refuses("rotate", "a.mrcs", "--align", "-o", "d.mrcs", saying=["STAR file"])


def correlations(a, b):
    return np.array([np.corrcoef(x.ravel(), y.ravel())[0, 1] for x, y in zip(a, b, strict=True)])


@pytest.mark.skipif(not shutil.which("relion_project"), reason="RELION is not installed")
@pytest.mark.parametrize("motion", [["--align"], ["--angle", 40], ["--reflect", "--angle", -70]])
def test_relion_projects_our_new_poses_onto_our_new_images(fdht, rng, motion):
    beads = rng.uniform(-8, 8, (12, 3, 1, 1, 1))
    volume = np.exp(-((np.indices((48, 48, 48)) - 24 - beads) ** 2).sum(1) / 8).sum(0)
    mrcfile.write("map.mrc", volume.astype("f4"), voxel_size=2)
    poses = {
        "AngleRot": [10, 200, -60, 99],
        "AngleTilt": [30, 100, 75, 150],
        "AnglePsi": POSES["psi"],
        "OriginXAngst": 2 * POSES["x"],
        "OriginYAngst": 2 * POSES["y"],
    }
    write(
        "a.star",
        optics(ImageSize=48, ImageDimensionality=2)
        + loop("particles", ImageName=names(4, "first.mrcs"), OpticsGroup=1, **poses),
    )

    def project(star, name):
        subprocess.run(
            ["relion_project", "--i", "map.mrc", "--ang", star, "--o", name, "--angpix", "2"],
            check=True,
            capture_output=True,
        )
        return mrcfile.read(f"{name}.mrcs")

    project("a.star", "first")
    fdht("rotate", "a.star", *motion, "-o", "b.mrcs")
    assert correlations(mrcfile.read("b.mrcs"), project("b.star", "second")).min() > 0.999


@pytest.mark.parametrize("option", [["--gaussian", 1.5], ["--kernel", "kernel.npy"]])
def test_convolve(fdht, option):
    np.save("a.npy", blobs(64))
    np.save("kernel.npy", np.exp(-(np.hypot(*reference.grid(21)) ** 2) / 4.5)[1:-1] / (4.5 * np.pi))
    fdht("convolve", "a.npy", *option, "-o", "b.npy")
    assert error(np.load("b.npy")[0], blobs(64, width=2.5) * (2 / 2.5) ** 2) < 1e-5


@pytest.mark.parametrize(("astigmatism", "tolerance"), [(0, 1e-5), (100, 0.05)])
def test_convolve_with_each_ctf(fdht, astigmatism, tolerance):
    defoci = np.array([1500, 4000])
    write("a.mrcs", mrc(np.tile(blobs(64), (2, 1, 1))))
    write(
        "a.star",
        optics()
        + loop(
            "particles",
            ImageName=names(2),
            OpticsGroup=1,
            DefocusU=defoci + astigmatism,
            DefocusV=defoci - astigmatism,
        ),
    )
    fdht("convolve", "a.star", "--ctf", "-o", "b.mrcs")
    assert (
        error(
            mrcfile.read("b.mrcs"),
            reference.filtered(blobs(64), reference.ctf(64, 2, defoci, astigmatism)),
        )
        < tolerance
    )
    assert read_star("b.star")["optics"]["CtfDataAreCtfPremultiplied"] == ["1"]
    fdht.refuses("convolve", "b.star", "--ctf", "-o", "d.mrcs", saying=["already"])


@pytest.mark.parametrize(
    ("flag", "applied"),
    [
        (None, np.positive),
        ("CtfDataArePhaseFlipped", np.abs),
        ("CtfDataAreCtfPremultiplied", np.square),
    ],
)
def test_deconvolve_averages_each_class(fdht, flag, applied):
    defoci = np.array([4000, 7000, 10000, 13000] * 2)
    clean = np.concatenate([posed(**POSES), posed(**POSES, reflected=True)])
    write("a.mrcs", mrc(reference.filtered(clean, applied(reference.ctf(64, 2, defoci, 150, 30)))))
    psi, x, y = (np.tile(values, 2) for values in POSES.values())
    particles = loop(
        "particles",
        ImageName=names(8),
        OpticsGroup=1,
        ClassNumber=[9] * 4 + [3] * 4,
        AnglePsi=psi,
        OriginX=x,
        OriginY=y,
        DefocusU=defoci + 150,
        DefocusV=defoci - 150,
        DefocusAngle=30,
    )
    fdht(
        "deconvolve",
        write("a.star", optics(**{flag: 1} if flag else {}) + particles),
        "--threshold",
        0.005,
        "-o",
        "b.mrcs",
    )
    assert error(mrcfile.read("b.mrcs"), [blobs(64, reflected=True), blobs(64)]) < 0.05
    rows = read_star("b.star")["particles"]
    assert dict(zip(rows["ClassNumber"], rows["ImageName"], strict=True)) == {
        "3": "000001@b.mrcs",
        "9": "000002@b.mrcs",
    }


def test_align(fdht):
    np.save("references.npy", [blobs(48, width=4), blobs(48)])
    np.save("a.npy", [blobs(48, 1.0), blobs(48, -2.0, 4), blobs(48, 0.5, reflected=True)])
    fdht("align", "a.npy", "--reference", "references.npy", "--reflections", "-o", "b.npy")
    expected = [
        [1, 2, np.degrees(-1), 0, 1],
        [2, 1, np.degrees(2), 0, 1],
        [3, 2, np.degrees(0.5), 1, 1],
    ]
    assert abs(np.loadtxt("b.csv", delimiter=",", skiprows=1) - expected).max() < 0.01
    assert error(np.load("b.npy"), np.load("references.npy")[[1, 0, 1]]) < 1e-3
    np.save("small.npy", blobs(20))
    fdht.refuses("align", "a.npy", "--reference", "small.npy", "-o", "d.npy", saying=["20", "48"])


def test_show(fdht):
    fdht("show", write("a.mrc", mrc(PIXELS)), "-o", "sheet.png", "--columns", 2)
    sheet = np.array(Image.open("sheet.png"))
    assert (
        correlations([sheet[30:180:15, 166:316:15], sheet[210:360:15, 8:158:15]], PIXELS[1:]).min()
        > 0.999
    )
    fdht("show", "--basis", 150, "--count", 2, "-o", "basis.png")
    x, y = reference.grid(150)
    assert (
        correlations(
            [np.array(Image.open("basis.png"))[30:180, 166:316]],
            [np.sin(np.arctan2(y, x)) * reference.disk(150)],
        )[0]
        > 0.8
    )
