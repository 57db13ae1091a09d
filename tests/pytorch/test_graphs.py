"""torch.compile and torch.export take whole graphs, and agree with eager PyTorch."""

import functools
import subprocess
import sys

import fdht.torch
import numpy as np
import pytest
import reference
import torch
from reference import error
from torch import func
from torch._dynamo.testing import CompileCounterWithBackend
from torch.autograd import forward_ad

pytestmark = pytest.mark.filterwarnings("ignore:Torchinductor does not support code generation")
assert_close = functools.partial(torch.testing.assert_close, rtol=1e-11, atol=1e-11)
compile_whole = functools.partial(torch.compile, fullgraph=True, backend="aot_eager")


@pytest.fixture(autouse=True)
def _nothing_compiled():
    torch.compiler.reset()


def test_one_graph_serves_every_batch_size(case, differentiate):
    compiled = compile_whole(case.chain, backend="inductor", dynamic=True)
    for count in (4, 2, 9):
        inputs = case.chain_arguments(count)
        with torch._dynamo.config.patch(error_on_recompile=True):
            assert_close(differentiate(compiled, inputs), differentiate(case.chain, inputs))


def test_one_function_is_compiled_for_each_basis(make_case):
    compiled = compile_whole(lambda basis, image: fdht.torch.analyze(basis, image))
    for case in (make_case("disk", "real"), make_case("disk", "real", max_order=1)):
        image = case.images()
        assert error(compiled(case.basis, image), image.numpy().ravel() @ case.matrix) <= 1e-12


def test_constants(case):
    turns, multipliers = case.turns(2).numpy(), case.basis.frequencies
    for given in (turns, turns[0].tolist()):
        function = functools.partial(case.chain, turns=given, multipliers=multipliers)
        images = case.images(2)
        assert_close(compile_whole(function)(images), function(images))


@pytest.mark.skipif(torch.__version__ < "2.6", reason="PyTorch compiles again for each number")
def test_a_changing_number_is_not_compiled_again_and_again(make_case):
    case, backend = make_case("disk", "real"), CompileCounterWithBackend("aot_eager")
    compiled, coefficients = compile_whole(fdht.torch.rotate, backend=backend), case.coefficients()
    for angle in (0.1, 0.2, 0.3, 0.4):
        exact = case.basis.rotate(coefficients.numpy(), angle)
        assert error(compiled(case.basis, coefficients, angle), exact) <= 1e-14
    assert backend.frame_count <= 2


def by_dual_numbers(function):
    def tangent(x):
        with forward_ad.dual_level():
            return forward_ad.unpack_dual(function(forward_ad.make_dual(x, x.cos()))).tangent

    return tangent


def by_jvp(function):
    return lambda x: func.jvp(function, (x,), (x.cos(),))[1]


@pytest.mark.parametrize("transform", [func.grad, func.vmap, by_jvp, by_dual_numbers])
def test_transforms_inside_a_graph(make_case, transform):
    case = make_case("disk", "real")
    image, _, multipliers = case.chain_arguments()
    function = transform(lambda x: case.chain(image * x.sum(), x, multipliers).sin().sum())
    angles = case.turns(3)
    assert_close(compile_whole(function)(angles), function(angles))


def test_a_mistake_is_still_a_value_error(make_case):
    compiled = torch.compile(make_case("disk", "real").function("analyze"), backend="aot_eager")
    with pytest.raises(ValueError, match=r"images have shape \(7, 6\)"):
        compiled(torch.ones(7, 6))


class Chain(torch.nn.Module):
    def __init__(self, basis):
        super().__init__()
        self.analyze, self.rotate = fdht.torch.Analyze(basis), fdht.torch.Rotate(basis)
        self.convolve = fdht.torch.Convolve(basis, np.cos(basis.roots), learn=True)
        self.synthesize = fdht.torch.Synthesize(basis)

    def forward(self, images, turns):
        return self.synthesize(self.convolve(self.rotate(self.analyze(images), turns)))


def export(case, **options):
    batch = {0: torch.export.Dim("batch")}
    inputs = case.images(4), case.turns(4)
    return torch.export.export(Chain(case.basis), inputs, dynamic_shapes=(batch, batch), **options)


@pytest.mark.parametrize("strict", [False, True])
def test_export(case, differentiate, strict):
    eager = functools.partial(case.chain, multipliers=np.cos(case.basis.roots))
    exported, inputs = export(case, strict=strict).module(), (case.images(6), case.turns(6))
    assert_close(differentiate(exported, inputs), differentiate(eager, inputs))


def test_other_domains_compile_and_export(domain_case, differentiate):
    case, inputs = domain_case, (domain_case.images(3), domain_case.turns(3))
    eager = functools.partial(case.chain, multipliers=np.cos(case.basis.roots))
    assert_close(differentiate(export(case).module(), inputs), differentiate(eager, inputs))
    inputs = *inputs, case.coefficients()  # In the complex kind, these are complex multipliers.
    assert_close(
        differentiate(compile_whole(case.chain), inputs), differentiate(case.chain, inputs)
    )


LOAD = """
import fdht.torch, numpy, torch
program = torch.export.load("program.pt2").module()
images = torch.from_numpy(numpy.load("images.npy"))
numpy.save("result.npy", program(images, torch.full((3,), torch.pi / 2, dtype=float)).detach())
"""


def test_an_exported_program_runs_in_another_process(make_case, tmp_path):
    case = make_case("disk", "real")
    torch.export.save(export(case), tmp_path / "program.pt2")
    images = case.images(3).numpy()
    np.save(tmp_path / "images.npy", images)
    subprocess.run([sys.executable, "-c", LOAD], cwd=tmp_path, check=True)
    matrix, turned = reference.matrix(7), np.rot90(images, axes=(1, 2)).reshape(3, -1)
    exact = (turned @ matrix * np.cos(case.basis.roots)) @ matrix.T
    assert error(np.load(tmp_path / "result.npy").reshape(3, -1), exact) <= 1e-11


def test_an_exported_program_never_drops_a_tangent():
    basis = fdht.Basis(7)
    images, tangent = torch.randn(2, 3, 7, 7, dtype=torch.float64)
    program = torch.export.export(fdht.torch.Analyze(basis), (images,)).module()
    exact = torch.from_numpy(basis.analyze(tangent.numpy()))
    with torch.autograd.forward_ad.dual_level():
        result = program(torch.autograd.forward_ad.make_dual(images, tangent))
        torch.testing.assert_close(torch.autograd.forward_ad.unpack_dual(result).tangent, exact)
    with pytest.raises(RuntimeError):
        torch.func.jvp(program, (images,), (tangent,))
