"""Times the GPU's transform from PyTorch, beside a dense product and PyTorch's cuFFT.

Usage: pytorch.py [L ...]. It is float32 at 1e-4. "Eager" includes Python's time, and "graph" does
not. With no GPU it runs on the CPU, which only shows that it works.
"""

import statistics
import sys
import time
from collections.abc import Callable

import fdht
import fdht.torch
import torch

DEVICE = "cuda" if torch.cuda.is_available() else "cpu"
CALLS, ROUNDS = (10, 7) if DEVICE == "cuda" else (1, 1)
Call = Callable[[], object]


def wait() -> None:
    if DEVICE == "cuda":
        torch.cuda.synchronize()


def repeated(call: Call) -> Call:
    def run() -> None:
        for _ in range(CALLS):
            call()

    call()
    return run


def captured(call: Call) -> Call:
    run = repeated(call)
    if DEVICE != "cuda":
        return run
    graph = torch.cuda.CUDAGraph()
    with torch.cuda.graph(graph):
        run()
    return graph.replay


def race(runs: dict[str, Call]) -> dict[str, float]:
    """The median seconds of one call of each. They take turns."""
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(ROUNDS):
        for name, run in runs.items():
            wait()
            start = time.perf_counter()
            run()
            wait()
            times[name].append((time.perf_counter() - start) / CALLS)
    return {name: statistics.median(values) for name, values in times.items()}


def dense_matrix(basis: fdht.Basis) -> torch.Tensor | None:
    """Returns None if it does not fit on the device."""
    shape = (basis.size**2, len(basis))
    gibibytes = 4 * shape[0] * shape[1] / 2**30
    if gibibytes > (0.8 * torch.cuda.mem_get_info()[0] / 2**30 if DEVICE == "cuda" else 1):
        return None
    # Above its limit of 8 GiB there is no basis.matrix(). Any other values take as long.
    if gibibytes > 8:
        return torch.randn(shape, device=DEVICE)
    return torch.from_numpy(basis.matrix()).to(DEVICE)


def print_rows(basis: fdht.Basis, matrix: torch.Tensor | None, batch: int) -> None:
    size = basis.size
    images = torch.randn(batch, size, size, device=DEVICE)
    padded = torch.randn(batch, 2 * size, 2 * size, device=DEVICE)
    rows = fdht.torch.analyze(basis, images)
    directions = {
        "analyze": (fdht.torch.analyze, images, lambda: images.flatten(1) @ matrix),
        "synthesize": (fdht.torch.synthesize, rows, lambda: rows @ matrix.T),
    }
    for name, (function, values, product) in directions.items():
        calls = {
            "fdht": lambda f=function, x=values: f(basis, x),
            "fft": lambda: torch.fft.rfft2(padded),
        }
        if matrix is not None:
            calls["dense"] = product
        for mode, prepare in (("eager", repeated), ("graph", captured)):
            seconds = race({rival: prepare(call) for rival, call in calls.items()})
            ours = seconds["fdht"]
            ratios = [f"{ours / seconds[r]:.3g}" if r in seconds else "" for r in ("fft", "dense")]
            cells = [size, batch, name, mode, f"{ours * 1e6:.1f}", *ratios]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(sizes: list[int]) -> None:
    print(torch.cuda.get_device_name() if DEVICE == "cuda" else "No GPU", "with", torch.__version__)
    print("\n| L | batch | direction | mode | µs a call | ÷ rfft2 of 2L × 2L | ÷ dense product |")
    print("|--:|--:|---|---|--:|--:|--:|")
    for size in sizes or [32, 64, 128, 256, 512]:
        basis = fdht.Basis(size, dtype="float32", eps=1e-4)
        matrix = dense_matrix(basis)
        for batch in (32, max(128, 2**25 // size**2) if DEVICE == "cuda" else 33):
            print_rows(basis, matrix, batch)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]])
