#!/bin/sh
# Installs fdht into new virtual environments outside the checkout, and runs its main job there.
# The ways are wheel (the default; `make wheel` builds it), source, git, sdist and bare.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

[ $# -gt 0 ] || set -- wheel
for way in "$@"; do
  rm -rf venv ./*.npy ./*.json
  "$root/build/venv/bin/python" -m venv venv
  case $way in
    wheel) venv/bin/pip install -q "$root"/dist/*.whl ;;
    source) venv/bin/pip install -q "$root" ;;
    git) venv/bin/pip install -q "git+file://$root" ;;
    sdist)
      "$root/build/venv/bin/python" -m build --sdist --outdir . "$root"
      venv/bin/pip install -q ./fdht-*.tar.gz
      ;;
    bare) CMAKE_ARGS=-DCMAKE_DISABLE_FIND_PACKAGE_TIFF=ON venv/bin/pip install -q --no-cache-dir "$root" ;;
    *) echo "unknown way: $way" >&2 && exit 2 ;;
  esac

  venv/bin/python "$root/tests/packaging/main_job.py"
  if [ "$way" = bare ]; then
    venv/bin/fdht 2>&1 | grep libtiff-dev
  else
    venv/bin/fdht analyze images.npy -o found.npy --dtype float64
    venv/bin/python -c "import numpy as n; assert n.allclose(n.load('found.npy'), n.load('expected.npy'), 0, 1e-9)"
  fi
  echo "$way: ok"
done
