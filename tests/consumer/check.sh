#!/bin/sh
# Installs the build in $1, then builds and runs this small project against it with compiler $2.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$1" --prefix "$work/prefix"
cmake -S "$(dirname "$0")" -B "$work/build" -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_CXX_COMPILER="$2"
cmake --build "$work/build"
"$work/build/consumer"
