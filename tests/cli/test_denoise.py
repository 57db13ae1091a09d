"""pca and denoise."""

import mrcfile
import numpy as np
import pytest
import reference
from files import floats, loop, mrc, names, optics, read_star, write
from PIL import Image
from reference import error

COUNT = 600


@pytest.fixture
def clean(fdht, rng):
    """Writes a.star: astigmatic particles in coloured noise. Returns the clean views."""
    views, defoci, angles = (
        reference.bead_views(rng, COUNT, 32),
        np.linspace(1e4, 2.5e4, COUNT),
        rng.uniform(-90, 90, COUNT),
    )
    colour = 1 / np.sqrt(0.3 + np.hypot(*reference.frequencies(32)))
    write(
        "a.mrcs",
        mrc(
            reference.observe(rng, views, reference.ctf(32, 4, defoci, 1500, angles), 1, colour)[0]
        ),
    )
    ctfs = {"DefocusU": defoci + 1500, "DefocusV": defoci - 1500, "DefocusAngle": angles}
    write(
        "a.star",
        optics(ImagePixelSize=4) + loop("particles", ImageName=names(COUNT), OpticsGroup=1, **ctfs),
    )
    return views


def test_denoise_and_reuse_the_model(fdht, clean):
    fdht("denoise", "a.star", "-o", "b.mrcs", "--save-model", "m.fdht", "--sheet", "b.png")
    denoised = mrcfile.read("b.mrcs")
    assert error(denoised, clean) < 0.7 * error(np.broadcast_to(clean.mean(0), clean.shape), clean)
    assert read_star("b.star")["optics"]["CtfDataAreCtfCorrected"] == ["1"]
    assert Image.open("b.png").size == (1016, 388)

    fdht("denoise", "a.star", "--model", "m.fdht", "--images", "5-9", "-o", "d.npy")
    assert np.array_equal(np.load("d.npy"), denoised[4:9])
    fdht("denoise", "a.star", "--no-ctf", "-o", "e.npy")
    assert error(np.load("e.npy"), clean) > 2 * error(denoised, clean)

    np.save("small.npy", clean[:, 1:, 1:])
    fdht.refuses(
        "denoise",
        "small.npy",
        "--model",
        "m.fdht",
        "-o",
        "f.npy",
        saying=["m.fdht", "size 32", "size 31"],
    )
    fdht.refuses(
        "denoise", "a.star", "--model", "a.mrcs", "-o", "f.npy", saying=["a.mrcs", "no fdht model"]
    )
    fdht.refuses(
        "denoise",
        "a.star",
        "--model",
        "m.fdht",
        "--radius",
        9,
        "-o",
        "f.npy",
        saying=["--radius"],
        code=2,
    )


def test_phases_that_another_program_flipped(fdht, clean):
    table = read_star("a.star")["particles"]
    u, v, angles = (floats(table[name]) for name in ("DefocusU", "DefocusV", "DefocusAngle"))
    signs = np.sign(reference.ctf(32, 4, (u + v) / 2, (u - v) / 2, angles))
    fdht("denoise", "a.star", "-o", "b.npy")
    write(
        "a.mrcs",
        mrc(
            reference.filtered(np.fromfile("a.mrcs", "f4", offset=1024).reshape(-1, 32, 32), signs)
        ),
    )
    fdht("denoise", "a.star", "--phase-flipped", "-o", "d.npy")
    assert error(np.load("d.npy"), np.load("b.npy")) < 0.01
    fdht("lowpass", "a.star", "--phase-flipped", "--nyquist", 1, "-o", "e.npy")
    assert read_star("e.star")["optics"]["CtfDataArePhaseFlipped"] == ["1"]


def test_pca(fdht, clean):
    fdht("pca", "a.star", "-o", "eigen.npy", "--components", 12, "--scores", "scores.npy")
    (mean, *components), scores = np.load("eigen.npy").reshape(13, -1), np.load("scores.npy")
    assert error(np.inner(components, components), np.eye(12)) < 1e-2
    assert error(mean, clean.mean(0).ravel()) < 0.1
    assert error(scores, (clean.reshape(COUNT, -1) - mean) @ np.transpose(components)) < 0.35
    assert np.std(Image.open("eigen.png")) > 30
    fdht("denoise", "a.star", "--model", "eigen.fdht", "-o", "b.npy")


def test_constant_images(fdht):
    np.save("a.npy", np.ones((4, 16, 16)))
    fdht.refuses("denoise", "a.npy", "-o", "b.npy", saying=["constant", "--noise-variance"])
    messages = fdht("denoise", "a.npy", "--noise-variance", 1, "-o", "b.npy").stderr
    assert "only 4 images" in messages
    assert "no component" in messages
    assert abs(np.load("b.npy")[:, 8, 8] - 1).max() < 0.3
