"""denoise beside another build of the command, and downsample beside RELION.

Usage: against_rivals.py FOLDER [OTHER_COMMAND]. It writes 3 GB to the folder for a while.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fdht
import mrcfile
import numpy as np
from scipy import fft

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
import reference
from files import loop, names, optics, write

COMMAND = Path(sys.executable).with_name("fdht")
COUNT, SIZE, PIECE = 4000, 256, 100
# The pixel size in Å, the beads' width in pixels, and the SNR.
SIGNALS = {
    "to a third of Nyquist": (1.1, 3.0, 0.05),
    "to Nyquist, and strong": (2, 0.9, 0.1),
    "to Nyquist": (3, 1.1, 0.05),
}


def simulate(pixel_size, bead_width, snr):
    """Writes a.star: 200 beads in white noise, each view with its own CTF. Returns some truth."""
    rng = np.random.default_rng(0)
    beads = rng.uniform(-0.17, 0.17, (3, 200)) * SIZE
    defoci, angles = rng.uniform(8e3, 22e3, COUNT), rng.uniform(-90, 90, COUNT)
    with mrcfile.new_mmap("a.mrcs", (COUNT, SIZE, SIZE), 2, overwrite=True) as stack:
        stack.set_image_stack()
        stack.voxel_size = pixel_size
        for part in np.arange(COUNT).reshape(-1, PIECE):
            places = (reference.random_rotations(rng, PIECE) @ beads)[:, :2, :, None]
            distances = (np.arange(SIZE) - SIZE // 2 - places).astype("f4")
            profiles = np.exp(-np.minimum(distances**2 / (2 * bead_width**2), 30))
            clean = profiles[:, 0].swapaxes(1, 2) @ profiles[:, 1]
            ctfs = reference.ctf(SIZE, pixel_size, defoci[part], 200, angles[part]).astype("f4")
            signal = fft.ifft2(fft.fft2(clean) * ctfs).real
            if part[0] == 0:
                scale = np.sqrt(snr / signal.var())
            stack.data[part] = scale * signal + rng.standard_normal(signal.shape, "f4")
    rows = loop(
        "particles",
        ImageName=names(COUNT),
        OpticsGroup=1,
        DefocusU=defoci + 200,
        DefocusV=defoci - 200,
        DefocusAngle=angles,
    )
    write("a.star", optics(ImagePixelSize=pixel_size) + rows)
    return scale * clean


def cost(*arguments):
    """Seconds of user time and of the clock. Outputs are removed first."""
    for name in ("b.mrcs", "b.star"):
        Path(name).unlink(missing_ok=True)
    user, clock = os.times().children_user, time.perf_counter()
    subprocess.run([*map(str, arguments)], check=True, capture_output=True)
    return os.times().children_user - user, time.perf_counter() - clock


def seconds_of_analyze():
    """For all the images, by default in float32, on one thread."""
    basis = fdht.Basis(SIZE, dtype="float32", threads=1)
    images = fdht.Particles("a.mrcs")[:1000]
    out, start = basis.analyze(images), time.perf_counter()
    basis.analyze(images, out)
    return (time.perf_counter() - start) * COUNT / len(images)


def denoising(commands):
    print("| signal | command | user seconds | time ÷ analyze's | error |")
    print("|---|---|--:|--:|--:|")
    for signal, case in SIGNALS.items():
        clean, units, times, errors = simulate(*case), [], {}, {}
        for _ in range(3):
            for name, command in commands.items():
                units.append(seconds_of_analyze())
                line = (command, "denoise", "a.star", "-o", "b.mrcs")
                times.setdefault(name, []).append(cost(*line)[0])
                errors[name] = reference.error(fdht.Particles("b.mrcs")[-PIECE:], clean)
        for name in commands:
            user = np.median(times[name])
            ratio = user / np.median(units)
            print(f"| {signal} | {name} | {user:.1f} | {ratio:.1f} | {errors[name]:.4f} |")


def downsampling():
    """On the stack that `denoising` left."""
    ours = (COMMAND, "downsample", "a.mrcs", "--box", 128, "-o", "b.mrcs", "--threads")
    theirs = "--i a.mrcs --o r.mrcs --angpix 3 --rescale_angpix 6 --new_box 128"
    lines = [("relion_image_handler", *theirs.split()), (*ours, 1), (*ours, 2)]
    relion, one, two = np.median([[cost(*line)[1] for line in lines] for _ in range(3)], 0)
    difference = reference.error(fdht.Particles("b.mrcs")[:], fdht.Particles("r.mrcs")[:])
    print(
        f"\ndownsample to 128 takes {one:.2f} s on one thread and {two:.2f} s on two, and "
        f"relion_image_handler {relion:.1f} s. The results differ by {difference:.0e}."
    )


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    others = {"the other": Path(sys.argv[2]).resolve()} if len(sys.argv) == 3 else {}
    with tempfile.TemporaryDirectory(dir=Path(sys.argv[1]).resolve()) as folder:
        os.chdir(folder)
        denoising({"this": COMMAND} | others)
        if shutil.which("relion_image_handler"):
            downsampling()
