"""Regenerates Table 1 of the paper: the error of the fast methods against direct sums.

Usage: table1.py FOLDER, which holds projection_64.npy, _96, _128 and _160.
"""

import sys
from pathlib import Path

import fdht
import numpy as np

ROUNDING = 2e-14  # Rounding in float64 leaves about this much, whatever eps is.


def error(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def main(folder):
    tolerances, failures = [1e-4, 1e-7, 1e-10, 1e-14], 0
    print(
        "| method | L |", *(f"analyze, {eps:.0e} | synthesize, {eps:.0e} |" for eps in tolerances)
    )
    print("|---" * 10 + "|")
    for method in ("fast", "chebyshev"):
        for size in (64, 96, 128, 160):
            image = np.load(folder / f"projection_{size}.npy")
            dense = fdht.Basis(size, kind="complex", method="dense")
            exact = dense.analyze(image)
            back, cells = dense.synthesize(exact), []
            for eps in tolerances:
                basis = fdht.Basis(size, kind="complex", method=method, eps=eps)
                cells += [error(basis.analyze(image), exact), error(basis.synthesize(exact), back)]
                failures += sum(not cell <= max(eps, ROUNDING) for cell in cells[-2:])
            print(f"| {method} | {size} |", *(f"{cell:.1e} |" for cell in cells))
    return f"{failures} cells exceed their eps" if failures else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
