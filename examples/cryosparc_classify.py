"""Runs fdht's 2-D classification as an external job of cryoSPARC. See docs/cryosparc.md.

It is written for cryosparc-tools 5.0.3, and tested with that package's Dataset and a mock of its
jobs. No cryoSPARC was run.
"""

import argparse
import signal
import traceback
import warnings
from pathlib import Path

import fdht
import numpy as np
from cryosparc import mrc
from cryosparc.controllers.job import ExternalJobController
from cryosparc.controllers.project import ProjectController
from cryosparc.dataset import Dataset
from cryosparc.tools import CryoSPARC

# The resolution of a flat class, in Å, as in RELION's files.
UNRESOLVED = 999


def open_particles(particles: Dataset, path: Path, project_dir: Path) -> fdht.Particles:
    """Saves the dataset at `path`, and opens it. Its images' paths start at the project."""
    particles.save(path)
    return fdht.Particles(path, data_dir=project_dir)


def fill_alignments(output: Dataset, found: fdht.Classification) -> Dataset:
    """`output` has the uids of the particles that were classified, in their order."""
    output["alignments2D/class"] = found.labels
    output["alignments2D/class_posterior"] = 1  # fdht keeps only each particle's best class.
    output["alignments2D/alpha"] = 1
    output["alignments2D/pose"] = found.angles
    output["alignments2D/shift"] = found.origins[:, ::-1]  # From (row, column) to (x, y).
    output["alignments2D/psize_A"] = found.particles.pixel_size
    return output


def fill_templates(
    output: Dataset, found: fdht.Classification, path: Path, project_dir: Path
) -> Dataset:
    """Writes the averages at `path`, as positive density even if the particles are dark."""
    is_dark = found.counts @ (found.averages.astype(float) ** 3).sum((1, 2)) < 0
    mrc.write(path, -found.averages if is_dark else found.averages, found.particles.pixel_size)
    output["blob/path"] = str(path.relative_to(project_dir))
    output["blob/idx"] = np.arange(len(found.averages))
    output["blob/shape"] = found.averages.shape[1:]
    output["blob/psize_A"] = found.particles.pixel_size
    output["blob/res_A"] = np.minimum(found.resolutions, UNRESOLVED)
    return output


def run_job(job: ExternalJobController, project_dir: Path, classes: int) -> None:
    """Classifies the job's input, and saves its outputs."""
    folder, particles = Path(job.dir), job.load_input("particles")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: job.log(str(message), level="warning")
        opened = open_particles(particles, folder / "input.cs", project_dir)
        found = fdht.classify(opened, classes, folder / "run")
    job.log_plot(folder / "run_classes.png", "The classes, numbered from 1")
    job.log(f"For the report, open {folder / 'run_report.html'} in a browser.")
    job.save_output("particles", fill_alignments(job.alloc_output("particles", particles), found))
    templates = job.alloc_output("class_averages", classes)
    fill_templates(templates, found, folder / "class_averages.mrc", project_dir)
    job.save_output("class_averages", templates)


def create_job(
    project: ProjectController, workspace: str, source_job: str, source_output: str
) -> ExternalJobController:
    """The job has the outputs of cryoSPARC's own 2-D classification."""
    job = project.create_external_job(workspace, title="fdht classify")
    # The ? makes a slot optional. Locations show duplicates, and later recentring.
    job.connect("particles", source_job, source_output, slots=["blob", "ctf", "?location"])
    job.add_output("particle", "particles", slots=["alignments2D"], passthrough="particles")
    job.add_output("template", "class_averages", slots=["blob"])
    return job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", help="the address at which you have logged in to cryoSPARC")
    parser.add_argument("project", help="such as P3")
    parser.add_argument("workspace", help="such as W1")
    parser.add_argument("job", help="the job that has the particles, such as J12")
    parser.add_argument("--output", default="particles", help="that job's output of particles")
    parser.add_argument("--classes", type=int, default=50)
    given = parser.parse_args()

    project = CryoSPARC(given.url).find_project(given.project)
    project_dir = Path(project.dir)
    if not project_dir.is_dir():
        parser.error(f"{project_dir} is not here; use a machine that has the project's folder")
    job = create_job(project, given.workspace, given.job, given.output)
    # job.run() would mark the job as completed after Ctrl-C, and leave it running after SIGTERM.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        job.start("running")
        run_job(job, project_dir, given.classes)
    except BaseException:
        job.stop(error=traceback.format_exc())
        raise
    job.stop(error="")


if __name__ == "__main__":
    main()
