"""Opening, indexing, selecting and writing."""

import errno
import gzip
import os
from pathlib import Path

import fdht
import mrcfile
import numpy as np
import pytest
import reference
import tifffile
from files import PIXELS, floats, loop, mrc, names, optics, read_star, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image
from reference import error


def test_it_acts_as_an_array(made):
    particles = fdht.Particles(Path("a.star"))
    assert (len(particles), particles.size, particles.pixel_size) == (330, 32, 4)
    assert (particles.shape, particles.dtype) == (made.images.shape, np.float32)
    assert np.array_equal(np.asarray(particles), made.images)
    assert np.array_equal(list(particles), made.images)
    assert np.asarray(particles, float).dtype == float
    at = np.s_
    for index in [
        *(0, -1, np.uint8(200), at[5:9], at[::-7], at[9:5], [], [3, 3, -330], [[1, 2], [4, 3]]),
        *(made.classes == 1, np.array([-1], "i1"), ..., at[..., 3], at[4, 2:, 7], at[2:5, 3]),
        *(at[[1, 2], [3, 4]], at[[1, 2], :, [3, 4]], at[4, :, [1, 2]], None),
    ]:
        assert np.array_equal(particles[index], made.images[index]), index
    for index in (330, -331, [0, 2**63], 1.5, "rlnDefocusU", [True, False], True):
        with pytest.raises(IndexError, match=r"330 particles|whole numbers"):
            particles[index]
    assert repr(particles.select([1, 2])) == (
        "<fdht.Particles: 2 of 330 images, 32 × 32 pixels of 4 Å, from 'a.star'>"
    )


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(st.data())
def test_selections_compose_and_keep_their_rows(made, data):
    particles, rows = fdht.Particles("a.star"), np.arange(330)
    for _ in range(3):
        count = len(rows)
        indices = st.lists(st.integers(-count, count - 1), min_size=1, max_size=9)
        index = data.draw(st.slices(count) | indices)
        if len(rows[index]):
            particles, rows = particles.select(index), rows[index]
    assert np.array_equal(particles.column("rlnRandomSubset"), rows)
    fdht.write_images("b.mrcs", particles, force=True)
    assert np.array_equal(mrcfile.read("b.mrcs").reshape(-1, 32, 32), made.images[rows])
    table = read_star("b.star")["particles"]
    assert np.array_equal(floats(table["RandomSubset"]), rows)
    assert table["ImageName"] == [f"{i + 1:06}@b.mrcs" for i in range(len(rows))]


def test_columns():
    write("a.mrcs", mrc(PIXELS))
    groups = optics(OpticsGroup=[2, 1], OpticsGroupName=["007", "'a b'"], Voltage=[200, 300])
    columns = {
        "OriginX": [1, 2, 3],
        "Uid": 2**64 - 1,
        "Score": ["nan", 1, 2.5],
        "Mixed": [1, "x", 2],
    }
    rows = loop(
        "particles", ImageName=names(3), OpticsGroup=[1, 2, 1], DefocusU=[1, "1,5", 2], **columns
    )
    particles = fdht.Particles(write("a.star", groups + rows))
    for label, kind, values in [
        ("rlnVoltage", "f", [300, 200, 300]),
        ("_RLNopticsgroup", "i", [1, 2, 1]),
        ("rlnOpticsGroupName", "U", ["a b", "007", "a b"]),
        ("rlnOriginXAngst", "f", [2, 4, 6]),
        ("rlnImageSize", "i", [10] * 3),
        ("rlnUid", "U", [str(2**64 - 1)] * 3),
        ("rlnScore", "f", [np.nan, 1, 2.5]),
        ("rlnMixed", "U", ["1", "x", "2"]),
    ]:
        assert particles.column(label).dtype.kind == kind
        np.testing.assert_array_equal(particles.column(label), values)
    assert "rlnOriginXAngst" in particles.columns
    assert "rlnOriginYAngst" not in particles.columns
    assert len(particles.select([]).column("rlnScore")) == 0
    with pytest.raises(ValueError, match="'1,5' for rlnDefocusU"):
        particles.column("rlnDefocusU")
    with pytest.raises(ValueError, match=r"no rlnAnglePsi .* rlnVoltage"):
        particles.column("rlnAnglePsi")

    group = fdht.Particles("a.star", optics_group=1, pixel_size=3)
    assert group.column("rlnImageName").tolist() == ["1@a.mrcs", "3@a.mrcs"]
    assert group.column("rlnImagePixelSize").tolist() == [3, 3]
    joined = fdht.Particles(["a.star", "a.mrcs"])
    assert joined.columns == ["rlnImagePixelSize", "rlnImageSize"]
    assert joined.select([2]).column("rlnOriginX").tolist() == [3]


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_coefficients_are_of_flipped_and_centred_images(made, kind):
    basis = fdht.Basis(32, kind=kind, bandlimit=30)
    matrix = reference.matrix(32, 30, kind=kind).conj()
    centring = np.exp(-2j * np.pi * np.tensordot(made.origins, reference.frequencies(32), 1))
    flipped = reference.filtered(made.images[5:9], np.sign(made.ctfs[5:9]) * centring[5:9])
    c, h = fdht.Particles("a.star").coefficients(basis, slice(5, 9))
    assert error(c, flipped.reshape(4, -1) @ matrix) < 1e-4
    assert error(h, abs(basis.ctf(4, made.defoci[5:9]))) < 1e-12

    as_stored = made.images[7].ravel() @ matrix
    c, same = fdht.Particles("a.star", phase_flipped=True).coefficients(basis, 7)
    assert error(c, reference.filtered(made.images[7], centring[7]).ravel() @ matrix) < 1e-6
    assert np.array_equal(same, h[2])
    c, ones = fdht.Particles("stacks/1.mrcs").coefficients(basis)
    assert error(c[3], as_stored) < 1e-6
    assert np.array_equal(ones, np.ones(c.shape))
    assert fdht.Particles("a.star").coefficients(basis, [])[0].shape == (0, len(basis))
    with pytest.raises(ValueError, match="size 31, but these have size 32"):
        fdht.Particles("a.star").coefficients(fdht.Basis(31))


@pytest.mark.parametrize(
    ("make", "raised", "number"),
    [
        (lambda: "absent.star", FileNotFoundError, errno.ENOENT),
        (
            lambda: write("b.star", loop("", ImageName="1@gone.mrcs")),
            FileNotFoundError,
            errno.ENOENT,
        ),
        (lambda: write("b.mrcs", mrc(PIXELS)[:1100]), ValueError, None),
        (lambda: write("b.mrcs", mrc(PIXELS[:, 1:])), ValueError, None),
        (lambda: write("b.txt", "Dear colleague"), ValueError, None),
    ],
)
def test_errors_have_the_commands_message(command, make, raised, number):
    with pytest.raises(raised) as caught:
        fdht.Particles(path := make())
    assert [str(caught.value)] == command(f"denoise {path} -o c.npy", code=1)
    assert getattr(caught.value, "errno", None) == number


def test_mistakes_in_the_call():
    for paths, options, raised, phrase in [
        ([], {}, ValueError, "no file"),
        (PIXELS, {}, TypeError, "write_images"),
        (["a", 3], {}, TypeError, "a path has type int"),
        ("a\0", {}, ValueError, "null"),
        ("a", {"pixel_size": np.nan}, ValueError, "finite"),
        ("a", {"optics_group": 1.5}, TypeError, "whole number"),
        (os.fsdecode(b"\xff.mrc"), {}, FileNotFoundError, r"\\xff\.mrc"),
    ]:
        with pytest.raises(raised, match=phrase):
            fdht.Particles(paths, **options)


def test_warnings_are_the_commands_and_point_at_the_caller(command):
    write("a.mrcs", mrc(PIXELS))
    write("a.star", loop("", ImageName=names(3, "moved/a.mrcs")))
    with pytest.warns(fdht.DataWarning) as caught:
        fdht.Particles("a.star")
    assert [str(each.message) for each in caught] == command("info a.star --no-repair")
    assert caught[0].filename == __file__


def test_the_process_may_change_its_folder(made):
    particles = fdht.Particles("a.star")
    write("elsewhere/stacks/0.mrcs", mrc(np.zeros((165, 32, 32))))
    os.chdir("elsewhere")
    assert np.array_equal(particles[:], made.images)
    assert particles.column("rlnRandomSubset")[5] == 5
    with pytest.raises(ValueError, match="is an input"):
        fdht.write_images("../stacks/0.mrcs", particles, force=True)


def test_files_that_change_are_noticed(made):
    particles = fdht.Particles("a.star")
    write("a.star", Path("a.star").read_text().replace("1@", "2@"))
    for call in (
        lambda: particles.column("rlnImageName"),
        lambda: fdht.write_images("b.mrcs", particles),
    ):
        with pytest.raises(ValueError, match=r"a\.star: it has changed"):
            call()
    assert not Path("b.mrcs").exists()
    even = made.images[0::2]
    for other in (even[:, 1:, 1:], even[:-1], -even, made.images):
        write("stacks/0.mrcs", mrc(other))
        with pytest.raises(ValueError, match=r"0\.mrcs: it has changed"):
            particles[0]
    write("stacks/0.mrcs", mrc(np.concatenate([even, even])))
    assert np.array_equal(particles, made.images)

    packed = fdht.Particles(write("c.mrc.gz", gzip.compress(mrc(PIXELS))))
    assert np.array_equal(packed[1], PIXELS[1])
    write("new", gzip.compress(mrc(-PIXELS))).replace("c.mrc.gz")
    os.utime("c.mrc.gz", (1, 1))
    with pytest.raises(ValueError, match="it has changed"):
        packed[2]


def test_write_images(rng):
    images = rng.standard_normal((2, 3, 7, 5)).transpose(1, 0, 2, 3)
    stack = images.reshape(6, 7, 5)
    for name in ("a.mrcs", "a.npy", "a.tif"):
        fdht.write_images(name, images, 1.5)
    assert mrcfile.validate("a.mrcs")
    with mrcfile.open("a.mrcs") as file:
        assert np.array_equal(file.data, stack.astype("f4"))
        assert file.voxel_size.x == 1.5
    assert np.array_equal(np.load("a.npy"), stack)
    assert np.array_equal(tifffile.imread("a.tif"), stack.astype("f4"))
    assert np.array_equal(fdht.Particles("a.npy", crop=True)[:], stack[:, 1:6])
    fdht.write_images("a.png", [[0, 1], [2, 3]])
    assert np.array(Image.open("a.png")).tolist() == [[0, 21845], [43690, 65535]]

    with pytest.raises(FileExistsError, match="force"):
        fdht.write_images("a.npy", PIXELS)
    for values, raised, phrase in [
        (
            np.where(PIXELS[1, 2, 3] == PIXELS, np.nan, 0),
            ValueError,
            r"images\[\d, \d, \d\] is nan",
        ),
        ([[0, 1e300]], ValueError, "float32"),
        (np.zeros((0, 3, 3)), ValueError, "no pixels"),
        ([1, 2], ValueError, "rows, columns"),
        (PIXELS * 1j, TypeError, "complex"),
    ]:
        with pytest.raises(raised, match=phrase):
            fdht.write_images("a.mrcs", values, force=True)
    assert sorted(os.listdir()) == ["a.mrcs", "a.npy", "a.png", "a.tif"]
    assert np.array_equal(mrcfile.read("a.mrcs"), stack.astype("f4"))
