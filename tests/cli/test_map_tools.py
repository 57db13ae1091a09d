"""The commands fsc, project and flip-hand, against direct sums and RELION."""

import json
import re
import resource
import shutil
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from files import floats, loop, names, optics, read_star, write
from half_maps import correlation, halves, last_shell, mask_around, projection, protein, save
from PIL import Image
from reference import error
from scipy.spatial.transform import Rotation

needs_relion = pytest.mark.skipif(
    not shutil.which("relion_project"), reason="RELION is not installed"
)
VOLUME = protein(24, width=1.6)
ANGLES = np.array([[10, 50, -170], [-100, 120, 30], [60, 0, 180]])
ORIGINS = np.array([[0, 0], [2, -4], [-1.3, 0.7]])


def relion(line):
    subprocess.run(line.split(), check=True, capture_output=True)


def pose_table(name="poses.star", pixel_size=2.0, **more):
    columns = dict(zip(["AngleRot", "AngleTilt", "AnglePsi"], ANGLES.T, strict=True))
    columns |= {"OriginXAngst": ORIGINS[:, 0], "OriginYAngst": ORIGINS[:, 1], **more}
    rows = loop("particles", ImageName=names(3, "missing.mrcs"), OpticsGroup=1, **columns)
    return write(name, optics(ImagePixelSize=pixel_size, ImageSize=24) + rows)


def matrices_of(star):
    rows = read_star(star)["particles"]
    angles = np.transpose([floats(rows[f"Angle{name}"]) for name in ("Rot", "Tilt", "Psi")])
    return Rotation.from_euler("ZYZ", angles, degrees=True).as_matrix()


@pytest.fixture
def pair(fdht, rng):
    truth = protein(48, width=1.8)
    maps = halves(truth, 2, rng)
    for number, half in enumerate(maps, 1):
        save(f"run_half{number}_class001_unfil.mrc", half)
    save("mask.mrc", mask_around(truth, 4, 8))
    return "run_half1_class001_unfil.mrc", "run_half2_class001_unfil.mrc"


def test_fsc_prints_and_draws(fdht, pair):
    exact = correlation(*map(mrcfile.read, pair))
    printed = fdht("fsc", *pair, "-o", "a.png").stdout
    assert f"resolution at 0.143  {96 / last_shell(exact):.4g} Å\n" in printed
    Image.open("a.png").verify()
    assert "4 Å, limited by Nyquist" in fdht("fsc", pair[0], pair[0]).stdout
    save("dark.mrc", -mrcfile.read(pair[1]))
    found = json.loads(fdht("fsc", pair[0], "dark.mrc", "--json").stdout)
    assert (found["resolution"], len(found["warnings"])) == (None, 1)


def test_fsc_refuses(fdht, pair):
    save("finer.mrc", mrcfile.read(pair[1]), voxel=1.9)
    fdht.refuses("fsc", pair[0], "finer.mrc", "-o", "a.csv", saying=["1.9 Å", "--pixel-size"])
    assert fdht.warnings("fsc", pair[0], "finer.mrc", "--pixel-size", 2) == []
    fdht.refuses("fsc", *pair, "--mask", pair[0], saying=["from 0 to 1"])
    fdht.refuses("fsc", *pair, "-o", "a.txt", saying=[".csv"], code=2)


@needs_relion
def test_fsc_is_relions(fdht, pair):
    relion(f"relion_postprocess --i {pair[0]} --mask mask.mrc --angpix 2 --o ./post")
    assert fdht.warnings("fsc", *pair, "--mask", "mask.mrc", "-o", "ours.star") == []
    ours, theirs = read_star("ours.star"), read_star("post.star")
    assert ours["fsc"].keys() <= theirs["fsc"].keys()
    # RELION counts the plane x = 0 twice, and has other random phases.
    for curve, most in [("UnmaskedMaps", 0.03), ("MaskedMaps", 0.03), ("Corrected", 0.25)]:
        label = f"FourierShellCorrelation{curve}"
        assert abs(floats(ours["fsc"][label]) - floats(theirs["fsc"][label])).max() < most
    shells = [96 / float(star["general"]["FinalResolution"][0]) for star in (ours, theirs)]
    assert abs(shells[0] - shells[1]) < 1.01


@pytest.mark.parametrize("pixel_size", [2.0, 0.5])
def test_project_takes_the_poses_of_a_table(fdht, pixel_size):
    save("a.mrc", VOLUME, axes=(3, 1, 2))
    table = pose_table(pixel_size=pixel_size)
    assert fdht.warnings("project", "a.mrc", "--poses", table, "-o", "b.mrcs") == []
    exact = [
        projection(VOLUME, *pose) for pose in zip(matrices_of(table), ORIGINS / 2, strict=True)
    ]
    assert error(mrcfile.read("b.mrcs"), np.array(exact)) < 1e-4
    fdht("project", "a.mrc", "--poses", "b.star", "-o", "c.star")
    assert error(mrcfile.read("c.mrcs"), np.array(exact)) < 1e-4


def test_project_takes_cistems_table_without_its_stack(fdht):
    labels = ["PositionInStack", "AnglePhi", "AngleTheta", "AnglePsi"]
    write("c.star", "data_\nloop_\n" + "".join(f"_cisTEM{x}\n" for x in labels) + "1 10 50 -170\n")
    fdht("project", save("a.mrc", VOLUME), "--poses", "c.star", "-o", "b.npy")
    assert error(np.load("b.npy")[0], projection(VOLUME, matrices_of(pose_table())[0])) < 1e-4


@pytest.mark.parametrize(("group", "count"), [("C1", 100), ("C7", 9), ("D2", 33), ("O", 20)])
def test_views_are_even(fdht, group, count):
    fdht("project", save("a.mrc", VOLUME), "--count", count, "--symmetry", group, "-o", "b.mrcs")
    views = matrices_of("b.star")[:, :, 2]
    assert len(views) == len(mrcfile.read("b.mrcs").reshape(-1, 24, 24)) == count
    copies = np.concatenate([turn.apply(views) for turn in Rotation.create_group(group)])
    probes = Rotation.random(2000, random_state=0).apply([0, 0, 1])
    widest_gap = np.arccos((probes @ copies.T).max(1).min())
    assert widest_gap < 1.5 * np.sqrt(4 * np.pi / len(copies))


@needs_relion
def test_relion_projects_alike_and_rebuilds_the_map(fdht):
    fdht("project", save("a.mrc", VOLUME), "--poses", pose_table(), "-o", "b.mrcs")
    relion("relion_project --i a.mrc --ang b.star --angpix 2 --o theirs")
    assert error(mrcfile.read("theirs.mrcs"), mrcfile.read("b.mrcs")) < 0.03
    fdht("project", "a.mrc", "-o", "even.mrcs")
    relion("relion_reconstruct --i even.star --o back.mrc")
    assert np.corrcoef(mrcfile.read("back.mrc").ravel(), VOLUME.ravel())[0, 1] > 0.999


def test_project_refuses(fdht):
    line = ["project", save("a.mrc", VOLUME), "-o", "b.mrcs"]
    write("flat.star", loop("particles", ImageName=names(2), AnglePsi=0))
    fdht.refuses(*line, "--poses", "flat.star", saying=["no 3-D poses"])
    fdht.refuses(*line, "--poses", "a.mrc", saying=["no table of poses"])
    fdht.refuses(*line, "--poses", pose_table("b.star"), "--force", saying=["input"])
    fdht.refuses(*line, "--poses", "b.star", "--count", 3, saying=["leave out --count"], code=2)
    fdht.refuses(*line[:3], "b.png", saying=["fdht show"], code=2)
    fdht.refuses(*line, "--count", 0, saying=["1 or more"], code=2)
    fdht.refuses(*line, "--symmetry", "Q", saying=["--symmetry"], code=2)


@pytest.mark.slow
def test_memory_is_checked_before_the_work(fdht):
    mrcfile.new_mmap("a.mrc", (400, 400, 400), mrc_mode=0).close()
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))}
    fdht.refuses("project", "a.mrc", "-o", "b.mrcs", saying=["400³"], code=3, **limit)
    fdht.refuses("fsc", "a.mrc", "a.mrc", saying=["400³"], code=3, **limit)


def test_flip_hand_inverts_a_map(fdht, rng):
    volume = rng.standard_normal((8, 7, 6)).cumsum(0).astype("f4")
    fdht("flip-hand", save("a.mrc", volume, axes=(2, 1, 3)), "-o", "b.mrc")
    with mrcfile.open("b.mrc") as file:
        assert np.array_equal(file.data, np.roll(np.flip(volume), 1, (0, 2)))
        assert (file.header.mapc, file.voxel_size.x) == (1, 2)
    np.save("c.npy", 1e300 * VOLUME)
    fdht("flip-hand", "c.npy", "-o", "d.npy")
    assert np.array_equal(np.load("d.npy")[1:, 1:, 1:], np.flip(1e300 * VOLUME[1:, 1:, 1:]))


@pytest.mark.parametrize("run", ["map/run", "map/run_data.star"])
def test_a_flipped_run_shows_the_same_images(fdht, run):
    pose_table("map/run_data.star", AnglePsiPrior=[5, 999, -90], DefocusAngle=12)
    ends = ["class001.mrc", "half1_class001_unfil.mrc", "half2_class001_unfil.mrc", "mask.mrc"]
    for scale, end in enumerate(ends, 1):
        save(f"map/run_{end}", scale * VOLUME)
    assert fdht.warnings("flip-hand", run, "-o", "new/run") == []
    written = {re.sub("^run_", "", path.name) for path in Path("new").iterdir()}
    assert written == {*ends, "data.star", "map.png"}
    for scale, end in enumerate(ends, 1):
        assert (
            error(mrcfile.read(f"new/run_{end}"), scale * np.roll(np.flip(VOLUME), 1, (0, 1, 2)))
            < 1e-6
        )

    for folder in ("map", "new"):
        poses = f"{folder}/run_data.star"
        fdht("project", f"{folder}/run_class001.mrc", "--poses", poses, "-o", f"{folder}.npy")
    assert error(np.load("new.npy"), np.load("map.npy")) < 1e-4
    old, new = (read_star(f"{folder}/run_data.star")["particles"] for folder in ("map", "new"))
    assert list(floats(new.pop("AnglePsiPrior"))) == [-175, 999, 90]
    assert all(values == old[label] for label, values in new.items() if label != "AnglePsi")


def test_flip_hand_refuses(fdht):
    fdht.refuses("flip-hand", "run", "-o", "new/run", saying=["neither a map nor"])
    pose_table("run_data.star")
    fdht.refuses("flip-hand", "run", "-o", "new/run", saying=["run_class001.mrc", "missing"])
    save("run_class001.mrc", VOLUME)
    fdht.refuses("flip-hand", "run", "-o", "run", "--force", saying=["input"])
    fdht.refuses("flip-hand", "run", "-o", "new.mrc", saying=["several names"], code=2)
    fdht.refuses("flip-hand", "run_class001.mrc", "-o", "new", saying=[".mrc"], code=2)
    write("run_data.star", loop("particles", ImageName=names(2), AnglePsi=0))
    fdht.refuses("flip-hand", "run", "-o", "new/run", saying=["no 3-D poses"])
