"""Each pass against the command, bit for bit, and against the truth."""

import os
import warnings
from pathlib import Path

import deposited
import fdht
import numpy as np
import pytest
import reference
from files import loop, mrc, names, optics, write
from reference import error

OPTIONS = [
    {},
    {"dtype": "float64", "threads": 1},
    {"eps": 1e-8, "radius": 14, "bandlimit": 30, "max_order": 9},
    {"least_squares": True, "method": "chebyshev"},
]
MODEL_OPTIONS = [{"white": True}, {"noise_variance": 0.01, "no_ctf": True}, {"no_centre": True}]


def flags(options):
    return " ".join(
        f"--{name.replace('_', '-')} {'' if value is True else value}"
        for name, value in options.items()
    )


def take(*files):
    """The contents of files, which make way for the next run's."""
    contents = [Path(name).read_bytes() for name in files]
    for name in files:
        os.remove(name)
    return contents


@pytest.mark.parametrize("options", OPTIONS + MODEL_OPTIONS, ids=flags)
def test_pca_and_denoise_are_the_commands(made, command, options):
    particles = fdht.Particles("a.star")
    command(f"pca a.star -o m.fdht --scores s.npy --components 5 {flags(options)}")
    command(f"denoise a.star -o b.npy {flags(options)}")
    images, expected = np.load("b.npy"), take("m.fdht", "s.npy", "b.npy", "b.star")

    model = fdht.pca(particles, scores="s.npy", components=5, **options)
    written = fdht.denoise(particles, "b.npy", save_model="m.fdht", **options)
    assert np.array_equal(written, images)
    assert take("m.fdht", "s.npy", "b.npy", "b.star") == expected
    found = fdht.denoise(particles, **options)
    assert found.dtype == images.dtype
    assert np.array_equal(found, images)
    model.save("m.fdht")
    assert take("m.fdht") == expected[:1]
    kept = {name: options[name] for name in options.keys() & {"least_squares", "no_ctf"}}
    assert np.array_equal(fdht.denoise(particles, model=model), images)
    assert np.array_equal(fdht.denoise(particles, model=model, **kept), images)


def test_a_count_of_scores_without_scores(made):
    with pytest.warns(UserWarning, match="components=5 has no effect without `scores`"):
        fdht.pca(fdht.Particles("a.star"), components=5)


def test_denoising_nears_the_truth(made):
    particles = fdht.Particles("a.star")
    assert error(fdht.denoise(particles), made.clean) < 0.25
    assert error(fdht.denoise(particles, no_ctf=True), made.clean) > 0.5


def test_the_selected_rows_decide_about_the_ctf(made):
    columns = {
        label[3:]: fdht.Particles("a.star").column(label)
        for label in ("rlnImageName", "rlnDefocusU")
    }
    groups = np.arange(330) // 100 + 1
    table = optics(OpticsGroup=[1, 2, 3, 4], ImagePixelSize=4, CtfDataAreCtfCorrected=[1, 0, 0, 0])
    particles = fdht.Particles(
        write("b.star", table + loop("particles", OpticsGroup=groups, **columns))
    )
    raw = fdht.denoise(particles.select(groups == 2))
    assert np.array_equal(raw, fdht.denoise(fdht.Particles("b.star", optics_group=2)))
    assert error(raw, made.clean[groups == 2]) < 0.4
    aligned = fdht.align_particles(particles, output="c.mrcs").images
    assert aligned.column("rlnCtfDataArePhaseFlipped")[groups > 1].all()


def test_a_given_model(made, command):
    particles, basis = fdht.Particles("a.star"), fdht.Basis(32, kind="complex")
    covariance = fdht.Covariance(basis)
    covariance.add(*particles.coefficients(basis))
    model = covariance.fit(0.003, prepared=True)
    model.save("m.fdht")
    command("denoise a.star --model m.fdht --images 5-9 -o b.npy")
    some = particles.select(slice(4, 9))
    assert np.array_equal(fdht.denoise(some, model="m.fdht"), np.load("b.npy"))
    assert np.array_equal(fdht.denoise(some, model=model, dtype="float32"), np.load("b.npy"))
    by_hand = basis.synthesize(model.denoise(*some.coefficients(basis))).real
    assert error(fdht.denoise(some, model=model, keep_centred=True), by_hand) < 1e-12

    with pytest.raises(ValueError, match="brings its own basis"):
        fdht.denoise(some, model=model, radius=9)
    with pytest.raises(ValueError, match="is an input"):
        fdht.denoise(some, model="m.fdht", save_model="m.fdht", force=True)
    with pytest.raises(ValueError, match="size 32, but these have size 8"):
        fdht.denoise(fdht.Particles(write("c.mrc", mrc(np.ones((2, 8, 8))))), model=model)
    with pytest.warns(fdht.DataWarning, match="pixels of 4 Å, but these are 5 Å"):
        fdht.denoise(fdht.Particles("a.star", pixel_size=5), model=fdht.pca(particles))


@pytest.mark.parametrize("options", [*OPTIONS, {"reflections": True, "no_ctf": True}], ids=flags)
def test_align_particles_is_the_commands(made, command, options):
    np.save("views.npy", made.views)
    command(f"align a.star --reference views.npy -o b.npy {flags(options)}")
    images, table = np.load("b.npy"), np.loadtxt("b.csv", delimiter=",", skiprows=1)
    expected = take("b.npy", "b.star", "b.csv")

    particles = fdht.Particles("a.star")
    for views in (made.views, fdht.Particles("views.npy")):
        found = fdht.align_particles(particles, views, **options)
        assert np.array_equal(found.images, images)
    columns = [found.reference + 1, np.degrees(found.angle), found.reflected, found.score]
    assert np.allclose(np.transpose(columns), table[:, 1:], 1e-5, 0)
    assert len(fdht.align_particles(particles, "views.npy", "b.npy", **options).images) == 330
    assert take("b.npy", "b.star", "b.csv") == expected


def test_alignment_finds_the_poses(made):
    particles = fdht.Particles("a.star")
    found = fdht.align_particles(particles.select(made.classes == 0), made.views[0])
    assert (
        abs(np.angle(np.exp(1j * (found.angle + np.radians(made.psi[made.classes == 0]))))).max()
        < 0.1
    )
    assert repr(found).startswith(f"<fdht.AlignedParticles: {len(found.angle)} images")
    assert fdht.align_particles(particles, no_ctf=True).score[0] == pytest.approx(1)
    for views, phrase in [
        (np.ones((9, 9)), "9 × 9"),
        (np.ones((0, 32, 32)), "shape"),
        (particles.select([]), "no references"),
    ]:
        with pytest.raises(ValueError, match=phrase):
            fdht.align_particles(particles, views)


@pytest.mark.parametrize(
    "options", [*OPTIONS, {"threshold": 0.1, "regularization": 2}, {"no_ctf": True}], ids=flags
)
def test_class_averages_are_the_commands(made, command, options):
    command(f"deconvolve a.star -o b.npy {flags(options)}")
    images, expected = np.load("b.npy"), take("b.npy", "b.star")
    particles = fdht.Particles("a.star")
    assert np.array_equal(fdht.class_averages(particles, **options).images, images)
    assert np.array_equal(fdht.class_averages(particles, "b.npy", **options).images, images)
    assert take("b.npy", "b.star") == expected


def test_class_averages_near_the_truth(made):
    found = fdht.class_averages(fdht.Particles("a.star"))
    assert error(found.images, made.views) < 0.1
    rows = loop(
        "",
        ImageName=names(2, "stacks/0.mrcs"),
        DefocusU=1e4,
        Voltage=300,
        SphericalAberration=2.7,
        AmplitudeContrast=0.1,
    )
    with pytest.warns(fdht.DataWarning, match="taken as aligned"):
        fdht.class_averages(fdht.Particles(["a.star", write("b.star", rows)]))
    counts = np.bincount(made.classes).tolist()
    assert repr(found) == f"<fdht.ClassAverages: classes [1, 3, 5] from {counts} particles>"


def test_progress_and_stopping(made):
    particles, steps = fdht.Particles("a.star").select(np.arange(4400) % 330), []
    fdht.denoise(particles, bandlimit=9, threads=1, progress=lambda *step: steps.append(step))
    assert steps == [
        (stage, done, 4400) for stage in ("covariance", "denoise") for done in (0, 2048, 4096, 4400)
    ]

    def give_up(stage, done, total):
        if stage == "denoise" and done > 3000:
            raise ZeroDivisionError

    write("b.mrcs", "earlier")
    descriptors = os.listdir("/dev/fd")
    with pytest.raises(ZeroDivisionError) as _traceback_is_alive:
        fdht.denoise(particles, "b.mrcs", bandlimit=9, force=True, progress=give_up)
    assert os.listdir("/dev/fd") == descriptors
    assert sorted(os.listdir()) == ["a.star", "b.mrcs", "stacks"]
    assert Path("b.mrcs").read_text() == "earlier"


def test_each_warning_has_its_class(made, command):
    rows = loop(
        "", ImageName=names(5, "stacks/0.mrcs"), DefocusU=1e4, Voltage=300, SphericalAberration=2.7
    )
    particles = fdht.Particles(write("b.star", rows), pixel_size=4)
    with pytest.warns() as caught:
        fdht.pca(particles, least_squares=True, bandlimit=56.7)
    said = command("pca b.star --pixel-size 4 --least-squares --bandlimit 56.7 -o m.fdht")
    assert [str(each.message) for each in caught] == said
    classes = [fdht.DataWarning, fdht.ConvergenceWarning, fdht.ModelWarning]
    assert [each.category for each in caught][:3] == classes

    with warnings.catch_warnings():
        warnings.simplefilter("error", fdht.ModelWarning)
        warnings.simplefilter("ignore", fdht.DataWarning)
        with pytest.raises(fdht.ModelWarning):
            fdht.denoise(particles, "c.mrcs")
    assert not Path("c.mrcs").exists()


def test_bad_calls_and_bad_pixels(made, command):
    particles = fdht.Particles("a.star")
    for call, raised, phrase in [
        (lambda: fdht.denoise("a.star"), TypeError, "fdht.Particles"),
        (lambda: fdht.pca(particles, kind="complex"), TypeError, "no option 'kind'"),
        (lambda: fdht.pca(particles, progress=True), TypeError, "stage, done, total"),
        (lambda: fdht.pca(particles, noise_variance=np.nan), ValueError, "finite"),
        (lambda: fdht.pca(particles.select([])), ValueError, "no particles"),
        (lambda: fdht.denoise(particles, ""), ValueError, "empty"),
        (lambda: fdht.denoise(particles, "b.jpg"), ValueError, ".mrcs"),
        (lambda: fdht.denoise(particles, "absent/b.mrcs"), FileNotFoundError, "folder"),
        (lambda: fdht.denoise(particles, "a.mrcs", force=True), ValueError, "is an input"),
    ]:
        with pytest.raises(raised, match=phrase):
            call()
    write("stacks/1.mrcs", mrc(np.where(reference.disk(32, 1), np.nan, made.images[1::2])))
    with pytest.raises(ValueError, match="is NaN") as caught:
        fdht.denoise(fdht.Particles("a.star"))
    assert [str(caught.value)] == command("denoise a.star -o b.mrcs", code=1)


def test_a_result_too_large_for_memory():
    os.truncate(
        write("a.mrcs", mrc(np.ones((1, 128, 128)), 0, words={2: 10**8})), 1024 + 128**2 * 10**8
    )
    particles = fdht.Particles("a.mrcs")
    with pytest.raises(MemoryError, match=r"need 6554 GB, but .* name an output file"):
        fdht.denoise(particles)
    with pytest.raises(MemoryError, match="a slice at a time"):
        np.asarray(particles)


def test_real_particles(data, command):
    star = data / "cryodrgn/empiar_10076_7.star"
    with pytest.warns(fdht.ModelWarning) as caught:
        images = fdht.denoise(fdht.Particles(star))
    assert [str(each.message) for each in caught] == command(f"denoise {star} -o b.npy")
    assert np.array_equal(images, np.load("b.npy"))
    deposited.assert_denoised(images, star, 30)
