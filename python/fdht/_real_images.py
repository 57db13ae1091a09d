"""Converts coefficients of either kind to and from the real kind, in which the estimators work."""

import numpy as np
from numpy.typing import ArrayLike

from ._basis import Basis
from ._batches import Array, Items, Shape

# An image counts as complex if its imaginary part exceeds this fraction of its real part. A
# judgement: it is far above the error of a transform at the default eps.
_MOST_IMAGINARY = 1e-3


class _FromComplex(Items):
    """Coefficients of the complex kind, which are converted to the real kind a piece at a time."""

    def __init__(self, name: str, values: ArrayLike, basis: Basis) -> None:
        super().__init__(name, values, basis._row, basis._complex)
        self.basis = basis

    def piece(self, batch: Shape, start: int, stop: int) -> Array:
        values = super().piece(batch, start, stop)
        real, imaginary = self.basis.to_real(values), self.basis.to_real(-1j * values)
        if np.any(np.abs(imaginary).max(-1) > _MOST_IMAGINARY * np.abs(real).max(-1)):
            raise ValueError(
                f"the {self.name} are those of complex images, but real images are expected; "
                "pass their real and imaginary parts in turn"
            )
        return real


def real_kind(basis: Basis, coefficients: ArrayLike, name: str = "coefficients") -> Items:
    """The coefficients in the real kind. They must be those of real images."""
    if basis.kind == "complex":
        return _FromComplex(name, coefficients, basis)
    return basis._coefficients(coefficients, name)


def own_kind(basis: Basis, coefficients: Array) -> Array:
    """Converts coefficients of the real kind to the kind of the basis."""
    return basis.to_complex(coefficients) if basis.kind == "complex" else coefficients
