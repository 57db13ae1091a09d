"""The commands on public files, against other readers, NumPy, and the poses that RELION found."""

import functools

import deposited
import numpy as np
import pytest
import reference
from deposited import correlations
from files import floats, info
from reference import error
from scipy import ndimage
from scipy.spatial.transform import Rotation

SMALL_SETS = ["aspire/sample_particles_relion30.star", "cryodrgn/empiar_10076_7.star"]


def assert_describes_the_table(facts, star):
    rows = deposited.rows(star)
    assert facts["count"] == len(rows["ImageName"])
    assert facts["pixel_size"] == pytest.approx(deposited.pixel_size(star))
    assert facts["optics_groups"] == sorted(set(map(int, rows.get("OpticsGroup", []))))
    if "DefocusU" in rows:
        defoci = (floats(rows["DefocusU"]) + floats(rows["DefocusV"])) / 2
        assert facts["defocus_range"] == pytest.approx([defoci.min(), defoci.max()])


def test_every_public_file(fdht, data):
    paths = sorted(data.glob("*/*.*"))
    assert paths
    matrix = functools.cache(lambda size: reference.matrix(size, bandlimit=12))
    for path in paths:
        if path.parent.name == "starfile":
            fdht.refuses("info", path, saying=[path.name, "rlnImageName"])
            continue
        facts, images = info(fdht, path), deposited.images(path)
        if path.suffix == ".star":
            assert_describes_the_table(facts, path)
        if images is None:
            assert facts["rows"] is None, path
        else:
            assert (facts["count"], facts["rows"], facts["columns"]) == images.shape, path
        if images is None or images.shape[1] != images.shape[2]:
            fdht.refuses("analyze", path, "-o", "c.npy", saying=[path.name])
        else:
            fdht("analyze", path, "--bandlimit", 12, "-o", "c.npy", "--force")
            exact = images.reshape(len(images), -1) @ matrix(images.shape[1])
            assert error(np.load("c.npy").reshape(exact.shape), exact) < 2e-5, path


@pytest.mark.parametrize("name", ["shifted", "centered"])
def test_the_signs_on_relions_own_projections(fdht, data, name):
    star = data / f"aspire/rln_proj_64_{name}.star"
    fdht("rotate", star, "--align", "-o", "b.npy")
    centred = deposited.images(data / "aspire/rln_proj_64_centered.star")
    angles = floats(deposited.rows(star)["AnglePsi"])
    for found, image, psi in zip(np.load("b.npy"), centred, angles, strict=True):
        turn = Rotation.from_euler("z", psi, degrees=True).as_matrix()[:2, :2]
        assert error(found, ndimage.affine_transform(image, turn, 32 - turn @ [32, 32])) < 0.02


@pytest.mark.parametrize(
    "name", [*SMALL_SETS, "cryodrgn/empiar_10076_7.cs", "betagal/relion_poses.star"]
)
def test_the_ctfs_are_those_of_the_table(fdht, data, name):
    """The first table mixes two voltages, and the .cs file must agree with its STAR file."""
    star = (data / name).with_suffix(".star")
    images = deposited.images(star)
    size = images.shape[-1]
    assert fdht.warnings("convolve", data / name, "--ctf", "-o", "b.npy") == []
    # The CTF spreads high frequencies beyond the disk, where the two ways to convolve differ.
    band = np.exp(-((np.hypot(*reference.frequencies(size)) * size / 12) ** 2))
    band[0, 0] = 0
    middle = reference.disk(size, size / 4)
    found = reference.filtered(np.load("b.npy"), band)[:, middle]
    exact = reference.filtered(images, band * deposited.ctfs(star, size))[:, middle]
    assert error(found, exact) < 0.05


@pytest.mark.parametrize("name", SMALL_SETS)
def test_denoising_a_few_particles(fdht, data, name):
    messages = fdht("denoise", data / name, "--bandlimit", 60, "-o", "b.npy").stderr
    assert f"only {len(deposited.images(data / name))} images" in messages
    deposited.assert_denoised(np.load("b.npy"), data / name, 60)


@pytest.mark.slow
def test_denoised_particles_show_the_atoms_in_relions_poses(fdht, data):
    fdht("denoise", data / "betagal/particles.star", "-o", "b.npy")
    rows = deposited.rows(data / "betagal/relion_poses.star")
    rows = {name: values[:300] for name, values in rows.items()}
    denoised = np.load("b.npy")[[int(name.split("@")[0]) - 1 for name in rows["ImageName"]]]

    # RELION's map has the same three axes of symmetry as the model, in another order.
    atoms = np.load(data / "betagal/atoms.npy")[::8, [1, 2, 0]]
    angles = np.transpose([floats(rows[f"Angle{name}"]) for name in ("Rot", "Tilt", "Psi")])
    origins = np.transpose([floats(rows[f"Origin{axis}Angst"]) for axis in "XY"])
    turned = atoms @ Rotation.from_euler("ZYZ", angles, degrees=True).as_matrix()
    places = (turned[..., :2] - origins[:, None]) / 3.54 + 32
    views = [np.histogram2d(y, x, np.arange(65) - 0.5)[0] for x, y in places.swapaxes(1, 2)]
    views = ndimage.gaussian_filter(np.array(views), (0, 1, 1))

    # Without the mean image, raw particles score 0.17, the wrong poses 0.03, and fdht 0.2.0 0.46.
    inside = reference.disk(64, 28)
    views, denoised = ((each - each.mean(0))[:, inside] for each in (views, denoised))
    assert correlations(denoised, views).mean() > 0.42
