"""One command's output is the next one's input."""

import mrcfile
import numpy as np
import pytest
import reference
from files import read_star
from simulation import members, simulate

STEPS = {
    "lowpass": "lowpass --nyquist 1",
    "sharp": "lowpass --nyquist 0.7",
    "turn": "rotate --angle 40 --reflect",
    "into alignment": "rotate --align",
    "align": "align --reference views.npy",
    "multiply": "convolve --ctf",
    "denoise": "denoise",
    "centred": "denoise --keep-centred",
}


def run(fdht, star, *lines):
    """Returns the last stack."""
    for number, line in enumerate(lines):
        fdht(*line.split(), star, "-o", f"step{number}.mrcs", "--force")
        star = f"step{number}.star"
    return star.replace(".star", ".mrcs")


@pytest.mark.slow
@pytest.mark.parametrize(
    "chain",
    [
        *([step] for step in STEPS if step != "turn"),
        ["lowpass", "align"],
        ["denoise", "align"],
        ["multiply", "align"],
        ["align", "denoise"],
        ["denoise", "multiply"],
        ["denoise", "into alignment"],
        ["turn", "turn"],
    ],
    ids=", ".join,
)
def test_class_averages_after(fdht, plain_error, chain):
    made = members()
    np.save("views.npy", made.views)
    stack = run(fdht, made.save(columns=made.columns), *map(STEPS.get, chain), "deconvolve")
    # A Wiener filter shrinks what is faint, and no average undoes that.
    factor = 1.6 if {"denoise", "centred"} & set(chain) else 1.1
    assert made.error(stack, made.views) < factor * plain_error("deconvolve")


@pytest.mark.slow
@pytest.mark.parametrize(
    "chain",
    [
        ["lowpass"],
        ["sharp"],
        ["into alignment"],
        ["multiply"],
        ["denoise"],
        ["centred", "multiply"],
        ["turn", "turn"],
    ],
    ids=", ".join,
)
def test_denoising_after(fdht, plain_error, chain):
    made = simulate(shift=1.0)
    star = made.save(columns=made.ctfs | made.origins)
    stack = run(fdht, star, *map(STEPS.get, chain), STEPS["centred"])
    assert made.error(stack) < 1.1 * plain_error("denoise")


def test_a_corrected_image_gets_its_first_ctf(fdht):
    made = simulate()
    stack = run(fdht, made.save(images=made.clean, CtfDataAreCtfCorrected=1), STEPS["multiply"])
    assert made.error(stack, reference.filtered(made.clean, made.transfer)) < 0.1
    groups = read_star("step0.star")["optics"]
    assert groups["CtfDataAreCtfCorrected"] == ["0"]
    assert "CtfDataAreCtfPremultiplied" not in groups


def test_averages_are_references_with_their_classes(fdht):
    made = members()
    numbers = 10 * made.poses["ClassNumber"]
    star = made.save(columns=made.columns | {"ClassNumber": numbers})
    fdht("deconvolve", star, "-o", "b.mrcs")
    assert fdht.warnings("align", star, "--reference", "b.star", "-o", "c.mrcs") == []
    assert read_star("c.star")["particles"]["ClassNumber"] == list(map(str, numbers))
    assert (
        reference.error(mrcfile.read(run(fdht, "b.star", "deconvolve")), mrcfile.read("b.mrcs"))
        < 0.01
    )


def test_a_star_file_that_is_left_behind(fdht):
    star = simulate().save()
    fdht("lowpass", star, "--nyquist", 1, "-o", "b.mrcs")
    fdht.warns(
        "rotate",
        "a.mrcs",
        "--angle",
        9,
        "-o",
        "b.mrcs",
        "--force",
        saying=["b.star", "may not be true"],
    )
