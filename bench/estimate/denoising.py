"""Denoises simulated particles with fdht and with ASPIRE, from pixels to pixels, on one thread.

The particles are random views of a map at 5 Å a pixel, with defoci from 1 to 2.5 µm and white
noise at an SNR of 0.1. They are made without any basis. Every method is told the noise variance.
"""

import argparse
import sys
import time
from pathlib import Path

import fdht
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
sys.path.insert(0, str(Path(__file__).parents[1] / "disk"))
import reference
from peers_rivals import limit_threads, quiet_aspire

PIXEL_SIZE = 5


def with_fdht(images, defocus, variance):
    basis = fdht.Basis(images.shape[-1], dtype="float32", threads=1)
    coefficients, multipliers = basis.analyze(images), basis.ctf(PIXEL_SIZE, defocus)
    covariance = fdht.Covariance(basis)
    covariance.add(coefficients, multipliers)
    return basis.synthesize(covariance.fit(variance).denoise(coefficients, multipliers))


def with_aspire(make_basis):
    from aspire.denoising import DenoiserCov2D
    from aspire.operators import RadialCTFFilter
    from aspire.source import ArrayImageSource

    def denoise(images, defocus, variance):
        distinct, groups = np.unique(defocus, return_inverse=True)
        # ASPIRE's CTF has the opposite sign.
        source = ArrayImageSource(-images, pixel_size=PIXEL_SIZE)
        source._mutable = True  # It has no public way to take CTFs.
        source.unique_filters = [RadialCTFFilter(300, each, 2.7, 0.1) for each in distinct]
        source.filter_indices = groups
        return DenoiserCov2D(source, make_basis(source.L), variance).denoise[:].asnumpy()

    return denoise


def compare(clean):
    from aspire.basis import FFBBasis2D
    from fdht.compat.aspire import FLEBasis2D

    seven = np.resize(np.linspace(1e4, 2.5e4, 7), len(clean))
    methods = [
        ("fdht", with_fdht, seven),
        ("fdht", with_fdht, np.linspace(1e4, 2.5e4, len(clean))),
        ("ASPIRE, `FFBBasis2D`", with_aspire(FFBBasis2D), seven),
        ("ASPIRE, fdht's basis", with_aspire(lambda size: FLEBasis2D(size, threads=1)), seven),
    ]
    limit_threads(1)
    print("| method | defoci | seconds | relative error |\n|---|--:|--:|--:|")
    for name, denoise, defocus in methods:
        transfer = reference.ctf(clean.shape[-1], PIXEL_SIZE, defocus)
        images, variance = reference.observe(np.random.default_rng(2), clean, transfer)
        images = images.astype(np.float32)
        start = time.perf_counter()
        denoised = denoise(images, defocus, float(variance))
        seconds, error = time.perf_counter() - start, reference.error(denoised, clean)
        print(f"| {name} | {len(set(defocus))} | {seconds:.2f} | {error:.4f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path, help="a .npy file, such as clean70SRibosome_vol.npy")
    parser.add_argument("--count", type=int, default=4000, help="of views (default 4000)")
    options = parser.parse_args()
    if options.count < 7:
        parser.error(f"--count is {options.count}; give 7 or more, one for each defocus")
    try:
        volume = np.load(options.map)
    except (OSError, ValueError) as error:
        parser.error(f"{options.map} cannot be read ({error}); give a .npy file")
    if volume.ndim != 3 or len(set(volume.shape)) > 1 or len(volume) % 2 == 0:
        parser.error(f"the map has shape {volume.shape}; give a cube of odd size")
    with quiet_aspire():
        compare(reference.volume_views(np.random.default_rng(0), options.count, volume))


if __name__ == "__main__":
    main()
