"""Origins, angles and classes: used as they are meant, and written as they have become."""

from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
from files import floats, info, read_star
from simulation import PIXEL, members, simulate

SECOND_HALF = np.arange(300) >= 150


@pytest.fixture
def made(fdht):
    """Its views are in views.npy."""
    np.save("views.npy", members().views)
    return members()


def test_denoise_centres_and_moves_back(fdht, plain_error):
    made = simulate(shift=2.0)
    star = made.save(columns=made.ctfs | made.origins)
    assert fdht.warnings("denoise", star, "--save-model", "b.fdht", "-o", "b.mrcs") == []
    assert (
        read_star("b.star")["particles"]["OriginXAngst"]
        == read_star(star)["particles"]["OriginXAngst"]
    )
    fdht("rotate", "b.star", "--align", "-o", "c.mrcs")
    fdht("denoise", star, "--keep-centred", "-o", "d.mrcs")
    assert not floats([read_star("d.star")["particles"][label] for label in made.origins]).any()
    assert max(made.error("c.mrcs"), made.error("d.mrcs")) < 1.1 * plain_error("denoise")
    fdht("pca", star, "-o", "e.fdht")
    assert Path("e.fdht").read_bytes() == Path("b.fdht").read_bytes()

    fdht("denoise", star, "--no-centre", "--save-model", "f.fdht", "-o", "f.npy")
    fdht("denoise", made.save("bare"), "-o", "g.npy")
    fdht("denoise", star, "--model", "f.fdht", "-o", "h.npy")
    assert np.array_equal(np.load("f.npy"), np.load("g.npy"))
    assert np.array_equal(np.load("f.npy"), np.load("h.npy"))
    fdht.refuses(
        "denoise", star, "--no-centre", "--keep-centred", "-o", "i.npy", saying=["exclude"], code=2
    )


def test_origins_outside_the_box(fdht, made):
    star = made.save(columns=made.columns | {"OriginXAngst": np.where(SECOND_HALF, 400, 0)})
    fdht.warns("deconvolve", star, "-o", "b.mrcs", saying=["origins of 150 particles", "image 151"])


def test_3d_poses(fdht, made, rng):
    views = {"AngleRot": rng.uniform(-180, 180, 300), "AngleTilt": rng.uniform(0, 180, 300)}
    star = made.save(columns=made.columns | views | {"ClassNumber": 1})
    fdht.warns("deconvolve", star, "-o", "b.mrcs", saying=["rlnAngleRot", "rlnAngleTilt"])
    assert (info(fdht, star)["poses_are_3d"], info(fdht, star)["warnings"]) == (True, [])

    assert "rlnAngleRot" in fdht("info", star).stderr

    fdht.warns("align", star, "--reference", "views.npy", "-o", "c.mrcs", saying=["3-D poses"])
    rows, turns = read_star("c.star")["particles"], np.loadtxt("c.csv", delimiter=",", skiprows=1)
    assert np.array_equal(floats(rows["AngleRot"]), views["AngleRot"])
    psi = np.radians(floats(rows["AnglePsi"]) - made.poses["AnglePsi"] - turns[:, 2])
    assert abs(np.exp(1j * psi) - 1).max() < 1e-5

    star = made.save(columns=made.columns | dict.fromkeys(views, 40 * made.poses["ClassNumber"]))
    assert fdht.warnings("deconvolve", star, "-o", "d.mrcs") == []


def test_unset_poses_are_as_none(fdht, made):
    unset = {"AnglePsi": -999.0, "ClassNumber": -999, "OriginXAngst": 0, "OriginYAngst": 0}
    star = made.save(columns=made.ctfs | unset)
    result = fdht("deconvolve", star, "-o", "b.npy")
    assert "taken as aligned" in result.stderr
    assert "class 1, from 300" in result.stderr
    fdht("deconvolve", made.save("bare"), "-o", "c.npy")
    assert np.array_equal(np.load("b.npy"), np.load("c.npy"))
    fdht.refuses("rotate", star, "--align", "-o", "d.mrcs", saying=["rlnAnglePsi", "unset"])


def test_poses_that_only_some_particles_have(fdht, made):
    partial = {label: np.where(SECOND_HALF, -999, values) for label, values in made.poses.items()}
    said = fdht.warnings("deconvolve", made.save(columns=made.columns | partial), "-o", "b.mrcs")
    assert said[0] == "leaving out 150 particles whose rlnClassNumber is unset"
    assert "rlnAnglePsi is unset for 150" in said[1]
    assert made.error("b.mrcs", made.views) < 0.1
    star = made.save(columns=made.ctfs | made.origins)
    fdht.warns("deconvolve", star, "-o", "c.mrcs", saying=["no rlnAnglePsi", "only centred"])


@pytest.mark.parametrize("psi", [{}, {"AnglePsi": -999}])
def test_a_prior_stands_in_for_psi(fdht, made, plain_error, psi):
    columns = made.columns
    columns["AnglePsiPrior"] = columns.pop("AnglePsi")
    star = made.save(columns=columns | psi | {"AngleTiltPrior": 90})
    assert "rlnAnglePsiPrior for 300" in fdht("deconvolve", star, "-o", "b.mrcs").stderr
    fdht("rotate", star, "--align", "-o", "c.mrcs")
    fdht("deconvolve", "c.star", "-o", "d.mrcs")
    assert made.error("b.mrcs", made.views) == plain_error("deconvolve")
    assert made.error("d.mrcs", made.views) < 1.1 * plain_error("deconvolve")


def test_two_star_files_are_as_one(fdht, made):
    made.save(columns=made.columns, rows=SECOND_HALF).rename("second.star")
    made.save(columns=made.columns, rows=~SECOND_HALF).rename("first.star")
    written = []
    for stars in (["first.star", "second.star"], [made.save(columns=made.columns)]):
        assert (
            fdht.warnings("align", *stars, "--reference", "views.npy", "-o", "b.mrcs", "--force")
            == []
        )
        written.append([Path(f"b.{kind}").read_bytes() for kind in ("mrcs", "star", "csv")])
    assert written[0] == written[1]
    assert np.array_equal(
        floats(read_star("b.star")["particles"]["ClassNumber"]), made.poses["ClassNumber"]
    )


def test_tables_that_differ_are_joined_truly(fdht, made):
    first = made.save("a", made.images[:2], {"DefocusU": 1e4, "Own": "x"}, Voltage=200)
    second = made.save(
        "b", made.images[:1], {"DefocusU": 2e4, "OriginXAngst": 3.5}, CtfDataArePhaseFlipped=1
    )
    fdht.warns(
        "lowpass", first, second, "--nyquist", 1, "-o", "c.star", saying=["leaves out rlnOwn"]
    )
    groups, rows = read_star("c.star").values()
    assert (groups["OpticsGroup"], groups["Voltage"]) == (["1", "2"], ["200", "300"])
    assert groups["CtfDataArePhaseFlipped"] == ["0", "1"]
    assert (rows["OpticsGroup"], rows["OriginXAngst"]) == (["1", "1", "2"], ["0", "0", "3.5"])

    third = made.save("d", made.images[:1], {})
    fdht.warns(
        "lowpass",
        first,
        third,
        "--nyquist",
        1,
        "-o",
        "e.mrcs",
        saying=["no STAR file", "rlnDefocusU"],
    )
    fdht.refuses("lowpass", first, third, "--nyquist", 1, "-o", "f.star", saying=[".mrcs"], code=2)


@pytest.mark.parametrize("options", [[], ["--reflections"]])
@pytest.mark.parametrize("stale", [True, False])
def test_averages_follow_an_alignment(fdht, made, plain_error, rng, stale, options):
    old = {"AnglePsi": rng.uniform(-180, 180, 300), "ClassNumber": 7, "AngleRot": 0, "AngleTilt": 0}
    star = made.save(columns=made.ctfs | made.origins | (old if stale else {}))
    fdht("align", star, "--reference", "views.npy", *options, "-o", "b.mrcs")
    assert fdht.warnings("deconvolve", "b.star", "-o", "c.mrcs") == []
    assert made.error("c.mrcs", made.views) < 1.1 * plain_error("deconvolve")
    assert read_star("c.star")["particles"]["ClassNumber"] == ["1", "2", "3"]


def test_a_recalibrated_pixel_size_keeps_the_shifts(fdht, made, plain_error):
    shorter = {label: values / 1.2 for label, values in made.origins.items()}
    star = made.save(columns=made.columns | shorter, ImagePixelSize=PIXEL / 1.2)
    fdht.warns("deconvolve", star, "-o", "unaware.mrcs", saying=["3.75 Å", "4.5 Å", "--pixel-size"])
    assert fdht.warnings("deconvolve", star, "--pixel-size", PIXEL, "-o", "b.mrcs") == []
    assert made.error("b.mrcs", made.views) == pytest.approx(plain_error("deconvolve"), rel=1e-4)
    fdht("lowpass", star, "--pixel-size", PIXEL, "--nyquist", 1, "-o", "c.mrcs")
    groups, rows = read_star("c.star").values()
    assert groups["ImagePixelSize"] == ["4.5"]
    assert abs(floats(rows["OriginYAngst"]) - made.origins["OriginYAngst"]).max() < 1e-5


@pytest.mark.parametrize("options", [[], ["--pixel-size", PIXEL]])
@pytest.mark.parametrize("unit", ["Angst", ""])
def test_origins_of_a_stack_that_was_binned(fdht, made, plain_error, options, unit):
    scale = 1 if unit else 2 / PIXEL
    origins = {f"Origin{axis}{unit}": scale * made.origins[f"Origin{axis}Angst"] for axis in "XY"}
    star = made.save(
        columns=made.ctfs | made.poses | origins, ImagePixelSize=PIXEL / 2, ImageSize=64
    )
    fdht("deconvolve", star, *options, "-o", "b.mrcs")
    assert made.error("b.mrcs", made.views) == pytest.approx(plain_error("deconvolve"), rel=1e-4)
    fdht("lowpass", star, *options, "--nyquist", 1, "-o", "c.mrcs")
    assert fdht.warnings("deconvolve", "c.star", "-o", "d.mrcs") == []
    assert made.error("d.mrcs", made.views) < 1.1 * plain_error("deconvolve")


def test_turned_images_lose_their_aberrations(fdht, made):
    matrix = {"MagMat00": 1.02, "MagMat01": 0, "MagMat10": 0, "MagMat11": 0.98}
    star = made.save(columns=made.columns, BeamTiltX=0.5, BeamTiltY=0, **matrix)
    phrases = ["rlnBeamTiltX", "rlnMagMat00"]
    fdht.warns("rotate", star, "--angle", 90, "-o", "b.mrcs", saying=[*phrases, "no longer hold"])
    assert not {"BeamTiltX", "BeamTiltY", *matrix} & read_star("b.star")["optics"].keys()
    fdht.warns("denoise", star, "--bandlimit", 9, "-o", "c.mrcs", saying=[*phrases, "ignoring"])
    assert read_star("c.star")["optics"]["MagMat00"] == ["1.02"]


def test_the_plain_mean_of_each_class(fdht, made):
    star = made.save(columns=made.columns)
    fdht("deconvolve", star, "--no-ctf", "-o", "b.mrcs")
    fdht("rotate", star, "--align", "-o", "c.npy")
    means = [np.load("c.npy")[made.poses["ClassNumber"] == k].mean(0) for k in (1, 2, 3)]
    assert reference.error(mrcfile.read("b.mrcs"), means) < 1e-5
    groups, rows = read_star("b.star").values()
    assert "CtfDataAreCtfCorrected" not in groups
    assert "DefocusU" not in rows
