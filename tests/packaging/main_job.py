"""Turns a blob a quarter round, with nothing but NumPy installed."""

import fdht
import fdht.compat.fle_2d
import numpy as np

x, y = np.indices((65, 65)) - 32
images = np.exp(-((x - 9) ** 2 + (y + 4) ** 2) / 18)[None]
basis = fdht.Basis(65)
coefficients = basis.analyze(images)
turned = basis.synthesize(basis.rotate(coefficients, np.pi / 2))
assert abs(turned - np.rot90(images, axes=(1, 2))).max() < 1e-6
np.save("images.npy", images)
np.save("expected.npy", coefficients)
