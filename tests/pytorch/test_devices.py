"""Where tensors go. Meta and fake tensors stand in for devices that this machine may lack."""

import fdht
import fdht.torch
import numpy as np
import pytest
import torch
from fdht.torch._bridge import call
from torch._subclasses import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode


class Steps(TorchDispatchMode):
    """Records the operations that copy between devices or read a value, and what all return."""

    def __init__(self):
        super().__init__()
        self.transfers, self.results = [], set()

    def __torch_dispatch__(self, operation, types, arguments=(), options=None):
        result = operation(*arguments, **(options or {}))
        if operation is torch.ops.aten._local_scalar_dense.default:
            self.transfers.append(operation)
        elif isinstance(result, torch.Tensor):
            self.results.add((result.device.type, result.dtype))
            if any(x.device != result.device for x in arguments if isinstance(x, torch.Tensor)):
                self.transfers.append(operation)
        return result


def test_meta_tensors_give_shapes(case, name, differentiate):
    inputs = case.arguments(name, 2, 3)
    found = differentiate(case.function(name), [tensor.to("meta") for tensor in inputs])
    exact = differentiate(case.function(name), inputs)
    assert [(x.shape, x.dtype, x.is_meta) for x in found] == [
        (x.shape, x.dtype, True) for x in exact
    ]


@pytest.mark.parametrize("name", ["rotate", "convolve"])
def test_two_devices_are_refused(case, name):
    first, second = case.arguments(name, 2)
    with pytest.raises(ValueError, match=r"device meta, but \w+ are on cpu; .*\.to\(device\)"):
        case.function(name)(first.to("meta"), second)
    with pytest.raises(ValueError, match=r"device cpu, but \w+ are on meta; "):
        case.function(name)(first, second.to("meta"))


@pytest.mark.parametrize("name", ["rotate", "convolve"])
def test_constants_follow_the_tensor(case, name):
    first, second = case.arguments(name, 2)
    assert case.function(name)(first.to("meta"), second.numpy()).is_meta
    assert case.function(name)(first.numpy(), second.to("meta")).is_meta


def test_an_angle_with_no_axes_may_stay_on_the_cpu():
    basis = fdht.Basis(8)
    assert fdht.torch.rotate(basis, torch.ones(len(basis), device="meta"), torch.ones(())).is_meta


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_the_disk_copies_nothing_in_either_pass(make_case, differentiate, kind):
    case = make_case("disk", kind, "float32")
    inputs = [tensor.to("meta") for tensor in case.chain_arguments(2)]
    with Steps() as steps:
        differentiate(case.chain, inputs)
    assert steps.transfers == []
    assert {device for device, _ in steps.results} == {"meta"}


def test_a_number_is_made_on_a_cuda_device():
    basis = fdht.Basis(8, dtype="float32")
    with FakeTensorMode(), Steps() as steps:
        coefficients = fdht.torch.analyze(basis, torch.empty(3, 8, 8, device="cuda"))
        images = fdht.torch.synthesize(basis, fdht.torch.rotate(basis, coefficients, 0.3))
    assert (images.shape, images.device.type) == ((3, 8, 8), "cuda")
    assert steps.transfers == []
    assert steps.results == {("cuda", torch.float32), ("cuda", torch.float64)}


@pytest.mark.skipif(torch.__version__ < "2.6", reason="PyTorch cannot fake a copy to MPS")
@pytest.mark.parametrize("shape", ["disk", "ball"])
def test_mps_is_never_given_float64(make_case, shape):
    case = make_case(shape, "real", "float32")
    turns, multipliers = case.turns(2).double().numpy(), case.basis.frequencies
    with FakeTensorMode(), Steps() as steps:
        images = torch.empty(2, *case.image, device="mps")
        on_device = [torch.empty(turns.shape, dtype=d, device="mps") for d in (None, torch.uint8)]
        for given in (turns, turns[0].tolist(), *on_device):
            assert case.chain(images, given, multipliers).device.type == "mps"
    assert ("mps", torch.float64) not in steps.results


def test_unsigned_angles_turn_the_gradient_back():
    basis = fdht.Basis(8, kind="complex")
    coefficients = torch.ones(len(basis), dtype=torch.complex128, requires_grad=True)
    turned = fdht.torch.rotate(basis, coefficients, torch.tensor(2, dtype=torch.uint8))
    turned.backward(torch.ones_like(turned))
    torch.testing.assert_close(coefficients.grad.numpy(), np.exp(2j * basis.n))


def test_a_method_gets_a_detached_tensor_and_a_plain_number():
    tensor = torch.ones(3, device="meta", requires_grad=True)
    values, angle = call(lambda *given: given, tensor, torch.tensor(0.5))
    assert (values.is_meta, values.requires_grad) == (True, False)
    assert (type(angle), angle) == (float, 0.5)
