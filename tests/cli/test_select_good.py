"""select --good, on figures that are written down and on simulated picks."""

import re

import numpy as np
import pytest
from files import floats, loop, names, optics, read_star, write
from scenes import scene

USUAL = [(100, 9.0), (120, 9.5), (90, 10.0), (80, 9.2), (110, 11.0)]


def run_with(classes, head=None, label="EstimatedResolution"):
    """Writes RELION's files for these pairs of a count and a resolution."""
    counts, resolutions = zip(*classes, strict=True)
    numbers = np.repeat(np.arange(len(classes)) + 1, counts)
    rows = loop("particles", ImageName=names(len(numbers)), ClassNumber=numbers)
    write("run_it025_data.star", (optics() if head is None else head) + rows)
    model = loop("model_classes", ReferenceImage=names(len(classes)), **{label: resolutions})
    return write("run_it025_model.star", model)


def chosen(fdht, run, *options):
    """Returns the classes that are kept, the reasons against others, and the warnings."""
    said = fdht("select", run, "--good", *options, "-o", "good.star", "--force").stderr
    kept = sorted(set(map(int, read_star("good.star")["particles"]["ClassNumber"])))
    reasons = {int(k): why for k, why in re.findall(r"leaving out class (\d+), (.*)", said)}
    return kept, reasons, re.findall(r"warning: (.*)", said)


def test_each_class_that_goes_gets_a_reason(fdht):
    run = run_with([*USUAL, (60, 999), (0, "inf"), (100, 24.0)])
    kept, reasons, warnings = chosen(fdht, run)
    assert (kept, list(reasons), warnings) == ([1, 2, 3, 4, 5], [6, 8], [])
    assert "with 60 particles: it is flat" in reasons[6]
    assert "reaches only 24 Å, where the better classes would reach 9 Å" in reasons[8]
    assert chosen(fdht, run, "--drop", 2, "--min-count", 85)[0] == [1, 3, 5]


def test_a_rare_view_stays_though_junk_of_its_resolution_goes(fdht):
    kept, reasons, _ = chosen(fdht, run_with([*USUAL, (12, 22.0), (150, 22.0), (12, 150.0)]))
    assert (kept, list(reasons)) == ([1, 2, 3, 4, 5, 6], [7, 8])


def test_a_dominant_view_stays_where_all_reach_the_pixel_size(fdht):
    assert chosen(fdht, run_with([(9000, 7.5), *[(30, 7.1)] * 5]))[0] == [1, 2, 3, 4, 5, 6]


def test_junk_goes_even_if_it_has_most_classes(fdht):
    kept, _, (warning,) = chosen(fdht, run_with(USUAL + [(100, 25.0)] * 10))
    assert kept == [1, 2, 3, 4, 5]
    assert "only 33% of the particles are in good classes" in warning


@pytest.mark.parametrize(
    ("classes", "saying"),
    [
        (USUAL, "no class is clearly worse"),
        (USUAL[:1], "no class is clearly worse"),
        ([(100, 26.0), (80, 30.0), (50, 999)], "may all be junk"),
    ],
)
def test_it_warns_when_it_cannot_tell(fdht, classes, saying):
    kept, _, (warning,) = chosen(fdht, run_with(classes))
    assert len(kept) == sum(resolution < 999 for _, resolution in classes)
    assert saying in warning


def test_without_a_pixel_size_it_speaks_of_pixels(fdht):
    _, reasons, warnings = chosen(fdht, run_with([(90, 21.0), (90, 22.0), (90, 60.0)], head=""))
    assert "reaches only 60 pixels" in reasons[3]
    assert warnings == []


def test_what_it_refuses(fdht):
    line = ("select", "run", "--good", "-o", "good.star")
    run_with([(50, 999), (40, 999)])
    fdht.refuses(*line, saying=["no class shows more than noise"])
    model = run_with(USUAL, label="ClassDistribution")
    fdht.refuses(*line, saying=["no rlnEstimatedResolution"])
    write(model, loop("model_classes", ReferenceImage=names(2), EstimatedResolution=9))
    fdht.refuses(*line, saying=["disagree", "do without --good"])
    model.unlink()
    fdht.refuses(*line, saying=["--good needs the _model.star"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"count": 600, "classes": 4, "junk": 0.15, "empty": 0.1, "snr": 1.0, "seed": 5},
        {"count": 600, "shape": "rod", "empty": 0.15, "seed": 6},
    ],
)
def test_simulated_picks_lose_their_junk_and_keep_their_molecules(fdht, settings):
    made = scene(**settings)
    fdht("classify", made.save(), "--classes", 10, "-o", "run")
    fdht("select", "run", "--good", "-o", "good.star")
    is_kept = np.isin(names(600), read_star("good.star")["particles"]["ImageName"])
    assert is_kept[made.contrast > 0].mean() > 0.99
    assert is_kept[made.contrast == 0].mean() < 0.25


@pytest.mark.slow
def test_real_picks(fdht, data):
    """Another group's run of RELION judges β-galactosidase. The picks of apoferritin are clean."""
    fdht("classify", data / "betagal/particles.star", "--classes", 40, "-o", "run")
    kept, _, warnings = chosen(fdht, "run")
    posed = read_star(data / "betagal/relion_poses.star")["particles"]["ImageName"]
    has_pose = np.isin(np.arange(2374) + 1, [int(name.split("@")[0]) for name in posed])
    is_kept = np.isin(floats(read_star("run_data.star")["particles"]["ClassNumber"]), kept)
    assert warnings == []
    assert is_kept[has_pose].mean() > 0.97
    assert has_pose[~is_kept].mean() < 0.25 < 0.5 < has_pose.mean()

    fdht("classify", data / "apoferritin/particles.star", "--classes", 20, "-o", "run", "--force")
    chosen(fdht, "run")
    assert len(read_star("good.star")["particles"]["ImageName"]) > 0.98 * 2557
