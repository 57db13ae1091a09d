"""Layouts, dtypes and mistakes. Plain tensors, which other tests check, give the values."""

import re

import fdht
import fdht.torch
import numpy as np
import pytest
import torch

DISK, BALL = fdht.Basis(8), fdht.BallBasis(5)


def negative_view(tensor):
    return torch._neg_view(-tensor)


def conjugate_view(tensor):
    return tensor.conj().resolve_conj().conj()


def strided(tensor):
    return torch.stack([tensor, tensor], -1)[..., 1]


def transposed(tensor):
    return tensor.transpose(0, -1).contiguous().transpose(0, -1)


def expanded(tensor):
    return tensor[:1].expand_as(tensor)


def with_gradients(function, inputs, view=lambda tensor: tensor):
    inputs = [tensor.detach().requires_grad_() for tensor in inputs]
    result = function(*inputs)
    weights = torch.randn(result.shape, dtype=result.dtype, generator=torch.manual_seed(0))
    return result, *torch.autograd.grad(result, inputs, view(weights))


@pytest.mark.parametrize("view", [negative_view, conjugate_view, strided, transposed, expanded])
def test_views(case, name, view):
    def plain(tensor):
        return view(tensor).resolve_conj().resolve_neg().contiguous()

    function, inputs = case.function(name), case.arguments(name, 2, 3)
    found = with_gradients(function, map(view, inputs), view)
    exact = with_gradients(function, map(plain, inputs), plain)
    torch.testing.assert_close(found, exact, rtol=0, atol=1e-12)


def test_a_gradient_of_zeros_that_has_no_memory(case, name):
    first, *others = case.arguments(name)
    case.function(name)(first.requires_grad_(), *others).real.sgn().sum().backward()
    assert (first.grad == 0).all()


@pytest.mark.filterwarnings("ignore:ComplexHalf")
@pytest.mark.parametrize(
    "dtype",
    [
        torch.float16,
        torch.bfloat16,
        torch.float64,
        torch.int64,
        torch.uint8,
        torch.bool,
        torch.chalf,
    ],
    ids=str,
)
def test_other_dtypes_become_the_basis_s(make_case, name, dtype):
    case = make_case("disk", "complex" if dtype.is_complex else "real", "float32")
    first, *others = case.arguments(name, 2)
    given = [(3 * first.abs()).to(dtype), *(x.abs().to(dtype.to_real()) for x in others)]
    plain = [tensor.to(like.dtype) for tensor, like in zip(given, [first, *others], strict=True)]
    function = case.function(name)
    torch.testing.assert_close(function(*given), function(*plain), rtol=0, atol=0)
    if dtype.is_floating_point or dtype.is_complex:
        _, *found = with_gradients(function, given)
        _, *exact = with_gradients(function, plain)
        for tensor, gradient, expected in zip(given, found, exact, strict=True):
            assert gradient.dtype == tensor.dtype
            assert (gradient.to(expected.dtype) == expected.to(tensor.dtype).to(expected)).all()


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32], ids=str)
def test_matrices_may_be_as_rough_as_their_dtype(make_case, dtype):
    case = make_case("ball", "real")
    coefficients, matrices = case.coefficients(), case.turns(50).to(dtype)
    left, _, right = np.linalg.svd(matrices.double().numpy())
    found = fdht.torch.rotate(case.basis, coefficients, matrices)
    exact = case.basis.rotate(coefficients, left @ right)
    torch.testing.assert_close(found.numpy(), exact, rtol=0, atol=1e-12)


def test_autocast_changes_nothing(single_case, name):
    function, inputs = single_case.function(name), single_case.arguments(name, 2)
    with torch.autocast("cpu", torch.bfloat16):
        found = with_gradients(function, inputs)
    torch.testing.assert_close(found, with_gradients(function, inputs), rtol=0, atol=0)


def test_the_default_device_changes_nothing(case, name):
    function, inputs = case.function(name), case.arguments(name)
    with torch.device("meta"):
        found = function(*(tensor.numpy() for tensor in inputs))
    assert torch.equal(found, function(*inputs))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "angles",
    [
        0.1,
        2,
        np.float32(0.5),
        [0.1, 0.2],
        np.array([0.1, 0.2])[::-1],
        np.array([0.1, 0.2], ">f8"),
        np.array([0.1, 0.2], np.longdouble),
        np.broadcast_to(0.1, 2),
    ],
    ids=repr,
)
def test_numbers_and_arrays_as_angles(angles):
    basis = fdht.Basis(8, kind="complex")
    found = fdht.torch.rotate(basis, torch.ones(len(basis)), angles)
    exact = np.exp(-1j * np.multiply.outer(np.asarray(angles, float), basis.n))
    torch.testing.assert_close(found.numpy(), exact, rtol=0, atol=1e-14)


def test_arguments_by_name(case, name):
    names = {
        "analyze": ["images" if case.is_disk else "volumes"],
        "synthesize": ["coefficients"],
        "rotate": ["coefficients", "angles" if case.is_disk else "matrices"],
        "convolve": ["coefficients", "multipliers"],
    }
    named = dict(zip(names[name], case.arguments(name), strict=True))
    found = getattr(fdht.torch, name)(basis=case.basis, **named)
    exact = getattr(case.basis, name)(**named)
    torch.testing.assert_close(found.numpy(), exact, rtol=0, atol=1e-13)


C, B, EYE = torch.ones(len(DISK)), torch.ones(len(BALL)), torch.eye(3)
analyze, rotate, convolve = fdht.torch.analyze, fdht.torch.rotate, fdht.torch.convolve


@pytest.mark.parametrize(
    ("mistake", "kind", "words"),
    [
        (lambda: analyze(C, DISK), TypeError, "basis is a Tensor"),
        (lambda: analyze(DISK), TypeError, "images is missing"),
        (lambda: rotate(BALL, B), TypeError, "matrices is missing"),
        (lambda: rotate(DISK, C, matrices=EYE), TypeError, "matrices need an fdht.BallBasis"),
        (lambda: rotate(BALL, B, EYE, matrices=EYE), TypeError, "given twice"),
        (lambda: analyze(DISK, torch.ones(8, 7)), ValueError, "(8, 7), but (..., 8, 8)"),
        (lambda: analyze(BALL, torch.ones(5, 5)), ValueError, "volumes have shape (5, 5)"),
        (lambda: analyze(DISK, 1j * torch.ones(8, 8)), TypeError, 'kind="complex"'),
        (lambda: analyze(DISK, torch.ones(8, 8).to_sparse()), TypeError, ".to_dense()"),
        (lambda: rotate(DISK, 1j * C, 0), TypeError, 'kind="complex"'),
        (lambda: rotate(DISK, C, 1j), TypeError, "angles have dtype"),
        (lambda: rotate(DISK, C, "left"), TypeError, "numbers are expected"),
        (lambda: rotate(DISK, C, [0, np.nan]), ValueError, "angles[1] is nan"),
        (lambda: rotate(DISK, C.expand(2, -1), [1, 2, 3]), ValueError, "do not broadcast"),
        (lambda: rotate(BALL, B, 0.3), ValueError, "(..., 3, 3) is expected"),
        (lambda: rotate(BALL, B, 1.01 * EYE), ValueError, "RᵀR has 1.0201"),
        (lambda: rotate(BALL, B, 2 * EYE.bfloat16()), ValueError, "RᵀR has 4"),
        (lambda: rotate(BALL, B, -EYE), ValueError, "changes the hand"),
        (lambda: rotate(BALL, B, EYE / 0), ValueError, "matrices[0, 0] is inf"),
        (lambda: convolve(DISK, C, C[:1]), ValueError, "multipliers have shape (1,)"),
        (lambda: convolve(DISK, C, 1j * C), TypeError, "multipliers have dtype"),
        (lambda: convolve(DISK, C.expand(2, -1), C.expand(3, -1)), ValueError, "do not broadcast"),
    ],
)
def test_mistakes(mistake, kind, words):
    with pytest.raises(kind, match=re.escape(words)):
        mistake()


@pytest.mark.parametrize("operator", ["rotate", "convolve"])
def test_an_array_may_be_refilled_before_the_backward_pass(case, operator):
    coefficients, constant = case.arguments(operator, 2)
    function, array = case.function(operator), constant.numpy().copy()
    coefficients.requires_grad_()
    direction = case.coefficients(2)
    (expected,) = torch.autograd.grad(function(coefficients, constant), coefficients, direction)
    result = function(coefficients, array)
    array[0] = array[1]
    assert torch.equal(torch.autograd.grad(result, coefficients, direction)[0], expected)
