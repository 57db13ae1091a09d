#!/bin/sh
# Installs fdht into new virtual environments outside the checkout, and runs jobs and the tutorial.
# The ways are wheel (the default; of `make wheel`), native (of `make python`), source, git, sdist
# and bare.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
unset FDHT_COMMAND # Each installation must bring its own.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The new environments take the Python that made the wheels, if there is one.
python=$root/build/venv/bin/python
[ -x "$python" ] || python=python3

# Builds the sdist in the given folder.
make_sdist() {
  "$python" -m venv "$work/builder"
  "$work/builder/bin/pip" install -q build
  "$work/builder/bin/python" -m build --sdist --outdir "$1" "$root" >/dev/null
}

# The wheel, in a new Debian that has only Python. Then, with a compiler, the sdist and the last
# commit. This needs root.
bare() {
  # shellcheck source=/dev/null
  . /etc/os-release
  mirror=$("$root/packaging/debian-mirror")
  debootstrap --variant=minbase --include=python3-venv,ca-certificates \
    "$VERSION_CODENAME" debian "$mirror" >/dev/null
  cp /etc/hosts debian/etc
  cp /etc/ssl/certs/ca-certificates.crt debian/certificates
  git clone -q "$root" debian/fdht
  cp -r "$root/dist" debian/wheels
  make_sdist debian/sdist
  # shellcheck disable=SC2016
  chroot debian env -i PATH=/usr/sbin:/usr/bin PIP_CERT=/certificates \
    ${PIP_INDEX_URL:+"PIP_INDEX_URL=$PIP_INDEX_URL"} sh -ec '
    try() {
      way=$1 flag=$2
      shift 2
      mkdir /try-$way && cd /try-$way
      python3 -m venv venv
      venv/bin/pip install -q "$@"
      venv/bin/python /fdht/tests/packaging/main_job.py $flag
      venv/bin/python /fdht/tests/manual.py >/dev/null
      echo "bare, $way: ok"
    }
    try wheel "" /wheels/*-cp"$(python3 -V | cut -d " " -f 2 | cut -d . -f 1,2 | tr -d .)"-*.whl
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends g++ python3-dev git >/dev/null
    # The headers of Python bring those of zlib along on Debian, but not everywhere.
    dpkg --purge --force-depends zlib1g-dev >/dev/null 2>&1
    try sdist --no-tiff /sdist/*.tar.gz
    try git --no-tiff git+file:///fdht'
}

with_pip() {
  "$python" -m venv venv
  venv/bin/pip install -q numpy
  venv/bin/pip install -q "$@"
  venv/bin/python "$root/tests/packaging/main_job.py"
  venv/bin/python "$root/tests/manual.py" >/dev/null
}

[ $# -gt 0 ] || set -- wheel
for way in "$@"; do
  cd "$(mktemp -d -p "$work")"
  case $way in
    wheel) with_pip --no-index --only-binary :all: --find-links "$root/dist" fdht ;;
    native) with_pip "$root"/build/dist/*.whl ;;
    source) with_pip "$root" ;;
    git) with_pip "git+file://$root" ;;
    sdist)
      make_sdist .
      with_pip ./fdht-*.tar.gz
      mkdir -p "$root/dist"
      cp fdht-*.tar.gz "$root/dist"
      ;;
    bare) bare ;;
    *) echo "unknown way: $way" >&2 && exit 2 ;;
  esac
  echo "$way: ok"
done
