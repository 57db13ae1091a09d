"""STAR files as programs really write them, and the ones that we write."""

import gzip
import json
import resource
import shutil
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from files import PIXELS, assert_reads_as, floats, info, loop, mrc, names, optics, read_star, write

CLEAN = optics() + loop(
    "particles", ImageName=names(3), OpticsGroup=1, DefocusU=[1e4, 2e4, 3e4], DefocusV=1e4
)
MESSY = """# A comment, then a block of pairs and an empty block.
data_general
_rlnTomoSubTomosAre2DStacks 0
_rlnImageName 'not the table'
_note
;two
lines
;
data_nothing
DATA_whatever
LOOP_
_ourOwn
_RLNIMAGENAME #2 [a remark]
_ourOwn #3
_list
"it's here"\t1@a.mrcs\t'say "so"' [1, 2, 3]  # Trailing.

data_x 000002@>a.mrcs '' [0,0]
x '3@a.mrcs:mrcs'
  y [4]
data_last
loop_
_empty
"""


@pytest.fixture(autouse=True)
def stack(fdht):
    write("a.mrcs", mrc(PIXELS, pixel_size=3.0))


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: b"\xfe\xff" + text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_encodings_and_line_ends_read_like_a_clean_file(fdht, encode):
    text, written = CLEAN.replace(" one ", " grüppe𝟙 "), []
    for contents in (text.encode(), encode(text)):
        fdht("rotate", write("a.star", contents), "--angle", 10, "-o", "b.mrcs", "--force")
        written.append((Path("b.star").read_bytes(), Path("b.mrcs").read_bytes()))
    assert written[0] == written[1]
    assert b"\r" not in written[0][0]
    assert "grüppe𝟙".encode() in written[0][0]


def test_a_messy_file_reads_and_is_kept(fdht):
    assert assert_reads_as(fdht, PIXELS, write("a.star", MESSY)) == ""
    fdht("lowpass", "a.star", "--nyquist", 1, "-o", "b.mrcs")
    written = Path("b.star").read_text()
    for kept in [
        '"it\'s here" 000001@b.mrcs \'say "so"\' [1, 2, 3]',
        ";two\nlines\n;",
        "data_nothing",
        "_empty",
        "'not the table'",
    ]:
        assert kept in written
    assert info(fdht, "b.star")["count"] == 3


def test_rows_in_any_order_over_many_stacks(fdht):
    write("one.mrc", mrc(PIXELS[:1]))
    rows = ["3@a.mrcs", "one.mrc", "1@a.mrcs", "2@a.mrcs", "a.mrcs", "2@a.mrcs"]
    assert_reads_as(
        fdht, PIXELS[[2, 0, 0, 1, 0, 1, 2, 1]], write("a.star", loop("", ImageName=rows))
    )
    assert "no STAR file" in fdht("lowpass", "a.star", "--nyquist", 1, "-o", "b.mrcs").stderr


def test_more_stacks_than_open_files(fdht):
    for i in range(120):
        write(f"stacks/{i}.mrcs", mrc(PIXELS + i))
    write(
        "a.star",
        loop("", ImageName=[f"{j + 1}@stacks/{i}.mrcs" for j in range(3) for i in range(120)]),
    )
    expected = PIXELS[:, None] + np.arange(120)[:, None, None]
    assert_reads_as(
        fdht,
        expected,
        "a.star",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)),
    )


def test_the_search_for_stacks(fdht):
    star = write("project/Class2D/job1/p.star", loop("", ImageName="1@Extract/s.mrcs"))
    fdht.refuses("analyze", star, "-o", "c.npy", saying=["Extract/s.mrcs", "--data-dir"])
    guesses = ["project/Class2D/job1/s.mrc", "project/Extract/s.mrc", "project/Class2D/job1/s.mrcs"]
    exact = [
        "project/Extract/s.mrcs",
        "project/Class2D/job1/Extract/s.mrcs",
        "Extract/s.mrcs",
        "elsewhere/Extract/s.mrcs",
    ]
    for rank, place in enumerate(guesses + exact):
        write(place, mrc(PIXELS + 10 * rank))
        warning = assert_reads_as(fdht, PIXELS[0] + 10 * rank, star, "--data-dir", "elsewhere")
        assert (f"not found; using {place}" in warning.replace(f"{Path.cwd()}/", "")) == (
            place in guesses
        )
        assert ("there is also" in warning) == (place == "Extract/s.mrcs")


def test_two_names_never_become_one_file(fdht):
    write("mic.mrcs", mrc(PIXELS[:2]))
    rows = names(2, "Extract/day1/mic.mrcs") + names(1, "Extract/day2/mic.mrcs")
    star = write("a.star", loop("", ImageName=rows))
    fdht.refuses("analyze", star, "-o", "c.npy", saying=["day1/mic.mrcs", "day2/mic.mrcs"])
    write("day2/mic.mrcs", mrc(PIXELS[2:]))
    assert "likewise for 1 more" in assert_reads_as(fdht, PIXELS, star)
    star = write("a.star", loop("", ImageName=["1@mic.mrcs", "2@./mic.mrcs"]))
    assert assert_reads_as(fdht, PIXELS[:2], star) == ""


def test_a_stack_in_two_places(fdht):
    star = write("other/a.star", loop("", ImageName=names(3)))
    write("other/a.mrcs", mrc(PIXELS + 1))
    assert "a.mrcs in the working folder, though there is also other/a.mrcs" in assert_reads_as(
        fdht, PIXELS, star
    )
    assert assert_reads_as(fdht, PIXELS + 1, star, "--data-dir", "other") == ""


def test_optics_groups(fdht):
    groups = optics(OpticsGroup=[7, 2], ImagePixelSize=[1.5, 2.5], ImageSize=10)
    write("a.star", loop("particles", ImageName=names(3), OpticsGroup=[2, 7, 2]) + groups)
    fdht.refuses(
        "analyze",
        "a.star",
        "-o",
        "c.npy",
        saying=["group 2: 10 pixels of 2.5", "group 7: 10 pixels of 1.5", "--optics-group"],
    )
    assert_reads_as(fdht, PIXELS[::2], "a.star", "--optics-group", 2)
    assert json.loads(Path("c.json").read_text())["pixel_size"] == 2.5
    fdht("lowpass", "a.star", "--optics-group", 7, "--nyquist", 1, "-o", "b.star")
    assert read_star("b.star")["particles"] == {
        "ImageName": ["000001@b.mrcs"],
        "OpticsGroup": ["7"],
    }
    fdht.refuses(
        "analyze",
        "a.star",
        "--optics-group",
        3,
        "-o",
        "d.npy",
        saying=["no particles in optics group 3"],
    )


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (CLEAN, ["--pixel-size", 4], (4, "option")),
        (CLEAN, [], (2, "STAR file")),
        (
            optics() + loop("p", ImageName=names(1), OpticsGroup=1, ImagePixelSize=0.9),
            [],
            (0.9, "STAR file"),
        ),
        (
            loop("", ImageName=names(1), DetectorPixelSize=5, Magnification=40000),
            [],
            (1.25, "STAR file"),
        ),
        (loop("", ImageName=names(1), OpticsGroup=1), [], (3, "header")),
    ],
)
def test_where_the_pixel_size_comes_from(fdht, text, options, expected):
    facts = info(fdht, write("a.star", text), *options)
    assert (facts["pixel_size"], facts["pixel_size_source"]) == expected


def test_info(fdht):
    facts = info(fdht, write("a.star", CLEAN))
    assert (facts["count"], facts["rows"], facts["type"], facts["defocus_range"]) == (
        3,
        10,
        "float32",
        [1e4, 2e4],
    )
    assert "10000 to 20000 Å" in fdht("info", "a.star").stdout
    Path("a.mrcs").unlink()
    assert "a.mrcs was not found" in fdht("info", "a.star").stderr


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (loop("", Voltage=1), ["rlnImageName"]),
        ("data_\n_rlnVoltage 1\n_a 1\nstray\n_rlnImageName a.mrcs", ["line 4", "outside any loop"]),
        (loop("", ImageName="0@a.mrcs"), ["line 5", "counts from 1"]),
        (loop("", ImageName="4@a.mrcs"), ["image 4", "only 3"]),
        (CLEAN.replace("2@a.mrcs 1", "2@a.mrcs"), ["line 21", "3 values", "4 labels"]),
        (CLEAN.replace("2@a.mrcs 1", "2@a.mrcs 5"), ["optics group 5"]),
        (CLEAN.replace("20000.0", "20000,5"), ["line 21", "20000,5", "rlnDefocusU"]),
        (CLEAN.replace("20000.0", "nan"), ["'nan'"]),
        (CLEAN.replace(" 0.1 ", " 7 "), ["particle 1", "amplitude_contrast is 7"]),
        *(
            (CLEAN.replace(label, "rlnOther"), [f"no {label}"])
            for label in ["rlnVoltage", "rlnSphericalAberration", "rlnDefocusU"]
        ),
    ],
)
def test_errors_name_the_place(fdht, text, phrases):
    fdht.refuses(
        "convolve", write("a.star", text), "--ctf", "-o", "b.mrcs", saying=["a.star", *phrases]
    )


def test_a_bad_value_matters_only_if_it_is_used(fdht):
    assert_reads_as(fdht, PIXELS, write("a.star", CLEAN.replace("20000.0", "None")))


def test_aberrations_warn_and_b_factors_may_be_negative(fdht):
    particles = loop("particles", ImageName=names(3), OpticsGroup=1, DefocusU=1e4, CtfBfactor=-50)
    write("a.star", optics(BeamTiltX=0.3, BeamTiltY="0.000", OddZernike="[0,1.5]") + particles)
    assert (
        "ignoring rlnBeamTiltX, rlnOddZernike,"
        in fdht("convolve", "a.star", "--ctf", "-o", "b.mrcs").stderr
    )


def test_a_rotation_updates_what_it_made_untrue(fdht):
    columns = {
        "OriginXAngst": 3,
        "OriginYAngst": 0,
        "AnglePsi": [10, -999, 170],
        "DefocusAngle": 20,
        "Other": "as-is",
    }
    write("a.star", optics() + loop("particles", ImageName=names(3), OpticsGroup=1, **columns))
    fdht("rotate", "a.star", "--angle", 90, "--images", "2-3", "-o", "b.mrc")
    before, after = read_star("a.star"), read_star("b.star")
    rows = after["particles"]
    assert after["optics"] == before["optics"] | {"ImageSize": ["10"], "ImageDimensionality": ["2"]}
    assert list(rows) == list(before["particles"])
    assert (rows["ImageName"], rows["Other"]) == (
        ["000001@b.mrc:mrcs", "000002@b.mrc:mrcs"],
        ["as-is"] * 2,
    )
    assert floats([rows[name] for name in list(columns)[:4]]).tolist() == [
        [0, 0],
        [-3, -3],
        [-999, -100],
        [-70, -70],
    ]


@pytest.mark.parametrize(
    "name", ["two words.mrcs", 'it\'s "so".mrcs', "#1 \\ é.mrcs", 'say" it.mrcs']
)
def test_odd_names_stay_text(fdht, name):
    fdht("lowpass", write("a.star", CLEAN), "--nyquist", 1, "-o", name)
    assert info(fdht, Path(name).with_suffix(".star"))["files"][0] == name
    assert_reads_as(fdht, mrcfile.read(name), Path(name).with_suffix(".star"))


def test_a_stray_quote_does_not_swallow_the_new_name(fdht):
    write("a.star", loop("particles", Remark='"odd', ImageName=names(3)))
    fdht("lowpass", "a.star", "--nyquist", 1, "-o", "b c.mrcs")
    rows = read_star("b c.star")["particles"]
    assert (rows["Remark"][0], rows["ImageName"][0]) == ('"odd', "000001@b c.mrcs")


def test_a_name_that_star_cannot_hold(fdht):
    fdht.refuses(
        "lowpass", write("a.star", CLEAN), "--nyquist", 1, "-o", "a\nb.mrcs", saying=["line breaks"]
    )


@pytest.mark.skipif(not shutil.which("relion_stack_create"), reason="RELION is not installed")
@pytest.mark.parametrize(
    "command",
    [["rotate", "--angle", 5], ["convolve", "--ctf"], ["deconvolve"], ["denoise"], ["align"]],
)
@pytest.mark.parametrize("name", ["b.mrcs", "b c.mrc"])
def test_relion_reads_what_we_write(fdht, command, name):
    particles = loop(
        "particles",
        ImageName=names(3),
        OpticsGroup=1,
        DefocusU=1e4,
        DefocusV=1.1e4,
        DefocusAngle=5,
        ClassNumber=[1, 2, 2],
    )
    fdht(
        *command,
        write("a.star", optics(ImageSize=10, ImageDimensionality=2) + particles),
        "-o",
        name,
    )
    subprocess.run(
        ["relion_stack_create", "--i", Path(name).with_suffix(".star"), "--o", "copy"],
        check=True,
        capture_output=True,
    )
    assert np.array_equal(mrcfile.read("copy.mrcs"), mrcfile.read(name))


def test_a_table_and_another_stack_must_agree_in_pixel_size(fdht):
    write("a.mrcs", mrc(PIXELS, pixel_size=0.8))  # The table overrules the header of its own stack.
    write("a.star", optics(ImagePixelSize=2.0) + loop("p", ImageName=names(3), OpticsGroup=1))
    write("same.mrcs", mrc(PIXELS, pixel_size=2.0))
    write("b.mrcs", mrc(PIXELS, pixel_size=4.0))
    write("b.star", loop("", ImageName=names(3, "b.mrcs")))
    for order in (1, -1):
        assert info(fdht, *["a.star", "same.mrcs"][::order])["pixel_size_source"] == "STAR file"
        for other in ("b.mrcs", "2@b.mrcs", "b.star", write("b.txt", "b.mrcs")):
            line = ("lowpass", *["a.star", other][::order], "--nyquist", 1, "-o", "c.npy")
            fdht.refuses(*line, saying=["an earlier file's is", "2 Å", "4 Å", "--pixel-size"])
    fdht(*line, "--pixel-size", 2)
