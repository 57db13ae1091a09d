"""The estimators work on real images in the real kind. This lets them take either kind."""

import numpy as np
from numpy.typing import ArrayLike

from ._basis import Basis
from ._batches import Array, Items, Shape


class _FromComplex(Items):
    """Converts each piece as it is taken."""

    def __init__(self, name: str, values: ArrayLike, basis: Basis) -> None:
        super().__init__(name, values, basis._row, basis._complex)
        self.basis = basis

    def piece(self, batch: Shape, start: int, stop: int) -> Array:
        values = super().piece(batch, start, stop)
        real, imaginary = self.basis.to_real(values), self.basis.to_real(-1j * values)
        if np.any(np.abs(imaginary).max(-1) > 1e-3 * np.abs(real).max(-1)):
            raise ValueError(
                f"the {self.name} are those of complex images, but real images are expected; "
                "treat the two parts apart"
            )
        return real


def real_kind(basis: Basis, coefficients: ArrayLike, name: str = "coefficients") -> Items:
    if basis.kind == "complex":
        return _FromComplex(name, coefficients, basis)
    return basis._coefficients(coefficients, name)


def own_kind(basis: Basis, coefficients: Array) -> Array:
    return basis.to_complex(coefficients) if basis.kind == "complex" else coefficients
