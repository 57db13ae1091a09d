"""classify and refine beside RELION's programs, on real picks of β-galactosidase and one thread.

Usage: beside_relion.py DATA, the folder that FDHT_TEST_DATA names for the tests.
RELION takes about a quarter of an hour.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import mrcfile
import numpy as np
from classification import COMMAND
from maps_from_particles import save_model

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
import deposited
from half_maps import correlation

SIZE, PIXEL = 64, 3.54
RELION = (
    "relion_refine --particle_diameter 200 --ctf --norm --scale --flatten_solvent --zero_mask "
    "--oversampling 1 --offset_step 2 --pad 2 --pool 30 --preread_images --j 1 --random_seed 1"
)
RELION_2D = "--K 10 --iter 25 --tau2_fudge 2 --psi_step 12 --offset_range 5"
# Automatic refinement needs several MPI processes, so this is a classification into one class. It
# never samples finer than 7.5°.
RELION_3D = (
    "--K 1 --iter 8 --tau2_fudge 4 --ref model.mrc --ini_high 20 --firstiter_cc --sym D2 "
    "--ctf_corrected_ref --healpix_order 2 --offset_range 3"
)


def cpu_seconds(line):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    words = [f"{COMMAND}" if word == "fdht" else word for word in line.split()]
    subprocess.run(words, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def compare_classes():
    ours = cpu_seconds("fdht classify picks.star --classes 10 --threads 1 -q -o ours")
    theirs = cpu_seconds(f"{RELION} {RELION_2D} --i picks.star --o theirs/2d")
    for name, seconds, run in (("fdht", ours, "ours"), ("RELION", theirs, "theirs/2d_it025")):
        poses = Path("betagal/relion_poses.star")
        agreement, effective = deposited.pose_agreement(poses, f"{run}_data.star", "D2")
        quality = f"agreement {agreement:.2f}, in {effective:.1f} effective classes"
        print(f"| classes | {name} | {seconds:.1f} | {quality} |", flush=True)


def compare_maps():
    """Both start from the picks as the classes have centred them, and are judged in a soft ball."""
    model = save_model(np.load("betagal/atoms.npy")[:, ::-1], SIZE, PIXEL, 2.5)
    start = "--reference model.mrc --reference-resolution 20 --symmetry D2"
    ours = cpu_seconds(f"fdht refine ours_data.star {start} --threads 1 -q -o map")
    theirs = cpu_seconds(f"{RELION} {RELION_3D} --i ours_data.star --o theirs/3d")
    radii = PIXEL * np.linalg.norm(np.indices(model.shape) - SIZE // 2, axis=0)
    ball = np.clip((110 - radii) / 15, 0, 1)
    for name, seconds, run in (("fdht", ours, "map"), ("RELION", theirs, "theirs/3d_it008")):
        cpu_seconds(f"fdht align-maps {run}_class001.mrc --reference model.mrc -q -o {name}.mrc")
        curve, box = correlation(ball * mrcfile.read(f"{name}.mrc"), model), SIZE * PIXEL
        mean = curve[int(np.ceil(box / 40)) : int(box / 10) + 1].mean()
        print(f"| a map | {name} | {seconds:.1f} | correlation {mean:.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1]).resolve()
    print("| task | program | CPU seconds | quality |\n|---|---|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.symlink(data / "betagal", "betagal")
        os.mkdir("theirs")
        # RELION 3.1 cannot read the stack's float16, so the picks are copied.
        cpu_seconds(
            "fdht downsample betagal/particles.star --images 1-1200 --box 64 -q -o picks.mrcs"
        )
        compare_classes()
        compare_maps()
