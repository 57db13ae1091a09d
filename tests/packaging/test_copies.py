"""pip and cibuildwheel read only pyproject.toml, so it repeats a few facts. The copies agree."""

import re

import pytest
from manual import ROOT

tomllib = pytest.importorskip("tomllib")  # Python 3.10 lacks it.
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_the_requirements_of_the_build():
    lines = (ROOT / "packaging/requirements.txt").read_text().splitlines()
    listed = {line for line in lines if not line.startswith("#")}
    assert listed == {"build", *PROJECT["build-system"]["requires"]}


def test_the_oldest_systems():
    text = (ROOT / "cmake/OldestSystems.cmake").read_text()
    oldest = dict(re.findall(r"^set\(oldest_(\w+) (.*)\)$", text, re.M))
    wheels, image = PROJECT["tool"]["cibuildwheel"], f"manylinux_{oldest['glibc']}"
    for processor in ("x86_64", "aarch64"):
        assert wheels[f"manylinux-{processor}-image"] == image.replace(".", "_")
    assert wheels["environment"]["MACOSX_DEPLOYMENT_TARGET"] == oldest["macos"]

    manual = (ROOT / "docs/install.md").read_text()
    assert f"glibc {oldest['glibc']} or later" in manual
    assert f"macOS {oldest['macos']} or later" in manual
