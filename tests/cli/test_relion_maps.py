"""RELION and fdht agree on poses, axes of symmetry, maps and resolutions."""

import shutil
import subprocess

import mrcfile
import pytest
from files import read_star
from poses3d import PIXEL, likeness, masked, simulate

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("relion_reconstruct"), reason="RELION is not installed"),
]


def relion(line):
    subprocess.run(line.split(), check=True, capture_output=True)


@pytest.mark.parametrize("symmetry", ["C1", "C3", "D2", "D3", "T", "O", "I"])
def test_relion_rebuilds_our_map_from_our_table(fdht, refined, symmetry):
    _, run = refined(symmetry)
    shutil.copytree(run.prefix.parent, ".", dirs_exist_ok=True)
    relion(f"relion_reconstruct --i run_data.star --o theirs.mrc --ctf --sym {symmetry}")
    assert likeness(masked(mrcfile.read("theirs.mrc")), masked(sum(run.halves)), last=11) > 0.9


@pytest.mark.parametrize("symmetry", ["C1", "D3", "T", "I"])
def test_we_rebuild_relions_map_from_the_same_poses(fdht, symmetry):
    made = simulate(symmetry=symmetry, astigmatism=7000)
    star = made.save(columns=made.ctfs | made.poses)
    relion(f"relion_reconstruct --i {star} --o theirs.mrc --ctf --sym {symmetry}")
    assert fdht.warnings("reconstruct", star, "--symmetry", symmetry, "-o", "ours.mrc") == []
    # RELION masks its map, so both get a mask that is tighter than that one.
    ours, theirs = (masked(mrcfile.read(name)) for name in ("ours.mrc", "theirs.mrc"))
    assert likeness(ours, theirs, last=12) > 0.95


def test_relion_postprocess_finds_our_resolution(fdht):
    made = simulate(150, size=40, symmetry="D2", width=1.2)
    run = fdht.maps("refine", made.save(), "--symmetry", "D2", "--starts", 1)
    relion("relion_postprocess --i run_half1_class001_unfil.mrc --mask run_mask.mrc --o ./post")
    theirs = float(read_star("post.star")["general"]["FinalResolution"][0])
    assert 8 < run.shell < 18
    assert abs(round(40 * PIXEL / theirs) - run.shell) <= 1
