"""classify and then refine on real picks, against an atomic model."""

import itertools

import numpy as np
import pytest
from half_maps import correlation, last_shell

from maps import density

pytestmark = pytest.mark.slow

PIXEL, BOX = 3.54, 64 * 3.54


def score(curve):
    """The mean correlation from 40 to 10 Å."""
    return curve[int(np.ceil(BOX / 40)) : int(BOX / 10) + 1].mean()


def curve_against_model(found, data):
    atoms = np.load(data / "betagal/atoms.npy").astype(float)
    # The model lies on the axes of D2, which leave only their order and the hand open.
    model = density((atoms - atoms.mean(0))[:, ::-1], len(found), PIXEL, width=2.5)
    mirrored = np.roll(model[::-1], 1, 0)
    curves = [
        correlation(found, each.transpose(order))
        for each in (model, mirrored)
        for order in itertools.permutations(range(3))
    ]
    return max(curves, key=score)


def test_real_picks_give_the_map_of_the_atomic_model_with_or_without_their_junk(fdht, data):
    fdht("classify", data / "betagal/particles.star", "--classes", 25, "-o", "classes/run")
    assert fdht.warnings("select", "classes", "--good", "-o", "good.star") == []
    scores = []
    for table, prefix in [("classes/run_data.star", "all"), ("good.star", "good")]:
        run = fdht.maps("refine", table, "--symmetry", "D2", prefix=prefix)
        best = curve_against_model(run.map, data)
        assert run.warnings == []
        assert score(best) > 0.85
        assert BOX / last_shell(best, 0.5) < 8.5
        assert abs(run.shell - last_shell(best, 0.5)) <= 3
        scores.append(score(best))
    # Measured: another seed changes the score by about this much.
    assert scores[1] > scores[0] - 0.005
