#!/bin/sh
# The linker merges weak functions, and could give a wide one to a CPU that cannot run it.
set -eu
symbols=$(nm -C --defined-only "$@")
! echo "$symbols" | grep ' [WT] '
