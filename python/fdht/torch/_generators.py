"""The generators of rotation: the derivatives of coefficients by the angle about an axis, at 0.

A generator is a sparse matrix, held as terms: G c is the sum of weights * c[sources].
"""

import weakref
from typing import NamedTuple

import numpy as np

from .._ball import BallBasis
from .._basis import Basis
from .._batches import Array


class Term(NamedTuple):
    sources: Array
    weights: Array


Generator = list[Term]

# The cache holds arrays, since a tensor would belong to the mode or transform it was made under.
_known: weakref.WeakKeyDictionary[Basis | BallBasis, list[Generator]] = weakref.WeakKeyDictionary()


def generators(basis: Basis | BallBasis) -> list[Generator]:
    """The disk's one generator, or the ball's three, about the array's axes in their order."""
    if basis not in _known:
        exact = _of_disk(basis) if isinstance(basis, Basis) else _of_ball(basis)
        _known[basis] = [
            [Term(sources, weights.astype(basis._scalar)) for sources, weights in generator]
            for generator in exact
        ]
    return _known[basis]


def _of_disk(basis: Basis) -> list[Generator]:
    n, k = basis.n, basis.k
    if basis.kind == "complex":
        return [[Term(np.arange(len(n)), -1j * n)]]
    opposite = np.empty(len(n), np.int64)
    opposite[np.lexsort((k, n))] = np.lexsort((k, -n))
    return [[Term(opposite, -n)]]


def _of_ball(basis: BallBasis) -> list[Generator]:
    """-i times the angular momenta, which link an order only to its neighbours."""
    degree, m = basis.l.astype(np.int64), basis.m.astype(np.int64)

    def place(order: Array) -> Array:
        return np.where(order < 0, -2 * order - 1, 2 * order)

    def term(order: Array, weights: Array) -> Term:
        # Past the last order the weight is 0, so any source will do.
        return Term(np.arange(len(m)) - place(m) + place(order.clip(-degree, degree)), weights)

    def link(order: Array) -> Array:
        """The matrix element between this order and the next."""
        strength: Array = np.sqrt((degree - order) * (degree + order + 1)) / 2
        return strength

    if basis.kind == "complex":
        up, down = link(m), link(m - 1)
        return [
            [term(m + 1, -1j * up), term(m - 1, -1j * down)],
            [term(m + 1, up), term(m - 1, -down)],
            [term(m, -1j * m)],
        ]

    # About x a cosine passes into sines, and about y into cosines. Order 0 is a cosine that lacks
    # the others' √2, and has no sine.
    order, sign = abs(m), np.where(m < 0, -1, 1)
    up = link(order) * np.where(m == 0, np.sqrt(2), 1)
    down = link(order - 1) * np.where(order == 1, np.sqrt(2), m != 0)
    return [
        [term(-m - sign, sign * up), term(-m + sign, sign * down * (m != 1))],
        [term(m + sign, -up), term(m - sign, down * (m != -1))],
        [term(-m, -m)],
    ]
