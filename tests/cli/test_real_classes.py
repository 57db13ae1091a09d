"""classify on real picks, against 3-D poses that other programs found."""

import re

import deposited
import numpy as np
import pytest
from classes import read_run
from files import floats, loop, mrc, names, write

pytestmark = pytest.mark.slow


def run(fdht, star, classes, *options):
    said = fdht("classify", star, "--classes", classes, "-o", "run", "--force", *options).stderr
    found = read_run("run")
    return found, np.isinf(found.resolutions)[found.labels], said


def changed(folder, poses, change):
    """Writes a set and its poses, shuffled and halved, or turned by 90° and binned."""
    images = deposited.images(folder / "particles.star")
    rows, known = deposited.posed_rows(folder / "particles.star", folder / poses)
    images = images[[int(name.split("@")[0]) - 1 for name in rows["ImageName"]]]
    kept = np.arange(len(images))
    x, y = (floats(known[f"Origin{axis}Angst"]) for axis in "XY")
    if change == "halved":
        kept = np.random.default_rng(0).permutation(kept)[::2]
    else:
        images, x, y = np.roll(np.rot90(images, axes=(1, 2)), 1, 1), y, -x
        rows["DefocusAngle"] = floats(rows["DefocusAngle"]) - 90
    write("a.mrcs", mrc(images[kept]))
    labels = "Voltage SphericalAberration AmplitudeContrast ImagePixelSize DefocusU DefocusV"
    columns = {name: rows[name][kept] for name in [*labels.split(), "DefocusAngle"]}
    write("a.star", loop("particles", ImageName=names(len(kept)), **columns))
    write(
        "known.star",
        loop("particles", ImageName=names(len(kept)), OriginXAngst=x[kept], OriginYAngst=y[kept]),
    )
    return ("a.star",) if change == "halved" else ("a.star", "--box", 48)


@pytest.mark.parametrize("diameter", [None, 130, 150, 180])
def test_crowded_picks_stay_on_their_molecules(fdht, data, diameter):
    options = ("--diameter", diameter) if diameter else ()
    found, is_flat, said = run(fdht, data / "apoferritin/particles.star", 20, *options)
    distances = deposited.distances_from_centres(
        data / "apoferritin/sketch_poses.star", "run_data.star"
    )
    assert np.mean(distances > 20) < 0.02
    assert is_flat.mean() < 0.02
    for label in np.unique(found.labels[~is_flat]):
        assert np.median(distances[found.labels == label]) < 12
    assert "raise --diameter" not in said
    assert ("lets its neighbours decide" in said) == (diameter == 180)


def test_a_second_round_keeps_the_crowded_picks(fdht, data):
    run(fdht, data / "apoferritin/particles.star", 20)
    fdht("select", "run", "--resolution", 20, "--min-count", 80, "-o", "good.star")
    _, is_flat, _ = run(fdht, "good.star", 8, "--diameter", 135)
    distances = deposited.distances_from_centres(
        data / "apoferritin/sketch_poses.star", "run_data.star"
    )
    assert is_flat.mean() < 0.02
    assert np.mean(distances > 20) < 0.02


@pytest.mark.parametrize("change", ["halved", "turned"])
def test_the_same_holds_for_a_changed_set(fdht, data, change):
    star, *options = changed(data / "apoferritin", "sketch_poses.star", change)
    _, is_flat, said = run(fdht, star, 12, *options)
    assert 120 < float(re.search(r"about (\d+) Å wide, with neighbours", said)[1]) < 145
    assert is_flat.mean() < 0.02
    assert np.mean(deposited.distances_from_centres("known.star", "run_data.star") > 20) < 0.025


def test_classes_agree_with_relions_poses(fdht, data):
    run(fdht, data / "betagal/particles.star", 16)
    agreement, classes = deposited.pose_agreement(
        data / "betagal/relion_poses.star", "run_data.star", "D2"
    )
    # Seeds give 0.50 with a deviation of 0.014, and chance gives 0.04.
    assert agreement > 0.46
    assert classes < 15


@pytest.mark.parametrize("narrow", [100, 120])
def test_the_advice_for_a_mask_that_cuts_a_real_molecule_helps(fdht, data, narrow):
    def agreement(diameter):
        _, _, said = run(fdht, data / "betagal/particles.star", 16, "--diameter", diameter)
        poses = data / "betagal/relion_poses.star"
        return deposited.pose_agreement(poses, "run_data.star", "D2")[0], said

    before, said = agreement(narrow)
    after, said = agreement(re.search(r"raise --diameter to (\d+)", said)[1])
    assert "warning" not in said
    assert after > max(before, 0.45)


def test_good_classes_pass_the_ctfs_zero_and_stand_apart_from_junk(fdht, data):
    """The zero lies near 15 Å. RELION kept most of a good class's picks for its 3-D poses."""
    found, _, said = run(fdht, data / "betagal/particles.star", 24, "--diameter", 200)
    assert float(re.findall(r"pass \d+ of \d+ at ([\d.]+)", said)[-1]) < 13
    _, posed = deposited.posed_rows(data / "betagal/relion_poses.star", "run_data.star")
    shares = np.bincount(np.array(posed["ClassNumber"], int) - 1, minlength=24) / found.counts
    assert np.mean(found.resolutions[shares > 0.55] < 13) > 0.85
    assert np.all(found.resolutions[(shares < 0.25) & (found.counts > 50)] > 17)
