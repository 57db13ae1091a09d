"""Runs fdht beside fle_2d and ASPIRE, and writes peers.md and images/peers.png. Linux only.

Each rival lives in a process of its own. They are asked in turn, so that a change in the
machine's speed reaches them all.
"""

import argparse
import collections
import contextlib
import importlib.metadata
import multiprocessing
import platform
import re
import sys
import time
from pathlib import Path

import fdht
import numpy as np
from matplotlib.figure import Figure
from peers_rivals import CPUS, DENSE, DROP_IN, RIVALS, limit_threads, quiet_aspire

PRECISIONS = {"float32": 1e-4, "float64": 1e-7}
THREADS = (1, 2)
DIRECTIONS = {"analyze": "B*", "synthesize": "B"}
SHORTEST_TURN = 0.05

NOTES = """\
Times are milliseconds an image, on one thread / on two, for white noise in batches of
{batches} (the dense method takes one image). Those of B* and B are medians of {rounds}
interleaved rounds. "Slower" is the ratio of the medians of B* and of B to those of fdht as
fle_2d, on one thread. Set-up is timed once, on one thread. Memory is the growth of the process's
peak over set-up and one batch each way.

Least squares has one round, on one image, to a residual of eps. Each rival has its usual
bandlimit; that of fle_2d is a little lower than the others, so its solver takes fewer steps.

The error is the larger relative 2-norm error of B* and B, against fdht at eps 1e-14 in the
rival's conventions. ASPIRE's `FFBBasis2D` is another basis and takes no eps, so it has none.
In float32, fle_2d puts some functions out of order at large L, which shows as a large error.

Left out to keep the run short, since set-up or the solver takes from many seconds to minutes:
"""


def batch_length(size):
    return max(2, 1024 // size, 2**17 // size**2)


def megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def error(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


class Trial:
    """One rival at one size and precision."""

    def __init__(self, rival, size, dtype):
        self.rival, self.size, self.options = rival, size, (size, dtype, PRECISIONS[dtype])
        count = 1 if rival is DENSE else batch_length(size)
        self.images = np.random.default_rng(0).standard_normal((count, size, size), dtype)

    def prepare(self):
        limit_threads(1)
        before, start = megabytes("VmRSS"), time.perf_counter()
        first = self.rival.build(*self.options, 1)
        figures = {"set-up": time.perf_counter() - start}
        self.coefficients = first.analyze(self.images).astype(self.images.dtype, copy=False)
        back = first.synthesize(self.coefficients)
        figures["memory"] = megabytes("VmHWM") - before
        if self.rival.twin:
            exact = self.rival.twin(self.size, "float64", 1e-14, 1)
            errors = [
                error(self.coefficients, exact.analyze(self.images.astype(float))),
                error(back, exact.synthesize(self.coefficients.astype(float))),
            ]
            figures["error"] = np.max(errors)
        self.transforms = dict.fromkeys(THREADS, first)
        if self.rival.fixed_threads:
            self.transforms.update({n: self.rival.build(*self.options, n) for n in THREADS[1:]})
        return figures

    def time(self, operation, threads):
        """Seconds an image."""
        limit_threads(threads)
        call = getattr(self.transforms[threads], operation)
        data = {"analyze": self.images, "synthesize": self.coefficients, "expand": self.images[0]}
        times = []
        while sum(times) < SHORTEST_TURN:
            start = time.perf_counter()
            call(data[operation])
            times.append(time.perf_counter() - start)
        return np.median(times) / (1 if operation == "expand" else len(self.images))


def serve(pipe, *arguments):
    trial = Trial(*arguments)
    while True:
        method, *values = pipe.recv()
        pipe.send(getattr(trial, method)(*values))


@contextlib.contextmanager
def worker(rival, size, dtype):
    """Yields a function that calls a method of the rival's `Trial` in its process."""
    context = multiprocessing.get_context("fork")  # The imports are done once.
    pipe, far_end = context.Pipe()
    process = context.Process(target=serve, args=(far_end, rival, size, dtype), daemon=True)
    process.start()
    far_end.close()

    def ask(*request):
        pipe.send(request)
        try:
            return pipe.recv()
        except EOFError:
            sys.exit(f"{rival.name} failed at L = {size} in {dtype}")

    try:
        yield ask
    finally:
        process.terminate()
        process.join()


def race(size, dtype, rounds):
    """The figures of each rival. Times are under (operation, threads)."""
    with contextlib.ExitStack() as stack:
        workers = {
            rival: stack.enter_context(worker(rival, size, dtype))
            for rival in RIVALS
            if rival.runs(size, dtype)
        }
        figures = {rival: ask("prepare") for rival, ask in workers.items()}
        times = collections.defaultdict(list)
        for operation in [*DIRECTIONS] * rounds + ["expand"]:
            for threads in THREADS:
                for rival, ask in workers.items():
                    if operation != "expand" or size <= rival.largest_expand:
                        times[rival, (operation, threads)].append(ask("time", operation, threads))
    for (rival, key), values in times.items():
        figures[rival][key] = np.median(values)
    return figures


def rounded(value):
    return np.format_float_positional(value, 3 if value >= 1 else 2, fractional=False, trim="-")


def row(figures, baseline):
    def milliseconds(operation):
        if (operation, 1) not in figures:
            return "-"
        return " / ".join(rounded(1e3 * figures[operation, threads]) for threads in THREADS)

    return [
        *map(milliseconds, [*DIRECTIONS, "expand"]),
        ", ".join(rounded(figures[each, 1] / baseline[each, 1]) for each in DIRECTIONS),
        rounded(figures["set-up"]),
        f"{figures['memory']:.0f}",
        f"{figures['error']:.0e}" if "error" in figures else "-",
    ]


def machine():
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ("fle-2d", "aspire", "finufft", "numpy", "scipy")
    return (
        f"{cpu[1] if cpu else platform.machine()}, {len(CPUS)} CPUs. "
        f"fdht {fdht.__version__} ({fdht.instruction_set()}), "
        + ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
        + f", Python {platform.python_version()}."
    )


def omissions(sizes):
    for rival in RIVALS:
        limits = {
            "in float32": rival.largest_float32,
            "in float64": rival.largest_float64,
            "for least squares": rival.largest_expand,
        }
        if cuts := [f"L > {size} {where}" for where, size in limits.items() if size < max(sizes)]:
            yield f"- {rival.name}: {', '.join(cuts)}."


def page(results, sizes, rounds):
    command = f"python bench/disk/peers.py --sizes {' '.join(map(str, sizes))}"
    lines = ["# fdht beside fle_2d and ASPIRE", "", f"Written by `{command}`.", machine(), ""]
    lines += ["![Time per image against L](images/peers.png)", ""]
    for dtype, eps in PRECISIONS.items():
        lines += [f"## {dtype}, eps {eps:.0e}", ""]
        lines += ["| L | | B* | B | least squares | slower | set-up, s | memory, MB | error |"]
        lines += ["|--:|---" + "|--:" * 7 + "|"]
        for size in sizes:
            cell = results[size, dtype]
            for rival, figures in cell.items():
                cells = [str(size), rival.name, *row(figures, cell[DROP_IN])]
                lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    batches = ", ".join(str(batch_length(size)) for size in sizes)
    lines += ["## How it is measured", "", NOTES.format(batches=batches, rounds=rounds)]
    return "\n".join([*lines, *(list(omissions(sizes)) or ["nothing at these sizes."]), ""])


def plot(results, sizes):
    figure = Figure(figsize=(9, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for pair, (dtype, eps) in zip(panels, PRECISIONS.items(), strict=True):
        for axes, (operation, symbol) in zip(pair, DIRECTIONS.items(), strict=True):
            for rival, marker in zip(RIVALS, "o.s^vx", strict=True):
                ran = [size for size in sizes if rival.runs(size, dtype)]
                times = [1e3 * results[size, dtype][rival][operation, 1] for size in ran]
                axes.loglog(ran, times, marker=marker, label=rival.name)
            axes.set(title=f"{symbol}, {dtype}, eps {eps:.0e}", xlabel="L")
            axes.set_ylabel("milliseconds an image, one thread")
            axes.set_xticks(sizes, map(str, sizes))
            axes.set_xticks([], minor=True)
            axes.grid(alpha=0.3)
            axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(RIVALS))
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[64, 128, 256, 512], metavar="L")
    parser.add_argument("--rounds", type=int, default=3, help="of each direction (default 3)")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(__file__).parents[2] / "docs",
        metavar="FOLDER",
        help="default: docs",
    )
    options = parser.parse_args()
    sizes = sorted(set(options.sizes))
    if not 16 <= sizes[0] <= sizes[-1] <= 4096:
        parser.error(f"--sizes are {sizes}; give ones from 16 to 4096")
    if options.rounds < 1:
        parser.error(f"--rounds is {options.rounds}; give 1 or more")
    (options.output / "images").mkdir(parents=True, exist_ok=True)

    results = {}
    with quiet_aspire():
        for size in sizes:
            for dtype in PRECISIONS:
                start = time.perf_counter()
                results[size, dtype] = race(size, dtype, options.rounds)
                print(f"L = {size}, {dtype}: {time.perf_counter() - start:.0f} s", file=sys.stderr)
    text = page(results, sizes, options.rounds)
    print(text)
    (options.output / "peers.md").write_text(text)
    plot(results, sizes).savefig(options.output / "images/peers.png", dpi=100)


if __name__ == "__main__":
    main()
