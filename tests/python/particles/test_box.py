import pickle
from pathlib import Path

import fdht
import fdht.dask
import numpy as np
import pytest
from files import PIXELS, mrc, write
from reference import error, shrunk
from simulation import PIXEL, simulate


@pytest.mark.parametrize(("dtype", "bound"), [("f4", 1e-6), ("f8", 1e-14)])
def test_arrays(rng, dtype, bound):
    images = rng.standard_normal((2, 3, 22, 22)).astype(dtype)
    found = fdht.downsample(images, 10)
    assert found.dtype == dtype
    assert error(found, shrunk(images, 10)) < bound
    with pytest.raises(ValueError, match=r"box is 23.*2 to 22"):
        fdht.downsample(images, 23)
    with pytest.raises(TypeError, match="box"):
        fdht.downsample(images, 10.5)


def test_a_set_counts_the_new_pixels():
    made = simulate(shift=1.0)
    particles = fdht.Particles(made.save(columns=made.ctfs | made.origins), box=20)
    assert (particles.shape, particles.pixel_size) == ((300, 20, 20), pytest.approx(1.6 * PIXEL))
    assert error(particles[[7, 2]], shrunk(made.images[[7, 2]], 20)) < 1e-6
    angstroms = made.origins["OriginXAngst"]
    assert error(particles.column("rlnOriginXAngst"), angstroms) < 1e-12
    assert error(particles.column("rlnOriginX"), angstroms / (1.6 * PIXEL)) < 1e-12
    assert set(particles.column("rlnImageSize")) == {20}
    assert np.array_equal(pickle.loads(pickle.dumps(particles))[3], particles[3])
    with pytest.raises(ValueError, match=r"box is 33.*2 to 32"):
        fdht.Particles("a.star", box=33)


def test_passes_give_what_the_command_does(command):
    made = simulate(shift=1.0)
    particles = fdht.Particles(made.save(columns=made.ctfs | made.origins), box=20)
    command("downsample a.star --box 20 -o b.mrcs")
    fdht.write_images("c.mrcs", particles)
    assert Path("b.mrcs").read_bytes() == Path("c.mrcs").read_bytes()
    command("denoise a.star --box 20 -o d.npy")
    assert np.array_equal(fdht.denoise(particles), np.load("d.npy"))
    written = fdht.dask.denoise(particles, "e.mrcs", chunk_size=170)
    assert written.pixel_size == pytest.approx(1.6 * PIXEL)
    assert error(written[:], np.load("d.npy")) < 1e-4


def test_a_nan_does_not_spread():
    images = np.full((2, 12, 12), 5.0)
    images[0, 0, 0] = images[1, 6, 6] = np.nan
    particles = fdht.Particles(write("a.mrcs", mrc(images)), box=6)
    assert error(particles[0], np.full((6, 6), 5)) < 1e-6
    with pytest.raises(ValueError, match=r"image 2 .* NaN"):
        particles[1]


def test_a_stored_pickle():
    write("a.mrcs", mrc(PIXELS))
    stored = Path(__file__).parents[2] / "stored" / "particles_v3.pickle"
    assert error(pickle.loads(stored.read_bytes())[:], shrunk(PIXELS[[2, 0]], 6)) < 1e-6
