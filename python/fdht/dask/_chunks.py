"""A set in chunks, for tasks that run the library's own preparation."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import dask

from .._jobs import job_for
from .._particles import Particles
from .._reports import Listener
from .._selection import Positions
from .._settings import whole_number

_MOST_WARNINGS = 20


class Report(NamedTuple):
    """What a task has to say."""

    warnings: list[tuple[str, str]]
    repairs: bytes
    contrasts: list[float]


class Whole(NamedTuple):
    """What every task shares: the paths, and the survey of all the images."""

    files: Particles
    survey: bytes

    @contextlib.contextmanager
    def job(self, positions: Positions, listener: Listener) -> Iterator[Any]:
        # Dask may run a task again, after it has written its stack.
        with job_for(self.files._at(positions), listener, force=True) as job:
            job.adopt_survey(self.survey)
            yield job


class Chunks:
    """One call's tasks. The job here checks the whole set, and finishes what they return."""

    def __init__(self, particles: Particles, chunk_size: int, job: Any, listener: Listener) -> None:
        self.chunk_size = whole_number("chunk_size", chunk_size)
        if self.chunk_size < 1:
            raise ValueError(f"chunk_size is {chunk_size}; give 1 or more")
        self.particles, self.job, self.listener = particles, job, listener
        self.chunks = [
            particles._positions[start : start + self.chunk_size]
            for start in range(0, len(particles), self.chunk_size)
        ]
        self.has_reported_repairs = False
        # One copy for all the tasks.
        self.whole = dask.delayed(Whole)(particles.select([]), job.survey())

    def relay(self, reports: list[Report]) -> None:
        """The job here has given the tasks' other warnings about the data already."""
        if not self.has_reported_repairs:  # A second pass makes the same ones.
            self.job.report_repairs([report.repairs for report in reports])
        self.has_reported_repairs = True
        fresh = dict.fromkeys(w for each in reports for w in each.warnings if w[0] != "data")
        for warning in list(fresh)[:_MOST_WARNINGS]:
            self.listener.message(*warning)
