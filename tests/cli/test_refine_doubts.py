"""A wrong map looks like a result, so refine must give the right one or a plain warning."""

import numpy as np
import pytest
from files import floats, names
from half_maps import save
from poses3d import PIXEL, assert_right, simulate

pytestmark = pytest.mark.slow


def from_the_truth(fdht, made, star, *options):
    return fdht.maps("refine", star, "--reference", save("true.mrc", made.map(), PIXEL), *options)


@pytest.mark.parametrize("symmetry", ["C1", "O"])
def test_pure_noise_does_not_come_back_as_the_reference(fdht, symmetry):
    made = simulate(symmetry=symmetry, empty=1.0)
    run = from_the_truth(fdht, made, made.save(), "--symmetry", symmetry)
    assert run.warns("noise", "no resolution")
    assert (run.shell, "the resolution is" in run.said) == (0, False)
    assert not run.map.any()


@pytest.mark.parametrize("kind", ["expanded", "picked twice"])
def test_repeats_count_once(fdht, kind):
    made, rows = simulate(150, size=40, symmetry="D2", width=1.2), np.tile(np.arange(150), 2)
    images, columns = made.images[rows], {name: each[rows] for name, each in made.ctfs.items()}
    columns["RandomSubset"] = 1 + np.arange(300) // 150
    if kind == "expanded":
        columns |= {name: made.poses[name][rows] for name in ("AngleTilt", "AnglePsi")}
        columns["AngleRot"] = np.append(made.poses["AngleRot"], made.poses["AngleRot"] + 180)
        columns["ImageName"] = np.array(names(150))[rows]
    else:
        images[150:] = np.roll(made.images, (1, -2), (1, 2))
    star = made.save(columns=columns, images=images)
    run = fdht.maps("refine", star, "--symmetry", "D2", "--starts", 1)
    assert run.warns("of the 300 particles repeat")
    halves, weights = (
        floats(run.rows[name]).reshape(2, -1) for name in ("RandomSubset", "_fdhtWeight")
    )
    assert np.mean(halves[0] == halves[1]) > 0.97
    assert np.mean(weights.min(0) == 0) > 0.97
    run.rotations, run.origins = run.rotations[:150], run.origins[:150]
    assert_right(made, run)
    assert run.shell < 18


def test_a_diameter_that_cuts_the_molecule_gets_a_warning(fdht):
    made = simulate(150, symmetry="D2")
    # The beads span 77 Å.
    run = from_the_truth(fdht, made, made.save(), "--symmetry", "D2", "--diameter", 56)
    assert run.warns("raise --diameter")


@pytest.mark.parametrize(
    ("true", "given", "has_reference"), [("C1", "C2", False), ("C3", "D3", True)]
)
def test_a_wrong_symmetry_gets_a_warning(fdht, true, given, has_reference):
    made = simulate(300, symmetry=true)
    start = ("--reference", save("r.mrc", made.map(), PIXEL)) if has_reference else ("--starts", 1)
    run = fdht.maps("refine", made.save(), "--symmetry", given, *start)
    assert run.warns(f"one with {given}", "--symmetry C1")


def test_most_particles_in_one_view_get_a_warning(fdht):
    made = simulate(one_view=0.9)
    assert from_the_truth(fdht, made, made.save()).warns("one view", "tilting")


def test_too_few_particles_get_a_warning(fdht):
    made = simulate(40)
    assert from_the_truth(fdht, made, made.save()).warns("particles", "too few")
