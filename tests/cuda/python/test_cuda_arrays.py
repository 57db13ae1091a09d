"""Basis on the CUDA arrays of CuPy and PyTorch."""

import os
import pickle
import subprocess
import sys
import warnings
import weakref

import emulated
import fdht
import numpy as np
import pytest
import reference
from reference import error

SIZE = 12


@pytest.fixture(scope="module", params=["float32-real", "float64-real", "float32-complex"])
def basis(request):
    dtype, kind = request.param.split("-")
    return fdht.Basis(SIZE, dtype=dtype, kind=kind)


@pytest.fixture(scope="module")
def plain():
    return fdht.Basis(SIZE, dtype="float32")


def noise(rng, basis, *shape):
    values = rng.standard_normal(shape).astype(basis.dtype)
    return values + 1j * rng.permuted(values) if basis.kind == "complex" else values


def test_transforms_match_direct_sums(gpu, basis, rng):
    matrix = reference.matrix(SIZE, kind=basis.kind)
    images, rows = noise(rng, basis, 2, 3, SIZE, SIZE), noise(rng, basis, 5, len(basis))
    for each in (images, images.real, images[0, 0], images[:0]):
        found = gpu.download(basis.analyze(gpu.upload(each)))
        assert (found.shape, found.dtype) == ((*each.shape[:-2], len(basis)), rows.dtype)
        exact = each.reshape(*each.shape[:-2], SIZE**2) @ matrix.conj()
        assert each.size == 0 or error(found, exact) <= basis.eps
    found = gpu.download(basis.synthesize(coefficients=gpu.upload(rows)))
    assert error(found, (rows @ matrix.T).reshape(5, SIZE, SIZE)) <= basis.eps


@pytest.mark.parametrize(
    "options",
    [
        {"boundary": "neumann", "centre": (4.5, 6.5)},
        {"inner_radius": 1.5, "centre": (5.2, 7.4), "kind": "complex"},
    ],
)
def test_other_domains_match_direct_sums(gpu, rng, options):
    basis = fdht.Basis((10, 13), bandlimit=11, dtype="float32", **options)
    matrix, images = basis.matrix(), noise(rng, basis, 2, 10, 13)
    rows = images.reshape(2, -1) @ matrix.conj()
    assert error(gpu.download(basis.analyze(gpu.upload(images))), rows) <= basis.eps
    exact = (rows @ matrix.T).reshape(2, 10, 13)
    assert error(gpu.download(basis.synthesize(gpu.upload(rows))), exact) <= basis.eps
    assert error(gpu.download(basis.expand(gpu.upload(exact))), rows) <= 5 * basis.eps
    with pytest.raises(ValueError, match=r"\(\.\.\., 10, 13\) is expected"):
        basis.analyze(gpu.upload(images.swapaxes(1, 2)))


def test_complex_multipliers(gpu, rng):
    basis = fdht.Basis(SIZE, dtype="float32", kind="complex")
    rows, filters = noise(rng, basis, 3, len(basis)), noise(rng, basis, 2, 1, len(basis))
    for each in (filters, filters[0, 0].astype(complex)):
        for given in (each, each.tolist(), gpu.upload(each)):
            assert error(gpu.download(basis.convolve(gpu.upload(rows), given)), rows * each) <= 2e-7
    constant = fdht.Basis(4, bandlimit=0, boundary="neumann", kind="complex")
    assert gpu.download(constant.convolve(gpu.upload([2j]), [3 + 1j])).tolist() == [-2 + 6j]


def test_expand_matches_least_squares(gpu, basis, rng):
    images = noise(rng, basis, 2, 2, SIZE, SIZE)
    matrix = reference.matrix(SIZE, kind=basis.kind)
    exact = np.linalg.lstsq(matrix, images.reshape(4, -1).T, rcond=None)[0].T
    found, info = basis.expand(gpu.upload(images), return_info=True)
    assert error(gpu.download(found), exact.reshape(2, 2, -1)) <= 5 * basis.eps
    assert info.converged.tolist() == [[True, True]] * 2
    with pytest.warns(fdht.ConvergenceWarning, match="4 of 4 images") as caught:
        basis.expand(gpu.upload(images), max_iterations=1)
    assert caught[0].filename == __file__


def test_operators_match_the_cpu_and_broadcast(gpu, basis, rng):
    rows, filters = noise(rng, basis, 3, len(basis)), rng.standard_normal((2, 1, len(basis)))
    calls = [
        ("rotate", 0.3),
        ("rotate", [0.1, 2, -4]),
        ("rotate", np.arange(2)[:, None]),
        ("convolve", filters),
        ("convolve", filters[0, 0]),
        ("reflect",),
        ("lowpass", 9.0),
        ("to_real",) if basis.kind == "complex" else ("to_complex",),
    ]
    for name, *arguments in calls:
        exact = getattr(basis, name)(rows, *arguments)
        on_gpu = [each if name == "lowpass" else gpu.upload(each) for each in arguments]
        for given in (arguments, on_gpu):
            found = gpu.download(getattr(basis, name)(gpu.upload(rows), *given))
            assert (found.shape, found.dtype) == (exact.shape, exact.dtype)
            assert error(found, exact) <= 4 * np.finfo(basis.dtype).eps


def test_any_dtype_and_layout_is_taken(gpu, plain, rng):
    wide = rng.integers(0, 100, (4, SIZE, 2 * SIZE))
    exact = gpu.download(plain.analyze(gpu.upload(wide[..., ::2].astype("f4"))))
    for dtype in ("uint8", "int64", "float16", "float32", "float64"):
        found = plain.analyze(gpu.upload(wide.astype(dtype))[..., ::2])
        np.testing.assert_array_equal(gpu.download(found), exact)
    assert np.isfinite(exact).all()


def test_out_is_filled_and_returned(gpu, plain, rng):
    images = noise(rng, plain, 3, SIZE, SIZE)
    out = gpu.upload(np.full((3, len(plain)), np.nan, "f4"))
    assert plain.analyze(gpu.upload(images), out=out) is out
    assert plain.rotate(out, 0.5, out) is out
    assert error(gpu.download(out), plain.rotate(plain.analyze(images), 0.5)) <= 2 * plain.eps


def test_bad_arguments_are_refused(gpu, plain, rng):
    host = noise(rng, plain, 4, len(plain))
    rows, twice = gpu.upload(host), gpu.upload(np.repeat(host, 2, -1))
    cases = [
        (ValueError, r"\(\.\.\., 12, 12\) is expected", lambda: plain.analyze(rows)),
        (TypeError, 'kind="complex"', lambda: plain.synthesize(gpu.upload(1j * host))),
        (TypeError, "complex kind already", lambda: plain.to_complex(gpu.upload(1j * host))),
        (TypeError, 'filter.*kind="complex"', lambda: plain.convolve(rows, 1j * host)),
        (TypeError, 'filter.*kind="complex"', lambda: plain.convolve(rows, gpu.upload(1j * host))),
        (ValueError, "do not broadcast", lambda: plain.rotate(rows, np.zeros(3))),
        (ValueError, r"angles\[1\] is nan", lambda: plain.rotate(rows, [0, np.nan, 0, 0])),
        (ValueError, "bandlimit is -1", lambda: plain.lowpass(rows, -1)),
        (ValueError, "out is float32 of shape", lambda: plain.reflect(rows, rows[:2])),
        (ValueError, "contiguous", lambda: plain.reflect(rows, twice[..., ::2])),
        (ValueError, "overlaps", lambda: plain.reflect(rows[:3], rows[1:])),
        (ValueError, "two devices.* the CPU", lambda: plain.reflect(rows, out=host)),
        (ValueError, "two devices.* the CPU", lambda: plain.convolve(host, rows)),
        (TypeError, "angles", lambda: plain.rotate(rows)),
        (TypeError, "positional", lambda: plain.reflect(rows, None, None)),
        (TypeError, "angle", lambda: plain.rotate(rows, angle=1)),
    ]
    for kind, phrase, call in cases:
        with pytest.raises(kind, match=phrase):
            call()
    np.testing.assert_array_equal(gpu.download(plain.reflect(rows)), plain.reflect(host))


def test_the_ball_goes_by_the_cpu_with_one_warning(gpu, rng):
    ball = fdht.BallBasis(6, eps=1.23e-5)
    volumes = rng.standard_normal((2, 6, 6, 6))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = ball.analyze(gpu.upload(volumes))
        assert ball.reflect(rows, out=rows) is rows
        solved, info = ball.expand(gpu.upload(volumes), return_info=True)
    assert [(each.category, each.filename) for each in caught] == [(fdht.DeviceWarning, __file__)]
    assert "copied to the CPU" in str(caught[0].message)
    assert error(gpu.download(rows), ball.reflect(ball.analyze(volumes))) == 0
    assert error(gpu.download(solved), ball.expand(volumes)) == 0
    assert info.converged.all()


def test_weights_go_by_the_cpu(gpu, rng):
    basis = fdht.Basis(SIZE, eps=1.23e-5)
    images, weights = rng.uniform(1, 2, (2, 3, SIZE, SIZE))
    with pytest.warns(fdht.DeviceWarning, match="weights and damping"):
        found = basis.expand(gpu.upload(images), weights=gpu.upload(weights))
    assert error(gpu.download(found), basis.expand(images, weights=weights)) == 0
    found, info = basis.expand(gpu.upload(images), damping=0.1, return_info=True)
    assert error(gpu.download(found), basis.expand(images, damping=0.1)) == 0
    assert info.converged.all()


def test_values_and_gradients_go_by_the_cpu_with_a_warning_each(gpu, rng):
    basis = fdht.Basis(SIZE, eps=2.34e-5, inner_radius=1)
    rows, x = rng.standard_normal((2, len(basis))), rng.uniform(2, 4, 5)
    with pytest.warns(fdht.DeviceWarning, match="evaluate has no kernels"):
        found = basis.evaluate(gpu.upload(rows), gpu.upload(x), 0.5)
    assert error(gpu.download(found), basis.evaluate(rows, x, 0.5)) == 0
    with pytest.warns(fdht.DeviceWarning, match="gradient has no kernels"):
        found = basis.gradient(gpu.upload(rows))
    assert error(gpu.download(found), basis.gradient(rows)) == 0
    with pytest.raises(ValueError, match="two devices"):
        basis.evaluate(rows, gpu.upload(x), x)


def test_lowpass_warns_on_a_gpu_too(gpu):
    basis = fdht.Basis(SIZE)
    with pytest.warns(RuntimeWarning, match="past the basis's bandlimit"):
        found = basis.lowpass(gpu.upload(np.ones(len(basis))), 2 * basis.bandlimit)
    assert gpu.download(found).all()


def test_real_particles_give_the_cpus_coefficients(gpu, data):
    images = np.fromfile(data / "betagal/particles.mrcs", "<f2", offset=1024).reshape(-1, 64, 64)
    basis = fdht.Basis(64, dtype="float32")
    found = gpu.download(basis.analyze(gpu.upload(images)))
    for exact in (basis.analyze(images), fdht.Basis(64, eps=1e-12).analyze(images)):
        errors = np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)
        assert errors.shape == (2374,)
        assert errors.max() <= basis.eps


def test_a_pickle_works_and_a_forked_child_is_refused(gpu, plain, rng):
    images = gpu.upload(noise(rng, plain, SIZE, SIZE))
    out = plain.analyze(images)
    before = gpu.download(out)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Other libraries have threads.
        child = os.fork()
    if child == 0:
        try:
            plain.analyze(images, out=out)
        except RuntimeError as refusal:
            os._exit(0 if "forked" in str(refusal) else 2)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    assert error(gpu.download(pickle.loads(pickle.dumps(plain)).analyze(images)), before) == 0


def test_work_follows_the_current_stream(real_gpu, plain, rng):
    gpu, images = real_gpu, noise(rng, plain, 1000, SIZE, SIZE)
    source, busy = gpu.upload(images), gpu.upload(np.zeros((4096, 4096), "f4"))
    exact = gpu.download(plain.analyze(source))
    late = source * np.nan
    gpu.wait()
    with gpu.new_stream():
        # Work on any other stream would overtake this, and read NaN.
        for _ in range(200):
            busy += 1
        late[...] = source
        found = plain.analyze(late)
    gpu.wait()
    assert error(gpu.download(found), exact) == 0


def test_a_graph_replays(real_gpu, plain, rng):
    gpu, (first, second) = real_gpu, noise(rng, plain, 2, 40, SIZE, SIZE)

    def chain(images):
        plain.synthesize(plain.rotate(plain.analyze(images, rows), 0.3, rows), turned)
        return plain.expand(turned, max_iterations=15, return_info=True)

    images, turned, rows = map(gpu.upload, (first, first, plain.analyze(first)))
    chain(images)
    with gpu.capture() as replay:
        found, info = chain(images)
    images[...] = gpu.upload(second)
    gpu.wait()
    replay()
    gpu.wait()
    replayed, converged = gpu.download(found), gpu.download(info.converged)
    assert error(replayed, gpu.download(chain(gpu.upload(second))[0])) == 0
    assert converged.all()


def test_arrays_are_not_copied_and_the_stream_is_passed(gpu, emulator, plain, rng, monkeypatch):
    rows = plain.analyze(gpu.upload(noise(rng, plain, 3, SIZE, SIZE)))
    for device in fdht._libraries.Device.__subclasses__():
        for copier in ("converted", "upload", "download"):
            monkeypatch.setattr(device, copier, None)
    monkeypatch.setattr(emulated.Stream, "ptr", 0x5000)
    before = (emulator.allocations, emulator.waits)
    plain.analyze(plain.synthesize(plain.convolve(plain.rotate(rows, 1.0), rows)))
    assert (emulator.allocations, emulator.waits, emulator.last_stream) == (*before, 0x5000)


def test_a_capture_allows_only_what_can_replay(gpu, emulator, plain, rng, monkeypatch):
    images = gpu.upload(noise(rng, plain, 2, 3, SIZE, SIZE))
    rows, expected = plain.expand(images, return_info=True)
    monkeypatch.setattr(emulated.Stream, "capturing", True)
    with pytest.raises(RuntimeError, match="once before the capture"):
        fdht.Basis(SIZE, eps=0.0123).analyze(images)
    with pytest.raises(ValueError, match="move them to the GPU first"):
        plain.rotate(rows, np.zeros(3))
    with pytest.raises(ValueError, match="return_info=True"):
        plain.expand(images)
    waits = emulator.waits
    found, info = plain.expand(images, max_iterations=15, return_info=True)
    assert emulator.waits == waits
    assert error(gpu.download(found), gpu.download(rows)) == 0
    assert [gpu.download(field).tolist() for field in info] == [each.tolist() for each in expected]


def test_a_graph_of_cupy_points_to_no_freed_array(cupy_gpu, emulator, plain, rng, monkeypatch):
    host, made, cupy = noise(rng, plain, 2, len(plain)), [], cupy_gpu.module
    rows, full = plain.reflect(cupy_gpu.upload(host)), cupy.full

    def watched_full(*arguments):
        array = full(*arguments)
        made.append(weakref.ref(array))
        return array

    monkeypatch.setattr(cupy, "full", watched_full)
    monkeypatch.setattr(emulated.Stream, "capturing", True)
    plain.rotate(rows, 0.3, out=rows)
    assert [each().get() for each in made] == [0.3]
    with pytest.raises(ValueError, match="make it contiguous float32"):
        plain.reflect(cupy_gpu.upload(host.astype("f8")))


def test_subclasses_with_one_repr_stay_apart(gpu):
    class Named(fdht.Basis):
        def __repr__(self):
            return self.name

    bases = [Named(SIZE, max_order=order) for order in (0, 3)]
    for basis in bases:
        basis.name = "mine"
        images = np.ones((SIZE, SIZE))
        assert error(gpu.download(basis.analyze(gpu.upload(images))), basis.analyze(images)) < 2e-7


def test_two_gpus_and_too_little_memory_are_said(cupy_gpu, emulator, rng):
    basis = fdht.Basis(SIZE, eps=0.00456)
    host = rng.standard_normal(len(basis))
    with pytest.raises(ValueError, match="two devices, CuPy's device 0 and CuPy's device 1"):
        basis.convolve(emulated.CupyArray(host), emulated.CupyArray(host, device=1))
    usual, emulator.memory_bytes = emulator.memory_bytes, emulator.bytes_in_use + (1 << 20)
    try:
        with pytest.raises(MemoryError, match="MiB free"):
            basis.reflect(cupy_gpu.upload(host))
    finally:
        emulator.memory_bytes = usual
    assert error(cupy_gpu.download(basis.reflect(cupy_gpu.upload(host))), basis.reflect(host)) == 0


@pytest.mark.parametrize("lacking", ["NVIDIA", "nvcc"])
def test_without_kernels_it_goes_by_the_cpu(monkeypatch, rng, lacking):
    cupy = emulated.install_cupy(monkeypatch)
    cupy.cuda.runtime.is_hip = lacking == "NVIDIA"
    monkeypatch.setattr(fdht._core, "cuda_built_for", str)
    basis, images = fdht.Basis(SIZE, eps=1e-4 * len(lacking)), rng.standard_normal((SIZE, SIZE))
    with pytest.warns(fdht.DeviceWarning, match=lacking):
        found = basis.analyze(cupy.array(images))
    assert error(found.get(), basis.analyze(images)) == 0


def test_the_package_loads_no_driver_until_it_must():
    script = (
        "import fdht; fdht.Basis(8).analyze([[0] * 8] * 8); print(open('/proc/self/maps').read())"
    )
    if sys.platform != "linux":
        pytest.skip("it reads Linux's list of libraries")
    libraries = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "_core" in libraries
    assert "libcud" not in libraries
