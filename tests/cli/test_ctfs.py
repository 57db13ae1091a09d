"""Tables whose CTFs are not what they seem, and labels that must stay true."""

from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
from files import info, mrc, read_star, write
from simulation import PIXEL, members, simulate

SECOND_HALF = np.arange(300) >= 150
TWO_GROUPS = {"OpticsGroup": 1 + SECOND_HALF}
STALE = {"ImagePixelSize": PIXEL / 2, "ImageSize": 64}


def test_optics_from_before_binning(fdht, plain_error):
    made = simulate()
    star, phrases = made.save(**STALE), ["64 pixels of 2.25 Å", "32 pixels of 4.5 Å"]
    fdht.warns("denoise", star, "-o", "b.mrcs", saying=phrases)
    fdht.warns("info", star, saying=phrases)
    assert made.error("b.mrcs") == plain_error("denoise")
    groups = read_star("b.star")["optics"]
    assert (groups["ImageSize"], groups["ImagePixelSize"]) == (["32"], ["4.5"])
    assert info(fdht, star, "--no-repair")["pixel_size"] == PIXEL / 2

    write("a.mrcs", mrc(made.images))
    for command in (["denoise"], ["lowpass", "--nyquist", 1]):
        fdht.refuses(*command, star, "-o", "c.mrcs", saying=["--pixel-size 4.5", "2.25"])
    fdht.warns("analyze", star, "-o", "d.npy", saying=["64 pixels"])


def test_optics_from_before_cropping(fdht, plain_error):
    made = simulate()
    fdht.warns("denoise", made.save(ImageSize=40), "-o", "b.mrcs", saying=["40 pixels", "cropped"])
    assert made.error("b.mrcs") == plain_error("denoise")


@pytest.mark.parametrize(("factor", "hint"), [(0, "--no-ctf"), (1e-4, "µm"), (-1, "negate")])
def test_defoci_that_no_microscope_has(fdht, factor, hint):
    made = simulate()
    star = made.save(
        columns={label: factor * made.ctfs[label] for label in ("DefocusU", "DefocusV")}
    )
    phrases = ["rlnDefocusU", "in Å", "positive for underfocus", hint]
    for command in ("denoise", "pca", "deconvolve", "align"):
        fdht.refuses(command, star, "-o", "b.mrcs", saying=phrases)
    fdht.warns("info", star, saying=phrases)
    assert hint in fdht("denoise", star, "--no-repair", "--bandlimit", 9, "-o", "b.mrcs").stderr


def test_defoci_that_are_doubtful(fdht):
    made = simulate()
    fdht.warns("info", made.save(columns={"DefocusU": made.ctfs["DefocusU"] / 10}), saying=["nm"])
    failed = np.where(np.arange(300) % 100 == 7, 0, made.ctfs["DefocusU"])
    fdht.warns("info", made.save(columns={"DefocusU": failed}), saying=["3 particles", "image 8 "])
    assert fdht.warnings("info", made.save(columns={"DefocusU": 500, "PhaseShift": 90})) == []


def test_premultiplied_particles(fdht, plain_error):
    for command, made in [("deconvolve", members()), ("denoise", simulate())]:
        images = reference.filtered(made.images, made.transfer)
        columns = made.columns if command == "deconvolve" else None
        star = made.save(images=images, columns=columns, CtfDataAreCtfPremultiplied=1)
        assert fdht.warnings(command, star, "-o", "b.mrcs", "--force") == []
        exact = made.views if command == "deconvolve" else None
        assert made.error("b.mrcs", exact) < 1.1 * plain_error(command)


def test_a_corrected_group_beside_a_raw_one(fdht, plain_error, rng):
    made = simulate()
    images = np.where(
        SECOND_HALF[:, None, None], made.images, made.clean + rng.normal(size=made.clean.shape)
    )
    star = made.save(
        "a", images, made.ctfs | TWO_GROUPS, OpticsGroup=[1, 2], CtfDataAreCtfCorrected=[1, 0]
    )
    fdht("denoise", star, "-o", "b.mrcs")
    assert made.error(mrcfile.read("b.mrcs")[150:], made.clean[150:]) < 1.1 * plain_error("denoise")
    fdht.refuses("convolve", star, "--ctf", "-o", "c.mrcs", saying=["only some", "--optics-group"])


@pytest.mark.parametrize("label", ["CtfDataArePhaseFlipped", "CtfDataAreCtfPremultiplied"])
def test_each_groups_label_is_true_after_align(fdht, plain_error, label):
    made = members()
    done = np.sign(made.transfer) if "Flipped" in label else made.transfer
    images = reference.filtered(made.images, np.where(SECOND_HALF[:, None, None], 1, done))
    star = made.save("a", images, made.columns | TWO_GROUPS, OpticsGroup=[1, 2], **{label: [1, 0]})
    np.save("views.npy", made.views)
    said = fdht("align", star, "--reference", "views.npy", "-o", "b.mrcs").stderr
    assert "phase flipped; RELION needs --ctf_phase_flipped" in said
    assert read_star("b.star")["optics"]["CtfDataArePhaseFlipped"] == ["1", "1"]
    fdht("deconvolve", "b.star", "-o", "c.mrcs")
    assert made.error("c.mrcs", made.views) < 1.1 * plain_error("deconvolve")


def test_phases_that_were_flipped_without_a_label(fdht, plain_error):
    made = members()
    star = made.save("a", reference.filtered(made.images, np.sign(made.transfer)), made.columns)
    fdht("deconvolve", star, "--phase-flipped", "-o", "b.mrcs")
    assert made.error("b.mrcs", made.views) == pytest.approx(plain_error("deconvolve"), rel=0.02)


def test_b_factors_of_another_convention(fdht, plain_error):
    made = simulate()
    star = made.save(columns=made.ctfs | {"CtfBfactor": -75 * (1 + np.arange(300) % 40)})
    fdht.warns(
        "denoise", star, "-o", "b.mrcs", saying=["rlnCtfBfactor is negative", "300 particles"]
    )
    assert made.error("b.mrcs") == plain_error("denoise")
    fdht.warns("denoise", star, "--no-repair", "-o", "c.mrcs", saying=["rlnCtfBfactor", "as it is"])

    star = made.save(columns=made.ctfs | {"CtfBfactor": -500})
    assert "rlnCtfBfactor" in fdht("pca", star, "--pixel-size", 0.75, "-o", "d.fdht").stderr
    phrases = ["rlnCtfBfactor", "amplify", "negate the column"]
    fdht.refuses("convolve", star, "--ctf", "--pixel-size", 0.75, "-o", "e.mrcs", saying=phrases)
    assert fdht.warnings("info", made.save(columns=made.ctfs | {"CtfBfactor": -30})) == []


def test_pixel_sizes_that_hardly_differ(fdht, plain_error):
    made = members()
    sizes = [PIXEL, PIXEL + 0.001]
    star = made.save(columns=made.columns | TWO_GROUPS, OpticsGroup=[1, 2], ImagePixelSize=sizes)
    assert fdht.warnings("deconvolve", star, "-o", "b.mrcs") == []
    assert made.error("b.mrcs", made.views) == pytest.approx(plain_error("deconvolve"), rel=0.01)
    Path(star).write_text(star.read_text().replace(str(sizes[1]), "4.6"))
    fdht.refuses("deconvolve", star, "-o", "c.mrcs", saying=["--optics-group"])
