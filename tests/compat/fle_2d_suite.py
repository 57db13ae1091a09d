"""Runs fle_2d's own test script with fdht's replacement in place of its class.

    python tests/compat/fle_2d_suite.py DATA

DATA/projections holds the images in tests/test_images of nmarshallf/fle_2d as NumPy files:
projection_L.npy for data_L=L.mat, and psf_128.npy for ctf_L=128.mat.

The script comes from fle-2d's source package, which pip downloads (55 MB) unless --sdist names a
copy. It needs SciPy and Matplotlib. Its checks print errors and assert nothing, so here a check
fails if it raises, or if an error that it measures is NaN or above its entry in LIMITS.
"""

import argparse
import contextlib
import importlib.util
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import traceback
from pathlib import Path
from types import ModuleType

import numpy as np
import scipy.io
from fdht.compat import fle_2d

RELEASE = "fle_2d-0.1.2"
SCRIPT = "tests/test_fle_2d.py"
ZEROS = "src/fle_2d/jn_zeros_n=3000_nt=2500.mat"

# The largest error of each check, in units of the basis's eps. Checks with None only draw, time or
# print, or measure the error of a convolution that leaves the disk, which does not fall with eps.
LIMITS = {
    "test1_fle_vs_dense": 1,
    "test1_complex_fle_vs_dense": 1,
    "test2_fle_lowpass": None,
    "test3_part_timing": None,
    "test4_check_rotate": None,
    "test5_check_radialconv": None,
    "test6_check_tensor_input_works": 1,
    "test6_complex_check_tensor_input_works": 1,
    "test7_expand_error_test": 1,
    "test8_fle_vs_dense_odd": 1,
    "test8_complex_fle_vs_dense_odd": 1,
    "test9": None,
    "test10_visualize_eigenfunctions_for_odd_even_L": None,
}


def download(folder: Path) -> Path:
    options = ["--quiet", "--no-deps", "--no-binary", "fle-2d", "--dest", str(folder)]
    wanted = RELEASE.replace("-", "==")
    subprocess.run([sys.executable, "-m", "pip", "download", *options, wanted], check=True)
    return folder / f"{RELEASE}.tar.gz"


def lay_out(sdist: Path, projections: Path, folder: Path) -> None:
    """The source package lacks the images, which the script reads as MATLAB files."""
    with tarfile.open(sdist) as archive:
        for name in (SCRIPT, ZEROS):
            (folder / name).parent.mkdir(parents=True)
            (folder / name).write_bytes(archive.extractfile(f"{RELEASE}/{name}").read())
    images = folder / "tests/test_images"
    images.mkdir()
    for size in (32, 33, 64, 65, 128, 512):
        image = np.load(projections / f"projection_{size}.npy")
        scipy.io.savemat(images / f"data_L={size}.mat", {"x": image})
    scipy.io.savemat(images / "ctf_L=128.mat", {"a": np.load(projections / "psf_128.npy")})


def load(path: Path) -> ModuleType:
    os.environ["MPLBACKEND"] = "agg"
    sys.modules["fle_2d"] = fle_2d
    spec = importlib.util.spec_from_file_location("peer_script", path)
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    return script


def measured_errors(path: Path, name: str) -> list[float]:
    """Runs one check, and gives each error in units of the accuracy of its latest basis."""
    script, bases, errors = load(path), [], []
    relerr = script.relerr

    def build(*arguments: object, **options: object) -> fle_2d.FLEBasis2D:
        bases.append(fle_2d.FLEBasis2D(*arguments, **options))
        return bases[-1]

    def record(exact: np.ndarray, found: np.ndarray) -> float:
        errors.append(relerr(exact, found) / bases[-1].eps)
        return relerr(exact, found)

    script.FLEBasis2D, script.relerr = build, record
    with contextlib.redirect_stdout(io.StringIO()):
        getattr(script, name)(*([32] if name == "test9" else []))
    script.plt.close("all")
    return errors


def passes(path: Path, name: str) -> bool:
    try:
        errors, limit = measured_errors(path, name), LIMITS[name]
        worst = np.max(errors if limit else [0, *errors])  # A limit needs an error to hold.
    except Exception:
        print(f"FAILED {name}\n{traceback.format_exc()}")
        return False
    good = bool(worst <= limit if limit else np.isfinite(worst))
    print("passed" if good else "FAILED", name + (f": {worst:.2g} eps at worst" if limit else ""))
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds `projections`")
    parser.add_argument("--sdist", type=Path, help=f"a copy of {RELEASE}.tar.gz")
    options = parser.parse_args()
    projections, start = options.data / "projections", Path.cwd()
    if not projections.is_dir():
        parser.error(f"{projections} is not a folder; the head of this script says what it holds")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lay_out(options.sdist or download(folder), projections, folder)
        os.chdir(folder / "tests")
        passed = sum(passes(folder / SCRIPT, check) for check in LIMITS)
        os.chdir(start)
    print(f"{passed} of {len(LIMITS)} checks passed")
    return int(passed < len(LIMITS))


if __name__ == "__main__":
    sys.exit(main())
