"""The report on whether a least-squares fit converged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._batches import Array, Shape
from ._warnings import warn


class ConvergenceWarning(RuntimeWarning):
    """Least squares stopped before it reached its tolerance."""


class Convergence(NamedTuple):
    """Whether a least-squares fit converged. Each field has the shape of the batch."""

    iterations: Array
    """The number of iterations, each of which costs one synthesis and one analysis."""
    residual: Array
    """`|B*(image - B coefficients)| / |B* image|`, or its like with weights and damping."""
    converged: Array
    """Whether the residual reached `rtol`, and any weights and damping determine the fit."""


PLAIN_ADVICE = "lower the bandlimit, or raise rtol or max_iterations"
NAN_ADVICE = (
    "a value inside the domain is NaN or infinite; hide such values with "
    "numpy.ma.masked_invalid, or with a weight of 0"
)
WEIGHTED_ADVICE = (
    "a gap in the weights or a high bandlimit can leave the fit undetermined, however small the "
    "residual; lower the bandlimit by a tenth, which bridges a narrow gap, or give more damping "
    "(try 1e-3 times a typical weight), which pulls a hole towards 0, or raise max_iterations"
)


def reported(table: Array, batch: Shape, noun: str, advice: str = PLAIN_ADVICE) -> Convergence:
    """Reads the core's three numbers for each image, and warns if any did not converge."""
    table = table.reshape(*batch, 3)
    info = Convergence(table[..., 0].astype(int), table[..., 1], table[..., 2].astype(bool))
    if failures := np.count_nonzero(~info.converged):
        if np.isnan(info.residual).any():
            advice = NAN_ADVICE
        warn(
            f"least squares did not converge for {failures} of {info.converged.size} {noun}s, "
            f"with residuals up to {info.residual.max():.1e}; {advice}",
            ConvergenceWarning,
        )
    return info
