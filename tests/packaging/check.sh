#!/bin/sh
# Installs fdht into new virtual environments outside the checkout, and runs its main job there.
# The ways are wheel (the default; `make wheel` builds it), source, git, sdist and bare.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The last commit, in a new Debian that has only a compiler and Python. This needs root.
bare() {
  "$root/scripts/install-packages" debootstrap
  . /etc/os-release
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Label: Debian" | head -n 1)
  debootstrap --variant=minbase --include=g++,python3-dev,python3-venv,ca-certificates \
    "$VERSION_CODENAME" debian "$mirror" >/dev/null
  # Python's headers bring zlib's along on Debian, but not everywhere.
  chroot debian dpkg --purge --force-depends zlib1g-dev >/dev/null 2>&1
  cp /etc/ssl/certs/ca-certificates.crt debian/etc/ssl/certs
  cp /etc/hosts debian/etc
  git clone -q "$root" debian/fdht
  chroot debian env -i PATH=/usr/bin PIP_CERT=/etc/ssl/certs/ca-certificates.crt \
    ${PIP_INDEX_URL:+"PIP_INDEX_URL=$PIP_INDEX_URL"} sh -ec '
    python3 -m venv /venv
    /venv/bin/pip install -q /fdht
    /venv/bin/python /fdht/tests/packaging/main_job.py --no-tiff'
}

with_pip() {
  "$root/build/venv/bin/python" -m venv venv
  venv/bin/pip install -q "$1"
  venv/bin/python "$root/tests/packaging/main_job.py"
}

[ $# -gt 0 ] || set -- wheel
for way in "$@"; do
  cd "$(mktemp -d -p "$work")"
  case $way in
    wheel) with_pip "$root"/dist/*.whl ;;
    source) with_pip "$root" ;;
    git) with_pip "git+file://$root" ;;
    sdist)
      "$root/build/venv/bin/python" -m build --sdist --outdir . "$root"
      with_pip ./fdht-*.tar.gz
      ;;
    bare) bare ;;
    *) echo "unknown way: $way" >&2 && exit 2 ;;
  esac
  echo "$way: ok"
done
