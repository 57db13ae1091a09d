"""First maps from nothing, by abinitio and by refine without a reference."""

import os
import re

import numpy as np
import pytest
from poses3d import assert_right, errors, group, likeness, simulate

pytestmark = pytest.mark.slow


def test_a_molecule_without_symmetry_is_found_from_its_2d_classes(fdht):
    made = simulate(empty=0.1)
    fdht("classify", made.save(), "--classes", 6, "-o", "classes/run")
    run = fdht.maps("abinitio", "classes/run_data.star", prefix="first/run")
    found = errors(made, run)
    assert run.warnings == []
    assert np.median(found.degrees) < 6
    assert np.median(found.pixels) < 0.4
    assert likeness(run.map, found.truth) > 0.85
    assert float(re.search(r"more found the same map.* by ([\d.]+)", run.said)[1]) > 0.8
    assert "classified first" not in run.said
    assert run.said.count("flip-hand") == 1
    pictures = [f"run_{name}.png" for name in ("map", "fsc", "directions", "projections")]
    assert {*os.listdir("first")} == {
        "run_class001.mrc",
        "run_data.star",
        "run_model.star",
        "run_report.html",
        *pictures,
    }


@pytest.mark.parametrize("symmetry", ["C3", "T"])
def test_the_axes_of_a_symmetry_are_found(fdht, symmetry):
    made = simulate(150, symmetry=symmetry)
    run = fdht.maps("abinitio", made.save(), "--symmetry", symmetry, "--starts", 2)
    found = errors(made, run)
    assert run.warnings == []
    assert np.median(found.degrees) < 6
    assert likeness(run.map, found.truth) > 0.85
    # Poses that differ by the symmetry give one image only if the map lies on RELION's axes.
    turned = found.beads @ group(symmetry).swapaxes(1, 2)
    assert np.linalg.norm(turned[:, :, None] - found.beads, axis=3).min(2).max() < 0.5


def test_refine_starts_from_nothing_even_with_dark_particles(fdht):
    made = simulate(150, symmetry="D2")
    run = fdht.maps("refine", made.save(images=-made.images), "--symmetry", "D2", "--starts", 2)
    assert run.warnings == []
    assert "the particles are dark" in run.said
    assert_right(made, run)


def test_pure_noise_gives_no_map(fdht):
    run = fdht.maps("abinitio", simulate(200, size=24, empty=1.0).save(), "--starts", 1)
    assert run.warns("noise", "no resolution")
    assert run.shell == 0
    assert not run.map.any()
