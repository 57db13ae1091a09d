"""Redraws the figures and the table of the paper, and prints their errors.

Marshall, Mickelin and Singer, "Fast expansion into harmonics on the disk: a steerable basis with
fast radial convolutions", SIAM J. Sci. Comput. 45(5), 2023.
"""

import argparse
import sys
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import fdht
import numpy as np
from pictures import report, sheet, show, show_domain
from scipy.signal import fftconvolve
from scipy.special import jn_zeros, jv

ROUNDING = 2e-14  # Rounding in float64 leaves about this much, whatever eps is.


@dataclass
class Inputs:
    """The paper's images if there is a folder of them, and otherwise a made-up molecule."""

    folder: Path | None
    quick: bool

    def image(self, size: int) -> np.ndarray:
        if self.folder:
            return np.load(self.folder / f"projection_{size}.npy")
        # The atoms lie in a dozen clumps, and each is a Gaussian.
        rng = np.random.default_rng(0)
        clumps = rng.uniform(-0.3, 0.3, (2, 12, 1))
        atoms = (clumps + rng.normal(0, 0.07, (2, 12, 60))).reshape(2, -1, 1)
        rows, columns = np.exp(-(((np.arange(size) / (size / 2) - 1 - atoms) / 0.02) ** 2))
        return rows.T @ columns

    def kernel(self, size: int) -> np.ndarray:
        """A radial point spread function, half as wide as the image."""
        if self.folder and size == 256:
            return np.load(self.folder / "psf_128.npy")
        r = np.hypot(*np.indices((size // 2, size // 2)) - size // 4) / size
        return np.cos(90 * r) * np.exp(-((r / 0.06) ** 2)) * (1 - np.exp(-((r / 0.02) ** 2)))


def error(found: np.ndarray, exact: np.ndarray) -> float:
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def figure1(inputs: Inputs) -> None:
    """Low-pass filters that each keep a quarter of the functions, and a radial convolution."""
    size = 128 if inputs.quick else 256
    basis, image, kernel = fdht.Basis(size), inputs.image(size), inputs.kernel(size)
    c = basis.analyze(image)
    figure, panels = sheet(2, 3)
    show(panels[0, 0], image, "(a) the image", "gray")
    for panel, letter, share in zip(panels.T.flat[1:4], "bcd", (4, 16, 64), strict=True):
        limit = basis.roots[len(basis) // share]
        title = f"({letter}) {np.sum(basis.roots <= limit)} of {len(basis)} functions"
        show(panel, basis.synthesize(basis.lowpass(c, limit)), title, "gray")
    convolved = basis.synthesize(basis.convolve(c, basis.multipliers(kernel)))
    show(panels[0, 2], np.pad(kernel, size // 4), "(e) a radial function", "gray")
    show(panels[1, 2], convolved, "(f) the convolution", "gray")
    figure.savefig("figure1.png")
    # The basis drops the corners of the image and of its spectrum, and reflects at the rim.
    exact = fftconvolve(basis.synthesize(c), kernel)[size // 4 :, size // 4 :]
    middle = (slice(size // 4, 3 * size // 4),) * 2
    report("figure 1, the middle against SciPy", convolved[middle], exact[middle])


def figure2(inputs: Inputs) -> None:
    """The first ten functions of the real kind."""
    basis = fdht.Basis(64 if inputs.quick else 256)
    figure, panels = sheet(2, 5, side=1.8)
    functions = basis.synthesize(np.eye(10, len(basis)))
    labels = list(zip(basis.n[:10], basis.k[:10], basis.roots[:10], strict=True))
    for panel, function, (n, k, root) in zip(panels.flat, functions, labels, strict=True):
        show_domain(panel, basis, function, f"({n}, {k}, {root:.1f})")
    figure.savefig("figure2.png")
    exact = np.array([jn_zeros(abs(n), k)[-1] for n, k, _ in labels])
    report("figure 2, roots against SciPy", basis.roots[:10], exact)


def figure3(inputs: Inputs) -> None:
    """The interpolation: each coefficient is the value of a smooth function β_n at a root."""
    size = 32 if inputs.quick else 64
    image = inputs.image(size)
    if not inputs.folder:
        # The made-up molecule leaves the high orders so faint that rounding would hide their error.
        image += np.random.default_rng(0).normal(0, 0.01, image.shape)
    # Order 100 has no root below the default bandlimit, so this takes the largest.
    top = np.sqrt(np.pi) * size
    basis = fdht.Basis(size, kind="complex", method="chebyshev", bandlimit=top, eps=1e-14)
    c = basis.analyze(image)
    x, y = (np.indices(image.shape) - size // 2) / basis.radius
    inside = np.hypot(x, y) < 1
    radii, ring = np.unique(np.hypot(x, y)[inside], return_inverse=True)

    def beta(n: int, rho: np.ndarray) -> np.ndarray:
        """The real part of β_n, by a direct sum over the rings of pixels."""
        sums = np.bincount(ring, (image * np.cos(n * np.arctan2(y, x)))[inside])
        return jv(n, np.outer(rho, radii)) @ sums

    count, first, last = int(np.ceil(2.4 * size)), basis.roots[0], basis.roots[-1]
    nodes = first + (last - first) * (1 + np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    rho = np.linspace(first, last, 5 * size)
    figure, panels = sheet(2, 1)
    figure.set_figwidth(8)
    for panel, n in zip(panels, (20, 45) if inputs.quick else (40, 100), strict=True):
        roots = basis.roots[basis.n == n]
        found = c[basis.n == n].real * basis.radius * np.sqrt(np.pi) * abs(jv(n + 1, roots))
        panel.plot(rho, beta(n, rho), color="black", linewidth=0.8)
        panel.plot(nodes, beta(n, nodes), ".", color="black", label="Chebyshev nodes")
        panel.plot(roots, found, "x", color="tab:orange", mew=2, label="roots, from analyze")
        panel.set(xlabel="ρ", ylabel=f"Re β(ρ) for n = {n}")
        report(f"figure 3, order {n} against a direct sum", found, beta(n, roots))
    panels[0].legend(frameon=False)
    figure.savefig("figure3.png")


def figure4(inputs: Inputs) -> None:
    """Times on one thread, beside those of a dense matrix while it fits in 1 GB."""
    sizes = (16, 24) if inputs.quick else (32, 48, 64, 96, 128, 192, 256, 384, 512)
    fast, dense = [], []

    def seconds(call: Callable[[], object]) -> float:
        return min(timeit.repeat(call, number=1, repeat=3))

    # The dense product is einsum's, since a BLAS might use several threads.
    for size in sizes:
        build = partial(fdht.Basis, size, threads=1)
        basis = build()
        c = np.ones(len(basis))
        fast.append([seconds(build), seconds(partial(basis.synthesize, c))])
        if 8 * size**2 * len(basis) < 1e9:
            forming = seconds(basis.matrix)
            dense.append([forming, seconds(partial(np.einsum, "ij,j", basis.matrix(), c))])

    figure, panels = sheet(1, 2, side=3.8)
    known, rest = sizes[: len(dense)], np.array(sizes[len(dense) - 1 :])
    for i, (panel, title) in enumerate(zip(panels, ("precomputation", "applying B"), strict=True)):
        panel.loglog(sizes, np.array(fast)[:, i], "o-", color="tab:orange", label="fast")
        panel.loglog(known, np.array(dense)[:, i], "ko-", label="dense")
        panel.loglog(rest, dense[-1][i] * (rest / rest[0]) ** 4, "k:", label="extrapolated as L⁴")
        panel.set(title=title, xlabel="L", ylabel="seconds")
        panel.set_xticks(sizes[::2], map(str, sizes[::2]))
        panel.set_xticks([], minor=True)
    panels[0].legend(frameon=False)
    figure.savefig("figure4.png")


def figure5(inputs: Inputs) -> None:
    """Deconvolution of 1, 3 and 5 copies, each turned, filtered by its own CTF, and noisy."""
    size = 128 if inputs.quick else 256
    basis, rng = fdht.Basis(size), np.random.default_rng(0)
    truth = basis.analyze(inputs.image(size))
    angles = np.array([0.7, 2.0, -1.1, 2.9, -2.3])
    ctfs = basis.ctf(pixel_size=1.5, defocus=[8000, 14000, 5000, 18000, 11000])
    clean = basis.synthesize(basis.convolve(basis.rotate(truth, angles), ctfs))
    images = clean + 0.7 * clean.std() * rng.normal(size=clean.shape)
    observed = basis.analyze(images)

    point = np.zeros((size, size))
    point[size // 2, size // 2] = 1
    spreads = basis.synthesize(basis.convolve(basis.analyze(point), ctfs))
    figure, (top, bottom) = sheet(2, 4)
    for i in range(2):
        show(top[i], spreads[i], f"({'ab'[i]}) point spread function {i + 1}", "gray")
        show(top[i + 2], images[i], f"({'cd'[i]}) image {i + 1}", "gray")
    show(bottom[0], basis.synthesize(truth), "(e) the original", "gray")
    for panel, letter, t in zip(bottom[1:], "fgh", (1, 3, 5), strict=True):
        found = fdht.deconvolve(basis, observed[:t], ctfs[:t], angles[:t], threshold=0.09)
        show(panel, basis.synthesize(found), f"({letter}) from {t} of them", "gray")
        panel.images[0].set_clim(bottom[0].images[0].get_clim())
        print(f"figure 5, from {t}: {error(found, truth):.1e}")
    figure.savefig("figure5.png")


def table1(inputs: Inputs) -> None:
    """The error of the fast methods against direct sums. It fails if one exceeds its eps."""
    tolerances, failures = [1e-4, 1e-7, 1e-10, 1e-14], 0
    print(
        "| method | L |", *(f"analyze, {eps:.0e} | synthesize, {eps:.0e} |" for eps in tolerances)
    )
    print("|---" * 10 + "|")
    for method in ("fast", "chebyshev"):
        for size in (64,) if inputs.quick else (64, 96, 128, 160):
            image = inputs.image(size)
            dense = fdht.Basis(size, kind="complex", method="dense")
            exact = dense.analyze(image)
            back, cells = dense.synthesize(exact), []
            for eps in tolerances:
                basis = fdht.Basis(size, kind="complex", method=method, eps=eps)
                cells += [error(basis.analyze(image), exact), error(basis.synthesize(exact), back)]
                failures += sum(not cell <= max(eps, ROUNDING) for cell in cells[-2:])
            print(f"| {method} | {size} |", *(f"{cell:.1e} |" for cell in cells))
    if failures:
        sys.exit(f"{failures} cells exceed their eps")


def main() -> None:
    parts = {part.__name__: part for part in (figure1, figure2, figure3, figure4, figure5, table1)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        help="holds the paper's images as projection_L.npy, for L = 32, 64, 96, 128, 160 and 256, "
        "and psf_128.npy; without it, a molecule is made up",
    )
    parser.add_argument("--only", choices=parts, help="make one part alone")
    parser.add_argument("--quick", action="store_true", help="use small images")
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](Inputs(arguments.folder, arguments.quick))


if __name__ == "__main__":
    main()
