import functools
import importlib.util

import fdht
import numpy as np
import pytest


def has_torch():
    return importlib.util.find_spec("torch") is not None


class NeedsTorch(pytest.Module):
    def collect(self):
        pytest.skip("PyTorch is not installed; make test-torch runs these")


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.name != "test_import.py" and not has_torch():
        return NeedsTorch.from_parent(parent, path=module_path)
    return None


class Case:
    """A small basis, its matrix from SciPy, and seeded tensors that suit it."""

    def __init__(self, shape, kind, dtype="float64", size=None, **options):
        self.is_disk, self.kind, self.rng = shape == "disk", kind, np.random.default_rng(0)
        size = size or (7 if self.is_disk else 5)
        self.basis = (fdht.Basis if self.is_disk else fdht.BallBasis)(
            size, kind=kind, dtype=dtype, eps=1e-13 if dtype == "float64" else 1e-6, **options
        )
        self.image = size if isinstance(size, tuple) else (size,) * (2 if self.is_disk else 3)
        self.row = (len(self.basis),)
        self.tolerance = 1e-12 if dtype == "float64" else 1e-5

    @functools.cached_property
    def matrix(self):
        import reference

        import maps

        basis = self.basis
        if not self.is_disk:
            columns, degrees, _, _ = maps.ball_matrix(basis.size, self.kind)
            return columns if basis.max_degree is None else columns[:, degrees <= basis.max_degree]
        if isinstance(basis.size, tuple):
            return basis.matrix()  # These direct sums are checked against closed forms elsewhere.
        full = fdht.Basis(basis.size)
        places = {label: i for i, label in enumerate(zip(full.n, full.k, strict=True))}
        columns = reference.matrix(basis.size, kind=self.kind)
        return columns[:, [places[label] for label in zip(basis.n, basis.k, strict=True)]]

    def real(self, *shape):
        import torch

        return torch.from_numpy(self.rng.standard_normal(shape).astype(self.basis.dtype))

    def scalars(self, *shape):
        return self.real(*shape) + (1j * self.real(*shape) if self.kind == "complex" else 0)

    def images(self, *batch):
        return self.scalars(*batch, *self.image)

    def coefficients(self, *batch):
        return self.scalars(*batch, *self.row)

    def multipliers(self, *batch):
        return self.real(*batch, *self.row)

    def turns(self, *batch):
        import reference
        import torch

        if self.is_disk:
            return self.real(*batch)
        matrices = reference.random_rotations(self.rng, int(np.prod(batch)))
        return torch.from_numpy(matrices.reshape(*batch, 3, 3).astype(self.basis.dtype))

    def arguments(self, name, *batch):
        """Arguments for the function of this name."""
        first = self.images(*batch) if name == "analyze" else self.coefficients(*batch)
        second = {"rotate": self.turns, "convolve": self.multipliers}.get(name)
        return (first, second(*batch)) if second else (first,)

    def function(self, name):
        import fdht.torch

        return functools.partial(getattr(fdht.torch, name), self.basis)

    def chain(self, images, turns, multipliers):
        """All four functions, one after another."""
        import fdht.torch

        turned = fdht.torch.rotate(self.basis, fdht.torch.analyze(self.basis, images), turns)
        return fdht.torch.synthesize(
            self.basis, fdht.torch.convolve(self.basis, turned, multipliers)
        )

    def chain_arguments(self, *batch):
        return self.images(*batch), self.turns(*batch), self.multipliers()

    def operator_calls(self, device="cpu"):
        """Each operator, with arguments that it may meet."""
        import torch

        def leaf(tensor):
            return tensor.to(device).requires_grad_()

        calls = [
            ("analyze", leaf(self.images(2))),
            ("analyze", leaf(self.real(3, *self.image[::-1]).mT)),
            ("synthesize", leaf(self.coefficients(2, 1))),
            ("rotate", leaf(self.coefficients(2, 1)), leaf(self.turns(3))),
            ("rotation_rate", leaf(self.coefficients(2)), 0),
        ]
        prefix = "" if self.is_disk else "ball_"
        return [
            (getattr(torch.ops.fdht, prefix + name).default, (repr(self.basis), *arguments))
            for name, *arguments in calls
        ]


PLAIN = [(shape, kind, {}) for shape in ("disk", "ball") for kind in ("real", "complex")]
OTHERS = [
    (shape, kind, options)
    for kind in ("real", "complex")
    for shape, options in [
        ("disk", {"size": 8, "order": "angular"}),
        ("disk", {"max_order": 2}),
        ("disk", {"max_order": 0}),
        ("ball", {"size": 6, "max_degree": 2}),
        ("ball", {"max_degree": 0}),
    ]
]
# All are oblong, which is how a Case tells that SciPy's matrix is not theirs.
DOMAINS = [
    ("disk", "real", {"size": (7, 9), "boundary": "neumann", "centre": (3.5, 4.5)}),
    ("disk", "complex", {"size": (10, 8), "inner_radius": 1.2, "centre": (5.3, 3.9)}),
]


def label(setting):
    shape, kind, options = setting
    return "-".join([shape, kind, *(f"{name}={value}" for name, value in options.items())])


@pytest.fixture
def make_case():
    return Case


@pytest.fixture(params=PLAIN, ids=label)
def case(request):
    return Case(*request.param[:2])


@pytest.fixture(params=PLAIN, ids=label)
def single_case(request):
    return Case(*request.param[:2], "float32")


@pytest.fixture(params=DOMAINS, ids=label)
def domain_case(request):
    shape, kind, options = request.param
    return Case(shape, kind, **options)


@pytest.fixture(params=PLAIN + OTHERS + DOMAINS, ids=label)
def any_case(request):
    shape, kind, options = request.param
    return Case(shape, kind, **options)


@pytest.fixture(params=["analyze", "synthesize", "rotate", "convolve"])
def name(request):
    return request.param


@pytest.fixture
def differentiate():
    """Gives a function's result, and the gradients of a fixed weighted sum of it."""
    import torch

    def evaluate(function, inputs):
        inputs = [tensor.detach().requires_grad_() for tensor in inputs]
        result = function(*inputs)
        # These are made on the device, so that a CUDA graph can capture them.
        steps = torch.arange(result.numel(), device=result.device).reshape(result.shape)
        weights = steps.double().cos() + (1j * steps.double().sin() if result.is_complex() else 0)
        return result.detach(), *torch.autograd.grad(result, inputs, weights.to(result.dtype))

    return evaluate


@pytest.fixture(autouse=True)
def _seeded():
    """gradcheck draws from PyTorch's own generator."""
    if has_torch():
        import torch

        torch.manual_seed(0)
        torch.set_num_threads(1)
