"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import reference
from files import loop, mrc, names, optics, write
from maps import molecule, save_map, turn

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


def commands(page):
    return [line for line in blocks(page, "sh").splitlines() if line.startswith("fdht ")]


def pages_with(find):
    return pytest.mark.parametrize("page", list(filter(find, PAGES)), ids=lambda page: page.name)


@pytest.fixture
def _particles(tmp_path, rng):
    defoci = np.linspace(1e4, 2e4, 200)
    images, _ = reference.observe(
        rng, reference.bead_views(rng, 200, 32), reference.ctf(32, 2, defoci)
    )
    write(tmp_path / "particles.mrcs", mrc(images))
    particles = loop(
        "particles",
        ImageName=names(200, "particles.mrcs"),
        OpticsGroup=1,
        DefocusU=defoci,
        AnglePsi=0,
    )
    write(tmp_path / "particles.star", optics() + particles)
    save_map(tmp_path / "map.mrc", molecule(20, 11) + 32, 32)
    save_map(tmp_path / "reference.mrc", molecule(20, 11) @ turn(0).T + 30, 40, voxel=1.5)


@pytest.mark.usefixtures("_particles")
@pages_with(lambda page: blocks(page, "python"))
def test_python_examples(page, tmp_path):
    subprocess.run([sys.executable, "-c", blocks(page, "python")], cwd=tmp_path, check=True)


@pytest.mark.usefixtures("_particles")
@pages_with(commands)
def test_commands(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["sh", "-ec", "\n".join(commands(page))],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        check=True,
    )


@pages_with(None)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]
