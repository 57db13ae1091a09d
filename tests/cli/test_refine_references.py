"""refine makes do with a reference in any form, and is not led astray by a wrong one."""

import numpy as np
import pytest
from files import mrc, write
from half_maps import save
from poses3d import PIXEL, assert_right, errors, likeness, molecule, simulate

from maps import turn

pytestmark = pytest.mark.slow


@pytest.fixture
def made():
    return simulate(350)


def test_its_box_voxels_scale_level_contrast_and_axis_order_do_not_matter(fdht, made):
    # These axes swap the hand, so a reader that ignored them would give the mirror image.
    start = save("r.mrc", 7000 - 300 * made.map(45, 0.6), 0.6 * PIXEL, axes=(2, 1, 3))
    run = fdht.maps("refine", made.save(), "--reference", start)
    assert run.warnings == []
    assert "the reference is dark" in run.said
    assert_right(made, run)
    assert likeness(run.map, made.map()) > 0.9


def test_it_may_be_oblong_and_off_centre_and_have_no_voxel_size(fdht, made):
    volume = made.map((44, 50, 56), 0.7, made.beads + np.array([5, -3, 2]))
    run = fdht.maps("refine", made.save(), "--reference", write("r.mrc", mrc(1e-6 * volume)))
    assert run.warnings == []
    assert "to the centre of the box" in run.said
    assert_right(made, run)


def test_a_wrong_voxel_size_gets_a_warning_and_the_right_map(fdht, made):
    run = fdht.maps("refine", made.save(), "--reference", save("r.mrc", made.map(), 5.0))
    assert run.warns("said to be 5 Å", "--reference-pixel-size")
    assert_right(made, run)


def test_it_is_moved_onto_the_axes_of_the_symmetry(fdht):
    made = simulate(150, symmetry="D3")
    start = save("r.mrc", made.map(beads=made.beads @ turn(1).T + 1), PIXEL)
    run = fdht.maps("refine", made.save(), "--reference", start, "--symmetry", "D3")
    assert run.warnings == []
    assert "onto the axes of D3" in run.said
    assert_right(made, run)


def test_another_molecule_gives_the_right_map_or_no_resolution(fdht, made):
    start = save("r.mrc", made.map(beads=molecule(kind=1)), PIXEL)
    run = fdht.maps("refine", made.save(), "--reference", start)
    if np.median(errors(made, run).degrees) < 5:
        assert_right(made, run)
    else:
        assert run.warns("reference", "no resolution")
        assert run.shell == 0


@pytest.mark.parametrize(("value", "phrase"), [(0, "blank"), (np.nan, "must be finite")])
def test_a_reference_that_shows_nothing_is_refused(fdht, made, value, phrase):
    start = write("r.mrc", mrc(np.full((32, 32, 32), value), pixel_size=PIXEL))
    fdht.refuses("refine", made.save(), "--reference", start, "-o", "run", saying=["r.mrc", phrase])
