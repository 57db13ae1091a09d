"""Images with NaN or infinite pixels: all are named at once, and the way out works."""

from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
from files import info, mrc, read_star, write
from simulation import members

SPOILT = [1, 21, 22, 23, 299]
NAMED = "5 of the 300 images checked are not finite: 2, 22-24, 300;"
COMMANDS = {
    "analyze": ["-o", "b.npy"],
    "align": ["-o", "b.mrcs"],
    "classify": ["--classes", 2, "--passes", 2, "-o", "b"],
    "convolve": ["--ctf", "-o", "b.mrcs"],
    "deconvolve": ["-o", "b.mrcs"],
    "denoise": ["-o", "b.mrcs"],
    "downsample": ["--box", 16, "-o", "b.mrcs"],
    "lowpass": ["--nyquist", 0.5, "-o", "b.mrcs"],
    "pca": ["-o", "b.fdht"],
    "rotate": ["--angle", 10, "-o", "b.mrcs"],
    "show": ["--box", 16, "-o", "b.png"],
}


@pytest.fixture
def star(fdht):
    made = members()
    images = made.images.copy()
    images[SPOILT[:2]] = np.inf
    images[SPOILT[2:], 9, 20] = np.nan
    return made.save(images=images, columns=made.columns)


@pytest.mark.parametrize("command", COMMANDS)
def test_all_are_named_and_can_be_left_out(fdht, star, command):
    run = [command, star, *COMMANDS[command]]
    fdht.refuses(*run, saying=["image 2 (2@a.mrcs)", NAMED, "with --skip-nonfinite"])
    said = fdht.warnings(*run, "--skip-nonfinite")
    assert said[0].startswith("leaving out 5 of the 300 images")
    assert said[0].endswith(": 2, 22-24, 300")


def test_the_rest_keep_their_rows(fdht, star):
    fdht("downsample", star, "--box", 32, "--skip-nonfinite", "-o", "b.mrcs")
    assert np.array_equal(mrcfile.read("b.mrcs"), np.delete(members().images, SPOILT, 0))
    defoci = np.array(read_star("b.star")["particles"]["DefocusU"], float)
    assert defoci == pytest.approx(np.delete(members().ctfs["DefocusU"], SPOILT))


def test_info_show_and_a_selection(fdht, star):
    fdht.warns("show", star, "-o", "s.png", saying=[NAMED])
    fdht.warns("info", star, saying=[NAMED, "--skip-nonfinite"])
    assert info(fdht, star, "--skip-nonfinite")["count"] == 295
    fdht.warns("info", star, "--images", "23-100", saying=["2 of the 78 images", ": 23-24;"])
    assert info(fdht, star, "--images", "23-100", "--skip-nonfinite")["count"] == 76


def test_a_mask_of_nan_is_no_reason_to_leave_an_image_out(fdht):
    images = np.where(reference.disk(32, 12), members().images, np.nan)
    images[[4, 8], 16, 16] = np.inf
    run = ["analyze", write("a.mrcs", mrc(images)), "-o", "b.npy"]
    fdht.refuses(*run, "--radius", 12, saying=[": 5, 9;", "--skip-nonfinite"])
    assert "--skip" not in fdht(*run, code=1).stderr
    fdht.warns(*run, "--radius", 12, "--skip-nonfinite", saying=["2 of the 300"])
    assert len(np.load("b.npy")) == 298


def test_a_long_list_is_cut_and_a_set_is_never_emptied(fdht, rng):
    images = rng.normal(size=(1400, 8, 8))
    images[::2, 4, 4] = np.nan
    run = ["analyze", write("a.mrcs", mrc(images)), "-o", "b.npy"]
    fdht.refuses(*run, saying=["700 of the 1400", "997, 999 and 200 more;"])
    images[1::2, 3, 3] = np.nan
    write("a.mrcs", mrc(images))
    fdht.refuses(*run, "--skip-nonfinite", saying=["all 1400 images", "leaves none"])


def test_references_are_named_too(fdht):
    views = np.concatenate([members().views] * 2)
    views[[1, 4]] = np.nan
    run = ["align", members().save(), "--reference", write("r.mrcs", mrc(views)), "-o", "b.mrcs"]
    assert fdht(*run, code=1).stderr.endswith(": 2, 5; repair them or leave them out\n")
    assert not Path("b.mrcs").exists()
