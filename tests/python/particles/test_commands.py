"""fdht.select and fdht.commands, beside the command, and how messages spell options."""

import json
import subprocess
import sys
from pathlib import Path

import fdht
import numpy as np
import pytest
from fdht import commands
from files import mrc, read_star, write


def test_select_keeps_the_rows_of_some_classes(made, command):
    command("select a.star --keep 1,4-5 -o theirs.star")
    kept = fdht.select("a.star", "ours.star", keep=[1, *range(4, 6)])
    assert Path("ours.star").read_bytes() == Path("theirs.star").read_bytes()
    expected = np.flatnonzero(made.classes != 1)
    assert kept.classes.tolist() == [1, 5]
    assert np.array_equal(kept.indices, expected)
    assert len(kept) == len(read_star("ours.star")["particles"]["ImageName"]) == len(expected)
    assert np.array_equal(kept.particles, made.images[expected])


def test_a_selection_never_meets_another_table(made, command):
    kept = fdht.select("a.star", keep=1)
    assert command("select a.star --keep 3,5 -o b.star") == []
    Path("b.star").replace("a.star")
    with pytest.raises(ValueError, match="has changed since this selection"):
        len(kept.particles)
    with pytest.raises(TypeError, match=r"give its \.particles"):
        fdht.classify(kept, 2)


def test_select_needs_neither_an_output_nor_the_stacks(made):
    Path("stacks").rename("elsewhere")
    counts = np.bincount(made.classes)
    assert fdht.select("a.star", min_count=counts.max()).classes == 2 * counts.argmax() + 1
    assert fdht.select("a.star", drop=np.array([1, 3])).classes.tolist() == [5]
    assert fdht.select("a.star", keep=3).classes.tolist() == [3]
    assert len(fdht.select("a.star", drop=[])) == 330
    assert sorted(path.name for path in Path().iterdir()) == ["a.star", "elsewhere"]


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({}, ValueError, "one of keep=, drop=, min_count=, resolution= and"),
        ({"keep": []}, ValueError, "keep is empty"),
        ({"keep": [0, 1]}, ValueError, "keep includes 0; count from 1"),
        ({"drop": [6]}, ValueError, "drop= names class 6, but the last is 5"),
        ({"keep": "1,3"}, TypeError, "give numbers"),
        ({"keep": [True, False]}, TypeError, "not a mask"),
        ({"keep": np.array([True, False])}, TypeError, "not a mask"),
        ({"keep": [1.5]}, TypeError, "whole number"),
        ({"min_count": 0}, ValueError, "min_count is 0"),
        ({"resolution": 9}, ValueError, "resolution= needs the _model.star"),
        ({"keep": 1, "output": "a.star", "force": True}, ValueError, "is an input"),
    ],
)
def test_select_refuses(made, options, kind, message):
    with pytest.raises(kind, match=message):
        fdht.select("a.star", **options)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("lowpass --resolution 20 --box 24 -o b.mrcs", {"resolution": 20, "box": 24}),
        ("lowpass --nyquist 0.5 --eps 1e-9 -o b.npy", {"nyquist": 0.5, "eps": 1e-9}),
        ("rotate --angle 30 --reflect -o b.mrcs", {"angle": 30, "reflect": True}),
        ("rotate --align --images 9,2-4 -o b.mrcs", {"align": True, "images": [9, 2, 3, 4]}),
        ("convolve --ctf --radius 12 -o b.mrcs", {"ctf": True, "radius": 12}),
        ("convolve --gaussian 2 --dtype float64 -o b.npy", {"gaussian": 2, "dtype": "f8"}),
        ("convolve --kernel 1@stacks/0.mrcs -o b.mrcs", {"kernel": "1@stacks/0.mrcs"}),
        (
            "analyze --kind complex --order angular -o b.npy",
            {"kind": "complex", "order": "angular"},
        ),
        ("analyze --least-squares --max-order 3 -o b.npy", {"least_squares": True, "max_order": 3}),
        ("show --count 5 --columns 2 -o b.png", {"count": 5, "columns": 2}),
    ],
)
def test_a_function_writes_the_bytes_of_its_command(made, command, line, options):
    name, *flags = line.split()
    command(f"{name} a.star {' '.join(flags)}")
    expected = {path: path.read_bytes() for path in Path().glob("b.*")}
    for path in expected:
        path.unlink()
    written = getattr(commands, name)("a.star", flags[-1], **options)
    assert {path: path.read_bytes() for path in written} == expected


def test_a_map_goes_there_and_back_and_onto_another():
    z, y, x = np.mgrid[:32, :32, :32] - 16
    beads = [(0, 0, 0), (5, 0, 1), (0, 6, -2), (-3, -2, 5), (-4, 3, -4)]
    volume = sum(
        np.exp(-((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2) / (6 + i))
        for i, (a, b, c) in enumerate(beads)
    )
    np.save("map.npy", volume)
    np.save("moved.npy", np.roll(volume, 2, axis=2))
    commands.analyze("map.npy", "c.npy", volume=True)
    assert commands.info("c.npy")["domain"] == "ball"
    commands.synthesize("c.npy", "back.npy", volume=True)
    assert np.abs(np.load("back.npy") - volume).max() < 1e-3

    fit = commands.align_maps(
        "map.npy", "moved.npy", "out.npy", pixel_size=3, reference_pixel_size=3
    )
    assert np.abs(fit.matrix - np.eye(3)).max() < 0.01
    assert np.abs(fit.shift - [6, 0, 0]).max() < 0.1
    assert fit.is_in_angstroms
    assert not fit.reflected
    assert fit.correlation_before < 0.9 < 0.99 < fit.correlation_after


def test_each_front_end_spells_options_in_its_own_way(made):
    made.images[3, 10, 10] = 1e4
    write("`box`.mrcs", mrc(made.images))
    program = Path(sys.executable).with_name("fdht")
    theirs = json.loads(subprocess.check_output([program, "info", "`box`.mrcs", "--json"]))
    with pytest.warns(fdht.DataWarning, match="@`box`.mrcs\\); no_repair=True turns this off"):
        ours = commands.info("`box`.mrcs")
    assert theirs.pop("warnings")[0].endswith("@`box`.mrcs); --no-repair turns this off")
    assert ours.pop("warnings")[0].endswith("no_repair=True turns this off")
    assert ours == theirs

    particles = fdht.Particles("a.star")
    with pytest.raises(ValueError, match=r"^max_shift is 99 pixels"):
        fdht.classify(particles, 2, max_shift=99)
    with pytest.raises(ValueError, match=r"or pass box=16$"):
        fdht.denoise(particles, model=fdht.pca(fdht.Particles("a.star", box=16)))
    with pytest.raises(FileExistsError, match="pass force=True to replace it"):
        fdht.write_images("`box`.mrcs", made.images)


def test_pca_and_denoise_draw_the_commands_pictures(made, command):
    command("pca a.star --components 3 -o e.mrcs")
    command("denoise a.star --sheet s.png -o d.npy")
    expected = {name: Path(name).read_bytes() for name in ("e.mrcs", "e.png", "e.fdht", "s.png")}
    for name in expected:
        Path(name).unlink()
    particles = fdht.Particles("a.star")
    fdht.pca(particles, output="e.mrcs", components=3)
    assert len(fdht.denoise(particles, "f.npy", sheet="s.png")) == 330
    assert {name: Path(name).read_bytes() for name in expected} == expected
    with pytest.raises(ValueError, match="own model or state, and holds no images"):
        commands.info("e.fdht")
    assert (
        len(fdht.Particles(write("list.txt", f"{Path('d.npy').rename('FDHTMODL.npy')}\n"))) == 330
    )


def test_noise_alone_does_not_reach_past_the_mask(data, recwarn):
    some = fdht.Particles(data / "aspire/sample.mrcs")
    assert np.isfinite(fdht.classify(some, 1).resolutions).all()
    assert not [each for each in recwarn if "reach past the mask" in str(each.message)]
    # This molecule is 180 Å long.
    wide = fdht.Particles(data / "betagal/particles.star").select(range(40))
    with pytest.warns(fdht.ModelWarning, match="reach past the mask"):
        fdht.classify(wide, 1, diameter=120)


def test_wrong_arguments_are_named(made):
    with pytest.raises(TypeError, match="no option 'boxes'"):
        commands.lowpass("a.star", "b.mrcs", nyquist=0.5, boxes=3)
    with pytest.raises(TypeError, match="give the paths"):
        commands.lowpass(fdht.Particles("a.star"), "b.mrcs", nyquist=0.5)
    with pytest.raises(ValueError, match="images=331 is out of range"):
        commands.lowpass("a.star", "b.mrcs", nyquist=0.5, images=[331])
