"""Solves the wave equation, ∂²u/∂t² = Δu, prints its errors, and draws waves.png.

Released from rest, each basis function swings at the frequency of its wavenumber. Lengths are in
pixels, and a wave travels one pixel in a unit of time.
"""

import fdht
import numpy as np
from pictures import compare, report, sheet, show_domain
from scipy.optimize import brentq
from scipy.special import j0, jn_zeros, jv, yv

SIZE, RADIUS, HOLE = 128, 64, 20
X, Y = np.indices((SIZE, SIZE)) - SIZE // 2


def solve(basis: fdht.Basis, start: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Returns a row of coefficients for each time, from those at time 0."""
    return start * np.cos(np.outer(times, basis.roots / basis.radius))


def drop_in_a_round_tank(panels: np.ndarray) -> None:
    """The water is free to rise at the wall, which is Neumann's condition."""
    basis = fdht.Basis(SIZE, boundary="neumann")
    place, width = 30, 2.5
    start = basis.analyze(np.exp(-(X**2 + (Y - place) ** 2) / (2 * width**2)))
    times = np.array([25, 65, 115])
    for panel, time, c in zip(panels[:3], times, solve(basis, start, times), strict=True):
        show_domain(panel, basis, basis.synthesize(c), f"a drop in a tank, t = {time}")

    times = np.arange(0, 130, 1.0)
    found = basis.evaluate(solve(basis, start, times), 0, 0)
    k = np.append(0, jn_zeros(1, 80)) / RADIUS  # Here the slope of J_0(kr) is 0 at the wall.
    terms = j0(k * place) / j0(k * RADIUS) ** 2 * np.exp(-((k * width) ** 2) / 2)
    exact = 2 * (width / RADIUS) ** 2 * np.cos(np.outer(times, k)) @ terms
    compare(panels[3], times, found, exact, "u at the centre", "t")
    report("disk, against a Bessel series", found, exact)


def tone_of_a_ring_drum(panels: np.ndarray) -> None:
    """The skin is clamped at both rims, which is Dirichlet's condition."""

    def profile(k: float, r: np.ndarray) -> np.ndarray:
        return jv(3, k * r) * yv(3, k * HOLE) - yv(3, k * r) * jv(3, k * HOLE)

    def tone(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return profile(k, np.hypot(x, y).clip(HOLE, RADIUS)) * np.cos(3 * np.arctan2(y, x))

    k = brentq(profile, 0.13, 0.2, args=(RADIUS,))  # This is the second tone of order 3.
    basis = fdht.Basis(SIZE, inner_radius=HOLE)
    start = basis.expand(tone(X, Y))  # It reaches the rims, where `analyze` is less accurate.
    times = np.array([0, 8, 20])
    for panel, time, c in zip(panels[:3], times, solve(basis, start, times), strict=True):
        show_domain(panel, basis, basis.synthesize(c), f"a ring drum, t = {time}")
        panel.images[0].set_clim(panels[0].images[0].get_clim())

    times = np.arange(0, 130, 2.0)
    found = basis.evaluate(solve(basis, start, times), 30.5, 4.2)
    exact = tone(30.5, 4.2) * np.cos(k * times)
    compare(panels[3], times, found, exact, "u at (30.5, 4.2)", "t")
    report("annulus, against a standing wave", found, exact)


if __name__ == "__main__":
    figure, (top, bottom) = sheet(2, 4)
    drop_in_a_round_tank(top)
    tone_of_a_ring_drum(bottom)
    figure.savefig("waves.png")
