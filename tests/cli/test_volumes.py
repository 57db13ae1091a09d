"""analyze, synthesize, lowpass and show on maps."""

import gzip
import json
import os
import shutil
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import tifffile
from files import mrc, write
from PIL import Image
from reference import error
from scipy import ndimage

from maps import ball_matrix, density, molecule, save_map, turn

GEOMETRY = ["nx", "ny", "nz", "mx", "my", "mz", "mapc", "mapr", "maps", "cella", "origin"]


def header(name, fields=GEOMETRY):
    with mrcfile.open(name) as file:
        return [file.header[field].tolist() for field in fields]


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_analyze_and_synthesize(fdht, rng, kind):
    volume, matrix = rng.standard_normal((9, 9, 9)), ball_matrix(9, kind)[0]
    np.save("a.npy", volume)
    fdht("analyze", "a.npy", "--volume", "--kind", kind, "--eps", 1e-9, "-o", "c.npy")
    c = np.load("c.npy")
    assert error(c, volume.reshape(1, -1) @ matrix.conj()) < 1e-9
    description = json.loads(Path("c.json").read_text())
    assert (description["version"], description["domain"]) == (2, "ball")
    assert json.loads(fdht("info", "c.npy", "--json").stdout)["domain"] == "ball"
    fdht("synthesize", "c.npy", "--volume", "-o", "b.npy")
    assert error(np.load("b.npy"), (matrix @ c[0]).reshape(9, 9, 9)) < 1e-9
    assert fdht.warnings("synthesize", "c.npy", "-o", "b.map") == []
    assert error(mrcfile.read("b.map"), np.load("b.npy").real) < 1e-6

    fdht("analyze", "a.npy", "--volume", "--least-squares", "--kind", kind, "-o", "d.npy")
    assert error(np.load("d.npy")[0], np.linalg.lstsq(matrix, volume.ravel())[0]) < 1e-4
    fdht("analyze", "a.npy", "--volume", "--max-degree", 0, "-o", "e.npy")
    assert np.load("e.npy").shape == (1, 4)


def test_a_map_comes_back_in_its_place(fdht):
    origin = np.array([-8, 4.5, 30])
    save_map(
        "a.mrc",
        molecule(5, 3) + origin + [24, 26, 22],
        (24, 27, 22),
        axes=(3, 1, 2),
        origin=origin,
        width=4,
    )
    assert fdht.warnings("analyze", "a.mrc", "--volume", "-o", "c.npy") == []
    fdht("synthesize", "c.npy", "-o", "b.mrc")
    assert mrcfile.validate("b.mrc")
    assert header("b.mrc") == header("a.mrc")
    assert error(mrcfile.read("b.mrc"), mrcfile.read("a.mrc")) < 1e-4


def test_stored_coefficients_of_version_2(fdht, request):
    stored = request.config.rootpath / "tests/stored/coefficients_v2.npy"
    fdht("synthesize", stored, "-o", "b.mrc")
    cube = (ball_matrix(8)[0] @ np.load(stored)[0]).reshape(8, 8, 8)
    assert error(mrcfile.read("b.mrc"), cube[1:7, :, 1:]) < 1e-5
    assert header("b.mrc", ["mapc", "mapr", "maps", "origin", "cella"]) == [
        2,
        1,
        3,
        (3, -4.5, 6),
        (12, 10.5, 9),
    ]

    shutil.copy(stored, "c.npy")
    for field, value in [
        ("shape", [6, 9, 7]),
        ("shape", [6, 8]),
        ("axes", [0, 0, 1]),
        ("origin", "here"),
    ]:
        description = json.loads(stored.with_suffix(".json").read_text())
        description["map"][field] = value
        write("c.json", json.dumps(description))
        fdht.refuses("synthesize", "c.npy", "-o", "d.mrc", saying=["c.json", field])


def test_lowpass(fdht, rng):
    volume, (matrix, _, _, roots) = rng.standard_normal((12, 12, 12)), ball_matrix(12)
    with mrcfile.new("a.mrc", volume.astype("f4")) as file:
        file.voxel_size, file.nstart = 2, (-6, 0, 3)
        file.add_label("a <label>")
    kept = matrix[:, roots <= 2 * np.pi * 6 * 2 / 7]
    for cutoff in (
        ["--resolution", 7],
        ["--nyquist", 4 / 7],
        ["--resolution", 14, "--pixel-size", 4],
    ):
        fdht("lowpass", "a.mrc", "--volume", *cutoff, "--force", "-o", "b.mrc")
        assert error(mrcfile.read("b.mrc").ravel(), kept @ (volume.ravel() @ kept)) < 1e-5
        fields = ["nxstart", "nzstart", "label", *([] if 4 in cutoff else GEOMETRY)]
        assert header("b.mrc", fields) == header("a.mrc", fields)
    assert header("b.mrc", ["cella"]) == [(48, 48, 48)]
    assert mrcfile.validate("b.mrc")


def test_every_way_to_store_a_map_reads_alike(fdht):
    volume = np.round(50 * density(molecule(5, 1.5), (10, 12, 12)))
    np.save("a.npy", np.asfortranarray(volume))
    tifffile.imwrite("a.tif", volume.astype("f4"))
    write("big.mrc", mrc(volume, 1, ">", extended=b"x" * 80))
    write("a.map.gz", gzip.compress(mrc(volume, 12, words={22: 1})))
    results = []
    for name in ("a.npy", "a.tif", "big.mrc", "a.map.gz"):
        assert (
            fdht.warnings("lowpass", name, "--volume", "--nyquist", 0.9, "--force", "-o", "b.mrc")
            == []
        )
        assert mrcfile.validate("b.mrc")
        results.append(mrcfile.read("b.mrc"))
    assert error(results[0], volume) < 0.1
    assert all(np.array_equal(each, results[0]) for each in results)


def test_an_array_has_its_axes_in_the_usual_order(fdht):
    beads, sides = molecule(5, 3), np.array([24, 26, 22])
    save_map("a.mrc", beads + sides, sides, axes=(2, 3, 1), width=4)
    fdht("lowpass", "a.mrc", "--volume", "--nyquist", 1, "-o", "b.npy")
    fdht("analyze", "a.mrc", "--volume", "--kind", "complex", "-o", "c.npy")
    fdht("synthesize", "c.npy", "-o", "d.npy")
    for name in ("b.npy", "d.npy"):
        assert error(np.load(name), density(beads, sides, 2, 4).T) < 1e-3


def test_density_outside_the_ball_is_said(fdht, rng):
    volume = density(molecule(8, 4), 24)
    run = ["a.npy", "--volume", "--force", "--bandlimit", 20, "-o", "b.npy"]
    for changed in (volume + 0.1, np.roll(volume, (8, 8), (0, 1))):
        np.save("a.npy", changed)
        for command in ("analyze", "lowpass"):
            fdht.warns(command, *run, saying=["a.npy", "outside the ball of radius 12"])
    np.save("a.npy", volume + rng.standard_normal(volume.shape))
    assert fdht.warnings("lowpass", *run) == []


def test_show_draws_central_sections_by_their_axes(fdht):
    # One bead in each section: right of the centre in XY, below it in XZ and YZ, and left in YZ.
    centre = np.array([30, 24, 28])
    for name, axes in [("a.mrc", (1, 2, 3)), ("b.mrc", (2, 3, 1))]:
        save_map(
            name,
            centre + np.array([[16, -8, 0], [-12, 0, 14], [0, -10, -18]]),
            (30, 25, 28),
            axes=axes,
            width=2,
        )
    fdht("show", "a.mrc", "b.mrc", "--volume", "-o", "s.png")
    sheet = np.asarray(Image.open("s.png")).astype(float)
    rows = [sheet[top : top + 150] for top in (30, 210)]
    assert np.array_equal(*rows)
    for i, (right, down) in enumerate([(8, -4), (-6, 7), (-5, -9)]):
        tile = rows[0][::5, 8 + 158 * i : 158 + 158 * i : 5]
        assert np.unravel_index(tile.argmax(), tile.shape) == (15 + down, 15 + right)


@pytest.mark.parametrize("size", [24, 65])
def test_a_map_that_does_not_say_so_is_not_taken_for_images_in_silence(fdht, size):
    volume = density(molecule(reach=size / 4), size)
    np.save("a.npy", np.asfortranarray(volume))
    write("a.mrc", mrc(volume, words={9: size}))
    angles = np.linspace(0, 2 * np.pi, size)
    helix = size * np.c_[angles / 2 / np.pi - 0.5, np.cos(angles) / 5, np.sin(angles) / 5]
    write("filament.mrc", mrc(density(helix, size, width=size / 16)))
    for name in ("a.npy", "a.mrc", "filament.mrc"):
        run = ["show", name, "--force", "-o", "s.png"]
        fdht.warns(*run, saying=[name, "seems to be a volume", "--volume"])
        assert fdht.warnings(*run, "--volume") == []


@pytest.mark.parametrize(
    ("space_group", "depth", "blur"), [(1, 32, 0.5), (1, 24, 0.6), (0, 32, 1.5)]
)
def test_a_very_noisy_map_is_a_map(fdht, rng, space_group, depth, blur):
    """Poorly spread views have left its noise smoother along y and x."""
    noise = ndimage.gaussian_filter(rng.normal(size=(depth, 32, 32)), (0, blur, blur))
    volume = 0.3 * density(molecule(), noise.shape) + noise / noise.std()
    write("a.mrc", mrc(volume, words={9: depth, 22: space_group}))
    fdht.warns("show", "a.mrc", "--volume", "-o", "s.png", saying=["very noisy map"])
    said = fdht.warnings("lowpass", "a.mrc", "--volume", "--nyquist", 0.3, "-o", "b.mrc")
    assert "very noisy map" in said[0]


def test_a_map_that_is_too_large_is_refused_by_its_header(fdht):
    """No machine could hold its voxels, and the file takes no room."""
    header = mrc(np.ones((1, 1, 1)), 0, words={0: 9000, 1: 9000, 2: 9000, 22: 1})
    os.truncate(write("a.mrc", header), 1024 + 9000**3)
    for run in (["lowpass", "--nyquist", 0.5, "-o", "b.mrc"], ["analyze", "-o", "c.npy"]):
        fdht.refuses(*run, "a.mrc", "--volume", saying=["at most 512"])


def test_a_map_output_has_its_origin_in_its_start_indices(fdht):
    origin, starts = np.array([-8, 4, 30]), ["nxstart", "nystart", "nzstart"]
    save_map("a.mrc", molecule(5, 3) + origin + 24, 24, axes=(3, 1, 2), origin=origin, width=4)
    lowpass = ["--volume", "--nyquist", 1, "--force", "-o"]
    assert fdht.warnings("lowpass", "a.mrc", *lowpass, "b.map") == []
    fdht("analyze", "a.mrc", "--volume", "-o", "c.npy")
    assert fdht.warnings("synthesize", "c.npy", "-o", "d.map") == []
    assert header("b.map", starts) == header("d.map", starts) == [15, -4, 2]

    # A viewer has placed this input by its own indices, so those must stay.
    shutil.copy("a.mrc", "a.map")
    fdht.warns("lowpass", "a.map", *lowpass, "b.mrc", saying=["differ by 15 voxels", ".map"])
    assert fdht.warnings("lowpass", "a.map", *lowpass, "b.map") == []
    assert header("b.map", starts) == [0, 0, 0]


def test_mistakes(fdht):
    volume = density(molecule(), 16)
    save_map("a.mrc", molecule() + 16, 16)
    save_map("oblong.mrc", molecule() + 16, 16, voxel=(2, 2, 3))
    views = np.array([density(molecule() @ turn(i).T, 20).sum(0) for i in range(30)])
    write("stack.mrcs", mrc(views))
    write("stack.mrc", mrc(views, words={9: 1}))
    write("skew.mrc", mrc(volume, words={13: 90.0, 14: 90.0, 15: 120.0}))
    write("axes.mrc", mrc(volume, words={16: 1, 17: 1, 18: 3}))
    write("tomograms.mrc", mrc(volume, words={9: 8, 22: 401}))
    write("a.star", "data_\nloop_\n_rlnImageName\n1@stack.mrcs\n")
    write("long.mrc", mrc(density([[0, 0, 0]], (4, 5, 513))))
    with mrcfile.new("cube.mrc", views[:20].astype("f4")):  # It calls them a volume.
        np.save("views.npy", views)
    np.save("blank.npy", 0 * volume)
    np.save("huge.npy", 1e38 * density([[0, 0, 0]], 16, width=2.5))
    np.save("image.npy", volume[0])
    np.save("plain.npy", volume)
    np.save("nan.npy", np.where(volume > 1, np.nan, volume))
    lowpass = ["--volume", "--nyquist", 0.5, "-o", "b.mrc"]
    for name, phrase in {
        "stack.mrcs": "stack of 30 images",
        "stack.mrc": "stack of 30 images",
        "views.npy": "stack of 30 images",
        "cube.mrc": "stack of 20 images",
        "blank.npy": "blank",
        "huge.npy": "overflows",
        "a.star": "lists images",
        "image.npy": "2 axes",
        "nan.npy": "nan at voxel",
        "skew.mrc": "120",
        "axes.mrc": "1, 1, 3",
        "tomograms.mrc": "stack of volumes",
        "oblong.mrc": "2 to 3 Å",
        "long.mrc": "at most 512",
    }.items():
        fdht.refuses("lowpass", name, *lowpass, saying=[name, phrase])
    for arguments, phrase in [
        (["lowpass", "a.mrc", "a.mrc", *lowpass], "one map"),
        (["lowpass", "a.mrc", "--box", 8, *lowpass], "--box is for images"),
        (["lowpass", "a.mrc", "--max-order", 8, *lowpass], "--max-degree"),
        (["lowpass", "a.mrc", *lowpass[:-1], "b.mrcs"], ".mrc, .map or .npy"),
        (["lowpass", "plain.npy", "--volume", "--resolution", 9, "-o", "b.mrc"], "--pixel-size"),
        (["lowpass", "a.mrc", "--volume", "--resolution", 3, "-o", "b.mrc"], "4 Å or more"),
        (["lowpass", "a.mrc", "--volume", "--resolution", 99, "-o", "b.mrc"], "at least 0.125"),
        (["analyze", "a.mrc", "--max-degree", 3, "-o", "c.npy"], "add --volume"),
        (["show", "a.mrc", "--volume", "--count", 3, "-o", "s.png"], "--count"),
    ]:
        fdht.refuses(*arguments, saying=[phrase], code=2)
    fdht.refuses("lowpass", "a.mrc", *lowpass[:-1], "a.mrc", "--force", saying=["input"])

    fdht.warns("analyze", "a.mrc", "-o", "c.npy", saying=["seems to be a volume", "--volume"])
    assert json.loads(Path("c.json").read_text())["domain"] == "disk"
    fdht.refuses("synthesize", "c.npy", "--volume", "-o", "b.mrc", saying=["of images"])
