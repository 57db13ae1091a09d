"""What the command and the Python package add to the library's time, and the command's memory.

Usage: front_ends.py FOLDER, where it may write 9 GB for a while. It needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import fdht
import numpy as np

COMMAND = Path(sys.executable).with_name("fdht")
# Started from this large process, the command would inherit its peak memory.
LAUNCHER = (
    "import os, sys, time; start = time.perf_counter(); "
    "_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0);"
    "print(time.perf_counter() - start, usage.ru_maxrss); sys.exit(status != 0)"
)


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def run(*arguments):
    """Seconds, and peak megabytes."""
    output = subprocess.check_output(
        [sys.executable, "-SIc", LAUNCHER, COMMAND, *map(str, arguments), "-q"]
    )
    elapsed, kilobytes = output.split()[-2:]
    return float(elapsed), int(kilobytes) / 1024


def write_stack(path, images, repeats):
    header = np.zeros(256, "i4")
    header[:4] = *images.shape[1:], len(images) * repeats, 2
    with open(path, "wb") as file:
        header.tofile(file)
        for _ in range(repeats):
            images.tofile(file)
        os.fsync(file.fileno())


def write_star(path, names):
    rng = np.random.default_rng(0)
    labels = [
        "ImageName",
        "DefocusU",
        "DefocusV",
        "DefocusAngle",
        "AnglePsi",
        "OriginX",
        "OriginY",
        "Voltage",
        "SphericalAberration",
        "AmplitudeContrast",
    ]
    labels += [f"Other{i}" for i in range(15)]
    with open(path, "w") as file:
        file.write("data_\nloop_\n" + "".join(f"_rln{label}\n" for label in labels))
        for name, u in zip(names, rng.uniform(1e4, 2e4, len(names)).tolist(), strict=True):
            file.write(
                f"{name} {u:.6f} {u + 300:.6f} {u % 90:.6f} {u % 360:.6f} {u % 3:.6f} {u % 2:.6f} "
                f"300 2.7 0.1{' 123.456789' * 15}\n"
            )


def streaming():
    images = np.random.default_rng(0).standard_normal((2000, 256, 256), np.float32)
    write_stack("2000.mrcs", images, 1)
    write_stack("20000.mrcs", images, 10)
    print(
        "| images | threads | analyze, images/s | rate ÷ the library's | peak MB "
        "|\n|---|---|---|---|---|"
    )
    for count, threads, rounds in [(2000, 1, 9), (2000, 2, 15), (20000, 2, 7)]:
        basis = fdht.Basis(256, dtype="float32", threads=threads)
        out, samples = basis.analyze(images), []
        for _ in range(rounds):
            library = (
                seconds(lambda basis=basis, out=out: basis.analyze(images, out))
                * count
                / len(images)
            )
            samples.append(
                (library, *run("analyze", f"{count}.mrcs", "-o", "c.npy", "--threads", threads))
            )
            os.remove("c.npy")
            os.remove("c.json")
        library, command, peak = np.median(samples, 0)
        print(
            f"| {count} | {threads} | {count / command:.0f} | {library / command:.0%} | {peak:.0f} "
            "|"
        )
    os.remove("20000.mrcs")

    write_star("2000.star", [f"{i + 1}@2000.mrcs" for i in range(2000)])
    print("\n| 2000 images, 2 threads | seconds | peak MB |\n|---|---|---|")
    plain = "denoise --no-centre --no-repair"
    for line in ("rotate --align", "deconvolve --no-repair", plain, f"{plain} --dtype float64"):
        cost = run(
            *line.split(), "2000.star", "--pixel-size", 1.2, "--threads", 2, "-o", "out.mrcs"
        )
        print("| {} | {:.1f} | {:.0f} |".format(line, *cost))
        for name in ("out.mrcs", "out.star"):
            os.remove(name)


def cost_of_preparation():
    """Times commands with and without repairs and centring, on the files that `streaming` left."""
    print("\n| command | time over that with | ratio |\n|---|---|--:|")
    for line, without in [
        ("deconvolve", "--no-repair"),
        ("denoise --no-centre", "--no-repair"),
        ("denoise", "--no-centre"),
    ]:
        common = [*line.split(), "2000.star", "--pixel-size", 1.2, "--force", "-o", "out.mrcs"]
        times = np.median([[run(*common)[0], run(*common, without)[0]] for _ in range(5)], 0)
        print(f"| {line} | {without} | {times[0] / times[1]:.2f} |")


def passes_from_python():
    """Times the passes from Python beside the command, on the files that `streaming` left."""
    particles = fdht.Particles("2000.star", pixel_size=1.2)

    def from_python():
        fdht.denoise(particles, "out.mrcs", force=True)

    def from_command():
        run("denoise", "2000.star", "--pixel-size", 1.2, "--force", "-o", "out.mrcs")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fdht.ModelWarning)  # The images are noise.
        ours, theirs = np.median(
            [[seconds(from_python), seconds(from_command)] for _ in range(3)], 0
        )
    order = np.random.default_rng(0).permutation(len(particles))
    each = seconds(lambda: [particles[i].shape for i in order]) / len(order)
    print(
        f"\nfdht.denoise takes {ours / theirs:.2f} of the command's time. "
        f"One image at a random index takes {1e6 * each:.0f} µs."
    )


def long_star_file():
    for stack in range(4000):
        Path(f"{stack}.mrc").write_bytes(
            np.array([4, 4, 250, 2], "i4").tobytes().ljust(1024 + 250 * 64, b"\0")
        )
    write_star("long.star", [f"{i // 4000 + 1}@{i % 4000}.mrc" for i in range(1_000_000)])
    print(
        "\nA million rows over 4000 stacks load in {:.1f} s and {:.0f} MB.".format(
            *run("info", "long.star")
        )
    )


def single_images():
    """One image a call, against a batch, whose images also share their sweeps of the tables."""
    for dtype, eps in [("float32", 1e-4), ("float64", 1e-7)]:
        basis = fdht.Basis(64, dtype=dtype, eps=eps, threads=1)
        images = np.ones((20, 64, 64), dtype)
        singles, out, bare = list(images), basis.analyze(images), basis._core.analyze

        def separately(basis=basis, singles=singles):
            for image in singles:
                basis.analyze(image)

        rivals = [separately, lambda bare=bare, images=images, out=out: bare(images, out)]
        apart, together = np.median([[seconds(rival) for rival in rivals] for _ in range(500)], 0)
        print(f"In {dtype}, a 64 × 64 image alone takes {apart / together:.2f} of one in a batch.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    single_images()
    with tempfile.TemporaryDirectory(dir=Path(sys.argv[1]).resolve()) as folder:
        os.chdir(folder)
        print()
        streaming()
        cost_of_preparation()
        passes_from_python()
        long_star_file()
