"""Fast expansion of images in the harmonics of the disk, the Fourier-Bessel basis.

A `Basis` takes images to coefficients and back, and a `BallBasis` does so for volumes.

    basis = fdht.Basis(256, dtype="float32")
    coefficients = basis.analyze(images)            # (..., 256, 256) to (..., len(basis))
    turned = basis.synthesize(basis.rotate(coefficients, 0.3))

Leading axes are batch axes, and per-image arguments broadcast against them.

`Particles` opens the files of a cryo-EM data set. Calls on them give what the command gives.

    particles = fdht.Particles("particles.star")
    found = fdht.classify(particles, 50)
    clean = fdht.denoise(particles)
    refined = fdht.refine(particles, "map/run", symmetry="D2")

`fdht.commands` has the commands that only go from files to files, such as `info` and `lowpass`.
"""

from . import commands
from ._align import Alignment, align
from ._ball import BallBasis
from ._basis import Basis, instruction_set
from ._classify import Classification, Selection, classify, select
from ._convergence import Convergence, ConvergenceWarning
from ._core import version as _version
from ._covariance import Covariance, Model, ModelWarning
from ._deconvolve import deconvolve
from ._devices import DeviceWarning
from ._files import load_coefficients
from ._fsc import ShellCorrelation, fsc
from ._images import Noise, downsample, estimate_noise, flip_phases, shift
from ._maps import MapAlignment, align_maps
from ._particles import Particles
from ._passes import AlignedParticles, ClassAverages, align_particles, class_averages, denoise, pca
from ._project import project
from ._refine import Reconstruction, abinitio, reconstruct, refine
from ._reports import DataWarning
from ._write import write_images

__version__ = _version()
__all__ = [
    "AlignedParticles",
    "Alignment",
    "BallBasis",
    "Basis",
    "ClassAverages",
    "Classification",
    "Convergence",
    "ConvergenceWarning",
    "Covariance",
    "DataWarning",
    "DeviceWarning",
    "MapAlignment",
    "Model",
    "ModelWarning",
    "Noise",
    "Particles",
    "Reconstruction",
    "Selection",
    "ShellCorrelation",
    "abinitio",
    "align",
    "align_maps",
    "align_particles",
    "class_averages",
    "classify",
    "commands",
    "deconvolve",
    "denoise",
    "downsample",
    "estimate_noise",
    "flip_phases",
    "fsc",
    "instruction_set",
    "load_coefficients",
    "pca",
    "project",
    "reconstruct",
    "refine",
    "select",
    "shift",
    "write_images",
]
