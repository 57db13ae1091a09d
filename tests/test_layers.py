"""The library's layers: includes point one way, and only front ends spell options."""

import re
import subprocess
import sys

import pytest
from files import write


@pytest.mark.parametrize(
    ("file", "included", "complaint"),
    [
        ("src/disk/polar/a.cpp", '"simd/dispatch.hpp"', ""),
        ("src/estimate/a.cpp", '"fdht/basis.hpp"', ""),
        ("src/math/a.cpp", "<vector>", ""),
        ("src/simd/kernels/a.hpp", '"disk/polar/tables.hpp"', "simd may not use disk"),
        ("src/pixels/a.cpp", "<fdht/basis.hpp>", "pixels may not use disk"),
        ("src/io/a.cpp", '"particles/set/set.hpp"', "io may not use particles/set"),
        ("src/particles/write/a.cpp", '"particles/tables/dialects/a.hpp"', ""),
        ("src/particles/tables/dialects/a.cpp", '"particles/tables/a.hpp"', "comes after it"),
        ("src/particles/prepare/a.cpp", '"particles/write/a.hpp"', "comes after it"),
        ("src/particles/passes/common/a.cpp", '"particles/passes/pca/a.hpp"', "comes after it"),
        ("src/particles/loose.cpp", '"support/buffer.hpp"', "in no layer"),
        ("src/maps/a.cpp", '"fdht/particles.hpp"', "maps may not use particles"),
        ("src/ball/a.cpp", '"disk/modes.hpp"', "only the public headers of disk"),
        ("src/io/a.cpp", '"estimate/class2d/frame.hpp"', "only the public headers of estimate"),
        ("src/job/a.cpp", '"fdht/cuda.hpp"', "only cuda may use cuda"),
        ("cli/commands/a.cpp", '"fdht/passes.hpp"', ""),
        ("cli/commands/a.cpp", '"io/stack.hpp"', "only public headers"),
        ("cli/demo/a.cpp", '"draw/sheet.hpp"', ""),
        ("python/bindings/a.cpp", "<support/limits.hpp>", "only public headers"),
        ("src/estimate/a.cpp", '"disk/modes.hpp"', "only the public headers of disk"),
        ("include/fdht/basis.hpp", '"support/buffer.hpp"', "only public ones"),
        ("include/fdht/fdht.hpp", '"fdht/particles.hpp"', "may not use particles"),
        ("src/particles/set/a.cpp", '"../../cli/console.hpp"', "in no layer"),
        ("src/new/a.cpp", '"support/buffer.hpp"', "in no layer"),
    ],
)
def test_an_include(request, tmp_path, file, included, complaint):
    write(tmp_path / file, f"#include {included}\n")
    script = request.config.rootpath / "scripts/check_includes.py"
    result = subprocess.run([sys.executable, script, tmp_path], capture_output=True, text=True)
    assert result.returncode == bool(complaint)
    assert complaint in result.stdout


def strings_in(folder):
    """Yields each string literal of the C++ files, with its file."""
    for file in sorted(folder.rglob("*.[ch]pp")):
        for line in file.read_text("utf-8").splitlines():
            if not line.lstrip().startswith("//"):
                yield from ((file, text) for text in re.findall(r'"((?:[^"\\]|\\.)*)"', line))


def test_the_library_names_options_and_spells_no_flag(request):
    root = request.config.rootpath
    flag = re.compile(r"--([a-z][a-z-]+)\b")
    flags = {name for _, text in strings_in(root / "cli") for name in flag.findall(text)}
    library = list(strings_in(root / "src"))
    assert not [(file, text) for file, text in library if flags & {*flag.findall(text)}]
    named = {name for _, text in library for name in re.findall(r"`([a-z_]+)[=`]", text)}
    assert "max_shift" in named
    assert {name.replace("_", "-") for name in named} <= flags
