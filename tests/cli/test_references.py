"""What align takes as references."""

from pathlib import Path

import numpy as np
import pytest
from files import info, loop, mrc, names, read_star, write
from PIL import Image
from simulation import PIXEL, members


@pytest.fixture
def made(fdht):
    """Its particles are in a.star, and its views in run_it025_classes.mrcs."""
    members().save(columns=members().columns)
    write("run_it025_classes.mrcs", mrc(members().views))
    return members()


def chosen():
    return np.loadtxt("b.csv", delimiter=",", skiprows=1)[:, 1]


def test_a_blank_reference_is_never_chosen(fdht, made, rng):
    write("blank.mrcs", mrc(np.insert(made.views, 0, 0, axis=0)))
    np.save("noise.npy", rng.normal(size=(200, 32, 32)))
    fdht.warns(
        "align",
        "noise.npy",
        "--reference",
        "blank.mrcs",
        "-o",
        "b.npy",
        saying=["blank reference: image 1"],
    )
    assert set(chosen()) == {2, 3, 4}
    fdht.refuses("align", "blank.mrcs", "-o", "c.npy", saying=["image 1 (1@blank.mrcs) is blank"])
    fdht.refuses("align", "a.star", "--reference", "1@blank.mrcs", "-o", "c.npy", saying=["blank"])


def test_references_that_cannot_match(fdht, made):
    write("dark.mrcs", mrc(-made.views))
    fdht.warns(
        "align", "a.star", "--reference", "dark.mrcs", "-o", "b.npy", saying=["contrast inverted"]
    )
    write("grey.mrcs", mrc(made.views.max() - made.views))
    fdht.warns(
        "align", "a.star", "--reference", "grey.mrcs", "-o", "d.npy", saying=["contrast inverted"]
    )
    write("finer.mrcs", mrc(made.views, pixel_size=3.6))
    fdht.warns(
        "align", "a.star", "--reference", "finer.mrcs", "-o", "c.npy", saying=["3.6 Å", "4.5 Å"]
    )


def test_relions_class_files(fdht, made):
    table = {"ReferenceImage": names(3, "run_it025_classes.mrcs"), "ClassDistribution": 1 / 3}
    general = f"data_model_general\n_rlnReferenceDimensionality 2\n_rlnPixelSize {PIXEL}\n"
    model = write("run_it025_model.star", general + loop("model_classes", **table))
    optimiser = write(
        "run_it025_optimiser.star", f"data_optimiser_general\n_rlnModelStarFile Class2D/{model}"
    )
    for star in (model, optimiser, write("class_averages.star", loop("", **table))):
        assert fdht.warnings("align", "a.star", "--reference", star, "-o", "b.npy", "--force") == []
        assert np.array_equal(chosen(), made.poses["ClassNumber"])
    assert info(fdht, model)["pixel_size"] == PIXEL

    for name, source in [("c.png", "class_averages.star"), ("d.png", "run_it025_classes.mrcs")]:
        fdht("show", source, "-o", name)
    assert np.array_equal(Image.open("c.png"), Image.open("d.png"))
    fdht("lowpass", model, "--nyquist", 1, "-o", "e.mrcs")
    assert read_star("e.star")["particles"]["ClassNumber"] == ["1", "2", "3"]
    write(model, model.read_text().replace("Dimensionality 2", "Dimensionality 3"))
    fdht.refuses("align", "a.star", "--reference", model, "-o", "f.npy", saying=["volumes"])


def test_one_image_of_a_stack(fdht, made):
    np.save("second.npy", made.views[1].astype("f4"))
    for name, given in [("b.npy", "2@run_it025_classes.mrcs"), ("c.npy", "second.npy")]:
        fdht("align", "a.star", "--reference", given, "-o", name)
    assert Path("b.npy").read_bytes() == Path("c.npy").read_bytes()
    assert (
        read_star("b.star")["particles"]["ClassNumber"]
        == read_star("a.star")["particles"]["ClassNumber"]
    )
    fdht.refuses("info", "4@run_it025_classes.mrcs", saying=["no image 4", "from 1 to 3"])
    assert info(fdht, write("2@a.mrcs", mrc(made.views)))["count"] == 3
