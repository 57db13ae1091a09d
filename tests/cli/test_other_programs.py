"""The files of cryoSPARC, cisTEM and cryoDRGN, and those that are not read."""

import bz2
import gzip
import lzma
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from files import PIXELS, assert_reads_as, floats, info, loop, mrc, names, optics, read_star, write
from scipy.spatial.transform import Rotation
from simulation import PIXEL, members

UIDS = 2**63 + np.arange(300, dtype="u8")  # A double could not tell them apart.


def records(name, fields, rows=slice(None), version=(1, 0)):
    fields = {"uid": UIDS} | {
        key: value.astype("f4") if value.dtype == float else value
        for key, value in zip(fields, map(np.asarray, fields.values()), strict=True)
    }
    table = np.zeros(300, [(key, value.dtype, value.shape[1:]) for key, value in fields.items()])
    for key, value in fields.items():
        table[key] = value
    with write(name, b"").open("wb") as file:
        np.lib.format.write_array(file, table[rows], version)
    return name


@pytest.fixture
def made(fdht):
    members().save(columns=members().columns)
    return members()


@pytest.fixture
def fields(made):
    """Those of the images, of the CTFs and of the poses, which were found at half the box."""
    ctfs, origins = made.ctfs, np.transpose(list(made.origins.values()))
    return (
        {
            "blob/path": b">a.mrcs",
            "blob/idx": np.arange(300, dtype="u4"),
            "blob/psize_A": PIXEL,
            "blob/shape": np.full((1, 2), 32, "u4"),
            "blob/other": ["é"],
        },
        {
            "ctf/accel_kv": 300.0,
            "ctf/cs_mm": 2.7,
            "ctf/amp_contrast": 0.1,
            "ctf/df1_A": ctfs["DefocusU"],
            "ctf/df2_A": ctfs["DefocusV"].astype(">f8"),
            "ctf/df_angle_rad": np.radians(ctfs["DefocusAngle"]),
            "ctf/scale": 0.0,
        },
        {
            "alignments2D/class": made.poses["ClassNumber"] - 1,
            "alignments2D/pose": np.radians(made.poses["AnglePsi"]),
            "alignments2D/shift": origins / (2 * PIXEL),
            "alignments2D/psize_A": 2 * PIXEL,
        },
    )


def assert_averages(fdht, made, plain_error, *arguments):
    assert fdht.warnings("deconvolve", *arguments, "-o", "b.mrcs", "--force") == []
    assert made.error("b.mrcs", made.views) == pytest.approx(plain_error("deconvolve"), rel=1e-3)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_cryosparc(fdht, made, fields, plain_error, version):
    blob, ctf, poses = fields
    assert_averages(fdht, made, plain_error, records("a.cs", blob | ctf | poses, version=version))
    assert_averages(
        fdht, made, plain_error, write("a.cs.gz", gzip.compress(Path("a.cs").read_bytes()))
    )
    fdht("lowpass", "a.cs", "--nyquist", 1, "-o", "c.star")
    rows = read_star("c.star")["particles"]
    assert rows["_cryosparcUid"] == list(map(str, UIDS))
    for label, values in made.columns.items():
        assert np.allclose(floats(rows[label]), values, 1e-6, 1e-4)


def test_passthrough_files_are_joined_on_uid(fdht, made, fields, plain_error, rng):
    blob, ctf, poses = fields
    overruled = {"alignments2D/pose": 1.0}
    rest = records("J2/J2_passthrough_particles.cs", blob | ctf | overruled, rng.permutation(300))
    records("J2/J2_passthrough_particles_excluded.cs", blob | ctf, slice(9))
    main = records("J2/J2_particles.cs", poses)
    for arguments in (
        [main],
        [main, rest],
        [rest, main],
        [records("b.cs", ctf), records("c.cs", blob | poses)],
    ):
        assert_averages(fdht, made, plain_error, *arguments)
    fdht.refuses("info", "b.cs", saying=["no blob/path", "passthrough"])
    fdht.warns("info", "c.cs", saying=["no ctf/df1_A", "passthrough"])
    fdht.refuses(
        "info", main, "J2/J2_passthrough_particles_excluded.cs", saying=[f"lacks uid {UIDS[9]}"]
    )
    shutil.copy(rest, "J2/J1_passthrough.cs")
    fdht.refuses("info", main, saying=["J1_passthrough.cs", "give the right"])
    records("J3/passthrough.cs", poses, rng.permutation(300))
    assert_averages(fdht, made, plain_error, records("J3/extracted.cs", blob | ctf))
    halves = [records(f"{i}.cs", blob | ctf | poses, slice(150 * i, 150 * i + 150)) for i in (0, 1)]
    assert_averages(fdht, made, plain_error, *halves)


def test_3d_poses_and_exposure_groups(fdht, fields):
    blob, ctf, _ = fields
    poles = Rotation.from_euler("ZYZ", [[0, 0, 0], [20, 0, 30], [20, 180, 50]], degrees=True)
    rotations = Rotation.concatenate([poles, Rotation.random(297, random_state=0)])
    more = {
        "alignments3D/pose": rotations.as_rotvec(),
        "alignments3D/split": np.arange(300) % 2,
        "ctf/exp_group_id": np.arange(300) // 200 * 4,
        "location/micrograph_path": b"my #1 'best'.mrc",
        "ctf/tilt_A": [[0.0, 9.0]],
    }
    fdht.warns(
        "lowpass",
        records("a.cs", blob | ctf | more),
        "--nyquist",
        1,
        "-o",
        "b.star",
        saying=["ctf/tilt_A"],
    )
    groups, rows = read_star("b.star").values()
    angles = floats([rows[f"Angle{name}"] for name in ("Rot", "Tilt", "Psi")]).T
    assert (
        Rotation.from_euler("ZYZ", angles, degrees=True).inv() * rotations
    ).magnitude().max() < 1e-5
    assert (groups["OpticsGroup"], rows["RandomSubset"][:2]) == (["1", "5"], ["1", "2"])
    assert rows["MicrographName"][0] == "my #1 'best'.mrc"
    assert info(fdht, "a.cs", "--optics-group", 5)["count"] == 100


def converted(fdht, *arguments):
    """The optics and particles of the STAR file that is written without a warning."""
    assert fdht.warnings("downsample", *arguments, "--box", 16, "-o", "c.star", "--force") == []
    return read_star("c.star").values()


def group_file(name, style="  {}:\n    metafile: '>{}'\n    num_items: 300\n", **slots):
    results = "".join(style.format(*slot) for slot in slots.items())
    return write(name, f"group:\n  name: particles\nresults:\n{results}version: v4.6.0\n")


LOCATIONS = {
    "location/micrograph_path": b"m.mrc",
    "location/micrograph_shape": np.array([[4000, 6000]], "u4"),
    "location/micrograph_psize_A": 0.75,
    "location/center_x_frac": np.arange(300) / 300,
    "location/center_y_frac": 0.25,
    "filament/filament_uid": UIDS[np.arange(300) // 100],
}


def test_coordinates_come_from_the_passthrough_file(fdht, fields, rng):
    blob, ctf, poses = fields
    main = records("J5/J5_particles.cs", blob | ctf | poses)
    rest = records("J5/J5_passthrough_particles.cs", LOCATIONS, rng.permutation(300))
    for arguments in ([main, rest], [main]):
        groups, rows = converted(fdht, *arguments)
        assert np.allclose(floats(rows["CoordinateX"]), 20 * np.arange(300), atol=1e-3)
        assert set(floats(rows["CoordinateY"])) == {1000}
        assert rows["HelicalTubeID"] == ["1"] * 100 + ["2"] * 100 + ["3"] * 100
        assert groups["MicrographPixelSize"] == ["0.75"]
    records(rest, LOCATIONS | {"location/micrograph_shape": np.zeros((1, 2), "u4")})
    assert "CoordinateX" not in list(converted(fdht, main))[1]


@pytest.mark.parametrize(
    "style",
    [
        "  {}:\n    metafile: '>{}'\n    num_items: 300\n",
        "    {}: {{metafile: J5/{}, num_items: 300}}\r\n",
    ],
)
def test_a_group_file_says_which_file_has_each_slot(fdht, made, fields, plain_error, rng, style):
    blob, ctf, poses = fields
    records("J5/new.cs", ctf | poses | {"ctf/df1_A": 5000.0})
    records("J5/extracted.cs", blob | ctf | {"alignments2D/pose": 1.0}, rng.permutation(300))
    slots = {"alignments2D": "new.cs", "blob": "extracted.cs", "ctf": "extracted.cs"}
    group = group_file("J5/J5_particles.csg", style, **slots)
    assert_averages(fdht, made, plain_error, group)
    assert list(converted(fdht, group))[1]["_cryosparcUid"] == list(map(str, UIDS))
    os.remove("J5/extracted.cs")
    fdht.refuses("info", group, saying=["extracted.cs was not found"])


def test_select_takes_cryosparcs_classes(fdht, made, fields):
    blob, ctf, poses = fields
    shutil.copy("a.mrcs", write("P1/J3/a.mrc", b""))
    main = records("P1/J5/J5_particles.cs", poses)
    records("P1/J5/J5_passthrough.cs", blob | ctf | {"blob/path": b">J3/a.mrc"})
    slots = dict.fromkeys(["blob", "ctf"], "J5_passthrough.cs")
    group = group_file("P1/J5/J5.csg", alignments2D="J5_particles.cs", **slots)
    for given in (main, group):
        said = fdht("select", given, "--keep", 1, "-o", "b.star", "--force").stderr
        assert "cryoSPARC's class 0" in said
        kept = [name.split("@") for name in read_star("b.star")["particles"]["ImageName"]]
        assert [int(n) - 1 for n, _ in kept] == list(np.flatnonzero(made.poses["ClassNumber"] == 1))
        assert {Path(stack).resolve() for _, stack in kept} == {Path("P1/J3/a.mrc:mrcs").resolve()}
    fdht.refuses("select", main, "--resolution", 9, "-o", "c.star", saying=["by number or count"])


def test_templates_need_no_ctf(fdht, made, fields):
    blob, ctf, _ = fields
    write("views.mrcs", mrc(made.views))
    templates = blob | {"blob/path": b"views.mrcs"}
    line = ("--reference", records("t.cs", templates, slice(3)), "--max-shift", 6, "-o", "b.mrcs")
    assert fdht.warnings("align", records("a.cs", blob | ctf), *line) == []
    with_resolutions = records("t.cs", templates | {"blob/res_A": 9.0}, slice(3))
    assert fdht.warnings("show", with_resolutions, "-o", "b.png") == []


@pytest.mark.parametrize("layout", ["multi", "numbered"])
def test_a_3d_classification_gives_the_likeliest_class(fdht, fields, rng, layout):
    blob, ctf, older = fields
    records("J9_passthrough_particles.cs", older | blob | ctf)
    posteriors = rng.dirichlet(np.ones(12), 300)
    posteriors[-1] = 0
    rotations = Rotation.random(300 * 12, random_state=0)
    each = {
        "class_posterior": posteriors,
        "pose": rotations.as_rotvec().reshape(300, 12, 3),
        "shift": rng.normal(size=(300, 12, 2)),
        "psize_A": np.full((300, 12), 2.0),
        "class": np.broadcast_to(np.arange(12), (300, 12)),
    }
    halves = np.arange(300) % 2
    if layout == "multi":
        own = {f"alignments3D_multi/{name}": v for name, v in (each | {"split": halves}).items()}
    else:
        own = {f"alignments_class_{k}/{n}": v[:, k] for n, v in each.items() for k in range(12)}
        own |= {f"alignments_class_{k}/split": halves for k in range(12)}
    _, rows = converted(fdht, records("a.cs", own))
    best = posteriors.argmax(1)
    assert floats(rows["ClassNumber"]).tolist() == [*(best[:-1] + 1), -999]
    angles = floats([rows[f"Angle{name}"] for name in ("Rot", "Tilt", "Psi")]).T
    turns = Rotation.from_euler("ZYZ", angles, degrees=True).inv()
    assert (turns * rotations[12 * np.arange(300) + best]).magnitude().max() < 1e-5
    origins = floats([rows["OriginXAngst"], rows["OriginYAngst"]]).T
    assert np.allclose(origins, 2 * each["shift"][np.arange(300), best], atol=1e-5)
    assert np.array_equal(floats(rows["RandomSubset"]), halves + 1)

    both = records("b.cs", blob | ctf | own | {"alignments3D/pose": np.zeros((1, 3))})
    fdht.warns("downsample", both, "--box", 16, "-o", "d.star", saying=["3-D classification"])


def test_a_lone_half_set_is_left_out(fdht, made, fields):
    blob, ctf, _ = fields
    poses = {"alignments3D/pose": np.zeros((1, 3)), "alignments3D/class": 0}
    first, second = (
        records(f"{i}.cs", blob | ctf | poses | {"alignments3D/split": i}, slice(i, None, 2))
        for i in (0, 1)
    )
    for arguments in ([first], [second], [cistem(made, AssignedSubset=1), "--stack", "a.mrcs"]):
        assert "RandomSubset" not in list(converted(fdht, *arguments))[1]
    fdht("select", first, "--keep", 1, "-o", "b.star")
    assert "RandomSubset" not in read_star("b.star")["particles"]
    assert list(converted(fdht, first, second))[1]["RandomSubset"] == ["1"] * 150 + ["2"] * 150


def test_a_refined_shift_of_the_ctf_gets_a_warning(fdht, fields):
    blob, ctf, _ = fields
    converted(fdht, records("a.cs", blob | ctf | {"ctf/shift_A": [[0.0, 0.0]]}))
    records("a.cs", blob | ctf | {"ctf/shift_A": [[0.0, 3.0]]})
    fdht.warns("downsample", "a.cs", "--box", 16, "-o", "b.star", saying=["ctf/shift_A"])


def test_a_real_cs_file_agrees_with_its_star_file(fdht, data):
    for suffix in ("cs", "star"):
        path = data / f"cryodrgn/empiar_10076_7.{suffix}"
        assert (
            fdht.warnings("convolve", path, "--ctf", "--bandlimit", 200, "-o", f"{suffix}.npy")
            == []
        )
    assert (
        abs(np.load("cs.npy") - np.load("star.npy")).max() < 1e-3 * abs(np.load("star.npy")).max()
    )


def cistem(made, **changed):
    """A 2-D classification, whose shifts have the sign of RELION's origins."""
    columns = {
        "PositionInStack": np.arange(300) + 1,
        "AnglePsi": made.poses["AnglePsi"],
        "XShift": made.origins["OriginXAngst"],
        "YShift": made.origins["OriginYAngst"],
        "Defocus1": made.ctfs["DefocusU"],
        "Defocus2": made.ctfs["DefocusV"],
        "DefocusAngle": made.ctfs["DefocusAngle"],
        "PhaseShift": 0.0,
        "PixelSize": PIXEL,
        "MicroscopeVoltagekV": 300,
        "MicroscopeCsMM": 2.7,
        "AmplitudeContrast": 0.1,
        "Best2DClass": made.poses["ClassNumber"] * (-1) ** np.arange(300),
    }
    return write("cistem.star", loop("", **columns | changed).replace("_rln", "_cisTEM"))


def test_cistem(fdht, made, plain_error):
    assert_averages(fdht, made, plain_error, cistem(made, StackFilename="'a.mrcs'"))
    for star in (cistem(made), cistem(made, StackFilename="''")):
        fdht.refuses("info", star, saying=["cisTEMStackFilename", "--stack"])
    assert_averages(fdht, made, plain_error, star, "--stack", "a.mrcs")
    groups = read_star("b.star")["optics"]
    assert (groups["ImageSize"], groups["ImageDimensionality"]) == (["32"], ["2"])
    fdht.refuses("info", "a.star", "--stack", "a.mrcs", saying=["cisTEM"], code=2)

    facts = info(
        fdht, cistem(made, PhaseShift=1.2, ImageActivity=[1, 0, -1] * 100), "--stack", "a.mrcs"
    )
    assert facts["count"] == 200
    assert "leaving out 100 particles" in facts["warnings"][0]
    assert "radians" in facts["warnings"][1]
    fdht.refuses(
        "info", cistem(made, PositionInStack=0), "--stack", "a.mrcs", saying=["line 17", "from 1"]
    )


def test_cistems_3d_shifts_have_the_other_sign(fdht, made, plain_error):
    shifts = {f"{axis}Shift": -made.origins[f"Origin{axis}Angst"] for axis in "XY"}
    star = cistem(made, AngleTheta=0.0, AnglePhi=0.0, **shifts)
    assert_averages(fdht, made, plain_error, star, "--stack", "a.mrcs")


def test_the_advice_lets_select_take_cistems_classes(fdht, made):
    star, choice = cistem(made), ["--keep", 1, "-o", "c.star"]
    fdht.refuses("select", star, *choice, saying=["convert the table first with downsample"])
    fdht("downsample", star, "--stack", "a.mrcs", "--box", made.size, "-o", "b.mrcs")
    fdht("select", "b.star", *choice)
    kept = read_star("c.star")["particles"]["ImageName"]
    assert len(kept) == np.sum(made.poses["ClassNumber"] == 1)


def test_the_advice_keeps_the_particles_that_cistem_skipped(fdht, made):
    star = cistem(made, ImageActivity=[1, -1, -1] * 100, StackFilename="a.mrcs")
    fdht.warns("info", star, saying=["200 particles", "at random", "rename or remove"])
    star.write_text(star.read_text().replace("cisTEMImageActivity", "cisTEMOldActivity"))
    facts = info(fdht, star)
    assert (facts["count"], facts["warnings"]) == (300, [])


@pytest.mark.skipif(not shutil.which("relion_stack_create"), reason="RELION is not installed")
def test_relion_reads_a_conversion_and_carries_the_contrast(fdht, fields):
    blob, ctf, poses = fields
    fdht("denoise", records("a.cs", blob | ctf | poses), "--contrast", "-o", "b.mrcs")
    subprocess.run(
        ["relion_stack_create", "--i", "b.star", "--o", "c"], check=True, capture_output=True
    )
    assert np.array_equal(mrcfile.read("c.mrcs"), mrcfile.read("b.mrcs"))
    for label in ("_fdhtContrast", "_cryosparcUid"):
        assert read_star("c.star")["particles"][label] == read_star("b.star")["particles"][label]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_of_stacks(fdht, encoding):
    write("set/é 0.mrcs", mrc(PIXELS[:2]))
    write("é 0.mrcs", mrc(PIXELS + 1))
    last = write("set/1.mrc", mrc(PIXELS[2:])).resolve()
    listed = write("set/all.txt", f'# Two stacks.\r\n é 0.mrcs \r\n\r\n"{last}"'.encode(encoding))
    assert assert_reads_as(fdht, PIXELS, listed) == ""
    last.unlink()
    fdht.refuses("analyze", listed, "-o", "d.npy", saying=["1.mrc was not found"])


def spider(order):
    header = np.zeros(260, f"{order}f4")
    header[[0, 1, 2, 4, 11, 12, 21, 22]] = 1, 10, 36, 1, 10, 26, 1040, 40
    return header.tobytes() + PIXELS[0].astype(header.dtype).tobytes()


@pytest.mark.parametrize(
    ("contents", "phrases"),
    [
        (spider("<"), ["SPIDER", "e2proc2d.py"]),
        (spider(">"), ["SPIDER", "e2proc2d.py"]),
        (b"\x89HDF\r\n\x1a\n".ljust(4096, b"\0"), ["HDF5", "e2proc2d.py"]),
        (b"\x95CSDAT".ljust(99, b"\0"), ["compressed cryoSPARC", "Dataset.load"]),
        (bz2.compress(mrc(PIXELS)), ["bzip2", "bunzip2"]),
        (lzma.compress(mrc(PIXELS)), ["xz", "unxz"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_formats_that_are_not_read(fdht, contents, phrases):
    fdht.refuses("info", write("a.mrcs", contents), saying=phrases)


def test_volumes(fdht, rng):
    mrcfile.write("map.mrc", rng.normal(size=(10, 10, 10)).astype("f4"))
    fdht.warns(
        "lowpass", "map.mrc", "--nyquist", 1, "-o", "b.mrcs", saying=["volume", "10 sections"]
    )
    mrcfile.write("stack.mrc", PIXELS.astype("f4"))  # Also with ispg 1.
    assert assert_reads_as(fdht, PIXELS, "stack.mrc") == ""
    star = write(
        "a.star",
        optics(ImageDimensionality=3) + loop("particles", ImageName="map.mrc", OpticsGroup=1),
    )
    fdht.refuses("denoise", star, "-o", "d.mrcs", saying=["volumes", "rlnImageDimensionality"])


def test_tilt_series(fdht):
    write("tilts.mrcs", mrc(PIXELS))
    star = write(
        "a.star", loop("", ImageName="tilts.mrcs", TomoName="TS_01", TomoVisibleFrames="[1,1,1]")
    )
    fdht.refuses("denoise", star, "-o", "b.mrcs", saying=["tilt series", "CTFs", "export"])
    assert "tilt series" in fdht("info", star).stderr
    star = write("a.star", loop("", ImageName="tilts.mrcs", DefocusU=1e4))
    assert "no CTF" in assert_reads_as(fdht, PIXELS, star)
    assert_reads_as(
        fdht, PIXELS, write("a.star", loop("", ImageName=names(3, "tilts.mrcs"), TomoName="TS_01"))
    )


@pytest.mark.parametrize("is_premultiplied", [True, False])
def test_info_says_whether_warps_images_are_premultiplied(fdht, made, is_premultiplied):
    label = {"CtfDataAreCtfPremultiplied": int(is_premultiplied)}
    series = loop("particles", ImageName="a.mrcs", TomoName="TS_01", OpticsGroup=1)
    star = write("warp.star", optics(ImagePixelSize=PIXEL, **label) + series)
    assert info(fdht, star)["ctf_state"] == ["premultiplied"] * is_premultiplied
    said = fdht("info", star).stderr
    assert "parse_warptools" in said
    assert ("rlnCtfDataAreCtfPremultiplied" in said) == is_premultiplied

    # cryoDRGN's converter gives one table, with the optics in each row.
    microscope = {"Voltage": 300, "SphericalAberration": 2.7, "AmplitudeContrast": 0.1}
    rows = loop("", ImageName=names(300), ImagePixelSize=PIXEL, **made.ctfs, **microscope, **label)
    said = fdht("info", write("tilts.star", rows)).stderr
    assert ("premultiplied by their CTFs, which fdht allows for" in said) == is_premultiplied


@pytest.mark.slow  # The sanitizers need more address space.
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits the address space")
def test_what_is_too_large_is_refused_in_little_memory(fdht):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))

    for count, code, phrase in [(10**9, 1, "limit is 100000000"), (10**7, 3, "GB")]:
        header = {
            "descr": [("uid", "<u8"), ("blob/path", "S4"), ("blob/idx", "<u4")],
            "fortran_order": False,
            "shape": (count,),
        }
        with open("a.cs", "wb") as file:
            np.lib.format.write_array_header_1_0(file, header)
            file.truncate(file.tell() + 16 * count)
        fdht.refuses("info", "a.cs", saying=[phrase, "split"], code=code, preexec_fn=cap)
    os.truncate(write("a.star", loop("", ImageName=names(99))), 21 * 10**9)
    fdht.refuses("info", "a.star", saying=["20000 MB", "split"], preexec_fn=cap)
    write("a.star", gzip.compress(b"data_\n_note\n;" + b"never closed\n" * 3 * 10**7, 1))
    fdht.refuses("info", "a.star", saying=["longer than", "never closed"], preexec_fn=cap)
    write("a.txt", "a.mrcs\n" * 1_000_001)
    fdht.refuses("info", "a.txt", saying=["more than 1000000 stacks"], preexec_fn=cap)
