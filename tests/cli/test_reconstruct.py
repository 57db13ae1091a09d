"""reconstruct, against the true map of simulated particles."""

import dataclasses
import os
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import reference
from files import loop, names, write
from half_maps import correlation, last_shell, projection, save, shell_sums
from PIL import Image
from poses3d import PIXEL, group, likeness, masked, simulate, stated_shell, warnings_in
from scipy.spatial.transform import Rotation

slow = pytest.mark.slow


def clear(**changed):
    """Particles with little noise and strong astigmatism."""
    return simulate(**{"snr": 4, "spread": 0, "astigmatism": 7000} | changed)


def posed(made, images=None, **optics):
    return made.save(columns=made.ctfs | made.poses, images=images, **optics)


def rebuilt(fdht, *arguments):
    assert fdht.warnings("reconstruct", *arguments, "-o", "b.mrc", "--force") == []
    return mrcfile.read("b.mrc")


def assert_true(found, truth, last=11):
    """The map has the truth's shape and scale in each shell."""
    assert likeness(found, truth, last) > 0.93
    gains = (shell_sums(found, truth) / shell_sums(truth, truth))[2 : last + 1]
    assert np.all(abs(gains - 1) < 0.12), gains


@pytest.mark.parametrize("size", [pytest.param(32, marks=slow), 27])
def test_the_true_map_comes_back_with_its_halves_and_pictures(fdht, size):
    made = clear(size=size)
    found = rebuilt(fdht, posed(made))
    assert_true(found, made.map(), size // 3)
    for name in ("b.mrc", "b_half1.mrc", "b_half2.mrc"):
        with mrcfile.open(name) as file:
            assert file.voxel_size.item() == (PIXEL,) * 3
            assert likeness(file.data, made.map()) > 0.9
    for name in ("map", "fsc", "directions"):
        assert np.ptp(Image.open(f"b_{name}.png").convert("L")) > 100
    assert len(os.listdir()) == 8


@slow
def test_the_maps_projections_add_up_to_the_pixels(fdht):
    made = clear(has_ctf=False, snr=50, width=1.0)
    found = rebuilt(fdht, posed(made))
    views = [projection(found, made.rotations[i], made.origins[i]) for i in range(5)]
    assert reference.error(views, made.images[:5]) < 0.2


@slow
@pytest.mark.parametrize("mistake", ["ignored", "mirrored"])
def test_the_astigmatism_is_strong_enough_to_matter(fdht, mistake):
    made = clear()
    mean = (made.ctfs["DefocusU"] + made.ctfs["DefocusV"]) / 2
    wrong = {
        "ignored": {"DefocusU": mean, "DefocusV": mean},
        "mirrored": {"DefocusAngle": -made.ctfs["DefocusAngle"]},
    }
    fdht("reconstruct", made.save(columns=made.ctfs | made.poses | wrong[mistake]), "-o", "b.mrc")
    with pytest.raises(AssertionError):
        assert_true(mrcfile.read("b.mrc"), made.map())


@slow
@pytest.mark.parametrize("box", [24, 21])
def test_a_smaller_box_has_larger_voxels_that_still_add_up_to_the_pixels(fdht, box):
    made, spacing = clear(width=1.1), 32 / box
    found = rebuilt(fdht, posed(made), "--box", box)
    assert_true(found, spacing * made.map(box, spacing), last=8)
    with mrcfile.open("b.mrc") as file:
        assert file.voxel_size.x == pytest.approx(PIXEL * spacing)


@slow
@pytest.mark.parametrize(
    "kind", ["flipped", "said to be flipped", "premultiplied", "dark", "no CTF", "CTF ignored"]
)
def test_every_kind_of_particle_gives_the_same_map(fdht, kind):
    made, plain = clear(), clear(has_ctf=False)
    flipped = reference.filtered(made.images, np.sign(made.transfer))
    multiplied = reference.filtered(made.images, made.transfer)
    arguments = {
        "flipped": lambda: [posed(made, flipped, CtfDataArePhaseFlipped=1)],
        "said to be flipped": lambda: [posed(made, flipped), "--phase-flipped"],
        "premultiplied": lambda: [posed(made, multiplied, CtfDataAreCtfPremultiplied=1)],
        "dark": lambda: [posed(made, -made.images)],
        "no CTF": lambda: [posed(plain), "--no-ctf"],
        "CTF ignored": lambda: [posed(made, plain.images), "--no-ctf"],
    }[kind]()
    assert_true(rebuilt(fdht, *arguments), (plain if "CTF" in kind else made).map())


def relion_30_table(made):
    poses = made.poses
    origins = {f"Origin{axis}": poses.pop(f"Origin{axis}Angst") / PIXEL for axis in "XY"}
    scope = {"Voltage": 300, "SphericalAberration": 2.7, "AmplitudeContrast": 0.1}
    scope |= {"Magnification": 5e4 / PIXEL, "DetectorPixelSize": 5}
    rows = loop("", ImageName=names(len(made.images)), **scope | made.ctfs | poses | origins)
    return write("old.star", rows)


def cryosparc_table(made):
    count = len(made.images)
    fields = {
        "uid": ("u8", np.arange(count)),
        "blob/path": ("S8", b">a.mrcs"),
        "blob/idx": ("u4", np.arange(count)),
        "blob/psize_A": ("f4", PIXEL),
        "ctf/accel_kv": ("f4", 300),
        "ctf/cs_mm": ("f4", 2.7),
        "ctf/amp_contrast": ("f4", 0.1),
        "ctf/df1_A": ("f4", made.ctfs["DefocusU"]),
        "ctf/df2_A": ("f4", made.ctfs["DefocusV"]),
        "ctf/df_angle_rad": ("f4", np.radians(made.ctfs["DefocusAngle"])),
        "alignments3D/pose": ("3f4", Rotation.from_matrix(made.rotations).as_rotvec()),
        "alignments3D/shift": ("2f4", made.origins / 2),
        "alignments3D/psize_A": ("f4", 2 * PIXEL),
        "alignments3D/split": ("u4", np.arange(count) % 2),
    }
    table = np.zeros(count, [(name, kind) for name, (kind, _) in fields.items()])
    for name, (_, values) in fields.items():
        table[name] = values
    with open("a.cs", "wb") as file:
        np.save(file, table)
    return "a.cs"


def cistem_table(made):
    poses = made.poses
    rows = loop(
        "",
        PositionInStack=np.arange(len(made.images)) + 1,
        AnglePhi=poses["AngleRot"],
        AngleTheta=poses["AngleTilt"],
        AnglePsi=poses["AnglePsi"],
        XShift=-poses["OriginXAngst"],
        YShift=-poses["OriginYAngst"],
        Defocus1=made.ctfs["DefocusU"],
        Defocus2=made.ctfs["DefocusV"],
        DefocusAngle=made.ctfs["DefocusAngle"],
        PixelSize=PIXEL,
        MicroscopeVoltagekV=300,
        MicroscopeCsMM=2.7,
        AmplitudeContrast=0.1,
        StackFilename="a.mrcs",
    )
    return write("cistem.star", rows.replace("_rln", "_cisTEM"))


@slow
@pytest.mark.parametrize("table", [relion_30_table, cryosparc_table, cistem_table])
def test_the_poses_of_other_tables_give_the_true_map(fdht, table):
    made = clear()
    made.save()
    assert_true(rebuilt(fdht, table(made)), made.map())


@slow
@pytest.mark.parametrize("symmetry", ["C1", "D3"])
def test_it_undoes_project(fdht, symmetry):
    truth, option = clear(symmetry=symmetry, width=1.0).map(), ("--symmetry", symmetry)
    fdht("project", save("a.mrc", truth, PIXEL), "--count", 400, *option, "-o", "a.mrcs")
    warnings = fdht.warnings("reconstruct", "a.star", *option, "-o", "b.mrc")
    assert_true(mrcfile.read("b.mrc"), truth)
    assert reference.error(mrcfile.read("b.mrc"), truth) < 0.1
    assert warnings == []


@slow
@pytest.mark.parametrize("snr", [0.05, 0.3, 2])
def test_the_stated_resolution_is_that_of_the_truth(fdht, snr):
    made = simulate(size=40, width=1.4, snr=snr)
    said = fdht("reconstruct", posed(made), "-o", "b.mrc").stderr
    true = last_shell(correlation(masked(mrcfile.read("b.mrc")), made.map()), 0.5)
    assert warnings_in(said) == []
    assert 5 < true < 17
    assert abs(stated_shell(said, 40) - true) <= 2


@slow
def test_the_threads_do_not_show_in_the_map(fdht):
    star = posed(clear(symmetry="D3"))
    for threads in (1, 2, 5):
        fdht("reconstruct", star, "--symmetry", "D3", "--threads", threads, "-o", f"{threads}.mrc")
    assert len({Path(f"{threads}.mrc").read_bytes() for threads in (1, 2, 5)}) == 1


def test_particles_without_poses_are_refused(fdht):
    star = simulate(30).save()
    for name in (star, "a.mrcs"):
        fdht.refuses("reconstruct", name, "-o", "b.mrc", saying=["no poses", "fdht refine"])


@slow
def test_the_poses_of_2d_classes_are_refused(fdht):
    fdht("classify", simulate(60).save(), "--classes", 2, "--passes", 3, "-o", "run")
    fdht.refuses("reconstruct", "run_data.star", "-o", "b.mrc", saying=["2-D", "fdht refine"])


@slow
@pytest.mark.parametrize(
    ("true", "given"),
    [("C1", "C2"), ("C3", "C4"), ("C3", "D3"), ("D2", "D4"), ("T", "O"), ("O", "I")],
)
def test_a_wrong_symmetry_gets_a_warning(fdht, true, given):
    star = posed(simulate(symmetry=true))
    rebuilt(fdht, star, "--symmetry", true)
    said = fdht.warnings("reconstruct", star, "--symmetry", given, "-o", "c.mrc")
    assert any(f"without the symmetry {given}" in warning for warning in said)


@slow
@pytest.mark.parametrize(
    ("settings", "phrase"),
    [({"count": 40}, "only about 40 particles"), ({"one_view": 0.9}, "one view")],
)
def test_too_few_particles_or_views_get_a_warning(fdht, settings, phrase):
    fdht.warns("reconstruct", posed(simulate(**settings)), "-o", "b.mrc", saying=[phrase])


@slow
def test_poses_that_belong_to_other_particles_give_no_resolution(fdht):
    star = posed(simulate(), simulate(seed=1).images)
    said = fdht("reconstruct", star, "-o", "b.mrc").stderr
    assert any("poses" in warning for warning in warnings_in(said))
    assert stated_shell(said) <= 5


@slow
@pytest.mark.parametrize("has_halves", [True, False])
@pytest.mark.parametrize("kind", ["expanded", "picked twice"])
def test_repeats_do_not_raise_the_resolution(fdht, kind, has_halves):
    made = simulate(300, symmetry="C2", width=1.2, snr=0.2)
    honest = fdht("reconstruct", posed(made), "--symmetry", "C2", "-o", "b.mrc").stderr
    rows, is_copy = np.tile(np.arange(300), 2), np.arange(600) >= 300
    images, origins, rotations = made.images[rows], made.origins[rows], made.rotations[rows]
    columns = {name: values[rows] for name, values in made.ctfs.items()}
    if kind == "expanded":
        rotations[is_copy] = group("C2")[1] @ made.rotations
        columns["ImageName"] = np.array(names(300))[rows]
    else:
        images[is_copy] = np.roll(made.images, (1, -2), (1, 2))
        origins[is_copy] += (2, -1)
    twice = dataclasses.replace(made, images=images, origins=origins, rotations=rotations)
    columns |= twice.poses | {"RandomSubset": 1 + (rows + is_copy) % 2}
    if not has_halves:
        del columns["RandomSubset"]
    symmetry = "C1" if kind == "expanded" else "C2"
    star = twice.save(columns=columns)
    said = fdht("reconstruct", star, "--symmetry", symmetry, "-o", "c.mrc").stderr
    assert 5 < stated_shell(honest) < 14
    assert abs(stated_shell(said) - stated_shell(honest)) <= 1
    assert "of the 600 particles repeat" in said
    assert any("rlnRandomSubset" in warning for warning in warnings_in(said)) == has_halves
