"""The commands run as RELION's External jobs, and its own jobs take what they write."""

import contextlib
import fcntl
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import mrcfile
import numpy as np
import poses3d
import pytest
from files import floats, read_star, write
from half_maps import save
from simulation import members

JOB = Path("External/job001")
CLASSIFY = "classify --classes 3 --passes 6"
needs_relion = pytest.mark.skipif(
    not shutil.which("relion_pipeliner"), reason="RELION is not installed"
)
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's packet pipes")


@pytest.fixture
def made(fdht):
    made = members(count=120)
    made.save(columns=made.ctfs)
    JOB.mkdir(parents=True)
    return made


def job_line(line, particles="a.star"):
    command, *parameters = line.split()
    return [command, "--o", f"{JOB}/", "--in_parts", particles, *parameters, "--j", "1"]


def control_files(folder=JOB):
    return sorted(path.name.removeprefix("RELION_JOB_") for path in folder.glob("RELION_JOB_*"))


def nodes(folder=JOB, column="PipeLineNodeType"):
    table = read_star(folder / "RELION_OUTPUT_NODES.star")["output_nodes"]
    names = [str(Path(name).relative_to(folder)) for name in table["PipeLineNodeName"]]
    return dict(zip(names, table[column], strict=True))


def stamps(pattern):
    found = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in JOB.glob(pattern)}
    assert found
    return found


def assert_same_classes(fdht, stem, line=CLASSIFY):
    """The job's result is that of the ordinary command."""
    command, *options = line.split()
    fdht(command, "a.star", *options, "-o", "plain", "--force")
    for end in ("_classes.mrcs", "_data.star"):
        assert (JOB / f"Class2D/{stem}{end}").read_bytes() == Path(f"plain{end}").read_bytes()


def wait_until(is_done):
    deadline = time.monotonic() + 200
    while not is_done():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def held_at(fdht, line, phrase):
    """Starts a job that can get only two lines past the phrase, since its pipe holds one line."""
    ours, theirs = os.pipe2(os.O_DIRECT)
    fcntl.fcntl(theirs, fcntl.F_SETPIPE_SZ, 4096)
    arguments = [fdht.path, *job_line(line)]
    with subprocess.Popen(arguments, stdout=theirs, stderr=subprocess.PIPE, text=True) as process:
        os.close(theirs)
        try:
            while phrase not in (said := os.read(ours, 4096).decode()):
                assert said
            process.log = ours
            yield process
        finally:
            os.close(ours)
        process.errors = process.stderr.read()


def abort_at(fdht, line, phrase):
    with held_at(fdht, line, phrase):
        (JOB / "RELION_JOB_ABORT_NOW").touch()
        wait_until(lambda: control_files() == ["EXIT_ABORTED"])
    assert not (JOB / "RELION_OUTPUT_NODES.star").exists()


def worker_of(process):
    for status in Path("/proc").glob("[0-9]*/status"):
        with contextlib.suppress(OSError):
            if f"\nPPid:\t{process.pid}\n" in status.read_text(errors="replace"):
                return int(status.parent.name)
    raise AssertionError("the job has no worker")


def test_a_job_gives_the_ordinary_result_with_its_nodes_and_its_log(fdht, made):
    result = fdht(*job_line(CLASSIFY), "--pipeline_control", f"{JOB}/")
    assert control_files() == ["EXIT_SUCCESS"]
    assert_same_classes(fdht, "run")
    assert nodes() == {
        "Class2D/run_data.star": "3",
        "Class2D/run_model.star": "8",
        "Class2D/run_optimiser.star": "9",
    }
    assert "fdht: pass 2 of 7" in result.stdout
    assert all(line.startswith("fdht: ") for line in result.stdout.split("\n")[:-1])
    assert result.stderr == ""
    general = read_star(JOB / "Class2D/run_optimiser.star")["optimiser_general"]
    assert general["ModelStarFile"] == [f"{JOB}/Class2D/run_model.star"]


@pytest.mark.parametrize(
    ("particles", "optimiser"),
    [
        ("ParticlesData.star.relion", "ProcessData.star.relion.optimiser"),
        ("ParticleGroupMetadata.star.relion", "OptimiserData.star.relion"),
    ],
)
def test_nodes_have_the_labels_of_relion_4_or_5(fdht, made, particles, optimiser):
    head = "data_pipeline_nodes\nloop_\n_rlnPipeLineNodeName #1\n_rlnPipeLineNodeTypeLabel #2\n"
    write(JOB / "job_pipeline.star", f"{head}a.star {particles}\n")
    fdht(*job_line(CLASSIFY))
    labels = nodes(column="PipeLineNodeTypeLabel")
    assert labels["Class2D/run_data.star"] == f"{particles}.class2d"
    assert labels["Class2D/run_optimiser.star"] == f"{optimiser}.class2d"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--no_ctf", "--no-ctf"),
        ("--no_ctf Yes --max_shift 2", "--no-ctf --max-shift 2"),
        ("--no-ctf true --max-shift=2", "--no-ctf --max-shift 2"),
        ("----no_ctf 1 --Seed 3 -q", "--no-ctf --seed 3"),
        ("--no_ctf No --threads 2 --resume --force", ""),
    ],
)
def test_labels_as_users_type_them(fdht, made, typed, meant):
    fdht(*job_line(f"{CLASSIFY} {typed}"))
    assert_same_classes(fdht, "run", f"{CLASSIFY} {meant}")


def test_warnings_reach_both_logs_even_when_it_is_quiet(fdht, made):
    result = fdht(*job_line("downsample --box 15 --quiet"))
    assert "fdht: warning: --box 15 is odd" in result.stderr
    assert result.stdout == result.stderr
    assert control_files() == ["EXIT_SUCCESS"]


def test_the_other_files_of_denoise_go_into_the_folder_and_are_no_nodes(fdht, made):
    said = fdht(*job_line("denoise --sheet b.png --save_model b.fdht")).stdout
    assert "'Do CTF-correction?' to No" in said
    assert nodes() == {"particles.star": "3"}
    fdht("denoise", "a.star", "--model", JOB / "b.fdht", "-o", "plain.mrcs")
    assert np.allclose(mrcfile.read(JOB / "particles.mrcs"), mrcfile.read("plain.mrcs"), atol=1e-5)
    assert (JOB / "b.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "phrase", "code"),
    [
        (f"{CLASSIFY} --in_mask m.mrc", "'Input 3D mask' is m.mrc, but classify cannot", 2),
        (f"{CLASSIFY} --in_3dref m.mrc", "'Input 3D reference'", 2),
        ("abinitio --in_3dref m.mrc", "'Input 3D reference'", 2),
        ("refine --in_mask m.mrc", "'Input 3D mask'", 2),
        ("refine --in_3dref m.mrc --reference n.mrc", "--reference is given twice", 2),
        ("refine --b_factor -1e9", "--b-factor is -1e+09", 2),
        ("refine --in_3dref missing.mrc", "missing.mrc", 1),
        ("denoise --in_mics m.star", "'Input micrographs'", 2),
        ("denoise --in_movies m.star", "'Input movies'", 2),
        ("denoise --in_coords m.star", "'Input coordinates'", 2),
        ("classify --K 3", "no parameter 'K'", 2),
        ("classify --classes", "'classes' has no value", 2),
        ("classify --classes many", "'many'", 2),
        (f"{CLASSIFY} --no_ctf perhaps", "give Yes, No or no value", 2),
        (f"{CLASSIFY} --output b", "its own folder", 2),
        (f"{CLASSIFY} -o b", "its own folder", 2),
        ("downsample", "--box", 2),
        ("lowpass --nyquist 0.5", "'fdht lowpass'; give fdht classify|", 2),
        ("clasify", "'fdht clasify'", 2),
    ],
)
def test_a_mistake_fails_the_job(fdht, made, line, phrase, code):
    (JOB / "RELION_JOB_EXIT_SUCCESS").touch()
    assert phrase in fdht(*job_line(line), code=code).stderr
    assert os.listdir(JOB) == ["RELION_JOB_EXIT_FAILURE"]


@pytest.mark.parametrize(
    ("executable", "phrase"),
    [
        ("", "'External executable' is 'fdht';"),
        ("denoise", "'Input particles' is empty"),
        ("denoise a.star -o b.mrcs", "its own folder"),
    ],
)
def test_a_job_with_empty_or_overfull_fields_fails(fdht, made, executable, phrase):
    assert phrase in fdht(*executable.split(), "--o", f"{JOB}/", "--j", 1, code=2).stderr
    assert control_files() == ["EXIT_FAILURE"]


def test_a_mended_job_gets_the_first_names(fdht, made):
    fdht(*job_line("classify --classes 0"), code=2)
    fdht(*job_line(CLASSIFY))
    assert control_files() == ["EXIT_SUCCESS"]
    assert_same_classes(fdht, "run")


def test_the_habit_of_relions_flags_makes_no_job(fdht, made):
    line = ("downsample", "a.star", "--box", 16, "--o")
    fdht.refuses(*line, ".", saying=["--help"], code=2)
    fdht.refuses(*line, "b.mrcs", "--j", 2, saying=["give -o and --threads"], code=2)


def test_an_abort_in_the_queue_counts_and_an_answered_one_does_not(fdht, made):
    Path("elsewhere").mkdir()
    line = (*job_line("downsample --box 16"), "--pipeline_control", "elsewhere/")
    Path("elsewhere/RELION_JOB_ABORT_NOW").touch()
    assert "aborted" in fdht(*line, code=3).stdout
    assert os.listdir(JOB) == os.listdir("elsewhere") == ["RELION_JOB_EXIT_ABORTED"]
    (JOB / "RELION_JOB_ABORT_NOW").touch()
    fdht(*line)
    assert control_files() == control_files(Path("elsewhere")) == ["EXIT_SUCCESS"]


@needs_linux
def test_continue_resumes_an_aborted_classification(fdht, made):
    abort_at(fdht, CLASSIFY, "pass 3 of")
    assert not (JOB / "Class2D/run_data.star").exists()
    said = fdht(*job_line(f"{CLASSIFY} --threads 2")).stdout
    assert "pass 1 of" not in said
    assert control_files() == ["EXIT_SUCCESS"]
    assert_same_classes(fdht, "run")


@needs_linux
@pytest.mark.slow
def test_continue_resumes_an_aborted_refinement_with_another_limit(fdht):
    made = poses3d.simulate(150, symmetry="D2")
    made.save()
    JOB.mkdir(parents=True)
    reference = save("true.mrc", made.map(), poses3d.PIXEL)
    abort_at(fdht, f"refine --in_3dref {reference} --symmetry D2", "iteration 3:")
    said = fdht(*job_line(f"refine --in_3dref {reference} --symmetry D2 --max_iterations 30"))
    assert "iteration 1:" not in said.stdout
    plain = fdht("refine", "a.star", "--reference", reference, "--symmetry", "D2", "-o", "plain")
    assert "iteration 1:" in plain.stderr
    for end in ("_class001.mrc", "_half2_class001_unfil.mrc", "_data.star"):
        assert (JOB / f"run{end}").read_bytes() == Path(f"plain{end}").read_bytes()


@needs_linux
def test_an_aborted_run_outlives_a_continue_with_other_parameters(fdht, made):
    abort_at(fdht, CLASSIFY, "pass 3 of")
    state = stamps("Class2D/run_state.fdht")
    assert f"start with {JOB}/Class2D/run2" in fdht(*job_line(f"{CLASSIFY} --seed 1")).stderr
    assert_same_classes(fdht, "run2", f"{CLASSIFY} --seed 1")
    assert stamps("Class2D/run_state.fdht") == state
    assert "pass 1 of" not in fdht(*job_line(CLASSIFY)).stdout
    assert_same_classes(fdht, "run")


@needs_linux
@pytest.mark.parametrize(
    ("target", "number", "phrase"),
    [
        ("job", signal.SIGTERM, "Continue"),
        ("job", signal.SIGUSR2, "Continue"),
        ("worker", signal.SIGKILL, "memory"),
    ],
)
def test_a_signal_fails_the_job_and_continue_resumes_it(fdht, made, target, number, phrase):
    with held_at(fdht, CLASSIFY, "pass 3 of") as process:
        os.kill(process.pid if target == "job" else worker_of(process), number)
        assert process.wait(200) != 0
    assert control_files() == ["EXIT_FAILURE"]
    assert f"signal {int(number)} " in process.errors
    assert phrase in process.errors
    assert "pass 1 of" not in fdht(*job_line(CLASSIFY)).stdout
    assert_same_classes(fdht, "run")


@needs_linux
def test_the_work_does_not_outlive_a_killed_job(fdht, made):
    with held_at(fdht, CLASSIFY, "pass 3 of") as process:
        process.kill()
        process.wait()
        while os.read(process.log, 4096):
            pass
    assert "killed" in process.errors
    assert control_files() == ["EXIT_FAILURE"]
    assert os.listdir(JOB / "Class2D") == ["run_state.fdht"]


def test_continue_leaves_a_finished_job_alone_and_makes_lost_results_anew(fdht, made):
    fdht(*job_line(CLASSIFY))
    fdht("select", JOB, "--keep", 1, "-o", "first.star")
    (JOB / "Class2D/run_report.html").unlink()
    finished, listed = stamps("Class2D/*"), nodes()
    (JOB / "RELION_OUTPUT_NODES.star").unlink()
    said = fdht(*job_line("classify --passes 6 --classes 3 --threads 2")).stdout
    assert "finished already" in said
    assert (stamps("Class2D/*"), nodes(), control_files()) == (finished, listed, ["EXIT_SUCCESS"])
    (JOB / "Class2D/run_classes.mrcs").unlink()
    left = stamps("Class2D/*")
    fdht(*job_line(CLASSIFY))
    assert stamps("Class2D/run_*") == left
    assert_same_classes(fdht, "run2")


def test_each_run_of_denoise_has_its_own_model_and_sheet(fdht, made):
    fdht(*job_line("denoise --sheet s.png --save_model m.fdht"))
    first = stamps("[sm].*")
    fdht(*job_line("denoise --sheet s.png --save_model m.fdht --white"))
    assert stamps("[sm].*") == first
    assert len(stamps("[sm]2.*")) == 2


def test_other_parameters_or_particles_never_replace_a_result(fdht, made):
    fdht(*job_line("downsample --box 16"))
    first = stamps("particles.*")
    assert f"{JOB}/particles2" in fdht(*job_line("downsample --box 24 --force")).stderr
    assert mrcfile.read(JOB / "particles2.mrcs").shape == (120, 24, 24)
    assert nodes() == {"particles2.star": "3"}
    assert "finished already" in fdht(*job_line("downsample --box 16")).stdout
    assert nodes() == {"particles.star": "3"}

    made.save(columns=made.ctfs, rows=slice(50))
    fdht(*job_line("downsample --box 16"))
    assert mrcfile.read(JOB / "particles3.mrcs").shape == (50, 16, 16)
    for record in JOB.glob("fdht_run*.txt"):
        record.unlink()
    fdht(*job_line("downsample --box 16"))
    assert nodes() == {"particles4.star": "3"}
    assert stamps("particles.*") == first


class Project:
    """A RELION project in the working folder."""

    SELECT, CLASS2D, CLASS3D, POSTPROCESS, EXTERNAL = 7, 8, 9, 15, 99
    SUCCEEDED, FAILED, ABORTED = "2", "3", "4"

    def __init__(self, fdht):
        self.fdht = fdht
        write("default_pipeline.star", "data_pipeline_general\n_rlnPipeLineJobCounter 1\n")

    def pipeliner(self, *arguments):
        subprocess.run(
            ["relion_pipeliner", *arguments], check=True, capture_output=True, timeout=300
        )

    def table(self, name):
        return list(zip(*read_star("default_pipeline.star")[name].values(), strict=True))

    def add(self, job_type, **options):
        head = f"data_job\n_rlnJobType {job_type}\n_rlnJobIsContinue 0\n\ndata_joboptions_values\n"
        rows = "".join(f'{name} "{value}"\n' for name, value in options.items())
        write("job.star", f"{head}loop_\n_rlnJobOptionVariable\n_rlnJobOptionValue\n{rows}")
        self.pipeliner("--addJobFromStar", "job.star")
        return Path(self.table("pipeline_processes")[-1][0])

    def add_external(self, command, particles, fields=None, **parameters):
        options = {"fn_exe": f"{self.fdht.path} {command}", "in_part": particles} | (fields or {})
        for number, (label, value) in enumerate(parameters.items(), 1):
            options |= {f"param{number}_label": label, f"param{number}_value": value}
        return self.add(self.EXTERNAL, **options)

    def run(self, job, ending=SUCCEEDED):
        self.pipeliner("--RunJobs", f"{job}/", "--sec_wait_after", "1")
        statuses = {row[0]: row[-1] for row in self.table("pipeline_processes")}
        assert statuses[f"{job}/"] == ending, (job / "run.err").read_text()
        return job

    def offered(self, job):
        """The job's files that the Browse buttons offer, with their types."""
        types = dict(self.table("pipeline_nodes"))
        names = [name for owner, name in self.table("pipeline_output_edges") if owner == f"{job}/"]
        assert all(Path(".Nodes", types[name], name).exists() for name in names)
        return {str(Path(name).relative_to(job)): types[name] for name in names}

    def type_taken_by(self, job_type, field, **options):
        """The type of node that a field of one of RELION's own jobs takes."""
        name = f"{job_type}_{field}_half1.star"
        self.add(job_type, **{field: name}, **options)
        return dict(self.table("pipeline_nodes"))[name]


@needs_relion
@pytest.mark.slow
def test_relion_selects_and_classifies_our_particles(fdht):
    made = members(count=120)
    Path("Extract").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir("Extract")
        made.save(columns=made.ctfs)
    project = Project(fdht)

    small = project.run(project.add_external("downsample", "Extract/a.star", box=24))
    clean = project.run(project.add_external("denoise", "Extract/a.star", keep_centred=""))
    for job, size, has_ctf in ((small, 24, "Yes"), (clean, 32, "No")):
        assert project.offered(job) == {"particles.star": "3"}
        options = {"nr_iter": 1, "psi_sampling": 30, "offset_range": 1, "particle_diameter": 90}
        options |= {"fn_img": job / "particles.star", "do_ctf_correction": has_ctf}
        theirs = project.run(project.add(project.CLASS2D, **options))
        average = mrcfile.read(theirs / "run_it001_classes.mrcs").squeeze()
        assert average.shape == (size, size)
        assert 0 < average.std() < np.inf

    ours = project.add_external("classify", "Extract/a.star", classes=3, no_repair="Yes")
    offered = project.offered(project.run(ours))
    assert offered["Class2D/run_model.star"] == project.type_taken_by(project.SELECT, "fn_model")
    assert offered["Class2D/run_data.star"] == project.type_taken_by(project.CLASS2D, "fn_img")
    options = {"select_label": "rlnClassNumber", "select_minval": 2, "select_maxval": 2}
    options |= {"fn_data": ours / "Class2D/run_data.star", "do_select_values": "Yes"}
    kept = read_star(project.run(project.add(project.SELECT, **options)) / "particles.star")
    labels = floats(read_star(ours / "Class2D/run_data.star")["particles"]["ClassNumber"])
    wanted = [f"{number + 1:06}@Extract/a.mrcs" for number in np.flatnonzero(labels == 2)]
    assert wanted
    assert kept["particles"]["ImageName"] == wanted


@needs_relion
@pytest.mark.slow
def test_relion_goes_on_from_our_maps(fdht):
    made = poses3d.simulate(150, size=40, symmetry="D2", width=1.2)
    project = Project(fdht)
    first = project.run(project.add_external("abinitio", made.save(), symmetry="D2", starts=1))
    fields = {"in_3dref": first / "run_class001.mrc"}
    final = project.add_external("refine", first / "run_data.star", fields, symmetry="D2")
    offered = project.offered(project.run(final))
    assert offered.keys() - project.offered(first).keys() == {
        "run_half1_class001_unfil.mrc",
        "run_mask.mrc",
    }

    inputs = {"fn_in": final / "run_half1_class001_unfil.mrc", "fn_mask": final / "run_mask.mrc"}
    post = project.run(project.add(project.POSTPROCESS, angpix=poses3d.PIXEL, **inputs))
    theirs = floats(read_star(post / "postprocess.star")["general"]["FinalResolution"])
    ours = floats(read_star(final / "run_model.star")["model_general"]["CurrentResolution"])
    shells = 40 * poses3d.PIXEL / np.concatenate([theirs, ours])
    assert 8 < shells[1] < 18
    assert abs(np.diff(shells.round())) <= 1

    options = {"fn_img": final / "run_data.star", "fn_ref": final / "run_class001.mrc"}
    options |= {"nr_iter": 1, "dont_skip_align": "No", "sym_name": "D2", "ini_high": 10}
    again = project.run(project.add(project.CLASS3D, particle_diameter=140, **options))
    maps = [mrcfile.read(again / "run_it001_class001.mrc"), mrcfile.read(options["fn_ref"])]
    assert poses3d.likeness(*map(poses3d.masked, maps), last=8) > 0.9

    taken_by = project.type_taken_by
    assert offered["run_class001.mrc"] == taken_by(project.CLASS3D, "fn_ref", fn_img="a.star")
    assert offered["run_mask.mrc"] == taken_by(project.POSTPROCESS, "fn_mask", fn_in="half1.mrc")
    assert offered[inputs["fn_in"].name] == taken_by(project.POSTPROCESS, "fn_in", fn_mask="m.mrc")


@needs_relion
@needs_linux
@pytest.mark.slow
def test_relion_sees_a_failure_an_abort_and_a_continue(fdht):
    made = members(count=120)
    project = Project(fdht)
    job = project.add_external("classify", made.save(columns=made.ctfs), classes=3, passes=6)

    # The job waits to open its log, as if in a queue, while the user presses Abort.
    os.mkfifo(job / "run.out")
    line = ["relion_pipeliner", "--RunJobs", f"{job}/", "--sec_wait_after", "1"]
    with subprocess.Popen(line) as pipeliner:
        note = job / "note.txt"
        wait_until(lambda: note.exists() and "Executing" in note.read_text())
        (job / "RELION_JOB_ABORT_NOW").touch()
        assert "aborted" in (job / "run.out").read_text()
        pipeliner.wait(200)
    assert project.table("pipeline_processes")[0][-1] == project.ABORTED
    (job / "run.out").unlink()

    abort_at(fdht, CLASSIFY, "pass 3 of")
    project.run(job)
    assert "pass 1 of" not in (job / "run.out").read_text()
    assert_same_classes(fdht, "run")
    assert "Class2D/run_data.star" in project.offered(job)

    wrong = project.add_external("refine", "a.star", {"in_mask": "a.mrcs"})
    assert "Input 3D mask" in (project.run(wrong, project.FAILED) / "run.err").read_text()
