"""Solves the heat equation, ∂u/∂t = Δu, prints its errors, and draws heat.png.

Each basis function only fades, at the rate of its wavenumber squared. So any time is reached in
one step. Lengths are in pixels, and each snapshot has its own colour scale.
"""

import fdht
import numpy as np
from pictures import compare, report, sheet, show_domain
from scipy.special import j0, j1, jn_zeros

SIZE, RADIUS, HOLE, SPOT = 128, 64, 20, 42
X, Y = np.indices((SIZE, SIZE)) - SIZE // 2
START = 3  # The heat was all at (0, SPOT) at time 0, and has spread a little by this time.


def gaussian(time: float) -> np.ndarray:
    """The solution on an endless plate."""
    return np.exp(-(X**2 + (Y - SPOT) ** 2) / (4 * time)) / (4 * np.pi * time)


def solve(basis: fdht.Basis, times: np.ndarray) -> np.ndarray:
    """Returns a row of coefficients for each time."""
    wavenumbers = basis.roots / basis.radius
    return basis.analyze(gaussian(START)) * np.exp(-np.outer(times - START, wavenumbers**2))


def disk_with_a_cold_rim(panels: np.ndarray) -> None:
    basis = fdht.Basis(SIZE)
    times = np.array([30, 200, 1000])
    for panel, time, c in zip(panels[:3], times, solve(basis, times), strict=True):
        show_domain(panel, basis, basis.synthesize(c), f"cold rim, t = {time}", "inferno")

    times = np.linspace(30, 2000, 60)
    found = basis.evaluate(solve(basis, times), 0, 0)
    zeros = jn_zeros(0, 60)
    terms = j0(zeros * SPOT / RADIUS) / (np.pi * (RADIUS * j1(zeros)) ** 2)
    exact = np.exp(-np.outer(times, (zeros / RADIUS) ** 2)) @ terms
    compare(panels[3], times, 1e4 * found, 1e4 * exact, "u at the centre, × 10⁴", "t")
    report("disk, against a Bessel series", found, exact)


def insulated_annulus(panels: np.ndarray) -> None:
    basis = fdht.Basis(SIZE, boundary="neumann", inner_radius=HOLE)
    times = np.array([30, 200, 1000])
    for panel, time, c in zip(panels[:3], times, solve(basis, times), strict=True):
        show_domain(panel, basis, basis.synthesize(c), f"insulated, t = {time}", "inferno")

    # At first the heat has not felt the rims. In the end it is even, and none has been lost.
    early, late = solve(basis, np.array([6, 50_000]))
    even = 1 / (np.pi * (RADIUS**2 - HOLE**2))
    report("annulus, early, against a Gaussian", basis.synthesize(early), gaussian(6))
    report("annulus, late, against even heat", basis.evaluate(late, 0, [-SPOT, SPOT]), even)

    times = np.geomspace(START, 50_000, 40)
    found = basis.evaluate(solve(basis, times), 0, SPOT)
    limits = np.maximum(1 / (4 * np.pi * times), even)
    compare(panels[3], times, found, limits, "u at the spot", "t")
    panels[3].set(xscale="log", yscale="log", ylim=(even / 2, 0.1))
    panels[3].legend(["early and late limits", "fdht"], fontsize=8, frameon=False)


if __name__ == "__main__":
    figure, (top, bottom) = sheet(2, 4)
    disk_with_a_cold_rim(top)
    insulated_annulus(bottom)
    figure.savefig("heat.png")
