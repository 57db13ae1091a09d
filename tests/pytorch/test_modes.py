"""torch.func, torch.compile and worker processes agree with plain autograd."""

import functools
import gc
import itertools
import weakref

import fdht
import fdht.torch
import numpy as np
import pytest
import torch
import torch.utils.checkpoint
from reference import error
from torch import func

assert_close = functools.partial(torch.testing.assert_close, rtol=1e-11, atol=1e-11)


def pipeline(case):
    """A loss that uses all four functions, each on something that depends on its argument."""
    basis, image, multipliers = case.basis, case.images(), case.multipliers()
    start, weights = case.turns(), case.images()

    def loss(x):
        spin = torch.linalg.cross(torch.eye(3).to(x), x[None])
        turn = start * x.sum() if case.is_disk else start @ torch.linalg.matrix_exp(spin)
        coefficients = fdht.torch.analyze(basis, (image * x[0]).sin())
        coefficients = fdht.torch.convolve(basis, coefficients, (multipliers * x[1]).cos())
        turned = fdht.torch.synthesize(basis, fdht.torch.rotate(basis, coefficients, turn))
        return (turned * weights).sum().real ** 2

    return loss, 0.3 * case.real(3)


def test_grad_and_jvp(case):
    loss, x = pipeline(case)
    exact = torch.autograd.functional.jacobian(loss, x)
    assert_close(func.grad(loss)(x), exact)
    assert_close(func.jvp(loss, (x,), (x.cos(),))[1], exact @ x.cos())


def test_hessians_in_every_mode(case):
    loss, x = pipeline(case)
    exact = torch.autograd.functional.hessian(loss, x)
    for outer, inner in itertools.product([func.jacrev, func.jacfwd], repeat=2):
        assert_close(outer(inner(loss))(x), exact)


def test_gradients_for_each_sample(case):
    loss, _ = pipeline(case)
    points = 0.3 * case.real(4, 3)
    exact = torch.stack([torch.autograd.functional.jacobian(loss, x) for x in points])
    assert_close(func.vmap(func.grad(loss))(points), exact)
    assert_close(func.grad(lambda x: func.vmap(loss)(x).sum())(points), exact)


def test_vmap_over_the_last_axis(case, name):
    function, inputs = case.function(name), case.arguments(name, 3, 2)
    found = func.vmap(function, -1)(*(tensor.movedim(0, -1) for tensor in inputs))
    assert_close(found, function(*inputs))


@pytest.mark.parametrize("axes", [(0, 0), (0, None), (None, 0)])
@pytest.mark.parametrize("batches", [((), ()), ((3,), ()), ((), (3, 3)), ((2, 1), (3,))])
def test_vmap_keeps_the_broadcasting(case, axes, batches):
    rotate = case.function("rotate")
    inputs = case.coefficients(3, *batches[0]), case.turns(3, *batches[1])
    inputs = [x[0] if axis is None else x for x, axis in zip(inputs, axes, strict=True)]
    exact = [
        rotate(*(x if axis is None else x[i] for x, axis in zip(inputs, axes, strict=True)))
        for i in range(3)
    ]
    assert_close(func.vmap(rotate, axes)(*inputs), torch.stack(exact))


def test_compile(case):
    loss, _ = pipeline(case)

    def step(x):
        value = loss(x)
        return value, torch.autograd.grad(value, x)[0]

    torch.compiler.reset()
    compiled = torch.compile(step, backend="aot_eager")
    for x in 0.3 * case.real(2, 3):
        assert_close(compiled(x.requires_grad_()), step(x))


@pytest.mark.filterwarnings("ignore:Attempted to insert a get_attr")
def test_linearize(case):
    loss, x = pipeline(case)
    _, derivative = func.linearize(loss, x)
    assert_close(derivative(x.cos()), torch.autograd.functional.jacobian(loss, x) @ x.cos())


def test_functionalize(case):
    loss, x = pipeline(case)
    assert_close(func.functionalize(loss)(x), loss(x))


@pytest.mark.parametrize("strategy", ["reverse-mode", "forward-mode"])
def test_vectorized_jacobians(case, strategy):
    jacobian, (loss, x) = torch.autograd.functional.jacobian, pipeline(case)
    assert_close(jacobian(loss, x, vectorize=True, strategy=strategy), jacobian(loss, x))


def test_inference_mode_and_checkpoints(case):
    loss, x = pipeline(case)
    with torch.inference_mode():
        value = loss(x)
    again = torch.utils.checkpoint.checkpoint(loss, x.requires_grad_(), use_reentrant=False)
    assert_close(again, value)
    assert_close(*(torch.autograd.grad(each, x) for each in (again, loss(x))))


def test_a_basis_is_not_kept_alive():
    basis = fdht.Basis(8)
    angle = torch.zeros((), requires_grad=True)
    fdht.torch.rotate(basis, torch.ones(len(basis)), angle).sum().backward()
    watch = weakref.ref(basis)
    del basis
    gc.collect()
    assert watch() is None


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_data_loader_workers(make_case, method):
    case = make_case("disk", "real")
    images = case.images(6)
    loader = torch.utils.data.DataLoader(
        list(images.numpy()),
        batch_size=4,
        collate_fn=case.function("analyze"),
        num_workers=1,
        multiprocessing_context=method,
    )
    exact = np.reshape(images.numpy(), (6, -1)) @ case.matrix
    assert error(torch.cat(list(loader)).numpy(), exact) <= case.tolerance
