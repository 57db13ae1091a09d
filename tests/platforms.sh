#!/bin/sh
# Builds the library and the command for other platforms, and tests them where they can run here.
# The platforms are gcc11, libcxx, arm and macos; the default is all. `make test-platforms` calls this.
set -eu
cd "$(dirname "$0")/.."
venv=$PWD/build/venv/bin

natively() {
  cmake --preset "$1"
  cmake --build "build/$1"
  # macOS gives a thread only this much stack.
  # shellcheck disable=SC3045
  (ulimit -s 512 && ctest --test-dir "build/$1" -j "$(nproc)" --output-on-failure)
  FDHT_COMMAND=build/$1/fdht "$venv/pytest" -q tests/cli
}

# With the compiler and the libraries of the portable wheel.
for_aarch64() {
  cmake -S packaging -B "build/$1/toolchain" -G Ninja -DFDHT_SYSTEM="$2" -DFDHT_PROCESSOR=aarch64 \
    -DFDHT_DOWNLOADS="$PWD/build/toolchain/downloads" -DPython_EXECUTABLE="$venv/python"
  cmake --build "build/$1/toolchain"
  cmake --preset release -B "build/$1" --toolchain "$PWD/build/$1/toolchain/toolchain.cmake" \
    -DCMAKE_PREFIX_PATH="$("$venv/python" -c 'import site; print(site.getsitepackages()[0])')" \
    -DFDHT_WARNINGS_AS_ERRORS=ON
  cmake --build "build/$1"
}

[ $# -gt 0 ] || set -- gcc11 libcxx arm macos
for platform in "$@"; do
  case $platform in
    gcc11 | libcxx) natively "$platform" ;;
    arm)
      for_aarch64 arm Linux
      printf '#!/bin/sh\nexec qemu-aarch64 -L /usr/aarch64-linux-gnu "%s" "$@"\n' \
        "$PWD/build/arm/fdht" >build/arm/emulated
      chmod +x build/arm/emulated
      # Emulation is slow, so these stand for the rest.
      FDHT_COMMAND=build/arm/emulated "$venv/pytest" -q -m 'not slow' tests/cli/test_align_maps.py \
        tests/cli/test_commands.py tests/cli/test_denoise.py tests/cli/test_formats.py \
        tests/cli/test_mrc.py tests/cli/test_png.py tests/cli/test_star.py
      ;;
    macos) for_aarch64 macos Darwin ;;
    *) echo "unknown platform: $platform" >&2 && exit 2 ;;
  esac
  echo "$platform: ok"
done
