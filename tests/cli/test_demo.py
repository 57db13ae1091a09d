"""The demo: the paper's experiments, and simulated particles taken to classes and to a map."""

import re
import shlex
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from files import read_star, write
from half_maps import correlation, last_shell
from PIL import Image


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.slow
def test_demo(fdht):
    result = fdht("demo")
    assert "warning" not in result.stderr
    words = result.stdout.split()
    assert float(words[words.index("against") - 1]) < 1e-5
    errors = [float(word[:-1]) for word in words if word.endswith("%")]
    assert errors[0] > errors[1] > errors[2]
    for name in ("basis", "filters", "deconvolution", "denoising", "particles_and_classes"):
        assert np.std(Image.open(f"demo/{name}.png")) > 30

    # The tutorial says that the last two classes are the frost and the empty boxes.
    assert fdht.warnings("info", "demo/particles.star") == []
    classes = np.array(read_star("demo/Class2D/run_data.star")["particles"]["ClassNumber"], int)
    assert list(classes[[3, 9, 11, 18]]) == [10, 10, 10, 9]
    assert 40 < sum(classes == 9) < 70
    assert 180 < sum(classes == 10) < 220
    assert len(read_star("demo/good.star")["particles"]["ImageName"]) == sum(classes <= 8)

    ending = result.stdout[result.stdout.index("The map's stated resolution") :]
    stated, score, _, agreed = map(float, re.findall(r"\d+(?:\.\d+)?", ending)[:4])
    assert 7 < stated < 11
    assert score > 0.95
    curve = correlation(mrcfile.read("demo/aligned.mrc"), mrcfile.read("demo/molecule.mrc"))
    assert agreed == pytest.approx(200 / last_shell(curve, 0.5), abs=0.05)
    assert abs(200 / stated - 200 / agreed) < 2.5
    for name in ("map", "fsc", "directions", "projections"):
        assert np.std(Image.open(f"demo/Refine3D/run_{name}.png").convert("L")) > 15

    first = contents("demo")
    commands = [line for line in result.stdout.splitlines() if line.startswith("$ fdht ")]
    assert len(commands) == 4
    for line in commands:
        fdht(*shlex.split(line)[2:], "--force")
    assert contents("demo") == first

    fdht.refuses("demo", saying=["--force"])
    fdht("demo", "--force", "--threads", 1)
    assert contents("demo") == first


@pytest.mark.parametrize(
    "name",
    [
        "particles.star",
        "particles.mrcs",
        "Class2D/run_data.star",
        "molecule.mrc",
        "Refine3D/run_class001.mrc",
    ],
)
def test_force_spares_the_files_of_a_project(fdht, name):
    write(Path(name), "data_particles\n")
    fdht.refuses("demo", "-o", ".", "--force", saying=[name, "another folder"])
    assert contents(".") == {Path(name): b"data_particles\n"}
