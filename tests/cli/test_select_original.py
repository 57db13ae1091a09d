"""select --original, and its outputs for cryoSPARC and cryoDRGN."""

import os
import pickle
import pickletools
import shutil
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from files import floats, loop, mrc, names, optics, read_star, write
from simulation import members, simulate

COUNT = 12
# Neighbours that a double cannot tell apart, in no order, and the largest of all.
UIDS = np.uint64(2**64 - 1) - np.random.default_rng(0).permutation(COUNT).astype("u8")
DEFOCI = 8e3 * 1.15 ** np.arange(COUNT)
PLACES = {
    "MicrographName": np.char.mod("Motion/m%d.mrc", np.arange(COUNT) % 2),
    "CoordinateX": 100.25 + 50 * (np.arange(COUNT) // 2),
    "CoordinateY": 200.5,
}
ORDER = np.array([7, 2, 9, 0, 11, 4, 5, 3])
"""The rows of the original that a run has. Its class 2 is every other one of them."""
KEPT = np.sort(ORDER[::2])


def table(name, stack, rows=slice(None), box=16, pixel=2.0, **columns):
    columns = {"ImageName": names(COUNT, stack), "OpticsGroup": 1, "DefocusU": DEFOCI} | columns
    taken = {label: np.broadcast_to(each, COUNT)[rows] for label, each in columns.items()}
    head = optics(ImageSize=box, ImagePixelSize=pixel, MicrographOriginalPixelSize=0.5)
    rows = loop("particles", **taken).replace("rlncryosparc", "cryosparc")
    return write(name, head + rows.replace("rlnfdht", "fdht"))


def poses():
    """Values that tell which row of the original they belong to."""
    row = np.arange(COUNT)
    return {
        "ClassNumber": 1 + np.isin(row, KEPT),
        "AnglePsi": 10.0 * row,
        "OriginXAngst": 0.75 * row,
        "OriginYAngst": -1.25 * row,
    }


def classified(copies):
    """Does to a table of COUNT copies what RELION would: it adds poses, and reorders the rows."""
    blocks = read_star(copies)
    columns = blocks["particles"] | poses()
    rows = loop("particles", **{label: np.array(each)[ORDER] for label, each in columns.items()})
    tables = loop("optics", **blocks["optics"]) + rows
    return write(Path(copies).with_name("run_data.star"), tables.replace("_rln_", "_"))


def save_records(name, rows=slice(None), **fields):
    fields = {key.replace("__", "/"): np.asarray(value) for key, value in fields.items()}
    kinds = [(key, value.dtype, value.shape[1:]) for key, value in fields.items()]
    records = np.zeros(COUNT, [("uid", "u8"), *kinds])
    for key, value in (fields | {"uid": UIDS}).items():
        records[key] = value
    with write(name, b"").open("wb") as file:
        np.save(file, records[rows])
    return records


def indices(fdht, run, original, *options):
    fdht("select", run, "--keep", 2, "--original", original, *options, "-o", "i.pkl", "--force")
    return pickle.loads(Path("i.pkl").read_bytes()).tolist()


def kept_rows(fdht, run, original):
    said = fdht("select", run, "--keep", 2, "--original", original, "-o", "k.star", "--force")
    rows = read_star("k.star")["particles"]
    return rows | {"ImageName": [name.lstrip("0") for name in rows["ImageName"]]}, said.stderr


def assert_has_poses(rows):
    for label, values in poses().items():
        assert np.allclose(floats(rows[label]), values[KEPT], atol=1e-5), label


def kept_names(stack):
    return [names(COUNT, stack)[row] for row in KEPT]


def assert_unchanged(rows, original):
    """Only the folder of the stack may be added."""
    expected = read_star(original)["particles"]
    expected["ImageName"] = names(COUNT, "raw/particles.mrcs")
    assert rows == {label: list(np.array(each)[KEPT]) for label, each in expected.items()}


@pytest.fixture
def raw(fdht, rng):
    write("raw/particles.mrcs", mrc(rng.standard_normal((COUNT, 16, 16))))
    return table("raw/particles.star", "particles.mrcs")


@pytest.fixture
def project(raw):
    """cryoSPARC's files of the same images. Returns the fields of both."""
    blob = save_records(
        "J1/particles.cs",
        blob__path=b"raw/particles.mrcs",
        blob__idx=np.arange(COUNT, dtype="u4"),
        blob__shape=np.full((1, 2), 16, "u4"),
        blob__psize_A=np.float32(2),
        notes__text=np.char.mod("é%d", np.arange(COUNT)),
    )
    ctf = save_records(
        "J1/passthrough_particles.cs",
        slice(None, None, -1),
        ctf__df1_A=DEFOCI.astype(">f8"),
        ctf__df2_A=DEFOCI - 300,
        ctf__df_angle_rad=np.linspace(-1, 1, COUNT),
        ctf__accel_kv=300.0,
        ctf__cs_mm=2.7,
        ctf__amp_contrast=0.1,
        location__micrograph_uid=UIDS[::-1],
        pick_stats__grid=np.arange(6 * COUNT, dtype="i2").reshape(-1, 2, 3),
    )
    return {name: each[name] for each in (blob, ctf) for name in each.dtype.names}


def test_two_rounds_on_binned_particles_give_poses_for_the_originals(fdht):
    made = simulate(240, 40, snr=2.0, shift=1.5, classes=3)
    made.save()
    fdht("downsample", "a.star", "--box", 24, "--images", "21-240", "-o", "small.star")
    fdht("classify", "small.star", "--classes", 3, "-o", "one/run")
    fdht("select", "one", "--drop", 3, "-o", "some.star")
    fdht("classify", "some.star", "--classes", 2, "-o", "two/run")
    said = fdht("select", "two", "--keep", 1, "--original", "a.star", "-o", "full.star").stderr
    assert "rows get the run's classes and poses" in said

    run, full = read_star("two/run_data.star")["particles"], read_star("full.star")
    chosen = zip(run["ImageName"], run["ClassNumber"], strict=True)
    rows = [int(name.split("@")[0]) + 19 for name, number in chosen if number == "1"]
    assert full["particles"]["ImageName"] == [names(240)[row] for row in rows]
    assert full["optics"] == read_star("a.star")["optics"]
    # Up to the class's own centre and angle, the poses must be those of the simulation.
    assert len(set(made.poses["ClassNumber"][rows])) == 1
    found = {label: floats(full["particles"][label]) for label in (*made.origins, "AnglePsi")}
    turns = np.exp(1j * np.radians(found["AnglePsi"] - made.poses["AnglePsi"][rows]))
    assert abs(turns.mean()) > 0.98
    ours, truth = (
        each["OriginXAngst"] + 1j * each["OriginYAngst"]
        for each in (found, {label: values[rows] for label, values in made.origins.items()})
    )
    errors = (ours - truth) * np.exp(1j * np.radians(found["AnglePsi"]))
    assert errors.std() < 0.25 * truth.std()


@pytest.mark.parametrize("stacks", ["kept", "deleted"])
def test_copies_of_copies_lead_to_each_earlier_table(fdht, raw, stacks):
    os.mkdir("small")
    fdht("downsample", raw, "--box", 8, "-o", "small/particles.star")
    fdht("lowpass", "small/particles.star", "--nyquist", 0.9, "-o", "smooth.star")
    run = classified("smooth.star")
    for stack in Path().rglob("*.mrcs") if stacks == "deleted" else ():
        stack.unlink()
    for original, stack in [
        (raw, "particles.mrcs" if stacks == "deleted" else "raw/particles.mrcs"),
        ("small/particles.star", "small/particles.mrcs"),
        ("smooth.star", "smooth.mrcs"),
    ]:
        rows, _ = kept_rows(fdht, run, original)
        assert rows["ImageName"] == kept_names(stack)
        assert_has_poses(rows)


def test_copies_can_be_joined_with_images_that_are_no_copies(fdht, raw):
    fdht("downsample", raw, "--box", 16, "--images", "7-12", "-o", "late.star")
    early = table("early.star", "raw/particles.mrcs", slice(6))
    assert fdht.warnings("downsample", early, "late.star", "--box", 8, "-o", "small.star") == []
    assert indices(fdht, classified("small.star"), raw) == KEPT.tolist()


def test_a_stack_is_recognised_from_any_folder(fdht, raw):
    os.symlink("raw", "link")
    for name in (
        "raw/particles.mrcs",
        "./link/particles.mrcs",
        Path("raw/particles.mrcs").resolve(),
    ):
        run = table("Class2D/run_data.star", name, ORDER, **poses())
        assert indices(fdht, run, raw) == KEPT.tolist()


def test_an_equal_name_does_not_make_a_match(fdht, raw):
    """Each run has other images under the name particles.mrcs."""
    line = ("--keep", 2, "--original", raw, "-o", "k.star")
    write("other/particles.mrcs", mrc(np.ones((COUNT, 16, 16))))
    run = table("other/run_data.star", "particles.mrcs", **poses())
    fdht.refuses("select", run, *line, saying=["shares no uid, image name"])
    run = table("run_data.star", "particles.mrcs", DefocusU=DEFOCI[::-1], **poses())
    fdht.refuses("select", run, *line, saying=["but other defoci"])
    run = table("run_data.star", "particles.mrcs", box=8, **poses())
    fdht.refuses("select", run, *line, saying=["but other sizes"])


@pytest.mark.parametrize("is_binned", [False, True])
@pytest.mark.parametrize("label", ["MicrographName", "CoordinateX"])
def test_places_outrank_the_names_of_an_overwritten_stack(fdht, raw, is_binned, label):
    """All particles have one defocus, as those of a micrograph often do."""
    stack, same = "raw/particles.mrcs", PLACES | {"DefocusU": 1e4}
    given = table("first.star", stack, **same)
    if is_binned:
        fdht("downsample", given, "--box", 8, "-o", given := "small.star")
    run = classified(given)
    again = table("again.star", stack, **same | {label: PLACES[label][::-1]})
    expected = KEPT ^ 1 if label == "MicrographName" else (COUNT - 1 - KEPT) ^ 1
    assert indices(fdht, run, again) == sorted(expected)

    moved = np.char.add(PLACES[label], "s") if label == "MicrographName" else PLACES[label] + 25
    other = table("other.star", stack, **same | {label: moved})
    line = ("--keep", 2, "--original", other, "-o", "k.star")
    fdht.refuses("select", run, *line, saying=["but other micrographs or coordinates"])


def test_a_stack_overwritten_with_recentred_particles_gets_no_poses(fdht, raw):
    run = table("run_data.star", "raw/particles.mrcs", ORDER, **PLACES | poses())
    again = table("again.star", "raw/particles.mrcs", **PLACES | {"CoordinateY": 204})
    rows, said = kept_rows(fdht, run, again)
    assert "the coordinates differ" in said
    assert_unchanged(rows, again)


def test_the_rows_lead_to_the_originals_stack_and_not_to_a_copy_of_its_name(fdht, raw):
    fdht("downsample", raw, "--box", 16, "-o", "particles.star")
    fdht("downsample", "particles.star", "--box", 8, "-o", "small.star")
    for copies in ("particles.star", "small.star"):
        rows, said = kept_rows(fdht, classified(copies), raw)
        assert rows["ImageName"] == kept_names("raw/particles.mrcs")
        assert "warning" not in said
    # With nothing to tell the two stacks apart, it reads the table as any command would.
    run = table("placed_data.star", "b.mrcs", **PLACES | poses())
    rows, said = kept_rows(fdht, run, table("raw/placed.star", "particles.mrcs", **PLACES))
    assert rows["ImageName"] == kept_names("particles.mrcs")
    assert "though there is also raw/particles.mrcs" in said

    os.remove("raw/particles.mrcs")
    rows, _ = kept_rows(fdht, classified("particles.star"), raw)
    assert rows["ImageName"] == kept_names("raw/particles.mrcs")


def test_a_missing_stack_is_not_guessed_to_be_its_copy(fdht, raw):
    original = table("all.star", "raw/particles.mrcs")
    fdht("downsample", original, "--box", 16, "-o", "particles.star")
    os.remove("raw/particles.mrcs")
    rows, _ = kept_rows(fdht, classified("particles.star"), original)
    assert rows["ImageName"] == kept_names("raw/particles.mrcs")


def test_copies_of_subtracted_particles_keep_both_earlier_names(fdht, raw):
    """After symmetry expansion, RELION gives several images one original, and one place."""
    pairs = np.arange(COUNT) // 2
    firsts = list(np.array(names(COUNT, "Extract/whole.mrcs"))[pairs])
    places = PLACES | {"MicrographName": "m.mrc"}
    subtracted = table("sub.star", "raw/particles.mrcs", ImageOriginalName=firsts, **places)
    fdht("downsample", subtracted, "--box", 12, "-o", "small.star")
    fdht("downsample", "small.star", "--box", 8, "-o", "smaller.star")
    for copies in ("small.star", "smaller.star"):
        assert read_star(copies)["particles"]["ImageOriginalName"] == firsts
        rows, _ = kept_rows(fdht, classified(copies), subtracted)
        assert rows["ImageName"] == kept_names("raw/particles.mrcs")
        assert_has_poses(rows)
    assert indices(fdht, classified("smaller.star"), "small.star") == KEPT.tolist()


def test_another_extraction_is_matched_by_its_places(fdht):
    run = table("run_data.star", "small.mrcs", ORDER, **PLACES | poses())
    elsewhere = np.char.replace(PLACES["MicrographName"], "Motion", "Again")
    cut = {"MicrographName": elsewhere, "CoordinateX": PLACES["CoordinateX"].astype(int)}
    rows, said = kept_rows(
        fdht, run, table("big.star", "b.mrcs", box=80, pixel=0.5, **PLACES | cut)
    )
    assert "by micrograph and coordinates" in said
    assert rows["ImageName"] == [names(COUNT, "b.mrcs")[row] for row in KEPT]
    assert_has_poses(rows)


@pytest.mark.skipif(not shutil.which("relion_preprocess"), reason="RELION is not installed")
@pytest.mark.parametrize("recentres", [False, True])
def test_relions_own_extraction(fdht, rng, recentres):
    micrographs = np.unique(PLACES["MicrographName"])
    os.mkdir("Motion")
    for name in micrographs:
        mrcfile.write(name, rng.standard_normal((480, 480)).astype("f4"), voxel_size=0.5)
    head = optics(ImagePixelSize=0.5, MicrographPixelSize=0.5, MicrographOriginalPixelSize=0.5)
    ctfs = {"DefocusU": 1e4, "DefocusV": 1e4, "DefocusAngle": 0, "OpticsGroup": 1}
    write("m.star", head + loop("micrographs", MicrographName=micrographs, **ctfs))
    run = table("run_data.star", "small.mrcs", ORDER, **PLACES | poses() | ctfs)
    line = f"relion_preprocess --i m.star --reextract_data_star {run} --part_star big.star"
    line += " --part_dir Extract/ --extract --extract_size 48" + recentres * " --recenter"
    subprocess.run(line.split(), check=True, capture_output=True)

    big = read_star("big.star")["particles"]
    expected = [row for row, number in enumerate(big["ClassNumber"]) if number == "2"]
    assert sorted(floats(big["AnglePsi"])[expected]) == list(10 * KEPT)
    assert indices(fdht, run, "big.star") == expected
    rows, said = kept_rows(fdht, run, "big.star")
    assert ("recentred" in said) == recentres
    for label in ("CoordinateX", "OriginXAngst", "OriginYAngst"):
        assert np.allclose(floats(rows[label]), floats(big[label])[expected])


def test_origins_in_pixels_are_rescaled(fdht):
    old = {"Magnification": 1e4, **PLACES}
    rows = loop("", ImageName=names(COUNT), DetectorPixelSize=0.5, OriginX=9, OriginY=9, **old)
    write("old.star", rows)
    run = table("run_data.star", "small.mrcs", ORDER, **PLACES | poses())
    fdht("select", run, "--keep", 2, "--original", "old.star", "-o", "kept.star")
    rows = read_star("kept.star")[""]
    assert "OriginXAngst" not in rows
    assert np.allclose(floats(rows["OriginX"]), 1.5 * KEPT)
    assert np.allclose(floats(rows["OriginY"]), -2.5 * KEPT)

    rows, _ = kept_rows(
        fdht, "kept.star", table("new.star", "b.mrcs", OriginX=9, OriginY=9, **PLACES)
    )
    assert "OriginX" not in rows
    assert_has_poses(rows)


def test_poses_stay_behind_if_they_would_not_hold(fdht, raw):
    fdht("align", raw, "--reference", "1@raw/particles.mrcs", "--no-ctf", "-o", "turned.mrcs")
    fdht("downsample", "turned.star", "--box", 8, "-o", "small.star")
    reboxed = table("s.star", "s.mrcs", box=8, ImageOriginalName=names(COUNT, "raw/particles.mrcs"))
    for copies in ("small.star", reboxed):
        rows, said = kept_rows(fdht, classified(copies), raw)
        assert "may have been shifted or turned" in said
        assert_unchanged(rows, raw)


def test_turned_copies_are_found_by_their_places_but_give_no_poses(fdht, raw):
    placed = table("placed.star", "raw/particles.mrcs", **PLACES)
    fdht("rotate", placed, "--angle", 30, "-o", "turned.star")
    rows, said = kept_rows(fdht, classified("turned.star"), placed)
    assert "may have been shifted or turned" in said
    assert_unchanged(rows, placed)


def test_denoised_copies_lead_to_the_raw_images(fdht):
    star = members().save()
    fdht("denoise", star, "--images", "101-300", "-o", "clean.star")
    fdht("classify", "clean.star", "--classes", 3, "-o", "run")
    classes = floats(read_star("run_data.star")["particles"]["ClassNumber"])
    assert indices(fdht, "run", star) == list(100 + np.flatnonzero(classes == 2))


def test_3d_poses_are_not_replaced_by_2d_ones(fdht, raw):
    angles = {f"Angle{name}": np.arange(COUNT) + 3 for name in ("Rot", "Tilt", "Psi")}
    refined = table("refined.star", "raw/particles.mrcs", **angles)
    rows, said = kept_rows(fdht, classified(raw), refined)
    assert "they have 3-D poses" in said
    assert_unchanged(rows, refined)


def test_3d_poses_bring_their_halves_and_weights(fdht, raw):
    row, stack = np.arange(COUNT), "raw/particles.mrcs"
    views = poses() | {"AngleRot": row, "AngleTilt": row}
    own = {"RandomSubset": 1 + row // 6, "fdhtWeight": row / 16, "fdhtContrast": 1 + row / 8}
    old = table("old.star", stack, RandomSubset=1 + row % 2, fdhtWeight=1, fdhtContrast=1)
    for original in (old, raw):
        rows, _ = kept_rows(fdht, table("r.star", stack, ORDER, **views | own), original)
        assert_has_poses(rows)
        assert rows["RandomSubset"] == ["1", "2", "2", "2"]
        for label in ("fdhtWeight", "fdhtContrast"):
            assert list(floats(rows[f"_{label}"])) == list(own[label][KEPT])
    rows, _ = kept_rows(fdht, table("r.star", stack, ORDER, **views), old)
    assert not {"RandomSubset", "_fdhtWeight", "_fdhtContrast"} & set(rows)
    rows, _ = kept_rows(fdht, table("r.star", stack, ORDER, **poses() | own), old)
    assert list(floats(rows["RandomSubset"])) == list(1 + KEPT % 2)


def test_old_and_new_classes_and_poses_are_never_mixed(fdht, raw):
    stack = "raw/particles.mrcs"
    old = table("old.star", stack, ClassNumber=7, AnglePsi=5, OriginXAngst=1, OriginYAngst=1)

    def rows_from(columns):
        fdht(
            "select",
            table("r.star", stack, **columns),
            "--original",
            old,
            "-o",
            "k.star",
            "--force",
        )
        return read_star("k.star")["particles"]

    rows = rows_from(poses() | {"ClassNumber": np.arange(COUNT) % 3})
    assert rows["ClassNumber"] == ["0", "1", "2"] * 4
    assert np.allclose(floats(rows["AnglePsi"]), poses()["AnglePsi"])
    assert "ClassNumber" not in rows_from(poses() | {"ClassNumber": 0})
    assert rows_from({"ClassNumber": 2}) == read_star(old)["particles"]


def test_a_run_on_moved_copies_gives_poses_to_those_copies(fdht, raw):
    fdht("align", raw, "--reference", "1@raw/particles.mrcs", "--no-ctf", "-o", "turned.mrcs")
    assert_has_poses(kept_rows(fdht, classified("turned.star"), "turned.star")[0])


@pytest.mark.parametrize("coordinates", [None, 0.0])
def test_uids_alone_do_not_show_that_the_centres_are_the_same(fdht, coordinates):
    known = {"cryosparcUid": UIDS}
    if coordinates is not None:
        known |= {"MicrographName": "m.mrc", "CoordinateX": coordinates, "CoordinateY": coordinates}
    run = table("run_data.star", "J1/a.mrcs", ORDER, **known | poses())
    assert_has_poses(kept_rows(fdht, run, table("same.star", "J1/a.mrcs", **known))[0])
    rows, said = kept_rows(fdht, run, table("again.star", "J9/a.mrcs", **known))
    assert "no coordinates show" in said
    assert rows["ImageName"] == kept_names("J9/a.mrcs")
    assert "OriginXAngst" not in rows


def test_a_corrected_pixel_size_does_not_rescale_origins(fdht, raw):
    known = PLACES | {"cryosparcUid": UIDS}
    original = table("all.star", "raw/particles.mrcs", **known)
    run = table("r.star", "raw/particles.mrcs", ORDER, pixel=1.0, **known | poses())
    rows, _ = kept_rows(fdht, run, original)
    assert np.allclose(floats(rows["OriginXAngst"]), 2 * poses()["OriginXAngst"][KEPT])
    # This copy cannot be told from one that was cropped.
    fdht("downsample", original, "--box", 8, "--pixel-size", 1, "-o", "small.star")
    rows, said = kept_rows(fdht, classified("small.star"), original)
    assert "a pixel size was corrected" in said
    assert_unchanged(rows, original)


def test_a_cs_file_is_not_said_to_get_3d_poses(fdht, project):
    views = poses() | {"AngleRot": np.arange(COUNT), "AngleTilt": 40}
    run = table("r.star", "raw/particles.mrcs", ORDER, cryosparcUid=UIDS, **views)
    said = fdht("select", run, "--original", "J1/particles.cs", "-o", "k.cs").stderr
    assert "does not get the 3-D poses of r.star" in said
    assert "rows get" not in said
    assert set(np.load("k.cs").dtype.names) == set(project)


def test_repeated_rows(fdht, raw):
    twice = np.tile(np.arange(COUNT), 2)
    run = table("run_data.star", "raw/particles.mrcs", twice, **poses())
    assert indices(fdht, run, raw) == KEPT.tolist()
    repeated = table("twice.star", "raw/particles.mrcs", twice)
    assert indices(fdht, run, repeated) == [*KEPT, *(COUNT + KEPT)]
    assert indices(fdht, run, repeated, "--unique") == KEPT.tolist()

    # Rows of one image that differ, as after symmetry expansion, cannot be told apart.
    images = np.array(names(COUNT, "raw/particles.mrcs"))[twice]
    expanded = write("x.star", loop("particles", ImageName=images, AngleRot=np.arange(2 * COUNT)))
    saying = ["both its particles 6 and 18 could be particle 6", "--unique", "symmetry expansion"]
    fdht.refuses("select", run, "--keep", 2, "--original", expanded, "-o", "k.star", saying=saying)
    fdht("select", expanded, "--unique", "-o", "once.star")
    assert indices(fdht, run, "once.star") == KEPT.tolist()


def test_what_is_refused(fdht, raw):
    run, part = classified(raw), table("part.star", "raw/particles.mrcs", slice(9))
    rounded = table("r.star", "r.mrcs", cryosparcUid=UIDS.astype(float), **poses())
    twice = table("t.star", "t.mrcs", cryosparcUid=UIDS[np.arange(COUNT) // 6], **poses())
    for given, options, saying in [
        (
            run,
            ("--original", part, "-o", "k.pkl"),
            "lacks 2 of the 4 kept particles, such as particle 3",
        ),
        (run, ("--original", "raw/particles.mrcs", "-o", "k.pkl"), "table of the original"),
        (run, ("--original", "missing.star", "-o", "k.pkl"), "missing.star"),
        (run, ("--original", raw, "-o", raw, "--force"), "an input"),
        (run, ("-o", "k.cs"), "no cryosparcUid"),
        (rounded, ("-o", "k.cs"), "no whole number of 64 bits"),
        (twice, ("-o", "k.cs"), "more than once"),
    ]:
        fdht.refuses("select", given, "--keep", 2, *options, saying=[saying])


def test_indices_are_a_plain_array_and_say_what_they_count(fdht, raw):
    run = classified(raw)
    said = fdht("select", run, "--keep", 2, "-o", "own.pkl").stderr
    assert "from 0 among the 8 rows of raw/run_data.star" in said
    said = fdht("select", run, "--original", raw, "-o", "all.pkl").stderr
    assert "from 0 among the 12 rows of raw/particles.star" in said
    for name, expected in [("own.pkl", [0, 2, 4, 6]), ("all.pkl", sorted(ORDER))]:
        found = pickle.loads(Path(name).read_bytes())
        assert (type(found), found.dtype, found.tolist()) == (np.ndarray, np.int64, expected)
    # Private modules, such as numpy._core, would tie the file to some versions of NumPy.
    steps = pickletools.genops(Path("own.pkl").read_bytes())
    assert [value for step, value, _ in steps if "GLOBAL" in step.name] == ["numpy array"]


def test_a_cs_file_gets_every_field_of_the_original(fdht, project):
    fdht("downsample", "J1/particles.cs", "--box", 8, "-o", "small.star")
    line = ("select", classified("small.star"), "--keep", 2, "--original", "J1/particles.cs")
    assert "by uid" in fdht(*line, "-o", "k.cs").stderr
    kept = np.load("k.cs")
    for name, values in project.items():
        assert kept[name].dtype == values.dtype
        assert np.array_equal(kept[name], values[KEPT]), name
    assert kept["alignments2D/class"].tolist() == [1] * len(KEPT)
    assert np.allclose(kept["alignments2D/pose"], np.radians(10 * KEPT))
    assert np.allclose(kept["alignments2D/shift"], np.outer(KEPT, [0.375, -0.625]))
    assert np.all(kept["alignments2D/psize_A"] == 2)
    assert np.all(kept["alignments2D/class_posterior"] == 1)
    assert np.all(kept["alignments2D/alpha"] == 1)

    fdht("select", "k.cs", "--keep", 2, "-o", "again.cs")
    assert Path("again.cs").read_bytes() == Path("k.cs").read_bytes()
    rows, _ = kept_rows(fdht, "run_data.star", "J1/particles.cs")
    assert rows["_cryosparcUid"] == list(map(str, UIDS[KEPT]))
    assert_has_poses(rows)
    fdht.refuses(*line, "-o", "J1/passthrough_particles.cs", "--force", saying=["an input"])


def test_a_star_file_with_uids_becomes_a_cs_file(fdht, project):
    fdht("downsample", "J1/particles.cs", "--box", 8, "-o", "small.star")
    fdht("select", classified("small.star"), "--keep", 2, "-o", "k.cs")
    kept, rows = np.load("k.cs"), ORDER[::2]
    assert kept["uid"].tolist() == UIDS[rows].tolist()
    assert kept[["blob/path", "blob/idx"]].tolist() == [(b"small.mrcs", row) for row in rows]
    assert np.all(kept["blob/shape"] == 8)
    assert np.all(kept["blob/psize_A"] == kept["alignments2D/psize_A"])
    assert np.allclose(kept["alignments2D/shift"], np.outer(rows, [0.75, -1.25]) / 4)
    for name in filter(lambda name: name.startswith("ctf/"), project):
        assert np.allclose(kept[name], project[name][rows]), name


def test_a_cs_file_never_gives_ctfs_to_flipped_images(fdht):
    run = table("r.star", "r.mrcs", cryosparcUid=UIDS, CtfDataArePhaseFlipped=1, **poses())
    fdht.warns("select", run, "--keep", 2, "-o", "k.cs", saying=["gets no CTFs"])
    assert not any(name.startswith("ctf/") for name in np.load("k.cs").dtype.names)


def test_cryosparc_tools_loads_both_kinds_of_cs_file(fdht, project):
    dataset = pytest.importorskip("cryosparc.dataset")
    fdht("downsample", "J1/particles.cs", "--box", 8, "-o", "small.star")
    for options in ((), ("--original", "J1/particles.cs")):
        fdht("select", classified("small.star"), "--keep", 2, *options, "-o", "k.cs", "--force")
        kept = dataset.Dataset.load("k.cs")
        assert sorted(kept["uid"]) == sorted(UIDS[KEPT])
        assert set(kept["blob/path"]) == {"raw/particles.mrcs" if options else "small.mrcs"}
        assert kept["alignments2D/shift"].shape == (len(KEPT), 2)


def test_averages_are_copies_of_no_particle(fdht):
    made = members()
    fdht("downsample", made.save(columns=made.columns), "--box", 16, "-o", "small.star")
    assert read_star("small.star")["particles"]["ImageOriginalName"][1] == "000002@a.mrcs"
    fdht("deconvolve", "small.star", "-o", "averages.star")
    assert "ImageOriginalName" not in read_star("averages.star")["particles"]
