"""The time, memory and quality of refine.

Usage: maps_from_particles.py real DATA, for the folder that FDHT_TEST_DATA names for the tests;
or maps_from_particles.py simulated FOLDER, which writes 6.6 GB there for a while.
It needs GNU time.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import classification
import mrcfile
import numpy as np
from classification import COMMAND

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from half_maps import correlation, last_shell

from maps import density


def timed(*line):
    """Returns the seconds on the clock, the peak memory in MB, and the messages."""
    line = ["/usr/bin/time", "-f", "%e %M", COMMAND, *line, "--threads", 2, "--force"]
    said = subprocess.run([*map(str, line)], check=True, capture_output=True, text=True).stderr
    clock, peak = map(float, said.split()[-2:])
    return clock, peak / 1024, said


def good_classes(run):
    """Returns the table of their particles. Choosing them takes too little time to count."""
    subprocess.run(
        [COMMAND, "select", run, "--good", "-o", "good.star", "--force", "-q"], check=True
    )
    return "good.star"


def save_model(places, size, pixel, width):
    model = density(places - places.mean(0), size, pixel, width=width).astype("f4")
    mrcfile.write("model.mrc", model, voxel_size=pixel, overwrite=True)
    return model


def judged(model, pixel, said):
    """Returns the mean correlation from 40 to 10 Å, where it falls to 0.5, and what was stated."""
    timed("align-maps", "run_class001.mrc", "--reference=model.mrc", "--reflections", "-o", "b.mrc")
    curve, box = correlation(mrcfile.read("b.mrc"), model), pixel * len(model)
    stated = re.search(r"the resolution is (\S+)", said)
    return (
        curve[int(np.ceil(box / 40)) : int(box / 10) + 1].mean(),
        box / max(1, last_shell(curve[: len(model) // 2], 0.5)),
        float(stated[1]) if stated else np.inf,
    )


def print_row(name, runs):
    """Gives the median and the worst of each figure."""
    middle, worst = np.median(runs, 0), np.max(runs, 0)
    worst[2] = np.min(runs, 0)[2]
    forms = (".0f", ".0f", ".3f", ".1f", ".1f")
    cells = [
        f"{a:{form}}" + (f" ({b:{form}})" if len(runs) > 1 else "")
        for a, b, form in zip(middle, worst, forms, strict=True)
    ]
    print(f"| {name} | {len(runs)} | " + " | ".join(cells) + " |", flush=True)


def real(data):
    cut = ("--reference", "model.mrc", "--reference-resolution", 12)
    for name, title, pixel, symmetry, seeds, only_good, options in [
        ("betagal", "β-galactosidase in D2", 3.54, "D2", 10, False, ()),
        ("betagal", "The same, after `select --good`", 3.54, "D2", 10, True, ()),
        ("apoferritin", "Apoferritin in O", 3.0, "O", 5, False, ()),
        ("apoferritin", "The same, from its model cut at 12 Å", 3.0, "O", 3, False, cut),
    ]:
        model, runs = save_model(np.load(data / name / "atoms.npy")[:, ::-1], 64, pixel, 2.5), []
        for seed in range(seeds):
            picks, seeded = data / name / "particles.star", ("--seed", seed)
            first, _, _ = timed("classify", picks, "--classes", 25, *seeded, "-o", "classes")
            table = good_classes("classes") if only_good else "classes_data.star"
            line = (table, "--symmetry", symmetry, *seeded, *options, "-o", "run")
            clock, peak, said = timed("refine", *line)
            runs.append((first + clock, peak, *judged(model, pixel, said)))
        print_row(title, runs)


def simulated(_folder):
    size = 128
    pixel = classification.simulate(100_000, size, 0.02).pixel
    model = save_model(classification.molecule().T, size, pixel, 2.5)
    for count in (20_000, 100_000):
        clock, peak, said = timed("refine", "a.star", "--images", f"1-{count}", "-o", "run")
        print_row(f"{count:,} simulated, of {size}²", [(clock, peak, *judged(model, pixel, said))])


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("real", "simulated"):
        sys.exit(__doc__)
    table, folder = {"real": real, "simulated": simulated}[sys.argv[1]], Path(sys.argv[2]).resolve()
    print("| particles | seeds | seconds | peak MB | correlation | 0.5 at, Å | stated, Å |")
    print("|---" + "|--:" * 6 + "|")
    with tempfile.TemporaryDirectory(dir=folder if table is simulated else None) as scratch:
        os.chdir(scratch)
        table(folder)
