"""The ball's harmonics beyond the largest bandlimit of `BallBasis`, which fle_3d may ask for."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._ball import BallBasis
from .._batches import Array, Items
from .._convergence import reported


class FineBall:
    """The first `count` functions of a `BallBasis` with voxels half as long, at every second voxel.

    It has the methods of `BallBasis` that the replacement needs, at 8 times their cost.
    """

    def __init__(self, size: int, fine: BallBasis, count: int) -> None:
        self._fine, self._count, self._shape = fine, count, (size,) * 3
        first = fine.size // 2 - 2 * (size // 2)
        along = slice(first, first + 2 * size, 2)
        self._voxels = np.s_[..., along, along, along]
        self._scale = math.sqrt(8)  # B has the factor radius ** -1.5.

    def __len__(self) -> int:
        return self._count

    def analyze(self, volumes: Array) -> Array:
        batch = Items("volumes", volumes, self._shape, self._fine._scalar).batch
        spread = np.zeros(batch + self._fine._image, np.result_type(volumes, self._fine.dtype))
        spread[self._voxels] = volumes
        return self._scale * self._fine.analyze(spread)[..., : self._count]

    def synthesize(self, coefficients: Array) -> Array:
        return self._sampled(self._fine, coefficients)

    def _sampled(self, fine: BallBasis, coefficients: Array) -> Array:
        padding = [(0, 0)] * (coefficients.ndim - 1) + [(0, len(fine) - self._count)]
        return self._scale * fine.synthesize(np.pad(coefficients, padding))[self._voxels]

    def expand(self, volumes: Array, rtol: float, max_iterations: int) -> Array:
        targets = self.analyze(volumes)
        fits, table = np.zeros_like(targets), []
        for index in np.ndindex(targets.shape[:-1]):
            steps, residual = self._solve(targets[index], fits[index], rtol, max_iterations)
            table.append((steps, residual, residual <= rtol))
        reported(np.array(table), targets.shape[:-1], "volume")
        return fits

    def _solve(self, target: Array, fit: Array, rtol: float, most: int) -> tuple[int, float]:
        """Conjugate gradients on B* B fit = target, from 0. Returns the steps and the residual."""
        rest, direction, steps = target, target, 0
        first = power = _power(target)
        while steps < most and power > rtol**2 * first:
            volume = self.synthesize(direction)
            length = power / _power(volume)
            fit += length * direction
            rest = rest - length * self.analyze(volume)
            power, previous = _power(rest), power
            direction = rest + power / previous * direction
            steps += 1
        return steps, math.sqrt(power / first) if first else 0.0

    def matrix(self) -> Array:
        """B, by one transform for each column, since the fine basis's own is 8 times as large."""
        fine = self._fine
        exact = BallBasis(
            fine.size, bandlimit=fine.bandlimit, eps=1e-14, kind=fine.kind, threads=fine.threads
        )
        columns = np.empty((math.prod(self._shape), self._count), fine._scalar)
        for i in range(self._count):
            columns[:, i] = self._sampled(exact, np.eye(1, self._count, i)).ravel()
        return columns


def _power(values: Any) -> float:
    return float(np.linalg.norm(values)) ** 2
