"""Help, exit codes and messages, and that nothing is ever lost."""

import os
import pty
import re
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import reference
from files import MATRIX, PIXELS, assert_reads_as, loop, mrc, names, write
from simulation import simulate

COMMANDS = [
    "info",
    "show",
    "analyze",
    "synthesize",
    "downsample",
    "lowpass",
    "rotate",
    "convolve",
    "deconvolve",
    "align",
    "align-maps",
    "fsc",
    "project",
    "flip-hand",
    "pca",
    "denoise",
    "classify",
    "select",
    "abinitio",
    "refine",
    "reconstruct",
    "demo",
]


@pytest.fixture(autouse=True)
def stack(fdht):
    write("a.mrcs", mrc(PIXELS))


def test_help_has_examples_and_the_manual_has_every_option(fdht, request):
    kernels = r"none|CUDA \d+\.\d+ for (sm_\d+,? )+and PTX of compute_\d+|no compiler, .*"
    assert re.fullmatch(
        rf"fdht \d+\.\d+\.\d+\nGPU kernels: ({kernels})\n", fdht("--version").stdout
    )
    manual = (request.config.rootpath / "docs/commands.md").read_text()
    for command in COMMANDS:
        text = fdht(command, "--help").stdout
        assert f"Example:\n  fdht {command} " in text
        assert "--quiet" in text
        assert "--threads" in text or command == "select"
        for option in re.findall(r"--[a-z-]+", text):
            assert option in manual


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("", "name a command"),
        ("analyse a.mrcs", "--help"),
        ("analyze a.mrcs", "--output"),
        ("analyze a.mrcs -o c.txt", ".npy"),
        ("analyze a.mrcs -o c.npy --eps tiny", "'tiny'"),
        ("analyze a.mrcs -o c.npy --eps 1e-9 --dtype float32", "float64"),
        ("analyze a.mrcs -o c.npy --dtype int8", "float32|float64"),
        ("analyze a.mrcs -o c.npy --radius 99", "at most 5"),
        ("analyze a.mrcs -o c.npy --threads 0", "threads is 0"),
        ("analyze a.mrcs -o c.npy --images 3-1", "11-20"),
        ("lowpass a.mrcs -o b.mrcs", "exactly one"),
        ("lowpass a.mrcs -o b.mrcs --nyquist 2", "at most 1"),
        ("lowpass a.mrcs -o b.mrcs --resolution 3 --pixel-size 2", "4 Å or more"),
        ("rotate a.mrcs -o b.mrcs --angle nan", "finite"),
        ("convolve a.mrcs -o b.mrcs --gaussian 1 --ctf", "exactly one"),
        ("abinitio a.mrcs", "--output"),
        ("refine a.mrcs -o run --threads 0", "threads is 0"),
        ("reconstruct a.mrcs -o b.mrc --symmetry Cs", "no mirrors"),
    ],
)
def test_mistakes_in_the_call_exit_with_2(fdht, line, phrase):
    fdht.refuses(*line.split(), saying=[phrase], code=2)


def test_no_library_is_taken_from_the_working_folder(fdht):
    write("libm.so.6", "not a library")
    assert fdht("--version").stdout.startswith("fdht ")


def test_a_missing_pixel_size(fdht):
    fdht.refuses("lowpass", "a.mrcs", "--resolution", 9, "-o", "b.mrcs", saying=["--pixel-size"])


def test_progress_shows_only_on_a_terminal(fdht):
    result = fdht("analyze", "a.mrcs", "-o", "c.npy")
    assert (result.stdout, result.stderr) == ("", "fdht: wrote c.npy, c.json\n")
    ours, theirs = pty.openpty()
    subprocess.run([fdht.path, "analyze", "a.mrcs", "-o", "d.npy"], stderr=theirs, check=True)
    assert re.search(rb"\[#+\] 3/3, \d+ images/s, 0:00 left", os.read(ours, 4096))


def test_only_force_replaces_and_never_an_input(fdht):
    write("c.json", "precious")
    fdht.refuses("analyze", "a.mrcs", "-o", "c.npy", saying=["c.json", "--force"])
    assert_reads_as(fdht, PIXELS, "a.mrcs")

    os.symlink("a.mrcs", "soft.mrcs")
    os.link("a.mrcs", "hard.mrcs")
    write("p.star", loop("", ImageName=names(3)))
    np.save("kernel.npy", np.ones((3, 3)))
    for name in ("a.mrcs", "./soft.mrcs", "hard.mrcs", "p.mrcs", "kernel.npy"):
        fdht.refuses(
            "convolve",
            "p.star",
            "--kernel",
            "kernel.npy",
            "-o",
            name,
            "--force",
            saying=["is an input"],
        )
    fdht.refuses("synthesize", "c.npy", "-o", "c.npy", "--force", saying=["is an input"])
    fdht.refuses("analyze", "a.mrcs", "-o", "absent/c.npy", saying=["absent/c.npy", "folder"])


@pytest.mark.parametrize("name", ["b.mrcs", "b.npy", "b.tif"])
def test_a_full_disk_leaves_the_earlier_file(fdht, name):
    write(name, "earlier")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1100, 1100))

    fdht.refuses(
        "rotate",
        "a.mrcs",
        "--angle",
        1,
        "-o",
        name,
        "--force",
        saying=[name, "cannot write"],
        preexec_fn=limit,
    )
    assert Path(name).read_text() == "earlier"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_earlier_file(fdht, number):
    os.truncate(write("long.mrcs", mrc(PIXELS[:0], words={2: 10**7})), 1024 + 400 * 10**7)
    write("c.npy", "earlier")
    ours, theirs = pty.openpty()
    arguments = [fdht.path, "analyze", "long.mrcs", "-o", "c.npy", "--force"]
    process = subprocess.Popen(
        arguments, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    os.read(ours, 1)  # The progress bar has appeared.
    process.send_signal(number)
    assert process.wait() == -number
    assert Path("c.npy").read_text() == "earlier"
    assert sorted(path.name for path in Path().glob("[!.]*")) == ["a.mrcs", "c.npy", "long.mrcs"]


def test_force_keeps_links_and_permissions(fdht):
    write("scratch/out.mrcs", "earlier").chmod(0o640)
    os.symlink("scratch/out.mrcs", "link.mrcs")
    write("private.mrcs", "earlier").chmod(0o600)
    for name in ("link.mrcs", "private.mrcs", "new.mrcs"):
        fdht("lowpass", "a.mrcs", "--nyquist", 1, "--force", "-o", name)
    assert os.readlink("link.mrcs") == "scratch/out.mrcs"
    assert os.listdir("scratch") == ["out.mrcs"]
    for name, mode in [("scratch/out.mrcs", 0o640), ("private.mrcs", 0o600)]:
        assert Path(name).read_bytes() == Path("new.mrcs").read_bytes()
        assert os.stat(name).st_mode & 0o777 == mode


def test_a_list_of_images(fdht):
    assert_reads_as(fdht, PIXELS[[2, 0, 1, 2]], "a.mrcs", "--images", "3,1-3")
    fdht.refuses("info", "a.mrcs", "--images", "1,2-4", saying=["3 images", "1,2-4"])
    for wrong in ("1,", ",1", "1;2", "1,0", "1-2-3"):
        fdht.refuses("info", "a.mrcs", "--images", wrong, saying=["1,5,9-12"], code=2)


@pytest.mark.slow
def test_the_threads_do_not_show_in_the_result(fdht):
    made = simulate(count=4500, size=48, shift=1.0)
    star = made.save(columns=made.ctfs | made.origins)
    for threads in (1, 256):
        fdht(
            "denoise",
            star,
            "--dtype",
            "float64",
            "--bandlimit",
            30,
            "--threads",
            threads,
            "--save-model",
            f"{threads}.fdht",
            "-o",
            f"{threads}.mrcs",
        )
    for suffix in ("fdht", "mrcs"):
        assert Path(f"1.{suffix}").read_bytes() == Path(f"256.{suffix}").read_bytes()


def test_nan_matters_only_inside_the_disk(fdht):
    pixels = np.where(reference.disk(10), PIXELS, np.nan)
    assert_reads_as(fdht, PIXELS, write("a.mrcs", mrc(pixels)))
    pixels[1, 4, 6] = np.nan
    write("a.mrcs", mrc(pixels))
    write("a.star", loop("", ImageName=["3@a.mrcs", "1@a.mrcs", "2@a.mrcs"]))
    fdht.refuses(
        "analyze", "a.star", "-o", "d.npy", saying=["image 3 (2@a.mrcs) is NaN at row 4, column 6"]
    )


def test_overflow_is_reported(fdht):
    write("a.mrcs", mrc(PIXELS * 3e36))
    fdht.refuses("analyze", "a.mrcs", "-o", "c.npy", saying=["image 1 overflows", "float64"])


def test_many_batches_keep_their_order(fdht, rng):
    pixels = rng.integers(-99, 99, (50_000, 10, 10), dtype="i1")
    assert_reads_as(fdht, pixels, write("a.mrcs", mrc(pixels, 0)), "--threads", 3)
    fdht("synthesize", "c.npy", "-o", "b.npy")
    assert reference.error(np.load("b.npy").reshape(-1, 100), np.load("c.npy") @ MATRIX.T) < 1e-5

    spoilt = pixels.astype("f4")
    spoilt[30_000, 5, 5] = np.inf
    fdht.refuses(
        "analyze", write("a.mrcs", mrc(spoilt)), "-o", "d.npy", saying=["image 30001", "infinite"]
    )
