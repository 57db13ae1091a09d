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
from peers_rivals import CPUS, DROP_IN, NATIVE, PEERS, RIVALS, limit_threads, quiet_aspire

PRECISIONS = {"float32": 1e-4, "float64": 1e-7}
DIRECTIONS = ("analyze", "synthesize")
SHORTEST_TURN = 0.05
LARGEST_TABULATED = 256  # The tables give two sizes for each peer, and the picture all.

NOTES = """\
`python bench/disk/peers.py` writes this page. The images are white noise, in batches of
{batches}. The programs take turns for {rounds} rounds on one thread, and the ratios are of medians.
Least squares has one round, on one image, to a residual of eps. Each program has its usual
bandlimit; fle_2d's is a little lower than the others, so its solver takes fewer steps. Set-up is
timed once, from Python, and memory is the growth of the peak over set-up and one batch each way.

The error is the larger relative ℓ2 error of the two directions, against fdht at eps 1e-14 in the
peer's conventions. ASPIRE's `FFBBasis2D` is another basis and takes no eps, so it has none.
In float32, fle_2d puts some functions out of order at large L, which shows as a large error.
Where a peer's line ends early, or its least squares has a dash, it would have taken minutes.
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
        shape = (batch_length(size), size, size)
        self.images = np.random.default_rng(0).standard_normal(shape, dtype)

    def prepare(self):
        limit_threads(1)
        before, start = megabytes("VmRSS"), time.perf_counter()
        first = self.transforms = self.rival.build(*self.options)
        figures = {"set-up": time.perf_counter() - start}
        self.coefficients = first.analyze(self.images).astype(self.images.dtype, copy=False)
        back = first.synthesize(self.coefficients)
        figures["memory"] = megabytes("VmHWM") - before
        if self.rival.twin:
            exact = self.rival.twin(self.size, "float64", 1e-14)
            errors = [
                error(self.coefficients, exact.analyze(self.images.astype(float))),
                error(back, exact.synthesize(self.coefficients.astype(float))),
            ]
            figures["error"] = np.max(errors)
        return figures

    def time(self, operation):
        """Seconds an image."""
        call = getattr(self.transforms, operation)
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
    """The figures of each rival. Times are under their operation."""
    with contextlib.ExitStack() as stack:
        workers = {
            rival: stack.enter_context(worker(rival, size, dtype))
            for rival in RIVALS
            if rival.runs(size, dtype)
        }
        figures = {rival: ask("prepare") for rival, ask in workers.items()}
        times = collections.defaultdict(list)
        for operation in [*DIRECTIONS] * rounds + ["expand"]:
            for rival, ask in workers.items():
                if operation != "expand" or size <= rival.largest_expand:
                    times[rival, operation].append(ask("time", operation))
    for (rival, key), values in times.items():
        figures[rival][key] = np.median(values)
    return figures


def row(figures, ours):
    ratios = [
        f"{figures[name] / ours[name]:.0f}×" if name in figures else "-"
        for name in (*DIRECTIONS, "expand", "set-up", "memory")
    ]
    return [*ratios, f"{figures['error']:.0e}" if "error" in figures else "-"]


def machine():
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ("fle-2d", "aspire", "finufft", "numpy", "scipy")
    return (
        f"{cpu[1] if cpu else platform.machine()}, {len(CPUS)} CPUs. "
        f"fdht {fdht.__version__} ({fdht.instruction_set()}), "
        + ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
        + f", Python {platform.python_version()}."
    )


def page(results, sizes, rounds):
    lines = [
        "# fdht beside fle_2d and ASPIRE",
        "",
        "The tables give each peer's time or memory divided by fdht's, so 100× means that fdht is",
        "100 times as fast. [Performance](performance.md#the-transform) has fdht's own times.",
        "",
        "![Each peer's time divided by fdht's, against L](images/peers.png)",
        "",
    ]
    for dtype, eps in PRECISIONS.items():
        lines += [f"## {dtype}, eps {eps:.0e}", ""]
        lines += [
            "| peer | L | analyze | synthesize | least squares | set-up | memory | its error |"
        ]
        lines += ["|---" + "|--:" * 7 + "|"]
        for peer in PEERS:
            ran = peer.sizes_among(sizes, dtype)
            usual = [size for size in ran if size <= LARGEST_TABULATED] or ran
            for size in sorted({*usual[:1], *usual[-1:]}):
                cell = results[size, dtype]
                lines.append(
                    f"| {peer.name} | {size} | {' | '.join(row(cell[peer], cell[NATIVE]))} |"
                )
        lines.append("")
    batches = ", ".join(str(batch_length(size)) for size in sizes)
    drop_in = [
        cell[DROP_IN][each] / cell[NATIVE][each] for cell in results.values() for each in DIRECTIONS
    ]
    lines += [
        f"fdht's [replacement for fle_2d](migration.md) takes {min(drop_in):.2f} to "
        f"{max(drop_in):.2f} of fdht's time.",
        "",
        "## How it is measured",
        "",
        machine(),
        "",
        NOTES.format(batches=batches, rounds=rounds),
    ]
    return "\n".join(lines)


def plot(results, sizes):
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (dtype, eps) in zip(panels, PRECISIONS.items(), strict=True):
        for peer, marker in zip(PEERS, "os^", strict=True):
            ran = peer.sizes_among(sizes, dtype)
            theirs, ours = (
                np.array(
                    [sum(results[size, dtype][who][each] for each in DIRECTIONS) for size in ran]
                )
                for who in (peer, NATIVE)
            )
            axes.semilogx(ran, theirs / ours, marker=marker, label=peer.name)
        axes.set(
            title=f"{dtype}, eps {eps:.0e}", xlabel="L", ylabel="time ÷ fdht's, there and back"
        )
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
        axes.label_outer()
    axes.set_ylim(bottom=0)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(PEERS))
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[64, 128, 256, 512], metavar="L")
    parser.add_argument("--rounds", type=int, default=5, help="of each direction (default 5)")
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
