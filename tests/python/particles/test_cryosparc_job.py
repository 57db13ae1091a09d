"""examples/cryosparc_classify.py, with cryosparc-tools' own Dataset and a mock of its jobs."""

import importlib
import signal
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from unittest import mock

import fdht
import mrcfile
import numpy as np
import pytest
import reference
from manual import ROOT
from scipy import ndimage
from simulation import PIXEL, members

pytest.importorskip("cryosparc")  # The wheel's tests run without it.
from cryosparc.controllers.job import ExternalJobController
from cryosparc.controllers.project import ProjectController
from cryosparc.dataset import Dataset

MADE = members()
# cryoSPARC's server lists a slot's fields. These are the ones that its files are known to have.
FIELDS = {
    "particles": [
        ("alignments2D/class", "u4"),
        ("alignments2D/shift", "f4", (2,)),
        *(
            (f"alignments2D/{name}", "f4")
            for name in ("pose", "psize_A", "error", "alpha", "class_posterior")
        ),
    ],
    "class_averages": [
        ("blob/path", "O"),
        ("blob/idx", "u4"),
        ("blob/shape", "u4", (2,)),
        ("blob/psize_A", "f4"),
        ("blob/res_A", "f4"),
    ],
}


def extracted(folder, sign):
    """The stack has the particles in the opposite order to the dataset."""
    (folder / "J1").mkdir(parents=True)
    mrcfile.write(folder / "J1/stack.mrc", sign * MADE.images[::-1], voxel_size=PIXEL)
    count = len(MADE.images)
    numbers = {
        "blob/psize_A": PIXEL,
        "ctf/df1_A": MADE.ctfs["DefocusU"],
        "ctf/df2_A": MADE.ctfs["DefocusV"],
        "ctf/df_angle_rad": np.radians(MADE.ctfs["DefocusAngle"]),
        "ctf/accel_kv": 300,
        "ctf/cs_mm": 2.7,
        "ctf/amp_contrast": 0.1,
    }
    return Dataset(
        {
            "uid": np.uint64(2**63) + np.random.default_rng(0).permutation(count).astype("u8"),
            "blob/path": np.full(count, "J1/stack.mrc", object),
            "blob/idx": np.arange(count, dtype="u4")[::-1].copy(),
            "blob/shape": np.full((count, 2), MADE.size, "u4"),
        }
        | {name: np.full(count, value, "f4") for name, value in numbers.items()}
    )


def mock_job(folder, particles):
    """Calls must fit the real signatures, and the real code allocates outputs."""
    job = mock.create_autospec(ExternalJobController, instance=True)
    job.dir, job.project_uid, job.uid, job.cs = PurePosixPath(folder), "P3", "J2", mock.Mock()
    job.cs.api.jobs.get_output_fields = lambda _project, _job, name, _sizes: FIELDS[name]
    job.load_input.return_value = particles
    job.alloc_output.side_effect = lambda *given: ExternalJobController.alloc_output(job, *given)
    folder.mkdir()
    return job


def run_script(folder, particles):
    job = mock_job(folder / "J2", particles)
    project = mock.create_autospec(ProjectController, instance=True)
    project.dir = PurePosixPath(folder)
    project.create_external_job.return_value = job
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "examples")
        script = importlib.import_module("cryosparc_classify")
        patch.setattr("sys.argv", ["script", "address", "P3", "W1", "J1", "--classes", "3"])
        with mock.patch.object(script, "CryoSPARC", autospec=True) as connection:
            connection.return_value.find_project.return_value = project
            # Unless the script has its own handler, SIGTERM must fail a test and not end pytest.
            handler = signal.signal(signal.SIGTERM, signal.SIG_IGN)
            try:
                script.main()
            except (OSError, ValueError, KeyboardInterrupt) as error:
                return SimpleNamespace(job=job, error=error)
            finally:
                signal.signal(signal.SIGTERM, handler)
    saved = dict(call.args for call in job.save_output.call_args_list)
    return SimpleNamespace(folder=folder, project=project, job=job, given=particles, **saved)


@pytest.fixture(scope="module", params=[1, -1], ids=["bright", "dark"])
def ran(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    return run_script(folder, extracted(folder, request.param))


def test_the_job_is_made_run_and_completed(ran):
    assert ran.project.create_external_job.call_args.args == ("W1",)
    assert ran.job.connect.call_args.args == ("particles", "J1", "particles")
    assert ran.job.connect.call_args.kwargs == {"slots": ["blob", "ctf", "?location"]}
    particles, templates = ran.job.add_output.call_args_list
    assert particles.kwargs == {"slots": ["alignments2D"], "passthrough": "particles"}
    assert templates.args == ("template", "class_averages")
    steps = [name for name, *_ in ran.job.method_calls if name in ("start", "save_output", "stop")]
    assert steps == ["start", "save_output", "save_output", "stop"]
    ran.job.stop.assert_called_once_with(error="")
    assert Path(ran.job.log_plot.call_args.args[0]).read_bytes().startswith(b"\x89PNG")
    report = ran.folder / "J2/run_report.html"
    assert report.is_file()
    assert str(report) in ran.job.log.call_args.args[0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_job_fails(tmp_path, request, number):
    # A shell makes its background jobs ignore SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with mock.patch("fdht.classify", side_effect=lambda *_: signal.raise_signal(number)):
        ran = run_script(tmp_path, extracted(tmp_path, 1))
    ran.job.stop.assert_called_once()
    assert "KeyboardInterrupt" in ran.job.stop.call_args.kwargs["error"]


def test_each_uid_gets_its_class_from_0(ran):
    assert ran.particles["uid"].tolist() == ran.given["uid"].tolist()
    classes = ran.particles["alignments2D/class"]
    assert set(classes) == {0, 1, 2}
    assert len(set(zip(classes, MADE.poses["ClassNumber"], strict=True))) == 3


def test_the_poses_lay_each_particle_on_its_template(ran):
    """It aligns by pyem's conventions: move by +shift as (x, y), and turn clockwise by the pose."""
    templates = ran.class_averages
    (path,) = set(templates["blob/path"])
    assert path == "J2/class_averages.mrc"
    images = mrcfile.read(ran.folder / path)[templates["blob/idx"]]
    assert templates["blob/shape"].tolist() == [[MADE.size] * 2] * 3
    assert np.all(templates["blob/psize_A"] == PIXEL)
    assert np.all((templates["blob/res_A"] >= 2 * PIXEL) & (templates["blob/res_A"] < 20))

    rows, columns = reference.grid(MADE.size)
    stated = ran.particles
    shifts = stated["alignments2D/shift"] @ [1, 1j] * stated["alignments2D/psize_A"] / PIXEL
    true_shifts = (MADE.origins["OriginXAngst"] + 1j * MADE.origins["OriginYAngst"]) / PIXEL
    scores = []
    for i, clean in enumerate(MADE.clean):
        # The clean image is centred, so it lacks the true shift.
        source = (columns + 1j * rows) * np.exp(-1j * stated["alignments2D/pose"][i])
        source += true_shifts[i] - shifts[i] + MADE.size // 2 * (1 + 1j)
        aligned = ndimage.map_coordinates(clean, [source.imag, source.real])
        template = images[stated["alignments2D/class"][i]]
        scores.append(np.corrcoef(aligned.ravel(), template.ravel())[0, 1])
    assert np.min(scores) > 0.9


def test_fdht_reads_the_same_poses_back(ran):
    ran.given.innerjoin(ran.particles).save("joined.cs")
    back = fdht.Particles("joined.cs", data_dir=ran.folder)
    own = fdht.Particles(ran.folder / "J2/run_data.star")
    order, own_order = (np.argsort(each.column("rlnDefocusU")) for each in (back, own))
    for label in ("rlnClassNumber", "rlnAnglePsi", "rlnOriginXAngst", "rlnOriginYAngst"):
        assert np.allclose(back.column(label)[order], own.column(label)[own_order], atol=1e-4)


def test_warnings_reach_the_log_and_an_error_fails_the_job(tmp_path):
    particles = extracted(tmp_path, 1)
    (tmp_path / "J1/stack.mrc").rename(tmp_path / "stack.mrc")
    particles["ctf/accel_kv"] = 0
    ran = run_script(tmp_path, particles)
    assert str(ran.error) in ran.job.stop.call_args.kwargs["error"]
    ran.job.save_output.assert_not_called()
    first = ran.job.log.call_args_list[0]
    assert "J1/stack.mrc, which was not found" in first.args[0]
    assert first.kwargs == {"level": "warning"}
