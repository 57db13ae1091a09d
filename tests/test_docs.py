"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys

import fdht
import numpy as np
import pytest
import reference
from files import loop, mrc, names, optics, write
from manual import ROOT, TUTORIAL, blocks, run_shell, run_tutorial

from maps import molecule, save_map, turn

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page):
    return [line for line in blocks(page, "sh").splitlines() if line.startswith("fdht ")]


def pages_with(find):
    """The tutorial brings its own particles, and so has its own test."""
    pages = [page for page in PAGES if find(page) and page != TUTORIAL]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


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
    run_shell("\n".join(commands(page)), tmp_path)


@pytest.mark.slow
def test_tutorial(tmp_path):
    script = blocks(TUTORIAL, "python")
    assert set(re.findall(r"^(?:import|from) (\w+)", script, re.M)) == {"fdht"}
    run_tutorial(tmp_path)

    runs = ("demo/Class2D/run", "Class2D/run", "Class2D/python")
    assert len({(tmp_path / f"{run}_classes.png").read_bytes() for run in runs}) == 1
    by_command, by_python = (fdht.Particles(tmp_path / f"{n}.star") for n in ("good", "selected"))
    assert np.array_equal(by_command, by_python)


def test_the_readme_lists_every_page():
    table = re.findall(r"^\| \[.*", (ROOT / "README.md").read_text(), re.M)
    for page in PAGES[1:]:
        assert f"]({page.relative_to(ROOT)})" in "".join(table)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]
