"""Recognises patterns at any rotation, prints its errors, and draws matching.png.

The patterns are spots around a star, which is too bright to be of use and is not in the middle of
the frame. An annulus about the star leaves its glare out. `align` then tries every angle at once.
"""

import fdht
import numpy as np
from pictures import sheet, show, show_domain

SHAPE, STAR = (72, 90), (35.3, 50.6)
X, Y = np.indices(SHAPE)
Z = (X - STAR[0]) + 1j * (Y - STAR[1])
NAMES = "ABCDE"


def draw(spots: np.ndarray) -> np.ndarray:
    """Makes an image from each row of spots, whose places about the star are complex numbers."""
    return np.exp(-(abs(Z - spots[..., None, None]) ** 2) / 6).sum(axis=1)


def main() -> None:
    rng = np.random.default_rng(1)
    size = (len(NAMES), 7)
    turns = (np.arange(7) + rng.uniform(0, 0.8, size)) / 7
    patterns = rng.uniform(17, 26, size) * np.exp(2j * np.pi * turns)
    basis = fdht.Basis(SHAPE, centre=STAR, inner_radius=9, radius=34, bandlimit=60)
    references = basis.analyze(draw(patterns))

    labels, angles = rng.integers(len(NAMES), size=50), rng.uniform(-np.pi, np.pi, 50)
    glare = 100 * np.exp(-(abs(Z) ** 2) / 5)
    clean = draw(patterns[labels] * np.exp(1j * angles)[:, None]) + glare
    noisy = clean + 0.3 * rng.normal(size=clean.shape)

    for name, images in (("clean", clean), ("noisy", noisy)):
        c = basis.analyze(images)
        pairs = fdht.align(basis, c[:, None], references)
        best = pairs.score.argmax(axis=1)
        back = pairs.angle[np.arange(len(c)), best]  # This angle undoes the image's rotation.
        errors = np.angle(np.exp(1j * (back + angles)), deg=True)
        print(f"{name}, wrong patterns: {np.sum(best != labels)}")
        print(f"{name}, largest error in degrees: {abs(errors).max():.1e}")

    # The picture shows a noisy image of each pattern, and then that image turned back.
    figure, panels = sheet(3, len(NAMES), side=2)
    upright = basis.synthesize(basis.lowpass(basis.rotate(c, back), 35))
    for label, (top, middle, bottom) in enumerate(panels.T):
        i = list(labels).index(label)
        show_domain(top, basis, draw(patterns)[label], f"pattern {NAMES[label]}", "gray")
        show(middle, noisy[i].clip(-0.5, 1.3), f"turned by {np.degrees(angles[i]):.1f}°", "gray")
        title = f"found {NAMES[best[i]]} at {np.degrees(-back[i]):.1f}°"
        show_domain(bottom, basis, upright[i].clip(0), title, "gray")
    figure.savefig("matching.png")


if __name__ == "__main__":
    main()
