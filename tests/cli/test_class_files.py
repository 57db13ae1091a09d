"""The files of classify, what it refuses, and select and align --max-shift beside it."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
from classes import Found, agreement, correlation, purity, read_poses, read_run, true_origins
from files import floats, loop, mrc, names, optics, read_star, write
from PIL import Image
from simulation import PIXEL, members, simulate

SUFFIXES = ["classes.mrcs", "classes.png", "data.star", "model.star", "optimiser.star"]
SUFFIXES += ["report.html"]
QUICK = ("--classes", 4, "--passes", 6)
needs_relion = pytest.mark.skipif(
    not shutil.which("relion_refine"), reason="RELION is not installed"
)


@pytest.fixture
def made(fdht):
    made = members(count=200, empty=0.15)
    made.save(columns=made.ctfs | {"MicrographName": "'one two.mrc'", "OriginX": 0, "OriginY": 0})
    return made


def contents(prefix):
    return [Path(f"{prefix}_{end}").read_bytes() for end in SUFFIXES[:3]]


def test_the_files_agree_with_each_other_and_keep_the_columns(fdht, made):
    said = fdht("classify", "a.star", *QUICK, "-o", "Class2D/job/run").stderr
    assert "pass 2 of 7 at " in said
    assert " left in all" in said
    assert sorted(os.listdir("Class2D/job")) == [f"run_{end}" for end in SUFFIXES]
    before, after = read_star("a.star"), read_star("Class2D/job/run_data.star")
    assert after["optics"] == before["optics"]
    for label, values in before["particles"].items():
        assert after["particles"].get(label) == (None if label.startswith("Origin") else values)
    assert not floats(after["particles"]["AngleRot"] + after["particles"]["AngleTilt"]).any()

    found, model = read_run("Class2D/job/run"), read_star("Class2D/job/run_model.star")
    assert np.allclose(200 * floats(model["model_classes"]["ClassDistribution"]), found.counts)
    assert mrcfile.validate("Class2D/job/run_classes.mrcs")
    fdht("downsample", "Class2D/job/run_optimiser.star", "--box", 32, "-o", "same.npy")
    assert np.array_equal(np.load("same.npy"), found.averages)
    real = made.contrast > 0
    contrasts = floats(after["particles"]["_fdhtContrast"])
    assert np.corrcoef(contrasts[real], made.contrast[real])[0, 1] > 0.6

    fdht("deconvolve", "Class2D/job/run_data.star", "-o", "again.npy")
    assert correlation(np.load("again.npy")[:3], found.averages[:3]) > 0.9


@pytest.mark.parametrize("label", ["MicrographName", "GroupName"])
def test_the_model_has_what_relion_regroups_by(fdht, label):
    made, rows = members(count=200), np.arange(200)
    is_strong = made.contrast > 1
    columns = {"MicrographName": rows, "GroupNumber": 999, "OpticsGroup": 1 + rows // 150}
    columns[label] = np.where(is_strong, "'strong one'", "weak")
    star = made.save(columns=made.ctfs | columns, OpticsGroup=[1, 2])
    fdht("classify", star, "--classes", 3, "--passes", 6, "-o", "run")
    numbers = np.array(read_star("run_data.star")["particles"]["GroupNumber"], int)
    groups = read_star("run_model.star")["model_groups"]
    assert groups["GroupNumber"] == ["1", "2", "3", "4"]
    assert len(set(zip(numbers, is_strong, rows // 150, strict=True))) == 4
    assert np.array_equal(floats(groups["GroupNrParticles"]), np.bincount(numbers)[1:])
    true_scales = [made.contrast[numbers == k].mean() for k in (1, 2, 3, 4)]
    assert np.allclose(floats(groups["GroupScaleCorrection"]), true_scales, atol=0.07)


def test_scipion_can_tell_one_class_from_a_3d_refinement(fdht, made):
    fdht("classify", "a.mrcs", "--classes", 1, "--passes", 2, "-o", "run")
    model = read_star("run_model.star")
    assert float(model["model_general"]["Tau2FudgeFactor"][0]) > 1
    assert model["model_groups"]["GroupNrParticles"] == ["200"]


def test_the_sheet_has_one_grey_scale(fdht, made):
    fdht("classify", "a.star", *QUICK, "-o", "run")
    sheet, averages = np.array(Image.open("run_classes.png")), read_run("run").averages
    tiles = np.array([sheet[-168:-8:5, 8 + 168 * k :: 5][:, :32] for k in range(4)])
    assert np.corrcoef(tiles.ravel(), averages.ravel())[0, 1] > 0.999
    assert np.ptp(tiles[3]) == 0


@needs_relion
@pytest.mark.slow
@pytest.mark.parametrize("has_ctfs", [True, False])
def test_relion_rebuilds_the_averages_from_the_poses(fdht, has_ctfs):
    made = members(count=150)
    made.save()
    fdht("classify", "a.star" if has_ctfs else "a.mrcs", "--classes", 3, "-o", "Class2D/run")
    os.mkdir("again")
    line = (
        "relion_refine --i Class2D/run_data.star --ref Class2D/run_model.star --o again/run --K 3 "
        "--iter 1 --skip_align --particle_diameter 120 --tau2_fudge 4 --flatten_solvent "
        "--zero_mask --dont_check_norm --pad 2" + " --ctf --ctf_corrected_ref" * has_ctfs
    )
    subprocess.run(line.split(), check=True, capture_output=True)
    found = read_run("Class2D/run")
    for theirs, ours in zip(
        mrcfile.read("again/run_it001_classes.mrcs"), found.averages, strict=True
    ):
        assert correlation(theirs, ours) > 0.95
    assert np.mean(read_poses("again/run_it001_data.star")[0] == found.labels) > 0.98

    assert fdht.warnings("select", "again", "--keep", 2, "--resolution", 50, "-o", "b.star") == []
    assert set(read_star("b.star")["particles"]["ClassNumber"]) == {"2"}


def test_the_same_seed_gives_the_same_bits_on_any_threads(fdht, made):
    for threads in (1, 3):
        fdht("classify", "a.star", *QUICK, "--threads", threads, "-o", f"on{threads}")
    fdht("classify", "a.star", *QUICK, "--seed", 1, "-o", "other")
    assert contents("on1") == contents("on3")
    assert contents("other")[2] != contents("on1")[2]


def test_every_instruction_set_finds_the_classes(fdht, made):
    fdht("classify", "a.star", *QUICK, "-o", "run", env=os.environ | {"FDHT_ISA": "baseline"})
    assert agreement(made, read_run("run")) > 0.9


@pytest.mark.slow
def test_instruction_sets_differ_by_rounding_alone(fdht):
    """Faint views from all sides have no one best classification, so any real difference grows."""
    star = simulate(1000, 40, snr=0.1, shift=1.5, empty=0.1).save()
    for name in ("avx512", "avx2", "baseline"):
        line = [fdht.path, "classify", star, "--classes", "8", "-o", name]
        subprocess.run(line, env=os.environ | {"FDHT_ISA": name}, capture_output=True, check=False)
    runs = [read_run(path.name.split("_")[0]) for path in Path().glob("*_data.star")]
    if len(runs) == 1:
        pytest.skip("this CPU has one instruction set")
    for other in runs[1:]:
        assert purity(other.labels, runs[0].labels) > 0.95


@pytest.mark.slow
def test_a_killed_run_loses_nothing_and_resumes(fdht, made):
    line = ("classify", "a.star", "--classes", 4, "--passes", 60)
    fdht(*line, "-o", "whole")
    fdht("classify", "a.star", *QUICK, "-o", "run")
    earlier = contents("run")
    arguments = [fdht.path, *map(str, line), "-o", "run", "--force"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        next(said for said in process.stderr if "pass 3 of" in said)
        process.send_signal(signal.SIGKILL)
    assert contents("run") == earlier

    for end in SUFFIXES:
        os.remove(f"run_{end}")
    fdht.refuses(*line, "-o", "run", saying=["run_state.fdht", "--resume", "--force"])
    fdht.refuses(*line, "--seed", 2, "-o", "run", "--resume", saying=["other particles"])
    state = Path("run_state.fdht").read_bytes()
    write("cut_state.fdht", state[:-80])
    fdht.refuses(*line, "-o", "cut", "--resume", saying=["cut_state.fdht", "damaged"])
    assert "pass 1 of" not in fdht(*line, "-o", "run", "--resume", "--threads", 1).stderr
    assert contents("run") == contents("whole")
    assert not Path("run_state.fdht").exists()


@pytest.mark.parametrize(
    ("options", "saying", "code"),
    [
        (["--classes", 201], ["201", "only 200 particles"], 2),
        (["--classes", 0], ["--classes is 0"], 2),
        ([], ["give --classes"], 2),
        (["--classes", 3, "--diameter", 145], ["145 Å", "144"], 2),
        (["--classes", 3, "--diameter", 0.8], ["0.8 Å", "27 to 144"], 2),
        (["--classes", 3, "--max-shift", 17], ["17 pixels", "0 to 16"], 2),
        (["--classes", 3, "--resolution", 100], ["100 Å", "72 or less"], 2),
        (["--classes", 3, "--passes", 0], ["--passes is 0"], 2),
        (["--classes", 3, "--seed", -1], ["--seed is -1"], 2),
        (["--classes", 3, "--box", 8], ["8 pixels", "at least 12"], 2),
        (["--reference", "small.mrcs"], ["24 pixels", "32"], 1),
        (["--reference", "finer.mrcs"], ["3.6 Å", "4.5 Å"], 1),
        (["--reference", "a.mrcs", "--classes", 3], ["200 references"], 2),
    ],
)
def test_bad_input_is_refused_before_any_work(fdht, made, options, saying, code):
    write("small.mrcs", mrc(made.views[:, :24, :24], pixel_size=PIXEL))
    write("finer.mrcs", mrc(made.views, pixel_size=3.6))
    fdht.refuses("classify", "a.star", "-o", "Class2D/run", *options, saying=saying, code=code)


def test_outputs_that_cannot_be(fdht, made):
    fdht.refuses("classify", "a.star", *QUICK, "-o", "new/", saying=["new/run"], code=2)
    fdht.refuses("classify", "a.star", *QUICK, "-o", "b.mrcs", saying=["give it as b"], code=2)
    fdht.refuses("classify", "a.star", *QUICK, "-o", "a.star/run", saying=["cannot create"])
    shutil.copy("a.star", "run_data.star")
    fdht.refuses("classify", "a.star", *QUICK, "-o", "run", saying=["exists already"])
    fdht.refuses("classify", "run_data.star", *QUICK, "-o", "run", "--force", saying=["an input"])
    images = made.images.copy()
    images[77, 16, 16] = np.nan
    star = made.save("b", images)
    fdht.refuses("classify", star, *QUICK, "-o", "new/run", saying=["image 78", "NaN"])


@pytest.mark.parametrize(("count", "classes"), [(1, 1), (2, 2), (9, 9), (30, 3)])
def test_too_few_particles_get_a_warning(fdht, made, count, classes):
    line = ("classify", "a.star", "--images", f"1-{count}", "--classes", classes, "--passes", 4)
    assert "fewer than 20 for each" in fdht.warnings(*line, "-o", "run")[0]
    found = read_run("run")
    assert np.isfinite(found.averages).all()
    assert found.counts.sum() == count


@pytest.mark.parametrize("wild", [0, 1e6, 3e38])
def test_one_wild_image_does_no_harm(fdht, made, wild, rng):
    images = made.images.copy()
    images[199] = wild * rng.uniform(-1, 1, (32, 32))
    fdht("classify", made.save("b", images), *QUICK, "--no-repair", "-o", "run")
    found = read_run("run")
    assert np.isfinite(found.origins).all()
    assert agreement(made, found, np.flatnonzero(made.contrast[:199])) > 0.9


def test_blank_images_give_flat_classes(fdht):
    write("a.mrcs", mrc(np.zeros((80, 16, 16))))
    assert "all are flat" in fdht.warnings("classify", "a.mrcs", *QUICK, "-o", "run")[-1]
    assert not read_run("run").averages.any()


@pytest.mark.parametrize("form", ["bare", "no pixel size", "old", "elsewhere"])
def test_the_data_file_opens_again_with_the_same_poses(fdht, made, form):
    given = {"bare": "a.mrcs", "no pixel size": "a b.npy", "old": "old.star"}.get(form, "in/a.star")
    np.save("a b.npy", made.images)
    microscope = {"Voltage": 300, "SphericalAberration": 2.7, "AmplitudeContrast": 0.1}
    write("old.star", loop("", ImageName=names(200), **made.ctfs, **microscope))
    write("in/b.mrcs", mrc(made.images))
    write("in/a.star", optics(ImagePixelSize=PIXEL) + loop("p", ImageName=names(200, "b.mrcs")))
    fdht("classify", given, *QUICK, "--box", 24, "-o", "out/run")
    fdht(
        "deconvolve",
        "out/run_data.star",
        "--box",
        24,
        "-o",
        "b.npy",
        *["--no-ctf"] * (form != "old"),
    )
    averages = mrcfile.read("out/run_classes.mrcs")
    assert correlation(np.load("b.npy")[:3], averages[:3]) > 0.9


def test_select_gives_the_stated_counts(fdht, made):
    fdht("classify", "a.star", *QUICK, "-o", "run")
    found, rows = read_run("run"), read_star("run_data.star")["particles"]
    os.remove("a.mrcs")
    sharpest = np.argmin(found.resolutions)
    for given, options, wanted in [
        ("run_data.star", ("--keep", "1,3-4"), [0, 2, 3]),
        ("run_model.star", ("--drop", 2, "--keep", "1-3"), [0, 2]),
        (
            "run_optimiser.star",
            ("--min-count", found.counts[1]),
            np.flatnonzero(found.counts >= found.counts[1]),
        ),
        ("run", ("--resolution", 1000), [0, 1, 2]),
        (
            "run",
            ("--resolution", f"{found.resolutions.min():.3g}", "--keep", sharpest + 1),
            [sharpest],
        ),
    ]:
        said = fdht("select", given, *options, "-o", "b.star", "--force").stderr
        assert f"kept {found.counts[wanted].sum()} of 200" in said
        kept, chosen = read_star("b.star"), np.isin(found.labels, wanted)
        assert kept["particles"] == {k: list(np.array(v)[chosen]) for k, v in rows.items()}
        assert kept["optics"] == read_star("a.star")["optics"]


def test_what_select_refuses(fdht):
    write("a.star", optics() + loop("particles", ImageName=names(3)))
    write("x_data.star", optics() + loop("particles", ImageName=names(3), ClassNumber=[1, 1, 3]))
    for given, options, saying, code in [
        ("x", (), "at least one of", 2),
        ("x", ("--keep", 4), "class 4, but the last is 3", 2),
        ("x", ("--drop", "0"), "--drop is '0'", 2),
        ("x", ("--keep", 2), "no class with particles", 1),
        ("x", ("--resolution", 9), "_model.star", 1),
        ("a.star", ("--keep", 1), "no particle a class", 1),
        (write("a.mrcs", mrc(np.ones((3, 4, 4)))), ("--keep", 1), "no STAR file", 1),
        ("missing", ("--keep", 1), "missing", 1),
    ]:
        fdht.refuses("select", given, *options, "-o", "b.star", saying=[saying], code=code)
    fdht.refuses("select", "x", "--keep", 1, "-o", "x_data.star", "--force", saying=["an input"])
    fdht.refuses("select", "x", "--keep", 1, "-o", "b.mrcs", saying=[".star"], code=2)


def relion_iteration(prefix, classes):
    """Its shares are not those of its rows."""
    rows = loop("particles", ImageName=names(len(classes)), ClassNumber=classes)
    write(f"{prefix}_data.star", optics() + rows)
    figures = {"ClassDistribution": 1 / 3, "EstimatedResolution": 12}
    model = loop("model_classes", ReferenceImage=names(3), **figures)
    groups = loop("model_groups", GroupNumber=1, GroupNrParticles=len(classes))
    write(f"{prefix}_model.star", model + groups)


def test_select_takes_the_last_iteration_of_a_run(fdht):
    for kept, end in enumerate(["it001", "it999", "it1000", "ct1000_it1001"], 1):
        relion_iteration(f"Class2D/run_{end}", [1] + [2] * kept)
        for given in ("Class2D/run", "Class2D", "Class2D/"):
            line = ("select", given, "--drop", 1, "--resolution", 12, "-o", "b.star", "--force")
            said = fdht(*line).stderr
            assert f"using Class2D/run_{end}_data.star" in said
            assert "warning" not in said
            assert len(read_star("b.star")["particles"]["ImageName"]) == kept
    relion_iteration("Class2D/run2", [1])
    line = ("--drop", 1, "-o", "c.star")
    fdht.refuses("select", "Class2D", *line, saying=["several runs", "Class2D/run2", "it1001"])
    fdht.refuses("select", ".", *line, saying=["no file that ends in _data.star"])


def test_class_0_is_no_class(fdht):
    relion_iteration("run", [0, 1, 0, 2, 0, 3, 0, 2])
    assert "4 particles with no class" in fdht("select", "run", "--drop", 1, "-o", "b.star").stderr
    assert read_star("b.star")["particles"]["ClassNumber"] == ["2", "3", "2"]
    fdht.refuses("select", "run", "--min-count", 3, "-o", "c.star", saying=["the largest has 2"])
    relion_iteration("run", [0, 0])
    fdht.refuses("select", "run", "--drop", 1, "-o", "c.star", saying=["no particle a class"])


def test_select_notices_files_that_disagree(fdht, made):
    for prefix, classes in (("one", 1), ("two", 2), ("four", 4)):
        fdht("classify", "a.star", "--classes", classes, "--passes", 4, "-o", prefix)
    relion_iteration("relion", [1, 2, 3] * 40)
    text = {path.name.removesuffix(".star"): path.read_text() for path in Path().glob("*.star")}
    text["old_model"] = text["four_model"].partition("data_model_groups")[0]  # Release 0.2.0.
    line = ("select", "x", "-o", "b.star", "--force")

    def combine(data, model, lost_rows):
        lines = text[f"{data}_data"].strip().splitlines(keepends=True)
        write("x_data.star", "".join(lines[: len(lines) - lost_rows]))
        write("x_model.star", text[f"{model}_model"])

    for data, model in (("four", "four"), ("four", "old"), ("relion", "relion")):
        combine(data, model, 0)
        assert fdht.warnings(*line, "--resolution", 99) == []
        combine(data, model, 1)
        for choice in ("--keep", 1), ("--unique",):
            assert "x_data.star and x_model.star disagree" in fdht(*line, *choice).stderr
    for case in (("one", "one", 50), ("four", "old", 50), ("two", "four", 0), ("four", "two", 0)):
        combine(*case)
        fdht.refuses(*line, "--resolution", 99, saying=["disagree", "without --resolution"])


@pytest.mark.parametrize(
    ("line", "written", "size"),
    [
        (("classify", "--classes", 1, "--passes", 1, "--box", 16, "-o", "b"), "b_data.star", 32),
        (("denoise", "-o", "b.star"), "b.star", 32),
        (("downsample", "--box", 16, "-o", "b.star"), "b.star", 16),
    ],
)
def test_the_optics_get_the_sizes_that_relion_needs(fdht, made, line, written, size):
    microscope = {"Voltage": 300, "SphericalAberration": 2.7, "AmplitudeContrast": 0.1}
    rows = loop("particles", ImageName=names(200), OpticsGroup=1, **made.ctfs)
    fdht(line[0], write("c.star", loop("optics", OpticsGroup=1, **microscope) + rows), *line[1:])
    groups = read_star(written)["optics"]
    sizes = [groups[f"Image{label}"][0] for label in ("Size", "Dimensionality", "PixelSize")]
    assert floats(sizes).tolist() == [size, 2, PIXEL * 32 / size]


def test_align_searches_shifts_only_if_asked(fdht):
    made = members(count=120, shift=2.0)
    line = ("align", made.save(), "--reference", write("r.mrcs", mrc(made.views)))
    fdht(*line, "-o", "still.mrcs")
    assert not Path("still_data.star").exists()
    assert fdht.warnings(*line, "--max-shift", 8, "-o", "b.mrcs") == []

    found = Found(made.views, *read_poses("b_data.star"))
    assert np.array_equal(found.labels + 1, made.poses["ClassNumber"])
    assert np.abs(found.origins - true_origins(made)).max() < 0.3
    turns = np.exp(1j * (found.angles - np.radians(made.poses["AnglePsi"])))
    assert np.abs(np.angle(turns)).max() < 0.1
    table = np.genfromtxt("b.csv", delimiter=",", names=True)
    assert np.allclose(
        np.stack([table["origin_y"], table["origin_x"]], 1), found.origins, atol=1e-4
    )
    dark = write("dark.mrcs", mrc(-made.views))
    line = ("align", "a.star", "--reference", dark, "--max-shift", 8, "-o", "d.npy")
    fdht.warns(*line, saying=["contrast inverted"])
    for star in ("b.star", "b_data.star"):
        fdht("deconvolve", star, "-o", "c.mrcs", "--force")
        assert made.error("c.mrcs", made.views) < 0.15


def test_align_finds_the_shifts_of_mirror_images(fdht, rng):
    shifts, angles = rng.uniform(-3, 3, (20, 2)), rng.uniform(-3, 3, 20)
    shifts[0] = angles[0] = 0
    images = [reference.blobs(48, angles[i], 2, i % 2 == 1, shifts[i]) for i in range(20)]
    np.save("a.npy", images)
    fdht("align", "a.npy", "--max-shift", 5, "--reflections", "-o", "b.npy")
    assert reference.error(np.load("b.npy"), np.broadcast_to(images[0], (20, 48, 48))) < 0.03
    assert not Path("b_data.star").exists()
    fdht.refuses("align", "a.npy", "--max-shift", -1, "-o", "c.npy", saying=["0 to 24"], code=2)


def test_an_empty_list_to_keep_gets_a_warning(fdht):
    write("x_data.star", optics() + loop("particles", ImageName=names(3), ClassNumber=[1, 1, 3]))
    result = fdht("select", "x", "--keep", "", "--min-count", 2, "-o", "b.star")
    assert "warning: --keep is empty" in result.stderr
    assert read_star("b.star")["particles"]["ImageName"] == names(2)
