"""The files of refine, its state after a kill, and what is refused before any work."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from files import floats, loop, mrc, names, read_star, write
from half_maps import save
from PIL import Image
from poses3d import PIXEL, simulate

MAPS = ["class001.mrc", "half1_class001_unfil.mrc", "half2_class001_unfil.mrc", "mask.mrc"]
PICTURES = ["map.png", "fsc.png", "directions.png", "projections.png"]
SUFFIXES = [*MAPS, "data.star", "model.star", "report.html", *PICTURES]
LINE = ("refine", "a.star", "--symmetry", "D2", "--starts", 1, "-o", "run")


@pytest.fixture(autouse=True)
def made(fdht):
    made = simulate(100, size=24, symmetry="D2", snr=1)
    made.save()
    return made


def contents():
    return {end: Path(f"run_{end}").read_bytes() for end in SUFFIXES}


def test_a_tiny_run_writes_every_file(fdht):
    run = fdht.maps(*LINE[:-2], "--max-iterations", 2)
    assert {*os.listdir()} == {"a.star", "a.mrcs", *(f"run_{end}" for end in SUFFIXES)}
    assert run.warns("after 2 iterations", "--max-iterations")
    for end in MAPS:
        assert mrcfile.validate(f"run_{end}")
        with mrcfile.open(f"run_{end}") as file:
            assert (file.data.shape, file.voxel_size.item()) == ((24,) * 3, (PIXEL,) * 3)
            assert np.isfinite(file.data).all()
    assert 0 <= run.mask.min() < run.mask.max() <= 1
    for end in PICTURES:
        assert np.ptp(Image.open(f"run_{end}").convert("L")) > 100
    given = read_star("a.star")["particles"]
    assert {label: run.rows[label] for label in given} == given
    assert np.all(abs(floats(run.model["model_class_1"]["GoldStandardFsc"])) <= 1)


@pytest.mark.slow
def test_neither_the_threads_nor_a_kill_show_in_the_result(fdht):
    fdht(*LINE, "--threads", 1)
    whole = contents()
    for threads in (2, 5):
        fdht(*LINE, "--threads", threads, "--force")
        assert contents() == whole

    arguments = [fdht.path, *map(str, LINE), "--force"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        next(said for said in process.stderr if "iteration 2" in said)
        process.send_signal(signal.SIGKILL)
    assert contents() == whole
    for end in SUFFIXES:
        os.remove(f"run_{end}")

    fdht.refuses(*LINE, saying=["run_state.fdht", "--resume", "--force"])
    for other in (
        ["--seed", 2],
        ["--diameter", 80],
        ["--images", "1-90"],
        ["--no-ctf"],
        ["--box", 20],
    ):
        fdht.refuses(*LINE, *other, "--resume", saying=["run_state.fdht", "other particles"])
    fdht.refuses("abinitio", *LINE[1:], "--resume", saying=["run_state.fdht", "other particles"])
    state = Path("run_state.fdht").read_bytes()
    middle = len(state) // 2
    for damaged in (state[:-80], state[:middle] + bytes([state[middle] ^ 1]) + state[middle + 1 :]):
        write("run_state.fdht", damaged)
        fdht.refuses(*LINE, "--resume", saying=["run_state.fdht", "damaged"])

    write("run_state.fdht", state)
    assert "iteration 1:" not in fdht(*LINE, "--resume", "--threads", 3).stderr
    assert contents() == whole
    assert not Path("run_state.fdht").exists()


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        ("--symmetry C0", ['"C0"', "1 to 200", "C1"]),
        ("--symmetry D2h", ['"D2h"', "no mirrors"]),
        ("--starts 0", ["--starts is 0", "1 to 100"]),
        ("--starts 2 --reference r.mrc", ["--starts", "leave one"]),
        ("--reference-pixel-size 2", ["needs a --reference"]),
        ("--reference r.mrc --reference-pixel-size -2", ["--reference-pixel-size", "-2"]),
        ("--max-iterations 0", ["--max-iterations is 0", "1 to 1000"]),
        ("--resolution 50", ["50 Å", "up to 32"]),
        ("--resolution nan", ["--resolution", "nan"]),
        ("--reference-resolution 5", ["5 Å", "to 32"]),
        ("--b-factor -1e6", ["--b-factor", "-5120 to 5120"]),
        ("--diameter 97", ["97 Å", "to 96"]),
        ("--max-shift 13", ["13 pixels", "0 to 12"]),
        ("--box 12", ["12 pixels", "16 to 640", "larger box"]),
        ("--images 1-10", ["only 10", "at least 20", "give more"]),
    ],
)
def test_bad_options_are_refused_with_the_value_and_the_limit(fdht, made, options, saying):
    save("r.mrc", made.map(), PIXEL)
    fdht.refuses("refine", "a.star", *options.split(), "-o", "new/run", saying=saying, code=2)


def test_only_force_replaces_and_never_the_reference(fdht, made):
    write("run_fsc.png", "precious")
    fdht.refuses(*LINE, saying=["run_fsc.png", "--force"])
    start = ("--reference", save("run_class001.mrc", made.map(), PIXEL))
    fdht.refuses("refine", "a.star", *start, "-o", "run", "--force", saying=["is an input"])


@pytest.mark.parametrize("command", ["abinitio", "refine", "reconstruct"])
def test_a_bad_pixel_leaves_no_file(fdht, made, command):
    images = made.images.copy()
    images[70, 12, 12] = np.nan
    star = made.save(columns=made.ctfs | made.poses, images=images)
    output = "new/b.mrc" if command == "reconstruct" else "new/run"
    fdht.refuses(command, star, "-o", output, saying=["image 71", "NaN"])


def blank_particles(size):
    """Their stack is a sparse file."""
    header = mrc(np.zeros((0, size, size)), words={2: 30}, pixel_size=1.0)
    os.truncate(write("big.mrcs", header), 1024 + 30 * 4 * size**2)
    angles = dict.fromkeys(["AngleRot", "AngleTilt", "AnglePsi"], 5 * np.arange(30))
    return write("big.star", loop("particles", ImageName=names(30, "big.mrcs"), **angles))


@pytest.mark.slow
@pytest.mark.parametrize("command", ["abinitio", "refine", "reconstruct"])
def test_the_box_and_the_memory_are_checked_before_the_work(fdht, command):
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))}
    output = ("-o", "b.mrc" if command == "reconstruct" else "run")
    for size, saying, code in [
        (8, ["8 pixels", "16 to 640", "larger box"], 2),
        (700, ["700 pixels", "16 to 640", "--box"], 2),
        (400, ["400³", "GB", "--box"], 3),
    ]:
        fdht.refuses(command, blank_particles(size), *output, saying=saying, code=code, **limit)
