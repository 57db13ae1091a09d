"""What align takes as references."""

from pathlib import Path

import numpy as np
import pytest
import reference
from files import info, loop, mrc, names, read_star, write
from PIL import Image
from simulation import PIXEL, members, simulate

from maps import density, molecule, with_noise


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


@pytest.mark.parametrize("factors", [(1, 10, 1), (1e-3, 1, 100), (0.8, 1, 1.2)])
def test_references_may_have_any_scales(fdht, made, factors):
    write("r.mrcs", mrc(made.views * np.reshape(factors, (3, 1, 1))))
    assert fdht.warnings("align", "a.star", "--reference", "r.mrcs", "-o", "b.npy") == []
    assert np.array_equal(chosen(), made.poses["ClassNumber"])


@pytest.mark.parametrize("command", ["align", "classify"])
def test_a_map_is_no_reference(fdht, made, rng, command):
    volume = density(molecule(), 32)
    np.save("map.npy", with_noise(volume, 1, rng) + 5)
    write("map.mrc", mrc(volume, words={9: 32}))
    write("marked.mrc", mrc(volume, words={9: 32, 22: 1}))
    write("slab.mrc", mrc(volume[4:28]))
    for name in ("map.npy", "map.mrc", "marked.mrc", "slab.mrc"):
        output = "b.mrcs" if command == "align" else "run"
        run = [command, "a.star", "--reference", name, "-o", output]
        fdht.refuses(*run, saying=[f"{name}: it seems to be a map", "give projections"])


def test_as_many_references_as_they_are_wide_are_no_map(fdht, made):
    views = simulate(classes=32).views
    turns = np.exp(1j * np.linspace(0, np.pi, 32))
    x, y, z = molecule().T
    series = [density(np.c_[(t * (x + 1j * z)).real, y, 0 * z], 32)[..., 16] for t in turns]
    with_blanks = views * np.isin(np.arange(32), [2, 3, 9, 14, 20, 21, 27])[:, None, None]
    noise = reference.grid(32)[0] * np.random.default_rng(0).normal(size=(32, 1, 1))
    for name, images in [
        ("views.mrc", views),
        ("series.mrcs", series),
        ("blanks.mrc", with_blanks),
        ("ramps.mrc", views + noise),
    ]:
        write(name, mrc(np.array(images), words={9: 32}))
        said = fdht.warnings("align", "a.star", "--reference", name, "-o", "b.npy", "--force")
        assert not any("seems to be" in each for each in said)


@pytest.mark.parametrize("factors", [(1, 10, 1), (0.01, 1, 100), (0.8, 1, 1.2)])
def test_the_search_for_shifts_takes_any_scales_too(fdht, factors):
    made = members(snr=0.3, shift=2.5)
    write("r.mrcs", mrc(made.views * np.reshape(factors, (3, 1, 1))))
    fdht("align", made.save(), "--reference", "r.mrcs", "--max-shift", 8, "-o", "b.npy")
    assert np.mean(chosen() == made.poses["ClassNumber"]) > 0.97
