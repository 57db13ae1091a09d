"""Prints what the compiler made of each GPU kernel, and fails if one spills its registers.

Usage: kernel_report.py FATBIN [ARCHITECTURE ...]. It needs cuobjdump and nvdisasm on the PATH.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from typing import NamedTuple

REGISTERS_OF_MULTIPROCESSOR = 65536
MOST_WARPS = 64
# The slow path of CUDA's own sine, for angles above 2^31, keeps a short array on the stack.
ALLOWED_STACK = {"map_pairs": 64}


class Instruction(NamedTuple):
    address: int
    operation: str
    operands: str


def dump(image: str, option: str, architecture: str | None = None) -> str:
    only = ["-arch", architecture] if architecture else []
    return subprocess.check_output(["cuobjdump", option, *only, image], text=True)


def kernels(listing: str) -> Iterator[tuple[str, list[Instruction]]]:
    line = re.compile(r"/\*([0-9a-f]{4,})\*/\s+(?:@!?U?P\d+\s+)?([A-Z][\w.]*)\s*(.*?);")
    for part in listing.split("Function : ")[1:]:
        code = [Instruction(int(at, 16), *rest) for at, *rest in line.findall(part)]
        yield part.split()[0], code


def arithmetic_share(code: list[Instruction]) -> float:
    return sum(bool(re.match("[FD](FMA|ADD|MUL)", each.operation)) for each in code) / len(code)


def hottest_loop(code: list[Instruction]) -> list[Instruction]:
    """The innermost loop with the most arithmetic, or the whole kernel if it has no loop."""
    spans = [
        (int(target[1], 16), each.address)
        for each in code
        if each.operation.startswith("BRA")
        and (target := re.search(r"0x([0-9a-f]+)", each.operands))
        and int(target[1], 16) < each.address
    ]
    loops = [
        [each for each in code if first <= each.address <= last]
        for first, last in spans
        if not any(first <= a and b < last for a, b in spans)
    ]
    return max(loops, key=lambda loop: arithmetic_share(loop) * len(loop), default=code)


def main(image: str, architectures: list[str]) -> int:
    built = sorted(set(re.findall(r"sm_\d+", dump(image, "-lelf"))), key=lambda name: int(name[3:]))
    print(
        "| kernel | for | registers | warps that they allow | stack, bytes | hottest loop |", end=""
    )
    print(" its arithmetic | its bits in a global load |\n|---|---|--:|--:|--:|--:|--:|---|")
    spilt = []
    for architecture in built:
        usage = dump(image, "-res-usage", architecture)
        used = {
            name: (int(registers), int(stack))
            for name, registers, stack in re.findall(
                r"Function (\w+):\s+REG:(\d+) STACK:(\d+)", usage
            )
        }
        if not used:
            sys.exit(f"cuobjdump lists no kernel for {architecture}")
        spilt += [
            f"{name} for {architecture}"
            for name, (_, stack) in used.items()
            if stack > ALLOWED_STACK.get(name.rpartition("_")[0], 0)
        ]
        if architecture not in (architectures or built):
            continue
        for name, code in sorted(kernels(dump(image, "-sass", architecture))):
            registers, stack = used[name]
            # Each quarter of a multiprocessor hands out its registers eight at a time.
            warps = min(
                MOST_WARPS, REGISTERS_OF_MULTIPROCESSOR // 4 // (32 * -(-registers // 8) * 8) * 4
            )
            loop = hottest_loop(code)
            loads = [each.operation for each in loop if each.operation.startswith("LDG")]
            widths = {int(m[1]) if (m := re.search(r"\.(64|128)", load)) else 32 for load in loads}
            print(
                f"| {name} | {architecture} | {registers} | {warps} | {stack} | {len(loop)} | "
                f"{arithmetic_share(loop):.0%} | {', '.join(map(str, sorted(widths)))} |"
            )
    if spilt:
        print("These kernels keep values on the stack:", ", ".join(spilt), file=sys.stderr)
    return 1 if spilt else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]) if sys.argv[1:] else __doc__)
