"""The time, memory and quality of classify, on simulated particles.

Usage: classification.py FOLDER [TABLE...], where the tables are cost, growth and large.
It needs GNU time.
The last writes 6.6 GB to the folder for a while.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import fdht
import mrcfile
import numpy as np
from scipy import fft

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
import reference
from classes import posed, read_run
from files import loop, names, optics, write

COMMAND = Path(os.environ.get("FDHT_COMMAND", Path(sys.executable).with_name("fdht"))).resolve()
BOX, PIECE, JUDGED = 210.0, 100, 1000  # The box is in Å.


def molecule():
    """600 beads in six lumps, within 70 Å of the centre."""
    rng = np.random.default_rng(0)
    beads = np.repeat(rng.uniform(-30, 30, (3, 6)), 100, 1) + rng.uniform(-18, 18, (3, 600))
    return beads - beads.mean(1, keepdims=True)


def simulate(count, size, snr, seed=0):
    """Writes a.star: views from all sides, off centre, in ice, with a tenth of the boxes empty."""
    rng, pixel, beads = np.random.default_rng(seed), BOX / size, molecule()
    axis = (np.arange(size, dtype="f4") - size // 2) * np.float32(pixel)
    defoci = np.repeat(rng.uniform(8e3, 22e3, count // PIECE), PIECE)
    offsets = rng.normal(0, BOX / 32, (count, 2))
    contrast = rng.uniform(0.7, 1.3, count) * (rng.random(count) >= 0.1)
    outside, clean, scale = np.hypot(*reference.grid(size)) > 3 * size // 8, [], None
    with mrcfile.new_mmap("a.mrcs", (count, size, size), 2, overwrite=True) as stack:
        stack.set_image_stack()
        stack.voxel_size = pixel
        for part in np.arange(count).reshape(-1, PIECE):
            places = (reference.random_rotations(rng, PIECE) @ beads)[:, :2] + offsets[
                part, :, None
            ]
            distances = axis - places[..., None].astype("f4")
            profiles = np.exp(-np.minimum(distances**2 / np.float32(2 * 2.5**2), 30))
            views = profiles[:, 0].swapaxes(1, 2) @ profiles[:, 1]
            clean += list(views[: JUDGED - len(clean)])
            ctf = reference.ctf(size, pixel, defoci[part[:1]], 200)[..., : size // 2 + 1].astype(
                "f4"
            )
            noises = rng.standard_normal((2, *views.shape), "f4")
            signal, ice = fft.irfft2(fft.rfft2(np.stack([views, noises[0]])) * ctf)
            scale = scale or np.sqrt(snr / signal.var())
            raw = (scale * contrast[part, None, None]).astype("f4") * signal
            raw += 0.3**0.5 * ice / ice.std() + 0.7**0.5 * noises[1]
            rim = raw[:, outside].T[..., None, None]
            stack.data[part] = (raw - rim.mean(0)) / rim.std(0)
    columns = {"DefocusU": defoci + 200, "DefocusV": defoci - 200, "DefocusAngle": 0}
    rows = loop("particles", ImageName=names(count), OpticsGroup=1, **columns)
    write("a.star", optics(ImagePixelSize=pixel, ImageSize=size) + rows)
    return SimpleNamespace(clean=clean, empty=contrast == 0, pixel=pixel)


def quality(truth):
    """Ring correlation of posed views with their averages, from 60 to 12 Å; and the empty boxes."""
    found = read_run("run", truth.pixel)
    size = found.averages.shape[-1]
    ring = np.rint(size * np.hypot(*reference.frequencies(size))).astype(int).ravel()
    wanted = slice(int(np.ceil(BOX / 60)), int(BOX / 12) + 1)
    spectra, correlations = fft.fft2(found.averages), []

    def product(a, b):
        return np.bincount(ring, (a * b.conj()).real.ravel())[wanted]

    for i in np.flatnonzero(~truth.empty[:JUDGED]):
        a = fft.fft2(posed(truth.clean[i], found.angles[i], found.origins[i]))
        b = spectra[found.labels[i]]
        correlations.append(product(a, b) / np.sqrt(product(a, a) * product(b, b) + 1e-60))
    flat = np.isinf(found.resolutions)[found.labels[: len(truth.empty)][truth.empty]]
    return f"{np.mean(correlations):.3f} | {flat.mean():.1%}"


def run(classes, threads, *options):
    """Seconds of CPU and of the clock, and the peak memory in MB."""
    line = [COMMAND, "classify", "a.star", "--classes", classes, "--threads", threads, *options]
    # GNU time measures from a small parent. A child of this one would start with its memory.
    timed = ["/usr/bin/time", "-f", "%U %S %e %M", *map(str, line), "-o", "run", "--force", "-q"]
    said = subprocess.run(timed, check=True, capture_output=True, text=True).stderr
    user, system, clock, peak = map(float, said.split()[-4:])
    return user + system, clock, peak / 1024


def seconds_side_by_side(classes):
    """Times two one-thread runs at once, which shows what the machine can give two threads."""
    line = [COMMAND, "classify", "a.star", "--classes", str(classes), "--threads", "1", "--force"]
    start = time.perf_counter()
    for process in [subprocess.Popen([*line, "-q", "-o", name]) for name in ("one", "two")]:
        assert process.wait() == 0
    return time.perf_counter() - start


def seconds_of_analyze():
    """For one image, by default in float32, on one thread."""
    images = fdht.Particles("a.mrcs")[:3000]
    basis = fdht.Basis(images.shape[-1], dtype="float32", threads=1)
    out, start = basis.analyze(images), time.perf_counter()
    for _ in range(5):
        basis.analyze(images, out)
    return (time.perf_counter() - start) / (5 * len(images))


def print_head(*columns):
    columns = ("particles", "classes", *columns, "correlation", "empty boxes in flat classes")
    print("| " + " | ".join(columns) + " |\n|---" + "|--:" * (len(columns) - 1) + "|")


def cost():
    print_head("SNR", "CPU seconds", "time ÷ analyze's", "speed-up on 2 threads")
    limits = []
    for count, size, snr, classes in [(3000, 64, 0.1, 24), (5000, 96, 0.03, 32)]:
        truth = simulate(count, size, snr)
        rounds = [
            (
                seconds_of_analyze(),
                *run(classes, 1),
                *run(classes, 2),
                seconds_side_by_side(classes),
            )
            for _ in range(5)
        ]
        unit, cpu, one, _, _, two, _, both = np.median(rounds, 0)
        print(
            f"| {count} of {size}² | {classes} | {snr} | {cpu:.1f} | {cpu / count / unit:.0f} "
            f"| {one / two:.2f} | {quality(truth)} |"
        )
        limits.append(f"{2 * one / both:.2f}")
    print(f"\nTwo processes that share nothing gave a speed-up of {' and '.join(limits)}.")


def cost_of_report():
    """Making the page afterwards also reads the tables, so it takes longer than within the run."""
    start = time.perf_counter()
    subprocess.run([COMMAND, "report", "run", "--threads", "2", "--force", "-q"], check=True)
    return f"{time.perf_counter() - start:.1f}, {os.path.getsize('run_report.html') / 1e6:.1f}"


def whole_runs(size, snr, runs):
    print_head("SNR", "seconds", "peak MB", "report: seconds, MB")
    truth = simulate(max(count for count, _ in runs), size, snr)
    for count, classes in runs:
        _, clock, peak = run(classes, 2, "--images", f"1-{count}")
        judged = SimpleNamespace(**vars(truth) | {"empty": truth.empty[:count]})
        print(
            f"| {count:,} of {size}² | {classes} | {snr} | {clock:.0f} | {peak:.0f} "
            f"| {cost_of_report()} | {quality(judged)} |"
        )


TABLES = {
    "cost": cost,
    "growth": lambda: whole_runs(64, 0.1, [(20_000, 50), (200_000, 50)]),
    "large": lambda: whole_runs(128, 0.02, [(100_000, 100), (100_000, 200)]),
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= TABLES.keys():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(dir=Path(sys.argv[1]).resolve()) as folder:
        os.chdir(folder)
        for table in sys.argv[2:] or TABLES:
            TABLES[table]()
            print()
