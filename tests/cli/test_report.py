"""What the report of a run holds. test_report_browser.py clicks through it."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import poses3d
import pytest
import reference
from classes import correlation, posed_truth, read_run
from files import floats, loop, read_star, write
from pages import facts, figures, picture, read_page, tiles, voxels, write_run
from PIL import Image
from scipy import ndimage
from simulation import PIXEL, members

QUICK = ("--classes", 3, "--passes", 4)


def detail(images):
    """Any two blobs agree, so images are compared by their edges."""
    return ndimage.gaussian_laplace(images, 1.5) * (np.hypot(*reference.grid(len(images))) < 11)


def blue_curve(plot):
    """The row of the first curve in some columns. The other curves hide none of it."""
    is_blue = plot[:480, 150:750:20, 2] - plot[:480, 150:750:20, 0] > 100
    assert is_blue.any(0).all()
    return is_blue.argmax(0)


@pytest.fixture
def made(fdht):
    made = members(count=150)
    made.save(columns=made.ctfs | {"MicrographName": [f"m{i**2 // 4000}.mrc" for i in range(150)]})
    return made


def test_the_page_has_the_runs_classes(fdht, made):
    fdht("classify", "a.star", *QUICK, "-o", "2d/run")
    page, found = read_page("2d/run_report.html"), read_run("2d/run")
    assert (page["warnings"], page["box"], page["unit"]) == ([], 32 * PIXEL, "Å")
    assert figures(page)["Particles"] == list(found.counts)
    assert np.allclose(figures(page)["Resolution"], found.resolutions)
    shown = np.concatenate([tiles(card["average"]) for card in page["classes"]["cards"]])
    assert np.corrcoef(shown.ravel(), found.averages.ravel())[0, 1] > 0.999

    defoci, micrographs = (made.ctfs["DefocusU"] - 200) / 1e4, np.arange(150) ** 2 // 4000
    edges = page["classes"]["defoci"]
    for label, card in enumerate(page["classes"]["cards"]):
        own = found.labels == label
        counts, _ = np.histogram(defoci[own], 24, (edges["first"], edges["last"]))
        assert edges["ofClass"][label] == list(counts)
        assert figures(page)["Mean defocus"][label] == pytest.approx(defoci[own].mean())
        counts = np.bincount(micrographs[own], minlength=6)
        assert page["classes"]["micrographs"]["ofClass"][label] == list(counts)
        assert card["mainMicrographs"][0]["name"] == f"m{counts.argmax()}.mrc"


@pytest.mark.parametrize("how", ["run", "report", "binned"])
def test_members_lie_as_their_true_molecules_would(fdht, how):
    made = members(count=90, size=64 if how == "binned" else 32, snr=3.0)
    fdht("classify", made.save(), *QUICK, *["--box", 48] * (how == "binned"), "-o", "run")
    if how == "report":
        fdht("report", "run", "--force")
    found, cards = read_run("run"), read_page("run_report.html")["classes"]["cards"]
    for label, card in enumerate(cards):
        images = [int(name.split()[1]) - 1 for name in card["memberNames"]]
        assert len(set(images)) == min(24, found.counts[label])
        assert np.all(found.labels[images] == label)
        for tile, truth in zip(
            tiles(card["members"]), posed_truth(made, found, images), strict=True
        ):
            truth = ndimage.zoom(np.pad(truth, (0, 1)), (len(tile) + 1) / (made.size + 1))[:-1, :-1]
            assert correlation(detail(tile - tile.mean()), detail(truth)) > 0.7


@pytest.mark.parametrize(("flipped", "sign"), [(0, -1), (1, 1)])
def test_members_have_their_phases_flipped_once_and_hide_no_detail_under_a_hot_pixel(
    fdht, flipped, sign
):
    waves = np.tile(np.cos(2 * np.pi * np.arange(32) / 4), (1, 32, 1))
    assert reference.ctf(32, 4.0, np.array([19000.0]))[0, 0, 8] < -0.9
    images = waves.copy()
    images[0, 20, 11] = 1e4
    write_run("run", waves, images, pixel=4.0, ClassNumber=1, DefocusU=19000)
    write("run_optimiser.star", f"data_optimiser_general\n_rlnCtfDataArePhaseFlipped {flipped}\n")
    fdht("report", "run")
    tile = tiles(read_page("run_report.html")["classes"]["cards"][0]["members"])[0, 8:24, 8:24]
    assert sign * correlation(tile - tile.mean(), waves[0, 8:24, 8:24]) > 0.8


def test_the_command_on_the_page_gives_the_same_run(fdht, made):
    shutil.copy("a.star", "it's a.star")
    options = ("--images", "1-60,70-140", "--box", 24, "--diameter", 90.5, "--seed", 3, "--no-ctf")
    fdht("classify", "it's a.star", *QUICK, *options, "--threads", 1, "-o", "a $b/run")
    before = {path.name: path.read_bytes() for path in Path("a $b").iterdir()}
    line = read_page("a $b/run_report.html")["command"]
    shutil.rmtree("a $b")
    subprocess.run(["sh", "-c", line.replace("fdht", fdht.path, 1)], check=True)
    assert {path.name: path.read_bytes() for path in Path("a $b").iterdir()} == before


def test_a_later_page_keeps_the_warnings_of_its_own_run_only(fdht, made):
    write("b.star", Path("a.star").read_text().replace("@a.mrcs", "@gone/a.mrcs"))
    said = fdht.warnings("classify", "b.star", *QUICK, "--diameter", 30, "-o", "run")
    assert "which was not found" in said[0]
    assert "--diameter" in said[-1]
    first = read_page("run_report.html")
    assert first["warnings"] == said

    fdht.refuses("report", "run", saying=["run_report.html", "--force"])
    fdht("report", "run", "--force")
    again = read_page("run_report.html")
    assert (again["warnings"], again["command"]) == (said, first["command"])

    fdht("classify", "a.star", *QUICK, "-o", "other")
    shutil.copy("run_report.html", "other_report.html")
    fdht("report", "other_model.star", "-o", "new.html")
    assert (read_page("new.html")["record"], read_page("new.html")["warnings"]) == (None, [])


def test_a_copy_without_the_stacks_still_shows_its_classes(fdht, made):
    fdht("classify", "a.star", *QUICK, "-o", "Class2D/run")
    whole = read_page("Class2D/run_report.html")
    os.remove("a.mrcs")
    shutil.move("Class2D", "copy")
    fdht.warns("report", "copy", "-o", "copy.html", saying=["a.mrcs", "--data-dir"])
    page = read_page("copy.html")
    assert "a.mrcs" in page["warnings"][0]
    assert page["box"] == whole["box"]
    assert page["classes"]["defoci"] == whole["classes"]["defoci"]
    for card, before in zip(page["classes"]["cards"], whole["classes"]["cards"], strict=True):
        assert (card["average"], card["members"]) == (before["average"], None)


def test_a_renamed_run_shows_its_own_averages(fdht, made):
    fdht("classify", "a.star", *QUICK, "-o", "run")
    before = read_page("run_report.html")
    for path in list(Path().glob("run_*")):
        path.rename(path.name.replace("run", "first"))
    fdht("classify", "a.star", *QUICK, "--images", "1-50", "-o", "run")
    fdht("report", "first", "--force")
    page = read_page("first_report.html")
    assert page["command"] == before["command"]
    assert page["classes"]["cards"][0]["average"] == before["classes"]["cards"][0]["average"]
    os.remove("first_classes.mrcs")
    fdht.warns("report", "first", "--force", saying=["run_classes.mrcs", "another run's"])


def test_a_later_page_opens_the_images_as_the_run_did(fdht, made):
    np.save("wide.npy", np.pad(made.images, ((0, 0), (0, 0), (3, 3)), "reflect"))
    fdht("classify", "wide.npy", *QUICK, "--crop", "-o", "run")
    assert fdht.warnings("report", "run", "-o", "again.html") == []
    assert all(card["members"] for card in read_page("again.html")["classes"]["cards"])


def test_the_models_pixel_size_outranks_a_stale_one_in_the_table(fdht, made):
    write_run("run", made.views, made.images, PIXEL, ClassNumber=1, **made.ctfs)
    fdht("report", "run", "-o", "right.html")
    write("run_data.star", Path("run_data.star").read_text().replace(" 4.5\n", " 1.125\n"))
    fdht.warns("report", "run", saying=["1.125 Å", "4.5 Å"])
    assert read_page("run_report.html")["classes"] == read_page("right.html")["classes"]


def test_subtomograms_bodies_and_a_lost_model(fdht, rng):
    maps, images = rng.random((2, 1, 1, 1)) * np.ones((16, 16, 16)), rng.random((16, 16, 16))
    write_run("run", maps, images, ClassNumber=[1] * 6 + [2] * 10)
    write("run_data.star", re.sub(r"\d+@", "", Path("run_data.star").read_text()))
    fdht("report", "run")
    assert figures(read_page("run_report.html"))["Particles"] == [6, 10]

    model = Path("run_model.star").read_text()
    write("run_model.star", model.replace("_rlnPixelSize", "_rlnNrBodies 2\n_rlnPixelSize"))
    fdht("report", "run", "--force")
    page = read_page("run_report.html")
    assert ([card["name"] for card in page["maps"]], page["classes"]) == (
        ["Body 1", "Body 2"],
        None,
    )

    os.remove("run_model.star")
    fdht.refuses("report", "run", "--force", saying=["run_model.star", "missing"])


def test_a_bare_stack_is_measured_in_pixels(fdht, made):
    np.save("a.npy", made.images)
    fdht("classify", "a.npy", *QUICK, "-o", "run")
    fdht("report", "run", "-o", "again.html")
    for page in map(read_page, ("run_report.html", "again.html")):
        assert (page["box"], page["unit"]) == (32, "pixels")
        assert (page["classes"]["defoci"], page["classes"]["micrographs"]) == (None, None)
        assert all(card["members"] for card in page["classes"]["cards"])


def test_what_it_refuses(fdht, made):
    fdht.refuses("report", "a.star", saying=["a.star", "no run", "_data.star"])
    fdht.refuses("report", "missing/run", saying=["missing/run"])
    fdht("classify", "a.star", *QUICK, "-o", "run")
    fdht.refuses("report", "run", "-o", "page.png", saying=["page.png", ".html"], code=2)
    rows = Path("run_data.star").read_text().strip().splitlines()
    write("run_data.star", "\n".join(rows[:-20]))
    fdht.refuses("report", "run", "--force", saying=["disagree", "130 particles"])
    os.remove("run_classes.mrcs")
    fdht.refuses("report", "run", "--force", saying=["run_classes.mrcs", "not found"])
    os.remove("run_model.star")
    fdht.refuses("report", "run", "--force", saying=["run_model.star", "missing"])


def test_the_last_iteration_with_its_own_figures_and_odd_classes(fdht, rng):
    averages, images = rng.standard_normal((3, 16, 16)), rng.standard_normal((6, 32, 32))
    averages[1, 3, 3], images[0, :4] = np.nan, np.nan
    model = {"AccuracyRotations": [3, 1, "nan"], "EstimatedResolution": [12, "inf", 999]}
    write_run("job/run_it002", averages[:2], images, ClassNumber=1)
    write_run("job/run_it010", averages, images, model=model, ClassNumber=[1, 1, 0, 3, 1, 3])
    fdht.warns("report", "job", saying=["class 2", "not finite"])
    page = read_page("job/run_report.html")
    assert page["classes"]["selectCommand"] == "fdht select job/run_it010"
    assert figures(page)["Particles"] == [3, 0, 2]
    assert figures(page)["Resolution"] == [12, None, None]
    assert figures(page)["rlnAccuracyRotations"] == [3, 1, None]
    assert tiles(page["classes"]["cards"][0]["members"]).std((1, 2)).min() > 20
    fdht("report", "job/run_it002_model.star")
    assert len(read_page("job/run_it002_report.html")["classes"]["cards"]) == 2


@pytest.mark.slow
def test_200_classes_of_noise_stay_under_15_mb(fdht, rng):
    averages, images = rng.uniform(size=(200, 128, 128)), rng.standard_normal((5000, 48, 48))
    rows = np.arange(5000)
    write_run("run", averages, images, ClassNumber=1 + rows % 200, MicrographName=rows // 2)
    fdht("report", "run")
    assert os.path.getsize("run_report.html") < 15e6
    assert {
        len(card["memberNames"]) for card in read_page("run_report.html")["classes"]["cards"]
    } == {13}


@pytest.mark.slow
def test_the_page_of_a_map(fdht, refined):
    _, run = refined("D2")
    shutil.copytree(run.prefix.parent, ".", dirs_exist_ok=True)
    fdht("report", "run", "-o", "again.html")
    first, again = read_page("run_report.html"), read_page("again.html")
    assert first["command"] == "fdht refine a.star --symmetry D2 --reference true.mrc -o run"
    for page in (first, again):
        (card,) = page["maps"]
        assert np.abs(voxels(card) - run.map).max() <= np.ptp(run.map) / 500
        assert facts(page)["Resolution"].startswith(f"{32 * poses3d.PIXEL / run.shell:.3g} Å, ")
        assert (facts(page)["Symmetry"], page["command"]) == ("D2", first["command"])
        shown, drawn = picture(card["directions"]), np.asarray(Image.open("run_directions.png"))
        assert np.abs(shown - drawn)[80:660].mean() < 0.1
        shown, drawn = picture(card["correlation"]), np.asarray(Image.open("run_fsc.png"), float)
        assert np.corrcoef(blue_curve(shown), blue_curve(drawn))[0, 1] > 0.99
        assert min(pair["correlation"] for pair in card["pairs"]) > 0.35

    fdht("flip-hand", "run", "-o", "flipped")
    fdht("report", "flipped")
    page = read_page("flipped_report.html")
    assert np.allclose(voxels(page["maps"][0])[1:, 1:, 1:], voxels(card)[:0:-1, :0:-1, :0:-1])
    assert "not recorded" in facts(page)["Symmetry"]
    fdht.warns("flip-hand", "run", "-o", "flipped", "--force", saying=["flipped_report.html"])


def test_an_unfinished_refinement_of_relions_in_a_large_box(fdht, rng):
    axis = np.exp(-(np.linspace(-4, 4, 200, endpoint=False) ** 2))
    blob = np.einsum("i,j,k->ijk", axis, axis, np.roll(axis, 25))
    curve = loop("model_class_1", SpectralIndex=range(4), GoldStandardFsc=[1, 0.9, 0.4, 0])
    angles = {name: rng.uniform(0, 180, 5) for name in ("AngleRot", "AngleTilt")}
    write_run("run_it003", blob[None], rng.standard_normal((5, 32, 32)), 0.5, curve, **angles)
    for end in ("model.star", "class001.mrc"):
        os.rename(f"run_it003_{end}", f"run_it003_half1_{end}")
    write("run_it003_sampling.star", "data_sampling_general\n_rlnSymmetryGroup Ih\n")
    said = fdht.warnings("report", "run")
    page = read_page("run_report.html")
    assert page["warnings"] == said
    assert "first half" in said[0]
    assert "no classes beside the map" in said[-1]
    assert facts(page)["Symmetry"].startswith("Ih; ")
    (card,) = page["maps"]
    assert np.allclose(
        ndimage.center_of_mass(voxels(card).clip(0.1) - 0.1), (80, 80, 100), atol=0.1
    )
    assert (page["box"], card["side"]) == (100, 160)
    assert "0.625 Å" in card["remark"]
    assert card["correlation"].startswith("data:image/png")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("relion_refine"), reason="RELION is not installed")
@pytest.mark.parametrize("kind", ["Class2D", "Class3D"])
def test_runs_of_relion_itself(fdht, kind):
    made = poses3d.simulate(150, symmetry="D2")
    mrcfile.write("map.mrc", made.map().astype("f4"), voxel_size=poses3d.PIXEL)
    os.mkdir(kind)
    line = f"--i {made.save()} --o {kind}/run --K 2 --iter 2 --ctf --dont_check_norm "
    line += "--particle_diameter 100 --oversampling 0 --offset_range 1 --offset_step 1 "
    line += "--ref map.mrc --sym D2 --healpix_order 1" if kind == "Class3D" else "--psi_step 15"
    subprocess.run(["relion_refine", *line.split()], check=True, capture_output=True)
    fdht("report", kind)
    page, last = read_page(f"{kind}/run_report.html"), f"{kind}/run_it002"
    assert page["command"] == f"relion_refine {line}"
    numbers = np.array(read_star(f"{last}_data.star")["particles"]["ClassNumber"], int)
    assert figures(page)["Particles"] == list(np.bincount(numbers, minlength=3)[1:])
    shares = floats(read_star(f"{last}_model.star")["model_classes"]["ClassDistribution"])
    assert np.allclose(figures(page)["rlnClassDistribution"], shares)
    if kind == "Class3D":
        for number, card in enumerate(page["maps"], 1):
            theirs = mrcfile.read(f"{last}_class00{number}.mrc")
            assert np.abs(voxels(card) - theirs).max() <= np.ptp(theirs) / 500
        assert (number, facts(page)["Symmetry"]) == (2, "D2")
    else:
        card = max(page["classes"]["cards"], key=lambda card: card["count"])
        mean, average = tiles(card["members"]).mean(0), tiles(card["average"])[0]
        assert correlation(detail(mean - mean.mean()), detail(average - average.mean())) > 0.7
