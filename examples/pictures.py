"""The drawing that the examples share. It needs Matplotlib."""

import fdht
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle


def sheet(rows: int, columns: int, side: float = 2.5) -> tuple[Figure, np.ndarray]:
    """Makes a figure with a grid of panels, each `side` inches high."""
    figure = Figure((side * columns, side * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def show(panel: Axes, image: np.ndarray, title: str, colours: str = "RdBu_r") -> None:
    """Draws an image with row 0 on top. In the default colours, 0 is white."""
    peak = abs(image).max()
    limits = (-peak, peak) if colours == "RdBu_r" else None
    panel.imshow(image, colours, clim=limits)
    panel.set_title(title, size=10)
    panel.set_axis_off()


def show_domain(
    panel: Axes, basis: fdht.Basis, image: np.ndarray, title: str, colours: str = "RdBu_r"
) -> None:
    """Draws the part of an image that lies in the basis's domain, and the rims."""
    row, column = basis.centre
    i, j = np.indices(basis.shape)
    r = np.hypot(i - row, j - column)
    outside = (r < basis.inner_radius) | (r >= basis.radius)
    show(panel, np.ma.masked_where(outside, image), title, colours)
    for radius in (basis.inner_radius, basis.radius):
        panel.add_patch(Circle((column, row), radius, fill=False, linewidth=1.5, clip_on=False))


def compare(
    panel: Axes, x: np.ndarray, found: np.ndarray, exact: np.ndarray, title: str, label: str
) -> None:
    """Draws computed values as dots, on the line of the closed form."""
    panel.plot(x, exact, color="black", linewidth=1, label="closed form")
    panel.plot(x, found, ".", color="tab:orange", markersize=4, label="fdht")
    panel.set_title(title, size=10)
    panel.set_xlabel(label, size=9)
    panel.tick_params(labelsize=8)
    low, high = panel.get_ylim()
    panel.set_ylim(top=high + (high - low) / 6)  # The legend needs room.
    panel.legend(fontsize=8, frameon=False, loc="upper center", ncols=2, columnspacing=1)


def report(name: str, found: np.ndarray, exact: np.ndarray) -> None:
    """Prints the largest error, as a share of the largest exact value."""
    print(f"{name}: {np.max(abs(found - exact)) / np.max(abs(exact)):.1e}")
