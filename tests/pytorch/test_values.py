"""Results and gradients, against dense matrices and closed forms."""

import fdht
import fdht.torch
import numpy as np
import pytest
import reference
import torch
from reference import error

import maps


@pytest.fixture(params=["float32", "float64"])
def dtype(request):
    return request.param


def check_transforms(case):
    matrix, images, coefficients = case.matrix, case.images(2, 3), case.coefficients(2, 3)
    analysis = images.numpy().reshape(2, 3, -1) @ matrix.conj()
    synthesis = (coefficients.numpy() @ matrix.T).reshape(images.shape)
    for name, source, weights, exact, exact_gradient in [
        ("analyze", images, coefficients, analysis, synthesis),
        ("synthesize", coefficients, images, synthesis, analysis),
    ]:
        leaf = source.clone().requires_grad_()
        found = case.function(name)(leaf)
        found.backward(weights)
        assert found.dtype == source.dtype
        assert error(found.detach().numpy(), exact) <= case.tolerance
        assert error(leaf.grad.numpy(), exact_gradient) <= case.tolerance


def test_transforms(any_case):
    check_transforms(any_case)


def test_transforms_in_float32(single_case):
    check_transforms(single_case)


@pytest.mark.parametrize("shape", ["disk", "ball"])
def test_real_images_in_a_complex_basis(make_case, shape):
    case = make_case(shape, "complex")
    image, weights = case.real(*case.image).requires_grad_(), case.coefficients()
    found = fdht.torch.analyze(case.basis, image)
    found.backward(weights)
    exact = image.detach().numpy().ravel() @ case.matrix.conj()
    assert error(found.detach().numpy(), exact) <= case.tolerance
    assert error(image.grad.numpy().ravel(), (case.matrix @ weights.numpy()).real) <= case.tolerance
    assert torch.autograd.gradgradcheck(case.function("analyze"), image, fast_mode=True)


def test_nan_outside_has_no_effect_and_no_gradient(case):
    outside = torch.from_numpy(~case.matrix.any(1).reshape(case.image))
    image = case.images().masked_fill(outside, torch.nan).requires_grad_()
    fdht.torch.analyze(case.basis, image).abs().square().sum().backward()
    assert outside.any()
    assert image.grad.isfinite().all()
    assert (image.grad[outside] == 0).all()


def test_convolve(case):
    coefficients, multipliers = case.coefficients(3, 1), case.multipliers(2)
    weights = case.coefficients(3, 2)
    c, h, w = coefficients.numpy(), multipliers.numpy(), weights.numpy()
    found = case.function("convolve")(coefficients.requires_grad_(), multipliers.requires_grad_())
    found.backward(weights)
    assert error(found.detach().numpy(), c * h) <= 1e-15
    assert error(coefficients.grad.numpy(), (w * h).sum(1, keepdims=True)) <= 1e-15
    assert error(multipliers.grad.numpy(), (w * c.conj()).real.sum(0)) <= 1e-15


@pytest.mark.parametrize("shape", ["disk", "ball"])
def test_complex_multipliers(make_case, shape):
    case = make_case(shape, "complex")
    inputs, weights = (case.coefficients(3, 1), case.coefficients(2)), case.coefficients(3, 2)
    c, h, w = (each.numpy() for each in (*inputs, weights))
    convolve = case.function("convolve")
    found = convolve(*(each.requires_grad_() for each in inputs))
    found.backward(weights)
    assert error(found.detach().numpy(), c * h) <= 1e-15
    assert error(inputs[0].grad.numpy(), (w * h.conj()).sum(1, keepdims=True)) <= 1e-15
    assert error(inputs[1].grad.numpy(), (w * c.conj()).sum(0)) <= 1e-15
    assert torch.autograd.gradcheck(convolve, inputs, check_forward_ad=True, fast_mode=True)
    assert error(convolve(c.real, h.astype("c8")).numpy(), c.real * h.astype("c8")) <= 1e-15


def beads(places, size):
    """Gaussians at places (count, axes) from the centre, in PyTorch's own operations."""
    grid = torch.cartesian_prod(*[torch.arange(size) - size // 2] * places.shape[1])
    squares = (grid[:, None] - places).square().sum(-1)
    return torch.exp(-squares / (2 * 1.9**2)).sum(-1).reshape((size,) * places.shape[1])


def from_vector(vector):
    return torch.linalg.matrix_exp(torch.linalg.cross(torch.eye(3).to(vector), vector[None]))


def from_quaternion(quaternion):
    unit = quaternion / quaternion.norm()
    identity = torch.eye(3).to(unit)
    cross = torch.linalg.cross(identity, unit[None, 1:])
    return identity + 2 * unit[0] * cross + 2 * cross @ cross


def from_euler(angles):
    first, second, third = (
        from_vector(angle * torch.eye(3).to(angles)[axis])
        for angle, axis in zip(angles, (2, 1, 2), strict=True)
    )
    return first @ second @ third


def from_angle(angle):
    return torch.stack([angle.cos(), -angle.sin(), angle.sin(), angle.cos()]).reshape(2, 2)


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize(
    ("to_matrix", "start"),
    [
        (from_angle, 0.7),
        (from_vector, [0.3, -1.1, 0.6]),
        (from_vector, [0, 0, 0]),
        (from_quaternion, [0.5, -1, 0.3, 2]),
        (from_quaternion, [0, 1, 0, 0]),
        (from_euler, [0.4, 1.2, -2]),
        (from_euler, [0.4, 0, 0.3]),
    ],
)
def test_rotation_follows_moving_beads(to_matrix, start, kind, dtype):
    """The value, the gradient and the Hessian, at the poles of Euler's angles too."""
    size, axes = 32, 2 if to_matrix is from_angle else 3
    eps, tolerance = (1e-10, 1e-6) if dtype == "float64" else (1e-6, 1e-4)
    basis = (fdht.Basis if axes == 2 else fdht.BallBasis)(size, kind=kind, dtype=dtype, eps=eps)
    places, target = (
        torch.from_numpy(maps.molecule(3, 2.2, seed)[:, :axes].copy()) for seed in (0, 1)
    )
    source, target = fdht.torch.analyze(basis, beads(places, size)), beads(target, size)
    weights = fdht.torch.analyze(basis, target)

    def found(parameters):
        turns = parameters if axes == 2 else to_matrix(parameters)
        return (fdht.torch.rotate(basis, source, turns) * weights.conj()).sum().real

    def exact(parameters):
        return (beads(places @ to_matrix(parameters).T, size) * target).sum()

    start = torch.tensor(start, dtype=torch.float64)
    functional = torch.autograd.functional
    for derivative in (lambda f, x: f(x), functional.jacobian, functional.hessian):
        assert (
            error(derivative(found, start).numpy(), derivative(exact, start).numpy()) <= tolerance
        )


def test_angles_turn_anticlockwise():
    basis = fdht.Basis(48, eps=1e-12)
    turned = fdht.torch.rotate(basis, fdht.torch.analyze(basis, reference.blobs(48)), 0.8)
    assert error(fdht.torch.synthesize(basis, turned).numpy(), reference.blobs(48, 0.8)) <= 1e-7


def test_a_matrix_stands_for_the_nearest_rotation(make_case):
    case = make_case("ball", "real")
    coefficients, matrix = case.coefficients(), case.turns() + 1e-4 * case.real(3, 3)
    left, _, right = np.linalg.svd(matrix.numpy())
    found = fdht.torch.rotate(case.basis, coefficients, matrix)
    assert error(found.numpy(), case.basis.rotate(coefficients, left @ right)) <= 1e-14
    assert torch.autograd.gradcheck(
        case.function("rotate"), (coefficients, matrix.requires_grad_())
    )


def test_the_gradient_of_a_matrix_is_tangent(make_case):
    case = make_case("ball", "real")
    matrix = case.turns().requires_grad_()
    fdht.torch.rotate(case.basis, case.coefficients(), matrix).backward(case.coefficients())
    spin = (matrix.detach().T @ matrix.grad).numpy()
    assert error(spin.T, -spin) <= 1e-14
