"""The script that keeps the includes pointing one way."""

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
        ("src/io/a.cpp", '"particles/set.hpp"', "io may not use particles"),
        ("src/estimate/a.cpp", '"disk/modes.hpp"', "only the public headers of disk"),
        ("include/fdht/basis.hpp", '"support/buffer.hpp"', "only public ones"),
        ("include/fdht/fdht.hpp", '"fdht/particles.hpp"', "may not use particles"),
        ("src/particles/a.cpp", '"../../cli/console.hpp"', "in no layer"),
        ("src/new/a.cpp", '"support/buffer.hpp"', "in no layer"),
    ],
)
def test_an_include(request, tmp_path, file, included, complaint):
    write(tmp_path / file, f"#include {included}\n")
    script = request.config.rootpath / "scripts/check_includes.py"
    result = subprocess.run([sys.executable, script, tmp_path], capture_output=True, text=True)
    assert result.returncode == bool(complaint)
    assert complaint in result.stdout
