"""The estimators, the passes and the stored forms, on domains other than the plain disk."""

import functools
import pickle
import struct

import dask
import fdht
import fdht.commands
import fdht.dask
import numpy as np
import pytest
from PIL import Image
from reference import error

DOMAINS = {
    "neumann": (32, {"boundary": "neumann"}),
    "annulus": (32, {"inner_radius": 3}),
    "centre": (32, {"centre": (15.5, 15.5)}),
    "oblong": ((32, 40), {}),
    "all": ((36, 44), {"boundary": "neumann", "inner_radius": 3, "centre": (16.3, 25)}),
}
on_each_domain = pytest.mark.parametrize("name", DOMAINS)


def basis_of(name, **more):
    size, options = DOMAINS[name]
    return fdht.Basis(size, radius=15, **options, **more)


def places(basis):
    rows, columns = np.indices(basis.shape)
    return rows - basis.centre[0] + 1j * (columns - basis.centre[1])


def inside(basis):
    return (abs(places(basis)) >= basis.inner_radius) & (abs(places(basis)) < basis.radius)


def pattern(basis, angles):
    """Two blobs in the domain, turned by each angle."""
    turns = np.exp(1j * np.asarray(angles))[..., None, None]
    first, second = (np.exp(-(abs(places(basis) - p * turns) ** 2) / 4) for p in (9, 8.5j))
    return inside(basis) * (first + second / 2)


def observed(rng, basis, count=300):
    """The clean images, and the same with white noise of variance 0.04 and NaN in the hole."""
    clean = pattern(basis, rng.uniform(-np.pi, np.pi, count))
    noisy = clean + rng.normal(0, 0.2, clean.shape)
    return clean, np.where(abs(places(basis)) < basis.inner_radius, np.nan, noisy)


def version(contents):
    return struct.unpack_from("<q", contents, 8)[0]


@on_each_domain
def test_a_model_denoises_and_is_stored_with_its_domain(rng, name):
    basis = basis_of(name)
    clean, noisy = observed(rng, basis)
    c, sums = basis.analyze(noisy), fdht.Covariance(basis)
    sums.add(c)
    fitted = pickle.loads(pickle.dumps(sums)).fit(0.04, prepared=name == "all")
    model = pickle.loads(pickle.dumps(fitted))
    for key in ("shape", "boundary", "inner_radius", "centre"):
        assert getattr(model.basis, key) == getattr(basis, key)
    assert model.__getstate__() == fitted.__getstate__()
    assert (version(model.__getstate__()[0]), version(sums.__getstate__()[1])) == (3, 2)
    assert error(model.basis.synthesize(model.denoise(c)), clean) < 0.4


@on_each_domain
def test_alignment_and_deconvolution(name):
    basis, angles = basis_of(name), np.array([0.4, -2, 3])
    c = basis.analyze(pattern(basis, angles))
    assert error(fdht.align(basis, c, basis.analyze(pattern(basis, 0))).angle, -angles) < 1e-4
    picture = fdht.deconvolve(basis, c / 2, np.full(len(basis), 0.5), angles)
    assert error(basis.synthesize(picture), pattern(basis, 0)) < 1e-3


@pytest.mark.parametrize("name", ["oblong", "all"])
def test_noise_is_measured_outside_the_disk(rng, name):
    basis = basis_of(name)
    white = rng.standard_normal((300, *basis.shape))
    images = white + np.roll(white, 1, axis=2)
    noise = fdht.estimate_noise(basis, np.where(abs(places(basis)) < 15, np.nan, images))
    assert noise.variance == pytest.approx(images[:, abs(places(basis)) >= 15].var(), rel=1e-9)
    directions = np.cos(np.linspace(0, np.pi, 100, endpoint=False))
    powers = 2 + 2 * np.cos(2 * np.pi * np.outer(basis.frequencies, directions))
    assert error(noise.spectrum, powers.mean(1)) < 0.03


def test_contrast_on_a_neumann_disk_but_not_on_an_annulus(rng):
    basis, contrasts = basis_of("neumann"), rng.uniform(0.5, 1.5, 300)
    images = contrasts[:, None, None] * pattern(basis, rng.uniform(-3, 3, 300))
    c, sums = basis.analyze(images + rng.normal(0, 0.01, images.shape)), fdht.Covariance(basis)
    sums.add(c)
    assert error(sums.fit(1e-4).denoise_with_contrast(c)[1], contrasts / contrasts.mean()) < 0.02

    basis = basis_of("annulus")
    c, sums = basis.analyze(images), fdht.Covariance(basis)
    sums.add(c)
    with pytest.raises(ValueError, match="hole of an annulus"):
        sums.fit(1e-4).denoise_with_contrast(c)
    with pytest.raises(ValueError, match="lies in the hole"):
        fdht.estimate_noise(basis, images, 2)


@pytest.mark.parametrize(
    ("other", "phrase"),
    [
        ({"boundary": "neumann"}, "Neumann"),
        ({"inner_radius": 1e-3}, "hole of 0.001"),
        ({"centre": (7.5, 8)}, r"about \(7.5, 8\)"),
    ],
)
def test_sums_of_another_domain_do_not_merge(other, phrase):
    """Each of these bases has one function, so that their counts agree."""
    first, second = (
        fdht.Covariance(fdht.Basis(16, radius=7, bandlimit=3, max_order=0, **options))
        for options in ({}, other)
    )
    assert len(first.basis) == len(second.basis) == 1
    with pytest.raises(ValueError, match=phrase):
        first.merge(second)


def test_a_plain_disk_is_stored_as_before():
    basis = fdht.Basis((16, 16), centre=(8, 8))
    assert len(basis.__reduce__()[1]) == 10
    assert version(fdht.Covariance(basis).__getstate__()[1]) == 1


def test_stored_domains_load(request):
    """The model and the sums hold the images 3 e_0 + 2 e_1 and 3 e_0 - 2 e_1, fifty times each."""
    stored = request.config.rootpath / "tests/stored"
    basis, covariance, pickled = pickle.loads((stored / "objects_v2.pickle").read_bytes())
    models = [fdht.Model.load(stored / "model_v3.fdht"), pickled, covariance.fit(1e-6)]
    for model in models:
        assert error(model.mean, 3 * np.eye(len(basis))[0]) < 1e-6
        assert error(model.eigenvalues, [2, 2]) < 1e-5
    described, c = fdht.load_coefficients(stored / "coefficients_v3.npy")
    for each in (basis, described, *(model.basis for model in models)):
        found = each.shape, each.boundary, each.inner_radius, each.centre, each.radius
        assert found == ((10, 14), "neumann", 2, (4.5, 8), 5)
    assert error(described.synthesize(c)[0], 7.0 * inside(basis)) < 1e-4


@pytest.mark.parametrize("centre", [(20, 20), (16.5, 23)])
def test_passes_on_an_annulus_with_nan_in_its_hole(rng, centre):
    domain = {"boundary": "neumann", "inner_radius": 4, "centre": centre, "radius": 15}
    basis = fdht.Basis(40, **domain)
    clean, noisy = observed(rng, basis)
    np.save("a.npy", noisy)
    particles = fdht.Particles("a.npy", no_repair=centre != (20, 20))
    noisy_rims = functools.partial(pytest.warns, fdht.ModelWarning, match="noise next to a rim")
    with noisy_rims():
        model = fdht.pca(particles, output="m.fdht", **domain)
    assert error(model.noise_variance, np.full(len(basis), 0.04)) < 0.05
    with noisy_rims():
        denoised = fdht.denoise(particles, model="m.fdht")
    assert error(denoised, clean) < 0.4
    assert not denoised[:, ~inside(basis)].any()
    with dask.config.set(scheduler="synchronous"), noisy_rims():
        shared = fdht.dask.pca(particles, chunk_size=170, **domain)
    assert error(shared.eigenvalues, model.eigenvalues) < 1e-4


def test_a_level_is_put_back_on_the_annulus_alone(rng):
    basis = basis_of("annulus")
    clean, noisy = observed(rng, basis)
    np.save("a.npy", noisy + 50)
    with pytest.warns(fdht.DataWarning, match="background level"):
        denoised = fdht.denoise(fdht.Particles("a.npy"), radius=15, inner_radius=3)
    assert error(denoised - 50 * inside(basis), clean) < 0.45


def test_masked_images_about_another_centre_need_their_noise_given(rng):
    basis = fdht.Basis(40, radius=15, centre=(17, 22))
    clean, noisy = observed(rng, basis)
    np.save("a.npy", np.where(inside(basis), noisy, np.nan))
    particles = fdht.Particles("a.npy", no_repair=True)
    with pytest.raises(ValueError, match="give noise_variance"):
        fdht.pca(particles, radius=15, centre=(17, 22))
    found = fdht.denoise(particles, radius=15, centre=(17, 22), noise_variance=0.04)
    assert error(found, clean) < 0.4


def test_oblong_files_and_arrays_give_the_same_coefficients(rng):
    basis = basis_of("all")
    images = observed(rng, basis, 4)[1]
    np.save("a.npy", images)
    expected = basis.analyze(images)
    particles = fdht.Particles("a.npy", pad=True, no_repair=True)
    assert error(particles.coefficients(basis)[0], expected) < 1e-6
    with pytest.raises(ValueError, match=r"36 × 44.*pad=True"):
        fdht.Particles("a.npy", crop=True).coefficients(basis)

    with pytest.warns(fdht.DataWarning, match="will not restore the rim"):
        fdht.commands.analyze("a.npy", "c.npy", radius=15, **DOMAINS["all"][1])
    assert error(fdht.load_coefficients("c.npy")[1], expected) < 1e-4
    with dask.config.set(scheduler="synchronous"):
        lazy = fdht.dask.analyze(basis, images)
        assert (
            error(fdht.dask.synthesize(basis, lazy).compute(), basis.synthesize(expected)) < 1e-12
        )
        assert fdht.dask.covariance(basis, lazy).compute().basis.centre == basis.centre


def test_padded_images_are_not_repaired(rng):
    basis = basis_of("oblong")
    images = 100 + rng.standard_normal((20, *basis.shape))
    np.save("a.npy", images)
    with pytest.warns(fdht.DataWarning, match="no image is repaired.*crop=True"):
        found = fdht.Particles("a.npy", pad=True).coefficients(basis)[0]
    assert error(found, basis.analyze(images)) < 1e-6


def test_each_hole_has_its_own_survey(rng):
    """Glare in most images would hide their level from a survey of the whole disk."""
    basis = basis_of("annulus")
    images = 1 + rng.standard_normal((20, *basis.shape))
    np.save("a.npy", images)
    np.save("b.npy", np.where(abs(places(basis)) < 3, 1e4, images))
    glaring = fdht.Particles("b.npy")
    glaring.coefficients(fdht.Basis(32))
    with pytest.warns(fdht.DataWarning, match="background level"):
        found, expected = (p.coefficients(basis)[0] for p in (glaring, fdht.Particles("a.npy")))
    assert np.array_equal(found, expected)


def test_show_takes_the_domain():
    domain = {"boundary": "neumann", "inner_radius": 30, "centre": (60, 90)}
    fdht.commands.show([], "a.png", basis=150, count=1, **domain)
    tile = np.asarray(Image.open("a.png"))[-158:-8, 8:158]
    assert np.array_equal(tile > 200, inside(fdht.Basis(150, bandlimit=1, **domain)))
