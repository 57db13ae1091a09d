"""classify from Python, in one process and on a cluster."""

import dataclasses
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import fdht
import fdht.dask
import numpy as np
import pytest
from classes import agreement, read_run, true_origins
from reference import error
from scenes import scene
from simulation import members

STORED = Path(__file__).parents[2] / "stored"
FILES = ["classes.mrcs", "classes.png", "data.star"]


@pytest.fixture
def made():
    made = members(count=300, empty=0.1)
    made.save()
    return made


def assert_same(found, expected):
    for name in [field.name for field in dataclasses.fields(found)][1:]:
        assert np.array_equal(getattr(found, name), getattr(expected, name)), name


def stop_at(stage_start):
    def progress(stage, done, total):
        if stage.startswith(stage_start):
            raise KeyboardInterrupt

    return progress


def test_it_gives_the_files_of_the_command(made, command):
    stages = []
    found = fdht.classify(fdht.Particles("a.star"), 4, seed=3, progress=lambda *s: stages.append(s))
    assert agreement(made, found) > 0.96
    assert found.counts.tolist() == np.bincount(found.labels).tolist()
    assert "300 particles" in repr(found)
    assert stages[-1][0].startswith("pass 13 of 13 at ")
    assert stages[-1][1:] == (300, 300)

    assert len(pickle.loads(pickle.dumps(found)).save("Class2D/ours")) == 6
    assert command("classify a.star --classes 4 --seed 3 -o Class2D/theirs") == []
    for end in FILES:
        assert (
            Path(f"Class2D/ours_{end}").read_bytes() == Path(f"Class2D/theirs_{end}").read_bytes()
        )
    assert np.allclose(read_run("Class2D/ours").origins, found.origins, atol=1e-5)
    with pytest.raises(FileExistsError):
        found.save("Class2D/ours")
    found.save("Class2D/ours", force=True)


def test_a_pickle_without_duplicates_can_be_saved(made):
    found = fdht.classify(fdht.Particles("a.star"), 3, passes=2)
    del vars(found)["duplicates"]
    assert len(pickle.loads(pickle.dumps(found)).save("run")) == 6


def test_the_poses_mean_what_shift_and_rotate_take(made):
    # An empty box would weigh more in a plain mean than in the class's average.
    particles = fdht.Particles("a.star").select(np.flatnonzero(made.contrast > 0))
    found = fdht.classify(particles, 4, no_ctf=True)
    basis, chosen = fdht.Basis(32), found.labels == 0
    centred = basis.analyze(fdht.shift(particles[chosen], found.origins[chosen]))
    mean = basis.synthesize(basis.rotate(centred, -found.angles[chosen]).mean(0))
    assert error(found.averages[0], mean * (made.radii < 13)) < 0.2


def test_a_selection_starts_from_references(made):
    real = np.flatnonzero(made.contrast > 0)[::-1]
    found = fdht.classify(fdht.Particles("a.star").select(real), reference=made.views, passes=4)
    assert np.array_equal(found.labels + 1, made.poses["ClassNumber"][real])
    found.save("run")
    assert np.array_equal(fdht.Particles("run_data.star")[:], made.images[real])


def test_mistakes(made):
    particles = fdht.Particles("a.star")
    found = fdht.classify(particles, 3, passes=2)
    for arguments, kind, saying in [
        ({"classes": 2.5}, TypeError, "whole number"),
        ({"classes": 301}, ValueError, "only 300"),
        ({"classes": 3, "seed": -1}, ValueError, "seed is -1"),
        ({"classes": 3, "diameter": np.nan}, ValueError, "^diameter is nan"),
        ({"classes": 3, "max_shift": np.nan}, ValueError, "^max_shift is nan"),
        ({"classes": 3, "resume": True}, ValueError, "needs the output"),
        ({"reference": np.ones((2, 30, 30))}, ValueError, "30 × 30"),
        ({"reference": np.full((2, 32, 32), np.nan)}, ValueError, "reference 1 is not finite"),
        ({"reference": found}, TypeError, ".averages"),
    ]:
        with pytest.raises(kind, match=saying):
            fdht.classify(particles, **arguments)
    with pytest.raises(TypeError, match=r"fdht\.Particles"):
        fdht.classify(made.images, 3)
    for changed in (
        {"labels": found.labels + 1},
        {"angles": found.angles[1:]},
        {"angles": found.angles * np.nan},
    ):
        with pytest.raises(ValueError, match="save: "):
            dataclasses.replace(found, **changed).save("new/run")
    assert not os.path.exists("new")


@pytest.mark.parametrize("stage", ["pass 2 of", "pass 5 of", "pass 6 of"])
@pytest.mark.slow
def test_a_stopped_run_resumes_with_the_same_bits(stage):
    particles = fdht.Particles(members(count=10000, size=16, shift=1.0).save())
    with pytest.raises(KeyboardInterrupt):
        fdht.classify(particles, 3, "run", passes=4, progress=stop_at(stage))
    assert sorted(os.listdir()) == ["a.mrcs", "a.star", "run_state.fdht"]
    resumed = fdht.classify(particles, 3, "run", passes=4, resume=True, progress=stop_at("pass 1 "))
    assert_same(resumed, fdht.classify(particles, 3, passes=4, threads=1))


def test_another_optics_group_is_another_run(made):
    made.save(columns={"OpticsGroup": np.arange(300) % 2 + 1}, OpticsGroup=[1, 2])
    first, second = (fdht.Particles("a.star", optics_group=group) for group in (1, 2))
    with pytest.raises(KeyboardInterrupt):
        fdht.classify(first, 3, "run", progress=stop_at("pass 2 "))
    with pytest.raises(ValueError, match="other particles"):
        fdht.classify(second, 3, "run", resume=True)


@pytest.mark.parametrize("run", ["state_v1", "state_v2"])
def test_a_stored_state_resumes(run):
    for name in ("state_v1.npy", f"{run}_state.fdht"):
        shutil.copy(STORED / name, name)
    particles = fdht.Particles("state_v1.npy")
    found = fdht.classify(particles, 2, run, resume=True, progress=stop_at("pass 1 "))
    assert {tuple(half) for half in found.labels.reshape(2, 20)} == {(0,) * 20, (1,) * 20}


@pytest.mark.parametrize("instructions", ["baseline", "avx2"])
def test_resuming_says_if_the_cpu_has_changed(made, monkeypatch, instructions):
    monkeypatch.setenv("FDHT_ISA", instructions)
    cpu = Path("/proc/cpuinfo")
    if instructions == "avx2" and not (cpu.exists() and "avx2" in cpu.read_text()):
        pytest.skip("this CPU lacks AVX2")
    with pytest.raises(KeyboardInterrupt):
        fdht.classify(fdht.Particles("a.star"), 3, "run", progress=stop_at("pass 6 "))
    monkeypatch.setenv("FDHT_ISA", "baseline")
    line = [Path(sys.executable).with_name("fdht"), "classify", "a.star", "--classes=3", "--resume"]
    said = subprocess.run([*line, "-o", "run"], capture_output=True, text=True, check=True).stderr
    assert "pass 1 " not in said
    assert ("another kind of CPU" in said) == (instructions != "baseline")


@pytest.mark.usefixtures("client")
def test_a_cluster_keeps_duplicates_in_one_half():
    made = scene(150, picks=3, classes=2, snr=0.15)
    particles = fdht.Particles(made.save(columns=made.ctfs | made.places))
    with pytest.warns(UserWarning, match="particles repeat another"):
        found = fdht.dask.classify(particles, 2, "run", chunk_size=70, passes=6)
    with pytest.warns(UserWarning, match="unique=True"):
        expected = fdht.classify(particles, 2, passes=6)
    assert np.allclose(found.resolutions, expected.resolutions, rtol=1e-4)
    kept = fdht.select("run", unique=True).indices
    assert np.array_equal(kept, np.flatnonzero(~found.duplicates))
    assert sorted(made.ctfs["DefocusU"][kept]) == sorted(set(made.ctfs["DefocusU"]))


@pytest.mark.usefixtures("client")
@pytest.mark.parametrize(("count", "chunk_size"), [(300, 51), (10000, 3000)])
@pytest.mark.slow
def test_a_cluster_gives_the_result_of_one_process(count, chunk_size):
    particles = fdht.Particles(members(count=count, size=24, empty=0.1).save())
    found = fdht.dask.classify(particles, 4, "run", chunk_size=chunk_size, passes=8)
    expected = fdht.classify(particles, 4, passes=8)
    assert np.array_equal(found.labels, expected.labels)
    assert error(found.origins, expected.origins) < 1e-4
    assert error(found.averages, expected.averages) < 1e-5
    assert np.array_equal(read_run("run").labels, found.labels)


def test_align_returns_the_origins_that_it_found(made):
    real = made.contrast > 0
    particles = fdht.Particles("a.star").select(real)
    aligned = fdht.align_particles(particles, made.views, "b.mrcs", max_shift=6)
    assert np.abs(aligned.origin - true_origins(made)[real]).max() < 0.4
    assert np.allclose(
        fdht.Particles("b_data.star").column("rlnOriginY"), aligned.origin[:, 0], atol=1e-5
    )
    bare = fdht.align_particles(fdht.Particles("a.mrcs"), None, "c.mrcs", max_shift=2)
    assert bare.images.columns == fdht.Particles("c.mrcs").columns
    assert not fdht.align_particles(particles, made.views).origin.any()
