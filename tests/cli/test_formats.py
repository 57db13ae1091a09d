"""NPY, TIFF and PNG, several inputs at once, and images that are not square and grey."""

import gzip
import struct
import zlib
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
import tifffile
from files import PIXELS, assert_reads_as, mrc, write
from PIL import Image
from reference import error

COLOUR = np.moveaxis(PIXELS, 0, -1).astype("u1")


def npy(array):
    np.save("a.npy", array)
    return ["a.npy"]


def tiff(dtype, **options):
    tifffile.imwrite("a.tif", PIXELS.astype(dtype), **{"photometric": "minisblack"} | options)
    return ["a.tif"]


def each(extension, dtype="u1", mode=None, **options):
    for i, pixels in enumerate(PIXELS):
        image = Image.fromarray(pixels.astype(dtype))
        Path("folder").mkdir(exist_ok=True)
        (image.convert(mode) if mode else image).save(f"folder/{i}.{extension}", **options)
    return ["folder"]


@pytest.mark.parametrize(
    "save",
    [
        *(
            lambda dtype=dtype: npy(PIXELS.astype(dtype))
            for dtype in ["u1", "<i2", ">u4", ">i8", "f2", ">f4", "f8"]
        ),
        lambda: npy(np.asfortranarray(PIXELS)),
        lambda: npy(PIXELS[None]),
        lambda: [write("a.npy.gz", gzip.compress(Path(npy(PIXELS)[0]).read_bytes()))],
        lambda: [Path(npy(PIXELS)[0]).rename("misnamed.png")],
        *(lambda dtype=dtype: tiff(dtype) for dtype in ["u1", "i2", "f2", "f4", "f8"]),
        lambda: tiff("u2", byteorder=">", rowsperstrip=3),
        lambda: tiff("u2", compression="zlib", predictor=True),
        lambda: tiff("f4", compression="lzma"),
        *(
            lambda codec=codec: each("tif", mode="L", compression=codec)
            for codec in ["tiff_lzw", "packbits", "zstd"]
        ),
        lambda: tiff("f4", tile=(16, 16), bigtiff=True),
        lambda: tiff("f4", imagej=True),
        lambda: tiff("f4", imagej=True, truncate=True),
        lambda: tiff("u2", truncate=True, byteorder=">"),
        lambda: tiff("u2", volumetric=True, tile=(2, 16, 16), byteorder=">"),
        lambda: tiff("f4", volumetric=True, tile=(1, 16, 16)),
        *(lambda dtype=dtype: tiff(dtype, photometric="miniswhite") for dtype in ["u2", "f4"]),
        *(lambda mode=mode: each("png", mode=mode) for mode in ["L", "LA", "P", "RGB", "RGBA"]),
        *(lambda mode=mode: each("tif", mode=mode) for mode in ["LA", "P", "RGB"]),
        lambda: each("png", "u2"),
        lambda: [write("first.mrc", mrc(PIXELS[:2])), *npy(PIXELS[2])],
    ],
)
def test_the_same_pixels_give_the_same_bits(fdht, save):
    assert assert_reads_as(fdht, PIXELS, *save()) == ""
    fdht("analyze", write("plain.mrc", mrc(PIXELS)), "-o", "plain.npy")
    assert Path("c.npy").read_bytes() == Path("plain.npy").read_bytes()


def test_a_long_fortran_array(fdht, rng):
    pixels = rng.standard_normal((700, 10, 10))
    assert_reads_as(fdht, pixels[5:650], *npy(np.asfortranarray(pixels)), "--images", "6-650")


@pytest.mark.parametrize("name", ["a.png", "a.tif", "planar.tif"])
def test_colour_needs_luminance(fdht, name):
    if name == "planar.tif":
        tifffile.imwrite(name, PIXELS.astype("u2"), photometric="rgb", planarconfig="separate")
    else:
        Image.fromarray(COLOUR).save(name)
    fdht.refuses("analyze", name, "-o", "c.npy", saying=[name, "colour", "--luminance"])
    assert_reads_as(fdht, COLOUR @ [0.2126, 0.7152, 0.0722], name, "--luminance")


@pytest.mark.parametrize("count", [3, 4])
def test_planes_may_be_a_stack(fdht, count):
    planes = PIXELS[np.arange(count) % 3].astype("u2")
    tifffile.imwrite("a.tif", planes, photometric="rgb", planarconfig="separate")
    phrases = [f"may be a stack of {count} grey images", 'photometric="minisblack"']
    fdht.refuses("analyze", "a.tif", "-o", "c.npy", saying=phrases)
    fdht.warns("analyze", "a.tif", "--luminance", "-o", "c.npy", saying=phrases)


@pytest.mark.parametrize("metadata", [{}, None])
def test_a_tiff_that_ends_between_its_pages(fdht, metadata):
    with tifffile.TiffFile(*tiff("u2", metadata=metadata)) as file:
        link = file.pages[1].offset + 2 + 12 * len(file.pages[1].tags)
    fdht.refuses("info", cut("a.tif", link), saying=["cut short after TIFF page 2"])


def test_a_tiff_of_an_unknown_compression(fdht):
    with tifffile.TiffFile(*tiff("u2"), mode="r+") as file:
        file.pages[0].tags["Compression"].overwrite(34712)
    fdht.refuses("info", "a.tif", saying=["compression, number 34712", "LZW"])


def test_a_tiff_whose_description_is_out_of_date(fdht):
    stale = tiff("u2", metadata=None, description='{"shape": [3, 20, 20]}')
    assert "counts 12 images" in assert_reads_as(fdht, PIXELS, *stale)


def test_oblong_images_need_crop_or_pad(fdht):
    fdht.refuses(
        "analyze", *npy(PIXELS[:, 2:9]), "-o", "c.npy", saying=["7 × 10", "--crop", "--pad"]
    )
    assert_reads_as(fdht, np.pad(PIXELS[:, 2:9], [(0, 0), (2, 1), (0, 0)]), "a.npy", "--pad")
    assert_reads_as(fdht, PIXELS, *npy(np.pad(PIXELS, [(0, 0), (0, 0), (1, 2)], "edge")), "--crop")


def test_files_that_do_not_go_together(fdht):
    write("b.mrc", mrc(PIXELS, pixel_size=2.0))
    fdht.refuses(
        "analyze", "b.mrc", *npy(PIXELS[:, 1:, 1:]), "-o", "c.npy", saying=["9 × 9", "10 × 10"]
    )
    fdht.refuses(
        "analyze",
        "b.mrc",
        write("d.mrc", mrc(PIXELS, pixel_size=3.0)),
        "-o",
        "c.npy",
        saying=["3 Å", "--pixel-size"],
    )


def huge_png():
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR" + struct.pack(">IIBBBBB", 4000, 4000, 16, 0, 0, 0, 0))
        + chunk(b"IDAT")
    )


def cut(path, length):
    return write(path, Path(path).read_bytes()[:length])


@pytest.mark.parametrize(
    ("save", "phrase"),
    [
        (lambda: write("a", b""), "empty"),
        (lambda: write("a", "Dear colleague,\n"), "not an MRC"),
        (lambda: write("a", bytes(range(256)) * 9), "not an MRC"),
        (lambda: "absent.mrc", "No such file"),
        (lambda: npy(np.zeros(3, [("uid", "u8")]))[0], "records"),
        (lambda: npy(np.array([["a"]]))[0], "'<U1' is not read"),
        (lambda: npy(np.zeros(9))[0], "1 axes"),
        (lambda: npy(np.zeros((0, 4, 4)))[0], "no images"),
        (lambda: npy(np.zeros((1, 1)))[0], "2 to 4096"),
        (lambda: npy(PIXELS + 1j)[0], "--kind complex"),
        (lambda: cut(npy(PIXELS)[0], 1000), "cut short"),
        (lambda: cut(tiff("f4")[0], 900), "TIFF"),
        (lambda: cut(each("png")[0] + "/0.png", 90), "cut short"),
        (lambda: write("a.png", huge_png()), "claims"),
    ],
)
def test_foreign_and_damaged_files_are_named(fdht, save, phrase):
    path = save()
    fdht.refuses("analyze", path, "-o", "c.npy", saying=[str(path), phrase])


def test_every_output_format_holds_the_same_images(fdht):
    write("a.mrc", mrc(PIXELS))
    for name in ("b.npy", "b.tif", "b.mrcs"):
        fdht("lowpass", "a.mrc", "--nyquist", 1, "-o", name)
    fdht("lowpass", "a.mrc", "--nyquist", 1, "--images", 2, "-o", "b.png")
    matrix, images = reference.matrix(10), np.load("b.npy")
    assert error(images.reshape(3, -1), PIXELS.reshape(3, -1) @ matrix @ matrix.T) < 1e-5
    assert np.array_equal(tifffile.imread("b.tif"), images)
    assert np.array_equal(mrcfile.read("b.mrcs"), images)
    assert (
        error(
            np.array(Image.open("b.png")) / 65535, (images[1] - images[1].min()) / np.ptp(images[1])
        )
        < 1e-4
    )
    fdht.refuses(
        "lowpass", "a.mrc", "--nyquist", 1, "-o", "d.png", saying=["one image, not 3", "fdht show"]
    )
    fdht.refuses("lowpass", "a.mrc", "--nyquist", 1, "-o", "d.jpg", saying=[".mrcs"], code=2)
