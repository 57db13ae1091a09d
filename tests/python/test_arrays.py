"""Arrays as users hold them, and what happens to a wrong one."""

import tracemalloc

import fdht
import numpy as np
import pytest
import reference
from fdht import _batches
from reference import error

BASIS = fdht.Basis(12)
IMAGES = np.random.default_rng(0).integers(0, 100, (2, 3, 12, 12)).astype(float)
EXACT = IMAGES.reshape(2, 3, -1) @ reference.matrix(12)


class Tensor:
    """Speaks only DLPack."""

    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def unaligned(array):
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.fixture(params=[4, 1000], ids=["pieces", "whole"])
def basis(request, monkeypatch):
    monkeypatch.setattr(_batches, "PIECE_VALUES", 144 * request.param)
    return fdht.Basis(12, threads=1)


@pytest.mark.parametrize(
    "form",
    [
        *(
            lambda a, dtype=dtype: a.astype(dtype)
            for dtype in ["u1", "i2", ">i8", "f2", "f4", ">f8", "g"]
        ),
        np.asfortranarray,
        lambda a: np.repeat(a, 2, -1)[..., ::2],
        lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
        lambda a: _batches.read_only(a.copy()),
        unaligned,
        Tensor,
        np.ndarray.tolist,
    ],
)
def test_any_form_gives_the_same_bits(basis, form):
    found = basis.analyze(form(IMAGES))
    assert error(found, EXACT) < 1e-7
    assert np.array_equal(found, BASIS.analyze(IMAGES))


def test_one_image_in_any_form():
    image = IMAGES[0, 0]
    for form in (image, unaligned(image), np.asfortranarray(image), image.astype(">f8")):
        assert np.array_equal(BASIS.analyze(form), BASIS.analyze(IMAGES)[0, 0])


def test_memory_maps_in_and_out(basis, tmp_path):
    np.save(tmp_path / "in.npy", IMAGES)
    out = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", float, EXACT.shape)
    assert basis.analyze(np.load(tmp_path / "in.npy", mmap_mode="r"), out=out) is out
    assert error(np.load(tmp_path / "out.npy"), EXACT) < 1e-7


def test_empty_batches():
    c = BASIS.analyze(np.zeros((3, 0, 12, 12)))
    assert (
        c.shape == BASIS.rotate(c, 1).shape == BASIS.expand(BASIS.synthesize(c)).shape == (3, 0, 78)
    )
    assert BASIS.convolve(c[0], BASIS.ctf(1, [])).shape == (0, 78)
    assert fdht.align(BASIS, c, EXACT[0, 0]).angle.shape == (3, 0)


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_nothing_is_copied_whole(monkeypatch):
    monkeypatch.setattr(_batches, "PIECE_VALUES", 1 << 14)
    basis, images = fdht.Basis(32, threads=1), np.ones((20, 50, 32, 32))
    out, reordered = np.empty((20, 50, 608)), images.astype("f4").swapaxes(0, 1)
    assert peak_bytes(lambda: basis.analyze(images, out)) < 20_000
    assert (
        peak_bytes(lambda: basis.analyze(reordered, out.reshape(50, 20, 608))) < images.nbytes / 10
    )


def test_inputs_change_only_when_they_are_out(basis):
    c, angles = EXACT.copy(), np.arange(3.0)
    turned = basis.rotate(c, angles)
    for result in (basis.lowpass(c, 5), basis.reflect(c), basis.convolve(c, c[0, 0])):
        assert not np.shares_memory(result, c)
    assert np.array_equal(c, EXACT)
    assert basis.rotate(c, angles, out=c) is c
    assert np.array_equal(c, turned)


def test_a_late_bad_value_spoils_nothing(basis):
    c, angles = EXACT.copy(), np.ones((2, 3))
    angles[1, 2] = np.inf
    with pytest.raises(ValueError, match=r"angles\[1, 2\] is inf"):
        basis.rotate(c, angles, out=c)
    assert np.array_equal(c, EXACT)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: BASIS.analyze(IMAGES + 0j), TypeError, 'complex128.*kind="complex"'),
        (lambda: BASIS.synthesize(EXACT + 0j), TypeError, "real values are expected"),
        (lambda: fdht.downsample(IMAGES + 0j, 6), TypeError, "complex128.*imaginary parts"),
        (lambda: BASIS.analyze([["a"]]), TypeError, "numbers are expected"),
        (
            lambda: BASIS.analyze(IMAGES[..., 1:]),
            ValueError,
            r"\(2, 3, 12, 11\).*\(\.\.\., 12, 12\)",
        ),
        (lambda: BASIS.synthesize(1.0), ValueError, r"\(\.\.\., 78\)"),
        (lambda: BASIS.rotate(EXACT, [1, 2]), ValueError, r"\(2, 3\) and angles \(2,\)"),
        (lambda: BASIS.analyze(IMAGES, EXACT.astype("f4")), ValueError, "float32.*float64"),
        (lambda: BASIS.analyze(IMAGES, np.asfortranarray(EXACT)), ValueError, "C-contiguous"),
        (
            lambda: BASIS.analyze(IMAGES, IMAGES.ravel()[:468].reshape(2, 3, 78)),
            ValueError,
            "overlaps",
        ),
        (lambda: BASIS.reflect(EXACT[::-1], EXACT), ValueError, "overlaps"),
        (lambda: fdht.shift(IMAGES[..., 1:], [0, 0]), ValueError, r"\(2, 3, 12, 11\)"),
    ],
)
def test_errors_say_what_was_expected(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


@pytest.mark.parametrize("count", [3, 40_000], ids=["one piece", "several"])
def test_a_nan_is_named_and_nothing_takes_effect(count):
    basis = fdht.Basis(16, dtype="float32", bandlimit=6, threads=1)
    good, covariance = np.ones((2, count, len(basis)), "f4"), fdht.Covariance(basis)
    bad, out = good.copy(), good.copy()
    bad[1, -1, 2] = np.nan
    for call in (
        lambda: covariance.add(bad),
        lambda: covariance.add(good, bad),
        lambda: basis.convolve(2 * good, bad, out),
        lambda: basis.rotate(2 * good, bad[..., 2], out),
        lambda: fdht.deconvolve(basis, bad, good, 0),
    ):
        with pytest.raises(ValueError, match=rf"\[1, {count - 1}(, 2)?\] is nan"):
            call()
    assert covariance.count == 0
    assert np.array_equal(out, good)
