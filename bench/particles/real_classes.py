"""The quality of classify on real picks, as the mean of five seeds.

Usage: real_classes.py DATA, the folder that FDHT_TEST_DATA names for the tests.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
import deposited
from classes import read_run

COMMAND = Path(os.environ.get("FDHT_COMMAND", Path(sys.executable).with_name("fdht"))).resolve()
SETS = [("betagal", "relion_poses.star", "D2", 16), ("apoferritin", "sketch_poses.star", "O", 20)]


def measure(folder, poses, symmetry, classes, seed):
    line = [COMMAND, "classify", folder / "particles.star", "--classes", classes, "--seed", seed]
    subprocess.run([*map(str, line), "-o", "run", "--force", "-q"], check=True)
    found = read_run("run")
    return (
        *deposited.pose_agreement(folder / poses, "run_data.star", symmetry),
        np.mean(deposited.distances_from_centres(folder / poses, "run_data.star") > 20),
        np.isinf(found.resolutions)[found.labels].mean(),
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1]).resolve()
    print("| set | classes | agreement | effective classes | over 20 Å off centre | flat |")
    print("|---" + "|--:" * 5 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name, poses, symmetry, classes in SETS:
            runs = [measure(data / name, poses, symmetry, classes, seed) for seed in range(5)]
            agreement, effective, off, flat = np.mean(runs, 0)
            figures = f"{agreement:.3f} | {effective:.1f} | {off:.1%} | {flat:.1%}"
            print(f"| {name} | {classes} | {figures} |")
