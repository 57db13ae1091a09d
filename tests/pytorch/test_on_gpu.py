"""A GPU gives what the CPU gives. With no GPU, the CPU stands in, which checks these tests.

A machine with a GPU may lack mrcfile, so nothing here uses `Case.matrix`.
"""

import copy
import functools
import warnings

import fdht
import fdht.torch
import numpy as np
import pytest
import reference
import torch
from reference import error

HAS_GPU = torch.cuda.is_available()
needs_gpu = pytest.mark.skipif(not HAS_GPU, reason="PyTorch finds no CUDA device")
# In float32, each of the two transforms of a chain is within 1e-6, on each device.
SINGLE_TOLERANCE = 2e-5


@pytest.fixture(params=["cuda" if HAS_GPU else "cpu"])
def device(request):
    torch.compiler.reset()
    return request.param


@pytest.fixture(params=["real", "complex"])
def kind(request):
    return request.param


@pytest.fixture
def disk(make_case):
    return make_case("disk", "real", "float32", size=32)


def moved(tensors, device):
    return [tensor.to(device) for tensor in tensors]


def assert_agree(found, exact, device, tolerance=SINGLE_TOLERANCE):
    for tensor, expected in zip(found, exact, strict=True):
        assert (tensor.device.type, tensor.dtype) == (device, expected.dtype)
        assert error(tensor.numpy(force=True), expected.numpy(force=True)) <= tolerance


@pytest.mark.parametrize(
    ("dtype", "tolerance"), [("float32", SINGLE_TOLERANCE), ("float64", 1e-11)]
)
def test_values_and_gradients(make_case, differentiate, device, kind, dtype, tolerance):
    case = make_case("disk", kind, dtype, size=17)
    images, angles, multipliers = inputs = case.chain_arguments(2, 3)
    found = differentiate(case.chain, moved(inputs, device))
    assert_agree(found, differentiate(case.chain, inputs), device, tolerance)

    basis, matrix = case.basis, reference.matrix(17, kind=kind)
    turned = basis.rotate(images.numpy().reshape(2, 3, -1) @ matrix.conj(), angles.numpy())
    exact = turned * multipliers.numpy() @ matrix.T
    assert error(found[0].cpu().numpy().reshape(exact.shape), exact) <= tolerance


def test_views_and_constants(make_case, device):
    case = make_case("disk", "complex", "float32")
    images, angles, multipliers = case.chain_arguments(3)
    for given in (0.3, np.float32(0.3), torch.tensor(0.3), angles.numpy()):
        found = case.chain(images.to(device).conj().mT, given, multipliers.numpy())
        exact = case.chain(images.conj().resolve_conj().mT.contiguous(), given, multipliers)
        assert_agree([found], [exact], device)


def test_an_empty_batch(disk, differentiate, device):
    found = differentiate(disk.chain, moved(disk.chain_arguments(0), device))
    assert [tensor.shape for tensor in found] == [(0, 32, 32), (0, 32, 32), (0,), disk.row]


def test_gradcheck(make_case, device, kind):
    case = make_case("disk", kind)
    inputs = [tensor.requires_grad_() for tensor in moved(case.chain_arguments(2), device)]
    assert torch.autograd.gradcheck(case.chain, inputs, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(case.chain, inputs, fast_mode=True)


def test_opcheck(disk, device):
    for operator, arguments in disk.operator_calls(device):
        torch.library.opcheck(operator, arguments)


def test_compile(disk, differentiate, device):
    compiled = torch.compile(disk.chain, fullgraph=True, dynamic=True)
    for count in (4, 7):
        inputs = disk.chain_arguments(count)
        found = differentiate(compiled, moved(inputs, device))
        assert_agree(found, differentiate(disk.chain, inputs), device)


def test_compile_to_cuda_graphs(disk, differentiate, device):
    def function(images, angles, multipliers):
        return disk.chain(disk.chain(images, angles, multipliers), 0.3, multipliers)

    compiled = torch.compile(function, fullgraph=True, mode="reduce-overhead")
    counts = torch._dynamo.utils.counters
    skips = counts["inductor"]["cudagraph_skips"]
    for _ in range(4):  # These warm up, record, and replay twice.
        torch.compiler.cudagraph_mark_step_begin()
        inputs = disk.chain_arguments(4)
        exact = differentiate(function, inputs)
        assert_agree(differentiate(compiled, moved(inputs, device)), exact, device)
    assert not HAS_GPU or counts["inductor"]["cudagraph_skips"] == skips


def test_gradients_for_each_sample(disk, device):
    def loss(image, angle, multipliers):
        return (disk.chain(image, angle, multipliers) * image).sum()

    images, angles, multipliers = inputs = disk.chain_arguments(3)
    found = torch.vmap(torch.func.grad(loss, (0, 1)), (0, 0, None))(*moved(inputs, device))
    leaves = images.requires_grad_(), angles.requires_grad_()
    assert_agree(found, torch.autograd.grad(loss(*leaves, multipliers), leaves), device)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16], ids=str)
def test_autocast_keeps_the_precision_of_the_basis(disk, differentiate, device, dtype):
    images, *others = disk.chain_arguments(3)
    inputs = [images.to(dtype), *others]
    with torch.autocast(device, dtype):
        result, of_images, *rest = differentiate(disk.chain, moved(inputs, device))
    exact, exact_of_images, *exact_rest = differentiate(disk.chain, [inputs[0].float(), *others])
    assert_agree([result, *rest], [exact, *exact_rest], device)
    assert of_images.dtype == dtype
    assert_agree([of_images.float()], [exact_of_images], device, torch.finfo(dtype).eps)


def test_layers(disk, device):
    basis, images = disk.basis, disk.images(3, 1)
    layers = torch.nn.Sequential(
        fdht.torch.Analyze(basis),
        fdht.torch.Convolve(basis, np.cos(np.outer([1, 2], basis.roots)), learn=True),
        fdht.torch.Convolve(basis, 1 / basis.roots),
        fdht.torch.Synthesize(basis),
    )

    def step(layers, images):
        result = layers(images)
        return result, *torch.autograd.grad(result.square().sum(), layers[1].weight)

    found = step(copy.deepcopy(layers).to(device), images.to(device))
    assert_agree(found, step(layers, images), device)


def test_the_ball_goes_by_the_cpu(make_case, differentiate, device):
    case = make_case("ball", "real", "float32", size=9)  # No other test has warned for this one.
    inputs = case.chain_arguments(2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = differentiate(case.chain, moved(inputs, device))
    assert_agree(found, differentiate(case.chain, inputs), device)
    assert [each.category.__name__ for each in caught].count("DeviceWarning") == int(HAS_GPU)


@needs_gpu
def test_an_angle_that_is_not_finite_spoils_only_its_image(disk):
    angles = torch.tensor([0, torch.nan, torch.inf, 1], device="cuda")
    turned = fdht.torch.rotate(disk.basis, disk.coefficients(4).cuda(), angles)
    assert turned.isnan().any(1).tolist() == [False, True, True, False]


@needs_gpu
def test_a_side_stream(disk, differentiate):
    inputs = disk.chain_arguments(8)
    sources, stream = moved(inputs, "cuda"), torch.cuda.Stream()
    late = [torch.zeros_like(tensor) for tensor in sources]
    torch.cuda.synchronize()
    with torch.cuda.stream(stream):
        differentiate(disk.chain, late)  # The first call may synchronise.
        torch.cuda._sleep(10**8)  # A kernel on any other stream would read the zeros.
        for target, source in zip(late, sources, strict=True):
            target.copy_(source)
        found = differentiate(disk.chain, late)
    stream.synchronize()
    assert_agree(found, differentiate(disk.chain, inputs), "cuda")


@needs_gpu
def test_a_cuda_graph_replays_both_passes(make_case, differentiate, kind):
    case = make_case("disk", kind, "float32", size=32)

    def function(images, angles, multipliers):
        return case.chain(case.chain(images, angles, multipliers), 0.3, multipliers)

    step, held = functools.partial(differentiate, function), moved(case.chain_arguments(8), "cuda")
    graph, stream = torch.cuda.CUDAGraph(), torch.cuda.Stream()
    stream.wait_stream(torch.cuda.current_stream())
    with torch.cuda.stream(stream):
        step(held)
    with torch.cuda.graph(graph, stream=stream):
        found = step(held)
    for _ in range(2):
        inputs = case.chain_arguments(8)
        for target, source in zip(held, inputs, strict=True):
            target.copy_(source)
        graph.replay()
        assert_agree(found, step(inputs), "cuda")
