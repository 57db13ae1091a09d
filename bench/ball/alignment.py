"""align_maps beside EMalign, on noisy maps of one molecule in random poses.

Usage: alignment.py ATOMS.npy FOLDER [PYTHON], where the atoms' positions are in Å, and PYTHON has
EMalign 1.0.5, which needs NumPy 1. Its results take half an hour, and are kept in the folder.
It needs finufft.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import fdht
import finufft
import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from maps import degrees_between, with_noise

SIZE, VOXEL, B_FACTOR, SHIFT = 128, 1.6, 100, np.array([6, -9, 4])
POSES, NOISES = 20, (1, 3)

# With the defaults of its command. It counts the first two axes the other way round.
EMALIGN = """
import json, sys, time, types, numpy as np
from src.align_volumes_3d import align_volumes
volume, reference = np.load(sys.argv[1])
start = time.process_time()
options = types.SimpleNamespace(Nprojs=30, downsample=64, no_refine=False)
rotation, shift, flipped, _, _ = align_volumes(reference, volume, False, options)
rotation = rotation[[1, 0, 2]][:, [1, 0, 2]] * [1, 1, -1 if flipped else 1]
print(json.dumps([rotation.tolist(), (-np.ravel(shift)).tolist(), time.process_time() - start]))
"""


def density(atoms):
    places = np.ascontiguousarray(2 * np.pi * atoms.T / (SIZE * VOXEL))
    spectrum = finufft.nufft3d1(
        *places,
        np.ones(len(atoms), complex),
        (SIZE,) * 3,
        isign=-1,
        modeord=1,
        eps=1e-5,
        nthreads=1,
    )
    fall = np.exp(-B_FACTOR * fft.fftfreq(SIZE, VOXEL) ** 2 / 4)
    return fft.fftshift(fft.ifftn(spectrum * np.einsum("i,j,k->ijk", fall, fall, fall)).real)


def with_emalign(maps, stem):
    result, stored = stem.with_suffix(".json"), stem.with_suffix(".npy")
    if not result.exists():
        np.save(stored, maps)
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        run = subprocess.run(
            [sys.argv[3], "-W", "ignore", "-c", EMALIGN, stored],
            env=one_thread,
            stdout=subprocess.PIPE,
            check=True,
        )
        result.write_bytes(run.stdout.splitlines()[-1])
        stored.unlink()
    return json.loads(result.read_text())


def trial(noise, pose):
    """For each program: degrees and voxels off, CPU seconds, and warnings."""
    atoms, rng = np.load(sys.argv[1]).astype(float), np.random.default_rng([noise, pose])
    # Stored results of EMalign are reused, so each number must always give the same pose.
    turn = Rotation.random(random_state=pose).as_matrix()
    maps = np.array(
        [with_noise(density(each), noise, rng) for each in (atoms, atoms @ turn.T + SHIFT)],
        "f4",
    )
    start = time.process_time()
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = fdht.align_maps(*maps, threads=1)
    results = [(found.rotation, found.shift, time.process_time() - start, len(said))]
    if sys.argv[3:]:
        rotation, shift, seconds = with_emalign(maps, Path(sys.argv[2], f"emalign_{noise}_{pose}"))
        # It turns about the middle of the box, which is half a voxel before the centre voxel.
        results.append((rotation, shift + (rotation - np.eye(3)).sum(1) / 2, seconds, 0))
    return [
        (
            degrees_between(np.array(rotation), turn),
            np.linalg.norm(shift - SHIFT / VOXEL),
            *rest,
        )
        for rotation, shift, *rest in results
    ]


def main():
    Path(sys.argv[2]).mkdir(exist_ok=True)
    print(
        "| noise | program | degrees off: median, worst | voxels off: median, worst "
        "| off by over 0.3° | by over 5° | warned | CPU seconds |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for noise in NOISES:
        with ProcessPoolExecutor() as pool:
            results = np.array(list(pool.map(trial, [noise] * POSES, range(POSES))))
        for name, (degrees, voxels, seconds, warned) in zip(
            ("fdht", "EMalign"), results.transpose(1, 2, 0), strict=False
        ):
            print(
                f"| {noise} | {name} | {np.median(degrees):.3f}, {degrees.max():.3f} "
                f"| {np.median(voxels):.3f}, {voxels.max():.3f} "
                f"| {np.sum(~(degrees <= 0.3))} | {np.sum(~(degrees <= 5))} "
                f"| {warned.sum():.0f} | {np.median(seconds):.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
