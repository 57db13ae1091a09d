"""The transforms as differentiable functions of PyTorch tensors. Needs `pip install fdht[torch]`.

    coefficients = fdht.torch.analyze(basis, images)
    turned = fdht.torch.synthesize(basis, fdht.torch.rotate(basis, coefficients, angles))
    (turned - targets).square().sum().backward()    # reaches the images and the angles

The basis is a `Basis` or a `BallBasis`. Leading axes are batch axes, and broadcast as they do for
its methods. Numbers and NumPy arrays count as constants. Results are on the tensors' device, and
have the basis's precision, whatever the inputs have. Each function also exists as a layer.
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
