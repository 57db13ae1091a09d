"""Runs any pass of the library as a map over the chunks of a set, and a merge of their results."""

import sys
from typing import Any

import dask

from .. import _core
from .._particles import Particles
from .._selection import Positions
from .._settings import optional_whole_number
from .._shared import Shared
from ._arrays import MERGED_AT_ONCE, reduce_as_tree

# A worker builds the basis and the tables of a plan once, for all its tasks.
_passes = Shared(_core.Pass)


def _run(
    plan: bytes, threads: int, files: Particles, positions: Positions, first: int, given: bytes
) -> Any:
    return _passes.build(plan, threads).run(files._at(positions)._core, first, given)


def _merge(plan: bytes, threads: int, *results: bytes) -> Any:
    return _passes.build(plan, threads).merge(results)


def on_cluster(
    particles: Particles, chunk_size: int, threads: int | None, merged_at_once: int = MERGED_AT_ONCE
) -> dict[str, Any]:
    """Returns the keywords that make a call run its passes as tasks, each on `threads` or one."""
    each = optional_whole_number("threads", threads) or 1

    def run(plan: bytes, parts: list[tuple[int, int, bytes]]) -> Any:
        # All the tasks share one copy of the plan and of the paths.
        shared = dask.delayed(plan, traverse=False), each
        files = dask.delayed(particles.select([]), traverse=False)
        tasks = [
            dask.delayed(_run)(
                *shared, files, particles._positions[first : first + count], first, given
            )
            for first, count, given in parts
        ]
        merged = reduce_as_tree(_merge, tasks, *shared, at_once=merged_at_once)
        # A plan may hold maps, which must travel. Dask would warn of their size in each iteration.
        # Before distributed is imported, any setting of it would hide all its defaults.
        quiet = {"distributed.admin.large-graph-warning-threshold": "1TB"}
        with dask.config.set(quiet if "distributed" in sys.modules else {}):
            return dask.compute(merged)[0]

    return {"cluster": run, "chunk_size": chunk_size}
