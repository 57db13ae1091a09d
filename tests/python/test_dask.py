"""On a cluster of worker processes on loopback."""

import os
import pickle
import signal

import dask.array as da
import fdht
import fdht.dask
import numpy as np
import pytest
import reference
from dask.sizeof import sizeof
from reference import error

BASIS = fdht.Basis(24)
DEFOCI = np.linspace(1e4, 2e4, 330)


@pytest.fixture(scope="module")
def images():
    rng = np.random.default_rng(0)
    return reference.observe(
        rng, reference.bead_views(rng, 330, 24), reference.ctf(24, 5, DEFOCI), snr=1
    )[0]


def local_model(images, multipliers):
    covariance = fdht.Covariance(BASIS)
    covariance.add(BASIS.analyze(images), multipliers)
    return covariance.fit(1)


def test_transforms_are_lazy_and_exact(client, images):
    lazy = da.from_array(images.reshape(3, 110, 24, 24), chunks=(2, 60, 12, 24))
    c = fdht.dask.analyze(BASIS, lazy)
    assert (c.shape, c.dtype) == ((3, 110, len(BASIS)), np.float64)
    expected = BASIS.analyze(images).reshape(c.shape)
    assert np.array_equal(c.compute(), expected)
    assert np.array_equal(fdht.dask.synthesize(BASIS, c).compute(), BASIS.synthesize(expected))
    assert np.array_equal(fdht.dask.expand(BASIS, lazy[0, :3]).compute(), BASIS.expand(images[:3]))
    builds = client.run(lambda: fdht._basis._shared._build.cache_info().misses)
    assert max(builds.values()) == 1
    with pytest.raises(ValueError, match=r"\(\.\.\., 24, 24\)"):
        fdht.dask.analyze(BASIS, lazy[..., 1:])


@pytest.mark.filterwarnings("ignore::fdht.ModelWarning")
@pytest.mark.parametrize("defoci", [None, 1.5e4, DEFOCI], ids=["none", "one", "each"])
def test_covariance_and_denoising_match_one_process(client, images, defoci):
    multipliers = None if defoci is None else BASIS.ctf(5, defoci)
    c = fdht.dask.analyze(BASIS, da.from_array(images, chunks=(30, 24, 24)))
    covariance = fdht.dask.covariance(BASIS, c, multipliers).compute()
    assert covariance.count == 330
    expected = local_model(images, multipliers).denoise(BASIS.analyze(images), multipliers)
    assert error(fdht.dask.denoise(covariance.fit(1), c, multipliers).compute(), expected) < 1e-10


@pytest.mark.parametrize("options", [{}, {"kind": "complex"}, {"bandlimit": 40, "max_order": 5}])
def test_a_covariance_tells_dask_its_size(options):
    covariance = fdht.Covariance(fdht.Basis(96, dtype="float32", **options))
    assert sizeof(covariance) == pytest.approx(len(pickle.dumps(covariance)), rel=0.05)


def test_a_model_and_a_basis_tell_dask_their_sizes(images):
    model = local_model(images, None)
    assert sizeof(model) - sizeof(BASIS) == pytest.approx(len(pickle.dumps(model)), rel=0.05)
    assert sizeof(BASIS) > BASIS.roots.nbytes


@pytest.mark.slow
def test_a_worker_may_be_killed(client, images, tmp_path):
    marker = tmp_path / "killed"

    def load(block, block_id=None):
        if block_id[0] == 6 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    lazy = da.from_array(images, chunks=(30, 24, 24)).map_blocks(load, meta=images[:0])
    covariance = fdht.dask.covariance(BASIS, fdht.dask.analyze(BASIS, lazy)).compute()
    assert marker.exists()
    assert covariance.count == 330
    assert error(covariance.fit(1).eigenvalues, local_model(images, None).eigenvalues) < 1e-10


def test_unknown_chunk_sizes_are_refused(client, images):
    lazy = da.from_array(images, chunks=(30, 24, 24))
    unknown, rows = lazy[lazy[:, 0, 0] > 0], fdht.dask.analyze(BASIS, lazy)
    for call in (
        lambda: fdht.dask.analyze(BASIS, unknown),
        lambda: fdht.dask.covariance(BASIS, rows[rows[:, 0] > 0]),
        lambda: fdht.dask.covariance(BASIS, rows, rows[rows[:, 0] > 0]),
    ):
        with pytest.raises(ValueError, match=r"\(nan, .*compute_chunk_sizes"):
            call()
    found = fdht.dask.analyze(BASIS, unknown.compute_chunk_sizes()).compute()
    assert np.array_equal(found, BASIS.analyze(images[images[:, 0, 0] > 0]))


@pytest.mark.filterwarnings("ignore::fdht.ModelWarning")
def test_denoising_arrays_by_keyword(client, images):
    model, c = local_model(images, None), BASIS.analyze(images)
    assert np.array_equal(
        fdht.dask.denoise(model=model, coefficients=c).compute(), model.denoise(c)
    )
