"""classify and then refine on real picks, against an atomic model."""

import itertools

import numpy as np
import pytest
from half_maps import correlation, last_shell

from maps import density

pytestmark = pytest.mark.slow


def test_real_picks_give_the_map_of_the_atomic_model(fdht, data):
    fdht("classify", data / "betagal/particles.star", "--classes", 25, "-o", "classes/run")
    run = fdht.maps("refine", "classes/run_data.star", "--symmetry", "D2")
    pixel, atoms = 3.54, np.load(data / "betagal/atoms.npy").astype(float)
    box = pixel * len(run.map)
    # The model lies on the axes of D2, which leave only their order and the hand open.
    model = density((atoms - atoms.mean(0))[:, ::-1], len(run.map), pixel, width=2.5)
    mirrored = np.roll(model[::-1], 1, 0)
    curves = [
        correlation(run.map, each.transpose(order))
        for each in (model, mirrored)
        for order in itertools.permutations(range(3))
    ]
    score = lambda curve: curve[int(np.ceil(box / 40)) : int(box / 10) + 1].mean()  # noqa: E731
    best = max(curves, key=score)
    assert run.warnings == []
    assert score(best) > 0.85
    assert box / last_shell(best, 0.5) < 8.5
    assert abs(run.shell - last_shell(best, 0.5)) <= 3
