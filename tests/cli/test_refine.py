"""refine on good particles, against their true poses and map."""

import numpy as np
import pytest
from files import floats
from half_maps import save, shell_sums
from poses3d import PIXEL, assert_right, errors, likeness, simulate, stated_shell, true_shell

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("symmetry", ["C1", "C3", "D2", "D3", "T", "O", "I"])
def test_each_family_of_symmetry_gives_the_true_map_and_no_warning(refined, symmetry):
    made, run = refined(symmetry)
    assert run.warnings == []
    assert_right(made, run)
    # The map keeps the place and the hand of its reference.
    assert likeness(run.map, made.map()) > 0.9
    assert run.shell == stated_shell(run.said)


def test_poses_and_origins_lie_between_the_points_of_the_grid(refined):
    # A grid of views for these particles has steps of about 7°, and would leave errors of 4°.
    found = errors(*refined("C1"))
    assert np.median(found.degrees) < 2.5
    assert np.mean(found.degrees < 6) > 0.95
    assert np.median(found.pixels) < 0.2
    assert np.mean(found.pixels < 0.5) > 0.95


def test_contrasts_follow_the_truth_and_empty_boxes_get_little_weight(refined):
    made, run = refined("C1")
    contrasts, weights = (floats(run.rows[f"_fdht{name}"]) for name in ("Contrast", "Weight"))
    is_real = made.contrasts > 0
    assert np.corrcoef(contrasts[is_real], made.contrasts[is_real])[0, 1] > 0.8
    assert weights[is_real].mean() > 0.9
    assert weights[~is_real].mean() < 0.1


def test_the_half_maps_have_the_particles_scale_and_independent_noise(refined):
    made, run = refined("C1")
    truth = errors(made, run).truth
    for half in run.halves:
        assert np.all(abs(shell_sums(half, truth) / shell_sums(truth, truth) - 1)[2:9] < 0.15)
    assert abs(np.corrcoef([(half - truth).ravel() for half in run.halves])[0, 1]) < 0.1
    assert abs(floats(run.rows["RandomSubset"]).mean() - 1.5) < 0.05


@pytest.mark.parametrize("snr", [0.1, 2])
def test_the_stated_resolution_is_that_of_the_truth(fdht, snr):
    made = simulate(size=40, symmetry="C2", width=1.4, snr=snr)
    start = save("true.mrc", made.map(), PIXEL)
    run = fdht.maps("refine", made.save(), "--reference", start, "--symmetry", "C2")
    true = true_shell(run, errors(made, run).truth)
    assert 6 < true < 17
    assert abs(run.shell - true) <= 2
    assert run.warnings == []


def test_few_faint_particles_do_not_refute_their_true_symmetry(fdht):
    made = simulate(size=48, symmetry="O", width=1.2, snr=0.1)
    start = save("true.mrc", made.map(), PIXEL)
    run = fdht.maps("refine", made.save(), "--reference", start, "--symmetry", "O")
    assert_right(made, run)
    assert run.warnings == []


@pytest.mark.parametrize("has_reference", [True, False])
def test_a_small_molecule_gets_its_resolution_too(fdht, has_reference):
    """Its map reaches only 8 cycles across the molecule, which a first reference may have."""
    made = simulate(150, symmetry="D2", width=1.1)
    start = ("--reference", save("r.mrc", made.map(), PIXEL)) if has_reference else ("--starts", 1)
    run = fdht.maps("refine", made.save(), "--symmetry", "D2", *start)
    assert run.warnings == []
    assert_right(made, run)


def test_a_b_factor_changes_only_the_final_map(fdht):
    line = ("refine", simulate(150, symmetry="D2").save(), "--symmetry", "D2")
    plain, sharp, harsh = (
        fdht.maps(*line, "--starts", 1, "--b-factor", b, prefix=f"b{b}") for b in (0, -400, -2000)
    )
    gains = np.sqrt(shell_sums(sharp.map, sharp.map) / shell_sums(plain.map, plain.map))
    exact = np.exp(400 / 4 * (np.arange(3, 9) / (32 * PIXEL)) ** 2)
    assert np.all(abs(gains[3:9] / exact - 1) < 0.15)
    assert np.array_equal(sharp.halves, plain.halves)
    assert plain.warnings == sharp.warnings == []
    # Too much sharpening is no reason to doubt the particles.
    assert not harsh.warns("look like no projection")


@pytest.mark.parametrize("box", [30, 31])
def test_rough_origins_are_improved_in_a_smaller_box(fdht, rng, box):
    made = simulate(150, size=40, symmetry="D2", width=1.0, shift=2.0)
    rough = PIXEL * (made.origins + rng.normal(0, 0.7, (150, 2)))
    star = made.save(columns=made.ctfs | {"OriginXAngst": rough[:, 0], "OriginYAngst": rough[:, 1]})
    run = fdht.maps("refine", star, "--symmetry", "D2", "--starts", 1, "--box", box)
    found = errors(made, run)
    assert (run.warnings, run.map.shape, run.mask.shape) == ([], (box,) * 3, (box,) * 3)
    assert np.median(found.degrees) < 4
    assert np.median(found.pixels) < 0.25
    # Its table still describes the stored particles.
    assert fdht.warnings("reconstruct", "run_data.star", "--symmetry", "D2", "-o", "b.npy") == []
    assert likeness(np.load("b.npy"), found.truth) > 0.9
