"""fdht.torch on the kernels. tests/pytorch/test_on_gpu.py has more, which needs a real GPU."""

import fdht
import numpy as np
import pytest
from reference import error

torch = pytest.importorskip("torch")
pytest.importorskip("fdht.torch")


@pytest.mark.parametrize(
    ("size", "options"),
    [(6, {}), (6, {"kind": "complex"}), ((6, 8), {"boundary": "neumann", "centre": (2.7, 4.1)})],
)
def test_gradients_match_differences(torch_gpu, driver, rng, size, options):
    basis = fdht.Basis(size, eps=1e-12, **options)

    def chain(images, angles):
        rows = fdht.torch.rotate(basis, fdht.torch.analyze(basis, images), angles)
        return fdht.torch.synthesize(basis, rows)

    shapes = (2, *basis.shape), 2
    inputs = [torch_gpu.upload(rng.standard_normal(shape)).requires_grad_() for shape in shapes]
    launches = driver and driver.launches
    assert torch.autograd.gradcheck(chain, inputs, fast_mode=True, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(chain, inputs, fast_mode=True)
    assert driver is None or driver.launches > launches


def test_a_lazy_conjugate_is_resolved(torch_gpu, rng):
    basis = fdht.Basis(6, kind="complex")
    rows = rng.standard_normal(len(basis)) + 1j * rng.standard_normal(len(basis))
    found = basis.reflect(torch_gpu.upload(rows).conj())
    assert error(torch_gpu.download(found), basis.reflect(rows.conj())) == 0


def test_methods_neither_lose_nor_spoil_gradients(torch_gpu):
    basis = fdht.Basis(6)
    weights = torch_gpu.upload(np.ones(len(basis))).requires_grad_()
    with pytest.raises(TypeError, match=r"fdht\.torch"):
        basis.reflect(weights)
    with pytest.raises(TypeError, match="require gradients"):
        basis.gradient(weights)
    rows = torch_gpu.upload(np.ones(len(basis)))
    loss = (weights * rows).sum()
    basis.reflect(rows, out=rows)
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        loss.backward()
