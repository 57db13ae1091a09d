#!/bin/sh
# Installed as `fdht` when the command's libraries were missing at build time.
cat >&2 <<'MESSAGE'
fdht: error: the Python module works, but this command was not built: it needs CLI11,
nlohmann-json, libpng, libtiff and zlib. On Debian or Ubuntu, run

    sudo apt-get install libcli11-dev nlohmann-json3-dev libpng-dev libtiff-dev zlib1g-dev

and install fdht again with pip's --force-reinstall --no-cache-dir.
MESSAGE
exit 3
