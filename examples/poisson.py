"""Solves Poisson's equation, −Δu = f, prints its errors, and draws poisson.png.

Here u is the potential of a charge f between grounded walls. Solving is a division of each
coefficient by its wavenumber squared. Lengths are in pixels, and a point is the complex x + iy.
"""

import fdht
import numpy as np
from pictures import compare, report, sheet, show_domain
from scipy.special import exp1

SIZE, RADIUS = 128, 64
PLACE, WIDTH = 0.5 + 40.5j, 2.5
X, Y = np.indices((SIZE, SIZE)) - SIZE // 2
Z = X + 1j * Y
CHARGE = np.exp(-(abs(Z - PLACE) ** 2) / (2 * WIDTH**2)) / (2 * np.pi * WIDTH**2)


def potential(points: np.ndarray, hole: float) -> np.ndarray:
    """The closed form: the logarithmic potentials of the charge and of its mirror images."""
    z, place, q = points / RADIUS, PLACE / RADIUS, hole / RADIUS

    def mirrors(w: np.ndarray) -> np.ndarray:
        factors = [(1 - q**n * w) * (1 - q**n / w) for n in range(2, 30, 2) if hole]
        return abs((1 - w) * np.prod(factors, axis=0))

    u = np.log(mirrors(z * np.conj(place)) / mirrors(z / place) / abs(place))
    if hole:
        u += np.log(abs(place)) * np.log(abs(z)) / np.log(q)
    u -= exp1(abs(points - PLACE) ** 2 / (2 * WIDTH**2)) / 2  # The charge is not a point.
    return u / (2 * np.pi)


def solve(name: str, hole: float, panels: np.ndarray) -> None:
    basis = fdht.Basis(SIZE, inner_radius=hole)
    c = basis.analyze(CHARGE) / (basis.roots / basis.radius) ** 2
    u = basis.synthesize(c)
    ex, ey = -basis.gradient(c)

    inside = (abs(Z) >= hole) & (abs(Z) < RADIUS)
    z, step = Z[inside], 1e-3
    exact_ex, exact_ey = (
        (potential(z - d, hole) - potential(z + d, hole)) / (2 * step) for d in (step, 1j * step)
    )
    report(f"{name}, potential", u[inside], potential(z, hole))
    report(f"{name}, field", (ex + 1j * ey)[inside], exact_ex + 1j * exact_ey)

    show_domain(panels[0], basis, u, "potential", "viridis")
    panels[0].contour(u, u.max() * 0.5 ** np.arange(7, 0, -1), colors="white", linewidths=0.5)
    show_domain(panels[1], basis, np.hypot(ex, ey) ** 0.5, "field, from gradient", "Oranges")
    seeds = (PLACE + 3 * np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)) + SIZE // 2 * (1 + 1j)
    lines = {"color": "black", "linewidth": 0.6, "arrowsize": 0.6, "broken_streamlines": False}
    pixels, starts = np.arange(SIZE), np.c_[seeds.imag, seeds.real]
    across, down = (np.ma.masked_where(~inside, part) for part in (ey, ex))
    panels[1].streamplot(pixels, pixels, across, down, start_points=starts, **lines)

    y = np.linspace(hole, RADIUS, 45) if hole else np.linspace(-RADIUS, RADIUS, 65)
    found = basis.evaluate(c, 0, y)
    compare(panels[2], y, found, potential(1j * y, hole), "u along x = 0, from evaluate", "y")


if __name__ == "__main__":
    figure, (top, bottom) = sheet(2, 3)
    solve("disk", 0, top)
    solve("annulus", 16, bottom)
    figure.savefig("poisson.png")
