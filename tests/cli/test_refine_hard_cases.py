"""Particles that are filtered, mixed, very strong or oddly shaped."""

import mrcfile
import numpy as np
import poses3d
import pytest
import reference
from half_maps import save
from poses3d import PIXEL, assert_right, errors, likeness, simulate, stated_shell

pytestmark = pytest.mark.slow


def of_molecule(monkeypatch, beads, **options):
    monkeypatch.setattr(poses3d, "molecule", lambda *_: beads)
    return simulate.__wrapped__(**options)


def at_one_defocus(defocus, strength):
    """Returns the truth, and a STAR file with its poses."""
    made = simulate(size=48, has_ctf=False, snr=1000)
    signal = reference.filtered(made.images, reference.ctf(48, PIXEL, np.full(400, defocus)))
    noise = np.random.default_rng(1).standard_normal(signal.shape)
    images = (strength * signal / signal.std() + noise).astype("f4")
    columns = {"DefocusU": defocus, "DefocusV": defocus, "DefocusAngle": 0}
    return made, made.save(columns=columns | made.poses, images=images)


def test_filtered_images_get_no_resolution_past_their_filter(fdht):
    made = simulate(size=40, symmetry="D2")
    images = reference.filtered(made.images, np.hypot(*reference.frequencies(40)) * 40 < 13.5)
    star = made.save(columns=made.ctfs | made.poses, images=images.astype("f4"))
    run = fdht.maps("refine", star, "--symmetry", "D2", "--starts", 1)
    assert (run.shell, run.warnings) == (13, [])
    assert likeness(run.map, errors(made, run).truth) > 0.85
    assert stated_shell(fdht("reconstruct", star, "--symmetry=D2", "-o", "b.mrc").stderr, 40) == 13


def test_dark_particles_without_an_outline_give_a_positive_map(fdht):
    made, star = at_one_defocus(30e3, -0.25)
    said = fdht("reconstruct", star, "-o", "b.mrc").stderr
    assert "the molecule is about" not in said
    assert likeness(mrcfile.read("b.mrc"), made.map(), last=6) > 0.8
    run = fdht.maps("refine", star, "--reference", save("true.mrc", made.map(), PIXEL))
    assert "are dark" in run.said
    assert likeness(run.map, made.map(), last=6) > 0.8


def test_a_zero_that_all_ctfs_share_is_named(fdht):
    _, star = at_one_defocus(10e3, 0.135)
    assert any("dips" in said for said in fdht.warnings("reconstruct", star, "-o", "b.mrc"))


def test_noisy_images_without_ctfs_get_a_warning(fdht):
    made = simulate()
    line = ("reconstruct", made.save(columns=made.poses), "-o", "b.mrc", "--force")
    assert any("no CTFs" in said and "--no-ctf" in said for said in fdht.warnings(*line))
    assert not any("no CTFs" in said for said in fdht.warnings(*line, "--no-ctf"))


def test_two_molecules_do_not_pass_for_one(fdht, monkeypatch):
    first = simulate(symmetry="D2")
    second = of_molecule(monkeypatch, poses3d.molecule("D2", kind=3), symmetry="D2", seed=1)
    columns = {name: np.append(each, second.ctfs[name]) for name, each in first.ctfs.items()}
    star = first.save(columns=columns, images=np.concatenate([first.images, second.images]))
    run = fdht.maps("refine", star, "--symmetry", "D2", "--starts", 1)
    assert run.warns("fit another map") or run.warns("without symmetry")


def test_a_clear_rod_is_not_cut(fdht, monkeypatch):
    rng = np.random.default_rng(0)
    lumps = np.linspace([0, 0, -17], [0, 0, 17], 12) + rng.uniform(-2.5, 2.5, (12, 3))
    beads = (lumps[:, None] + rng.uniform(-1.5, 1.5, (12, 8, 3))).reshape(-1, 3)
    made = of_molecule(monkeypatch, beads - beads.mean(0), size=56, snr=0.3)
    run = fdht.maps("refine", made.save(), "--starts", 2)
    assert_right(made, run)
    assert not run.warns("edge of the mask")


def test_max_iterations_counts_those_before_a_new_start(fdht):
    made = simulate(150, size=40, symmetry="D2", width=1.6)
    true = save("true.mrc", made.map(), PIXEL)
    run = fdht.maps(
        "refine", made.save(), "--symmetry=D2", "--reference", true, "--max-iterations=7"
    )
    assert "starts again" in run.said
    assert run.said.count("aligned to") == 7
