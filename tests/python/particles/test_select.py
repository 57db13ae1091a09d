"""The keywords `good` and `original` of fdht.select."""

import pickle
from pathlib import Path

import fdht
import numpy as np
import pytest
from files import loop, names, write


def test_a_selection_of_binned_copies_gives_the_original_pixels(made):
    order = np.random.default_rng(1).permutation(330)[:200]
    fdht.write_images("small.mrcs", fdht.Particles("a.star", box=16).select(order))
    kept = fdht.select("small.star", "kept.pkl", keep=3, original=Path("a.star"))
    expected = np.sort(order[made.classes[order] == 1])
    assert kept.table == Path("a.star").absolute()
    assert kept.indices.tolist() == expected.tolist()
    assert pickle.loads(Path("kept.pkl").read_bytes()).tolist() == expected.tolist()
    assert np.array_equal(kept.particles, made.images[expected])


def test_good_gives_its_reasons_and_its_doubts(made):
    def model(*resolutions):
        classes = loop("model_classes", ReferenceImage=names(5), EstimatedResolution=resolutions)
        return write("run_model.star", classes)

    Path("a.star").rename("run_data.star")
    kept = fdht.select(model(9, 999, 30, 999, 10), good=True)
    assert kept.classes.tolist() == [1, 5]
    assert list(kept.reasons) == [3]
    assert "only 30 Å" in kept.reasons[3]
    with pytest.warns(fdht.ModelWarning, match="no class is clearly worse"):
        assert fdht.select(model(9, 999, 9, 999, 10), good=True).reasons == {}
