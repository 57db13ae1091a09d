"""The transforms as differentiable functions of PyTorch tensors. Needs `pip install fdht[torch]`.

    coefficients = fdht.torch.analyze(basis, images)
    turned = fdht.torch.synthesize(basis, fdht.torch.rotate(basis, coefficients, angles))
    (turned - targets).square().sum().backward()    # reaches the images and the angles

The basis is a `Basis` or a `BallBasis`. Leading axes are batch axes, and broadcast as they do for
its methods. Numbers and NumPy arrays count as constants. Results are on the tensors' device, and
have the basis's precision, whatever the inputs have. Each function also exists as a layer.

A contiguous tensor of the basis's dtype is not copied, and a gradient has its input's dtype.
Tensors on two devices are a ValueError, but an angle with no axes may stay on the CPU. MPS needs a
float32 basis. On the meta device, a result has only a shape and a dtype. `Basis.expand`, `evaluate`
and `gradient` have no differentiable form.

The transforms of `torch.func` nest, and `torch.compile` and `torch.export` take dynamic batch
sizes. These are the limits:

- `torch.func.functionalize` does not work together with a derivative of `torch.func`.
- PyTorch 2.5 compiles again for each number that is given as an angle, so give it a tensor.
- To export with `strict=True`, keep constants in buffers, and not in NumPy arrays.
- An exported program has `backward`, `vmap` and the dual tensors of forward mode. `torch.func.grad`
  and `jvp` raise an error, so take those of the model itself.

A graph shows the operators `fdht::analyze`, `fdht::synthesize`, `fdht::rotate` and its derivative
`fdht::rotation_rate`. The ball's names start with `ball_`, and `convolve` is a plain product. Each
operator names its basis by its repr, so a program needs Python to run. After `torch.export.load`,
the first call builds the basis unless an equal one exists, and the last 16 of those are kept.
"""

try:
    from torch import Tensor  # noqa: F401
except ImportError as error:
    raise ImportError(
        "fdht.torch needs PyTorch; install it with pip install 'fdht[torch]'"
    ) from error

from ._layers import Analyze, Convolve, Rotate, Synthesize
from ._operators import analyze, convolve, rotate, synthesize

__all__ = [
    "Analyze",
    "Convolve",
    "Rotate",
    "Synthesize",
    "analyze",
    "convolve",
    "rotate",
    "synthesize",
]
