"""Derivatives against finite differences, and what autograd keeps and copies."""

import itertools
import tracemalloc

import fdht.torch
import pytest
import torch
from torch.autograd import gradcheck, gradgradcheck
from torch.utils._python_dispatch import TorchDispatchMode


def leaves(tensors):
    return tuple(tensor.requires_grad_() for tensor in tensors)


def test_gradcheck(any_case, name):
    function, inputs = any_case.function(name), leaves(any_case.arguments(name, 2))
    assert gradcheck(function, inputs, check_forward_ad=True, fast_mode=True)
    assert gradgradcheck(function, inputs, check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("shape", ["disk", "ball"])
@pytest.mark.parametrize("kind", ["real", "complex"])
def test_gradcheck_entry_by_entry(make_case, shape, kind, name):
    case = make_case(shape, kind, size=4)
    function, inputs = case.function(name), leaves(case.arguments(name))
    assert gradcheck(function, inputs)
    assert gradgradcheck(function, inputs)


@pytest.mark.parametrize("name", ["rotate", "convolve"])
@pytest.mark.parametrize(("first", "second"), [((), (3,)), ((3,), ()), ((2, 1), (3,))])
@pytest.mark.parametrize("needs", [(True, True), (True, False), (False, True)])
def test_broadcast_arguments(case, name, first, second, needs):
    inputs = case.coefficients(*first), case.arguments(name, *second)[1]
    exact = getattr(case.basis, name)(*inputs)
    torch.testing.assert_close(case.function(name)(*inputs).numpy(), exact, rtol=0, atol=1e-13)
    inputs = tuple(map(torch.Tensor.requires_grad_, inputs, needs))
    assert gradcheck(case.function(name), inputs, check_forward_ad=True, fast_mode=True)
    assert gradgradcheck(case.function(name), inputs, fast_mode=True)


@pytest.mark.parametrize("shape", ["disk", "ball"])
@pytest.mark.parametrize("kind", ["real", "complex"])
def test_rotation_of_high_orders(make_case, shape, kind):
    case = make_case(shape, kind, size=24)
    coefficients, weights = case.coefficients(), case.coefficients()
    assert gradcheck(
        lambda turn: (fdht.torch.rotate(case.basis, coefficients, turn) @ weights).real,
        case.turns().requires_grad_(),
        rtol=1e-6,
    )


def test_third_derivatives_of_rotation(case):
    def gradient(coefficients, turns, weights):
        turned = fdht.torch.rotate(case.basis, coefficients, turns)
        return torch.autograd.grad(turned, turns, weights, create_graph=True)

    inputs = leaves([*case.arguments("rotate"), case.coefficients()])
    assert gradgradcheck(gradient, inputs, fast_mode=True)


@pytest.mark.parametrize("batch", [(0,), (2, 0), (0, 3)])
def test_empty_batches(case, name, batch):
    inputs = leaves(case.arguments(name, *batch))
    result = case.function(name)(*inputs)
    assert result.shape == batch + (case.image if name == "synthesize" else case.row)
    result.abs().sum().backward()
    assert all(tensor.grad.shape == tensor.shape for tensor in inputs)


def test_one_turn_of_nothing_has_no_gradient(case):
    turn = case.turns().requires_grad_()
    fdht.torch.rotate(case.basis, case.coefficients(0), turn).abs().sum().backward()
    assert (turn.grad == 0).all()


def test_nan_gradients_pass_through(case, name):
    """A loss scaler detects overflow by gradients that are not finite."""
    inputs = leaves(case.arguments(name))
    result = case.function(name)(*inputs)
    result.backward(torch.full_like(result, torch.nan))
    assert all(tensor.grad.isnan().any() for tensor in inputs)


def test_a_result_may_be_changed_in_place(case, name):
    inputs = leaves(case.arguments(name, 2))
    assert gradcheck(lambda *x: case.function(name)(*x).mul_(2), inputs, fast_mode=True)


def test_a_changed_input_is_noticed(case):
    coefficients, turns = case.coefficients(), case.turns().requires_grad_()
    loss = fdht.torch.rotate(case.basis, coefficients, turns).real.sum()
    coefficients += 1
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        loss.backward()


@pytest.mark.parametrize("name", ["analyze", "synthesize", "rotate"])
def test_data_are_not_kept_for_their_own_gradient(case, name):
    first, *others = case.arguments(name, 2)
    kept = []
    with torch.autograd.graph.saved_tensors_hooks(lambda x: kept.append(x.shape), lambda x: x):
        case.function(name)(first.requires_grad_(), *others)
    assert kept == [tensor.shape for tensor in others]


class Allocations(TorchDispatchMode):
    """The bytes of new memory that PyTorch's operations return."""

    total = 0

    def __torch_dispatch__(self, operation, types, arguments=(), options=None):
        result = operation(*arguments, **(options or {}))
        # NumPy allocates for fdht's own operators, and tracemalloc counts that.
        is_counted = operation.namespace != "fdht" and not operation.is_view
        if isinstance(result, torch.Tensor) and is_counted:
            self.total += result.nbytes
        return result


def allocated(function, *arguments):
    """The result, and the bytes that PyTorch and NumPy took to make it."""
    with Allocations():
        function(*arguments)  # The first call imports modules.
    tracemalloc.start()
    try:
        with Allocations() as allocations:
            result = function(*arguments)
        return result, allocations.total + tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("shape", "kind", "dtype"),
    list(itertools.product(["disk", "ball"], ["real", "complex"], ["float32", "float64"])),
)
def test_nothing_is_copied(make_case, shape, kind, dtype, name):
    case = make_case(shape, kind, dtype, size=64 if shape == "disk" else 24)
    first, *others = case.arguments(name, 64)
    result, taken = allocated(case.function(name), first.requires_grad_(), *others)
    spare = min(first.nbytes, result.nbytes) / 4
    assert result.nbytes <= taken <= result.nbytes + spare

    weights = torch.ones_like(result)
    _, taken = allocated(lambda: torch.autograd.grad(result, first, weights, retain_graph=True))
    assert first.nbytes <= taken <= first.nbytes + spare


def test_real_images_are_not_copied_for_a_complex_basis(make_case):
    case = make_case("disk", "complex", size=64)
    images = case.real(64, *case.image)
    result, taken = allocated(case.function("analyze"), images)
    assert taken <= result.nbytes + images.nbytes / 4
