"""The operators of torch.library, and how they find their basis."""

import gc
import re

import fdht
import fdht.torch
import numpy as np
import pytest
import reference
import torch
from reference import error


def test_opcheck(case):
    for operator, arguments in case.operator_calls():
        torch.library.opcheck(operator, arguments)


def test_the_key_of_another_domain_rebuilds_it(domain_case):
    for operator, arguments in domain_case.operator_calls():
        torch.library.opcheck(operator, arguments, test_utils="test_faketensor")
    # No living basis has this key, since it differs by a space.
    key, image = f"{domain_case.basis!r} ", domain_case.images()
    exact = image.numpy().ravel() @ domain_case.matrix.conj()
    assert error(torch.ops.fdht.analyze(key, image).numpy(), exact) <= domain_case.tolerance


def test_vmap_of_an_operator_itself(case):
    for operator, (key, first, *others) in case.operator_calls():
        pair = torch.stack([first, 2 * first], 1).detach()
        found = torch.vmap(operator, (None, 1, *[None] * len(others)))(key, pair, *others)
        one = operator(key, first, *others)
        torch.testing.assert_close(found, torch.stack([one, 2 * one]), rtol=0, atol=1e-12)


@pytest.mark.skipif(not hasattr(torch.Tag, "cudagraph_unsafe"), reason="PyTorch lacks the tag")
def test_only_the_ball_is_kept_out_of_cuda_graphs(case):
    for operator, _ in case.operator_calls():
        assert (torch.Tag.cudagraph_unsafe in operator.tags) != case.is_disk


def test_a_basis_is_built_once_from_its_key(monkeypatch):
    built, attach = [], fdht.Basis._attach
    monkeypatch.setattr(fdht.Basis, "_attach", lambda *given: built.append(attach(*given)))
    key, image = "fdht.Basis(9, eps=3e-13, kind='complex')", torch.randn(9, 9).double()
    exact = image.numpy().ravel() @ reference.matrix(9, kind="complex").conj()
    for _ in range(2):
        assert error(torch.ops.fdht.analyze(key, image).numpy(), exact) <= 1e-12
        gc.collect()
    assert len(built) == 1


def test_the_backward_pass_keeps_its_basis(monkeypatch):
    image = torch.randn(9, 9).double().requires_grad_()
    coefficients = fdht.torch.analyze(fdht.Basis(9, eps=4e-13), image)
    gc.collect()
    monkeypatch.delattr(fdht.Basis, "_attach")  # No basis can be built now.
    coefficients.sum().backward()
    assert error(image.grad.numpy().ravel(), np.sum(reference.matrix(9), 1)) <= 1e-12


@pytest.mark.parametrize(
    "key", ["", "8", "fdht.Basis(8", "fdht.Particles('a')", "fdht.Basis(len('12345678'))"]
)
def test_a_key_holds_only_literals(key):
    with pytest.raises(ValueError, match=re.escape(f"basis is {key!r}, but the repr of")):
        torch.ops.fdht.analyze(key, torch.ones(8, 8))
