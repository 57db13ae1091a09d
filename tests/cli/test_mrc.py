"""MRC files as programs really write them."""

import gzip
import io
import os

import mrcfile
import numpy as np
import pytest
from files import MODES, PIXELS, assert_reads_as, info, mrc, write

IMOD = 1146047817


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("mode", MODES)
def test_every_mode_in_either_byte_order_with_a_wrong_stamp(fdht, mode, order):
    pixels = PIXELS if mode == 6 else PIXELS - 50
    write("a", mrc(pixels, mode, order, {53: 0x11110000 if order == "<" else 0x44440000}))
    assert assert_reads_as(fdht, pixels, "a") == ""


def test_subnormal_half_floats(fdht):
    assert_reads_as(fdht, PIXELS * 2.0**-24, write("a.mrc", mrc(PIXELS * 2.0**-24, 12)))


@pytest.mark.parametrize(
    ("mode", "name"), [(3, "complex int16"), (4, "complex float32"), (16, "RGB"), (101, "4-bit")]
)
def test_other_modes_are_refused_by_name(fdht, mode, name):
    fdht.refuses("info", write("a.mrc", mrc(PIXELS, mode)), saying=["a.mrc", f"mode {mode}", name])


@pytest.mark.parametrize(
    ("words", "dtype"),
    [
        ({}, "i1"),
        ({38: IMOD, 39: 1}, "i1"),
        ({38: IMOD, 39: 2}, "u1"),
        ({19: 0.0, 20: 200.0}, "u1"),
        ({19: -1.0, 20: 200.0}, "i1"),
    ],
)
def test_the_sign_of_bytes(fdht, words, dtype):
    pixels = (2 * PIXELS).astype(dtype)
    assert_reads_as(fdht, pixels, write("a.mrc", mrc(pixels, 0, words=words, dtype=dtype)))


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("words", [{9: 1, 22: 0}, {9: 3, 22: 1}, {9: 7, 22: 401}])
def test_the_count_is_nz(fdht, count, words):
    assert info(fdht, write("a.mrc", mrc(PIXELS[:count], words=words)))["count"] == count


def test_an_extended_header_of_odd_length(fdht):
    assert_reads_as(fdht, PIXELS, write("a.mrc", mrc(PIXELS, extended=b"abc" * 7)))


def test_short_and_long_files(fdht):
    fdht.refuses(
        "analyze", write("a.mrc", mrc(PIXELS)[:-4]), "-o", "c.npy", saying=["a.mrc", "2224", "2220"]
    )
    fdht.refuses("info", write("a.mrc", mrc(PIXELS)[:500]), saying=["cut short", "1024", "500"])
    assert "ignored" in assert_reads_as(fdht, PIXELS, write("a.mrc", mrc(PIXELS) + b"more"))


def test_offsets_past_four_gigabytes(fdht):
    count = 12_000_000
    with write("a.mrc", mrc(PIXELS[:0], words={2: count})).open("r+b") as sparse:
        sparse.seek(1024 + (count - 1) * 400)
        sparse.write(PIXELS[0].astype("f4").tobytes())
    assert_reads_as(fdht, PIXELS[0], "a.mrc", "--images", count)


def test_gzip_links_and_pointers(fdht):
    packed = gzip.compress(mrc(PIXELS))
    os.symlink(write("a.gz", packed), "link")
    assert_reads_as(fdht, PIXELS, "link")
    fdht.refuses(
        "analyze", write("b.gz", packed[:-30]), "-o", "d.npy", saying=["b.gz", "cut short"]
    )
    fdht.refuses(
        "analyze", write("b.gz", packed[:-8] + bytes(8)), "-o", "d.npy", saying=["damaged"]
    )
    fdht.refuses(
        "info",
        write("c.mrcs", "version https://git-lfs.github.com/spec/v1\noid sha256:0\n"),
        saying=["Git LFS"],
    )


def test_another_axis_order_warns(fdht):
    assert "axis order is 2, 1, 3" in assert_reads_as(
        fdht, PIXELS, write("a.mrc", mrc(PIXELS, words={16: 2, 17: 1, 18: 3}))
    )


@pytest.mark.parametrize(("stored", "understood"), [(0.0, None), (1.0, None), (1.34, 1.34)])
def test_pixel_size(fdht, stored, understood):
    facts = info(fdht, write("a.mrc", mrc(PIXELS, pixel_size=stored)))
    assert (facts["pixel_size"], facts["pixel_size_source"]) == (
        understood,
        understood and "header",
    )


@pytest.mark.parametrize("packing", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "words", [{0: 2**31 - 1, 1: 2**31 - 1, 2: 2**31 - 1}, {2: 10**9}, {23: 2**31 - 1}, {23: -8}]
)
def test_absurd_headers_are_refused(fdht, words, packing):
    fdht.refuses(
        "analyze",
        write("a.mrc", packing(mrc(PIXELS, words=words))),
        "-o",
        "c.npy",
        saying=["a.mrc", "claims"],
    )


@pytest.mark.parametrize("name", ["b.mrc", "b.mrcs"])
def test_what_we_write_is_valid(fdht, name):
    fdht("lowpass", write("a.mrc", mrc(PIXELS + 1000, pixel_size=1.5)), "--nyquist", 1, "-o", name)
    report = io.StringIO()
    assert mrcfile.validate(name, report), report.getvalue()
    with mrcfile.open(name) as stack:
        header, pixels = stack.header, stack.data.astype(float)
        assert (header.ispg, stack.voxel_size.x, pixels.shape) == (0, 1.5, PIXELS.shape)
        assert np.allclose(
            [header.dmin, header.dmax, header.dmean, header.rms],
            [pixels.min(), pixels.max(), pixels.mean(), pixels.std()],
        )
