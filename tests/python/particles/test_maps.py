"""abinitio, refine and reconstruct from Python, in one process and on a cluster."""

import dataclasses
import os
import pickle
import shutil
import signal
import threading
from pathlib import Path
from types import SimpleNamespace

import dask
import fdht
import fdht.dask
import mrcfile
import numpy as np
import pytest
import reference
from dask.callbacks import Callback
from files import floats, loop, mrc, names, optics, read_star, write
from half_maps import correlation
from reference import error
from scipy.spatial.transform import Rotation

from maps import density

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COUNT, SIZE, PIXEL = 200, 32, 4.0
# The molecule has this symmetry, which makes each search a few times quicker.
D2 = np.array([np.diag(signs) for signs in [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]])
WIDTH = 0.8  # Beads this narrow have detail to the last shells.


def cosine(a, b):
    return np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def assert_same(found, expected):
    for name in [field.name for field in dataclasses.fields(found)][1:]:
        assert np.array_equal(getattr(found, name), getattr(expected, name)), name


def assert_same_files(ours, theirs):
    """The folders hold the same bytes, but for the name of the map in the model file."""
    assert sorted(os.listdir(ours)) == sorted(os.listdir(theirs))
    for file in Path(ours).iterdir():
        expected = Path(theirs, file.name).read_bytes()
        assert file.read_bytes() == expected.replace(b"theirs/run", b"ours/run"), file


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    """Beads seen from all sides, by NumPy alone. `posed` has the poses, and `picked` has none."""
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("truth")
    lumps = np.array([[5.5, 1.5, 1], [2.5, 4, 2], [1, 1.5, 3.5]])[:, None]
    beads = ((lumps + rng.uniform(-1.5, 1.5, (3, 6, 3))).reshape(-1, 3) @ D2).reshape(-1, 3)
    rotations, origins = reference.random_rotations(rng, COUNT), rng.normal(0, 1, (COUNT, 2))
    places = (beads @ rotations)[..., [1, 0]] - origins[:, None]
    clean = np.array(
        [
            density(np.pad(each, [(0, 0), (1, 0)]), (1, SIZE, SIZE), width=WIDTH)[0]
            for each in places
        ]
    )
    defoci = rng.uniform(8e3, 22e3, COUNT)
    ctfs = reference.ctf(SIZE, PIXEL, defoci)
    observed = reference.filtered(clean, ctfs)
    images = (1.5 * observed / observed.std() + rng.standard_normal(clean.shape)).astype("f4")

    stack = write(folder / "a.mrcs", mrc(images, pixel_size=PIXEL))
    picks = {"ImageName": names(COUNT, stack), "OpticsGroup": 1, "DefocusU": defoci}
    rot, tilt, psi = Rotation.from_matrix(rotations).as_euler("ZYZ", degrees=True).T
    poses = {"AngleRot": rot, "AngleTilt": tilt, "AnglePsi": psi}
    poses |= {"OriginYAngst": PIXEL * origins[:, 0], "OriginXAngst": PIXEL * origins[:, 1]}
    poses |= {"RandomSubset": np.arange(COUNT) % 2 + 1}
    head = optics(ImagePixelSize=PIXEL, ImageSize=SIZE, ImageDimensionality=2)
    volume = density(beads[:, ::-1], SIZE, width=WIDTH).astype("f4")
    mrcfile.write(folder / "map.mrc", volume, voxel_size=PIXEL)
    return SimpleNamespace(
        picked=write(folder / "picked.star", head + loop("particles", **picks)),
        posed=write(folder / "posed.star", head + loop("particles", **picks | poses)),
        map_file=folder / "map.mrc",
        map=volume,
        rotations=rotations,
        origins=origins,
        ctfs=ctfs,
        observed=observed,
    )


@pytest.fixture(scope="module")
def refined(truth):
    return fdht.refine(fdht.Particles(truth.picked), None, truth.map_file, "D2")


def test_reconstruct_has_the_conventions_of_numpy_and_the_files_of_the_command(truth, command):
    found = fdht.reconstruct(fdht.Particles(truth.posed), "ours/run.mrc", "D2")
    for volume in (found.map, *found.half_maps):
        assert correlation(volume, truth.map)[:9].min() > 0.95
    assert error(found.rotations, truth.rotations) < 1e-5
    assert error(found.origins, truth.origins) < 1e-5
    assert np.array_equal(found.halves, np.arange(COUNT) % 2)
    assert (found.agreement, found.b_factor, found.pixel_size) == (None, 0, PIXEL)
    assert np.array_equal(mrcfile.read("ours/run.mrc"), found.map)
    assert command(f"reconstruct {truth.posed} --symmetry D2 -o theirs/run.mrc") == []
    assert_same_files("ours", "theirs")


def test_refine_finds_what_project_and_shift_take(truth, refined):
    assert refined.map.shape == (SIZE,) * 3
    assert refined.half_maps.shape == (2, SIZE, SIZE, SIZE)
    assert refined.map.dtype == refined.half_maps.dtype == np.float32
    assert refined.fsc[:8].min() > 0.9
    assert refined.contrasts.shape == refined.weights.shape == refined.halves.shape == (COUNT,)
    assert correlation(refined.map, truth.map)[:9].min() > 0.9
    assert refined.fsc[round(SIZE * PIXEL / refined.resolution)] > 0.143
    assert abs(refined.contrasts.mean() - 1) < 0.1
    assert refined.weights.mean() > 0.9

    distances = np.linalg.norm(D2[:, None] @ refined.rotations - truth.rotations, axis=(2, 3))
    assert np.degrees(np.median(distances.min(0)) / np.sqrt(2)) < 5
    assert np.median(np.abs(refined.origins - truth.origins)) < 0.2
    projections = fdht.project(refined.half_maps.mean(0), refined.rotations)
    centred = fdht.shift(truth.observed, refined.origins)
    assert cosine(reference.filtered(projections, truth.ctfs), centred) > 0.9


def test_a_result_is_frozen_and_can_be_pickled(refined):
    copy = pickle.loads(pickle.dumps(refined))
    assert_same(copy, refined)
    assert len(copy.particles) == COUNT
    assert f"32³ voxels from 200 particles, resolution {copy.resolution:.3g} Å>" in repr(copy)
    assert "not stated" in repr(dataclasses.replace(copy, resolution=np.inf))
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.resolution = 1


def test_every_option_of_refine_is_that_of_the_command(truth, command):
    options = {
        "reference": truth.map_file,
        "symmetry": "D2",
        "reference_pixel_size": 4.05,
        "reference_resolution": 25,
        "diameter": 100,
        "max_shift": 4,
        "resolution": 16,
        "b_factor": -50,
        "max_iterations": 2,
        "seed": 3,
    }
    with pytest.warns(fdht.ConvergenceWarning, match="max_iterations=") as caught:
        found = fdht.refine(fdht.Particles(truth.picked), "ours/run", **options, threads=1)
    flags = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in options.items())
    assert len(command(f"refine {truth.picked} {flags} -o theirs/run")) == len(caught)
    assert_same_files("ours", "theirs")
    assert found.b_factor == pytest.approx(-50)
    assert np.array_equal(mrcfile.read("ours/run_class001.mrc"), found.map)
    assert np.array_equal(mrcfile.read("ours/run_half2_class001_unfil.mrc"), found.half_maps[1])
    rows = read_star("ours/run_data.star")["particles"]
    assert np.array_equal(floats(rows["RandomSubset"]), found.halves + 1)
    with pytest.raises(FileExistsError, match="force=True"):
        fdht.refine(found.particles, "ours/run", **options)


@pytest.mark.slow
def test_abinitio_finds_the_molecule_as_the_command_does(truth, command, recwarn):
    found = fdht.abinitio(fdht.Particles(truth.picked), "ours/run", "D2", starts=2, seed=1)
    assert 0.8 < found.agreement <= 1
    assert fdht.align_maps(found.map, truth.map, reflections=True).score > 0.85
    said = command(f"abinitio {truth.picked} --symmetry D2 --starts 2 --seed 1 -o theirs/run")
    assert len(said) == len(recwarn)
    assert_same_files("ours", "theirs")


def test_a_reference_is_an_array_of_any_type_or_a_result(truth, refined):
    """A stopped run resumes only with the reference that it began with, so this compares them."""
    particles = refined.particles
    whole = np.rint(100 * truth.map / truth.map.max())

    def stop(stage, done, total):
        if stage == "iteration 1":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fdht.refine(
            particles, "run", whole.astype("f4"), "D2", reference_pixel_size=PIXEL, progress=stop
        )
    for same, pixel_size in [
        (np.asfortranarray(whole, ">i2"), PIXEL),
        (whole.tolist(), PIXEL),
        (dataclasses.replace(refined, map=whole), None),
        (dataclasses.replace(refined, map=whole, pixel_size=5), PIXEL),
    ]:
        with pytest.raises(KeyboardInterrupt):
            fdht.refine(
                particles,
                "run",
                same,
                "D2",
                reference_pixel_size=pixel_size,
                resume=True,
                progress=stop,
            )
    for other in (whole, dataclasses.replace(refined, map=whole, pixel_size=5)):
        with pytest.raises(ValueError, match="other particles, references"):
            fdht.refine(particles, "run", other, "D2", resume=True)


def test_a_stopped_run_resumes_with_the_same_bits(truth, refined):
    def stop(stage, done, total):
        if stage == "iteration 3":
            raise RuntimeError("enough")

    with pytest.raises(RuntimeError, match="enough"):
        fdht.refine(refined.particles, "run", truth.map_file, "D2", progress=stop)
    assert os.listdir() == ["run_state.fdht"]
    calls = []
    found = fdht.refine(
        refined.particles,
        "run",
        truth.map_file,
        "D2",
        resume=True,
        progress=lambda *s: calls.append(s),
    )
    assert_same(found, refined)
    assert "run_state.fdht" not in os.listdir()
    assert all(0 <= done <= total for _, done, total in calls)
    iterations = [call for call in calls if call[0].startswith("iteration")]
    assert iterations[0] == ("iteration 3", 0, COUNT)
    assert iterations[-1][1:] == (COUNT, COUNT)


def test_ctrl_c_stops_a_run(truth):
    particles = fdht.Particles(truth.picked)
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            fdht.refine(particles, "run", starts=20)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, before)
    assert os.listdir() == []


def test_doubts_come_as_model_warnings(truth):
    particles = fdht.Particles(truth.posed)
    with pytest.warns(fdht.ModelWarning, match="only about 100 particles") as caught:
        fdht.reconstruct(particles.select(range(100)))
    assert {each.filename for each in caught} == {__file__}
    with pytest.warns(fdht.ModelWarning, match="without the symmetry C5"):
        fdht.reconstruct(particles, None, "C5")


@pytest.mark.parametrize("module", [fdht, fdht.dask])
def test_mistakes(truth, refined, module):
    particles = refined.particles
    classes = fdht.Classification(particles, *[np.zeros(0)] * 7)
    for call in (module.abinitio, module.refine, module.reconstruct):
        for given, saying in [
            (classes, r"\.save\(.*run_data\.star.*origins"),
            (refined, r"run_data\.star.*poses"),
            (truth.picked, r"fdht\.Particles\(path\)"),
        ]:
            with pytest.raises(TypeError, match=saying):
                call(given)
        with pytest.raises(TypeError, match="symmetry has type int"):
            call(particles, symmetry=2)
        with pytest.raises(ValueError, match="Q7"):
            call(particles, symmetry="Q7")
    for arguments, kind, saying in [
        ({"starts": 2.5}, TypeError, "whole number"),
        ({"starts": 0}, ValueError, "^starts is 0"),
        ({"starts": 2, "reference": refined}, ValueError, "without a reference"),
        ({"max_iterations": 0}, ValueError, "^max_iterations is 0"),
        ({"seed": -1}, ValueError, "seed is -1"),
        ({"b_factor": np.nan}, ValueError, "^b_factor is nan"),
        ({"resume": True}, ValueError, "needs the output"),
        ({"progress": True}, TypeError, "a function"),
        ({"reference_pixel_size": 4}, ValueError, "needs a reference"),
        ({"reference": classes}, TypeError, "2-D images"),
        ({"reference": "absent.mrc"}, FileNotFoundError, "absent.mrc"),
        ({"reference": truth.map[0]}, ValueError, "three axes"),
        ({"reference": truth.map * 1j}, TypeError, "complex"),
        ({"reference": truth.map * np.nan}, ValueError, "^the reference .*(finite|NaN)"),
    ]:
        with pytest.raises(kind, match=saying):
            module.refine(particles, **arguments)
    with pytest.raises(ValueError, match="no poses"):
        module.reconstruct(particles, "new/map.mrc")
    assert os.listdir() == []


def test_the_tasks_sums_do_not_pile_up(truth):
    particles, held = fdht.Particles(truth.posed), []

    def count_sums(_key, _result, _graph, state, _worker):
        held.append(sum(str(key).startswith(("_run", "_merge")) for key in state["cache"]))

    with dask.config.set(scheduler="synchronous"), Callback(posttask=count_sums):
        fdht.dask.reconstruct(particles, None, "D2", chunk_size=13)
    # A tree of pairs over 16 tasks holds one sum for each of its levels, and the newest.
    assert 2 <= max(held) <= 5


@pytest.mark.usefixtures("client")
def test_a_cluster_reconstructs_the_map_of_one_process(truth):
    particles = fdht.Particles(truth.posed)
    found = fdht.dask.reconstruct(particles, "map.mrc", "D2", chunk_size=45)
    expected = fdht.reconstruct(particles, None, "D2")
    assert error(found.half_maps, expected.half_maps) < 1e-4
    assert np.array_equal(found.rotations, expected.rotations)
    assert np.array_equal(mrcfile.read("map.mrc"), found.map)


@pytest.mark.usefixtures("client")
@pytest.mark.slow
def test_a_cluster_finds_the_poses_of_one_process(truth, refined):
    found = fdht.dask.refine(refined.particles, "run", truth.map_file, "D2", chunk_size=70)
    assert np.median(np.abs(found.rotations - refined.rotations)) < 1e-3
    assert np.array_equal(found.halves, refined.halves)
    assert error(found.map, refined.map) < 0.02

    first = fdht.dask.abinitio(refined.particles, None, "D2", chunk_size=70, starts=1, seed=1)
    assert fdht.align_maps(first.map, truth.map, reflections=True).score > 0.85


@pytest.mark.filterwarnings("ignore::fdht.ModelWarning")
def test_a_stored_state_resumes():
    """The images are 80 noisy projections of beads in D2."""
    for name in ("map_v1.npy", "map_v1_state.fdht"):
        shutil.copy(Path(__file__).parents[2] / "stored" / name, name)
    particles, stages = fdht.Particles("map_v1.npy"), set()
    found = fdht.refine(
        particles,
        "map_v1",
        symmetry="D2",
        no_ctf=True,
        resume=True,
        progress=lambda stage, *_: stages.add(stage),
    )
    assert stages & {"iteration 1", "iteration 2"} == {"iteration 2"}
    views = fdht.project(found.half_maps.mean(0), found.rotations)
    assert cosine(views, fdht.shift(particles[:], found.origins)) > 0.9
