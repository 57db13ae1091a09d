import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from files import loop, mrc, optics, write


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_keyword(flag):
    switches = ("crop", "pad", "no-repair", "no-ctf", "force", "skip-nonfinite")
    return flag[1].replace("-", "_") + ("=True" if flag[1] in switches else "=")


@pytest.fixture
def command():
    """Returns what the fdht beside this Python said, as Python would say it.

    Each line is without its prefix, and has keywords for flags.
    """

    def run(line, code=0):
        program = Path(sys.executable).with_name("fdht")
        result = subprocess.run([program, *line.split(), "-q"], capture_output=True, text=True)
        assert result.returncode == code, result.stderr
        said = re.sub(r"--([a-z-]+)", as_keyword, result.stderr)
        return [message.split(": ", 2)[2] for message in said.splitlines()]

    return run


@pytest.fixture
def made(rng):
    """Writes a.star: three views in two stacks, off centre, turned and astigmatic."""
    count, size = 330, 32
    classes, psi = rng.integers(0, 3, count), rng.uniform(-180, 180, count)
    origins, defoci = rng.normal(0, 1, (count, 2)), rng.uniform(1e4, 2.5e4, count)
    angles, widths = rng.uniform(-90, 90, count), [1.2, 1.8, 2.6]
    clean = np.array(
        [
            reference.blobs(size, np.radians(t), widths[k], shift=-origin)
            for k, t, origin in zip(classes, psi, origins, strict=True)
        ]
    )
    ctfs = reference.ctf(size, 4, defoci, 800, angles)
    # The Nyquist frequency has no direction, and so no definite CTF.
    kept = np.min(reference.frequencies(size), 0) > -0.5
    images = reference.observe(rng, clean, ctfs * kept, 2, kept)[0].astype("f4")
    os.mkdir("stacks")
    write("stacks/0.mrcs", mrc(images[0::2]))
    write("stacks/1.mrcs", mrc(images[1::2]))
    rows = loop(
        "particles",
        ImageName=[f"{i // 2 + 1}@stacks/{i % 2}.mrcs" for i in range(count)],
        OpticsGroup=1,
        DefocusU=defoci + 800,
        DefocusV=defoci - 800,
        DefocusAngle=angles,
        AnglePsi=psi,
        OriginXAngst=4 * origins[:, 1],
        OriginYAngst=4 * origins[:, 0],
        ClassNumber=2 * classes + 1,
        RandomSubset=np.arange(count),
    )
    write("a.star", optics(ImagePixelSize=4) + rows)
    views = np.array([reference.blobs(size, 0, width) for width in widths])
    return SimpleNamespace(
        images=images,
        clean=clean,
        ctfs=ctfs,
        defoci=defoci,
        classes=classes,
        psi=psi,
        origins=origins,
        views=views,
    )
