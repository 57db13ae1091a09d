#!/bin/sh
# Installs the build in $1, then builds and runs this small project against it with compiler $2.
# $3 is 1 if the build has fdht::particles.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$1" --prefix "$work/prefix"
compiler=$2
build() {
  folder=$work/$1
  shift
  cmake -S "$(dirname "$0")" -B "$folder" -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_CXX_COMPILER="$compiler" "$@"
  cmake --build "$folder"
}

build alone -DCMAKE_DISABLE_FIND_PACKAGE_ZLIB=ON -DCMAKE_DISABLE_FIND_PACKAGE_TIFF=ON
"$work/alone/consumer"
"$work/alone/gpu"
if [ "$3" = 1 ]; then
  build whole -DWITH_PARTICLES=ON
  cd "$work"
  whole/particles
fi
