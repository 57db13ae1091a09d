"""The layers: their values, their state, and training in two processes."""

import copy
import pickle
import re
import subprocess
import sys
from pathlib import Path

import fdht
import fdht.torch
import numpy as np
import pytest
import reference
import torch
from fdht.torch import Analyze, Convolve, Rotate, Synthesize
from reference import error

DISK = fdht.Basis(8)


def radial_filters(basis):
    return np.cos(np.multiply.outer([1, 2], basis.roots))


def test_values(case):
    basis, images, turns = case.basis, case.images(3, 1), case.turns(3, 1)
    filtered = Convolve(basis, radial_filters(basis))(Analyze(basis)(images))
    found = Synthesize(basis)(Rotate(basis)(filtered, turns))
    exact = images.numpy().reshape(3, 1, -1) @ case.matrix.conj() * radial_filters(basis)
    exact = basis.rotate(exact, turns.numpy()) @ case.matrix.T
    assert error(found.numpy().reshape(3, 2, -1), exact) <= case.tolerance


def test_a_learnt_filter_commutes_with_rotation(any_case):
    basis, turns = any_case.basis, any_case.turns()
    layer, coefficients = Convolve(basis, learn=True), any_case.coefficients()
    assert torch.equal(layer(coefficients), coefficients)
    labels = zip(abs(basis.n) if any_case.is_disk else basis.l, basis.k, strict=True)
    assert layer.weight.shape == (len(set(labels)),)
    (layer(coefficients) * any_case.coefficients()).real.sum().backward()
    torch.optim.SGD(layer.parameters(), lr=1).step()
    assert (layer.weight != 1).all()
    with torch.no_grad():
        first = fdht.torch.rotate(basis, layer(coefficients), turns)
        assert error(layer(fdht.torch.rotate(basis, coefficients, turns)), first) <= 1e-13


@pytest.mark.parametrize("learn", [False, True])
def test_the_state_is_the_weight_alone(learn):
    given = torch.tensor(radial_filters(DISK))
    layer = Convolve(DISK, given, learn=learn)
    given.zero_()
    assert len(list(layer.parameters())) == learn
    assert list(layer.state_dict()) == ["weight"]
    assert error(layer.weight.detach(), np.cos(np.outer([1, 2], np.unique(DISK.roots)))) <= 1e-15

    other = fdht.Basis(8, kind="complex", order="angular")
    loaded = Convolve(other, np.zeros((2, len(other))))
    loaded.load_state_dict(layer.state_dict())
    assert error(loaded.multipliers, radial_filters(other)) <= 1e-15


@pytest.mark.parametrize("learn", [False, True])
def test_a_layer_moves(learn):
    layer = Convolve(DISK, radial_filters(DISK), learn=learn)
    state, ones = copy.deepcopy(layer.state_dict()), torch.ones(len(DISK))
    assert layer.to("meta")(ones.to("meta")).is_meta
    with pytest.raises(ValueError, match="device cpu, but multipliers are on meta"):
        layer(ones)
    layer.to_empty(device="cpu").load_state_dict(state)
    assert error(layer(ones).detach(), radial_filters(DISK)) <= 1e-15
    assert error(layer.half()(ones).detach(), radial_filters(DISK)) <= 1e-3


def test_a_layer_made_on_the_meta_device_takes_a_state():
    with torch.device("meta"):
        layer = Convolve(DISK, np.ones((2, len(DISK))), learn=True)
    assert layer.weight.is_meta
    state = Convolve(DISK, radial_filters(DISK)).state_dict()
    lent = torch.func.functional_call(layer, state, torch.ones(len(DISK)))
    assert error(lent, radial_filters(DISK)) <= 1e-15
    layer.load_state_dict(state, assign=True)
    assert error(layer.multipliers.detach(), radial_filters(DISK)) <= 1e-15


@pytest.mark.filterwarnings("ignore:Casting complex values")
def test_a_complex_filter_is_learnt_and_stays_complex():
    basis = fdht.Basis(8, kind="complex", boundary="neumann")
    waves = np.exp(1j * basis.roots)
    layer = Convolve(basis, waves, learn=True)
    assert error(layer(np.ones(len(basis))).detach(), waves) <= 1e-15
    layer(np.ones(len(basis))).imag.sum().backward()
    assert error(layer.weight.grad, 1j * np.unique(basis.roots, return_counts=True)[1]) == 0
    with pytest.raises(TypeError, match=r"lose its imaginary part as torch\.float32"):
        layer.to(torch.float32)
    with pytest.raises(TypeError, match="build the layer with complex multipliers"):
        torch.nn.Sequential(Convolve(basis)).load_state_dict({"0.weight": layer.weight})
    with pytest.raises(ValueError, match="a radial filter has one value"):
        Convolve(basis, 1j * basis.n)
    assert error(layer.float().multipliers.detach(), waves) <= 1e-15


def test_multipliers_may_differ_by_rounding():
    rough = np.cos(DISK.roots) * (1 + 2e-7 * np.sign(DISK.n))
    assert error(Convolve(DISK, rough).multipliers, np.cos(DISK.roots)) <= 3e-7


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ((8,), TypeError, "basis is a int"),
        ((DISK, DISK.n), ValueError, "multipliers[1] is -1.0 and multipliers[2] is 1.0, but"),
        ((DISK, [DISK.roots * 1e9, DISK.n]), ValueError, "multipliers[1, 1] is -1.0"),
        ((DISK, DISK.roots * np.nan), ValueError, "multipliers[0] is nan"),
        ((DISK, [1, 2]), ValueError, "multipliers have shape (2,)"),
        ((DISK, 1j * DISK.roots), TypeError, 'a complex filter needs a basis with kind="complex"'),
    ],
)
def test_mistakes(arguments, kind, words):
    with pytest.raises(kind, match=re.escape(words)):
        Convolve(*arguments)


def test_repr():
    assert repr(Analyze(DISK)) == "Analyze(fdht.Basis(8))"


def check_layers(layers):
    """The stored layers are those of `new_layers`."""
    image, matrix = torch.randn(7, 7).double(), reference.matrix(7)
    turned = layers["rotate"](layers["analyze"](image), np.pi / 2)
    found = layers["synthesize"](layers["fixed"](layers["learnt"](turned))).detach()
    roots = layers["analyze"].basis.roots
    filters = np.cos(np.outer([1, 2], roots)) / roots
    exact = (np.rot90(image.numpy()).ravel() @ matrix * filters) @ matrix.T
    assert error(found.reshape(2, -1), exact) <= 1e-11
    assert [name for name, _ in layers.named_parameters()] == ["learnt.weight"]


def new_layers(scale=1):
    basis = fdht.Basis(7, eps=1e-13)
    return torch.nn.ModuleDict(
        {
            "analyze": Analyze(basis),
            "rotate": Rotate(basis),
            "learnt": Convolve(basis, scale * radial_filters(basis), learn=True),
            "fixed": Convolve(basis, scale / basis.roots),
            "synthesize": Synthesize(basis),
        }
    )


def test_pickles_and_copies():
    check_layers(pickle.loads(pickle.dumps(new_layers())))
    check_layers(copy.deepcopy(new_layers()))


def test_a_stored_pickle_and_state():
    stored = Path(__file__).parents[1] / "stored/layers_v1.pickle"
    layers, state = pickle.loads(stored.read_bytes())
    check_layers(layers)
    blank = new_layers(scale=0)
    blank.load_state_dict(state)
    check_layers(blank)


TRAIN = """
import datetime, pathlib, sys
import fdht.torch, numpy, torch

rank = int(sys.argv[1])
torch.distributed.init_process_group(
    "gloo", pathlib.Path("meeting").absolute().as_uri(), datetime.timedelta(seconds=60), 2, rank
)
basis = fdht.Basis(7, eps=1e-13, threads=1)
layers = torch.nn.Sequential(
    fdht.torch.Analyze(basis),
    fdht.torch.Convolve(basis, basis.roots + rank),
    fdht.torch.Convolve(basis, learn=True),
    fdht.torch.Synthesize(basis),
)
network = torch.nn.parallel.DistributedDataParallel(layers)
first, second = torch.from_numpy(numpy.load("images.npy")[rank])
(network(first) + network(second)).sum().backward()
numpy.save(f"gradient{rank}.npy", layers[2].weight.grad)
torch.distributed.destroy_process_group()
"""


def test_distributed_data_parallel(tmp_path, rng, monkeypatch):
    """Both ranks take the first one's buffer, and average gradients over two forward passes."""
    images = rng.standard_normal((2, 2, 7, 7))
    np.save(tmp_path / "images.npy", images)
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")
    ranks = [subprocess.Popen([sys.executable, "-c", TRAIN, rank], cwd=tmp_path) for rank in "01"]
    assert [process.wait() for process in ranks] == [0, 0]

    matrix, roots = reference.matrix(7), fdht.Basis(7).roots
    of_multipliers = images.sum((0, 1)).ravel() @ matrix * roots * matrix.sum(0) / 2
    exact = [of_multipliers[roots == root].sum() for root in np.unique(roots)]
    for rank in "01":
        assert error(np.load(tmp_path / f"gradient{rank}.npy"), exact) <= 1e-11
