"""Repairs, records and contrast, as Python and a cluster meet them."""

import os
import pickle
import warnings
from pathlib import Path

import fdht
import fdht.dask
import numpy as np
import pytest
import reference
from files import PIXELS, loop, mrc, read_star, write
from reference import error
from simulation import PIXEL, simulate


@pytest.fixture
def spoilt():
    """Writes a.star: off centre, on two scales, with a background and hot pixels."""
    made = simulate(shift=1.0)
    images = (made.images + 3) * np.where(np.arange(300) < 200, 1, 5)[:, None, None]
    images[[7, 150, 299], 9, 9] = 1e4
    made.save(images=images, columns=made.ctfs | made.origins)
    return made


def said_by(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **options)
    return result, [str(each.message) for each in caught if each.category is fdht.DataWarning]


def test_repairs_are_the_commands(spoilt, command):
    images, said = said_by(fdht.denoise, fdht.Particles("a.star"))
    assert said == command("denoise a.star -o b.npy")
    assert len(said) == 3
    assert np.array_equal(images, np.load("b.npy"))
    as_stored = pickle.loads(pickle.dumps(fdht.Particles("a.star", no_repair=True)))
    command("denoise a.star --no-repair -o c.npy")
    assert np.array_equal(fdht.denoise(as_stored), np.load("c.npy"))


@pytest.mark.filterwarnings("ignore::fdht.DataWarning")
def test_part_of_a_set_is_repaired_as_the_whole(spoilt):
    particles, basis = fdht.Particles("a.star"), fdht.Basis(32)
    whole, _ = particles.coefficients(basis)
    assert (
        error(
            whole,
            fdht.Particles(spoilt.save("b", columns=spoilt.ctfs | spoilt.origins)).coefficients(
                basis
            )[0],
        )
        < 0.02
    )
    assert np.array_equal(particles.coefficients(basis, [299, 250])[0], whole[[299, 250]])
    model = fdht.pca(particles)
    some = fdht.denoise(particles.select(slice(280, 300)), model=model)
    assert np.array_equal(some, fdht.denoise(particles)[280:])


@pytest.mark.usefixtures("client")
@pytest.mark.parametrize("masked", [False, True])
def test_a_cluster_repairs_and_reports_as_one_process(spoilt, masked):
    if masked:
        write("a.mrcs", mrc(fdht.Particles("a.star")[:] * reference.disk(32), pixel_size=PIXEL))
    particles, options = fdht.Particles("a.star"), {"contrast": True, "keep_centred": True}
    os.symlink(write("scratch/first.mrcs", "earlier"), "b_0001.mrcs")
    ours, said = said_by(
        fdht.dask.denoise, particles, "b.star", chunk_size=70, force=True, **options
    )
    theirs, expected = said_by(fdht.denoise, particles, "c.star", **options)
    assert said == expected
    assert len(said) == 3 + 2 * masked
    assert error(ours[:], theirs[:]) < 1e-6
    assert error(ours.column("fdhtContrast"), theirs.column("fdhtContrast")) < 1e-5
    assert not ours.column("rlnOriginX").any()
    assert Path("b_0001.mrcs").is_symlink()


@pytest.mark.parametrize(
    ("factor", "level", "fill"), [(10, 0, 0), (1.6, 0, 0), (0.1, 0, 0), (1, 100, 0), (1, 0, -30)]
)
@pytest.mark.parametrize("counts", [False, True])
def test_a_box_that_is_partly_empty_is_judged_by_the_rest(rng, factor, level, fill, counts):
    """Each ten of the first 40 images lack 25, 50 or 70% of the box, or a corner."""
    shape, (x, y) = (200, 48, 48), reference.grid(48)
    whole = (rng.poisson(4, shape) - 4) / 2 if counts else rng.normal(size=shape)
    is_empty = np.repeat([y >= 12, x < 0, y >= -10, x + y > 10], 10, axis=0)
    images = whole + level
    images[:40] = np.where(is_empty, fill, factor * whole[:40] + level)
    np.save("a.npy", images)
    basis = fdht.Basis(48)
    (found, _), said = said_by(fdht.Particles("a.npy").coefficients, basis)
    assert len(said) == 1
    assert ("200 images" if level else "40 images") in said[0]
    expected = basis.analyze(whole[:40] * ~is_empty)
    for group in np.split(np.arange(40), 4):
        assert np.std(found[group]) == pytest.approx(np.std(expected[group]), rel=0.05)
        assert error(found[group], expected[group]) < 0.15


@pytest.mark.usefixtures("client")
def test_images_that_are_not_finite_are_left_out_on_the_workers_too():
    made = simulate()
    images = made.images.copy()
    images[1::20] = np.inf
    star = made.save(images=images)
    with pytest.raises(ValueError, match=r"15 of the 300 .* skip_nonfinite=True"):
        fdht.pca(fdht.Particles(star))
    with pytest.warns(fdht.DataWarning, match="leaving out 15 of the 300"):
        particles = fdht.Particles(star, skip_nonfinite=True)
    assert np.array_equal(particles[:], np.delete(images, slice(1, None, 20), 0))
    assert error(fdht.dask.pca(particles, chunk_size=100).mean, fdht.pca(particles).mean) < 1e-5


def test_a_model_without_a_record_is_applied_as_it_was_fitted(spoilt):
    particles, basis = fdht.Particles("a.star"), fdht.Basis(32)
    half = (spoilt.ctfs["DefocusU"] + spoilt.ctfs["DefocusV"]) / 2
    flipped = fdht.flip_phases(
        particles[:].astype(float),
        PIXEL,
        half,
        astigmatism=200,
        astigmatism_angle=spoilt.ctfs["DefocusAngle"],
    )
    observed = basis.analyze(flipped), abs(basis.ctf(PIXEL, half))
    covariance = fdht.Covariance(basis)
    covariance.add(*observed)
    model = covariance.fit(10)
    model.save("m.fdht")
    assert Path("m.fdht").read_bytes()[8] == 1
    images, (said,) = said_by(fdht.denoise, particles, model="m.fdht", dtype="float64")
    assert "neither centred nor repaired" in said
    assert error(images, basis.synthesize(model.denoise(*observed))) < 1e-9
    assert said_by(fdht.denoise, particles, model=model, no_centre=True)[1] == []

    premultiplied = fdht.Particles(spoilt.save("b", flipped, CtfDataAreCtfPremultiplied=1))
    expected = model.denoise(basis.analyze(premultiplied[:]), observed[1] ** 2)
    assert (
        error(said_by(fdht.denoise, premultiplied, model=model)[0], basis.synthesize(expected))
        < 1e-9
    )


def test_stored_files_of_version_2(request):
    """The model was fitted without CTFs to the first images; the set is cisTEM's, unrepaired."""
    stored = request.config.rootpath / "tests/stored"
    made = simulate(size=16, shift=1.0)
    particles = fdht.Particles(made.save("b", 2 * made.images, made.ctfs | made.origins))
    expected = 2 * fdht.denoise(fdht.Particles(made.save("c", columns=made.origins)), bandlimit=9)
    images, said = said_by(fdht.denoise, particles, model=stored / "model_v2.fdht")
    assert "differs from the model's" in said[0]
    assert error(images, expected) < 1e-4

    write("a.mrcs", mrc(PIXELS))
    write("a.star", loop("", PositionInStack=[3, 1]).replace("_rln", "_cisTEM"))
    particles = pickle.loads((stored / "particles_v2.pickle").read_bytes())
    assert np.array_equal(particles[:], PIXELS[[2, 0]])


def test_a_saved_model_keeps_links_and_permissions():
    os.symlink(write("scratch/m.fdht", "earlier"), "m.fdht")
    os.chmod("m.fdht", 0o600)
    fdht.pca(fdht.Particles(simulate().save()), bandlimit=9).save("m.fdht")
    assert (Path("m.fdht").is_symlink(), os.stat("m.fdht").st_mode & 0o777) == (True, 0o600)
    assert fdht.Model.load("scratch/m.fdht").basis.size == 32


def test_columns_follow_a_new_pixel_size():
    made = simulate(shift=1.0)
    particles = fdht.Particles(made.save(columns=made.origins), pixel_size=1.1 * PIXEL)
    assert error(particles.column("rlnOriginX"), made.origins["OriginXAngst"] / PIXEL) < 1e-12
    assert error(particles.column("rlnOriginYAngst"), 1.1 * made.origins["OriginYAngst"]) < 1e-12


@pytest.mark.parametrize(("sign", "snr", "least"), [(1, 1.0, 0.97), (-1, 0.15, 0.9)])
def test_contrast(command, sign, snr, least):
    made = simulate(count=600, snr=snr, empty=0.1)
    particles = fdht.Particles(made.save(images=sign * made.images))
    command("denoise a.star --contrast -o b.npy")
    found = np.array(read_star("b.star")["particles"]["_fdhtContrast"], float)
    assert np.corrcoef(found, made.contrast)[0, 1] > least
    assert found[made.contrast == 0].max() < found[made.contrast > 0].min()
    assert found.mean() == pytest.approx(1, abs=0.02)
    assert made.error(sign * np.load("b.npy")) < 1.01 * made.error(sign * fdht.denoise(particles))

    model = fdht.pca(particles)
    denoised, contrasts = model.denoise_with_contrast(*particles.coefficients(model.basis))
    assert abs(contrasts - found).max() < 1e-6
    assert np.array_equal(model.basis.synthesize(denoised), np.load("b.npy"))


def test_contrast_needs_a_mean_with_a_sum():
    basis = fdht.Basis(16)
    covariance = fdht.Covariance(basis)
    covariance.add(np.outer([1, -1] * 50, np.eye(len(basis))[0]))
    with pytest.raises(ValueError, match="sums to about 0"):
        covariance.fit(0.01).denoise_with_contrast(np.ones(len(basis)))
