"""Writes input files byte by byte, and reads back what the command made of them."""

import json
import shlex
import struct
from pathlib import Path

import numpy as np
import reference

SIZE = 10
PIXELS = np.random.default_rng(0).integers(0, 100, (3, SIZE, SIZE))
MATRIX = reference.matrix(SIZE)
MODES = {0: "i1", 1: "i2", 2: "f4", 6: "u2", 12: "f2"}


def mrc(pixels, mode=2, order="<", words=None, extended=b"", pixel_size=0.0, dtype=None):
    """With no id and no stamp. `words` overrides fields by their index, from 0."""
    count, rows, columns = pixels.shape
    fields = {
        0: columns,
        1: rows,
        2: count,
        3: mode,
        7: columns,
        10: pixel_size * columns,
        23: len(extended),
        **(words or {}),
    }
    header = bytearray(1024)
    for index, value in fields.items():
        struct.pack_into(
            order + ("f" if isinstance(value, float) else "i"), header, 4 * index, value
        )
    return (
        bytes(header) + extended + pixels.astype(order + (dtype or MODES.get(mode, "f4"))).tobytes()
    )


def write(name, contents):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def loop(block, **columns):
    """Columns are named without rln, and broadcast."""
    rows = zip(
        *np.broadcast_arrays(*(np.atleast_1d(values) for values in columns.values())), strict=True
    )
    labels = [f"_rln{name} #{i}" for i, name in enumerate(columns, 1)]
    return "\n".join(
        [f"data_{block}", "", "loop_", *labels, *(" ".join(map(str, row)) for row in rows), "", ""]
    )


def names(count, stack="a.mrcs"):
    return [f"{i + 1}@{stack}" for i in range(count)]


def optics(**columns):
    usual = {
        "OpticsGroup": 1,
        "OpticsGroupName": "one",
        "Voltage": 300,
        "SphericalAberration": 2.7,
        "AmplitudeContrast": 0.1,
        "ImagePixelSize": 2.0,
    }
    return "# version 30001\n" + loop("optics", **{**usual, **columns})


def read_star(path):
    """Loops as {block: {label without _rln: values}}."""
    blocks = {}
    for line in Path(path).read_text().splitlines():
        words = shlex.split(line, comments=True)
        if not words or words == ["loop_"]:
            continue
        if words[0].startswith("data_"):
            table = blocks[words[0][5:]] = {}
        elif words[0].startswith("_"):
            table[words[0].removeprefix("_rln")] = words[1:]
        else:
            for values, word in zip(table.values(), words, strict=True):
                values.append(word)
    return blocks


def floats(values):
    return np.array(values, float)


def info(fdht, *arguments):
    return json.loads(fdht("info", "--json", *arguments).stdout)


def assert_reads_as(fdht, pixels, *arguments, **options):
    """Returns the messages."""
    result = fdht(
        "analyze", *arguments, "-o", Path("c.npy").resolve(), "--force", "--quiet", **options
    )
    assert reference.error(np.load("c.npy"), pixels.reshape(-1, SIZE**2) @ MATRIX) < 1e-5
    return result.stderr
