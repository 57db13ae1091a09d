"""From a STAR file to a model and to stacks, on workers whose folder is not the caller's."""

import os
from pathlib import Path

import dask
import fdht
import fdht.dask
import mrcfile
import numpy as np
import pytest
from files import loop, mrc, names, read_star, write
from reference import error

pytestmark = pytest.mark.usefixtures("client")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dtype": "float64", "radius": 14, "white": True},
        {"noise_variance": 0.01, "no_ctf": True},
    ],
)
def test_it_gives_the_result_of_one_process(made, options):
    particles = fdht.Particles("a.star")
    model, expected = (
        fdht.dask.pca(particles, chunk_size=60, **options),
        fdht.pca(particles, **options),
    )
    assert np.array_equal(model.noise_variance, expected.noise_variance)
    assert error(model.eigenvalues, expected.eigenvalues) < 1e-10
    assert repr(model.basis) == repr(expected.basis)

    written = fdht.dask.denoise(particles, "b.star", chunk_size=100, **options)
    local = fdht.denoise(particles, "c.star", **options)
    stacks = [f"b_000{i}.mrcs" for i in range(1, 5)]
    assert error(np.concatenate([mrcfile.read(name) for name in stacks]), local[:]) < 1e-6
    assert error(written[:], local[:]) < 1e-6
    ours, theirs = read_star("b.star"), read_star("c.star")
    assert ours["particles"].pop("ImageName")[100] == "000001@b_0002.mrcs"
    del theirs["particles"]["ImageName"]
    assert ours == theirs
    assert sorted(os.listdir()) == ["a.star", "b.star", *stacks, "c.mrcs", "c.star", "stacks"]


def test_a_long_set_has_the_same_sample_of_noise(made, rng):
    particles = fdht.Particles("a.star").select(rng.integers(0, 330, 9000))
    model, expected = (call(particles, bandlimit=12) for call in (fdht.dask.pca, fdht.pca))
    assert np.array_equal(model.noise_variance, expected.noise_variance)
    assert error(model.eigenvalues, expected.eigenvalues) < 1e-10


def test_a_given_model_gives_the_same_bits(made):
    particles = fdht.Particles("a.star")
    model, some = fdht.pca(particles), particles.select([200, 3, 77, 3, 50])
    model.save("m.fdht")
    for given in (model, "m.fdht"):
        written = fdht.dask.denoise(some, "stacks/b.npy", given, chunk_size=2, force=True)
        assert np.array_equal(written, fdht.denoise(some, model=model))
        assert written.column("rlnRandomSubset").tolist() == [200, 3, 77, 3, 50]

    bare = fdht.Particles("stacks/0.mrcs")
    written = fdht.dask.denoise(particles=bare, output="d.mrcs", model=model, chunk_size=100)
    assert np.array_equal(written, fdht.denoise(bare, model=model))
    assert not Path("d.star").exists()


def test_a_model_of_the_complex_kind(made):
    particles, basis = fdht.Particles("a.star"), fdht.Basis(32, kind="complex")
    covariance = fdht.Covariance(basis)
    covariance.add(*particles.coefficients(basis))
    model = covariance.fit(0.01, prepared=True)
    written = fdht.dask.denoise(particles, "b.npy", model, chunk_size=200)
    assert np.array_equal(written, fdht.denoise(particles, model=model))


def test_a_part_whose_ctfs_are_all_corrected_is_repaired_like_the_rest(made):
    rows = np.linspace(-1, 1, 32, dtype="f4")[:, None]
    write("b.mrcs", mrc(made.images[:60] + rows))
    columns = {"Voltage": 300, "SphericalAberration": 2.7, "AmplitudeContrast": 0.1}
    table = loop(
        "",
        ImageName=names(60, "b.mrcs"),
        DefocusU=made.defoci[:60],
        CtfDataAreCtfCorrected=np.arange(60) // 30,
        **columns,
    )
    particles, basis = fdht.Particles(write("b.star", table), pixel_size=4), fdht.Basis(32)
    with pytest.warns(fdht.DataWarning, match="slope from the background of 60 images"):
        model = fdht.dask.pca(particles, chunk_size=15)
    assert error(model.eigenvalues, fdht.pca(particles).eigenvalues) < 1e-10
    together, alone = (particles.coefficients(basis, some)[0] for some in ([0, 42], [42]))
    assert np.array_equal(together[1], alone[0])


def test_analyze_takes_the_pixels_as_stored(made):
    basis = fdht.Basis(32)
    found = fdht.dask.analyze(basis, fdht.Particles("a.star")).compute()
    assert np.array_equal(found, basis.analyze(made.images))


def test_warnings_reach_the_caller_once(made):
    rows = loop(
        "", ImageName=names(6, "stacks/0.mrcs"), DefocusU=1e4, Voltage=300, SphericalAberration=2.7
    )
    particles = fdht.Particles(write("b.star", rows), pixel_size=4)
    with pytest.warns() as caught:
        fdht.dask.denoise(particles, "c.star", chunk_size=2, least_squares=True, bandlimit=56.7)
    classes = [each.category for each in caught]
    assert classes.count(fdht.DataWarning) == 1
    assert {fdht.ConvergenceWarning, fdht.ModelWarning} < set(classes)


def test_files_of_other_runs(made, monkeypatch):
    particles = fdht.Particles("a.star")
    model = fdht.pca(particles)
    fdht.dask.denoise(particles, "b.star", model, chunk_size=100)
    with pytest.warns(fdht.DataWarning, match="b_0003.mrcs: .* another run"):
        assert len(fdht.dask.denoise(particles, "b.star", model, chunk_size=200, force=True)) == 330

    before, compute = set(os.listdir()), dask.compute
    monkeypatch.setattr(
        dask, "compute", lambda *tasks: write("c.star", "theirs") and compute(*tasks)
    )
    with pytest.raises(FileExistsError, match=r"c\.star"):
        fdht.dask.denoise(particles, "c.star", model)
    assert set(os.listdir()) == {*before, "c.star"}
    with pytest.raises(FileNotFoundError, match="name a folder"):
        fdht.dask.denoise(fdht.Particles("stacks"), "absent/c.mrcs", model)


def test_a_failure_leaves_the_earlier_files(made):
    particles = fdht.Particles("a.star")
    model = fdht.pca(particles)
    write("b_0001.mrcs", "earlier")
    with pytest.raises(FileExistsError, match="b_0001"):
        fdht.dask.denoise(particles, "b.star")
    with pytest.raises(ValueError, match="is an input"):
        fdht.dask.denoise(particles, "a.star", force=True)
    with pytest.raises(ValueError, match="chunk_size is 0"):
        fdht.dask.pca(particles, chunk_size=0)

    made.images[-1, 16, 16] = np.nan
    write("stacks/1.mrcs", mrc(made.images[1::2]))
    with pytest.raises(ValueError, match=r"image 330 .* is NaN"):
        fdht.dask.denoise(particles, "b.star", model, chunk_size=50, force=True)
    assert sorted(os.listdir()) == ["a.star", "b_0001.mrcs", "stacks"]
    assert Path("b_0001.mrcs").read_text() == "earlier"


@pytest.mark.parametrize("umask", [0o002, 0o027])
def test_the_hidden_folder_follows_the_umask(made, umask):
    modes = set()

    def schedule(graph, keys, **options):
        modes.update(path.stat().st_mode & 0o777 for path in Path().glob(".fdht-*/"))
        return dask.get(graph, keys, **options)

    before = os.umask(umask)
    try:
        with dask.config.set(scheduler=schedule):
            fdht.dask.denoise(fdht.Particles("a.star"), "b.star")
    finally:
        os.umask(before)
    assert modes == {0o777 & ~umask}
