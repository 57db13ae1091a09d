"""The quality of the model, on particles that were simulated without the basis."""

import pickle

import fdht
import numpy as np
import pytest
import reference
from reference import error

pytestmark = pytest.mark.filterwarnings("error::fdht.ModelWarning")


def denoising_error(clean, pixel_size, defocus, astigmatism=0, colour=1, noise="true"):
    rng, size = np.random.default_rng(2), clean.shape[-1]
    angle = rng.uniform(0, 180, len(clean))
    images, variance = reference.observe(
        rng, clean, reference.ctf(size, pixel_size, defocus, astigmatism, angle), colour=colour
    )
    basis = fdht.Basis(size, dtype="float32")
    multipliers = basis.ctf(pixel_size, defocus)
    if astigmatism:
        images = fdht.flip_phases(
            images, pixel_size, defocus, astigmatism=astigmatism, astigmatism_angle=angle
        )
        multipliers = abs(multipliers)
    c, covariance = basis.analyze(images), fdht.Covariance(basis)
    covariance.add(c, multipliers)
    model = covariance.fit(
        variance if noise == "true" else getattr(fdht.estimate_noise(basis, images), noise)
    )
    return error(basis.synthesize(model.denoise(c, multipliers)), clean)


def seven(count):
    return np.resize(np.linspace(1e4, 2.5e4, 7), count)


def colour(size):
    """Twenty times more power at low frequencies than at high ones."""
    return np.sqrt(1 + 19 / (1 + (np.hypot(*reference.frequencies(size)) / 0.1) ** 4))


@pytest.fixture(scope="module")
def ribosome(data):
    return reference.volume_views(
        np.random.default_rng(0), 4000, np.load(data / "aspire/clean70SRibosome_vol.npy")
    )


@pytest.fixture(scope="module")
def beads():
    return reference.bead_views(np.random.default_rng(0), 1500, 40)


@pytest.mark.slow
def test_the_ribosome_meets_the_published_error(ribosome):
    assert denoising_error(ribosome, 5, seven(4000)) <= 0.475
    assert (
        denoising_error(
            ribosome, 5, np.linspace(1e4, 2.5e4, 4000), astigmatism=1000, noise="spectrum"
        )
        <= 0.48
    )


def test_quality_holds_up_in_harder_cases(beads):
    each = np.linspace(1e4, 2.5e4, len(beads))
    usual = denoising_error(beads, 5, seven(len(beads)))
    assert usual < 0.85 * error(np.broadcast_to(beads.mean(0), beads.shape), beads)
    assert denoising_error(beads, 5, each) < 1.03 * usual
    assert denoising_error(beads, 5, each, astigmatism=3000) < 1.03 * usual
    assert denoising_error(beads, 5, each, noise="spectrum") < 1.03 * usual


def test_coloured_noise_is_estimated_and_whitened(beads):
    arguments = (beads, 5, seven(len(beads)), 0, colour(40))
    whitened = denoising_error(*arguments, noise="spectrum")
    assert whitened < error(np.broadcast_to(beads.mean(0), beads.shape), beads)
    assert whitened < 0.5 * denoising_error(*arguments, noise="variance")


def test_the_noise_spectrum_is_that_of_the_coefficients(rng):
    basis = fdht.Basis(64, bandlimit=80)
    images = reference.filtered(rng.standard_normal((1000, 64, 64)), colour(64))
    noise = fdht.estimate_noise(basis, images + 20 * reference.blobs(64), radius=26)
    assert noise.variance == pytest.approx(images.var(), rel=0.02)
    assert abs(noise.spectrum / (1 + 19 / (1 + (basis.frequencies / 0.1) ** 4)) - 1).max() < 0.15


@pytest.mark.filterwarnings("ignore::fdht.ModelWarning")
def test_pure_noise_gives_almost_no_components(rng):
    basis = fdht.Basis(48, dtype="float32")
    c, covariance = basis.analyze(rng.standard_normal((2000, 48, 48))), fdht.Covariance(basis)
    covariance.add(c)
    model = covariance.fit(1)
    assert len(model.eigenvalues) < 0.03 * len(basis)
    assert np.mean(model.denoise(c) ** 2) < 0.002


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_components_are_those_of_plain_pca_on_turned_images(beads, kind):
    basis = fdht.Basis(40, kind=kind, max_order=3, bandlimit=25)
    covariance = fdht.Covariance(basis)
    covariance.add(basis.analyze(beads[:200]))
    model = covariance.fit(1e-9)

    real = fdht.Basis(40, max_order=3, bandlimit=25)
    c = real.rotate(real.analyze(beads[:200]), np.arange(8)[:, None] * np.pi / 4)
    c = np.concatenate([c, real.reflect(c)]).reshape(-1, len(real))
    values, vectors = np.linalg.eigh(np.cov(c.T, bias=True))
    assert error(model.eigenvalues[:10], values[:-11:-1]) < 1e-6
    assert error(basis.synthesize(model.mean), real.synthesize(c.mean(0))) < 1e-9
    pictures = basis.synthesize(model.components()).reshape(len(model.eigenvalues), -1)
    scores = model.project(basis.analyze(beads[:5]))
    assert error(scores @ pictures, real.synthesize(c[:5] - c.mean(0)).reshape(5, -1)) < 1e-6
    first = real.analyze(pictures[0].real.reshape(40, 40))
    assert np.linalg.norm(first @ vectors[:, -2:]) == pytest.approx(1, abs=1e-3)


def test_sums_and_models_travel(beads, tmp_path):
    basis = fdht.Basis(40, dtype="float32")
    c, whole, half, rest = basis.analyze(beads), *(fdht.Covariance(basis) for _ in range(3))
    whole.add(c)
    half.add(c[:700])
    rest.add(c[700:])
    half.merge(pickle.loads(pickle.dumps(rest)))
    assert half.count == 1500
    model = half.fit(0.5)
    model.save(tmp_path / "model.fdht")
    for copy in (pickle.loads(pickle.dumps(model)), fdht.Model.load(tmp_path / "model.fdht")):
        assert copy.basis.dtype == np.float32
        assert error(copy.denoise(c[:9]), whole.fit(0.5).denoise(c[:9])) < 1e-6
    assert [path.name for path in tmp_path.iterdir()] == ["model.fdht"]
    with pytest.raises(ValueError, match=r"test_denoising\.py: this is no fdht model"):
        fdht.Model.load(__file__)


def test_files_and_pickles_of_version_1_load(request):
    """They hold the images 3 e_0 + 2 e_1 and 3 e_0 - 2 e_1, fifty times each."""
    stored = request.config.rootpath / "tests/stored"
    basis, covariance, pickled = pickle.loads((stored / "objects_v1.pickle").read_bytes())
    assert (basis.size, covariance.count) == (8, 100)
    for model in (fdht.Model.load(stored / "model_v1.fdht"), pickled, covariance.fit(1e-6)):
        assert error(model.mean, 3 * np.eye(34)[0]) < 1e-6
        assert error(model.eigenvalues, [2, 2]) < 1e-5


def test_poor_data_warn_or_raise():
    basis = fdht.Basis(16)
    covariance = fdht.Covariance(basis)
    with pytest.raises(ValueError, match="no images"):
        covariance.fit(1)
    c = basis.analyze(np.ones((3, 16, 16)))
    covariance.add(c)
    with pytest.warns(fdht.ModelWarning, match="only 3 images|no component"):
        model = covariance.fit(1)
    assert np.isfinite(model.denoise(c)).all()
    with pytest.raises(ValueError, match="count is 99"):
        model.components(99)
