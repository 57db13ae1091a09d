"""Every encoding of PNG, written here byte by byte and checked with Pillow."""

import struct
import zlib

import numpy as np
import pytest
from files import assert_reads_as, write
from PIL import Image

ADAM7 = [
    (0, 0, 8, 8),
    (0, 4, 8, 8),
    (4, 0, 8, 4),
    (0, 2, 4, 4),
    (2, 0, 4, 2),
    (0, 1, 2, 2),
    (1, 0, 2, 1),
]
SAMPLES = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
DEPTHS = {0: [1, 2, 4, 8, 16], 2: [8, 16], 3: [1, 2, 4, 8], 4: [8, 16], 6: [8, 16]}
PALETTE = np.random.default_rng(0).integers(0, 256, (256, 3), dtype="u1")


def chunk(name, data=b""):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def filtered_rows(samples, depth):
    """The rows take the five filters in turn."""
    step, out = max(1, samples.shape[2] * depth // 8), b""
    bits = samples[..., None] >> np.arange(depth)[::-1] & 1
    rows = np.pad(np.packbits(bits.reshape(len(samples), -1), 1).astype(int), [(1, 0), (step, 0)])
    for y in range(1, len(rows)):
        near = np.array([rows[y, :-step], rows[y - 1, step:], rows[y - 1, :-step]])
        paeth = np.choose(abs(near[0] + near[1] - near[2] - near).argmin(0), near)
        guess = [0, near[0], near[1], (near[0] + near[1]) // 2, paeth][y % 5]
        out += bytes([y % 5, *(rows[y, step:] - guess) % 256])
    return out


def png(samples, colour_type=0, depth=8, interlaced=False, edit=lambda rows: rows):
    parts = [samples[y::dy, x::dx] for y, x, dy, dx in (ADAM7 if interlaced else [(0, 0, 1, 1)])]
    data = zlib.compress(edit(b"".join(filtered_rows(part, depth) for part in parts if part.size)))
    header = struct.pack(">IIBBBBB", *samples.shape[1::-1], depth, colour_type, 0, 0, interlaced)
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            chunk(b"IHDR", header),
            chunk(b"gAMA", struct.pack(">I", 45455)),
            chunk(b"PLTE", PALETTE[: 2**depth].tobytes()) if colour_type == 3 else b"",
            *(chunk(b"IDAT", data[i : i + 7]) + chunk(b"IDAT") for i in range(0, len(data), 7)),
            chunk(b"IEND"),
        ]
    )


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("kind", "depth"), [(k, d) for k in DEPTHS for d in DEPTHS[k]])
def test_every_encoding(fdht, rng, kind, depth, interlaced):
    samples = rng.integers(0, 2**depth, (10, 10, SAMPLES[kind]))
    write("a.png", png(samples, kind, depth, interlaced))
    colours = (
        PALETTE[samples[..., 0]] if kind == 3 else samples[..., [0, 1, 2] if kind & 2 else [0] * 3]
    )
    if depth == 8 or kind == 3:
        assert np.array_equal(Image.open("a.png").convert("RGB"), colours)
    assert_reads_as(fdht, colours @ [0.2126, 0.7152, 0.0722], "a.png", "--luminance")


def test_an_interlaced_image_with_empty_passes(fdht, rng):
    samples = rng.integers(1, 16, (10, 2, 1))
    write("a.png", png(samples, 0, 4, True))
    assert_reads_as(fdht, np.pad(samples[..., 0], [(0, 0), (4, 4)]), "a.png", "--pad")


def flip_a_bit(data):
    at = data.index(b"IDAT") + 8
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda s: flip_a_bit(png(s)), "checksum"),
        (lambda s: png(s, edit=lambda rows: rows[:-1]), "do not unpack"),
        (lambda s: png(s, edit=lambda rows: b"\x05" + rows[1:]), "unknown filter"),
        (lambda s: png(s, 2, 4), "no valid encoding"),
        (lambda s: png(s, 3).replace(b"PLTE", b"pLTE"), "no palette"),
        (lambda s: png(s).replace(b"IDAT", b"iDAT"), "pixels are missing"),
        (lambda s: png(s).replace(b"\r\n", b"\n", 1), "signature"),
        (lambda s: png(s)[:-60], "cut short"),
    ],
)
def test_damage_is_refused(fdht, rng, make, phrase):
    write("a.png", make(rng.integers(0, 16, (10, 10, 1))))
    fdht.refuses("analyze", "a.png", "-o", "c.npy", saying=["a.png", phrase])
