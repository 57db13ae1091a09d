"""Fits an image that is not 0 at the rim with each boundary, and draws ringing.png.

Dirichlet's functions all vanish at the rim, so their sum must fall to 0 there, and it ripples.
"""

import fdht
import numpy as np
from pictures import compare, report, sheet, show_domain

SIZE, RADIUS = 128, 64
X, Y = np.indices((SIZE, SIZE)) - SIZE // 2
INSIDE = np.hypot(X, Y) < RADIUS


def scene(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 1 + y / 250 + 0.5 * np.exp(-((x + 15) ** 2 + (y + 20) ** 2) / 150)


def main() -> None:
    figure, panels = sheet(1, 4)
    image, y = scene(X, Y), np.linspace(20, RADIUS - 0.01, 60)
    for boundary, left, right in (("dirichlet", *panels[:2]), ("neumann", *panels[2:])):
        basis = fdht.Basis(SIZE, boundary=boundary, bandlimit=50)
        c = basis.expand(image)
        fit = basis.synthesize(c)
        report(boundary, fit[INSIDE], image[INSIDE])

        show_domain(left, basis, fit, f'boundary="{boundary}"', "gray")
        left.images[0].set_clim(0.4, 1.5)
        compare(right, y, basis.evaluate(c, 0, y), scene(0, y), "towards the rim", "pixels")
        right.set_ylim(-0.05, 1.8)
    figure.savefig("ringing.png")


if __name__ == "__main__":
    main()
