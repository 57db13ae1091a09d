import json
import shutil
import subprocess

import mrcfile
import numpy as np
import pytest
from files import mrc, write
from reference import error
from scipy.spatial.transform import Rotation

from maps import degrees_between, density, molecule, save_map, turn

BEADS = molecule(20, 11)
PLACE = [form.format(axis) for form in ("n{}", "n{}start", "m{}") for axis in "xyz"]
PLACE += ["mapc", "mapr", "maps", "cella", "origin"]


def align(fdht, *arguments, output="out.mrc"):
    result = fdht("align-maps", *arguments, "--json", "--force", "-o", output)
    return {key: np.array(value) for key, value in json.loads(result.stdout).items()}


def centre_of(sides, voxel=2.0, origin=(0, 0, 0), start=(0, 0, 0), **_):
    return np.add(origin, np.multiply(np.add(start, np.floor_divide(sides, 2)), voxel))


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


PLAIN = {"sides": 32}


@pytest.mark.parametrize(
    ("grid", "other"),
    [
        (PLAIN, PLAIN),
        (
            {"sides": 56, "voxel": 1.1, "origin": (-30, 7.5, 100)},
            {"sides": (29, 34, 31), "start": (-14, 3, 40)},
        ),
        (
            {"sides": (30, 33, 36), "axes": (2, 1, 3), "start": (5, -9, 2)},
            {"sides": 50, "voxel": 1.3},
        ),
        (
            {"sides": (30, 40, 36), "voxel": (2, 1.5, 1.7), "axes": (3, 1, 2)},
            {"sides": (31, 33, 35), "axes": (3, 2, 1), "origin": (1, 2, 3)},
        ),
        (
            PLAIN,
            {"sides": (32, 44, 36), "voxel": (2, 1.5, 1.7), "axes": (2, 3, 1), "start": (1, 2, 3)},
        ),
    ],
    ids=["alike", "finer", "coarser", "oblong", "oblong reference"],
)
def test_the_map_lands_on_the_references_grid(fdht, grid, other):
    rotation, shift = turn(1), np.array([3.0, -4.5, 2.0])
    here = BEADS + centre_of(**grid)
    there = BEADS @ rotation.T + shift + centre_of(**other)
    save_map("a.mrc", here, **grid)
    save_map("r.mrc", there, **other)
    with mrcfile.open("a.mrc", "r+") as file:
        file.data[:] = 40 * file.data + 7

    found = align(fdht, "a.mrc", "--reference", "r.mrc")
    assert found["warnings"].size == 0
    assert degrees_between(found["matrix"], rotation) < 0.05
    assert np.linalg.norm(found["shift"] - shift) < 0.05
    assert abs(here @ found["matrix"].T + found["translation"] - there).max() < 0.05
    angles = [found["rot"], found["tilt"], found["psi"]]
    assert (
        error(Rotation.from_euler("ZYZ", angles, degrees=True).as_matrix().T, found["matrix"])
        < 1e-9
    )

    assert mrcfile.validate("out.mrc")
    save_map("usual.mrc", there, **other | {"axes": (1, 2, 3)})
    with mrcfile.open("out.mrc") as out, mrcfile.open("usual.mrc") as reference:
        assert [out.header[name].tolist() for name in PLACE] == [
            reference.header[name].tolist() for name in PLACE
        ]
        with mrcfile.open("r.mrc") as given:
            assert out.header.label.tolist() == given.header.label.tolist()
        assert error((out.data - 7) / 40, reference.data) < 5e-3
        assert found["correlation_after"] == pytest.approx(
            correlation(out.data, reference.data), abs=1e-5
        )
        if grid == other:
            assert found["correlation_before"] == pytest.approx(
                correlation(mrcfile.read("a.mrc"), reference.data), abs=1e-5
            )


@pytest.mark.parametrize("axes", [(1, 2, 3), (2, 3, 1)])
def test_a_map_file_is_placed_by_its_start_indices(fdht, axes):
    save_map("a.mrc", BEADS + 32, 32)
    run = ["align-maps", "a.mrc", "--reference", "r.mrc", "--force", "-o"]
    save_map("r.mrc", BEADS + 32 + [60, -8, 0], 32, axes=axes, origin=(60, -8, 0))
    assert fdht.warnings(*run, "b.map") == []
    with mrcfile.open("b.map") as file:
        assert (file.nstart.tolist(), file.header.origin.tolist()) == ((30, -4, 0), (60, -8, 0))
    save_map("r.mrc", BEADS + 32 + [60, -8.5, 0], 32, axes=axes, origin=(60, -8.5, 0))
    fdht.warns(*run, "b.map", saying=["no whole number of voxels", "0.25 voxels", ".mrc"])
    assert fdht.warnings(*run, "b.mrc") == []


def test_before_is_as_the_headers_place_the_maps(fdht):
    save_map("a.mrc", BEADS + 30, 30, axes=(2, 1, 3))
    save_map("r.mrc", BEADS + 30, 40, voxel=1.5, origin=(3, -2, 1))
    found = align(fdht, "a.mrc", "--reference", "r.mrc")
    assert found["correlation_before"] > 0.9999
    assert abs(found["translation"]).max() < 0.05
    save_map("far.mrc", BEADS + 1030, 30, origin=(1000, 1000, 1000))
    assert (
        "none before" in fdht("align-maps", "far.mrc", "--reference", "r.mrc", "-o", "b.npy").stdout
    )
    assert error(np.load("b.npy"), mrcfile.read("r.mrc")) < 5e-3


def test_noise_is_kept_on_the_same_grid_and_not_folded_into_a_coarser_one(fdht, rng):
    save_map("fine.mrc", BEADS + 30, 60, voxel=1)
    save_map("coarse.mrc", BEADS + 30, 30)
    with mrcfile.open("fine.mrc", "r+") as file:
        file.data[:] += 0.1 * rng.standard_normal(file.data.shape)
    align(fdht, "fine.mrc", "--reference", "fine.mrc")
    assert error(mrcfile.read("out.mrc"), mrcfile.read("fine.mrc")) < 1e-3
    align(fdht, "fine.mrc", "--reference", "coarse.mrc")
    assert np.std(mrcfile.read("out.mrc") - mrcfile.read("coarse.mrc")) == pytest.approx(
        0.1 / 8**0.5, rel=0.15
    )


@pytest.mark.parametrize("axes", [(1, 2, 3), (2, 1, 3)])
def test_the_other_hand(fdht, axes):
    save_map("a.mrc", BEADS + 32, 32, axes=axes)
    save_map("r.mrc", BEADS @ -turn(2).T + 32, 32)
    fdht.warns(
        "align-maps",
        "a.mrc",
        "--reference",
        "r.mrc",
        "-o",
        "b.mrc",
        saying=["opposite hands", "--reflections"],
    )
    found = align(fdht, "a.mrc", "--reference", "r.mrc", "--reflections")
    assert found["reflected"]
    assert error(mrcfile.read("out.mrc"), mrcfile.read("r.mrc")) < 5e-3
    turned = Rotation.from_euler("ZYZ", [found["rot"], found["tilt"], found["psi"]], degrees=True)
    assert degrees_between(turned.as_matrix().T @ np.diag([-1, 1, 1]), -turn(2)) < 0.05


def test_what_is_printed(fdht):
    save_map("a.mrc", BEADS + 32, 32)
    save_map("r.mrc", BEADS[:, [1, 0, 2]] * [1, -1, 1] + [34, 32, 28], 32)
    lines = fdht("align-maps", "a.mrc", "--reference", "r.mrc", "-o", "b.mrc").stdout.splitlines()
    assert (
        abs(np.loadtxt(line[19:] for line in lines[:3]) - [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]).max()
        < 1e-4
    )
    assert [" ".join(line.split()) for line in lines[3:5]] == [
        "rot, tilt, psi 0.00 0.00 90.00 degrees",
        "shift 2.00 0.00 -4.00 Å, from centre to centre",
    ]
    assert lines[-2].endswith("before, 1 after")


def test_voxel_sizes_that_are_missing_or_wrong(fdht):
    np.save("a.npy", density(BEADS, 32, 2, 2.6))
    save_map("r.mrc", BEADS[:, ::-1] @ turn(3).T + 32, 32)
    save_map("fine.mrc", BEADS[:, ::-1] + 30, 60, voxel=1)
    run = ["align-maps", "a.npy", "--force", "-o", "b.mrc", "--reference"]
    fdht.warns(*run, "r.mrc", saying=["a.npy", "2 Å is taken", "--pixel-size"])
    assert error(mrcfile.read("b.mrc"), mrcfile.read("r.mrc")) < 5e-3
    fdht.warns(*run, "a.npy", saying=["neither map", "in voxels"])
    assert "voxel sizes" in fdht.warnings(*run, "fine.mrc")[1]
    assert fdht.warnings(*run, "fine.mrc", "--pixel-size", 2) == []
    assert fdht.warnings(*run, "a.npy", "--pixel-size", 2, "--reference-pixel-size", 2) == []
    with mrcfile.open("b.mrc") as file:
        assert file.voxel_size.tolist() == (2, 2, 2)


def test_mistakes(fdht):
    save_map("a.mrc", BEADS + 32, 32)
    save_map("other.mrc", molecule(20, 11, seed=1) + 32, 32)
    volume = mrcfile.read("a.mrc")
    write("blank.mrc", mrc(0 * volume))
    write("inf.mrc", mrc(np.where(volume > 1, np.inf, volume)))
    write("stack.mrcs", mrc(volume[:20]))
    for name, phrase in [
        ("blank.mrc", "blank"),
        ("inf.mrc", "inf at voxel"),
        ("stack.mrcs", "stack of 20 images"),
        ("none.mrc", ""),
    ]:
        fdht.refuses(
            "align-maps", name, "--reference", "a.mrc", "-o", "b.mrc", saying=[name, phrase]
        )
        fdht.refuses(
            "align-maps", "a.mrc", "--reference", name, "-o", "b.mrc", saying=[name, phrase]
        )
    run = ["align-maps", "a.mrc", "--reference", "other.mrc", "-o"]
    fdht.refuses(*run, "other.mrc", "--force", saying=["input"])
    fdht.refuses(*run, "b.png", saying=[".mrc, .map or .npy"], code=2)
    fdht.refuses(*run, "b.mrc", "--pixel-size", 0, saying=["--pixel-size"], code=2)
    fdht.refuses("align-maps", "a.mrc", "-o", "b.mrc", saying=["--reference"], code=2)
    fdht.warns(*run, "b.mrc", saying=["poor"])


def test_real_files(fdht, data):
    sheet = data / "mrcfile/EMD-3197.map"
    with mrcfile.new("turned.mrc", np.rot90(mrcfile.read(sheet), axes=(0, 1)).copy()) as file:
        file.voxel_size = 11.4
    found = align(fdht, "turned.mrc", "--reference", data / "mrcfile/emd_3197.map.gz")
    assert found["warnings"].size == 0
    assert found["correlation_before"] < 0.2
    assert error(mrcfile.read("out.mrc"), mrcfile.read(sheet)) < 0.01
    with mrcfile.open("out.mrc") as file:
        assert file.header.nxstart == -2
    for stack in ("aspire/sample.mrcs", "cryodrgn/empiar_10076_7.mrc"):
        fdht.refuses(
            "align-maps", data / stack, "--reference", sheet, "-o", "b.mrc", saying=["stack of"]
        )


@pytest.mark.skipif(not shutil.which("relion_project"), reason="RELION is not installed")
def test_relion_sees_the_aligned_map_along_the_printed_angles(fdht):
    save_map("a.mrc", BEADS + 32, 32)
    save_map("r.mrc", BEADS @ turn(4).T + 32, 32)
    found = align(fdht, "a.mrc", "--reference", "r.mrc")
    angles = [part for name in ("rot", "tilt", "psi") for part in (f"--{name}", str(found[name]))]
    subprocess.run(
        ["relion_project", "--i", "a.mrc", "--o", "view.mrc", "--angpix", "2", *angles],
        check=True,
        capture_output=True,
    )
    with mrcfile.open("view.mrc", permissive=True) as file:
        assert correlation(file.data, mrcfile.read("r.mrc").sum(0)) > 0.999
